"""`Physics()` keeps the results of binevo 0.1.0, whose files of stars open and go on."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from released_lives import CHECKPOINTS, LIFE, PHYSICS, masses_at, story

import binevo

STORED = Path(__file__).parent / "fixtures" / "stars-v1"
LIVES = [json.loads(line) for line in (STORED / "lives.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(("birth", "physics", "expected"), LIVES, ids=range(len(LIVES)))
def test_a_life_has_the_same_events_and_numbers(birth, physics, expected):
    found = story(birth, physics)
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    np.testing.assert_allclose([row[3:] for row in found], [row[3:] for row in expected], 1e-3)


def test_pickles_of_a_physics_and_a_life():
    physics, life, final = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert physics == life.physics == life.simulation.physics == binevo.Physics(**PHYSICS)
    assert life.final == final and len(life.snapshots) == 0
    fresh = binevo.evolve(**LIFE, physics=physics)
    assert life.events.event.tolist() == fresh.events.event.tolist()
    assert repr(life).splitlines()[0] == repr(fresh).splitlines()[0]
    assert life.history.masses[-1] == pytest.approx([final["m1"], final["m2"]], rel=1e-3)


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_goes_on_as_it_did(name):
    expected = json.loads((STORED / "ends.json").read_text())[name]
    assert binevo.Simulation(STORED / f"{name}.npz").physics == binevo.Physics(**PHYSICS)
    assert masses_at(STORED / f"{name}.npz", CHECKPOINTS[name][2]) == pytest.approx(expected, 1e-4)
