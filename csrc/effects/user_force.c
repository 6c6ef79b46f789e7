/* The caller's own force. It is called for one instant at a time, while the simulation shows the
 * bodies and the time of that instant in place of its own. */
#include "effects/laws/shared.h"

typedef struct {
    bv_sim *sim;
    double *accelerations;
    bv_body bodies[];
} work;

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    if (!sim->user.calls.force)
        return BV_OK;
    const size_t n = (size_t)sim->n;
    BV_TRY(
        bv_reserve(sim, &effect->work, sizeof(work) + n * (sizeof(bv_body) + sizeof(double[3]))));
    work *w = effect->work.data;
    w->sim = sim;
    w->accelerations = (double *)(w->bodies + n);
    effect->traits = BV_ACCELERATES | BV_DISSIPATES;
    return BV_OK;
}

static triple in_lane(const vec3 *vector, int lane)
{
    return (triple){vector->x[lane], vector->y[lane], vector->z[lane]};
}

/* False for a trial state that is not finite, which the caller is spared. */
static bool load_instant(work *w, const bv_batch *batch, int lane)
{
    double sum = 0;
    for (int i = 0; i < batch->n; i++) {
        const bv_batch_body *star = &batch->body[i];
        bv_body *body = &w->bodies[i];
        *body = w->sim->bodies[i];
        body->m = star->m[lane];
        body->r = star->r[lane];
        body->luminosity = star->luminosity[lane];
        body->inertia = star->inertia[lane];
        tri_store(body->x, in_lane(&star->x, lane));
        tri_store(body->v, in_lane(&star->v, lane));
        if (!isnan(body->spin[0]))
            tri_store(body->spin, in_lane(&star->spin, lane));
        tri_store(w->accelerations + 3 * i, in_lane(&star->a, lane));
        sum += body->m + tri_dot(tri_load(body->x), tri_load(body->v));
    }
    return isfinite(sum);
}

static bool call_at(work *w, double t)
{
    bv_sim *sim = w->sim;
    bv_body *const bodies = sim->bodies;
    const double now = sim->set.t;
    sim->bodies = w->bodies;
    sim->set.t = t;
    sim->user.failed = sim->user.calls.force(sim->user.calls.context, w->accelerations) != 0;
    sim->bodies = bodies;
    sim->set.t = now;
    return !sim->user.failed;
}

static bool is_one_instant(const bv_batch *batch)
{
    bool same = batch->t[0] == batch->t[WIDTH - 1];
    for (const bv_batch_body *star = batch->body; star < batch->body + batch->n && same; star++) {
        const triple gap = tri_step(in_lane(&star->x, WIDTH - 1), -1, in_lane(&star->x, 0));
        same = tri_dot(gap, gap) == 0;
    }
    return same;
}

/* After a failure the rates are not finite, which ends the step under every driver. */
static void rates(const bv_effect *effect, bv_batch *batch)
{
    work *w = effect->work.data;
    if (batch->averaged) /* the run is about to go over to stepping */
        return;
    const bool once = is_one_instant(batch);
    bool good = true;
    for (int lane = 0; lane < WIDTH; lane++) {
        if (lane == 0 || !once)
            good =
                !w->sim->user.failed && load_instant(w, batch, lane) && call_at(w, batch->t[lane]);
        for (int i = 0; i < batch->n; i++)
            for (int c = 0; c < 3; c++)
                (*vec3_axis(&batch->body[i].a, c))[lane] = good ? w->accelerations[3 * i + c] : NAN;
    }
}

BV_KIND(user_force) = {.info = {.name = "user_force", .params = no_params},
                       .order = ORDER_USER_FORCE,
                       .prepare = prepare,
                       .rates = rates};
