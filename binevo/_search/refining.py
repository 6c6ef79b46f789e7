"""From a birth that is roughly right to one that fits, by SciPy's least squares."""

from __future__ import annotations

import math

import numpy as np

from .._base.system import optional
from .._base.values import Array
from .matching import Match, Matcher, Outcome
from .unknowns import SCALES

_FIRST_STEP = 0.05  # in the scales of the unknowns: about 5% in a mass
# There are often more unknowns than observed columns. This slight pull towards the start, in errors
# for each first step, makes the least change the one that is taken.
_PULL = 0.01
_CLOSE_ENOUGH = 0.1  # errors: a better fit says no more
_NEARLY_MET = 1.0  # rough errors, within which a column may yet be met within its own
_NEARLY_FITS = 4.0  # the same for all columns together
_MOST_TRIALS = 16  # of a step, in one descent
_STALLED = 0.85  # a descent ends when two Jacobians leave more than this share of the distance
_GOOD_STEP = 0.7  # the Jacobian is only updated after a step that leaves less than this share
_LEVEL = 0.02  # errors gained in a first step, below which there is no way down
_STEEPEST = 300.0  # rough errors for a unit of an unknown: a greater slope is a jump


class _Finished(Exception):
    """Ends SciPy's iteration."""


class _Misled(Exception):
    """Ends it so that it can start again."""


class _Descent:
    """The residuals and their Jacobian, for steps from a start in the unknowns that are free."""

    def __init__(self, matcher: Matcher, start: Match, errors: Array, first: int) -> None:
        self._matcher, self._errors, self._start, self.best = matcher, errors, start, start
        low, high = matcher.limits.bounds
        self._free = sorted(
            {k for group in start.active[first:] for k in group if low[k] < high[k]}
        )
        self._units = _FIRST_STEP * SCALES[self._free]
        margin = 1e-4 * np.minimum(high - low, 1)  # SciPy starts only strictly within its bounds
        self._origin = np.clip(start.x, low + margin, high - margin)
        self.bounds = [(end - self._origin)[self._free] / self._units for end in (low, high)]
        # A life's error is a few times its tolerance, and does not vary smoothly. A difference
        # over the root of the tolerance stands well above that; SciPy's own, of 1e-8, would not.
        self._difference = math.sqrt(matcher.tolerance) / 2 / _FIRST_STEP
        count = len(errors)
        self._to_rough = np.ones(len(start.residuals))
        self._to_rough[:count] = errors / matcher.seen.errors(rough=True)
        self._last: Match | None = None
        self._distances: list[float] = []  # where each Jacobian was measured
        self._known: tuple[Array, Match, Array] | None = None  # a step, its match and its slopes
        self.is_updated = False

    def _match(self, step: Array) -> Match | None:
        x = self._origin.copy()
        x[self._free] += step * self._units
        return self._matcher.match(x, self._errors, self.best)

    def residuals(self, step: Array) -> Array:
        is_start = np.array_equal(self._origin, self._start.x) and not step.any()
        self._last = match = self._start if is_start else self._match(step)
        if match is not None and match.distance < self.best.distance:
            self.best = match
        elif self.is_updated:  # the update has misled it, so the slopes must be measured again
            raise _Misled
        if self.best.distance < _CLOSE_ENOUGH or (match is None and not step.any()):
            raise _Finished
        found = 2 * self._start.residuals + 1 if match is None else match.residuals
        return np.append(found, _PULL * step)

    def jacobian(self, step: Array) -> Array:
        """Broyden's update while that serves well, since it costs no life."""
        here = self._last
        if here is None:
            raise _Finished
        known = self._known
        self.is_updated = known is not None and here.distance < _GOOD_STEP * known[1].distance
        if known is not None and self.is_updated:
            moved, change = step - known[0], here.residuals - known[1].residuals
            slopes = known[2] + np.outer(change - known[2] @ moved, moved) / (moved @ moved)
        else:
            self._distances.append(here.distance)
            if len(self._distances) > 2 and here.distance > _STALLED * self._distances[-3]:
                raise _Finished
            slopes = self._differences(step, here)
            if np.linalg.norm(here.residuals @ slopes) < _LEVEL * here.distance:
                raise _Finished
        self._known = step.copy(), here, slopes
        return np.vstack([slopes, _PULL * np.eye(len(step))])

    def _differences(self, step: Array, here: Match) -> Array:
        """The slopes, each from the side on which the life does not jump to another course."""
        slopes = np.zeros((len(step), len(here.residuals)))
        for k, direction in enumerate(np.eye(len(step))):
            for change in (self._difference, -self._difference):
                inside = self.bounds[0][k] <= step[k] + change <= self.bounds[1][k]
                if inside and (there := self._match(step + change * direction)) is not None:
                    slope = (there.residuals - here.residuals) / change
                    if np.abs(slope * self._to_rough).max() < _STEEPEST * _FIRST_STEP:
                        slopes[k] = slope
                        break
        return slopes.T


def _descend(matcher: Matcher, near: Match, rough: bool) -> Match | None:
    """The last kick is also tried alone. It sets the orbit smoothly, and upsets nothing earlier."""
    errors = matcher.seen.errors(rough)
    best = matcher.match(near.x, errors, near)
    if best is None:
        return None
    is_kicked = len(best.active) > 1 and matcher.seen.has_orbit
    for first in (-1, 0, -1) if is_kicked else (0,):
        if best.distance >= _CLOSE_ENOUGH:
            best = _least_squares(matcher, best, errors, first)
    return best


def _least_squares(matcher: Matcher, start: Match, errors: Array, first: int) -> Match:
    """The best match, with the groups of active unknowns free from the `first` on."""
    while True:
        descent = _Descent(matcher, start, errors, first)
        try:
            if count := len(descent.bounds[0]):
                optional("scipy.optimize", "find_births").least_squares(
                    descent.residuals,
                    np.zeros(count),
                    descent.jacobian,
                    descent.bounds,
                    xtol=1e-3,
                    max_nfev=_MOST_TRIALS,
                )
        except _Misled:  # after a good step, so that this cannot go on for long
            start = descent.best
            continue
        except _Finished:
            pass
        return descent.best


def refine(matcher: Matcher, start: Match) -> tuple[Match, Outcome | None]:
    """The best birth near this one: its match under the rough errors, and its outcome."""
    best = rough = _descend(matcher, start, rough=True) or start
    errors = matcher.seen.errors(rough=False)
    of_precise = rough.residuals[: len(errors)][errors < matcher.seen.errors(rough=True)]
    if rough.distance < _NEARLY_FITS and np.all(np.abs(of_precise) < _NEARLY_MET):
        best = _descend(matcher, rough, rough=False) or rough
        for _ in range(2):  # each samples the stage more finely around the last one's age
            best = matcher.match(best.x, errors, best) or best
    return rough, matcher.outcome(matcher.limits.birth(best.x) | {"age": best.age})
