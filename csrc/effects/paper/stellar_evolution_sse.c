/* Radius and luminosity as functions of mass: a star's own power laws, or one of five presets. */
#include "effects/laws/shared.h"

typedef struct {
    double sse_Msun, sse_Rsun, sse_Lsun;
    double sse_Mch, sse_Rwd_coeff, sse_Lwd, sse_Rns_factor, sse_Rbh_factor, sse_Mns_max;
} params;

typedef struct {
    double sse_type, sse_R_mult, sse_L_mult, sse_R_coeff, sse_R_exp, sse_L_coeff, sse_L_exp;
} body_params;

enum { PLAIN, MAIN_SEQUENCE, GIANT, HELIUM_STAR, WHITE_DWARF, REMNANT };

#define RADIUS_EXPONENT 0.8
#define LUMINOSITY_EXPONENT 3.5

static const bv_param table[] = {
    {BV_FIELD(params, sse_Msun), BV_SOLAR_MASS_ROW},
    {BV_FIELD(params, sse_Rsun), BV_SOLAR_RADIUS_ROW},
    {BV_FIELD(params, sse_Lsun), BV_SOLAR_LUMINOSITY_ROW},
    {BV_FIELD(params, sse_Mch), BV_REAL, "Msun", 1.44, BV_POSITIVE, 0, "Chandrasekhar mass"},
    {BV_FIELD(params, sse_Rwd_coeff), BV_REAL, "Rsun", 0.0112, BV_POSITIVE, 0,
     "scale of a white dwarf's radius"},
    {BV_FIELD(params, sse_Lwd), BV_REAL, "Lsun", 1e-3, BV_NOT_NEGATIVE, 0,
     "luminosity of a white dwarf"},
    {BV_FIELD(params, sse_Rns_factor), BV_REAL, "Rsun", 1.724e-5, BV_POSITIVE, 0,
     "radius of a neutron star"},
    {BV_FIELD(params, sse_Rbh_factor), BV_REAL, "Rsun", 4.246e-6, BV_POSITIVE, 0,
     "radius of a black hole of one solar mass"},
    {BV_FIELD(params, sse_Mns_max), BV_REAL, "Msun", 3, BV_POSITIVE, 0,
     "greatest mass of a neutron star"},
    BV_END};

static const bv_param body_table[] = {
    {BV_FIELD(body_params, sse_type), BV_INTEGER, "", PLAIN, BV_BETWEEN(PLAIN, REMNANT), 0,
     "0 plain power laws, 1 main sequence, 2 giant, 3 helium star, 4 white dwarf, 5 remnant"},
    {BV_FIELD(body_params, sse_R_mult), BV_REAL, "", 1, BV_POSITIVE, 0,
     "factor on the radius of an sse_type"},
    {BV_FIELD(body_params, sse_L_mult), BV_REAL, "", 1, BV_NOT_NEGATIVE, 0,
     "factor on the luminosity of an sse_type"},
    {BV_FIELD(body_params, sse_R_coeff), BV_REAL, "Rsun", 1, BV_NOT_NEGATIVE, 0,
     "own power law, which overrides sse_type: radius at one solar mass"},
    {BV_FIELD(body_params, sse_R_exp), BV_REAL, "", RADIUS_EXPONENT, BV_ANY, 0,
     "own power law: exponent of the radius"},
    {BV_FIELD(body_params, sse_L_coeff), BV_REAL, "Lsun", 1, BV_NOT_NEGATIVE, 0,
     "own power law: luminosity at one solar mass"},
    {BV_FIELD(body_params, sse_L_exp), BV_REAL, "", LUMINOSITY_EXPONENT, BV_ANY, 0,
     "own power law: exponent of the luminosity"},
    BV_END};

/* R and L are `radius` and `luminosity` times the laws of the type, in solar units. */
typedef struct {
    int body, type;
    double radius, luminosity;
    double radius_exponent, luminosity_exponent; /* of the types that are single power laws */
} model;

