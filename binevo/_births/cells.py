"""The cells of a table of births, as the numbers, choices and labels that a population keeps.

A choice is kept as text, which is the same however its table held it. A function stays itself.
"""

from __future__ import annotations

import contextlib
import datetime
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ParameterError
from .._base.quantities import carries_unit, has_unit
from .._base.units import SOLAR
from .._base.values import Array, floats
from .._lives.columns import DEFAULTS
from .._sim.own_recipes import MissingFunction
from .._sim.physics import Physics
from .._sim.recipes import FIELDS
from .._tables.cells import as_numbers, as_text, is_blank, read_cell
from .._tables.options import ABSENT
from .._tables.units import conversion
from .names import AXES, Column

_WORDS = {"none": None, "true": True, "yes": True, "on": True, "false": False, "no": False}
_WORDS |= {"off": False}
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)  # what comes back unchanged from an int64
# What labels hold besides small whole numbers, as bits. A float would round a long one.
_FLOATS, _TEXTS, _LONG = 1, 2, 4


def _objects(cells: Any) -> NDArray[Any]:
    """One object for each row. A null is `np.ma.masked`."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind != "m":
        nulls, cells = np.ma.getmaskarray(cells), np.ma.getdata(cells).tolist()
        objects = np.fromiter(cells, object, len(cells))
        for place in np.flatnonzero(nulls).tolist():
            objects[place : place + 1] = np.fromiter([np.ma.masked], object, 1)
        return objects
    return np.fromiter(cells, object, len(cells))


def _is_sequence(cell: Any) -> bool:
    return isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0


def numbers_in(cells: Any, column: Column, faults: dict[int, str], mark: str | None) -> Array:
    """The numbers in the unit of their argument. A bad cell is NaN, and is entered in `faults`."""
    name = column.argument
    if isinstance(cells, np.ndarray):
        if cells.ndim > 1 or (cells.dtype == object and all(map(_is_sequence, cells))):
            raise ParameterError(f"the column {name} must have one dimension.")
        if cells.dtype.kind in "iuf":
            return column.convert(as_numbers(cells, name, faults, mark))
        if cells.dtype.kind == "m":
            return _from_seconds(np.ma.filled(cells / np.timedelta64(1, "s"), np.nan), column)
    elif ABSENT not in cells:
        return column.convert(as_numbers(cells, name, faults, mark))
    own: dict[int, float] = {}  # of the cells that do not take the column's unit
    texts = []
    for place, cell in enumerate(_objects(cells)):
        if isinstance(cell, str) and cell == ABSENT:
            own[place] = DEFAULTS.get(name, np.nan)
        elif isinstance(cell, datetime.timedelta):
            own[place] = _from_seconds(np.array([cell.total_seconds()]), column)[0]
        elif has_unit(cell) and not _is_sequence(cell):
            own[place] = float(floats(cell, name, column.unit, SOLAR))
        texts.append("" if place in own else as_text(cell))
    values = column.convert(as_numbers(texts, name, faults, mark))
    values[list(own)] = list(own.values())
    return values


def _from_seconds(seconds: Array, column: Column) -> Array:
    return conversion("s", column.unit, f"the column {column.argument}")(seconds)


def _list_in(cell: Any, column: Column, mark: str | None) -> Array | None:
    """The numbers in a cell that holds several, as a sequence or as text."""
    if _is_sequence(cell):
        values = floats(cell, column.argument, column.unit, SOLAR)
        return values if carries_unit(cell) else column.convert(values)
    if isinstance(cell, str):
        inner = cell.strip().strip("[]()")
        parts = re.split(r"[\s;]+" if mark == "," else r"[\s;,]+", inner.strip())
        if len(parts) > 1 or inner != cell.strip():
            return column.convert(np.array([read_cell(part, mark) for part in parts]))
    return None


def kicks_in(
    cells: Any, column: Column, faults: dict[int, str], mark: str | None
) -> dict[str, Array]:
    """The speeds in a column of kicks, and the components of those that are vectors."""
    name, objects = column.argument, _objects(cells)
    vectors = np.full((len(objects), len(AXES)), np.nan)
    for place, cell in enumerate(objects):
        try:
            if (vector := _list_in(cell, column, mark)) is None:
                continue
            if vector.shape != (len(AXES),):
                raise ValueError("of another length")
            vectors[place] = vector
        except ValueError:
            faults.setdefault(place, f"{name} must be a speed or three components, not {cell!r}.")
        objects[place] = None
    found = {name: numbers_in(objects, column, faults, mark)}
    if not np.isnan(vectors).all():
        found |= {name + axis: values for axis, values in zip(AXES, vectors.T, strict=True)}
    return found


def settings_in(cells: Any, column: Column, faults: dict[int, str], mark: str | None) -> Any:
    """The choice of each row. It is empty where the row makes none, and None where it is blank."""
    settings = _objects(cells)
    for place, cell in enumerate(settings):
        try:
            settings[place] = _setting(cell, column, mark)
        except (ValueError, TypeError) as error:
            faults.setdefault(place, f"{column.argument} cannot be {cell!r}: {error}")
            settings[place] = ""
    return settings


def _setting(cell: Any, column: Column, mark: str | None) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if cell is None or isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, str) and cell.lstrip().startswith("{"):
        # Python's own spelling of a mapping leaves its keys without quotes.
        cell = json.loads(re.sub(r"([{,]\s*)(\d+)\s*:", r'\1"\2":', cell))
    if isinstance(cell, Mapping):
        if column.argument == "physics":
            raise ValueError("give a Physics, or the name of a preset.")
        return json.dumps({int(k): float(v) for k, v in cell.items()}, sort_keys=True)
    if column.argument == "at" and (ages := _list_in(cell, column, mark)) is not None:
        return json.dumps(ages.tolist())
    if has_unit(cell):
        return repr(float(floats(cell, column.argument, column.unit, SOLAR)))
    if callable(cell) or hasattr(cell, "__dataclass_fields__"):
        return cell
    text = as_text(cell).strip().lower()
    if text == ABSENT:
        return ""
    if text in _WORDS:
        return str(_WORDS[text]).lower()
    if is_blank(text):
        return None
    with contextlib.suppress(ValueError):
        return repr(float(column.convert(np.array([read_cell(text, mark)]))[0]))
    return text


def setting_value(name: str, cell: Any) -> Any:
    """The value that `settings_in` has kept in this cell."""
    if not isinstance(cell, str):
        return cell
    if cell in _WORDS:
        return _WORDS[cell]
    try:
        value = json.loads(cell)
    except ValueError:
        return cell
    if isinstance(value, dict):
        return from_record(name, value)
    return f"{value:g}" if name == "physics" and isinstance(value, float) else value


def from_record(name: str, value: Any) -> Any:
    """A field of `Physics`, or for the name "physics" a whole one, from what JSON holds of it."""
    if not isinstance(value, dict):
        return value
    if "function" in value:
        return MissingFunction(name, value["function"])
    if name != "physics":
        return {int(kind): ratio for kind, ratio in value.items()}
    if unknown := value.keys() - FIELDS:
        raise ParameterError(f"its physics has the field {min(unknown)}. Upgrade binevo.")
    return Physics(**{field: from_record(field, each) for field, each in value.items()})


def labels_in(cells: Any) -> tuple[NDArray[Any], int]:
    """The labels as text, and the bits for what they hold. Those of a whole column are joined."""
    if isinstance(cells, list):
        texts = ["" if cell is ABSENT else cell.strip() for cell in cells]
        kind = 0 if all(map(_WHOLE.fullmatch, texts)) else _TEXTS
        wholes = [] if kind else list(map(int, texts))
    else:
        objects = _objects(cells)
        texts = ["" if cell is ABSENT else as_text(cell) for cell in objects]
        types = {np.dtype(type(cell)).kind for cell in objects}
        kind = 0 if types <= set("iu") else _FLOATS if types <= set("iuf") else _TEXTS
        wholes = [int(cell) for cell in objects if isinstance(cell, int | np.integer)]
    longest = max(map(abs, wholes), default=0)
    return np.array(texts, object), kind | _LONG * (longest > 2**53) | _TEXTS * (longest >= 2**63)


def typed_labels(texts: NDArray[Any], kind: int) -> NDArray[Any]:
    """The labels in the narrowest type that holds all that `labels_in` found in their column."""
    if kind == _FLOATS:
        return np.where(texts == "", "nan", texts).astype(np.float64)
    return texts.astype(np.int64 if kind in (0, _LONG) else object)
