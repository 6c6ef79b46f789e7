/* A star's structure over the instants of a batch. The fits are scalar and slow, so they are
 * evaluated once for instants that are all the same, and followed along their tangent through a
 * step in which the star hardly changes. */
#include "effects/laws/magnetic_braking.h"
#include "effects/stellar/stars.h"

/* A tangent serves while the radius and the wind change along it by less than this, at the default
 * epsilon. Its error is about the square of that, and is allowed to grow as epsilon does. */
#define MOST_CHANGE 1e-5

/* Tangents touch at the points of a grid, so that no result depends on earlier steps. The spacing
 * is relative, and the finest of a ladder that spans the step. */
#define FINEST_SPACING 0x1p-26
#define COARSER 8.0

/* Each boundary must stay this many times its change away, for the fits alone can locate it. */
#define CLEARANCE 8.0

static void find_braking(const bv_sim *sim, const ageing_star *star, const bv_structure *s,
                         star_quantities *q)
{
    const bv_solar_units unit = star_work_of(sim)->unit;
    const double law = physics_of(sim)->braking;
    q->saturation = INFINITY;
    if (law == BV_BRAKING_HURLEY)
        q->braking = bv_star_braking(s) * unit.mass * unit.length * unit.length * unit.time;
    if (law != BV_BRAKING_KAWALER || !(s->convective_mass > 0))
        return;
    const double turnover = bv_or(star->tau_conv, bv_star_turnover_time(s) * unit.time);
    const double saturation = saturated_spin(KAWALER_ROSSBY, turnover + TINY);
    q->saturation = saturation * saturation;
    q->braking = kawaler_scale(KAWALER_K, unit.mass, unit.length, 1e-6 * unit.time) *
                 sqrt(q->r / (s->mass * unit.mass));
}

static void find_tides(const bv_solar_units *unit, const bv_structure *s, star_quantities *q)
{
    const bv_tidal_damping damping = bv_star_tidal_damping(s);
    const double area = unit->length * unit->length, per_time = 1 / unit->time;
    q->love = bv_star_love_number(s);
    q->convective = damping.convective * per_time;
    q->turnover = damping.turnover_time * unit->time;
    q->radiative = damping.radiative * area * sqrt(unit->length) * per_time;
    q->degenerate = damping.degenerate * per_time / area;
}

/* Finds the structure at an instant, and all that follows from it. */
static void evaluate(const bv_sim *sim, ageing_star *star, star_instant *at, star_quantities *q)
{
    const star_work *w = star_work_of(sim);
    const bv_solar_units unit = w->unit;
    const double per_time = 1 / unit.time, flow = unit.mass * per_time;
    const double inertia = unit.mass * unit.length * unit.length, core_gyration = 0.21;
    bv_structure *s = &at->s;
    *q = (star_quantities){0};
    if (star->track.rows) {
        q->wind = -flow * bv_structure_on_track(&star->z, &star->cache, &star->track, &star->cursor,
                                                at->clock, s);
    } else {
        bv_star_state state = star->record->state;
        state.progress = at->clock;
        state.core_excess = at->core_excess;
        bv_star_structure(&star->z, &star->cache, &state, at->mass, s);
        const bv_star_state_rates rates = bv_star_rates(&state, s, 1);
        q->wind = has_engulfed(star) ? 0 : flow * bv_wind_rate(&star->z, &w->recipes, &state, s);
        q->ageing = rates.progress * per_time;
        q->core_by_progress = s->core_by_progress;
        q->core_by_mass = s->core_by_mass * rates.initial_mass / unit.mass;
    }
    q->r = s->radius * unit.length;
    q->luminosity = s->luminosity;
    q->inertia = s->inertia * inertia;
    q->core_mass = s->core_mass * unit.mass;
    q->core_inertia =
        bv_min(core_gyration * s->core_mass * s->core_radius * s->core_radius, s->inertia) *
        inertia;
    find_braking(sim, star, s, q);
    if (sim->n == 1 || star->type >= BV_NEUTRON_STAR)
        return;
    if (physics_of(sim)->tides != 0)
        find_tides(&unit, s, q);
    const bv_donor donor = bv_star_as_donor(s);
    q->love = bv_or(star->k2, q->love);
    q->scale_height = bv_or(star->Hp, donor.scale_height * unit.length);
    q->mdot0 = bv_or(star->mdot0, donor.mdot0 * flow);
    q->thermal_rate = donor.thermal_rate * flow;
    q->fastest = donor.fastest * flow;
    q->share_at_lobe = donor.share_at_lobe;
}

INLINE bool is_uniform(lanes values)
{
    bool uniform = true;
    for (int lane = 1; lane < WIDTH; lane++)
        uniform = uniform && values[lane] == values[0];
    return uniform;
}

static double spacing_at(double value, double relative, double least_scale)
{
    return ldexp(relative, ilogb(bv_max(fabs(value), least_scale)));
}

