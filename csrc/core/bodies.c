/* Adding and removing bodies. */
#include <string.h>

#include "core/sim.h"

enum { MAX_BODIES = 100000000 };
enum { MASS, RADIUS, POSITION, VELOCITY };

#define AT(field) offsetof(bv_body, field)

static const bv_param fields[] = {
    [MASS] = {"m", AT(m), BV_REAL, "mass", 0, BV_NOT_NEGATIVE | BV_REQUIRED, 0, "mass"},
    [RADIUS] = {"r", AT(r), BV_REAL, "length", 0, BV_NOT_NEGATIVE | BV_REQUIRED, 0, "radius"},
    [POSITION] = {"xyz", AT(x), BV_VECTOR, "length", 0, BV_ANY | BV_REQUIRED, 0, "position"},
    [VELOCITY] = {"vxyz", AT(v), BV_VECTOR, "speed", 0, BV_ANY | BV_REQUIRED, 0, "velocity"},
    BV_END};

const bv_param *bv_body_fields(void)
{
    return fields;
}

int bv_count(const bv_sim *sim)
{
    return sim->n;
}

int64_t bv_identity(const bv_sim *sim, int index)
{
    return index >= 0 && index < sim->n ? sim->bodies[index].identity : -1;
}

/* Identities rise with the index. */
int bv_index(const bv_sim *sim, int64_t identity)
{
    int low = 0, high = sim->n;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (sim->bodies[middle].identity < identity)
            low = middle + 1;
        else
            high = middle;
    }
    return low < sim->n && sim->bodies[low].identity == identity ? low : -1;
}

bv_point bv_point_of(const bv_body *body)
{
    bv_point point = {.m = body->m, .r = body->r};
    memcpy(point.x, body->x, sizeof point.x);
    memcpy(point.v, body->v, sizeof point.v);
    return point;
}

void bv_absorb(bv_point *total, const bv_point *body)
{
    const double mass = total->m + body->m;
    for (int c = 0; c < 3 && body->m > 0; c++) {
        const bool alone = total->m == 0;
        total->x[c] = alone ? body->x[c] : (total->m * total->x[c] + body->m * body->x[c]) / mass;
        total->v[c] = alone ? body->v[c] : (total->m * total->v[c] + body->m * body->v[c]) / mass;
    }
    total->m = mass;
}

bv_status bv_make_room(bv_sim *sim, int more)
{
    if (more < 0 || more > MAX_BODIES - sim->n)
        return BV_REFUSE(sim, "Cannot add %d bodies to %d.", more, sim->n);
    if (sim->n + more <= sim->capacity)
        return BV_OK;
    const int capacity = sim->n + (more > sim->n ? more : sim->n) + 1;
    const size_t row = sim->data_per_body * sizeof(double);
    bv_body *bodies = bv_allocate(sim, (size_t)capacity, sizeof *bodies);
    double *params = bodies ? bv_allocate(sim, (size_t)capacity, row) : NULL;
    if (!params) {
        bv_release(sim, bodies);
        return BV_NO_MEMORY;
    }
    if (sim->n > 0) {
        memcpy(bodies, sim->bodies, (size_t)sim->n * sizeof *bodies);
        memcpy(params, sim->body_data, (size_t)sim->n * row);
    }
    bv_release(sim, sim->bodies);
    bv_release(sim, sim->body_data);
    sim->bodies = bodies;
    sim->body_data = params;
    sim->capacity = capacity;
    sim->planned = false;
    return BV_OK;
}

static bv_status check_point(bv_sim *sim, const bv_point *point, int index)
{
    BV_TRY(bv_check_value(sim, &fields[MASS], index, point->m));
    BV_TRY(bv_check_value(sim, &fields[RADIUS], index, point->r));
    for (int c = 0; c < 3; c++) {
        BV_TRY(bv_check_value(sim, &fields[POSITION], index, point->x[c]));
        BV_TRY(bv_check_value(sim, &fields[VELOCITY], index, point->v[c]));
    }
    return BV_OK;
}

static void append(bv_sim *sim, const bv_point *point)
{
    bv_body *body = &sim->bodies[sim->n];
    *body = (bv_body){.m = point->m,
                      .r = point->r,
                      .spin = {NAN, NAN, NAN},
                      .inertia = NAN,
                      .luminosity = NAN,
                      .m_given = point->m,
                      .recipient = -1};
    body->identity = sim->next_identity++;
    memcpy(body->x, point->x, sizeof body->x);
    memcpy(body->v, point->v, sizeof body->v);
    for (size_t k = 0; k < sim->data_per_body; k++)
        sim->body_data[(size_t)sim->n * sim->data_per_body + k] = NAN;
    sim->n++;
}

bv_status bv_add(bv_sim *sim, int count, const bv_point *bodies)
{
    BV_TRY(bv_make_room(sim, count));
    for (int i = 0; i < count; i++)
        BV_TRY(check_point(sim, &bodies[i], sim->n + i));
    for (int i = 0; i < count; i++)
        append(sim, &bodies[i]);
    const int summed = sim->inner.count;
    bv_mark_changed(sim);
    sim->inner.count = summed;
    return BV_OK;
}

bv_status bv_remove(bv_sim *sim, int index)
{
    if (index < 0 || index >= sim->n)
        return BV_REFUSE(sim, "There is no particle %d among %d.", index, sim->n);
    bv_unbind(sim, index);
    if (index < sim->set.N_active)
        sim->set.N_active--;
    const size_t later = (size_t)(--sim->n - index), width = sim->data_per_body;
    double *params = sim->body_data + (size_t)index * width;
    memmove(sim->bodies + index, sim->bodies + index + 1, later * sizeof *sim->bodies);
    memmove(params, params + width, later * width * sizeof *params);
    bv_mark_changed(sim);
    return BV_OK;
}

void bv_take_mass(bv_body *body, const bv_body *other)
{
    bv_point joined = bv_point_of(body);
    const bv_point point = bv_point_of(other);
    bv_absorb(&joined, &point);
    body->m = body->m_given = joined.m;
    memcpy(body->x, joined.x, sizeof body->x);
    memcpy(body->v, joined.v, sizeof body->v);
    body->low = (bv_low_bits){0};
}

bv_status bv_deplete(bv_sim *sim, int index)
{
    BV_TRY(bv_reserve_events(sim, 1));
    const int recipient = bv_index(sim, sim->bodies[index].recipient);
    if (recipient >= 0)
        bv_take_mass(&sim->bodies[recipient], &sim->bodies[index]);
    bv_log(sim, BV_DEPLETED, index, recipient);
    return bv_remove(sim, index);
}
