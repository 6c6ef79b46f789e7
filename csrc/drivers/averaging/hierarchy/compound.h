/* Compound systems: anything more than a lone body or a lone bound pair. Their orbits are averaged,
 * and their groups are followed as point masses with the multipoles of the orbits within them. An
 * orbit that is too long to average is not in the list, so that its sides are groups. */
#ifndef BINEVO_COMPOUND_H
#define BINEVO_COMPOUND_H

#include "drivers/averaging/orbit/orbit_average.h"

/* A precession that is this many times faster than another is independent of it, so a greater ratio
 * need not be kept: that of a spin beside its orbit's pole, or that of one set of cycles beside
 * another. */
#define ADIABATIC 10.0

typedef struct {
    triple L, e;
} bv_orbit_rates;

/* What one evaluation of the rates works from. */
typedef struct {
    const bv_averager *a;
    const double *y;
    bv_average *found;
    double mass[MOST_ORBITS][2]; /* of the sides */
    double group_mass[MOST_BODIES];
    bv_phase group[MOST_BODIES]; /* relative to the first */
} bv_configuration;

static inline bv_members bv_members_of(const bv_averager *a, int k)
{
    return a->tree.side[k][0] | a->tree.side[k][1];
}

static inline bool bv_is_pair(const bv_averager *a, int k)
{
    return bv_is_single(a->tree.side[k][0]) && bv_is_single(a->tree.side[k][1]);
}

/* The side of orbit `outer` that holds orbit `inner`, or -1. */
static inline int bv_side_holding(const bv_averager *a, int outer, int inner)
{
    const bv_members members = bv_members_of(a, inner);
    if (bv_lies_in(members, a->tree.side[outer][0]))
        return 0;
    return bv_lies_in(members, a->tree.side[outer][1]) ? 1 : -1;
}

static inline bool bv_is_quenched(const bv_averager *a, int k)
{
    return a->orbit[k].cycles->quenched > 0;
}

static inline bool bv_is_slowed(const bv_averager *a)
{
    bool slowed = a->lasting->spins_slowed != 0;
    EACH_ORBIT (a, k)
        slowed = slowed || a->orbit[k].cycles->slowdown > 0 || bv_is_quenched(a, k);
    return slowed;
}

/* ---- positions.c ---- */

#define bv_find_configuration BV_BUILT(bv_find_configuration)
void bv_find_configuration(const bv_averager *a, const double *y, bv_average *found,
                           bv_configuration *system);

/* The distance from a group to the nearest other; infinite if there is none. */
#define bv_nearest_group BV_BUILT(bv_nearest_group)
double bv_nearest_group(const bv_configuration *system, int group);

/* The bodies relative to their groups, for these relative positions and velocities of the orbits'
 * sides. Those within orbit `about`, unless that is -1, are relative to its barycentre instead, and
 * the rest of its group with them. */
#define bv_arrange BV_BUILT(bv_arrange)
void bv_arrange(const bv_configuration *system, const bv_phase *orbits, int about,
                bv_phase *bodies);

#define bv_put_everywhere BV_BUILT(bv_put_everywhere)
void bv_put_everywhere(bv_batch *batch, const bv_phase *bodies);

/* Puts every orbit at its closest approach in the batch: that of its mean elements, but in the lane
 * SWUNG the closest to which it may swing within an outer orbit. */
enum { SWUNG = 1 };
#define bv_place_closest BV_BUILT(bv_place_closest)
void bv_place_closest(const bv_averager *a, const double *y, const bv_average *found);

/* ---- arrangements.c ---- */

enum { NO_ORBIT = -1 };

/* Everything far apart, but for what lies within `sampled`, whose sides are both at the origin.
 * Gives the place of its second side when that is far too. */
#define bv_arrange_for BV_BUILT(bv_arrange_for)
bv_phase bv_arrange_for(const bv_configuration *system, int sampled, bv_phase *bodies);

