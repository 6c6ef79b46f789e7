/* Common envelopes: ejected at once, as far as the orbit's energy allows (Webbink 1984; Hurley,
 * Tout & Pols 2002, section 2.7.1), or followed orbit by orbit under the paper's drag. */
#include "effects/laws/merger.h"
#include "effects/laws/pairs.h"
#include "effects/paper/roche_lobe.h"
#include "effects/stellar/stars.h"

/* The envelope swells to this many times the separation as the companion enters. */
#define SWELLING 1.25

/* The last of it goes at once, since the drag fades with what is left. */
#define LAST_OF_THE_ENVELOPE 0.01

/* A stellar companion's accretion radius is not far below the size of its wake, the orbit's. */
#define COULOMB_LOGARITHM 1.0

/* The range of Mach numbers, on each side of 1, over which the drag is made continuous. */
#define SONIC_BAND 0.01

/* One of the two, in the simulation's units. A body without a core is all core. */
typedef struct {
    int body;
    const ageing_star *star; /* NULL unless it has an envelope */
    double core_mass, core_radius, binding_energy;
} partner;

static partner describe(const bv_sim *sim, int body)
{
    const ageing_star *star = star_at(sim, body);
    const bv_body *own = &sim->bodies[body];
    if (!star || !bv_has_core_and_envelope(star->type))
        return (partner){body, NULL, own->m, own->r, 0};
    const bv_solar_units unit = star_work_of(sim)->unit;
    bv_merging_star now;
    bv_inspect_star(sim, body, &star->z, &now);
    const double core = bv_min(now.s.core_mass * unit.mass, own->m);
    return (partner){body, star, core, now.s.core_radius * unit.length,
                     sim->set.G * own->m * (own->m - core) / (physics_of(sim)->lambda_ce * own->r)};
}

/* Where the first of the cores fills its lobe. */
static double merging_separation(const partner *one, const partner *other)
{
    const lanes q = lanes_all(one->core_mass / other->core_mass);
    return bv_max(one->core_radius / roche_fraction(q)[0],
                  other->core_radius / roche_fraction(1 / q)[0]);
}

/* Leaves a star the envelope that has the share `left` of its binding energy, at the same radius.
 * The mass of a bare core is rounded down, so that the star is seen to have lost its envelope. */
static void shed(bv_sim *sim, const partner *p, double left)
{
    if (!p->star)
        return;
    bv_body *own = &sim->bodies[p->body];
    const double half = p->core_mass / 2;
    bv_update_initial_mass(&p->star->record->state, own->m / star_work_of(sim)->unit.mass, true);
    own->m = half + sqrt(half * half + left * own->m * (own->m - p->core_mass));
    if (left > 0)
        return;
    own->m = p->core_mass * (1 - BV_HYSTERESIS);
    const double core_share = p->star->view->core_inertia[0] / p->star->view->inertia[0];
    tri_store(own->spin, tri_scale(core_share, bv_spin_of(own)));
}

static void forget_regimes(const bv_sim *sim, const partner *pair)
{
    for (int k = 0; k < 2; k++) {
        bv_star_record *record = bv_record_of(sim, pair[k].body);
        if (bv_is_star(sim, pair[k].body))
            record->accretor = record->envelope_radius = 0;
    }
}

static bv_status merge(bv_sim *sim, const partner *pair)
{
    const int low = pair[0].body < pair[1].body ? pair[0].body : pair[1].body;
    forget_regimes(sim, pair);
    return bv_merge(sim, low, pair[0].body + pair[1].body - low);
}

/* The stars that were stripped take their new types. One of them may explode, and be removed. */
static bv_status reveal_cores(bv_sim *sim, const partner *pair)
{
    const int64_t identities[2] = {bv_identity(sim, pair[0].body), bv_identity(sim, pair[1].body)};
    forget_regimes(sim, pair);
    for (int k = 0; k < 2; k++)
        if (pair[k].star)
            BV_TRY(bv_settle_star(sim, bv_index(sim, identities[k]), &pair[k].star->z,
                                  pair[k].star->type));
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_ENVELOPE_EJECTED, bv_index(sim, identities[0]), bv_index(sim, identities[1]));
    return BV_OK;
}

