/* The range of e in a Kozai cycle, from the two quantities that the quadrupole conserves: the
 * energy and the total angular momentum (Liu, Munoz & Lai 2015, MNRAS 447, 747, section 3). Any
 * other precession is taken to rise with e as relativity's does. Tides rise faster, so the range
 * errs on the wide side. */
#include "drivers/averaging/hierarchy/multipoles.h"

/* The search widens from the first step in ln j by doubling, and then halves its bracket. */
#define FIRST_STEP 1e-3
enum { DOUBLINGS = 14, HALVINGS = 8 };

typedef struct {
    double momentum_ratio;     /* the inner orbit's if it were circular, over the outer's */
    double kozai_constant;     /* j cos i + momentum_ratio j^2 / 2 */
    double precession, energy; /* in units of the Kozai rate */
} cycle;

static double energy_at(const cycle *c, double j, double jn, double en2)
{
    return (1 - 6 * (1 - j * j) - 3 * jn * jn + 15 * en2) / 8 - c->precession / j;
}

/* Whether some argument of pericentre gives the cycle's energy at this j. */
static bool is_reached(const cycle *c, double j)
{
    const double jn = c->kozai_constant - c->momentum_ratio * j * j / 2;
    const double most_en2 = (1 - j * j) * (1 - jn * jn / (j * j));
    return j < 1 && fabs(jn) <= j && energy_at(c, j, jn, 0) <= c->energy &&
           c->energy <= energy_at(c, j, jn, most_en2);
}

/* The e at which the cycle turns, from `j` upwards or downwards. */
static double turning_point(const cycle *c, double j, double sense)
{
    double beyond = j, factor = 1 + sense * FIRST_STEP;
    for (int k = 0; k < DOUBLINGS && is_reached(c, beyond = j * factor); k++) {
        j = beyond;
        factor *= factor;
    }
    for (int k = 0; k < HALVINGS; k++) {
        const double middle = sqrt(j * beyond);
        *(is_reached(c, middle) ? &j : &beyond) = middle;
    }
    return sqrt((1 - j) * (1 + j));
}

void bv_kozai_range(const bv_kepler *inner, const bv_kepler *outer, double apsidal_rate,
                    double *range)
{
    const triple pole = tri_unit(outer->j);
    const double j = bv_min(tri_norm(inner->j), 1), jn = tri_dot(inner->j, pole),
                 en = tri_dot(inner->e, pole);
    const double outer_momentum =
        bv_reduced_mass(outer) * sqrt(outer->mu * outer->a) * tri_norm(outer->j);
    range[0] = range[1] = tri_norm(inner->e);
    if (!(outer_momentum > 0))
        return;
    cycle c = {.momentum_ratio =
                   bv_reduced_mass(inner) * sqrt(inner->mu * inner->a) / outer_momentum,
               .precession = apsidal_rate * j * j / bv_kozai_rate(inner, outer)};
    c.kozai_constant = jn + c.momentum_ratio * j * j / 2;
    c.energy = energy_at(&c, j, jn, en * en);
    range[0] = bv_min(range[0], turning_point(&c, j, 1));
    range[1] = bv_max(range[1], bv_min(turning_point(&c, j, -1), MOST_ECCENTRIC));
}