static model choose_model(int body, const body_params *given)
{
    model chosen = {body,
                    PLAIN,
                    bv_or(given->sse_R_coeff, 1),
                    bv_or(given->sse_L_coeff, 1),
                    bv_or(given->sse_R_exp, RADIUS_EXPONENT),
                    bv_or(given->sse_L_exp, LUMINOSITY_EXPONENT)};
    if (!isnan(given->sse_R_coeff) || !isnan(given->sse_R_exp) || !isnan(given->sse_L_coeff) ||
        !isnan(given->sse_L_exp))
        return chosen;
    chosen.type = (int)bv_or(given->sse_type, PLAIN);
    if (chosen.type == GIANT) /* L = 0.23 R^2 */
        chosen = (model){body, GIANT, 100, 0.23 * 100 * 100, -0.3, 2 * -0.3};
    if (chosen.type == HELIUM_STAR)
        chosen = (model){body, HELIUM_STAR, 0.2, 50, 0.6, 2.5};
    chosen.radius *= bv_or(given->sse_R_mult, 1);
    chosen.luminosity *= bv_or(given->sse_L_mult, 1);
    return chosen;
}

static bv_status prepare(bv_sim *sim, bv_effect *effect)
{
    BV_TRY(bv_open_members(sim, effect, sizeof(model)));
    model *models = effect->work.data;
    for (int i = 0; i < sim->n; i++) {
        if (sim->bodies[i].m > 0) {
            models[effect->members++] = choose_model(i, bv_body_data(sim, effect, i));
            sim->bodies[i].roles |= BV_HAS_STRUCTURE;
        }
    }
    return BV_OK;
}

typedef struct {
    lanes R, L;
} solar;

INLINE solar main_sequence(lanes m)
{
    const lanes x = lanes_log(m);
    const lanes log_R = lanes_min(lanes_min(0.8 * x, 0.57 * x), 0.5 * x + 0.07 * log(10));
    const lanes log_L = lanes_if_less(m, lanes_all(0.43), 2.3 * x + log(0.23),
                                      lanes_min(4 * x, 3.5 * x + 0.5 * log(2)));
    return (solar){lanes_exp(log_R), lanes_exp(log_L)};
}

/* Nauenberg (1972). From the Chandrasekhar mass on, it has the radius of a neutron star. */
INLINE solar white_dwarf(const params *p, lanes m)
{
    const lanes root = lanes_cbrt(m / p->sse_Mch), x = root * root;
    const lanes R = p->sse_Rwd_coeff * lanes_sqrt(lanes_max(lanes_all(0), 1 / x - x));
    return (solar){lanes_if_less(m, lanes_all(p->sse_Mch), R, lanes_all(p->sse_Rns_factor)),
                   lanes_all(p->sse_Lwd)};
}

INLINE solar laws(const params *p, const model *star, lanes m)
{
    if (star->type == MAIN_SEQUENCE)
        return main_sequence(m);
    if (star->type == WHITE_DWARF)
        return white_dwarf(p, m);
    if (star->type == REMNANT)
        return (solar){lanes_if_less(lanes_all(p->sse_Mns_max), m, p->sse_Rbh_factor * m,
                                     lanes_all(p->sse_Rns_factor)),
                       lanes_all(0)};
    const lanes x = lanes_log(m);
    return (solar){lanes_exp(star->radius_exponent * x), lanes_exp(star->luminosity_exponent * x)};
}

static void structure(const bv_effect *effect, bv_batch *batch)
{
    const params *p = effect->params;
    const model *models = effect->work.data;
    for (const model *member = models; member < models + effect->members; member++) {
        bv_batch_body *star = &batch->body[member->body];
        const solar size = laws(p, member, star->m / p->sse_Msun);
        star->r = (member->radius * p->sse_Rsun) * size.R;
        star->luminosity = (member->luminosity * p->sse_Lsun) * size.L;
    }
}

static bv_status warn_of_collapse(bv_sim *sim, bv_effect *effect, bv_batch *batch)
{
    (void)batch;
    const params *p = effect->params;
    const model *models = effect->work.data;
    for (const model *member = models; member < models + effect->members; member++)
        if (member->type == WHITE_DWARF && sim->bodies[member->body].m / p->sse_Msun >= p->sse_Mch)
            bv_warn_once(sim, &effect->warned, BV_WARNED_BY_KIND,
                         "Particle %d is a white dwarf at or above the Chandrasekhar mass "
                         "('sse_Mch' = %g); it is given the radius of a neutron star.",
                         member->body, p->sse_Mch);
    return BV_OK;
}

BV_KIND(stellar_evolution_sse) = {.info = {"stellar_evolution_sse",
                                           "Radius and luminosity of every star from its mass",
                                           true, table, body_table, "sse_L"},
                                  .order = ORDER_STRUCTURE,
                                  .params_size = sizeof(params),
                                  .body_size = sizeof(body_params),
                                  .prepare = prepare,
                                  .structure = structure,
                                  .jump = warn_of_collapse};
