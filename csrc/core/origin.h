/* The moving origin of a long run. In a billion years a binary can drift so far that its positions
 * no longer resolve its orbit, so until the run ends the bodies are held relative to a point that
 * moves with it. What rounding takes from a position as it is moved goes into its low bits. */
#ifndef BINEVO_ORIGIN_H
#define BINEVO_ORIGIN_H

#include "core/hierarchy.h"

/* Moves the origin onto the barycentre of these bodies. */
void bv_centre_on(bv_sim *sim, bv_members members);

/* Keeps the origin near the tightest orbit. It does nothing for more than BV_MOST_NESTED bodies. */
void bv_hold_origin(bv_sim *sim);

/* Adds to the origin's position and velocity at the time `t`, and so to those of every body. */
void bv_push_origin(bv_sim *sim, double t, bv_phase change);

void bv_release_origin(bv_sim *sim);

/* Adds to a body's position and velocity, without losing any of their bits. */
void bv_move_body(bv_body *body, bv_phase change);

/* Moves the bodies so that the group with the tightest orbit, or else all, has its barycentre at
 * the origin. The velocities stay. Without this, a kick would carry a pair so far that its
 * positions no longer resolve its orbit. */
void bv_centre_positions(bv_sim *sim);

#endif
