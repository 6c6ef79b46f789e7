"""Observed binaries, as arguments of `find_births`. docs/sky.md gives their sources.

A value that has no published error here, or one far below what any model can claim, is given 1%.
A greatest age is beyond the life of the star that is still shining, and only saves time.
"""


def precise(value):
    return value, 0.01 * value


def neutron_stars(m1, m2, P, e):
    measured = {"m1": m1, "m2": m2, "P": P, "e": e}
    return {name: precise(value) for name, value in measured.items()} | {"type1": 13, "type2": 13}


DWARF, ANY_Z = (0, 1), (1e-4, 0.03)

# fmt: off
SYSTEMS = {
    "phi Persei": {"m1": (1.2, 0.2), "m2": (9.6, 0.3), "P": (126.7, 1), "type1": 7, "type2": 1},
    "Algol": {"m1": (0.70, 0.08), "m2": (3.17, 0.21), "P": precise(2.867),
              "type1": (2, 3), "type2": 1, "donor": 1},
    "PSR B1913+16": neutron_stars(1.438, 1.390, 0.323, 0.617),
    "PSR J0737-3039": neutron_stars(1.338, 1.249, 0.102, 0.088),
    "GW150914": {"m1": (36, 5), "m2": (31, 4), "merger_time": (1, 1),
                 "type1": 14, "type2": 14, "Z": ANY_Z},
    "Cygnus X-1": {"m1": (21.2, 2.2), "m2": (40.6, 7.5), "P": precise(5.60),
                   "type1": 14, "type2": (1, 2), "Z": (0.005, 0.03), "max_age": 30},
    "Gaia BH1": {"m1": (9.27, 0.10), "m2": (0.93, 0.05), "P": precise(185.4), "e": precise(0.43),
                 "type1": 14, "type2": DWARF, "Z": 0.0126},
    "Sirius": {"m1": precise(1.02), "m2": precise(2.06), "P": precise(50.1 * 365.25),
               "e": precise(0.59), "type1": (11, 12), "type2": 1, "max_age": 2000},
}
# fmt: on
