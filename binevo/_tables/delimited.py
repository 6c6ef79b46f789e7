"""A long table of text with named columns, as a program or a spreadsheet saves it, row by row."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from .._base.errors import warn
from .cells import decimal_mark
from .header import Vocabulary, find_layout, is_repeated_title, states_a_unit
from .lines import Line, filled, is_number, parsed_lines, split
from .table import Rows
from .text import excerpt, stream_lines

_MOST_BREAKS = 20  # of lines, within one cell
_SAMPLE = 1000  # rows, from which the decimal mark is judged
_RULES = ' \t|:+,;"-=`'  # all that an empty row, or a line drawn across a table, is made of


class DelimitedFile:
    """A `Table` that is read anew each time. Titles, comments and empty rows are passed over."""

    count: int | None = None

    def __init__(self, name: str, vocabulary: Vocabulary) -> None:
        layout = find_layout(name, stream_lines(name), vocabulary)
        self.name, self.headings, self.remarks = name, layout.headings, layout.remarks
        self._separator, self._last_title = layout.separator, layout.last_title
        self._layout, self._vocabulary, self._has_warned = layout, vocabulary, False
        self._names = [heading.name for heading in self.headings]
        self._ends_in_a_label = vocabulary.is_label(self._names[filled(self._names) - 1])

    def _records(self) -> Iterator[tuple[int, str]]:
        """The lines below the header, joined where a cell in quotes holds line breaks."""
        lines = itertools.islice(stream_lines(self.name), self._last_title, None)
        ahead: list[tuple[int, str]] = []
        while line := ahead.pop(0) if ahead else next(lines, None):
            number, text = line
            if text.count('"') % 2 and not any(each.is_comment for each in parsed_lines([line])):
                ahead += itertools.islice(lines, _MOST_BREAKS - len(ahead))
                end = next((k + 1 for k, (_, more) in enumerate(ahead) if '"' in more), 0)
                joined = " ".join([text, *(more for _, more in ahead[:end])])
                widths = [
                    len(split(each, self._separator))
                    for each in (joined, *(t for _, t in ahead[:end]))
                ]
                if widths[0] == len(self._names) and widths[0] not in widths[1:-1]:
                    text, ahead = joined, ahead[end:]
            yield number, text

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        separator = self._separator
        for line in parsed_lines(self._records()):
            number, text, is_comment, whole = line
            fields = split(whole, separator)
            if not text.lstrip('"')[:1].isdigit() and self._is_no_row(line, fields):
                continue
            if is_comment:
                continue
            if len(text) < len(whole) and self._ends_in_a_comment(text, fields):
                fields = split(text, separator)
            yield number, fields

    def _is_no_row(self, line: Line, fields: list[str]) -> bool:
        """Whether this is a rule or a title. What it says of the columns is checked."""
        if any(map(is_number, fields)):
            return False
        if not line.whole.strip(_RULES):
            return True
        if is_repeated_title(self.name, line, self._layout, self._vocabulary):
            return True
        may_warn = line.is_comment and not self._has_warned
        if may_warn and states_a_unit(line, self._layout, self._vocabulary):
            self._has_warned = True
            warn(
                f"{self.name}, line {line.number}: {excerpt(line.text)} is not used, since it "
                "stands among the rows. If it holds for them all, move it above the first."
            )
        return False

    def _ends_in_a_comment(self, before: str, fields: list[str]) -> bool:
        """Whether the mark of a comment is one, and no part of a name such as "Cyg #3"."""
        kept = split(before, self._separator)
        if before.count('"') % 2 or len(kept) < filled(self._names):
            return False
        in_label = self._ends_in_a_label and not fields[-1][len(kept[-1]) :].lstrip().startswith(
            "# "
        )
        return len(fields) != len(self._names) or not in_label

    def read(self, places: Sequence[int], size: int, numeric: Sequence[int]) -> Iterator[Rows]:
        """The text in these columns. A row of the wrong length is blank, and has a fault."""
        width, needed = len(self._names), filled(self._names)
        sample = (fields for _, fields in itertools.islice(self._rows(), _SAMPLE))
        cells = [f[i].strip() for f in sample if len(f) >= width for i in numeric]
        mark, rows = decimal_mark(cells, self._separator), self._rows()
        while block := list(itertools.islice(rows, size)):
            faults, table = {}, [fields for _, fields in block]
            for place, fields in enumerate(table):
                if len(fields) != width and (len(fields) < needed or filled(fields) > width):
                    faults[place] = f"the row has {len(fields)} values for {needed} columns."
                    table[place] = [""] * width
            columns = [[fields[i] for fields in table] for i in places]
            yield Rows(columns, [number for number, _ in block], faults, mark)
