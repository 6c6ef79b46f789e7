/* The nodes around an orbit, and sums over them. */
#include "drivers/averaging/orbit/quadrature.h"

enum { NAMED_ROWS = 6 };

static void wrap_round(double *values, int nodes)
{
    for (int k = 0; k < ROW_MARGIN / 2; k++) {
        values[-1 - k] = values[nodes - 1 - k];
        values[nodes + k] = values[k];
    }
}

static void lay_rows(bv_quadrature *grid, int quantities, double *next, int nodes)
{
    double **const named[NAMED_ROWS] = {&grid->cos_s, &grid->sin_s, &grid->cos_f,
                                        &grid->sin_f, &grid->df,    &grid->weight};
    const int stride = nodes + ROW_MARGIN;
    for (int k = 0; k < NAMED_ROWS; k++, next += stride)
        *named[k] = next;
    for (int q = 0; q < quantities; q++, next += 2 * stride) {
        grid->increment[q] = next;
        grid->periodic[q] = next + stride;
    }
    /* Mirrored, so that what is odd about the pericentre cancels exactly. */
    const int half = nodes / 2;
    for (int j = 0; j <= half / 2; j++) {
        const double s = sin(BV_TAU * j / nodes), c = 2 * j == half ? 0 : cos(BV_TAU * j / nodes);
        const int places[4] = {half + j, half - j, (nodes - j) % nodes, j};
        for (int k = 0; k < 4; k++) {
            grid->cos_s[places[k]] = k < 2 ? -c : c;
            grid->sin_s[places[k]] = k % 2 ? s : -s;
        }
    }
    grid->nodes = nodes;
    grid->clustering = 0;
}

static void cluster(bv_quadrature *grid, double k)
{
    double weight = 0;
    for (int j = 0; j < grid->nodes; j++) {
        const double near = 1 + grid->cos_s[j], far = k * k * (1 - grid->cos_s[j]);
        grid->cos_f[j] = (near - far) / (near + far);
        grid->sin_f[j] = 2 * k * grid->sin_s[j] / (near + far);
        grid->df[j] = BV_TAU / grid->nodes * 2 * k / (near + far);
        weight += grid->df[j];
    }
    wrap_round(grid->cos_f, grid->nodes);
    grid->per_weight = 1 / weight;
    grid->clustering = k;
}

bv_status bv_lay_quadratures(bv_averager *a)
{
    const int quantities = a->elements + ORBIT_SIZE;
    const size_t rows = NAMED_ROWS + 2 * (size_t)quantities;
    size_t starts[MOST_ORBITS + 1] = {ROW_MARGIN};
    EACH_ORBIT (a, k) {
        a->mean->nodes[k] = bv_max(a->mean->nodes[k], CIRCLE_NODES); /* from another machine */
        starts[k + 1] = starts[k] + rows * ((size_t)a->mean->nodes[k] + ROW_MARGIN);
    }
    BV_TRY(bv_reserve(a->sim, &a->sim->growing_space, starts[a->orbits] * sizeof(double)));
    EACH_ORBIT (a, k) {
        bv_quadrature *grid = &a->orbit[k].grid;
        double *first = (double *)a->sim->growing_space.data + starts[k];
        if (grid->nodes != a->mean->nodes[k] || grid->cos_s != first)
            lay_rows(grid, quantities, first, (int)a->mean->nodes[k]);
        if (grid->clustering != a->mean->clustering[k])
            cluster(grid, a->mean->clustering[k]);
    }
    return BV_OK;
}

static void remove_mean(const bv_quadrature *grid, double net, double *increment)
{
    EACH_CHUNK (grid, j)
        lanes_store(increment + j,
                    lanes_load(increment + j) - net * grid->per_weight * lanes_load(grid->df + j));
    wrap_round(increment, grid->nodes);
}

