"""The cost of a recipe that is a Python function, over whole lives under the preset "2026"."""

import time

import numpy as np

import binevo

ROWS = 100


def wind(star):
    """Reimers' law for giants, and Nieuwenhuijzen and de Jager's for all but helium stars."""
    reimers = 2e-13 * star.R * star.L / star.m if star.type >= 2 else 0.0
    return reimers + (9.6e-15 * star.R**0.81 * star.L**1.24 * star.m**0.16) * (star.type < 7)


CASES = {
    "none": {},
    "winds": {"winds": wind},
    "kicks": {"kicks": lambda collapse, rng: rng.lognormal(5.6, 0.68)},
    "lambda_ce": {"lambda_ce": lambda star: 0.5},
}


def milliseconds(birth, fields):
    physics = binevo.Physics.preset("2026", **fields)
    start = time.process_time()
    binevo.evolve(**birth, physics=physics)
    return 1e3 * (time.process_time() - start)


if __name__ == "__main__":
    births = binevo.sample_binaries(ROWS, seed=1, m1_range=(3, 100)).to_dict("records")
    times = np.array([[milliseconds(birth, f) for f in CASES.values()] for birth in births])
    print("| function for | median [ms] | mean [ms] | under 0.2 s |\n|---|---|---|---|")
    for name, column in zip(CASES, times.T, strict=True):
        quick = (column < 200).mean()
        print(f"| {name} | {np.median(column):.1f} | {column.mean():.1f} | {quick:.0%} |")
