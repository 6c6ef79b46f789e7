"""What the rows of a batch report beside their results: failures and warnings."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from .._base.errors import warn
from .._sim.history import History

_MOST_WARNINGS = 10


@dataclass(frozen=True, slots=True)
class Failure:
    """A row of an ensemble or a population that raised.

    `index` is its place, `parameters` its row, `error` the exception and `traceback` the text of
    where that arose. `history` holds what was sampled before, or is None if the run never started.
    """

    index: int
    parameters: dict[str, Any]
    error: BaseException
    traceback: str = field(default="", repr=False)
    history: History | None = field(default=None, repr=False)

    def __str__(self) -> str:
        given = ", ".join(f"{name}={value}" for name, value in self.parameters.items())
        return f"row {self.index} ({given}): {type(self.error).__name__}: {self.error}"


class RowWarnings:
    """One warning for all the rows that gave the same, whichever process they ran in."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[tuple[int, str], int, int]] = {}

    def note(self, row: int, message: str) -> None:
        """Count a warning. Those of one row come one after another."""
        kind = re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "", message)
        first, count, latest = self._kinds.get(kind, ((row, message), 0, -1))
        self._kinds[kind] = min(first, (row, message)), count + (row != latest), row

    def pass_on(self) -> None:
        """Issue them."""
        for (row, message), count, _ in sorted(self._kinds.values())[:_MOST_WARNINGS]:
            warn(f"Row {row}{f' and {count - 1:,} more' if count > 1 else ''}: {message}")
