"""Orbit averaging: when it is used, how well it does, and its hand-over to stepping."""

import math

import numpy as np
import pytest
from effect_cases import SSE
from measures import distance, error, kinds, separation, times_of, wrapped
from scipy.integrate import quad, solve_ivp
from systems import (
    ASTRO,
    DAY,
    INTEGRATORS,
    RSUN,
    TILTED,
    attach,
    binary,
    give,
    overflow,
    roche_fraction,
    steady_wind,
)

import binevo

PERIOD = math.tau / 1.5**0.5
skips_orbits = pytest.mark.filterwarnings("ignore:.*WHFast's step")


def windy(rate=1e-9, averaging="on", r=(0.01, 0.01), **orbit):
    sim = binary(r=r, averaging=averaging, **orbit)
    steady_wind(sim, rate)
    return sim


def cheap(averaging, rate=1e-12):
    """A pair that WHFast takes through many orbits in few steps."""
    sim = windy(rate, averaging, integrator="whfast")
    sim.dt = 100.3 * PERIOD
    return sim


def test_auto_averages_beyond_1e5_orbits_and_warns_once():
    sim = cheap("auto")
    with pytest.warns(binevo.BinevoWarning, match='"off"') as caught:
        sim.integrate(1.01e5 * PERIOD)
        sim.integrate(1e7 * PERIOD)
    assert (len(caught), kinds(sim)) == (1, ["averaging_start"])


@skips_orbits
def test_auto_counts_the_orbits_already_made():
    sim = cheap("auto")
    sim.integrate(0.99e5 * PERIOD)
    assert not sim.events
    with pytest.warns(binevo.BinevoWarning, match='"off"'):
        sim.integrate(1.01e5 * PERIOD)
    assert times_of(sim, "averaging_start") == [0.99e5 * PERIOD]


@skips_orbits
def test_off_never_averages():
    sim = cheap("off")
    sim.integrate(1e6 * PERIOD)
    assert not sim.events


@pytest.mark.parametrize(
    ("force", "params"),
    [("gr_full", {"c": 1e6}), ("post_newtonian", {"c": 1e6, "pn_25PN": 0}), ("tides_spin", {})],
)
@skips_orbits
def test_auto_leaves_conservative_runs_alone(force, params):
    sim = binary(r=(1e-3, 0), integrator="whfast", averaging="auto")
    sim.dt = 100.3 * PERIOD
    give(sim.particles[0], k2=0.1)
    attach(sim, force, **params)
    sim.integrate(2e5 * PERIOD)
    assert not sim.events


@skips_orbits
def test_auto_steps_a_triple():
    sim = cheap("auto")
    sim.add(a=1e4)
    sim.integrate(2e5 * PERIOD)
    assert not sim.events


@pytest.mark.parametrize("reason", ["ten bodies", "not bound"])
def test_on_says_why_it_never_can(reason):
    sim = windy() if reason == "ten bodies" else windy(a=-1.0, e=2.0)
    for k in range(9 if reason == "ten bodies" else 0):
        sim.add(a=10.0 * 2**k)
    with pytest.warns(binevo.BinevoWarning, match=reason):
        sim.integrate(100.0)
    assert (sim.t, sim.events) == (100, [])


@pytest.mark.parametrize("orientation", [{}, {"inc": math.pi}, TILTED])
@pytest.mark.parametrize("e", [0.0, 0.5, 0.99])
def test_wind_widens_the_orbit_and_carries_the_phase(e, orientation):
    sim = windy(1e-8, e=e, f=math.pi, **orientation)
    sim.averaging_tolerance = 1e-12
    before = sim.particles[1].orbit()
    sim.integrate(3e7)
    after = sim.particles[1].orbit()
    assert kinds(sim) == ["averaging_start"]
    assert error(after.a, 1.5 / 1.2) < 1e-6
    assert distance([after.evec, after.hvec], [before.evec, before.hvec]) < 1e-6
    turned = before.n * (1.5**3 - 1.2**3) / (3e-8 * 1.5**2)
    assert abs(wrapped(after.l - before.l - math.copysign(turned, before.hvec[2]))) < 1e-3
    assert sim.steps_done < 2000


def test_barycentre_moves_uniformly():
    sim, drift = windy(), np.array([0.1, 0.2, -0.3])
    sim.velocities = sim.velocities + drift
    sim.integrate(1e6)
    assert error(sim.com().xyz, 1e6 * drift) < 1e-14
    assert error(sim.com().vxyz, drift) < 1e-14


