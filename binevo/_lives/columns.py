"""The arguments and the columns of a life, from the tables of the C library."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.errors import MissingPackageError, ParameterTypeError, UnknownNameError
from .._base.listing import Listing, aligned
from .._base.system import optional
from .._base.values import Array
from .._native import lib
from .._sim.catalogue import LIFE_ARGUMENTS, text
from .._sim.events import KINDS

if TYPE_CHECKING:
    from pandas import DataFrame

Columns: TypeAlias = dict[str, NDArray[Any]]

UNITS = {name: entry.unit for name, entry in LIFE_ARGUMENTS.items()}
DEFAULTS = {name: e.default for name, e in LIFE_ARGUMENTS.items() if e.default is not None}

_KINDS = {
    lib.BV_NUMBER_COLUMN: "number",
    lib.BV_TYPE_COLUMN: "type",
    lib.BV_LABEL_COLUMN: "label",
}


class Column(NamedTuple):
    """One column of a life, with its `name`, `unit` and `meaning`.

    Its `kind` is "number", "type" or "label", and the `labels` are those that it can hold. It has a
    value in a life of at least so many `stars`. A `usual` one is there without being asked for.
    """

    name: str
    unit: str
    meaning: str
    kind: str
    labels: tuple[str, ...]
    stars: int
    usual: bool


def _read_columns() -> dict[str, Column]:
    found: dict[str, Column] = {}
    while info := lib.bv_life_column(len(found)):
        labels: list[str] = []
        while info.label_of and (label := info.label_of(len(labels))):
            labels.append(text(label))
        name, unit, meaning = text(info.name), text(info.unit), text(info.meaning)
        kind, usual = _KINDS[info.kind], bool(info.is_usual)
        found[name] = Column(name, unit, meaning, kind, tuple(labels), info.stars, usual)
    return found


def _table(entries: Iterable[Column]) -> str:
    return aligned([("name", "unit", "meaning"), *(entry[:3] for entry in entries)])


COLUMNS: Listing[Column] = Listing("column", _read_columns(), _table)
USUAL = tuple(name for name, column in COLUMNS.items() if column.usual)

# What each row from the C library starts with. The columns that were asked for follow.
ROW = ("life", "event", "star", *USUAL)
EVENT = ROW.index("event")


def columns() -> Mapping[str, Column]:
    """Every column that a life can have, by name, with its unit and its meaning.

    Print the result for a table. Ask `evolve` for any of them with `columns=`.
    """
    return COLUMNS


def _of_life(names: Iterable[str], triple: bool) -> tuple[str, ...]:
    return tuple(name for name in names if triple or COLUMNS[name].stars < 3)


def _checked_name(name: Any) -> str:
    if isinstance(name, str) and name not in COLUMNS and f"{name}1" in COLUMNS:
        raise UnknownNameError(f"Unknown column {name!r}. Add the star's number, as in '{name}1'.")
    return COLUMNS[name].name


def chosen(names: Any, triple: bool) -> tuple[str, ...]:
    """The columns besides the usual ones: for None, "all", a name, or several."""
    if names is None:
        return ()
    if isinstance(names, str):
        names = _of_life(COLUMNS, triple) if names == "all" else [names]
    if not isinstance(names, Iterable):
        raise ParameterTypeError(f'columns must be a list of names, or "all", not {names!r}.')
    found = dict.fromkeys(map(_checked_name, names))
    return tuple(name for name in found if name not in _of_life(USUAL, triple))


def _typed(column: Column, values: Array) -> NDArray[Any]:
    if column.kind == "label":
        return np.array(column.labels, dtype=object).take(np.nan_to_num(values).astype(int))
    return values.astype(np.int64 if column.kind == "type" else np.float64)


def states(rows: Array, triple: bool, extra: Sequence[str] = ()) -> Columns:
    """The stars and their orbits in these rows, which have the `extra` columns."""
    places = {name: place for place, name in enumerate((*ROW, *extra))}
    names = (*_of_life(USUAL, triple), *extra)
    return {name: _typed(COLUMNS[name], rows[:, places[name]]) for name in names}


def events(rows: Array, triple: bool, extra: Sequence[str] = ()) -> Columns:
    """The same for rows that are events, with what happened and to which star."""
    kinds = np.array(KINDS, dtype=object)[rows[:, EVENT].astype(int)]
    star = rows[:, ROW.index("star")].astype(np.int64)
    return states(rows, triple, extra) | {"event": kinds, "star": star}


def as_table(columns: Columns) -> DataFrame | Columns:
    """A DataFrame, or without pandas the columns as they are."""
    try:
        table: DataFrame = optional("pandas", "A DataFrame").DataFrame(columns, copy=False)
    except MissingPackageError:
        return columns
    return table
