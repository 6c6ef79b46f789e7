"""How many stars formed at each redshift, and with which metallicities."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import ParameterError
from .._base.system import optional
from .._base.units import SOLAR
from .._base.values import Array, choice, floats

# The metallicities over which a history is integrated. They hold all but 1e-4 of the named ones.
_LN_Z_RANGE = (math.log(1e-14), math.log(1e4))
_USER_LN_Z_RANGE = (math.log(1e-8), 0.0)
_LN_Z_STEP = 0.02  # a fiftieth of the width of the named distributions
_SOLAR_Z = 0.017  # as Madau & Fragos take it


def _rate(z: Array, a: float, b: float, c: float, d: float) -> Array:
    return a * (1 + z) ** b / (1 + ((1 + z) / c) ** d)


def _normal(y: Array) -> Array:
    return np.exp(-(y**2) / 2) / math.sqrt(2 * math.pi)


def madau_fragos(z: Array, Z: Array, solar: float = _SOLAR_Z) -> Array:
    """Madau & Fragos (2017, ApJ 840, 39), with the 0.5 dex of scatter of Bavera et al. (2020)."""
    width = 0.5 * math.log(10)
    centre = np.log(solar * 10 ** (0.153 - 0.074 * z**1.34)) - width**2 / 2
    return _rate(z, 0.01, 2.6, 3.2, 6.2) * _normal((np.log(Z) - centre) / width) / width


def van_son(z: Array, Z: Array) -> Array:
    """van Son et al. (2023, ApJ 948, 105): a skewed normal in ln Z, fitted to a simulation."""
    below = optional("scipy.special", "This history of star formation").ndtr
    width, skew = 1.122 * 10 ** (0.049 * z), -1.778
    mean = 0.025 * 10 ** (-0.049 * z)
    centre = np.log(mean / (2 * below(skew * width / math.hypot(1, skew)))) - width**2 / 2
    y = (np.log(Z) - centre) / width
    density: Array = 2 / width * _normal(y) * below(skew * y)
    return _rate(z, 0.02, 1.48, 4.44, 5.90) * density


class StarFormation(NamedTuple):
    """A `density` in Msun/yr/Mpc^3 of z alone or, with `ln_Z_range`, for each unit of ln Z."""

    density: Callable[..., Array]
    ln_Z_range: tuple[float, float] | None

    def between(self, z: Array, low: float, high: float) -> Array:
        """The rate at these redshifts between two values of ln Z, which may be infinite."""
        assert self.ln_Z_range is not None
        low, high = np.clip([low, high], *self.ln_Z_range)
        edges = np.linspace(low, high, math.ceil((high - low) / _LN_Z_STEP) + 2)
        Z = np.exp((edges[1:] + edges[:-1]) / 2)
        total: Array = self.density(*np.broadcast_arrays(z[:, None], Z)).sum(axis=1)
        return total * float(edges[1] - edges[0])


_NAMED: dict[str, Callable[..., Array]] = {"madau_fragos": madau_fragos, "van_son": van_son}


def star_formation_from(given: Any) -> StarFormation:
    """The history of this name, or of a function of z or of (z, Z)."""
    if not callable(given):
        name = list(_NAMED)[choice(given, "star_formation", list(_NAMED))]
        return StarFormation(_NAMED[name], _LN_Z_RANGE)
    return StarFormation(_checked(given), _USER_LN_Z_RANGE if _takes_two(given) else None)


def _takes_two(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(0.0)
    except TypeError:
        return True
    except ValueError:  # a function without a signature, such as one of numpy's
        pass
    return False


def _checked(function: Callable[..., Any]) -> Callable[..., Array]:
    def density(*arguments: Array) -> Array:
        flat = [np.ravel(values) for values in arguments]
        try:
            values = function(*flat)
        except (TypeError, ValueError):  # it is written for one number at a time
            values = [function(*each) for each in zip(*(v.tolist() for v in flat), strict=True)]
        rates = floats(values, "What star_formation returns", "Msun / (yr Mpc3)", SOLAR)
        if rates.shape not in ((), flat[0].shape):
            raise ParameterError("star_formation must return one number for each redshift.")
        rates = np.broadcast_to(rates, flat[0].shape)
        if (bad := ~(np.isfinite(rates) & (rates >= 0))).any():
            raise ParameterError(
                f"star_formation gave {rates[bad][0]:g} at the redshift {flat[0][bad][0]:g}, but a "
                "rate is finite and not negative."
            )
        return rates.reshape(arguments[0].shape)

    return density
