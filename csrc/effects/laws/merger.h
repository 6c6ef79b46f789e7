/* The jump in which two bodies become one, and the boundaries of contact that lead to it. */
#ifndef BINEVO_MERGER_H
#define BINEVO_MERGER_H

#include "effects/laws/shared.h"

/* Joins `absorbed` to `survivor`, which is the host, and logs the merger. */
#define bv_merge BV_BUILT(bv_merge)
bv_status bv_merge(bv_sim *sim, int survivor, int absorbed);

/* The same where the cause has no host: the lower index survives, and the heavier is the host. */
#define bv_merge_peers BV_BUILT(bv_merge_peers)
bv_status bv_merge_peers(bv_sim *sim, int one, int other);

/* The separation at which two bodies are in contact. */
typedef lanes contact_law(const bv_effect *effect, const bv_batch_body *one,
                          const bv_batch_body *other);

INLINE lanes contact_boundary(const bv_effect *effect, const bv_batch *batch, int i, int j,
                              contact_law *law)
{
    const bv_batch_body *one = &batch->body[i], *other = &batch->body[j];
    return bv_separation_boundary(vec3_square(vec3_between(&one->x, &other->x)),
                                  law(effect, one, other), false);
}

/* There is a group for each body with mass, of its contacts with the later ones. */
static inline int contact_groups(const bv_sim *sim)
{
    int massive = 0;
    for (int i = 0; i < sim->n; i++)
        massive += sim->bodies[i].m > 0;
    return massive < sim->n ? massive : massive - (massive > 0);
}

INLINE void add_contacts(const bv_effect *effect, const bv_batch *batch, int group,
                         bv_boundaries *found, contact_law *law)
{
    for (int k = group + 1; k < batch->n; k++)
        bv_add_limit(found,
                     contact_boundary(effect, batch, batch->order[group], batch->order[k], law));
}

#endif
