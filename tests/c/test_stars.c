/* The stellar fits at single instants: against the program SSE (Hurley, Pols & Tout 2000), and
 * against the published laws written out plainly. */
#include <stddef.h>

#include "stars/spin.h"
#include "test_stars.h"

/* Output of SSE without mass loss. Types 7 to 9 were born as helium stars. */
static const struct {
    double Z, mass, age;
    int type;
    double luminosity, radius, core_mass, core_radius, convective_mass, convective_depth, gyration;
} sse[] = {
    {0.02, 0.2, 502706.790942512, 0, 0.0058858905, 0.26072604, 0, 0, 0.1, 0.16947192, 0.1260309},
    {0.02, 1, 6051.72163521063, 1, 1.0984132, 1.0372851, 0, 0, 0.034104923, 0.28375934,
     0.070068014},
    {0.0001, 1.3, 2372.06103686377, 1, 17.414373, 1.4613948, 0, 0, 0, 0, 0.038583295},
    {0.004, 25, 7.35025105780523, 1, 168790.23, 15.257187, 0, 0, 0, 0, 0.035552748},
    {0.02, 1, 11321.6419108486, 2, 2.3289487, 1.9197901, 0.13171948, 0.12495858, 0.19259821,
     0.95212201, 0.10285292},
    {0.0001, 5, 88.2784096554521, 2, 2823.1128, 60.442822, 0.86420029, 0.18267923, 0.016112085,
     11.637215, 0.023935484},
    {0.02, 0.8, 28960.0896427554, 3, 54.712958, 13.450583, 0.24813138, 0.098251572, 0.55186862,
     13.352332, 0.13698944},
    {0.004, 3, 320.287163102322, 3, 324.88254, 25.607504, 0.44844065, 0.097094239, 2.0091201,
     21.714107, 0.15097527},
    {0.02, 0.8, 29087.7603218563, 4, 73.613975, 12.528093, 0.49624798, 0.13625274, 0.0036279656,
     4.0965834, 0.026902897},
    {0.02, 5, 106.2337476168, 4, 1661.1515, 74.119352, 0.89615558, 0.19571443, 4.1038444, 73.923638,
     0.14542351},
    {0.02, 5, 119.348514320215, 4, 1982.017, 78.201882, 1.1729286, 0.24954618, 1.6492117, 63.158468,
     0.095866523},
    {0.0001, 8, 38.794065193578, 4, 16310.8, 14.402608, 2.2084876, 0.41893034, 0, 0, 0.023230204},
    {0.004, 25, 8.48820375271329, 4, 279483.89, 1050.1784, 9.6558722, 0.95282262, 10.129474,
     945.75807, 0.12901222},
    {0.02, 3, 473.663641002603, 5, 390.00597, 32.959347, 0.67113565, 0.15312357, 2.3288643,
     32.806224, 0.15875771},
    {0.02, 14, 15.5578382252359, 5, 149458.16, 1133.5068, 4.5149136, 2.0818405, 7.1819265,
     1055.4209, 0.22518904},
    {0.02, 0.8, 29154.5475640467, 6, 13833.613, 483.99858, 0.69422493, 0.057833058, 0.037648286,
     373.79428, 0.18655875},
    {0.004, 5, 111.967804636617, 6, 132630.86, 1263.0556, 1.1247607, 0.033077351, 3.5200506,
     1233.0302, 0.33999367},
    {0.0001, 60, 4.5793500534735, 6, 1302993.6, 2097.6517, 25.887043, 6.9999962e-05, 20.189933,
     1839.8704, 0.11915297},
    {0.02, 1, 16.86072, 7, 457.80885, 0.24864403, 0, 0, 1, 0.24864403, 0.147},
    {0.02, 0.5, 161.116853187278, 8, 309.69349, 0.16113365, 0.35666391, 0.084137571, 0, 0,
     0.054845008},
    {0.02, 2, 5.06640737214934, 9, 28084.098, 173.55429, 1.3045655, 0.020874369, 0.69543446,
     173.53341, 0.1499588},
};

static bool agrees(double value, double expected)
{
    return fabs(value - expected) <= 1e-6 * expected;
}

