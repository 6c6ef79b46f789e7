"""The commands that draw a population, evolve it, and ask questions of its folder."""

from __future__ import annotations

import argparse
import csv
import inspect
import io
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ._base.errors import ParameterError
from ._base.system import cores, optional, replacing
from ._births import distributions
from ._births.sampling import sample_binaries, sample_triples
from ._lives.columns import Columns
from ._physics_options import add_physics, flags, physics_from
from ._plots.files import checked_format, save_figure
from ._plots.population import POPULATION_SIZE
from ._plots.stars import LIFE_SIZE
from ._population.evolving import evolve_population
from ._population.population import Population
from ._population.rates import merger_rates

Options = argparse.Namespace
Command = Callable[[str, Callable[..., int], str], argparse.ArgumentParser]

_SHOWN_FAILURES = 10
# Names that promise what CSV is not.
_OTHER_FORMATS = (".fits", ".fit", ".ecsv", ".vot", ".h5", ".hdf5", ".npy", ".npz", ".xlsx", ".gz")
_RANGE: dict[str, Any] = {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")}
_NUMBER: dict[str, Any] = {"type": float, "metavar": "X"}
# The keywords of sample_triples, each with its meaning and how it is read.
_SAMPLING: dict[str, tuple[str, dict[str, Any]]] = {
    "seed": ("seed of the draws", {"type": int, "metavar": "N"}),
    "imf": ("mass function", {"choices": list(distributions.SLOPES)}),
    "m1_range": ("masses of the primaries, in Msun", _RANGE),
    "mass_ratios": ("mass ratios", {"choices": list(distributions.RATIO_POWERS)}),
    "periods": ("periods", {"choices": list(distributions.PERIOD_RANGES)}),
    "log_P_range": ("log10 of the periods in days", _RANGE),
    "eccentricities": ("eccentricities", {"choices": list(distributions.ECCENTRICITY_POWERS)}),
    "e_max": ("greatest eccentricity", _NUMBER),
    "circular_below": ("period below which orbits are circular, in days", _NUMBER),
    "joint": ("one distribution of ratios, periods and eccentricities", {"choices": ["moe"]}),
    "Z": ("metallicity, or the two ends of its range", _NUMBER | {"nargs": "+"}),
    "age": ("age at which to stop, in Myr", _NUMBER),
    "weights": ("add the weights that rates need", {"action": "store_true"}),
    "binary_fraction": ("share of primaries with a companion, for the weights", _NUMBER),
    "log_P_out_range": ("log10 of a third star's periods in days", _RANGE),
    "triple_fraction": ("share of primaries with a third star, for the weights", _NUMBER),
}


def add_commands(command: Command) -> None:
    """Add each with `command`, which takes its name, its function and its purpose."""
    draw = command("sample", _sample, "draw a table of binaries or triples")
    draw.add_argument("n", type=int, help="number of rows")
    draw.add_argument("--triples", action="store_true", help="draw stable triples")
    usual = inspect.signature(sample_triples).parameters
    for name, (meaning, kind) in _SAMPLING.items():
        default = usual[name].default
        text = meaning if default is None or default is False else f"{meaning} ({default})"
        draw.add_argument(*flags(name), help=text, default=None, **kind)

    many = command("population", _population, "follow each row of a table; rerun it to resume")
    many.add_argument("table", help="a file or a folder, with the options of evolve as its columns")
    many.add_argument("--out", required=True, metavar="FOLDER", help="for the tables, as Parquet")
    many.add_argument("--threads", type=int, default=cores(), metavar="N", help="(all cores)")
    add_outputs(many)
    many.add_argument("--timeout", type=float, metavar="SECONDS", help="of CPU, for each row")
    add_physics(many)

    channels = command("channels", _channels, "count a population's rows by their interactions")
    rates = command(
        "rates", _rates, "give a population's rates of compact mergers, in Gpc^-3 yr^-1"
    )
    life = command("life", _life, "list the events of one row of a population")
    for parser in (channels, rates, life):
        parser.add_argument("folder", help="the output of binevo population")
    life.add_argument("row", type=int, help="its number, from 0")
    rates.add_argument("--redshifts", nargs="+", default=["0"], metavar="Z", help="(0)")
    rates.add_argument(
        *flags("star_formation"),
        default="madau_fragos",
        metavar="NAME",
        help="or van_son (%(default)s)",
    )
    rates.add_argument("--by-row", action="store_true", help="a line for each merger")
    for parser in (draw, channels, rates):
        parser.add_argument(
            "--out", type=table_path, metavar="PATH", help="write the table, as CSV or .parquet"
        )
    for parser, what in [
        (many, "channels and ends"),
        (channels, "channels and ends"),
        (life, "life"),
    ]:
        parser.add_argument(
            "--plot", metavar="PATH", help=f"draw the {what}, as .png, .pdf or .svg"
        )


def table_path(path: str) -> str:
    if path.lower().endswith(_OTHER_FORMATS):
        raise argparse.ArgumentTypeError(f"name a .csv or a .parquet file, not {path!r}")
    return path


def add_outputs(parser: argparse.ArgumentParser) -> None:
    """Add the options for more columns and for snapshots."""
    parser.add_argument("--columns", nargs="+", metavar="NAME", help="more columns, or all")
    parser.add_argument("--at", nargs="+", metavar="AGE", help="ages of snapshots, in Myr")


def outputs_from(options: Options) -> dict[str, Any]:
    """The arguments `columns` and `at` that those options give."""
    names = options.columns and _words_in(options.columns)
    return {
        "columns": "all" if names and "all" in names else names,
        "at": options.at and numbers_in(options.at, "--at"),
    }


def _words_in(given: Iterable[str]) -> list[str]:
    """A list may have spaces or commas between its items."""
    return [word for words in given for word in words.replace(",", " ").split()]


def numbers_in(given: Iterable[str], flag: str) -> list[float]:
    try:
        return [float(word) for word in _words_in(given)]
    except ValueError:
        raise ParameterError(f"{flag} takes numbers, not {' '.join(given)!r}.") from None


def _sample(options: Options) -> int:
    given = {name: value for name in _SAMPLING if (value := getattr(options, name)) is not None}
    if len(given.get("Z", ())) == 1:
        (given["Z"],) = given["Z"]
    if not options.triples and given.keys() & {"log_P_out_range", "triple_fraction"}:
        raise ParameterError("The options for a third star need --triples.")
    table = (sample_triples if options.triples else sample_binaries)(options.n, **given)
    give_table(table, options.out, _write_csv)
    return 0


def _population(options: Options) -> int:
    physics = physics_from(options)
    if options.threads < 1:
        raise ParameterError(f"--threads must be at least 1, not {options.threads}.")
    _check_plot(options)
    asked = outputs_from(options) | {"timeout": options.timeout, "tolerance": options.tolerance}
    try:
        with ThreadPoolExecutor(options.threads) as pool:
            population = evolve_population(options.table, physics, pool, options.out, **asked)
    except KeyboardInterrupt as interruption:
        print(f"binevo: stopped. Rerun it to resume. {interruption}".strip(), file=sys.stderr)
        raise
    failures = population.failures
    for failure in failures[:_SHOWN_FAILURES]:
        print(f"binevo: row {failure.index} failed: {failure.error}", file=sys.stderr)
    print(
        f"{len(population):,} rows, of which {len(failures):,} failed. The tables final, events"
        f"{', snapshots' if options.at else ''} and failures are in {options.out}"
    )
    _plot(population, POPULATION_SIZE, options)
    return int(0 < len(failures) == len(population))


def _channels(options: Options) -> int:
    _check_plot(options)
    population = Population.load(options.folder)
    give_table(population.channels(), options.out, write_aligned)
    _plot(population, POPULATION_SIZE, options)
    return 0


def _rates(options: Options) -> int:
    population, redshifts = (
        Population.load(options.folder),
        numbers_in(options.redshifts, "--redshifts"),
    )
    rates = merger_rates(population, redshifts, options.star_formation, by_row=options.by_row)
    give_table(rates, options.out, write_aligned)
    return 0


def _life(options: Options) -> int:
    _check_plot(options)
    life = Population.load(options.folder).life(options.row)
    print(life, flush=True)
    _plot(life, LIFE_SIZE, options)
    return 0


def _check_plot(options: Options) -> None:
    if options.plot is not None:
        checked_format(options.plot)


def _plot(result: Any, size: Any, options: Options) -> None:
    if options.plot is not None:
        figure = optional("matplotlib.figure", "A figure").Figure(size, layout="constrained")
        result._draw(figure)
        save_figure(figure, options.plot)


def give_table(table: Any, path: str | None, show: Callable[[Columns, Any], None]) -> None:
    """Write a table to a file or, without a `path`, `show` it."""
    columns = {name: np.asarray(table[name]) for name in table}
    if path is None:
        show(columns, sys.stdout)
        return
    with replacing(path) as stream:
        if path.lower().endswith((".parquet", ".pq")):
            arrow, parquet = (optional(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
            parquet.write_table(arrow.table(columns), stream)
        else:
            text = io.TextIOWrapper(stream, "utf-8", newline="")
            _write_csv(columns, text)
            text.detach()
    print(f"Wrote {path}")


def _write_csv(columns: Columns, stream: Any) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(str, values) for values in columns.values()), strict=True))


def write_aligned(columns: Columns, stream: Any) -> None:
    padded = []
    for name, values in columns.items():
        cells = [name, *(f"{v:.4g}" if isinstance(v, float) else str(v) for v in values.tolist())]
        pad, width = str.ljust if values.dtype.kind in "OU" else str.rjust, max(map(len, cells))
        padded.append([pad(cell, width) for cell in cells])
    for line in zip(*padded, strict=True):
        print("  ".join(line).rstrip(), file=stream)
