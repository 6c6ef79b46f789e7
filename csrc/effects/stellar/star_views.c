/* A star's structure over the instants of a batch. The fits are scalar and slow, so they are
 * evaluated once for instants that are all the same, and followed along their tangent through a
 * step in which the star hardly changes. */
#include <float.h>

#include "effects/stellar/phases.h"
#include "stars/donor.h"
#include "stars/spin.h"

/* A tangent serves while the radius and the wind change along it by less than this, at the default
 * epsilon. Its error is about the square of that, and is allowed to grow as epsilon does. */
#define MOST_CHANGE 1e-5

/* Tangents touch at the points of a grid, so that no result depends on earlier steps. The spacing
 * is relative, and the finest of a ladder that spans the step. */
#define FINEST_SPACING 0x1p-26
#define COARSER 8.0

/* Each boundary must stay this many times its change away, for the fits alone can locate it. */
#define CLEARANCE 8.0

static int count_arguments(const ageing_star *star)
{
    return 1 + star->variables + star->star.model->depends_on_age;
}

void bv_go_to_instant(ageing_star *star, const star_instant *at)
{
    star->star.mass = at->argument[0];
    for (int k = 0; k < star->variables; k++)
        star->star.state.variable[star->variable[k]] = at->argument[1 + k];
    if (star->star.model->depends_on_age)
        star->star.age = at->argument[1 + star->variables];
}

static void find_braking(const bv_solar_units *unit, ageing_star *star, const bv_structure *s,
                         star_quantities *q)
{
    const bv_recipes *recipes = &star->star.recipes;
    if (!recipes->braking->braking)
        return;
    const bv_braking found =
        recipes->braking->braking(&recipes->physics, s, star->given.mb_tau_conv / unit->time);
    q->braking = found.strength * unit->mass * unit->length * unit->length * unit->time;
    q->per_saturation = unit->time * unit->time / found.saturation;
    star->braking_exponent = found.radius_exponent;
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
    const bv_solar_units unit = star_work_of(sim)->unit;
    const double per_time = 1 / unit.time, flow = unit.mass * per_time;
    const double inertia = unit.mass * unit.length * unit.length;
    const bv_stellar_model *model = star->star.model;
    bv_structure *s = &at->s;
    bv_star_rates rates = {0};
    bv_go_to_instant(star, at);
    model->structure(&star->star, s);
    model->rates(&star->star, s, &rates);
    *q = (star_quantities){.r = s->radius * unit.length,
                           .luminosity = s->luminosity,
                           .inertia = s->inertia * inertia,
                           .core_mass = s->core_mass * unit.mass,
                           .core_inertia = bv_min(bv_core_inertia(s), s->inertia) * inertia,
                           .wind = has_engulfed(star) ? 0 : flow * rates.wind,
                           .ageing = rates.steady[BV_VARIABLE_progress] * per_time};
    for (int k = 0; k < star->variables; k++) {
        q->steady[k] = rates.steady[star->variable[k]] * per_time;
        q->response[k] = rates.response[star->variable[k]] / unit.mass;
    }
    find_braking(&unit, star, s, q);
    if (sim->n == 1 || star->type >= BV_NEUTRON_STAR)
        return;
    if (physics_of(sim)->tides != 0)
        find_tides(&unit, s, q);
    const bv_donor donor = bv_star_as_donor(s);
    q->love = bv_or(star->given.k2, q->love);
    q->scale_height = bv_or(star->given.rlmt_Hp, donor.scale_height * unit.length);
    q->mdot0 = bv_or(star->given.rlmt_mdot0, donor.mdot0 * flow);
    q->thermal_rate = donor.thermal_rate * flow;
    q->fastest = donor.fastest * flow;
    q->share_at_lobe = donor.share_at_lobe;
}

/* Applies X(field) to each quantity of a star. */
#define EACH_QUANTITY(star, X)                                                                     \
    STAR_QUANTITIES(X)                                                                             \
    for (int v = 0; v < (star)->variables; v++) {                                                  \
        X(steady[v]) X(response[v])                                                                \
    }

INLINE bool is_uniform(lanes values)
{
    return lanes_all_less(lanes_abs(values - values[0]), lanes_all(DBL_MIN));
}

