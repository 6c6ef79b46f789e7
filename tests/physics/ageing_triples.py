"""Ageing triples that can be followed a second way: step by step, or cycle by cycle."""

import numpy as np
from systems import attach, give

import binevo

DAYS_PER_MYR = 365.25e6


def birth(m1, m2, P, e, m3, ratio, e_out, inc):
    outer = {"m3": m3, "P_out": ratio * P, "e_out": e_out, "inc": inc, "omega_out": 110}
    return {"m1": m1, "m2": m2, "P": P, "e": e, "omega": 40, **outer}


# A stretch ends `orbits` inner periods after it starts, and is placed by the first event of a
# kind in the life, or by star 1 reaching a type: this share of it comes before that.
STRETCHES = {
    "wind, flat": (birth(3, 1, 12000, 0.1, 1, 60, 0.2, 0), "COWD", 1.05, 2500),
    "wind, in Kozai cycles": (birth(3, 2, 20000, 0.2, 2, 50, 0.3, 55), "COWD", 1.05, 2000),
    "wind, retrograde": (birth(2, 1.5, 15000, 0.3, 1.8, 80, 0.1, 160), "COWD", 1.05, 2500),
    "wind, massive": (birth(30, 20, 15000, 0.2, 15, 60, 0.3, 30), "HeMS", 1.05, 2500),
    "tides, flat": (birth(12, 8, 1300, 0.4, 6, 100, 0.2, 0), "rlof_start", 1.02, 2000),
    "tides, in Kozai cycles": (birth(12, 8, 2000, 0.3, 10, 60, 0.2, 50), "rlof_start", 1.02, 2000),
    "tides, retrograde": (birth(12, 6, 1400, 0.45, 8, 100, 0.3, 160), "rlof_start", 1.02, 2000),
    "transfer, flat": (birth(15, 12, 150, 0, 8, 150, 0.2, 0), "rlof_start", 0.1, 3000),
    "transfer, inclined": (birth(20, 15, 300, 0, 10, 150, 0.3, 30), "rlof_start", 0.1, 2000),
    "transfer, retrograde": (birth(10, 9, 100, 0, 9, 200, 0.1, 160), "rlof_start", 0.1, 4000),
    "envelope, flat": (birth(12, 2, 900, 0, 4, 100, 0.2, 0), "ce_start", 0.8, 2000),
    "envelope, inclined": (birth(12, 3, 1100, 0, 9, 150, 0.3, 30), "ce_start", 0.8, 3000),
}


def start_of(name):
    """The simulation at the start of a stretch, and the age at its end."""
    born, mark, before, orbits = STRETCHES[name]
    events = binevo.evolve(**born).events
    types = [binevo.StellarType(value).label for value in events["type1"]]
    row = types.index(mark) if mark in types else list(events["event"]).index(mark)
    span = orbits * events["P"][row - (mark == "ce_start")] / DAYS_PER_MYR
    start = events["age"][row] - before * span
    return binevo.evolve(**born, age=start).simulation, start + span


def measures(sim):
    inner, outer = sim.particles[1], sim.particles[2]
    cosine = np.dot(inner.hvec, outer.hvec) / (inner.h * outer.h)
    return {
        "m1": sim.masses[0],
        "m2": sim.masses[1],
        "a": inner.a,
        "e": inner.e,
        "a_out": outer.a,
        "e_out": outer.e,
        "inc": np.degrees(np.arccos(min(cosine, 1))),
    }


def follow(sim, end, averaging):
    """A copy, at the end of the stretch or at a common envelope."""
    sim = sim.copy()
    sim.averaging = averaging
    sim.integrate(end, stop_on="ce_start")
    return sim


# ---- Slowed cycles ----

# Red dwarfs whose tides, with this time lag, shrink the inner orbit in this time (both in Myr).
# That takes some hundreds of cycles.
MIGRATIONS = {
    "twins": (birth(0.5, 0.5, 20, 0.2, 0.6, 80, 0.3, 72), 2e-13, 0.6),
    "retrograde": (birth(0.5, 0.4, 15, 0.1, 0.6, 100, 0.0, 112), 1e-13, 0.09),
    "uneven peaks": (birth(0.5, 0.2, 25, 0.3, 0.5, 67, 0.4, 65), 5e-12, 0.8),
}
LOVE = 0.1


def with_tides(born, lag):
    physics = binevo.Physics(winds=None, braking=None, gravitational_waves=False)
    sim = binevo.evolve(**born, age=0, physics=physics).simulation
    for star in sim.particles:
        give(star, k2=LOVE, tau=lag)
    return sim


def as_plain_bodies(stars, lag):
    """Their first 3000 cycles are never slowed."""
    sim = binevo.Simulation()
    sim.units, sim.averaging, sim.averaging_tolerance = stars.units, "on", 1e-6
    sim.extras.use_simulation_units()
    for star in stars.particles:
        sim.add(
            m=star.m, r=star.r, x=star.x, y=star.y, z=star.z, vx=star.vx, vy=star.vy, vz=star.vz
        )
        give(sim.particles[-1], k2=LOVE, tau=lag, I=star.params["I"], Omega=star.params["Omega"])
    attach(sim, "tides_spin")
    attach(sim, "post_newtonian", pn_1PN=1, pn_2PN=0, pn_25PN=0)
    return sim


def migration(name, stretched):
    """The times at which the inner axis has fallen to 0.85 and to 0.7 of its first
    value, and the axis at the end. They are at the true pace for `stretched` = 1, and otherwise
    with tides that many times weaker, in a unit of time that many times longer."""
    born, lag, span = MIGRATIONS[name]
    sim = with_tides(born, lag / stretched)
    sim = as_plain_bodies(sim, lag) if stretched == 1 else sim
    times = np.linspace(0, span, 200)
    a = np.minimum.accumulate(sim.record(stretched * times).a[:, 1])
    return [*np.interp(-a[0] * np.array([0.85, 0.7]), -a, times), a[-1]]
