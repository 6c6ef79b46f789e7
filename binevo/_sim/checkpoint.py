"""The whole state of a simulation as a snapshot, from which it continues bit for bit."""

from __future__ import annotations

import numpy as np

from .._base.errors import ParameterError, collected_warnings, unknown
from .._base.values import choice, number
from .._io.archive import Snapshot, entry, new_header
from .._native import ffi, lib
from .catalogue import BODY_FIELDS, SETTINGS
from .engine import Engine
from .events import parse_events, read_events, store_events, write_events
from .extras import Extras
from .particle import checked_name
from .settings import CHOICES
from .state import read_state, write_memory, write_state
from .stored_effects import capture_effects, is_of_effects, restore_effects

FORMAT = "binevo-checkpoint"

_FIELDS = {"masses": "m", "radii": "r", "positions": "xyz", "velocities": "vxyz"}
_STATE = "state_"


def capture(extras: Extras) -> Snapshot:
    """The state of the simulation that these effects belong to."""
    engine = extras._engine
    with engine.lock:
        arrays = {key: engine.read_all(BODY_FIELDS[field]) for key, field in _FIELDS.items()}
        header = new_header(FORMAT, engine.units, engine.body_names())
        header["settings"] = {
            name: CHOICES[name][int(engine.get(name))] if name in CHOICES else engine.get(name)
            for name, setting in SETTINGS.items()
            if not setting.output
        }
        header["collision_resolve"] = engine.resolve
        capture_effects(extras, Snapshot(header, arrays))
        header["events"] = store_events(read_events(engine))
        header["converted"] = [
            {"name": name, "effect": effect} for name, effect in sorted(engine.converted, key=repr)
        ]
        arrays |= {_STATE + name: values for name, values in read_state(engine).items()}
    return Snapshot(header, arrays)


def restore(snapshot: Snapshot) -> Extras:
    """The effects of a new engine in this state. The snapshot is checked as any input is."""
    engine = Engine()
    extras = Extras._create(engine)
    with collected_warnings():  # the original has given them already
        _restore_settings(engine, snapshot)
        _restore_bodies(extras, snapshot)
        restore_effects(extras, snapshot)
        write_events(engine, parse_events(entry(snapshot.header, "events", list)))
        # Last of all, since any change makes the C library drop its predictor.
        _restore_state(engine, snapshot)
    return extras


def _holds_state(key: str, snapshot: Snapshot) -> bool:
    return key == "memory" if snapshot.header["version"] == 1 else key.startswith(_STATE)


def _restore_state(engine: Engine, snapshot: Snapshot) -> None:
    if snapshot.header["version"] == 1:
        write_memory(engine, snapshot.array("memory", None))
        return
    engine.converted = {
        (entry(record, "name", str), entry(record, "effect", int, type(None)))
        for record in entry(snapshot.header, "converted", list)
    }
    keys = [key for key in snapshot.arrays if _holds_state(key, snapshot)]
    write_state(engine, {key.removeprefix(_STATE): snapshot.array(key, None) for key in keys})


def _restore_settings(engine: Engine, snapshot: Snapshot) -> None:
    engine.units = snapshot.units()
    if engine.units:
        engine.call(lib.bv_set_units, *engine.units.sizes)
    settings = entry(snapshot.header, "settings", dict)
    for name in ("G", "t", "dt", "integrator"):  # any other may keep its default
        entry(settings, name, float, int, str)
    for name, value in settings.items():
        if name not in SETTINGS:
            raise unknown("setting", name, SETTINGS)
        engine.set(
            name, choice(value, name, CHOICES[name]) if name in CHOICES else number(value, name)
        )
    resolves = CHOICES["collision"][1:]
    stored = entry(snapshot.header, "collision_resolve", str)
    engine.resolve = resolves[choice(stored, "collision_resolve", resolves)]


def _restore_bodies(extras: Extras, snapshot: Snapshot) -> None:
    engine, names = extras._engine, snapshot.names()
    count = len(names)
    columns = [snapshot.array(key, count) for key in ("masses", "radii")]
    columns += [snapshot.array(key, count, 3) for key in ("positions", "velocities")]
    points = np.ascontiguousarray(np.column_stack(columns))
    engine.call(lib.bv_add, count, ffi.from_buffer("bv_point[]", points))
    for index, name in enumerate(names):
        if name is not None:
            engine.rename(engine.ask(lib.bv_identity, index), checked_name(name, engine))
    for key in snapshot.arrays:
        if not (key in _FIELDS or is_of_effects(key) or _holds_state(key, snapshot)):
            raise ParameterError(f"the array {key!r} is no part of a checkpoint.")
