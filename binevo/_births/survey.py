"""The digests by which a table of births is known again, however it is held."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FileError, ParameterError
from .._sim.own_recipes import name_of
from .._sim.recipes import FIELDS
from .table import Births, Block, blank_column

MOST_ROWS = 10**10  # which fill a million shards of each table, and take years of CPU

# The columns in the digest of a folder of format 1, in their order there.
FORMAT_1_COLUMNS = ["m1", "m2", "P", "a", "e", "Z", "age", "type1", "type2"]
FORMAT_1_COLUMNS += ["m3", "P_out", "a_out", "e_out", "inc", "omega", "omega_out", "type3"]

_FIRST_SIZE = 1000  # rows to a block, while their number is not known
_BAD_ROWS = "(bad rows)"


def recorded(value: Any) -> Any:
    """A field of `Physics`, or a whole one, as JSON holds it. Of a function that is its name."""
    if hasattr(value, "__dataclass_fields__") and not callable(value):
        return {name: recorded(getattr(value, name)) for name in FIELDS}
    if isinstance(value, Mapping):
        return {str(int(key)): float(item) for key, item in sorted(value.items())}
    if callable(value):
        return {"function": name_of(value)}
    return value


def setting_text(cell: Any) -> str:
    """A row's choice, as a folder holds it."""
    return cell if isinstance(cell, str) else json.dumps(recorded(cell))


def _encoded(values: NDArray[Any]) -> bytes:
    if values.dtype == object:
        return "".join(f"{setting_text(cell)}\0" for cell in values).encode(errors="replace")
    canonical = np.where(np.isnan(values), np.nan, values + 0.0)  # one NaN, and one zero
    return canonical.astype("<f8").tobytes()


def _block_digest(encoded: Mapping[str, bytes], size: int) -> bytes:
    digest = hashlib.sha256(b"%d" % size)
    for name, data in sorted(encoded.items()):
        digest.update(name.encode(errors="replace") + data)
    return digest.digest()


def _columns(block: Block) -> dict[str, bytes]:
    """The bytes of each column that says more than its absence would."""
    columns = (
        block.arguments
        | block.labels
        | {_BAD_ROWS: np.where(block.faults == "", "", "x").astype(object)}
    )
    encoded = {name: _encoded(values) for name, values in columns.items()}
    return {k: data for k, data in encoded.items() if data != _encoded(blank_column(k, block.size))}


def _format_1_bytes(block: Block) -> bytes:
    given = block.arguments
    rows = np.column_stack([given.get(k, blank_column(k, block.size)) for k in FORMAT_1_COLUMNS])
    rows[block.faults != ""] = np.nan
    return _encoded(rows)


class Survey:
    """A table that has been read through: its `count` of rows, and the `digests` of its columns.

    `size` is the number of rows to a block, which `size_for` gives for a count. That raises for a
    count that is too large, and so is asked while a file of text is still being read.
    """

    def __init__(self, births: Births, size_for: Callable[[int], int]) -> None:
        self._births, self._size_for = births, size_for
        self.size = _FIRST_SIZE if births.count is None else size_for(births.count)
        self._read()
        if (size := size_for(self.count)) != self.size:
            self.size = size
            self._read()

    def _read(self) -> None:
        self.count, self._blocks, format_1 = 0, list[bytes](), hashlib.sha256()
        self.oldest = 0.0  # the greatest age of any row
        digests: dict[str, Any] = defaultdict(hashlib.sha256)
        for block in self._births.blocks(self.size):
            encoded = _columns(block)
            for name in encoded.keys() - digests.keys():  # it was blank in all rows so far
                for start in range(0, self.count, self.size):
                    digests[name].update(
                        _encoded(blank_column(name, min(self.size, self.count - start)))
                    )
            for name in digests.keys() | encoded.keys():
                digests[name].update(encoded.get(name) or _encoded(blank_column(name, block.size)))
            self._blocks.append(_block_digest(encoded, block.size))
            format_1.update(_format_1_bytes(block))
            self.count += block.size
            ages = block.arguments.get("age", blank_column("age", 1))
            self.oldest = float(np.fmax.reduce(ages, initial=self.oldest))
            if self._births.count is None:
                self._size_for(self.count)
        self.digests = {name: digests[name].hexdigest() for name in sorted(digests)}
        self.format_1_digest = format_1.hexdigest()

    def blocks(self) -> Iterator[Block]:
        """The blocks again. One that is no longer what it was raises, and is never given."""
        expected = iter(self._blocks)
        try:
            for block in self._births.blocks(self.size):
                if _block_digest(_columns(block), block.size) != next(expected, None):
                    raise self.changed(f"from row {block.rows[0]:,} on or soon after, it differs")
                yield self._births.completed(block)
        except ParameterError as error:
            raise error if hasattr(error, "changed") else self.changed(str(error)) from None
        if next(expected, None) is not None:
            raise self.changed("it has lost rows")
        if not self.count:
            yield self._births.no_rows()

    def changed(self, how: str) -> ParameterError:
        """The error for a table that changed while its rows ran."""
        name = self._births.name
        error = (FileError if name else ParameterError)(
            f"{f'{name}: the' if name else 'The'} table changed during the run ({how}). The rows "
            "that are stored are those of the table as it was. Restore it and run again to finish "
            "them, or give a new folder as out."
        )
        error.changed = True  # type: ignore[attr-defined]
        return error
