/* The mechanism that the winds share: mass leaves a star evenly in all directions, without recoil.
 * A wind supplies its parameters, which begin with `wind_params`, and its law. */
#ifndef BINEVO_WIND_H
#define BINEVO_WIND_H

#include "effects/laws/shared.h"

typedef struct {
    double rate, Msun, Lsun, year, max_dlnM, off_in_ce, off_in_rlof;
} wind_params;

/* clang-format off */
#define WIND_FIELD(prefix, name, field) prefix name, offsetof(wind_params, field)
#define WIND_PARAMS(prefix, default_rate)                                                          \
    {WIND_FIELD(prefix, "const", rate), BV_REAL, "Msun/yr", default_rate, BV_NOT_NEGATIVE, 0,      \
     "prefactor of the rate"},                                                                     \
    {WIND_FIELD(prefix, "Msun", Msun), BV_SOLAR_MASS_ROW},                                         \
    {WIND_FIELD(prefix, "Lsun", Lsun), BV_SOLAR_LUMINOSITY_ROW},                                   \
    {WIND_FIELD(prefix, "year", year), BV_YEAR_ROW},                                               \
    {WIND_FIELD(prefix, "max_dlnM", max_dlnM), BV_REAL, "", 0.1, BV_POSITIVE, 0,                   \
     "greatest share of a star's mass lost in one step"},                                          \
    {WIND_FIELD(prefix, "disable_in_CE", off_in_ce), BV_SWITCH, "", 1, BV_ON_OFF, 0,               \
     "no wind from a star with inside_CE"},                                                        \
    {WIND_FIELD(prefix, "disable_in_RLOF", off_in_rlof), BV_SWITCH, "", 1, BV_ON_OFF, 0,           \
     "no wind from a star with rlof_active"}
/* clang-format on */

#define WIND_SHARES "sse_L inside_CE rlof_active"

/* The rate of loss over its prefactor, for a mass and a luminosity in solar units, and a radius. */
typedef lanes wind_law(const void *params, lanes m, lanes L, lanes r);

typedef struct {
    int body;
    double scale; /* prefactor and efficiency, in code units */
} wind_source;

/* A wind with a parameter on bodies has that as its efficiency, and skips the stars without it. */
#define bv_prepare_wind BV_BUILT(bv_prepare_wind)
bv_status bv_prepare_wind(bv_sim *sim, bv_effect *effect);

#define bv_split_wind BV_BUILT(bv_split_wind)
bv_status bv_split_wind(bv_sim *sim, bv_effect *effect, bv_batch *batch, double dt);

INLINE void wind_rates(const bv_effect *effect, bv_batch *batch, wind_law *law)
{
    const wind_params *p = effect->params;
    const wind_source *members = effect->work.data;
    const double per_Msun = 1 / p->Msun, per_Lsun = 1 / p->Lsun;
    lanes fastest = lanes_all(0);
    for (const wind_source *member = members; member < members + effect->members; member++) {
        const bv_shared *flags = bv_shared_of(batch->sim, member->body);
        if (p->off_in_ce != 0 && flags->inside_ce > 0)
            continue;
        bv_batch_body *star = &batch->body[member->body];
        const lanes overflowing = batch->averaged && flags->in_transfer != 0
                                      ? star->exchanging
                                      : lanes_all(flags->rlof_active > 0);
        const lanes loss = member->scale * (1 - p->off_in_rlof * overflowing) *
                           law(p, star->m * per_Msun, star->luminosity * per_Lsun, star->r);
        star->m_rate -= loss;
        fastest = lanes_max(fastest, loss / star->m);
    }
    bv_limit_step(batch, fastest * (1 / bv_min(p->max_dlnM, MOST_LOST_IN_A_STEP)));
}

#endif
