/* How a simulation speaks to its caller: error messages, warnings and the poll function. */
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "core/sim.h"

#define POLL_INTERVAL 0.025 /* seconds: Ctrl-C seems instant, and the callback costs nothing */

void bv_explain(bv_sim *sim, int body, int other, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vsnprintf(sim->report.message, sizeof sim->report.message, format, values);
    va_end(values);
    sim->report.culprits[0] = body;
    sim->report.culprits[1] = other;
}

const char *bv_message(const bv_sim *sim)
{
    return sim->report.message;
}

int bv_culprit(const bv_sim *sim, int which)
{
    return which == 0 || which == 1 ? sim->report.culprits[which] : -1;
}

void bv_warn_once(bv_sim *sim, double *warned, int bit, const char *format, ...)
{
    if (((int)*warned & bit) || sim->report.warnings_made == BV_MAX_WARNINGS)
        return;
    *warned += bit;
    va_list values;
    va_start(values, format);
    (void)vsnprintf(sim->report.warnings[sim->report.warnings_made++], BV_MESSAGE_BYTES, format,
                    values);
    va_end(values);
}

const char *bv_take_warning(bv_sim *sim)
{
    if (sim->report.warnings_taken < sim->report.warnings_made)
        return sim->report.warnings[sim->report.warnings_taken++];
    sim->report.warnings_taken = sim->report.warnings_made = 0;
    return NULL;
}

static double seconds_now(void)
{
    struct timespec now = {0};
    (void)timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void bv_set_poll(bv_sim *sim, bv_poll poll, void *context)
{
    sim->report.poll = poll;
    sim->report.poll_context = context;
    sim->report.polled_at = seconds_now();
}

void bv_note_bad_value(void *sim, const char *field, const char *needs, double value)
{
    bv_report *report = &((bv_sim *)sim)->report;
    report->work_since_poll = INFINITY;
    if (report->bad_value.field)
        return;
    report->bad_value.field = field;
    report->bad_value.needs = needs;
    report->bad_value.value = value;
}

bv_status bv_check_recipes(bv_sim *sim)
{
    const bv_report *report = &sim->report;
    if (!report->bad_value.field)
        return BV_OK;
    const double value = report->bad_value.value;
    return BV_FAIL(sim, BV_FAILED, -1, -1,
                   "At t = %.10g the function for '%s' gave %g. It must give %s.", sim->set.t,
                   report->bad_value.field, isnan(value) ? fabs(value) : value,
                   report->bad_value.needs);
}

bv_status bv_poll_now(bv_sim *sim)
{
    BV_TRY(bv_check_recipes(sim));
    sim->report.work_since_poll = 0;
    if (!sim->report.poll)
        return BV_OK;
    const double now = seconds_now();
    if (fabs(now - sim->report.polled_at) < POLL_INTERVAL)
        return BV_OK;
    sim->report.polled_at = now;
    if (sim->report.poll(sim->report.poll_context, sim->set.t))
        return BV_FAIL(sim, BV_INTERRUPTED, -1, -1, "The run was stopped at t = %.10g.",
                       sim->set.t);
    return BV_OK;
}
