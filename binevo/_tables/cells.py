"""The numbers and the text in the cells of a column."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.values import Array
from .text import excerpt, parse_number

_BLANKS = {"", "-", "--", "na", "n/a", "nan", "null", "none", "<na>", "nat"}
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:[.' ]\d{3})+,\d*|(?:[' ]\d{3})+)"),
}


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.strip().strip("'").lower() in _BLANKS


def decimal_mark(cells: Sequence[str], separator: str) -> str | None:
    """The mark that most of these cells use, or None if they do not show it."""
    commas = sum("," in cell and not _GROUPED["."].fullmatch(cell) for cell in cells)
    points = sum("." in cell and not _GROUPED[","].fullmatch(cell) for cell in cells)
    if commas or points:
        return "," if commas > points else "."
    return "," if separator == ";" and any("," in cell for cell in cells) else None


def read_cell(text: str, mark: str | None = ".") -> float:
    """The number in a cell, with this decimal mark or an unknown one. A blank is NaN.

    Anything else raises a `ValueError` that says what the cell is.
    """
    if is_blank(text):
        return math.nan
    plain = text = text.strip().strip("'")
    if mark and _GROUPED[mark].fullmatch(text):
        plain = re.sub(r"[,' ]" if mark == "." else r"[.' ]", "", text)
    elif ("." if mark == "," else ",") in text and parse_number(text.replace(",", ".")) is not None:
        raise ValueError(
            f"{excerpt(text)}, whose decimal mark is ambiguous. Use one mark throughout, and no "
            "thousands separators"
        )
    value = parse_number(plain.replace(",", "."))
    if value is None:
        raise ValueError(f"{excerpt(text)}, which is not a number")
    return value


def as_text(cell: Any) -> str:
    """A cell as a file of text would hold it. A null is empty."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is None or cell is np.ma.masked or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return str(int(cell) if isinstance(cell, int) and not isinstance(cell, bool) else cell)


def as_numbers(cells: Any, name: str, faults: dict[int, str], mark: str | None) -> Array:
    """The numbers in a column. A null is NaN. So is a bad cell, which is entered in `faults`."""
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "iuf":
            return np.array(np.ma.filled(cells.astype(np.float64), np.nan))
        cells = list(map(as_text, cells.tolist()))
    joined = "\n".join(cells)
    if joined.isascii() and "_" not in joined and not (mark == "," and "." in joined):
        plain = joined.replace(",", ".").split("\n") if mark == "," else cells
        if "" in plain:
            plain = [cell or "nan" for cell in plain]
        try:
            return np.fromiter(map(float, plain), np.float64, len(cells))
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        try:
            values[place] = read_cell(cell, mark)
        except ValueError as error:
            faults.setdefault(place, f"{name} is {error}.")
    return values
