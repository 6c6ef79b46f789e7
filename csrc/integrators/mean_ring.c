/* The quadrature around the orbit: the trapezoidal rule, in an angle that gathers the nodes at
 * pericentre or apocentre as the rates need. The first node is always at pericentre, so no spike
 * there goes unseen. */
#include "integrators/mean_orbit.h"

enum { ROWS = 7 + 2 * QUANTITIES };

static void lay_rows(bv_ring *ring, double *next, int nodes)
{
    double **const rows[] = {&ring->cos_s, &ring->sin_s, &ring->cos_f,      &ring->sin_f,
                             &ring->df,    &ring->r,     &ring->overflowing};
    const int named = ROWS - 2 * QUANTITIES;
    for (int k = 0; k < ROWS; k++, next += nodes + RING_MARGIN) {
        if (k < named)
            *rows[k] = next;
        else if (k < named + QUANTITIES)
            ring->gain[k - named] = next;
        else
            ring->wave[k - named - QUANTITIES] = next;
    }
    /* Mirrored, so that what is odd about the pericentre cancels exactly. */
    const int half = nodes / 2;
    for (int j = 0; j <= half / 2; j++) {
        const double s = sin(BV_TAU * j / nodes), c = 2 * j == half ? 0 : cos(BV_TAU * j / nodes);
        const int places[4] = {half + j, half - j, (nodes - j) % nodes, j};
        for (int k = 0; k < 4; k++) {
            ring->cos_s[places[k]] = k < 2 ? -c : c;
            ring->sin_s[places[k]] = k % 2 ? s : -s;
        }
    }
    ring->nodes = nodes;
    ring->squeeze = 0;
}

bv_status bv_lay_ring(bv_averager *a)
{
    bv_sim *sim = a->sim;
    const int nodes = (int)a->mean->nodes;
    const size_t head = (sizeof(bv_ring) / 64 + 2) * 64;
    const size_t rows = (size_t)ROWS * (size_t)(nodes + RING_MARGIN);
    BV_TRY(bv_reserve(sim, &sim->averaging_space,
                      head + (rows + (size_t)sim->effect_count) * sizeof(double)));
    bv_ring *ring = a->ring = sim->averaging_space.data;
    double *first = (double *)((char *)ring + head);
    a->soft = first + rows;
    if (ring->nodes != nodes)
        lay_rows(ring, first, nodes);
    const double k = a->mean->squeeze;
    if (ring->squeeze == k)
        return BV_OK;
    double weight = 0;
    for (int j = 0; j < nodes; j++) {
        const double near = 1 + ring->cos_s[j], far = k * k * (1 - ring->cos_s[j]);
        ring->cos_f[j] = (near - far) / (near + far);
        ring->sin_f[j] = 2 * k * ring->sin_s[j] / (near + far);
        ring->df[j] = BV_TAU / nodes * 2 * k / (near + far);
        weight += ring->df[j];
    }
    ring->per_weight = 1 / weight;
    ring->squeeze = k;
    return BV_OK;
}

typedef struct {
    triple net, ripple;
    double gross;
} vector_sums;

static vector_sums gather(const bv_sums *s, double scale)
{
    return (vector_sums){tri_scale(scale, (triple){s[0].net, s[1].net, s[2].net}),
                         tri_scale(scale, (triple){s[0].ripple, s[1].ripple, s[2].ripple}),
                         scale * (s[0].gross + s[1].gross + s[2].gross)};
}

/* A sum's ripple is the error with half the nodes. The rule converges geometrically, so the error
 * with all of them is its square. */
