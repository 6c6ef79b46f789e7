/* The recipes for a living star or a white dwarf, at single instants. The values were worked out
 * from the published laws, and the programs named give the same. */
#include "test_stars.h"

/* A star with only these properties. The radius is that of a black body. */
static test_star star_with(bv_recipes recipes, int type, double m, double L, double T, double Z)
{
    const double R = sqrt(L) * pow(5772 / T, 2);
    test_star t = {.star = {.mass = m, .recipes = recipes},
                   .s = {.type = (bv_stellar_type)type,
                         .mass_range = BV_SUN_LIKE,
                         .mass = m,
                         .initial_mass = m,
                         .luminosity = L,
                         .radius = R,
                         .temperature = T,
                         .ln_mass = log(m),
                         .ln_luminosity = log(L),
                         .ln_radius = log(R),
                         .ln_temperature = log(T)}};
    t.star.state.birth_mass = m;
    CHECK(bv_set_metallicity(&t.star.z, Z));
    return t;
}

/* In Msun / yr, once each zone of the wind is the right one. */
static double wind_of(test_star t)
{
    const bv_recipe *recipe = t.star.recipes.winds;
    for (int move = 0; move < 2 * BV_WIND_REGIMES; move++) {
        double values[2 * BV_WIND_REGIMES] = {1, 1, 1, 1, 1, 1, 1, 1};
        recipe->wind.boundaries(&t.star, &t.s, values);
        for (int k = 2; k < 2 * BV_WIND_REGIMES; k += 2)
            t.star.state.wind_regime[k / 2] += values[k] <= 0;
    }
    return recipe->wind.rate(&t.star, &t.s) / 1e6;
}

/* COMPAS 3.29: hot stars, red supergiants and helium stars. */
static void merritts_winds_have_the_published_rates(void)
{
    static const struct {
        int type;
        double m, L, T, Z, rate;
    } rows[] = {{1, 62.20505, 787937.6, 39841.08, 0.0142, 4.56683e-06},
                {1, 41.79047, 561814.1, 32515.48, 0.002, 1.08622e-06},
                {1, 28.18898, 268044.3, 18087.17, 0.0142, 2.75334e-06},
                {1, 19.69448, 143960.7, 17423.14, 0.002, 2.0456e-07},
                {1, 11.37918, 43073.23, 9641.303, 0.0142, 1.11868e-06},
                {4, 12, 20542.86, 3600, 0.0142, 2.59976e-08},
                {4, 30, 323383, 3600, 0.0142, 4.88336e-07},
                {4, 30, 381239.4, 3600, 0.0142, 8.64483e-07},
                {7, 10, 401126.6, 126569.8, 0.0142, 2.49614e-05},
                {7, 10, 260454.2, 123139.5, 0.0142, 9.84719e-06},
                {7, 10, 265908.4, 129685.6, 0.0142, 7.69731e-06},
                {7, 10, 431031.8, 135056.4, 0.002, 5.84146e-07},
                {7, 10, 1136401, 135562, 0.002, 1.66908e-05},
                {7, 10, 1181199, 140848.9, 0.002, 1.53865e-05}};
    const bv_recipes recipes = with_choice("winds", "merritt");
    EACH_ROW (row, rows)
        CHECK_CLOSE(wind_of(star_with(recipes, rows[row].type, rows[row].m, rows[row].L,
                                      rows[row].T, rows[row].Z)),
                    rows[row].rate, 1e-5);
}

/* A jump is spread over 2% in temperature, so a hundredth of that makes at most a hundredth of the
 * change, and the slope of the laws little more. */
static void merritts_winds_have_no_jump(void)
{
    enum { STEPS = 15000, PER_JUMP = 100 };
    static double rate[STEPS];
    const bv_recipes recipes = with_choice("winds", "merritt");
    for (int type = BV_CORE_HELIUM_BURNING; type <= BV_HELIUM_MAIN_SEQUENCE; type += 3) {
        test_star t = star_with(recipes, type, 25, 3e5, 7000, 0.0142);
        double largest = 0;
        for (int k = 0; k < STEPS; k++) {
            t.s.ln_temperature += 0.02 / PER_JUMP;
            rate[k] = wind_of(t);
        }
        for (int k = PER_JUMP; k < STEPS - PER_JUMP; k++) {
            const double near = fmax(rate[k], fmax(rate[k - PER_JUMP], rate[k + PER_JUMP]));
            largest = fmax(largest, fabs(rate[k] - rate[k - 1]) / near);
        }
        CHECK(largest > 0.005 && largest < 0.013);
    }
}

