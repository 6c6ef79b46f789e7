"""The exceptions and warnings of the package."""

from __future__ import annotations

import difflib
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from .absent import ABSENT

_NEAR_MISS = 0.75  # the likeness of two names of four letters that differ in one
_FEW = 12  # names that a message can list


class BinevoError(Exception):
    """Base of every error that binevo raises."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Without this, Dask's tblib rebuilds an error by the `__new__` of the wrong built-in base.
        return type(self), self.args, vars(self)


class ParameterError(BinevoError, ValueError):
    """The input is wrong. Nothing was changed."""


class IntegrationError(BinevoError, RuntimeError):
    """A run cannot go on. The simulation holds its last good state.

    `t` is the time of that state, and `bodies` the indices of the bodies at fault. After `record`,
    `history` holds what was sampled.
    """

    t: float = float("nan")
    bodies: tuple[int, ...] = ()
    history: Any = None  # a History or None


class Collision(IntegrationError):
    """Two bodies touched while `collision_resolve` was "halt"."""


class Escape(IntegrationError):
    """A body went farther from the origin than `exit_max_distance`."""


class Encounter(IntegrationError):
    """Two bodies came within `exit_min_distance` of each other."""


class FileError(ParameterError, OSError):
    """A file cannot be read or written, or does not hold what it should."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class UnknownNameError(ParameterError, KeyError, AttributeError):
    """A name is misspelt, or stands for something that is not there."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class ParameterTypeError(ParameterError, TypeError):
    """A value or an argument is of the wrong kind."""


class BodyIndexError(ParameterError, IndexError):
    """No body has this index."""


class BodyGoneError(ParameterError, ReferenceError, RuntimeError):
    """The particle's body was removed, absorbed in a merger or depleted."""


class ReadOnlyError(ParameterError, AttributeError):
    """An attribute that can only be read was assigned to."""


class BusyError(BinevoError, RuntimeError):
    """A signal handler or a callback used a simulation in the middle of its run."""


class MissingPackageError(BinevoError, ImportError):
    """An optional package is needed, and is not installed."""


class OutOfMemoryError(BinevoError, MemoryError):
    """There is not enough memory. Nothing was lost."""


class BinevoWarning(UserWarning):
    """The run goes on, but perhaps not as meant."""


def _suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers a name of which this is a near miss, or lists a few known names."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, 1, _NEAR_MISS)
    if nearest:
        return f" Did you mean {by_lower_case[nearest[0]]!r}?"
    return f" Choose from {', '.join(map(repr, names))}." if 0 < len(names) <= _FEW else ""


def unknown(what: str, name: object, known: Iterable[str], kind: str = "") -> UnknownNameError:
    """The error for a `name` that is no known `what`. `kind` is its table in `ABSENT`, if other."""
    entry = ABSENT.get((kind or what, name)) if isinstance(name, str) else None
    if entry:
        program, advice = entry
        label = what.replace("binevo attribute", "name")
        message = f"{program} has the {label} {name!r}, but binevo does not. {advice}".rstrip()
    else:
        message = f"Unknown {what} {name!r}.{_suggestion(name, known)}"
    error = UnknownNameError(message)
    error.name = None  # or Python adds a guess of its own to the traceback
    return error


class _Collected(threading.local):
    messages: list[str] | None = None


_collected = _Collected()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this thread's warnings in a list, instead of issuing them."""
    outer = _collected.messages
    messages: list[str] = []
    _collected.messages = messages
    try:
        yield messages
    finally:
        _collected.messages = outer


def warn(message: str) -> None:
    """Issue a `BinevoWarning` that points at the caller's own code."""
    if _collected.messages is not None:
        _collected.messages.append(message)
        return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    try:
        warnings.warn(message, BinevoWarning, stacklevel=level)
    except ValueError:
        if not getattr(sys.stderr, "closed", False):  # a closed stream must not end a run
            raise
