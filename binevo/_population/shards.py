"""Where a population keeps its results: in memory, or as shards of Parquet in a folder."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FileError
from .._base.system import file_error, optional, replacing
from .._batch.folder import FolderFormat, warn_of_damage
from .._births.survey import setting_text
from .._lives.columns import Columns
from .chunks import TIMEOUT, UNFINISHED, Tables

_SHARD = re.compile(r"part-(\d{12})\.parquet", re.ASCII)

FORMAT = FolderFormat("binevo-population", "population.json", Tables._fields, _SHARD)


def joined(parts: Sequence[Columns]) -> Columns:
    """The rows of all parts, with every column that any has. Where one lacks it, it is blank."""

    def column(name: str) -> NDArray[Any]:
        is_text = any(part[name].dtype == object for part in parts if name in part)
        blank: tuple[Any, Any] = ("", object) if is_text else (np.nan, float)
        return np.concatenate(
            [p[name] if name in p else np.full(len(p["row"]), *blank) for p in parts if p]
        )

    return {name: column(name) for name in dict.fromkeys(name for part in parts for name in part)}


def merged(old: Tables, new: Tables) -> Tables:
    """The rows of both in order. A row that both have is the new one."""

    def merge(before: Columns, after: Columns) -> Columns:
        if not before:
            return after
        kept = ~np.isin(before["row"], new.final["row"])
        both = joined([{name: values[kept] for name, values in before.items()}, after])
        order = np.argsort(both["row"], kind="stable")
        return {name: values[order] for name, values in both.items()}

    return Tables(*map(merge, old, new))


class Store:
    """The tables of each block, by its first row."""

    def starts(self) -> list[int]:
        """The first rows of the blocks that are kept, in order."""
        raise NotImplementedError

    def load(self, table: str, start: int) -> Columns:
        """One of a block's `Tables`."""
        raise NotImplementedError

    def keep(self, start: int, tables: Tables, is_update: bool = False) -> None:
        """Take the results of a block, which may be an update of those that it has."""
        raise NotImplementedError

    def block(self, start: int) -> Tables:
        """All of a block's tables."""
        return Tables(*(self.load(table, start) for table in Tables._fields))

    def parts(self, *tables: str) -> Iterator[list[Columns]]:
        """These tables of each block in turn, so that no more than one block is in memory."""
        return ([self.load(table, start) for table in tables] for start in self.starts())

    def read(self, table: str) -> Columns:
        """One of the `Tables`, in the order of the rows."""
        return joined([part for (part,) in self.parts(table)])


class InMemory(Store):
    """A store that lasts as long as its population."""

    def __init__(self) -> None:
        self._blocks: dict[int, Tables] = {}

    def starts(self) -> list[int]:
        return sorted(self._blocks)

    def load(self, table: str, start: int) -> Columns:
        columns: Columns = getattr(self._blocks[start], table)
        return columns

    def keep(self, start: int, tables: Tables, is_update: bool = False) -> None:
        self._blocks[start] = tables


