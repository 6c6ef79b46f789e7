/* The recipes for a collapse: pair instability, remnants and kicks; and for black holes that merge.
 * The values were worked out from the published laws, and the programs named give the same. */
#include "test_stars.h"

enum { DRAWS = 20000 };

static bv_collapse collapsed(const bv_recipes *recipes, double m, double helium, double co)
{
    bv_collapse c = {
        .kind = BV_IRON_CORE, .m = m, .helium_core_mass = helium, .co_core_mass = co, .Z = 0.001};
    bv_find_remnant(recipes, &c);
    return c;
}

static double baryons_of(const bv_collapse *c)
{
    const double m = c->remnant_mass;
    return c->remnant_type == BV_NEUTRON_STAR ? m + 0.075 * m * m : m / 0.9;
}

/* COMPAS 3.29 and COSMIC 4.3.3, at Z = 0.001. */
static void pulses_leave_the_published_masses(void)
{
    static const struct {
        const char *name;
        double m, helium, co, left;
    } rows[] = {{"marchant", 77.5, 36.28582, 31.64145, 35.8544},
                {"marchant", 90, 43.1004, 33.41471, 41.6329},
                {"marchant", 105, 51.46766, 39.49366, 43.1891},
                {"marchant", 120, 60.01791, 46.09133, 0},
                {"marchant", 75, 35.42012, 31.16947, 35.373},
                {"belczynski", 95, 45.86772, 35.12702, 45},
                {"belczynski", 130, 65.80982, 50.66669, 0},
                {"belczynski", 92.5, 45.21566, 34.60171, 45},
                {"belczynski", 127.5, 65.69712, 50.43387, 0},
                {"farmer", 102.5, 50.0598, 38.36666, 40.5},
                {"farmer", 117.5, 58.58106, 45.05322, 44.2157},
                {"farmer", 132.5, 67.26855, 51.79609, 39.2696},
                {"farmer", 150, 77.59263, 59.62913, 22.5631},
                {"renzo", 102.5, 50.0598, 38.36666, 49.913},
                {"renzo", 125, 62.90512, 48.46129, 53.9691},
                {"renzo", 150, 77.59263, 59.62913, 23.2896},
                {"renzo", 102.5, 50.95544, 39.03877, 50.7046},
                {"renzo", 150, 79.37906, 61.01188, 15.4391}};
    EACH_ROW (row, rows) {
        const bv_recipes recipes = with_choice("pair_instability", rows[row].name);
        const bv_collapse c = collapsed(&recipes, rows[row].m, rows[row].helium, rows[row].co);
        const bool survives = rows[row].left > 0;
        CHECK(fabs(baryons_of(&c) - rows[row].left) < 2e-4);
        CHECK(c.kind == (survives ? BV_PULSATIONAL : BV_PAIR_INSTABILITY));
        CHECK(c.remnant_type == (survives ? BV_BLACK_HOLE : BV_NO_REMNANT));
        CHECK(!survives || c.fallback == 1);

        /* Below its range and above it, the whole star collapses. */
        CHECK_CLOSE(collapsed(&recipes, 70, 34, 26).remnant_mass, 0.9 * 70, 1e-14);
        CHECK_CLOSE(collapsed(&recipes, 150, 140, 120).remnant_mass, 0.9 * 150, 1e-14);
    }
    bv_recipes shifted = with_choice("pair_instability", "renzo");
    shifted.physics.pulsation_shift = 3;
    shifted.physics.pulsation_loss = 2;
    const bv_collapse c = collapsed(&shifted, 125, 62.90512, 48.46129 + 3);
    CHECK_CLOSE(baryons_of(&c), 53.9691 - 2, 5e-6);
}

