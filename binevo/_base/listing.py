"""Mappings by name that print as tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from .errors import unknown

Entry = TypeVar("Entry")


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Lines of text, with each column as wide as its widest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Listing(Mapping[Any, Entry], Generic[Entry]):
    """Entries of one `kind`, by name. `show` gives the text of them all."""

    def __init__(
        self, kind: str, entries: Mapping[Any, Entry], show: Callable[[Iterable[Entry]], str]
    ) -> None:
        self._kind, self._show = kind, show
        self._entries: dict[Any, Entry] = dict(entries)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str | bool | None) and name in self._entries

    def __getitem__(self, name: Any) -> Entry:
        if name not in self:
            raise unknown(self._kind, name, [key for key in self._entries if isinstance(key, str)])
        return self._entries[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return self._show(self._entries.values())
