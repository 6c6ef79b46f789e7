/* The angular momentum of a compound system: what the effects' tallies of their losses need to know
 * of the orbits that they do not see, and the torques that only an arrangement has. */
#include "drivers/averaging/hierarchy/compound.h"

triple bv_rate_by_mass(const bv_configuration *system, int k, const double *m_rate)
{
    const bv_ellipse *o = &system->found->orbit[k].ellipse;
    const double *mass = system->mass[k];
    if (!(mass[0] > 0 && mass[1] > 0))
        return (triple){0};
    const bv_members *side = system->a->tree.side[k];
    const double rate = (bv_sum_over(side[0], m_rate) * mass[1] / mass[0] +
                         bv_sum_over(side[1], m_rate) * mass[0] / mass[1]) /
                        (mass[0] + mass[1]);
    return tri_scale(rate * o->momentum, o->pole);
}

bv_phase bv_group_from_barycentre(const bv_configuration *system, int group)
{
    const bv_averager *a = system->a;
    const double mass = bv_sum_over((1U << a->sim->n) - 1, system->y);
    bv_phase phase = system->group[group];
    for (int g = 1; g < a->tree.groups; g++)
        phase = bv_phase_step(phase, -system->group_mass[g] / mass, system->group[g]);
    return phase;
}

/* A body's position is a sum over its orbits, whose phases are independent. So only the product of
 * each orbit with itself has a mean. */
void bv_find_mean_momentum(const bv_configuration *system, triple *mean)
{
    const bv_averager *a = system->a;
    const int n = a->sim->n;
    bv_phase group[MOST_BODIES];
    for (int g = 0; g < a->tree.groups; g++) {
        const bv_phase phase = bv_group_from_barycentre(system, g);
        EACH_MEMBER (a->tree.group[g], i)
            group[i] = phase;
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            mean[i * n + j] = tri_cross(group[i].x, group[j].v);
    EACH_ORBIT (a, k) {
        const bv_ellipse *o = &system->found->orbit[k].ellipse;
        const double *mass = system->mass[k], per_mass = 1 / (mass[0] + mass[1]);
        const double share[2] = {-mass[1] * per_mass, mass[0] * per_mass};
        const triple h = tri_scale(o->momentum / bv_orbital_mass(&a->orbit[k], system->y), o->pole);
        const bv_members second = a->tree.side[k][1];
        EACH_MEMBER (bv_members_of(a, k), i)
            EACH_MEMBER (bv_members_of(a, k), j)
                mean[i * n + j] =
                    tri_step(mean[i * n + j], share[second >> i & 1] * share[second >> j & 1], h);
    }
}

int bv_momentum_tally(const bv_averager *a)
{
    for (int v = 0; v < a->sim->variable_count; v++)
        if (bv_variables(a->sim)[v].starts_vector)
            return a->variables + v;
    return -1;
}

/* The orbits within this one are held open along its pole, which gives every force a lever that it
 * does not have on average. That torque is small, but it is not slowed with the cycles, and over a
 * long run it would turn the whole system. Unless an effect has an axis of its own, the true torque
 * across the pole is the reaction to those on the spins. */
void bv_balance_torque(const bv_configuration *system, int k, const double *rate, triple *torque)
{
    const bv_averager *a = system->a;
    if ((a->sim->plan->all.traits & BV_HAS_AXIS) || !bv_is_massive(&a->orbit[k], system->y))
        return;
    triple total = *torque;
    EACH_MEMBER (bv_members_of(a, k), i)
        total = tri_step(total, system->y[i] > 0, tri_load(rate + a->spins + 3 * i));
    const int tally = bv_momentum_tally(a);
    if (tally >= 0) { /* what a spin gives to escaping gas has no reaction */
        total = tri_step(total, 1, tri_load(rate + tally));
        for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent)
            total = tri_step(total, 1, bv_rate_by_mass(system, outer, rate));
        const bv_phase home = bv_group_from_barycentre(system, a->orbit[k].group);
        total = tri_step(total, bv_sum_over(bv_members_of(a, k), rate), tri_cross(home.x, home.v));
    }
    const triple pole = system->found->orbit[k].ellipse.pole;
    *torque = tri_step(tri_step(*torque, -1, total), tri_dot(total, pole), pole);
}
