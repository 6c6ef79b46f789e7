"""The order in which a population's rows run: in blocks, and the slow ones alone at the end."""

from __future__ import annotations

import collections
import dataclasses
import math
import time
from collections.abc import Iterator, Mapping

import numpy as np

from .._base.errors import ParameterError, warn
from .._batch.faults import RowWarnings
from .._births.table import Block
from .chunks import Job, Result, Tables, Task, describe_row
from .shards import Store, merged

# The seconds of CPU after which a row is set aside. That is a thousand binaries' worth, and few
# triples take longer, so little is lost by starting such a row again.
PATIENCE = 5.0

_TASKS_PER_WORKER = 4  # in flight, so that none waits for its next
_FIRST_WORKERS = 8  # assumed of an executor that does not tell, until more have answered
_MOST_NAMED = 10  # slow rows
_NOTICEABLE = 1.0  # seconds, after which a row that is interrupted is named


class Schedule:
    """The `Work` of a population. `stored` has each finished block, and its rows to try again.

    If the table changes, no more of it is run, and `error` says so.
    """

    def __init__(
        self,
        job: Job,
        blocks: Iterator[Block],
        size: int,
        store: Store,
        stored: Mapping[int, list[int]],
    ) -> None:
        self._job, self._size, self._store, self._stored = job, size, store, stored
        self._blocks = self._missing(blocks)
        self._rest: collections.deque[Block] = collections.deque()  # of blocks with a slow row
        self._slow: collections.deque[Block] = collections.deque()
        self._unfinished: dict[int, Block] = {}  # each row that was set aside
        self._partial: dict[int, Tables] = {}  # each block that waits for its rest
        self._updating = set(stored)
        self._workers: set[str] = set()
        self._done = self._named = self._ordinary = 0
        self.warnings = RowWarnings()
        self.error: ParameterError | None = None

    def _missing(self, blocks: Iterator[Block]) -> Iterator[Block]:
        try:
            for block in blocks:
                again = self._stored.get(self._start_of(block))
                if again is None:
                    yield block
                    continue
                self._done += block.size - len(again)
                if again:
                    yield block.take(np.isin(block.rows, again))
        except ParameterError as error:
            self.error = error

    def _start_of(self, block: Block) -> int:
        return int(block.rows[0]) // self._size * self._size if block.size else 0

    def job(self, in_threads: bool) -> Job:
        if in_threads:
            self._job = dataclasses.replace(self._job, running={})
        return self._job

    def rows_done(self) -> int:
        return self._done

    def next_task(self, in_flight: int, workers: int | None) -> Task | None:
        if in_flight >= _TASKS_PER_WORKER * (workers or max(len(self._workers), _FIRST_WORKERS)):
            return None
        block = self._rest.popleft() if self._rest else next(self._blocks, None)
        if block is not None:
            self._ordinary += 1
            return Task(block, PATIENCE)
        # Until all others are back, a row that never ends could take the worker that they need.
        if self._slow and not self._ordinary and self.error is None:
            return Task(self._slow.popleft(), math.inf)
        return None

    def collect(self, task: Task, result: Result) -> None:
        block, tables, start = task.block, result.tables, self._start_of(task.block)
        count = len(tables.final["row"])
        self._workers.add(result.worker)
        if start in self._partial:
            tables = merged(self._partial.pop(start), tables)
        elif start in self._updating:
            tables = merged(self._store.block(start), tables)
        if count < block.size:
            self._partial[start] = tables
            self._rest.append(block.take(slice(count, None)))
        else:
            self._store.keep(start, tables, start in self._updating)
            self._updating.add(start)
        self._done += count - result.set_aside
        for row, message in result.warnings:
            self.warnings.note(row, message)
        if math.isinf(task.patience):
            del self._unfinished[int(block.rows[0])]
        else:
            self._ordinary -= 1
        if result.set_aside:
            self._set_aside(block.take([count - 1]), task.patience)

    def lose(self, task: Task, error: Exception) -> None:
        raise error

    def _set_aside(self, row: Block, seconds: float) -> None:
        self._slow.append(row)
        self._unfinished[int(row.rows[0])] = row
        self._named += 1
        if self._named <= _MOST_NAMED:
            advice = " Give a timeout to fail such rows." * math.isinf(self._job.timeout)
            last = " No more slow rows are named." * (self._named == _MOST_NAMED)
            warn(
                f"Row {describe_row(row, 0)} is slow: it has taken {seconds:g} s of CPU. It is set "
                f"aside, and runs alone once the others are stored.{advice}{last}"
            )

    def still_running(self) -> str:
        """A sentence that names the rows that were set aside or have run for long, or ""."""
        rows = {row: describe_row(block, 0) for row, block in self._unfinished.items()}
        for block, place, since in list((self._job.running or {}).values()):
            if time.monotonic() - since > _NOTICEABLE:
                rows[int(block.rows[place])] = describe_row(block, place)
        if not rows:
            return ""
        listed = "; ".join(f"row {rows[row]}" for row in sorted(rows)[:_MOST_NAMED])
        more = f"; and {len(rows) - _MOST_NAMED:,} more" * (len(rows) > _MOST_NAMED)
        return f"Slow, and not finished: {listed}{more}. Give a timeout to fail such rows."
