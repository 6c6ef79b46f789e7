"""Where a population meets the C library: running its rows one at a time, into tables."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .._base.values import Array
from .._births.names import SETTINGS, STREAM
from .._births.table import Births
from .._lives import columns, run
from .._lives.columns import COLUMNS, EVENT, ROW, UNITS, Columns, chosen
from .._lives.life import Life, life_of
from .._native import ffi, lib
from .._sim.physics import Physics, checked_physics
from .._sim.recipes import FIELDS

FAILED_TYPE = -1  # in the final state of a row that failed

_DOUBLES = ffi.typeof("double *")


def _birth_of(row: int, given: Mapping[str, Any]) -> dict[str, float]:
    birth = {name: value for name, value in given.items() if name in UNITS}
    stream = given.get(STREAM, math.nan)
    return birth | {"row": row if math.isnan(stream) else stream}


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
        triples = births.has_triples
        ages = None if at is None else tuple(run.checked_ages(at).tolist())
        if ages is None and "at" in births.arguments:
            ages = ()
        return dataclasses.replace(self, triples=triples, columns=chosen(columns, triples), at=ages)

    def life(self, row: int, given: Mapping[str, Any]) -> Life:
        """The life of a row with these arguments."""
        birth = {name: v for name, v in _birth_of(row, given).items() if not math.isnan(v)}
        tolerance = given.get("tolerance", self.tolerance)
        return life_of(
            birth, self.physics_for(given), tolerance, self.columns, given.get("at", self.at)
        )

    def physics_for(self, given: Mapping[str, Any]) -> Physics:
        """The physics of a row with these arguments."""
        physics = checked_physics(given["physics"]) if "physics" in given else self.physics
        fields = {name: given[name] for name in FIELDS if name in given}
        if isinstance(given.get("physics"), str):  # the name of a preset says nothing of the seed
            fields.setdefault("seed", self.physics.seed)
        return dataclasses.replace(physics, **fields) if fields else physics


class _Model(contextlib.ExitStack):
    """A simulation that lends its physics to row after row, with one request and one table.

    To make them anew for each row would hold the GIL for a tenth of a life's time.
    """

    def __init__(self, request: Request, given: Mapping[str, Any]) -> None:
        super().__init__()
        tolerance = run.checked_tolerance(given.get("tolerance", request.tolerance))
        self._engine = run.new_simulation(request.physics_for(given), tolerance)._engine
        at, self._extra = given.get("at", request.at), request.columns
        ages = None if at is None else run.checked_ages(np.array(at))
        self._request = self.enter_context(run.request_for(_birth_of(0, given), self._extra, ages))
        self._table = self.enter_context(run.new_table(self._engine))

    def follow(self, birth: Mapping[str, float], watch: Callable[[float], None]) -> Array:
        """The rows of a life, which has the same names of arguments as the model's first."""
        table = self._table
        values = ffi.cast(_DOUBLES, self._request.values)
        values[0 : len(birth)] = list(birth.values())
        warnings, failure = run.follow_like(self._engine, self._request, table, watch)
        for said in warnings:
            warn(said)
        if failure is not None:
            raise failure
        return run.rows_of(table, self._extra)


class RowRunner(contextlib.ExitStack):
    """Runs rows, and gathers their lives. A row that raises leaves nothing."""

    def __init__(self, request: Request) -> None:
        super().__init__()
        self._request, self._lives = request, dict[int, Array]()
        self._model: _Model | None = None
        self._settings: dict[str, Any] = {}

    def run(self, row: int, given: Mapping[str, Any], watch: Callable[[float], None]) -> None:
        """Run the row of this number, with these arguments. `watch` is told the age at times."""
        settings = {name: value for name, value in given.items() if name in SETTINGS}
        if self._model is None or settings != self._settings:
            self.close()
            self._model = None  # until the next one has passed its checks
            self._model, self._settings = self.enter_context(_Model(self._request, given)), settings
        self._lives[row] = self._model.follow(_birth_of(row, given), watch)

    def forget(self) -> None:
        """Drop the life of the last row."""
        self._lives.popitem()

    def tables(self, rows: NDArray[np.int64]) -> tuple[Columns, Columns, Columns]:
        """The final state of each of these rows, and the events and snapshots of those that ran."""
        triples, extra = self._request.triples, self._request.columns
        names = (*ROW, *extra)
        states = np.concatenate([np.empty((0, len(names))), *self._lives.values()])
        owners = np.repeat(
            np.array(list(self._lives), np.int64), list(map(len, self._lives.values()))
        )
        ends, events = states[:, EVENT] == lib.BV_LIFE_END, states[:, EVENT] >= 0
        snapshots = states[:, EVENT] == lib.BV_LIFE_SNAPSHOT
        last = np.full((len(rows), len(names)), np.nan)
        last[:, [name in COLUMNS and COLUMNS[name].kind == "type" for name in names]] = FAILED_TYPE
        last[np.searchsorted(rows, owners[ends])] = states[ends]
        return (
            {"row": rows} | columns.states(last, triples, extra),
            {"row": owners[events]} | columns.events(states[events], triples, extra),
            {}
            if self._request.at is None
            else {"row": owners[snapshots]} | columns.states(states[snapshots], triples, extra),
        )
