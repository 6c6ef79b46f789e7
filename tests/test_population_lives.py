"""A population's rows are whole lives: their arguments, columns, snapshots and replays."""

import dataclasses
import functools
import json
import os

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from population_cases import GENTLE, KICKED

import binevo
from binevo import (
    BinevoWarning,
    FileError,
    ParameterError,
    Physics,
    Population,
    evolve,
    evolve_population,
)
from binevo.__main__ import main
from binevo._population.channels import channel_of

PAIR = {"m1": 4, "type1": 7, "m2": 9.0, "P": 100, "age": 5}
ASKED = {"columns": ["L2", "kick1", "supernova1"], "at": [0.5, 4]}


def assert_rows_are(population, lives, tables=("events",)):
    for row, life in enumerate(lives):
        for name, value in life.final.items():
            found = population.final[name][row]
            assert found == value or (pd.isna(found) and pd.isna(value)), name
        for table in tables:
            own, found = getattr(life, table), getattr(population, table).query("row == @row")
            pd.testing.assert_frame_equal(
                found[list(own)].reset_index(drop=True), own, check_exact=True
            )


@pytest.mark.parametrize("stored", [False, True])
def test_columns_snapshots_and_replays_are_those_of_evolve(tmp_path, stored):
    table = KICKED | {"m1": [3, 4, 5, -1], "weight": [1, 2, 3, 4], "id": list("abcd")}
    population = evolve_population(table, GENTLE, out=tmp_path if stored else None, **ASKED)
    births = [KICKED | {"m1": m1, "row": row} for row, m1 in enumerate([3, 4, 5])]
    tables = ("events", "snapshots")
    assert_rows_are(population, [evolve(**b, physics=GENTLE, **ASKED) for b in births], tables)
    again = Population.load(tmp_path) if stored else population
    assert_rows_are(population, map(again.life, range(3)), tables)
    assert population.snapshots[["row", "age", "id", "weight"]].to_numpy().tolist() == [
        [row, age, "abc"[row], row + 1] for row in range(3) for age in (0.5, 4)
    ]
    plain = evolve_population(table, GENTLE).final
    pd.testing.assert_frame_equal(population.final[list(plain)], plain, check_exact=True)
    assert population.final["kick1"][:3].nunique() == 3
    for row, cause in [(3, "m1 = -1"), (4, "no row 4"), (0.5, "whole number")]:
        with pytest.raises(ParameterError, match=cause):
            again.life(row)
    if stored:
        for name in ASKED:
            with pytest.raises(FileError, match=f"other {name}"):
                evolve_population(table, GENTLE, out=tmp_path, **ASKED | {name: None})


def test_a_selection_of_births_lives_the_same_lives():
    population = evolve_population(KICKED | {"m1": [3, 4, 5]}, GENTLE)
    again = evolve_population(population.births[1:], GENTLE)
    assert again.final["e"].tolist() == population.final["e"][1:].tolist()
    assert again.life(1).final["e"] == population.final["e"][2]
    with pytest.raises(ParameterError, match="at="):
        _ = population.snapshots
    with pytest.warns(BinevoWarning, match="no row goes past 5 Myr"):
        assert evolve_population(PAIR, at=[1, 6]).snapshots["age"].tolist() == [1]


ROWS = [
    {"kick1": 30.0},
    {"kick1": (10.0, -20.0, 5.0), "phase1": 40.0},
    {"age2": 10.0, "tolerance": 1e-6},
    {"m1": 2.0, "type1": 3, "core_mass1": 0.3, "P": 1e4},
    {"winds": None, "tides": False, "seed": 2**53 - 1},
    {"physics": "2026", "kick_sigma": 10.0, "kicks": "giacobbo", "stability": {1: 2.0}},
]


def by_evolve(row, given):
    fields = {
        name: given[name] for name in given.keys() & {f.name for f in dataclasses.fields(Physics)}
    }
    physics = Physics.preset(given.get("physics", "bse"), **fields)
    return evolve(
        **PAIR | {k: given[k] for k in given.keys() - fields.keys()} | {"physics": physics}, row=row
    )


