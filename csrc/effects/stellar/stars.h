/* Stars that age. Four built-in effects serve them, and act in this order:
 *
 *   stars              structure, and the boundaries and jumps of a star's own life
 *   stellar_overflow   Roche-lobe overflow, contact and common envelopes
 *   stellar_forces     winds, braking, tides and gravitational waves
 *   ageing             the rates of the stars' own variables, and the tallies of what was lost
 *
 * They use the laws of the paper's effects, with coefficients that the star supplies. */
#ifndef BINEVO_STARS_H
#define BINEVO_STARS_H

#include "core/phases.h"
#include "effects/laws/shared.h"
#include "effects/stellar/star_records.h"

/* A plain body below the mass that burns deuterium, in Msun, is a planet. It raises tides and can
 * be swallowed, but takes no mass and ejects no envelope. */
#define PLANET_MASS 0.013

/* What follows from a star's structure, in the simulation's units: X(field) for each. */
#define STAR_QUANTITIES(X)                                                                         \
    X(r)                                                                                           \
    X(luminosity)                                                                                  \
    X(inertia)                                                                                     \
    X(core_mass)                                                                                   \
    X(core_inertia)                                                                                \
    X(wind)                                                                                        \
    X(ageing) /* the rate of its progress */                                                       \
    X(core_by_progress)                                                                            \
    X(core_by_mass)                                                                                \
    X(braking)                                                                                     \
    X(saturation) /* the torque is -braking min(Omega^2, saturation) Omega */                      \
    X(love)                                                                                        \
    X(convective)                                                                                  \
    X(turnover)                                                                                    \
    X(radiative)                                                                                   \
    X(degenerate) /* see bv_tidal_damping */                                                       \
    X(scale_height) X(mdot0) X(thermal_rate) X(fastest) X(share_at_lobe)

typedef struct {
#define AS_DOUBLE(field) double field;
    STAR_QUANTITIES(AS_DOUBLE)
#undef AS_DOUBLE
} star_quantities;

typedef struct {
    double mass, clock, core_excess; /* the clock is its progress, or on a track its age */
    bv_structure s;
} star_instant;

/* The quantities as linear functions of those three, about one instant. */
enum { BY_MASS, BY_CLOCK, BY_CORE_EXCESS, STAR_ARGUMENTS };

typedef struct {
    star_instant at;
    double spacing[STAR_ARGUMENTS];
    bool serves;
    star_quantities value, slope[STAR_ARGUMENTS];
} star_tangent;

/* A star over the instants of a batch. */
typedef struct {
#define AS_LANES(field) lanes field;
    STAR_QUANTITIES(AS_LANES)
#undef AS_LANES

    /* Set with the rates. A donor that far exceeds its lobe acts as if it ended there: it has that
     * `surface`, and its spin is faster by `spin_factor`. */
    lanes surface, spin_factor, accreted, hydrogen_gained;

    bool uniform; /* the first of the instants stands for all */
    star_instant at[WIDTH];
    star_tangent tangent;
} star_view;

typedef struct {
    star_view view[PARTS];
    int body, type;
    bv_star_record *record;
    int progress, core_excess, hydrogen;           /* places among the variables, or -1 */
    int accretor;                                  /* the body that the record names, or -1 */
    int synchronised;                              /* the same */
    bool spins;                                    /* it has a moment of inertia */
    double k2, tau, Hp, mdot0, mdot_edd, tau_conv; /* as the user set them, or NaN */
    bv_track track;
    bv_track_cursor cursor;
    bv_landmarks cache;
    bv_metallicity z;
} ageing_star;

enum { GIVEN_PARAMS = 6 };

typedef struct {
    /* For each batch: the barycentre, and the rates at which mass and angular momentum leave. */
    struct {
        vec3 x, v, momentum;
        lanes mass;
    } lost[PARTS];
    int lost_mass, lost_momentum; /* places among the variables */
    size_t given[GIVEN_PARAMS];   /* places in a body's data */
    bv_solar_units unit;
    bv_star_recipes recipes;
    ageing_star stars[];
} star_work;

static inline star_work *star_work_of(const bv_sim *sim)
{
    return bv_stars_of(sim)->work.data;
}

