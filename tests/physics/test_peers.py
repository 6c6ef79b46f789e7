"""Agreement with REBOUND and REBOUNDx, where they are installed."""

import math

import numpy as np
import pytest
from measures import distance, wrapped
from systems import INTEGRATORS, TILTED, give

import binevo

rebound = pytest.importorskip("rebound")
reboundx = pytest.importorskip("reboundx")


def triple(package, integrator="ias15", companions=1):
    sim = package.Simulation()
    sim.integrator, sim.dt = integrator, 1 / 64
    sim.add(m=1.2, r=0.15)
    sim.add(m=0.7 * companions, r=0.1, a=1.0, e=0.3, f=1.0, **TILTED)
    sim.add(m=0.4 * companions, r=0.1, a=7.0, e=0.2, inc=0.2, M=2.0)
    sim.move_to_com()
    return sim


def coordinates(sim):
    return np.array([[*p.xyz, *p.vxyz] for p in sim.particles])


@pytest.mark.parametrize("anomaly", ["f", "M", "l", "T"])
@pytest.mark.parametrize("inc", [0.0, 0.7, 2.5])
@pytest.mark.parametrize(("a", "e"), [(20.0, 0.3), (20.0, 0.95), (-20.0, 1.7)])
def test_elements(a, e, inc, anomaly):
    ours, theirs = sims = triple(binevo), triple(rebound)
    for sim in sims:
        sim.add(m=0.1, a=a, e=e, inc=inc, Omega=0.4, pomega=0.9, **{anomaly: 1.3})
    assert distance(coordinates(ours), coordinates(theirs)) < 1e-11
    assert distance(ours.energy(), theirs.energy()) < 1e-14
    assert distance(ours.angular_momentum(), list(theirs.angular_momentum())) < 1e-13
    for one, other in zip(ours.orbits(), theirs.orbits(), strict=True):
        for name in ("a", "e", "P", "n", "d", "inc"):
            assert math.isclose(
                getattr(one, name), getattr(other, name), rel_tol=1e-11, abs_tol=1e-14
            )
        for name in ("Omega", "omega", "pomega", "f", "M", "l"):
            # The peer takes angles from their cosines, which halves the digits near 0.
            assert abs(wrapped(getattr(one, name) - getattr(other, name))) < 1e-7, name


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_three_bodies(integrator):
    sims = triple(binevo, integrator), triple(rebound, integrator)
    for sim in sims:
        sim.integrate(200.0)
    # Rounding shifts the phase as steps^1.5, and WHFast has no compensated sums.
    assert distance(*map(coordinates, sims)) < (1e-9 if integrator == "whfast" else 1e-11)


SPINNING = {"Omega": (0.6, -0.9, 2.1), "I": 0.01}
# Parameters of the force and of the primary, and the tolerance as a share of what the force does.
FORCES = {
    "tides_spin": ({}, {"k2": 0.3, "tau": 0.05, **SPINNING}, 1e-7),
    "tides_constant_time_lag": ({}, {"tctl_k2": 0.3, "tctl_tau": 0.05, "OmegaMag": 2.0}, 1e-9),
    "gr_full": ({"c": 1e3}, {}, 1e-5),  # they differ at the next order, v^2 / c^2
    "lense_thirring": ({"lt_c": 30.0}, SPINNING, 1e-7),
    "gr": ({"c": 30.0}, {}, 1e-9),
    "gr_potential": ({"c": 30.0}, {}, 1e-9),
    "gravitational_harmonics": ({}, {"J2": 0.1, "J4": -0.2, "R_eq": 0.15, **SPINNING}, 1e-9),
}


def evolved(package, extension, name, dt=1 / 128, attached=True):
    own, primary, _ = FORCES[name]
    # Frame dragging holds for light companions only.
    sim = triple(package, companions=1e-10 if name == "lense_thirring" else 1)
    (sim.ri_ias15 if hasattr(sim, "ri_ias15") else sim.integrator).epsilon, sim.dt = 0, dt
    extras = extension.Extras(sim)
    give(sim.particles[0], **primary)
    if attached:
        force = extras.load_force(name)
        extras.add_force(force)
        give(force, **own)
        if name == "lense_thirring" and package is binevo:
            # The peer's is stronger by (1 + gamma) / 2, as for a post-Newtonian gamma of 1.000021.
            force.params["lt_c"] /= math.sqrt(1.0000105)
        if name == "tides_spin":
            extras.initialize_spin_ode(force)
    sim.integrate(20.0)
    spin = list(sim.particles[0].params["Omega"]) if "Omega" in primary else []
    return np.append(coordinates(sim), spin)


