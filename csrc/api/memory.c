/* The memory of a run as one array of doubles, for checkpoints: the layout number, and then
 * entries. Each is the length of its name, the name's characters, the number of its values, and the
 * values. An entry that holds only its default is left out, and so are the zeros at the end of one.
 *
 *   run.<field>                  counters, and the hand-over between drivers
 *   ias15.<field>, averaging.<field>   the memory of the driver that took the last step
 *   effect.<number>.<field>      what a loaded effect remembers
 *   effect.<kind>.<field>        the same of a built-in one, with its parameters and its store
 *   body.<field>                 for each body in turn
 *   <kind>.<field>               the same, of what a kind of effect holds for bodies
 */
#include "api/memory.h"

#include <stdio.h>
#include <string.h>

enum { LAYOUT = 2, NAME_BYTES = 96 };

#define CLOCK_ROUNDING 1e-12 /* the bits below the time are far smaller than this share of it */

static const char *const driver_names[BV_DRIVERS] = {"", "ias15", "whfast", "averaging"};

static const bv_state_field body_state[] = {{BV_STATE(bv_body, low), BV_FINITE},
                                            {BV_STATE(bv_body, m_given), BV_AT_LEAST_0},
                                            {BV_STATE(bv_body, pumped_e), 0, 1 - 1e-9, 0},
                                            {BV_STATE(bv_body, inertia_is_given), BV_UP_TO(1)},
                                            BV_END};

static const bv_state_field effect_state[] = {
    {BV_STATE(bv_effect, warned), BV_UP_TO(1e6)}, {BV_STATE(bv_effect, output), BV_FINITE}, BV_END};

/* A table of fields, for `rows` structs that lie `stride` bytes apart. */
typedef struct {
    const char *prefix;
    const bv_state_field *fields;
    char *first;
    size_t rows, stride;
    bv_buffer *buffer; /* where a driver's struct lies, which may grow */
    bool starts_as_nan;
} section;

typedef bv_status section_visitor(bv_sim *sim, const section *s, void *context);

static bv_status visit_one(bv_sim *sim, section_visitor *visit, void *context, section s)
{
    return s.fields ? visit(sim, &s, context) : BV_OK;
}

static bv_status visit_built_in(bv_sim *sim, section_visitor *visit, void *context,
                                const char *prefix, bv_effect *effect)
{
    static const bv_state_field store[] = {{"store", 0, 0, BV_FINITE}, BV_END};
    for (const bv_param *param = effect->kind->info.params; param->name; param++) {
        const bv_state_field field[] = {
            {param->name, param->offset, 1, param->min, param->max, param->type != BV_REAL},
            BV_END};
        BV_TRY(visit(sim, &(section){prefix, field, effect->given, 1, 0, NULL, true}, context));
    }
    return visit(sim, &(section){prefix, store, effect->store.data, 1, 0, &effect->store, true},
                 context);
}

static bv_status each_section(bv_sim *sim, section_visitor *visit, void *context)
{
    const size_t n = (size_t)sim->n;
    const section fixed[] = {
        {"run", bv_counter_state, (char *)&sim->set, 1, 0, NULL, false},
        {"run", bv_progress_state, (char *)&sim->progress, 1, 0, NULL, false},
        {"run", sim->engine->lasting_state, sim->lasting_memory.data, 1, 0, &sim->lasting_memory,
         false},
        {"body", body_state, (char *)sim->bodies, n, sizeof(bv_body), NULL, false}};
    for (size_t k = 0; k < sizeof fixed / sizeof *fixed; k++)
        BV_TRY(visit_one(sim, visit, context, fixed[k]));
    for (int k = 0; k < BV_DRIVERS; k++)
        BV_TRY(
            visit_one(sim, visit, context,
                      (section){driver_names[k], sim->engine->driver_state[k],
                                sim->driver_memory[k].data, 1, 0, &sim->driver_memory[k], false}));
    size_t offset = 0;
    for (const bv_kind *const *kind = sim->engine->kinds; *kind; offset += (*kind++)->body_size)
        BV_TRY(visit_one(sim, visit, context,
                         (section){(*kind)->info.name, (*kind)->body_state,
                                   n ? (char *)sim->body_data + offset : NULL, n,
                                   sim->data_per_body * sizeof(double), NULL, true}));
    for (int k = 0; k < sim->effect_count; k++) {
        bv_effect *effect = sim->effects[k];
        char prefix[NAME_BYTES];
        if (effect->built_in)
            (void)snprintf(prefix, sizeof prefix, "effect.%s", effect->kind->info.name);
        else
            (void)snprintf(prefix, sizeof prefix, "effect.%d", k - sim->built_in_count);
        if (effect->built_in)
            BV_TRY(visit_built_in(sim, visit, context, prefix, effect));
        BV_TRY(visit_one(sim, visit, context,
                         (section){prefix, effect_state, (char *)effect, 1, 0, NULL, false}));
        BV_TRY(visit_one(
            sim, visit, context,
            (section){prefix, effect->kind->memory_state, effect->memory, 1, 0, NULL, false}));
    }
    return BV_OK;
}

