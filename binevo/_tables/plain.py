"""Plain (s, rho, c_s) tables, which need no header, and in which any damaged row is refused."""

from __future__ import annotations

import itertools
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ParameterError
from .header import MOST_TITLES, header_candidates, is_declaration, legend, remarks_in, row_of_units
from .lines import (
    BRACKETED,
    CELL_ERROR,
    Line,
    bare_fields,
    filled,
    parsed_lines,
    separator_of_numbers,
)
from .names import COLUMNS, choose_columns, is_other, role_of
from .text import TextFile, excerpt, parse_number

_FIRST_CHECK = 1000  # rows; the check is repeated whenever their number has doubled
_REMARK = re.compile(r"\s*([\w/]+(?: speed)?)\s*(?:[:=]|is |in |[\[(])")
_LIKE_VALUE = re.compile(rf"[+-]?\.?\d|{CELL_ERROR}|(?i:[+-]?(?:nan|inf|n/?a|null|none)$)|\*+$")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:T\S*)?|\d\d?:\d\d\S*")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Table(NamedTuple):
    """The (n, 3) values in the file's order, and each row's line.

    `labels` holds what the file says of the columns: the line, which of the three, and the text.
    """

    values: NDArray[np.float64]
    lines: Sequence[int]
    labels: Sequence[tuple[int | None, int, str]]


class _Header(NamedTuple):
    line: int | None
    names: list[str]
    columns: list[int]
    width: int


def read_table(file: TextFile, check: Callable[[Table], object]) -> Table:
    """Parse a plain table. The rows so far go to `check` now and then, to find a fault early."""
    lines = parsed_lines(file.lines())
    preamble: list[Line] = []
    for first in lines:
        separator = separator_of_numbers(first.text, len(COLUMNS))
        if separator and first.is_comment:  # a row that is commented out
            continue
        if separator:
            break
        if len(preamble) == MOST_TITLES:
            raise file.error(first.number, "no row of three numbers (s, rho, c_s) comes before.")
        preamble.append(first)
    else:
        _check_titles(file, preamble, None, None)
        last = preamble[-1].number if preamble else None
        raise file.error(last, "the file ends without a row of three numbers (s, rho, c_s).")

    header = _find_header(file, preamble, first, separator)
    rows = (line for line in itertools.chain([first], lines) if not line.is_comment)
    labels = list(_labels(preamble, header, separator))
    try:
        values, numbers = _read_rows(
            file, rows, separator, header, lambda values, lines: check(Table(values, lines, labels))
        )
    except ParameterError:
        _check_titles(file, preamble, header.line, None)  # the earlier fault comes first
        raise
    _check_titles(file, preamble, header.line, len(numbers))
    return Table(values, numbers, labels)


def _candidates(preamble: list[Line], widths: range) -> Iterator[tuple[int, list[str]]]:
    """The lines that name as many columns as the rows have, the most credible first."""
    weak = []
    for line, _, fields in header_candidates(preamble):
        names = fields[: filled(fields)]
        if len(names) not in widths:
            continue
        known = len(set(map(role_of, names)) - {None}) + sum(map(is_other, names))
        if known >= 2 or names == ["", "0", "1", "2"]:
            yield line.number, names
        elif not line.is_comment and not _looks_like_data(line.text):
            weak.append((line.number, names))
    if found := legend(preamble):
        line, names = found
        if len(names) in widths and any(role_of(name) is not None for name in names):
            yield line.number, names
    yield from weak


def _find_header(file: TextFile, preamble: list[Line], first: Line, separator: str) -> _Header:
    fields = bare_fields(first.text, separator)
    width = filled(fields)
    found = next(_candidates(preamble, range(width, len(fields) + 1)), None)
    if found is None and fields[0] in ("0", "1"):
        # R, and pandas with spaces, write an index column and leave its name out.
        indented = [line for line in preamble if line.text[0] in ' \t"' and not line.is_comment]
        found = next(_candidates(indented, range(width - 1, width)), None)
        found = (found[0], ["", *found[1]]) if found and width > 3 else None
    if found:
        number, names = found
        try:
            columns = choose_columns(names)
        except ParameterError as error:
            commented = any(line.number == number and line.is_comment for line in preamble)
            hint = "" if commented else " If this is a title, begin it with #."
            raise file.error(number, f"{error}{hint}") from None
        if not any(role_of(name) is not None for name in names):
            _check_order(file, preamble)
        return _Header(number, [names[i] for i in columns], columns, len(names))

    start = next(i for i, field in enumerate(fields) if field)
    if width - start != 3:
        _check_titles(file, preamble, None, None)
        hint = " With decimal commas, separate by semicolons." if separator == "," else ""
        raise file.error(
            first.number,
            f"the row has {width - start} columns, and no header of as many names says which are "
            f"s, rho and c_s.{hint if '.' not in first.text else ''}",
        )
    _check_order(file, preamble)
    return _Header(None, [], [start, start + 1, start + 2], width)


