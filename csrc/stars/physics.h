/* The physics that a user has chosen: its numbers, and the recipes that they name. The recipes
 * themselves are in csrc/recipes. Units are Msun, Rsun and Myr, and km/s for kicks. */
#ifndef BINEVO_STARS_PHYSICS_H
#define BINEVO_STARS_PHYSICS_H

#include "numerics/random.h"
#include "numerics/triple.h"
#include "stars/structure.h"

typedef struct {
#define CHOICE(name, ...) double name;
#define SWITCH CHOICE
#define NUMBER CHOICE
#define WHOLE CHOICE
#include "stars/physics.def"
#undef CHOICE
#undef SWITCH
#undef NUMBER
#undef WHOLE
} bv_physics;

typedef struct bv_star bv_star;
typedef struct bv_recipes bv_recipes;

typedef double bv_star_law(const bv_star *star, const bv_structure *s);

/* The torque of magnetic braking is -strength min(Omega^2, saturation) Omega, and the strength goes
 * as this power of the radius. */
typedef struct {
    double strength, saturation, radius_exponent;
} bv_braking;

/* Of what a white dwarf is fed: all that stays on it, and of that the helium that does not burn. */
typedef struct {
    double kept, piled_helium;
} bv_dwarf_gain;

/* One choice of a family. Each family has its own member of the union. */
typedef struct {
    bv_recipe_info info;
    union {
        /* The mass lost in a Myr. A law with jumps holds its regimes in the star's `wind_regime`,
         * and gives two boundaries for each: above it, and below it. */
        struct {
            bv_star_law *rate;
            int regimes;
            void (*boundaries)(const bv_star *star, const bv_structure *s, double *values);
            int (*strongest)(const bv_star *star, const bv_structure *s);
        } wind;

        /* Sets the `remnant_mass`, the `remnant_type` and the `fallback`. */
        struct {
            void (*find)(const bv_recipes *recipes, bv_collapse *collapse);
            double max_ns_mass;
            bool covers_electron_capture;
        } remnant;

        /* The baryonic mass that is left; NaN outside the range of the instability. */
        double (*mass_after_pulses)(const bv_physics *physics, const bv_collapse *collapse);

        /* The `speed` may use `maxwellian`, a draw from that distribution with a dispersion of 1,
         * and make `draws` of its own. A law that `follows_ejecta` allows for fallback and for
         * electron capture by itself. */
        struct {
            double (*speed)(const bv_physics *physics, const bv_collapse *collapse,
                            double maxwellian, bv_draws *draws);
            bool follows_ejecta;
        } kick;

        double (*share_of_kick)(const bv_collapse *collapse);
        bv_star_law *lambda;
        double (*critical_ratio)(const bv_star *donor, const bv_structure *s,
                                 const bv_star_summary *accretor);

        /* For these rates of hydrogen and of helium. Where `hydrogen_piles_up`, the dwarf can swell
         * into a giant. Where the recipe `counts_winds`, they are fed to it too. */
        struct {
            bv_dwarf_gain (*gain)(const bv_structure *s, double hydrogen, double helium);
            bool hydrogen_piles_up, counts_winds;
        } dwarf;

        /* The turnover time is the user's, or NaN. */
        bv_braking (*braking)(const bv_physics *physics, const bv_structure *s, double turnover);

        int damping_exponent;
        bool is_thermal;
    };
} bv_recipe;

struct bv_recipes {
    bv_physics physics; /* with its defaults filled in */
    const bv_recipe *winds, *braking, *envelope, *remnants, *response, *stability, *lambda_fit,
        *pair_instability, *kicks, *black_hole_kicks, *white_dwarfs, *convective_damping;
    double max_ns_mass;
    bool is_thermal;

    /* Completes a collapse by the recipes for remnants and for pair instability. */
    void (*find_remnant)(const bv_recipes *recipes, bv_collapse *collapse);

    const double *draws_made; /* by the simulation so far; may be NULL */

    /* The user's own functions, and where to report a value of theirs that cannot be used. */
    const bv_own_recipes *own;
    void (*refuse)(void *context, const char *field, const char *needs, double value);
    void *context;
};

#endif
