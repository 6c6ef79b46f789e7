"""The effects and the bodies' parameters as stored data: in a checkpoint, or in their own file."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.errors import ParameterError, collected_warnings, warn
from .._base.system import AnyPath
from .._base.values import Array, choice, doubles, number
from .._io import archive
from .._io.archive import Snapshot, entry, new_header
from .._native import ffi, lib
from .catalogue import BODY_PARAMETERS, EFFECT_PARAMETERS, EFFECTS
from .engine import Engine
from .star import star_info

FORMAT = "binevo-effects"
PARAMETER, TABLE = "param_", "table_"  # how the names of their arrays start

_MOST_EFFECTS = 100_000
_PLAIN = (bool, int, float, str)  # the values of registered parameters that a file can hold


def capture_effects(extras: Any, snapshot: Snapshot) -> None:
    """Add the effects of an `Extras`, and the parameters of its bodies, to the snapshot."""
    snapshot.arrays.update({PARAMETER + n: values for n, values in extras.particle_params.items()})
    snapshot.header["effects"] = [_capture(effect, snapshot.arrays) for effect in extras.effects]


def _capture(effect: Any, arrays: dict[str, Array]) -> dict[str, Any]:
    params = {k: v for k, v in effect.params.items() if k in EFFECT_PARAMETERS[effect.name]}
    for name, value in params.items():
        if isinstance(value, np.ndarray):
            params[name] = f"{TABLE}{effect._number}"
            arrays[params[name]] = value
    attachment = effect._attachment()
    sides = {"pre": attachment.before, "post": attachment.after}
    fractions = {side: value for side, value in sides.items() if not math.isnan(value)}
    return {"name": effect.name, "params": params, "rank": attachment.rank, "split": fractions}


def is_of_effects(key: str) -> bool:
    """Whether `capture_effects` can write an array of this name."""
    name = key.removeprefix(PARAMETER)
    return (name in BODY_PARAMETERS and name != key) or key.startswith(TABLE)


def restore_effects(extras: Any, snapshot: Snapshot) -> None:
    """Give them to an `Extras` that has the same number of bodies, and no effects."""
    engine, records = extras._engine, entry(snapshot.header, "effects", list)
    for key in filter(is_of_effects, snapshot.arrays):
        if (name := key.removeprefix(PARAMETER)) != key:
            extras.particle_params[name] = snapshot.array(key, *engine.shape(BODY_PARAMETERS[name]))
    if len(records) > _MOST_EFFECTS:
        raise ParameterError(f"it declares an absurd number of effects, {len(records):,}.")
    for record in records:
        info = EFFECTS[entry(record, "name", str)]
        effect = (extras.load_force if info.kind == "force" else extras.load_operator)(info.name)
        for name, value in entry(record, "params", dict).items():
            parameter = EFFECT_PARAMETERS[info.name].get(name)
            if parameter is not None and parameter.type == "table":
                # The value names an array. It must never be taken for a path.
                table = snapshot.array(entry(record["params"], name, str), None, 3)
                engine.call(lib.bv_effect_set_table, effect._number, len(table), doubles(table))
            else:
                effect.params[name] = value
    ranks = [entry(record, "rank", int) for record in records]
    for index in sorted(range(len(ranks)), key=ranks.__getitem__):
        if not ranks[index]:
            continue
        split = entry(records[index], "split", dict)
        if not split:
            engine.call(lib.bv_attach, index, math.nan, 0)
        for side, fraction in split.items():
            before = choice(side, "timing", ("post", "pre"))
            engine.call(lib.bv_attach, index, number(fraction, "dtfraction"), before)


def _holders(extras: Any) -> list[tuple[str, int]]:
    """All that can hold a registered parameter: the bodies in order, and then the effects."""
    engine = extras._engine
    bodies = [("body", engine.ask(lib.bv_identity, index)) for index in range(engine.count())]
    return bodies + [("effect", effect._number) for effect in extras.effects]


def _snapshot(extras: Any) -> Snapshot:
    """The effects alone, with their ranks counted from 1, so that equal ones are stored alike."""
    engine = extras._engine
    snapshot = Snapshot(new_header(FORMAT, engine.units, engine.body_names()), {})
    capture_effects(extras, snapshot)
    ranks = sorted({0, *(record["rank"] for record in snapshot.header["effects"])})
    for record in snapshot.header["effects"]:
        record["rank"] = ranks.index(record["rank"])
    snapshot.header["use_units"] = bool(engine.get("use_units"))
    return snapshot


def save(extras: Any, path: AnyPath) -> None:
    """Write the file of `Extras.save`."""
    engine = extras._engine
    with engine.lock:
        snapshot, holders = _snapshot(extras), _holders(extras)
        left_out = [f"the {effect._KIND} {effect.name!r}" for effect in engine.user.effects]
        stars = [star_info(engine, key) for kind, key in holders if kind == "body"]
        snapshot.header["has_stars"] = any(star is not None for star in stars)
        snapshot.header["registered"] = registered = {}
        for name, held in engine.user.values.items():
            values = [held.get(holder) for holder in holders]
            values = [value.item() if isinstance(value, np.generic) else value for value in values]
            registered[name] = [value if type(value) in _PLAIN else None for value in values]
            if any(value is not None and type(value) not in _PLAIN for value in values):
                left_out.append(f"the values of {name!r} that are neither numbers nor text")
    archive.save(path, snapshot)
    if left_out:
        warn(f"A file cannot hold {', '.join(left_out)}: set that again after loading.")


def _are_alike(one: Snapshot, other: Snapshot) -> bool:
    return (
        all(one.header[key] == other.header[key] for key in ("effects", "use_units"))
        and one.arrays.keys() == other.arrays.keys()
        and all(np.array_equal(v, other.arrays[k], equal_nan=True) for k, v in one.arrays.items())
    )


def _apply(extras: Any, snapshot: Snapshot) -> None:
    restore_effects(extras, snapshot)
    if entry(snapshot.header, "use_units", bool):
        extras.use_simulation_units()


def _rehearse(extras: Any, snapshot: Snapshot) -> Any:
    """An `Extras` of its own that has read the file, so that a bad file changes nothing."""
    engine, count = extras._engine, len(snapshot.names())
    if count != engine.count():
        raise ParameterError(f"it is for {count} bodies, and the simulation has {engine.count()}.")
    if snapshot.units() != engine.units:
        raise ParameterError(
            f"its units are {snapshot.units()}, and those of the simulation {engine.units}."
        )
    for key in snapshot.arrays:
        if not is_of_effects(key):
            raise ParameterError(f"the array {key!r} is no part of a file of effects.")
    trial = extras._create(Engine())
    if engine.units:
        trial._engine.call(lib.bv_set_units, *engine.units.sizes)
        trial._engine.units = engine.units
    trial._engine.call(lib.bv_add, count, ffi.new("bv_point[]", count))
    with collected_warnings():
        _apply(trial, snapshot)
    for name in (registered := entry(snapshot.header, "registered", dict)):
        trial.register_param(name)
        if len(entry(registered, name, list)) != len(_holders(trial)):
            raise ParameterError(f"{name!r} needs a value for each body and each effect.")
    return trial


def load(extras: Any, path: AnyPath) -> None:
    """Read such a file into a simulation that has either no effects or the same ones."""

    def rebuild(snapshot: Snapshot) -> None:
        if not _are_alike(_snapshot(_rehearse(extras, snapshot)), _snapshot(extras)):
            if extras.effects:
                raise ParameterError(
                    "the simulation already has other effects or parameters. A checkpoint from "
                    "save_to_file holds its own effects, and needs no second file."
                )
            if entry(snapshot.header, "has_stars", bool):
                raise ParameterError("it is for stars that age, which only save_to_file holds.")
            _apply(extras, snapshot)
        for name, values in snapshot.header["registered"].items():
            extras.register_param(name)
            held = zip(_holders(extras), values, strict=True)
            extras._engine.user.values[name] |= {k: v for k, v in held if v is not None}

    with extras._engine.lock:
        archive.load(path, FORMAT, rebuild)
