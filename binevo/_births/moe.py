"""The joint distribution of periods, mass ratios and eccentricities of Moe & Di Stefano (2017).

ApJS 230, 15. Here M is the primary's mass in Msun, x is log10 of the period in days, and q is the
mass ratio. The arguments broadcast against each other.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.values import Array
from .distributions import LEAST_RATIO, Range, least_ratio, power_integral, power_law

_MASSES = (0.8, 40.0)  # outside these, the fits are those of the nearer one
_BREAK, _TWINS = 0.3, 0.95  # the ratios at which the slope changes, and above which twins lie
_CIRCULAR_BELOW = 2.0  # days
_TURNOVER = 0.8  # of the greatest eccentricity, from which its density falls linearly to 0
_MASS_NODES, _PERIOD_NODES = 96, 786  # of the tables from which periods are drawn

# For each mass, the exponent of q at some values of x.
_Exponents = dict[float, list[tuple[float, float]]]
_LARGE_RATIOS: _Exponents = {
    1.2: [(5, -0.5), (8, -1.4)],
    3.5: [(1, -0.5), (4.5, -1.2), (6.5, -2)],
    6: [(1, -0.5), (2, -1.4), (4, -2)],
}
_SMALL_RATIOS: _Exponents = {
    1.2: [(0, 0.3)],
    3.5: [(2.5, 0.2), (5.5, -0.7), (8, -1.2)],
    6: [(1, 0.1), (3, -0.2), (5.6, -1.5)],
}


def _joined(x: Any, points: Sequence[tuple[Any, Any]]) -> Array:
    """The value at `x` on straight lines through the points, which is constant outside them."""
    value = points[0][1] + 0.0 * x
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        value = value + (y1 - y0) * np.clip((x - x0) / (x1 - x0), 0, 1)
    return np.asarray(value)


def _exponent(table: _Exponents, M: Array, x: Array) -> Array:
    return _joined(np.log10(M), [(np.log10(mass), _joined(x, row)) for mass, row in table.items()])


def _ratio_parts(M: Array, x: Array, least: Any) -> list[tuple[Array, Any, Any, Any]]:
    """Each power law of q above the `least`: its share of those above 0.3, power and ends."""
    M = np.clip(M, *_MASSES)
    twins = _joined(x, [(1, 0.3 - 0.15 * np.log10(M)), (np.maximum(1.5, 8 - M), 0)])
    large, small = _exponent(_LARGE_RATIOS, M, x), _exponent(_SMALL_RATIOS, M, x)
    scale = (1 - twins) / power_integral(large, _BREAK, 1)
    laws = [
        (scale * _BREAK ** (large - small), small, np.minimum(least, _BREAK), _BREAK),
        (scale, large, np.maximum(least, _BREAK), 1.0),
        (twins / (1 - _TWINS), 0.0, np.maximum(least, _TWINS), 1.0),
    ]
    return [(factor * power_integral(*law), *law) for factor, *law in laws]  # type: ignore[misc]


def companions_per_dex(M: Array, x: Array) -> Array:
    """The companions with q above 0.1 for each primary and unit of x, inner and outer alike."""
    g = np.log10(np.clip(M, *_MASSES))
    close = 0.020 + 0.04 * g + 0.07 * g**2
    middle = 0.039 + 0.07 * g + 0.01 * g**2
    wide = 0.078 - 0.05 * g + 0.04 * g**2
    points = [(1, close), (2, middle - 0.0126), (3.4, middle + 0.0126), (5.5, wide)]
    large = _joined(x, points) * np.exp(-0.3 * np.maximum(x - 5.5, 0))
    density: Array = large * sum(part[0] for part in _ratio_parts(M, x, LEAST_RATIO))
    return density


def binaries_per_dex(M: Array, x: Array) -> Array:
    """Those of the companions that are the innermost."""
    outer = 0.11 * np.maximum(x - 1.5, 0) ** 1.43 * (np.clip(M, *_MASSES) / 10) ** 0.56
    return companions_per_dex(M, x) * np.maximum(1 - outer, 0)


def ratios(u: Array, M: Array, x: Array, least: Array) -> Array:
    """Mass ratios above the `least`, for uniform numbers `u`."""
    parts = _ratio_parts(M, x, least)
    rest, q = u * sum(part[0] for part in parts), np.array(least)
    for share, power, low, high in parts:
        within = np.clip(rest / np.where(share > 0, share, 1), 0, 1)
        q = np.where((rest >= 0) & (share > 0), power_law(within, power, low, high), q)
        rest = rest - share
    return q


def eccentricities(u: Array, M: Array, x: Array) -> Array:
    """Eccentricities, for uniform numbers `u`."""
    held = np.maximum(x, 0.7) - 0.5
    ends = [(np.log10(3), 0.6 - 0.7 / held), (np.log10(7), 0.9 - 0.2 / held)]
    power = _joined(np.log10(M), ends)
    is_eccentric = (10**x > _CIRCULAR_BELOW) & (power > -1)
    k = np.where(is_eccentric, power + 1, 1)
    # The share of the orbits below the turnover, whose density there the straight line continues.
    share = _TURNOVER / k / (_TURNOVER / k + (1 - _TURNOVER) / 2)
    below = _TURNOVER * np.minimum(u / share, 1) ** (1 / k)
    above = 1 - (1 - _TURNOVER) * np.sqrt((1 - u) / (1 - share))
    greatest = 1 - (10**x / _CIRCULAR_BELOW) ** (-2 / 3)
    return np.where(is_eccentric, greatest * np.where(u < share, below, above), 0.0)


class MoeDiStefano:
    """`Companions` as they have found them. Integrals over x are tables in the primary's mass."""

    whole = (0.15, 8.0)

    def __init__(self) -> None:
        self._nodes = np.log10(np.geomspace(*_MASSES, _MASS_NODES))
        self._cumulative: dict[Range, tuple[Array, Array]] = {}

    def _binaries_below(self, cut: Range) -> tuple[Array, Array]:
        """A grid of x, and for each mass the binaries from the start of the cut to there."""
        if cut not in self._cumulative:
            x = np.linspace(*cut, _PERIOD_NODES)
            density = binaries_per_dex(10 ** self._nodes[:, None], (x[1:] + x[:-1]) / 2)
            below = np.cumsum(density * np.diff(x), axis=1)
            self._cumulative[cut] = x, np.pad(below, ((0, 0), (1, 0)))
        return self._cumulative[cut]

    def binary_fraction(self, m1: Array, cut: Range) -> Array:
        return np.interp(np.log10(m1), self._nodes, self._binaries_below(cut)[1][:, -1])

    def mean_mass(self, m1: Array, lightest: float) -> Array:
        nodes = np.geomspace(m1.min(), m1.max(), _MASS_NODES)[:, None]
        step = (self.whole[1] - self.whole[0]) / _PERIOD_NODES
        x = self.whole[0] + step * (np.arange(_PERIOD_NODES) + 0.5)
        parts = _ratio_parts(nodes, x, np.minimum(least_ratio(nodes, lightest), 1 - 1e-6))
        moment = sum(
            share
            * power_integral(power + 1, *ends)
            / np.where(share > 0, power_integral(power, *ends), 1)
            for share, power, *ends in parts
        )
        ratio = moment / sum(part[0] for part in parts)
        total = step * (ratio * binaries_per_dex(nodes, x)).sum(axis=1)
        return np.asarray(m1 * np.interp(np.log(m1), np.log(nodes[:, 0]), total))

    def draw(self, u: Array, m1: Array, lightest: float, cut: Range) -> tuple[Array, Array, Array]:
        grid, below = self._binaries_below(cut)
        # Each row takes the nearest mass of the table that has binaries in the cut. The tables are
        # laid end to end, so that one interpolation inverts them all.
        shares = below / np.where(below[:, -1:] > 0, below[:, -1:], 1)
        usable = np.flatnonzero(below[:, -1] > 0) if cut[1] > cut[0] else np.arange(_MASS_NODES)
        node = usable[
            np.rint(np.interp(np.log10(m1), self._nodes[usable], np.arange(len(usable)))).astype(
                int
            )
        ]
        ladder = (shares + 2 * np.arange(_MASS_NODES)[:, None]).ravel()
        x = np.interp(2 * node + u[1], ladder, np.tile(grid, _MASS_NODES))
        m2 = np.maximum(m1 * ratios(u[0], m1, x, least_ratio(m1, lightest)), lightest)
        return m2, 10**x, eccentricities(u[2], m1, x)
