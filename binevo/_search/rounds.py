"""The plan of a search: rounds that scan many births, and refine the best of each channel.

Each round follows from the results of the last, in their order, so neither the executor nor the
load on the machine has any say in what is found.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.values import Array
from .matching import Match, Matcher, Outcome, Problem
from .refining import refine
from .unknowns import SCALES, guess, neighbour

_FIRST_SCAN, _LATER_SCAN, _IN_A_TASK = 400, 100, 10  # lives
_SCANS_IN_A_ROUND = 3
_GUESSED = 0.2  # the share of a later scan that is not drawn near the best births
_SPREAD_OF_WEIGHTS, _SPREAD_OF_CHANNELS = 1.5, 0.5  # in the logarithm, when parents are chosen
_REFINED = 2  # births in a round
_IDLE_ROUNDS = 2  # that add no channel, after which a search that has found one ends
_SAME_START = 0.05  # in the scales of the unknowns: births this near lead to the same fit
_GOOD_FIT = 1.0  # a chi2 that there is no need to better
_RELIEF, _LEAST_WEIGHT = (
    0.2,
    0.003,
)  # a factor on the weight of a column that was met, and its floor
_RETRY = 1.5  # rough errors, by which a channel seems farther for each refinement that has failed


class Result(NamedTuple):
    """Of one task, which has run so many `lives`."""

    matches: list[Match]
    outcome: Outcome | None
    lives: int
    failed: list[str]


Task = list[tuple[Array, float]] | Match  # births to scan, each until an age; or one to refine


def perform(problem: Problem, task: Task) -> Result:
    """What a worker does."""
    matcher = Matcher(problem)
    if isinstance(task, Match):
        match, outcome = refine(matcher, task)
        return Result([match], outcome, matcher.lives, matcher.failed)
    matches = [match for birth in task for match in matcher.scan(*birth)]
    return Result(matches, None, matcher.lives, matcher.failed)


class Search:
    """A search, as work for `dispatch`. `fits` has the best outcome of each channel that fits."""

    def __init__(
        self, problem: Problem, seed: int, max_chi2: float, most_lives: int, most_channels: int
    ) -> None:
        self._problem, self._most_lives, self._max_chi2 = problem, most_lives, max_chi2
        self._most_channels = most_channels
        self._rng = np.random.default_rng(seed)
        self.fits: dict[str, Outcome] = {}
        self.nearest: Outcome | None = None
        self.lives, self.failed = 0, list[str]()
        self._matches: list[Match] = []  # the nearest first
        self._tried: list[Match] = []
        self._weights = np.ones(len(problem.seen.names))  # of the squares of the residuals
        self._tries = collections.Counter[str]()
        self._plan = self._rounds()
        self._waiting = collections.deque(enumerate(next(self._plan)))
        self._results: dict[int, Result] = {}
        self._has_ended = False

    def _is_settled(self, channel: str) -> bool:
        return channel in self.fits and self.fits[channel].chi2 < _GOOD_FIT

    def _distance(self, match: Match) -> float:
        return math.sqrt(np.square(match.residuals) @ self._weights)

    def _learn(self, stuck: Match) -> None:
        """Give less weight to the columns that a refinement has met, if it has missed others.

        A kick can make nearly any orbit, for instance, whereas the mass of a neutron star hardly
        changes over a wide range of births. The next starts should then have the right masses.
        """
        count = len(self._problem.seen.measured)
        off, weights = np.abs(stuck.residuals[:count]), self._weights[:count]
        if off.max() > 1:
            weights *= _RELIEF ** np.clip(1 - off / min(off.max(), 3), 0, 1)
            weights[:] = np.maximum(weights / weights.max(), _LEAST_WEIGHT)

    def _parents(self, count: int) -> list[Match]:
        """Births near which to look. Each is the nearest under weights of its own.

        The weights are random, for each column and each channel. Otherwise the search would gather
        at one compromise, and lose the births that alone get some column right.
        """
        matches = [match for match in self._matches if not self._is_settled(match.channel)]
        if not matches:
            return []
        squares = np.square([match.residuals for match in matches])
        names, channels = np.unique([match.channel for match in matches], return_inverse=True)
        parents = []
        for _ in range(count):
            of_columns = self._weights * self._rng.lognormal(
                0, _SPREAD_OF_WEIGHTS, squares.shape[1]
            )
            of_channels = self._rng.lognormal(0, _SPREAD_OF_CHANNELS, len(names))
            order = np.argsort(
                ((1 + squares) * of_columns).sum(axis=1) * of_channels[channels], kind="stable"
            )
            parents.append(matches[order[min(self._rng.geometric(0.5), len(order)) - 1]])
        return parents

    def _scan(self, count: int) -> list[Task]:
        seen, limits, rng = self._problem.seen, self._problem.limits, self._rng
        count = max(min(count, self._most_lives // 4), 1)  # a short search must refine too
        # A birth of the wrong types may have the right ones at any later age.
        births = [
            (neighbour(near.x, limits, rng), near.horizon if near.is_of_the_kind else math.inf)
            for near in self._parents(int(count * (1 - _GUESSED)))
        ]
        births += [(guess(seen, limits, rng), math.inf) for _ in range(count - len(births))]
        return [births[k : k + _IN_A_TASK] for k in range(0, count, _IN_A_TASK)]

    def _is_new(self, match: Match) -> bool:
        return not any(
            tried.channel == match.channel
            and np.abs((tried.x - match.x) / SCALES).max() < _SAME_START
            for tried in self._tried
        )

    def _starts(self) -> list[Task]:
        """The births to refine: the nearest that is new in each channel, and of the right kind."""
        best = dict[str, Match]()
        for match in self._matches:
            is_wanted = match.channel not in best and not self._is_settled(match.channel)
            if is_wanted and match.is_of_the_kind and self._is_new(match):
                best[match.channel] = match
        starts = sorted(
            best.values(), key=lambda m: self._distance(m) + _RETRY * self._tries[m.channel]
        )
        starts = starts[:_REFINED]
        self._tried += starts
        self._tries.update(match.channel for match in starts)
        return [*starts]

    def _miss(self, outcome: Outcome) -> tuple[float, float]:
        seen = self._problem.seen
        return outcome.chi2, math.hypot(*seen.residuals(outcome.state[None], seen.errors(True))[0])

    def _take(self, results: list[Result]) -> None:
        for matches, outcome, lives, failed in results:
            self._matches += matches
            self.lives += lives
            self.failed += failed
            if outcome is None:
                continue
            self._tried += matches
            self.nearest = min(self.nearest or outcome, outcome, key=self._miss)
            if outcome.chi2 <= self._max_chi2:
                known = self.fits.get(outcome.channel, outcome)
                self.fits[outcome.channel] = min(known, outcome, key=self._miss)
            else:
                self._learn(matches[0])
        self._matches.sort(key=self._distance)

    def _rounds(self) -> Generator[list[Task], list[Result], None]:
        self._take((yield self._scan(_FIRST_SCAN)))
        idle = 0
        while True:
            known = len(self.fits)
            self._take((yield self._starts()))
            idle = idle + 1 if 0 < known == len(self.fits) else 0
            has_enough = idle == _IDLE_ROUNDS or len(self.fits) >= self._most_channels
            if has_enough or self.lives >= self._most_lives:
                break
            for _ in range(_SCANS_IN_A_ROUND):
                self._take((yield self._scan(_LATER_SCAN)))
        if not self.fits:  # the nearest miss may be one whose types are wrong
            self._take((yield [*sorted(self._matches, key=lambda match: match.distance)[:1]]))

    def job(self, in_threads: bool) -> Callable[[tuple[int, Task]], Result]:
        return partial(_perform_numbered, self._problem)

    def rows_done(self) -> int:
        done = self.lives + sum(result.lives for result in self._results.values())
        return self._most_lives if self._has_ended else min(done, self._most_lives)

    def next_task(self, in_flight: int, workers: int | None) -> tuple[int, Task] | None:
        while not (self._waiting or in_flight or self._has_ended):
            results, self._results = [self._results[k] for k in sorted(self._results)], {}
            try:
                self._waiting.extend(enumerate(self._plan.send(results)))
            except StopIteration:
                self._has_ended = True
        return self._waiting.popleft() if self._waiting else None

    def collect(self, task: tuple[int, Task], result: Result) -> None:
        self._results[task[0]] = result

    def lose(self, task: tuple[int, Task], error: Exception) -> None:
        raise error


def _perform_numbered(problem: Problem, task: tuple[int, Task]) -> Result:
    return perform(problem, task[1])
