/* Stars that age: one built-in effect, whose phases effect.c lists. It uses the laws of the paper's
 * effects, with coefficients that each star supplies. */
#ifndef BINEVO_STARS_H
#define BINEVO_STARS_H

#include "effects/laws/overflow.h"
#include "effects/stellar/star_records.h"

/* A plain body below the mass that burns deuterium, in Msun, is a planet. It raises tides and can
 * be swallowed, but takes no mass and ejects no envelope. */
#define PLANET_MASS 0.013

/* What follows from a star's structure, in the simulation's units: X(field) for each. The torque of
 * braking is -braking min(Omega^2, 1 / per_saturation) Omega; that inverse stays smooth where
 * convection ends. For the tides see bv_tidal_damping, and for the last five bv_donor. */
/* clang-format off */
#define STAR_QUANTITIES(X)                                                                         \
    X(r) X(luminosity) X(inertia) X(core_mass) X(core_inertia) X(wind) X(ageing)                   \
    X(braking) X(per_saturation) X(love) X(convective) X(turnover) X(radiative) X(degenerate)      \
    X(scale_height) X(mdot0) X(thermal_rate) X(fastest) X(share_at_lobe)
/* clang-format on */

#define AS_DOUBLE(field) double field;
#define AS_LANES(field) lanes field;

/* `steady` and `response` are those of the declared variables, in turn. */
typedef struct {
    STAR_QUANTITIES(AS_DOUBLE)
    double steady[BV_STAR_VARIABLES], response[BV_STAR_VARIABLES];
} star_quantities;

/* The arguments of a structure: the mass, the declared variables in turn, and the age where the
 * model depends on that. */
enum { MOST_ARGUMENTS = BV_STAR_VARIABLES + 2 };

typedef struct {
    double argument[MOST_ARGUMENTS];
    bv_structure s;
} star_instant;

/* The quantities as linear functions of the arguments, about one instant. */
typedef struct {
    star_instant at;
    double spacing[MOST_ARGUMENTS];
    bool serves;
    star_quantities value, slope[MOST_ARGUMENTS];
} star_tangent;

/* A star over the instants of a batch. */
typedef struct {
    STAR_QUANTITIES(AS_LANES)
    lanes steady[BV_STAR_VARIABLES], response[BV_STAR_VARIABLES];
    bool uniform; /* the first of the instants stands for all */
    star_instant at[WIDTH];
    star_tangent tangent;
} star_view;

/* What the phases of the rates find for a star, for the later ones to read. */
typedef struct {
    /* In equilibrium, a donor that far exceeds its lobe acts as if it ended there: it has this
     * surface, and its spin is faster by this factor. */
    lanes surface, spin_factor;
    lanes flow[BV_FLOWS], wind;
    lanes fed[2]; /* hydrogen and helium, to a white dwarf */
} star_exchange;

/* The parameters of bodies that take the place of what a star's structure gives. */
#define GIVEN_PARAMS(X) X(rlmt_mdot_edd) X(k2) X(tau) X(rlmt_Hp) X(rlmt_mdot0) X(mb_tau_conv)

typedef struct {
    star_view view[PARTS];
    star_exchange exchange[PARTS];
    bv_star star; /* its mass, age and variables are those of the instant last evaluated */
    bv_star_record *record;
    int body, type;

    /* The variables that are integrated: which of the star's each is, and its place in a batch. */
    int variables, variable[BV_STAR_VARIABLES], place[BV_STAR_VARIABLES];
    double scale[BV_STAR_VARIABLES];
    int measured; /* the place of its first measured flow, or -1 */

    /* The bodies that the record names, or -1. Where the accretor is the first of two or more
     * partners, it stands for them all. */
    bv_group partners;
    int accretor, synchronised;

    bool spins;    /* it has a moment of inertia */
    bool responds; /* it can leave thermal equilibrium */
    double braking_exponent;
    struct {
        GIVEN_PARAMS(AS_DOUBLE)
    } given; /* as the user set them, or NaN */
} ageing_star;

typedef struct {
    /* For each batch: the barycentre, and the rates at which mass and angular momentum leave. */
    struct {
        vec3 x, v, momentum;
        lanes mass;
    } lost[PARTS];
    int lost_mass, lost_momentum; /* places among the variables */
    struct {
#define AS_PLACE(field) size_t field;
        GIVEN_PARAMS(AS_PLACE)
#undef AS_PLACE
    } given; /* places in a body's data */
    bv_solar_units unit;
    double inverse_c; /* 0 for no gravitational waves */
    bv_recipes recipes;
    ageing_star stars[];
} star_work;

