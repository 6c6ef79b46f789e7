"""The folder in which an ensemble keeps each result as it finishes."""

from __future__ import annotations

import contextlib
import json
import os
import re
import threading
import zlib
from collections.abc import Iterable, Sequence
from typing import IO, Any

from .._base.errors import FileError
from .._base.system import file_error, require_memory, require_regular
from .._batch.folder import Folder, FolderFormat, warn_of_damage
from .._sim.history import History
from .endings import Ending, ending_of
from .rows import Row, fingerprint

_INDEX = "ensemble.index"
_CHUNK = 2**16
_FEW_ROWS, _FEW_BYTES = 100, 2**24  # what loads in a moment
_RESULT = re.compile(r"row-(\d{6,})\.npz", re.ASCII)

FORMAT = FolderFormat("binevo-ensemble", "ensemble.json", [""], _RESULT)


def contents_of(rows: list[Row], times: Any, stop_on: list[str]) -> dict[str, Any]:
    """What the manifest records of an ensemble."""
    digests = {"parameters": fingerprint(rows), "times": fingerprint(times)}
    return {"rows": len(rows), **digests, "stop_on": sorted(stop_on)}


class Store:
    """A folder that is new, or was made for the same parameters, times and events."""

    def __init__(self, folder: Folder, contents: dict[str, Any]) -> None:
        self.folder, self.contents = folder, contents
        self._folder, self._count, self._lock = folder.path, contents["rows"], threading.Lock()
        if (found := folder.manifest) is not None:
            keys = ("parameters", "times", "stop_on")
            folder.require_same([key for key in keys if found.get(key) != contents[key]])

    def finished(self) -> dict[int, Ending]:
        """The results that were there already, by row. A damaged one counts as missing.

        One that the index vouches for is not parsed, which would take far longer.
        """
        endings, faults, noted = {}, [], self._read_index()
        for match in filter(None, map(_RESULT.fullmatch, os.listdir(self._folder))):
            if (index := int(match[1])) >= self._count:
                continue
            path = _result_path(self._folder, index)
            checksum, text = noted.get(b"%d" % index, (b"", b""))
            try:
                if text and checksum == _checksum(path, text):
                    endings[index] = Ending(*json.loads(text))
                else:
                    endings[index] = self._note(index, History.load(path))
            except FileError as error:
                faults.append(error)
        warn_of_damage(faults, "result")
        return endings

    def keep(self, index: int, history: History) -> Ending:
        """Write the result of a row."""
        history.save(_result_path(self._folder, index))
        return self._note(index, history)

    def histories(self, endings: dict[int, Ending]) -> Sequence[History | None]:
        """The stored history of each row: a list of a few small ones, which outlasts the folder."""
        stored = StoredHistories(self._folder, self._count, dict(endings))
        if len(endings) <= _FEW_ROWS and stored.size <= _FEW_BYTES:
            with contextlib.suppress(FileError):  # it is raised again for the row at fault
                return list(stored)
        return stored

    def _note(self, index: int, history: History) -> Ending:
        """Add a result to the index. That only saves time, so it may fail."""
        ending = ending_of(history)
        text = json.dumps(ending).encode()
        with contextlib.suppress(OSError):
            checksum = _checksum(_result_path(self._folder, index), text)
            with self._lock, self._open_index("ab") as stream:
                stream.write(b"%d %s %s\n" % (index, checksum, text))
        return ending

    def _read_index(self) -> dict[bytes, tuple[bytes, bytes]]:
        """The last checksum and ending that the index holds for each row."""
        try:
            with self._open_index("rb") as stream:
                lines = (line.rstrip().split(b" ", 2) for line in stream)
                return {line[0]: (line[1], line[2]) for line in lines if len(line) == 3}
        except OSError:
            return {}

    def _open_index(self, mode: str) -> IO[bytes]:
        path = os.path.join(self._folder, _INDEX)
        require_regular(path)
        return open(path, mode)


class StoredHistories(Sequence[History | None]):
    """The history of each row or None, read from the folder when it is asked for."""

    def __init__(self, folder: str, count: int, endings: dict[int, Ending]) -> None:
        self._folder, self._count, self.endings = folder, count, endings
        self._latest: dict[int, History] = {}

    @property
    def size(self) -> int:
        """The bytes in all the samples."""
        return sum(ending.size for ending in self.endings.values())

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, key: Any) -> Any:
        index = range(self._count)[key]
        if isinstance(index, range):
            return self._list(index)
        if index not in self.endings:
            return None
        history = self._latest.get(index) or History.load(_result_path(self._folder, index))
        self._latest = {index: history}
        return history

    def _list(self, rows: range) -> list[History | None]:
        size = sum(self.endings[index].size for index in rows if index in self.endings)
        require_memory(size, f"Loading {len(rows):,} histories", "Take them one at a time.")
        return [self[index] for index in rows]

    def __add__(self, other: Iterable[History | None]) -> list[History | None]:
        return [*self[:], *other]

    def __radd__(self, other: Iterable[History | None]) -> list[History | None]:
        return [*other, *self[:]]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self[:],)  # a pickle must not depend on the folder

    def __repr__(self) -> str:
        return f"<{len(self.endings):,} histories of {self._count:,} rows, in {self._folder}>"


def _result_path(folder: str, index: int) -> str:
    return os.path.join(folder, f"row-{index:06d}.npz")


def _checksum(path: str, ending: bytes) -> bytes:
    """The CRC-32 of an ending followed by its file, so that damage to either shows."""
    require_regular(path)
    checksum = zlib.crc32(ending)
    try:
        with open(path, "rb", buffering=0) as stream:
            while chunk := stream.read(_CHUNK):
                checksum = zlib.crc32(chunk, checksum)
    except OSError as error:
        raise file_error(path, "read", error) from None
    return b"%08x" % checksum
