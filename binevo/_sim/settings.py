"""The settings of a simulation, as attributes."""

from __future__ import annotations

import math
from typing import Any, SupportsIndex

from .._base.errors import ParameterError, warn
from .._base.quantities import carries_unit, depends_on_units
from .._base.strict import Strict
from .._base.units import describe, parse_units
from .._base.values import choice, number, switch, whole
from .._native import lib
from .catalogue import SETTINGS
from .engine import Engine
from .user_code import Function
from .views import View

# In the order of the C enumerations.
CHOICES = {
    "integrator": ("ias15", "whfast"),
    "averaging": ("auto", "on", "off"),
    "collision": ("none", "merge", "halt"),
}
# Another measurement of G, or 4 pi^2 in (AU, yr, Msun), is this close to that of the units.
_SAME_G = 1e-3


class _Number:
    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: View | None, owner: type) -> float:
        return self if view is None else view._engine.get(self._name)  # type: ignore[return-value]

    def __set__(self, view: View, value: Any) -> None:
        engine, name = view._engine, self._name
        dimension = SETTINGS[name].unit
        with engine.lock:
            engine.set(name, number(value, name, dimension, engine.units))
            engine.note_conversion(name, None, depends_on_units(dimension) and carries_unit(value))


class IAS15Settings(View):
    """The settings of the IAS15 integrator."""

    __slots__ = ()

    epsilon = _Number("The accuracy that sets the step. 0 means a fixed step.")
    min_dt = _Number("The shortest step that IAS15 may choose.")

    def __repr__(self) -> str:
        return f"<IAS15 settings: epsilon={self.epsilon:g}, min_dt={self.min_dt:g}>"


class WHFastSettings(View):
    """The settings of the WHFast integrator."""

    __slots__ = ()

    @property
    def safe_mode(self) -> int:
        """Always 1, since the bodies are synchronised whenever they can be read. 0 is ignored."""
        return 1

    @safe_mode.setter
    def safe_mode(self, value: Any) -> None:
        switch(value, "safe_mode")

    def __repr__(self) -> str:
        return "<WHFast settings: safe_mode=1>"


