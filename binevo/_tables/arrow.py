"""Tables that pyarrow reads: Parquet files and folders, Feather files, and its own tables."""

from __future__ import annotations

import ast
import contextlib
import itertools
import json
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any
from urllib.parse import unquote

import numpy as np

from .._base.errors import FileError, warn
from .._base.system import optional
from .astropy_files import described_columns
from .containers import heading_of, remarks_of
from .lines import is_number
from .table import Heading, Rows

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"

_Batches = Callable[[list[str], int], Iterator[Any]]


class ArrowTable:
    """A `Table` of one schema. The `partition` has the values that a file's path gives its rows."""

    def __init__(
        self, name: str, schema: Any, count: int, batches: _Batches, partition: dict[str, str]
    ) -> None:
        self.name, self._batches, self._fields = name, batches, list(schema.names)
        self.count: int | None = count
        metadata = {
            k.decode(): v.decode(errors="replace") for k, v in (schema.metadata or {}).items()
        }
        pandas = _json(metadata.get("pandas"))
        attributes = _json(metadata.get("PANDAS_ATTRS")) or pandas.get("attributes") or {}
        attributes = {"units": _json(metadata.get("units"))} | attributes
        described, self.remarks = described_columns(metadata.get("table_meta_yaml", ""), name)
        self.remarks += remarks_of(attributes)
        indexes = pandas.get("index_columns", [])
        self.headings = [
            _heading(field, attributes, described, field.name in indexes) for field in schema
        ]
        # These columns are not stored: an index that only counts, and the keys of the partition.
        self._ranges = {}
        for index in indexes:
            if isinstance(index, dict) and index.get("name") not in (None, *self._fields):
                stated = range(index["start"], index["stop"], index["step"])
                if len(stated) == count:  # a shard may have kept the metadata of a whole table
                    self._ranges[len(self.headings)] = stated
                    self.headings.append(Heading(str(index["name"]), is_index=True))
        self._constants = {}
        for key, value in partition.items():
            if key not in self._fields:
                self._constants[len(self.headings)] = value
                heading = heading_of(key, attributes)
                self.headings.append(heading._replace(units=heading.units + described.get(key, ())))

    def read(self, places: Sequence[int], size: int, numeric: Sequence[int]) -> Iterator[Rows]:
        """These columns, with their nulls masked."""
        arrow, start = optional("pyarrow", "Reading Parquet"), 0
        wanted = [self._fields[k] for k in places if k < len(self._fields)] or self._fields[:1]
        try:
            for batch in self._batches(wanted, size):
                stop = start + batch.num_rows
                yield Rows([self._cells(batch, k, start, stop) for k in places], [], {})
                start = stop
        except (arrow.ArrowException, OSError, KeyError) as error:
            raise FileError(f"{self.name}: the Parquet data are damaged ({error}).") from None

    def _cells(self, batch: Any, place: int, start: int, stop: int) -> Any:
        if place in self._ranges:
            return np.array(self._ranges[place][start:stop])
        if place in self._constants:
            return [self._constants[place]] * (stop - start)
        column, types = batch[self._fields[place]], optional("pyarrow", "Reading Parquet").types
        if types.is_dictionary(column.type):
            column = column.dictionary_decode()
        nulls = column.is_null().to_numpy(zero_copy_only=False)
        if column.null_count and types.is_integer(column.type):  # floats would round a long label
            column = column.fill_null(0)
        values = column.to_numpy(zero_copy_only=False)
        return np.ma.array(values, mask=nulls) if nulls.any() else values


def _json(text: str | None) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(value := json.loads(text or "{}"), dict):
            return value
    return {}


def _heading(
    field: Any, attributes: Any, described: dict[str, tuple[str, ...]], is_index: bool
) -> Heading:
    key = field.name
    if key.startswith("('"):  # how pandas writes names that have several levels
        with contextlib.suppress(ValueError, SyntaxError):
            key = ast.literal_eval(key)
    name, units, _ = heading_of(key, attributes)
    own = [
        v.decode() for k, v in (field.metadata or {}).items() if k.lower() in (b"unit", b"units")
    ]
    return Heading(name, (*units, *own, *described.get(field.name, ())), is_index)


def from_arrow(table: Any, name: str = "") -> ArrowTable:
    """A table or a batch of pyarrow."""
    if not hasattr(table, "to_batches"):
        table = optional("pyarrow", "This table").Table.from_batches([table])

    def batches(wanted: list[str], size: int) -> Iterator[Any]:
        yield from table.select(wanted).to_batches(size)

    return ArrowTable(name, table.schema, table.num_rows, batches, {})


def open_feather(name: str) -> ArrowTable:
    """A Feather file, which is read whole."""
    arrow, feather = (optional(m, "Reading Feather") for m in ("pyarrow", "pyarrow.feather"))
    try:
        return from_arrow(feather.read_table(name), name)
    except (arrow.ArrowException, OSError) as error:
        raise FileError(f"{name}: this cannot be read as Feather ({error}).") from None


def open_parquet(name: str) -> list[ArrowTable]:
    """A file, or each file in a folder and its partitions, with its own columns and units."""
    arrow, dataset = (optional(m, "Reading Parquet") for m in ("pyarrow", "pyarrow.dataset"))
    path = name
    try:
        files = dataset.dataset(name, arrow.schema([]), format="parquet").files
        if not files:
            raise FileError(f"{name}: this folder holds no files of Parquet.")
        shards = []
        for path in sorted(files, key=lambda file: (len(file), file)):
            shards.append(_open_shard(path, _partition(os.path.relpath(path, name))))
        _warn_of_bare_partitions(name, files)
        # One partition by itself has lost the key of its folder, which its reader may want to know.
        above = os.path.abspath(name).split(os.sep)[: None if os.path.isdir(name) else -1]
        keys = itertools.takewhile(lambda folder: "=" in folder, reversed(above))
        shards[0].remarks += map(unquote, keys)
        return shards
    except FileError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise FileError(f"{path}: this cannot be read as Parquet ({error}).") from None


def _warn_of_bare_partitions(name: str, files: list[str]) -> None:
    """pyarrow's `write_dataset` names a partition by its value alone, unless told otherwise."""
    folders = (each for file in files for each in os.path.relpath(file, name).split(os.sep)[:-1])
    if value := next(filter(is_number, folders), None):
        warn(
            f"{name}: the folder {value} may be a partition, but it does not name its column, so "
            f"that value is not used. Call it column={value}, as partitioning_flavor='hive' does."
        )


def _partition(path: str) -> dict[str, str]:
    pairs = (folder.split("=", 1) for folder in path.split(os.sep)[:-1] if "=" in folder)
    return {unquote(k): "" if v == _NULL_PARTITION else unquote(v) for k, v in pairs}


def _open_shard(path: str, partition: dict[str, str]) -> ArrowTable:
    parquet = optional("pyarrow.parquet", "Reading Parquet")

    def batches(wanted: list[str], size: int) -> Iterator[Any]:
        with parquet.ParquetFile(path, pre_buffer=False, buffer_size=2**16) as file:
            yield from file.iter_batches(size, columns=wanted, use_threads=False)

    with parquet.ParquetFile(path) as file:
        return ArrowTable(path, file.schema_arrow, file.metadata.num_rows, batches, partition)
