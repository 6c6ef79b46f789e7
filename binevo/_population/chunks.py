"""What a worker does with a block of rows: one call of the C library for each, without the GIL."""

from __future__ import annotations

import builtins
import dataclasses
import json
import math
import os
import socket
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from .._base import errors
from .._base.errors import BinevoError, IntegrationError, collected_warnings
from .._batch.faults import Failure
from .._births.cells import setting_value
from .._births.names import SETTINGS
from .._births.survey import setting_text
from .._births.table import Block
from .._lives.columns import Columns
from .._sim.engine import this_thread
from .._sim.physics import Physics
from .rows import Request, RowRunner

# The kinds of failure that are no verdict on a row, so that a rerun tries it again.
TIMEOUT, UNFINISHED = "Timeout", "Unfinished"


class Tables(NamedTuple):
    """The results of some rows, and their `births`. A table with no columns is not kept.

    `failures` has `row`, `kind`, `error` and `parameters`.
    """

    final: Columns
    events: Columns
    failures: Columns
    snapshots: Columns = {}  # noqa: RUF012
    births: Columns = {}  # noqa: RUF012


class Task(NamedTuple):
    """A block, in which the first row to take more than `patience` seconds of CPU is set aside."""

    block: Block
    patience: float


class Result(NamedTuple):
    """The tables of a task's first rows: all of them, or up to one that was `set_aside`."""

    tables: Tables
    warnings: list[tuple[int, str]]
    set_aside: bool
    worker: str


class _OutOfTime(Exception):
    """A row has had its CPU time. The argument is the age that it reached."""


@dataclasses.dataclass(frozen=True)
class Job:
    """`name` is that of the table's file. A row fails after `timeout` seconds of CPU.

    In threads, `running` has the block that each is at, its place there and when that row began.
    """

    request: Request
    name: str
    timeout: float = math.inf
    running: dict[int, tuple[Block, int, float]] | None = None

    def __call__(self, task: Task) -> Result:
        block, limit = task.block, min(task.patience, self.timeout)
        failed: list[tuple[int, str, str]] = []
        warnings, count, set_aside = [], 0, False
        with RowRunner(self.request) as runner:
            for place, row in enumerate(block.rows.tolist()):
                if this_thread.cancel is not None and this_thread.cancel.is_set():
                    raise KeyboardInterrupt
                with collected_warnings() as messages:
                    fault = self._attempt(runner, block, place, limit)
                count += 1
                if fault is None:
                    warnings += [(row, message) for message in messages]
                    continue
                failed.append((place, *fault))
                if set_aside := fault[0] == UNFINISHED:
                    break
            final, events, snapshots = runner.tables(block.rows[:count])
        done = block.take(slice(count))
        tables = Tables(final, events, self._failures(done, failed), snapshots)
        worker = f"{socket.gethostname()} {os.getpid()} {threading.get_ident()}"
        return Result(with_births(tables, done), warnings, set_aside, worker)

    def _attempt(
        self, runner: RowRunner, block: Block, place: int, limit: float
    ) -> tuple[str, str] | None:
        """Run a row. If it fails, give the kind of its failure and the cause."""
        if block.faults[place]:
            return errors.ParameterError.__name__, block.faults[place]
        start = time.thread_time()

        def watch(age: float) -> None:
            if time.thread_time() - start > limit:
                raise _OutOfTime(age)

        if self.running is not None:
            self.running[threading.get_ident()] = block, place, time.monotonic()
        try:
            runner.run(int(block.rows[place]), arguments_of(block.arguments, place), watch)
            if time.thread_time() - start > self.timeout:  # a short life is never interrupted
                runner.forget()
                limit = self.timeout
                raise _OutOfTime
        except _OutOfTime as error:
            # The look at the clock after a life has ended is not told its age.
            age = f", at the age of {error.args[0]:.6g} Myr" if any(error.args) else ""
            if limit == self.timeout:
                return TIMEOUT, f"The row passed the timeout of {limit:g} s of CPU{age}."
            return UNFINISHED, f"The row was set aside after {limit:g} s of CPU{age}, unfinished."
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:  # a recipe of the user's may raise anything
            return type(error).__name__, str(error)
        finally:
            if self.running is not None and not (
                this_thread.cancel and this_thread.cancel.is_set()
            ):
                del self.running[threading.get_ident()]
        return None

    def _failures(self, block: Block, failed: list[tuple[int, str, str]]) -> Columns:
        texts: dict[str, list[str]] = {"kind": [], "error": [], "parameters": []}
        for place, kind, cause in failed:
            where = f"{self.name}, line {block.lines[place]}: " if block.lines[place] else ""
            texts["kind"].append(kind)
            texts["error"].append(where + cause)
            given = arguments_of(block.arguments, place, with_blanks=False)
            texts["parameters"].append(json.dumps(given, default=setting_text))
        rows = block.rows[[place for place, _, _ in failed]]
        return {"row": rows} | {name: np.array(cells, object) for name, cells in texts.items()}


def arguments_of(births: Columns, place: int, with_blanks: bool = True) -> dict[str, Any]:
    """The numbers of one row, with NaN for a blank, and the choices that it makes."""
    given = {}
    for name, values in births.items():
        cell = values.item(place)
        if name in SETTINGS:
            if isinstance(cell, Physics) or cell != "":
                given[name] = setting_value(name, cell)
        elif with_blanks or not math.isnan(cell):
            given[name] = cell
    return given


def describe_row(block: Block, place: int) -> str:
    """A row's number, with what the table says of it."""
    given = {name: values[place] for name, values in block.labels.items()}
    given |= arguments_of(block.arguments, place, with_blanks=False)
    cells = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in given.items())
    return f"{block.rows[place]} ({', '.join(cells)})"


def with_births(tables: Tables, block: Block) -> Tables:
    """The tables of these rows, with their births, and with their labels in each result."""

    def labelled(table: Columns) -> Columns:
        if not table:
            return table
        places = np.searchsorted(block.rows, table["row"])
        return table | {name: values[places] for name, values in block.labels.items()}

    births = {"row": block.rows} | block.arguments | block.labels
    final, events, snapshots = map(labelled, (tables.final, tables.events, tables.snapshots))
    return Tables(final, events, tables.failures, snapshots, births)


def as_failures(failures: Columns) -> list[Failure]:
    """The rows of `Tables.failures`."""
    cells = (failures[name].tolist() for name in ("row", "kind", "error", "parameters"))
    return [
        Failure(row, json.loads(parameters), _error(kind, cause))
        for row, kind, cause, parameters in zip(*cells, strict=True)
    ]


def _error(kind: str, cause: str) -> BaseException:
    """An exception of binevo's or Python's own, by its name. Any other has that in its message."""
    if kind in (TIMEOUT, UNFINISHED):
        return IntegrationError(cause)
    found = getattr(errors, kind, None) or getattr(builtins, kind, None)
    takes_text = "Unicode" not in kind and "Group" not in kind
    if kind == "KeyError":  # it would put its message in quotes a second time
        cause = cause.strip("'")
    if takes_text and isinstance(found, type) and issubclass(found, Exception):
        return found(cause)
    return BinevoError(f"{kind}: {cause}")
