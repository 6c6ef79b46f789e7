"""The parameters of an ensemble, as one dictionary a run."""

from __future__ import annotations

import dataclasses
import enum
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError
from .._base.quantities import as_quantity, has_unit
from .._base.system import require_memory
from .._base.values import length
from .._tables.containers import column_names

Row = dict[str, Any]

_ROW_BYTES = 250  # at the least, for a dictionary and a value in it


def read_rows(parameters: Any) -> tuple[list[Row], dict[int, str]]:
    """The rows of a list of dictionaries, a dictionary of columns, or a table.

    With them comes the name of a masked value, for each row that has one.
    """
    masked: dict[int, str] = {}
    names = column_names(parameters)
    if names is not None:
        if len(set(names)) < len(names):
            raise ParameterError("Two columns of parameters have the same name.")
        columns = {name: parameters[name] for name in names}
        _require_capacity(max(map(length, columns.values()), default=0))
        rows = _transpose(columns)
        for name, column in columns.items():
            if isinstance(column, np.ndarray) and column.ndim and hasattr(column, "mask"):
                masked |= {int(row): name for row in np.nonzero(np.atleast_1d(column.mask))[0]}
    elif isinstance(parameters, Iterable) and not isinstance(parameters, str | bytes):
        _require_capacity(length(parameters))
        rows = []
        for row in parameters:
            if not isinstance(row, Mapping):
                raise ParameterTypeError(f"Row {len(rows)} of parameters is no dict, but {row!r}.")
            rows.append(dict(row))
    else:
        raise ParameterTypeError(
            "parameters must be a list of dicts, a dict of arrays or a DataFrame, "
            f"not {type(parameters).__name__}."
        )
    for index, row in enumerate(rows):
        for name, value in row.items():
            if value is np.ma.masked:
                masked[index] = name
            if not isinstance(name, str):
                raise ParameterTypeError(f"A parameter's name must be a string, not {name!r}.")
    return rows, masked


def _require_capacity(count: int) -> None:
    require_memory(_ROW_BYTES * count, f"A table of {count:,} rows", "Run it in parts.")


def _transpose(columns: Mapping[str, Any]) -> list[Row]:
    """A single value, where there are columns beside it, holds for every row."""
    cells = {name: _cells(name, column) for name, column in columns.items()}
    lengths = {name: len(values) for name, values in cells.items() if values is not None}
    if len(set(lengths.values())) > 1 or (columns and not lengths):
        listed = ", ".join(f"{name} has {count}" for name, count in lengths.items())
        raise ParameterError(f"parameters needs columns of one length: {listed or 'it has none'}.")
    return [
        {name: columns[name] if values is None else values[i] for name, values in cells.items()}
        for i in range(max(lengths.values(), default=0))
    ]


def _cells(name: str, column: Any) -> list[Any] | None:
    if isinstance(column, str | bytes | Mapping) or not np.iterable(column):
        return None
    if has_unit(column):
        return list(as_quantity(column, name))
    if hasattr(column, "unmasked"):  # astropy's Masked, which has no tolist
        column = np.ma.array(column.unmasked, mask=column.mask)  # type: ignore[attr-defined]
    if getattr(column, "ndim", 0) == 1 and hasattr(column, "tolist"):
        return list(column.tolist())
    return list(column)


def fingerprint(value: object) -> str:
    """A digest that is the same in any process for equal values, however they are held."""
    return hashlib.sha256(json.dumps(_canonical(value), sort_keys=True).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, enum.Enum):
        return {"object": str(value)}
    if isinstance(value, float | int):
        return int(value) if isinstance(value, int) or value.is_integer() else float(value)
    if has_unit(value):
        quantity = as_quantity(value, "A parameter")
        return {"value": _canonical(quantity.value), "unit": quantity.unit.to_string()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.char not in "gG":
        return _canonical(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_canonical(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, bytes | os.PathLike):
        return os.fsdecode(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _canonical({f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    # The repr of anything else may hold an address, or leave out part of the value.
    raise ParameterTypeError(
        "With out=, a parameter must be a number, a string, a path, a quantity or a collection of "
        f"them, so that a rerun can recognise it. One is a {type(value).__name__}."
    )
