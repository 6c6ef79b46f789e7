"""An envelope table that is in memory: rows, or columns by name, with or without units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError
from .._base.quantities import carries_unit
from .._base.units import Units
from .._base.values import Array, floats
from .containers import heading_of
from .names import COLUMNS, choose_columns, unit_fault
from .text import excerpt

_DIMENSIONS = ("", "density", "speed")


def blame_row(row: int | None, cause: str) -> ParameterError:
    """The error for a cause that lies in one row, or (with None) in the whole table."""
    return ParameterError(f"Envelope table{'' if row is None else f', row {row}'}: {cause}")


def read_array(source: Any, units: Units | None) -> Array:
    """`source` as (n, 3) floats in code units. Columns that have names are taken by them."""
    keys = getattr(getattr(source, "dtype", None), "names", None) or getattr(source, "columns", [])
    keys = list(source if isinstance(source, Mapping) else keys)
    if keys and all(isinstance(key, str | tuple) for key in keys):
        return _from_columns(source, keys, units)
    if isinstance(source, list | tuple) and all(isinstance(row, list | tuple) for row in source):
        lengths = [len(row) for row in source]
        if len(set(lengths)) > 1:
            row = next(i for i, length in enumerate(lengths) if length != 3)
            raise blame_row(row, f"expected s, rho and c_s, but found {lengths[row]} values.")
        if lengths and lengths[0] == 3:
            columns = enumerate(zip(*source, strict=True))
            return _stacked([_column(column, values, units) for column, values in columns])
    try:
        values = floats(source, "Envelope table: an array of all three columns")
    except ParameterTypeError:
        raise ParameterTypeError(
            "Envelope table: expected a path or an (n, 3) array of real numbers, "
            f"not {excerpt(repr(source))}."
        ) from None
    if values.ndim != 2 or values.shape[1] != 3:
        hint = " Transpose it." if values.ndim == 2 and len(values) == 3 else ""
        raise blame_row(
            None, f"expected a path or rows of (s, rho, c_s), not the shape {values.shape}.{hint}"
        )
    return values


def _from_columns(source: Any, keys: list[Any], units: Units | None) -> Array:
    labels = [_label(source, key) for key in keys]
    try:
        chosen = choose_columns(labels)
    except ParameterError as error:
        raise blame_row(None, str(error)) from None
    columns = []
    for column, index in enumerate(chosen):
        given = source[keys[index]]
        if hasattr(given, "to_numpy") and given.dtype == "O":  # a Series, perhaps of quantities
            given = given.to_numpy()
        columns.append(_column(column, given, units))
        if not carries_unit(given):
            fault = unit_fault(column, labels[index], columns[-1].max(initial=0), units)
            if fault:
                raise blame_row(None, fault)
    return _stacked(columns)


def _label(source: Any, key: Any) -> str:
    """A column's name, with each unit that is only stated for it."""
    name, units, _ = heading_of(key, getattr(source, "attrs", None), source[key])
    return " ".join([name, *(f"[{unit}]" for unit in units)])


def _column(column: int, values: Any, units: Units | None) -> Array:
    return floats(values, f"Envelope table: {COLUMNS[column]}", _DIMENSIONS[column], units)


def _stacked(columns: list[Array]) -> Array:
    if any(column.ndim != 1 or column.shape != columns[0].shape for column in columns):
        raise blame_row(None, "s, rho and c_s must be columns of one length.")
    return np.column_stack(columns)
