"""Tables in memory: dicts of columns, lists of dicts, DataFrames, astropy tables and their like."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError, warn
from .._base.quantities import as_quantity, has_unit
from .._base.values import PLAIN, length
from .table import Heading, Rows


def column_names(source: Any) -> list[Any] | None:
    """The keys of the columns, or None for what is no table."""
    if isinstance(source, Mapping):
        return list(source)
    if isinstance(source, np.ndarray):
        return list(source.dtype.names) if source.dtype.names else None
    return list(source.columns) if hasattr(source, "columns") else None


def heading_of(key: Any, attributes: Any, column: Any = None) -> Heading:
    """A column's name, with the units in further levels of its key, or in anyone's `attrs`."""
    name, *units = key if isinstance(key, tuple) and key else (key,)
    for stated in _units_in(attributes):
        if isinstance(stated, Mapping):
            units += [stated.get(key), stated.get(name)]
    units += [u for u in _units_in(getattr(column, "attrs", None)) if not isinstance(u, Mapping)]
    units.append(getattr(getattr(column, "dtype", None), "units", None))  # as pint-pandas has
    texts = (unit.decode() if isinstance(unit, bytes) else str(unit) for unit in units if unit)
    return Heading(str(name), tuple(dict.fromkeys(texts)))


def _units_in(attributes: Any) -> list[Any]:
    keys = ("unit", "units") if isinstance(attributes, Mapping) else ()
    return [attributes[key] for key in keys if key in attributes]


def remarks_of(metadata: Any) -> list[str]:
    """The comments and the single values in a table's metadata."""
    if not isinstance(metadata, Mapping):
        return []
    comments = metadata.get("comments")
    remarks = [f"{k} = {v}" for k, v in metadata.items() if np.isscalar(v) or has_unit(v)]
    return remarks + (list(map(str, comments)) if isinstance(comments, list) else [])


class Columns:
    """A `Table` of columns that are read a slice at a time. A single value holds for every row."""

    def __init__(self, source: Any, name: str = "") -> None:
        keys = column_names(source)
        if keys is None:
            raise ParameterTypeError(
                "table must be a dict of arrays, a DataFrame or a path, "
                f"not {type(source).__name__}."
            )
        is_frame = _is_pandas(source, "DataFrame")
        columns = [source.iloc[:, k] if is_frame else source[key] for k, key in enumerate(keys)]
        attributes = source.attrs if hasattr(type(source), "attrs") else None
        self.name, self._columns = name, columns
        self.headings = [heading_of(k, attributes, c) for k, c in zip(keys, columns, strict=True)]
        self.remarks = remarks_of(source.meta if hasattr(type(source), "meta") else attributes)
        if is_frame:
            self._add_index(source.index, attributes)
        else:
            _compare_indexes(keys, columns)
        for place, column in enumerate(columns):
            if unit := _own_unit(column):
                self.headings[place] = self.headings[place]._replace(units=unit)
        self._lengths = [_length(column) for column in columns]
        self.count: int | None = max((n for n in self._lengths if n is not None), default=1)

    def _add_index(self, index: Any, attributes: Any) -> None:
        taken = {heading.name for heading in self.headings}
        for level, name in enumerate(index.names):
            if name is not None and (heading := heading_of(name, attributes)).name not in taken:
                self.headings.append(heading._replace(is_index=True))
                self._columns.append(index.get_level_values(level))

    def read(self, places: Sequence[int], size: int, numeric: Sequence[int]) -> Iterator[Rows]:
        """Copies of these columns, without their units."""
        lengths = {self.headings[k].name: n for k in places if (n := self._lengths[k]) is not None}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {count}" for name, count in lengths.items())
            raise ParameterError(f"the table needs columns of one length: {listed}.")
        count = max(lengths.values(), default=1)
        whole = [_sliceable(self._columns[k], self.headings[k].name, count) for k in places]
        for start in range(0, count, size):
            yield Rows([_cells(column, start, start + size) for column in whole], [], {})


def _is_pandas(value: Any, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, k) for k in kinds))


def _compare_indexes(keys: list[Any], columns: list[Any]) -> None:
    indexes = {k: c.index for k, c in zip(keys, columns, strict=True) if _is_pandas(c, "Series")}
    for key, index in indexes.items():
        first, model = next(iter(indexes.items()))
        if len(index) == len(model) and not index.equals(model):
            warn(
                f"The Series {first} and {key} have different indexes, and are read in order. "
                "To match them by index, put them in a DataFrame."
            )
            return


def _own_unit(column: Any) -> tuple[Any, ...]:
    """The unit that a column carries, which outranks any that is only stated."""
    if not _is_pandas(column, "Series", "Index") and has_unit(column):
        return (getattr(column, "unit", None) or as_quantity(column, "A column").unit,)
    return ()


def _length(column: Any) -> int | None:
    """None for a single value."""
    if isinstance(column, str | bytes) or getattr(column, "ndim", 1) == 0:
        return None
    return length(column) if hasattr(column, "__len__") else None


def _sliceable(column: Any, name: str, count: int) -> Any:
    if isinstance(column, Mapping | Set):
        raise ParameterError(f"the column {name} must have one dimension.")
    if _length(column) is None:
        single = _plain(column).reshape(1) if has_unit(column) else _cells([column], 0, 1)
        mask = np.broadcast_to(np.ma.getmaskarray(single), count)
        return np.ma.array(np.broadcast_to(single, count), mask=mask)
    if isinstance(column, np.ndarray | Sequence) or _is_pandas(column, "Series", "Index"):
        return column
    return np.asarray(column)


def _plain(values: Any) -> Any:
    """An array without its unit, and with numpy's mask in place of astropy's."""
    mask = getattr(values, "mask", None)
    data = np.array(np.asarray(getattr(values, "unmasked", values)))
    return data if mask is None or not np.any(mask) else np.ma.array(data, mask=np.asarray(mask))


def _cells(column: Any, start: int, stop: int) -> Any:
    if _is_pandas(column, "Series", "Index"):
        part = getattr(column, "iloc", column)[start:stop]
        if isinstance(part.dtype, np.dtype) or not part.hasnans:
            return np.array(part.to_numpy())
        return np.ma.array(part.astype(object).to_numpy(), mask=np.asarray(part.isna()))
    part = column[start:stop]
    if isinstance(part, np.ndarray):
        return _plain(part)
    if PLAIN.issuperset(kinds := set(map(type, part))):
        values = np.array(part)
        may_round = int in kinds and values.dtype.kind == "f" and (np.abs(values) >= 2**53).any()
        if not may_round:
            return values
    return np.fromiter(part, object, len(part))
