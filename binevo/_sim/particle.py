"""One body: a view into a simulation, or a set of values that stands alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import BodyGoneError, ParameterError, ParameterTypeError, ReadOnlyError
from .._base.quantities import carries_unit
from .._base.rotation import Rotation, rotated
from .._base.units import Units
from .._base.values import Array, number, read_only, vector
from .._base.vectors import Vector, new_vector
from . import orbits
from .arithmetic import Arithmetic
from .engine import Engine
from .orbits import ELEMENTS, POINT, Orbit
from .params import BodyParams
from .star import Star, star_info
from .views import SimulationLike, engine_of

# Where each field of the C library lies among the values of POINT.
_FIELDS = {"m": slice(0, 1), "r": slice(1, 2), "xyz": slice(2, 5), "vxyz": slice(5, 8)}
_set = object.__setattr__


class _Attribute:
    def __init__(self, doc: str, field: str = "", component: int = 0) -> None:
        self.__doc__, self._field, self._component = doc, field, component

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name


class _Coordinate(_Attribute):
    def __get__(self, particle: Particle | None, owner: type) -> float:
        if particle is None:
            return self  # type: ignore[return-value]
        engine = particle._engine
        if engine is None:
            return particle._values[_FIELDS[self._field]][self._component]
        with engine.lock:
            value: float = engine.read(particle._identity, self._field)[self._component]
        return value

    def __set__(self, particle: Particle, value: Any) -> None:
        value = number(value, self._name, POINT[self._name], particle._units)
        particle._change(self._field, self._component, [value])


class _Vector(_Attribute):
    def __get__(self, particle: Particle | None, owner: type) -> Array:
        if particle is None:
            return self  # type: ignore[return-value]
        return read_only(np.array(orbits.point_values(particle._point())[_FIELDS[self._name]]))

    def __set__(self, particle: Particle, value: Any) -> None:
        values = vector(value, self._name, POINT[self._field], particle._units)
        particle._change(self._name, 0, values)


class _Acceleration(_Attribute):
    def _cell(self, particle: Particle) -> tuple[Any, int]:
        engine = particle._bound("acceleration")
        with engine.lock:
            if engine.user.accelerations is None:
                raise ReadOnlyError(
                    f"Particle.{self._name} exists only while the particle's own simulation calls "
                    "a force. There, take the particles from sim.contents."
                )
            return engine.user.accelerations, 3 * engine.index(particle._identity) + self._component

    def __get__(self, particle: Particle | None, owner: type) -> float:
        if particle is None:
            return self  # type: ignore[return-value]
        values, place = self._cell(particle)
        value: float = values[place]
        return value

    def __set__(self, particle: Particle, value: Any) -> None:
        values, place = self._cell(particle)
        values[place] = number(value, self._name, "acceleration", particle._units)


class _Element(_Attribute):
    def __get__(self, particle: Particle | None, owner: type) -> float:
        if particle is None:
            return self  # type: ignore[return-value]
        value: float = getattr(particle._jacobi_orbit(), self._name)
        return value

    def __set__(self, particle: Particle, value: Any) -> None:
        name, engine = self._name, particle._bound("Jacobi elements")
        if name not in ELEMENTS:
            raise ReadOnlyError(f"Particle.{name} is read-only. Set a, P or e instead.")
        value = number(value, name, ELEMENTS[name], engine.units)
        with engine.lock:
            primary = orbits.jacobi_primary(engine, particle.index)
            point = orbits.with_element(engine, particle._point(), primary, name, value)
            particle._change("xyz", 0, list(point.x))
            particle._change("vxyz", 0, list(point.v))


class Particle(Arithmetic):
    """A body.

    A particle from `sim.particles` or `sim.add` follows its body through additions, removals and
    mergers, and keeps the simulation alive. Once the body is gone, using it raises `BodyGoneError`.
    Its elements are Jacobi's. Assigning one moves the body, and keeps the others of `a`, `e`,
    `inc`, `Omega`, `omega` and `f`.

    `Particle(m=1, x=2)` stands alone, to be given to `sim.add` or used as a `primary`. It takes the
    keywords of `sim.add`; elements and astropy quantities need a `simulation` for G and the units.

    `p + q`, `p - q`, `2 * p` and `p / 2` act on the mass, the position and the velocity, and give
    a particle that stands alone, with the radius of `p`. `p ** q` is the distance between the two.
    """

    __slots__ = ("_converted_to", "_name", "_owner", "_values")

    _owner: SimulationLike

    m = _Coordinate("The mass.", "m")
    r = _Coordinate("The radius.", "r")
    x = _Coordinate("The position along x.", "xyz", 0)
    y = _Coordinate("The position along y.", "xyz", 1)
    z = _Coordinate("The position along z.", "xyz", 2)
    vx = _Coordinate("The velocity along x.", "vxyz", 0)
    vy = _Coordinate("The velocity along y.", "vxyz", 1)
    vz = _Coordinate("The velocity along z.", "vxyz", 2)
    ax = _Acceleration("Within a force: the acceleration along x, to be added to.", "", 0)
    ay = _Acceleration("Within a force: the acceleration along y, to be added to.", "", 1)
    az = _Acceleration("Within a force: the acceleration along z, to be added to.", "", 2)
    xyz = _Vector("The position: a read-only copy, or assign all three values.", "x")
    vxyz = _Vector("The velocity: a read-only copy, or assign all three values.", "vx")

    a = _Element("The semi-major axis.")
    P = _Element("The period.")
    n = _Element("The mean motion.")
    e = _Element("The eccentricity.")
    inc = _Element("The inclination.")
    Omega = _Element("The longitude of the ascending node. The spin is `params['Omega']`.")
    omega = _Element("The argument of pericentre.")
    pomega = _Element("The longitude of pericentre.")
    f = _Element("The true anomaly.")
    M = _Element("The mean anomaly.")
    E = _Element("The eccentric anomaly.")
    l = _Element("The mean longitude.")
    theta = _Element("The true longitude.")
    T = _Element("The time of pericentre.")
    d = _Element("The distance from the Jacobi primary.")
    v = _Element("The speed relative to the Jacobi primary.")
    h = _Element("The specific angular momentum.")

    def __init__(
        self,
        simulation: SimulationLike | None = None,
        *,
        primary: Particle | None = None,
        name: str | None = None,
        hash: str | None = None,
        **keywords: Any,
    ) -> None:
        engine = None if simulation is None else engine_of(simulation)
        given = {key: value for key, value in keywords.items() if value is not None}
        layout = orbits.layout_for(given, primary is not None)
        units = engine.units if engine else None
        values = {key: number(value, key, layout[key], units) for key, value in given.items()}
        self._engine = None
        self._converted_to = units if carries_unit(list(given.values())) else None
        self._name = checked_name(either_name(name, hash))
        if layout is POINT:
            self._values = _checked(list((orbits.blank(POINT) | values).values()))
        elif engine is None:
            raise ParameterError("Elements need G: use sim.add(...) or Particle(sim, ...).")
        else:
            with engine.lock:
                centre = (
                    orbits.jacobi_primary(engine, engine.count())
                    if primary is None
                    else point_of(primary, engine, "primary")
                )
                self._values = orbits.point_values(orbits.place(engine, values, centre))

    @property
    def _units(self) -> Units | None:
        return self._engine.units if self._engine else self._converted_to

    def _bound(self, what: str) -> Engine:
        if self._engine is None:
            raise ParameterError(
                f"A particle outside a simulation has no {what}. Use the one that sim.add returns."
            )
        return self._engine

    def _point(self) -> Any:
        if self._engine is None:
            return orbits.new_point(self._values)
        with self._engine.lock:
            return orbits.body_point(self._engine, self.index)

    def _jacobi_orbit(self) -> Any:
        engine = self._bound("Jacobi elements")
        with engine.lock:
            index = engine.index(self._identity)
            primary = orbits.jacobi_primary(engine, index)
            return orbits.orbit_of(engine, orbits.body_point(engine, index), primary)

    def _change(self, field: str, start: int, new: list[float]) -> None:
        if self._engine is None:
            values, start = self._values.copy(), start + _FIELDS[field].start
            values[start : start + len(new)] = new
            self._values = _checked(values)
            return
        with self._engine.lock:
            values = list(self._engine.read(self._identity, field))
            values[start : start + len(new)] = new
            self._engine.write(self._identity, field, values)

    def _alone_with(self, values: list[float]) -> Particle:
        result = Particle()
        result._values, result._converted_to = values, self._units
        return result

    def _assign(self, values: list[float]) -> None:
        for field in ("m", "xyz", "vxyz"):
            self._change(field, 0, values[_FIELDS[field]])

    @property
    def index(self) -> int:
        """The body's present place in `sim.particles`."""
        engine = self._bound("index")
        with engine.lock:
            return engine.index(self._identity)

    @property
    def name(self) -> str | None:
        """The name by which `sim.particles` finds the body, or None."""
        if self._engine is None:
            return self._name
        with self._engine.lock:
            self._engine.index(self._identity)
            return self._engine.names.get(self._identity)

    @name.setter
    def name(self, name: str | None) -> None:
        engine = self._engine
        if engine is None:
            self._name = checked_name(name)
            return
        with engine.lock:
            if checked_name(name) != self.name:
                engine.rename(self._identity, checked_name(name, engine))

    hash = name

    @property
    def params(self) -> BodyParams:
        """The body's parameters, for every effect, whether or not it is loaded."""
        engine = self._bound("params")
        with engine.lock:
            engine.index(self._identity)
        return BodyParams(engine, self._identity)

    @property
    def star(self) -> Star | None:
        """The state of a body from `add_star`: its type, age, core and light. Else None."""
        engine = self._engine
        if engine is None or star_info(engine, self._identity) is None:
            return None
        return Star(engine, self._identity)

    def orbit(self, primary: Particle | None = None, G: float | None = None) -> Orbit:
        """The orbit about `primary`, by default the barycentre of the bodies before this one.

        `G` is needed only where neither particle is in a simulation.
        """
        if primary is None and G is None:
            return orbits.to_orbit(self._jacobi_orbit())
        engine = self._engine or getattr(primary, "_engine", None)
        if engine is None and G is None:
            raise ParameterError("Neither particle is in a simulation, so orbit() needs G.")
        home = engine or Engine()
        with home.lock:
            body = self._point()
            centre = (
                orbits.jacobi_primary(home, self.index)
                if primary is None
                else point_of(primary, home, "primary")
            )
            if G is not None:
                t, home = home.get("t"), Engine()
                home.set("t", t)
                home.set("G", number(G, "G"))
            return orbits.to_orbit(orbits.orbit_of(home, body, centre))

    @property
    def hvec(self) -> Vector:
        """The specific angular momentum about the Jacobi primary."""
        return new_vector(list(self._jacobi_orbit().hvec))

    @property
    def evec(self) -> Vector:
        """The eccentricity vector, which points to the pericentre."""
        return new_vector(list(self._jacobi_orbit().evec))

    def rotate(self, q: Rotation) -> None:
        """Turn the position and the velocity about the origin. The parameters stay as they are."""
        self.xyz, self.vxyz = rotated(q, self.xyz), rotated(q, self.vxyz)

    def copy(self) -> Particle:
        """A particle that stands alone, with the same mass, radius, coordinates and name."""
        twin = free_particle(self._point(), self.name)
        twin._converted_to = None if self._engine else self._converted_to
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        state = dict(zip(POINT, orbits.point_values(self._point()), strict=True))
        return Particle, (), (None, {**state, "name": self.name})

    def _key(self) -> tuple[int, int]:
        return (id(self), -1) if self._engine is None else (id(self._engine), self._identity)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Particle) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        try:
            values = orbits.point_values(self._point())
            place = "" if self._engine is None else f" {self.index}"
            name = "" if self.name is None else f" {self.name!r}"
        except BodyGoneError:
            return "<Particle whose body is gone>"
        shown = ", ".join(f"{key}={value:.8g}" for key, value in zip(POINT, values, strict=True))
        return f"<Particle{place}{name}: {shown}>"