@pytest.mark.filterwarnings("ignore:tides_spin was updated")
@pytest.mark.parametrize("name", FORCES)
def test_forces(name):
    ours, without = (evolved(binevo, binevo, name, attached=on) for on in (True, False))
    # The peer couples spins and orbits to first order in the step: extrapolate to a step of 0.
    coarse, middle, fine = (evolved(rebound, reboundx, name, 1 / n) for n in (32, 64, 128))
    theirs = (8 * fine - 6 * middle + coarse) / 3
    assert distance(ours, theirs) / distance(ours, without) < FORCES[name][2]


def with_effect(package, extension, name, own, bodies, integrator="ias15"):
    # With heavy companions, the outer orbit about the primary alone is not always bound.
    sim = triple(package, integrator, 0.03 if own.get("coordinates") == 2 else 1)
    extras = extension.Extras(sim)
    if binevo.effects()[name].kind == "operator":
        extras.add_operator(effect := extras.load_operator(name))
    else:
        extras.add_force(effect := extras.load_force(name))
    give(effect, **own)
    for particle, params in zip(sim.particles, bodies, strict=False):
        give(particle, **params)
    return sim, extras, effect


def on_both(*arguments):
    return with_effect(binevo, binevo, *arguments), with_effect(rebound, reboundx, *arguments)


TIMES = [{"tau_a": -200.0, "tau_e": -50.0}, {"tau_a": 300.0, "tau_inc": -80.0}]
EDGE = {"ide_position": 0.8, "ide_width": 0.3}
DISC = {"tIm_surface_density_1": 1e-5, "tIm_surface_density_exponent": 1.5}
DISC |= {"tIm_scale_height_1": 0.2, "tIm_flaring_index": 0.25}
MIGRATIONS = {
    "forces": ("modify_orbits_forces", {}, TIMES),
    "edge": ("modify_orbits_forces", EDGE, TIMES),
    "exponential": (
        "exponential_migration",
        {},
        [{"em_tau_a": 30.0, "em_aini": a, "em_afin": 1.1 * a} for a in (1.0, 7.0)],
    ),
    "disc": ("type_I_migration", DISC | EDGE, []),
}


# About the barycentre, the peer's disc drags the star too.
@pytest.mark.parametrize(
    ("kind", "centre"),
    [(k, c) for k in MIGRATIONS for c in binevo.coordinates if (k, c) != ("disc", "BARYCENTRIC")],
)
def test_migration(kind, centre):
    assert binevo.coordinates == reboundx.coordinates
    name, own, planets = MIGRATIONS[kind]
    own = own | {"coordinates": binevo.coordinates[centre]}
    runs = on_both(name, own, [{"primary": 1}, *planets])
    for sim, *_ in runs:
        sim.integrate(20.0)
    # Rounding alone moves the peer by up to 8e-14, when its tolerance is changed.
    assert distance(*(coordinates(sim) for sim, *_ in runs)) < 1e-12


@pytest.mark.parametrize("centre", binevo.coordinates)
@pytest.mark.parametrize("own", [{}, {"p": 0.7} | EDGE])
def test_modify_orbits_direct(own, centre):
    planets = [TIMES[0] | {"tau_omega": 90.0}, TIMES[1] | {"tau_Omega": -400.0}]
    own = own | {"coordinates": binevo.coordinates[centre]}
    runs = on_both("modify_orbits_direct", own, [{"primary": 1}, *planets])
    start = coordinates(runs[0][0])
    for sim, _, operator in runs:
        operator.step(sim, 1e-4)
    ours, theirs = (coordinates(sim) for sim, *_ in runs)
    assert distance(ours, theirs) < 1e-5 * distance(ours, start)  # the peer's is an Euler step


def test_modify_mass():
    results = []
    for dt in (1 / 256, 1 / 512):
        runs = on_both("modify_mass", {}, [{"tau_mass": -200.0}, {"tau_mass": 500.0}], "whfast")
        for sim, *_ in runs:
            sim.dt = dt
            sim.integrate(20.0)
        ours, theirs = ([*coordinates(s).flat, *(p.m for p in s.particles)] for s, *_ in runs)
        results.append(np.subtract(ours, theirs))
    # The peer takes Euler steps in the mass, where ours are exact: extrapolate to a step of 0.
    assert distance(2 * results[1], results[0]) < 1e-8