class Integrator(Strict, str):
    """The name of the integrator, as a string that also has its settings, as in REBOUND 5.

    They are `epsilon`, `min_dt` and `safe_mode`, and are those of `ri_ias15` and `ri_whfast`.
    """

    __slots__ = ("_engine",)

    _engine: Engine

    epsilon, min_dt = vars(IAS15Settings)["epsilon"], vars(IAS15Settings)["min_dt"]
    safe_mode = vars(WHFastSettings)["safe_mode"]

    @property
    def name(self) -> str:
        """The name, as a plain string."""
        return str(self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return str, (str(self),)


class Settings(View):
    """The part of `Simulation` that holds its settings."""

    __slots__ = ()

    t = _Number("The time.")
    dt = _Number("The step: fixed under WHFast, and the next one to try under IAS15.")
    exit_max_distance = _Number("A body this far from the origin raises `Escape`. 0 means never.")
    exit_min_distance = _Number("Two bodies this close raise `Encounter`. 0 means never.")
    averaging_tolerance = _Number("The relative error allowed in a step of orbit averaging.")

    def _choice(self, name: str) -> str:
        return CHOICES[name][int(self._engine.get(name))]

    def _choose(self, name: str, value: object) -> None:
        self._engine.set(name, choice(value, name, CHOICES[name]))

    @property
    def G(self) -> float:
        """The gravitational constant. Setting `units` sets it too."""
        return self._engine.get("G")

    @G.setter
    def G(self, value: Any) -> None:
        units = self._engine.units
        G = number(value, "G", SETTINGS["G"].unit, units)
        self._engine.set("G", G)
        if units and not math.isclose(G, units.G, rel_tol=_SAME_G):
            warn(
                f"G = {G:g} contradicts the units {units}, in which it is {units.G:.12g}. Gravity "
                "uses your G, while quantities and use_simulation_units() still use the units."
            )

    @property
    def units(self) -> dict[str, str | None]:
        """The units of length, time and mass. Assign three names, before adding bodies.

        Lengths are m, cm, km, AU, pc and Rsun; times s, hr, day, yr, yr2pi, kyr, Myr and Gyr;
        masses kg, g, Msun, Mjupiter and Mearth. No value is ever rescaled.
        """
        return describe(self._engine.units)

    @units.setter
    def units(self, names: Any) -> None:
        engine, units = self._engine, parse_units(names)
        with engine.lock:
            old_G, occupied = self.G, engine.count() > 0
            if units is None and engine.units is None:
                return
            if units is None or (occupied and engine.units not in (None, units)):
                raise ParameterError(
                    f"The units are {engine.units}. They cannot be removed, nor changed once there "
                    "are bodies: make a new simulation."
                )
            if engine.converted and units != engine.units:
                listed = ", ".join(sorted({name for name, _ in engine.converted}))
                raise ParameterError(
                    f"The units cannot change from {engine.units}, to which these values were "
                    f"converted: {listed}. Set sim.units once, before any quantity or table."
                )
            engine.call(lib.bv_set_units, *units.sizes)
            engine.units = units
            if occupied and not math.isclose(self.G, old_G, rel_tol=_SAME_G):
                warn(
                    f"The units {units} change G from {old_G:g} to {self.G:g}, and with it the "
                    "orbits of the bodies already added. Set sim.units before adding bodies."
                )

    @property
    def N_active(self) -> int:
        """The index from which the bodies are test particles, or -1 (the default) for no such rule.

        A body with `m = 0` is a test particle in any case. A run is refused if one from this index
        on has a mass. Removing an earlier body lowers it by one.
        """
        return int(self._engine.get("N_active"))

    @N_active.setter
    def N_active(self, value: int) -> None:
        self._engine.set("N_active", whole(value, "N_active"))

    @property
    def integrator(self) -> Integrator:
        """The integrator: "ias15" (the default) or "whfast".

        It is a string, which also has REBOUND 5's `epsilon`, `min_dt` and `safe_mode`.
        """
        name = Integrator(self._choice("integrator"))
        name._engine = self._engine
        return name

    @integrator.setter
    def integrator(self, value: str) -> None:
        self._choose("integrator", value)

    @property
    def averaging(self) -> str:
        """When orbits are averaged: "auto" (the default), "on" or "off".

        Three or more bodies are averaged only with "on", unless one is a star that ages.
        """
        return self._choice("averaging")

    @averaging.setter
    def averaging(self, value: str) -> None:
        self._choose("averaging", value)

    @property
    def collision(self) -> str:
        """Whether bodies that touch collide: "none" (the default) or "direct"."""
        return "none" if self._choice("collision") == "none" else "direct"

    @collision.setter
    def collision(self, value: str | None) -> None:
        direct = value is not None and choice(value, "collision", ("none", "direct"))
        with self._engine.lock:
            self._choose("collision", self._engine.resolve if direct else "none")

    @property
    def collision_resolve(self) -> str | Function:
        """What a collision does: "halt" (the default) raises `Collision`, and "merge" merges.

        A `function(sim, collision)` is given the indices `collision.p1` and `collision.p2`. It
        returns 1 to remove the first, 2 to remove the second, 3 for both and 0 for neither.
        """
        return self._engine.user.functions.get("collision_resolve", self._engine.resolve)

    @collision_resolve.setter
    def collision_resolve(self, value: str | Function) -> None:
        options, function = CHOICES["collision"][1:], value if callable(value) else None
        resolve = "halt" if function else options[choice(value, "collision_resolve", options)]
        with self._engine.lock:
            self._engine.set_function("collision_resolve", function)
            if self.collision == "direct":
                self._choose("collision", resolve)
            self._engine.resolve = resolve

    @property
    def ri_ias15(self) -> IAS15Settings:
        """The settings of IAS15: `epsilon` and `min_dt`."""
        return IAS15Settings(self._engine)

    @property
    def ri_whfast(self) -> WHFastSettings:
        """The settings of WHFast: `safe_mode`, which is accepted for REBOUND's sake."""
        return WHFastSettings(self._engine)
