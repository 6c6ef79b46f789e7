"""Seeded surveys of ageing triples and quadruples: their cost, their convergence and their errors.

    python benchmarks/survey_triples.py [section ...] [--count N] [--physics NAME]

With no section it runs them all, in about a quarter of an hour. Times are of the processor.
"""

import argparse
import math
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import binevo

sys.path[:0] = [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/physics")]
import ageing_triples as cases  # noqa: E402

AGE = 13700
TOLERANCE = 1e-5
UNITS = ("Rsun", "Myr", "Msun")


def least_ratio(inner_mass, outer_mass, e_out, inc):
    """The ratio of the axes at the limit of stability (Mardling & Aarseth 2001)."""
    masses = 1 + outer_mass / inner_mass
    pericentre = 2.8 * (masses * (1 + e_out) / math.sqrt(1 - e_out)) ** 0.4 * (1 - 0.3 * inc / 180)
    return pericentre / (1 - e_out)


def birth(number):
    """1 to 100 Msun, 3 to 10,000 days, isotropic, and 1.1 to 35 times the limit of stability."""
    draw = np.random.default_rng([18, number]).uniform
    m1 = 10 ** draw(0, 2)
    m2, m3 = m1 * draw(0.1, 1), m1 * draw(0.1, 1)
    P = 10 ** draw(0.5, 4)
    e, e_out = draw(0, 0.7) if P > 10 else 0, draw(0, 0.7)
    inc = math.degrees(math.acos(draw(-1, 1)))
    ratio = 1.1 * 10 ** draw(0, 1.5) * least_ratio(m1 + m2, m3, e_out, inc)
    P_out = P * math.sqrt(ratio**3 * (m1 + m2) / (m1 + m2 + m3))
    inner = {"m1": m1, "m2": m2, "P": P, "e": e, "omega": draw(0, 360)}
    outer = {"m3": m3, "P_out": P_out, "e_out": e_out, "inc": inc, "omega_out": draw(0, 360)}
    return inner | outer | {"Z": 10 ** draw(-3, -1.7)}


def live(number, physics, tolerance=TOLERANCE):
    """The time that a life takes, its fate, and what that hung on."""
    start = time.process_time()
    life = binevo.evolve(
        **birth(number), physics=physics(seed=number), tolerance=tolerance, columns=["hung_on"]
    )
    spent, final = time.process_time() - start, life.final
    bound = [not math.isnan(final[axis]) for axis in ("a", "a_out")]
    return spent, (final["type1"], final["type2"], final["type3"], *bound), final["hung_on"]


def report_times(what, times):
    times = np.array(times)
    print(
        f"{len(times)} {what}: median {np.median(times):.3f} s, "
        f"{np.mean(times < 2):.1%} under 2 s, "
        f"the longest {times.max():.1f} s (number {times.argmax()})"
    )


def triples(physics, count=1000):
    report_times("triples", [live(number, physics)[0] for number in range(count)])


def convergence(physics, count=300):
    changed = {}
    for number in range(count):
        (_, fate, cause), (_, finer, _) = (live(number, physics, TOLERANCE / k) for k in (1, 10))
        changed.setdefault(cause, {})[number] = fate != finer
    kept = 1 - sum(sum(group.values()) for group in changed.values()) / count
    print(f"{count} triples at a tenth of the tolerance: {kept:.1%} keep their fate")
    for cause, group in changed.items():
        print(
            f"  hung on {cause or 'nothing'}: {len(group)}, of which these change:",
            *filter(group.get, group),
        )


def quadruple(number, physics):
    """Of 0.1 to 32 Msun: 2+2 for an even number, and 3+1 for an odd one. Each orbit lies 1.1 to
    11 times beyond the limit of stability for those inside it."""
    draw = np.random.default_rng([19, number]).uniform
    masses = 10 ** draw(0, 1.5) * np.array([1, *draw(0.1, 1, 3)])
    Z, phases = 10 ** draw(-3, -1.7), np.zeros((4, 6))

    def join(one, other, a, e):
        pair = binevo.Simulation()
        pair.units = UNITS
        pair.add(m=masses[one].sum())
        angles = dict(zip(("Omega", "omega", "M"), draw(0, math.tau, 3), strict=True))
        pair.add(m=masses[other].sum(), a=a, e=e, inc=math.acos(draw(-1, 1)), **angles)
        pair.move_to_com()
        for side, phase in zip(
            (one, other), np.hstack([pair.positions, pair.velocities]), strict=True
        ):
            phases[side] += phase
        return a

    def surround(one, other, a_one, a_other=0):
        m, e = (masses[one].sum(), masses[other].sum()), draw(0, 0.6)
        limit = max(a_one * least_ratio(*m, e, 0), a_other * least_ratio(*m[::-1], e, 0))
        return join(one, other, 1.1 * 10 ** draw(0, 1) * limit, e)

    a = join([0], [1], 10 ** draw(1.6, 3.3), draw(0, 0.5))
    if number % 2:
        surround([0, 1, 2], [3], surround([0, 1], [2], a))
    else:
        surround([0, 1], [2, 3], a, join([2], [3], 10 ** draw(1.6, 3.3), draw(0, 0.5)))
    sim = binevo.Simulation()
    sim.units, sim.averaging_tolerance, sim.physics = UNITS, TOLERANCE, physics(seed=number)
    for m, phase in zip(masses, phases, strict=True):
        sim.add_star(m=m, Z=Z, **dict(zip(("x", "y", "z", "vx", "vy", "vz"), phase, strict=True)))
    sim.extras.use_simulation_units()
    cases.attach(sim, "post_newtonian", pn_1PN=1, pn_2PN=0, pn_25PN=0)
    return sim


def quadruples(physics, count=40):
    times = []
    for number in range(count):
        sim, start = quadruple(number, physics), time.process_time()
        sim.integrate(AGE)
        times.append(time.process_time() - start)
    report_times("quadruples", times)


def stepping(physics, count=None):
    print("Averaged less stepped: relative for masses and axes, and in degrees for inc")
    for name in list(cases.STRETCHES)[:count]:
        start, end = cases.start_of(name)
        found, true = (cases.measures(cases.follow(start, end, how)) for how in ("auto", "off"))
        scale = true | {"e": 1, "e_out": 1, "inc": 1}
        print(
            f"{name:24}", *(f"{key} {(found[key] - true[key]) / scale[key]:+.0e}" for key in true)
        )


def slowed(physics, count=None):
    print("Slowed 100 times over true: the times to 0.85 and to 0.7 of the axis, and the last axis")
    for name in list(cases.MIGRATIONS)[:count]:
        print(
            f"{name:24}",
            np.round(np.divide(cases.migration(name, 100), cases.migration(name, 1)), 3),
        )


SECTIONS = {f.__name__: f for f in (triples, convergence, quadruples, stepping, slowed)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    parser.add_argument("--count", type=int, help="the number of systems in each")
    parser.add_argument("--physics", help="a preset, for the first three")
    options = parser.parse_args()
    warnings.simplefilter("ignore", binevo.BinevoWarning)

    def physics(**fields):
        return (
            binevo.Physics.preset(options.physics, **fields)
            if options.physics
            else binevo.Physics(**fields)
        )

    for name in options.sections or SECTIONS:
        SECTIONS[name](physics, *[options.count] * bool(options.count))


if __name__ == "__main__":
    main()