def _labels(
    preamble: list[Line], header: _Header, separator: str
) -> Iterator[tuple[int | None, int, str]]:
    """Each column's name, and its name with each unit that a line above the rows gives it."""
    yield from ((header.line, column, name) for column, name in enumerate(header.names))
    with_units = [place for place in range(header.width) if place != header.columns[0]]
    for line in preamble:
        if line.number == header.line:
            continue
        remarks = [
            (line.number, column, part)
            for part in remarks_in(line)
            if (remark := _REMARK.match(part)) and (column := role_of(remark[1]))
            if "code" not in part.lower() and not re.search(r"[:=]\s*\d", part)
        ]
        if remarks:
            yield from remarks
        elif is_declaration(line) or line.number > (header.line or 0):
            units = row_of_units(line, separator, header.width, with_units)
            for column, place in enumerate(header.columns if units else ()):
                yield line.number, column, f"{COLUMNS[column]} [{units[place]}]"


def _check_order(file: TextFile, preamble: list[Line]) -> None:
    """Refuse a line that is no usable header, yet lists the quantities in another order."""
    for line in preamble:
        words = re.findall(r"[\w/]+", BRACKETED.sub("", line.text))
        order = list(dict.fromkeys(role for role in map(role_of, words) if role is not None))
        is_title = re.search(r"(?i)\b(?:vs|versus|against|function|at|over)\b", line.text)
        if len(order) == 3 and order != [0, 1, 2] and not is_title:
            raise file.error(
                line.number,
                f"{excerpt(line.text)} suggests the order {', '.join(COLUMNS[i] for i in order)}. "
                "Put a header with the names s, rho and c_s above the first row.",
            )


def _looks_like_data(text: str) -> bool:
    """Whether a line that is no row of numbers is more like a damaged row than a title."""
    words = re.findall(r"[^\s,;\"']+", text)
    like = [bool(_LIKE_VALUE.match(word)) and not _DATE.fullmatch(word) for word in words]
    if like and like[0]:
        return len(like) <= 3 or like[1] or 2 * sum(like) >= len(like)
    return 2 * sum(like) > len(like)


def _thousands_hint(text: str) -> str:
    grouped = re.search(r"(?<![\d.,])[1-9]\d{0,2}(?:[,']\d{3}\.|[.' ]\d{3},)\d", text)
    return "Leave out the thousands separators." if grouped else ""


def _check_titles(
    file: TextFile, preamble: list[Line], header_line: int | None, rows: int | None
) -> None:
    """Refuse a damaged row above the first good one. A count of the rows may stand there."""
    named = any(line.number == header_line and not line.is_comment for line in preamble)
    for line in preamble:
        if line.is_comment or (named and line.number <= (header_line or 0)):
            continue
        text = line.text.strip(" \t,;")
        if text.isdigit() and (rows is None or text == str(rows)):
            continue
        if _looks_like_data(line.text):
            raise file.error(
                line.number,
                f"{excerpt(line.text)} is not a row of three numbers (s, rho, c_s). "
                f"{_thousands_hint(line.text) or 'Mend it or, if it is a title, begin it with #.'}",
            )


def _read_rows(
    file: TextFile,
    rows: Iterator[Line],
    separator: str,
    header: _Header,
    check: Callable[[NDArray[np.float64], Sequence[int]], object],
) -> tuple[NDArray[np.float64], Sequence[int]]:
    values, numbers = array("d"), array("q")
    marks: dict[str, tuple[int, str]] = {}  # where each decimal mark is first seen
    may_be_thousands, next_check = separator != ";", _FIRST_CHECK
    for number, text, *_ in rows:
        fields = bare_fields(text, separator)
        unnamed = header.line is None and any(fields[: header.columns[0]])
        if unnamed or not filled(fields) <= header.width <= len(fields):
            raise file.error(
                number,
                f"expected {header.width} columns, separated as in the first row, "
                f"but found {len(fields)} in {excerpt(text)}.",
            )
        for name, column in zip(COLUMNS, header.columns, strict=True):
            field = fields[column]
            value = parse_number(field.replace(",", "."))
            if value is None:
                cause = f"{excerpt(field)}, which is not a number" if field else "missing"
                raise file.error(number, f"{name} is {cause}. {_thousands_hint(field)}".strip())
            values.append(value)
            if "," in field:
                marks.setdefault(",", (number, field))
                may_be_thousands = may_be_thousands and bool(_THOUSANDS.fullmatch(field))
            elif "." in field:
                marks.setdefault(".", (number, field))
        if len(marks) == 2:
            raise file.error(
                number,
                f"{excerpt(marks[','][1])} has a comma and {excerpt(marks['.'][1])} a point, so "
                "the decimal mark is ambiguous. Use one mark, and no thousands separators.",
            )
        numbers.append(number)
        if len(numbers) == next_check:
            check(np.array(values).reshape(-1, 3), numbers)
            next_check *= 2
    if "," in marks and may_be_thousands:
        raise file.error(
            marks[","][0],
            f"the comma in {excerpt(marks[','][1])} is ambiguous: it may mark decimals or "
            "thousands. Use decimal points, and no thousands separators.",
        )
    return np.array(values, dtype=np.float64).reshape(-1, 3), numbers
