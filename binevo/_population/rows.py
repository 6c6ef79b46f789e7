"""Where a population meets the C library: running its rows one at a time, into tables."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._births.names import STREAM
from .._births.table import Births
from .._lives import columns, run
from .._lives.columns import COLUMNS, EVENT, ROW, UNITS, Columns, chosen
from .._lives.life import Life, life_of
from .._native import lib
from .._sim.physics import Physics, checked_physics
from .._sim.recipes import FIELDS

FAILED_TYPE = -1  # in the final state of a row that failed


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


class RowRunner:
    """Runs rows, and gathers their lives. A row that raises leaves nothing."""

    def __init__(self, request: Request) -> None:
        self._request, self._lives = request, dict[int, Any]()
        self._at = None if request.at is None else np.array(request.at)

    def run(self, row: int, given: Mapping[str, Any], watch: Callable[[float], None]) -> None:
        """Run the row of this number, with these arguments. `watch` is told the age at times."""
        tolerance = run.checked_tolerance(given.get("tolerance", self._request.tolerance))
        engine = run.new_simulation(self._request.physics_for(given), tolerance)._engine
        birth, extra = _birth_of(row, given), self._request.columns
        ages = run.checked_ages(given["at"]) if "at" in given else self._at
        with run.request_for(birth, extra, ages) as request, run.new_table(engine) as table:
            engine.run(watch, lib.bv_follow_life, request, table)
            self._lives[row] = run.rows_of(table, extra)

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
            if self._at is None
            else {"row": owners[snapshots]} | columns.states(states[snapshots], triples, extra),
        )
