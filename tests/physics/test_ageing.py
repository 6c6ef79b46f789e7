"""Single stars that age, and the planets that feel it."""

import math

import numpy as np
import pytest
from measures import error, kinds, times_of
from scipy.integrate import solve_ivp
from systems import ASTRO, INTEGRATORS, RSUN, attach, give, simulation

import binevo
from binevo import Physics

BARE = Physics(winds=None, braking=None)
SSE = Physics(winds="hurley", remnants="hurley")


def star(m, physics=None, integrator="ias15", averaging="auto", **keywords):
    sim = simulation(integrator, ASTRO, averaging)
    sim.physics = physics or Physics()
    sim.add_star(m=m, **keywords)
    return sim


def spin_momentum(particle):
    return particle.star.I * np.linalg.norm(particle.params["Omega"])


def changes_of_type(m, physics=None, end=2e10, **keywords):
    sim = star(m, physics, **keywords)
    sim.integrate(end)
    return times_of(sim, "stellar_type")


# Output of SSE (Hurley, Pols & Tout 2000): Z, M0, Myr to the remnant, its type and its mass.
FATES = [
    (0.02, 1, 12463.6, 11, 0.51956),
    (0.02, 6, 78.7705, 11, 1.138),
    (0.02, 20, 9.8437, 13, 1.6207),
    (0.001, 1.5, 1937.8, 11, 0.67262),
    (0.001, 7.5, 46.8042, 13, 1.3101),
    (0.001, 30, 7.31416, 14, 2.0248),
]


@pytest.mark.parametrize(("Z", "m", "end", "remnant", "mass"), FATES)
def test_fates(Z, m, end, remnant, mass):
    sim = star(m, SSE, Z=Z)
    sim.integrate(1.1e6 * end)
    assert sim.particles[0].star.type == remnant
    assert error(sim.masses[0], mass) < 2e-3
    assert error(times_of(sim, "stellar_type")[-1], 1e6 * end) < 3e-4


@pytest.mark.parametrize("winds", ["vink", "hurley", None])
@pytest.mark.parametrize("remnants", ["delayed", "rapid", "hurley"])
def test_seeded_stars_end_with_their_mass_accounted_for(winds, remnants):
    rng = np.random.default_rng(3)
    for m, Z in zip(10 ** rng.uniform(-1, 2, 12), 10 ** rng.uniform(-4, -1.53, 12), strict=True):
        sim = star(m, Physics(winds=winds, remnants=remnants), Z=Z)
        sim.integrate(1.4e10)
        assert error(sum(sim.masses) + sim.losses[0], m) < 1e-13
        assert m < 1 or all(each.star.type >= 10 for each in sim.particles)


@pytest.mark.parametrize(("m", "Z"), [(1, 0.02), (3, 1e-3), (7, 0.02), (20, 0.01), (70, 0.02)])
def test_output_times_change_nothing(m, Z):
    once, often = star(m, Z=Z), star(m, Z=Z)
    once.integrate(1.37e10)
    stages = [0, *times_of(once, "stellar_type"), 1.37e10]
    often.record(np.interp(np.linspace(0.01, len(stages) - 1, 200), range(len(stages)), stages))
    assert error(np.divide(times_of(often, "stellar_type"), stages[1:-1]), 1) < 1e-6
    assert error(often.masses, once.masses) < 1e-6


@pytest.mark.parametrize("m", [2, 40])
def test_a_copy_goes_on_bit_for_bit_in_every_stage(m):
    stages = [0, *changes_of_type(m)]
    sim = star(m)
    for start, end in zip(stages, [*stages[1:], 2e10], strict=True):
        sim.integrate((start + end) / 2)
        twin = sim.copy()
        for each in (sim, twin):
            each.integrate(end)
        assert twin.particles[0].star.L == sim.particles[0].star.L
        assert twin.particles[0].params == sim.particles[0].params
        assert (twin.masses[0], twin.radii[0]) == (sim.masses[0], sim.radii[0])


@pytest.mark.parametrize("m", [1, 2.5, 8])
def test_a_swelling_star_keeps_its_spin_angular_momentum(m):
    sim = star(m, BARE)
    born = spin_momentum(sim.particles[0])
    sim.integrate(changes_of_type(m, BARE)[2] * (1 - 1e-9))
    assert sim.particles[0].star.type == 3
    assert sim.radii[0] > 25 * RSUN
    assert error(spin_momentum(sim.particles[0]), born) < 1e-13


def test_reimers_wind_takes_mass_and_spin_by_its_law():
    sim = star(1, Physics(braking=None), age=1.22e10)
    giant, dt = sim.particles[0], 10.0
    rate = 4e-13 * 0.5 * giant.star.L * giant.r / RSUN / giant.m
    expected = np.array([rate, 2 / 3 * rate * giant.r**2 * giant.params["Omega"][2]])
    sim.integrate(dt)
    assert error(np.array([sim.losses[0], sim.losses[1][2]]) / dt / expected, 1) < 2e-5


