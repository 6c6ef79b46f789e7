"""How the tables of another program differ from ours."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.values import Array


def key_of(name: str) -> str:
    """Names are matched in lower case, without underscores, hyphens and spaces."""
    return re.sub(r"[\s_-]", "", name.lower())


class Draft(NamedTuple):
    """Some rows as they were read, which a dialect changes in place to what `evolve` takes.

    `settings` are fields of `Physics`, as text. `note` tells the user something, once.
    """

    numbers: dict[str, Array]
    settings: dict[str, Any]
    faults: dict[int, str]
    note: Callable[[str], None]

    def column(self, name: str, default: float = np.nan) -> Array:
        """A column of numbers, which is added if the table lacks it."""
        return self.numbers.setdefault(name, np.full(len(self.numbers["m1"]), default))

    def fail(self, rows: Any, cause: str) -> None:
        """Give this fault to the rows that are marked."""
        for place in np.flatnonzero(rows).tolist():
            self.faults.setdefault(place, cause)


class Dialect(NamedTuple):
    """One name that `marks` a table is enough to tell its dialect.

    `names` gives the argument for each key, and `units` its unit where the table states none.
    Arguments that `evolve` lacks are `extras`, with their units: `adapt` turns them into others,
    and `sources` tells which can give the size of an orbit. A column that `is_derived` from the
    others needs no warning, and the `labels` are carried into the results.
    """

    marks: Callable[[str], bool] = lambda name: False
    names: Mapping[str, str] = {}
    units: Mapping[str, str] = {}
    extras: Mapping[str, str] = {}
    sources: Mapping[str, str] = {}
    labels: tuple[str, ...] = ()
    is_derived: Callable[[str], bool] = lambda name: False
    adapt: Callable[[Draft], None] = lambda draft: None


PLAIN = Dialect()
