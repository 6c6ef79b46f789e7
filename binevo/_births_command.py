"""The command that searches for the births of an observed system."""

from __future__ import annotations

import argparse
import inspect
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ._base.errors import ParameterError
from ._base.system import cores
from ._demo import report
from ._lives.columns import COLUMNS, Columns
from ._physics_options import flags, help_for, physics_from
from ._plots.files import checked_format, save_figure
from ._population_commands import give_table, table_path, write_aligned
from ._search.births import Births
from ._search.finding import find_births
from ._search.likelihood import kick_names

Options = argparse.Namespace

_RANGE: dict[str, Any] = {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")}
_NUMBER: dict[str, Any] = {"type": float, "metavar": "X"}
_WHOLE: dict[str, Any] = {"type": int, "metavar": "N"}
# The keywords of find_births, each with its meaning and how it is read.
_SEARCH: dict[str, tuple[str, dict[str, Any]]] = {
    "Z": ("metallicity: one, a value and its error, or a range", _NUMBER | {"nargs": "+"}),
    "m1_range": ("masses of star 1 at birth, in Msun", _RANGE),
    "m2_range": ("masses of star 2 at birth, in Msun", _RANGE),
    "P_range": ("periods at birth, in days", _RANGE),
    "e_range": ("eccentricities at birth", _RANGE),
    "max_age": ("greatest age, in Myr", _NUMBER),
    "fastest_kick": ("fastest kick, in km/s", _NUMBER),
    "max_chi2": ("greatest chi2 that fits", _NUMBER),
    "max_channels": ("channels after which to stop", _WHOLE),
    "max_lives": ("lives after which to give up", _WHOLE),
}
_OBSERVED = {name: column for name, column in COLUMNS.items() if column.stars < 3}


def add_births_options(parser: argparse.ArgumentParser) -> None:
    """Add all the options of the command but those of the physics, which has --seed."""
    seen = parser.add_argument_group("what is observed")
    for name, column in _OBSERVED.items():
        kind: dict[str, Any] = {"type": float, "nargs": 2, "metavar": ("VALUE", "ERROR")}
        if column.kind != "number":
            kind = {"type": int if column.kind == "type" else str, "nargs": "+", "metavar": "KIND"}
        seen.add_argument(*flags(name), help=help_for(column.meaning, column.unit, None), **kind)
    seen.add_argument("--donor", nargs="+", help="the star that overflows, or 0", **_WHOLE)
    limits, usual = (
        parser.add_argument_group("the search"),
        inspect.signature(find_births).parameters,
    )
    for name, (meaning, kind) in _SEARCH.items():
        limits.add_argument(*flags(name), help=help_for(meaning, "", usual[name].default), **kind)
    limits.add_argument("--threads", default=cores(), help="(all cores)", **_WHOLE)
    parser.add_argument(
        "--out", type=table_path, metavar="PATH", help="write the table, as CSV or .parquet"
    )
    parser.add_argument("--plot", metavar="PATH", help="draw the best life, as .png, .pdf or .svg")


def _flat_table(births: Births) -> Columns:
    """With a column for each component of a kick, as `binevo population` reads them."""
    table: Columns = {}
    for name, values in births._columns().items():
        if name.startswith("kick"):
            table |= zip(kick_names(int(name[-1])), np.transpose(list(values)), strict=False)
        else:
            table[name] = values
    return table


def run_births(options: Options) -> int:
    """Print the births and the best one's life. The status is 1 if none fits."""
    if options.threads < 1:
        raise ParameterError(f"--threads must be at least 1, not {options.threads}.")
    if options.plot is not None:
        checked_format(options.plot)
    names = (*_OBSERVED, "donor", *_SEARCH, "seed", "tolerance")
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    if len(given.get("Z", ())) == 1:
        (given["Z"],) = given["Z"]
    with ThreadPoolExecutor(options.threads) as pool:
        births = find_births(**given, physics=physics_from(options), executor=pool)
    if len(births):
        print(births, births.life(0), sep="\n\n", flush=True)
    if options.out is not None:
        give_table(_flat_table(births), options.out, write_aligned)
    if options.plot is not None and len(births):
        save_figure(report.draw_life(births.life(0)), options.plot)
    return 0 if len(births) else 1
