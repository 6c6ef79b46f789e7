/* What an effect sees: the bodies at a batch of instants, one instant in each lane. */
#ifndef BINEVO_EFFECT_H
#define BINEVO_EFFECT_H

#include "core/sim.h"
#include "core/triple.h"
#include "simd/lanes_math.h"
#include "simd/vec3.h"

/* Keeps 0 / 0 out of laws that vanish there. */
#define TINY 1e-300

typedef struct {
    vec3 x;
    lanes m;
    vec3 a; /* dv/dt */
    vec3 v, spin;
    lanes r, luminosity;
    lanes overflowing; /* the flag rlof_active; under averaging, the share of time that it is up */
    vec3 shift;        /* dx/dt - v; under averaging it must be the same for both bodies */
    vec3 spin_rate;
    lanes m_rate;
} bv_star;

struct bv_batch {
    lanes pace; /* effects raise it to 1 / (the longest step that they allow) */
    bv_star *star;
    const bv_body *body; /* for what is the same at every instant */
    int n, massive;
    const int *order; /* the bodies with mass, then the test particles */
    double G;
    bv_effect *const *shapers; /* the attached effects that have a `structure`; NULL ends them */
};

struct bv_distances {
    lanes at[BV_LIMITS];
};

/* Defines the kind of effect that registry.def lists under this name. */
#define BV_KIND(name) const bv_kind BV_BUILT(bv_##name)

static const bv_param no_params[] = {BV_END};

/* The rest of a table's row, after the field, for the unit scales. */
#define BV_SCALE_ROW(unit, scale, purpose) BV_REAL, unit, 1, BV_POSITIVE, scale, purpose
#define BV_SOLAR_MASS_ROW BV_SCALE_ROW("mass", BV_SOLAR_MASS, "the Sun's mass in code units")
#define BV_SOLAR_RADIUS_ROW                                                                        \
    BV_SCALE_ROW("length", BV_SOLAR_RADIUS, "the Sun's radius in code units")
#define BV_SOLAR_LUMINOSITY_ROW                                                                    \
    BV_SCALE_ROW("luminosity", 0, "the Sun's luminosity in the units of sse_L")
#define BV_YEAR_ROW BV_SCALE_ROW("time", BV_YEAR, "the Julian year in code units")

/* Visits each pair `i`, `j` of which at least `i` has mass. */
#define EACH_PAIR(batch, i, j)                                                                     \
    for (int first_ = 0; first_ < (batch)->massive; first_++)                                      \
        for (int second_ = first_ + 1, (i) = (batch)->order[first_], (j) = 0;                      \
             second_ < (batch)->n && ((j) = (batch)->order[second_], true); second_++)

/* Changes the acceleration of `one` relative to `other` by `relative`, conserving momentum. */
INLINE void bv_pull_apart(bv_star *one, bv_star *other, vec3 relative)
{
    const lanes inverse = 1 / (one->m + other->m);
    vec3_push(&one->a, other->m * inverse, relative);
    vec3_push(&other->a, -one->m * inverse, relative);
}

INLINE void bv_raise_pace(bv_batch *batch, lanes pace)
{
    batch->pace = lanes_max(batch->pace, pace);
}

INLINE void bv_shape(bv_batch *batch)
{
    for (bv_effect *const *effect = batch->shapers; *effect; effect++)
        (*effect)->kind->structure(*effect, batch);
}

/* An unset spin counts as none. */
INLINE triple bv_spin_of(const bv_body *body)
{
    return isnan(body->spin[0]) ? (triple){0} : tri_load(body->spin);
}

INLINE void bv_add_mass(bv_body *body, double change)
{
    bv_accumulate(&body->m, &body->low.m, change);
    if (body->m < 0)
        body->m = body->low.m = 0;
}

INLINE void bv_add_spin(bv_body *body, triple change)
{
    tri_store(body->spin, bv_spin_of(body));
    bv_accumulate(&body->spin[0], &body->low.spin[0], change.x);
    bv_accumulate(&body->spin[1], &body->low.spin[1], change.y);
    bv_accumulate(&body->spin[2], &body->low.spin[2], change.z);
}

INLINE vec3 vec3_spread(triple a)
{
    return vec3_of(lanes_all(a.x), lanes_all(a.y), lanes_all(a.z));
}

INLINE triple vec3_first(const vec3 *a)
{
    return (triple){a->x[0], a->y[0], a->z[0]};
}

/* Puts the present state of the bodies in every lane, and brings their radii and luminosities, in
 * the batch and in the simulation, up to date with their masses. */
#define bv_present BV_BUILT(bv_present)
void bv_present(bv_sim *sim, bv_batch *batch);

/* Makes room in `effect->work` for an entry for every body, and empties it. */
static inline bv_status bv_open_members(bv_sim *sim, bv_effect *effect, size_t entry_size)
{
    effect->members = 0;
    return bv_reserve(sim, &effect->work, (size_t)sim->n * entry_size);
}

#endif