def _checked(values: list[float]) -> list[float]:
    for name, value in zip(POINT, values, strict=True):
        if abs(value) == float("inf") or (name in ("m", "r") and value < 0):
            raise ParameterError(f"{name} cannot be {value:g}.")
    return values


def bound_particle(owner: SimulationLike, identity: int) -> Particle:
    """The view of a body."""
    particle = object.__new__(Particle)
    _set(particle, "_engine", owner._engine)
    _set(particle, "_identity", identity)
    _set(particle, "_owner", owner)
    return particle


def free_particle(point: Any, name: str | None = None) -> Particle:
    """A particle that stands alone, from a `bv_point`."""
    particle = Particle(name=name)
    particle._values = orbits.point_values(point)
    return particle


def point_of(particle: object, engine: Engine, what: str) -> Any:
    """The `bv_point *` of what should be a particle that suits the engine's units."""
    if not isinstance(particle, Particle):
        raise ParameterTypeError(f"{what} must be a binevo.Particle, not {particle!r}.")
    if particle._units and engine.units and particle._units != engine.units:
        raise ParameterError(f"{what} is in {particle._units}, not in {engine.units}.")
    return particle._point()


def either_name(name: Any, alias: Any) -> Any:
    """The name, given as `name` or as `hash`."""
    if name is not None and alias is not None:
        raise ParameterError("hash is another word for name: give only one of them.")
    return alias if name is None else name


def checked_name(name: object, engine: Engine | None = None) -> str | None:
    """A name for a body, which no body of the `engine` has."""
    if name is None:
        return None
    if not isinstance(name, str):
        raise ParameterTypeError(f"A particle's name must be a string, not {name!r}.")
    if engine is not None and engine.find(name) is not None:
        raise ParameterError(f"There is already a particle named {name!r}.")
    return str(name)
