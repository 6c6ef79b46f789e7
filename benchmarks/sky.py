"""binevo against the sky, under both presets: the figures of docs/sky.md.

Set COSMIC_PYTHON to an interpreter that has COSMIC, to get its merger rates too.
"""

import argparse
import warnings
from concurrent.futures import ThreadPoolExecutor

import sky_mergers
from observed_systems import SYSTEMS
from sky_populations import POPULATIONS
from timing import heading, row

import binevo

PRESETS = ("bse", "2026")


def best_birth(seen, physics, executor):
    """The first birth that fits, or else the nearest miss."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        births = binevo.find_births(**seen, physics=physics, executor=executor, max_channels=1)
    if not births:
        return str(caught[-1].message)
    best = births.table.iloc[0]
    kicks = [
        f"{sum(part**2 for part in best[k]) ** 0.5:.0f}" for k in ("kick1", "kick2") if k in best
    ]
    birth = "{m1:.3g} + {m2:.3g} Msun, {P:.4g} d, e = {e:.2f}, Z = {Z:.2g}".format(**best)
    kicked = f"; kicks of {' and '.join(kicks)} km/s" if kicks else ""
    return f"chi2 = {best['chi2']:.1f} from {birth}{kicked}: {best['channel']}"


def systems(executor, names):
    heading("Systems", "system", "physics", "result")
    for name in names:
        for physics in PRESETS:
            row(name, physics, best_birth(SYSTEMS[name], physics, executor))


def populations(executor):
    heading("Populations", "population", "observed", *PRESETS)
    for name, (observed, measure) in POPULATIONS.items():
        row(name, observed, *(measure(physics, executor) for physics in PRESETS))


if __name__ == "__main__":
    parts = ["systems", "populations", "mergers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}")
    parser.add_argument("--systems", nargs="+", default=SYSTEMS, choices=SYSTEMS, metavar="NAME")
    parser.add_argument("--rows", type=int, default=150_000, help="at most, for the merger rates")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    with ThreadPoolExecutor(options.threads) as pool:
        if "systems" in options.parts:
            systems(pool, options.systems)
        if "populations" in options.parts:
            populations(pool)
        if "mergers" in options.parts:
            sky_mergers.main(pool, options.rows)
