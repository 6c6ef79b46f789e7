"""The five cases of the paper's appendix, against closed forms and converged solutions."""

import math

import numpy as np
import pytest
from measures import error, kinds, spin, times_of
from systems import ASTRO, DAY, RSUN, attach, binary, give, overflow, simulation

import binevo


@pytest.mark.slow
def test_inspiral_follows_peters():
    sim = simulation(averaging="auto")
    sim.add(m=0.100000001)
    sim.add(m=0.0599999987)
    sim.particles[1].xyz = 9.685e-5, -2.8748e-4, 3.82e-6
    sim.particles[1].vxyz = 22.13385419, 7.38791085, 0.307264834
    sim.move_to_com()
    attach(sim, "post_newtonian", c=457.14, pn_2PN=0)
    for t, a in ((1.0, 2.912388e-4), (3.8, 1.291878e-4)):
        sim.integrate(t)
        assert error(sim.particles[1].a, a) < 1e-4
    sim.integrate(4.2)
    assert (kinds(sim), sim.N, sim.t) == (["merger"], 1, 4.2)
    assert error(times_of(sim, "merger"), 3.91311) < 1e-4
    assert error(sim.masses, 0.1599999997) < 1e-15


def solar_twins(integrator, steps, gyration, k2, tau, braked=True, **tides):
    """Two synchronous Suns, 0.06 AU apart, with tides and exaggerated braking."""
    sim = binary((1, 1), (RSUN, RSUN), integrator, ASTRO, "auto", a=0.06)
    orbit = sim.particles[1].orbit()
    sim.ri_ias15.epsilon, sim.dt = 0, orbit.P / steps
    for star in sim.particles:
        give(star, Omega=(0, 0, orbit.n), I=gyration * RSUN**2, k2=k2, tau=tau)
        give(star, mb_on=1, mb_convective=1, mb_tau_conv=12.5 * DAY)
    attach(sim, "tides_spin", **tides)
    if braked:
        attach(sim, "magnetic_braking", mb_K=1e55, mb_Msun=1, mb_Rsun=RSUN, mb_year=1)
    return sim


@pytest.mark.slow
def test_braking_with_tides_shrinks_the_orbit():
    sim = solar_twins("ias15", 20, 0.7, 0.2, 0.01 * DAY)
    sim.integrate(500)
    assert error(sim.particles[1].a, 0.05788731) < 1e-5
    assert error(math.tau / spin(sim) / DAY, 7.205835) < 1e-4
    assert not sim.events


@pytest.mark.slow
def test_synchronous_twins_stay_as_they_are_without_braking():
    sim = solar_twins("ias15", 20, 0.7, 0.2, 0.01 * DAY, braked=False)
    sim.integrate(500)
    assert error(sim.particles[1].a, 0.06) < 2e-6


def periods_in_days(sim, times):
    return sim.record(times).P[:, 1] / DAY


@pytest.mark.slow
def test_braking_with_tides_under_whfast():
    sim = solar_twins("whfast", 10, 0.25, 0.07, 0.1 / 365)
    assert error(periods_in_days(sim, [100, 300, 500]), [3.707045, 3.481308, 3.187721]) < 1e-4
    assert error(math.tau / spin(sim) / DAY, 4.564979) < 3e-4


@pytest.mark.slow
def test_frozen_spins_give_the_published_plunge():
    sim = solar_twins("whfast", 10, 0.25, 0.07, 0.1 / 365, evolve_spins=0)
    assert error(periods_in_days(sim, [100, 300, 350]), [3.638539, 2.798545, 1.97037]) < 1e-4


def eccentric_leak(mdot0=1e-2, averaging="auto"):
    sim = binary(r=(0.00465, 0.00465), units=ASTRO, averaging=averaging, a=2.0, e=0.4)
    overflow(sim, mdot0, 0.1)
    return sim


def check_leak(sim, expected, tolerance):
    found = sim.masses[0], sim.particles[1].a, sim.particles[1].e
    assert error(np.divide(found, expected), 1) < tolerance
    assert error(sum(sim.masses), 1.5) < 1e-12


@pytest.mark.parametrize("outputs", [1, 1000])
def test_eccentric_transfer_whatever_the_outputs(outputs):
    sim = eccentric_leak()
    for t in np.linspace(0, 1e4, outputs + 1):
        sim.integrate(t)
    check_leak(sim, (0.78032637011, 1.3811624779, 0.18912880419), 1e-8)


@pytest.mark.slow
def test_eccentric_transfer_ends_nearly_parabolic():
    sim = eccentric_leak()
    for t in np.geomspace(10, 1e6, 100):
        sim.integrate(t)
    assert error(sim.masses[0], 0.2947811602) < 1e-7
    assert error(sim.particles[1].a, 35535.1) < 1e-2
    assert error(sim.particles[1].e, 0.999953179) < 1e-6
    assert "averaging_start" not in kinds(sim)


def test_slow_eccentric_transfer_averaged():
    sim = eccentric_leak(1e-4, "on")
    sim.integrate(1e6)
    check_leak(sim, (0.78033814, 1.3811685, 0.1891334), 1e-4)
    assert kinds(sim) == ["averaging_start"]


@pytest.mark.slow
def test_steady_transfer_over_ten_billion_orbits():
    sim = binary((1.1, 0.4), (0.00465, 0.00465), units=ASTRO, averaging="auto", P=0.2 / 365, e=1e-4)
    overflow(sim, 1e-7, 1e4, rlmt_substep_max_dm=0.1, rlmt_substep_max_dr=1e3)
    with pytest.warns(binevo.BinevoWarning, match='"off"'):
        history = sim.record(np.geomspace(100, 7.39e6, 1000))
    assert error(history.masses[:, 0] / (1.1 - 1e-7 * history.t), 1) < 2e-6
    assert error(history.P[:, 1] * history.masses.prod(axis=1) ** 3, 0.2 / 365 * 0.44**3) < 1e-6
