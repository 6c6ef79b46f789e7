/* The recipes that a physics can name. Each family has a file, with a table of its choices. An
 * entry there gives the checks, Python, the command line, files and the reference all that they
 * need. Checkpoints hold a choice by its place in the table, so a new one goes at the end. */
#ifndef BINEVO_RECIPES_H
#define BINEVO_RECIPES_H

#include <stddef.h>

#include "stars/arithmetic.h"
#include "stars/model.h"

/* The name of the choice that leaves something out. It is None in Python. */
#define BV_NO_RECIPE "none"

#define BV_END_OF_RECIPES                                                                          \
    {                                                                                              \
        .info = {.name = NULL}                                                                     \
    }

/* The fields of the physics. */
extern const bv_param bv_physics_table[];

/* The choices of the families. */
extern const bv_recipe bv_wind_recipes[], bv_braking_recipes[], bv_envelope_recipes[],
    bv_remnant_recipes[], bv_response_recipes[], bv_stability_recipes[], bv_lambda_recipes[],
    bv_pair_instability_recipes[], bv_kick_recipes[], bv_black_hole_kick_recipes[],
    bv_white_dwarf_recipes[], bv_damping_recipes[];

/* The entries that call the user's own functions. */
extern const bv_recipe bv_own_wind, bv_own_lambda, bv_own_stability, bv_own_remnant, bv_own_kick;

/* The number that stands for such a function among the choices of its field. */
enum { BV_OWN_RECIPE = -1 };

/* Fills in the defaults of what was `given`, and finds the recipes that it names. `own` may be
 * NULL. Gives NULL, or the name of a field whose recipe is unknown or lacks its function; the
 * default recipe then stands in for that. */
const char *bv_resolve_recipes(const bv_physics *given, const bv_own_recipes *own,
                               bv_recipes *recipes);

/* Makes each function of `own` the choice of its field. False if that changes nothing. */
bool bv_choose_own_recipes(const bv_own_recipes *own, bv_physics *given);

/* Draws for one purpose at the present supernova or merger. However many it takes, the draws that
 * come later stay the same. */
typedef enum { BV_FOR_REMNANT, BV_FOR_KICK, BV_FOR_RECOIL } bv_purpose;

static inline bv_draws bv_draws_for(const bv_recipes *recipes, bv_purpose purpose)
{
    const double per_purpose = 0x1p48, per_occasion = 0x1p12;
    const double made = recipes->draws_made ? *recipes->draws_made : 0;
    return (bv_draws){recipes->physics.seed, recipes->physics.stream,
                      (1 + purpose) * per_purpose + made * per_occasion};
}

/* A star as the user's functions see it. */
bv_star_summary bv_summarise(const bv_star *star, const bv_structure *s);

/* ---- Each family's law, with what is common to its choices ---- */

void bv_find_remnant(const bv_recipes *recipes, bv_collapse *collapse);

/* The share of the star outside its compact core that a remnant of these `baryons` has taken. */
double bv_fallback_for(const bv_collapse *collapse, double baryons);

/* The kick of a remnant, for a draw of three `normal` deviates. */
triple bv_draw_kick(const bv_recipes *recipes, const bv_collapse *collapse, triple normal);
triple bv_draw_own_kick(const bv_recipes *recipes, const bv_collapse *collapse, triple direction);

double bv_envelope_lambda(const bv_star *star, const bv_structure *s);

/* The donor's mass over the accretor's, above which transfer is unstable; and whether such a ratio
 * decides that, and not the donor's own response. */
double bv_critical_mass_ratio(const bv_star *donor, const bv_structure *s,
                              const bv_star_summary *accretor);
bool bv_has_critical_mass_ratio(const bv_recipes *recipes, int type);

/* ---- Black holes that merge ---- */

/* Spins are dimensionless. Vectors are in axes whose third is the orbit's pole. */
typedef struct {
    double mass;
    triple spin;
} bv_black_hole;

typedef struct {
    bv_black_hole hole;
    triple recoil; /* in km/s */
} bv_merged_hole;

/* The `phase`, in radians, is that of the spins at the merger. */
bv_merged_hole bv_merge_black_holes(bv_black_hole one, bv_black_hole other, double phase);

#endif
