/* Common envelopes: how one starts, and how it is ejected or ends in a merger. It goes at once, as
 * far as the orbit's energy allows (Webbink 1984; Hurley, Tout & Pols 2002, section 2.7.1), or is
 * followed orbit by orbit in spiral.c. A closer group beside the star counts as one point mass. */
#include "effects/laws/merger.h"
#include "effects/stellar/jumps.h"

/* The envelope swells to this many times the separation as the companion enters. */
#define SWELLING 1.25

/* One of the two, in the simulation's units. One without an envelope is all core. */
typedef struct {
    bv_group group;
    int body; /* the first of those */
    int type; /* of a star with an envelope; else -1 */
    double core_mass, core_radius, binding_energy;
    double core_share; /* of its moment of inertia */
} side;

static bool has_envelope(const side *s)
{
    return s->type >= 0;
}

static side describe(const bv_sim *sim, const bv_group *group)
{
    const int body = group->body[0];
    const ageing_star *star = star_at(sim, body);
    const bv_body *own = &sim->bodies[body];
    if (group->count > 1)
        return (side){*group, body, -1, bv_centre_of(sim, group).m, 0, 0, 1};
    if (!star || !bv_has_core_and_envelope(star->type))
        return (side){*group, body, -1, own->m, own->r, 0, 1};
    const bv_solar_units unit = star_work_of(sim)->unit;
    bv_star now;
    bv_structure s;
    bv_inspect_star(sim, body, &now, &s);
    const double core = bv_min(s.core_mass * unit.mass, own->m);
    const double energy = has_engulfed(star) ? star->record->binding * own->m * (own->m - core)
                                             : sim->set.G * own->m * (own->m - core) /
                                                   (bv_envelope_lambda(&now, &s) * own->r);
    return (side){*group,
                  body,
                  star->type,
                  core,
                  s.core_radius * unit.length,
                  energy,
                  star->view->core_inertia[0] / star->view->inertia[0]};
}

/* Where the first of the cores fills its lobe. */
static double merging_separation(const side *pair)
{
    const lanes q = lanes_all(pair[0].core_mass / pair[1].core_mass);
    return bv_max(pair[0].core_radius / roche_fraction(q)[0],
                  pair[1].core_radius / roche_fraction(1 / q)[0]);
}

static void place(bv_sim *sim, const side *pair, triple x, triple v)
{
    bv_place_pair(sim, &pair[0].group, &pair[1].group, x, v);
}

/* Readies a star to lose its envelope. */
static void strip(const bv_sim *sim, int body)
{
    bv_star star;
    bv_structure s;
    bv_inspect_star(sim, body, &star, &s);
    star.model->strip(&star);
    bv_store_state(bv_record_of(sim, body), &star.state);
}

/* Leaves a star the envelope that has the share `left` of its binding energy, at the same radius.
 * The mass of a bare core is rounded down, so that the star is seen to have lost its envelope. */
static void shed(bv_sim *sim, const side *s, double left)
{
    if (!has_envelope(s))
        return;
    bv_body *own = &sim->bodies[s->body];
    const double half = s->core_mass / 2;
    strip(sim, s->body);
    own->m = half + sqrt(half * half + left * own->m * (own->m - s->core_mass));
    if (left > 0)
        return;
    own->m = s->core_mass * (1 - BV_HYSTERESIS);
    tri_store(own->spin, tri_scale(s->core_share, bv_spin_of(own)));
}

/* Overflow within a group goes on. */
static void forget_regimes(const bv_sim *sim, const side *pair)
{
    for (int k = 0; k < 2; k++) {
        bv_star_record *record = bv_record_of(sim, pair[k].body);
        if (pair[k].group.count == 1 && bv_is_star(sim, pair[k].body))
            record->accretor = record->envelope_radius = 0;
    }
}

/* Of a group, the member that is nearest merges with the first of the pair. */
static bv_status merge(bv_sim *sim, const side *pair)
{
    const bv_body *bodies = sim->bodies;
    const int one = pair[0].body;
    int other = pair[1].body;
    for (int k = 1; k < pair[1].group.count; k++) {
        const int j = pair[1].group.body[k];
        if (bv_distance2(&bodies[one], &bodies[j]) < bv_distance2(&bodies[one], &bodies[other]))
            other = j;
    }
    forget_regimes(sim, pair);
    return one < other ? bv_merge(sim, one, other) : bv_merge(sim, other, one);
}

/* The stars that were stripped take their new types, both before either is logged. One of them may
 * explode, and be removed. */
static bv_status reveal_cores(bv_sim *sim, const side *pair)
{
    const int64_t identities[2] = {bv_identity(sim, pair[0].body), bv_identity(sim, pair[1].body)};
    bv_star_outcome outcomes[2] = {{.star = -1, .freed = -1}, {.star = -1, .freed = -1}};
    bv_status settled = BV_OK;
    forget_regimes(sim, pair);
    bv_mark_changed(sim);
    for (int k = 0; k < 2 && settled == BV_OK; k++)
        if (has_envelope(&pair[k]))
            settled = bv_settle_star(sim, pair[k].body, outcomes->is_gone ? pair[0].body : -1,
                                     pair[k].type, &outcomes[k]);
    for (int k = 0; k < 2; k++)
        BV_TRY(bv_log_outcome(sim, &outcomes[k]));
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_ENVELOPE_EJECTED, bv_index(sim, identities[0]), bv_index(sim, identities[1]));
    return settled;
}

