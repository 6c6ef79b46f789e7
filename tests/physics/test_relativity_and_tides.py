"""The forces against the classical results that follow from them."""

import math

import numpy as np
import pytest
from measures import distance, error, kinds, separation, spin, times_of, wrapped
from systems import ASTRO, C_ASTRO, DAY, INTEGRATORS, TILTED, attach, binary, give

PULSAR_PERIOD = 0.322997448918 * DAY


def pulsar(force="post_newtonian", averaging="off", **terms):
    """Hulse and Taylor's, at apocentre."""
    orbit = {"P": PULSAR_PERIOD, "e": 0.617134, "f": math.pi}
    sim = binary((1.438, 1.390), units=ASTRO, averaging=averaging, **orbit)
    attach(sim, force, c=C_ASTRO, **terms)
    return sim


@pytest.mark.parametrize("averaging", ["off", "on"])
@pytest.mark.parametrize(("force", "terms"), [("gr_full", {}), ("post_newtonian", {"pn_1PN": 1})])
def test_pulsar_periastron_advance(force, terms, averaging):
    sim = pulsar(force, averaging, **terms)
    sim.integrate(1000 * PULSAR_PERIOD)
    assert error(math.degrees(sim.particles[1].pomega) / sim.t, 4.226226) < 1e-3


@pytest.mark.parametrize(("averaging", "orbits"), [("off", 1e3), ("on", 1e7)])
def test_pulsar_period_decay(averaging, orbits):
    sim = pulsar(averaging=averaging, pn_2PN=0)
    sim.integrate(orbits * PULSAR_PERIOD)
    assert error((sim.particles[1].P - PULSAR_PERIOD) / sim.t, -2.402102e-12) < 1e-4


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_pulsar_merger(first, second):
    sim = pulsar(averaging="on", pn_1PN=first, pn_2PN=second)
    sim.integrate(4e8)
    assert kinds(sim) == ["averaging_start", "averaging_end", "merger"]
    assert error(times_of(sim, "merger"), 300.70276e6) < 1e-3
    assert sim.steps_done < 1e6


def test_circular_frequency_to_second_order():
    g, eta = 1e-3, 2 / 9
    omega = math.sqrt(1.5 * (1 - (3 - eta) * g + (6 + 41 * eta / 4 + eta**2) * g**2))
    sim = binary()
    sim.velocities = sim.velocities * omega / 1.5**0.5
    attach(sim, "post_newtonian", c=math.sqrt(1.5 / g), pn_1PN=1, pn_25PN=0)
    for t in (1.0, 2.5, 4.0):
        sim.integrate(t)
        assert error(separation(sim), 1) < 100 * g**3


def test_frame_dragging_turns_the_node():
    sim = binary((1, 1e-9), e=0.3, **TILTED)
    give(sim.particles[0], I=0.1, Omega=(0, 0, 3))
    attach(sim, "lense_thirring", lt_c=1e3)
    sim.integrate(100 * math.tau)
    assert error(sim.particles[1].Omega - 1.1, 2 * 0.3 / 1e6 / 0.91**1.5 * sim.t) < 1e-4


@pytest.mark.parametrize(
    ("force", "love"), [("tides_spin", "k2"), ("tides_constant_time_lag", "tctl_k2")]
)
def test_apsidal_motion_of_a_tidal_bulge(force, love):
    sim = binary(r=(0.05, 0), e=0.3, f=math.pi)
    give(sim.particles[0], **{love: 0.3})
    attach(sim, force)
    sim.integrate(100 * sim.particles[1].P)
    per_radian = 7.5 * 0.3 * 0.5 * 0.05**5 * (1 + 1.5 * 0.09 + 0.0081 / 8) / 0.91**5
    assert error(wrapped(sim.particles[1].pomega), per_radian * 100 * math.tau) < 1e-3


def tidal_pair(integrator="ias15", averaging="off", e=0.3, radius=0.1, **star):
    sim = binary(r=(radius, 0), integrator=integrator, averaging=averaging, e=e)
    give(sim.particles[0], **({"k2": 0.3, "tau": 0.01, "I": 1e-3, "Omega": (1, 0, 2)} | star))
    attach(sim, "tides_spin")
    return sim


@pytest.mark.slow
@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_tides_conserve_angular_momentum_over_1e4_orbits(integrator):
    sim = tidal_pair(integrator)
    sim.dt *= 4
    before = sim.extras.total_angular_momentum()
    sim.integrate(1e4 * sim.particles[1].P)
    assert distance(sim.particles[0].params["Omega"], (1, 0, 2)) > 0.5
    assert error(sim.extras.total_angular_momentum(), before) < 1e-12


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_unset_spin_counts_as_zero_and_spins_up(integrator):
    sim = binary(r=(0.02, 0), integrator=integrator)
    give(sim.particles[0], k2=0.3, tau=0.1, I=1e-7)
    attach(sim, "tides_spin")
    sim.integrate(100.0)
    rate = 6 * 0.3 * 0.1 * 0.25 * 0.02**5 / 1e-7
    assert error(spin(sim), 1.5**0.5 * -math.expm1(-100 * rate)) < 1e-5


@pytest.mark.parametrize(
    ("averaging", "e", "t"),
    [("off", 0.3, 4e3), ("on", 0.1, 1e8), ("on", 0.5, 1e7), ("on", 0.9, 1e7)],
)
def test_huts_pseudo_synchronous_spin(averaging, e, t):
    inertia = 1e-7 if averaging == "off" else 1e-9
    radius = 0.03 if averaging == "off" else 0.004 * (1 - e)
    sim = tidal_pair("ias15", averaging, e, radius, I=inertia, tau=0.1, Omega=(0, 0, 2))
    sim.integrate(t)
    orbit = sim.particles[1].orbit()
    x = orbit.e**2
    hut = np.polyval([5 / 16, 45 / 8, 15 / 2, 1], x) / np.polyval([3 / 8, 3, 1], x) / (1 - x) ** 1.5
    assert error(spin(sim), hut * orbit.n) < (1e-2 if averaging == "off" else 1e-4)


def test_misaligned_spin_aligns_as_in_the_stepped_run():
    spins = []
    for averaging in ("off", "on"):
        sim = tidal_pair(averaging=averaging, radius=0.05, tau=0.1, I=1e-4, Omega=(2, 0, 1))
        sim.integrate(1e4)
        spins.append(sim.particles[0].params["Omega"])
    assert kinds(sim) == ["averaging_start"]
    assert spins[0][2] / np.linalg.norm(spins[0]) > 0.8
    assert error(spins[1], spins[0]) < 1e-3
