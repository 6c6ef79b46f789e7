/* Checking, searching and interpolating a track. */
#include "stars/track/track.h"
#include "stars/arithmetic.h"

/* A boundary is measured against at least this share of the age, so that the age resolves it. */
#define MIN_BOUNDARY_SCALE 1e-4

typedef enum { MASS, CORE_MASS, LN_RADIUS, LN_LUMINOSITY, LN_INERTIA } column;

/* ---- Checks ---- */

static bool is_positive(double x)
{
    return x > 0 && isfinite(x);
}

static const char *fault_of(const bv_track_row *row, const bv_track_row *first)
{
    if (!isfinite(row->age) || (row != first && row->age <= row[-1].age))
        return "the ages of a track must be finite, and must increase from row to row";
    if (!is_positive(row->mass) || !is_positive(row->radius) || !is_positive(row->luminosity))
        return "the mass, radius and luminosity of a track must be positive and finite";
    if (isnan(first->core_mass) ? !isnan(row->core_mass)
                                : !(row->core_mass >= 0 && isfinite(row->core_mass)))
        return "the core mass of a track must be finite and not negative in every row, or in none";
    if (isnan(first->inertia) ? !isnan(row->inertia) : !is_positive(row->inertia))
        return "the inertia of a track must be positive and finite in every row, or in none";
    if (!is_one_of(row->type, BV_NO_REMNANT))
        return "the types of a track must be whole numbers from 0 to 14";
    return NULL;
}

const char *bv_track_check(const bv_track *track, int *row)
{
    *row = -1;
    if (!track->rows || track->count < 2 || track->count > BV_MAX_TRACK_ROWS)
        return "a track needs from 2 to 1,000,000 rows";
    for (int i = 0; i < track->count; i++) {
        const char *fault = fault_of(track->rows + i, track->rows);
        if (fault) {
            *row = i;
            return fault;
        }
    }
    return NULL;
}

/* ---- Searches ---- */

/* The row that starts the interval that holds the age, or the nearest such row. */
static int interval_of(const bv_track *track, int hint, double age)
{
    const bv_track_row *rows = track->rows;
    int low = 0, high = track->count - 1;
    if (hint >= low && hint < high && rows[hint].age <= age && age < rows[hint + 1].age)
        return hint;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        if (rows[middle].age <= age)
            low = middle;
        else
            high = middle;
    }
    return low;
}

bv_track_cursor bv_track_seek(const bv_track *track, double age)
{
    const bv_track_row *rows = track->rows;
    const int row = interval_of(track, 0, age), here = age >= rows[row + 1].age ? row + 1 : row;
    bv_track_cursor cursor = {here, here + 1, row};
    while (cursor.stage_start > 0 && rows[cursor.stage_start - 1].type == rows[here].type)
        cursor.stage_start--;
    while (cursor.stage_end < track->count && rows[cursor.stage_end].type == rows[here].type)
        cursor.stage_end++;
    return cursor;
}

double bv_track_stage_end(const bv_track *track, const bv_track_cursor *cursor)
{
    return track->rows[cursor->stage_end < track->count ? cursor->stage_end : track->count - 1].age;
}

static double stage_duration(const bv_track *track, const bv_track_cursor *cursor)
{
    return bv_track_stage_end(track, cursor) - track->rows[cursor->stage_start].age;
}

double bv_track_boundary(const bv_track *track, const bv_track_cursor *cursor, double age)
{
    const double end = bv_track_stage_end(track, cursor);
    const double reach = greater(fabs(end), end - track->rows[0].age);
    return (end - age) / greater(stage_duration(track, cursor), MIN_BOUNDARY_SCALE * reach);
}

/* ---- Interpolation ---- */

static double entry(const bv_track_row *row, column which)
{
    switch (which) {
    case MASS:
        return row->mass;
    case CORE_MASS:
        return row->core_mass;
    case LN_RADIUS:
        return log(row->radius);
    case LN_LUMINOSITY:
        return log(row->luminosity);
    default:
        return log(row->inertia);
    }
}