TIDAL = [{"k2": 0.3, **SPINNING}, {"k2": 0.2, "Omega": (1.0, 0.0, 0.5), "I": 0.002}, SPINNING]
# The force, its parameters, those of the bodies, and the tolerance relative to what it adds.
ENERGIES = {
    "tides_spin_energy": ("tides_spin", {}, TIDAL, 1e-13),
    "spin_energy": ("tides_spin", {}, TIDAL, 1e-13),
    "tides_constant_time_lag_potential": ("tides_constant_time_lag", {}, [{"tctl_k2": 0.3}], 1e-13),
    "gravitational_harmonics_potential": (
        "gravitational_harmonics",
        {},
        [{"J2": 0.1, "R_eq": 0.2}, {"J2": 0.1, "J4": 0.3, "R_eq": 0.2, **SPINNING}],
        1e-13,
    ),
    "gr_potential_potential": ("gr_potential", {"c": 30.0}, [], 1e-13),
    "gr_hamiltonian": ("gr", {"c": 30.0}, [], 1e-11),
    "gr_full_hamiltonian": ("gr_full", {"c": 1e3}, [], 3e-5),  # they differ at the next order
}


def energy_of(name, sim, extras, force):
    """What the effect adds to the Newtonian energy."""
    value = getattr(extras, name)(*([force] if name.startswith("gr_") else []))
    return value - sim.energy() * name.endswith("hamiltonian")


@pytest.mark.filterwarnings("ignore:tides_spin was updated")
@pytest.mark.parametrize("name", ENERGIES)
def test_energies(name):
    *system, tolerance = ENERGIES[name]
    ours, theirs = (energy_of(name, *run) for run in on_both(*system))
    assert abs(ours / theirs - 1) < tolerance


def looping(package, extension, integrator):
    """A run with a function of every kind, and what they saw."""
    sim, seen = triple(package, integrator), []
    if integrator == "ias15":
        (sim.ri_ias15 if hasattr(sim, "ri_ias15") else sim.integrator).epsilon = 0
    extras = extension.Extras(sim)

    def drive(sim, force, particles, N):
        pull = force.contents.params["c"] * particles[1].x
        particles[N - 1].ay += pull / particles[N - 1].m
        particles[1].ay -= pull / particles[1].m  # the peer's WHFast cannot move the barycentre

    def drain(sim, operator, dt):
        sim.contents.particles[0].m -= 1e-3 * dt
        seen.append(dt)

    force, operator = extras.create_force("drive"), extras.create_operator("drain")
    force.force_type, force.update_accelerations, force.params["c"] = "pos", drive, 0.01
    operator.operator_type, operator.step_function = "updater", drain
    extras.add_force(force)
    extras.add_operator(operator)
    sim.heartbeat = lambda sim: seen.append(sim.contents.t)
    sim.integrate(1.0)
    return [*coordinates(sim).flat, sim.particles[0].m, *seen]


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_custom_effects_and_heartbeat(integrator):
    ours, theirs = looping(binevo, binevo, integrator), looping(rebound, reboundx, integrator)
    assert distance(ours, theirs) < 1e-12


def test_additional_forces():
    def drag(pointer):
        sim = pointer.contents
        sim.particles[1].ax -= 0.01 * sim.particles[1].vx * math.cos(sim.t)

    sims = triple(binevo), triple(rebound)
    for sim in sims:
        sim.additional_forces, sim.force_is_velocity_dependent = drag, 1
        sim.integrate(5.0)
    assert distance(*map(coordinates, sims)) < 1e-12


@pytest.mark.parametrize("verdict", [1, 2, 3])
def test_collision_resolve(verdict):
    left = []
    for package in (binevo, rebound):
        sim = package.Simulation()
        sim.add(m=1.0, r=0.2)
        sim.add(m=0.5, r=0.1, a=1.0, e=0.9, f=3.0)
        sim.add(m=0.1, a=50.0)
        sim.collision = "direct"
        # The peer names the pair in either order.
        sim.collision_resolve = lambda sim, c: verdict if c.p1 < c.p2 else (0, 2, 1, 3)[verdict]
        sim.integrate(5.0)
        left.append(sorted(p.m for p in sim.particles))
    assert left[0] == left[1]
