"""The results of many runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import MissingPackageError, ParameterTypeError
from .._base.strict import Strict
from .._base.system import optional
from .._batch.faults import Failure
from .._sim.history import History
from .endings import FINAL, Ending, ending_of
from .rows import Row
from .store import StoredHistories

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN = 3


class Ensemble(Strict):
    """What `run_ensemble` returns."""

    __slots__ = ("_failures", "_histories", "_rows")

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise ParameterTypeError("An Ensemble comes from binevo.run_ensemble.")

    def __getstate__(self) -> dict[str, Any]:
        return {"rows": self._rows, "histories": self._histories, "failures": self._failures}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._rows: list[Row] = state["rows"]
        self._histories: Sequence[History | None] = state["histories"]
        self._failures: list[Failure] = state["failures"]

    @property
    def parameters(self) -> list[dict[str, Any]]:
        """The keywords with which each row was built."""
        return self._rows

    @property
    def histories(self) -> Sequence[History | None]:
        """The history of each row in the order of the input, or None where it did not finish.

        Those of a large ensemble with `out` are read from that folder as they are asked for.
        """
        return self._histories

    @property
    def failures(self) -> list[Failure]:
        """The rows that raised, in the order of the input."""
        return self._failures

    def __len__(self) -> int:
        return len(self._rows)

    def _endings(self) -> Mapping[int, Ending]:
        if isinstance(self._histories, StoredHistories):
            return self._histories.endings
        return {i: ending_of(h) for i, h in enumerate(self._histories) if h is not None}

    def _outcomes(self) -> list[str]:
        outcomes = ["not run"] * len(self)
        for index, ending in self._endings().items():
            outcomes[index] = ending.stopped_on or "finished"
        for failure in self._failures:
            outcomes[failure.index] = "failed"
        return outcomes

    def summary(self) -> DataFrame | dict[str, NDArray[Any]]:
        """A table with one row for each run: a DataFrame, or without pandas a dict of arrays.

        After the parameters come `outcome` ("finished", the kind of event that stopped the run,
        "failed" or "not run"), the last sample (`final_t`, and `final_m_0`, `final_r_0`,
        `final_a_1`, `final_e_1`, `final_P_1` and so on for each body), and `error`.
        """
        results = {"outcome": _objects(self._outcomes()), **self._final_states()}
        results["error"] = _objects([""] * len(self))
        for failure in self._failures:
            results["error"][failure.index] = f"{type(failure.error).__name__}: {failure.error}"
        columns = {}
        for name in dict.fromkeys(name for row in self._rows for name in row):
            label = f"parameter_{name}" if name in results else name
            columns[label] = _column([row.get(name, math.nan) for row in self._rows])
        columns |= results
        try:
            table: DataFrame = optional("pandas", "A DataFrame").DataFrame(columns)
        except MissingPackageError:
            return columns
        return table

    def _final_states(self) -> dict[str, NDArray[Any]]:
        sampled = {i: ending for i, ending in self._endings().items() if ending.last}
        width = max((len(ending.last["masses"]) for ending in sampled.values()), default=0)
        times = np.full(len(self), np.nan)
        last = {name: np.full((len(self), width), np.nan) for name, _, _ in FINAL}
        for index, ending in sampled.items():
            times[index] = ending.t
            for name, values in ending.last.items():
                last[name][index, : len(values)] = values
        columns = {"final_t": times}
        for name, label, first in FINAL:
            columns |= {f"final_{label}_{i}": last[name][:, i] for i in range(first, width)}
        return columns

    def __repr__(self) -> str:
        outcomes = self._outcomes()
        counts = ", ".join(f"{outcomes.count(kind)} {kind}" for kind in dict.fromkeys(outcomes))
        lines = [f"<Ensemble of {len(self)} runs{': ' if counts else ''}{counts}"]
        lines += map(str, self._failures[:_SHOWN])
        return "\n  ".join(lines) + ">"


def assemble(
    rows: list[Row], histories: Sequence[History | None], failures: dict[int, Failure]
) -> Ensemble:
    """The ensemble of these results. The failures are keyed by row."""
    ensemble = Ensemble.__new__(Ensemble)
    failed = [failures[index] for index in sorted(failures)]
    ensemble.__setstate__({"rows": rows, "histories": histories, "failures": failed})
    return ensemble


def _objects(values: list[Any]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object, count=len(values))


def _column(values: list[Any]) -> NDArray[Any]:
    """Plain numbers as such, and anything else, such as quantities, as the objects that it is."""
    if all(isinstance(value, int | float | np.number | np.bool_) for value in values):
        return np.array(values)
    return _objects(values)
