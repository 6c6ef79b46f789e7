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
BLURS = {0.6: 0.8, 1.2: 0.2}  # cells over which mergers are spread, and the share of each
SHARPNESS = 0.7  # 0.5 would be best if the spread did not reach cells in which nothing merges
OTHER_CODES = 0.1  # what a merger of the same kind in another code counts for
EVERYWHERE = 0.08  # the share of the rows that is drawn without regard to mergers
TRIALS, BATCH = 3, 3000  # batches, and the rows of one
FULL_WEIGHT = 6  # of a batch, which the fifth after the trials reaches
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


def worth_of(pool):
    """About what each row would add to a rate if it merged: its weight, times the star formation
    at its metallicity. The delays of mergers are about uniform in their logarithm."""
    grid, delays = np.geomspace(*METALLICITIES, 40), np.geomspace(30, 13000, 50)
    probes = {"Z": np.repeat(grid, len(delays)), "delay": np.tile(delays, len(grid))}
    ones = np.ones(len(probes["Z"]))
    probes |= dict.fromkeys(("row", "kind", "m1", "m2", "weight"), ones)
    formed = rates_today(probes, pool)["rate"].to_numpy().reshape(len(grid), -1)
    typical = np.sqrt(np.mean(formed**2, axis=1))
    return pool["weight"].to_numpy() * np.interp(np.log(pool["Z"]), np.log(grid), typical)


def rates_today(mergers, pool):
    """The pool says how the metallicities were drawn. A batch's weights are too uneven for that."""
    drawn = pool["Z"].to_numpy(), pool["weight"].to_numpy()
    return rates_of(lambda _: (mergers, *drawn), 0, "madau_fragos", None, True)


def chances(pool, worth, batches, errors):
    """Each row's chance of being drawn. For one code and kind, that goes as its worth and as a
    power of the share of its cell that has merged. Those with larger `errors` get more rows."""
    cells, even, aimed = pool["cell"].to_numpy(), np.full(len(pool), 1 / len(pool)), 0

    def spread(counted, weights, blur):
        counts = np.bincount(counted, weights, np.prod(CELLS)).reshape(CELLS)
        return gaussian_filter(1.0 * counts, blur).ravel()

    for (code, kind), error in errors.items() if batches else ():
        found = pd.concat([batch.mergers for batch in batches])
        found = found[(found["kind"] == kind) & (found["rate"] > 0)]
        if found.empty:
            continue
        counts = np.where(found["code"] == code, 1, OTHER_CODES)
        drawn = np.concatenate([batch.cells for batch in batches])
        share = sum(
            part * spread(found["cell"], counts, blur) / (spread(drawn, None, blur) + 1)
            for blur, part in BLURS.items()
        )
        best = worth * share[cells] ** SHARPNESS
        aimed += min(error, 2 * WANTED_ERROR) ** 2 * best / best.sum()
    return EVERYWHERE * even + (1 - EVERYWHERE) * aimed / aimed.sum() if np.any(aimed) else even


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
    parts, failures = {}, Counter()
    peer = executor.submit(cosmic_mergers, table) if "COSMIC" in codes else None
    for code in codes:
        if code == "COSMIC":
            found, stable = peer.result(), None
        else:
            physics = binevo.Physics.preset(code, seed=seed)
            population = binevo.evolve_population(table, physics, executor, progress=False)
            found, failures[code] = find_mergers(population, 0)[0], len(population.failures)
            envelopes = population.events.query("event == 'ce_start'")["row"]
            stable = ~np.isin(found["row"], envelopes)
        if found is not None:
            rates = rates_today(found, pool)
            of_rows = {"cell": cells[rates["row"]], "Z": found["Z"], "stable": stable}
            parts[code] = rates.assign(code=code, **of_rows)
    return Batch(list(parts), cells, pd.concat(parts.values()), failures)


def summary(batches):
    """The rate, its error and the numbers of mergers and rows, for each code and kind."""
    runs = Counter(code for batch in batches for code in batch.codes)
    # The first batches are the least well aimed, so they count for less.
    weights = np.minimum(np.arange(len(batches)) + 2, FULL_WEIGHT)
    totals = {code: weights[:count].sum() for code, count in runs.items()}
    mergers = pd.concat(
        batch.mergers.assign(
            rate=batch.mergers["rate"] * weight / batch.mergers["code"].map(totals)
        )
        for batch, weight in zip(batches, weights, strict=True)
    ).query("rate > 0")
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
    worth = worth_of(pool)
    wanted = [(code, kind) for code in CODES for kind in KINDS if (code, kind) not in TOO_RARE]
    errors = pd.Series(1.0, pd.MultiIndex.from_tuples(wanted))
    for seed in range(TRIALS + max(most_rows // BATCH, 1)):
        codes = errors.index.unique(0) if seed >= TRIALS else CODES[:2]
        chance = chances(pool, worth, batches, errors)
        batches.append(run_batch(pool, chance, seed, executor, codes))
        if seed < TRIALS:
            continue
        table = summary(batches[TRIALS:])[1]
        errors = (table["error"] / table["rate"]).reindex(errors.index, fill_value=1)
        print(f"{table['rows'].max():,} rows: the largest error is {errors.max():.0%}", flush=True)
        unfinished = {code for code, _ in errors.index[errors > WANTED_ERROR]}
        errors = errors[errors.index.isin(unfinished & set(batches[-1].codes), level=0)]
        if errors.empty:
            break
    report(batches[TRIALS:])
