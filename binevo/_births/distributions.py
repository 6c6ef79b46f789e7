"""The distributions from which the masses and orbits of binaries are drawn."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._base.errors import ParameterError
from .._base.values import Array

LEAST_RATIO = 0.1
SLOPES = {"kroupa": (-1.3, -2.3), "salpeter": (-2.35, -2.35)}
RATIO_POWERS = {"flat": 0.0, "sana": -0.1}
PERIOD_RANGES = {"opik": (0.5, 4.0), "sana": (0.15, 5.5), "raghavan": (0.0, 8.0)}
ECCENTRICITY_POWERS = {"flat": 0.0, "thermal": 1.0, "sana": -0.45}

_BREAK = 0.5  # Msun, between the two slopes of a mass function
_SANA_PERIOD_POWER = -0.55
_RAGHAVAN_MEAN, _RAGHAVAN_WIDTH = 5.03, 2.28

Range = tuple[float, float]


def power_law(u: Array, power: Any, low: Any, high: Any) -> Array:
    """The quantiles `u` of a density that goes as x**power."""
    k = _off_zero(power + 1)
    values: Array = (low**k + u * (high**k - low**k)) ** (1 / k)
    return np.clip(values, low, high)


def power_integral(power: Any, low: Any, high: Any) -> Array:
    """The integral of x**power from `low` to `high`."""
    k = _off_zero(power + 1)
    integral: Array = (high**k - low**k) / k
    return integral


def _off_zero(k: Any) -> Any:
    """At the power -1 the integral is a logarithm, which a power just beside it gives to 1e-7."""
    return k if np.isscalar(k) and k else np.where(np.abs(k) < 1e-8, 1e-8, k)


def mass_function(m: Array, slopes: Range) -> Array:
    """The number of stars for each unit of mass, but for a constant factor."""
    density: Array = (m / _BREAK) ** np.where(m < _BREAK, *slopes)
    return density


def masses(u: Array, slopes: Range, low: float, high: float) -> Array:
    """The quantiles `u` of a mass function, between two masses."""
    knee = min(max(_BREAK, low), high)
    light, heavy = (
        power_integral(slope, start / _BREAK, end / _BREAK)
        for slope, start, end in ((slopes[0], low, knee), (slopes[1], knee, high))
    )
    share = light / (light + heavy) if high > low else 0.0
    below = power_law(np.minimum(u / share, 1), slopes[0], low, knee) if share else low
    above = power_law(np.maximum(u - share, 0) / (1 - share or 1), slopes[1], knee, high)
    return np.where(u < share, below, above)


def least_ratio(m1: Array, lightest: float) -> Array:
    """That of the lightest companion which a primary may have."""
    return np.clip(lightest / m1, LEAST_RATIO, 1)


class Companions(Protocol):
    """How the companions of primaries `m1` are distributed. No companion is below `lightest` Msun.

    Periods are in days, and the `cut` is the range of their logarithm that is drawn.
    """

    @property
    def whole(self) -> Range:
        """The range of log P that holds all binaries."""

    def binary_fraction(self, m1: Array, cut: Range) -> Array:
        """The share of primaries that have a companion within the cut."""

    def mean_mass(self, m1: Array, lightest: float) -> Array:
        """The mass in companions for each primary, counting those that have none."""

    def draw(self, u: Array, m1: Array, lightest: float, cut: Range) -> tuple[Array, Array, Array]:
        """m2, P and e, from three rows `u` of uniform numbers."""


class Independent(NamedTuple):
    """`Companions` whose ratio, period and eccentricity do not depend on each other."""

    fraction: float
    ratio_power: float
    periods: str
    whole: Range
    e_power: float
    e_max: float
    circular_below: float

    def binary_fraction(self, m1: Array, cut: Range) -> Array:
        within, whole = (
            np.diff(self._shares_below(np.array(ends)))[0] for ends in (cut, self.whole)
        )
        return np.full(len(m1), self.fraction * within / whole)

    def mean_mass(self, m1: Array, lightest: float) -> Array:
        least = np.minimum(least_ratio(m1, lightest), 1 - 1e-6)  # or the mean is 0 / 0
        first, total = (power_integral(self.ratio_power + k, least, 1) for k in (1, 0))
        return self.fraction * m1 * first / total

    def draw(self, u: Array, m1: Array, lightest: float, cut: Range) -> tuple[Array, Array, Array]:
        m2 = m1 * power_law(u[0], self.ratio_power, LEAST_RATIO, 1)
        # A ratio that is too low is uniform in its quantile below the least, and is spread from
        # there over the ratios that are allowed. The others are right as they are.
        light = m2 < lightest
        least = least_ratio(m1[light], lightest)
        below, total = (power_integral(self.ratio_power, LEAST_RATIO, top) for top in (least, 1))
        again = np.minimum(u[0][light] * total / np.maximum(below, np.finfo(float).tiny), 1)
        m2[light] = np.maximum(m1[light] * power_law(again, self.ratio_power, least, 1), lightest)
        P = 10 ** self._log_periods(u[1], *cut)
        return (
            m2,
            P,
            np.where(self.circular_below > P, 0.0, power_law(u[2], self.e_power, 0, self.e_max)),
        )

    def _shares_below(self, x: Array) -> Array:
        """The integral of the density of log P up to `x`, but for a factor and a constant."""
        if self.periods == "raghavan":
            width = _RAGHAVAN_WIDTH * math.sqrt(2)
            return np.array([math.erf((each - _RAGHAVAN_MEAN) / width) for each in x])
        if self.periods == "sana" and x.min() < 0:
            raise ParameterError(
                'periods="sana" is a power law in log P, which must not be negative.'
            )
        return x ** (_SANA_PERIOD_POWER + 1) if self.periods == "sana" else x

    def _log_periods(self, u: Array, low: float, high: float) -> Array:
        grid = np.linspace(low, high, 4097)
        shares = self._shares_below(grid)
        if self.periods == "raghavan":
            return np.asarray(np.interp(shares[0] + u * (shares[-1] - shares[0]), shares, grid))
        if self.periods == "sana":
            return power_law(u, _SANA_PERIOD_POWER, low, high)
        return low + u * (high - low)
