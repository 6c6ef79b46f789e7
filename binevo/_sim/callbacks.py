"""Python in the loop: the functions that a run calls, and what copies and files keep of them."""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from .._base.errors import ParameterError, ParameterTypeError
from .._base.values import switch
from .._native import ffi, lib
from . import own_recipes
from .custom import CustomForce, CustomOperator
from .engine import Engine, keep_interruption, this_thread
from .settings import Settings
from .user_code import Function, Pointer, checked_function

_KINDS = {kind._KIND: kind for kind in (CustomForce, CustomOperator)}


class Contact(NamedTuple):
    """What `collision_resolve` is told: the indices of the two bodies, the lower first."""

    p1: int
    p2: int


def _extern(name: str, error: int = 1) -> Callable[[Function], Function]:
    """Make `function(sim, *arguments)` the C function of this name, with the simulation open."""

    def register(function: Function) -> Function:
        def call(context: Any, *arguments: Any) -> int:
            engine = this_thread.engine
            assert engine is not None
            engine.open_to_callback(True)
            try:
                result: int = function(engine.user.owner(), *arguments)
                return result
            finally:
                engine.open_to_callback(False)

        ffi.def_extern(name=name, error=error, onerror=keep_interruption)(call)
        return function

    return register


def _call(sim: Any, name: str) -> None:
    if function := sim._engine.user.functions.get(name):
        function(Pointer(sim))


@_extern("binevo_force")
def _force(sim: Any, accelerations: Any) -> int:
    user = sim._engine.user
    user.accelerations = accelerations
    for force in user.of_kind("force"):
        force._call(Pointer(sim), Pointer(force), sim.particles, sim.N)
    _call(sim, "additional_forces")
    return 0


@_extern("binevo_operate")
def _operate(sim: Any, before: int, dt: float) -> int:
    operators = sim._engine.user.of_kind("operator")
    if before:
        _call(sim, "pre_timestep_modifications")
    # The first halves go in reverse, so that the whole step is symmetric.
    for effect in reversed(operators) if before else operators:
        effect._act(sim, before, dt)
    if not before:
        _call(sim, "post_timestep_modifications")
    return 0


@_extern("binevo_collide", error=-1)
def _collide(sim: Any, one: int, other: int) -> int:
    verdict = sim._engine.user.functions["collision_resolve"](Pointer(sim), Contact(one, other))
    if not hasattr(verdict, "__index__") or verdict not in range(4):
        raise ParameterTypeError(
            "collision_resolve must return 0 to keep both bodies, 1 to remove p1, 2 to remove p2 "
            f"or 3 to remove both, not {verdict!r}."
        )
    return operator.index(verdict)


@_extern("binevo_heartbeat")
def _heartbeat(sim: Any) -> int:
    _call(sim, "heartbeat")
    return 0


class _Callback:
    def __init__(self, doc: str) -> None:
        self.__doc__ = f"{doc} `sim.contents` is the simulation. None for no function."

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, sim: Settings | None, owner: type) -> Function | None:
        return self if sim is None else sim._engine.user.functions.get(self._name)  # type: ignore[return-value]

    def __set__(self, sim: Settings, value: Function | None) -> None:
        sim._engine.set_function(self._name, checked_function(value, self._name))


class Callbacks(Settings):
    """The part of `Simulation` that holds the user's functions."""

    __slots__ = ("_velocity_dependent",)

    heartbeat = _Callback("`function(sim)`, called as `integrate` starts and after each step.")
    additional_forces = _Callback("`function(sim)`, which adds to the particles' `ax`, `ay`, `az`.")
    pre_timestep_modifications = _Callback("`function(sim)`, called before each step.")
    post_timestep_modifications = _Callback("`function(sim)`, called after each step.")

    @property
    def force_is_velocity_dependent(self) -> int:
        """Accepted for REBOUND's sake. Every force is given the velocities."""
        return int(getattr(self, "_velocity_dependent", 0))

    @force_is_velocity_dependent.setter
    def force_is_velocity_dependent(self, value: Any) -> None:
        self._velocity_dependent = switch(value, "force_is_velocity_dependent")

    def stop(self) -> None:
        """From a callback: make the run return once its present step is complete."""
        with self._engine.lock:
            if not self._engine.user.calling:
                raise ParameterError("stop() ends a run from a callback, and no run is under way.")
            lib.bv_stop(self._engine.sim)


def _identities(engine: Engine) -> list[int]:
    return [engine.ask(lib.bv_identity, index) for index in range(engine.count())]


def capture(engine: Engine) -> dict[str, Any]:
    """The user's functions and values as plain data, with bodies by index. Hold the lock."""
    user = engine.user
    if not (user.functions or user.effects or user.values or user.recipes):
        return {}
    places = {("body", identity): ("body", i) for i, identity in enumerate(_identities(engine))}
    return {
        "functions": dict(user.functions),
        "recipes": dict(user.recipes),
        "effects": [
            (e._KIND, e.name, e._function, e._type, dict(e.params), dict(e._sides))
            for e in user.effects
        ],
        "attached": [user.effects.index(effect) for effect in user.attached],
        "values": {
            name: {
                places.get(holder, holder): copy.copy(value)
                for holder, value in held.items()
                if holder in places or holder[0] != "body"
            }
            for name, held in user.values.items()
        },
    }


def restore(engine: Engine, state: dict[str, Any]) -> None:
    """Give a new engine what `capture` gave."""
    if not state:
        return
    places = {("body", i): ("body", identity) for i, identity in enumerate(_identities(engine))}
    with engine.changing_user_code() as user:
        user.functions = dict(state["functions"])
        own_recipes.install(engine, state.get("recipes", {}))
        for kind, name, function, own_type, params, sides in state["effects"]:
            effect = _KINDS[kind](engine, name)
            effect._function, effect._type, effect._sides = function, own_type, dict(sides)
            effect.params.update(params)
        user.attached = [user.effects[place] for place in state["attached"]]
        user.values = {
            name: {places.get(holder, holder): value for holder, value in held.items()}
            for name, held in state["values"].items()
        }
