"""Where a population meets the C library: running its rows one at a time, into tables."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ParameterError
from .._native import ffi, lib
from .._sim.physics import FIELDS, Physics, checked_physics
from . import columns
from .births import Births
from .columns import BIRTH, DEFAULTS, EVENT, ROW, Columns
from .life import Life, evolve
from .names import STREAM

FAILED_TYPE = -1  # in the final state of a row that failed


@dataclasses.dataclass(frozen=True)
class Request:
    """What a population asks of each row, unless the row's own columns say otherwise."""

    physics: Physics
    tolerance: float
    triples: bool
    columns: tuple[str, ...] = ()
    at: tuple[float, ...] | None = None

    def asking(self, births: Births, columns: Any, at: Any) -> Request:
        """This request for a table's rows, with more `columns` and snapshots `at` some ages."""
        if columns is not None or at is not None:
            raise ParameterError("A life has no more columns or snapshots to give.")
        return dataclasses.replace(self, triples=births.has_triples)

    def life(self, row: int, given: Mapping[str, Any]) -> Life:
        """The life of a row with these arguments."""
        birth = {name: given[name] for name in BIRTH if not np.isnan(given.get(name, np.nan))}
        return evolve(**birth, physics=self.physics_for(given), tolerance=self.tolerance)

    def physics_for(self, given: Mapping[str, Any]) -> Physics:
        """The physics of a row with these arguments."""
        physics = checked_physics(given["physics"]) if "physics" in given else self.physics
        fields = {name: given[name] for name in FIELDS if name in given}
        return dataclasses.replace(physics, **fields) if fields else physics


class RowRunner(contextlib.ExitStack):
    """Runs rows, and gathers their lives. A row that raises leaves nothing."""

    def __init__(self, request: Request) -> None:
        super().__init__()
        self._request, self._lives = request, dict[int, Any]()

    def run(self, row: int, given: Mapping[str, Any], watch: Callable[[float], None]) -> None:
        """Run the row of this number, with these arguments. `watch` is told the age at times."""
        for name in given.keys() - {*BIRTH, *FIELDS, STREAM, "physics", "tolerance"}:
            if not np.isnan(given[name]).all():
                raise ParameterError(f"A life cannot be given {name}.")
        tolerance = columns.checked_tolerance(given.get("tolerance", self._request.tolerance))
        engine = columns.new_simulation(self._request.physics_for(given), tolerance)._engine
        stream = given.get(STREAM, np.nan)
        engine.call(lib.bv_physics_set, b"stream", row if np.isnan(stream) else stream)
        birth = ffi.new("bv_birth *", [given.get(k, DEFAULTS.get(k, np.nan)) for k in BIRTH])
        with columns.new_lives(engine) as lives:
            engine.run(watch, lib.bv_evolve, birth, lives)
            self._lives[row] = columns.rows_of(lives)

    def forget(self) -> None:
        """Drop the life of the last row."""
        self._lives.popitem()

    def tables(self, rows: NDArray[np.int64]) -> tuple[Columns, Columns, Columns]:
        """The final state of each of these rows, and the events and snapshots of those that ran."""
        states = np.concatenate([np.empty((0, len(ROW))), *self._lives.values()])
        owners = np.repeat(
            np.array(list(self._lives), np.int64), list(map(len, self._lives.values()))
        )
        ends, events = states[:, EVENT] == lib.BV_LIFE_END, states[:, EVENT] >= 0
        last = np.full((len(rows), len(ROW)), np.nan)
        last[:, [name.startswith("type") for name in ROW]] = FAILED_TYPE
        last[np.searchsorted(rows, owners[ends])] = states[ends]
        triples = self._request.triples
        return (
            {"row": rows} | columns.states(last, triples),
            {"row": owners[events]} | columns.events(states[events], triples),
            {},
        )