class InFolder(Store):
    """A folder for each table, with a shard for each block. `columns` has those of each table.

    Only the first block has a shard for no failures.
    """

    # A pickle of the first release has only the folder and the count.
    _columns: Mapping[str, Sequence[str]] = dict.fromkeys(("final", "events", "failures"), ("row",))
    _done: set[int] | None = None
    _unwritten: Mapping[int, Tables] = {}

    def __init__(self, folder: str, count: int, columns: Mapping[str, Sequence[str]]) -> None:
        optional("pyarrow.parquet", "A population's folder")
        self.folder, self._count, self._columns = folder, count, columns
        self._done = set()

    def _path(self, table: str, start: int) -> str:
        return os.path.join(self.folder, table, f"part-{start:012d}.parquet")

    def _listed(self) -> list[int]:
        folder = os.path.join(self.folder, "final")
        names = os.listdir(folder) if os.path.isdir(folder) else []
        return sorted(int(match[1]) for match in map(_SHARD.fullmatch, names) if match)

    def starts(self) -> list[int]:
        return (self._listed() or [0]) if self._done is None else sorted(self._done)

    def take_stock(self, size: int, needed: Mapping[str, Sequence[str]]) -> dict[int, list[int]]:
        """The blocks that are whole, each with its rows that are to be tried again.

        A block counts as missing if a shard is damaged, or lacks a column that is `needed`.
        """
        found, faults = {}, []
        for start in self._listed():
            if start % size or start >= max(self._count, 1):
                raise FileError(f"{self._path('final', start)}: this is no shard of this folder.")
            try:
                found[start] = self._check(start, size, needed)
            except FileError as error:
                faults.append(error)
        warn_of_damage(faults, "shard")
        self._done = set(found)
        return found

    def _check(self, start: int, size: int, needed: Mapping[str, Sequence[str]]) -> list[int]:
        rows, tables = np.arange(start, min(start + size, self._count)), dict[str, Columns]()
        for table, names in needed.items():
            path, columns = self._path(table, start), self.load(table, start)
            if not columns and start and not np.isnan(tables["final"]["age"]).any():
                continue
            if lacking := [name for name in names if name not in columns]:
                cause = f"it lacks the column {lacking[0]}" if columns else "the shard is missing"
                raise FileError(f"{path}: {cause}.")
            has_all = table not in ("final", "births") or np.array_equal(columns["row"], rows)
            if not (has_all and np.isin(columns["row"], rows).all()):
                raise FileError(f"{path}: it has other rows.")
            tables[table] = columns
        failures = tables.get("failures", dict.fromkeys(("row", "kind"), np.empty(0)))
        pairs = zip(failures["row"], failures["kind"], strict=True)
        return [int(row) for row, kind in pairs if kind in (TIMEOUT, UNFINISHED)]

    def hold(self, blocks: Mapping[int, Tables]) -> None:
        """Give these tables in place of those in the folder, which stays as it is."""
        self._unwritten = blocks

    def load(self, table: str, start: int) -> Columns:
        path = self._path(table, start)
        if start in self._unwritten:
            columns: Columns = getattr(self._unwritten[start], table)
            return columns
        if table not in self._columns or (
            table == "failures" and start and not os.path.lexists(path)
        ):
            return {}
        arrow, parquet = (optional(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
        try:
            with parquet.ParquetFile(path, page_checksum_verification=True) as file:
                shard = file.read(use_threads=False)
            return {name: shard[name].to_numpy() for name in shard.column_names}
        except OSError as error:
            raise file_error(path, "read", error) from None
        except (arrow.ArrowException, ValueError, KeyError) as error:
            raise FileError(f"{path}: the shard is damaged ({error}).") from None

    def keep(self, start: int, tables: Tables, is_update: bool = False) -> None:
        """The shard that is written last marks the work as done, if the run is killed.

        For a new block that is `final`. For an update it is `failures`, which lists the rows to try
        again.
        """
        last = "failures" if is_update else "final"
        if not is_update:
            with contextlib.suppress(OSError):
                os.unlink(self._path(last, start))
        for table in sorted(self._columns, key=last.__eq__):
            columns, path = getattr(tables, table), self._path(table, start)
            if table == "failures" and start and not len(columns.get("row", ())):
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(path)
            else:
                _write(path, columns)
        if self._done is not None:
            self._done.add(start)


def _write(path: str, columns: Columns) -> None:
    arrow, parquet = (optional(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))

    def array(values: NDArray[Any]) -> Any:
        if values.dtype != object:
            return arrow.array(values)
        texts = [setting_text(cell).encode(errors="replace") for cell in values]
        return arrow.array(texts, arrow.string())

    try:
        os.makedirs(os.path.dirname(path), exist_ok=True)
    except OSError as error:
        raise file_error(path, "written", error) from error
    table = arrow.table({name: array(values) for name, values in columns.items()})
    with replacing(path) as stream:
        parquet.write_table(table, stream, write_page_checksum=True)
