"""The effects of a simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np

from .._base.errors import ParameterError, ParameterTypeError, UnknownNameError
from .._base.rotation import Rotation, rotated
from .._base.system import AnyPath
from .._base.values import choice, doubles, number
from .._base.vectors import Vector, new_vector
from .._native import ffi, lib
from . import stored_effects
from .catalogue import (
    BODY_FIELDS,
    BODY_PARAMETERS,
    EFFECT_PARAMETERS,
    EFFECTS,
    EffectInfo,
    Parameter,
    text,
)
from .custom import CustomEffect, CustomForce, CustomOperator
from .engine import Engine
from .params import EffectParams, ParticleParams
from .views import SimulationLike, View, engine_of


class _Part(View):
    __slots__ = ("__weakref__",)

    def __reduce__(self) -> NoReturn:
        raise ParameterTypeError(
            f"{type(self).__name__} cannot be copied or pickled alone. Copy or pickle the "
            "simulation, which carries its effects, and use the new one's `extras`."
        )


class Effect(_Part):
    """A force or an operator of one simulation."""

    __slots__ = ("_info", "_number", "_params")

    def __init__(self, engine: Engine, number: int, info: EffectInfo) -> None:
        super().__init__(engine)
        self._number, self._info = number, info
        self._params = EffectParams(engine, number, info.name)

    @property
    def name(self) -> str:
        """The name under which `binevo.effects()` lists it."""
        return self._info.name

    @property
    def params(self) -> EffectParams:
        """Its parameters. They may be set before or after it is added, and between runs."""
        return self._params

    @property
    def attached(self) -> bool:
        """Whether it acts in a run: it was added, and has not been removed or detached itself."""
        return bool(self._attachment().rank)

    def _attachment(self) -> Any:
        return self._engine.ask(lib.bv_attachment_of, self._number)

    def __repr__(self) -> str:
        shown = ["attached" if self.attached else "not attached"]
        for name, value in self.params.items():
            if name in self._info.parameters:
                shown.append(
                    f"{name}=({len(value)} rows)" if np.ndim(value) else f"{name}={value:g}"
                )
        return f"<{type(self).__name__} {self.name}: {', '.join(shown)}>"


class Force(Effect):
    """An effect that accelerates bodies and turns their spins. `Extras.load_force` makes one."""

    __slots__ = ()


class Operator(Effect):
    """An effect that changes masses, radii or spins. `Extras.load_operator` makes one."""

    __slots__ = ()

    def step(self, sim: SimulationLike, dt: Any) -> None:
        """Apply it for a time `dt`, attached or not. `sim.t` does not advance."""
        engine = self._engine
        if engine_of(sim) is not engine:
            raise ParameterError(f"This {self.name} was loaded for another simulation.")
        engine.run(None, lib.bv_apply, self._number, number(dt, "dt", "time", engine.units))


_Kind = TypeVar("_Kind", bound=Effect)


class Extras(_Part):
    """The effects of a simulation. `Extras(sim)` is `sim.extras`, however often it is called.

    `Extras(sim, filename)` also reads the file that `save` wrote. The simulation must have as many
    bodies, the same units, and either no effects or those of the file.
    """

    __slots__ = ("_effects",)

    _effects: list[Effect]

    def __new__(cls, sim: SimulationLike, filename: AnyPath | None = None) -> Extras:
        engine_of(sim)
        extras: Extras = sim._extras  # type: ignore[attr-defined]
        return extras

    def __init__(self, sim: SimulationLike, filename: AnyPath | None = None) -> None:
        if filename is not None:
            stored_effects.load(self, filename)

    @classmethod
    def _create(cls, engine: Engine) -> Extras:
        extras = object.__new__(cls)
        extras._engine, extras._effects = engine, []
        return extras

    def _load(self, name: str, kind: type[_Kind]) -> _Kind:
        info = _info(name, kind, "load")
        loaded = ffi.new("int *")
        with self._engine.lock:
            self._engine.call(lib.bv_load, name.encode(), loaded)
            effect = kind(self._engine, loaded[0], info)
            self._effects.append(effect)
        return effect

    def _adopt_loaded(self) -> None:
        """List the effects that the C library has loaded by itself."""
        for place in range(len(self._effects), self._engine.ask(lib.bv_effect_count)):
            info = EFFECTS[text(self._engine.ask(lib.bv_effect_kind, place).name)]
            kind = Force if info.kind == "force" else Operator
            self._effects.append(kind(self._engine, place, info))

    def _get(self, name: str, kind: type[Effect], verb: str = "get") -> Any:
        loaded: list[Any] = [e for e in self._effects if isinstance(e, kind)]
        loaded += [e for e in self._engine.user.effects if kind.__name__.lower() == e._KIND]
        loaded = [effect for effect in loaded if effect.name == name]
        if not loaded:
            _info(name, kind, verb)
            raise UnknownNameError(f"{name} has not been loaded in this simulation.")
        return next((effect for effect in loaded if effect.attached), loaded[0])

    def _number(self, effect: object, kind: type[Effect], verb: str) -> int:
        word = kind.__name__.lower()
        if not isinstance(effect, Effect):
            raise ParameterTypeError(f"Expected the result of load_{word}, not {effect!r}.")
        _info(effect.name, kind, verb)
        if effect._engine is not self._engine:
            raise ParameterError(f"This {effect.name} was loaded for another simulation.")
        return effect._number

    def _remove(self, effect: Effect | CustomEffect | str, kind: type[Effect]) -> None:
        if isinstance(effect, str):
            effect = self._get(effect, kind, "remove")
        if isinstance(effect, CustomEffect):
            effect._check_owner(self._engine, kind.__name__.lower(), "remove")
            effect._detach()
        else:
            self._engine.call(lib.bv_detach, self._number(effect, kind, "remove"))

    def _add(self, effect: object, kind: type[Effect], fraction: float, before: int) -> None:
        if isinstance(effect, CustomEffect):
            effect._check_owner(self._engine, kind.__name__.lower(), "add")
            effect._attach("pre" if before else "post", fraction)
        else:
            self._engine.call(lib.bv_attach, self._number(effect, kind, "add"), fraction, before)

    def load_force(self, name: str) -> Force:
        """A new force of this name. It does nothing until it is given to `add_force`."""
        return self._load(name, Force)

    def create_force(self, name: str) -> CustomForce:
        """A force of your own: set its `update_accelerations`, and give it to `add_force`."""
        return CustomForce(self._engine, name)

    def add_force(self, force: Force | CustomForce) -> None:
        """Make a loaded force act in runs."""
        self._add(force, Force, math.nan, 0)

    def get_force(self, name: str) -> Any:
        """The first attached force of this name, or else the first that was loaded."""
        return self._get(name, Force)

    def remove_force(self, force: Force | CustomForce | str) -> None:
        """Detach a force. It keeps its parameters, and can be added again."""
        self._remove(force, Force)

    def load_operator(self, name: str) -> Operator:
        """A new operator of this name. It does nothing until it is given to `add_operator`."""
        return self._load(name, Operator)

    def create_operator(self, name: str) -> CustomOperator:
        """An operator of your own: set its `step_function`, and give it to `add_operator`."""
        return CustomOperator(self._engine, name)

    def add_operator(
        self,
        operator: Operator | CustomOperator,
        dtfraction: float | None = None,
        timing: str = "post",
    ) -> None:
        """Make a loaded operator act in runs.

        By default its rates are integrated with the orbit under IAS15, and under WHFast it acts for
        half a step before each step and half after. With `dtfraction`, it acts under any integrator
        for that fraction of each step, before it (`timing="pre"`) or after it ("post").
        """
        before = choice(timing, "timing", ("post", "pre"))
        fraction = math.nan if dtfraction is None else number(dtfraction, "dtfraction")
        self._add(operator, Operator, fraction, before)

    def get_operator(self, name: str) -> Any:
        """The first attached operator of this name, or else the first that was loaded."""
        return self._get(name, Operator)

    def remove_operator(self, operator: Operator | CustomOperator | str) -> None:
        """Detach an operator. It keeps its parameters, and can be added again."""
        self._remove(operator, Operator)

    @property
    def effects(self) -> tuple[Effect, ...]:
        """Every force and operator that was loaded, attached or not, in the order of loading."""
        return tuple(self._effects)

    @property
    def particle_params(self) -> ParticleParams:
        """Each parameter of all bodies, as an (N,) or (N, 3) array in which NaN means not set."""
        return ParticleParams(self._engine)

    def register_param(self, name: str, param_type: str = "") -> None:
        """Let particles and effects hold a value of your own under this name, of any type."""
        if not isinstance(name, str):
            raise ParameterTypeError(f"The name of a parameter must be a string, not {name!r}.")
        if name in BODY_PARAMETERS or any(name in table for table in EFFECT_PARAMETERS.values()):
            raise ParameterError(f"{name!r} is already a parameter of an effect.")
        self._engine.user.values.setdefault(name, {})

    def save(self, filename: AnyPath) -> None:
        """Write the effects and all parameters, for `Extras(sim, filename)` to read.

        It holds registered parameters that are numbers or text, but no Python function.
        `sim.save_to_file` holds the effects too, so this is needed only to give them to other
        bodies.
        """
        stored_effects.save(self, filename)

    def use_simulation_units(self) -> None:
        """Take each `*_Msun`, `*_Rsun`, `*_year`, `c` and `lt_c` that is not set from `sim.units`.

        It holds for effects loaded before or after.
        """
        self._engine.set("use_units", 1)

    def total_angular_momentum(self) -> Vector:
        """The angular momentum of the orbits about the origin, plus that of the spins."""
        return angular_momentum(self._engine, with_spins=True)

    def spin_angular_momentum(self) -> Vector:
        """The sum of `I` times `Omega`, over the bodies that have both."""
        with self._engine.lock:
            params = self.particle_params
            return new_vector(np.nansum(params["I"][:, None] * params["Omega"], axis=0))

    def _energy(self, name: str, force: object = None) -> float:
        number, energy = -1, ffi.new("double *")
        if force is not None:
            number = self._number(force, Force, "load")
        self._engine.call(lib.bv_effect_energy, name.encode(), number, energy)
        return float(energy[0])

    def spin_energy(self) -> float:
        """The sum of `I Omega^2 / 2`, over the bodies that have both."""
        with self._engine.lock:
            params = self.particle_params
            return float(np.nansum(params["I"][:, None] * params["Omega"] ** 2)) / 2

    def tides_spin_energy(self) -> float:
        """What `tides_spin` adds to `sim.energy()`: the spins and bulges of bodies with `k2`."""
        return self._energy("tides_spin")

    def tides_constant_time_lag_potential(self) -> float:
        """What the bulges of `tides_constant_time_lag` add to `sim.energy()`."""
        return self._energy("tides_constant_time_lag")

    def gravitational_harmonics_potential(self) -> float:
        """What `gravitational_harmonics` adds to `sim.energy()`."""
        return self._energy("gravitational_harmonics")

    def gr_potential_potential(self, force: Force) -> float:
        """What this `gr_potential` adds to `sim.energy()`."""
        return self._energy("gr_potential", force)

    def gr_hamiltonian(self, force: Force) -> float:
        """The whole energy that this `gr` conserves, with its Newtonian part."""
        with self._engine.lock:
            return self._energy("gr", force) + float(self._engine.ask(lib.bv_energy))

    def gr_full_hamiltonian(self, force: Force) -> float:
        """The whole energy that this `gr_full` conserves, with its Newtonian part."""
        with self._engine.lock:
            return self._energy("gr_full", force) + float(self._engine.ask(lib.bv_energy))

    def rotate_simulation(self, q: Rotation) -> None:
        """Turn the positions, the velocities and every vector parameter, such as the spins."""
        rotate_vectors(self._engine, q, BODY_FIELDS | BODY_PARAMETERS)

    def initialize_spin_ode(self, force: Force) -> None:
        """Does nothing: a spin evolves whenever its body has `I`. REBOUNDx scripts call it."""
        self._number(force, Force, "add")

    def __repr__(self) -> str:
        effects = [*self._effects, *self._engine.user.effects]
        listed = "".join(f"\n  {effect!r}" for effect in effects)
        return f"<Extras with {len(effects)} effect(s){listed}>"


def _info(name: str, kind: type[Effect], verb: str) -> EffectInfo:
    info = EFFECTS[name]
    if info.kind != kind.__name__.lower():
        article = "a" if info.kind == "force" else "an"
        raise ParameterError(f"{name} is {article} {info.kind}: use {verb}_{info.kind}.")
    return info


def angular_momentum(engine: Engine, with_spins: bool) -> Vector:
    """The total angular momentum about the origin."""
    total = np.empty(3)
    engine.ask(lib.bv_angular_momentum, with_spins, doubles(total))
    return new_vector(total)


def rotate_vectors(engine: Engine, rotation: Rotation, table: Mapping[str, Parameter]) -> None:
    """Turn each vector among these fields or parameters, for all bodies."""
    with engine.lock:
        for parameter in table.values():
            if parameter.type == "vector":
                turned = rotated(rotation, engine.read_all(parameter))
                if not np.isnan(turned).all():
                    engine.write_all(parameter, turned, parameter.name)
