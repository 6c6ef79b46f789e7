/* Sampling a run into columns that stay with their bodies. */
#include "effects/stellar/star_records.h"
#include "numerics/elements.h"

static void blank(double *values, size_t count)
{
    for (size_t k = 0; k < count; k++)
        values[k] = NAN;
}

static void blank_row(const bv_history *h, size_t first, size_t width)
{
    double *const scalars[] = {h->masses, h->radii, h->a, h->e, h->inc, h->P};
    double *const vectors[] = {h->positions, h->velocities, h->spins};
    for (size_t k = 0; k < sizeof scalars / sizeof *scalars; k++)
        blank(scalars[k] + first, width);
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        blank(vectors[k] + 3 * first, 3 * width);
}

static void sample(const bv_sim *sim, const int64_t *identities, size_t width, bv_history *h)
{
    const size_t first = h->rows * width;
    h->t[h->rows++] = sim->set.t;
    if ((size_t)sim->n < width)
        blank_row(h, first, width);
    bv_point inner = {0};
    size_t column = 0;
    for (int i = 0; i < sim->n; i++) {
        const bv_body *body = &sim->bodies[i];
        while (identities[column] != body->identity)
            column++;
        const size_t at = first + column;
        h->masses[at] = body->m;
        h->radii[at] = body->r;
        tri_store(h->positions + 3 * at, tri_load(body->x));
        tri_store(h->velocities + 3 * at, tri_load(body->v));
        tri_store(h->spins + 3 * at, tri_load(body->spin));
        const double mu = sim->set.G * (inner.m + body->m);
        bv_orbit orbit;
        orbit.a = orbit.e = orbit.inc = orbit.P = NAN;
        if (i > 0 && mu > 0)
            bv_orbit_shape(mu, tri_between(inner.x, body->x), tri_between(inner.v, body->v),
                           &orbit);
        h->a[at] = orbit.a;
        h->e[at] = orbit.e;
        h->inc[at] = orbit.inc;
        h->P[at] = orbit.P;
        if (i + 1 < sim->n) {
            const bv_point point = bv_point_of(body);
            bv_absorb(&inner, &point);
        }
    }
}

/* Into the row that sample() has just written. */
static void sample_stars(const bv_sim *sim, const int64_t *identities, const bool *was_star,
                         size_t width, size_t row, const bv_star_history *h)
{
    int body = 0;
    for (size_t column = 0, at = row * width; column < width; column++, at++) {
        bv_star_info star = {.L = NAN, .Teff = NAN, .core_mass = NAN};
        const bool present = bv_identity(sim, body) == identities[column];
        const bool is_star = present && bv_get_star(sim, body, &star);
        const double gone = !present && was_star[column] ? (double)BV_NO_REMNANT : NAN;
        h->types[at] = is_star ? star.type : gone;
        h->luminosities[at] = star.L;
        h->temperatures[at] = star.Teff;
        h->core_masses[at] = star.core_mass;
        body += present;
    }
}

static bv_status check_times(bv_sim *sim, size_t count, const double *times)
{
    for (size_t k = 0; k < count; k++)
        if (!isfinite(times[k]))
            return BV_REFUSE(sim, "times[%zu] is %g; times must be finite.", k, times[k]);
    for (size_t k = 1; k < count; k++)
        if (times[count - 1] < times[0] ? times[k] > times[k - 1] : times[k] < times[k - 1])
            return BV_REFUSE(sim, "times must be sorted, but times[%zu] = %.10g follows %.10g.", k,
                             times[k], times[k - 1]);
    return BV_OK;
}

bv_status bv_record(bv_sim *sim, size_t count, const double *times, unsigned stop_on,
                    bv_history *history)
{
    return bv_record_stars(sim, count, times, stop_on, history, NULL);
}

bv_status bv_record_stars(bv_sim *sim, size_t count, const double *times, unsigned stop_on,
                          bv_history *history, bv_star_history *stars)
{
    history->rows = 0;
    BV_TRY(check_times(sim, count, times));
    const size_t width = (size_t)sim->n;
    int64_t *identities = bv_allocate(sim, width, sizeof *identities + sizeof(bool));
    if (!identities)
        return BV_NO_MEMORY;
    bool *was_star = (bool *)(identities + width);
    for (int i = 0; i < sim->n; i++) {
        identities[i] = sim->bodies[i].identity;
        was_star[i] = bv_is_star(sim, i);
    }
    const int64_t next_identity = sim->next_identity;
    bv_status status = BV_OK;
    sim->set.stopped = 0;
    for (size_t k = 0; k < count && status == BV_OK && sim->set.stopped == 0; k++) {
        sim->cost.horizon = times[count - 1];
        sim->cost.has_horizon = true;
        status = bv_integrate(sim, times[k], 1, stop_on);
        sim->cost.has_horizon = false;
        if (status == BV_OK && sim->next_identity != next_identity)
            status = BV_FAIL(sim, BV_FAILED, -1, -1,
                             "By t = %.10g a callback had added a body, for which the history has "
                             "no column. Record again from here, or use integrate().",
                             sim->set.t);
        if (status == BV_OK) {
            sample(sim, identities, width, history);
            if (stars)
                sample_stars(sim, identities, was_star, width, history->rows - 1, stars);
            status = bv_poll_interrupt(sim, 10 + 5 * (double)width);
        }
    }
    bv_release(sim, identities);
    return status;
}
