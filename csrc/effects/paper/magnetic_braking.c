/* Spin-down by a magnetised wind (Verbunt & Zwaan 1981; Kawaler 1988):
 *
 *     I dOmega/dt = -K (R / Rsun)^(1/2) (M / Msun)^(-1/2) min(Omega, Omega_sat)^2 Omega
 */
#include "effects/laws/shared.h"
#include "recipes/kawaler.h"

typedef struct {
    double mb_K, mb_Msun, mb_Rsun, mb_year, mb_Rossby_sat;
} params;

typedef struct {
    double mb_on, mb_convective, mb_omega_sat, mb_tau_conv, mb_R;
} body_params;

static const bv_param table[] = {{BV_FIELD(params, mb_K), BV_REAL, "g cm^2 s", KAWALER_K,
                                  BV_NOT_NEGATIVE, 0, "braking constant"},
                                 {BV_FIELD(params, mb_Msun), BV_SOLAR_MASS_ROW},
                                 {BV_FIELD(params, mb_Rsun), BV_SOLAR_RADIUS_ROW},
                                 {BV_FIELD(params, mb_year), BV_YEAR_ROW},
                                 {BV_FIELD(params, mb_Rossby_sat), BV_REAL, "", KAWALER_ROSSBY,
                                  BV_POSITIVE, 0, "Rossby number below which the wind saturates"},
                                 BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, mb_on), BV_SWITCH, "", 0, BV_ON_OFF, 0, "brake this star"},
    {BV_FIELD(body_params, mb_convective), BV_SWITCH, "", 0, BV_ON_OFF, 0,
     "the star has the convective envelope that braking needs"},
    {BV_FIELD(body_params, mb_omega_sat), BV_REAL, "1/time", INFINITY, 0, INFINITY, BV_ABOVE_MIN, 0,
     "spin at which the wind saturates; overrides mb_tau_conv"},
    {BV_FIELD(body_params, mb_tau_conv), BV_REAL, "time", BV_NONE, BV_POSITIVE, 0,
     "convective turnover time"},
    {BV_FIELD(body_params, mb_R), BV_REAL, "length", BV_NONE, BV_NOT_NEGATIVE, 0,
     "radius to use in place of the particle's"},
    BV_END};

typedef struct {
    int body;
    double scale;      /* K (Msun / Rsun)^(1/2) */
    double saturation; /* Omega_sat^2 */
    double radius;     /* NaN for the star's own */
    struct {
        double m, r, C;
    } last; /* the strength, as last found by a split step */
} braked;

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    const params *p = effect->params;
    BV_TRY(bv_open_members(sim, effect, sizeof(braked)));
    braked *members = effect->work.data;
    for (int i = 0; i < sim->n; i++) {
        const body_params *given = bv_body_data(sim, effect, i);
        bv_body *body = &sim->bodies[i];
        if (given->mb_on != 1 || given->mb_convective != 1 || !(body->inertia > 0) || body->m == 0)
            continue;
        const double rossby = saturated_spin(p->mb_Rossby_sat, given->mb_tau_conv);
        const double saturation = bv_or(given->mb_omega_sat, bv_or(rossby, INFINITY));
        members[effect->members++] =
            (braked){i,
                     kawaler_scale(p->mb_K, p->mb_Msun, p->mb_Rsun, p->mb_year),
                     saturation * saturation,
                     given->mb_R,
                     {NAN, NAN, NAN}};
        body->roles |= BV_SPIN_VARIES;
        bv_shared *shared = bv_shared_of(sim, i);
        shared->has_braking = 1;
        shared->braked = !isnan(shared->spin_size + body->spin[0]);
        effect->traits = BV_CHANGES_SPIN | BV_DISSIPATES | BV_IRREVERSIBLE;
    }
    return BV_OK;
}

/* C in I dOmega/dt = -C min(Omega, Omega_sat)^2 Omega. */
INLINE lanes strength(const braked *member, lanes m, lanes r)
{
    const lanes radius = isnan(member->radius) ? r : lanes_all(member->radius);
    return member->scale * radius * lanes_rsqrt(radius * m + TINY);
}

static void rates(const bv_effect *effect, bv_batch *batch)
{
    const braked *members = effect->work.data;
    for (const braked *member = members; member < members + effect->members; member++) {
        bv_batch_body *star = &batch->body[member->body];
        const vec3 spin = vec3_get(&star->spin);
        const lanes felt = lanes_min(lanes_all(member->saturation), vec3_square(spin));
        vec3_push(&star->torque, -strength(member, star->m, star->r) * felt, spin);
    }
}

#define SERIES_RANGE 1e-4
#define LARGE_DECAY 0.01 /* past this, the bits below a spin no longer matter */

/* log1p and expm1, by their series where that is exact to rounding, as in most steps. */
static double small_log1p(double x)
{
    return fabs(x) < SERIES_RANGE ? x * ((1 - x * 0.5) + x * x * (1. / 3 - x * 0.25)) : log1p(x);
}

static double small_expm1(double x)
{
    return fabs(x) < SERIES_RANGE ? x * ((1 + x * 0.5) + x * x * (1. / 6 + x * (1. / 24)))
                                  : expm1(x);
}

/* ln(Omega after / Omega before) for the product `Ct`: exponential decay while saturated, and
 * Skumanich's law from there on. */
static double log_decay(double spin2, double saturation, double Ct)
{
    if (spin2 <= saturation)
        return -0.5 * small_log1p(2 * Ct * spin2);
    const double decay = Ct * saturation;
    if (spin2 * (1 - 2 * decay) >= saturation)
        return -decay;
    const double saturated = bv_min(decay, 0.5 * log(spin2 / saturation));
    return -saturated - 0.5 * log1p(2 * (decay - saturated));
}

static bv_status split(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt)
{
    (void)batch;
    braked *members = effect->work.data;
    for (braked *member = members; member < members + effect->members; member++) {
        bv_body *body = &sim->bodies[member->body];
        const triple spin = bv_spin_of(body);
        if (member->last.m != body->m || member->last.r != body->r) {
            member->last.m = body->m;
            member->last.r = body->r;
            member->last.C = strength(member, lanes_all(body->m), lanes_all(body->r))[0];
        }
        const double decay =
            log_decay(tri_dot(spin, spin), member->saturation, member->last.C * dt / body->inertia);
        if (decay < -LARGE_DECAY) {
            tri_store(body->spin, tri_scale(exp(decay), spin));
            tri_store(body->low.spin, (triple){0});
        } else if (decay < 0) {
            bv_add_spin(body, tri_scale(small_expm1(decay), spin));
        }
    }
    return BV_OK;
}

static void write_outputs(bv_sim *sim, const bv_effect *effect)
{
    const braked *members = effect->work.data;
    for (const braked *member = members; member < members + effect->members; member++) {
        bv_shared *shared = bv_shared_of(sim, member->body);
        if (shared->braked != 0)
            shared->spin_size = tri_norm(tri_load(sim->bodies[member->body].spin));
    }
}

BV_KIND(magnetic_braking) = {.info = {"magnetic_braking", "Spin-down by a magnetised wind", true,
                                      table, body_table, "Omega I OmegaMag"},
                             .params_size = sizeof(params),
                             .body_size = sizeof(body_params),
                             .prepare = prepare,
                             .rates = rates,
                             .split = split,
                             .write_outputs = write_outputs};