/* The number of a field's values that the simulation has room for now. */
static size_t room_for(const section *s, const bv_state_field *field)
{
    if (!s->buffer)
        return s->rows * field->count;
    const size_t rest = s->buffer->bytes > field->offset ? s->buffer->bytes - field->offset : 0;
    return field->count && field->count < rest / sizeof(double) ? field->count
                                                                : rest / sizeof(double);
}

static double *value_at(const section *s, const bv_state_field *field, size_t k)
{
    const size_t row = s->buffer ? 0 : k / field->count;
    return (double *)(s->first + row * s->stride + field->offset) + (k - row * field->count);
}

static double default_of(const section *s, const bv_state_field *field)
{
    return s->starts_as_nan || (s->fields == effect_state && field != effect_state) ? NAN : 0;
}

/* ---- Saving ---- */

typedef struct {
    double *memory; /* NULL to count only */
    size_t size;
} writer;

static void put(writer *w, double value)
{
    if (w->memory)
        w->memory[w->size] = value;
    w->size++;
}

static bv_status save_section(bv_sim *sim, const section *s, void *context)
{
    const bool of_a_driver = s->buffer && !s->starts_as_nan && s->buffer != &sim->lasting_memory;
    if (of_a_driver && s->buffer != &sim->driver_memory[(int)sim->progress.last_driver])
        return BV_OK;
    for (const bv_state_field *field = s->fields; field->name; field++) {
        const double fallback = default_of(s, field);
        size_t count = room_for(s, field);
        while (count > 0 && (*value_at(s, field, count - 1) == fallback ||
                             !isfinite(*value_at(s, field, count - 1))))
            count--;
        if (count == 0)
            continue;
        char name[NAME_BYTES];
        const int length = snprintf(name, sizeof name, "%s.%s", s->prefix, field->name);
        put(context, length);
        for (int k = 0; k < length; k++)
            put(context, name[k]);
        put(context, (double)count);
        for (size_t k = 0; k < count; k++)
            put(context, isfinite(*value_at(s, field, k)) ? *value_at(s, field, k) : fallback);
    }
    return BV_OK;
}

static size_t save(const bv_sim *sim, double *memory)
{
    writer w = {memory, 0};
    put(&w, LAYOUT);
    (void)each_section((bv_sim *)sim, save_section, &w);
    return w.size;
}

size_t bv_memory_size(const bv_sim *sim)
{
    return save(sim, NULL);
}

void bv_memory_save(const bv_sim *sim, double *memory)
{
    (void)save(sim, memory);
}

/* ---- Restoring ---- */

typedef struct {
    const char *name;
    size_t count;
    const double *values;
    bool store, found;
} entry;

static bool is_in_range(const bv_state_field *field, double value)
{
    return value >= field->min && value <= field->max && (!field->whole || value == floor(value));
}

/* Whatever passes this can do no worse than spoil a step, which then fails cleanly. */
static bv_status check_values(bv_sim *sim, const section *s, const bv_state_field *field,
                              const entry *e)
{
    bool sound = (s->buffer && !field->count) || e->count <= s->rows * field->count;
    for (size_t k = 0; k < e->count; k++)
        sound = sound &&
                (is_in_range(field, e->values[k]) || (isnan(e->values[k]) && s->starts_as_nan));
    if (sound && e->count > 0 && strcmp(e->name, "run.t_low") == 0)
        sound = fabs(e->values[0]) <= CLOCK_ROUNDING * fabs(sim->set.t);
    if (!sound)
        return BV_REFUSE(sim,
                         "The integrator's state is damaged in '%s', or is of another "
                         "simulation.",
                         e->name);
    return s->buffer ? bv_reserve(sim, s->buffer, field->offset + e->count * sizeof(double))
                     : BV_OK;
}

