/* The phases of nested orbits, once averaging has given them up. */
#ifndef BINEVO_PHASES_H
#define BINEVO_PHASES_H

#include "core/hierarchy.h"
#include "numerics/random.h"

/* After more turns than this, the phase of an orbit or of a pericentre counts as unknown. */
#define BV_KNOWN_TURNS 3.0

/* Before a sudden change of `body`: moves each orbit that holds it to a drawn phase, but for the
 * smallest if `keep_smallest`. What follows then hangs on the seed, and not on the errors of the
 * steps. The angular momentum is kept. It does nothing to fewer than three bodies, or to phases
 * that are known. */
void bv_draw_phases(bv_sim *sim, int body, bool keep_smallest, bv_draws draws);

#endif
