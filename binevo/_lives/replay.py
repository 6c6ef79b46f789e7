"""The samples of a life, from a second run.

That run stops at the same events as the first, and so repeats it bit for bit. Each stretch between
two events is then sampled on a copy, which cannot disturb what follows.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

import numpy as np

from .._base.errors import IntegrationError, collected_warnings
from .._base.values import Array
from .._native import lib
from .._sim.events import KINDS
from .._sim.history import History, join
from .._sim.simulation import Simulation
from .run import request_for

_EVENTS = [kind for kind in KINDS if not kind.startswith("averaging")]
_PER_LIFE = 400  # samples, spread evenly in time; a triple's cycles get ten times as many
_PER_STRETCH = 40  # evenly, and half as many towards each end, where a star changes fastest
_MOST_STRETCHES = 100  # that get so many; more share the same number
_CLOSEST = 1e-6  # of a sample to an event, as a share of the stretch


def adopt(sim: Simulation) -> None:
    """Take up a life that the C library has built: list its effects, and name its stars."""
    sim.extras._adopt_loaded()
    for particle in sim.particles:
        particle.name = f"star {particle._identity + 1}"


def _times(start: float, end: float, even: int, near_ends: int) -> Array:
    near = np.geomspace(_CLOSEST, 0.1, near_ends)
    shares = np.concatenate([np.linspace(0, 1, even + 2), near, 1 - near])
    times: Array = np.unique(start + (end - start) * shares)
    return times[(start < times) & (times < end)]


def _between(sim: Simulation, times: Array) -> History:
    """The samples at these times, up to an event that comes slightly early."""
    with contextlib.suppress(IntegrationError):
        sim.record(times, _EVENTS, progress=False)
    history = sim.last_history
    assert history is not None
    if history.stopped_on:
        history._arrays = {name: values[:-1] for name, values in history._arrays.items()}
    return history


def sample_life(sim: Simulation, birth: Mapping[str, float], stretches: int) -> History:
    """The history of a life that has about this many `stretches`, run in an empty simulation."""
    engine, age = sim._engine, birth["age"]
    count = max(2, _PER_STRETCH * _MOST_STRETCHES // max(stretches, _MOST_STRETCHES))
    with collected_warnings():  # the first run has given them
        with request_for(birth) as request:
            engine.call(lib.bv_start_requested_life, request)
        adopt(sim)
        per_life = _PER_LIFE * (10 if sim.N == 3 else 1)
        parts = [sim.copy().record([0.0], progress=False)]
        while (start := sim.t) < age:
            before = sim.copy()
            try:
                engine.run(None, lib.bv_next_life_event, age)
            except IntegrationError:  # as the first run did, which ended there
                age = sim.t
            even = max(count, int(per_life * (sim.t - start) / age)) if age else 0
            parts.append(_between(before, _times(start, sim.t, even, count // 2)))
            parts.append(_between(sim.copy(), np.array([sim.t])))
    return join(parts, sim.events)
