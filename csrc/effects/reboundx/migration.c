/* Finding the bodies that migrate, and their centres. */
#include "effects/reboundx/migration.h"

static bv_status find_primary(bv_sim *sim, const bv_effect *effect, int *primary)
{
    int count = 0;
    for (int i = 0; i < sim->n; i++) {
        if (bv_shared_of(sim, i)->primary > 0) {
            *primary = i;
            count++;
        }
    }
    if (count == 1)
        return BV_OK;
    return BV_REFUSE(
        sim, "%s has 'coordinates' = 2, and needs 'primary' = 1 on one particle, not on %d.",
        effect->kind->info.name, count);
}

bv_status bv_list_migrants(bv_sim *sim, bv_effect *effect, migrant_test *migrates)
{
    const migration_params *p = effect->params;
    const char *name = effect->kind->info.name;
    if (isnan(p->ide_position) != isnan(p->ide_width))
        return BV_REFUSE(sim, "%s needs both 'ide_position' and 'ide_width', or neither.", name);
    BV_TRY(bv_open_members(sim, effect, sizeof(migrant)));
    migrant *members = effect->work.data;
    int primary = -1;
    for (int i = 0; i < sim->n && sim->n > 1; i++) {
        if (!migrates(sim, effect, i))
            continue;
        if (p->coordinates == PARTICLE && primary < 0)
            BV_TRY(find_primary(sim, effect, &primary));
        const migrant member = primary >= 0
                                   ? (migrant){i, primary, primary + 1}
                                   : (migrant){i, 0, p->coordinates == JACOBI ? i : sim->n};
        bool has_centre = false;
        for (int j = member.first; j < member.end && !has_centre; j++)
            has_centre = j != i && sim->bodies[j].m > 0;
        if (has_centre)
            members[effect->members++] = member;
        else
            bv_warn_once(sim, &effect->warned, BV_WARNED_BY_KIND,
                         "%s leaves out particle %d, which has no mass to orbit in its "
                         "'coordinates'.",
                         name, i);
    }
    effect->traits = effect->members ? BV_ACCELERATES | BV_DISSIPATES | BV_HAS_AXIS : 0;
    return BV_OK;
}