def test_any_argument_and_any_field_is_a_column(tmp_path):
    lives = [by_evolve(row, given) for row, given in enumerate(ROWS)]
    rows = [PAIR | given for given in ROWS]
    assert_rows_are(evolve_population(rows, out=tmp_path / "out"), lives)
    assert_rows_are(evolve_population(rows), map(Population.load(tmp_path / "out").life, range(6)))
    rows[4]["winds"] = "none"
    pd.DataFrame(rows).astype({"seed": "Int64"}).to_csv(tmp_path / "in.csv")
    with pytest.warns(BinevoWarning, match='Where winds is blank .* write "none"'):
        assert_rows_are(evolve_population(tmp_path / "in.csv", out=tmp_path / "out"), lives)
    vectors = evolve_population(PAIR | {"kick1": [[1e4, -2e4, 5e3]] * 2 * u.m / u.s, "phase1": 40})
    assert vectors.final["e"].tolist() == pytest.approx([lives[1].final["e"]] * 2, 1e-12)


def test_each_row_may_have_its_own_ages_and_a_bad_choice_fails_alone():
    table = {"m1": 1, "age": 9, "at": [[1, 2], 3, 4, 5], "alpha_ce": [1, 1, -1, 1]}
    population = evolve_population(table | {"winds": ["vink", "HURLEY", "vink", "vinck"]})
    assert population.snapshots[["row", "age"]].to_numpy().tolist() == [[0, 1], [0, 2], [1, 3]]
    assert "alpha_ce must" in str(population.failures[0]) and "Did you mean 'vink'" in str(
        population.failures[1]
    )


def gentle_kick(collapse, rng):
    if collapse.m > 6:
        raise ZeroDivisionError("too heavy")
    return rng.uniform(0, 20)


def test_a_recipe_of_ones_own_fails_its_row_and_is_recorded_by_name(tmp_path):
    table, physics = PAIR | {"m1": [4, 20]}, Physics(kicks=gentle_kick, winds=None)
    population = evolve_population(table, physics, out=tmp_path)
    assert_rows_are(population, [evolve(**PAIR, physics=physics)])
    (failure,) = population.failures
    assert isinstance(failure.error, ZeroDivisionError) and failure.index == 1
    recorded = json.loads((tmp_path / "population.json").read_text())["physics"]
    assert recorded["kicks"] == {"function": "gentle_kick"}
    with pytest.raises(FileError, match="kicks=the function gentle_kick, not 'maxwellian'"):
        evolve_population(table, Physics(winds=None), out=tmp_path)
    with pytest.raises(ParameterError, match="was a function"):
        Population.load(tmp_path).life(0)
    assert_rows_are(population, [Population.load(tmp_path, physics).life(0)])


def test_limits_in_single_precision_are_within_range():
    table = {"m1": [0.08, 150], "Z": [1e-4, 0.03], "age": [0, 0]}
    assert not evolve_population(pd.DataFrame(table, dtype=np.float32)).failures


def test_cosmics_rows_from_mid_life_start_there():
    """Rows of COSMIC 4's bpp, for 2.5 + 0.7 Msun at 1200 days, with its radii for star 1."""
    names = ["tphys", "kstar_1", "mass_1", "aj_1", "massc_he_layer_1", "massc_co_layer_1", "porb"]
    rows = [
        [0.0, 1, 2.5, 0.0, 0.0, 0.0, 1200.0],
        [837.870472, 6, 2.438955, 837.985906, 0.0, 0.577491, 1102.29],
        [838.490472, 11, 0.644993, 0.0, 0.0, 0.600287, 6.829251],
    ]
    table = pd.DataFrame(rows, columns=names).assign(kstar_2=0, mass_2=0.7, tphysf=900, Z=0.02)
    with pytest.warns(BinevoWarning, match="start in mid-life"):
        population = evolve_population(table.assign(aj_2=table["tphys"]), at=0)
        lacking = evolve_population(table.drop(columns="massc_co_layer_1")).failures
    assert population.snapshots["type1"].tolist() == [1, 6, 11]
    assert population.final["age"].tolist() == pytest.approx(900 - table["tphys"])
    assert population.final["type1"].tolist() == [11] * 3
    assert population.final["m1"].tolist() == pytest.approx([0.645] * 3, 0.1)
    assert "its core, massc_1" in str(lacking[0]) and "its age, aj_2" in str(lacking[1])


def test_cosmics_kick_gives_cosmics_orbit():
    """COSMIC 4 gave this orbit. Its remnant and its winds are ours to 1%."""
    table = {"kstar_1": 7, "kstar_2": 14, "mass_1": 4, "mass_2": 12, "porb": 300, "tphysf": 5}
    table |= {"natal_kick_1": 20, "phi_1": 25, "theta_1": 50, "mean_anomaly_1": 70}
    with pytest.warns(BinevoWarning, match="COSMIC's kicks are used"):
        final = evolve_population(table, Physics(winds="hurley", tides=False)).final
    assert [final["a"][0], final["e"][0]] == pytest.approx([519.53, 0.23755], 0.02)


