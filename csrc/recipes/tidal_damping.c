/* Convection damps a tide less when the tide is faster than its eddies: by the tide's half period
 * over the turnover time, to this power. */
#include "recipes/recipes.h"

const bv_recipe bv_damping_recipes[] = {
    {{"quadratic", "the square of the tide's period over the turnover time",
      "Goldreich & Nicholson 1977, Icarus 30, 301", ""},
     .damping_exponent = 2},
    {{"linear", "that ratio itself, which keeps a braked donor synchronous",
      "Zahn 1966, Ann. Astrophys. 29, 489", ""},
     .damping_exponent = 1},
    BV_END_OF_RECIPES};
