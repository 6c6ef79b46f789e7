"""binevo against heyoka's Taylor integrator, at equal accuracy.

heyoka runs at its default tolerance. The error is the largest in the inner pair's semi-major axis
over 20 outputs, against heyoka in extended precision. binevo runs at its default epsilon, and at
the loosest of a ladder whose error is no larger than heyoka's.
"""

import itertools
import time
from functools import partial

import cases
import numpy as np
from timing import heading, row, running, seconds

import binevo

EPSILONS = (1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8, 1e-9)


def equations(hy, masses, c):
    """Newton's equations for all bodies, with radiation reaction if `c` is given. G = 1."""
    x = [np.array(hy.make_vars(*(f"{k}{i}" for k in "xyz"))) for i in range(len(masses))]
    v = [np.array(hy.make_vars(*(f"v{k}{i}" for k in "xyz"))) for i in range(len(masses))]
    terms = [[] for _ in masses]
    for i, j in itertools.combinations(range(len(masses)), 2):
        d, w = x[i] - x[j], v[i] - v[j]
        r2 = hy.sum([k * k for k in d])
        pull = -d * r2**-1.5
        if c:
            m, u = masses[i] + masses[j], r2**-0.5
            v2, rdot = hy.sum([k * k for k in w]), hy.sum(list(d * w)) * u
            rdot2, strength = rdot * rdot, 1.6 * masses[i] * masses[j] / m / c**5 * r2**-1.5
            radial = strength * rdot * u * (18 * v2 + 2 / 3 * m * u - 25 * rdot2)
            pull = pull + d * radial - w * (strength * (6 * v2 - 2 * m * u - 15 * rdot2))
        terms[i].append(pull * masses[j])
        terms[j].append(pull * -masses[i])
    system = []
    for position, velocity, parts in zip(x, v, terms, strict=True):
        system += list(zip(position, velocity, strict=True))
        system += [(velocity[k], hy.sum([part[k] for part in parts])) for k in range(3)]
    return system


def inner_axis(states, masses):
    """From rows of (x, v) for each body."""
    relative = states[:, 6:12] - states[:, :6]
    distance, speed2 = np.sqrt((relative[:, :3] ** 2).sum(1)), (relative[:, 3:] ** 2).sum(1)
    return 1 / (2 / distance - speed2 / (masses[0] + masses[1]))


def with_epsilon(build, epsilon):
    sim = build()
    sim.ri_ias15.epsilon = epsilon
    return sim


def race(hy, name, build, end, c=None):
    sim = build()
    masses, start = (
        [float(m) for m in sim.masses],
        np.hstack([sim.positions, sim.velocities]).ravel(),
    )
    system, grid = equations(hy, masses, c), np.linspace(0, end, 21)
    began = time.perf_counter()
    taylor = hy.taylor_adaptive(system, start)
    compiling = time.perf_counter() - began
    extended = np.longdouble
    exact = hy.taylor_adaptive(system, start.astype(extended), fp_type=extended, compact_mode=True)
    truth = inner_axis(exact.propagate_grid(grid.astype(extended))[-1], masses)

    def error(states):
        return float(np.abs(inner_axis(states, masses) / truth - 1).max())

    def our_error(epsilon):
        run = with_epsilon(build, epsilon).record(grid)
        return error(np.concatenate([run.positions, run.velocities], axis=2).reshape(len(grid), -1))

    def restart():
        taylor.time, taylor.state[:] = 0, start
        return partial(taylor.propagate_until, end)

    their_error = error(taylor.propagate_grid(grid)[-1])
    equal = next((eps for eps in EPSILONS if our_error(eps) <= their_error), EPSILONS[-1])
    theirs, default, ours = seconds(
        restart, running(build, end), running(partial(with_epsilon, build, equal), end)
    )
    row(
        name,
        f"{theirs:.3f} s, {their_error:.0e}",
        f"{theirs + compiling:.2f} s",
        f"{default:.3f} s, {our_error(1e-9):.0e}",
        f"{ours:.3f} s, {our_error(equal):.0e} (epsilon {equal:.0e})",
        theirs / ours,
    )


def heyoka():
    try:
        import heyoka as hy
    except ImportError:
        print("\nheyoka is not installed.")
        return
    if hasattr(hy.llvm_state, "set_diskcache_enabled"):
        hy.llvm_state.set_diskcache_enabled(False)
    heading(
        "Against heyoka: time and error",
        *("work", "heyoka", "with compilation", "binevo, default", "binevo, equal error", "ratio"),
    )
    race(hy, "2 bodies, e = 0.03", partial(cases.pair, binevo), 5e4)
    race(hy, "2 bodies, e = 0.9", partial(cases.pair, binevo, 0.9), 2e4)
    race(hy, "example 1, to t = 1", cases.inspiral, 1.0, c=457.14)
    race(hy, "triple", partial(cases.triple, binevo), 2e4)
