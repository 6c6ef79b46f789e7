/* How a simulation speaks to its caller: errors, warnings and the poll function. */
#ifndef BINEVO_REPORT_H
#define BINEVO_REPORT_H

#include "binevo.h"

enum { BV_MESSAGE_BYTES = 500, BV_MAX_WARNINGS = 8 };

typedef struct {
    char message[BV_MESSAGE_BYTES];
    int culprits[2];
    char warnings[BV_MAX_WARNINGS][BV_MESSAGE_BYTES];
    int warnings_made, warnings_taken;
    bv_poll poll;
    void *poll_context;
    double work_since_poll, polled_at;

    /* The first value of this run that one of the caller's recipes gave, and that is of no use. */
    struct {
        const char *field, *needs; /* NULL while there is none */
        double value;
    } bad_value;
} bv_report;

/* Returns from the calling function on any status but BV_OK. */
#define BV_TRY(call)                                                                               \
    do {                                                                                           \
        const bv_status tried = (call);                                                            \
        if (tried != BV_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

#define BV_PRINTF(format_at) __attribute__((format(printf, (format_at), (format_at) + 1)))

void bv_explain(bv_sim *sim, int body, int other, const char *format, ...) BV_PRINTF(4);

/* Each records its message, and has the status as its value. */
#define BV_FAIL(sim, status, body, other, ...)                                                     \
    (bv_explain(sim, body, other, __VA_ARGS__), (bv_status)(status))
#define BV_REFUSE(sim, ...) BV_FAIL(sim, BV_BAD_INPUT, -1, -1, __VA_ARGS__)

/* Warns unless `bit` is in `*warned`, and puts it there. */
void bv_warn_once(bv_sim *sim, double *warned, int bit, const char *format, ...) BV_PRINTF(4);

/* Notes such a value, for a caller that can give no status. The run ends at its next poll. */
void bv_note_bad_value(void *sim, const char *field, const char *needs, double value);

/* BV_FAILED, with the message, once there has been one. */
bv_status bv_check_recipes(bv_sim *sim);

/* Calls the poll function, if it is time to. */
bv_status bv_poll_now(bv_sim *sim);

#endif