/* The envelope leaves with the velocity of the pair's barycentre. */
static bv_status eject_at_once(bv_sim *sim, const partner *pair)
{
    bv_body *one = &sim->bodies[pair[0].body], *other = &sim->bodies[pair[1].body];
    const holdings before = bv_holdings(sim);
    const double binding = pair[0].binding_energy + pair[1].binding_energy;
    const double per_inverse_axis =
        physics_of(sim)->alpha_ce * sim->set.G * pair[0].core_mass * pair[1].core_mass / 2;
    const double start = inverse_axis(sim, pair[0].body, pair[1].body);
    const double closest = merging_separation(&pair[0], &pair[1]);
    const double released = per_inverse_axis * (1 / closest - start);
    const double a = 1 / (start + binding / per_inverse_axis);
    const bool merges = released < binding;
    if (!merges && !(a > 0)) { /* a fast flyby: it strips the stars, and goes on */
        for (int k = 0; k < 2; k++)
            shed(sim, &pair[k], 0);
        bv_tally_jump(sim, before);
        return reveal_cores(sim, pair);
    }
    const triple out = tri_unit(tri_between(one->x, other->x));
    const triple ahead = tri_cross(pole_of(one, other), out);
    place_pair_at(one, other, (triple){0, 0, 0}, (triple){0, 0, 0});
    for (int k = 0; k < 2; k++)
        shed(sim, &pair[k], merges ? 1 - bv_max(released, 0) / binding : 0);
    const double r = merges ? closest : a;
    place_pair_at(one, other, tri_scale(r, out),
                  tri_scale(sqrt(sim->set.G * (one->m + other->m) / r), ahead));
    bv_tally_jump(sim, before);
    return merges ? merge(sim, pair) : reveal_cores(sim, pair);
}

/* The first of the pair is the host. The second's envelope, if it has one, joins the host's. */
static bv_status start_spiral(bv_sim *sim, const partner *pair)
{
    bv_body *host = &sim->bodies[pair[0].body], *guest = &sim->bodies[pair[1].body];
    bv_star_record *record = pair[0].star->record;
    const holdings before = bv_holdings(sim);
    const triple x = tri_between(host->x, guest->x), v = tri_between(host->v, guest->v);
    forget_regimes(sim, pair);
    bv_update_initial_mass(&record->state, host->m / star_work_of(sim)->unit.mass, true);
    if (pair[1].star) {
        place_pair_at(host, guest, (triple){0, 0, 0}, (triple){0, 0, 0});
        host->m += guest->m;
        shed(sim, &pair[1], 0);
        host->m -= guest->m;
        place_pair_at(host, guest, x, v);
    }
    const double per_a = inverse_axis(sim, pair[0].body, pair[1].body);
    const double farthest = per_a > 0 ? bv_max(tri_norm(x), 2 / per_a - tri_norm(x)) : tri_norm(x);
    record->accretor = label_of(sim, pair[1].body);
    record->envelope_radius = bv_max(host->r, SWELLING * farthest);
    record->first_envelope_mass = host->m - pair[0].core_mass;
    record->binding = (pair[0].binding_energy + pair[1].binding_energy) /
                      (host->m * record->first_envelope_mass + TINY);
    record->merging_separation = merging_separation(&pair[0], &pair[1]);
    bv_tally_jump(sim, before);
    bv_mark_changed(sim);
    return pair[1].star ? bv_settle_star(sim, pair[1].body, &pair[1].star->z, pair[1].star->type)
                        : BV_OK;
}

bv_status bv_engulf(bv_sim *sim, int donor, int accretor)
{
    partner pair[2] = {describe(sim, donor), describe(sim, accretor)};
    if (!pair[0].star && !pair[1].star)
        return merge(sim, pair);
    if (!pair[0].star) {
        pair[0] = pair[1];
        pair[1] = describe(sim, donor);
    }
    for (int k = 0; k < 2; k++)
        if (pair[k].star && pair[k].star->track.rows)
            return BV_FAIL(sim, BV_FAILED, pair[k].body, pair[1 - k].body,
                           "At t = %.10g particle %d engulfs particle %d, but it follows a track, "
                           "which cannot lose its envelope. Give it no track, to use the fits.",
                           sim->set.t, pair[k].body, pair[1 - k].body);
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_CE_START, pair[0].body, pair[1].body);
    draw_phases(sim, pair[0].body, true);
    return physics_of(sim)->envelope == BV_ENVELOPE_DRAG ? start_spiral(sim, pair)
                                                         : eject_at_once(sim, pair);
}

/* ---- The spiral ---- */

/* The host loses mass as in a wind, but the two share the recoil: what leaves has the position and
 * the velocity of their barycentre, as it does when the envelope goes at once. The gas never had
 * the core's speed, so the pair keeps its kinetic energy. */
