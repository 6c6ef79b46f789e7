"""The errors that the manual quotes. The tests hold these cases, and many more, to tolerances."""

import math

import cases
import numpy as np
from timing import heading, row

import binevo


def ran(sim, t):
    sim.integrate(t)
    return sim


def report(name, source, values, expected):
    row(name, source, f"{np.abs(np.divide(values, expected) - 1).max():.0e}")


def merger_time(sim):
    return next(event.t for event in sim.events if event.kind == "merger")


def elements(sim):
    return [sim.masses[0], sim.particles[1].a, sim.particles[1].e]


def conservation():
    for e in (0.0, 0.3):
        sim = cases.pair(binevo, e)
        before = sim.energy()
        after = ran(sim, 1e5 * sim.particles[1].P).energy()
        report(f"energy after 1e5 orbits, e = {e}", "conservation", after, before)
    sim = cases.with_force(binevo, binevo, "tides_spin")
    before = sim.extras.total_angular_momentum()[2]
    after = ran(sim, 1e4 * sim.particles[1].P).extras.total_angular_momentum()[2]
    report("angular momentum after 1e4 orbits, tides", "conservation", after, before)


def examples():
    report("example 1: merger", "Peters, 6 digits", merger_time(ran(cases.inspiral(), 4)), 3.91311)
    sim = ran(cases.twins("ias15"), 500)
    report("example 2: a", "REBOUNDx tides, 7 digits", sim.particles[1].a, 0.05788731)
    sim = ran(cases.twins("whfast"), 500)
    report("example 3: P", "the same", sim.particles[1].P / cases.DAY, 3.187721)
    converged = [0.78032637011, 1.3811624779, 0.18912880419]
    sim = ran(cases.eccentric_transfer(), 1e4)
    report("example 4: M, a and e at 1e4 yr", "converged solution", elements(sim), converged)
    sim = ran(cases.circular_transfer("on"), 7.39e6)
    invariant = sim.particles[1].P * sim.masses.prod() ** 3
    report("example 5: P (M_d M_a)^3", "closed form", invariant, 0.2 / 365 * 0.44**3)


def references():
    sim = cases.overflowing(cases.stars(1, 0.5, 0.22, a=1, e=0.5, f=math.pi), 2.2e-5, 1e-6)
    moved = 1 - ran(sim, 100).masses[0]
    report("mass moved in spikes, H_P / R = 1e-4", "converged solution", moved, 1.8056762e-7)
    for name, terms in (("2.5PN", 0), ("with 1PN and 2PN", 1)):
        time = merger_time(ran(cases.pulsar("on", terms), 4e8))
        report(f"Hulse-Taylor merger, {name}", "Peters", time, 300.70276e6)
    sim = ran(cases.cataclysmic_variable("on"), 5e8)
    values = sim.masses[0], sim.particles[1].P * 8766
    report("cataclysmic variable: M and P", "SciPy, without the bulge", values, [0.44555, 5.0787])


def averaging():
    heading(
        "Averaging against stepping: example 4, until 2% of the donor has moved",
        *("orbits", "largest error in M, a and e", "error in phase [rad]"),
    )
    for mdot0 in (1e-1, 1e-2, 1e-3):
        modes = (cases.eccentric_transfer(mdot0, mode) for mode in ("on", "off"))
        averaged, stepped = (ran(sim, 18 / mdot0) for sim in modes)
        error = np.abs(np.divide(elements(averaged), elements(stepped)) - 1).max()
        phase = math.remainder(averaged.particles[1].l - stepped.particles[1].l, math.tau)
        row(round(stepped.t / stepped.particles[1].P), f"{error:.0e}", f"{abs(phase):.0e}")

    heading("The cataclysmic variable against a tolerance of 1e-12", "tolerance", "steps", "error")
    results = {}
    for tolerance in (1e-12, 1e-10, 1e-8, 1e-6, 1e-4):
        sim = cases.cataclysmic_variable("on")
        sim.averaging_tolerance = tolerance
        results[tolerance] = elements(ran(sim, 5e8))[:2]
        if tolerance > 1e-12:
            report(f"{tolerance:.0e}", sim.steps_done, results[tolerance], results[1e-12])


def errors():
    heading("Relative errors", "quantity", "against", "error")
    conservation()
    examples()
    references()
    averaging()