double bv_ring_error(const bv_averager *a, const double *y, const bv_average_of *found)
{
    const bv_ellipse *o = &found->ellipse;
    const double allowed = sqrt(a->sim->set.averaging_tolerance);
    const double unseen = 1e-16 * found->period / bv_max(a->mean->step, found->period);
    double worst = fabs(found->time.ripple) / (allowed * found->time.net), change = 0;
    const vector_sums h = gather(found->sums + Q_H, 1 / o->h);
    const vector_sums e = gather(found->sums + Q_E, 1 / (1 - o->e));
    for (int i = 0; i < 2; i++) {
        const bv_sums *mass = &found->sums[Q_MASS + i];
        const double m = y[MASS + i] + TINY;
        worst = bv_max(worst, fabs(mass->ripple / m) / (allowed * mass->gross / m + unseen));
        change += mass->gross / m;
        const vector_sums spin =
            gather(found->sums + Q_SPIN + 3 * i, 1 / bv_spin_scale(y, i, found));
        worst = bv_max(worst, tri_norm(spin.ripple) / (allowed * spin.gross + 1e-14));
    }
    /* A slow loss of size and shape may hide behind a fast precession, so it is judged apart. */
    const double gross = h.gross + e.gross;
    change += fabs(tri_dot(h.net, o->pole)) + fabs(tri_dot(e.net, o->pericentre));
    const double ripple = fabs(tri_dot(h.ripple, o->pole)) + fabs(tri_dot(e.ripple, o->pericentre));
    worst = bv_max(worst, ripple / (allowed * change + 1e-14 * gross + unseen));
    return bv_max(worst, (tri_norm(h.ripple) + tri_norm(e.ripple)) / (allowed * gross + unseen));
}

static bv_status try_ring(bv_averager *a, const double *y, double nodes, double squeeze,
                          bv_average_of *found, double *error)
{
    const double had = a->mean->nodes;
    a->mean->nodes = nodes;
    a->mean->squeeze = squeeze;
    const bv_status status = bv_lay_ring(a);
    if (status != BV_OK) {
        a->mean->nodes = had;
        return status;
    }
    *error = bv_average_rates(a, y, found) ? bv_ring_error(a, y, found) : INFINITY;
    return BV_OK;
}

/* Tries `nodes` with the squeeze as it is, and then greater and smaller, until the error is below
 * `goal`. Leaves the best squeeze, though not the average with it. */
static bv_status try_squeezes(bv_averager *a, const double *y, double nodes, double goal,
                              bv_average_of *found, double *best)
{
    double squeeze = a->mean->squeeze;
    BV_TRY(try_ring(a, y, nodes, squeeze, found, best));
    for (int side = 0; side < 2; side++) {
        const double factor = side ? 1.5 : 1 / 1.5, start = squeeze;
        while (*best > goal && squeeze * factor > 0.01 && squeeze * factor < 20) {
            double error = 0;
            BV_TRY(try_ring(a, y, nodes, squeeze * factor, found, &error));
            if (!(error < 0.8 * *best))
                break;
            *best = error;
            squeeze *= factor;
        }
        if (squeeze != start)
            break;
    }
    a->mean->squeeze = squeeze;
    return BV_OK;
}

bv_status bv_fit_ring(bv_averager *a, const double *y, bool thrifty, bv_average_of *found,
                      bool *valid)
{
    double error = bv_ring_error(a, y, found), nodes = a->mean->nodes;
    *valid = true;
    if (error <= 1 && !(thrifty && nodes > FEWEST_NODES))
        return BV_OK;
    if (error <= 1) {
        const double squeeze = a->mean->squeeze;
        if (found->ellipse.e < 0.01 && nodes == 2 * FEWEST_NODES)
            a->mean->squeeze = 1;
        BV_TRY(try_squeezes(a, y, nodes / 2, 0.3, found, &error));
        if (error <= 0.3)
            nodes /= 2;
        else
            a->mean->squeeze = squeeze;
    } else {
        for (;; nodes *= 2) {
            BV_TRY(try_squeezes(a, y, nodes, 0.5, found, &error));
            if (error <= 0.5 || nodes >= MOST_NODES || isinf(error))
                break;
        }
    }
    BV_TRY(try_ring(a, y, nodes, a->mean->squeeze, found, &error));
    *valid = isfinite(error);
    return BV_OK;
}
