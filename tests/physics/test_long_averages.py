"""Averaging over long spans: tilted spins, instabilities, and ends that stepping cannot reach."""

import math

import numpy as np
import pytest
from measures import kinds, times_of
from scipy.integrate import quad
from systems import ASTRO, DAY, RSUN, attach, binary, give, overflow, roche_fraction

import binevo


def tilted(averaging, tau, a=0.06, e=0.0, second=True):
    sim = binary((1, 0.6), (RSUN, 0.66 * RSUN), units=ASTRO, averaging=averaging, a=a, e=e, inc=0.3)
    attach(sim, "tides_spin")
    one, other = sim.particles
    give(one, k2=0.03, tau=tau, I=0.08 * one.r**2, Omega=other.n * np.array([1.2, 0, 1.6]))
    if second:
        give(other, k2=0.1, tau=tau, I=0.06 * other.r**2, Omega=other.n * np.array([0, 0.8, 2.9]))
    return sim


def tilt(sim, body=0):
    pole = np.cross(*(np.diff(rows, axis=0)[0] for rows in (sim.positions, sim.velocities)))
    spin = sim.particles[body].params["Omega"]
    return math.atan2(np.linalg.norm(np.cross(pole, spin)), pole @ spin)


@pytest.mark.parametrize("e", [0.0, 0.3])
@pytest.mark.parametrize("a", [0.06, 0.2])
def test_precession_does_not_set_the_step(a, e):
    sim = tilted("on", 3e-8, a, e)
    before, total = tilt(sim), sim.extras.total_angular_momentum()
    sim.integrate(1e9)  # 1e6 to 1e8 turns
    assert sim.steps_done < 300
    assert tilt(sim) < 0.9 * before
    assert np.abs(sim.extras.total_angular_momentum() - total).max() < 1e-6 * np.linalg.norm(total)


@pytest.mark.slow
def test_averaged_precession_agrees_with_following_each_turn():
    whole, stepped = (tilted(mode, 5e-7, 0.02, 0.05, second=False) for mode in ("on", "off"))
    for sim in (whole, stepped):
        give(sim.particles[0], k2=0.06, I=0.02 * RSUN**2, tau=3e-9)
        sim.particles[0].params["Omega"] = 0.3 * sim.particles[0].params["Omega"]
        sim.integrate(130.0)  # about 400 turns
    assert whole.steps_done < 200
    assert 0.05 < tilt(stepped) < 0.7
    assert tilt(whole) == pytest.approx(tilt(stepped), abs=2e-3)
    assert whole.particles[1].a == pytest.approx(stepped.particles[1].a, rel=2e-3)


def test_twin_spins_that_trade_tilt_end_locked():
    sim = binary((1, 1), (RSUN, RSUN), units=ASTRO, averaging="on", a=0.1)
    attach(sim, "tides_spin")
    for star, axis in zip(sim.particles, ([0.6, 0, 0.8], [0, 0.6, 0.8]), strict=True):
        give(star, k2=0.03, tau=3e-8, I=0.08 * RSUN**2, Omega=500 * np.array(axis))
    sim.integrate(1e9)
    assert sim.particles[0].params["Omega"][2] == pytest.approx(sim.particles[1].n, rel=1e-4)


@pytest.mark.parametrize("tolerance", [1e-8, 1e-12])
def test_a_locked_pair_plunges_at_darwins_limit(tolerance):
    """Radiation drains L + I n until 3 I = mu a^2, where that sum is least."""
    mu, a0, c = 0.1 / 1.1, 0.016, 63241.077
    inertia = 0.7 * mu * a0**2 / 3
    sim = binary((1, 0.1), (0.006, 0), units=ASTRO, averaging="on", a=a0)
    sim.collision, sim.collision_resolve, sim.averaging_tolerance = "direct", "merge", tolerance
    attach(sim, "tides_spin")
    attach(sim, "post_newtonian", c=c, pn_2PN=0)
    give(sim.particles[0], k2=3e-5, tau=3e-5, I=inertia, Omega=(0, 0, sim.particles[1].n))
    sim.integrate(1e11, stop_on="merger")

    rate = 64 / 5 * sim.G**3 * 0.1 * 1.1 / c**5
    expected, _ = quad(lambda a: (1 - 3 * inertia / (mu * a * a)) * a**3 / rate, a0 * 0.7**0.5, a0)
    assert kinds(sim) == ["averaging_start", "averaging_end", "merger"]
    assert sim.t == pytest.approx(expected, rel=1e-3)
    assert sim.steps_done < 5000


def dwarf_and_donor(m, P, averaging="on"):
    sim = binary(m, units=ASTRO, averaging=averaging, P=P)
    sim.extras.use_simulation_units()
    attach(sim, "stellar_evolution_sse")
    give(sim.particles[1], sse_type=4)
    return sim


