"""The rows of a population, from memory or from files, a block at a time."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FileError, ParameterError
from .._base.system import path_name
from .._base.values import Array
from .._ensemble.rows import read_rows
from .._lives.columns import DEFAULTS, Columns
from .._sim.physics import Physics
from .._tables.options import ABSENT
from .._tables.sources import is_path, open_tables, read_masked
from .._tables.table import Rows, Table
from .cells import kicks_in, labels_in, numbers_in, settings_in, typed_labels
from .dialect import Draft
from .names import (
    KICKS,
    NUMBERS,
    SETTINGS,
    STREAM,
    VOCABULARY,
    WEIGHT,
    Column,
    Plan,
    argument_of,
    plan_for,
)

_MOST_NOTES = 20
_TOTALS = frozenset({"total", "totals", "sum", "mean", "average"})  # as a spreadsheet labels them


def blank_column(name: str, count: int) -> NDArray[Any]:
    """What a column of births or labels holds where the table does not give it."""
    if name in NUMBERS or name == WEIGHT:
        return np.full(count, DEFAULTS.get(name, np.nan))
    return np.full(count, "", object)


class Block(NamedTuple):
    """Some `rows`, with the `arguments` and the `labels` that the table gives them.

    `lines` has the line of each in its file of text, or 0. `faults` has what is wrong with each, or
    "". The weight counts as a label, since it changes no life.
    """

    rows: NDArray[np.int64]
    arguments: Columns
    labels: Columns
    lines: NDArray[np.int64]
    faults: NDArray[Any]

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.rows)

    def take(self, which: Any) -> Block:
        """The rows that a slice or an array of places picks."""
        arguments, labels = ({k: v[which] for k, v in c.items()} for c in self[1:3])
        return Block(self.rows[which], arguments, labels, self.lines[which], self.faults[which])


def _joined(blocks: Sequence[Block]) -> Block:
    def columns(parts: list[Columns]) -> Columns:
        return {
            name: np.concatenate(
                [
                    part[name] if name in part else blank_column(name, block.size)
                    for part, block in zip(parts, blocks, strict=True)
                ]
            )
            for name in dict.fromkeys(name for part in parts for name in part)
        }

    return Block(
        np.concatenate([block.rows for block in blocks]),
        columns([block.arguments for block in blocks]),
        columns([block.labels for block in blocks]),
        np.concatenate([block.lines for block in blocks]),
        np.concatenate([block.faults for block in blocks]),
    )


class Births:
    """A table with `evolve`'s arguments as columns. A file is read anew each time, never whole.

    Its `notes`, and the full lists of its `arguments` and `labels`, are known once it has been read
    through. `name` is that of its file, or "".
    """

    def __init__(self, table: Any, physics: Physics) -> None:
        self.name = path_name(table) if is_path(table) else ""
        self.notes: dict[str, None] = {}
        self.ignored: list[str] = []  # arguments that are not read
        self.kept: list[str] | None = None  # those that a folder has, if they are not all
        self._physics = physics
        with self._blaming(self.name):
            self._tables = open_tables(_as_columns(table), VOCABULARY)
        self._plans = []
        for part in self._tables:
            with self._blaming(part.name):
                self._plans.append(plan_for(part, self._note))
        given = [column.argument for plan in self._plans for column in plan.columns]
        self.arguments = dict.fromkeys(name for name in given if name in NUMBERS | SETTINGS)
        self.labels = {name: 0 for plan in self._plans for name in plan.labels}  # with their types
        for name in self.labels:
            if any(name not in plan.labels for plan in self._plans):
                self.labels[name] = labels_in([""])[1]
        self._i_counts = "inc" in given  # until a row shows that it is no index
        self._has_weights = WEIGHT in given

    @property
    def count(self) -> int | None:
        """The number of rows, if that is known without reading them."""
        counts = [table.count for table in self._tables if table.count is not None]
        return sum(counts) if len(counts) == len(self._tables) else None

    @property
    def has_triples(self) -> bool:
        """Whether there is a column for a third star."""
        return "m3" in self.arguments

    def _note(self, message: str) -> None:
        if len(self.notes) < _MOST_NOTES:
            self.notes[message] = None

    @staticmethod
    @contextlib.contextmanager
    def _blaming(name: str) -> Iterator[None]:
        try:
            yield
        except FileError:
            raise
        except ParameterError as error:
            if name:
                raise FileError(f"{name}: {error}") from None
            raise type(error)(re.sub("^(the|all) ", lambda m: m[0].title(), str(error))) from None

    def blocks(self, size: int) -> Iterator[Block]:
        """All rows, `size` at a time, with their labels as text."""
        held: list[Block] = []
        start = 0
        for table, plan in zip(self._tables, self._plans, strict=True):
            numeric = [column.place for column in plan.columns]
            with self._blaming(table.name):
                for rows in read_masked(table, [*numeric, *plan.labels.values()], size, numeric):
                    if not len(rows.columns[0]):
                        continue
                    held.append(self._convert(table, plan, rows, start))
                    start += held[-1].size
                    if sum(block.size for block in held) >= size:
                        whole = _joined(held)
                        held = [whole.take(slice(size, None))]
                        yield whole.take(slice(size))
        if self._i_counts and start > 2:
            self._note(
                "The column i is read as the inclination, but it counts like an index. Call it inc "
                "or index."
            )
        if any(block.size for block in held):
            yield _joined(held)

    def completed(self, block: Block) -> Block:
        """A block with every column that any has, and with its labels in their own types."""
        arguments, labels = (
            {name: own[name] if name in own else blank_column(name, block.size) for name in names}
            for own, names in [
                (
                    block.arguments,
                    self.kept or [k for k in self.arguments if k not in self.ignored],
                ),
                (block.labels, [*self.labels, *[WEIGHT] * self._has_weights]),
            ]
        )
        labels |= {name: typed_labels(labels[name], kind) for name, kind in self.labels.items()}
        return block._replace(arguments=arguments, labels=labels)

    def no_rows(self) -> Block:
        """A block that has only the columns."""
        none = np.empty(0, np.int64)
        return self.completed(Block(none, {}, {}, none, np.empty(0, object)))

    def _convert(self, table: Table, plan: Plan, rows: Rows, start: int) -> Block:
        draft = Draft({}, {}, dict(rows.faults), self._note)
        count, mark = len(rows.columns[0]), rows.decimal_mark
        labels: Columns = {}
        for column, cells in zip(plan.columns, rows.columns, strict=False):
            name = column.argument
            if name in SETTINGS:
                draft.settings[name] = self._filled(
                    name, settings_in(cells, column, draft.faults, mark)
                )
            elif name in KICKS:
                draft.numbers.update(kicks_in(cells, column, draft.faults, mark))
            elif name == WEIGHT:
                labels[name] = self._leniently(cells, column, mark)
            elif name == STREAM:
                draft.numbers[name] = self._leniently(cells, column, mark)
            else:
                draft.numbers[name] = numbers_in(cells, column, draft.faults, mark)
                if name == "inc":
                    is_i = table.headings[column.place].name.lower() == "i"
                    offsets = draft.numbers[name] - start - np.arange(count)
                    self._i_counts &= is_i and bool(np.isin(offsets, (0, 1)).all())
        for name, cells in zip(plan.labels, rows.columns[len(plan.columns) :], strict=True):
            labels[name], kind = labels_in(cells)
            for total in _TOTALS.intersection(map(str.lower, labels[name])):
                self._note(f"A row's {name} is {total!r}, but it is run as a system. Leave it out.")
            self.labels[name] |= kind
        with np.errstate(all="ignore"):
            plan.dialect.adapt(draft)
        places = start + np.arange(count)
        if STREAM in draft.numbers:  # a row's own place is its stream in any case
            draft.numbers[STREAM][draft.numbers[STREAM] == places] = np.nan
        arguments = {k: v for k, v in draft.numbers.items() if k in NUMBERS} | draft.settings
        arguments = {k: v for k, v in arguments.items() if k not in self.ignored}
        self.arguments |= dict.fromkeys(arguments)
        causes = np.full(count, "", object)
        causes[list(draft.faults)] = list(draft.faults.values())
        return Block(places, arguments, labels, np.array(rows.lines or [0] * count), causes)

    def _leniently(self, cells: Any, column: Column, mark: str | None) -> Array:
        """Weights or streams, of which a bad one does not keep its row from running."""
        faults: dict[int, str] = {}
        values = numbers_in(cells, column, faults, mark)
        if column.argument == WEIGHT and faults:
            self._note("Some weights are no numbers, and are NaN in the results.")
        elif column.argument == STREAM and (bad := (values < 0) | (values % 1 > 0)).any():
            values[bad] = np.nan
            self._note("Where row is no whole number from 0 up, a row has the draws of its place.")
        return values

    def _filled(self, name: str, settings: NDArray[Any]) -> NDArray[Any]:
        """A blank takes the call's value, though in pandas and Parquet None is a blank too."""
        blank = np.array([cell is None for cell in settings], bool)
        if blank.any() and (own := getattr(self._physics, name, None)) and _may_be_none(name):
            self._note(
                f'Where {name} is blank it is {own!r}, as in physics. For None, write "none".'
            )
        settings[blank] = ""
        return settings


@functools.cache
def _may_be_none(field: str) -> bool:
    none: dict[str, Any] = {field: None}
    try:
        Physics(**none)
    except ParameterError:
        return False
    return True


def _as_columns(table: Any) -> Any:
    """A list of dicts as a dict of lists. An argument that is absent or None has its default."""
    if isinstance(table, list | tuple):
        rows = read_rows(table)[0]
        keys = dict.fromkeys(key for row in rows for key in row) or {"m1": None}
        return {key: [row.get(key, ABSENT) for row in rows] for key in keys}
    if isinstance(table, Mapping) and not hasattr(type(table), "attrs"):
        return {
            key: ABSENT if cells is None and argument_of(str(key)) not in SETTINGS else cells
            for key, cells in table.items()
        }
    return table
