"""The births that a search has found."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import BodyIndexError, ParameterError, ParameterTypeError
from .._base.listing import aligned
from .._base.strict import Strict
from .._base.values import Array, whole
from .._lives.columns import Columns, as_table
from .._lives.life import Life, life_of
from .likelihood import LogLikelihood, kick_names
from .matching import Outcome, Problem
from .unknowns import NAMES

if TYPE_CHECKING:
    from pandas import DataFrame

_FIRST_SPREAD, _LEAST_SPREAD = 1e-2, 1e-13  # of the walkers, as a share of each value
_LEAST_SIZES = {"e": 0.1, "kick": 10.0, "phase": 100.0}  # for that share, of a value that may be 0
_NEARLY_AS_LIKELY = 2.0  # as a fall in the logarithm of the likelihood


def _unused_kicks(fit: Outcome) -> list[str]:
    return [name for star in (1, 2) if star not in fit.exploded for name in kick_names(star)]


class Births(Strict):
    """What `find_births` returns: the best birth of each channel that fits, best first.

    Print it for a table. Its length is the number of births.
    """

    __slots__ = ("_fits", "_problem")

    _fits: list[Outcome]
    _problem: Problem

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise ParameterTypeError("Births come from binevo.find_births.")

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def _exploded(self) -> list[int]:
        return sorted({star for fit in self._fits for star in fit.exploded})

    def _columns(self) -> Columns:
        births = [fit.birth for fit in self._fits]
        table = {name: np.array([birth[name] for birth in births]) for name in (*NAMES, "age")}
        for star in self._exploded:
            *components, phase = kick_names(star)
            table[f"kick{star}"] = kicks = np.empty(len(births), object)
            for k, birth in enumerate(births):
                kicks[k] = tuple(birth[name] for name in components)
            table[phase] = np.array([birth[phase] for birth in births])
        table["chi2"] = np.array([fit.chi2 for fit in self._fits])
        return table | {"channel": np.array([fit.channel for fit in self._fits], object)}

    @property
    def table(self) -> DataFrame | Columns:
        """A row for each birth: `evolve`'s `m1`, `m2`, `P`, `e`, `Z` and `age`; `chi2`; `channel`.

        If a star explodes in any row, there is also its `kick1`, as three components, and its
        `phase1`. It is a DataFrame, or without pandas a dict of arrays.
        """
        return as_table(self._columns())

    def _fit(self, k: Any) -> Outcome:
        try:
            return self._fits[operator.index(k)]
        except TypeError:
            raise ParameterTypeError(f"A birth is found by its number, not by {k!r}.") from None
        except IndexError:
            raise BodyIndexError(f"There is no birth {k}: {len(self)} were found.") from None

    def life(self, k: int = 0) -> Life:
        """The `Life` of that row. Its `final` is the observed system, with the observed columns."""
        problem, fit = self._problem, self._fit(k)
        unused = _unused_kicks(fit)  # so that a life which is run on draws them as usual
        birth = {name: value for name, value in fit.birth.items() if name not in unused}
        return life_of(birth, problem.physics, problem.tolerance, problem.seen.extra_columns)

    @property
    def log_likelihood(self) -> LogLikelihood:
        """A function of a birth and an age that gives -chi2 / 2, for emcee. It can be pickled.

        It takes an array in the order of its `names`, or a mapping such as a row of `table`. It is
        -inf for a wrong type, outside the limits of the search, and after a supernova whose kick is
        not among the `names`.
        """
        ranges = self._problem.limits.ranges
        names = [name for name in NAMES if ranges[name][0] < ranges[name][1]] + ["age"]
        for star in self._exploded:
            names += kick_names(star)[0 if self._problem.limits.fastest_kick else 3 :]
        return LogLikelihood(self._problem, tuple(names))

    def walkers(self, n: int, k: int = 0, seed: int = 0) -> Array:
        """`n` points to start a sampler from: near the birth `k`, and nearly as likely as it."""
        fit, likelihood = self._fit(k), self.log_likelihood
        if whole(n, "n") < 1 or whole(seed, "seed") < 0:
            raise ParameterError(f"n must be positive and seed not negative, not {n} and {seed}.")
        rng, centre = np.random.default_rng(int(seed)), [fit.birth[key] for key in likelihood.names]
        least = [_LEAST_SIZES.get(name.rstrip("12_xyz"), 0) for name in likelihood.names]
        sizes, spread, points = np.maximum(np.abs(centre), least), _FIRST_SPREAD, list[Array]()
        while len(points) < n:
            point = centre + spread * sizes * rng.normal(size=len(sizes))
            if likelihood(point) > -fit.chi2 / 2 - _NEARLY_AS_LIKELY:
                points.append(point)
                spread = min(2 * spread, _FIRST_SPREAD)
            elif (spread := 0.8 * spread) < _LEAST_SPREAD:
                raise ParameterError(
                    f"No birth near birth {k} fits. Search with a lower tolerance."
                )
        return np.array(points)

    def __repr__(self) -> str:
        def cell(value: Any) -> str:
            if isinstance(value, tuple):
                return f"({', '.join(f'{part:.0f}' for part in value)})"
            return value if isinstance(value, str) else f"{value:.5g}"

        columns = self._columns()
        columns["chi2"] = columns["chi2"].round(2)
        rows = [
            [str(k), *(cell(values[k]) for values in columns.values())] for k in range(len(self))
        ]
        return aligned([["", *columns], *rows]) if rows else "No birth fits."


def births_of(problem: Problem, fits: list[Outcome]) -> Births:
    """The result of a search. A star that has not exploded is given no kick."""
    births = Births.__new__(Births)
    births._problem, births._fits = problem, []
    for fit in sorted(fits, key=lambda fit: fit.chi2):
        births._fits.append(fit._replace(birth=fit.birth | dict.fromkeys(_unused_kicks(fit), 0.0)))
    return births
