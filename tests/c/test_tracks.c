/* Stars that follow tables: against closed forms, SciPy, and the fits that a table was made from.
 */
#include <stddef.h>

#include "stars/track/track.h"
#include "test_stars.h"

typedef struct {
    bv_structure s;
    double mass_rate;
} reading;

static reading read_at(const bv_track *track, double age)
{
    bv_metallicity z;
    bv_landmarks cache = {0};
    int row;
    CHECK(bv_set_metallicity(&z, 0.02) && !bv_track_check(track, &row));
    bv_track_cursor cursor = bv_track_seek(track, age);
    reading r;
    r.mass_rate = bv_track_structure(&z, &cache, track, &cursor, age, &r.s);
    return r;
}

/* Straight lines in the interpolated quantities are exact, on uneven rows and just past the ends.
 */
static void lines_are_exact(void)
{
    bv_track_row rows[8];
    for (int i = 0; i < 8; i++) {
        const double t = 0.1 * i * i;
        rows[i] = (bv_track_row){t, 2 - 0.1 * t, exp(t), exp(2 * t), 0.1 + 0.02 * t, exp(-t), 3};
    }
    for (int count = 2; count <= 8; count += 6) {
        for (int k = -1; k <= 101; k += 3) {
            const double t = 0.01 * k * rows[count - 1].age;
            const reading r = read_at(&(bv_track){rows, count}, t);
            CHECK_CLOSE(r.s.mass, 2 - 0.1 * t, 1e-13);
            CHECK_CLOSE(r.mass_rate, -0.1, 1e-12);
            CHECK_CLOSE(r.s.radius, exp(t), 1e-13);
            CHECK_CLOSE(r.s.temperature, 5772, 1e-13);
            CHECK_CLOSE(r.s.core_mass, 0.1 + 0.02 * t, 1e-13);
            CHECK_CLOSE(r.s.inertia, exp(-t), 1e-13);
        }
    }
}

/* The age, and the value and slope of scipy.interpolate.PchipInterpolator. */
static void cubics_match_scipy(void)
{
    static const double ages[] = {0, 1, 1.5, 4, 4.2, 7}, masses[] = {2, 1.9, 1.2, 1.1, 1.15, 1};
    static const double scipy[][3] = {{0.3, 1.9914131147541, -0.0578360655737706},
                                      {1.2, 1.64345286885246, -1.9597131147541},
                                      {3, 1.111575, -0.0261},
                                      {4.1, 1.125, 0.374999999999998},
                                      {6.5, 1.0668617893586, -0.108441144314869}};
    bv_track_row rows[6];
    for (int i = 0; i < 6; i++)
        rows[i] = (bv_track_row){ages[i], masses[i], 1, 1, NAN, NAN, 1};
    for (size_t i = 0; i < sizeof scipy / sizeof *scipy; i++) {
        const reading r = read_at(&(bv_track){rows, 6}, scipy[i][0]);
        CHECK_CLOSE(r.s.mass, scipy[i][1], 1e-13);
        CHECK_CLOSE(r.mass_rate, scipy[i][2], 1e-12);
    }
}

static void steps_stop_at_features_and_types(void)
{
    bv_track_row rows[100];
    for (int i = 0; i < 100; i++)
        rows[i] = (bv_track_row){i, 1, i == 40 ? 2 : 1, 1, NAN, NAN, i < 70 ? 1 : 2};
    const bv_track track = {rows, 100};
    bv_track_cursor cursor = bv_track_seek(&track, 3.5);
    CHECK(bv_track_step_limit(&track, &cursor, 3.5, 0.1) == 39);
    CHECK(bv_track_step_limit(&track, &cursor, 39, 0.1) == 40);
    CHECK(bv_track_step_limit(&track, &cursor, 41, 0.1) == 70);
    CHECK(read_at(&track, 38.5).s.radius == 1 && read_at(&track, 40.01).s.radius < 2);
    CHECK(bv_track_boundary(&track, &cursor, 35) == 0.5 &&
          bv_track_boundary(&track, &cursor, 70.1) < 0);
    cursor = bv_track_seek(&track, 70);
    CHECK(read_at(&track, 70).s.type == BV_HERTZSPRUNG_GAP &&
          bv_track_stage_end(&track, &cursor) == 99);
    cursor = bv_track_seek(&track, 99);
    CHECK(bv_track_boundary(&track, &cursor, 99) == 0 &&
          bv_track_step_limit(&track, &cursor, 99, 0.1) == 99);
}

/* A table with only the surface of a fitted giant gets that giant's inside back. */
static void interior_is_estimated(void)
{
    test_star star = born(0.02, 1, 1);
    move_to(&star, 1);
    move_to(&star, 1);
    move_to(&star, 0.9);
    const bv_structure *s = &star.s;
    bv_track_row rows[2];
    for (int i = 0; i < 2; i++)
        rows[i] = (bv_track_row){i, s->mass, s->radius, s->luminosity, NAN, NAN, s->type};
    const reading r = read_at(&(bv_track){rows, 2}, 0.5);
    CHECK_CLOSE(r.s.core_mass, s->core_mass, 1e-12);
    CHECK_CLOSE(r.s.core_radius, s->core_radius, 1e-12);
    CHECK_CLOSE(r.s.inertia, s->inertia, 1e-12);
    CHECK_CLOSE(r.s.convective_mass, s->convective_mass, 1e-12);
}

static void bad_rows_are_named(void)
{
    static const bv_track_row bad[] = {
        {0, 1, 1, 1, NAN, NAN, 1},        {NAN, 1, 1, 1, NAN, NAN, 1}, {1, 0, 1, 1, NAN, NAN, 1},
        {1, 1, INFINITY, 1, NAN, NAN, 1}, {1, 1, 1, -1, NAN, NAN, 1},  {1, 1, 1, 1, 0.1, NAN, 1},
        {1, 1, 1, 1, NAN, 0.1, 1},        {1, 1, 1, 1, NAN, NAN, 1.5}, {1, 1, 1, 1, NAN, NAN, 15}};
    int row;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        const bv_track_row rows[] = {{0, 1, 1, 1, NAN, NAN, 1}, bad[i]};
        CHECK(bv_track_check(&(bv_track){rows, 2}, &row) && row == 1);
    }
    CHECK(bv_track_check(&(bv_track){bad, 1}, &row) && row == -1);
    CHECK(bv_track_check(&(bv_track){bad, BV_MAX_TRACK_ROWS + 1}, &row) && row == -1);
}

void test_tracks(void)
{
    lines_are_exact();
    cubics_match_scipy();
    steps_stop_at_features_and_types();
    interior_is_estimated();
    bad_rows_are_named();
}
