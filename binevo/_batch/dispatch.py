"""Keeping an executor supplied with tasks, and collecting what comes back."""

from __future__ import annotations

import contextlib
import dataclasses
import pickle
import queue
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, Generic, Protocol, TypeVar

from .._base.errors import BinevoError, ParameterError, ParameterTypeError
from .._base.progress import Progress
from .._base.system import cores
from .._sim.engine import this_thread
from .._sim.physics import Physics
from .._sim.recipes import FIELDS

_WAKE_SECONDS = 0.05  # between looks at Ctrl-C and the progress bar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Work(Protocol[Task, Result]):
    """Many tasks, and the place for their results. Only the job is sent to the workers."""

    def job(self, in_threads: bool) -> Callable[[Task], Result]:
        """What a worker does with a task. A thread may share this process's objects."""

    def rows_done(self) -> int:
        """What the progress bar shows."""

    def next_task(self, in_flight: int, workers: int | None) -> Task | None:
        """A task to add to those in flight, or None. With none in flight, None ends the run."""

    def collect(self, task: Task, result: Result) -> None:
        """Take the result of a task."""

    def lose(self, task: Task, error: Exception) -> None:
        """Take the error of a task that gave no result, as when a pool has lost a process."""


def check_executor(executor: object) -> None:
    """Refuse what is neither an executor nor None."""
    if executor is not None and not isinstance(executor, Executor):
        raise ParameterTypeError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
            "For Dask, pass client.get_executor()."
        )


def require_sendable(executor: Executor | None, physics: Physics) -> None:
    """Refuse a recipe that a pool of processes cannot be sent. Dask can send any function."""
    if type(executor) is not ProcessPoolExecutor:  # a subclass may have a pickler of its own
        return
    for field in FIELDS:
        if not callable(recipe := getattr(physics, field)):
            continue
        try:
            pickle.dumps(recipe)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise ParameterError(
                f"The function for {field} cannot be sent to a pool of processes ({error}). Define "
                "it with def at the top level of a module, or use threads or Dask."
            ) from None


def dispatch(work: Work[Any, Any], executor: Executor | None, bar: Progress) -> None:
    """Do the work on the executor, or in threads on all cores.

    After Ctrl-C or any other exception, the tasks that had finished are collected, those that wait
    are cancelled, and those that run in threads are stopped.
    """
    pool = executor or ThreadPoolExecutor(cores(), thread_name_prefix="binevo")
    dispatcher, finished = _Dispatcher(work, pool), False
    try:
        dispatcher.run(bar)
        finished = True
    finally:
        try:
            dispatcher.abandon()
        finally:
            if executor is None:
                pool.shutdown(wait=finished, cancel_futures=True)
            bar.close(work.rows_done())


@dataclasses.dataclass(frozen=True)
class _Call(Generic[Task, Result]):
    """A job, with the event that stops its simulations if it runs in a thread of this process."""

    job: Callable[[Task], Result]
    cancel: threading.Event | None
    # Dask takes equal calls to give equal results, and would hand back those of an earlier run.
    token: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self, task: Task) -> Result:
        outer, this_thread.cancel = this_thread.cancel, self.cancel
        try:
            return self.job(task)
        finally:
            this_thread.cancel = outer


class _Dispatcher(Generic[Task, Result]):
    def __init__(self, work: Work[Task, Result], executor: Executor) -> None:
        in_threads = isinstance(executor, ThreadPoolExecutor)
        self._work, self._executor = work, executor
        self._call = _Call(work.job(in_threads), threading.Event() if in_threads else None)
        self._pending: dict[Future[Result], Task] = {}
        self._arrived: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()

    def run(self, bar: Progress) -> None:
        workers = getattr(self._executor, "_max_workers", None)
        workers = workers if isinstance(workers, int) else None
        with _ctrl_c_deferred() as presses:
            while not presses:
                bar.show(self._work.rows_done())
                if self._arrived.empty():  # results come first, so that they do not pile up
                    task = self._work.next_task(len(self._pending), workers)
                    if task is not None:
                        self._submit(task)
                        continue
                    if not self._pending:
                        return
                with contextlib.suppress(queue.Empty):
                    self._collect(self._arrived.get(timeout=_WAKE_SECONDS))

    def _submit(self, task: Task) -> None:
        try:
            future = self._executor.submit(self._call, task)
        except Exception as error:
            self._work.lose(task, error)
            return
        self._pending[future] = task
        future.add_done_callback(self._arrived.put)

    def _collect(self, future: Future[Result]) -> None:
        task = self._pending.pop(future)
        try:
            result = future.result()
        except Exception as error:
            self._work.lose(task, error)
        else:
            self._work.collect(task, result)

    def abandon(self) -> None:
        """Stop what has not finished, and keep what has."""
        finished = [future for future in self._pending if future.done()]
        if self._call.cancel is not None:
            self._call.cancel.set()
        for future in reversed(self._pending):
            future.cancel()
        for future in finished:
            if not future.cancelled() and future.exception() is None:
                with contextlib.suppress(BinevoError, Warning):  # the first error is the one to see
                    self._collect(future)


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[list[int]]:
    """Note the first Ctrl-C in a list, and raise it on leaving. A second raises at once.

    Raised inside an executor's own code, it can be lost, or leave a lock held for good.
    """
    presses: list[int] = []

    def note(number: int, frame: object) -> None:
        presses.append(number)
        if len(presses) > 1:
            raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, note))
        yield presses
    if presses:
        raise KeyboardInterrupt
