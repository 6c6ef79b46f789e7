"""The owner of one C simulation: its lock, its errors and its runs.

Simulations, particles and effects are views of an engine. None is referred to from here, so the C
memory is freed as soon as the last view is dropped.
"""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from types import TracebackType
from typing import Any

import numpy as np

from .._base.errors import (
    BinevoError,
    BodyGoneError,
    BusyError,
    Collision,
    Encounter,
    Escape,
    IntegrationError,
    OutOfMemoryError,
    ParameterError,
    UnknownNameError,
    warn,
)
from .._base.units import Units
from .._base.values import Array, doubles, read_only
from .._native import ffi, lib
from .catalogue import Parameter, text
from .user_code import Function, UserCode

ALLOCATOR = ffi.NULL

_ERRORS: dict[int, type[BinevoError]] = {
    lib.BV_BAD_INPUT: ParameterError,
    lib.BV_UNKNOWN_NAME: UnknownNameError,
    lib.BV_NO_MEMORY: OutOfMemoryError,
    lib.BV_FAILED: IntegrationError,
    lib.BV_COLLISION: Collision,
    lib.BV_ESCAPE: Escape,
    lib.BV_ENCOUNTER: Encounter,
}
_SIM = ffi.typeof("bv_sim **")
# What a force may call, while the simulation shows a trial instant.
_READS = {
    lib.bv_angular_momentum,
    lib.bv_attachment_of,
    lib.bv_effect_energy,
    lib.bv_effect_get,
    lib.bv_effect_table,
    lib.bv_energy,
    lib.bv_events,
    lib.bv_get_bodies,
    lib.bv_get_star,
    lib.bv_get_supernova,
    lib.bv_identity,
    lib.bv_index,
    lib.bv_losses,
    lib.bv_orbit_of,
    lib.bv_physics_get,
    lib.bv_place,
}


class _Thread(threading.local):
    """What callbacks need to know about the run in the calling thread."""

    engine: Engine | None = None
    watcher: Callable[[float], None] | None = None
    cancel: threading.Event | None = None
    interruption: BaseException | None = None


this_thread = _Thread()


def keep_interruption(
    kind: type[BaseException], error: BaseException, traceback: TracebackType | None
) -> None:
    """Keep the exception of a callback for the caller of the run."""
    this_thread.interruption = error


def _poll(context: Any, t: float) -> int:
    # Python runs its signal handlers on entering this function, which is how Ctrl-C gets in.
    if this_thread.engine is not None:  # a long run must not keep its warnings to its end
        this_thread.engine._conclude(lib.BV_OK)
    if this_thread.watcher is not None:
        this_thread.watcher(t)
    return this_thread.cancel is not None and this_thread.cancel.is_set()


ffi.def_extern(name="binevo_poll", error=1, onerror=keep_interruption)(_poll)


def _changed_by_a_force() -> BusyError:
    return BusyError(
        "A force is called at trial instants within a step, where it may read the simulation and "
        "set ax, ay and az, but not change, copy or save it. Do that in an operator or a heartbeat."
    )


def instruction_set() -> str:
    """The instruction set that new simulations use: "avx512", "avx2" or "portable".

    It is the widest that the processor has, unless the environment variable BINEVO_SIMD names one.
    """
    name = text(lib.bv_instruction_set())
    if not name:
        usable = [n for n in ("avx512", "avx2", "portable") if lib.bv_supports(n.encode())]
        raise ParameterError(
            f"BINEVO_SIMD is {os.environ.get('BINEVO_SIMD')!r}, which cannot run here. "
            f"Unset it, or choose from {', '.join(map(repr, usable))}."
        )
    return name


