/* Whole lives, driven through the interface of model.h by a plain midpoint rule. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "test_stars.h"

/* A step takes at most this share of the stage and of the envelope. */
#define STEP_SHARE 0.004

/* A step that crosses a boundary is halved until it ends no further past it than this. */
#define BOUNDARY_PRECISION 1e-9

typedef struct {
    test_star star;
    double age, transfer; /* the latter is added to the wind's dM/dt */
    int crossings;
    char types[64];
} life;

static double mass_rate(const life *l)
{
    test_star star = l->star;
    return l->transfer - rates_of(&star).wind;
}

/* `from`, moved on by `dt` at the rates of `at`. */
static life moved(const life *from, const life *at, double dt)
{
    life to = *from;
    test_star there = at->star;
    bv_star *star = &to.star.star;
    const bv_star_rates rates = rates_of(&there);
    const double flow = at->transfer - rates.wind;
    to.age += dt;
    star->mass += dt * flow;
    star->state.progress += dt * rates.steady[BV_VARIABLE_progress];
    star->state.core_excess += dt * fmax(0, rates.steady[BV_VARIABLE_core_excess] +
                                                rates.response[BV_VARIABLE_core_excess] * flow);
    bv_update_initial_mass(&star->state, star->mass);
    find_structure(&to.star);
    return to;
}

static double least_boundary(const test_star *star)
{
    double value[BV_STAR_BOUNDARIES], least = 1;
    const int count = bv_sse_model.boundaries(&star->star, &star->s, value);
    for (int i = 0; i < count; i++)
        least = value[i] >= least ? least : value[i];
    return least;
}

static void note_type(life *l)
{
    const size_t used = strlen(l->types);
    (void)snprintf(l->types + used, sizeof l->types - used, used ? " %d" : "%d",
                   (int)l->star.s.type);
}

static void step(life *l)
{
    const bv_structure *s = &l->star.s;
    const double envelope = s->mass - s->core_mass + 0.01 * s->mass;
    /* A giant brightens ever faster towards the end of its stage. */
    const double pace = s->duration * (1.02 - l->star.star.state.progress);
    double dt = STEP_SHARE * fmin(pace, envelope / fabs(mass_rate(l)));
    life next;
    double least;
    do {
        const life middle = moved(l, l, dt / 2);
        next = moved(l, &middle, dt);
        least = least_boundary(&next.star);
        dt /= 2;
    } while (least < -BOUNDARY_PRECISION);
    *l = next;
    if (least > 0)
        return;
    l->crossings++;
    const bv_stellar_type was = l->star.s.type;
    settle(&l->star);
    if (l->star.s.type != was)
        note_type(l);
    CHECK(least_boundary(&l->star) > 0);
}

static life begin(double Z, int type, double mass, bv_wind_recipe winds)
{
    life l = {.star = born(Z, type, mass)};
    l.star.star.recipes.physics.winds = winds;
    l.star.star.recipes.physics.remnants = BV_REMNANTS_HURLEY;
    settle(&l.star);
    note_type(&l);
    return l;
}

static bool is_burning(const life *l)
{
    /* A life crosses about 20 boundaries. Many more is chatter, which fails the test. */
    return l->star.s.type < BV_HELIUM_WHITE_DWARF && l->crossings < 60;
}

/* Output of the program SSE (Hurley, Pols & Tout 2000), at steps cut until it settled. */
static void fates_match_sse(void)
{
    static const struct {
        double Z, mass, age, remnant;
        const char *types;
    } fates[] = {{0.02, 1, 12463.6, 0.51956, "1 2 3 4 5 6 11"},
                 {0.02, 7.5, 48.4008, 1.3612, "1 2 3 4 5 6 12"},
                 {0.02, 30, 6.65154, 1.8166, "1 2 4 7 8 14"},
                 {0.001, 2.5, 530.659, 0.86229, "1 2 3 4 5 6 11"},
                 {0.001, 15, 15.7796, 1.5178, "1 2 4 5 13"}};
    for (size_t i = 0; i < sizeof fates / sizeof *fates; i++) {
        life l = begin(fates[i].Z, 1, fates[i].mass, BV_WINDS_HURLEY);
        while (is_burning(&l))
            step(&l);
        CHECK(strcmp(l.types, fates[i].types) == 0);
        CHECK_CLOSE(l.age, fates[i].age, 0.005);
        CHECK_CLOSE(l.star.star.mass, fates[i].remnant, 0.01);
    }
}