def peters(e, t):
    """a and e at the time t, from a = 1, in units where the circular lifetime is 1/4."""

    def rates(_, y):
        a, x = y[0], y[1] ** 2
        shrinking = (1 + 73 / 24 * x + 37 / 96 * x**2) / (a**3 * (1 - x) ** 3.5)
        return -shrinking, -19 / 12 * y[1] * (1 + 121 / 304 * x) / (a**4 * (1 - x) ** 2.5)

    return solve_ivp(rates, (0, t), (1, e), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


def radiating(e, c=1e3, **orbit):
    """A pair that radiates, and the unit of time of `peters`."""
    sim = binary(averaging="on", e=e, f=math.pi, **orbit)
    attach(sim, "post_newtonian", c=c, pn_2PN=0)
    return sim, 5 * c**5 / (64 * 0.75)


@pytest.mark.parametrize("e", [0.0, 1e-6, 0.6, 0.9, 0.99])
def test_radiation_follows_peters(e):
    sim, unit = radiating(e, **TILTED)
    t = 0.2 * (1 - e * e) ** 3.5
    sim.integrate(t * unit)
    assert distance([sim.particles[1].a, sim.particles[1].e], peters(e, t)) < 1e-6
    assert error(sim.particles[1].inc, 0.7) < 1e-13


def test_tolerance_sets_the_error_and_the_work():
    expected, steps = peters(0.6, 0.045), []
    for tolerance in (1e-4, 1e-7, 1e-10):
        sim, unit = radiating(0.6)
        sim.averaging_tolerance = tolerance
        sim.integrate(0.045 * unit)
        assert distance([sim.particles[1].a, sim.particles[1].e], expected) < 30 * tolerance
        steps.append(sim.steps_done)
    assert steps[0] < steps[1] < steps[2]


def test_work_does_not_follow_the_number_of_orbits():
    steps = []
    for c in (1e2, 1e4):  # 1e10 times as many orbits
        sim, unit = radiating(0.6, c)
        sim.integrate(0.04 * unit)
        steps.append(sim.steps_done)
    assert steps[1] < 3 * steps[0] < 3000


def cataclysmic_variable():
    sim = binary((0.7, 1.0), units=ASTRO, averaging="on", P=9 / 24 * DAY)
    donor, dwarf = sim.particles
    give(donor, k2=0.03, tau=3e-8, I=8.5556e-7, Omega=(0, 0, dwarf.n))
    give(donor, mb_on=1, mb_convective=1, mb_tau_conv=20 * DAY)
    give(dwarf, sse_type=4)
    sim.extras.use_simulation_units()
    attach(sim, SSE, sse_Rsun=RSUN)
    attach(sim, "tides_spin")
    attach(sim, "magnetic_braking", mb_Rsun=RSUN)
    attach(sim, "post_newtonian", pn_2PN=0)
    overflow(sim, 1e-9, 4e-6)
    return sim


def test_cataclysmic_variable():
    sim = cataclysmic_variable()
    donor, dwarf = sim.particles
    for t, expected in ((2e8, (0.66718, 6.5673)), (5e8, (0.44555, 5.0787))):
        sim.integrate(t)
        assert error(np.divide([donor.m, dwarf.P * 24 / DAY], expected), 1) < 0.01
    assert "averaging_end" not in kinds(sim)
    assert sim.steps_done < 1e4


def test_a_fine_tolerance_is_not_lost_in_the_rounding_of_long_steps():
    masses = []
    for tolerance in np.geomspace(1e-11, 1e-9, 12):
        sim = cataclysmic_variable()
        sim.averaging_tolerance = tolerance
        sim.integrate(5e8)
        masses.append(sim.masses[0])
    assert error(np.divide(masses, masses[0]), 1) < 3e-7


def test_narrow_spike_is_resolved():
    def rate(E):
        r = 1 - 0.5 * math.cos(E)
        return r * math.exp((0.22 - r * roche_fraction(2)) / 2.2e-5) / math.pi

    sim = binary(r=(0.22, 0.0), averaging="on", e=0.5, f=math.pi)
    overflow(sim, 1e-14, 2.2e-5)
    sim.integrate(1e6)
    assert "averaging_start" in kinds(sim)
    assert error(1 - sim.masses[0], 1e-8 * quad(rate, 0, 0.2)[0]) < 1e-4


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_events_on_both_sides_of_the_hand_over(integrator):
    sim, unit = radiating(0.0, c=200.0, r=(0.3, 0.01), integrator=integrator)
    overflow(sim, 1e-40, ce_rho0=1e-2, ce_cs=0.3, merge_eps=0.1)
    sim.dt = 1e-3
    for kind, radius in (("rlof_start", 0.3 / roche_fraction(2)), ("ce_start", 0.3)):
        sim.integrate(unit, stop_on=kind)
        assert times_of(sim, kind) == [sim.t]
        assert error(separation(sim), radius) < 1e-7
        assert error(sim.t, unit * (1 - radius**4) / 4) < 1e-6
    sim.integrate(unit)
    assert sim.N == 1
    assert kinds(sim).count("averaging_start") == kinds(sim).count("averaging_end") == 1


@pytest.mark.slow
@pytest.mark.parametrize("c", [1e2, 1e3])
def test_hand_over_leaves_few_orbits_to_step(c):
    sim, unit = radiating(0.0, c, r=(0.3, 0.01))
    overflow(sim, ce_rho0=1e-2, ce_cs=0.3)
    sim.integrate(unit, stop_on="averaging_end")
    sim.integrate(sim.t + 1e4 * sim.particles[1].P, stop_on="ce_start")
    assert "ce_start" in kinds(sim)


def test_overflow_ends_when_no_part_of_the_orbit_overflows():
    sim = windy(r=(0.24, 0.01), e=0.5)
    give(sim.extras.get_operator("thermally_driven_winds"), tdw_disable_in_RLOF=0)
    overflow(sim, 1e-40)
    sim.integrate(5e8, stop_on="rlof_end")
    pericentre = sim.particles[1].a * (1 - sim.particles[1].e)
    assert error(pericentre * roche_fraction(sim.masses[0] / 0.5), 0.24) < 1e-7


def test_collision_at_pericentre_is_found():
    sim = binary(r=(0.22, 0.22), averaging="on", e=0.5)
    sim.collision = "direct"
    overflow(sim, 1e-9)
    with pytest.raises(binevo.Collision):
        sim.integrate(5e8)
    assert "averaging_start" in kinds(sim)
    assert error([separation(sim), sim.particles[1].a * (1 - sim.particles[1].e)], 0.44) < 1e-7


def test_hands_over_as_a_wind_unbinds_the_pair():
    results = []
    for averaging in ("off", "on"):
        sim = windy(1e-5, averaging, m=(1.0, 1e-3), e=0.3)
        sim.integrate(0.999e5)
        results.append([sim.energy(), separation(sim)])
    assert kinds(sim) == ["averaging_start", "averaging_end"]
    assert error(np.divide(*results), 1) < 1e-2


def test_takes_over_once_a_fast_wind_has_died_down():
    results = []
    for averaging in ("off", "on"):
        sim = binary(r=(0.01, 0.01), averaging=averaging, e=0.3)
        give(sim.particles[0], sse_L_coeff=3.2e4 * 1.5)
        attach(sim, SSE, sse_Rsun=0.01)
        attach(sim, "eddington_winds", edw_const=0.01)
        sim.integrate(5e3)
        results.append([sim.masses[0], sim.particles[1].a, sim.particles[1].e])
    assert kinds(sim) == ["averaging_start"]
    assert sim.events[0].t > PERIOD
    assert distance(*results) < 1e-4


def test_user_can_switch_back_and_forth():
    sim, stepped = (windy(1e-6, averaging, e=0.3) for averaging in ("on", "off"))
    for k, averaging in enumerate(["on", "off"] * 3, 1):
        sim.averaging = averaging
        sim.integrate(1e3 * k)
    stepped.integrate(6e3)
    assert kinds(sim) == ["averaging_start", "averaging_end"] * 3
    assert distance(*(each.positions[1] - each.positions[0] for each in (sim, stepped))) < 1e-5


def test_changes_between_calls_are_taken_up():
    sim = windy()
    sim.integrate(1e8)
    give(sim.particles[0], tdw_eta=2e-9)
    sim.particles[1].a = 3.0
    sim.integrate(2e8)
    assert error([sim.masses[0], sim.particles[1].a], [0.7, 3 * 1.4 / 1.2]) < 1e-7


@pytest.mark.parametrize("rate", np.geomspace(1e-5, 3e-3, 6))
def test_no_endless_flipping_at_the_edge_of_validity(rate):
    sim = binary(r=(0.01, 0.01), averaging="on", e=0.3)
    overflow(sim, rate)
    sim.integrate(0.8 / rate)
    assert kinds(sim).count("averaging_start") <= 3
    assert error(sim.masses[0], 0.2) < 1e-6  # the square of the greatest change per orbit