/* Finds the tangent at `t->at`, and whether it may be followed. */
static void find_tangent(const bv_sim *sim, ageing_star *star, double most_change, star_tangent *t)
{
    const bv_stellar_model *model = star->star.model;
    double boundaries[BV_STAR_BOUNDARIES], moved[BV_STAR_BOUNDARIES];
    evaluate(sim, star, &t->at, &t->value);
    const int count = model->boundaries(&star->star, &t->at.s, boundaries);
    t->serves = true;
    for (int k = 0; k < count_arguments(star) && t->serves; k++) {
        star_quantities *slope = &t->slope[k];
        star_instant next = t->at;
        next.argument[k] += t->spacing[k];
        evaluate(sim, star, &next, slope);
        t->serves = fabs(slope->r - t->value.r) <= most_change * t->value.r &&
                    fabs(slope->wind - t->value.wind) <= most_change * t->value.wind;
        (void)model->boundaries(&star->star, &next.s, moved);
        for (int b = 0; b < count; b++)
            t->serves = t->serves && boundaries[b] > CLEARANCE * fabs(moved[b] - boundaries[b]);
#define SLOPE(field)                                                                               \
    slope->field =                                                                                 \
        slope->field == t->value.field ? 0 : (slope->field - t->value.field) / t->spacing[k];
        EACH_QUANTITY(star, SLOPE)
    }
}

/* The size against which changes of an argument count. */
static double size_of_argument(const ageing_star *star, int k, double value)
{
    return bv_max(fabs(value), k == 0 ? TINY : star->scale[k - 1]);
}

/* False if the star changes too much over the instants for that. */
static bool follow_tangent(const bv_batch *batch, ageing_star *star, star_view *view,
                           const lanes *given)
{
    const int count = count_arguments(star);
    const double most_change = MOST_CHANGE * sqrt(bv_max(batch->epsilon / BV_DEFAULT_EPSILON, 1));
    double needed = 0, relative = FINEST_SPACING;
    for (int k = 0; k < count; k++)
        needed = bv_max(needed, lanes_largest(lanes_abs(given[k] - given[k][0])) /
                                    size_of_argument(star, k, given[k][0]));
    while (relative < needed && relative < most_change)
        relative *= COARSER;
    if (!(relative < most_change && needed <= relative))
        return false;
    star_tangent *t = &view->tangent;
    bool is_known = true;
    for (int k = 0; k < count; k++) {
        const double spacing = ldexp(relative, ilogb(size_of_argument(star, k, given[k][0])));
        const double point = spacing * rint(given[k][0] / spacing);
        is_known = is_known && t->at.argument[k] == point && t->spacing[k] == spacing;
        t->at.argument[k] = point;
        t->spacing[k] = spacing;
    }
    if (!is_known)
        find_tangent(batch->sim, star, most_change, t);
    if (!t->serves)
        return false;
    for (int k = count - 1; k >= 0; k--) {
        const lanes change = given[k] - t->at.argument[k];
#define START(field) view->field = t->value.field + t->slope[k].field * change;
#define FOLLOW(field) view->field += t->slope[k].field * change;
        if (k == count - 1) {
            EACH_QUANTITY(star, START)
        } else {
            EACH_QUANTITY(star, FOLLOW)
        }
    }
    view->uniform = true;
    view->at[0] = t->at;
    view->at->argument[0] = NAN; /* the view is not that of this one instant */
    return true;
}

void bv_fill_view(ageing_star *star, const bv_batch *batch)
{
    const bv_solar_units unit = star_work_of(batch->sim)->unit;
    const bool depends_on_age = star->star.model->depends_on_age;
    const int count = count_arguments(star);
    star_view *view = &star->view[batch->part];
    lanes given[MOST_ARGUMENTS];
    given[0] = batch->body[star->body].m / unit.mass;
    for (int k = 0; k < star->variables; k++)
        given[1 + k] = batch->variable[star->place[k]];
    if (depends_on_age)
        given[1 + star->variables] = (batch->t - star->record->born_at) / unit.time;
    bool uniform = true, is_known = view->uniform;
    BV_ASSUME(count >= 1 && count <= 1 + star->variables + depends_on_age);
    for (int k = 0; k < count; k++) {
        uniform = uniform && is_uniform(given[k]);
        is_known = is_known && view->at->argument[k] == given[k][0];
    }
    if (uniform ? is_known
                : !batch->averaged && !depends_on_age && follow_tangent(batch, star, view, given))
        return;
    view->uniform = uniform;
    for (int lane = 0; lane < (uniform ? 1 : WIDTH); lane++) {
        star_quantities q;
        for (int k = 0; k < count; k++)
            view->at[lane].argument[k] = given[k][lane];
        evaluate(batch->sim, star, &view->at[lane], &q);
#define SPREAD(field) view->field = lanes_all(q.field);
#define INSERT(field) view->field[lane] = q.field;
        if (lane == 0) {
            EACH_QUANTITY(star, SPREAD)
        } else {
            EACH_QUANTITY(star, INSERT)
        }
    }
}