/* Integrates over the longitude with an eight-point rule, to a mean of 0. */
static double integrate_row(const bv_quadrature *grid, const double *weight, double per_total,
                            const double *increment, double *periodic)
{
    /* The first is exact for polynomials of degree 7. Where eight points span the whole orbit, the
     * second is exact for its three harmonics; and where four do, the third for the one. */
    static const double rules[3][4] = {
        {68323. / 120960, -9531. / 120960, 1879. / 120960, -191. / 120960},
        {0.5842603818109307, -0.12205379102173691, 0.05374390483794624, -0.01595049562714002},
        {2 / BV_PI}};
    const double *rule = rules[(grid->nodes <= FEWEST_NODES) + (grid->nodes < FEWEST_NODES)];
    lanes moment = lanes_all(0), largest = lanes_all(0), before = lanes_all(0);
    EACH_CHUNK (grid, j) {
        const double *g = increment + j;
        lanes sum = lanes_all(0);
        UNROLL
        for (int k = 0; k < 4; k++)
            sum += rule[k] * (lanes_load(g - 1 - k) + lanes_load(g + k));
        const lanes sums = before + lanes_running_sum(sum);
        before = lanes_all(sums[WIDTH - 1]);
        moment += sums * lanes_load(weight + j);
        lanes_store(periodic + j, sums);
    }
    const double mean = lanes_sum(moment) * per_total;
    EACH_CHUNK (grid, j) {
        const lanes centred = lanes_load(periodic + j) - mean;
        largest = lanes_max(largest, lanes_abs(centred));
        lanes_store(periodic + j, centred);
    }
    return lanes_largest(largest);
}

/* Gives 1 / the sum of the weights. */
static double weigh_by_time(const bv_quadrature *grid, double e)
{
    lanes total = lanes_all(0);
    EACH_CHUNK (grid, j) {
        const lanes nearness = 1 + e * lanes_load(grid->cos_f + j);
        const lanes weight = lanes_load(grid->df + j) / (nearness * nearness);
        lanes_store(grid->weight + j, weight);
        total += weight;
    }
    return 1 / lanes_sum(total);
}

void bv_find_periodic_parts(const bv_averager *a, bv_quadrature *grid,
                            const bv_orbit_average *average, double *largest)
{
    const bv_sums *sums = average->sums;
    const bool in_time = a->mean->means_in_time != 0;
    const double *weight = in_time ? grid->weight : grid->df;
    const double per_total = in_time ? weigh_by_time(grid, average->ellipse.e) : grid->per_weight;
    /* In a loop of its own, for a shifted load just after a store stalls the processor. */
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++)
        if (sums[q].gross != 0)
            remove_mean(grid, sums[q].net, grid->increment[q]);
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++) {
        largest[q] = 0;
        if (sums[q].gross != 0) {
            largest[q] =
                integrate_row(grid, weight, per_total, grid->increment[q], grid->periodic[q]);
        } else {
            EACH_CHUNK (grid, j)
                lanes_store(grid->periodic[q] + j, lanes_all(0));
        }
    }
    grid->periodic_of = NAN;
}

typedef struct {
    triple net, alternating;
    double gross;
} vector_sums;

/* The alternating sum is less the share `cancelled` of the net one. */
static vector_sums gather(const bv_sums *s, double scale, double cancelled)
{
    const triple net = tri_scale(scale, (triple){s[0].net, s[1].net, s[2].net});
    const triple alternating =
        tri_scale(scale, (triple){s[0].alternating, s[1].alternating, s[2].alternating});
    return (vector_sums){net, tri_step(alternating, -cancelled, net),
                         scale * (s[0].gross + s[1].gross + s[2].gross)};
}

/* An alternating sum is the error with half the nodes. The rule converges geometrically, so the
 * error with all of them is its square. */
