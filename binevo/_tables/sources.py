"""The one way to a table with named columns: its format is told from its content."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.errors import FileError
from .._base.system import path_name
from .._base.values import Array
from .arrow import from_arrow, open_feather, open_parquet
from .astropy_files import open_ecsv, open_hdf5, open_with_astropy
from .cells import as_numbers
from .containers import Columns
from .delimited import DelimitedFile
from .header import Vocabulary
from .options import OptionsFile, is_options
from .table import Rows, Table
from .text import head_of

_BLOCK = 50_000  # rows
_MOST_WHOLE_ROWS = 5_000_000  # about as many as the largest file of text that is read whole

# The formats that a library reads, by their first bytes.
_SIGNATURES = {
    "parquet": rb"\APAR1",
    "feather": rb"\AARROW1",
    "hdf5": rb"\A\x89HDF",
    "fits": rb"\ASIMPLE  =",
    "votable": rb"\A\W*<(?s:.*)<?VOTABLE",
    "ascii.cds": rb"(?m)^Byte-by-byte Description of file",
    "ascii.ipac": rb"(?m)^\|[^\n]*\|\s*\n\|\s*(?:double|float|real|int|long|char)\s*\|",
    "ecsv": rb"\A\W*%ECSV(?s:.*)\n# datatype:",
}


def is_path(source: object) -> bool:
    """Whether this names a file or a folder."""
    return isinstance(source, str | bytes | os.PathLike)


def format_of(name: str) -> str | None:
    """The format that a library reads this file or folder in, or None for plain text."""
    if os.path.isdir(name):
        return "parquet"
    head = head_of(name)
    return next((form for form, start in _SIGNATURES.items() if re.search(start, head)), None)


def open_tables(source: Any, vocabulary: Vocabulary) -> list[Table]:
    """The table in a file or in memory. A folder gives one for each file, in the order of rows."""
    if not is_path(source):
        if type(source).__module__.startswith("polars"):
            source = source.to_arrow() if hasattr(source, "to_arrow") else source
        if type(source).__module__.startswith("dask") and hasattr(source, "columns"):
            source = source.compute()  # its columns alone would lack its index and its nulls
        is_arrow = type(source).__module__.startswith("pyarrow") and hasattr(source, "num_rows")
        return [from_arrow(source) if is_arrow else Columns(source)]
    name = path_name(source)
    match format_of(name):
        case None if is_options(name):
            return [OptionsFile(name, vocabulary.meaning)]
        case None:
            return [DelimitedFile(name, vocabulary)]
        case "parquet":
            return list(open_parquet(name))
        case "feather":
            return [open_feather(name)]
        case "hdf5":
            return [open_hdf5(name)]
        case "ecsv":
            return [open_ecsv(name, vocabulary)]
        case form:
            return [open_with_astropy(name, form)]


def _mask_places(table: Table, places: list[int]) -> dict[int, int]:
    """For each of these columns that has one, the place of the column that is its mask.

    astropy writes the mask of `P` as `P.mask`, and leaves what was masked in `P`.
    """
    names = {heading.name: place for place, heading in enumerate(table.headings)}
    masks = {place: names.get(f"{table.headings[place].name}.mask") for place in places}
    return {place: mask for place, mask in masks.items() if mask is not None}


def read_masked(table: Table, places: list[int], size: int, numeric: list[int]) -> Iterator[Rows]:
    """As `Table.read`, with each column's mask applied to it."""
    masks = _mask_places(table, places)
    for rows in table.read([*places, *masks.values()], size, numeric):
        columns = rows.columns[: len(places)]
        for place, mask in zip(masks, rows.columns[len(places) :], strict=True):
            k = places.index(place)
            if isinstance(mask, list):
                columns[k] = [
                    "" if "true" in m.lower() else c for c, m in zip(columns[k], mask, strict=True)
                ]
            else:
                hidden = np.array([np.any(cell) for cell in mask], bool)
                hidden = hidden.reshape(-1, *[1] * (columns[k].ndim - 1))
                columns[k] = np.ma.masked_where(
                    np.broadcast_to(hidden, columns[k].shape), columns[k]
                )
        yield Rows(columns, *rows[1:])


def read_whole(table: Table, places: list[int]) -> tuple[list[Array], list[int]]:
    """The numbers in these columns, and the line of each row if it has one. A bad cell raises."""
    parts, lines, count = [], list[int](), 0
    for rows in read_masked(table, places, _BLOCK, places):
        names, faults = (table.headings[place].name for place in places), dict(rows.faults)
        pairs = zip(rows.columns, names, strict=True)
        parts.append([as_numbers(cells, name, faults, rows.decimal_mark) for cells, name in pairs])
        if faults:
            place = min(faults)
            where = f"line {rows.lines[place]}" if rows.lines else f"row {count + place}"
            raise FileError(f"{table.name}, {where}: {faults[place]}")
        lines, count = [*lines, *rows.lines], count + len(parts[-1][0])
        if count > _MOST_WHOLE_ROWS:
            raise FileError(f"{table.name}: the table has more than {_MOST_WHOLE_ROWS:,} rows.")
    return [
        np.concatenate([np.empty(0), *(p[k] for p in parts)]) for k in range(len(places))
    ], lines
