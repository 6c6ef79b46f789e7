"""The container of checkpoints and histories: a JSON header and arrays of doubles.

On disk it is an .npz file, and in a pickle a dictionary. docs/file-formats.md describes both.
"""

from __future__ import annotations

import json
import math
import os
import reprlib
import zipfile
from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np

from .._base.errors import BinevoError, FileError, OutOfMemoryError, ParameterError
from .._base.system import (
    AnyPath,
    file_error,
    fits_in_memory,
    path_name,
    replacing,
    require_regular,
)
from .._base.units import Units, parse_units
from .._base.values import Array

# The version of each format that is written. Every earlier one is read.
VERSIONS = {
    "binevo-checkpoint": 2,
    "binevo-effects": 1,
    "binevo-history": 1,
    "binevo-ensemble": 1,
    "binevo-population": 2,
}

_READERS = {
    "binevo-checkpoint": "binevo.Simulation(path)",
    "binevo-effects": "binevo.Extras(sim, path)",
    "binevo-history": "History.load(path)",
}
# We do not compress. A file that was packed again may grow by this much, and no more.
_MOST_GROWTH, _HARMLESS_BYTES = 100, 2**24
_MOST_MEMBERS = 200_000

_T = TypeVar("_T")


class Snapshot(NamedTuple):
    """The content of a file or a pickle."""

    header: dict[str, Any]
    arrays: dict[str, Array]

    def array(self, name: str, *shape: int | None) -> Array:
        """The array `name`, which must have this shape. None stands for any length."""
        if name not in self.arrays:
            raise ParameterError(f"the array {name!r} is missing.")
        found = self.arrays[name]
        if found.ndim != len(shape) or any(
            wanted not in (None, length) for wanted, length in zip(shape, found.shape, strict=True)
        ):
            wanted = str(shape).replace("None", "any")
            raise ParameterError(f"the array {name!r} has the shape {found.shape}, not {wanted}.")
        return np.require(found, np.float64, ["C", "A", "W"])

    def names(self) -> list[str | None]:
        """The name of each body, which also tells their number."""
        names: list[str | None] = entry(self.header, "names", list)
        if not all(name is None or isinstance(name, str) for name in names):
            raise ParameterError("'names' holds something other than strings and nulls.")
        return names

    def units(self) -> Units | None:
        """The units of the values."""
        return parse_units(entry(self.header, "units", list, type(None)))

    def to_state(self) -> dict[str, Any]:
        """What a pickle holds. Bytes, unlike arrays, do not depend on the version of numpy."""
        arrays = {
            name: (values.shape, values.astype("<f8", copy=False).tobytes())
            for name, values in self.arrays.items()
        }
        return {"header": json.dumps(self.header), "arrays": arrays}


def entry(record: object, key: str, *kinds: type) -> Any:
    """The value for `key` in a JSON object, which must be of one of these kinds."""
    if not isinstance(record, dict) or key not in record:
        raise ParameterError(f"the header lacks {key!r}.")
    if type(record[key]) not in kinds:
        raise ParameterError(f"the header's {key!r} cannot be {reprlib.repr(record[key])}.")
    return record[key]


def new_header(form: str, units: Units | None, names: list[str | None]) -> dict[str, Any]:
    """The entries with which every header starts."""
    version = VERSIONS[form]
    return {"format": form, "version": version, "units": units and list(units), "names": names}


def parse_header(text: str | bytes, form: str) -> dict[str, Any]:
    """A header, which must be of this format and of a version that we know."""
    try:
        header = json.loads(text)
    except (ValueError, RecursionError):
        raise ParameterError("the header is not JSON.") from None
    found = header.get("format") if isinstance(header, dict) else None
    if found != form:
        if isinstance(found, str) and found in _READERS:
            raise ParameterError(f"this is a {found}, not a {form}. Use {_READERS[found]}.")
        raise ParameterError(f"this is not a {form}.")
    version = entry(header, "version", int)
    if version > VERSIONS[form]:
        raise ParameterError(
            f"it has format version {version}, which is newer than this binevo reads "
            f"({VERSIONS[form]}). Upgrade binevo."
        )
    if version < 1:
        raise ParameterError(f"there is no format version {version}.")
    return dict(header)


