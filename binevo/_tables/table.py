"""What every reader of named columns gives, whatever holds them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol


class Heading(NamedTuple):
    """The `name` of a column, and all the `units` that the table states for it apart from that.

    A unit is text, or one of astropy. An index of pandas that has a name is a column too.
    """

    name: str
    units: tuple[Any, ...] = ()
    is_index: bool = False


class Rows(NamedTuple):
    """Some rows of the chosen columns, each a list of text or an array, masked where it is null.

    For a file of text, `lines` has the line of each row, and `decimal_mark` is the file's, if that
    is known. `faults` says what is wrong with a row, by its place.
    """

    columns: list[Any]
    lines: Sequence[int]
    faults: dict[int, str]
    decimal_mark: str | None = None


class Table(Protocol):
    """`name` is that of its file, or "". `count` is its length, where that is known unread.

    `remarks` is what it says beside its columns: comments, or metadata as "key = value".
    """

    name: str
    headings: list[Heading]
    count: int | None
    remarks: list[str]

    def read(self, places: Sequence[int], size: int, numeric: Sequence[int]) -> Iterator[Rows]:
        """The columns at these places, up to `size` rows at a time. Some should be `numeric`."""