static inline const bv_physics *physics_of(const bv_sim *sim)
{
    return bv_stars_of(sim)->params;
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

static inline bool has_engulfed(const ageing_star *star)
{
    return star && star->record->envelope_radius > 0;
}

/* Whether one is in the envelope of the other, where nothing but that acts between them. */
static inline bool share_an_envelope(const bv_sim *sim, int i, int j)
{
    const ageing_star *one = star_at(sim, i), *other = star_at(sim, j);
    return (has_engulfed(one) && one->accretor == j) ||
           (has_engulfed(other) && other->accretor == i);
}

INLINE const bv_structure *structure_at(const star_view *view, int lane)
{
    return &view->at[view->uniform ? 0 : lane].s;
}

/* Tallies mass that leaves the system at a `rate`, from the position of one body and with the
 * velocity of another. */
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

/* Tallies angular momentum that leaves at the rate `scale` times `torque`. */
INLINE void tally_torque(const bv_batch *batch, lanes scale, vec3 torque)
{
    vec3_push(&star_work_of(batch->sim)->lost[batch->part].momentum, scale, torque);
}

/* The Eddington rate of a compact `accretor`, or the rate that the user set; else infinite. */
INLINE lanes eddington_rate(const bv_batch *batch, const ageing_star *donor, int accretor)
{
    const ageing_star *star = star_at(batch->sim, accretor);
    const star_work *w = star_work_of(batch->sim);
    const double given =
        batch->sim->body_data[(size_t)accretor * batch->sim->data_per_body + w->given[0]];
    if (!isnan(given) || !star || star->type < BV_HELIUM_WHITE_DWARF)
        return lanes_all(given > 0 ? given : INFINITY);
    return bv_eddington_rate(bv_is_hydrogen_rich(donor->type) ? donor->z.hydrogen : 0) *
           w->unit.mass / (w->unit.length * w->unit.time) * batch->body[accretor].r;
}

/* Before a star loses mass at once. These draws lie far beyond those of the kicks, and are told by
 * the star and its type, so that they do not depend on what else has happened. */
static inline void draw_phases(bv_sim *sim, int body, bool keep_smallest)
{
    const double first = 0x1p40, types = 16, per_event = 2 * BV_MOST_NESTED;
    const double event =
        types * (double)bv_identity(sim, body) + bv_record_of(sim, body)->state.type;
    bv_draw_phases(
        sim, body, keep_smallest,
        (bv_draws){physics_of(sim)->seed, physics_of(sim)->stream, first + per_event * event});
}

/* ---- star_views.c ---- */

#define bv_fill_view BV_BUILT(bv_fill_view)
void bv_fill_view(ageing_star *star, const bv_batch *batch);

/* After a change of its state, or of the physics. */
static inline void forget_structure(ageing_star *star)
{
    for (int p = 0; p < PARTS; p++)
        star->view[p].at->mass = star->view[p].tangent.at.mass = NAN;
}

/* ---- star_jumps.c: each leaves the plan spoilt ---- */

/* The mass of the bodies, and their angular momentum about the barycentre, spins included. */
typedef struct {
    double mass;
    triple momentum;
} holdings;

#define bv_holdings BV_BUILT(bv_holdings)
holdings bv_holdings(const bv_sim *sim);

/* Tallies what a jump has taken since the bodies held `before`. */
#define bv_tally_jump BV_BUILT(bv_tally_jump)
void bv_tally_jump(const bv_sim *sim, holdings before);

/* Gives a star's body its structure, and as much of a spin angular momentum as it can hold. */
#define bv_refit_star BV_BUILT(bv_refit_star)
void bv_refit_star(bv_sim *sim, int body, const bv_metallicity *z, triple momentum);

/* Takes a star whose mass or state was just changed through every transition that is due, with its
 * events. It was of the type `was`. A star that leaves no remnant is removed. */
#define bv_settle_star BV_BUILT(bv_settle_star)
bv_status bv_settle_star(bv_sim *sim, int body, const bv_metallicity *z, int was);

/* The `jump` of the effect "stars". */
#define bv_cross_star_boundaries BV_BUILT(bv_cross_star_boundaries)
bv_status bv_cross_star_boundaries(bv_sim *sim, bv_effect *effect, bv_batch *batch);

/* A helium star or a white dwarf that gains this share of its mass in hydrogen is a giant again. */
#define HYDROGEN_OF_A_GIANT 1e-4

/* ---- stellar_tides.c: the rates, the boundaries and the jump ---- */

#define bv_raise_tides BV_BUILT(bv_raise_tides)
void bv_raise_tides(const ageing_star *star, bv_batch *batch);

#define bv_synchronism_boundary BV_BUILT(bv_synchronism_boundary)
void bv_synchronism_boundary(const bv_effect *effect, const bv_batch *batch, int group,
                             bv_boundaries *found);

#define bv_cross_synchronism BV_BUILT(bv_cross_synchronism)
bv_status bv_cross_synchronism(bv_sim *sim, bv_effect *effect, bv_batch *batch);

/* ---- supernovae.c ---- */

/* Takes `mass_lost` from a star at once, and kicks what is left. Gives the companion that this has
 * unbound, or -1. */
#define bv_explode BV_BUILT(bv_explode)
int bv_explode(bv_sim *sim, int body, double mass_lost, double kick_sigma);

/* ---- stellar_mergers.c ---- */

/* As bv_merge(), where at least one of the two is a star. */
#define bv_merge_stars BV_BUILT(bv_merge_stars)
bv_status bv_merge_stars(bv_sim *sim, int survivor, int absorbed);

/* ---- common_envelope.c ---- */

/* Ends unstable transfer or contact: in a common envelope if either star has a core, and otherwise
 * in a merger. */
#define bv_engulf BV_BUILT(bv_engulf)
bv_status bv_engulf(bv_sim *sim, int donor, int accretor);

/* The rates, the boundaries and the jump of a star that has a companion in its envelope. */
#define bv_add_spiral BV_BUILT(bv_add_spiral)
void bv_add_spiral(const ageing_star *star, bv_batch *batch);

#define bv_spiral_boundaries BV_BUILT(bv_spiral_boundaries)
void bv_spiral_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found);

#define bv_end_spiral BV_BUILT(bv_end_spiral)
bv_status bv_end_spiral(bv_sim *sim, const ageing_star *star, const bv_batch *batch);

/* The label of a body, which it is given if it has none. */
static inline double label_of(const bv_sim *sim, int body)
{
    bv_star_record *record = bv_record_of(sim, body);
    if (!(record->label > 0))
        record->label = ++((bv_star_memory *)bv_stars_of(sim)->memory)->labels;
    return record->label;
}

#endif
