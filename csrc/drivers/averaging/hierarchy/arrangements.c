/* The arrangements of the bodies at which effects.c takes its differences. */
#include "drivers/averaging/hierarchy/compound.h"

/* Separations grow by this factor, and speeds shrink by it, until nothing acts across them. */
#define FAR 1e6

/* An orbit that is not the one being averaged is opened to this share of the next larger one, so
 * that what acts within it, and is to cancel, is small. */
#define OPENING 0.01

static bv_phase widen(bv_phase phase, double factor)
{
    return (bv_phase){tri_scale(factor, phase.x), tri_scale(1 / factor, phase.v)};
}

/* Each orbit all but at rest, at its apocentre or opened. One within the `sampled` orbit is opened
 * against the pericentre of that, and along its pole: any other direction would make a force that
 * conserves energy seem to change the sampled orbit's shape. */
static void open_orbits(const bv_configuration *system, int sampled, bv_phase *orbits)
{
    const bv_averager *a = system->a;
    double reach[MOST_ORBITS];
    for (int k = a->orbits - 1; k >= 0; k--) {
        const bv_orbit_average *average = &system->found->orbit[k];
        const bv_ellipse *o = &average->ellipse;
        const int parent = a->orbit[k].parent;
        const double around = parent >= 0          ? reach[parent]
                              : a->tree.groups > 1 ? bv_nearest_group(system, a->orbit[k].group)
                                                   : 0;
        const double r = bv_max(average->size * (1 + o->e), OPENING * around);
        const double h = o->momentum / bv_orbital_mass(&a->orbit[k], system->y);
        const bool within = sampled != NO_ORBIT && bv_side_holding(a, sampled, k) >= 0;
        const triple along = within ? system->found->orbit[sampled].ellipse.pole : o->pericentre;
        const triple ahead = within ? system->found->orbit[sampled].ellipse.ahead : o->ahead;
        orbits[k] = (bv_phase){tri_scale(-r, along), tri_scale(-h / (FAR * r), ahead)};
        reach[k] = k == sampled ? average->size * (1 - o->e) : r;
    }
}

static void add_groups(const bv_configuration *system, int home, double factor, bv_phase *bodies)
{
    const bv_hierarchy *tree = &system->a->tree;
    for (int g = 0; g < tree->groups; g++) {
        const bv_phase offset =
            widen(bv_phase_step(system->group[g], -1, system->group[home]), factor);
        EACH_MEMBER (g == home ? 0 : tree->group[g], i)
            bodies[i] = bv_phase_step(bodies[i], 1, offset);
    }
}

bv_phase bv_arrange_for(const bv_configuration *system, int sampled, bv_phase *bodies)
{
    const bv_averager *a = system->a;
    bv_phase orbits[MOST_ORBITS], apart = {0};
    open_orbits(system, sampled, orbits);
    EACH_ORBIT (a, k)
        if (sampled == NO_ORBIT || bv_side_holding(a, sampled, k) < 0)
            orbits[k].x = tri_scale(FAR, orbits[k].x);
    if (sampled != NO_ORBIT) {
        apart = orbits[sampled];
        orbits[sampled] = (bv_phase){0};
    }
    bv_arrange(system, orbits, sampled, bodies);
    add_groups(system, sampled == NO_ORBIT ? 0 : a->orbit[sampled].group, FAR, bodies);
    return apart;
}

void bv_arrange_groups(const bv_configuration *system, bool apart, bv_phase *bodies)
{
    bv_phase orbits[MOST_ORBITS];
    open_orbits(system, NO_ORBIT, orbits);
    bv_arrange(system, orbits, NO_ORBIT, bodies);
    add_groups(system, 0, apart ? FAR : 1, bodies);
}
