"""The bodies of a simulation: finding, adding and removing them."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np

from .._base.errors import BodyIndexError, ParameterError, ParameterTypeError, unknown
from .._base.stellar_types import stellar_type
from .._base.strict import Strict
from .._base.system import require_memory
from .._base.values import PLAIN, Array, doubles, length, number, numbers
from .._native import ffi, lib
from . import orbits
from .engine import Engine
from .orbits import POINT
from .particle import Particle, bound_particle, checked_name, point_of
from .views import SimulationLike

_SHOWN = 10
_BODY_BYTES = 500  # at the least, for its row of values, its place in C and its particle


class Particles(Strict, Sequence[Particle]):
    """The particles of a simulation, by index, slice or name."""

    __slots__ = ("_owner",)

    _owner: SimulationLike

    def __init__(self, owner: SimulationLike) -> None:
        object.__setattr__(self, "_owner", owner)

    def __len__(self) -> int:
        return self._owner._engine.count()

    @overload
    def __getitem__(self, key: int | str) -> Particle: ...
    @overload
    def __getitem__(self, key: slice) -> list[Particle]: ...
    def __getitem__(self, key: int | str | slice) -> Particle | list[Particle]:
        owner = self._owner
        if not isinstance(key, slice):
            return bound_particle(owner, identity_of(owner._engine, key))
        with owner._engine.lock:
            try:
                indices = range(len(self))[key]
            except (TypeError, ValueError) as error:
                raise ParameterTypeError(f"Particles cannot be sliced so: {error}.") from None
            return [self[index] for index in indices]

    def __iter__(self) -> Iterator[Particle]:
        return iter(self[:])

    def __contains__(self, item: object) -> bool:
        engine = self._owner._engine
        if isinstance(item, str):
            return engine.find(item) is not None
        mine = isinstance(item, Particle) and item._engine is engine
        return mine and engine.ask(lib.bv_index, item._identity) >= 0  # type: ignore[attr-defined]

    def __delitem__(self, key: int | str) -> None:
        remove_body(self._owner._engine, key)

    def __setitem__(self, key: int | str, value: object) -> None:
        if not isinstance(key, slice) and self[key] == value:  # as after `particles[i] += other`
            return
        raise ParameterTypeError(
            "A particle cannot be replaced. Assign to its attributes, or use remove and add."
        )

    def __repr__(self) -> str:
        with self._owner._engine.lock:
            lines = [repr(particle) for particle in self[:_SHOWN]]
            if len(self) > _SHOWN:
                lines.append(f"... and {len(self) - _SHOWN} more")
        return "[" + ",\n ".join(lines) + "]"


def identity_of(engine: Engine, key: Any) -> int:
    """The identity of the body for an index, a name or a particle."""
    if isinstance(key, str):
        found = engine.find(key)
        if found is None:
            if key in engine.identities:
                raise unknown("particle (its body is gone)", key, ())
            raise unknown("particle", key, filter(None, engine.body_names()))
        return found
    if isinstance(key, Particle):
        if key._engine is not engine:
            raise ParameterError("That particle is not in this simulation.")
        with engine.lock:
            engine.index(key._identity)
        return key._identity
    try:
        index = operator.index(key)
    except TypeError:
        raise ParameterTypeError(f"A particle is found by index or name, not by {key!r}.") from None
    with engine.lock:
        sim = engine.sim
        place = index + lib.bv_count(sim) if index < 0 else index
        identity: int = lib.bv_identity(sim, place) if 0 <= place < 2**31 else -1
        if identity < 0:
            raise BodyIndexError(f"There is no particle {index}: N is {lib.bv_count(sim)}.")
    return identity


def remove_body(engine: Engine, key: Any) -> None:
    """Remove the body for an index, a name or a particle."""
    with engine.lock:
        identity = identity_of(engine, key)
        engine.call(lib.bv_remove, engine.index(identity))
        engine.rename(identity, None)


def add_bodies(
    owner: SimulationLike, particle: Any, primary: Any, name: Any, keywords: Mapping[str, Any]
) -> Particle | list[Particle]:
    """Add all the bodies that the arguments of `Simulation.add` describe, or none."""
    engine = owner._engine
    given = {key: value for key, value in keywords.items() if value is not None}
    if isinstance(particle, str):
        raise ParameterTypeError(str(unknown("source of bodies", "Horizons", ())))
    if particle is None:
        layout = orbits.layout_for(given, primary is not None)
        rows = _rows(engine, layout, given)
    elif given or primary is not None:
        raise ParameterError("Give a particle, or keywords that describe one, not both.")
    else:
        layout = POINT
        rows, own_names = _copied_rows(engine, particle)
        name = own_names if name is None else name
    many = rows.ndim == 2
    count = len(rows) if many else 1

    with engine.lock:
        names = _names(engine, name, count) if many else [checked_name(name, engine)]
        first = engine.count()
        if layout is POINT:
            engine.call(lib.bv_add, count, ffi.from_buffer("bv_point[]", rows))
        else:
            centre = ffi.NULL if primary is None else _primary(engine, primary)
            engine.call(lib.bv_add_orbits, count, ffi.from_buffer("bv_elements[]", rows), centre)
        added = [bound_particle(owner, identity_of(engine, first + i)) for i in range(count)]
        for new, label in zip(added, names, strict=True):
            engine.rename(new._identity, label)
    return added if many else added[0]


def add_star(
    owner: SimulationLike,
    star: Mapping[str, Any],
    primary: Any,
    name: Any,
    keywords: Mapping[str, Any],
) -> Particle:
    """Add the star that the arguments of `Simulation.add_star` describe."""
    engine = owner._engine
    given = {key: value for key, value in keywords.items() if value is not None}
    if "r" in given:
        raise ParameterError("A star's radius follows from its mass and age: give no r.")
    layout = orbits.layout_for(given, primary is not None)
    with engine.lock:
        if engine.units is None:
            raise ParameterError(
                "A star needs units: set sim.units first, for instance to ('AU', 'yr', 'Msun')."
            )
        values = orbits.blank(layout)
        values |= {
            key: number(value, key, layout[key], engine.units) for key, value in given.items()
        }
        name, new = checked_name(name, engine), _new_star(engine, **star)
        if star["track"] is not None:
            new.track_rows, new.track = len(star["track"]), doubles(star["track"]._rows)
        if layout is POINT:
            place = ffi.NULL, orbits.new_point(list(values.values()))
        else:
            centre = ffi.NULL if primary is None else _primary(engine, primary)
            place = ffi.new("bv_elements *", values), centre
        engine.call(lib.bv_add_star, new, *place)
        added = bound_particle(owner, identity_of(engine, -1))
        engine.rename(added._identity, name)
    return added


def _new_star(
    engine: Engine, m: Any, Z: Any, age: Any, type: Any, spin_period: Any, track: Any
) -> Any:
    if m is None and track is None:
        raise ParameterTypeError("A star needs its mass m, or a track.")
    mass = math.nan if m is None else number(m, "m", "mass", engine.units)
    new = ffi.new("bv_new_star *", lib.bv_default_star(mass))
    new.Z, new.age = number(Z, "Z"), number(age, "age", "time", engine.units)
    if type is not None and track is not None:
        raise ParameterError("A track gives the star's type: give no type with it.")
    if type is not None:
        new.type = stellar_type(type, "type")
    if spin_period is not None:
        new.spin_period = number(spin_period, "spin_period", "time", engine.units)
    return new


def _rows(engine: Engine, layout: Mapping[str, str], given: Mapping[str, Any]) -> Array:
    """One row of the layout, or a row for each body where the keywords hold arrays."""
    values: dict[str, Any] = orbits.blank(layout)
    shapes = {}
    for key, value in given.items():
        if type(value) in PLAIN:
            values[key] = number(value, key)
        else:
            count = length(value)
            require_memory(_BODY_BYTES * count, f"Adding {count:,} bodies", "Add fewer.")
            values[key] = numbers(value, key, layout[key], engine.units)
            if values[key].ndim:
                shapes[key] = values[key].shape
    if not shapes:
        return np.array(list(values.values()))
    if len(set(shapes.values()) - {(1,)}) > 1 or any(len(shape) > 1 for shape in shapes.values()):
        listed = ", ".join(f"{key} {shape}" for key, shape in shapes.items())
        raise ParameterError(f"add takes numbers, and 1-D arrays of one length, not {listed}.")
    return np.stack(np.broadcast_arrays(*values.values()), axis=1)


def _copied_rows(engine: Engine, source: Any) -> tuple[Array, Any]:
    """The values and the name of a particle, or of each in a sequence."""

    def row(particle: Any) -> list[float]:
        return orbits.point_values(point_of(particle, engine, "The body to add"))

    if isinstance(source, list | tuple | Particles):
        particles = list(source)
        rows = np.array([row(particle) for particle in particles]).reshape(-1, len(POINT))
        return rows, [particle.name for particle in particles]
    return np.array(row(source)), source.name


def _names(engine: Engine, given: Any, count: int) -> list[str | None]:
    if given is None:
        return [None] * count
    listed = not isinstance(given, str) and np.iterable(given)
    if not listed or len(given := list(itertools.islice(given, count + 1))) != count:
        raise ParameterError(f"name must be a sequence of {count} names, one for each body.")
    names = [checked_name(name, engine) for name in given]
    if len(set(names) - {None}) != count - names.count(None):
        raise ParameterError("Two of the new bodies have the same name.")
    return names


def _primary(engine: Engine, primary: Any) -> Any:
    if isinstance(primary, Particle):
        return point_of(primary, engine, "primary")
    return orbits.body_point(engine, engine.index(identity_of(engine, primary)))