def test_a_fully_convective_dwarf_is_not_braked():
    spins = []
    for m in (0.34, 0.36):
        sim = star(m, spin_period=1e-3)
        born = spin_momentum(sim.particles[0])
        sim.integrate(1e9)
        spins.append(spin_momentum(sim.particles[0]) / born)
    assert error(spins[0], 1) < 1e-13
    assert spins[1] < 0.5


def test_kawalers_law_is_the_operators():
    """With the inertia and the turnover time held, the star's braking is the paper's."""
    own = star(0.8, Physics(braking="kawaler"), spin_period=0.01)
    by_operator = star(0.8, BARE, spin_period=0.01)
    by_operator.extras.use_simulation_units()
    attach(by_operator, "magnetic_braking")
    for sim in (own, by_operator):
        give(sim.particles[0], I=1e-6, mb_tau_conv=0.2, mb_on=1, mb_convective=1)
        sim.integrate(1e9)
    spins = [sim.particles[0].params["Omega"][2] for sim in (own, by_operator)]
    assert spins[0] < 0.3 * math.tau / 0.01
    assert error(*spins) < 1e-9


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_every_driver_takes_a_star_through_its_last_stages(integrator):
    stages = changes_of_type(2)
    age, span = stages[-1] - 2e5, 3e5
    averaged, stepped = star(2, age=age), star(2, None, integrator, "off", age=age)
    stepped.dt = 3
    for sim in (averaged, stepped):
        sim.integrate(span)
    assert stepped.particles[0].star.type == 11
    assert error(stepped.masses, averaged.masses) < 1e-6
    assert error(times_of(stepped, "stellar_type"), times_of(averaged, "stellar_type")) < 1e-4


def test_a_far_planet_keeps_its_adiabatic_invariant():
    sim = star(2)
    sim.add(m=1e-3, r=0.1 * RSUN, a=20)
    sim.move_to_com()
    sim.integrate(2e9)
    assert sim.particles[0].star.type == 11
    assert error(sim.particles[1].a * sum(sim.masses), 20 * 2.001) < 1e-4


def test_a_near_jupiter_is_drawn_in_and_swallowed():
    def swallowed_at(physics):
        sim = star(1, physics)
        sim.add(m=1e-3, r=0.1 * RSUN, a=0.5)
        sim.integrate(1.3e10, stop_on="merger")
        assert (sim.N, sim.particles[0].star.type) == (1, 3)
        return sim.radii[0], sim.masses[0]

    radius, mass = swallowed_at(Physics(tides=False))
    # The planet's mass shrinks the giant by 0.3 of its share.
    assert error(radius + 0.1 * RSUN, 0.5 * 1.001 / mass) < 4e-4
    assert swallowed_at(None)[0] < 0.5 * radius


@pytest.mark.slow
def test_whfast_steps_four_planets_through_the_superwind():
    sim = star(2, None, "whfast", "off", age=changes_of_type(2)[-1] - 1e6)
    sizes = np.array([25.0, 45, 80, 150])
    for k, a in enumerate(sizes):
        sim.add(m=1e-5, a=a, f=2.0 * k)
    sim.move_to_com()
    sim.dt, before = 4, sim.masses[0]
    sim.integrate(1.02e6)
    assert kinds(sim) == ["stellar_type"]
    now = np.array([planet.a for planet in sim.particles[1:]])
    assert error(now * sim.masses[0] / (sizes * before), 1) < 3e-3


def test_a_star_that_grows_past_the_fits_warns_once():
    sim = star(100)
    sim.add_star(m=90, a=50 * RSUN)
    with pytest.warns(binevo.BinevoWarning, match="150 Msun") as said:
        sim.integrate(1e7)
    assert len(said) == 1
    assert sim.particles[0].star.type == 14


def test_hurleys_braking_follows_its_equation():
    """A dwarf hardly changes in 1e8 years, and its envelope's share drops out of the ratio."""
    sim = star(0.5, Physics(winds=None), spin_period=1e-3)
    spins = sim.record([0, 1e4, 1e8]).spins[:, 0, 2]
    strength = (spins[1] ** -2 - spins[0] ** -2) / 2e4
    expected = solve_ivp(lambda _, w: -strength * w**3, (0, 1e8), spins[:1], rtol=1e-9).y[0, -1]
    dwarf = sim.particles[0]
    share = strength * dwarf.star.I / RSUN**2 / (5.83e-16 * (dwarf.r / RSUN) ** 3)
    x = (0.1 - math.log10(0.5)) / 0.55
    assert error(spins[2], expected) < 1e-3
    assert error(share, 0.18 * x + 0.82 * x**5) < 1e-3
