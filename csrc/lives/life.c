/* Running a whole life into a table of its events and its snapshots. */
#include <stdio.h>
#include <string.h>

#include "lives/life.h"

#define CHANGES_OF_DRIVER (1U << BV_AVERAGING_START | 1U << BV_AVERAGING_END)

enum { MOST_COLUMNS = 256 };

/* Makes room for one more item, after `count`. Gives NULL, with `items` as it was, if it cannot. */
static void *grow(bv_sim *sim, void *items, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity)
        return items;
    void *larger = bv_allocate(sim, 2 * count + 16, size);
    if (!larger)
        return NULL;
    if (count > 0)
        memcpy(larger, items, count * size);
    bv_release(sim, items);
    *capacity = 2 * count + 16;
    return larger;
}

void bv_free_life_table(bv_sim *sim, bv_life_table *table)
{
    bv_release(sim, table->values);
    bv_release(sim, table->messages);
    *table = (bv_life_table){0};
}

typedef struct {
    bv_sim *sim;
    const bv_life_request *request;
    const bv_column *columns[MOST_COLUMNS];
    int needs;
    bv_life_table *table;
    bv_life_state state;
    bv_status status;

    /* The life as it was at its last event, from which snapshots are run. */
    bv_sim *earlier;
    size_t snapshots_taken;
} event_log;

static void add_row(event_log *log, const bv_sim *sim, int event, int body, int ending)
{
    bv_life_table *table = log->table;
    const size_t width = (size_t)table->width;
    double *values = grow(log->sim, table->values, table->row_count, &table->row_capacity,
                          width * sizeof *values);
    table->values = values ? values : table->values;
    if (!values || bv_find_life_state(sim, ending, log->needs, &log->state) != BV_OK) {
        log->status = BV_FAIL(log->sim, BV_NO_MEMORY, -1, -1, "Out of memory.");
        return;
    }
    double *row = values + width * table->row_count++;
    row[BV_ROW_LIFE] = (double)table->lives;
    row[BV_ROW_EVENT] = event;
    row[BV_ROW_STAR] = (double)bv_identity(sim, body) + 1;
    for (int k = 0; k < log->request->column_count; k++)
        row[BV_ROW_COLUMNS + k] =
            log->columns[k]->get(&log->state, &log->state.star[log->columns[k]->star]);
}

static void note_supernova(event_log *log, const bv_sim *sim, int body)
{
    const bv_star_record *record = bv_record_of(sim, body);
    const int64_t identity = bv_identity(sim, body);
    if (identity < BV_LIFE_STARS) {
        log->state.star[identity].supernova = (int)record->supernova;
        log->state.star[identity].kick = record->kick;
    }
}

static void on_event(void *context, const bv_sim *sim, const bv_event *event)
{
    const int ending = event->kind == BV_MERGER     ? event->bodies[1]
                       : event->kind == BV_DEPLETED ? event->bodies[0]
                                                    : -1;
    if (event->kind == BV_SUPERNOVA)
        note_supernova(context, sim, event->bodies[0]);
    if (!(1U << event->kind & CHANGES_OF_DRIVER))
        add_row(context, sim, (int)event->kind, event->bodies[0], ending);
}

bv_status bv_next_life_event(bv_sim *sim, double age)
{
    return bv_integrate(sim, age, 1, ~CHANGES_OF_DRIVER);
}

static bool has_snapshot_by(const event_log *log, double age)
{
    return log->snapshots_taken < log->request->snapshot_count &&
           log->request->snapshot_ages[log->snapshots_taken] <= age;
}

/* Those before the present are run on the copy, so that the life itself takes the same steps with
 * them as without. They know of no supernova but those of the copy's time. */
static bv_status take_earlier_snapshots(event_log *log, const int *supernovae_then)
{
    const double *ages = log->request->snapshot_ages;
    bv_life_state *state = &log->state;
    int supernovae[BV_LIFE_STARS];
    bv_status status = BV_OK;
    for (int k = 0; k < BV_LIFE_STARS; k++) {
        supernovae[k] = state->star[k].supernova;
        state->star[k].supernova = supernovae_then[k];
    }
    while (status == BV_OK && has_snapshot_by(log, nextafter(log->sim->set.t, 0))) {
        status = bv_integrate(log->earlier, ages[log->snapshots_taken++], 1, 0);
        if (status == BV_OK)
            add_row(log, log->earlier, BV_LIFE_SNAPSHOT, -1, -1);
        else
            bv_explain(log->sim, -1, -1, "%s", bv_message(log->earlier));
    }
    for (int k = 0; k < BV_LIFE_STARS; k++)
        state->star[k].supernova = supernovae[k];
    return status;
}

static void take_present_snapshots(event_log *log)
{
    for (; has_snapshot_by(log, log->sim->set.t); log->snapshots_taken++)
        add_row(log, log->sim, BV_LIFE_SNAPSHOT, -1, -1);
}

static bv_status run_to_next_event(event_log *log, double age)
{
    bv_sim *sim = log->sim;
    if (!has_snapshot_by(log, age))
        return bv_next_life_event(sim, age);
    if (!log->earlier && bv_create_with(sim->engine, &sim->allocator, &log->earlier) != BV_OK)
        return BV_FAIL(sim, BV_NO_MEMORY, -1, -1, "Out of memory.");
    if (bv_copy_state(log->earlier, sim) != BV_OK)
        return BV_FAIL(sim, BV_NO_MEMORY, -1, -1, "Out of memory.");
    int supernovae[BV_LIFE_STARS];
    for (int k = 0; k < BV_LIFE_STARS; k++)
        supernovae[k] = log->state.star[k].supernova;
    const bv_status status = bv_next_life_event(sim, age);
    if (status != BV_OK && status != BV_FAILED)
        return status;
    BV_TRY(take_earlier_snapshots(log, supernovae));
    if (status == BV_OK)
        take_present_snapshots(log);
    return status;
}

