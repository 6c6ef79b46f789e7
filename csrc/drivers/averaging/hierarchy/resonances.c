/* The mean-motion resonances of a triple, whose overlap makes it unstable (Mardling 2008, in The
 * Cambridge N-Body Lectures, chapter 3). The resonance k : N has the angle k M_inner - N M_outer,
 * and its strength is that Fourier coefficient of the energy between the two orbits. It is found
 * here by quadrature. */
#include "drivers/averaging/hierarchy/multipoles.h"

/* Higher harmonics of the inner orbit are exponentially weaker. */
enum { HARMONICS = 2, INNER_NODES = 32, INNER_CHUNKS = INNER_NODES / WIDTH };

/* The nodes of the inner orbit, even in the eccentric anomaly, with the weights of each harmonic.
 */
typedef struct {
    vec3 x[INNER_CHUNKS];
    lanes cosine[HARMONICS][INNER_CHUNKS], sine[HARMONICS][INNER_CHUNKS];
} inner_nodes;

typedef struct {
    triple x;
    double mean_anomaly, weight;
} node;

static node node_of(const bv_kepler *o, int index, int nodes)
{
    const double e = tri_norm(o->e), anomaly = BV_TAU * index / nodes, c = cos(anomaly),
                 s = sin(anomaly);
    const triple along = tri_unit(e > 0 ? o->e : tri_across(o->j));
    return (node){tri_step(tri_scale(o->a * (c - e), along), o->a * s, tri_cross(o->j, along)),
                  anomaly - e * s, (1 - e * c) / nodes};
}

static void lay_inner_nodes(const bv_kepler *inner, inner_nodes *all)
{
    *all = (inner_nodes){0};
    for (int i = 0; i < INNER_NODES; i++) {
        const node at = node_of(inner, i, INNER_NODES);
        vec3_set_lane(&all->x[i / WIDTH], i % WIDTH, at.x);
        for (int k = 0; k < HARMONICS; k++) {
            all->cosine[k][i / WIDTH][i % WIDTH] = at.weight * cos((k + 1) * at.mean_anomaly);
            all->sine[k][i / WIDTH][i % WIDTH] = at.weight * sin((k + 1) * at.mean_anomaly);
        }
    }
}

/* The cosine and sine parts of each harmonic of the sum of m / distance, seen from `R`. */
static void find_harmonics(const bv_kepler *inner, const inner_nodes *all, triple R,
                           double (*parts)[2])
{
    const double *m = inner->mass, total = m[0] + m[1];
    for (int k = 0; k < HARMONICS; k++)
        parts[k][0] = parts[k][1] = 0;
    for (int j = 0; j < INNER_CHUNKS; j++) {
        const vec3 x = vec3_get(&all->x[j]);
        const lanes sum =
            m[0] * lanes_rsqrt(vec3_square(vec3_step(vec3_spread(R), lanes_all(m[1] / total), x))) +
            m[1] * lanes_rsqrt(vec3_square(vec3_step(vec3_spread(R), lanes_all(-m[0] / total), x)));
        for (int k = 0; k < HARMONICS; k++) {
            parts[k][0] += lanes_sum(sum * all->cosine[k][j]);
            parts[k][1] += lanes_sum(sum * all->sine[k][j]);
        }
    }
}

/* The size of the coefficient for each k, interpolated between the two N on either side of
 * resonance. */
static void find_strengths(double G, const bv_kepler *inner, const bv_kepler *outer, double ratio,
                           double *strength)
{
    const int nodes =
        INNER_NODES + (int)(3 * HARMONICS * ratio); /* N M_outer runs at up to twice N */
    double sums[HARMONICS][2][2] = {0};
    inner_nodes all;
    lay_inner_nodes(inner, &all);
    for (int i = 0; i < nodes; i++) {
        const node at = node_of(outer, i, nodes);
        double parts[HARMONICS][2];
        find_harmonics(inner, &all, at.x, parts);
        for (int k = 0; k < HARMONICS; k++) {
            for (int above = 0; above < 2; above++) {
                const double angle = (floor((k + 1) * ratio) + above) * at.mean_anomaly;
                const double c = at.weight * cos(angle), s = at.weight * sin(angle);
                sums[k][above][0] += parts[k][0] * c + parts[k][1] * s;
                sums[k][above][1] += parts[k][1] * c - parts[k][0] * s;
            }
        }
    }
    for (int k = 0; k < HARMONICS; k++) {
        const double share = fmod((k + 1) * ratio, 1);
        strength[k] = G * outer->mass[1] * pow(hypot(sums[k][0][0], sums[k][0][1]), 1 - share) *
                      pow(hypot(sums[k][1][0], sums[k][1][1]), share);
    }
}

/* From one outer pericentre to the next the orbits follow the standard map (Chirikov 1979). */
bv_resonances bv_find_resonances(double G, const bv_kepler *inner, const bv_kepler *outer)
{
    const double n = bv_mean_motion(outer), ratio = bv_mean_motion(inner) / n;
    const double inertia[2] = {bv_reduced_mass(inner) * inner->a * inner->a,
                               bv_reduced_mass(outer) * outer->a * outer->a};
    double strength[HARMONICS];
    find_strengths(G, inner, outer, ratio, strength);
    bv_resonances found = {0};
    for (int k = 0; k < HARMONICS; k++) {
        /* In a passage the inner orbit gains up to this much of its action, and the outer `ratio`
         * times it. */
        const double action = 2 * BV_TAU * (k + 1) * strength[k] / n;
        found.overlap +=
            3 * BV_TAU * (k + 1) * action / n * (1 / inertia[0] + ratio * ratio / inertia[1]);
        found.exchange +=
            2 * action * ratio / n * bv_max(1 / inertia[1], 1 / (ratio * ratio * inertia[0]));
    }
    return found;
}
