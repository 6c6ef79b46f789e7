"""Holding the finished rows of an ensemble, in memory or in a folder, as long as they can fit."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.system import cores, memory_limit, require_memory
from .._sim.history import History
from .._sim.recording import history_bytes
from .endings import Ending, ending_of
from .store import Store

_SAMPLE = 4  # the finished rows from which the size of the others is first judged
_IN_FLIGHT_SHARE = 0.25  # of the memory, for results that have arrived and are not yet written
_CHECK_BYTES = 2**26  # by which the expected size must grow before the capacity is checked again


class Collector:
    """The results of `rows` runs through a number of `times`. It refuses what cannot fit.

    Before any has finished, each is taken to hold one body. Later each is taken to be as large as
    the smallest so far. If an event `may_stop` a run, nothing is known of those still to come.
    """

    def __init__(self, rows: int, times: int, may_stop: bool, store: Store | None) -> None:
        self._rows, self._times, self._may_stop, self._store = rows, times, may_stop, store
        self._histories: dict[int, History] = {}
        self._memory, self._workers = memory_limit(), cores()
        self._total = self._checked = self._smallest = 0
        self._largest = history_bytes(times, 1)
        self.endings: dict[int, Ending] = {}
        for index, ending in (store.finished() if store else {}).items():
            self.note(index, ending)
        self.require_capacity(rows - len(self.endings))
        if store and (len(self.endings) < rows or store.folder.manifest is None):
            store.folder.begin(store.contents, bool(self.endings))

    @property
    def most_in_flight(self) -> int:
        """How many rows may be under way, if all their results arrive at once."""
        return max(self._workers, int(_IN_FLIGHT_SHARE * self._memory / max(self._largest, 1)))

    def keep(self, index: int, history: History) -> None:
        """Take the result of a row."""
        if self._store is None:
            self._histories[index] = history
        self.note(index, self._store.keep(index, history) if self._store else ending_of(history))

    def note(self, index: int, ending: Ending) -> None:
        """Count a result that is kept already."""
        self._smallest = min(self._smallest, ending.size) if self.endings else ending.size
        self._largest = max(self._largest, ending.size)
        self._total += ending.size
        self.endings[index] = ending

    def require_capacity(self, remaining: int) -> None:
        """Raise if the rows that remain cannot fit beside those that are done."""
        each = self._smallest if len(self.endings) >= _SAMPLE else history_bytes(self._times, 1)
        to_come = 0 if self._may_stop else remaining * each
        if not remaining or self._total + to_come < self._checked + _CHECK_BYTES:
            return
        self._checked = self._total + to_come
        what = f"ensemble of {self._rows:,} rows of {self._times:,} times"
        if self._store:
            advice = "Record fewer times, or run fewer rows."
            self._store.folder.require_space(to_come, f"the {what}", advice)
        else:
            advice = "Give a folder as out, or record fewer times."
            require_memory(self._total + to_come + self._largest, f"The {what}", advice)

    def histories(self) -> Sequence[History | None]:
        """The history of each row, or None."""
        if self._store:
            return self._store.histories(self.endings)
        return [self._histories.get(index) for index in range(self._rows)]
