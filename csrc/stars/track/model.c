/* A track as a stellar model. It has no variables: its age gives everything. */
#include "stars/arithmetic.h"
#include "stars/track/track.h"

/* A step along a track ends before its mass or radius has changed by this share, or at the next
 * row. */
#define TRACK_STEP 1e-3

/* Such a stretch is measured against at least this share of its age, which resolves that. */
#define LEAST_STRETCH 1e-6

static double last_age(const bv_star *star)
{
    return star->track.rows[star->track.count - 1].age;
}

static bool open_star(bv_star *star)
{
    const bv_star_state *state = &star->state;
    if (star->track.count < 2 || !is_one_of(state->type, BV_NO_REMNANT) ||
        !isfinite(state->track_from + state->track_left + state->track_right))
        return false;
    star->cache.mass.value = 0;
    star->cursor = bv_track_seek(&star->track, state->track_from);
    return is_one_of(star->track.rows[star->cursor.stage_start].type, BV_NO_REMNANT);
}

static double stretch_of(const bv_star_state *state)
{
    return greater(state->track_right - state->track_left,
                   LEAST_STRETCH * fabs(state->track_right));
}

/* Before its first row, a track holds still. */
static void structure(bv_star *star, bv_structure *s)
{
    const double first = star->track.rows->age;
    const double rate = bv_track_structure(&star->z, &star->cache, &star->track, &star->cursor,
                                           greater(star->age, first), s);
    s->mass_rate = star->age < first ? 0 : rate;
    s->boundary[BV_BOUNDARY_PHASE_END] =
        (star->state.track_right - star->age) / stretch_of(&star->state);
}

static const char *birth(bv_star *star, int type, double core_mass)
{
    (void)type;
    if (!isnan(core_mass))
        return "a star that follows a track takes no core mass";
    bv_structure s;
    star->cursor = bv_track_seek(&star->track, star->age);
    star->state = (bv_star_state){.track_from = star->age};
    structure(star, &s);
    star->state.type = s.type;
    star->mass = s.mass;
    return NULL;
}

static void declare(bv_star *star, double scale[BV_STAR_VARIABLES])
{
    (void)star;
    for (int k = 0; k < BV_STAR_VARIABLES; k++)
        scale[k] = 0;
}

static void find_rates(bv_star *star, const bv_structure *s, bv_star_rates *rates)
{
    (void)star;
    rates->wind = -s->mass_rate;
}

static int boundaries(const bv_star *star, const bv_structure *s, double *values)
{
    (void)star;
    values[0] = s->boundary[BV_BOUNDARY_PHASE_END];
    return 1;
}

static double time_past_boundary(const bv_star *star, const bv_structure *s, double beyond)
{
    return (s->boundary[BV_BOUNDARY_PHASE_END] + beyond) * stretch_of(&star->state);
}

/* The columns are continuous, so a new type changes nothing else. */
static bool transition(bv_star *star, bv_star_change *change)
{
    bv_star_state *state = &star->state;
    const bv_track *track = &star->track;
    const double age = star->age;
    *change = (bv_star_change){0};
    if (age < state->track_right && age >= state->track_left)
        return true;
    bv_track_cursor cursor = bv_track_seek(track, age);
    state->track_left = age;
    if (age < track->rows->age)
        state->track_right = track->rows->age;
    else if (age < last_age(star))
        state->track_right = bv_track_step_limit(track, &cursor, age, TRACK_STEP);
    else
        state->track_right = age + fabs(age) + 1;
    if (cursor.stage_start != star->cursor.stage_start) {
        state->track_from = age;
        state->type = track->rows[cursor.stage_start].type;
        star->cursor = cursor;
    }
    return true;
}

static bool is_sound(const bv_star *star)
{
    int row = 0;
    return !bv_track_check(&star->track, &row);
}

const bv_stellar_model bv_track_model = {.source = "a track",
                                         .remedy = "Give it no track, to use the fits.",
                                         .end = "the track of a star",
                                         .depends_on_age = true,
                                         .most_mass = HUGE_VAL,
                                         .open = open_star,
                                         .is_sound = is_sound,
                                         .birth = birth,
                                         .declare = declare,
                                         .structure = structure,
                                         .rates = find_rates,
                                         .boundaries = boundaries,
                                         .time_past_boundary = time_past_boundary,
                                         .transition = transition,
                                         .last_age = last_age};
