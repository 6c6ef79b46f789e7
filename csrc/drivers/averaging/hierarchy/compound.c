/* The rates of a compound system: those of its effects and of its gravity, with all precession
 * slowed as slowdown.c has chosen. Each term is slowed together with its reaction, so the total
 * angular momentum is kept whatever the slowdown. */
#include <float.h>

#include "drivers/averaging/hierarchy/multipoles.h"

typedef struct {
    bv_configuration system;
    bv_effect_rates effects;
    bv_kepler orbit[MOST_ORBITS];
    bv_orbit_rates gravity[MOST_ORBITS]; /* of L, as slowed */
    double turning[MOST_ORBITS];         /* how fast gravity can turn the pole */
    triple acceleration[MOST_BODIES];    /* of the groups */

    /* The share of their true speed at which the cycles and the pericentre are followed. */
    double speed[MOST_ORBITS], apsidal_speed[MOST_ORBITS];
} sum;

static void add_to(sum *s, int k, double L_share, double e_share, bv_orbit_rates rates)
{
    const double mass = bv_orbital_mass(&s->system.a->orbit[k], s->system.y);
    s->gravity[k].L = tri_step(s->gravity[k].L, L_share * mass, rates.L);
    s->gravity[k].e = tri_step(s->gravity[k].e, e_share, rates.e);
}

static void note_forcing(sum *s, int k, double rate)
{
    const bv_orbit_average *average = &s->system.found->orbit[k];
    s->turning[k] += 0.75 * rate * (1 + 4 * average->e * average->e) / average->j;
}

static void note_precession(sum *s, double rate)
{
    s->system.found->fastest_precession = bv_max(s->system.found->fastest_precession, rate);
}

static void couple_orbits(sum *s, int k, int outer, int side)
{
    const double G = s->system.a->sim->set.G, speed = s->speed[k];
    const bool quenched = bv_is_quenched(s->system.a, k);
    const bv_kepler *inner = &s->orbit[k];
    const bv_kepler around = side ? bv_reversed(s->orbit[outer]) : s->orbit[outer];
    const double sense = side ? -1 : 1;
    bv_orbit_rates rates[2];
    if (!bv_are_coupled(inner, around.mass[1]))
        return;
    bv_average_doubly(G, inner, &around, quenched, rates);
    add_to(s, k, speed, quenched ? 0 : speed, rates[0]);
    add_to(s, outer, speed, sense * speed, rates[1]);
    const double near = inner->a / (around.a * tri_dot(around.j, around.j));
    const double on_inner = bv_kozai_rate(inner, &around);
    const double on_outer =
        bv_mean_motion(&around) * bv_reduced_mass(inner) / around.mass[0] * near * near;
    note_forcing(s, k, on_inner);
    s->turning[outer] += 0.75 * on_outer;
    note_precession(s, 2 * speed * (on_inner + on_outer));
    s->system.found->orbit[k].forcing += bv_max(on_inner, on_outer);
    s->system.found->orbit[k].back_reaction += on_outer;
    s->system.found->orbit[k].swing += bv_outer_swing(inner, &around);
}

static void add_multipoles(sum *s, int k, int other, const bv_kepler *inner, double L_share,
                           double e_share)
{
    const bv_configuration *system = &s->system;
    const int home = system->a->orbit[k].group;
    const double G = system->a->sim->set.G, Gm = G * system->group_mass[other];
    const bv_single_average found =
        bv_average_singly(inner, tri_step(system->group[other].x, -1, system->group[home].x));
    const double pull = L_share * bv_reduced_mass(inner);
    add_to(s, k, L_share * Gm, e_share * Gm, found.inner);
    s->acceleration[other] = tri_step(s->acceleration[other], G * pull, found.force);
    s->acceleration[home] =
        tri_step(s->acceleration[home], -Gm * pull / system->group_mass[home], found.force);
}

/* A group that is followed is never slowed. */
static void couple_to_group(sum *s, int k, int other)
{
    const bv_configuration *system = &s->system;
    bv_kepler inner = s->orbit[k];
    if (!bv_is_quenched(system->a, k))
        add_multipoles(s, k, other, &inner, 1, 1);
    for (int quarter = 0; quarter < 4 && bv_is_quenched(system->a, k); quarter++) {
        inner.e = tri_cross(system->found->orbit[k].ellipse.pole, inner.e);
        add_multipoles(s, k, other, &inner, 0.25, 0);
    }
    const double R =
        tri_norm(tri_step(system->group[other].x, -1, system->group[system->a->orbit[k].group].x));
    const double rate =
        system->a->sim->set.G * system->group_mass[other] / (R * R * R * bv_mean_motion(&inner));
    note_forcing(s, k, rate);
    system->found->orbit[k].outside_forcing += rate;
}

