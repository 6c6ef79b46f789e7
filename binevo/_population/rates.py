"""The rates at which a population's black holes and neutron stars merge in the universe."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError, warn
from .._base.system import optional, require_memory
from .._base.values import Array, numbers, switch
from .._lives.columns import Columns, as_table
from .mergers import KINDS, find_mergers
from .population import Population
from .star_formation import StarFormation, star_formation_from

if TYPE_CHECKING:
    from pandas import DataFrame

_FIRST_STARS = 20.0  # the redshift before which none form
_PER_GPC3 = 1e9  # of what is given for each Mpc^3
_TIME_NODES = 4001  # in log(1 + z), between which an age is good to 1e-6
_RATE_NODES = 401  # the same for star formation within a range of Z, which is good to 1e-3
_ROWS_PER_Z = 20  # on average, below which metallicities are a range and no grid
_MOST_SMALL_GRID = 10  # metallicities, which are a grid however few rows they have
_EDGE = 0.1  # of a range of ln Z: the rows at each end that stand for all stars beyond it
_UNIFORM = 1.95  # Kolmogorov's statistic that a uniform sample passes 999 times in 1000
_ROWS_PER_BIN, _MOST_BINS = 50, 50  # for the density of metallicities that are not uniform
_ROW_BYTES = 64


def merger_rates(
    population: Population,
    redshifts: Any = 0,
    star_formation: Any = "madau_fragos",
    *,
    cosmology: Any = None,
    by_row: bool = False,
) -> DataFrame | Columns:
    """The `rate` of mergers in Gpc^-3 yr^-1 for each `redshift` and `kind`, with its `error`.

    The kinds are "BBH", "NSBH" and "BNS". Rates are per comoving volume and per year at the source.
    The error is that of the sample alone, and is 0 where no row merges. The population's table
    needs a `weight`, as from `sample_binaries(..., weights=True)`.

    `star_formation` is "madau_fragos" (Madau & Fragos 2017), "van_son" (van Son et al. 2023), or a
    function that gives Msun/yr/Mpc^3: `f(z)` for all metallicities, or `f(z, Z)` for each unit of
    ln Z. No stars form before z = 20. `cosmology` is one of astropy's, by default `Planck18`.

    Rows with a range of metallicities are one sample. On a grid of metallicities, the rows of each
    are a sample of their own. Stars of a metallicity that was not drawn count as the nearest.

    With `by_row`, the table has a line for each merger at each redshift: its `row`, `kind`, masses
    `m1` >= `m2`, `delay` in Myr, and what it adds to the `rate`.
    """
    if not isinstance(population, Population):
        raise ParameterTypeError(
            f"population must be what evolve_population returns, not a {type(population).__name__}."
        )
    return rates_of(partial(find_mergers, population), redshifts, star_formation, cosmology, by_row)


def rates_of(
    find: Callable[[float], tuple[Columns, Array, Array]],
    redshifts: Any,
    star_formation: Any,
    cosmology: Any,
    by_row: bool,
) -> DataFrame | Columns:
    """As `merger_rates`, for mergers from any source. `find` gives what `find_mergers` does."""
    wanted = np.atleast_1d(numbers(redshifts, "redshifts"))
    if wanted.ndim > 1 or not np.all((wanted >= 0) & np.isfinite(wanted)):
        raise ParameterError(
            f"redshifts must be one or a list, and not negative, not {redshifts!r}."
        )
    history, by_row = star_formation_from(star_formation), switch(by_row, "by_row")
    grid = np.expm1(np.linspace(0, math.log1p(_FIRST_STARS), _TIME_NODES))
    lookback = _lookback_times(cosmology, grid)
    mergers, Z, weights = find(lookback[-1])
    formed = _formation_for(history, np.log(Z), weights, np.log(mergers["Z"]))
    lines = len(wanted) * (len(mergers["row"]) if by_row else len(KINDS))
    require_memory(_ROW_BYTES * lines, f"A table of {lines:,} rates", "Ask for fewer redshifts.")
    parts = [_lines(0.0, mergers, 0 * mergers["weight"], by_row)]
    for z in wanted:
        birth = np.interp(z, grid, lookback, right=np.inf) + mergers["delay"]
        rates = _PER_GPC3 * mergers["weight"] * formed(np.interp(birth, lookback, grid))
        parts.append(_lines(z, mergers, np.where(birth <= lookback[-1], rates, 0), by_row))
    return as_table(
        {k: np.concatenate([parts[0][k][:0], *(p[k] for p in parts[1:])]) for k in parts[0]}
    )


def _lines(z: float, mergers: Columns, rates: Array, by_row: bool) -> Columns:
    if by_row:
        own = {name: mergers[name] for name in ("row", "kind", "m1", "m2", "delay")}
        return {"redshift": np.full(len(rates), z)} | own | {"rate": rates}
    # The two mergers of one triple are one draw.
    rows = np.unique(mergers["row"], return_inverse=True)[1]
    of_rows = [np.bincount(rows, rates * (mergers["kind"] == kind)) for kind in KINDS]
    return {
        "redshift": np.full(len(KINDS), z),
        "kind": np.array(KINDS, object),
        "rate": np.array([each.sum() for each in of_rows], float),
        "error": np.array([math.sqrt(np.square(each).sum()) for each in of_rows]),
    }


def _lookback_times(cosmology: Any, redshifts: Array) -> Array:
    """In Myr."""
    cosmologies = optional("astropy.cosmology", "merger_rates")
    optional("scipy", "merger_rates")
    cosmology = cosmologies.Planck18 if cosmology is None else cosmology
    if not isinstance(cosmology, cosmologies.FLRW):
        raise ParameterTypeError(
            f"cosmology must be one of astropy's, such as Planck18, not {cosmology!r}."
        )
    # dt = d ln(1 + z) / H, by the midpoint rule, which is far faster than astropy's quadratures.
    steps = np.log1p(redshifts)
    times = cosmology.inv_efunc(np.expm1((steps[1:] + steps[:-1]) / 2)) * np.diff(steps)
    return np.append(0, np.cumsum(times * cosmology.hubble_time.to_value("Myr")))


def _formation_for(
    history: StarFormation, drawn: Array, weights: Array, merging: Array
) -> Callable[[Array], Array]:
    """The function from each merger's redshift of birth to the star formation that it stands for.

    `drawn` has the ln Z of all rows, and `merging` that of each merger.
    """
    values = np.unique(drawn)
    is_grid = len(values) <= max(len(drawn) / _ROWS_PER_Z, _MOST_SMALL_GRID)
    if history.ln_Z_range is None:
        return lambda z: history.density(z) / (max(len(values), 1) if is_grid else 1)
    steps = np.linspace(0, math.log1p(_FIRST_STARS), _RATE_NODES)

    def tabulated(low: float, high: float) -> Callable[[Array], Array]:
        rates = history.between(np.expm1(steps), low, high)
        return lambda z: np.interp(np.log1p(z), steps, rates)

    if is_grid:
        edges = np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])
        places = np.searchsorted(values, merging)
        bins = [(places == k, tabulated(*edges[k : k + 2])) for k in np.unique(places)]
        return lambda z: sum((inside * rate(z) for inside, rate in bins), np.zeros(len(z)))
    knots, shares = _drawn_distribution(drawn, weights)
    place = np.clip(np.searchsorted(knots, merging) - 1, 0, len(knots) - 2)
    density = (np.diff(shares) / np.diff(knots))[place]
    low, high = np.interp([_EDGE, 1 - _EDGE], shares, knots)
    poor, rich = tabulated(-np.inf, knots[0]), tabulated(knots[-1], np.inf)
    return lambda z: (
        history.density(z, np.exp(merging)) / density
        + ((merging <= low) * poor(z) + (merging >= high) * rich(z)) / _EDGE
    )


def _drawn_distribution(drawn: Array, weights: Array) -> tuple[Array, Array]:
    """Values of ln Z, and the share of the weight below each. It is uniform between them."""
    order = np.argsort(drawn)
    values, shares = drawn[order], np.cumsum(weights[order]) / weights.sum()
    count = weights.sum() ** 2 / np.square(weights).sum()
    distance = np.abs(shares - (values - values[0]) / (values[-1] - values[0])).max()
    if distance * math.sqrt(count) < _UNIFORM:
        return values[[0, -1]], np.array([0.0, 1.0])
    levels = np.linspace(0, 1, int(np.clip(count // _ROWS_PER_BIN, 2, _MOST_BINS)) + 1)
    knots = np.interp(levels, shares, values)
    if not np.all(np.diff(knots) > 0):
        raise ParameterError(
            "The metallicities are partly a range and partly a grid. Give merger_rates a "
            "population of one or the other."
        )
    warn(
        "The metallicities are not uniform in their logarithm, so the density with which they were "
        f"drawn is estimated in {len(levels) - 1} bins."
    )
    return knots, levels
