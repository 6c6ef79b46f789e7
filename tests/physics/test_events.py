"""Events are located in time, stop a run on request, and fill a bounded log."""

import math

import numpy as np
import pytest
from measures import distance, error, kinds, separation, times_of
from systems import INTEGRATORS, binary, overflow, roche_fraction, steady_wind, time_to_fall

both_integrators = pytest.mark.parametrize("integrator", INTEGRATORS)
PERIOD = math.tau / 1.5**0.5
LOBE, SURFACE = 0.4 / roche_fraction(2), 0.4


def dipping(integrator, e=0.8, **params):
    """A pair that overflows and enters the envelope at each pericentre, to no effect."""
    sim = binary(r=(SURFACE, 0.01), integrator=integrator, e=e, f=math.pi)
    overflow(sim, 1e-20, **params)
    return sim


@pytest.mark.parametrize("skip", [0, 1])
@both_integrators
def test_times_of_overflow_and_envelope(integrator, skip):
    sim = dipping(integrator, rlmt_skip_in_CE=skip)
    sim.integrate(PERIOD)
    lobe, surface = (time_to_fall(r, 1, 0.8, 1.5) for r in (LOBE, SURFACE))
    expected = {
        "rlof_start": [lobe, PERIOD - surface][: 1 + skip],
        "rlof_end": [surface, PERIOD - lobe][1 - skip :],
        "ce_start": [surface],
        "ce_end": [PERIOD - surface],
    }
    assert len(sim.events) == 4 + 2 * skip
    for kind, times in expected.items():
        assert distance(times_of(sim, kind), times) < 1e-9
    assert {event.bodies for event in sim.events} == {(0, 1)}


@both_integrators
def test_stop_on_returns_at_each_event_and_goes_on(integrator):
    sim = dipping(integrator, rlmt_skip_in_CE=0)
    stops = {"rlof_start": LOBE, "ce_start": SURFACE, "ce_end": SURFACE, "rlof_end": LOBE}
    for kind, radius in 2 * list(stops.items()):
        sim.integrate(100.0, stop_on=list(stops))
        assert sim.events[-1][:2] == (sim.t, kind)
        assert error(separation(sim), radius) < 1e-9


@both_integrators
def test_brief_overflow_is_not_missed(integrator):
    sim = dipping(integrator, e=1 - LOBE + 1e-6)
    sim.integrate(10 * PERIOD)
    assert kinds(sim) == ["rlof_start", "rlof_end"] * 10


@pytest.mark.slow
def test_log_is_bounded():
    sim = dipping("ias15", e=0.3)
    sim.integrate(6000 * PERIOD)
    times = [event.t for event in sim.events]
    assert len(times) <= 10_001
    assert len(times) + sim.events_dropped == 12000
    assert times[0] < PERIOD and times[-1] > 5999 * PERIOD
    assert np.all(np.diff(times) > 0)


@both_integrators
def test_wind_depletes_a_star(integrator):
    sim = binary(r=(0.1, 0.1), integrator=integrator)
    sim.dt = 1e-3
    steady_wind(sim, 0.1, body=1)
    sim.integrate(10.0, stop_on="depleted")
    assert [event[1:] for event in sim.events] == [("depleted", (1,))]
    assert error(sim.t, 5) < (1e-8 if integrator == "ias15" else 0.03)
    sim.integrate(10.0)
    assert list(sim.masses) == [1]
