"""Lives, pickles and checkpoints of stars that age.

Run with binevo 0.1.0, this wrote fixtures/stars-v1, which must not be written again. Its lives
are well conditioned: there, a hundredth of the tolerance moved none of their numbers by 3e-4.
"""

import json
import pickle
import sys
from pathlib import Path

import binevo

NUMBERS = ("age", "m1", "m2", "a")
PHYSICS = {"winds": "hurley", "alpha_ce": 3, "remnants": "rapid", "kick_sigma": 50, "seed": 7}
LIFE = {"m1": 2.5, "m2": 0.7, "P": 1200, "e": 0.1, "age": 850}

# A birth, the age at which its simulation was saved, and the age to which that went on.
CHECKPOINTS = {
    "transfer": ({"m1": 0.95, "m2": 1.6, "type2": 13, "P": 45, "Z": 0.002}, "rlof_start", 9000),
    "supernova": ({"m1": 14, "m2": 10, "P": 1e5, "e": 0.5}, "supernova", 40),
    "triple": ({"m1": 3, "m2": 1, "P": 2e4, "m3": 1, "P_out": 1e7, "inc": 20}, "stellar_type", 600),
}


def story(birth, physics):
    """The events of a life, and then its end."""
    life = binevo.evolve(**birth, physics=binevo.Physics(**physics))
    rows = [*life.events.to_dict("records"), life.final | {"event": "end"}]
    return [
        [row["event"], int(row["type1"]), int(row["type2"])]
        + [float(f"{row[name]:.6g}") for name in NUMBERS]
        for row in rows
    ]


def masses_at(path, age):
    """Of the stars of a checkpoint, once it has gone on to this age."""
    sim = binevo.Simulation(path)
    sim.integrate(age)
    return [particle.m for particle in sim.particles]


def write(folder, births):
    lines = [json.dumps([birth, physics, story(birth, physics)]) for birth, physics in births]
    (folder / "lives.jsonl").write_text("\n".join(lines) + "\n")
    physics, ends = binevo.Physics(**PHYSICS), {}
    life = binevo.evolve(**LIFE, physics=physics)
    (folder / "objects.pickle").write_bytes(pickle.dumps([physics, life, life.final], protocol=4))
    for name, (birth, event, end) in CHECKPOINTS.items():
        events = binevo.evolve(**birth, physics=physics).events
        age = events.age[events.event == event].iloc[0] + 1
        binevo.evolve(**birth, age=age, physics=physics).simulation.save_to_file(
            folder / f"{name}.npz"
        )
        ends[name] = masses_at(folder / f"{name}.npz", end)
    (folder / "ends.json").write_text(json.dumps(ends) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]), json.load(sys.stdin))
