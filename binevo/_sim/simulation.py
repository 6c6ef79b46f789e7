"""The simulation: bodies, settings and effects, and the ways to run and keep them."""

from __future__ import annotations

import contextlib
import weakref
from collections.abc import Iterable
from typing import Any, NoReturn

from .._base.errors import ParameterError, ParameterTypeError, unknown, warn
from .._base.rotation import Rotation
from .._base.system import AnyPath
from .._base.values import Array, number, numbers, switch, whole
from .._base.vectors import Vector, new_vector
from .._io import archive
from .._native import ffi, lib
from .._tables.track import Track, metallicity_for
from . import callbacks, checkpoint, own_recipes
from .catalogue import BODY_FIELDS
from .engine import Engine
from .events import Event, read_events, stop_mask
from .extras import Extras, angular_momentum, rotate_vectors
from .history import History
from .orbits import Orbit, barycentre
from .particle import Particle, either_name, free_particle
from .particles import Particles, add_bodies, add_star, remove_body
from .physics import Physics, read_physics, write_physics
from .recipes import FUNCTIONS
from .recording import Recording
from .running import run_to
from .status import summary

_LEFT_OUT = "left_out"  # in a file's header: the functions and values that it does not hold
_OWN_RECIPES = "own_recipes"  # the same: the name of the function for each field of the physics


def _restore_file(snapshot: archive.Snapshot) -> Extras:
    extras = checkpoint.restore(snapshot)
    if _OWN_RECIPES in snapshot.header:
        names = archive.entry(snapshot.header, _OWN_RECIPES, dict)
        missing = {
            f: own_recipes.MissingFunction(f, str(names[f])) for f in FUNCTIONS if f in names
        }
        own_recipes.install(extras._engine, missing)
    if left_out := snapshot.header.get(_LEFT_OUT):
        warn(f"The simulation was saved without {left_out}. Set that again before a run.")
    return extras


class _BodyArray:
    def __init__(self, field: str, doc: str) -> None:
        self._field = BODY_FIELDS[field]
        self.__doc__ = f"{doc} Reading gives a read-only copy: assign a whole array to change it."

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, sim: Simulation | None, owner: type) -> Array:
        if sim is None:
            return self  # type: ignore[return-value]
        return sim._engine.read_all(self._field)

    def __set__(self, sim: Simulation, value: Any) -> None:
        values = numbers(value, self._name, self._field.unit, sim._engine.units)
        sim._engine.write_all(self._field, values, self._name)