/* COSMIC 4.3.3. */
static void claeys_gives_the_published_lambdas(void)
{
    static const struct {
        int type;
        double m, L, R, zams_radius, convective_share, recombination, lambda;
    } rows[] = {{2, 10, 10000, 30, 3.9, 0, 0, 0.371413},
                {3, 1, 1000, 80, 0.89, 1, 0, 0.864706},
                {3, 2, 300, 30, 1.6, 0.8, 1, 1.6938},
                {4, 15, 60000, 500, 4.9, 0.5, 0, 0.770885},
                {5, 5, 8000, 250, 2.6, 1, 0.5, 1.72084},
                {6, 3, 12000, 400, 2, 1, 1, 43.8114},
                {8, 3, 1e4, 30, 1, 1, 1, 0.5}};
    bv_recipes recipes = with_choice("lambda_fit", "claeys");
    EACH_ROW (row, rows) {
        recipes.physics.recombination = rows[row].recombination;
        test_star t = star_with(recipes, rows[row].type, rows[row].m, rows[row].L, 4000, 0.02);
        t.s.ln_radius = log(rows[row].R);
        t.s.ln_zams_radius = log(rows[row].zams_radius);
        t.s.core_mass = 0.25 * rows[row].m;
        t.s.convective_mass = rows[row].convective_share * 0.75 * rows[row].m;
        CHECK_CLOSE(bv_envelope_lambda(&t.star, &t.s), rows[row].lambda, 5e-6);
    }
}

static double critical_ratio(const char *name, int type, double core_share, int accretor)
{
    test_star t = star_with(with_choice("stability", name), type, 2, 100, 4000, 0.02);
    t.s.core_mass = 2 * core_share;
    return bv_critical_mass_ratio(&t.star, &t.s, &(bv_star_summary){.type = accretor});
}

/* COSMIC 4.3.3. */
static void transfer_is_unstable_above_the_published_ratios(void)
{
    static const struct {
        const char *name;
        double type, q, core_share, critical, unstable;
    } rows[] = {{"claeys", 2, 4.004816, 0.1468717, 4.0000, 1},
                {"claeys", 3, 1.005071, 0.1409363, 0.6413, 1},
                {"claeys", 5, 0.9367297, 0.5780453, 0.7019, 1},
                {"neijssel", 2, 3.822835, 0.2332241, 3.8250, 0},
                {"neijssel", 3, 1.223058, 0.4176559, 0.9344, 1},
                {"neijssel", 5, 0.9367297, 0.5780453, 1.1520, 0}};
    EACH_ROW (row, rows) {
        const double found =
            critical_ratio(rows[row].name, (int)rows[row].type, rows[row].core_share, 1);
        CHECK(fabs(found - rows[row].critical) < 6e-5);
        CHECK((rows[row].q > found) == rows[row].unstable);
    }
    static const struct {
        int type;
        double onto_star, onto_remnant, neijssel;
    } fixed[] = {{0, 0.695, 1, 1.717},       {1, 1.6, 1, 1.717},
                 {2, 4, 4.762, 3.825},       {4, 3, 3, 3},
                 {7, 3, 3, HUGE_VAL},        {8, 4, 4.762, HUGE_VAL},
                 {9, 0.784, 1.15, HUGE_VAL}, {10, 3, 0.625, 0.628},
                 {12, 3, 0.625, 0.628}};
    EACH_ROW (row, fixed) {
        CHECK(critical_ratio("claeys", fixed[row].type, 0.2, 7) == fixed[row].onto_star);
        CHECK(critical_ratio("claeys", fixed[row].type, 0.2, 10) == fixed[row].onto_remnant);
        CHECK(critical_ratio("neijssel", fixed[row].type, 0.2, 1) == fixed[row].neijssel);
    }
    CHECK(critical_ratio("claeys", BV_GIANT_BRANCH, 0.2, BV_NEUTRON_STAR) == 1.15);
}

