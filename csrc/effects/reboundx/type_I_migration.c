/* Migration and damping of every planet by the waves that it raises in a gas disc in the x-y plane
 * (Tanaka & Ward 2004), with the fits of Cresswell & Nelson (2008) for larger e and inc. The disc
 * is taken at the planet's present distance. */
#include "effects/reboundx/migration.h"

/* The rates go as a^(1/2), which has no bound as an orbit comes unbound. So a counts up to this
 * many times the distance, which only an orbit with e > 0.99 can exceed. */
#define WIDEST 100.0

typedef struct {
    migration_params migration;
    double tIm_surface_density_1, tIm_surface_density_exponent, tIm_scale_height_1;
    double tIm_flaring_index;
} params;

static const bv_param table[] = {
    COORDINATES_ROW,
    EDGE_ROWS,
    {BV_FIELD(params, tIm_surface_density_1), BV_REAL, "", BV_NONE, BV_NOT_NEGATIVE | BV_REQUIRED,
     0, "surface density at r = 1, in code units"},
    {BV_FIELD(params, tIm_surface_density_exponent), BV_REAL, "", BV_NONE, BV_ANY | BV_REQUIRED, 0,
     "s in the surface density's r^-s"},
    {BV_FIELD(params, tIm_scale_height_1), BV_REAL, "", BV_NONE, BV_POSITIVE | BV_REQUIRED, 0,
     "aspect ratio H / r at r = 1, in code units"},
    {BV_FIELD(params, tIm_flaring_index), BV_REAL, "", BV_NONE, BV_ANY | BV_REQUIRED, 0,
     "exponent of r in the aspect ratio"},
    BV_END};

/* A test particle raises no waves. */
static bool is_planet(const bv_sim *sim, const bv_effect *effect, int body)
{
    const migration_params *p = effect->params;
    const bool central =
        p->coordinates == PARTICLE ? bv_shared_of(sim, body)->primary > 0 : body == 0;
    return !central && sim->bodies[body].m > 0;
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    return bv_list_migrants(sim, effect, is_planet);
}

INLINE orbit_rates disc_torques(const bv_effect *effect, const bv_batch *batch,
                                const relative_orbit *orbit)
{
    const params *p = effect->params;
    const vec3 x = orbit->x, v = orbit->v, pole = vec3_cross(x, v);
    const lanes r = lanes_sqrt(vec3_square(x)), M = orbit->centre_mass;
    const lanes h = p->tIm_scale_height_1 * lanes_power(r, p->tIm_flaring_index), h2 = h * h;
    const lanes density =
        p->tIm_surface_density_1 * lanes_power(r, -p->tIm_surface_density_exponent);
    const lanes a = 1 / lanes_max(orbit->inverse_a, 1 / (WIDEST * r));
    const lanes wave =
        batch->body[orbit->body].m / M * (density / M) * lanes_sqrt(batch->G * M * a) / (h2 * h2);

    const vec3 shape =
        vec3_mix(vec3_square(v) / orbit->mu - 1 / r, x, -vec3_dot(x, v) / orbit->mu, v);
    const lanes e = lanes_sqrt(vec3_square(shape)) / h, e2 = e * e; /* these two are over h */
    lanes i = lanes_all(0);
    for (int lane = 0; lane < WIDTH; lane++)
        i[lane] = atan2(hypot(pole.x[lane], pole.y[lane]), pole.z[lane]) / h[lane];
    const lanes i2 = i * i;

    const lanes per_P = (1 - lanes_power(e / 2.02, 4)) /
                        (1 + lanes_power(e / 2.25, 1.2) + lanes_power(e / 2.84, 6));
    const lanes tilt = 0.07 * i + 0.085 * i2 * i2 - 0.08 * e * i2;
    const lanes migration = (2.7 + 1.1 * p->tIm_surface_density_exponent) * h2 * wave * per_P /
                            (1 + lanes_abs(per_P) * tilt);
    return (orbit_rates){-migration * edge_factor(&p->migration, orbit->inverse_a),
                         -0.78 * wave / (1 - 0.14 * e2 + 0.06 * e2 * e + 0.18 * e * i2),
                         -0.544 * wave / (1 - 0.3 * i2 + 0.24 * i2 * i + 0.14 * e2 * i)};
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    migrate(effect, batch, disc_torques);
}

BV_KIND(type_I_migration) = {.info = {"type_I_migration",
                                      "Migration and damping of planets in a gas disc", false,
                                      table, no_params, "primary"},
                             .params_size = sizeof(params),
                             .prepare = prepare,
                             .rates = rates};
