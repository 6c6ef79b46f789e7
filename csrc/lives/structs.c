/* Lives in the structs bv_birth and bv_life_row, as a layer over those by name. */
#include "lives/life.h"

static const char *const row_columns[] = {"age", "type1", "type2", "m1",    "m2",    "R1",
                                          "R2",  "a",     "P",     "e",     "type3", "m3",
                                          "R3",  "a_out", "P_out", "e_out", "inc"};

enum { COLUMNS = sizeof row_columns / sizeof *row_columns };

_Static_assert(sizeof(bv_life_row) == (BV_ROW_COLUMNS + COLUMNS) * sizeof(double),
               "a row of a table with these columns is a bv_life_row");

static const bv_life_request request = {.column_count = COLUMNS, .columns = row_columns};

static bv_life_table table_of(const bv_lives *lives)
{
    return (bv_life_table){.values = (double *)lives->rows,
                           .messages = lives->messages,
                           .width = BV_ROW_COLUMNS + COLUMNS,
                           .row_count = lives->row_count,
                           .message_count = lives->message_count,
                           .row_capacity = lives->row_capacity,
                           .message_capacity = lives->message_capacity};
}

static bv_lives lives_of(const bv_life_table *table)
{
    return (bv_lives){(bv_life_row *)table->values, table->messages,     table->row_count,
                      table->message_count,         table->row_capacity, table->message_capacity};
}

bv_status bv_start_life(bv_sim *sim, const bv_birth *birth)
{
    const bv_life_arguments arguments = bv_arguments_of(birth);
    return bv_build_life(sim, &arguments);
}

bv_status bv_evolve(bv_sim *sim, const bv_birth *birth, bv_lives *lives)
{
    const bv_life_arguments arguments = bv_arguments_of(birth);
    bv_life_table table = table_of(lives);
    const bv_status status = bv_live(sim, &arguments, &request, &table);
    *lives = lives_of(&table);
    return status;
}

bv_status bv_evolve_population(bv_sim *model, size_t count, const bv_birth *births, bv_lives *lives)
{
    const double first_row = bv_or(((const bv_physics *)bv_stars_of(model)->given)->stream, 0);
    bv_life_table table = table_of(lives);
    bv_status status = BV_OK;
    for (size_t k = 0; k < count && status == BV_OK; k++) {
        bv_life_arguments arguments = bv_arguments_of(&births[k]);
        arguments.row = first_row + (double)k;
        status = bv_live_like(model, &arguments, &request, &table);
    }
    *lives = lives_of(&table);
    return status;
}

void bv_free_lives(bv_sim *sim, bv_lives *lives)
{
    bv_life_table table = table_of(lives);
    bv_free_life_table(sim, &table);
    *lives = (bv_lives){0};
}
