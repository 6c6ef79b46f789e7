/* Adding and removing bodies, and access to their fields and parameters. */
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

static const bv_param shared[] = {
    {"Omega", AT(spin), BV_VECTOR, "1/time", BV_NONE, BV_ANY, 0, "angular velocity of the spin"},
    {"I", AT(inertia), BV_REAL, "mass length^2", BV_NONE, BV_NOT_NEGATIVE, 0, "moment of inertia"},
    {"OmegaMag", AT(spin_size), BV_REAL, "1/time", BV_NONE, BV_ANY, 0, "rate of spin about z"},
    {"sse_L", AT(luminosity), BV_REAL, "luminosity", BV_NONE, BV_NOT_NEGATIVE, 0, "luminosity"},
    {"inside_CE", AT(inside_ce), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the star shares a common envelope"},
    {"rlof_active", AT(rlof_active), BV_SWITCH, "", BV_NONE, BV_ON_OFF, 0,
     "the star takes part in Roche-lobe overflow"},
    BV_END};

const bv_param *bv_body_fields(void)
{
    return fields;
}

const bv_param *bv_shared_params(void)
{
    return shared;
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

bv_status bv_make_room(bv_sim *sim, int more)
{
    if (more < 0 || more > MAX_BODIES - sim->n)
        return BV_REFUSE(sim, "Cannot add %d bodies to %d.", more, sim->n);
    if (sim->n + more <= sim->capacity)
        return BV_OK;
    const int capacity = sim->n + (more > sim->n ? more : sim->n) + 1;
    const size_t row = sim->params_per_body * sizeof(double);
    bv_body *bodies = bv_allocate(sim, (size_t)capacity, sizeof *bodies);
    double *params = bodies ? bv_allocate(sim, (size_t)capacity, row) : NULL;
    if (!params) {
        bv_release(sim, bodies);
        return BV_NO_MEMORY;
    }
    if (sim->n > 0) {
        memcpy(bodies, sim->bodies, (size_t)sim->n * sizeof *bodies);
        memcpy(params, sim->body_params, (size_t)sim->n * row);
    }
    bv_release(sim, sim->bodies);
    bv_release(sim, sim->body_params);
    sim->bodies = bodies;
    sim->body_params = params;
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
    *body = (bv_body){.m = point->m, .r = point->r, .m_given = point->m};
    body->identity = sim->next_identity++;
    memcpy(body->x, point->x, sizeof body->x);
    memcpy(body->v, point->v, sizeof body->v);
    for (const bv_param *param = shared; param->name; param++)
        for (int c = 0; c < bv_width(param); c++)
            bv_field(body, param)[c] = NAN;
    for (size_t k = 0; k < sim->params_per_body; k++)
        sim->body_params[(size_t)sim->n * sim->params_per_body + k] = NAN;
    sim->n++;
}

bv_status bv_add(bv_sim *sim, int count, const bv_point *bodies)
{
    BV_TRY(bv_make_room(sim, count));
    for (int i = 0; i < count; i++)
        BV_TRY(check_point(sim, &bodies[i], sim->n + i));
    for (int i = 0; i < count; i++)
        append(sim, &bodies[i]);
    bv_touch(sim);
    return BV_OK;
}

bv_status bv_remove(bv_sim *sim, int index)
{
    if (index < 0 || index >= sim->n)
        return BV_REFUSE(sim, "There is no particle %d among %d.", index, sim->n);
    bv_unbind(sim, index);
    const size_t later = (size_t)(--sim->n - index), width = sim->params_per_body;
    double *params = sim->body_params + (size_t)index * width;
    memmove(sim->bodies + index, sim->bodies + index + 1, later * sizeof *sim->bodies);
    memmove(params, params + width, later * width * sizeof *params);
    bv_touch(sim);
    return BV_OK;
}

/* Where one field or parameter lies, for all bodies. */
typedef struct {
    const bv_param *param;
    char *first;
    size_t stride;
} column;

static double *cell(const column *place, int body)
{
    return bv_field(place->first + (size_t)body * place->stride, place->param);
}

static bv_status find_column(bv_sim *sim, const char *name, int first, int count, column *place)
{
    if (first < 0 || count < 0 || count > sim->n - first)
        return BV_REFUSE(sim, "There are not %d particles from index %d among %d.", count, first,
                         sim->n);
    *place = (column){bv_find_param(fields, name), (char *)sim->bodies, sizeof *sim->bodies};
    if (!place->param)
        place->param = bv_find_param(shared, name);
    size_t offset = 0;
    for (const bv_kind *const *kind = sim->engine->kinds; *kind && !place->param; kind++) {
        *place = (column){bv_find_param((*kind)->info.body_params, name),
                          sim->n ? (char *)sim->body_params + offset : NULL,
                          sim->params_per_body * sizeof(double)};
        offset += (*kind)->body_params_size;
    }
    if (!place->param)
        return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "Unknown particle parameter '%.60s'.", name);
    return BV_OK;
}

bv_status bv_get_bodies(bv_sim *sim, const char *name, int first, int count, double *values)
{
    column place;
    BV_TRY(find_column(sim, name, first, count, &place));
    const size_t width = (size_t)bv_width(place.param);
    for (int i = 0; i < count; i++)
        memcpy(values + (size_t)i * width, cell(&place, first + i), width * sizeof *values);
    return BV_OK;
}

static bv_status check_cell(bv_sim *sim, const bv_param *param, int body, const double *value)
{
    bool unset = !(param->flags & BV_REQUIRED);
    for (int c = 0; c < bv_width(param); c++)
        unset = unset && isnan(value[c]);
    for (int c = 0; c < bv_width(param) && !unset; c++)
        BV_TRY(bv_check_value(sim, param, body, value[c]));
    return BV_OK;
}

bv_status bv_set_bodies(bv_sim *sim, const char *name, int first, int count, const double *values)
{
    column place;
    BV_TRY(find_column(sim, name, first, count, &place));
    const size_t width = (size_t)bv_width(place.param);
    for (int i = 0; i < count; i++)
        BV_TRY(check_cell(sim, place.param, first + i, values + (size_t)i * width));
    for (int i = 0; i < count; i++) {
        bv_body *body = &sim->bodies[first + i];
        memcpy(cell(&place, first + i), values + (size_t)i * width, width * sizeof *values);
        body->low = (bv_low_bits){0};
        if (place.param == &fields[MASS])
            body->m_given = body->m;
    }
    bv_touch(sim);
    return BV_OK;
}
