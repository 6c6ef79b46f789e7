/* The settings of a simulation, and its units. */
#include <limits.h>
#include <string.h>

#include "core/sim.h"
#include "numerics/constants.h"

#define SETTING(name) BV_FIELD(bv_setup, name)

static const bv_param settings[] = {
    {SETTING(G), BV_REAL, "length^3/(mass time^2)", 1, BV_NOT_NEGATIVE, 0,
     "gravitational constant"},
    {SETTING(t), BV_REAL, "time", 0, BV_ANY, 0, "time"},
    {SETTING(dt), BV_REAL, "time", 1e-3, BV_ANY, 0, "next step"},
    {SETTING(integrator), BV_INTEGER, "", BV_IAS15, BV_BETWEEN(0, BV_WHFAST), 0, "integrator"},
    {SETTING(epsilon), BV_REAL, "", BV_DEFAULT_EPSILON, BV_BETWEEN(0, 1), 0,
     "precision of IAS15; 0 for a fixed step"},
    {SETTING(min_dt), BV_REAL, "time", 0, BV_NOT_NEGATIVE, 0, "shortest adaptive step of IAS15"},
    {SETTING(collision), BV_INTEGER, "", 0, BV_BETWEEN(0, BV_COLLISIONS_HALT), 0,
     "what happens when bodies touch"},
    {SETTING(exit_max_distance), BV_REAL, "length", 0, BV_NOT_NEGATIVE, 0,
     "distance from the origin that ends a run; 0 for none"},
    {SETTING(exit_min_distance), BV_REAL, "length", 0, BV_NOT_NEGATIVE, 0,
     "distance between two bodies that ends a run; 0 for none"},
    {SETTING(N_active), BV_INTEGER, "", -1, BV_BETWEEN(-1, INT_MAX), 0,
     "index from which bodies must be test particles; -1 for none"},
    {SETTING(averaging), BV_INTEGER, "", BV_AVERAGING_AUTO, BV_BETWEEN(0, BV_AVERAGING_OFF), 0,
     "when to average over orbits"},
    {SETTING(averaging_tolerance), BV_REAL, "", BV_DEFAULT_TOLERANCE, BV_BETWEEN(1e-14, 1e-2), 0,
     "relative error allowed in one averaged step"},
    {SETTING(use_units), BV_SWITCH, "", 0, BV_ON_OFF, 0,
     "derive the effects' unit scales from the units"},
    {SETTING(steps_done), BV_REAL, "", 0, BV_NOT_NEGATIVE | BV_OUTPUT, 0, "steps taken"},
    {SETTING(events_dropped), BV_REAL, "", 0, BV_NOT_NEGATIVE | BV_OUTPUT, 0,
     "events left out of the log"},
    {SETTING(stopped), BV_SWITCH, "", 0, BV_ON_OFF | BV_OUTPUT, 0,
     "the last run ended at an event"},
    BV_END};

const bv_state_field bv_counter_state[] = {{BV_STATE(bv_setup, steps_done), BV_UP_TO(1e18)},
                                           {BV_STATE(bv_setup, events_dropped), BV_UP_TO(1e19)},
                                           {BV_STATE(bv_setup, stopped), BV_UP_TO(1)},
                                           BV_END};

const bv_state_field bv_progress_state[] = {
    {BV_STATE(bv_progress, t_low), BV_FINITE},
    {BV_STATE(bv_progress, last_step), BV_FINITE},
    {BV_STATE(bv_progress, last_driver), BV_UP_TO(BV_DRIVERS - 1)},
    {BV_STATE(bv_progress, orbits), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, warned), BV_UP_TO(1e6)},
    {BV_STATE(bv_progress, averaging), BV_UP_TO(BV_AVERAGING_NO_ORBIT)},
    {BV_STATE(bv_progress, wait), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, retry_at), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, entered_at), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, adaptive_dt), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, stays_centred), BV_UP_TO(1)},
    {BV_STATE(bv_progress, phase_lost), BV_UP_TO(1)},
    {BV_STATE(bv_progress, chance), BV_UP_TO(BV_HUNG_ON_CHAOS)},
    {BV_STATE(bv_progress, apsides_lost), BV_UP_TO(1)},
    {BV_STATE(bv_progress, phases_known_at), BV_FINITE},
    {BV_STATE(bv_progress, groups), BV_AT_LEAST_0},
    {BV_STATE(bv_progress, bodies), BV_AT_LEAST_0},
    BV_END};

const bv_param *bv_settings(void)
{
    return settings;
}

double bv_get(const bv_sim *sim, const char *setting)
{
    const bv_param *param = bv_find_param(settings, setting);
    return param ? *bv_field(&sim->set, param) : NAN;
}

bv_status bv_set(bv_sim *sim, const char *setting, double value)
{
    const bv_param *param = bv_find_param(settings, setting);
    if (!param)
        return BV_FAIL(sim, BV_UNKNOWN_NAME, -1, -1, "Unknown setting '%.60s'.", setting);
    BV_TRY(bv_check_value(sim, param, -1, value));
    double *field = bv_field(&sim->set, param);
    if (field == &sim->set.dt && value == 0)
        return BV_REFUSE(sim, "'dt' cannot be 0.");
    if (field == &sim->set.use_units && value != 0 && sim->metres == 0)
        return BV_REFUSE(sim, "use_simulation_units() needs units: set sim.units first.");
    if (*field == value)
        return BV_OK;
    *field = value;
    if (field == &sim->set.t)
        sim->progress.t_low = 0;
    bv_mark_changed(sim);
    return BV_OK;
}

bv_status bv_set_units(bv_sim *sim, double metres, double seconds, double kilograms)
{
    const double G = BV_SI_G * kilograms * seconds * seconds / (metres * metres * metres);
    if (!(metres > 0 && seconds > 0 && kilograms > 0 && isnormal(G)))
        return BV_REFUSE(sim, "Units must be positive and finite, not %g m, %g s and %g kg.",
                         metres, seconds, kilograms);
    sim->metres = metres;
    sim->seconds = seconds;
    sim->kilograms = kilograms;
    sim->set.G = G;
    bv_mark_changed(sim);
    return BV_OK;
}

double bv_constant(const char *name)
{
    static const struct {
        const char *name;
        double value;
    } constants[] = {{"G", BV_SI_G},     {"c", BV_SI_C},       {"au", BV_SI_AU},
                     {"yr", BV_SI_YEAR}, {"Rsun", BV_SI_RSUN}, {"Msun", BV_SI_MSUN}};
    for (size_t k = 0; k < sizeof constants / sizeof *constants; k++)
        if (strcmp(name, constants[k].name) == 0)
            return constants[k].value;
    return NAN;
}
