"""A table whose rows are lines of options, such as a grid file of COMPAS."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from .lines import parsed_lines
from .table import Heading, Rows
from .text import excerpt, stream_lines


class _Absent(str):
    """Its one instance is told by identity from a label that has the same text."""


ABSENT: str = _Absent("default")  # the cell of a row that does not give this column

_OPTION = re.compile(r"--?[A-Za-z][\w-]*")
_MOST_OPTIONS = 1000


def is_options(name: str) -> bool:
    """Whether the first line that is no comment begins with an option and its value."""
    lines = (line for line in parsed_lines(stream_lines(name)) if not line.is_comment)
    first = next(lines, None)
    return first is not None and bool(re.match(rf"\s*{_OPTION.pattern}[\s=]+\S", first.text))


class OptionsFile:
    """A `Table` with a column for each option that any line gives, under the option's name.

    Options with the same `meaning`, such as -e and --eccentricity, share the first one's column.
    """

    def __init__(self, name: str, meaning: Callable[[str], str | None]) -> None:
        self.name, self.remarks = name, list[str]()
        self._meaning, self._spellings = functools.cache(meaning), dict[str, str]()
        names: dict[str, str] = {}
        count = 0
        for _, options, _ in self._rows():
            count += 1
            if len(names) < _MOST_OPTIONS:
                names |= options
        self.count: int | None = count
        self.headings = [Heading(option) for option in names]

    def _rows(self) -> Iterator[tuple[int, dict[str, str], str]]:
        for line in parsed_lines(stream_lines(self.name)):
            if line.is_comment:
                continue
            options, option, fault = dict[str, str](), "", ""
            for word in line.text.replace("=", " ").split():
                if _OPTION.fullmatch(word):
                    option = word.lower()
                    if meant := self._meaning(option):
                        option = self._spellings.setdefault(meant, option)
                    fault = f"{word} is given twice." if option in options else fault
                    options[option] = ""
                elif option:
                    options[option] = f"{options[option]} {word}".strip()
                else:
                    fault = f"the line begins with {excerpt(word)}, which is no option."
            yield line.number, {k: v or "true" for k, v in options.items()}, fault

    def read(self, places: Sequence[int], size: int, numeric: Sequence[int]) -> Iterator[Rows]:
        """The values of these options, as text."""
        rows, names = self._rows(), [self.headings[place].name for place in places]
        while block := list(itertools.islice(rows, size)):
            columns = [[options.get(name, ABSENT) for _, options, _ in block] for name in names]
            faults = {place: fault for place, (_, _, fault) in enumerate(block) if fault}
            yield Rows(columns, [number for number, _, _ in block], faults, ".")