static void structure_matches_sse(void)
{
    for (size_t i = 0; i < sizeof sse / sizeof *sse; i++) {
        test_star star = born(sse[i].Z, sse[i].type >= 7 ? 7 : 1, sse[i].mass);
        double left = sse[i].age;
        while (left > star.s.duration * (1 - star.star.state.progress)) {
            left -= star.s.duration * (1 - star.star.state.progress);
            move_to(&star, 1);
        }
        move_to(&star, left / star.s.duration);
        const bv_structure *s = &star.s;
        CHECK((int)s->type == sse[i].type);
        CHECK(agrees(s->age, sse[i].age));
        CHECK(agrees(s->luminosity, sse[i].luminosity));
        CHECK(agrees(s->radius, sse[i].radius));
        CHECK(agrees(s->core_mass, sse[i].core_mass));
        CHECK(agrees(s->core_radius, sse[i].core_radius));
        CHECK(agrees(s->convective_mass, sse[i].convective_mass));
        CHECK(agrees(s->convective_depth, sse[i].convective_depth));
        CHECK(agrees(s->gyration, sse[i].gyration));
    }
}

static test_star aged(double Z, double mass, bv_stellar_type type, double progress)
{
    test_star star = born(Z, type >= BV_HELIUM_MAIN_SEQUENCE ? 7 : 1, mass);
    while (star.s.type < type)
        move_to(&star, 1);
    move_to(&star, progress);
    CHECK(star.s.type == type);
    return star;
}

/* In Msun/yr. */
static double wind(test_star *star, bv_wind_recipe recipe)
{
    star->star.recipes.physics.winds = recipe;
    settle(star);
    return rates_of(star).wind / 1e6;
}

static void winds_follow_their_laws(void)
{
    test_star star = aged(0.02, 1, BV_MAIN_SEQUENCE, 0.5);
    const bv_structure *s = &star.s;
    CHECK(wind(&star, BV_WINDS_VINK) == 0 && wind(&star, BV_WINDS_HURLEY) == 0);

    star = aged(0.02, 1, BV_GIANT_BRANCH, 0.99);
    CHECK_CLOSE(wind(&star, BV_WINDS_VINK), 2e-13 * s->radius * s->luminosity, 1e-12);
    CHECK(wind(&star, BV_WINDS_NONE) == 0);
    star.star.recipes.physics.reimers_eta = 0;
    CHECK(wind(&star, BV_WINDS_HURLEY) == 0);

    star = aged(0.02, 3, BV_THERMALLY_PULSING_AGB, 0.8);
    CHECK_CLOSE(wind(&star, BV_WINDS_HURLEY), 1.36e-9 * s->luminosity, 1e-12);

    star = aged(0.002, 30, BV_MAIN_SEQUENCE, 0.2);
    CHECK_CLOSE(wind(&star, BV_WINDS_HURLEY),
                9.6e-15 * pow(s->radius, 0.81) * pow(s->luminosity, 1.24) * pow(30, 0.16) *
                    sqrt(0.1),
                1e-12);
    const double y = log10(s->temperature / 40000);
    CHECK_CLOSE(wind(&star, BV_WINDS_VINK),
                pow(10, -6.697 + 2.194 * log10(s->luminosity / 1e5) - 1.226 * log10(1.3) - 0.85 +
                            0.933 * y - 10.92 * y * y),
                1e-12);

    star = aged(0.02, 6, BV_MAIN_SEQUENCE, 0.2);
    CHECK_CLOSE(wind(&star, BV_WINDS_VINK),
                pow(10, -6.688 + 2.21 * log10(s->luminosity / 1e5) - 1.339 * log10(0.2) -
                            1.601 * log10(0.65) + 1.07 * log10(s->temperature / 20000)),
                1e-12);

    star = aged(0.02, 60, BV_CORE_HELIUM_BURNING, 0.5);
    CHECK_CLOSE(wind(&star, BV_WINDS_VINK), 1.5e-4, 1e-12);

    star = aged(0.002, 10, BV_HELIUM_MAIN_SEQUENCE, 0.5);
    CHECK_CLOSE(wind(&star, BV_WINDS_HURLEY), 0.5e-13 * pow(s->luminosity, 1.5), 1e-12);
    CHECK_CLOSE(wind(&star, BV_WINDS_VINK), 1e-13 * pow(s->luminosity, 1.5) * pow(0.1, 0.86),
                1e-12);
}

/* A helium star of mass M collapses with a CO core of max(1.44, 0.773 M - 0.35). The remnants were
 * worked out from the equations of Fryer et al. (2012) and Hurley, Pols & Tout (2000). */
