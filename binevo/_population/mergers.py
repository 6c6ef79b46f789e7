"""Finding the mergers of black holes and neutron stars in a population."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ParameterError, warn
from .._base.stellar_types import StellarType as Type
from .._base.values import Array
from .._births.names import WEIGHT
from .._births.table import blank_column
from .._lives.columns import Columns
from .._sim.physics import Physics
from .evolving import evolve_population
from .population import NO_BIRTHS, Population
from .rows import FAILED_TYPE
from .shards import joined

KINDS = ("BBH", "NSBH", "BNS")  # by the number of neutron stars

_COMPACT = (Type.NEUTRON_STAR, Type.BLACK_HOLE)
# Msun, of a star that may yet collapse by itself, and of such a helium star.
_LEAST_PROGENITOR, _LEAST_HELIUM_PROGENITOR = 7.0, 2.0
_DEFAULTED = ("Z", "m2", "m3", "type1", "type2", "type3")
_PAIR = ("row", "age", "type1", "type2", "m1", "m2", "a", "e", "Z", WEIGHT)


def find_mergers(population: Population, longest: float) -> tuple[Columns, Array, Array]:
    """The `row`, `kind`, `m1`, `m2`, `delay`, `Z` and `weight` of each, and all rows' Z and weight.

    Pairs of compact stars whose rows stop before the `longest` delay, in Myr, are followed to it.
    """
    parts, pairs, drawn, failed, young = [], [], [], 0, np.intp(0)
    for births, final, events in population._store.parts("births", "final", "events"):
        _require_weights(births)
        births = {name: blank_column(name, len(births["row"])) for name in _DEFAULTED} | births
        parts.append(_in_events(births, events))
        is_early, is_failed = final["age"] < longest, final["type1"] == FAILED_TYPE
        is_compact = [np.isin(final[f"type{k}"], _COMPACT) for k in "12"]
        is_waiting = is_early & (final["a"] > 0) & is_compact[0] & is_compact[1]
        state = final | {name: births[name] for name in ("Z", WEIGHT)}
        pairs.append({name: state[name][is_waiting] for name in _PAIR})
        may_collapse = [
            compact | _may_collapse(final, k) for compact, k in zip(is_compact, "12", strict=True)
        ]
        young += np.count_nonzero(
            is_early & (final["a"] > 0) & may_collapse[0] & may_collapse[1] & ~is_waiting
        )
        failed += is_failed.sum()
        known = births["Z"] > 0
        drawn.append(
            {
                "row": births["row"],
                "Z": np.where(known, births["Z"], np.nan),
                WEIGHT: births[WEIGHT],
            }
        )
    rows = joined(drawn)
    if not rows or len(rows["row"]) < len(population):
        raise ParameterError("This population was stopped before all its rows had run.")
    if failed:
        warn(f"{failed:,} of the {len(population):,} rows failed, and count as having no merger.")
    if young:
        warn(
            f"{young:,} bound pairs stop at an age when their stars have yet to collapse, so the "
            "rates may be too low. Give the table a greater age."
        )
    request = population._request
    mergers = joined([*parts, _later(joined(pairs), longest, request.physics if request else None)])
    order, known = np.argsort(mergers["row"], kind="stable"), ~np.isnan(rows["Z"])
    return {k: v[order] for k, v in mergers.items()}, rows["Z"][known], rows[WEIGHT][known]


def _require_weights(births: Columns) -> None:
    if not births:
        raise ParameterError(f"This population has no births. {NO_BIRTHS}")
    if WEIGHT not in births:
        raise ParameterError(
            "A rate needs the column weight in the population's table: the systems that a row "
            "stands for in each Msun of stars formed. sample_binaries(..., weights=True) adds it."
        )
    if (bad := ~(np.isfinite(births[WEIGHT]) & (births[WEIGHT] >= 0))).any():
        row, weight = births["row"][bad][0], births[WEIGHT][bad][0]
        raise ParameterError(f"The weight of row {row} is {weight:g}, so it can have no rate.")


def _may_collapse(final: Columns, k: str) -> NDArray[np.bool_]:
    kind, mass = final[f"type{k}"], final[f"m{k}"]
    is_helium = (kind >= Type.HELIUM_MAIN_SEQUENCE) & (kind <= Type.HELIUM_GIANT)
    least = np.where(is_helium, _LEAST_HELIUM_PROGENITOR, _LEAST_PROGENITOR)
    return (kind >= 0) & (kind <= Type.HELIUM_GIANT) & (mass > least)


def _in_events(births: Columns, events: Columns) -> Columns:
    """A merger's own line shows its product. The stars that merge are in the line before it."""
    places = np.flatnonzero(events["event"] == "merger")
    rows = events["row"][places]
    born, is_first = (
        np.searchsorted(births["row"], rows),
        places == np.searchsorted(events["row"], rows),
    )
    stars = [k for k in "123" if f"type{k}" in events]

    def before(name: str) -> Array:
        return np.column_stack(
            [
                np.where(is_first, births[name + k][born], events[name + k][places - 1])
                for k in stars
            ]
        )

    types, masses, line = before("type"), before("m"), np.arange(len(places))
    is_left = np.column_stack([~np.isnan(events[f"m{k}"][places]) for k in stars])
    survivor = events["star"][places] - 1
    is_gone = ~np.isnan(masses) & ~is_left
    is_gone[line, survivor] = False
    pair = line[:, None], np.column_stack([survivor, is_gone.argmax(axis=1)])
    kept = np.isin(types[pair], _COMPACT).all(axis=1) & is_gone.any(axis=1)
    found = {
        "row": rows,
        "kind": np.array(KINDS, object)[(types[pair] == Type.NEUTRON_STAR).sum(axis=1)],
    }
    found |= {"m1": masses[pair].max(axis=1), "m2": masses[pair].min(axis=1)}
    found |= {"delay": events["age"][places], "Z": births["Z"][born], WEIGHT: births[WEIGHT][born]}
    return {name: values[kept] for name, values in found.items()}


def _later(pairs: Columns, longest: float, physics: Physics | None) -> Columns:
    """The mergers of these pairs if they go on alone, with their own rows and ages."""
    if not len(pairs["row"]):
        return {}
    table = {name: values for name, values in pairs.items() if name != "row"}
    later = evolve_population(table | {"age": longest - pairs["age"]}, physics, progress=False)
    for failure in later.failures[:1]:
        raise ParameterError(
            f"Row {pairs['row'][failure.index]} cannot be followed to its merger. Give the table "
            f"an age of 13700. {failure.error}"
        )
    found = _in_events(later._store.read("births"), later._store.read("events"))
    return found | {
        "row": pairs["row"][found["row"]],
        "delay": found["delay"] + pairs["age"][found["row"]],
    }