def test_output_times_do_not_hide_an_instability():
    """A donor that keeps its moment of inertia as it shrinks leaves the steady branch."""
    ends = []
    for outputs, tolerance in ((1, 1e-10), (1, 1e-8), (400, 1e-8), (400, 1e-7), (1000, 1e-7)):
        sim = dwarf_and_donor((0.43, 0.53), 5 / 24 * DAY)
        sim.averaging_tolerance = tolerance
        attach(sim, "tides_spin")
        attach(sim, "magnetic_braking")
        overflow(sim, 1e-9, 2e-6, rlmt_loss_fraction=0.5, jloss_mode=1)
        give(sim.particles[0], k2=0.03, tau=3e-8, I=2.4e-7, Omega=(0, 0, sim.particles[1].n))
        give(sim.particles[0], mb_on=1, mb_convective=1, mb_tau_conv=20 * DAY)
        while sim.t < 1e9 and "rlof_end" not in kinds(sim):
            sim.record(np.linspace(sim.t, 1e9, outputs + 1), stop_on="rlof_end")
        ends.append(times_of(sim, "rlof_end")[0])
        assert sim.steps_done < 600  # also where the rates' rounding exceeds Newton's tolerance
    assert ends == pytest.approx([ends[0]] * len(ends), rel=1e-3)


def test_spins_that_lock_within_an_orbit_do_not_end_averaging():
    sim = dwarf_and_donor((0.42, 0.75), 1.3 / 24 * DAY)
    radius = 0.0112 * RSUN * math.sqrt((0.42 / 1.44) ** (-2 / 3) - (0.42 / 1.44) ** (2 / 3))
    attach(sim, "tides_spin")
    attach(sim, "post_newtonian", pn_2PN=0)
    overflow(sim, 1e-9, 1e-3 * radius)
    spin = (0, 0, sim.particles[1].n)
    give(sim.particles[0], sse_type=4, k2=0.03, tau=3e-7, I=0.004 * radius**2, Omega=spin)
    sim.integrate(1e9, stop_on="averaging_end")
    donor, accretor = sim.particles
    assert sim.t == 1e9
    assert donor.r / accretor.d == pytest.approx(roche_fraction(donor.m / accretor.m), rel=0.02)


@pytest.mark.parametrize("fixed", ["whfast", "epsilon", "min_dt"])
def test_a_fixed_step_does_not_outlive_its_orbit(fixed):
    sim = binary((1.438, 1.390), units=ASTRO, averaging="on", P=0.322997448918 * DAY, e=0.617134)
    sim.extras.use_simulation_units()
    attach(sim, "post_newtonian", pn_2PN=0)
    sim.integrator = "whfast" if fixed == "whfast" else "ias15"
    sim.ri_ias15.epsilon = 0 if fixed == "epsilon" else 1e-9
    sim.ri_ias15.min_dt = 1e-7 if fixed == "min_dt" else 0
    settings = sim.integrator, sim.dt, sim.ri_ias15.epsilon, sim.ri_ias15.min_dt
    sim.integrate(1e9)
    assert times_of(sim, "merger")[0] == pytest.approx(300.70276e6, rel=1e-6)
    assert (sim.integrator, sim.dt, sim.ri_ias15.epsilon, sim.ri_ias15.min_dt) == settings


def test_a_wind_that_holds_a_giant_on_its_lobe_does_not_chatter():
    radius = 100 * RSUN
    sim = binary((1, 1), units=ASTRO, a=radius / roche_fraction(1) * (1 + 1e-7))
    sim.extras.use_simulation_units()
    attach(sim, "stellar_evolution_sse", sse_Rsun=RSUN)
    attach(sim, "stellar_wind_mass_loss", swml_const=1e-8)
    overflow(sim, 0.0, 0.01)
    give(sim.particles[0], sse_type=2, swml_eta=1)
    for _ in range(30):
        sim.steps(100)
    assert "rlof_end" in kinds(sim)
    assert sim.t > sim.particles[1].P


@pytest.mark.slow
def test_inexact_runs_may_ask_for_a_time_just_passed():
    sim = binary()
    overflow(sim, 1e-5)
    for t in np.linspace(0, 3, 200):
        sim.integrate(t, exact_finish_time=0)
    assert sim.particles[0].m == pytest.approx(1 - 1e-5 * sim.t, rel=1e-12)
    assert 3 <= sim.t < 3.2


def test_whfast_refuses_to_search_around_a_body_at_the_barycentre():
    sim = binary((1, 1), (0.1, 0.1), "whfast")
    sim.collision = "direct"
    sim.add(vy=0.01)
    with pytest.raises(binevo.IntegrationError, match="barycentre"):
        sim.step()


def test_values_that_would_overflow_are_refused():
    with pytest.raises(binevo.ParameterError, match="1e100"):
        binary().add(m=1e300)
