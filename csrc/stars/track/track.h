/* A star that follows a table, such as a MESA history or a MIST track. Solar units and Myr.
 *
 * The mass, the core mass, and the logarithms of the radius, luminosity and inertia are joined by
 * monotone cubics (Fritsch & Butland 1984, SIAM J. Sci. Stat. Comput. 5, 300): each has a
 * continuous slope, and stays between its values in the two rows around it. */
#ifndef BINEVO_STARS_TRACK_H
#define BINEVO_STARS_TRACK_H

#include "stars/model.h"

/* NULL, or a constant string that says what is wrong with `*row` (-1 for the whole table). The
 * functions below take only a track that has passed. */
const char *bv_track_check(const bv_track *track, int *row);

/* The place of an age. Call it at the start, and after each zero of bv_track_boundary. */
bv_track_cursor bv_track_seek(const bv_track *track, double age);

/* Fills `s`, and returns dM/dt. Past either end of the table the columns go on straight for the
 * length of one row, and then stay constant.
 *
 * What the table lacks is estimated from the fits at the metallicity `z`: the core's radius, the
 * convective envelope and, if need be, the inertia and the core mass. `cache` is as for
 * the fits. `co_core_mass` is the core mass where the core is all CO, and otherwise 0. */
double bv_track_structure(const bv_metallicity *z, bv_landmarks *cache, const bv_track *track,
                          bv_track_cursor *cursor, double age, bv_structure *s);

/* Of order 1, and positive until the type changes or the table ends, at bv_track_stage_end. */
double bv_track_boundary(const bv_track *track, const bv_track_cursor *cursor, double age);
double bv_track_stage_end(const bv_track *track, const bv_track_cursor *cursor);

/* The age up to which a step may go without passing over a feature: that of the last row before the
 * mass or the radius has changed by `share`, but at least that of the next row, and at most the end
 * of the stage. It reads each row up to there, so keep the result while it is far ahead. */
double bv_track_step_limit(const bv_track *track, bv_track_cursor *cursor, double age,
                           double share);

/* interior.c; `core_mass` is NaN if the table has none. */
void bv_estimate_interior(const bv_metallicity *z, bv_landmarks *cache, double initial_mass,
                          double core_mass, bv_structure *s);

#endif
