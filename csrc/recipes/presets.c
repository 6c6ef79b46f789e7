/* Named sets of physics. One that has been released never changes. */
#include "recipes/recipes.h"

static const bv_preset_value bse[] = {{NULL, NULL, 0}};

static const bv_preset_value of_2026[] = {{"response", "thermal", 0},
                                          {"lambda_fit", "claeys", 0},
                                          {"gap_donors_survive", NULL, 0},
                                          {"winds", "merritt", 0},
                                          {"wind_overflow", NULL, 1},
                                          {"pair_instability", "marchant", 0},
                                          {"electron_capture_mass", NULL, 1.38},
                                          {"kicks", "disberg", 0},
                                          {"stripped_kick_sigma", NULL, 30},
                                          {"white_dwarfs", "nomoto", 0},
                                          {"late_flash", NULL, 1},
                                          {"braking", "rappaport", 0},
                                          {"convective_damping", "linear", 0},
                                          {"merger_recoil", NULL, 1},
                                          {NULL, NULL, 0}};

static const bv_preset presets[] = {
    {"bse", "the defaults, which follow Hurley, Tout & Pols (2002)", bse},
    {"2026", "the recipes of today's literature, and stars that respond to transfer", of_2026}};

const bv_preset *bv_preset_of(int number)
{
    return number >= 0 && (size_t)number < sizeof presets / sizeof *presets ? &presets[number]
                                                                            : NULL;
}
