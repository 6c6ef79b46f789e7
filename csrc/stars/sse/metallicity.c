/* The constants of one metallicity: HPT equations 1 to 3, and the adjustments of appendix A. */
#include "stars/sse/fits.h"

#define SOLAR_METALLICITY 0.02

static void adjust_main_sequence(bv_metallicity *z)
{
    const double Z = z->Z, zeta = z->zeta, sigma = log10(Z);
    z->a11 *= z->a14;
    z->a12 *= z->a14;
    z->a17 = pow(10, greater(0.097 - 0.1072 * (sigma + 3),
                             clip(0.1461 + 0.1237 * (sigma + 2), 0.097, 0.1461)));
    z->a18 *= z->a20;
    z->a19 *= z->a20;
    z->a29 = pow(z->a29, z->a32);
    z->a33 = z->a57 = greater(0.6355 - 0.4192 * zeta, clip(z->a33, 1.25, 1.4));
    z->a42 = clip(z->a42, 1.1, 1.25);
    z->a44 = clip(z->a44, 0.45, 1.3);
    z->a49 = greater(z->a49, 0.145);
    z->a50 = lesser(z->a50, 0.306 + 0.053 * zeta);
    z->a51 = lesser(z->a51, 0.3625 + 0.062 * zeta);
    z->a52 = greater(z->a52, 0.9);
    z->a53 = greater(z->a53, 1);
    if (Z > 0.01) {
        z->a52 = lesser(z->a52, 1);
        z->a53 = lesser(z->a53, 1.1);
        z->a72 = greater(z->a72, 0.95);
    }
    z->a62 = greater(z->a62, 0.065);
    if (Z < 0.004)
        z->a63 = lesser(z->a63, 0.055);
    z->a64 = clip(z->a64, 0.091, 0.121);
    z->a66 = greater(z->a66, lesser(1.6, -0.308 - 1.046 * zeta));
    z->a66 = greater(0.8, lesser(0.8 - 2 * zeta, z->a66));
    z->a68 = clip(z->a68, 0.9, 1);
    z->a74 = clip(z->a74, 1.4, 1.6);
    z->a75 = greater(clip(z->a75, 1, 1.27), 0.6355 - 0.4192 * zeta);
    z->a76 = greater(z->a76, -0.1015564 - 0.2161264 * zeta - 0.05182516 * square(zeta));
    z->a77 = greater(lesser(z->a77, 0), -0.3868776 - 0.5457078 * zeta - 0.1463472 * square(zeta));
    z->a78 = greater(0, lesser(z->a78, 7.454 + 9.046 * zeta));
    z->a79 = lesser(z->a79, greater(2, -13.3 - 18.6 * zeta));
    z->a80 = greater(z->a80, 0.0585542);
    z->a81 = clip(z->a81, 0.4, 1.5);
}

static void adjust_giants(bv_metallicity *z)
{
    const double Z = z->Z, sigma = log10(Z), rho = z->zeta + 1;
    z->b1 = lesser(z->b1, 0.54);
    z->b2 = lesser(greater(pow(10, -4.6739 - 0.9394 * sigma), -0.04167 + 55.67 * Z),
                   0.4771 - 9329.21 * pow(Z, 2.94));
    z->b3 = pow(10, greater(-0.1451, -2.2794 - 1.5175 * sigma - 0.254 * square(sigma)));
    if (Z > 0.004)
        z->b3 = greater(z->b3, 0.7307 + 14265.1 * pow(Z, 3.395));
    z->b11 = square(z->b11);
    z->b13 = square(z->b13);
    z->b14 = pow(z->b14, z->b15);
    z->b16 = pow(z->b16, z->b15);
    z->b17 = rho > 0 ? 1 - 0.3880523 * pow(rho, 0.637176) : 1;
    z->b24 = pow(z->b24, z->b28);
    z->b26 = 5 - 0.09138012 * pow(Z, -0.3671407);
    z->b27 = pow(z->b27, 2 * z->b28);
    z->b31 = pow(z->b31, z->b33);
    z->b34 = pow(z->b34, z->b33);
    z->b36 = square(square(z->b36));
    z->b37 *= 4;
    z->b38 = square(square(z->b38));
    z->b40 = greater(z->b40, 1);
    z->b41 = pow(z->b41, z->b42);
    z->b44 = fifth(z->b44);
    z->b45 = rho > 0 ? 1 - (2.47162 * rho - 5.401682 * square(rho) + 3.247361 * cube(rho)) : 1;
    z->b46 *= -log10(z->flash_mass / z->giant_mass);
    z->b47 = 1 - (1.127733 * rho + 0.2344416 * square(rho) - 0.3793726 * cube(rho));
    z->b55 = lesser(z->b55, 0.99164 - 743.123 * pow(Z, 2.83));
}

bool bv_set_metallicity(bv_metallicity *z, double Z)
{
    if (!(Z >= BV_MIN_METALLICITY && Z <= BV_MAX_METALLICITY))
        return false;
    const double zeta = log10(Z / SOLAR_METALLICITY);
    *z = (bv_metallicity){
        .Z = Z,
        .zeta = zeta,
        .hydrogen = 0.76 - 3 * Z,
        .hook_mass = 1.0185 + 0.16015 * zeta + 0.0892 * square(zeta),
        .flash_mass = 1.995 + 0.25 * zeta + 0.087 * square(zeta),
        .giant_mass = 16.5 * pow(Z, 0.06) / (1 + pow(1e-4 / Z, 1.27)),
        .electron_capture_mass = BV_CHANDRASEKHAR_MASS,
        .ln_white_dwarf_scale = log(300) + 0.4 * log(Z),
    };
    bv_evaluate_coefficients(z);
    adjust_main_sequence(z);
    adjust_giants(z);
    bv_prepare_main_sequence(z);
    bv_prepare_giants(z);
    bv_prepare_helium_burning(z);
    return true;
}