static void collapse_follows_the_recipes(void)
{
    static const struct {
        bv_remnant_recipe recipe;
        bv_stellar_type type;
        double mass, remnant, fallback;
    } cases[] = {
        {BV_REMNANTS_DELAYED, BV_NEUTRON_STAR, 2, 1.26, 0},
        {BV_REMNANTS_DELAYED, BV_NEUTRON_STAR, 3, 1.2775835, 0.11111111},
        {BV_REMNANTS_DELAYED, BV_NEUTRON_STAR, 4, 1.3784837, 0.11464286},
        {BV_REMNANTS_DELAYED, BV_NEUTRON_STAR, 6, 2.0983229, 0.24011591},
        {BV_REMNANTS_DELAYED, BV_BLACK_HOLE, 10, 5.5764936, 0.55768651},
        {BV_REMNANTS_DELAYED, BV_BLACK_HOLE, 20, 18, 1},
        {BV_REMNANTS_RAPID, BV_NEUTRON_STAR, 3, 1.1079359, 0.1},
        {BV_REMNANTS_RAPID, BV_NEUTRON_STAR, 6, 1.5355292, 0.1424736},
        {BV_REMNANTS_RAPID, BV_BLACK_HOLE, 9, 8.1, 1},
        {BV_REMNANTS_RAPID, BV_BLACK_HOLE, 12, 8.046765, 0.72189545},
        {BV_REMNANTS_HURLEY, BV_NEUTRON_STAR, 2, 1.2996, 0},
        {BV_REMNANTS_HURLEY, BV_BLACK_HOLE, 12, 1.97334, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_star star = born(0.02, BV_HELIUM_GAP, cases[i].mass);
        star.star.recipes.physics.remnants = cases[i].recipe;
        const bv_star_change change = move_to(&star, 1);
        CHECK(change.collapse.kind && change.structure_jumps && star.s.type == cases[i].type);
        CHECK((change.collapse.kind == BV_ELECTRON_CAPTURE) == (cases[i].mass < 2.25));
        CHECK(agrees(star.star.mass, cases[i].remnant) &&
              agrees(change.collapse.fallback, cases[i].fallback));
        CHECK(agrees(change.mass_lost, cases[i].mass - cases[i].remnant));
    }
    /* Without winds, carbon ignites in the degenerate core of this star. */
    test_star star = aged(0.02, 4, BV_THERMALLY_PULSING_AGB, 0.5);
    CHECK(move_to(&star, 1).collapse.kind == BV_THERMONUCLEAR && star.s.type == BV_NO_REMNANT &&
          star.star.mass == 0);
}

static bv_stellar_type with_mass(test_star *star, double mass)
{
    star->star.mass = mass;
    settle(star);
    return star->s.type;
}

static void remnants_cool_and_have_limits(void)
{
    test_star star = born(0.02, BV_CO_WHITE_DWARF, 0.6);
    CHECK_CLOSE(star.s.radius, 0.0115 * sqrt(pow(2.4, 2.0 / 3) - pow(2.4, -2.0 / 3)), 1e-12);
    move_to(&star, 12000);
    CHECK_CLOSE(star.s.luminosity,
                180 * pow(0.02, 0.4) * pow(16 * 9000.1, -1.18) * pow(9000.1 / 12000.1, 6.48),
                1e-12);
    CHECK(with_mass(&star, 1.45) == BV_NO_REMNANT);
    star = born(0.02, BV_ONE_WHITE_DWARF, 1.3);
    CHECK(with_mass(&star, 1.45) == BV_NEUTRON_STAR && star.star.mass == 1.26);
    CHECK(with_mass(&star, 2.6) == BV_BLACK_HOLE);
    CHECK_CLOSE(star.s.radius, 2.6 * 4.24e-6, 1e-12);
}

static void stripping_leaves_the_core(void)
{
    static const struct {
        double mass;
        bv_stellar_type before, after;
    } cases[] = {{1, BV_GIANT_BRANCH, BV_HELIUM_WHITE_DWARF},
                 {5, BV_HERTZSPRUNG_GAP, BV_HELIUM_MAIN_SEQUENCE},
                 {5, BV_CORE_HELIUM_BURNING, BV_HELIUM_MAIN_SEQUENCE},
                 {12, BV_EARLY_AGB, BV_HELIUM_GAP},
                 {3, BV_THERMALLY_PULSING_AGB, BV_CO_WHITE_DWARF},
                 {7, BV_THERMALLY_PULSING_AGB, BV_ONE_WHITE_DWARF}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_star star = aged(0.02, cases[i].mass, cases[i].before, 0.4);
        const bv_structure before = star.s;
        CHECK(with_mass(&star, before.core_mass * (1 - 1e-9)) == cases[i].after);
        if (before.type == BV_CORE_HELIUM_BURNING)
            CHECK(star.star.state.progress == 0.4);
        if (before.type == BV_EARLY_AGB)
            CHECK_CLOSE(star.s.co_core_mass, before.co_core_mass, 1e-12);
    }
}

/* Against central differences of the core itself. */
static void gap_core_has_the_stated_slopes(void)
{
    static const double masses[] = {0.8, 1.7, 2.02, 2.3, 9};
    const double h = 1e-6;
    for (size_t i = 0; i < sizeof masses / sizeof *masses; i++) {
        test_star star = aged(0.03, masses[i], BV_HERTZSPRUNG_GAP, 0.3);
        bv_structure below, above;
        bv_fitted_structure(&star.star.z, &star.star.cache, &star.star.state, star.star.mass - h,
                            &below);
        bv_fitted_structure(&star.star.z, &star.star.cache, &star.star.state, star.star.mass + h,
                            &above);
        CHECK_CLOSE(star.s.core_by_mass, (above.core_mass - below.core_mass) / (2 * h), 1e-7);
    }
}

static void impossible_stars_are_refused(void)
{
    static const struct {
        int type;
        double mass;
    } cases[] = {{1, 0.079}, {0, 151},  {10, 0.7}, {1, NAN},       {3, 1},  {7, 0.3}, {9, 1},
                 {11, 1.44}, {13, 2.5}, {14, -1},  {14, INFINITY}, {15, 1}, {-1, 1}};
    test_star star = born(0.02, 0, 2);
    CHECK(star.s.type == BV_MAIN_SEQUENCE &&
          born(0.02, 1, 0.5).s.type == BV_LOW_MASS_MAIN_SEQUENCE);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        bv_star refused = star.star;
        refused.mass = cases[i].mass;
        CHECK(bv_sse_model.birth(&refused, cases[i].type, NAN) != NULL);
    }
    CHECK(!bv_set_metallicity(&star.star.z, 0.031) && !bv_set_metallicity(&star.star.z, 9e-5));
    CHECK(!bv_set_metallicity(&star.star.z, NAN) && star.star.z.Z == 0.02);
    bv_star_change change;
    star.star.state.wind_regime[0] = 99;
    CHECK(!bv_sse_transition(&star.star, &change));
}

