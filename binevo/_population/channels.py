"""Counting the rows of a population by what befell them, and by how they ended."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._base.stellar_types import StellarType
from .._births.names import WEIGHT
from .._lives.columns import Columns
from .rows import FAILED_TYPE
from .shards import Store

NO_INTERACTION, FAILED = "no interaction", "failed"

# The events that are interactions, and whether the channel names their star.
_INTERACTIONS = {
    "rlof_start": ("overflow", True),
    "ce_start": ("envelope", True),
    "supernova": ("supernova", True),
    "depleted": ("depleted", True),
    "contact": ("contact", False),
    "merger": ("merger", False),
    "unstable": ("unstable", False),
    "unbound": ("unbound", False),
}
# The types under one name in the ends of a population.
_KINDS = ("MS",) * 2 + ("giant",) * 5 + ("He star",) * 3 + ("WD",) * 3 + ("NS", "BH")


def channel_of(events: Iterable[tuple[str, int, float]]) -> str:
    """The channel of a life whose events have these kinds, stars and ages.

    Episodes of overflow from one star count once if nothing comes between them, and overflow that
    is an envelope from its first instant counts as the envelope alone.
    """
    steps: list[tuple[str, float]] = []
    for kind, star, age in events:
        if kind in _INTERACTIONS:
            name, has_star = _INTERACTIONS[kind]
            step = f"{name} {star}" if has_star else name
            if kind == "ce_start" and steps[-1:] == [(f"overflow {star}", age)]:
                steps.pop()
            if not (steps and steps[-1][0] == step and kind not in ("ce_start", "merger")):
                steps.append((step, age))
    return ", ".join(step for step, _ in steps) or NO_INTERACTION


def _channels(final: Columns, events: Columns) -> list[str]:
    cells = list(zip(*(events[name].tolist() for name in ("event", "star", "age")), strict=True))
    starts, ends = (
        np.searchsorted(events["row"], final["row"], side) for side in ("left", "right")
    )
    return [channel_of(cells[start:end]) for start, end in zip(starts, ends, strict=True)]


def _ends(final: Columns, events: Columns) -> list[str]:
    """What is left, with " + " between stars that are bound, and ", " between others."""
    none = np.full(len(final["row"]), np.nan)
    types = np.column_stack([final[name] for name in ("type1", "type2", "type3") if name in final])
    inner, outer = final["a"] > 0, final.get("a_out", none) > 0
    merged = np.isin(final["row"], events["row"][events["event"] == "merger"])
    ends = []
    for kinds, *bound, has_merged in zip(types.tolist(), inner, outer, merged, strict=True):
        pair, third = (
            [
                _KINDS[kind]
                for kind in sorted(part, reverse=True)
                if 0 <= kind < StellarType.NO_REMNANT
            ]
            for part in (kinds[:2], kinds[2:])
        )
        name = (" + " if bound[0] else ", ").join(pair)
        if third:
            name = f"({name})" if len(pair) > 1 else name
            name = (" + " if bound[1] else ", ").join(filter(None, [name, *third]))
        ends.append((name or "nothing") + " (merged)" * bool(has_merged))
    return ends


def _count(
    store: Store, rows: Any, heading: str, names_of: Callable[[Columns, Columns], list[str]]
) -> Columns:
    counts, weights = collections.Counter[str](), collections.defaultdict[str, float](float)
    for final, events in store.parts("final", "events"):
        names, own = names_of(final, events), final.get(WEIGHT, np.ones(len(final["row"])))
        for place in (
            range(len(names)) if rows is None else np.flatnonzero(np.isin(final["row"], rows))
        ):
            name = FAILED if final["type1"][place] == FAILED_TYPE else names[place]
            counts[name] += 1
            weights[name] += own[place]
    order = sorted(counts, key=lambda name: (-np.nan_to_num(weights[name]), -counts[name], name))
    return {
        heading: np.array(order, object),
        "rows": np.array([counts[name] for name in order], np.int64),
        WEIGHT: np.array([weights[name] for name in order], np.float64),
    }


def count_channels(store: Store, rows: Any) -> Columns:
    """The `channel`, `rows` and `weight` of those with these numbers, or of all for None."""
    return _count(store, rows, "channel", _channels)


def count_ends(store: Store, rows: Any) -> Columns:
    """The same for each `end`, such as "WD + MS"."""
    return _count(store, rows, "end", _ends)
