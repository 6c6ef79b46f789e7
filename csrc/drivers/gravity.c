/* Newton's gravity for any number of bodies. */
#include "drivers/gravity.h"

/* The bodies with mass go two at a time, which halves the traffic to memory. */
void bv_gravity(bv_batch *batch)
{
    bv_batch_body *star = batch->body;
    const int *order = batch->order, n = batch->n;
    for (int i = 0; i < n; i++)
        vec3_put(&star[i].a, vec3_zero());
    int i = 0;
    for (; i + 1 < batch->massive; i += 2) {
        bv_batch_body *first = &star[order[i]], *second = &star[order[i + 1]];
        const vec3 x1 = vec3_get(&first->x), x2 = vec3_get(&second->x);
        const lanes m1 = first->m, m2 = second->m;
        vec3 a1 = vec3_get(&first->a), a2 = vec3_get(&second->a);
        bv_attract(vec3_sub(x2, x1), m1, m2, &a1, &a2);
        for (int j = i + 2; j < n; j++) {
            bv_batch_body *other = &star[order[j]];
            const vec3 x = vec3_get(&other->x);
            vec3 a = vec3_get(&other->a);
            bv_attract(vec3_sub(x, x1), m1, other->m, &a1, &a);
            bv_attract(vec3_sub(x, x2), m2, other->m, &a2, &a);
            vec3_put(&other->a, a);
        }
        vec3_put(&first->a, a1);
        vec3_put(&second->a, a2);
    }
    for (int j = i + 1; j < n && i < batch->massive; j++) {
        bv_batch_body *last = &star[order[i]], *other = &star[order[j]];
        bv_attract(vec3_between(&last->x, &other->x), last->m, other->m, &last->a, &other->a);
    }
    for (int j = 0; j < n; j++)
        vec3_put(&star[j].a, vec3_scale(lanes_all(batch->G), vec3_get(&star[j].a)));
}
