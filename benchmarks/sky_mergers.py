"""The rates of compact mergers today, from both presets and from COSMIC on the same rows.

Few binaries merge, so the rows are drawn by importance, and each weight is divided by the row's
chance of being drawn. That changes the errors, and not the means. The chances of each batch come
from the mergers of the earlier ones, the first of which are only trials. A code stops once its
errors are small enough, so each runs the beginning of one list of rows.
"""

import json
import os
import subprocess
import sys
from collections import Counter, namedtuple
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

import binevo
from binevo._population.mergers import find_mergers
from binevo._population.rates import rates_of

KINDS = np.array(["BBH", "NSBH", "BNS"], object)  # by the number of neutron stars
OBSERVED = {"BBH": "14 to 26", "NSBH": "9.1 to 84", "BNS": "7.6 to 250"}
CODES = ("bse", "2026", "COSMIC")

MASSES = np.geomspace(5, 150, 8)  # the edges of the ranges of primaries, in Msun
METALLICITIES = (1e-4, 0.03)
POOL = 150_000  # rows in each range, from which the others are drawn
CELLS = (14, 6, 14, 5)  # in log m1, the mass ratio, log P and log Z
BLURS = {0.7: 0.6, 1.5: 0.37, 4: 0.03}  # cells over which mergers are spread, and the share of each
EVERYWHERE = 0.05  # the share of the rows that is drawn without regard to them
TRIALS, BATCH = 2, 3000  # batches, and the rows of one
WANTED_ERROR = 0.15
TOO_RARE = [("COSMIC", "NSBH"), ("COSMIC", "BNS")]  # to reach that, and far below the observed
MASS_BINS = (2.5, 5, 8, 12, 16, 22, 30, 40, 50, 150)  # of the heavier black hole, in Msun


def pool_of_births():
    """Weighted births, as many in each range of mass, and the cell of each."""
    sana = dict.fromkeys(("mass_ratios", "periods", "eccentricities"), "sana")
    parts = [
        binevo.sample_binaries(POOL, seed, m1_range=masses, Z=METALLICITIES, weights=True, **sana)
        for seed, masses in enumerate(pairwise(MASSES))
    ]
    pool = pd.concat(parts, ignore_index=True)
    axes = np.log(pool["m1"]), pool["m2"] / pool["m1"], np.log(pool["P"]), np.log(pool["Z"])
    places = [pd.cut(axis, count, labels=False) for axis, count in zip(axes, CELLS, strict=True)]
    return pool.assign(cell=np.ravel_multi_index(places, CELLS))


def chances(pool, batches, wanted):
    """Each row's chance of being drawn, for the least errors of the `wanted` codes and kinds.

    That goes as its weight, times the root mean square of what a unit of weight in its cell adds.
    """
    cells, weights = pool["cell"].to_numpy(), pool["weight"].to_numpy()
    even = np.sqrt(weights) / np.sqrt(weights).sum()
    mean_square = np.zeros(np.prod(CELLS))
    for code, kind in wanted:
        runs = [batch for batch in batches if code in batch.codes]
        if not runs:
            continue
        found = pd.concat(run.mergers for run in runs)
        found = found[(found["code"] == code) & (found["kind"] == kind)]
        if not found["rate"].sum() > 0:
            continue
        shares = found["rate"] / found["weight"] / (found["rate"].sum() / len(runs))
        squares = np.bincount(found["cell"], shares**2, len(mean_square))
        drawn = np.bincount(np.concatenate([run.cells for run in runs]), None, len(mean_square))
        for blur, share in BLURS.items():
            above, below = (gaussian_filter(1.0 * x.reshape(CELLS), blur) for x in (squares, drawn))
            mean_square += share * (above / (below + 0.1)).ravel()
    best = weights * np.sqrt(mean_square[cells])
    return EVERYWHERE * even + (1 - EVERYWHERE) * best / best.sum() if best.any() else even


def cosmic_mergers(table):
    """COSMIC's mergers, as `rates_of` takes them. None if it is not installed."""
    command = [os.environ.get("COSMIC_PYTHON", sys.executable)]
    command.append(str(Path(__file__).with_name("cosmic_mergers.py")))
    rows = json.dumps({name: table[name].tolist() for name in table})
    done = subprocess.run(command, input=rows, capture_output=True, text=True)
    if done.returncode:
        print(f"COSMIC did not run: {done.stderr.splitlines()[-1]}")
        return None
    found = {name: np.array(v) for name, v in json.loads(done.stdout.splitlines()[-1]).items()}
    found |= {name: found[name].astype(int) for name in ("row", "neutron_stars")}
    found |= {name: table[name].to_numpy()[found["row"]] for name in ("Z", "weight")}
    return found | {"kind": KINDS[found["neutron_stars"]], "m2": np.nan * found["m1"]}


