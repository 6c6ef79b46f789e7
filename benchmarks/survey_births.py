"""How often `find_births` finds a birth, and how fast: `python survey_births.py [PART ...]`.

Each of the seeded lives is stopped after its first interaction, and observed with errors of 2% and
noise of that size. For "ages" the age is uniform, and three lives in four are seen as a bound pair.
For "stages" each stage of the bound pair is as likely as any other, so that most are brief.
"""

import argparse
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from observed_systems import SYSTEMS
from timing import heading, row

import binevo

LIVES, ERROR, PHYSICS = 40, 0.02, "2026"
NAMED = list(SYSTEMS)[:5]
SHORTEST_STAGE = 1e-4  # Myr
LASTING = 1  # Myr: a pair that merges sooner is not one to be seen at a random age
ROUND = 0.05  # an eccentricity below which none is observed


def observed_life(seed, part):
    """The observation of a life that interacts, and the length of the stage in which it is seen."""
    rng = np.random.default_rng(seed)
    while True:
        m1, P = np.exp(rng.uniform(np.log([1, 2]), np.log([60, 5000])))
        birth = {"m1": m1, "m2": m1 * rng.uniform(0.15, 1), "P": P, "row": rng.integers(10**6)}
        birth["e"] = rng.uniform(0, 0.6) if P > 10 else 0
        try:
            events = binevo.evolve(**birth, physics=PHYSICS).events
        except binevo.ParameterError:  # the stars overlap
            continue
        stages = events.assign(length=np.diff(events["age"], append=13700))
        has_interacted = events["event"].isin(["rlof_start", "ce_start", "merger"]).cummax()
        stages = stages[has_interacted & (stages["length"] > SHORTEST_STAGE)]
        bound = stages[stages["P"] > 0]
        if part == "stages":
            stages = bound if len(bound) else stages[stages["m1"] > 0]
        else:
            stages = bound[bound["length"] > LASTING] if seed % 4 else stages[stages["m1"] > 0]
        if len(stages):
            break
    chances = None if part == "stages" else stages["length"] / stages["length"].sum()
    stage = stages.iloc[rng.choice(len(stages), p=chances)]
    age = stage["age"] + rng.random() * stage["length"]
    final = binevo.evolve(**birth, age=age, physics=PHYSICS, columns="all").final
    if final["type2"] != 15 and rng.random() < 0.5:  # the observer does not know which came first
        final = {name.translate(str.maketrans("12", "21")): v for name, v in final.items()}
    names = ["m1", "m2", "P", *(["e"] if final["e"] > ROUND else [])]
    if not final["P"] > 0 and final["type1"] < 10:  # or the mass would be all there is to meet
        names += ["L1", "Teff1"]
    seen = {
        name: (
            min(final[name] * rng.normal(1, ERROR), 0.999 if name == "e" else np.inf),
            final[name] * ERROR,
        )
        for name in names
        if final[name] > 0
    }
    return seen | {name: int(final[name]) for name in ("type1", "type2")}, stage["length"]


def timed_search(seen, executor, **options):
    """The births, and the seconds of wall time and of CPU."""
    wall, cpu = time.perf_counter(), time.process_time()
    births = binevo.find_births(**seen, physics=PHYSICS, executor=executor, **options)
    return births, time.perf_counter() - wall, time.process_time() - cpu


def lives(executor, seeds, part):
    """A search that stops at its first channel is the start of a full one, and finds as often."""
    columns = "seed", "types", "stage [Myr]", "chi2", "CPU [s]", "channel"
    heading(f"{len(seeds)} lives at random {part}, until the first channel that fits", *columns)
    found, seconds = 0, []
    for seed in seeds:
        seen, length = observed_life(seed, part)
        births, _, cpu = timed_search(seen, executor, max_channels=1)
        best = births.table.iloc[0] if births else {"chi2": "none fits", "channel": seen}
        row(seed, f"{seen['type1']} + {seen['type2']}", length, best["chi2"], cpu, best["channel"])
        found += bool(births)
        seconds.append(cpu)
    print(f"\nFound {found} of {len(seeds)}, in a median of {np.median(seconds):.1f} s of CPU.")


def named(executor):
    heading("Observed systems", "system", "channels", "best chi2", "wall [s]", "CPU [s]")
    for name in NAMED:
        births, wall, cpu = timed_search(SYSTEMS[name], executor)
        row(name, len(births), births.table["chi2"].min(), wall, cpu)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["ages", "stages", "named"])
    parser.add_argument("--seeds", type=int, nargs="+", default=range(LIVES))
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if not set(options.parts) <= {"ages", "stages", "named"}:
        parser.error("The parts are ages, stages and named.")
    warnings.simplefilter("always", binevo.BinevoWarning)
    with ThreadPoolExecutor(options.threads) as pool:
        for part in options.parts:
            named(pool) if part == "named" else lives(pool, options.seeds, part)
