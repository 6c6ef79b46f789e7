/* The precession of spins in a compound system, told apart from the rest of their torques. It may
 * be slowed a billion times, so none of it may be left over among those. */
#include <float.h>
#include <string.h>

#include "drivers/averaging/hierarchy/compound.h"

/* The rates of a more upright spin are taken at this tilt, where its precession can be told. */
#define UPRIGHT 1e-10

bool bv_tilt_spins(const bv_averager *a, const double *y, const bv_average *found, double *tilted)
{
    bool any = false;
    EACH_ORBIT (a, k) {
        const bv_ellipse *o = &found->orbit[k].ellipse;
        for (int side = 0; side < 2; side++) {
            const int at = a->spins + 3 * a->orbit[k].body[side];
            const triple spin = tri_load(y + at), across = tri_cross(o->pole, spin);
            const double along = tri_dot(spin, o->pole), least = UPRIGHT * along;
            if (!bv_is_single(a->orbit[k].side[side]) || !(tri_dot(across, across) < least * least))
                continue;
            if (!any)
                memcpy(tilted, y, (size_t)a->size * sizeof *y);
            tri_store(tilted + at, tri_step(tri_scale(along, o->pole), least, o->pericentre));
            any = true;
        }
    }
    return any;
}

triple bv_about_pole(triple torque, triple spin, triple pole)
{
    const triple side = tri_cross(pole, spin);
    const double rounding = DBL_EPSILON * DBL_EPSILON * tri_dot(spin, spin) + TINY;
    return tri_scale(tri_dot(torque, side) / (tri_dot(side, side) + rounding), side);
}

/* A torque on a pair as a whole that is less than this share of its spins' is their own doing. */
#define SECOND_ORDER 0.1

static triple mirrored(triple a, const bv_ellipse *o)
{
    return tri_step(a, -2 * tri_dot(a, o->ahead), o->ahead);
}

bool bv_mirror_spins(const bv_configuration *system, int k, double *image)
{
    const bv_averager *a = system->a;
    const bv_ellipse *o = &system->found->orbit[k].ellipse;
    bool differs = false;
    memcpy(image, system->y, (size_t)a->size * sizeof *image);
    EACH_MEMBER (bv_members_of(a, k), i) {
        const triple spin = tri_load(image + a->spins + 3 * i);
        differs = differs || fabs(tri_dot(spin, o->ahead)) > 4 * DBL_EPSILON * tri_norm(spin);
        tri_store(image + a->spins + 3 * i, mirrored(spin, o));
    }
    return differs;
}

/* In a close pair each spin also turns the other, in any direction. But an orbit is its own mirror
 * image when time runs backwards, so what conserves energy has the opposite sign in that image. Its
 * share of the growth of e goes round with the spins and is dropped, and so is what it leaves over
 * of the pair's angular momentum. */
void bv_part_precession(const bv_configuration *system, int k, const bv_pair_rates *own,
                        const bv_pair_rates *image, bv_effect_rates *rates)
{
    const bv_ellipse *o = &system->found->orbit[k].ellipse;
    for (int side = 0; side < 2; side++)
        rates->precession[k][system->a->orbit[k].body[side]] =
            tri_scale(0.5, tri_step(own->torque[side], -1, mirrored(image->torque[side], o)));
    rates->orbit[k].e =
        tri_step(own->e, tri_dot(tri_step(image->e, -1, own->e), o->pericentre) / 2, o->pericentre);
    if (!bv_is_massive(&system->a->orbit[k], system->y))
        return;
    const int *body = system->a->orbit[k].body;
    const triple *precession = rates->precession[k];
    const triple on_orbit = tri_scale(0.5, tri_step(own->L, -1, mirrored(image->L, o)));
    const triple left =
        tri_step(tri_step(on_orbit, 1, precession[body[0]]), 1, precession[body[1]]);
    if (tri_norm(left) <
        SECOND_ORDER * (tri_norm(precession[body[0]]) + tri_norm(precession[body[1]])))
        rates->orbit[k].L = tri_step(rates->orbit[k].L, -1, left);
}