def test_channels_count_rows_and_weights_and_are_drawn():
    table = {
        "m1": [2.5, 2.5, 1, -1],
        "m2": 0.7,
        "P": 1200,
        "e": 0.1,
        "age": 850,
        "weight": [1, 2, 4, 8],
    }
    population = evolve_population(table)
    assert population.channels().to_numpy().tolist() == [
        ["failed", 1, 8],
        ["no interaction", 1, 4],
        ["envelope 1", 2, 3],
    ]
    assert population.channels([1])["weight"].tolist() == [2]
    assert population.channels(population.final["type1"] == 11)["rows"].tolist() == [2]
    plt.switch_backend("agg")
    figure = population.plot()
    plt.close(figure)
    for axes, last in zip(figure.axes, ["envelope\N{NO-BREAK SPACE}1", "WD + MS"], strict=True):
        assert axes.get_yticklabels()[-1].get_text() == last
        assert [bar.get_width() for bar in axes.patches] == pytest.approx(
            np.array([8, 4, 3]) / 0.15
        )
    events = [("rlof_start", 1, 1), ("rlof_end", 1, 2), ("rlof_start", 1, 3), ("supernova", 1, 4)]
    events += [("rlof_start", 2, 5), ("ce_start", 2, 6), ("merger", 1, 6)]
    assert channel_of(events) == "overflow 1, supernova 1, overflow 2, envelope 2, merger"


def test_the_commands(tmp_path, capsys, monkeypatch):
    def run(words):
        assert main(words.split()) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    run("sample 5 --seed 2 --m1-range 1 2 --Z 0.001 0.02 --age 100 --weights --out in.csv")
    table = binevo.sample_binaries(5, 2, m1_range=(1, 2), Z=(0.001, 0.02), age=100, weights=True)
    assert "5 rows" in run("population in.csv --out out --columns L1,L2 --at 10 20 --timeout 60")
    same = evolve_population(table, columns=["L1", "L2"], at=[10, 20])
    pd.testing.assert_frame_equal(
        pd.read_parquet("out/snapshots"), same.snapshots, check_exact=True
    )
    assert "no interaction     5" in run("channels out --plot channels.png")
    assert run("life out 3") == f"{same.life(3)}\n"
    run("rates out --redshifts 0 1 --out rates.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet("rates.parquet"), binevo.merger_rates(same, [0, 1])
    )
    assert (tmp_path / "channels.png").stat().st_size and "P_out" in run("sample 1 --triples")
    assert main(["rates", "absent"]) == 1 and "absent" in capsys.readouterr().err


def kick_of(speed):
    return lambda collapse, rng: speed


def scaled_kick(collapse, rng, speed):
    return speed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (lambda collapse, rng: 1, lambda collapse, rng: 2),
        (kick_of(1), kick_of(2)),
        (functools.partial(scaled_kick, speed=1), functools.partial(scaled_kick, speed=2)),
    ],
)
def test_a_folder_warns_of_a_function_that_has_changed_under_its_name(tmp_path, old, new):
    def kicks(function):
        table, physics = {"m1": [20], "age": 20}, Physics(kicks=function)
        population = evolve_population(table, physics, out=tmp_path, columns="kick1")
        return population.final["kick1"][0]

    assert kicks(old) == kicks(old) == pytest.approx(1)
    with pytest.warns(BinevoWarning, match="function for kicks has changed"):
        assert kicks(new) == pytest.approx(1)
    with pytest.warns(BinevoWarning, match="function for kicks has changed"):
        Population.load(tmp_path, Physics(kicks=new))


def test_a_row_with_its_own_physics_is_replayed_from_a_folder(tmp_path):
    own = Physics(kick_sigma=50, stability={3: 1.5})
    table = PAIR | {"physics": [own, Physics(kicks=lambda collapse, rng: 5.0)]}
    population = evolve_population(table, out=tmp_path)
    assert population.life(0).physics == population.births["physics"][0] == own
    with pytest.raises(ParameterError, match="for kicks, which a file cannot hold"):
        population.life(1)


def test_a_replay_that_is_not_the_stored_life_warns():
    speed = [5.0]
    population = evolve_population(PAIR, Physics(kicks=lambda collapse, rng: speed[0]))
    population.life(0)
    speed[0] = 20.0
    with pytest.warns(BinevoWarning, match="Row 0 now ends with a = .* was stored with"):
        population.life(0)


def test_a_command_ends_quietly_when_its_reader_has_gone(monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as stream:
        monkeypatch.setattr("sys.stdout", stream)
        assert main(["sample", "3"]) == 141