static void attract_groups(sum *s)
{
    const bv_configuration *system = &s->system;
    for (int g = 0; g < system->a->tree.groups; g++) {
        for (int other = g + 1; other < system->a->tree.groups; other++) {
            const triple R = tri_step(system->group[other].x, -1, system->group[g].x);
            const double u = 1 / tri_norm(R), strength = system->a->sim->set.G * u * u * u;
            s->acceleration[g] =
                tri_step(s->acceleration[g], strength * system->group_mass[other], R);
            s->acceleration[other] =
                tri_step(s->acceleration[other], -strength * system->group_mass[g], R);
        }
    }
}

/* The recoil of an orbit pushes its side of each orbit around it, and its group. It turns with the
 * pericentre, and so is slowed with that. The gas that leaves takes the opposite momentum with it,
 * from the mean position of the orbit, and so some angular momentum. */
static void add_recoil(sum *s, int k)
{
    const bv_configuration *system = &s->system;
    const bv_averager *a = system->a;
    const bv_orbit_average *average = &system->found->orbit[k];
    const double mass = system->mass[k][0] + system->mass[k][1];
    const triple force = tri_scale(mass * s->apsidal_speed[k] * average->e / average->ellipse.e,
                                   s->effects.recoil[k]);
    const int group = a->orbit[k].group, tally = bv_momentum_tally(a);
    triple position = bv_group_from_barycentre(system, group).x;
    for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent) {
        const int side = bv_side_holding(a, outer, k);
        const bv_kepler *o = &s->orbit[outer];
        position =
            tri_step(position,
                     (side ? -1.5 : 1.5) * o->a * o->mass[!side] / (o->mass[0] + o->mass[1]), o->e);
        const triple f = tri_scale((side ? 1.5 : -1.5) / system->mass[outer][side], force);
        add_to(s, outer, -o->a, sqrt(o->a / o->mu),
               (bv_orbit_rates){tri_cross(o->e, f), tri_cross(f, o->j)});
    }
    if (tally >= 0)
        tri_push(system->found->rate + tally, -1, tri_cross(position, force));
    s->acceleration[group] = tri_step(s->acceleration[group], 1 / system->group_mass[group], force);
}

/* Slows the precession that orbit `k` gives the spin of body `i`. In the frame of its
 * own orbit a fast spin is slowed further, and so turns with that frame. */
static void slow_spin(sum *s, int k, int i)
{
    const bv_averager *a = s->system.a;
    bv_average *found = s->system.found;
    const bv_ellipse *o = &found->orbit[k].ellipse;
    const triple spin = tri_load(s->system.y + a->spins + 3 * i), side = tri_cross(o->pole, spin);
    const triple precession = s->effects.precession[k][i];
    const bool reacts = s->system.y[i] > 0 && bv_is_massive(&a->orbit[k], s->system.y);
    const double along = reacts ? tri_dot(spin, o->pole) : 0;
    const bool is_own = a->tree.side[k][0] == 1U << i || a->tree.side[k][1] == 1U << i;
    double own = 1;
    if (is_own) {
        const double rate =
            tri_norm(precession) / (tri_norm(side) + DBL_EPSILON * tri_norm(spin) + TINY);
        const double relative = rate * (1 + fabs(along) / o->momentum);
        const double ratio = relative / (ADIABATIC * s->turning[k] + TINY);
        found->spin_precession = bv_max(found->spin_precession, relative);
        own = a->lasting->spins_slowed != 0 ? 1 / (1 + bv_min(ratio * ratio, 1 / TINY)) : 1;
        note_precession(s, own * s->speed[k] * relative);
    }
    const triple pole_rate =
        tri_scale((1 - own) / (o->momentum + (1 - own) * fabs(along)),
                  tri_step(s->gravity[k].L, -tri_dot(s->gravity[k].L, o->pole), o->pole));
    const triple with_pole = tri_scale(tri_dot(spin, o->pole), pole_rate);
    const triple keeps_tilt = tri_scale(-tri_dot(spin, pole_rate), o->pole);
    const triple change = tri_step(with_pole, own * s->speed[k] - 1, precession);
    double *torque = found->rate + a->spins + 3 * i;
    tri_push(torque, 1, tri_step(change, 1, keeps_tilt));
    if (!reacts)
        return;
    s->effects.orbit[k].L = tri_step(s->effects.orbit[k].L, 1, precession);
    s->gravity[k].L = tri_step(tri_step(s->gravity[k].L, -1, change), -1, precession);
    const int parent = a->orbit[k].parent;
    const int taker = parent >= 0 && bv_is_massive(&a->orbit[parent], s->system.y) ? parent : k;
    s->gravity[taker].L = tri_step(s->gravity[taker].L, -1, keeps_tilt);
}

