/* Where the bodies of a compound system are. */
#include "drivers/averaging/hierarchy/compound.h"

void bv_find_configuration(const bv_averager *a, const double *y, bv_average *found,
                           bv_configuration *system)
{
    system->a = a;
    system->y = y;
    system->found = found;
    EACH_ORBIT (a, k)
        for (int side = 0; side < 2; side++)
            system->mass[k][side] = bv_sum_over(a->tree.side[k][side], y);
    for (int g = 0; g < a->tree.groups; g++) {
        const double *motion = y + a->motion + MOTION_SIZE * g;
        system->group_mass[g] = bv_sum_over(a->tree.group[g], y);
        system->group[g] = g ? (bv_phase){tri_load(motion), tri_load(motion + 3)} : (bv_phase){0};
    }
}

double bv_nearest_group(const bv_configuration *system, int group)
{
    double nearest = INFINITY;
    for (int g = 0; g < system->a->tree.groups; g++)
        if (g != group)
            nearest =
                bv_min(nearest, tri_norm(tri_step(system->group[g].x, -1, system->group[group].x)));
    return nearest;
}

void bv_arrange(const bv_configuration *system, const bv_phase *orbits, int about, bv_phase *bodies)
{
    const bv_averager *a = system->a;
    for (int i = 0; i < a->sim->n; i++)
        bodies[i] = (bv_phase){0};
    EACH_ORBIT (a, k) {
        const double *mass = system->mass[k], per_mass = 1 / (mass[0] + mass[1]);
        const double share[2] = {-mass[1] * per_mass, mass[0] * per_mass};
        const int fixed = about < 0 ? -1 : bv_side_holding(a, k, about);
        if (fixed >= 0) {
            EACH_MEMBER (a->tree.group[a->orbit[k].group] & ~a->tree.side[k][fixed], i) {
                const double own = a->tree.side[k][!fixed] >> i & 1 ? share[!fixed] : 0;
                bodies[i] = bv_phase_step(bodies[i], own - share[fixed], orbits[k]);
            }
            continue;
        }
        for (int side = 0; side < 2; side++)
            EACH_MEMBER (a->tree.side[k][side], i)
                bodies[i] = bv_phase_step(bodies[i], share[side], orbits[k]);
    }
}

void bv_put_everywhere(bv_batch *batch, const bv_phase *bodies)
{
    for (int i = 0; i < batch->n; i++) {
        vec3_put(&batch->body[i].x, vec3_spread(bodies[i].x));
        vec3_put(&batch->body[i].v, vec3_spread(bodies[i].v));
    }
}

static bv_phase swung_inwards(const bv_orbit_average *orbit)
{
    const double least = 0.1; /* of the angular momentum; averaging fails well before that */
    const double share = bv_max(1 - orbit->swing, least), j = share * orbit->j;
    const double closer = share * share * (1 + orbit->e) / (1 + sqrt(1 - j * j));
    return (bv_phase){tri_scale(closer, orbit->nearest.x),
                      tri_scale(share / closer, orbit->nearest.v)};
}

static void arrange_all(const bv_configuration *system, const bv_phase *orbits, bv_phase *bodies)
{
    const bv_averager *a = system->a;
    bv_arrange(system, orbits, a->orbits ? 0 : -1, bodies);
    for (int g = 0; g < a->tree.groups; g++)
        EACH_MEMBER (a->tree.group[g], i)
            bodies[i] = bv_phase_step(bodies[i], 1, system->group[g]);
}

void bv_place_closest(const bv_averager *a, const double *y, const bv_average *found)
{
    bv_configuration system;
    bv_phase orbits[MOST_ORBITS] = {0}, bodies[MOST_BODIES];
    bv_batch *batch = a->sim->plan->part;
    bv_find_configuration(a, y, NULL, &system);
    EACH_ORBIT (a, k)
        orbits[k] = found->orbit[k].nearest;
    arrange_all(&system, orbits, bodies);
    bv_put_everywhere(batch, bodies);
    if (a->orbits < 2)
        return;
    EACH_ORBIT (a, k)
        orbits[k] = found->orbit[k].swing > 0 ? swung_inwards(&found->orbit[k]) : orbits[k];
    arrange_all(&system, orbits, bodies);
    for (int i = 0; i < batch->n; i++) {
        vec3_set_lane(&batch->body[i].x, SWUNG, bodies[i].x);
        vec3_set_lane(&batch->body[i].v, SWUNG, bodies[i].v);
    }
}
