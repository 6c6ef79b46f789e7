/* The figure of a star beside a companion, and what its bulges add to their pull. */
#ifndef BINEVO_BULGES_H
#define BINEVO_BULGES_H

#include "effects/laws/shared.h"

/* For its tides, its wind and its spin, a donor in equilibrium exceeds its lobe by at most this
 * share, and comes to that smoothly. */
#define MOST_EXCESS 0.05

INLINE lanes confined_surface(lanes radius, lanes lobe)
{
    const lanes excess = lanes_clamp(radius / lobe - 1, 0, 2 * MOST_EXCESS);
    return lanes_min(radius, lobe * (1 + excess * (1 - excess * (0.25 / MOST_EXCESS))));
}

/* How much faster a star spins, whose envelope has `shrunk` to this share of its radius. */
INLINE lanes confined_spin_factor(lanes inertia, lanes core_inertia, lanes shrunk)
{
    return inertia / (core_inertia + (inertia - core_inertia) * shrunk * shrunk);
}

/* The size and the spin of a star, as its partner sees them. */
typedef struct {
    lanes surface;
    vec3 spin;
} star_figure;

/* The pull of the bulges from the tide and from the spin, over that of two point masses, at the
 * separation 1 / `u`. `along` is the part of the spin along the line between them. */
INLINE lanes pull_of_bulges(double G, lanes love, star_figure figure, lanes along, lanes mass,
                            lanes other_mass, lanes u)
{
    const lanes x = lanes_min(figure.surface * u, lanes_all(1)), x2 = x * x;
    return love * x * x2 * x2 / mass *
           (3 * other_mass +
            (0.5 * vec3_square(figure.spin) - 2.5 * along * along) / (G * u * u * u));
}

#endif