/* Finds the tangent at `t->at`, and whether it may be followed. */
static void find_tangent(const bv_sim *sim, ageing_star *star, double most_change, star_tangent *t)
{
    const bv_star_recipes *recipes = &star_work_of(sim)->recipes;
    double boundaries[BV_STAR_BOUNDARIES], moved[BV_STAR_BOUNDARIES];
    evaluate(sim, star, &t->at, &t->value);
    bv_star_boundaries(&star->z, recipes, &star->record->state, &t->at.s, boundaries);
    t->serves = true;
    for (int k = 0; k < STAR_ARGUMENTS && t->serves; k++) {
        star_quantities *slope = &t->slope[k];
        star_instant next = t->at;
        *slope = (star_quantities){0};
        if (k == BY_CORE_EXCESS && star->core_excess < 0)
            continue;
        *(k == BY_MASS    ? &next.mass
          : k == BY_CLOCK ? &next.clock
                          : &next.core_excess) += t->spacing[k];
        evaluate(sim, star, &next, slope);
        t->serves = fabs(slope->r - t->value.r) <= most_change * t->value.r &&
                    fabs(slope->wind - t->value.wind) <= most_change * t->value.wind;
        bv_star_boundaries(&star->z, recipes, &star->record->state, &next.s, moved);
        for (int b = 0; b < BV_STAR_BOUNDARIES; b++)
            t->serves = t->serves && boundaries[b] > CLEARANCE * fabs(moved[b] - boundaries[b]);
#define SLOPE(field)                                                                               \
    slope->field =                                                                                 \
        slope->field == t->value.field ? 0 : (slope->field - t->value.field) / t->spacing[k];
        STAR_QUANTITIES(SLOPE)
    }
}

/* False if the star changes too much over the instants for that. */
static bool follow_tangent(const bv_batch *batch, ageing_star *star, star_view *view,
                           const lanes *given)
{
    const double least_scale[STAR_ARGUMENTS] = {TINY, 1, 1};
    const double most_change = MOST_CHANGE * sqrt(bv_max(batch->epsilon / BV_DEFAULT_EPSILON, 1));
    double needed = 0, relative = FINEST_SPACING, spacing[STAR_ARGUMENTS], point[STAR_ARGUMENTS];
    for (int k = 0; k < STAR_ARGUMENTS; k++)
        needed = bv_max(needed, lanes_largest(lanes_abs(given[k] - given[k][0])) /
                                    bv_max(fabs(given[k][0]), least_scale[k]));
    while (relative < needed && relative < most_change)
        relative *= COARSER;
    if (!(relative < most_change && needed <= relative))
        return false;
    for (int k = 0; k < STAR_ARGUMENTS; k++) {
        spacing[k] = spacing_at(given[k][0], relative, least_scale[k]);
        point[k] = spacing[k] * rint(given[k][0] / spacing[k]);
    }
    star_tangent *t = &view->tangent;
    if (t->at.mass != point[BY_MASS] || t->at.clock != point[BY_CLOCK] ||
        t->at.core_excess != point[BY_CORE_EXCESS] || t->spacing[BY_MASS] != spacing[BY_MASS]) {
        t->at.mass = point[BY_MASS];
        t->at.clock = point[BY_CLOCK];
        t->at.core_excess = point[BY_CORE_EXCESS];
        for (int k = 0; k < STAR_ARGUMENTS; k++)
            t->spacing[k] = spacing[k];
        find_tangent(batch->sim, star, most_change, t);
    }
    if (!t->serves)
        return false;
    const lanes d[STAR_ARGUMENTS] = {given[0] - point[0], given[1] - point[1], given[2] - point[2]};
#define FOLLOW(field)                                                                              \
    view->field = t->value.field + (t->slope[0].field * d[0] + t->slope[1].field * d[1] +          \
                                    t->slope[2].field * d[2]);
    STAR_QUANTITIES(FOLLOW)
    view->uniform = true;
    view->at[0] = t->at;
    view->at->mass = NAN; /* the view is not that of this one instant */
    return true;
}

void bv_fill_view(ageing_star *star, const bv_batch *batch)
{
    const bv_solar_units unit = star_work_of(batch->sim)->unit;
    star_view *view = &star->view[batch->part];
    const lanes mass = batch->body[star->body].m / unit.mass;
    const lanes clock = star->track.rows ? (batch->t - star->record->born_at) / unit.time
                                         : batch->variable[star->progress];
    const lanes excess = star->core_excess < 0 ? lanes_all(0) : batch->variable[star->core_excess];
    const bool uniform = is_uniform(mass) && is_uniform(clock) && is_uniform(excess);
    if (uniform && view->uniform && view->at->mass == mass[0] && view->at->clock == clock[0] &&
        view->at->core_excess == excess[0])
        return;
    if (!uniform && !batch->averaged && !star->track.rows &&
        follow_tangent(batch, star, view, (lanes[]){mass, clock, excess}))
        return;
    view->uniform = uniform;
    for (int lane = 0; lane < (uniform ? 1 : WIDTH); lane++) {
        star_quantities q;
        view->at[lane].mass = mass[lane];
        view->at[lane].clock = clock[lane];
        view->at[lane].core_excess = excess[lane];
        evaluate(batch->sim, star, &view->at[lane], &q);
#define SPREAD(field) view->field = lanes_all(q.field);
#define INSERT(field) view->field[lane] = q.field;
        if (lane == 0) {
            STAR_QUANTITIES(SPREAD)
        } else {
            STAR_QUANTITIES(INSERT)
        }
    }
}