static void set_orbit_rates(sum *s, int k, const bv_slow_state *at)
{
    const bv_averager *a = s->system.a;
    bv_average *found = s->system.found;
    bv_orbit_average *average = &found->orbit[k];
    const bv_ellipse *o = &average->ellipse;
    const bv_orbit_rates *effects = &s->effects.orbit[k], *gravity = &s->gravity[k];
    const double e = average->e, j = average->j, growth = tri_dot(effects->e, o->pericentre) / o->e;
    average->apsidal_rate = tri_dot(effects->e, o->ahead) / o->e;
    average->momentum_rate = tri_dot(effects->L, o->pole);
    average->shape_rate = growth * e / (1 - e);
    average->tilt_rate = tri_norm(tri_cross(o->pole, effects->L)) / o->momentum;
    const triple by_mass = bv_rate_by_mass(&s->system, k, found->rate);
    average->e_growth = growth;
    average->dissipation =
        average->tilt_rate +
        2 * fabs(average->momentum_rate - tri_dot(by_mass, o->pole)) / o->momentum;
    note_precession(s, s->apsidal_speed[k] * fabs(average->apsidal_rate));

    const triple L_rate = tri_step(effects->L, 1, gravity->L);
    const double twist = bv_twist(&at->frames[k], o, L_rate);
    const double along = (growth * e + tri_dot(gravity->e, o->pericentre)) / (j * j * j);
    const double ahead = ((s->apsidal_speed[k] * average->apsidal_rate + twist) * e +
                          tri_dot(gravity->e, o->ahead)) /
                         j;
    double *rate = found->rate + a->orbit[k].first;
    tri_store(rate + MOMENTUM, L_rate);
    rate[E_OVER_J] = along * average->apse[0] - ahead * average->apse[1];
    rate[E_OVER_J + 1] = along * average->apse[1] + ahead * average->apse[0];
    rate[MEAN_LONGITUDE] = BV_TAU / average->period + twist;
    average->farthest = average->size * (1 + e) * bv_max(s->orbit[k].mass[0], s->orbit[k].mass[1]) /
                        (s->orbit[k].mass[0] + s->orbit[k].mass[1]);
}

static void set_group_rates(const sum *s)
{
    const bv_averager *a = s->system.a;
    for (int g = 0; g < a->tree.groups; g++) {
        const int at = a->motion + MOTION_SIZE * g;
        tri_store(s->system.found->rate + at, tri_load(s->system.y + at + 3));
        tri_store(s->system.found->rate + at + 3,
                  tri_step(s->acceleration[g], g ? -1 : 0, s->acceleration[0]));
    }
}

void bv_average_compound(const bv_averager *a, const bv_slow_state *given, bv_average *found)
{
    double tilted[MOST_VARIABLES];
    bv_slow_state state = *given;
    const bv_slow_state *at = &state;
    if (bv_is_slowed(a) && bv_tilt_spins(a, given->y, found, tilted)) {
        state.y = tilted;
        bv_load_slow_state(a, tilted);
    }
    sum s;
    bv_find_configuration(a, at->y, found, &s.system);
    for (int i = 0; i < a->sim->n; i++)
        found->radius[i] = a->sim->plan->part->body[i].r[0];
    bv_average_effects(&s.system, at, &s.effects);
    found->spin_precession = found->fastest_precession = 0;
    for (int g = 0; g < a->tree.groups; g++)
        s.acceleration[g] = s.effects.push[g];
    EACH_ORBIT (a, k) {
        s.orbit[k] = bv_kepler_of(&s.system, k);
        s.gravity[k] = (bv_orbit_rates){0};
        const bv_cycles *cycles = a->orbit[k].cycles;
        s.speed[k] = 1 / (1 + cycles->slowdown);
        s.apsidal_speed[k] = bv_is_quenched(a, k) ? 1 / cycles->quenched : s.speed[k];
        s.turning[k] = found->orbit[k].forcing = found->orbit[k].outside_forcing = 0;
        found->orbit[k].swing = found->orbit[k].back_reaction = 0;
    }
    attract_groups(&s);
    EACH_ORBIT (a, k) {
        for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent)
            couple_orbits(&s, k, outer, bv_side_holding(a, outer, k));
        for (int g = 0; g < a->tree.groups; g++)
            if (g != a->orbit[k].group)
                couple_to_group(&s, k, g);
        if (a->sim->plan->all.traits & BV_CHANGES_MASS)
            add_recoil(&s, k);
    }
    EACH_ORBIT (a, k)
        EACH_MEMBER (bv_members_of(a, k), i)
            if (bv_has_role(a, i, BV_SPIN_VARIES))
                slow_spin(&s, k, i);
    EACH_ORBIT (a, k)
        set_orbit_rates(&s, k, at);
    set_group_rates(&s);
}
