"""The sections on whole lives. ROWS sets the size of the population, and TOLERANCE its tolerance.

COSMIC runs under the interpreter that COSMIC_PYTHON names, since it pins other versions of pandas.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import heading, row, seconds

import binevo

ROWS = int(os.environ.get("ROWS", 2000))
TOLERANCE = float(os.environ["TOLERANCE"]) if "TOLERANCE" in os.environ else None
LIKE_COSMIC = binevo.Physics(winds="hurley", kick_sigma=0)
SHARES = ("single", "WD + MS", "WD + WD", "with NS or BH")


def run(table, physics=None, threads=1, tolerance=TOLERANCE, **options):
    with ThreadPoolExecutor(threads) as pool:
        return binevo.evolve_population(
            table, physics, pool, progress=False, tolerance=tolerance, **options
        )


def cpu_seconds(call):
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def shares(final):
    """The percentages of `SHARES` at the end. The second and third are of bound pairs."""
    types, bound = np.array([final["type1"], final["type2"]]), np.asarray(final["a"]) > 0
    dwarfs = ((types >= 10) & (types <= 12)).sum(axis=0)
    kinds = [
        (types == 15).any(axis=0),
        bound & (dwarfs == 1) & (types <= 1).any(axis=0),
        bound & (dwarfs == 2),
        ((types == 13) | (types == 14)).any(axis=0),
    ]
    return [100 * float(kind.mean()) for kind in kinds]


def stars():
    heading("The life of a single star, to 13.7 Gyr", "masses [Msun]", "CPU time [ms]")
    for name, masses in [
        ("0.1 to 100, evenly in log m", np.geomspace(0.1, 100, 500)),
        ("1 to 100, evenly in log m", np.geomspace(1, 100, 500)),
    ]:
        best = min(cpu_seconds(partial(run, {"m1": masses}))[0] for _ in range(3))
        row(name, 1e3 * best / len(masses))
    (called,) = seconds(lambda: lambda: [binevo.evolve(m) for m in masses[::5]], rounds=3)
    row("the same, with a call of evolve for each", 1e3 * called / len(masses[::5]))


def run_cosmic(table, settings):
    """COSMIC's CPU seconds and last states, or None if it is not installed."""
    command = [os.environ.get("COSMIC_PYTHON", sys.executable)]
    command += [str(Path(__file__).with_name("cosmic_peer.py")), settings]
    rows = json.dumps({name: np.asarray(table[name]).tolist() for name in table})
    try:
        done = subprocess.run(command, input=rows, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        print(
            f"COSMIC did not run: {(getattr(error, 'stderr', '') or str(error)).splitlines()[-1]}"
        )
        return None
    result = json.loads(done.stdout.splitlines()[-1])
    return result["seconds"], result


def cosmic():
    heading(
        f"{ROWS} binaries of sample_binaries against COSMIC",
        *("code", "CPU time a binary [ms]", "over binevo's", *(f"{name} [%]" for name in SHARES)),
    )
    table = binevo.sample_binaries(ROWS)
    for name, physics, settings in [("default", None, "default"), ("BSE's", LIKE_COSMIC, "coarse")]:
        ours, population = cpu_seconds(partial(run, table, physics))
        failed = f", {len(population.failures)} failed" if population.failures else ""
        row(f"binevo, {name} physics{failed}", 1e3 * ours / ROWS, 1, *shares(population.final))
        if peer := run_cosmic(table, settings):
            theirs, final = peer
            row(f"COSMIC, {settings} settings", 1e3 * theirs / ROWS, theirs / ours, *shares(final))


# Prints the CPU seconds of a population, in a process that can have another instruction set.
TIMED_RUN = """
import sys, warnings, binevo, lives
warnings.simplefilter("ignore")
table = binevo.sample_binaries(int(sys.argv[1]), m1_range=tuple(map(float, sys.argv[2:4])))
physics = binevo.Physics(response="thermal") if sys.argv[4] == "thermal" else sys.argv[4]
lives.run(table[:10], physics)
print(lives.cpu_seconds(lambda: lives.run(table, physics))[0])
"""


def timed_run(rows, masses, physics, instruction_set):
    command = [sys.executable, "-c", TIMED_RUN, str(rows), *map(str, masses), physics]
    settings = {"cwd": Path(__file__).parent, "env": os.environ | {"BINEVO_SIMD": instruction_set}}
    return float(subprocess.check_output(command, **settings))


def fastest_cosmic(rounds=3):
    """Each time is the best of several, taken in turn."""
    heading(
        "Against COSMIC with BSE's long steps",
        *("primaries [Msun]", "code", "CPU time a binary [ms]", "COSMIC's over it"),
    )
    widest = binevo.instruction_set()
    ours = [("bse", widest), *[("bse", "avx2")] * (widest == "avx512")]
    ours += [("thermal", widest), ("2026", widest)]
    for masses, rows in (((1, 60), ROWS // 2), ((15, 100), ROWS // 4)):
        table, times = binevo.sample_binaries(rows, m1_range=masses), []
        for _ in range(rounds):
            peer = run_cosmic(table, "coarse") or [np.nan]
            times.append([peer[0], *(timed_run(rows, masses, *chosen) for chosen in ours)])
        best = np.min(times, axis=0)
        for code, taken in zip(["COSMIC", *map(", ".join, ours)], best, strict=True):
            row(f"{masses[0]} to {masses[1]}", code, 1e3 * taken / rows, best[0] / taken)


def threads():
    heading(f"{ROWS} binaries on threads", "one [s]", "two [s]", "ratio")
    table = binevo.sample_binaries(ROWS)
    one, two = seconds(*(lambda n=n: partial(run, table, threads=n) for n in (1, 2)), rounds=2)
    row(one, two, one / two)


# Prints the seconds and the peak of resident memory in MB. Linux resets VmHWM for a new program.
STORED_RUN = """
import re, sys, time, binevo
start = time.perf_counter()
binevo.evolve_population(sys.argv[1], out=sys.argv[2], progress=False)
peak = re.search("VmHWM:[^0-9]*([0-9]+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) / 1e3)
"""


def scale():
    heading(
        "From a CSV file to Parquet, with lives cut short at 0 Myr",
        *("rows", "time [s]", "peak memory [MB]", "time to resume when all is done [s]"),
    )
    for count in (10**4, 10**5, 10**6):
        with tempfile.TemporaryDirectory() as folder:
            binevo.sample_binaries(count, age=0).to_csv(f"{folder}/in.csv", index=False)
            command = [sys.executable, "-c", STORED_RUN, f"{folder}/in.csv", f"{folder}/out"]
            first, again = (subprocess.check_output(command).split() for _ in range(2))
        row(count, *map(float, first), float(again[0]))
    shard = run(binevo.sample_binaries(1000), threads=2)
    size = len(shard.final.to_parquet()) + len(shard.events.to_parquet())
    print(f"\nA shard of 1000 whole lives takes {size / 1000:.0f} bytes a binary.")
