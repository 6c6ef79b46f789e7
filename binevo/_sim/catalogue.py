"""The parameter tables of the C library, as Python objects."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from .._base.errors import UnknownNameError, unknown
from .._base.listing import Listing
from .._native import ffi, lib

_TYPES = {
    lib.BV_REAL: "real",
    lib.BV_SWITCH: "switch",
    lib.BV_INTEGER: "integer",
    lib.BV_VECTOR: "vector",
    lib.BV_BODY: "body",
    lib.BV_TABLE: "table",
}


class Parameter(NamedTuple):
    """One parameter of an effect.

    `scope` is "effect" or "particle", by whose `params` hold it. `type` is "real", "switch",
    "integer", "vector", "body" or "table". `unit` is a dimension in the simulation's units, a fixed
    unit, or "". `default` is None where there is none, and `range` is an interval such as "(0, 1]".
    An `output` is written by the run.
    """

    name: str
    scope: str
    type: str
    unit: str
    default: float | None
    range: str
    required: bool
    output: bool
    purpose: str

    def __str__(self) -> str:
        default = "" if self.default is None else f"{self.default:g}"
        status = "required" if self.required else "output" if self.output else default
        return f"{self.name:<24}{self.scope:<10}{self.unit:<18}{status:<11}{self.purpose}"


class EffectInfo(NamedTuple):
    """An effect's `name`, its `kind` ("force" or "operator"), `purpose` and `parameters`."""

    name: str
    kind: str
    purpose: str
    parameters: Mapping[str, Parameter]

    def __repr__(self) -> str:
        heading = f"{'name':<24}{'scope':<10}{'unit':<18}{'default':<11}purpose"
        rows = [heading, *map(str, self.parameters.values())]
        return "\n    ".join([f"{self.name} ({self.kind}): {self.purpose}", *rows])


def text(pointer: Any) -> str:
    """A C string, or "" for NULL."""
    return str(ffi.string(pointer), "utf-8", "replace") if pointer else ""


def _parameter(entry: Any, scope: str) -> Parameter:
    opening = "(" if entry.flags & lib.BV_ABOVE_MIN or math.isinf(entry.min) else "["
    closing = ")" if entry.flags & lib.BV_BELOW_MAX or math.isinf(entry.max) else "]"
    return Parameter(
        name=text(entry.name),
        scope=scope,
        type=_TYPES[entry.type],
        unit=text(entry.unit),
        default=None if math.isnan(entry.fallback) else entry.fallback,
        range=f"{opening}{entry.min:g}, {entry.max:g}{closing}",
        required=bool(entry.flags & lib.BV_REQUIRED),
        output=bool(entry.flags & lib.BV_OUTPUT),
        purpose=text(entry.purpose),
    )


def _table(entry: Any, scope: str) -> dict[str, Parameter]:
    table = {}
    while entry and entry.name:
        table[text(entry.name)] = _parameter(entry, scope)
        entry += 1
    return table


def _read_catalogue() -> Listing[EffectInfo]:
    shared = _table(lib.bv_shared_params(), "particle")
    entries: list[EffectInfo] = []
    while info := lib.bv_catalogue(len(entries)):
        parameters = _table(info.params, "effect") | _table(info.body_params, "particle")
        parameters |= {name: shared[name] for name in text(info.shared).split()}
        kind = "operator" if info.is_operator else "force"
        entries.append(
            EffectInfo(text(info.name), kind, text(info.purpose), MappingProxyType(parameters))
        )
    by_name = {entry.name: entry for entry in entries}
    return Listing("effect", by_name, lambda listed: "\n\n".join(map(repr, listed)))


def _in_scope(info: EffectInfo, scope: str) -> dict[str, Parameter]:
    return {name: entry for name, entry in info.parameters.items() if entry.scope == scope}


EFFECTS = _read_catalogue()
SETTINGS = _table(lib.bv_settings(), "simulation")
PHYSICS = _table(lib.bv_physics_params(), "simulation")
LIFE_ARGUMENTS = _table(lib.bv_life_params(), "life")
BODY_FIELDS = _table(lib.bv_body_fields(), "particle")
EFFECT_PARAMETERS = {name: _in_scope(info, "effect") for name, info in EFFECTS.items()}
BODY_PARAMETERS = _table(lib.bv_shared_params(), "particle") | {
    name: entry for info in EFFECTS.values() for name, entry in _in_scope(info, "particle").items()
}


def effects() -> Mapping[str, EffectInfo]:
    """Every effect by name, with its parameters. Print the result, or an entry, for a table."""
    return EFFECTS


def unknown_parameter(name: object, effect: str | None) -> UnknownNameError:
    """The error for a `name` that is no parameter of the `effect`, or with None of a particle."""
    holder = effect or "a particle"
    if isinstance(name, str):
        owners = [other for other, table in EFFECT_PARAMETERS.items() if name in table]
        if owners:
            return UnknownNameError(
                f"{name!r} is a parameter of {' and '.join(owners)}, not of {holder}. "
                "Set it in that effect's params."
            )
        if name in BODY_PARAMETERS:
            return UnknownNameError(
                f"{name!r} is a parameter of a particle, not of {holder}. "
                f"Set it in sim.particles[i].params."
            )
        if name in BODY_FIELDS:
            return UnknownNameError(f"{name!r} is an attribute: use sim.particles[i].{name}.")
    known = BODY_PARAMETERS if effect is None else EFFECTS[effect].parameters
    kind = "effect parameter" if effect else ""
    return unknown(f"{effect or 'particle'} parameter", name, known, kind)
