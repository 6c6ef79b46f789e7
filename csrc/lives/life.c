/* Running whole lives, one or many, into a table of their events. */
#include <stdio.h>
#include <string.h>

#include "lives/life.h"

#define CHANGES_OF_DRIVER (1U << BV_AVERAGING_START | 1U << BV_AVERAGING_END)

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

void bv_free_lives(bv_sim *sim, bv_lives *lives)
{
    bv_release(sim, lives->rows);
    bv_release(sim, lives->messages);
    *lives = (bv_lives){0};
}

typedef struct {
    bv_sim *sim;
    bv_lives *lives;
    size_t life;
    bv_status status;
} chronicle;

static void add_row(chronicle *c, int event, int body, int ending)
{
    bv_lives *lives = c->lives;
    bv_life_row *rows =
        grow(c->sim, lives->rows, lives->row_count, &lives->row_capacity, sizeof *rows);
    if (!rows) {
        c->status = BV_NO_MEMORY;
        return;
    }
    lives->rows = rows;
    bv_life_row *row = &rows[lives->row_count++];
    bv_describe_life(c->sim, ending, row);
    row->life = (double)c->life;
    row->event = event;
    row->star = (double)bv_identity(c->sim, body) + 1;
}

static void hear(void *context, const bv_sim *sim, const bv_event *event)
{
    (void)sim;
    const int ending = event->kind == BV_MERGER     ? event->bodies[1]
                       : event->kind == BV_DEPLETED ? event->bodies[0]
                                                    : -1;
    if (!(1U << event->kind & CHANGES_OF_DRIVER))
        add_row(context, (int)event->kind, event->bodies[0], ending);
}

/* A kick would carry the pair so far that its positions no longer resolve its orbit. */
bv_status bv_next_life_event(bv_sim *sim, double age)
{
    BV_TRY(bv_integrate(sim, age, 1, ~CHANGES_OF_DRIVER));
    if (sim->events.seen & (1U << BV_SUPERNOVA | 1U << BV_MERGER))
        bv_move_to_com(sim);
    return BV_OK;
}

static bv_status live(chronicle *c, const bv_birth *birth)
{
    BV_TRY(bv_start_life(c->sim, birth));
    add_row(c, BV_LIFE_START, -1, -1);
    bv_set_listener(c->sim, hear, c);
    bv_status status = BV_OK;
    while (status == BV_OK && c->status == BV_OK && c->sim->set.t < birth->age)
        status = bv_next_life_event(c->sim, birth->age);
    bv_set_listener(c->sim, NULL, NULL);
    add_row(c, BV_LIFE_END, -1, -1);
    return status == BV_OK ? c->status : status;
}

bv_status bv_evolve(bv_sim *sim, const bv_birth *birth, bv_lives *lives)
{
    return live(&(chronicle){sim, lives, 0, BV_OK}, birth);
}

static bv_status add_message(const chronicle *c, bv_status status, const char *text)
{
    bv_lives *lives = c->lives;
    bv_life_message *messages = grow(c->sim, lives->messages, lives->message_count,
                                     &lives->message_capacity, sizeof *messages);
    if (!messages)
        return BV_NO_MEMORY;
    lives->messages = messages;
    bv_life_message *message = &messages[lives->message_count++];
    *message = (bv_life_message){.life = c->life, .status = status};
    (void)snprintf(message->text, sizeof message->text, "%s", text);
    return BV_OK;
}

/* Gives a status other than BV_OK only for what ends the whole population. */
static bv_status live_like(const bv_sim *model, chronicle *c, const bv_birth *birth)
{
    bv_physics *physics = bv_stars_of(c->sim)->given;
    *physics = *(const bv_physics *)bv_stars_of(model)->given;
    physics->stream = bv_or(physics->stream, 0) + (double)c->life;
    c->sim->set.averaging_tolerance = model->set.averaging_tolerance;
    c->sim->set.epsilon = model->set.epsilon;
    bv_set_poll(c->sim, model->report.poll, model->report.poll_context);
    const size_t earlier = c->lives->row_count;
    const bv_status status = live(c, birth);
    if (status != BV_OK)
        c->lives->row_count = earlier;
    if (status == BV_INTERRUPTED || status == BV_NO_MEMORY)
        return status;
    for (const char *text = bv_take_warning(c->sim); text; text = bv_take_warning(c->sim))
        BV_TRY(add_message(c, BV_OK, text));
    return status == BV_OK ? BV_OK : add_message(c, status, bv_message(c->sim));
}

bv_status bv_evolve_population(bv_sim *model, size_t count, const bv_birth *births, bv_lives *lives)
{
    for (size_t k = 0; k < count; k++) {
        chronicle c = {NULL, lives, k, BV_OK};
        bv_status status = bv_create_with(model->engine, &model->allocator, &c.sim);
        if (status == BV_OK)
            status = live_like(model, &c, &births[k]);
        bv_destroy(c.sim);
        if (status != BV_OK)
            return BV_FAIL(model, status, -1, -1, "The population %s at life %zu.",
                           status == BV_NO_MEMORY ? "ran out of memory" : "was stopped", k);
        BV_TRY(bv_poll_now(model));
    }
    return BV_OK;
}
