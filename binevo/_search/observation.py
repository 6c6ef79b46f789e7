"""What was observed of a system, and how far from that the states of a life are."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError, unknown
from .._base.stellar_types import StellarType, stellar_type
from .._base.units import SOLAR
from .._base.values import Array, choice, length, number
from .._lives.columns import COLUMNS, USUAL

DONOR = "donor"  # the star that overflows, or 0: no column, but known from a life's events

# While a birth is still far off, each error counts as at least this share of its value, so that
# the most precise column does not hide the others. Masses are harder to meet than an orbit is.
_ROUGH_SHARES = {"m": 0.05, "core_mass": 0.05, "Teff": 0.05, "R": 0.15}
_ROUGH_SHARE = 0.25
_ROUGH_NEUTRON_STAR = 0.015  # since very different stars leave nearly the same mass
_ROUGH_ECCENTRICITY = 0.08
# The residuals, in errors, of a value that a state lacks and of a type that is wrong. They only
# lead the search: no such state is ever said to fit.
_MISSING, _WRONG, _WRONG_FAMILY = 15.0, 10.0, 14.0
_FAMILIES = np.array([0] * 2 + [1] * 5 + [2] * 3 + [3] * 3 + [4] * 2 + [5])  # of each type
_LARGEST = 1e30  # stands for an infinite value, such as the spin period of a star at rest
_SIGNED = re.compile(r"kick\d_[xyz]")
_OF_ORBIT = ("a", "P", "e", "merger_time")


def of_other_star(name: str) -> str:
    """The same column of the other star, or a column of the pair as it is."""
    return name.translate(str.maketrans("12", "21"))


def pair_of(given: Any, what: str, form: str, unit: str = "") -> tuple[float, float]:
    """Two finite numbers, in the unit of a column."""
    if isinstance(given, str | Mapping | set) or length(given) != 2:
        raise ParameterTypeError(f"{what} must be {form}, not {given!r}.")
    first, second = (number(part, what, unit, SOLAR) for part in given)
    if not math.isfinite(first + second):
        raise ParameterError(f"{what} must be finite, not {given!r}.")
    return first, second


def _measurement(name: str, given: Any) -> tuple[float, float]:
    unit = COLUMNS[name].unit
    what = f"{name} (in {unit})" if unit else name
    value, error = pair_of(given, what, "(value, error)", unit)
    if not error > 0:
        raise ParameterError(f"The error of {name} must be positive, not {error:g}.")
    if (value < 0 and not _SIGNED.fullmatch(name)) or (name == "e" and value >= 1):
        raise ParameterError(f"{what} cannot be {value:g}.")
    return value, error


def _choices(name: str, given: Any) -> tuple[int, ...]:
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not items:
        raise ParameterError(f"{name} is empty. Leave it out to allow any.")
    if name == DONOR:
        if any(number(item, name) not in (0, 1, 2) for item in items):
            raise ParameterError(f"donor must be 1, 2, or 0 for a detached pair, not {given!r}.")
        return tuple(map(int, items))
    if COLUMNS[name].kind == "type":
        return tuple(int(stellar_type(item, name)) for item in items)
    return tuple(choice(item, name, COLUMNS[name].labels) for item in items)


@dataclasses.dataclass(frozen=True)
class Observation:
    """The `measured` columns with their values and errors, and the values `allowed` of others."""

    measured: dict[str, tuple[float, float]]
    allowed: dict[str, tuple[int, ...]]

    @property
    def names(self) -> tuple[str, ...]:
        """The order of the columns in states and in residuals."""
        return (*self.measured, *self.allowed)

    @property
    def extra_columns(self) -> tuple[str, ...]:
        """Those that a life must be asked for."""
        return tuple(name for name in self.names if name in COLUMNS and name not in USUAL)

    @property
    def has_orbit(self) -> bool:
        """Whether the size or the shape of the orbit was measured."""
        return any(name in self.measured for name in _OF_ORBIT)

    def errors(self, rough: bool) -> Array:
        """The errors as they were given, or the wider ones of the first part of the search."""
        given = np.array([error for _, error in self.measured.values()])
        return np.maximum(given, [*map(self._rough_error, self.measured)]) if rough else given

    def _rough_error(self, name: str) -> float:
        share = _ROUGH_SHARES.get(name[:-1], _ROUGH_SHARE)
        if name[:-1] == "m" and self.allowed.get(f"type{name[-1]}") == (StellarType.NEUTRON_STAR,):
            share = _ROUGH_NEUTRON_STAR
        return _ROUGH_ECCENTRICITY if name == "e" else share * abs(self.measured[name][0])

    def residuals(self, states: Array, errors: Array) -> Array:
        """For each state and column, how many errors it is off.

        Far from the observed value this grows as a logarithm, since periods and luminosities span
        many decades. Near it, it is the usual residual.
        """
        count = len(self.measured)
        found, observed = np.empty(states.shape), np.array([v for v, _ in self.measured.values()])
        values, centre = np.clip(states[:, :count], -_LARGEST, _LARGEST), observed / errors
        off = np.hypot(1, centre) * (np.arcsinh(values / errors) - np.arcsinh(centre))
        missing = _MISSING * self.errors(rough=True) / errors
        found[:, :count] = np.where(np.isnan(off), missing, off)
        for place, (name, allowed) in enumerate(self.allowed.items(), count):
            kinds = np.nan_to_num(states[:, place]).astype(int)
            penalties = np.full(len(_FAMILIES), _WRONG)
            if name.startswith("type"):
                penalties[~np.isin(_FAMILIES, _FAMILIES[list(allowed)])] = _WRONG_FAMILY
            penalties[list(allowed)] = 0
            found[:, place] = penalties[kinds] * np.max(missing / _MISSING)
        return found

    def chi2(self, state: Array) -> float:
        """That of one state. It is infinite for a wrong type, or a column that has no value."""
        values = dict(zip(self.names, state.tolist(), strict=True))
        if any(values[name] not in allowed for name, allowed in self.allowed.items()):
            return math.inf
        off = math.hypot(
            *((values[name] - v) / error for name, (v, error) in self.measured.items())
        )
        return off * off if math.isfinite(off) else math.inf

    def describe(self, state: Array) -> str:
        """The state in words, with what was observed where it is off."""
        parts = []
        for name, value in zip(self.names, state.tolist(), strict=True):
            if name in self.allowed:
                labels = COLUMNS[name].labels if name in COLUMNS else ()
                shown = [labels[k] if labels else k for k in (int(value), *self.allowed[name])]
                wanted = " or ".join(map(str, shown[1:]))
                note = "" if value in self.allowed[name] else f" (not {wanted})"
                parts.append(f"{name} = {shown[0]}{note}")
            elif math.isnan(value):
                parts.append(f"no {name}")
            else:
                observed, error = self.measured[name]
                parts.append(f"{name} = {value:.4g} ({(value - observed) / error:+.1f} errors)")
        return ", ".join(parts)


def read_observation(given: Mapping[str, Any], Z: tuple[float, float] | None) -> Observation:
    """The observation in the keywords of `find_births`, with that of the metallicity if any."""
    measured, allowed = {}, {}
    for name, value in given.items():
        if name != DONOR and name not in COLUMNS:
            raise unknown("column", name, [*COLUMNS, DONOR])
        if name != DONOR and COLUMNS[name].stars > 2:
            raise ParameterError(f"{name} is a column of a triple, and only binaries are searched.")
        if value is not None and (name == DONOR or COLUMNS[name].kind != "number"):
            allowed[name] = _choices(name, value)
        elif value is not None:
            measured[name] = _measurement(name, value)
    if not measured:
        raise ParameterError("Give at least one observed column with its error, as m1=(1.2, 0.2).")
    for k in "12":
        if allowed.get(f"type{k}") == (StellarType.NO_REMNANT,):
            for name in measured:
                if name in _OF_ORBIT or (k in name and not name.startswith(("kick", "phase"))):
                    raise ParameterError(
                        f"type{k} = 15 is a star that is gone, so there is no {name}."
                    )
    return Observation(measured | ({} if Z is None else {"Z": Z}), allowed)
