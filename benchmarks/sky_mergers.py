"""The rates of compact mergers today, from both presets and from COSMIC on the same rows.

Few binaries merge, so the rows are drawn by importance. Each batch is drawn more densely where the
earlier ones have found mergers in any of the codes, and each weight is divided by the row's chance
of being drawn. That changes the errors, and not the means. The first batches are only trials.
"""

import json
import os
import subprocess
import sys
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
BLURS = (0.8, 0.55)  # cells over which the known mergers are spread: in the trials, and later
EVERYWHERE = 0.15  # the share of the rows that is drawn without regard to them
TRIALS, BATCH = 2, 3000  # batches, and the rows of one
WANTED_ERROR = 0.15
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


def chances(pool, trials):
    """Each row's chance of being drawn, after earlier batches have found these mergers."""
    cells = pool["cell"].to_numpy()
    counts = np.bincount(cells, minlength=np.prod(CELLS))
    even = np.full(len(pool), 1 / len(pool))
    if not trials:
        return even
    density, blur = np.zeros(len(counts)), BLURS[len(trials) > TRIALS]
    for _, found in pd.concat(trials).query("rate > 0").groupby(["code", "kind"]):
        # The root keeps one heavy row from drawing all the others to itself.
        mergers = np.bincount(found["cell"], np.sqrt(found["rate"]), len(counts))
        spread = gaussian_filter(mergers.reshape(CELLS), blur).ravel() * (counts > 0)
        density += spread / spread.sum() / np.sqrt(len(found))  # more for the rarer kinds
    return EVERYWHERE * even + (1 - EVERYWHERE) * density[cells] / density.sum() / counts[cells]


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
    found |= {name: table[name].to_numpy()[found["row"]] for name in ("Z", "weight")}
    return found | {"kind": KINDS[found["neutron_stars"]], "m2": np.nan * found["m1"]}


def run_batch(pool, chance, seed, executor):
    """The mergers of a batch of rows in each code, with what each adds to the rate today."""
    drawn = np.random.default_rng(seed).choice(len(pool), BATCH, p=chance)
    table = pool.iloc[drawn].reset_index(drop=True)
    cells = table.pop("cell").to_numpy()
    table["weight"] /= BATCH * chance[drawn]
    # The pool says how the metallicities were drawn. A batch's weights are too uneven for that.
    Z, weights = pool["Z"].to_numpy(), pool["weight"].to_numpy()
    parts, failures = [], dict.fromkeys(CODES, 0)
    for code in CODES:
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
            parts.append(rates.assign(code=code, **of_rows))
    return pd.concat(parts), failures


def summary(batches):
    """The rate, its error and the number of mergers, for each code and kind."""
    mergers = pd.concat(batches).query("rate > 0")
    mergers = mergers.assign(rate=mergers["rate"] / len(batches))
    rates = mergers.groupby(["code", "kind"])["rate"]
    return mergers, rates.agg(rate="sum", error=np.linalg.norm, mergers="count")


def report(batches, failures):
    mergers, table = summary(batches)
    print(
        f"\nMergers today in Gpc^-3 yr^-1, from {len(batches) * BATCH:,} rows. Failed: {failures}"
    )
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
    pool, trials, batches = pool_of_births(), [], []
    for seed in range(TRIALS):
        trials.append(run_batch(pool, chances(pool, trials), seed, executor)[0])
    failures = dict.fromkeys(CODES, 0)
    for seed in range(TRIALS, TRIALS + max(most_rows // BATCH, 1)):
        mergers, failed = run_batch(pool, chances(pool, trials + batches), seed, executor)
        batches.append(mergers)
        failures = {code: failures[code] + failed[code] for code in CODES}
        table = summary(batches)[1]
        worst = (table["error"] / table["rate"]).max()
        print(f"{len(batches) * BATCH:,} rows: the largest error is {worst:.0%}", flush=True)
        if worst <= WANTED_ERROR:
            break
    report(batches, failures)
