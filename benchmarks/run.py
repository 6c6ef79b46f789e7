"""Prints binevo's errors and speeds, from one run: `python benchmarks/run.py [SECTION ...]`."""

import pickle
import sys
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import cases
import errors
import lives
import numpy as np
import population
import rebound
import reboundx
import triples
import versus_heyoka
from timing import heading, row, running, seconds

import binevo


def with_reference(*makers, rounds=3):
    """The makers' times, and last REBOUND's two-body step."""
    kept = []
    *times, reference = seconds(
        *makers, running(partial(cases.pair, rebound), 5e3, keep=kept), rounds=rounds
    )
    return *times, reference / kept[0].steps_done


def peers():
    heading(
        "Against REBOUND and REBOUNDx",
        *("work", "peer [us/step]", "binevo [us/step]", "ratio", "positions differ by"),
    )
    gravity = [
        ("IAS15, 2 bodies, e = 0.03", cases.pair, 5e3),
        ("IAS15, 2 bodies, e = 0.9", partial(cases.pair, e=0.9), 2e3),
        ("IAS15, triple", cases.triple, 3e3),
        ("IAS15, 10 bodies", partial(cases.planets, n=10), 1e3),
        ("IAS15, 100 bodies", partial(cases.planets, n=100), 50),
        ("WHFast, 2 bodies", partial(cases.pair, integrator="whfast"), 5e4),
    ]
    work = [(name, partial(f, rebound), partial(f, binevo), *rest) for name, f, *rest in gravity]
    for force in ("tides_spin", "tides_constant_time_lag", "gr_full"):
        theirs = partial(cases.with_force, rebound, reboundx, force)
        ours = partial(cases.with_force, binevo, binevo, force)
        work.append((f"IAS15 with {force}", theirs, ours, 2e3))
    for name, theirs, ours, end in work:
        sims = []
        times = seconds(running(theirs, end, keep=sims), running(ours, end, keep=sims))
        steps = [1e6 * time / sim.steps_done for time, sim in zip(times, sims, strict=False)]
        gap = np.abs(np.array([p.xyz for p in sims[0].particles]) - sims[1].positions).max()
        row(name, *steps, times[0] / times[1], f"{gap:.0e}")


def listings():
    heading("The paper's examples", "example", "time [s]", "in two-body steps of REBOUND")
    outputs = np.linspace(0, 500, 200)
    second = [running(partial(cases.twins, "ias15", on), *outputs) for on in (True, False)]
    for name, makers in [
        ("1: inspiral", [running(cases.inspiral, 4.2)]),
        ("2: braking, IAS15", second),
        ("3: braking, WHFast", [running(partial(cases.twins, "whfast"), *outputs)]),
        ("4: transfer", [running(cases.eccentric_transfer, *np.logspace(1, 6, 100))]),
    ]:
        *times, step = with_reference(*makers)
        row(name, sum(times), sum(times) / step)


def overheads():
    heading("The cost of features", "work", "over", "ratio")
    kept = []
    time, step = with_reference(running(cases.every_effect, 2, keep=kept), rounds=5)
    ratio = time / kept[0].steps_done / step
    row("a step with all the paper's effects and tides", "REBOUND's bare step", ratio)

    bare = running(partial(cases.planets, binevo, 100), 50)
    windy, calm = seconds(running(cases.windy_cluster, 50), bare)
    row("a wind on each of 100 bodies", "no wind", windy / calm)

    times, sim = np.linspace(0, 1.4e4, 100_001)[1:], cases.pair(binevo)
    sim.record(times)
    recorded, stepped = seconds(
        lambda: partial(cases.pair(binevo).record, times),
        lambda: partial(cases.pair(binevo).steps, sim.steps_done),
    )
    row("record at 1e5 times", "as many steps", recorded / stepped)


def averaging():
    heading(
        "Orbit averaging",
        *("case", "time [s]", "step by step [s], extrapolated"),
    )
    outputs = np.logspace(1, np.log10(7.39e6), 1000)
    for name, build, mode, times in [
        ('example 5, "auto"', cases.circular_transfer, "auto", outputs),
        ('example 5, "on"', cases.circular_transfer, "on", outputs),
        ("Hulse-Taylor, 2.5PN", cases.pulsar, "on", [3.01e8]),
        ("with 1PN and 2PN", partial(cases.pulsar, conservative_terms=1), "on", [3.01e8]),
        ("cataclysmic variable", cases.cataclysmic_variable, "on", [5e8]),
        ("example 4, slow", partial(cases.eccentric_transfer, 1e-4), "on", [1e6]),
    ]:
        sample = 1000 * build("off").particles[1].P
        time, stepped = seconds(
            running(partial(build, mode), *times), running(partial(build, "off"), sample), rounds=3
        )
        row(name, time, f"{stepped * times[-1] / sample:.0e}")


def ensembles():
    heading(
        "A population for 1 Gyr",
        *("binaries", "threads", "time [s]", "per second and core", "failed", "kept [MB]"),
    )
    last = {}

    def maker(count, threads):
        def call():
            with ThreadPoolExecutor(threads) as pool:
                last[count, threads] = population.run(count, pool)

        return lambda: call

    times = seconds(maker(1000, 1), maker(1000, 2), rounds=3) + seconds(maker(10_000, 2), rounds=1)
    for ((count, threads), result), time in zip(last.items(), times, strict=True):
        stored = pickle.dumps(result)
        tracemalloc.start()
        copy = pickle.loads(stored)
        kept = tracemalloc.get_traced_memory()[0] / 1e6
        tracemalloc.stop()
        row(count, threads, time, count / time / threads, len(copy.failures), kept)
    print(f"\nTwo threads over one: {times[0] / times[1]:.2f}")


SECTIONS = {
    section.__name__: section
    for section in (
        errors.errors,
        peers,
        listings,
        overheads,
        averaging,
        ensembles,
        triples.triples,
        lives.stars,
        lives.cosmic,
        lives.fastest_cosmic,
        lives.threads,
        lives.scale,
        versus_heyoka.heyoka,
    )
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", binevo.BinevoWarning)
    (step,) = with_reference()
    print(f"binevo on {binevo.instruction_set()}; REBOUND's two-body step: {1e6 * step:.2f} us")
    for chosen in sys.argv[1:] or SECTIONS:
        SECTIONS[chosen]()
