"""Runs that cannot go on, and physics that is asked for wrongly."""

import math

import numpy as np
import pytest
from measures import error
from systems import (
    ASTRO,
    INTEGRATORS,
    RLOF,
    attach,
    binary,
    give,
    overflow,
    simulation,
    steady_wind,
)

import binevo


def fails(sim, t):
    with pytest.raises(binevo.IntegrationError, match=r"t = ") as caught:
        sim.integrate(t)
    assert caught.value.t == sim.t < t
    assert np.isfinite([sim.positions, sim.velocities]).all()
    assert sim.steps_done < 1e5
    return caught.value


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_coincident_bodies(integrator):
    sim = binary(integrator=integrator)
    sim.add(m=0.1).xyz = sim.particles[1].xyz
    before = sim.positions
    assert sorted(fails(sim, 1.0).bodies) == [1, 2]
    assert sim.t == 0
    assert np.array_equal(sim.positions, before)
    sim.remove(2)
    sim.integrate(1.0)


def test_radial_plunge_stops_at_the_free_fall_time():
    sim = simulation()
    sim.add(m=1.0)
    sim.add(m=1.0, x=1.0)
    assert sorted(fails(sim, 2.0).bodies) == [0, 1]
    assert error(sim.t, math.pi / 4) < 1e-9


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_force_that_overflows(integrator):
    sim = binary(integrator=integrator)
    give(sim.particles[0], I=1e90, Omega=(0, 0, 1e90))
    attach(sim, "lense_thirring", lt_c=1e-90)
    before = sim.velocities
    assert 0 in fails(sim, 1.0).bodies
    assert np.array_equal(sim.velocities, before)


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_escape(integrator):
    sim = binary((1, 0), integrator=integrator, a=-1.0, e=2.0)
    sim.exit_max_distance = 50.0
    escape = fails(sim, 100.0)
    assert isinstance(escape, binevo.Escape)
    assert escape.bodies == (1,)
    assert 50 <= sim.particles[1].d < 75


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"rlmt_accretor": 0}, "rlmt_accretor"),
        ({"rlmt_accretor": 2}, "rlmt_accretor"),
        ({"rlmt_donor": -1}, "rlmt_donor"),
        ({"jloss_mode": 4}, "jloss_mode"),
        ({"jloss_mode": 1.5}, "jloss_mode"),
        ({"rlmt_loss_fraction": 1.01}, "rlmt_loss_fraction"),
        ({"rlmt_loss_fraction": -0.01}, "rlmt_loss_fraction"),
        ({"rlmt_loss_fraction": math.nan}, "rlmt_loss_fraction"),
        ({"ce_rho0": 1.0}, "ce_cs"),
    ],
)
def test_wrong_transfer_is_refused_and_not_clamped(wrong, named):
    sim = binary(r=(0.3, 0.1))
    operator = overflow(sim, 1e-3)
    with pytest.raises(binevo.ParameterError, match=named):
        give(operator, **wrong)
        sim.integrate(1.0)
    assert (sim.t, list(sim.masses)) == (0, [1, 0.5])


@pytest.mark.parametrize(
    ("effect", "params", "message"),
    [
        (RLOF, {"rlmt_donor": 1, "rlmt_accretor": 0}, "rlmt_Hp.*particle 1"),
        (RLOF, {"rlmt_donor": 0}, "rlmt_accretor"),
        ("post_newtonian", {}, "'c'"),
        ("gr_full", {}, "'c'"),
        ("lense_thirring", {}, "lt_c"),
    ],
)
def test_missing_parameter_is_named_before_the_first_step(effect, params, message):
    sim = binary(r=(0.3, 0.1))
    attach(sim, effect, **params)
    with pytest.raises(binevo.ParameterError, match=f"{effect}.*{message}"):
        sim.integrate(1.0)
    assert sim.steps_done == 0


def test_unknown_stellar_type_is_refused():
    with pytest.raises(binevo.ParameterError, match="sse_type"):
        give(binary().particles[0], sse_type=6)


def test_first_order_relativity_is_not_counted_twice():
    sim = binary()
    with pytest.raises(binevo.ParameterError, match="gr_full"):
        attach(sim, "gr_full", c=100.0)
        attach(sim, "post_newtonian", c=100.0, pn_1PN=1)
        sim.integrate(1.0)


def test_scale_that_contradicts_the_units_warns_once():
    sim = binary(units=ASTRO)
    attach(sim, "stellar_evolution_sse")
    with pytest.warns(binevo.BinevoWarning, match="use_simulation_units") as caught:
        sim.integrate(0.1)
        sim.integrate(0.2)
    assert len(caught) == 1


def test_wind_does_not_step_backwards():
    sim = binary(r=(0.1, 0.1))
    with pytest.raises(binevo.ParameterError):
        steady_wind(sim, 1e-3).step(sim, -1.0)
    assert sim.masses[0] == 1
