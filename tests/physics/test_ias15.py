"""IAS15 on Newtonian gravity."""

import math

import numpy as np
import pytest
from measures import distance, error, momentum
from scipy.integrate import solve_ivp
from systems import INTEGRATORS, TILTED, binary, simulation


@pytest.mark.slow
@pytest.mark.parametrize("e", [0.0, 0.3])
def test_energy_over_1e5_orbits(e):
    sim = binary(e=e, averaging="auto", **TILTED)
    energy = sim.energy()
    sim.integrate(1e5 * sim.particles[1].P)
    assert error(sim.energy(), energy) < 5e-14
    assert not sim.events


@pytest.mark.parametrize(("e", "tolerance"), [(0.0, 1e-12), (0.9, 1e-12), (0.9999, 1e-11)])
def test_orbit_closes(e, tolerance):
    sim = binary(e=e, f=math.pi, **TILTED)
    start = sim.positions
    sim.integrate(10 * math.tau / 1.5**0.5)
    assert distance(sim.positions, start) < tolerance


def test_step_follows_the_seventh_root_of_epsilon():
    steps = []
    for epsilon in (1e-9, 1e-9 * 2**7):
        sim = binary()
        sim.ri_ias15.epsilon = epsilon
        sim.integrate(100 * sim.particles[1].P)
        steps.append(sim.steps_done / 100)
    assert error(steps, [36, 18]) < 0.02


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_fixed_step(integrator):
    sim = binary(integrator=integrator, e=0.3)
    sim.ri_ias15.epsilon, sim.dt = 0, 0.125
    energy = sim.energy()
    sim.steps(16)
    assert (sim.t, sim.dt, sim.steps_done) == (2.0, 0.125, 16)
    sim.integrate(2.3, exact_finish_time=0)
    assert sim.t == 2.375
    sim.integrate(2.4)
    assert (sim.t, sim.dt) == (2.4, 0.125)
    assert error(sim.energy(), energy) < 1e-14


def test_min_dt_bounds_the_step():
    sim = binary()
    sim.ri_ias15.min_dt = sim.dt = 0.25
    sim.integrate(10.0)
    assert sim.steps_done == 40


def planets(count, integrator="ias15", m=1e-4):
    sim, draw = simulation(integrator, dt=0.01), np.random.default_rng(count)
    sim.add(m=1.0)
    for k in range(1, count):
        sim.add(m=m, a=1.15**k, e=0.02, inc=draw.uniform(0, 0.3), f=2.4 * k)
    sim.move_to_com()
    return sim


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_backwards_retraces_the_path(integrator):
    sim = planets(4, integrator)
    start = sim.positions
    sim.integrate(30.0)
    sim.integrate(0.0)
    assert distance(sim.positions, start) < 1e-11


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_test_particles_feel_gravity_and_exert_none(integrator):
    sim = simulation(integrator, dt=0.05)
    sim.add(m=1.0)
    for a in (1.0, 1.0, 4.0):  # the first two coincide
        sim.add(a=a, e=0.2, **TILTED)
    start = sim.positions
    sim.integrate(8 * math.tau)
    assert distance(sim.positions, start) < 1e-12
    assert distance(sim.velocities[0], 0) == 0


@pytest.mark.parametrize("count", [3, 7, 8, 9, 17, 40])
def test_many_bodies_against_scipy(count):
    sim = planets(count)
    masses, energy = sim.masses, sim.energy()

    def newton(_, y):
        x, v = y.reshape(2, count, 3)
        d = x[None] - x[:, None]
        cubes = np.linalg.norm(d, axis=2) ** 3 + np.eye(count)
        return np.append(v, np.einsum("ijk,ij->ik", d, masses / cubes))

    start = np.append(sim.positions, sim.velocities)
    expected = solve_ivp(newton, (0, 10), start, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    sim.integrate(10.0)
    assert distance(np.append(sim.positions, sim.velocities), expected) < 1e-10
    assert error(sim.energy(), energy) < 1e-14
    assert distance(momentum(sim), 0) < 1e-17


def test_figure_eight():
    """Chenciner & Montgomery's orbit, from Simo's initial values, which have 8 digits."""
    sim = simulation()
    for sign in (1, -1):
        sim.add(m=1.0, x=0.97000436 * sign, y=-0.24308753 * sign, vx=0.466203685, vy=0.43236573)
    sim.add(m=1.0, vx=-0.93240737, vy=-0.86473146)
    start, energy = sim.positions, sim.energy()
    sim.integrate(6.32591398)
    assert distance(sim.positions, start) < 1e-7
    sim.integrate(1000.0)
    assert error(sim.energy(), energy) < 1e-14


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_lone_body_moves_in_a_straight_line(integrator):
    sim = simulation(integrator, dt=1.0)
    sim.add(m=1.0, x=1.0, vx=0.5, vz=-2.0)
    sim.integrate(100.0)
    assert error(sim.positions, [[51, 0, -200]]) < 1e-15