typedef struct {
    double width, slope;
} chord;

/* At the row between two chords: their weighted harmonic mean, or 0 at a turning point. */
static double inner_slope(chord a, chord b)
{
    if (a.slope * b.slope <= 0)
        return 0;
    const double weight_a = a.width + 2 * b.width, weight_b = 2 * a.width + b.width;
    return (weight_a + weight_b) * a.slope * b.slope / (weight_a * b.slope + weight_b * a.slope);
}

/* At an end of the table: that of the parabola through three rows, as far as it is monotone. */
static double end_slope(chord outer, chord inner)
{
    const double slope =
        outer.slope + (outer.slope - inner.slope) * outer.width / (outer.width + inner.width);
    return clip(slope, lesser(0, 3 * outer.slope), greater(0, 3 * outer.slope));
}

typedef struct {
    double value, slope;
} sample;

static sample interpolate(const bv_track *track, int row, column which, double age)
{
    const bv_track_row *left = track->rows + row, *right = left + 1;
    const double from = entry(left, which), to = entry(right, which);
    const double width = right->age - left->age;
    const chord middle = {width, (to - from) / width};
    const bool first = row == 0, last = row + 2 == track->count;
    chord before = middle, after = middle;
    if (!first) {
        before.width = left->age - left[-1].age;
        before.slope = (from - entry(left - 1, which)) / before.width;
    }
    if (!last) {
        after.width = right[1].age - right->age;
        after.slope = (entry(right + 1, which) - to) / after.width;
    }
    const double start = first ? end_slope(middle, after) : inner_slope(before, middle);
    const double end = last ? end_slope(middle, before) : inner_slope(middle, after);

    const double x = (age - left->age) / width, inside = clip(x, 0, 1), outside = x - inside;
    const double bend = 3 * middle.slope - 2 * start - end, twist = start + end - 2 * middle.slope;
    const double value = from + width * inside * (start + inside * (bend + inside * twist));
    const double slope = start + inside * (2 * bend + 3 * inside * twist);
    return (sample){value + slope * width * clip(outside, -1, 1), fabs(outside) > 1 ? 0 : slope};
}

double bv_track_structure(const bv_metallicity *z, bv_landmarks *cache, const bv_track *track,
                          bv_track_cursor *cursor, double age, bv_structure *s)
{
    const bv_track_row *first = track->rows;
    const int row = cursor->row = interval_of(track, cursor->row, age);
    const sample mass = interpolate(track, row, MASS, age);
    bv_start_structure((bv_stellar_type)(int)first[cursor->stage_start].type, mass.value, s);
    s->age = age;
    s->initial_mass = first->mass;
    s->duration = stage_duration(track, cursor);
    s->boundary[BV_BOUNDARY_STAGE_END] = bv_track_boundary(track, cursor, age);
    s->ln_radius = interpolate(track, row, LN_RADIUS, age).value;
    s->ln_luminosity = interpolate(track, row, LN_LUMINOSITY, age).value;
    bv_finish_surface(s);
    bv_estimate_interior(
        z, cache, first->mass,
        isnan(first->core_mass) ? NAN : interpolate(track, row, CORE_MASS, age).value, s);
    if (!isnan(first->inertia))
        s->inertia = exp(interpolate(track, row, LN_INERTIA, age).value);
    return mass.slope;
}

double bv_track_step_limit(const bv_track *track, bv_track_cursor *cursor, double age, double share)
{
    int row = cursor->row = interval_of(track, cursor->row, age);
    const double mass = interpolate(track, row, MASS, age).value;
    const double radius = exp(interpolate(track, row, LN_RADIUS, age).value);
    const double end = bv_track_stage_end(track, cursor);
    const int next = ++row;
    for (; track->rows[row].age < end; row++) {
        const bv_track_row *at = track->rows + row;
        if (fabs(at->mass - mass) > share * mass || fabs(at->radius - radius) > share * radius)
            return track->rows[row > next ? row - 1 : row].age;
    }
    return end;
}