/* The groups where they are, or far apart. */
#define bv_arrange_groups BV_BUILT(bv_arrange_groups)
void bv_arrange_groups(const bv_configuration *system, bool apart, bv_phase *bodies);

/* ---- momentum.c ---- */

/* The rate of orbit `k`'s L at constant specific angular momentum, for these rates of the masses.
 */
#define bv_rate_by_mass BV_BUILT(bv_rate_by_mass)
triple bv_rate_by_mass(const bv_configuration *system, int k, const double *m_rate);

#define bv_group_from_barycentre BV_BUILT(bv_group_from_barycentre)
bv_phase bv_group_from_barycentre(const bv_configuration *system, int group);

/* Fills a batch's `mean_momentum`. */
#define bv_find_mean_momentum BV_BUILT(bv_find_mean_momentum)
void bv_find_mean_momentum(const bv_configuration *system, triple *mean);

/* The place among the slow variables of the tally of lost angular momentum, or -1. */
#define bv_momentum_tally BV_BUILT(bv_momentum_tally)
int bv_momentum_tally(const bv_averager *a);

/* Takes from the torque on orbit `k` what is only an error of the method. `rate` is what the
 * meeting of its sides gives the masses, spins and variables, and `rates` are those of the orbits
 * up to it. */
#define bv_balance_torque BV_BUILT(bv_balance_torque)
void bv_balance_torque(const bv_configuration *system, int k, const double *rate,
                       bv_orbit_rates *rates);

/* ---- effects.c ---- */

/* The effects' mean rates, besides those of the masses, spins and variables. */
typedef struct {
    bv_orbit_rates orbit[MOST_ORBITS];
    triple precession[MOST_ORBITS]
                     [MOST_BODIES]; /* the torque of each orbit that conserves energy */
    triple recoil[MOST_ORBITS];     /* the acceleration of the orbit's barycentre */
    triple push[MOST_BODIES];       /* that of each group, from the others */
} bv_effect_rates;

/* The batch holds the slow state, with its structure. */
#define bv_average_effects BV_BUILT(bv_average_effects)
void bv_average_effects(const bv_configuration *system, const bv_slow_state *at,
                        bv_effect_rates *rates);

/* ---- spins.c ---- */

/* Where a spin is too upright for its precession to be told, sets `tilted` to stand in for `y`. */
#define bv_tilt_spins BV_BUILT(bv_tilt_spins)
bool bv_tilt_spins(const bv_averager *a, const double *y, const bv_average *found, double *tilted);

/* The mean torques on the two spins of a pair, and the rates of its orbit. */
typedef struct {
    triple torque[2], L, e;
} bv_pair_rates;

/* Sets `image` to the state with the spins of pair `k` mirrored about its line of apsides. False if
 * that is the state itself. */
#define bv_mirror_spins BV_BUILT(bv_mirror_spins)
bool bv_mirror_spins(const bv_configuration *system, int k, double *image);

/* The part of a torque that turns a spin about the pole. */
#define bv_about_pole BV_BUILT(bv_about_pole)
triple bv_about_pole(triple torque, triple spin, triple pole);

/* Takes the precession of pair `k` from its own rates and those of its mirror image. */
#define bv_part_precession BV_BUILT(bv_part_precession)
void bv_part_precession(const bv_configuration *system, int k, const bv_pair_rates *own,
                        const bv_pair_rates *image, bv_effect_rates *rates);

/* ---- gravity_alone.c ---- */

#define bv_has_gravity_alone BV_BUILT(bv_has_gravity_alone)
bool bv_has_gravity_alone(const bv_averager *a);

/* Only the rates of such a system's elements. False if they are not finite. */
#define bv_average_gravity_alone BV_BUILT(bv_average_gravity_alone)
bool bv_average_gravity_alone(const bv_averager *a, const double *y, double *rate);

/* ---- compound.c ---- */

/* Sets the rates of all the slow variables, once the ellipses are known. */
#define bv_average_compound BV_BUILT(bv_average_compound)
void bv_average_compound(const bv_averager *a, const bv_slow_state *at, bv_average *found);

#endif