/* The envelope leaves with the velocity of the pair's barycentre. */
static bv_status eject_at_once(bv_sim *sim, const side *pair, bool must_merge)
{
    const bv_pair start = bv_pair_of(sim, &pair[0].group, &pair[1].group);
    const bv_conserved_totals before = bv_find_totals(sim);
    const double binding = pair[0].binding_energy + pair[1].binding_energy;
    const double per_inverse_axis =
        physics_of(sim)->alpha_ce * sim->set.G * pair[0].core_mass * pair[1].core_mass / 2;
    const double closest = merging_separation(pair);
    const double released = per_inverse_axis * (1 / closest - bv_inverse_axis(&start));
    const double a = 1 / (bv_inverse_axis(&start) + binding / per_inverse_axis);
    const bool merges = released < binding || must_merge;
    if (!merges && !(a > 0)) { /* a fast flyby: it strips the stars, and goes on */
        for (int k = 0; k < 2; k++)
            shed(sim, &pair[k], 0);
        bv_tally_jump(sim, before);
        return reveal_cores(sim, pair);
    }
    const triple out = tri_unit(start.x), ahead = tri_cross(bv_pole_of(&start), out);
    place(sim, pair, (triple){0}, (triple){0});
    for (int k = 0; k < 2; k++)
        shed(sim, &pair[k], released < binding ? 1 - bv_max(released, 0) / binding : 0);
    const double r = merges ? closest : a, mu = bv_pair_of(sim, &pair[0].group, &pair[1].group).mu;
    place(sim, pair, tri_scale(r, out), tri_scale(sqrt(mu / r), ahead));
    bv_tally_jump(sim, before);
    return merges ? merge(sim, pair) : reveal_cores(sim, pair);
}

/* The first of the pair is the host. The second's envelope, if it has one, joins the host's. */
static bv_status start_spiral(bv_sim *sim, const side *pair)
{
    bv_body *host = &sim->bodies[pair[0].body], *guest = &sim->bodies[pair[1].body];
    bv_star_record *record = bv_record_of(sim, pair[0].body);
    const bv_conserved_totals before = bv_find_totals(sim);
    const bv_pair start = bv_pair_of(sim, &pair[0].group, &pair[1].group);
    forget_regimes(sim, pair);
    strip(sim, pair[0].body);
    if (has_envelope(&pair[1])) {
        place(sim, pair, (triple){0}, (triple){0});
        host->m += guest->m;
        shed(sim, &pair[1], 0);
        host->m -= guest->m;
        place(sim, pair, start.x, start.v);
    }
    const double per_a = bv_inverse_axis(&start), r = tri_norm(start.x);
    record->accretor = label_of(sim, pair[1].body);
    record->envelope_radius =
        bv_max(host->r, SWELLING * (per_a > 0 ? bv_max(r, 2 / per_a - r) : r));
    record->first_envelope_mass = host->m - pair[0].core_mass;
    record->binding = (pair[0].binding_energy + pair[1].binding_energy) /
                      (host->m * record->first_envelope_mass + TINY);
    record->merging_separation = merging_separation(pair);
    bv_tally_jump(sim, before);
    bv_mark_changed(sim);
    if (!has_envelope(&pair[1]))
        return BV_OK;
    bv_star_outcome outcome;
    BV_TRY(bv_settle_star(sim, pair[1].body, -1, pair[1].type, &outcome));
    return bv_log_outcome(sim, &outcome);
}

bv_status bv_engulf(bv_sim *sim, int donor, const bv_group *accretor)
{
    const bv_group own = bv_alone(donor);
    side pair[2] = {describe(sim, &own), describe(sim, accretor)};
    BV_TRY(bv_check_recipes(sim));
    if (!has_envelope(&pair[0]) && !has_envelope(&pair[1]))
        return merge(sim, pair);
    if (!has_envelope(&pair[0])) {
        const side swapped = pair[0];
        pair[0] = pair[1];
        pair[1] = swapped;
    }
    for (int k = 0; k < 2; k++) {
        const ageing_star *star = star_at(sim, pair[k].body);
        if (has_envelope(&pair[k]) && !bv_can_exchange_mass(&star->star))
            return bv_cannot_exchange(sim, &star->star, pair[k].body, "engulfs", pair[!k].body);
    }
    BV_TRY(bv_reserve_events(sim, 1));
    bv_log(sim, BV_CE_START, pair[0].body, pair[1].body);
    bv_draw_phases_of_star(sim, pair[0].body, true);
    const bool must_merge =
        physics_of(sim)->gap_donors_survive == 0 && pair[0].type == BV_HERTZSPRUNG_GAP;
    if (physics_of(sim)->envelope == BV_ENVELOPE_DRAG && !must_merge)
        return start_spiral(sim, pair);
    return eject_at_once(sim, pair, must_merge);
}

bv_status bv_end_spiral(bv_sim *sim, const ageing_star *star, bv_spiral_end end)
{
    const bv_group own = bv_alone(star->body), guest = members_of(star, star->accretor);
    const side pair[2] = {describe(sim, &own),
                          {guest, guest.body[0], -1, bv_centre_of(sim, &guest).m, 0, 0, 1}};
    if (end == BV_SPIRAL_MERGES)
        return merge(sim, pair);
    if (end == BV_SPIRAL_REACHES_GROUP)
        return eject_at_once(sim, pair, false);
    const bv_conserved_totals before = bv_find_totals(sim);
    const bv_pair last = bv_pair_of(sim, &own, &guest);
    place(sim, pair, (triple){0}, (triple){0});
    shed(sim, &pair[0], 0);
    place(sim, pair, last.x, last.v);
    bv_tally_jump(sim, before);
    return reveal_cores(sim, pair);
}
