/* Newton's gravity, by direct summation. */
#ifndef BINEVO_GRAVITY_H
#define BINEVO_GRAVITY_H

#include "core/batch.h"

/* For two masses, the second at `d` from the first: adds to the accelerations of both, with G = 1.
 */
INLINE void bv_attract(vec3 d, lanes m, lanes other_m, vec3 *pull, vec3 *back)
{
    const lanes strength = lanes_rsqrt_cubed(vec3_square(d));
    vec3_push(pull, strength * other_m, d);
    vec3_push(back, -(strength * m), d);
}

/* Sets the accelerations. */
#define bv_gravity BV_BUILT(bv_gravity)
void bv_gravity(bv_batch *batch);

/* The same, unrolled and in registers, for `n` a constant up to 3 and at most one test particle. */
INLINE void bv_gravity_of_few(bv_batch *batch, int n)
{
    vec3 a[3] = {vec3_zero(), vec3_zero(), vec3_zero()};
    bv_batch_body *star = batch->body;
    UNROLL
    for (int i = 0; i < n; i++) {
        UNROLL
        for (int j = i + 1; j < n; j++)
            bv_attract(vec3_between(&star[i].x, &star[j].x), batch->G * star[i].m,
                       batch->G * star[j].m, &a[i], &a[j]);
        vec3_put(&star[i].a, a[i]);
    }
}

#endif