/* COMPAS 3.29. */
static void fryer22_leaves_the_published_masses(void)
{
    static const struct {
        double m, co, mixing, baryons;
    } rows[] = {{13, 3.253307, 0.5, 1.93534}, {20, 6.039796, 0.5, 3.84009},
                {26, 8.194392, 0.5, 7.30556}, {13, 3.253307, 4, 1.40666},
                {18, 4.889839, 4, 1.44699},   {21, 6.53797, 4, 21}};
    bv_recipes recipes = with_choice("remnants", "fryer22");
    EACH_ROW (row, rows) {
        recipes.physics.convection_mixing = rows[row].mixing;
        const bv_collapse c = collapsed(&recipes, rows[row].m, 1.3 * rows[row].co, rows[row].co);
        CHECK_CLOSE(baryons_of(&c), rows[row].baryons, 5e-6);
    }
}

/* The share is held to four standard errors, and the mean mass to 0.003 Msun. */
static void mandel_and_mueller_draw_their_remnants(void)
{
    static const struct {
        double helium, co, share_of_holes, neutron_star;
    } rows[] = {{4.239805, 2.937783, 0.18715, 1.86816},
                {5.481116, 3.906495, 0.379525, 1.49073},
                {7.194874, 5.438598, 0.68925, 1.64359}};
    bv_recipes recipes = with_choice("remnants", "mandel_mueller");
    EACH_ROW (row, rows) {
        double holes = 0, whole = 0, mass = 0;
        bool in_range = true;
        for (int k = 0; k < DRAWS; k++) {
            recipes.physics.stream = k;
            const bv_collapse c = collapsed(&recipes, 15, rows[row].helium, rows[row].co);
            const bool is_hole = c.remnant_type == BV_BLACK_HOLE;
            holes += is_hole;
            whole += c.remnant_mass == rows[row].helium;
            mass += is_hole ? 0 : c.remnant_mass;
            in_range &= c.remnant_mass >= (is_hole ? 2 : 1.13) &&
                        c.remnant_mass <= (is_hole ? rows[row].helium : 2);
        }
        CHECK(in_range);
        CHECK(fabs(holes / DRAWS - rows[row].share_of_holes) < 0.014);
        CHECK(fabs(whole / holes - (rows[row].co - 2) / 6) < 0.025);
        CHECK(fabs(mass / (DRAWS - holes) - rows[row].neutron_star) < 0.003);
    }
}

static const triple unit_draw = {0.6, 0, 0.8};

static double kick_of(const bv_recipes *recipes, bv_supernova_kind kind, int type, double remnant)
{
    const bv_collapse c = {kind, 14, 6, 2 * remnant, 0.02, type, remnant, 0.25, 0};
    return tri_norm(bv_draw_kick(recipes, &c, unit_draw));
}

/* Of the speeds or of their logarithms, to about four standard errors. */
static void check_moments(bv_recipes recipes, int type, bool in_log, double mean, double dispersion)
{
    double sum = 0, squares = 0;
    for (int k = 0; k < DRAWS; k++) {
        recipes.physics.stream = k;
        const double speed = kick_of(&recipes, BV_IRON_CORE, type, 1.5);
        const double x = in_log ? log(speed) : speed;
        sum += x / DRAWS;
        squares += x * x / DRAWS;
    }
    CHECK(fabs(sum - mean) < 0.03 * dispersion);
    CHECK_CLOSE(sqrt(squares - sum * sum), dispersion, 0.02);
}

static void kicks_have_the_published_moments(void)
{
    bv_recipes recipes = with_choice("kicks", "disberg");
    check_moments(recipes, BV_NEUTRON_STAR, true, 5.6, 0.68);
    recipes.physics.max_kick = 1000;
    check_moments(recipes, BV_NEUTRON_STAR, true, 5.55663, 0.634084);
    recipes = with_choice("kicks", "mandel_mueller");
    check_moments(recipes, BV_NEUTRON_STAR, false, 640.409, 271.824);
    check_moments(recipes, BV_BLACK_HOLE, false, 202.476, 86.1273);
    recipes.physics.neutron_star_kick = 400;
    recipes.physics.kick_scatter = 0.3;
    check_moments(recipes, BV_NEUTRON_STAR, false, 400, 120);
}