/* Under fast mass loss the core is held, and M0 stops where such a core would end the gap. */
static void gap_core_never_falls(void)
{
    life l = begin(0.02, 1, 4, BV_WINDS_NONE);
    move_to(&l.star, 1);
    const double core = l.star.s.core_mass;
    l.transfer = -2 / l.star.s.duration;
    while (l.star.star.state.progress < 0.9)
        step(&l);
    CHECK_CLOSE(l.star.s.core_mass, core, 1e-6);
    CHECK(l.star.star.mass < 2.21 && l.star.star.state.initial_mass > 3.8);

    test_star twin = born(0.02, 1, l.star.star.state.initial_mass);
    move_to(&twin, 1);
    move_to(&twin, 1);
    CHECK_CLOSE(twin.s.core_mass, core, 1e-6);

    /* When the mass comes back, M0 follows it again, as far as M_FGB. */
    l.transfer *= -1e4;
    while (l.star.star.mass < 15)
        step(&l);
    CHECK(l.star.s.type == BV_HERTZSPRUNG_GAP &&
          l.star.star.state.initial_mass == l.star.star.z.giant_mass);
}

static void overshoot_counts_in_the_next_stage(void)
{
    test_star star = born(0.02, 1, 1);
    const double lifetime = star.s.duration;
    move_to(&star, 1.001);
    CHECK(star.s.type == BV_HERTZSPRUNG_GAP);
    CHECK_CLOSE(star.s.age, 1.001 * lifetime, 1e-14);
}

static double uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

static double fingerprint(const bv_structure *s)
{
    return s->luminosity + s->radius + s->core_mass + s->core_radius + s->inertia +
           s->convective_mass + s->convective_depth + s->age;
}

/* A fresh cache changes nothing, and a wild trial step gives finite values. */
static bool is_sound(life l, uint64_t *seed)
{
    test_star *star = &l.star;
    const double before = fingerprint(&star->s);
    star->star.cache = (bv_landmarks){0};
    bv_fitted_structure(&star->star.z, &star->star.cache, &star->star.state, star->star.mass,
                        &star->s);
    const bool same = fingerprint(&star->s) == before;
    star->star.state.progress += 2 * uniform(seed);
    star->star.mass *= 3 * uniform(seed) - 0.5;
    bv_fitted_structure(&star->star.z, &star->star.cache, &star->star.state, star->star.mass,
                        &star->s);
    return same && isfinite(fingerprint(&star->s) + mass_rate(&l) + least_boundary(star));
}

/* Half of them lose up to half their mass in one stage, as to a companion. */
static void random_lives_end(void)
{
    uint64_t seed = 1;
    for (int i = 0; i < 24; i++) {
        const double Z = 1e-4 * pow(300, uniform(&seed)), mass = 0.5 * pow(200, uniform(&seed));
        life l = begin(Z, i % 5 ? 1 : 7, mass, i % 3 ? BV_WINDS_VINK : BV_WINDS_HURLEY);
        const int donor_type = i % 2 ? 1 + (int)(7 * uniform(&seed)) : -1;
        bool sound = true;
        for (int steps = 0; sound && is_burning(&l); steps++) {
            l.transfer =
                (int)l.star.s.type == donor_type ? -0.7 * l.star.star.mass / l.star.s.duration : 0;
            step(&l);
            sound = steps % 16 || is_sound(l, &seed);
        }
        CHECK(sound && l.star.s.type >= BV_HELIUM_WHITE_DWARF && l.star.star.mass < mass);
    }
}

void test_stars_lives(void)
{
    fates_match_sse();
    gap_core_never_falls();
    overshoot_counts_in_the_next_stage();
    random_lives_end();
}
