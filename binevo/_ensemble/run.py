"""Running the rows of an ensemble on an executor."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._base.errors import (
    BinevoError,
    FileError,
    IntegrationError,
    ParameterError,
    ParameterTypeError,
    collected_warnings,
)
from .._base.progress import Progress
from .._base.quantities import as_quantity, has_unit
from .._base.system import AnyPath
from .._base.units import Units
from .._batch.dispatch import check_executor, dispatch
from .._batch.faults import Failure, RowWarnings
from .._batch.folder import held_folder
from .._sim.events import kinds_in, stop_mask
from .._sim.history import History
from .._sim.recording import checked_times, require_capacity
from .._sim.simulation import Simulation
from .collector import Collector
from .endings import Ending
from .results import Ensemble, assemble
from .rows import Row, read_rows
from .store import FORMAT, Store, contents_of

_IN_FLIGHT = 4096  # enough to keep a large cluster busy, and few enough to cancel at once


class _Outcome(NamedTuple):
    history: History | None
    error: BaseException | None = None
    traceback: str = ""
    warnings: tuple[str, ...] = ()
    stored: Ending | None = None  # in place of a history that the worker has written


@dataclass(frozen=True)
class _Job:
    """What a worker does with a row. The `store` goes only to threads of this process."""

    build: Callable[..., Simulation]
    times: Any
    stop_on: list[str]
    in_thread: bool = False
    store: Store | None = None

    def __call__(self, task: tuple[int, Row]) -> _Outcome:
        index, row = task
        with collected_warnings() as messages:
            outcome = self._attempt(row)
        if self.store is not None and outcome.history is not None and outcome.error is None:
            outcome = _Outcome(None, stored=self.store.keep(index, outcome.history))
        return outcome._replace(warnings=tuple(messages))

    def _attempt(self, row: Row) -> _Outcome:
        try:
            sim = self.build(**row)
            if not isinstance(sim, Simulation):
                raise ParameterTypeError(f"build must return a binevo.Simulation, not {sim!r}.")
            return _Outcome(sim.record(self.times, self.stop_on, progress=False))
        except (Exception, SystemExit) as error:
            text = traceback.format_exc()
            history = getattr(error, "history", None)
            # Without its frames, the error no longer keeps the simulation alive.
            error.__traceback__ = error.__context__ = error.__cause__ = None
            sent = error if self.in_thread else _portable(error)
            return _Outcome(history if isinstance(history, History) else None, sent, text)


def _portable(error: BaseException) -> BaseException:
    """The error, or a stand-in if it would break the executor on its way between processes."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return BinevoError(f"{type(error).__name__}: {error}")
    return error


class _Rows:
    """The rows that are still to run, and what has become of the others."""

    def __init__(
        self, rows: list[Row], masked: dict[int, str], job: _Job, collector: Collector
    ) -> None:
        self._rows, self._masked, self._job, self._collector = rows, masked, job, collector
        self._missing = [i for i in reversed(range(len(rows))) if i not in collector.endings]
        self._failures: dict[int, Failure] = {}
        self.warnings = RowWarnings()

    def ensemble(self) -> Ensemble:
        return assemble(self._rows, self._collector.histories(), self._failures)

    def job(self, in_threads: bool) -> _Job:
        return replace(self._job, in_thread=True) if in_threads else replace(self._job, store=None)

    def rows_done(self) -> int:
        return len(self._collector.endings) + len(self._failures)

    def next_task(self, in_flight: int, workers: int | None) -> tuple[int, Row] | None:
        if not self._missing or in_flight >= min(_IN_FLIGHT, self._collector.most_in_flight):
            return None
        index = self._missing.pop()
        return index, self._rows[index]

    def collect(self, task: tuple[int, Row], result: _Outcome) -> None:
        self._note(task[0], result)
        self._collector.require_capacity(len(self._rows) - self.rows_done())

    def lose(self, task: tuple[int, Row], error: Exception) -> None:
        if isinstance(error, FileError):  # a worker could not store its result, nor will the others
            raise error
        self.collect(task, _Outcome(None, error, "".join(traceback.format_exception(error))))

    def _note(self, index: int, outcome: _Outcome) -> None:
        history, error, text, messages, stored = outcome
        if index in self._masked:
            name = self._masked[index]
            cause = f"{name!r} is masked, so build was given {self._rows[index][name]}."
            if error is None:
                messages = (*messages, cause)
            elif not isinstance(error, IntegrationError):
                error = ParameterError(f"{cause} It raised {type(error).__name__}: {error}")
        for message in messages:
            self.warnings.note(index, message)
        if error is not None:
            self._failures[index] = Failure(index, self._rows[index], error, text, history)
        elif stored is not None:
            self._collector.note(index, stored)
        elif history is not None:
            self._collector.keep(index, history)


def _shared_times(times: Any) -> Any:
    """The times, checked once for all rows. Quantities stay, since each row has its own units."""
    require_capacity(times, 1)
    if isinstance(times, list | tuple) and times and all(map(has_unit, times)):
        checked_times(times, Units("m", "s", "kg"))
        return as_quantity(times[0], "times").__class__(times)
    if has_unit(times):
        checked_times(times, Units("m", "s", "kg"))
        return as_quantity(times, "times")
    return checked_times(times, None)


def run_ensemble(
    build: Callable[..., Simulation],
    parameters: Any,
    times: Any,
    stop_on: str | Iterable[str] = (),
    executor: Executor | None = None,
    out: AnyPath | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Run `build(**row).record(times, stop_on)` for each row of `parameters`.

    `parameters` is a list of dicts, a dict of arrays, a DataFrame or an astropy table. A row that
    raises is listed in the result's `failures`, and the others finish.

    The rows run in threads on all cores, or on any `concurrent.futures.Executor`, which is left
    open. With `out`, each history is stored in that folder as it finishes, not in memory, and a
    rerun does only the rows that are missing. An ensemble that cannot fit is refused. After Ctrl-C
    the exception's `ensemble` holds what had finished.
    """
    if not callable(build):
        raise ParameterTypeError(f"build must be a function, not {build!r}.")
    check_executor(executor)
    rows, masked = read_rows(parameters)
    times, kinds = _shared_times(times), kinds_in(stop_mask(stop_on))
    bar = Progress(progress, 0, len(rows), rows=True)
    contents = {} if out is None else contents_of(rows, times, kinds)
    with held_folder(out, FORMAT) as folder:
        store = None if folder is None else Store(folder, contents)
        collector = Collector(len(rows), len(times), bool(kinds), store)
        work = _Rows(rows, masked, _Job(build, times, kinds, store=store), collector)
        try:
            dispatch(work, executor, bar)
        except BaseException as error:
            error.ensemble = work.ensemble()  # type: ignore[attr-defined]
            raise
    work.warnings.pass_on()
    return work.ensemble()