class Engine:
    """A `bv_sim`, with the little that only Python knows of it. Hold `lock` to use `sim`."""

    __slots__ = (
        "_running",
        "_sim",
        "converted",
        "identities",
        "lock",
        "names",
        "resolve",
        "scratch",
        "units",
        "user",
    )

    def __init__(self) -> None:
        created = ffi.new(_SIM)
        if lib.bv_create(ALLOCATOR, created):
            instruction_set()
            raise OutOfMemoryError("There is not enough memory for a new simulation.")
        self._sim = ffi.gc(created[0], lib.bv_destroy)
        lib.bv_set_poll(self._sim, lib.binevo_poll, ffi.NULL)
        self._running = False
        self.lock = threading.RLock()
        self.scratch = ffi.new("double[3]")
        self.units: Units | None = None
        # The values that would be wrong in other units: (name, effect's number or None).
        self.converted: set[tuple[str, int | None]] = set()
        self.resolve = "halt"
        self.user = UserCode()
        self.names: dict[int, str] = {}
        self.identities: dict[str, int] = {}

    @property
    def sim(self) -> Any:
        """The C pointer. Only the running thread can get past the lock during a run."""
        if self._running:
            raise BusyError(
                "This simulation is in the middle of a step, so a signal handler "
                "cannot use it. Raise an exception there to stop the run, and use it afterwards."
            )
        return self._sim

    def call(self, function: Callable[..., int], *arguments: Any) -> None:
        """Call a C function that gives a status, and pass on its error and its warnings."""
        with self.lock:
            if self.user.accelerations is not None and function not in _READS:
                raise _changed_by_a_force()
            self._conclude(function(self.sim, *arguments))

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The result of a C function that cannot fail."""
        with self.lock:
            if self.user.accelerations is not None and function not in _READS:
                raise _changed_by_a_force()
            return function(self.sim, *arguments)

    def run(
        self, watcher: Callable[[float], None] | None, function: Callable[..., int], *arguments: Any
    ) -> None:
        """As `call`, for a function that polls. The `watcher` is told the time reached."""
        with self.lock:
            sim, outer = self.sim, (this_thread.engine, this_thread.watcher)
            if self.user.calling:
                raise BusyError("A callback cannot run its own simulation. It may run a copy.")
            try:
                self._running, this_thread.engine, this_thread.watcher = True, self, watcher
                status = function(sim, *arguments)
            finally:
                self.open_to_callback(False)
                self._running = False
                this_thread.engine, this_thread.watcher = outer
            self._conclude(status)

    def open_to_callback(self, opened: bool) -> None:
        """Let a function that the run calls use the simulation, or end that."""
        self._running, self.user.calling, self.user.accelerations = not opened, opened, None

    @contextlib.contextmanager
    def changing_user_code(self) -> Iterator[UserCode]:
        """Give `user` to be changed, and then tell the C library what to call."""
        with self.lock:
            sim = self.sim
            if self.user.accelerations is not None:
                raise _changed_by_a_force()
            yield self.user
            lib.bv_set_callbacks(sim, self.user.c_callbacks())

    def set_function(self, name: str, function: Function | None) -> None:
        """Give the simulation one of its functions, or with None take it away."""
        with self.changing_user_code() as user:
            user.functions.pop(name, None)
            if function is not None:
                user.functions[name] = function

    def _conclude(self, status: int) -> None:
        if status or this_thread.interruption is not None:
            # Raised from a list, since a variable would tie the error to this frame in a cycle.
            errors = [self._error(status)]
            try:
                self._conclude(lib.BV_OK)
            finally:
                raise errors.pop()  # even over a warning that a filter has made an error
        while warning := lib.bv_take_warning(self._sim):
            warn(text(warning))

    def _error(self, status: int) -> BaseException:
        if status == lib.BV_INTERRUPTED or this_thread.interruption is not None:
            interruption, this_thread.interruption = this_thread.interruption, None
            return KeyboardInterrupt() if interruption is None else interruption
        error = _ERRORS[status](text(lib.bv_message(self._sim)))
        if isinstance(error, IntegrationError):
            culprits = [lib.bv_culprit(self._sim, which) for which in (0, 1)]
            error.t = lib.bv_get(self._sim, b"t")
            error.bodies = tuple(index for index in culprits if index >= 0)
        return error

    def get(self, setting: str) -> float:
        """The value of a setting."""
        with self.lock:
            value: float = lib.bv_get(self.sim, setting.encode())
        return value

    def set(self, setting: str, value: float) -> None:
        """Change a setting."""
        self.call(lib.bv_set, setting.encode(), value)

    def note_conversion(self, name: str, effect: int | None, converted: bool) -> None:
        """Note whether the value just set was converted to the present units."""
        (self.converted.add if converted else self.converted.discard)((name, effect))

    def count(self) -> int:
        """The number of bodies."""
        with self.lock:
            count: int = lib.bv_count(self.sim)
        return count

    def index(self, identity: int) -> int:
        """The present index of a body. The caller holds the lock."""
        index: int = lib.bv_index(self.sim, identity)
        if index < 0:
            name = f" ({self.names[identity]!r})" if identity in self.names else ""
            raise BodyGoneError(
                f"This particle's body{name} is gone: it was removed, absorbed in a merger or "
                "depleted. See sim.events, and take a new particle from sim.particles."
            )
        return index

    def read(self, identity: int, name: str) -> Any:
        """A field or parameter of one body, in `scratch`. The caller holds the lock."""
        if status := lib.bv_get_bodies(
            self._sim, name.encode(), self.index(identity), 1, self.scratch
        ):
            self._conclude(status)
        return self.scratch

    def write(self, identity: int, name: str, values: list[float]) -> None:
        """Set a field or parameter of one body."""
        with self.lock:
            index = self.index(identity)
            if self.user.accelerations is not None:
                raise _changed_by_a_force()
            self._conclude(lib.bv_set_bodies(self._sim, name.encode(), index, 1, values))

    def shape(self, parameter: Parameter) -> tuple[int, ...]:
        """The shape of a field or parameter of all bodies."""
        return (self.count(), 3) if parameter.type == "vector" else (self.count(),)

    def read_all(self, parameter: Parameter) -> Array:
        """A read-only copy of a field or parameter of all bodies."""
        with self.lock:
            values = np.empty(self.shape(parameter))
            self.call(lib.bv_get_bodies, parameter.name.encode(), 0, len(values), doubles(values))
        return read_only(values)

    def write_all(self, parameter: Parameter, values: Array, what: str) -> None:
        """Set a field or parameter of all bodies, from one value for each or one for all."""
        with self.lock:
            shape = self.shape(parameter)
            blank = not values.ndim and not abs(values) > 0  # 0 and NaN serve for a vector too
            if values.shape not in (shape, shape[1:]) and not blank:
                raise ParameterError(f"{what} must have the shape {shape}, not {values.shape}.")
            full = np.empty(shape)
            full[...] = values
            self.call(lib.bv_set_bodies, parameter.name.encode(), 0, len(full), doubles(full))

    def find(self, name: str) -> int | None:
        """The identity of the body that has this name, if it is still there."""
        identity = self.identities.get(name)
        return None if identity is None or self.ask(lib.bv_index, identity) < 0 else identity

    def rename(self, identity: int, name: str | None) -> None:
        """Give a body a name that is free, or none."""
        if identity in self.names:
            del self.identities[self.names.pop(identity)]
        if name is not None:
            self.names.pop(self.identities.get(name, -1), None)
            self.names[identity], self.identities[name] = name, identity

    def body_names(self) -> list[str | None]:
        """The name of each body, in order."""
        with self.lock:
            return [self.names.get(lib.bv_identity(self.sim, i)) for i in range(self.count())]
