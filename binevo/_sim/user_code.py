"""What a user has given a simulation that only Python can hold: functions, and their values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._base.errors import ParameterTypeError
from .._native import ffi, lib

Function = Callable[..., Any]
# Whose value of a registered parameter: ("body", identity) or ("effect", number).
Holder = tuple[str, int]


class UserCode:
    """The functions and the custom effects of one engine, and the state of a call to them."""

    __slots__ = (
        "accelerations",
        "attached",
        "calling",
        "effects",
        "functions",
        "owner",
        "recipes",
        "recipes_handle",
        "values",
    )

    def __init__(self) -> None:
        self.owner: Any = None  # a weak reference to the simulation
        self.functions: dict[str, Function] = {}
        self.effects: list[Any] = []  # as they were created
        self.attached: list[Any] = []  # as they were added
        self.values: dict[str, dict[Holder, Any]] = {}  # for each registered parameter
        self.recipes: dict[str, Function] = {}  # of the physics, by field
        self.recipes_handle: Any = None  # by which C names those
        self.calling = False
        self.accelerations: Any = None  # a C array, while a force is called

    def of_kind(self, kind: str) -> list[Any]:
        """The attached custom effects that are a "force" or an "operator"."""
        return [effect for effect in self.attached if kind == effect._KIND]

    def c_callbacks(self) -> Any:
        """The `bv_callbacks *` that serves all of it, and no more."""
        calls, given = ffi.new("bv_callbacks *"), self.functions
        if "additional_forces" in given or self.of_kind("force"):
            calls.force = lib.binevo_force
        if any(name.endswith("_modifications") for name in given) or self.of_kind("operator"):
            calls.operate = lib.binevo_operate
        if "collision_resolve" in given:
            calls.collide = lib.binevo_collide
        if "heartbeat" in given:
            calls.heartbeat = lib.binevo_heartbeat
        return calls

    def names(self) -> list[str]:
        """What there is, in words."""
        names = [f"sim.{name}" for name in self.functions]
        names += [f"the function for {field} of sim.physics" for field in self.recipes]
        names += [f"the {effect._KIND} {effect.name!r}" for effect in self.effects]
        return names + [f"the parameter {name!r}" for name, held in self.values.items() if held]


class Pointer:
    """What a callback is given in place of a C pointer: `contents` is the object."""

    __slots__ = ("contents",)

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def __getitem__(self, index: int) -> Any:
        return (self.contents,)[index]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"A callback is given a pointer, as in REBOUND: use .contents.{name}.")


def checked_function(value: Any, what: str) -> Function | None:
    """A function, or None."""
    if value is not None and not callable(value):
        raise ParameterTypeError(f"{what} must be a function or None, not {value!r}.")
    function: Function | None = value
    return function