def from_state(state: dict[str, Any], form: str, rebuild: Callable[[Snapshot], _T]) -> _T:
    """The object in a pickle."""
    try:
        header = parse_header(entry(state, "header", str), form)
        arrays = {
            name: np.frombuffer(data, "<f8").reshape(shape)
            for name, (shape, data) in entry(state, "arrays", dict).items()
        }
        return rebuild(Snapshot(header, arrays))
    except (ValueError, TypeError) as error:
        raise ParameterError(f"The pickle cannot be read: {error}") from error


def save(path: AnyPath, snapshot: Snapshot) -> None:
    """Write a file, so that it is either whole or as it was."""
    members: dict[str, Any] = {"header": np.array(json.dumps(snapshot.header)), **snapshot.arrays}
    with replacing(path) as stream:
        np.savez(stream, **members)


def load(path: AnyPath, form: str, rebuild: Callable[[Snapshot], _T]) -> _T:
    """The object in a file. Any fault is a `FileError` that names the file."""
    name = path_name(path)
    require_regular(name)
    try:
        with open(name, "rb") as stream:
            snapshot = _read(stream, form)
        return rebuild(snapshot)
    except ParameterError as error:
        raise FileError(f"{name}: {error}") from None
    except OSError as error:
        raise file_error(name, "read", error) from None
    except MemoryError:
        raise OutOfMemoryError(f"{name}: there is not enough memory to load it.") from None


def _read(stream: BinaryIO, form: str) -> Snapshot:
    size = os.fstat(stream.fileno()).st_size
    if not size:
        raise ParameterError("the file is empty.")
    if not b"PK\x03\x04".startswith(stream.read(4)):
        raise ParameterError(f"this is not a {form}, which is an .npz archive.")
    try:
        with zipfile.ZipFile(stream) as archive:
            members = _members(archive, size)
            if "header" not in members:
                raise ParameterError(f"this is not a {form}: it has no header.")
            header = parse_header(str(_member(archive, members.pop("header"), "U")), form)
            return Snapshot(header, {n: _member(archive, m, "f") for n, m in members.items()})
    except (BinevoError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and numpy raise a dozen unrelated kinds
        raise ParameterError(f"the file is truncated or damaged ({str(error)[:200]}).") from None


def _members(archive: zipfile.ZipFile, size: int) -> dict[str, zipfile.ZipInfo]:
    listed = archive.infolist()
    declared = sum(member.file_size for member in listed)
    if declared > max(_HARMLESS_BYTES, _MOST_GROWTH * size) or len(listed) > _MOST_MEMBERS:
        raise ParameterError(
            f"it declares an absurd size: {declared:,} bytes in {len(listed):,} arrays, in a "
            f"file of {size:,} bytes."
        )
    if not fits_in_memory(declared):
        raise MemoryError
    # A damaged length of a comment would hide the entries of the directory that follow it.
    if any(member.comment for member in listed):
        raise ValueError("its directory holds a comment")
    members = {member.filename.removesuffix(".npy"): member for member in listed}
    if len(members) < len(listed):
        raise ValueError("two arrays have the same name")
    return members


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, kind: str) -> Any:
    """One array of text ("U") or doubles ("f"), allocated only if its shape is true."""
    name = reprlib.repr(member.filename)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ParameterError(f"{name} is packed by a method that numpy does not use.")
    with archive.open(member) as stream:
        if np.lib.format.read_magic(stream) != (1, 0):
            raise ParameterError(f"{name} is not in version 1.0 of the .npy format.")
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.kind != kind or (dtype.itemsize != 8 if kind == "f" else shape != ()):
            wanted = "doubles" if kind == "f" else "one string"
            raise ParameterError(f"{name} holds {dtype} of shape {shape}, not {wanted}.")
        held = member.file_size - stream.tell()
        if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != held:
            raise ParameterError(
                f"{name} declares an absurd size: the shape {shape}, in {held:,} bytes."
            )
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)