/* COSMIC 4.3.3, with the same seed. */
static void giacobbo_scales_the_maxwellian_draw(void)
{
    static const struct {
        double m, remnant, ratio;
    } rows[] = {{10, 1.277584, 0.910304}, {14, 1.826413, 0.888706}, {22, 10.389, 0.149017}};
    const bv_recipes recipes = with_choice("kicks", "giacobbo");
    EACH_ROW (row, rows) {
        const double remnant = rows[row].remnant;
        const bv_collapse c = {.kind = row ? BV_IRON_CORE : BV_ELECTRON_CAPTURE,
                               .m = rows[row].m,
                               .remnant_type = remnant > 2.5 ? BV_BLACK_HOLE : BV_NEUTRON_STAR,
                               .remnant_mass = remnant,
                               .fallback = 0.5};
        CHECK_CLOSE(tri_norm(bv_draw_kick(&recipes, &c, unit_draw)), 265 * rows[row].ratio, 5e-6);
    }
}

static void the_kind_and_the_remnant_scale_a_kick(void)
{
    static const struct {
        const char *name;
        double share;
    } rows[] = {{"fallback", 0.75}, {"full", 1}, {"momentum", 1.4 / 7}, {"none", 0}};
    EACH_ROW (row, rows) {
        const bv_recipes recipes = with_choice("black_hole_kicks", rows[row].name);
        const double kick = kick_of(&recipes, BV_IRON_CORE, BV_BLACK_HOLE, 7);
        CHECK(fabs(kick - 265 * rows[row].share) < 1e-12);
        CHECK_CLOSE(kick_of(&recipes, BV_IRON_CORE, BV_NEUTRON_STAR, 1.4), 265, 1e-14);
    }
    bv_recipes recipes = with_choice("kicks", "disberg");
    CHECK_CLOSE(kick_of(&recipes, BV_ELECTRON_CAPTURE, BV_NEUTRON_STAR, 1.26), 20, 1e-14);
    CHECK_CLOSE(kick_of(&recipes, BV_ACCRETION_INDUCED, BV_NEUTRON_STAR, 1.26), 20, 1e-14);
    CHECK(kick_of(&recipes, BV_ULTRA_STRIPPED, BV_NEUTRON_STAR, 1.3) ==
          kick_of(&recipes, BV_IRON_CORE, BV_NEUTRON_STAR, 1.3));
    recipes.physics.stripped_kick_sigma = 30;
    CHECK_CLOSE(kick_of(&recipes, BV_ULTRA_STRIPPED, BV_NEUTRON_STAR, 1.3), 30, 1e-14);
}

/* The package precession 2.1.2. */
static void black_holes_merge_as_in_numerical_relativity(void)
{
    static const struct {
        double q;
        triple heavy, light;
        double mass, spin, recoil;
    } rows[] = {
        {1, {0, 0, 0}, {0, 0, 0}, 0.95173, 0.68646, 0},
        {0.36, {0, 0, 0}, {0, 0, 0}, 0.968277, 0.557446, 175.206},
        {0.8, {0, 0, 0.7}, {0, 0, -0.3}, 0.940643, 0.781436, 172.173},
        {0.5, {0.673177, 0, 0.432242}, {0.032161, 0.45351, -0.208073}, 0.94964, 0.806199, 2094.97}};
    EACH_ROW (row, rows) {
        const bv_black_hole holes[] = {{1, rows[row].heavy}, {rows[row].q, rows[row].light}};
        for (int first = 0; first < 2; first++) {
            const bv_merged_hole merged = bv_merge_black_holes(holes[first], holes[!first], 0);
            CHECK_CLOSE(merged.hole.mass, (1 + rows[row].q) * rows[row].mass, 5e-6);
            CHECK_CLOSE(tri_norm(merged.hole.spin), rows[row].spin, 5e-6);
            CHECK(fabs(tri_norm(merged.recoil) - rows[row].recoil) <= 5e-6 * rows[row].recoil);
        }
    }
}

void test_collapse(void)
{
    pulses_leave_the_published_masses();
    fryer22_leaves_the_published_masses();
    mandel_and_mueller_draw_their_remnants();
    kicks_have_the_published_moments();
    giacobbo_scales_the_maxwellian_draw();
    the_kind_and_the_remnant_scale_a_kick();
    black_holes_merge_as_in_numerical_relativity();
}
