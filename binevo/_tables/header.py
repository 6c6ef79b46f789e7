"""What stands above the rows of a table of text: its names, its units and remarks on them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from .._base.errors import FileError
from .lines import (
    BRACKETED,
    SEPARATORS,
    Line,
    bare_fields,
    filled,
    is_number,
    lists_of_names,
    parsed_lines,
)
from .table import Heading
from .text import excerpt
from .units import is_no_unit, is_unit, unit_in_remark

MOST_TITLES = 10_000  # lines above the first row

_SAMPLE = 5  # rows, with which a header must agree
_MOST_LEGEND = 30  # lines, within which a legend must name the columns that a table needs
_PROSE = re.compile(r"vs\.?|versus|against|and|for|with|the", re.IGNORECASE)
_SENTENCE = re.compile(r"\b(?:in|is|are|of|the|to|at|for|from|by|and|with)\b|[:=]", re.IGNORECASE)
_LEGEND = re.compile(r"(?:col(?:umn)?\.?\s*)?\(?(\d{1,3})[\s:=.)-]+([^\d\s][^,;:=]*)", re.I)
_DECLARATION = re.compile(r"\s*(?:all )?units?(?: are)?\s*[:=]?\s*(?:in )?(.*)", re.IGNORECASE)
_SYSTEM = re.compile(r"cgs|si|mks", re.IGNORECASE)
_ECSV_COLUMN = re.compile(r"\s*- \{name: ([^,]+), unit: ([^,}]+)")
_BETWEEN_REMARKS = re.compile(r"[,;]|\.\s|\sand\s(?=\w+ in )|(?<=[\])])\s+(?=\w+\s*[\[(])")


class Vocabulary(NamedTuple):
    """What a reader knows of the names in its tables.

    `is_header` tells a list of names that could head one, which `wanted` puts in words. A column
    that `is_label` holds text. Two names of one `meaning` stand for the same column.
    """

    is_known: Callable[[str], bool]
    has_unit: Callable[[str], bool]
    is_header: Callable[[list[str]], bool]
    wanted: str
    is_label: Callable[[str], bool] = lambda name: False
    meaning: Callable[[str], str | None] = lambda name: None


class Layout(NamedTuple):
    """A table's `separator` and columns, its `remarks`, and the last line above its rows.

    `titles` has the text of each line that comes before the first number.
    """

    separator: str
    headings: list[Heading]
    remarks: list[str]
    last_title: int
    titles: frozenset[str]


def header_candidates(titles: Sequence[Line]) -> Iterator[tuple[Line, str, list[str]]]:
    """Each reading of each line as names, with its separator, the most credible lines first."""
    for line in sorted(titles, key=lambda line: (line.is_comment, -line.number)):
        for text in dict.fromkeys([line.text, line.whole]):
            for separator, names in lists_of_names(text):
                is_prose = separator == " " and any(map(_PROSE.fullmatch, names[1:-1]))
                if names and (names[0] == "s" or not is_prose):
                    yield line, separator, names


def legend(titles: Sequence[Line]) -> tuple[Line, list[str]] | None:
    """Names that stand one to a line, as in "# column 2: density", with the first such line."""
    entries = [(line, match) for line in titles if (match := _LEGEND.match(line.text.strip()))]
    if not entries or [int(match[1]) for _, match in entries] != list(range(1, len(entries) + 1)):
        return None
    return entries[0][0], [match[2].strip() for _, match in entries]


def remarks_in(line: Line) -> list[str]:
    """The parts of a line that may each say something of one column, as "P in years" does."""
    if ecsv := _ECSV_COLUMN.match(line.text):
        return [f"{ecsv[1]} [{ecsv[2]}]"]
    declared = _DECLARATION.match(line.whole)
    parts = _BETWEEN_REMARKS.split(declared[1] if declared else line.whole)
    return [part.strip() for part in parts if part.strip()]


def is_declaration(line: Line) -> bool:
    """Whether a line begins as "units:" does."""
    return bool(_DECLARATION.match(line.text))


def row_of_units(
    line: Line, separator: str, width: int, with_units: Sequence[int], is_below: bool = True
) -> list[str]:
    """The unit that a line gives each column, or [] if it is no row of units.

    A short row holds those of the columns `with_units`, and "units: cgs" serves them all. A row
    that is too long is given as it is, for the caller to refuse. Unless a row `is_below` the header
    or begins with "units", it must have the right length.
    """
    declared = _DECLARATION.match(line.text)
    text = declared[1] if declared else line.text
    if declared and _SYSTEM.fullmatch(text.strip(" .")):
        return [text.strip(" .") if place in with_units else "" for place in range(width)]
    readings = [bare_fields(text, mark) for mark in (separator, *SEPARATORS)]
    if not BRACKETED.sub("", text).strip(" \t,;|-"):
        readings.insert(0, re.findall(rf"{BRACKETED.pattern}|-+", text))
    readings = [[_without_brackets(field) for field in fields] for fields in readings]
    readings.sort(key=lambda units: -sum(map(is_unit, units)))
    for units in readings:
        stated = [unit for unit in units if not is_no_unit(unit)]
        if filled(units) <= width <= len(units) and stated and not any(map(is_number, stated)):
            known = sum(map(is_unit, stated))
            is_mostly = 2 * (known + width - len(stated)) > width
            if known and (is_mostly or (is_below and not _SENTENCE.search(text))):
                return units[:width]
    for units in readings if is_below or declared else ():
        if any(map(is_unit, units)) and all(is_unit(unit) or is_no_unit(unit) for unit in units):
            if any(map(is_no_unit, units)) or len(units) > len(with_units):
                return units + [""] * (width - len(units))
            placed = dict(zip(with_units, units, strict=False))
            return [placed.get(place, "") for place in range(width)]
    return []


def _without_brackets(field: str) -> str:
    return field[1:-1].strip() if BRACKETED.fullmatch(field) else field


def find_layout(name: str, lines: Iterable[tuple[int, str]], vocabulary: Vocabulary) -> Layout:
    """The layout of a table that must name its columns, in a comment or not.

    Of the lines that could be its header, the one that agrees best with the first rows is taken.
    """
    titles, sample = _titles_and_rows(lines, vocabulary)
    candidates = list(header_candidates(titles))
    if found := legend(titles):
        candidates.append((found[0], " ", found[1]))
    options = [
        (line, separator, names)
        for line, own, names in candidates
        if _could_head(names, vocabulary)
        for separator in dict.fromkeys([own, *SEPARATORS])
    ]
    if not options:
        if not titles:
            raise FileError(f"{name}: the file is empty.")
        first = excerpt(titles[0].whole)
        raise FileError(f"{name}: no header names {vocabulary.wanted}. The file begins {first}.")

    def merit(option: tuple[Line, str, list[str]]) -> tuple[bool, ...]:
        _, separator, names = option
        fitting = [_fits(row, separator, names) for row in sample]
        known = sum(map(vocabulary.is_known, names))
        return filled(names) > 1 and any(fitting), 2 * known > filled(names), known > 1

    header, separator, names = max(options, key=merit)
    if _has_unnamed_index(sample, separator, names):
        names = ["", *names]
    return _with_units(name, titles, header, separator, names, vocabulary)


def _could_head(names: list[str], vocabulary: Vocabulary) -> bool:
    return vocabulary.is_header(names) and not any(map(is_number, names))


def _titles_and_rows(
    lines: Iterable[tuple[int, str]], vocabulary: Vocabulary
) -> tuple[list[Line], list[Line]]:
    """The lines down to the first below a possible header that holds a number, and some after."""
    parsed, titles, is_headed = parsed_lines(lines), list[Line](), False
    for line in itertools.islice(parsed, MOST_TITLES):
        if any(_could_head(names, vocabulary) for _, _, names in header_candidates([line])):
            is_headed = True
        elif is_headed and not line.is_comment and _holds_a_number(line):
            rows = (row for row in parsed if not row.is_comment)
            return titles, [line, *itertools.islice(rows, _SAMPLE - 1)]
        titles.append(line)
        if len(titles) > 1 and not is_headed and (found := legend(titles[-_MOST_LEGEND:])):
            is_headed = _could_head(found[1], vocabulary)
    return titles, []


def _holds_a_number(line: Line) -> bool:
    words = [word for word in re.split(r"[\s,;|\"']+", line.whole) if word]
    # A row of units may give 1 for a pure number.
    is_units = any(map(is_unit, words)) and all(is_unit(w) or is_no_unit(w) for w in words)
    return any(map(is_number, words)) and not is_units


def _fits(row: Line, separator: str, names: list[str]) -> bool:
    for fields in (bare_fields(text, separator) for text in (row.text, row.whole)):
        is_counted = len(fields) == len(names) + 1 and fields[0].isdigit()
        if is_counted or (filled(fields) <= len(names) and filled(names) <= len(fields)):
            return True
    return False


def _has_unnamed_index(sample: list[Line], separator: str, names: list[str]) -> bool:
    """R, and pandas with spaces, write an index column and leave its name out."""
    rows = [bare_fields(row.text, separator) for row in sample[:3]]
    counted = [fields[0] for fields in rows] in (["0", "1", "2"], ["1", "2", "3"])
    return counted and all(filled(fields) == len(names) + 1 for fields in rows)


def _with_units(
    name: str,
    titles: list[Line],
    header: Line,
    separator: str,
    names: list[str],
    vocabulary: Vocabulary,
) -> Layout:
    with_units = [place for place, column in enumerate(names) if vocabulary.has_unit(column)]
    rows, remarks, last_title = [], [], header.number
    for line in titles:
        if line is header:
            remarks += remarks_in(line._replace(whole=line.whole[len(line.text) :]))
        elif units := row_of_units(
            line, separator, len(names), with_units, line.number > header.number
        ):
            if len(units) > len(names):
                raise FileError(
                    f"{name}, line {line.number}: {excerpt(line.text)} has {len(units)} units for "
                    f"{len(names)} columns. Give one to each column, with - for a pure number."
                )
            rows.append(units)
            last_title = max(last_title, line.number)
        elif line.is_comment or line.number < header.number:
            remarks += remarks_in(line)
    headings = [
        Heading(column, tuple(row[place] for row in rows if not is_no_unit(row[place])))
        for place, column in enumerate(names)
    ]
    return Layout(separator, headings, remarks, last_title, frozenset(t.whole for t in titles))


def is_repeated_title(name: str, line: Line, layout: Layout, vocabulary: Vocabulary) -> bool:
    """Whether a line among the rows repeats the names or units, as where files were joined.

    One that gives others is refused, since the rows below it would be misread.
    """
    names = [heading.name for heading in layout.headings]
    with_units = [place for place, column in enumerate(names) if vocabulary.has_unit(column)]
    units = row_of_units(line, layout.separator, len(names), with_units, is_below=False)
    readings = [[*filter(None, found)] for _, _, found in header_candidates([line])]
    if bare_fields(line.text, layout.separator) == names or [*filter(None, names)] in readings:
        return True
    if line.whole in layout.titles:
        return bool(units)
    stated = [{unit} if not is_no_unit(unit) else set() for unit in units]
    if stated == [set(heading.units) for heading in layout.headings]:
        return True
    described = _ECSV_COLUMN.match(line.text)
    is_header = not _SENTENCE.search(line.text) and any(
        _could_head(found, vocabulary)
        and all(each[0].isalpha() for each in found)
        and 2 * sum(map(vocabulary.is_known, found)) > len(found) > 1
        for found in readings
    )
    if units or is_header or (described and vocabulary.has_unit(described[1])):
        raise FileError(
            f"{name}, line {line.number}: {excerpt(line.text)} gives other names or units than "
            "the head of the file. Split the file there, or delete that line."
        )
    return False


def states_a_unit(line: Line, layout: Layout, vocabulary: Vocabulary) -> bool:
    """Whether a comment such as "P in years" says what the head of its table does not."""
    found = (unit_in_remark(each) for each in remarks_in(line) if each not in layout.remarks)
    return any(
        is_unit(unit) and any(vocabulary.has_unit(word.removesuffix("s")) for word in words)
        for words, unit, _ in filter(None, found)
    )