static double error_of_one_pass(const bv_averager *a, int k, const double *y,
                                const bv_average *found)
{
    if (!bv_has_effects(a))
        return 0;
    const bv_orbit_average *average = &found->orbit[k];
    const double h = average->ellipse.momentum / bv_orbital_mass(&a->orbit[k], y);
    const double orbits = bv_max(a->mean->step / average->period, 1);
    double worst = 0;
    for (int q = 0, count = 1; q < a->elements + ORBIT_SIZE; q += count) {
        double scale = q == a->elements ? h : 1 - average->ellipse.e;
        if (q < a->elements)
            scale = bv_scale_of(a, y, found, q);
        count = q < a->spins || (q >= a->variables && q < a->elements) ? 1 : 3;
        double alternating = 0, gross = TINY;
        for (int c = 0; c < count; c++) {
            alternating += fabs(average->sums[q + c].alternating);
            gross += average->sums[q + c].gross;
        }
        const double share = alternating / gross; /* what counts is the change in a step */
        worst = bv_max(worst, share * share * bv_min(orbits * gross / scale, 1));
    }
    return sqrt(worst / a->sim->set.averaging_tolerance);
}

/* The alternating sum that is allowed beside sums of this `size`. Its square over the size is the
 * error, which may be the tolerance's share of the size, or else too small to be seen in a step. */
static double allowed_alternation(double tolerance, double size, double unseen)
{
    return sqrt(size * (tolerance * size + unseen)) + unseen;
}

double bv_quadrature_error(const bv_averager *a, int k, const double *y, const bv_average *found)
{
    if (!bv_has_periodic_parts(a, k))
        return error_of_one_pass(a, k, y, found);
    const bv_orbit_average *average = &found->orbit[k];
    const bv_ellipse *o = &average->ellipse;
    const double tolerance = a->sim->set.averaging_tolerance;
    const double negligible = bv_max(a->accuracy.neglected, ROUNDING);
    const double unseen = negligible * average->period / bv_max(a->mean->step, average->period);
    /* In one pass the error of the time cancels from any rate that is steady. */
    const double of_time = average->time.alternating / average->time.net;
    const double cancelled = a->mean->first_order != 0 ? of_time : 0;
    const double momentum = bv_is_massive(&a->orbit[k], y) ? o->momentum : 0;
    double worst = fabs(of_time - cancelled) / sqrt(tolerance), change = 0;
    for (int q = 0; q < a->elements; q++) {
        const bv_sums *sums = &average->sums[q];
        const double scale = bv_scale_of(a, y, found, q);
        if (isinf(scale)) /* a tally */
            continue;
        if (q < a->spins || q >= a->variables) {
            worst = bv_max(worst, fabs(sums->alternating - cancelled * sums->net) /
                                      allowed_alternation(tolerance, sums->gross, unseen * scale));
            change += q < a->spins ? sums->gross / scale : 0;
        } else if ((q - a->spins) % 3 == 0) {
            const vector_sums spin =
                gather(sums, 1 / bv_loosened_spin(&a->accuracy, scale, momentum), cancelled);
            worst = bv_max(worst,
                           tri_norm(spin.alternating) /
                               (allowed_alternation(tolerance, spin.gross, unseen) + SUM_ROUNDING));
        }
    }
    /* A slow loss of size and shape may hide behind a fast precession, so it is judged apart. */
    const vector_sums L = gather(average->sums + a->elements, 1 / o->momentum, cancelled);
    const vector_sums e = gather(average->sums + a->elements + 3, 1 / (1 - o->e), cancelled);
    const double gross = L.gross + e.gross;
    change += fabs(tri_dot(L.net, o->pole)) + fabs(tri_dot(e.net, o->pericentre));
    const double slow_error =
        fabs(tri_dot(L.alternating, o->pole)) + fabs(tri_dot(e.alternating, o->pericentre));
    worst = bv_max(worst, slow_error / (allowed_alternation(tolerance, change, unseen) +
                                        SUM_ROUNDING * gross));
    const double apsidal = tri_norm(e.alternating) / (a->compound ? 1 : a->accuracy.loosening);
    return bv_max(worst, (tri_norm(L.alternating) + apsidal) /
                             allowed_alternation(tolerance, gross, unseen));
}
