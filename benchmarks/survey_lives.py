"""Checks many lives, in minutes: `python benchmarks/survey_lives.py [SECTION ...] [--rows N]`.

ends: every life ends, without NaN or a gain of mass, at three metallicities.
shares: what the population becomes, with the physics of BSE.
convergence: the same lives at a tenth of the tolerance.
slowest: each life timed alone.

Rows at fault are printed as calls of evolve. Their kicks differ there, but for row 0.
"""

import argparse
import time
import warnings
from functools import partial

import lives
import numpy as np
from timing import heading, row

import binevo
from binevo._lives.run import TOLERANCE

SHOWN = 5
SAME = 1e-3  # for the final masses and separations


def show(table, rows, why):
    for index in rows[:SHOWN]:
        given = ", ".join(f"{name}={float(value)!r}" for name, value in table.iloc[index].items())
        print(f"    row {index}: evolve({given})  # {why(index)}")


def ends(options, run):
    heading("Every life ends", "Z", "rows", "failed", "with NaN", "gained mass", "CPU time [ms]")
    for Z in (0.02, 0.002, 0.0001):
        table = binevo.sample_binaries(options.rows or 10_000, options.seed, Z=Z)
        seconds, result = lives.cpu_seconds(partial(run, table))
        final, errors = result.final, {failure.index: failure.error for failure in result.failures}
        blank = final[["a", "P", "e"]].isna().nunique(axis=1) > 1
        for k in "12":
            there = final[f"type{k}"].between(0, 14)
            blank |= there != np.isfinite(final[f"m{k}"] + final[f"R{k}"])
        gained = final[["m1", "m2"]].sum(axis=1) > (table["m1"] + table["m2"]) * (1 + 1e-12)
        row(Z, len(table), len(errors), blank.sum(), gained.sum(), 1e3 * seconds / len(table))
        show(table, list(errors), errors.get)
        show(table, np.flatnonzero(blank | gained), lambda i, f=final: f.iloc[i].to_dict())


def shares(options, run):
    heading("What the binaries become [%]", *lives.SHARES)
    table = binevo.sample_binaries(options.rows or 2000, options.seed)
    row(*lives.shares(run(table, lives.LIKE_COSMIC).final))


def convergence(options, run):
    heading("At a tenth of the tolerance [%]", "same events", f"same to {SAME:g}", "both")
    table = binevo.sample_binaries(options.rows or 2000, options.seed)
    results = [run(table, tolerance=options.tolerance / factor) for factor in (1, 10)]
    stories = [
        result.events.groupby("row")["event"].agg(" ".join).reindex(table.index, fill_value="")
        for result in results
    ]
    one, other = (result.final[["m1", "m2", "a"]].to_numpy() for result in results)
    ran = np.all([result.final["type1"] >= 0 for result in results], axis=0)
    same = (stories[0] == stories[1]).to_numpy() & ran
    close = np.isclose(one, other, rtol=SAME, atol=0, equal_nan=True).all(axis=1) & ran
    row(*(f"{100 * kind.mean():.2f}" for kind in (same, close, same & close)))
    show(table, np.flatnonzero(~same), lambda i: f"{stories[0][i]} | {stories[1][i]}")
    show(table, np.flatnonzero(same & ~close), lambda i: f"{one[i]} | {other[i]}")


def time_each(title, table, options):
    heading(title, "rows", "failed", "median [ms]", "mean [ms]", "longest [ms]")
    times, errors = np.empty(len(table)), {}
    for index, birth in enumerate(table.to_dict("records")):
        start = time.process_time()
        try:
            binevo.evolve(**birth, tolerance=options.tolerance)
        except binevo.BinevoError as error:
            errors[index] = error
        times[index] = 1e3 * (time.process_time() - start)
    row(len(table), len(errors), *(f"{f(times):.1f}" for f in (np.median, np.mean, np.max)))
    show(table, list(errors), errors.get)
    show(table, np.argsort(-times), lambda i: f"{times[i]:.0f} ms")


def slowest(options, run):
    time_each(
        "Each binary alone", binevo.sample_binaries(options.rows or 2000, options.seed), options
    )


if __name__ == "__main__":
    sections = {f.__name__: f for f in (ends, shares, convergence, slowest)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*")
    parser.add_argument("--rows", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--tolerance", type=float, default=TOLERANCE)
    chosen = parser.parse_args()
    warnings.simplefilter("ignore", binevo.BinevoWarning)
    for name in chosen.sections or sections:
        sections[name](
            chosen, partial(lives.run, threads=chosen.threads, tolerance=chosen.tolerance)
        )