static bv_status restore_in_section(bv_sim *sim, const section *s, void *context)
{
    entry *e = context;
    const size_t length = strlen(s->prefix);
    if (e->found || strncmp(e->name, s->prefix, length) != 0 || e->name[length] != '.')
        return BV_OK;
    for (const bv_state_field *field = s->fields; field->name; field++) {
        if (strcmp(e->name + length + 1, field->name) != 0)
            continue;
        e->found = true;
        if (!e->store)
            return check_values(sim, s, field, e);
        for (size_t k = 0; k < e->count; k++)
            *value_at(s, field, k) = e->values[k];
    }
    return BV_OK;
}

/* Older checkpoints hold these, which a run soon finds again or no longer needs. */
static bool is_retired(const char *name)
{
    return strcmp(name, "run.pace") == 0 || strcmp(name, "averaging.apsidal_slowing") == 0 ||
           strcmp(name, "averaging.contraction") == 0 || strcmp(name, "averaging.last_kink") == 0;
}

static bv_status check_entry(bv_sim *sim, const char *name, size_t count, const double *values)
{
    entry e = {name, count, values, false, false};
    BV_TRY(each_section(sim, restore_in_section, &e));
    return e.found || is_retired(name)
               ? BV_OK
               : BV_REFUSE(sim, "The integrator's state has the unknown entry '%s'.", name);
}

static bv_status store_entry(bv_sim *sim, const char *name, size_t count, const double *values)
{
    return each_section(sim, restore_in_section, &(entry){name, count, values, true, false});
}

static bv_status clear_section(bv_sim *sim, const section *s, void *context)
{
    (void)sim;
    (void)context;
    for (const bv_state_field *field = s->fields; field->name; field++)
        for (size_t k = 0; k < room_for(s, field); k++)
            *value_at(s, field, k) = default_of(s, field);
    return BV_OK;
}

/* Takes a whole number up to `most` from the memory, and as many values after it. */
static const double *take_counted(const double **next, const double *end, double most,
                                  size_t *count)
{
    const double value = *next < end ? **next : NAN;
    if (!(value >= 0 && value <= most && value == floor(value) && value < (double)(end - *next)))
        return NULL;
    *count = (size_t)value;
    *next += 1 + *count;
    return *next - *count;
}

static bv_status read_memory(bv_sim *sim, size_t size, const double *memory, bv_entry_reader *read)
{
    if (size > 0 && memory[0] == 1)
        return bv_read_layout_1(sim, size, memory, read);
    if (size == 0 || memory[0] != LAYOUT)
        return BV_REFUSE(sim, "The integrator's state is cut short, or has an unknown layout.");
    for (const double *next = memory + 1, *end = memory + size; next < end;) {
        size_t length = 0, count = 0;
        const double *letters = take_counted(&next, end, NAME_BYTES - 1, &length);
        const double *values = letters ? take_counted(&next, end, INFINITY, &count) : NULL;
        if (!values)
            return BV_REFUSE(sim, BV_DAMAGED_STATE);
        char name[NAME_BYTES] = "";
        for (size_t k = 0; k < length; k++)
            name[k] = (char)(letters[k] > ' ' && letters[k] <= '~' ? letters[k] : '?');
        BV_TRY(read(sim, name, count, values));
    }
    return BV_OK;
}

bv_status bv_memory_restore(bv_sim *sim, size_t size, const double *memory)
{
    BV_TRY(read_memory(sim, size, memory, check_entry));
    bv_mark_changed(sim);
    (void)each_section(sim, clear_section, NULL);
    for (int k = 0; k < sim->built_in_count; k++)
        sim->effects[k]->members = sim->n; /* any body may be one, until the next plan tells */
    BV_TRY(read_memory(sim, size, memory, store_entry));
    /* Older checkpoints lack this flag. In them, only a run that has averaged has such a step. */
    if (sim->progress.adaptive_dt > 0)
        sim->progress.phase_lost = 1;
    return BV_OK;
}
