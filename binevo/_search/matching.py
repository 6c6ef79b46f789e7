"""Running a birth, and finding the age at which it is most like the observed system.

A stage is the time between two events. Ages are sought within stages, and not on a grid of ages,
so that a stage of a thousand years is as easily found as one of a billion.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.errors import IntegrationError
from .._base.values import Array
from .._lives import run
from .._lives.columns import EVENT, ROW
from .._native import lib
from .._population.channels import channel_of
from .._sim.events import KINDS
from .._sim.physics import Physics
from .observation import DONOR, Observation, of_other_star
from .unknowns import KICKS, NAMES, PHASES, SIZE, Limits

_AGE, _STAR, _E = (ROW.index(name) for name in ("age", "star", "e"))
# The rows of these events show their outcome, which is not how the stage before them ended.
_JUMPS = [KINDS.index(kind) for kind in ("supernova", "merger", "envelope_ejected", "depleted")]
_START_OF_OVERFLOW, _MERGER, _SUPERNOVA = map(KINDS.index, ("rlof_start", "merger", "supernova"))
_ENDS_OF_OVERFLOW = [*_JUMPS, KINDS.index("rlof_end")]

# A place in a stage is ln(time since its start / time until its end). The samples crowd towards
# both ends, where transfer starts and orbits decay, and around the best place that is known.
_PLACES = np.array([-14, -9, -6, -4, -2.5, -1.5, -0.7, 0, 0.7, 1.5, 2.5, 4, 6, 9, 12, 16, 20])
_AROUND = np.array([-0.3, -0.06, -0.008, 0, 0.008, 0.06, 0.3])
_CIRCULAR = 0.01  # an eccentricity below which the phase of a supernova hardly matters
_LONGER = 1.5  # than its neighbour's, a life may take to reach a stage
_STAGES_SAMPLED = 2  # the most promising ones of a life
_HOPELESS = 10.0  # rough errors by which a stage may be farther than the best, and still be sampled


@dataclasses.dataclass(frozen=True)
class Problem:
    """All that a worker needs to know."""

    seen: Observation
    limits: Limits
    physics: Physics
    tolerance: float


class Match(NamedTuple):
    """The birth `x` at its best `age`, which is at the `place` in a stage that lasts until `end`.

    Only the `active` unknowns have acted by then. It `is_of_the_kind` if it has the observed types,
    and a value in each observed column.
    """

    x: Array
    residuals: Array
    age: float
    place: float
    end: float
    channel: str
    active: tuple[tuple[int, ...], ...]
    is_of_the_kind: bool

    @property
    def distance(self) -> float:
        """The length of the residuals."""
        return math.hypot(*self.residuals)

    @property
    def horizon(self) -> float:
        """The age until which a birth near this one must be followed, to reach the same stage."""
        return _LONGER * self.end


class Outcome(NamedTuple):
    """A life that was run to the age in its `birth`, and which of its stars have `exploded`."""

    birth: dict[str, float]
    chi2: float
    channel: str
    exploded: tuple[int, ...]
    state: Array


def _nearest(starts: Array, ends: Array) -> tuple[Array, Array]:
    """For straight lines between residuals: the smallest on each, and how far along that is."""
    steps = ends - starts
    lengths = np.einsum("ij,ij->i", steps, steps)
    along = np.clip(-np.einsum("ij,ij->i", starts, steps) / np.where(lengths, lengths, 1), 0, 1)
    return starts + along[:, None] * steps, along


def _share(place: Array | float) -> Array:
    share: Array = 1 / (1 + np.exp(-np.asarray(place)))
    return share


def _donors(rows: Array) -> Array:
    """The star that overflows after each row, or 0."""
    donors, donor = np.zeros(len(rows)), 0.0
    for k, (event, star) in enumerate(rows[:, [EVENT, _STAR]].tolist()):
        donor = star if event == _START_OF_OVERFLOW else 0 if event in _ENDS_OF_OVERFLOW else donor
        donors[k] = donor
    return donors


def _channel(rows: Array, swapped: bool = False) -> str:
    events = rows[rows[:, EVENT] >= 0][:, [EVENT, _STAR, _AGE]].tolist()
    channel = channel_of((KINDS[int(kind)], int(star), age) for kind, star, age in events)
    return of_other_star(channel) if swapped else channel


def _active(rows: Array) -> tuple[tuple[int, ...], ...]:
    """The unknowns that have acted in these rows: those of the birth, and of each supernova."""
    active = [tuple(range(len(NAMES)))]
    for k in np.flatnonzero(rows[:, EVENT] == _SUPERNOVA):
        star = int(rows[k, _STAR]) - 1
        phase = [PHASES[star]] if rows[k - 1, _E] > _CIRCULAR else []
        active.append((*range(SIZE)[KICKS[star]], *phase))
    return tuple(active)


class Matcher:
    """Runs the lives of one task. It counts them, and keeps the causes of those that `failed`."""

    def __init__(self, problem: Problem) -> None:
        self.seen, self.limits, self.tolerance = problem.seen, problem.limits, problem.tolerance
        self.lives, self.failed = 0, list[str]()
        self._engine = run.new_simulation(problem.physics, problem.tolerance)._engine
        extra = self.seen.extra_columns
        self._extra = tuple(dict.fromkeys([*extra, *map(of_other_star, extra)]))
        self._names = [*ROW, *self._extra, "Z", DONOR]
        self._rough = self.seen.errors(rough=True)

    def _run(self, birth: Mapping[str, float], at: Array | None = None) -> Array | None:
        """The rows of a life. None if it fails, or if its stars overlap at birth."""
        self.lives += 1
        with (
            run.request_for(birth, self._extra, at) as request,
            run.new_table(self._engine) as table,
        ):
            failure = run.follow_like(self._engine, request, table, None)[1]
            if isinstance(failure, IntegrationError):
                shown = ", ".join(f"{name}={value!r}" for name, value in birth.items())
                self.failed.append(f"{failure} It had {shown}.")
            return None if failure else run.rows_of(table, self._extra)

    def _states(self, rows: Array, Z: float, donors: Array, swapped: bool = False) -> Array:
        names = map(of_other_star, self.seen.names) if swapped else self.seen.names
        donors = (3 - donors) % 3 if swapped else donors
        table = np.column_stack([rows, np.full(len(rows), Z), donors])
        return table[:, [self._names.index(name) for name in names]]

    def _stages(self, rows: Array, states: Array, errors: Array) -> tuple[Array, Array]:
        """For each stage, about its least residuals, and how far they are: from its ends alone."""
        ends, count = states[1:].copy(), len(self.seen.measured)
        unknown = np.isin(rows[1:, EVENT], _JUMPS)[:, None] | np.isnan(ends + states[:-1])
        unknown[:, count:] = True
        ends[unknown] = states[:-1][unknown]
        both = self.seen.residuals(np.concatenate([states[:-1], ends]), errors)
        residuals = _nearest(*np.split(both, 2))[0]
        lasts = np.diff(rows[:, _AGE]) > 0
        return residuals, np.where(lasts, np.linalg.norm(residuals, axis=1), np.inf)

    def _is_of_the_kind(self, state: Array) -> bool:
        return self.seen.chi2(state) < math.inf

    def scan(self, x: Array, oldest: float) -> list[Match]:
        """A rough match for each order of the stars, from one life that runs until `oldest`."""
        birth = self.limits.birth(x)
        rows = self._run(birth | {"age": min(self.limits.max_age, oldest)})
        if rows is None:
            return []
        matches, donors = [], _donors(rows)
        for swapped, own in enumerate([x, self.limits.swapped(x)]):
            states = self._states(rows, birth["Z"], donors, bool(swapped))
            residuals, distances = self._stages(rows, states, self._rough)
            if swapped:  # a merger's product is star 1 in either order
                distances[np.cumsum(rows[:-1, EVENT] == _MERGER) > 0] = np.inf
            k = int(distances.argmin())
            if own is not None and distances[k] < np.inf:
                channel, ages = (
                    _channel(rows[: k + 1], bool(swapped)),
                    rows[k : k + 2, _AGE].tolist(),
                )
                matches.append(
                    Match(
                        own,
                        residuals[k],
                        ages[0],
                        0,
                        ages[1],
                        channel,
                        (),
                        self._is_of_the_kind(states[k]),
                    )
                )
        return matches

    def match(self, x: Array, errors: Array, near: Match) -> Match | None:
        """The best age of a birth that is `near` another, from two lives.

        The first life gives the stages, and the second samples the most promising of them.
        """
        birth = self.limits.birth(x)
        rows = self._run(birth | {"age": min(self.limits.max_age, near.horizon)})
        if rows is None:
            return None
        donors, ages = _donors(rows), rows[:, _AGE]
        states = self._states(rows, birth["Z"], donors)
        distances = self._stages(rows, states, self._rough)[1]
        best = np.argsort(distances, kind="stable")[:_STAGES_SAMPLED]
        stages = np.sort(best[distances[best] < distances.min() + _HOPELESS])
        places = np.unique(np.append(_PLACES, near.place + _AROUND))
        at = (ages[stages, None] + np.diff(ages)[stages, None] * _share(places)).ravel()
        at = np.maximum.accumulate(at)
        again = self._run(birth | {"age": at[-1]}, at) if len(at) else None
        if again is None:
            return None
        samples = again[again[:, EVENT] == lib.BV_LIFE_SNAPSHOT].reshape(
            len(stages), len(places), -1
        )
        found, count = [], len(self.seen.measured)
        for k, sample in zip(stages.tolist(), samples, strict=True):
            own = self._states(sample, birth["Z"], np.full(len(places), donors[k]))
            # An event may come slightly sooner or later in the second life.
            kept = np.all(own[:, count:] == states[k, count:], axis=1)
            kept &= np.all(np.isnan(own) == np.isnan(states[k]), axis=1)
            if kept.sum() > 1:
                path = self.seen.residuals(own[kept], errors)
                residuals, along = _nearest(path[:-1], path[1:])
                j = int(np.linalg.norm(residuals, axis=1).argmin())
                place = float(np.interp(j + along[j], range(len(path)), places[kept]))
                age = float(ages[k] + (ages[k + 1] - ages[k]) * _share(place))
                past = _channel(rows[: k + 1]), _active(rows[: k + 1])
                found.append(
                    Match(
                        x,
                        residuals[j],
                        age,
                        place,
                        ages[k + 1],
                        *past,
                        self._is_of_the_kind(states[k]),
                    )
                )
        return min(found, key=lambda match: match.distance, default=None)

    def outcome(self, birth: dict[str, float]) -> Outcome | None:
        """What `evolve` gives for these arguments. Only this decides whether a birth fits."""
        rows = self._run(birth)
        if rows is None:
            return None
        state = self._states(rows, birth["Z"], _donors(rows))[-1]
        exploded = tuple(sorted({int(star) for star in rows[rows[:, EVENT] == _SUPERNOVA, _STAR]}))
        return Outcome(birth, self.seen.chi2(state), _channel(rows), exploded, state)
