"""The folder in which a batch keeps its results: its lock, its manifest and its free space."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .._base.errors import FileError, ParameterError, warn
from .._base.system import AnyPath, file_error, gigabytes, path_name, replacing, require_regular
from .._io.archive import VERSIONS, parse_header
from .lock import locked

_MOST_MANIFEST_BYTES = 2**24
_TEMPORARY = re.compile(r"\.(.+)\.[0-9a-f]{12}\.tmp", re.ASCII)  # as `replacing` names them


class FolderFormat(NamedTuple):
    """The `name` of a format, its `manifest`, and the `subfolders` and names of its `results`."""

    name: str
    manifest: str
    subfolders: Sequence[str]
    results: re.Pattern[str]


class Folder:
    """A folder that this run holds. `manifest` says what it was made for, or is None if new."""

    def __init__(self, path: str, form: FolderFormat) -> None:
        self.path, self._form = path, form
        self._manifest_path = os.path.join(path, form.manifest)
        self.manifest: dict[str, Any] | None = None
        if os.path.lexists(self._manifest_path):
            self.manifest = read_manifest(self._manifest_path, form.name)
        elif any(form.results.fullmatch(name) for _, name in self._files()):
            raise FileError(f"{path}: it holds results, but no {form.manifest} to say of what.")

    def _files(self) -> Iterator[tuple[str, str]]:
        for subfolder in self._form.subfolders:
            if os.path.isdir(folder := os.path.join(self.path, subfolder)):
                yield from ((folder, name) for name in os.listdir(folder))

    def require_same(self, differences: Sequence[str]) -> None:
        """Refuse a folder that was made for something else. Each difference is a noun phrase."""
        if differences:
            raise FileError(
                f"{self.path}: this folder was made with other {' and other '.join(differences)}. "
                "Give a new folder as out, or delete this one."
            )

    def require_space(self, size: int, what: str, advice: str) -> None:
        """Refuse `what` needs more bytes than the disk has free."""
        free = shutil.disk_usage(self.path).free
        if size > free:
            raise FileError(
                f"{self.path}: {what} needs at least {gigabytes(size)}, and the disk has "
                f"{gigabytes(free)} free. {advice}"
            )

    def begin(self, contents: dict[str, Any], has_results: bool) -> None:
        """Get ready to add results: record the `contents` and the version, and tidy up."""
        version, old = _version(), self.manifest if has_results and self.manifest else {}
        first, later = old.get("binevo", version), old.get("continued_by", [])
        if others := [str(v) for v in dict.fromkeys([first, *later]) if v != version]:
            warn(
                f"{self.path}: this folder holds results of binevo {' and '.join(others)}, and is "
                f"now continued by version {version}, whose results may differ. For one version "
                "throughout, give a new folder as out."
            )
        manifest = {"format": self._form.name, "version": VERSIONS[self._form.name]}
        manifest |= {"binevo": first} | contents
        if others:
            manifest["continued_by"] = list(dict.fromkeys([*later, version]))
        if manifest != self.manifest:
            with replacing(self._manifest_path) as stream:
                stream.write(json.dumps(manifest, indent=2).encode() + b"\n")
            self.manifest = manifest
        for folder, name in self._files():  # what a killed run was writing
            if (match := _TEMPORARY.fullmatch(name)) and self._form.results.fullmatch(match[1]):
                with contextlib.suppress(OSError):
                    os.unlink(os.path.join(folder, name))


@contextlib.contextmanager
def held_folder(out: AnyPath | None, form: FolderFormat) -> Iterator[Folder | None]:
    """The folder `out`, made if need be and locked against other runs. None gives None."""
    if out is None:
        yield None
        return
    path = os.path.abspath(path_name(out))  # results are read long after the call
    with contextlib.ExitStack() as stack:
        try:
            os.makedirs(path, exist_ok=True)
            stack.enter_context(locked(path))
            folder = Folder(path, form)
        except FileError:
            raise
        except OSError as error:
            raise FileError(f"{path}: no folder can be used here ({error}).") from error
        yield folder


def read_manifest(path: str, form: str) -> dict[str, Any]:
    """The JSON file that says what a folder of this format holds."""
    require_regular(path)
    try:
        with open(path, "rb") as stream:
            return parse_header(stream.read(_MOST_MANIFEST_BYTES), form)
    except ParameterError as error:
        raise FileError(f"{path}: {error}") from None
    except OSError as error:
        raise file_error(path, "read", error) from None


def warn_of_damage(faults: Sequence[FileError], what: str) -> None:
    """Say that these stored results are run again."""
    if faults:
        warn(f"{len(faults)} stored {what}(s) cannot be read and are run again. {faults[0]}")


def _version() -> str:
    """The version, which the package states only once all its modules are loaded."""
    return str(sys.modules["binevo"].__version__)
