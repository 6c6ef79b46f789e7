"""The lock that keeps a second run out of a folder.

It is a POSIX record lock. The system drops that when its process ends in any way, forked workers
do not inherit it, and network file systems pass it on. It does not tell the threads of one process
apart, so they also share a list of the folders that the process holds.
"""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import threading
from collections.abc import Iterator

from .._base.errors import FileError, warn

_NAME = ".lock"
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)
_TAKEN = (errno.EACCES, errno.EAGAIN)

_held: set[tuple[int, int, int]] = set()
_guard = threading.Lock()


@contextlib.contextmanager
def locked(folder: str) -> Iterator[None]:
    """Hold a folder, or raise `FileError` at once if another run does."""
    status = os.stat(folder)
    key = os.getpid(), status.st_dev, status.st_ino
    with _guard:
        if key in _held:
            raise _in_use(folder)
        _held.add(key)
    path, descriptor = os.path.join(folder, _NAME), None
    try:
        descriptor = _acquire(path)
        yield
    finally:
        if descriptor is not None:
            with contextlib.suppress(OSError):
                os.unlink(path)
            os.close(descriptor)
        _held.discard(key)


def _acquire(path: str) -> int | None:
    """The open file that holds the lock. A folder that cannot be written needs none."""
    folder = os.path.dirname(path)
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except OSError as error:
            if error.errno in _READ_ONLY and not os.access(folder, os.W_OK):
                return None
            raise
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if error.errno in _TAKEN:
                raise _in_use(folder) from None
            warn(f"{folder}: this file system has no locks, so start no second run in the folder.")
            return None
        # A run that ended just now has removed the file that was opened here.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                return descriptor
        os.close(descriptor)


def _in_use(folder: str) -> FileError:
    return FileError(
        f"{folder}: another run is using this folder, and holds its lock. Wait for that run to "
        "end, or give another folder as out."
    )
