/* Bodies that touch merge, or halt the run, as the setting "collision" says. Bodies that come
 * within "exit_min_distance" halt it too. */
#include "effects/laws/merger.h"

/* The groups of boundaries are those of collisions, and then this many of encounters. */
static int encounter_groups(const bv_sim *sim)
{
    return sim->set.exit_min_distance > 0 && sim->n > 0 ? sim->n - 1 : 0;
}

/* Test particles meet each other only if one has a radius. Without any, they cost no search. */
static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    bool sized = false;
    for (int i = 0; i < sim->n; i++)
        sized = sized || (sim->bodies[i].m == 0 && sim->bodies[i].r > 0);
    if (sim->set.collision != BV_COLLISIONS_NONE)
        effect->boundary_groups = sized ? sim->n - 1 : contact_groups(sim);
    effect->boundary_groups += encounter_groups(sim);
    return BV_OK;
}

INLINE lanes touching(const bv_effect *effect, const bv_batch_body *one, const bv_batch_body *other)
{
    (void)effect;
    return one->r + other->r;
}

INLINE lanes encounter_boundary(const bv_batch *batch, int i, int j)
{
    const lanes r2 = vec3_square(vec3_between(&batch->body[i].x, &batch->body[j].x));
    return bv_separation_boundary(r2, lanes_all(batch->sim->set.exit_min_distance), false);
}

static void boundaries(const bv_effect *effect, const bv_batch *batch, int group,
                       bv_boundaries *found)
{
    const int collision_groups = effect->boundary_groups - encounter_groups(batch->sim);
    if (group < collision_groups)
        add_contacts(effect, batch, group, found, touching);
    else
        for (int i = group - collision_groups, j = i + 1; j < batch->n; j++)
            bv_add_limit(found, encounter_boundary(batch, i, j));
}

static bv_status check_encounters(bv_sim *sim, const bv_batch *batch)
{
    for (int i = 0; i < encounter_groups(sim); i++)
        for (int j = i + 1; j < batch->n; j++)
            if (encounter_boundary(batch, i, j)[0] < 0)
                return BV_FAIL(
                    sim, BV_ENCOUNTER, i, j,
                    "Particles %d and %d are within exit_min_distance = %g at t = %.10g.", i, j,
                    sim->set.exit_min_distance, sim->set.t);
    return BV_OK;
}

/* Bodies that are parting do not halt a run. */
static bv_status resolve(bv_sim *sim, int low, int high)
{
    if (sim->set.collision == BV_COLLISIONS_MERGE)
        return bv_merge_peers(sim, low, high);
    const bv_body *one = &sim->bodies[low], *other = &sim->bodies[high];
    const double parting = tri_dot(tri_between(one->x, other->x), tri_between(one->v, other->v));
    if (parting * sim->set.dt > 0)
        return BV_OK;
    return BV_FAIL(sim, BV_COLLISION, low, high, "Particles %d and %d collided at t = %.10g.", low,
                   high, sim->set.t);
}

static bv_status jump(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    BV_TRY(check_encounters(sim, batch));
    if (sim->user.calls.collide) /* the run offers it each pair after the step */
        return BV_OK;
    const int groups = effect->boundary_groups - encounter_groups(sim);
    for (int group = 0; group < groups && sim->planned; group++) {
        for (int k = group + 1; k < batch->n && sim->planned; k++) {
            const int i = batch->order[group], j = batch->order[k];
            if (contact_boundary(effect, batch, i, j, touching)[0] < 0)
                BV_TRY(i < j ? resolve(sim, i, j) : resolve(sim, j, i));
        }
    }
    return BV_OK;
}

BV_KIND(collisions) = {.info = {.name = "collisions", .params = no_params},
                       .order = ORDER_COLLISIONS,
                       .prepare = prepare,
                       .boundaries = boundaries,
                       .jump = jump};