static double braking_of(const bv_structure *s)
{
    return bv_braking_recipes[BV_BRAKING_HURLEY].braking(NULL, s, NAN).strength;
}

/* Hurley, Tout & Pols (2002), whose laws are in years. */
static void spin_and_tides_follow_their_laws(void)
{
    test_star star = aged(0.02, 1, BV_MAIN_SEQUENCE, 0.4);
    const bv_structure *s = &star.s;
    const double depth = s->convective_depth, R = s->radius;
    const double years =
        0.4311 * cbrt(s->convective_mass * depth * (R - depth / 2) / (3 * s->luminosity));
    bv_tidal_damping damping = bv_star_tidal_damping(s);
    CHECK_CLOSE(damping.turnover_time * 1e6, years, 1e-12);
    CHECK_CLOSE(damping.convective / 1e6, 2 * s->convective_mass / (21 * years), 1e-12);
    /* At 100 rad/yr, in Msun Rsun^2/yr^2. */
    CHECK_CLOSE(braking_of(s) * pow(1e8, 3) / 1e12, 5.83e-16 * s->convective_mass * pow(100 * R, 3),
                1e-12);
    CHECK_CLOSE(bv_star_birth_spin(s) * R * 695700 / 3.15576e13, 330.0 / 16, 1e-12);

    const test_star hot = born(0.02, 1, 10);
    s = &hot.s;
    damping = bv_star_tidal_damping(s);
    CHECK(damping.convective == 0 && braking_of(s) == 0);
    CHECK_CLOSE(damping.radiative / 1e6, 1.9782e4 * sqrt(10) * s->radius * 1.592e-9 * pow(10, 2.84),
                1e-12);

    /* The rate of synchronisation, at q = 2 and a = 10 R. */
    const test_star dwarf = born(0.02, BV_CO_WHITE_DWARF, 0.6);
    s = &dwarf.s;
    const double k_over_T =
        bv_star_tidal_damping(s).degenerate / 1e6 * pow(10 * s->radius, 2) * 2 / 3;
    CHECK_CLOSE(3 * k_over_T * 4e-6, 2.2e-8 * pow(s->luminosity / 0.6, 5.0 / 7) * 8 / 3 * 1e-4,
                1e-12);

    static const double polytropes[][2] = {{0.0755, 0.0289}, {0.155, 0.148}, {0.205, 0.287}};
    for (int i = 0; i < 3; i++) {
        const bv_structure polytrope = {.mass = 2, .radius = 3, .inertia = 18 * polytropes[i][0]};
        CHECK_CLOSE(bv_star_love_number(&polytrope), polytropes[i][1], 1e-12);
    }
}

void test_stars(void)
{
    structure_matches_sse();
    winds_follow_their_laws();
    collapse_follows_the_recipes();
    remnants_cool_and_have_limits();
    stripping_leaves_the_core();
    gap_core_has_the_stated_slopes();
    impossible_stars_are_refused();
    spin_and_tides_follow_their_laws();
}