class Simulation(callbacks.Callbacks):
    """Bodies that move under gravity and the effects in `extras`.

    `Simulation()` is empty, with G = 1, and `Simulation(path)` reads what `save_to_file` wrote.
    Threads may share a simulation: one waits while another runs it.
    """

    __slots__ = ("__weakref__", "_extras", "_last_history")

    masses = _BodyArray("m", "The masses, (N,).")
    radii = _BodyArray("r", "The radii, (N,).")
    positions = _BodyArray("xyz", "The positions, (N, 3).")
    velocities = _BodyArray("vxyz", "The velocities, (N, 3).")

    def __init__(self, path: AnyPath | None = None) -> None:
        if path is None:
            self._adopt(Extras._create(Engine()))
        else:
            self._adopt(archive.load(path, checkpoint.FORMAT, _restore_file))

    def _adopt(self, extras: Extras) -> None:
        self._engine, self._extras = extras._engine, extras
        self._engine.user.owner = weakref.ref(self)
        self._last_history: History | None = None

    @property
    def N(self) -> int:
        """The number of bodies."""
        return self._engine.count()

    @property
    def particles(self) -> Particles:
        """The bodies, by index, slice or name."""
        return Particles(self)

    @property
    def extras(self) -> Extras:
        """The effects. This is the object that `Extras(sim)` gives."""
        return self._extras

    @property
    def physics(self) -> Physics:
        """How the stars of `add_star` behave. Assign another `Physics`, or a preset's name."""
        return read_physics(self._engine)

    @physics.setter
    def physics(self, physics: Physics | str) -> None:
        write_physics(self._engine, physics)

    @property
    def losses(self) -> tuple[float, Vector]:
        """The mass and the angular momentum that the stars' winds, waves and ejecta have taken.

        The angular momentum is about the barycentre of the bodies, and includes spin.
        """
        lost = ffi.new("double[4]")
        self._engine.ask(lib.bv_losses, lost, lost + 1)
        return lost[0], new_vector(list(lost)[1:])

    @property
    def events(self) -> list[Event]:
        """What has happened so far, oldest first.

        Past 10,000 entries it keeps the first and the latest, and every merger and depletion.
        """
        return read_events(self._engine)

    @property
    def events_dropped(self) -> int:
        """The number of events that `events` no longer holds."""
        return int(self._engine.get("events_dropped"))

    @property
    def steps_done(self) -> int:
        """The number of steps taken so far."""
        return int(self._engine.get("steps_done"))

    @property
    def last_history(self) -> History | None:
        """What the latest `record` sampled, even if it was interrupted or failed."""
        return self._last_history

    def add(
        self,
        particle: Particle | Iterable[Particle] | None = None,
        *,
        primary: Particle | int | str | None = None,
        name: str | Iterable[str | None] | None = None,
        hash: str | None = None,
        **keywords: Any,
    ) -> Any:
        """Add a body, and return its particle.

        Give the mass `m` and the radius `r`, which default to 0, and either of

        - the coordinates `x`, `y`, `z`, `vx`, `vy`, `vz`;
        - `a` or `P`; `e`, `inc`, `Omega`; `omega` or `pomega`; and one of `f`, `M`, `E`, `l`,
          `theta` or `T`. The orbit is about `primary`, by default the barycentre of the bodies
          before this one. Angles are in radians.

        A `particle` gives its mass, radius, coordinates and name instead, but not its `params`.
        `hash` is another word for `name`. Arrays, or a list of particles, add many bodies at once
        (all of them or none), and give a list.
        """
        return add_bodies(self, particle, primary, either_name(name, hash), keywords)

    def add_star(
        self,
        m: Any = None,
        Z: Any = None,
        age: Any = 0,
        type: int | None = None,
        spin_period: Any = None,
        track: Track | AnyPath | None = None,
        *,
        primary: Particle | int | str | None = None,
        name: str | None = None,
        hash: str | None = None,
        **orbit: Any,
    ) -> Particle:
        """Add a star that ages under `physics`, and return its particle.

        It needs `units`, and takes them for everything. `m` is the mass at the age 0, and `Z` the
        metallicity: by default the track's, or 0.02. With an `age`, the star has lived alone until
        then, under the present `physics`. `type` starts it as a helium star or a remnant; 0 and 1
        both mean the main sequence. It spins about its orbit's pole, or else about z, with the
        `spin_period` or that of a star born with the usual spin. With a `track`, or the path of
        one, it follows that table in place of the fits, and `m` may be left out.

        It is placed and named as by `add`.
        """
        track = track if track is None or isinstance(track, Track) else Track(track)
        star = {
            "m": m,
            "Z": metallicity_for(Z, track),
            "age": age,
            "type": type,
            "spin_period": spin_period,
        }
        return add_star(self, star | {"track": track}, primary, either_name(name, hash), orbit)

    def remove(
        self,
        index: Particle | int | str | None = None,
        *,
        name: str | None = None,
        hash: str | None = None,
    ) -> None:
        """Remove a body, given its index, its particle or its name. Later bodies move down."""
        keys = [key for key in (index, name, hash) if key is not None]
        if len(keys) != 1:
            raise ParameterError("remove needs one index, particle or name.")
        remove_body(self._engine, keys[0])

    def integrate(
        self,
        t: Any,
        exact_finish_time: int = 1,
        stop_on: str | Iterable[str] = (),
        progress: bool | None = None,
    ) -> None:
        """Run to the time `t`, or with `exact_finish_time=0` to the end of the step that passes it.

        It returns early at an event whose kind is in `stop_on`. `progress` draws a bar always
        (True), never (False), or for an interactive user after two seconds (None). After Ctrl-C or
        an `IntegrationError` the simulation holds its last good state, and can run on.
        """
        engine = self._engine
        end = number(t, "t", "time", engine.units)
        exact = switch(exact_finish_time, "exact_finish_time")
        run_to(engine, end, progress, lib.bv_integrate, end, exact, stop_mask(stop_on))

    def record(
        self, times: Any, stop_on: str | Iterable[str] = (), progress: bool | None = None
    ) -> History:
        """Run through `times`, sorted forwards or backwards, and return the state at each.

        At an event whose kind is in `stop_on` the history ends, with the state at the event as its
        last row. If the run is interrupted or fails, what was sampled is in the exception's
        `history`, and in `last_history`. `progress` is as for `integrate`.
        """
        with self._engine.lock:
            recording = Recording(self._extras, times, stop_mask(stop_on))
            try:
                recording.run(progress)
                self._last_history = recording.history()
            except BaseException as error:
                self._last_history = recording.history()
                with contextlib.suppress(AttributeError):  # a signal handler can raise anything
                    error.history = self._last_history  # type: ignore[attr-defined]
                raise
            return self._last_history

    def step(self) -> None:
        """Take one step."""
        self._engine.run(None, lib.bv_steps, 1)

    def steps(self, n: int) -> None:
        """Take `n` steps."""
        self._engine.run(None, lib.bv_steps, whole(n, "The number of steps"))

    def synchronize(self) -> None:
        """Nothing, since the bodies are always synchronised. It is here for REBOUND's scripts."""

    def move_to_com(self) -> None:
        """Shift to the frame in which the barycentre rests at the origin."""
        self._engine.ask(lib.bv_move_to_com)

    def rotate(self, q: Rotation) -> None:
        """Turn the positions and velocities about the origin.

        The spins stay as they are: `extras.rotate_simulation` turns them too.
        """
        rotate_vectors(self._engine, q, BODY_FIELDS)

    def com(self, first: int = 0, last: int | None = None) -> Particle:
        """The barycentre, with the total mass, as a particle that stands alone.

        It is that of the bodies from the index `first` up to, but without, the index `last`.
        """
        with self._engine.lock:
            start, end = whole(first, "first"), self.N if last is None else whole(last, "last")
            if min(start, end) < 0:
                raise ParameterError("first and last count from 0, and cannot be negative.")
            return free_particle(barycentre(self._engine, min(end, self.N), start))

    def energy(self) -> float:
        """The kinetic energy plus the Newtonian potential energy."""
        return float(self._engine.ask(lib.bv_energy))

    def angular_momentum(self) -> Vector:
        """The angular momentum of the orbits about the origin, without the spins."""
        return angular_momentum(self._engine, with_spins=False)

    def orbits(self, primary: Particle | None = None) -> list[Orbit]:
        """The orbits of all bodies but the first: Jacobi's, or about `primary`.

        A `primary` that is one of the bodies is left out in place of the first.
        """
        with self._engine.lock:
            particles = self.particles
            skipped = primary if primary in particles else particles[0] if particles else None
            return [particle.orbit(primary) for particle in particles if particle != skipped]

    def status(self, showParticles: bool = True, showAllFields: bool = True) -> None:
        """Print the time, the effects, the bodies, and each setting that is not at its default."""
        shown = switch(showParticles, "showParticles"), switch(showAllFields, "showAllFields")
        print(summary(self, *map(bool, shown)))

    def copy(self) -> Simulation:
        """An independent twin, with the same effects and functions, that continues bit for bit."""
        twin = object.__new__(type(self))
        with self._engine.lock:
            twin._adopt(checkpoint.restore(checkpoint.capture(self._extras)))
            callbacks.restore(twin._engine, callbacks.capture(self._engine))
        return twin

    def save_to_file(self, path: AnyPath, *, delete_file: bool = False, **others: NoReturn) -> None:
        """Write a checkpoint, from which `Simulation(path)` continues bit for bit.

        A file that is already there is replaced whole, or not at all. That holds with or without
        `delete_file`, since a checkpoint holds one state and is never appended to. It cannot hold
        Python functions or registered parameters: saving and loading both warn of those.
        """
        for name in others:
            raise ParameterTypeError(str(unknown("keyword of save_to_file", name, ["delete_file"])))
        switch(delete_file, "delete_file")
        with self._engine.lock:
            snapshot, left_out = checkpoint.capture(self._extras), self._engine.user.names()
            names = {f: own_recipes.name_of(v) for f, v in self._engine.user.recipes.items()}
        if names:
            snapshot.header[_OWN_RECIPES] = names
        if left_out:
            snapshot.header[_LEFT_OUT] = ", ".join(left_out)
        archive.save(path, snapshot)
        if left_out:
            warn(
                f"A file cannot hold {', '.join(left_out)}: set that again after loading. "
                "A pickle or a copy keeps it."
            )

    def __getstate__(self) -> dict[str, Any]:
        with self._engine.lock:
            state, own = (
                checkpoint.capture(self._extras).to_state(),
                callbacks.capture(self._engine),
            )
        return state | {"user_code": own} if own else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(archive.from_state(state, checkpoint.FORMAT, checkpoint.restore))
        callbacks.restore(self._engine, state.get("user_code", {}))

    def __repr__(self) -> str:
        with self._engine.lock:
            units = self._engine.units
            shown = [f"N={self.N}", f"t={self.t:.10g}", self.integrator]
            shown.append(f"units {units}" if units else f"G={self.G:g}")
            shown += [effect.name for effect in self._extras.effects if effect.attached]
            shown += [effect.name for effect in self._engine.user.attached]
        return f"<Simulation: {', '.join(shown)}>"