static bv_status read_request(event_log *log)
{
    const bv_life_request *request = log->request;
    bv_life_table *table = log->table;
    if (request->column_count < 0 || request->column_count > MOST_COLUMNS)
        return BV_REFUSE(log->sim, "A life takes from 0 to %d columns.", MOST_COLUMNS);
    if (table->values && table->width != BV_ROW_COLUMNS + request->column_count)
        return BV_REFUSE(log->sim, "The table holds rows with another number of columns.");
    table->width = BV_ROW_COLUMNS + request->column_count;
    for (int k = 0; k < request->column_count; k++) {
        log->columns[k] = bv_find_column(request->columns[k]);
        if (!log->columns[k])
            return BV_FAIL(log->sim, BV_UNKNOWN_NAME, -1, -1, "A life has no column '%.60s'.",
                           request->columns[k]);
        log->needs |= log->columns[k]->needs;
    }
    for (size_t k = 0; k < request->snapshot_count; k++)
        if (!(request->snapshot_ages[k] >= (k ? request->snapshot_ages[k - 1] : 0)))
            return BV_REFUSE(log->sim, "The ages of snapshots must be sorted, and not negative.");
    return BV_OK;
}

static bv_status live(event_log *log, const bv_life_arguments *arguments)
{
    bv_sim *sim = log->sim;
    const double age = arguments->orbits.age;
    BV_TRY(read_request(log));
    BV_TRY(bv_build_life(sim, arguments));
    add_row(log, sim, BV_LIFE_START, -1, -1);
    take_present_snapshots(log);
    bv_set_listener(sim, on_event, log);
    bv_status status = BV_OK;
    while (status == BV_OK && log->status == BV_OK && sim->set.t < age)
        status = run_to_next_event(log, age);
    bv_set_listener(sim, NULL, NULL);
    add_row(log, sim, BV_LIFE_END, -1, -1);
    return status == BV_OK ? log->status : status;
}

bv_status bv_live(bv_sim *sim, const bv_life_arguments *arguments, const bv_life_request *request,
                  bv_life_table *table)
{
    event_log log = {.sim = sim, .request = request, .table = table};
    const bv_status status = live(&log, arguments);
    bv_destroy(log.earlier);
    bv_destroy(log.state.copy);
    return status;
}

bv_status bv_follow_life(bv_sim *sim, const bv_life_request *request, bv_life_table *table)
{
    bv_life_arguments arguments;
    BV_TRY(bv_read_arguments(sim, request, &arguments));
    const bv_status status = bv_live(sim, &arguments, request, table);
    table->lives++;
    return status;
}

/* ---- A life like a model's, in a simulation of its own ---- */

static bv_status add_message(bv_sim *sim, bv_life_table *table, bv_status status, const char *text)
{
    bv_life_message *messages = grow(sim, table->messages, table->message_count,
                                     &table->message_capacity, sizeof *messages);
    if (!messages)
        return BV_NO_MEMORY;
    table->messages = messages;
    bv_life_message *message = &messages[table->message_count++];
    *message = (bv_life_message){.life = table->lives, .status = status};
    (void)snprintf(message->text, sizeof message->text, "%s", text);
    return BV_OK;
}

static bv_status live_in(bv_sim *sim, const bv_sim *model, const bv_life_arguments *arguments,
                         const bv_life_request *request, bv_life_table *table)
{
    memcpy(bv_stars_of(sim)->given, bv_stars_of(model)->given, sizeof(bv_physics));
    sim->user.recipes = model->user.recipes;
    sim->set.averaging_tolerance = model->set.averaging_tolerance;
    sim->set.epsilon = model->set.epsilon;
    bv_set_poll(sim, model->report.poll, model->report.poll_context);
    const size_t earlier = table->row_count;
    const bv_status status = bv_live(sim, arguments, request, table);
    if (status != BV_OK)
        table->row_count = earlier;
    if (status == BV_INTERRUPTED || status == BV_NO_MEMORY)
        return status;
    for (const char *text = bv_take_warning(sim); text; text = bv_take_warning(sim))
        BV_TRY(add_message(sim, table, BV_OK, text));
    return status == BV_OK ? BV_OK : add_message(sim, table, status, bv_message(sim));
}

bv_status bv_live_like(bv_sim *model, const bv_life_arguments *arguments,
                       const bv_life_request *request, bv_life_table *table)
{
    bv_sim *sim = NULL;
    bv_status status = bv_create_with(model->engine, &model->allocator, &sim);
    if (status == BV_OK)
        status = live_in(sim, model, arguments, request, table);
    bv_destroy(sim);
    const size_t life = table->lives++;
    if (status != BV_OK)
        return BV_FAIL(model, status, -1, -1, "The population %s at life %zu.",
                       status == BV_NO_MEMORY ? "ran out of memory" : "was stopped", life);
    return bv_poll_now(model);
}

bv_status bv_follow_life_like(bv_sim *model, const bv_life_request *request, bv_life_table *table)
{
    bv_life_arguments arguments;
    BV_TRY(bv_read_arguments(model, request, &arguments));
    return bv_live_like(model, &arguments, request, table);
}
