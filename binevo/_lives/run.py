"""One life in the C library: its simulation, what is asked of it, and the rows that come back."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import BinevoError, IntegrationError, ParameterError
from .._base.units import SOLAR
from .._base.values import Array, doubles, number, numbers
from .._native import ffi, lib
from .._sim.catalogue import text
from .._sim.engine import Engine, this_thread
from .._sim.physics import Physics
from .._sim.simulation import Simulation
from .columns import ROW, USUAL

# The `averaging_tolerance` of a life, unless its caller gives another.
TOLERANCE = 1e-5

MOST_SNAPSHOTS = 1_000_000


def new_simulation(physics: Physics, tolerance: float) -> Simulation:
    """An empty simulation that is ready for a life."""
    sim = Simulation()
    sim.units, sim.physics, sim.averaging_tolerance = SOLAR, physics, tolerance
    # Where a life is stepped, rounding would be far finer than the rest of it.
    sim.ri_ias15.epsilon = max(sim.ri_ias15.epsilon, min(tolerance, TOLERANCE) / 10)
    return sim


def checked_tolerance(tolerance: Any) -> float:
    """The tolerance that was given, or for None the default."""
    value = TOLERANCE if tolerance is None else number(tolerance, "tolerance")
    if value != TOLERANCE:
        Engine().set("averaging_tolerance", value)
    return value


def checked_ages(at: Any) -> Array:
    """The ages of snapshots in Myr, sorted."""
    ages = np.atleast_1d(numbers(at, "at (in Myr)", "Myr", SOLAR))
    if ages.ndim > 1 or len(ages) > MOST_SNAPSHOTS:
        raise ParameterError(f"at must be a list of up to {MOST_SNAPSHOTS:,} ages.")
    if len(ages) and not (ages.min() >= 0 and np.isfinite(ages.max())):
        raise ParameterError("The ages in at must be finite, and not negative.")
    return np.sort(ages)


@functools.lru_cache(maxsize=64)
def _c_names(names: tuple[str, ...]) -> tuple[Any, list[Any]]:
    """A C array of these names, and the strings that it points to."""
    strings = [ffi.new("char[]", name.encode()) for name in names]
    return ffi.new("const char *[]", strings), strings


@contextlib.contextmanager
def request_for(
    birth: Mapping[str, float], extra: Sequence[str] = (), at: Array | None = None
) -> Iterator[Any]:
    """The `bv_life_request *` for these arguments, `extra` columns and sorted ages of snapshots."""
    arguments, names = _c_names(tuple(birth)), _c_names((*USUAL, *extra))
    values = ffi.new("double[]", list(birth.values()))
    ages = ffi.NULL if at is None else doubles(at)
    counts = len(birth), len(USUAL) + len(extra), 0 if at is None else len(at)
    yield ffi.new(
        "bv_life_request *", [counts[0], arguments[0], values, counts[1], names[0], counts[2], ages]
    )


@contextlib.contextmanager
def new_table(engine: Engine) -> Iterator[Any]:
    """An empty `bv_life_table *`, which is freed on leaving."""
    table = ffi.new("bv_life_table *")
    try:
        yield table
    finally:
        engine.ask(lib.bv_free_life_table, table)


def follow_like(
    model: Engine, request: Any, table: Any, watch: Callable[[float], None] | None
) -> tuple[list[str], BinevoError | None]:
    """Run a life with the model's physics into the table. Gives its warnings, and its failure."""
    table.row_count = table.message_count = 0
    model.run(watch, lib.bv_follow_life_like, request, table)
    if this_thread.interruption is not None:  # a recipe of the user's has raised it
        error, this_thread.interruption = this_thread.interruption, None
        raise error
    warnings: list[str] = []
    for message in table.messages[0 : table.message_count] if table.message_count else ():
        said = text(ffi.addressof(message, "text")[0])
        if message.status:
            kind = ParameterError if message.status == lib.BV_BAD_INPUT else IntegrationError
            return warnings, kind(said)
        warnings.append(said)
    return warnings, None


def rows_of(table: Any, extra: Sequence[str] = ()) -> Array:
    """A copy of the rows of a `bv_life_table *`, with the columns of `ROW` and the `extra` ones."""
    width = len(ROW) + len(extra)
    if not table.row_count:
        return np.empty((0, width))
    data = ffi.buffer(table.values, table.row_count * width * ffi.sizeof("double"))
    return np.frombuffer(data).reshape(-1, width).copy()
