"""Whether stars that were drawn can be born: clear of each other, and in a stable triple."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from .._base.ranges import HEAVIEST, LEAST_Z, LIGHTEST, MOST_Z
from .._base.units import SIZES, SOLAR
from .._base.values import Array
from .._lives.columns import Columns
from .._sim.simulation import Simulation

_MASS_NODES, _Z_NODES = 96, 13
_MARGIN = 1.03  # on the radii, which is over twice the most that their table falls short
_STABLE = 2.8  # Mardling & Aarseth (2001)


@functools.cache
def _log_radii(Z: float) -> tuple[Array, Array]:
    """A grid of log m, and the logarithm of the zero-age radius in Rsun on it."""
    masses, sim = np.geomspace(LIGHTEST, HEAVIEST, _MASS_NODES), Simulation()
    sim.units = SOLAR
    return np.log(masses), np.log([sim.add_star(m, Z, x=k).r for k, m in enumerate(masses)])


def zero_age_radii(m: Array, Z: Array) -> Array:
    """In Rsun, from a table of the stellar fits."""
    nodes = np.geomspace(LEAST_Z, MOST_Z, _Z_NODES)
    place, log_radii = np.interp(np.log(Z), np.log(nodes), np.arange(_Z_NODES)), np.zeros(len(m))
    for k, node in enumerate(nodes.tolist()):
        if (share := np.maximum(1 - np.abs(place - k), 0)).any():
            log_radii += share * np.interp(np.log(m), *_log_radii(node))
    return np.exp(log_radii)


def semi_major_axis(P: Array, mass: Array) -> Array:
    """In Rsun, for a period in days and a total mass in Msun."""
    myr = P * SIZES["time"]["day"] / SIZES["time"]["Myr"]
    return np.cbrt(SOLAR.G * mass * (myr / (2 * math.pi)) ** 2)


def is_possible(rows: Columns) -> NDArray[np.bool_]:
    """Whether the stars are apart at pericentre, and any third is stable and clear of the pair."""
    pair = rows["m1"] + rows["m2"]
    a, radii = (
        semi_major_axis(rows["P"], pair),
        [zero_age_radii(rows[m], rows["Z"]) for m in ("m1", "m2")],
    )
    possible: NDArray[np.bool_] = a * (1 - rows["e"]) > _MARGIN * sum(radii)
    if "m3" not in rows:
        return possible
    e, ratio = rows["e_out"], rows["m3"] / pair
    pericentre = semi_major_axis(rows["P_out"], pair + rows["m3"]) * (1 - e)
    least = (
        _STABLE * ((1 + ratio) * (1 + e) / np.sqrt(1 - e)) ** 0.4 * (1 - 0.3 * rows["inc"] / 180)
    )
    reach = a * (1 + rows["e"]) + _MARGIN * (
        np.maximum(*radii) + zero_age_radii(rows["m3"], rows["Z"])
    )
    possible &= pericentre > np.maximum(least * a, reach)
    return possible
