"""Drawing the binaries and the triples of a population, and the weight of each."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import ParameterError
from .._base.ranges import HEAVIEST, LEAST_Z, LIGHTEST, MOST_Z
from .._base.system import require_memory
from .._base.units import SOLAR
from .._base.values import Array, choice, length, number, numbers, switch, whole
from .._lives.columns import Columns, as_table
from . import distributions as laws
from .clearance import is_possible
from .distributions import Companions, Independent, Range
from .moe import MoeDiStefano

if TYPE_CHECKING:
    from pandas import DataFrame

_USUAL_LIGHTEST = 0.1  # Msun: the lightest companion, unless the primaries themselves go lower
_OUTER_PERIODS = (1.0, 9.0)  # log10 of days; the Galaxy's tide strips wider third stars
_LOG_PERIODS = (-10.0, 15.0)
_ROW_BYTES = 150
_MASS_NODES = 4001  # for integrals over the mass function, which are then good to 1e-6
_MOST_ATTEMPTS = 2000  # at an orbit for one row
_TRIALS = 2**16  # systems, from which the share that is possible is measured to 0.4%


def sample_binaries(
    n: int,
    seed: int = 0,
    *,
    imf: str = "kroupa",
    m1_range: Any = (1, 60),
    mass_ratios: str = "flat",
    periods: str = "opik",
    log_P_range: Any = None,
    eccentricities: str = "flat",
    e_max: float = 0.7,
    circular_below: Any = 10,
    Z: Any = 0.02,
    age: Any = 13700,
    joint: str | None = None,
    weights: bool = False,
    binary_fraction: float = 0.7,
) -> DataFrame | Columns:
    """A table of `n` binaries for `evolve_population`, with `m1`, `m2`, `P`, `e`, `Z` and `age`.

    It is a DataFrame, or without pandas a dict of arrays. With one `seed`, a longer table begins
    with the rows of a shorter one.

    - `imf`, within `m1_range` (Msun): "kroupa", m^-1.3 below 0.5 Msun and m^-2.3 above (Kroupa
      2001); or "salpeter", m^-2.35 (Salpeter 1955).
    - `mass_ratios`, from 0.1 to 1: "flat"; or "sana", q^-0.1 (Sana et al. 2012). They start higher
      where a companion would be below 0.1 Msun, or below 0.08 if `m1_range` starts below 0.1.
    - `periods`, in log10 of days, within `log_P_range` or the range given here: "opik", flat from
      0.5 to 4 (Öpik 1924); "sana", (log P)^-0.55 from 0.15 to 5.5; or "raghavan", normal with the
      mean 5.03 and the width 2.28, from 0 to 8 (Raghavan et al. 2010).
    - `eccentricities`, up to `e_max`: "flat"; "thermal", as e (Jeans 1919); or "sana", e^-0.45.
      Orbits shorter than `circular_below` days are circular.
    - `joint="moe"`, in place of those three and of `binary_fraction`: the periods from 0.15 to 8,
      ratios, eccentricities and binary fraction of Moe & Di Stefano (2017), which all depend on the
      primary's mass.
    - `Z`: one metallicity, or (low, high) for one that is uniform in its logarithm.

    With `joint` or a range of `Z`, stars that would overlap at birth are given another orbit.

    `weights=True` adds `weight`: the systems that a row stands for in each Msun of stars formed.
    That mass counts primaries from 0.08 to 150 Msun, of which the `binary_fraction` have a
    companion, and the periods of the whole distribution, whatever ranges are drawn.
    """
    given = dict(locals())
    return _sample(_sampler(given), given)


def sample_triples(
    n: int,
    seed: int = 0,
    *,
    imf: str = "kroupa",
    m1_range: Any = (1, 60),
    mass_ratios: str = "flat",
    periods: str = "opik",
    log_P_range: Any = None,
    eccentricities: str = "flat",
    e_max: float = 0.7,
    circular_below: Any = 10,
    Z: Any = 0.02,
    age: Any = 13700,
    joint: str | None = None,
    weights: bool = False,
    binary_fraction: float = 0.7,
    log_P_out_range: Any = None,
    triple_fraction: float = 0.1,
) -> DataFrame | Columns:
    """A table of `n` stable triples, whose inner pairs are drawn as by `sample_binaries`.

    It also has `m3`, `P_out`, `e_out`, `inc`, `omega` and `omega_out`. They follow Toonen, Hamers &
    Portegies Zwart (2016) and Toonen et al. (2020): m3 / (m1 + m2) is flat from 0.1 to 1, log10 of
    `P_out` in days is flat from 1 to 9 or within `log_P_out_range`, `e_out` is thermal, and the
    orbits are oriented at random. Where stars would overlap, or the triple is unstable by the
    criterion of Mardling & Aarseth (2001), all but the primary is drawn again.

    For the `weights`, the `triple_fraction` of all primaries have a third star. It is about 0.1 for
    stars like the Sun (Raghavan et al. 2010), and higher for massive ones.
    """
    given = dict(locals())
    share = _fraction(triple_fraction, "triple_fraction")
    if joint is None and share > _fraction(binary_fraction, "binary_fraction"):
        raise ParameterError("triple_fraction cannot exceed binary_fraction, which includes it.")
    outer = _period_range(log_P_out_range, "log_P_out_range", _OUTER_PERIODS)
    sampler = dataclasses.replace(_sampler(given), outer_cut=outer, triples=share, redraws=True)
    return _sample(sampler, given)


@dataclasses.dataclass(frozen=True)
class _Sampler:
    """`cut` and `outer_cut` are the ranges of log P that are drawn; binaries have no outer one."""

    slopes: Range
    primaries: Range
    companions: Companions
    cut: Range
    Z: Range
    redraws: bool
    outer_cut: Range | None = None
    triples: float = 0.0

    @property
    def lightest(self) -> float:
        return _USUAL_LIGHTEST if self.primaries[0] >= _USUAL_LIGHTEST else LIGHTEST

    def _drawn_share(self, m1: Array) -> Array:
        """The share of such primaries that are in a system like those drawn."""
        within = self.companions.binary_fraction(m1, self.cut)
        if self.outer_cut is None:
            return within
        whole = _hull(self.outer_cut, _OUTER_PERIODS)
        outer = (self.outer_cut[1] - self.outer_cut[0]) / (whole[1] - whole[0])
        return (
            self.triples
            * outer
            * within
            / self.companions.binary_fraction(m1, self.companions.whole)
        )

    def _primaries(self, u: Array) -> Array:
        m, below = _integral(
            self.primaries, lambda m: laws.mass_function(m, self.slopes) * self._drawn_share(m)
        )
        if isinstance(self.companions, Independent) or self.primaries[0] == self.primaries[1]:
            return laws.masses(u, self.slopes, *self.primaries)
        if not below[-1] > 0:
            raise ParameterError("No such primaries have a companion within log_P_range.")
        return np.asarray(np.interp(u * below[-1], below, m))

    def _systems(self, m1: Array, Z: Array, u: Array) -> Columns:
        """The rest of each system, from three rows of uniform numbers, or nine for a triple."""
        m2, P, e = self.companions.draw(u, m1, self.lightest, self.cut)
        rows: Columns = {"m1": m1, "m2": m2, "P": P, "e": e, "Z": Z}
        if self.outer_cut is not None:
            low, high = _third_masses(m1 + m2, self.lightest)
            rows["m3"] = low + u[3] * (high - low)
            rows["P_out"] = 10 ** laws.power_law(u[4], 0, *self.outer_cut)
            rows["e_out"], rows["inc"] = np.sqrt(u[5]), np.degrees(np.arccos(1 - 2 * u[6]))
            rows["omega"], rows["omega_out"] = 360 * u[7], 360 * u[8]
        return rows

    def _first_draw(self, count: int, seed: int) -> Columns:
        u = np.random.default_rng(seed).random((count, 4)).T
        more = (
            np.random.default_rng([seed, 0, 1])
            .random((count, 1 if self.outer_cut is None else 7))
            .T
        )
        low, high = self.Z
        Z = np.clip(low * (high / low) ** more[0], low, high) if low < high else np.full(count, low)
        return self._systems(self._primaries(u[0]), Z, np.concatenate([u[1:], more[1:]]))

    def draw(self, count: int, seed: int) -> Columns:
        """Each attempt has its own stream, which the rows that need it take from in their order."""
        rows = self._first_draw(count, seed)
        waiting = np.flatnonzero(~is_possible(rows)) if self.redraws else np.empty(0, int)
        for attempt in range(1, _MOST_ATTEMPTS):
            if not len(waiting):
                return rows
            u = np.random.default_rng([seed, attempt, 1]).random((len(waiting), 9)).T
            again = self._systems(rows["m1"][waiting], rows["Z"][waiting], u)
            for name, values in again.items():
                rows[name][waiting] = values
            possible = is_possible(again)
            waiting = waiting[~possible]
            if len(waiting) > _MOST_ATTEMPTS and not possible.any():
                break
        what = "overlap at birth" if self.outer_cut is None else "overlap at birth or are unstable"
        raise ParameterError(
            f"With m1 = {rows['m1'][waiting[0]]:.3g} Msun, nearly all such systems {what}. Allow "
            f"longer periods in {'log_P_range' if self.outer_cut is None else 'log_P_out_range'}."
        )

    def total_weight(self) -> float:
        """The systems like those drawn, for each Msun of stars formed."""

        def system_mass(m1: Array) -> Array:
            companions = self.companions.mean_mass(m1, LIGHTEST)
            pair = m1 + companions / self.companions.binary_fraction(m1, self.companions.whole)
            return m1 + companions + self.triples * sum(_third_masses(pair, LIGHTEST)) / 2

        drawn, formed = (
            _integral(ends, lambda m, f=factor: laws.mass_function(m, self.slopes) * f(m))[1][-1]
            for ends, factor in [
                (self.primaries, self._drawn_share),
                ((LIGHTEST, HEAVIEST), system_mass),
            ]
        )
        if not drawn > 0:
            raise ParameterError(
                "Weights need ranges of m1 and of log P that are wider than a point."
            )
        return float(drawn / formed * self._crowding())

    def _crowding(self) -> float:
        """What a cut gains or loses as impossible systems are spread over all periods."""
        outer = self.outer_cut and _hull(self.outer_cut, _OUTER_PERIODS)
        uncut = dataclasses.replace(self, cut=self.companions.whole, outer_cut=outer)
        if not self.redraws or uncut == self:
            return 1.0
        own, whole = (is_possible(each._first_draw(_TRIALS, 0)).mean() for each in (self, uncut))
        return float(own / whole)


def _third_masses(pair: Array, lightest: float) -> tuple[Array, Array]:
    return np.maximum(laws.LEAST_RATIO * pair, lightest), np.minimum(pair, HEAVIEST)


def _integral(ends: Range, density: Any) -> tuple[Array, Array]:
    """A grid of masses, and the integral of a density in mass up to each."""
    m = np.geomspace(*ends, _MASS_NODES)
    return m, np.append(0, np.cumsum(density((m[1:] + m[:-1]) / 2) * np.diff(m)))


def _hull(one: Range, other: Range) -> Range:
    return min(one[0], other[0]), max(one[1], other[1])


def _sample(sampler: _Sampler, given: dict[str, Any]) -> DataFrame | Columns:
    count, seed = whole(given["n"], "n"), whole(given["seed"], "seed")
    if min(count, seed) < 0:
        raise ParameterError(f"n and seed cannot be negative, but are {count} and {seed}.")
    row_bytes = _ROW_BYTES * (4 if sampler.redraws else 1)
    require_memory(row_bytes * count, f"A table of {count:,} systems", "Draw it in parts.")
    same = {"age": number(given["age"], "age", "Myr", SOLAR)}
    if switch(given["weights"], "weights"):
        same["weight"] = sampler.total_weight() / max(count, 1)
    rows = sampler.draw(count, seed)
    rows["Z"] = rows.pop("Z")
    return as_table(rows | {name: np.full(count, value) for name, value in same.items()})


def _sampler(given: dict[str, Any]) -> _Sampler:
    slopes = laws.SLOPES[_named(given, "imf", laws.SLOPES)]
    primaries = _range(given["m1_range"], "m1_range", "Msun", LIGHTEST, HEAVIEST)
    is_range = length(given["Z"]) > 0 and not isinstance(given["Z"], str)
    Z = _range(given["Z"], "Z", "", LEAST_Z, MOST_Z) if is_range else (number(given["Z"], "Z"),) * 2
    companions, cut = _independent(given) if given["joint"] is None else _joint(given)
    return _Sampler(slopes, primaries, companions, cut, Z, is_range or given["joint"] is not None)


def _independent(given: dict[str, Any]) -> tuple[Companions, Range]:
    periods = _named(given, "periods", laws.PERIOD_RANGES)
    cut = _period_range(given["log_P_range"], "log_P_range", laws.PERIOD_RANGES[periods])
    companions = Independent(
        _fraction(given["binary_fraction"], "binary_fraction"),
        laws.RATIO_POWERS[_named(given, "mass_ratios", laws.RATIO_POWERS)],
        periods,
        _hull(cut, laws.PERIOD_RANGES[periods]),
        laws.ECCENTRICITY_POWERS[_named(given, "eccentricities", laws.ECCENTRICITY_POWERS)],
        number(given["e_max"], "e_max"),
        number(given["circular_below"], "circular_below", "day", SOLAR),
    )
    if not 0 <= companions.e_max <= 1:
        raise ParameterError(f"e_max must be from 0 to 1, not {companions.e_max:g}.")
    return companions, cut


def _joint(given: dict[str, Any]) -> tuple[Companions, Range]:
    _named(given, "joint", ["moe"])
    replaced = ["mass_ratios", "periods", "eccentricities", "e_max", "circular_below"]
    for name in [*replaced, "binary_fraction"]:
        if given[name] != (sample_binaries.__kwdefaults__ or {})[name]:
            raise ParameterError(f'joint="moe" takes the place of {name}, so leave that out.')
    whole, cut = MoeDiStefano.whole, given["log_P_range"]
    return MoeDiStefano(), whole if cut is None else _range(cut, "log_P_range", "", *whole)


def _named(given: dict[str, Any], what: str, options: Any) -> str:
    names: list[str] = list(options)
    return names[choice(given[what], what, names)]


def _fraction(value: Any, what: str) -> float:
    if not 0 < (share := number(value, what)) <= 1:
        raise ParameterError(f"{what} must be above 0 and at most 1, not {share:g}.")
    return share


def _period_range(value: Any, what: str, default: Range) -> Range:
    return default if value is None else _range(value, what, "", *_LOG_PERIODS)


def _range(value: Any, what: str, unit: str, least: float, most: float) -> Range:
    ends = numbers(value, what, unit, SOLAR)
    if ends.shape != (2,) or not least <= ends[0] <= ends[1] <= most:
        raise ParameterError(
            f"{what} must be (low, high), within {f'{least:g} to {most:g} {unit}'.strip()}, "
            f"not {value!r}."
        )
    return float(ends[0]), float(ends[1])
