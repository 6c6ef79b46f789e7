"""`find_births` recovers births that are known, and what it reports is what `evolve` gives."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import binevo
from binevo import BinevoWarning, ParameterError
from binevo.__main__ import main

# Short searches, with narrow limits. benchmarks/survey_births.py makes long ones.
QUICK = {"max_lives": 200, "max_channels": 1, "e_range": (0, 0)}
STRIPPED = QUICK | {"max_age": 80, "m1_range": (3, 8), "m2_range": (3, 8), "P_range": (3, 100)}


def observe(final, names, share=0.01):
    seen = {name: (final[name], share * final[name]) for name in names.split()}
    return seen | {"type1": final["type1"], "type2": final["type2"]}


def arguments(births, k=0):
    return births.table.drop(columns=["chi2", "channel"]).iloc[k].to_dict()


def chi2(final, seen):
    pairs = {name: pair for name, pair in seen.items() if not name.startswith("type")}
    return sum(((final[name] - value) / error) ** 2 for name, (value, error) in pairs.items())


@pytest.fixture(scope="module")
def stripped():
    """Star 2, born the heavier, has given its envelope to star 1."""
    seen = observe(binevo.evolve(4.5, 6.5, 10, age=70).final, "m1 m2 P")
    assert (seen["type1"], seen["type2"]) == (1, 7)
    return seen, binevo.find_births(**seen, **STRIPPED)


def test_the_birth_is_recovered_in_the_order_that_was_given(stripped):
    seen, births = stripped
    best, final = births.table.iloc[0], births.life(0).final
    assert [best["m1"], best["m2"], best["P"]] == pytest.approx([4.5, 6.5, 10], rel=0.08)
    assert best["channel"] == "overflow 2" and (best["e"], best["Z"]) == (0, 0.02)
    assert list(births.table) == ["m1", "m2", "P", "e", "Z", "age", "chi2", "channel"]
    assert final == binevo.evolve(**arguments(births)).final
    assert best["chi2"] == pytest.approx(chi2(final, seen)) and best["chi2"] < 1
    assert "overflow 2" in repr(pickle.loads(pickle.dumps(births)))
    with pytest.raises(IndexError, match="no birth 9"):
        births.life(9)


@pytest.mark.slow
def test_the_seed_decides_and_the_executor_does_not(stripped):
    seen, births = stripped
    with ProcessPoolExecutor(2) as pool:
        again = binevo.find_births(**seen, **STRIPPED, executor=pool)
    pd.testing.assert_frame_equal(births.table, again.table, check_exact=True)


def test_the_likelihood(stripped):
    seen, births = stripped
    function = pickle.loads(pickle.dumps(births.log_likelihood))
    assert function.names == ("m1", "m2", "P", "age")
    final = binevo.evolve(4.52, 6.5, 10.1, age=69).final
    assert function(np.array([4.52, 6.5, 10.1, 69])) == pytest.approx(-chi2(final, seen) / 2)
    assert function(births.table.iloc[0]) == -births.table["chi2"][0] / 2
    for bad in ([4.5, 6.5, 10, 5], [-1, 6.5, 10, 70], [4.5, 6.5, 200, 70], [np.nan, 6, 10, 70]):
        assert function(bad) == -math.inf
    with pytest.raises(ParameterError, match="m1, m2, P, age"):
        function([1, 2])
    walkers = births.walkers(8)
    assert np.linalg.matrix_rank(walkers - walkers.mean(axis=0)) == 4
    assert min(map(function, walkers)) > -3


def test_a_brief_stage_and_columns_that_are_not_the_usual_ones():
    events = binevo.evolve(9, 7, 30, age=40).events
    start, end = (
        events.query(f"event == '{e}'")["age"].iloc[0] for e in ("rlof_start", "rlof_end")
    )
    assert end - start < 0.01 * start
    true = binevo.evolve(9, 7, 30, age=0.9 * start + 0.1 * end, columns="all").final
    seen = observe(true, "m1 m2 Teff1", 0.03)
    given = seen | {"Teff1": (true["Teff1"] * u.K, 0.03 * true["Teff1"] * u.K), "donor": 1}
    limits = {"m1_range": (8, 11), "m2_range": (5, 8), "P_range": (10, 100), "max_age": 35}
    final = binevo.find_births(**given, **QUICK, **limits).life(0).final
    assert chi2(final, seen) < 5 and final["type1"] == true["type1"]


def test_a_kick_is_found():
    true = binevo.evolve(14, 9, 20, age=18, kick1=(30, -90, 40), columns="v_sys").final
    seen = observe(true, "m2 P e v_sys")
    assert (seen["type1"], seen["type2"]) == (13, 1)
    limits = {"m1_range": (14, 14), "m2_range": (8, 10), "P_range": (10, 40), "max_age": 18}
    births = binevo.find_births(**seen, **QUICK, **limits, fastest_kick=300)
    assert chi2(binevo.evolve(**arguments(births), columns="v_sys").final, seen) < 4
    assert 0 < math.hypot(*births.table["kick1"][0]) <= 300 and "kick2" not in births.table
    assert births.log_likelihood(births.table.iloc[0]) == -births.table["chi2"][0] / 2


def test_each_channel_that_fits_has_a_row():
    """A lone star of 12 Msun can come from a merger that either star began."""
    limits = {"max_age": 8, "P_range": (0.5, 1.2), "e_range": (0, 0), "max_lives": 300}
    births = binevo.find_births(m1=(12, 0.2), type1=1, type2=15, **limits)
    channels = list(births.table["channel"])
    assert {"overflow 1", "overflow 2"} <= {channel.split(",")[0] for channel in channels}
    assert len(set(channels)) == len(births) and births.table["chi2"].is_monotonic_increasing
    for k in range(len(births)):
        assert births.life(k).final["m1"] == pytest.approx(12, abs=0.4)


def test_where_nothing_fits_the_warning_has_the_nearest_miss(capsys):
    limits = {"m1_range": (1, 2), "m2_range": (1, 1), "max_age": 10, "max_lives": 50}
    with pytest.warns(BinevoWarning, match=r"No birth fits.*m1 = 2 \(-10.0 errors\)"):
        births = binevo.find_births(m1=(3, 0.1), type2=1, progress=True, **limits)
    assert births.table.empty and not births and "chi2" in births.table
    assert "50/50" in capsys.readouterr().err
    with pytest.warns(BinevoWarning, match=r"type1 = 1 \(not 14\)"):
        binevo.find_births(m1=(1.5, 0.1), type1=14, type2=1, **limits)


def test_an_error_in_a_recipe_reaches_the_caller():
    def winds(star):
        if 5 < star.m < 50:
            raise ZeroDivisionError
        return 0

    with pytest.raises(ZeroDivisionError), ThreadPoolExecutor(1) as pool:
        binevo.find_births(m1=(9, 1), physics=binevo.Physics(winds=winds), executor=pool)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"m1": None}, "at least one observed column"),
        ({"P": 3}, r"P \(in day\) must be \(value, error\)"),
        ({"P": (3, 0)}, "error of P must be positive"),
        ({"P": (-3, 1)}, "cannot be -3"),
        ({"P": (3, math.inf)}, "finite"),
        ({"P": (3 * u.kg, 1 * u.kg)}, "kg"),
        ({"e": (1.2, 0.1)}, "cannot be 1.2"),
        ({"teff1": (5e3, 100)}, "Did you mean 'Teff1'"),
        ({"m3": (1, 0.1)}, "only binaries"),
        ({"type1": (1, 22)}, "type1 must be"),
        ({"type2": 15, "P": (1, 1)}, "gone, so there is no P"),
        ({"supernova1": "bang"}, "supernova1"),
        ({"donor": 3}, "donor must be"),
        ({"Z": 0.5}, "0.5"),
        ({"m1_range": (5, 2)}, "m1_range"),
        ({"m2_range": (1, 1e4)}, "limits of the search"),
        ({"e_range": (0, 1)}, "below 1"),
        ({"max_age": 0}, "max_age"),
        ({"seed": -1}, "seed"),
        ({"executor": 2}, "executor"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(ParameterError, match=cause):
        binevo.find_births(**{"m1": (1, 0.1)} | given)


@pytest.mark.filterwarnings("always::binevo.BinevoWarning")
def test_the_command(tmp_path, capsys):
    out = tmp_path / "births.csv"
    words = "births --m1 1.4 0.2 --type1 13 --type2 1 --e 0.3 0.02 --max-age 18 --max-channels 1"
    words += " --m1-range 14 14 --m2-range 9 9 --P-range 5000 9000 --max-lives 100"
    assert main([*words.split(), "--out", str(out)]) == 0
    assert "supernova 1" in capsys.readouterr().out
    table = pd.read_csv(out)
    final = binevo.evolve_population(table.drop(columns=["chi2", "channel"])).final.iloc[0]
    assert chi2(final, {"m1": (1.4, 0.2), "e": (0.3, 0.02)}) == pytest.approx(table["chi2"][0])
    words = "births --m1 3 0.1 --type2 1 --m1-range 1 2 --m2-range 1 1 --max-age 1 --max-lives 20"
    assert main(words.split()) == 1
    assert "nearest miss" in capsys.readouterr().err
