"""Remnants and kicks of single stars beside COSMIC's, with the same recipes.

    COSMIC_PYTHON=.venv/cosmic/bin/python python benchmarks/remnants.py

Both have the winds of SSE, or none. docs/validation.md explains the differences.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import binevo

MASSES = [7.8, 8.2, 9, 10, 12, 15, 18, 20, 22, 25, 30, 35, 40, 50, 60, 80, 100, 110, 120, 135, 150]
METALLICITIES = [0.02, 0.002, 0.0002]
DRAWS = 1000
NOTABLE = 0.05

COMMON = {"winds": "hurley", "electron_capture_mass": 1.38}

# Those winds leave no core that is pair-unstable, so helium stars without winds test those laws.
HELIUM_MASSES = [30, 36, 40, 44, 48, 52, 56, 58, 62, 66, 70, 75, 80, 90, 110, 130, 140]
NO_WINDS = {"hewind": 0.0, "neta": 1e-9}
SHORT_STEPS = {"pts1": 0.002, "pts2": 0.0004, "pts3": 0.0008}

# The fields of Physics, and COSMIC's settings that mean the same.
LAWS = [
    ({"remnants": "delayed"}, {}),
    ({"remnants": "rapid"}, {"remnantflag": 3}),
    ({"remnants": "fryer22"}, {"remnantflag": 7, "fryer_fmix": 0.5}),
    ({"pair_instability": "marchant", "winds": None}, {"pisn": -2} | NO_WINDS),
    ({"pair_instability": "belczynski", "winds": None}, {"pisn": 45} | NO_WINDS),
    ({"pair_instability": "renzo", "winds": None}, {"pisn": -4} | NO_WINDS),
]
RANDOM_LAWS = [
    ({"kicks": "maxwellian"}, {"kickflag": 1}),
    ({"kicks": "disberg"}, {"kickflag": 5}),
    ({"kicks": "giacobbo"}, {"kickflag": 2}),
    (
        {"remnants": "mandel_mueller", "kicks": "mandel_mueller"}
        | {"neutron_star_kick": 400, "kick_scatter": 0.3},
        {"remnantflag": 5, "kickflag": 6, "mxns": 2.0},
    ),
]
RANDOM_MASSES = [7.8, 8.2, 12, 20]


def both(m1, Z, fields, settings, type1=1):
    """The masses of the remnants and their kicks, from binevo and from COSMIC."""
    rows = {"m1": m1, "Z": Z, "age": np.full(len(m1), 100.0), "type1": np.full(len(m1), type1)}
    physics = binevo.Physics(**COMMON | fields)
    final = binevo.evolve_population(rows, physics=physics, columns=["kick1"], progress=False).final
    request = {name: values.tolist() for name, values in rows.items()} | {"settings": settings}
    python = os.path.abspath(os.environ.get("COSMIC_PYTHON", sys.executable))
    command = [python, Path(__file__).resolve().with_name("cosmic_remnants.py")]
    with tempfile.TemporaryDirectory() as folder:  # COSMIC writes a log where it runs
        output = subprocess.check_output(command, input=json.dumps(request), text=True, cwd=folder)
    theirs = json.loads(output.splitlines()[-1])
    return [np.nan_to_num([result["m1"], result["kick1"]]) for result in (final, theirs)]


def name_of(fields):
    return next(iter(fields.values()))


def compare_masses():
    print("| recipe | stars | median difference | over 5% | the largest |\n" + "|---" * 5 + "|")
    for fields, settings in LAWS:
        masses, type1 = (MASSES, 1) if "remnants" in fields else (HELIUM_MASSES, 7)
        m1, Z = (grid.ravel() for grid in np.meshgrid(masses, METALLICITIES))
        ours, theirs = (result[0] for result in both(m1, Z, fields, settings | SHORT_STEPS, type1))
        gaps = abs(ours - theirs) / np.maximum(np.maximum(ours, theirs), 1)
        k = gaps.argmax()
        print(
            f"| {name_of(fields)} | {len(m1)} | {np.median(gaps):.2%} | {sum(gaps > NOTABLE)} "
            f"| {ours[k]:.2f} against {theirs[k]:.2f} Msun, from {m1[k]:g} Msun at Z = {Z[k]:g} |"
        )


def compare_draws():
    m1 = np.repeat(RANDOM_MASSES, DRAWS)
    print("\n| recipe | m1 | mean remnant | COSMIC's | mean kick | COSMIC's |\n" + "|---" * 6 + "|")
    for fields, settings in RANDOM_LAWS:
        kicks = {"sigma": 265.0, "sigmadiv": -20.0}
        results = both(m1, np.full(len(m1), 0.02), fields, settings | kicks)
        for mass in RANDOM_MASSES:
            draws = [result[k, m1 == mass] for k in (0, 1) for result in results]
            cells = [f"{d.mean():.4g} ± {d.std() / DRAWS**0.5:.2g}" for d in draws[2:]]
            cells = [f"{d.mean():.3f}" for d in draws[:2]] + cells
            print(f"| {name_of(fields)} | {mass:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    compare_masses()
    compare_draws()