static inline star_work *star_work_of(const bv_sim *sim)
{
    return bv_stars_of(sim)->work.data;
}

static inline const bv_physics *physics_of(const bv_sim *sim)
{
    return &star_work_of(sim)->recipes.physics;
}

#define EACH_STAR(sim, star)                                                                       \
    for (ageing_star * (star) = bv_stars_of(sim)->members ? star_work_of(sim)->stars : NULL;       \
         (star) && (star) < star_work_of(sim)->stars + bv_stars_of(sim)->members; (star)++)

/* NULL for a plain body. */
static inline ageing_star *star_at(const bv_sim *sim, int body)
{
    const int place = (int)bv_shared_of(sim, body)->star;
    return place < 0 ? NULL : &star_work_of(sim)->stars[place];
}

static inline bool is_planet(const bv_sim *sim, int body)
{
    return !bv_is_star(sim, body) &&
           sim->bodies[body].m < PLANET_MASS * star_work_of(sim)->unit.mass;
}

/* The label of a body, which it is given if it has none. */
static inline double label_of(const bv_sim *sim, int body)
{
    bv_star_record *record = bv_record_of(sim, body);
    if (!(record->label > 0))
        record->label = ++bv_star_memory_of(sim)->labels;
    return record->label;
}

INLINE const bv_structure *structure_at(const star_view *view, int lane)
{
    return &view->at[view->uniform ? 0 : lane].s;
}

/* ---- Companions. A closer group beside a star counts as one body, named by its first. ---- */

static inline bool is_in_closer_group(const ageing_star *star, int body)
{
    return star->partners.count > 1 && bv_is_in_group(&star->partners, body);
}

/* The body that names the companion of which this one is, or is a part. */
static inline int companion_with(const ageing_star *star, int body)
{
    return is_in_closer_group(star, body) ? star->partners.body[0] : body;
}

static inline bv_group members_of(const ageing_star *star, int companion)
{
    return is_in_closer_group(star, companion) ? star->partners : bv_alone(companion);
}

/* The companion in a batch: the body itself, or the barycentre that is put in `room`. */
INLINE bv_batch_body *companion_in(const bv_batch *batch, const ageing_star *star, int companion,
                                   bv_batch_body *room)
{
    if (!is_in_closer_group(star, companion))
        return &batch->body[companion];
    find_barycentre(batch, &star->partners, room);
    return room;
}

static inline bool has_engulfed(const ageing_star *star)
{
    return star && star->record->envelope_radius > 0;
}

/* Whether one is in the envelope of the other, where nothing but that acts between them. */
static inline bool share_an_envelope(const bv_sim *sim, int i, int j)
{
    const ageing_star *one = star_at(sim, i), *other = star_at(sim, j);
    return (has_engulfed(one) && one->accretor == companion_with(one, j)) ||
           (has_engulfed(other) && other->accretor == companion_with(other, i));
}

/* ---- The ledger of what leaves ---- */

/* Tallies mass that leaves the system at a `rate`, from the position of one body and with the
 * velocity of another. Both are bodies of the batch. */
INLINE void tally_mass(const bv_batch *batch, lanes rate, const bv_batch_body *at,
                       const bv_batch_body *with)
{
    star_work *w = star_work_of(batch->sim);
    w->lost[batch->part].mass += rate;
    vec3_push(&w->lost[batch->part].momentum, rate,
              batch->mean_momentum
                  ? vec3_spread(
                        batch->mean_momentum[(at - batch->body) * batch->n + (with - batch->body)])
                  : vec3_cross(vec3_between(&w->lost[batch->part].x, &at->x),
                               vec3_between(&w->lost[batch->part].v, &with->v)));
}

/* The same, from the barycentre of a group that has this `mass`. */
INLINE void tally_mass_of_group(const bv_batch *batch, lanes rate, const bv_group *group,
                                lanes mass)
{
    for (int i = 0; i < group->count; i++) {
        const bv_batch_body *at = &batch->body[group->body[i]];
        for (int j = 0; j < group->count; j++) {
            const bv_batch_body *with = &batch->body[group->body[j]];
            tally_mass(batch, rate * (at->m * with->m / (mass * mass)), at, with);
        }
    }
}

/* Tallies angular momentum that leaves at the rate `scale` times `torque`. */
INLINE void tally_torque(const bv_batch *batch, lanes scale, vec3 torque)
{
    vec3_push(&star_work_of(batch->sim)->lost[batch->part].momentum, scale, torque);
}

#endif
