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

/* What the meeting of the sides of orbit `k` takes from the whole system, and no tally accounts
 * for. */
static triple net_torque(const bv_configuration *system, int k, const double *rate, triple on_orbit)
{
    const bv_averager *a = system->a;
    const int tally = bv_momentum_tally(a);
    triple total = on_orbit;
    EACH_MEMBER (bv_members_of(a, k), i)
        total = tri_step(total, system->y[i] > 0, tri_load(rate + a->spins + 3 * i));
    if (tally < 0)
        return total;
    for (int orbit = k; orbit >= 0; orbit = a->orbit[orbit].parent)
        total = tri_step(total, 1, bv_rate_by_mass(system, orbit, rate));
    const bv_phase home = bv_group_from_barycentre(system, a->orbit[k].group);
    return tri_step(tri_step(total, 1, tri_load(rate + tally)),
                    bv_sum_over(bv_members_of(a, k), rate), tri_cross(home.x, home.v));
}

/* The torque that the central forces in and within orbit `k` would have if they were not central.
 */
static double central_torque(const bv_configuration *system, int k, const bv_orbit_rates *rates)
{
    const bv_orbit_average *orbits = system->found->orbit;
    double sum = 0;
    for (int inner = 0; inner <= k; inner++) {
        const bv_ellipse *o = &orbits[inner].ellipse;
        if (inner == k || bv_side_holding(system->a, k, inner) >= 0)
            sum += fabs(tri_dot(rates[inner].e, o->ahead)) / o->e * o->momentum * orbits[k].size /
                   orbits[inner].size;
    }
    return sum;
}

/* Neither error is slowed with the cycles, so over a long run either would turn the whole system.
 *
 * One is the rounding of the central forces. The other comes from the orbits within this one, which
 * are held open along its pole, and so give every force a lever that it does not have on average.
 * Unless an effect has an axis of its own, the true torque across that pole is the reaction to
 * those on the spins. */
void bv_balance_torque(const bv_configuration *system, int k, const double *rate,
                       bv_orbit_rates *rates)
{
    const bv_averager *a = system->a;
    if (!bv_is_massive(&a->orbit[k], system->y))
        return;
    const triple pole = system->found->orbit[k].ellipse.pole,
                 net = net_torque(system, k, rate, rates[k].L);
    const bool has_lever = !bv_is_pair(a, k) && !(a->sim->plan->all.traits & BV_HAS_AXIS);
    triple real = has_lever ? tri_scale(tri_dot(net, pole), pole) : net;
    if (tri_norm(real) < SUM_ROUNDING * central_torque(system, k, rates))
        real = (triple){0};
    rates[k].L = tri_step(rates[k].L, 1, tri_step(real, -1, net));
}
