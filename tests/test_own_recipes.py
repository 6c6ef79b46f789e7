"""A Python function in place of a recipe's name."""

import copy
import dataclasses
import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import binevo
from binevo import Physics, evolve

ENVELOPE = {"m1": 2.5, "m2": 0.7, "P": 1200, "e": 0.1, "age": 850}
BIRTHS = {
    "winds": {"m1": 1},
    "lambda_ce": ENVELOPE,
    "stability": ENVELOPE,
    "remnants": {"m1": 20},
    "kicks": {"m1": 20},
}


def steady_wind(star):
    return 1e-9 * star.m


def windy_simulation():
    sim = binevo.Simulation()
    sim.units = ("AU", "Myr", "Msun")
    sim.physics = Physics(winds=steady_wind, wind_accretion=False)
    sim.add_star(m=1)
    sim.add(m=1e-3, a=10)
    return sim


def test_a_wind_is_averaged_and_widens_the_orbits_of_a_triple():
    physics = Physics(winds=steady_wind, wind_accretion=False)
    life = evolve(1, 0.8, a=2000, m3=0.5, a_out=2e5, inc=20, age=200, physics=physics)
    final, left = life.final, math.exp(-0.2)
    assert [final[m] for m in ("m1", "m2", "m3")] == pytest.approx(left * np.r_[1, 0.8, 0.5], 1e-6)
    assert (final["a"], final["a_out"]) == pytest.approx((2000 / left, 2e5 / left), rel=1e-3)
    assert life.simulation.steps_done < 1e4  # of 1e7 orbits


def test_a_function_sees_the_star():
    seen = []
    final = evolve(
        2, age=1200, columns="all", physics=Physics(winds=lambda star: seen.append(star) or 0)
    ).final
    star = min(seen, key=lambda star: abs(star.R - final["R1"]))
    expected = (final["type1"], 2, final["R1"], final["L1"], final["Teff1"], final["core_mass1"])
    assert star[:7] == pytest.approx((*expected, 0.02), rel=1e-6)


@pytest.mark.parametrize(
    ("field", "function", "same"),
    [
        ("lambda_ce", lambda star: 1.5 if star.type == 6 else math.nan, 1.5),
        ("stability", lambda donor, accretor: 9 * accretor.m, {6: 9 * 0.7}),
    ],
)
def test_a_function_acts_as_its_value_does(field, function, same):
    own, given, usual = (
        evolve(**ENVELOPE, physics=Physics(**fields)).final["a"]
        for fields in ({field: function}, {field: same}, {})
    )
    assert own == pytest.approx(given, rel=1e-4) and own > 2 * usual


def test_a_remnant_and_its_kick():
    seen = []

    def kick(collapse, rng):
        seen.append(collapse)
        return 50 * collapse.remnant_mass

    physics = Physics(remnants=lambda collapse: collapse.co_core_mass / 2, kicks=kick)
    life = evolve(20, columns="all", physics=physics)
    (collapse,), final = seen, life.final
    before = evolve(20, age=life.events.age.iloc[-1] * (1 - 1e-7), columns="all").final
    assert (collapse.kind, collapse.Z, final["type1"]) == ("iron_core", 0.02, 14)
    assert collapse[1:3] == pytest.approx((before["m1"], before["core_mass1"]), rel=1e-4)
    assert final["m1"] == pytest.approx(collapse.co_core_mass / 2, rel=1e-14)
    assert final["v1"] == pytest.approx(50 * final["m1"], rel=1e-12)  # though it is a black hole
    assert evolve(20, physics=Physics(remnants=lambda collapse: 0)).final["type1"] == 15


def test_a_kick_draws_from_the_seed_and_the_row():
    def kick(seed, row):
        physics = Physics(kicks=lambda collapse, rng: rng.normal(0, 100, 3), seed=seed)
        return evolve(12, columns="kick1_x", physics=physics, row=row).final["kick1_x"]

    assert kick(1, 0) == kick(1, 0)
    assert len({kick(1, 0), kick(2, 0), kick(1, 1)}) == 3


@pytest.mark.parametrize("field", BIRTHS)
@pytest.mark.parametrize("value", [math.nan, -1.0, None, "much", (1, 2)])
def test_a_bad_value_names_its_field(field, value):
    with pytest.raises(binevo.BinevoError, match=field):
        evolve(**BIRTHS[field], physics=Physics(**{field: lambda *arguments: value}))


@pytest.mark.parametrize("field", BIRTHS)
def test_an_exception_reaches_the_caller(field):
    with pytest.raises(ZeroDivisionError):
        evolve(**BIRTHS[field], physics=Physics(**{field: lambda *arguments: 1 / 0}))
    assert evolve(1, age=1).final["age"] == 1


@pytest.mark.parametrize(
    "duplicate", [binevo.Simulation.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_a_copy_keeps_the_function(duplicate):
    sim = duplicate(windy_simulation())
    sim.integrate(100)
    assert sim.physics.winds is steady_wind
    assert sim.particles[0].m == pytest.approx(math.exp(-0.1), rel=1e-7)


def test_a_pickled_life_keeps_the_function():
    life = pickle.loads(pickle.dumps(evolve(1, age=100, physics=Physics(winds=steady_wind))))
    assert "winds=steady_wind" in repr(life)
    assert life.history.masses[-1, 0] == pytest.approx(math.exp(-0.1), rel=1e-6)


def test_a_file_records_the_name_and_asks_for_the_function(tmp_path):
    sim = windy_simulation()
    sim.integrate(50)
    with pytest.warns(binevo.BinevoWarning, match="cannot hold the function for winds"):
        sim.save_to_file(tmp_path / "run.npz")
    with pytest.warns(binevo.BinevoWarning, match="saved without the function for winds"):
        again = binevo.Simulation(tmp_path / "run.npz")
    with pytest.raises(binevo.ParameterError, match="winds=steady_wind"):
        again.integrate(100)
    again.physics = dataclasses.replace(again.physics, winds=steady_wind)
    for run in (sim, again):
        run.integrate(100)
    assert again.particles[0].m == pytest.approx(sim.particles[0].m, rel=1e-12)


def test_a_function_that_a_pool_cannot_be_sent_is_named():
    physics = Physics(winds=lambda star: 0.0)
    with ProcessPoolExecutor(1) as pool, pytest.raises(binevo.ParameterError, match="for winds"):
        binevo.evolve_population({"m1": 1}, physics, pool)
