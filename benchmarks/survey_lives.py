"""Checks many lives, in minutes: `python benchmarks/survey_lives.py [SECTION ...] [--rows N]`.

ends: every life ends, without NaN or a gain of mass, at three metallicities.
shares: what the population becomes, with the physics of BSE.
convergence: the same lives at a tenth of the tolerance.
slowest: each life timed alone.
choices: lives with a random choice of every field of Physics all end.

--physics is a preset's name, "thermal" or "eccentric" (without circularising). --masses limits the
primaries' masses. --whole-range draws Z too, and periods from 0.6 days to 270 years.

Rows at fault are printed as calls of evolve. Their kicks differ there, but for row 0.
"""

import argparse
import dataclasses
import time
import warnings
from functools import partial

import lives
import numpy as np
import pandas as pd
from timing import heading, row

import binevo
from binevo._lives.run import TOLERANCE

PHYSICS = {
    "thermal": binevo.Physics(response="thermal"),
    "eccentric": binevo.Physics(circularise=False),
}
OTHER_CHOICES = {
    "accreted_fraction": [None, None, 0, 0.5, 1],
    "alpha_ce": [0.3, 1, 5],
    "lambda_ce": [0.1, 0.5, "claeys"],
    "recombination": [0, 0.5, 1],
    "stability": [None, "hurley", "claeys", "neijssel", {2: 2.5, 3: 1.0}],
    "electron_capture_mass": [1.38, 1.44],
    "stripped_kick_sigma": [None, 30],
}
SHOWN = 5
LONGEST = 30  # seconds of CPU, after which a row counts as failed
SAME = 1e-3  # for the final masses and separations


def draw(options, rows, Z=0.02):
    """With --whole-range the primaries are uniform in log m, so that the heavy ones count."""
    rows = options.rows or rows
    if not options.whole_range:
        return binevo.sample_binaries(rows, options.seed, m1_range=options.masses, Z=Z)
    edges = np.geomspace(0.08, 150, 11)
    drawn = partial(binevo.sample_binaries, rows // 10, Z=(1e-4, 0.03), log_P_range=(-0.2, 5))
    parts = [drawn(options.seed + k, m1_range=edges[k : k + 2]) for k in range(10)]
    return pd.concat(parts, ignore_index=True)


def show(table, rows, why):
    for index in rows[:SHOWN]:
        given = ", ".join(
            f"{name}={np.asarray(value).tolist()!r}" for name, value in table.iloc[index].items()
        )
        print(f"    row {index}: evolve({given})  # {why(index)}")


def check_ends(label, table, run):
    seconds, result = lives.cpu_seconds(partial(run, table))
    final, errors = result.final, {failure.index: failure.error for failure in result.failures}
    blank = final[["a", "P", "e"]].isna().nunique(axis=1) > 1
    for k in "12":
        there = final[f"type{k}"].between(0, 14)
        blank |= there != np.isfinite(final[f"m{k}"] + final[f"R{k}"])
    gained = final[["m1", "m2"]].sum(axis=1) > (table["m1"] + table["m2"]) * (1 + 1e-12)
    row(label, len(table), len(errors), blank.sum(), gained.sum(), 1e3 * seconds / len(table))
    show(table, list(errors), errors.get)
    show(table, np.flatnonzero(blank | gained), lambda i: final.iloc[i].to_dict())


FAULTS = ("rows", "failed", "with NaN", "gained mass", "CPU time [ms]")


def ends(options, run):
    heading("Every life ends", "Z", *FAULTS)
    for Z in ["all"] if options.whole_range else (0.02, 0.002, 0.0001):
        check_ends(Z, draw(options, 10_000, Z), run)


def choices(options, run):
    heading("Every life ends, with random physics", "", *FAULTS)
    table, rng = draw(options, 5000), np.random.default_rng(options.seed)
    fields = {field: list(named) for field, named in binevo.recipes().items()} | OTHER_CHOICES
    for field in dataclasses.fields(binevo.Physics):
        if isinstance(field.default, bool):
            fields[field.name] = [True, False]
    table["physics"] = [
        binevo.Physics(**{name: of[rng.integers(len(of))] for name, of in fields.items()})
        for _ in range(len(table))
    ]
    check_ends("", table, run)


def shares(options, run):
    heading("What the binaries become [%]", *lives.SHARES)
    table = binevo.sample_binaries(options.rows or 2000, options.seed)
    row(*lives.shares(run(table, physics=lives.LIKE_COSMIC).final))


def convergence(options, run):
    heading("At a tenth of the tolerance [%]", "same events", f"same to {SAME:g}", "both")
    table = draw(options, 2000)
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
            binevo.evolve(**birth, physics=options.physics, tolerance=options.tolerance)
        except binevo.BinevoError as error:
            errors[index] = error
        times[index] = 1e3 * (time.process_time() - start)
    row(len(table), len(errors), *(f"{f(times):.1f}" for f in (np.median, np.mean, np.max)))
    show(table, list(errors), errors.get)
    show(table, np.argsort(-times), lambda i: f"{times[i]:.0f} ms")


def slowest(options, run):
    time_each("Each binary alone", draw(options, 2000), options)


if __name__ == "__main__":
    sections = {f.__name__: f for f in (ends, shares, convergence, slowest, choices)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*")
    parser.add_argument("--rows", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--tolerance", type=float, default=TOLERANCE)
    parser.add_argument("--physics", type=lambda name: PHYSICS.get(name, name))
    parser.add_argument("--masses", type=float, nargs=2, default=(1, 60))
    parser.add_argument("--whole-range", action="store_true")
    chosen = parser.parse_args()
    warnings.simplefilter("ignore", binevo.BinevoWarning)
    for name in chosen.sections or sections:
        sections[name](
            chosen,
            partial(
                lives.run,
                physics=chosen.physics,
                threads=chosen.threads,
                tolerance=chosen.tolerance,
                timeout=LONGEST,
            ),
        )