static void blow_from_pair(const bv_batch *batch, bv_batch_body *host, bv_batch_body *guest,
                           lanes lost)
{
    const vec3 x = vec3_between(&host->x, &guest->x), v = vec3_between(&host->v, &guest->v);
    const lanes total = host->m + guest->m, share = guest->m / total;
    const bv_batch_body centre = {.x = vec3_step(vec3_get(&host->x), share, x),
                                  .v = vec3_step(vec3_get(&host->v), share, v)};
    host->m_rate -= lost;
    for (int k = 0; k < 2; k++) {
        vec3_push(k ? &guest->a : &host->a, -lost * share / total, v);
        vec3_push(k ? &guest->shift : &host->shift, -lost * share / total, x);
    }
    tally_mass(batch, lost, &centre, &centre);
    bv_pull_apart(guest, host, vec3_scale(0.5 * lost * share / host->m, v));
    tally_torque(batch, 0.5 * lost * share * share, vec3_cross(x, v));
}

/* The envelope is a polytrope of index 2 in the pull of its core, so that its density goes as
 * (R / r - 1)^2. Mass leaves at the rate that keeps the binding energy lost at alpha times the
 * energy that the orbit has lost: the work of the drag, less what the departing mass gives back. */
void bv_add_spiral(const ageing_star *star, bv_batch *batch)
{
    const bv_star_record *record = star->record;
    bv_batch_body *host = &batch->body[star->body], *guest = &batch->body[star->accretor];
    const double G = batch->G, R = record->envelope_radius,
                 alpha = physics_of(batch->sim)->alpha_ce;
    const vec3 x = vec3_between(&host->x, &guest->x), v = vec3_between(&host->v, &guest->v);
    const lanes u = lanes_rsqrt(vec3_square(x)), v2 = vec3_square(v);
    const lanes core = star->view[batch->part].core_mass;
    const lanes envelope = lanes_max(host->m - core, lanes_all(0));
    const lanes s = lanes_min(1 / (u * R), lanes_all(1)), depth = 1 - s;
    const lanes outside = depth * depth * depth; /* the share of the envelope */
    const gas here = {3 * envelope * depth * depth / (4 * BV_PI * R * R * R * s * s),
                      lanes_sqrt(0.5 * G * (host->m - envelope * outside) * u *
                                 lanes_max(depth, lanes_all(BV_SLIVER)))};
    const lanes rate = bv_gas_friction(G, guest->m, &here, lanes_sqrt(v2), COULOMB_LOGARITHM,
                                       lanes_all(SONIC_BAND));
    const vec3 force =
        vec3_mix(-rate * guest->m, v, G * guest->m * envelope * outside * u * u * u, x);
    vec3_push(&guest->a, 1 / guest->m, force);
    vec3_push(&host->a, -1 / host->m, force);
    tally_torque(batch, rate * guest->m, vec3_cross(x, v));

    const lanes potential =
        (1 - outside) * u + 3 / R * (0.5 * (1 - s * s) - 2 * depth - lanes_log(s));
    const lanes given_back = G * guest->m * potential;
    const lanes lost = alpha * rate * guest->m * v2 /
                       (record->binding * (2 * host->m - core) + alpha * given_back);
    blow_from_pair(batch, host, guest, lost);
    bv_limit_step(batch, rate);
}

typedef struct {
    lanes ejection, merger;
} spiral_edges;

static spiral_edges find_edges(const ageing_star *star, const bv_batch *batch)
{
    const bv_batch_body *host = &batch->body[star->body], *guest = &batch->body[star->accretor];
    return (spiral_edges){
        (host->m - star->view[batch->part].core_mass) / (star->record->first_envelope_mass + TINY) -
            LAST_OF_THE_ENVELOPE,
        bv_separation_boundary(vec3_square(vec3_between(&host->x, &guest->x)),
                               lanes_all(star->record->merging_separation), false)};
}

void bv_spiral_boundaries(const ageing_star *star, const bv_batch *batch, bv_boundaries *found)
{
    const spiral_edges e = find_edges(star, batch);
    bv_add_limit(found, batch->averaged ? lanes_all(-1) : e.ejection);
    bv_add_limit(found, e.merger);
}

bv_status bv_end_spiral(bv_sim *sim, const ageing_star *star, const bv_batch *batch)
{
    const spiral_edges e = find_edges(star, batch);
    const bool ejects = e.ejection[0] < 0 || !bv_has_core_and_envelope(star->type);
    if (!ejects && !(e.merger[0] < 0))
        return BV_OK;
    const partner pair[2] = {describe(sim, star->body), {star->accretor, NULL, 0, 0, 0}};
    if (!ejects)
        return merge(sim, pair);
    const holdings before = bv_holdings(sim);
    bv_body *host = &sim->bodies[star->body], *guest = &sim->bodies[star->accretor];
    const triple x = tri_between(host->x, guest->x), v = tri_between(host->v, guest->v);
    place_pair_at(host, guest, (triple){0, 0, 0}, (triple){0, 0, 0});
    shed(sim, &pair[0], 0);
    place_pair_at(host, guest, x, v);
    bv_tally_jump(sim, before);
    bv_mark_changed(sim);
    return reveal_cores(sim, pair);
}