/* POSYDON, to 5e-4. The spin is in rad / yr, and the torque in Msun Rsun^2 / yr^2. */
static void rappaport_gives_the_published_torques(void)
{
    static const struct {
        double m, R, spin, torque;
    } rows[] = {{0.8, 0.75, 7649.778, -6.60618e-05},
                {1, 1, 2294.933, -7.04659e-06},
                {1.4, 1.4, 1147.467, -2.36864e-06}};
    bv_recipes recipes = with_choice("braking", "rappaport");
    recipes.physics.braking_exponent = 4;
    EACH_ROW (row, rows) {
        test_star t = star_with(recipes, BV_MAIN_SEQUENCE, rows[row].m, 1, 5000, 0.02);
        t.s.ln_radius = log(rows[row].R);
        const bv_braking law = recipes.braking->braking(&recipes.physics, &t.s, NAN);
        CHECK_CLOSE(-law.strength * pow(1e6 * rows[row].spin, 3) / 1e12, rows[row].torque, 5e-6);
        t.s.mass_range = BV_FULLY_CONVECTIVE;
        CHECK(recipes.braking->braking(&recipes.physics, &t.s, NAN).strength == 0);
    }
}

/* For rates in Msun / yr. */
static bv_dwarf_gain gain_of(double m, double hydrogen, double helium)
{
    const bv_structure s = {.type = BV_CO_WHITE_DWARF, .mass = m};
    const bv_recipes recipes = with_choice("white_dwarfs", "nomoto");
    const bv_dwarf_gain gain = recipes.white_dwarfs->dwarf.gain(&s, 1e6 * hydrogen, 1e6 * helium);
    return (bv_dwarf_gain){gain.kept / 1e6, gain.piled_helium / 1e6};
}

/* The shares of flashes are MSE's. Each step is spread over 5% to either side of its rate. */
static void white_dwarfs_keep_the_published_shares(void)
{
    static const struct {
        double m, log_rate, share;
    } flashes[] = {{0.8, -6.4, 0.9885}, {1, -6.5, 0.7265}, {1.1, -6.2, 0.848}, {1.3, -7, 0.553562}};
    EACH_ROW (row, flashes) {
        const double m = flashes[row].m, rate = pow(10, flashes[row].log_rate);
        const bv_dwarf_gain gain = gain_of(m, 0, rate);
        /* The last of these lies within the step at which helium starts to pile up. */
        CHECK_CLOSE((gain.kept - gain.piled_helium) / (rate - gain.piled_helium),
                    flashes[row].share, 5e-6);
    }
    static const struct {
        double m, least_steady, most_steady, most_piled, most_burnt;
    } limits[] = {{0.6, 3.08598e-08, 1.11283e-07, 1.98518e-08, 9.31966e-07},
                  {1, 1.38631e-07, 3.7331e-07, 5.06991e-08, 3.22849e-06},
                  {1.3, 2.37859e-07, 5.7604e-07, 1.02424e-07, 8.19785e-06}};
    EACH_ROW (row, limits) {
        /* With so much helium besides, flashes lose nothing of the hydrogen's ash. */
        const double m = limits[row].m, helium = 0.7 * limits[row].most_burnt;
        const double least = limits[row].least_steady, piled = limits[row].most_piled;
        CHECK_CLOSE(gain_of(m, 0.95 * least, helium).kept, helium, 1e-14);
        CHECK_CLOSE(gain_of(m, least, helium).kept - helium, least / 2, 2e-4);
        CHECK_CLOSE(gain_of(m, 1.05 * least, helium).kept - helium, 1.05 * least, 1e-12);
        CHECK_CLOSE(gain_of(m, 1e-4, helium).kept - helium, limits[row].most_steady, 5e-6);
        CHECK_CLOSE(gain_of(m, 0, 0.95 * piled).piled_helium, 0.95 * piled, 1e-14);
        CHECK_CLOSE(gain_of(m, 0, piled).piled_helium, piled / 2, 2e-4);
        CHECK(gain_of(m, 0, 1.05 * piled).piled_helium == 0);
        CHECK_CLOSE(gain_of(m, 0, 1e-4).kept, limits[row].most_burnt, 5e-6);
    }
}

void test_recipes(void)
{
    merritts_winds_have_the_published_rates();
    merritts_winds_have_no_jump();
    claeys_gives_the_published_lambdas();
    transfer_is_unstable_above_the_published_ratios();
    rappaport_gives_the_published_torques();
    white_dwarfs_keep_the_published_shares();
}
