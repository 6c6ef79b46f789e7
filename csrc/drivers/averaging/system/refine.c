/* The search for the fewest nodes, and the best clustering, that meet the tolerance. */
#include "drivers/averaging/system/refine.h"

/* Errors, in units of what is allowed, that leave room for the next steps. */
#define AFTER_REFINING 0.5
#define AFTER_THINNING 0.3

#define CLUSTERING_STEP 1.5
#define WORTHWHILE 0.8 /* of the error, for a step of the clustering */
#define LEAST_CLUSTERING 0.01
#define MOST_CLUSTERING 200.0

typedef struct {
    bv_averager *a;
    int k;
    const double *y;
    double later;
    bv_average *found;
} search;

static bv_status try_quadrature(const search *s, double nodes, double clustering, double *error)
{
    bv_mean *mean = s->a->mean;
    const double had = mean->nodes[s->k];
    mean->nodes[s->k] = nodes;
    mean->clustering[s->k] = clustering;
    const bv_status status = bv_lay_quadratures(s->a);
    if (status != BV_OK) {
        mean->nodes[s->k] = had;
        return status;
    }
    *error = bv_average_at(s->a, s->y, s->later, s->found)
                 ? bv_quadrature_error(s->a, s->k, s->y, s->found)
                 : INFINITY;
    return BV_OK;
}

/* Tries `nodes` with the clustering as it is, and then greater and smaller, until the error is
 * below `goal`. Leaves the best clustering, though not the average with it. */
static bv_status try_clusterings(const search *s, double nodes, double goal, double *best)
{
    double clustering = s->a->mean->clustering[s->k];
    BV_TRY(try_quadrature(s, nodes, clustering, best));
    for (int side = 0; side < 2; side++) {
        const double factor = side ? CLUSTERING_STEP : 1 / CLUSTERING_STEP, start = clustering;
        while (*best > goal && clustering * factor > LEAST_CLUSTERING &&
               clustering * factor < MOST_CLUSTERING) {
            double error = 0;
            BV_TRY(try_quadrature(s, nodes, clustering * factor, &error));
            if (!(error < WORTHWHILE * *best))
                break;
            *best = error;
            clustering *= factor;
        }
        if (clustering != start)
            break;
    }
    s->a->mean->clustering[s->k] = clustering;
    return BV_OK;
}

static bv_status refine_quadrature(const search *s, bool coarsen, bool *finite)
{
    double *clustering = &s->a->mean->clustering[s->k];
    double error = bv_quadrature_error(s->a, s->k, s->y, s->found), nodes = s->a->mean->nodes[s->k];
    const bool is_circle =
        s->a->accuracy.neglected > 0 && !s->a->compound && s->found->orbit[s->k].e < CIRCULAR;
    if (error <= 1 && !(coarsen && nodes > (is_circle ? CIRCLE_NODES : FEWEST_NODES)))
        return BV_OK;
    if (error <= 1 && is_circle && nodes <= 2 * FEWEST_NODES) {
        const double before = *clustering;
        BV_TRY(try_quadrature(s, CIRCLE_NODES, 1, &error));
        if (error > AFTER_THINNING && nodes > FEWEST_NODES && CIRCLE_NODES < FEWEST_NODES)
            BV_TRY(try_quadrature(s, FEWEST_NODES, 1, &error));
        if (error <= AFTER_THINNING)
            return BV_OK;
        *clustering = before;
    } else if (error <= 1) {
        const double before = *clustering;
        if (s->found->orbit[s->k].ellipse.e < NEARLY_CIRCULAR && nodes == 2 * FEWEST_NODES)
            *clustering = 1;
        BV_TRY(try_clusterings(s, nodes / 2, AFTER_THINNING, &error));
        if (error <= AFTER_THINNING)
            nodes /= 2;
        else
            *clustering = before;
    } else {
        for (nodes = bv_max(nodes, FEWEST_NODES);; nodes *= 2) {
            BV_TRY(try_clusterings(s, nodes, AFTER_REFINING, &error));
            if (error <= AFTER_REFINING || nodes >= MOST_NODES || isinf(error))
                break;
        }
    }
    BV_TRY(try_quadrature(s, nodes, *clustering, &error));
    *finite = isfinite(error);
    return BV_OK;
}

bv_status bv_refine_quadratures(bv_averager *a, const double *y, double later, bool coarsen,
                                bv_average *found, bool *finite)
{
    *finite = true;
    for (int k = 0; k < a->orbits && *finite; k++)
        BV_TRY(refine_quadrature(&(search){a, k, y, later, found}, coarsen, finite));
    return BV_OK;
}
