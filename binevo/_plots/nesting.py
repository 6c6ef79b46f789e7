"""The orbits that the bodies of a history are on, however they are nested.

Jacobi's elements take each body to orbit all those before it. That is wrong for two pairs, and for
a triple after an exchange.
"""

from __future__ import annotations

import numpy as np

from .._base.values import Array, doubles
from .._native import ffi, lib


def nested_elements(
    masses: Array, positions: Array, velocities: Array, jacobi: dict[str, Array]
) -> dict[str, Array]:
    """`a`, `e`, `inc` and `P`, from joining the tightest bound pair of groups again and again.

    An orbit is in the column of the first body of its later group. A body that is given none keeps
    its `jacobi` elements.
    """
    if masses.shape[1] <= 2:
        return jacobi
    found = {name: np.array(values, order="C") for name, values in jacobi.items()}
    given = {"masses": masses, "positions": positions, "velocities": velocities}
    views = {name: doubles(np.ascontiguousarray(values)) for name, values in given.items()}
    views |= {name: doubles(values) for name, values in found.items()}
    with np.errstate(all="ignore"):
        G = _gravity(masses, jacobi)
    history = ffi.new("bv_history *", views | {"rows": len(masses)})
    lib.bv_nest_orbits(masses.shape[1], doubles(G), history)
    return found


def _gravity(masses: Array, jacobi: dict[str, Array]) -> Array:
    """G in each row, by Kepler's third law: a history does not store it."""
    each = (2 * np.pi / jacobi["P"]) ** 2 * np.abs(jacobi["a"]) ** 3 / np.nancumsum(masses, axis=1)
    G: Array = np.fmax.reduce(np.where(np.isfinite(each), each, np.nan), axis=1)
    return G
