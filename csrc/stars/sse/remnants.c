/* White dwarfs, neutron stars and black holes (types 10 to 14): HPT section 6.2. */
#include "stars/sse/fits.h"

#define NEUTRON_STAR_RADIUS 1.4e-5
#define MAX_WHITE_DWARF_RADIUS 0.1

/* Helium ignites in a heavier dwarf, and destroys it (Hurley, Tout & Pols 2002, section 2.6.6). */
#define MAX_HELIUM_DWARF_MASS 0.7

/* A white dwarf older than this has crystallised, and cools faster. */
#define CRYSTALLISATION_AGE 9000.0

/* Cooling laws start at this age, so as to be finite at birth. */
#define COOLING_OFFSET 0.1

/* Equations 90 and 91, the first with the modified cooling law of Hurley & Shara (2003, ApJ 589,
 * 179). */
bv_surface bv_white_dwarf(const bv_metallicity *z, bv_stellar_type type, bv_logged m, double age)
{
    const double ln_baryon_number = type == BV_HELIUM_WHITE_DWARF ? log(4) : log(16);
    const double ln_age = age > 0 ? log(age + COOLING_OFFSET) : log(COOLING_OFFSET);
    const double crystallised = greater(0, ln_age - log(CRYSTALLISATION_AGE + COOLING_OFFSET));
    const double lightness = exp((2.0 / 3) * (log(BV_CHANDRASEKHAR_MASS) - m.ln));
    const double ln_radius =
        log(0.0115) + 0.5 * log(greater(1.48204e-6, lightness - 1 / lightness));
    return (bv_surface){z->ln_white_dwarf_scale + m.ln - 1.18 * (ln_baryon_number + ln_age) -
                            5.3 * crystallised,
                        lesser(ln_radius, log(MAX_WHITE_DWARF_RADIUS))};
}

/* Without its envelope, such a core would be a new white dwarf (section 6.3). */
void bv_degenerate_core(bv_fit *fit, bv_stellar_type type, double core_mass)
{
    fit->bare_core = bv_white_dwarf(fit->z, type, logged(core_mass), 0);
    fit->degenerate_core = true;
}

/* Equation 75. */
double bv_supernova_core(const bv_metallicity *z, double helium_core)
{
    if (helium_core >= MIN_ONE_PROGENITOR && helium_core <= MAX_ONE_PROGENITOR)
        return z->electron_capture_mass;
    return greater(BV_CHANDRASEKHAR_MASS, 0.773 * helium_core - 0.35);
}

double bv_max_white_dwarf_mass(const bv_metallicity *z, int type)
{
    if (type == BV_HELIUM_WHITE_DWARF)
        return MAX_HELIUM_DWARF_MASS;
    return type == BV_ONE_WHITE_DWARF ? z->electron_capture_mass : BV_CHANDRASEKHAR_MASS;
}

void bv_remnant(const bv_metallicity *z, double age, bv_structure *s)
{
    bv_surface surface;
    if (bv_is_white_dwarf(s->type)) {
        surface = bv_white_dwarf(z, s->type, (bv_logged){s->mass, s->ln_mass}, age);
        /* A step ends just past a boundary, and no dwarf may be seen above its limit. */
        s->boundary[BV_BOUNDARY_MASS] =
            1 - HYSTERESIS - s->mass / bv_max_white_dwarf_mass(z, (int)s->type);
    } else if (s->type == BV_NEUTRON_STAR) {
        /* Equation 93. */
        surface.ln_luminosity =
            log(0.02) + 0.67 * s->ln_mass - 2 * log(greater(age, COOLING_OFFSET));
        surface.ln_radius = log(NEUTRON_STAR_RADIUS);
    } else {
        /* The Schwarzschild radius, and a luminosity that only keeps its logarithm finite. */
        surface = (bv_surface){log(1e-10), log(4.24e-6) + s->ln_mass};
    }
    s->ln_luminosity = surface.ln_luminosity;
    s->ln_radius = surface.ln_radius;
    s->age = age;
    bv_finish_surface(s);
    bv_all_core(s);
}
