"""From an observed system to its births, in one call."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any

from .._base.errors import ParameterError, warn
from .._base.progress import Progress
from .._base.system import optional
from .._base.units import SOLAR
from .._base.values import length, number, whole
from .._batch.dispatch import check_executor, dispatch, require_sendable
from .._lives.columns import UNITS
from .._lives.life import life_of
from .._lives.run import checked_tolerance
from .._sim.physics import Physics, checked_physics
from .births import Births, births_of
from .matching import Problem
from .observation import pair_of, read_observation
from .rounds import Search
from .unknowns import NAMES, Limits

_CONFIDENCE = 0.95  # with which the true birth passes the default max_chi2
_METALLICITIES = (1e-4, 0.03)  # those of the stars' fits
_REACH = 4.0  # errors from an observed age or metallicity, beyond which nothing is searched
_WIDE = 1e8  # days: a period at which no two stars overlap


def _metallicities(Z: Any) -> tuple[tuple[float, float], tuple[float, float] | None]:
    """The range to search, and the observed value and error if there are any."""
    if not length(Z) or isinstance(Z, str):
        return (number(Z, "Z"),) * 2, None
    first, second = pair_of(Z, "Z", "a number, (value, error) or (low, high)")
    if second >= first:
        return (first, second), None
    if not second > 0:
        raise ParameterError(f"The error of Z must be positive, not {second:g}.")
    low, high = _METALLICITIES
    ends = (
        max(first - _REACH * second, min(low, first)),
        min(first + _REACH * second, max(high, first)),
    )
    return ends, (first, second)


def _range(name: str, given: Any) -> tuple[float, float]:
    low, high = pair_of(given, f"{name}_range", "(low, high)", UNITS[name])
    if low > high or not (low >= 0 and high < 1 if name == "e" else low > 0):
        allowed = "from 0 to below 1" if name == "e" else "positive"
        raise ParameterError(f"{name}_range must be (low, high) and {allowed}, not {given!r}.")
    return low, high


def _check_births(problem: Problem) -> None:
    """Raise what `evolve` would say of the ends of the ranges, rather than find nothing."""
    for end in (0, 1):
        birth = {name: problem.limits.ranges[name][end] for name in ("m1", "m2", "Z")}
        kick = {"kick1": problem.limits.fastest_kick}
        try:
            life_of(birth | kick | {"P": _WIDE, "age": 0}, problem.physics, problem.tolerance)
        except ParameterError as error:
            raise ParameterError(f"The limits of the search are too wide. {error}") from None


def _warn_of_misses(search: Search, problem: Problem, max_chi2: float) -> None:
    if search.failed:
        warn(
            f"{len(search.failed):,} of the {search.lives:,} lives of the search failed, and were "
            f"passed over. The first: {search.failed[0]}"
        )
    if search.fits:
        return
    if (miss := search.nearest) is None:
        warn("No birth fits: within these limits, the stars overlap at birth or their lives fail.")
        return
    birth = ", ".join(f"{name}={miss.birth[name]:.6g}" for name in (*NAMES, "age"))
    chi2 = f" Its chi2 is {miss.chi2:.3g}, and {max_chi2:.3g} would fit." * (miss.chi2 < math.inf)
    warn(
        f"No birth fits, among {search.lives:,} lives. The nearest miss has "
        f"{problem.seen.describe(miss.state)}. It comes from {birth}, by: {miss.channel}.{chi2}"
    )


def find_births(
    *,
    Z: Any = 0.02,
    physics: Physics | str | None = None,
    m1_range: Any = (0.1, 100),
    m2_range: Any = (0.1, 100),
    P_range: Any = (0.2, 1e7),
    e_range: Any = (0, 0.95),
    max_age: Any = 13700,
    fastest_kick: Any = 1000,
    max_chi2: float | None = None,
    max_channels: int | None = None,
    max_lives: int = 5000,
    tolerance: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
    **observed: Any,
) -> Births:
    """Search for the births from which an observed binary could have come, and return `Births`.

    Give any of `binevo.columns()` as (value, error), such as `m1=(1.2, 0.2)`, and `type1` and
    `type2` as one type or several. `donor` is the star that is seen to overflow, or 0 for neither.
    Either star may have been born the heavier. `Z` is one metallicity, an observed (value, error),
    or, if its second number is the greater, a range (low, high).

    The unknowns are the masses, period and eccentricity at birth, each within its range; the age,
    up to `max_age` Myr; and the kicks, up to `fastest_kick` km/s. A range of no width fixes a
    value.

    A birth fits if its chi2 is at most `max_chi2`, which by default the true birth passes 19 times
    in 20. If none does, the table is empty and a warning gives the nearest miss. The search ends
    when it stops finding new channels, or with the round in which it has found `max_channels` of
    them or has run `max_lives` lives.

    The same `seed` gives the same births on any `executor`. That, `progress`, `physics` and
    `tolerance` are as for `evolve_population`. It needs SciPy.
    """
    metallicities, observed_Z = _metallicities(Z)
    seen = read_observation(observed, observed_Z)
    given = {"m1": m1_range, "m2": m2_range, "P": P_range, "e": e_range}
    ranges = {name: _range(name, ends) for name, ends in given.items()} | {"Z": metallicities}
    oldest = number(max_age, "max_age (in Myr)", "Myr", SOLAR)
    fastest = number(fastest_kick, "fastest_kick (in km/s)", "km/s", SOLAR)
    if max_chi2 is None:
        special = optional("scipy.special", "find_births")
        max_chi2 = special.chdtri(len(seen.measured), 1 - _CONFIDENCE)
    worst, most = number(max_chi2, "max_chi2"), whole(max_lives, "max_lives")
    enough = most if max_channels is None else whole(max_channels, "max_channels")
    positive = {"max_age": oldest, "max_chi2": worst, "max_lives": most, "max_channels": enough}
    for name, value in positive.items():
        if not 0 < value < math.inf:
            raise ParameterError(f"{name} must be positive and finite, not {value:g}.")
    for name, value in [("fastest_kick", fastest), ("seed", whole(seed, "seed"))]:
        if value < 0:
            raise ParameterError(f"{name} cannot be negative, as {value:g} is.")
    if "age" in seen.measured:
        oldest = min(oldest, seen.measured["age"][0] + _REACH * seen.measured["age"][1])
    check_executor(executor)
    limits = Limits(ranges, oldest, fastest)
    problem = Problem(seen, limits, checked_physics(physics), checked_tolerance(tolerance))
    require_sendable(executor, problem.physics)
    _check_births(problem)
    optional("scipy.optimize", "find_births")
    search = Search(problem, int(seed), worst, most, enough)
    dispatch(search, executor, Progress(progress, 0, most, rows=True))
    _warn_of_misses(search, problem, worst)
    return births_of(problem, list(search.fits.values()))
