/* The potential energy of the equilibrium tide (Eggleton, Kiseleva & Hut 1998). */
#include "effects/laws/tides.h"

double bv_bulge_energy(const bv_sim *sim, int body, double k2, triple spin)
{
    const bv_body *own = &sim->bodies[body];
    double sum = 0;
    for (const bv_body *other = sim->bodies; other < sim->bodies + sim->n; other++) {
        if (other == own || !(k2 > 0 && own->m > 0 && other->m > 0))
            continue;
        const triple x = tri_between(own->x, other->x);
        const double r = tri_norm(x), along = tri_dot(spin, x) / r;
        const double response = k2 * pow(bv_min(own->r / r, 1), 5) * r * r * other->m;
        sum += response * (0.5 * along * along - tri_dot(spin, spin) / 6 -
                           0.5 * sim->set.G * other->m / (r * r * r));
    }
    return sum;
}