Batch = namedtuple("Batch", "codes cells mergers failures")  # the codes are those that ran


def run_batch(pool, chance, seed, executor, codes):
    """The mergers of a batch of rows in each code, with what each adds to the rate today."""
    drawn = np.random.default_rng(seed).choice(len(pool), BATCH, p=chance)
    table = pool.iloc[drawn].reset_index(drop=True)
    cells = table.pop("cell").to_numpy()
    table["weight"] /= BATCH * chance[drawn]
    # The pool says how the metallicities were drawn. A batch's weights are too uneven for that.
    Z, weights = pool["Z"].to_numpy(), pool["weight"].to_numpy()
    parts, failures = {}, Counter()
    for code in codes:
        if code == "COSMIC":
            found, stable = cosmic_mergers(table), None
        else:
            physics = binevo.Physics.preset(code, seed=seed)
            population = binevo.evolve_population(table, physics, executor, progress=False)
            found, failures[code] = find_mergers(population, 0)[0], len(population.failures)
            envelopes = population.events.query("event == 'ce_start'")["row"]
            stable = ~np.isin(found["row"], envelopes)
        if found is not None:
            rates = rates_of(lambda _, f=found: (f, Z, weights), 0, "madau_fragos", None, True)
            of_rows = {"cell": cells[rates["row"]], "Z": found["Z"], "stable": stable}
            parts[code] = rates.assign(code=code, weight=found["weight"], **of_rows)
    return Batch(list(parts), cells, pd.concat(parts.values()), failures)


def summary(batches):
    """The rate, its error and the numbers of mergers and rows, for each code and kind."""
    runs = Counter(code for batch in batches for code in batch.codes)
    mergers = pd.concat(batch.mergers for batch in batches).query("rate > 0")
    mergers = mergers.assign(rate=mergers["rate"] / mergers["code"].map(runs))
    rates = mergers.groupby(["code", "kind"])["rate"]
    table = rates.agg(rate="sum", error=np.linalg.norm, mergers="count")
    return mergers, table.assign(rows=[BATCH * runs[code] for code, _ in table.index])


def report(batches):
    mergers, table = summary(batches)
    failures = dict(sum((batch.failures for batch in batches), Counter()))
    print(f"\nMergers today in Gpc^-3 yr^-1. Rows that failed: {failures or 'none'}")
    shares = mergers.assign(
        no_envelope=mergers["rate"] * mergers["stable"].astype(float),
        below_tenth_solar=mergers["rate"] * (mergers["Z"] < 0.002),
    ).groupby(["code", "kind"])[["no_envelope", "below_tenth_solar"]]
    table = table.join(shares.sum(min_count=1).div(table["rate"], axis=0))
    print(table.assign(observed=[OBSERVED[kind] for _, kind in table.index]).round(2).to_string())
    holes = mergers.query("kind == 'BBH'")
    bins = pd.cut(holes["m1"], MASS_BINS)
    per_mass = holes.assign(rate=holes["rate"] / np.diff(MASS_BINS)[bins.cat.codes])
    print("\nTheir rate for each Msun of the heavier black hole")
    spectrum = per_mass.groupby([bins.array, "code"])["rate"].agg(rate="sum", error=np.linalg.norm)
    print(spectrum.unstack().round(3).to_string())
    print("The heaviest:", holes.groupby("code")["m1"].max().round(1).to_dict(), flush=True)


def main(executor, most_rows):
    pool, batches = pool_of_births(), []
    wanted = [(code, kind) for code in CODES for kind in KINDS if (code, kind) not in TOO_RARE]
    for seed in range(TRIALS + max(most_rows // BATCH, 1)):
        codes = [code for code in CODES if code in dict(wanted)] if seed >= TRIALS else CODES[:2]
        batches.append(run_batch(pool, chances(pool, batches, wanted), seed, executor, codes))
        if seed < TRIALS:
            continue
        table = summary(batches[TRIALS:])[1]
        errors = (table["error"] / table["rate"]).reindex(wanted, fill_value=1)
        print(f"{table['rows'].max():,} rows: the largest error is {errors.max():.0%}", flush=True)
        unfinished = {code for code, _ in errors.index[errors > WANTED_ERROR]}
        wanted = [pair for pair in wanted if pair[0] in unfinished & set(batches[-1].codes)]
        if not wanted:
            break
    report(batches[TRIALS:])
