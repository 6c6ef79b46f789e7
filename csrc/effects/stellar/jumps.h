/* The jumps that change ageing stars at once. Each leaves the plan spoilt. */
#ifndef BINEVO_STELLAR_JUMPS_H
#define BINEVO_STELLAR_JUMPS_H

#include "effects/stellar/stars.h"

/* ---- star_jumps.c ---- */

/* The mass of the bodies, and their angular momentum about the barycentre, spins included. */
typedef struct {
    double mass;
    triple momentum;
} bv_conserved_totals;

#define bv_find_totals BV_BUILT(bv_find_totals)
bv_conserved_totals bv_find_totals(const bv_sim *sim);

/* Tallies what a jump has taken since the totals were as `before`. */
#define bv_tally_jump BV_BUILT(bv_tally_jump)
void bv_tally_jump(const bv_sim *sim, bv_conserved_totals before);

/* The star of a body as it is stored, and its structure. */
#define bv_inspect_star BV_BUILT(bv_inspect_star)
void bv_inspect_star(const bv_sim *sim, int body, bv_star *star, bv_structure *s);

/* The error for a star whose model cannot take part in what it `does` with another body. */
#define bv_cannot_exchange BV_BUILT(bv_cannot_exchange)
bv_status bv_cannot_exchange(bv_sim *sim, const bv_star *star, int body, const char *does,
                             int other);

/* Gives a star's body its structure, and as much of a spin angular momentum as it can hold. */
#define bv_refit_star BV_BUILT(bv_refit_star)
void bv_refit_star(bv_sim *sim, int body, triple momentum);

/* What is still to be logged of a star's change. Bodies are named by their identities. */
typedef struct {
    int64_t star, freed; /* the second is a companion that it has unbound, or -1 */
    bool explodes, changes_type, is_gone;
} bv_star_outcome;

enum { BV_MOST_STAR_EVENTS = 3 };

/* Moves the star of a body on, until none of its boundaries is negative. */
#define bv_find_transition BV_BUILT(bv_find_transition)
bv_status bv_find_transition(bv_sim *sim, int body, bv_star *star, bv_star_change *change);

/* Stores that change of a star, which was of the type `was`. The body `except` is about to be
 * removed, or is -1. */
#define bv_apply_transition BV_BUILT(bv_apply_transition)
bv_status bv_apply_transition(bv_sim *sim, int body, int except, int was, const bv_star *star,
                              const bv_star_change *change, bv_star_outcome *outcome);

/* Both of those, for a star whose mass or state was just changed. */
#define bv_settle_star BV_BUILT(bv_settle_star)
bv_status bv_settle_star(bv_sim *sim, int body, int except, int was, bv_star_outcome *outcome);

/* Logs the events, and removes a star that has left no remnant. */
#define bv_log_outcome BV_BUILT(bv_log_outcome)
bv_status bv_log_outcome(bv_sim *sim, const bv_star_outcome *outcome);

/* ---- supernovae.c ---- */

/* Before a star loses mass at once: as bv_draw_phases(). */
#define bv_draw_phases_of_star BV_BUILT(bv_draw_phases_of_star)
void bv_draw_phases_of_star(bv_sim *sim, int body, bool keep_smallest);

/* The kick and the phase of a star's supernova: as they were given, or drawn. It changes nothing.
 */
#define bv_choose_kick BV_BUILT(bv_choose_kick)
bv_kick bv_choose_kick(const bv_sim *sim, int body, const bv_collapse *collapse);

/* Takes `mass_lost` from a star at once, and kicks what is left. Gives the companion that this has
 * unbound, or -1. */
#define bv_explode BV_BUILT(bv_explode)
int bv_explode(bv_sim *sim, int body, int except, double mass_lost, bv_kick kick);

/* ---- mergers.c: the stars' part in any merger ---- */

typedef struct {
    bool has_star, has_two_stars, radiates;
    int was;
    bv_conserved_totals before;
    triple momentum; /* of the product's spin */
    triple recoil;
    bv_star product;
    double mass; /* of the product, where that is less than the sum; else NaN */
    double inertia_is_given;
} bv_stellar_merger;

/* Finds the product, and changes nothing. Where there is a star, the heavier body is the host. */
#define bv_begin_stellar_merger BV_BUILT(bv_begin_stellar_merger)
bv_status bv_begin_stellar_merger(bv_sim *sim, int survivor, int absorbed, bool *absorbed_is_host,
                                  bv_stellar_merger *merger);

/* Makes the survivor that product, once the two bodies have been joined. */
#define bv_settle_product BV_BUILT(bv_settle_product)
bv_status bv_settle_product(bv_sim *sim, int survivor, int absorbed,
                            const bv_stellar_merger *merger, bv_star_outcome *outcome);

/* ---- common_envelope.c ---- */

/* Ends unstable transfer or contact: in a common envelope if either has a core, and otherwise in a
 * merger. */
#define bv_engulf BV_BUILT(bv_engulf)
bv_status bv_engulf(bv_sim *sim, int donor, const bv_group *accretor);

/* The ends of a spiral. In the last, the energy of the orbit settles what is left at once. */
typedef enum { BV_SPIRAL_EJECTS, BV_SPIRAL_MERGES, BV_SPIRAL_REACHES_GROUP } bv_spiral_end;

#define bv_end_spiral BV_BUILT(bv_end_spiral)
bv_status bv_end_spiral(bv_sim *sim, const ageing_star *star, bv_spiral_end end);

#endif
