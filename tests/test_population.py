"""Populations: their tables, executors and folders, and the drawing of binaries."""

import csv
import gzip
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import astropy.table
import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from population_cases import GENTLE, KICKED, assert_same, shards

import binevo
from binevo import BinevoWarning, FileError, ParameterError, evolve_population
from binevo.__main__ import main

TWO = {"m1": [1.5, 2.25], "m2": [0.5, 1.0], "P": [1200.5, 30.0], "e": [0.1, 0.0], "age": [0, 0]}
CSV = "m1,m2,P,e,age\n1.5,0.5,1200.5,0.1,0\n2.25,1,30,0,0\n"


@pytest.fixture(scope="module")
def kicked():
    return evolve_population(KICKED, GENTLE)


def test_each_row_is_the_life_that_evolve_gives(kicked):
    table = binevo.sample_binaries(5, seed=2, m1_range=(1, 5))
    population = evolve_population(table, tolerance=1e-5)
    for row, birth in enumerate(table.to_dict("records")):
        life = binevo.evolve(**birth, tolerance=1e-5)
        np.testing.assert_array_equal(population.final.iloc[row], [row, *life.final.values()])
        events = population.events.query("row == @row").drop(columns="row")
        pd.testing.assert_frame_equal(events.reset_index(drop=True), life.events, check_exact=True)
    assert (
        kicked.final["e"][0] == binevo.evolve(3, 9, 1e4, type1=7, age=5, physics=GENTLE).final["e"]
    )


def test_draws_depend_on_the_seed_and_the_index_alone(kicked):
    same = evolve_population(KICKED | {"m1": [3, 3, KICKED["m1"][2]]}, GENTLE).final["e"]
    assert same[0] != same[1] and same[[0, 2]].tolist() == kicked.final["e"][[0, 2]].tolist()
    assert_same(pickle.loads(pickle.dumps(kicked)), kicked)


def test_single_stars_binaries_and_triples_share_a_table():
    rows = [
        {"m1": 1},
        {"m1": 1, "m2": 1, "a": 50},
        {"m1": 1, "m2": 1, "P": 9, "m3": 2, "P_out": 1e3},
    ]
    final = evolve_population([row | {"age": 0} for row in rows]).final
    assert final[["type2", "type3"]].to_numpy().tolist() == [[15, 15], [1, 15], [1, 1]]


def test_an_empty_table_gives_empty_tables(tmp_path):
    for out in (None, tmp_path):
        population = evolve_population({"m1": []}, out=out)
        assert len(population) == len(population.final) == len(population.events) == 0
        assert "type1" in population.final and not population.failures


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", " | "),
        "# a title\n# " + CSV.replace(",", "   "),
        "\ufeffsep=;\r\nMy binaries;;\r\n;;\r\n" + CSV.replace(",", ";").replace(".", ",") + ";;;;",
        CSV.replace("1200.5", '"1,200.5"').encode("utf-16"),
        gzip.compress(CSV.encode()),
        pd.DataFrame(TWO).assign(name=['a","b', ""]).to_csv(quoting=csv.QUOTE_ALL),
        pd.DataFrame(TWO).assign(a=np.nan).to_csv(),
        pd.DataFrame(TWO).assign(name=["a,\nb", 'c "d"']).to_csv(),
        CSV.replace("m1,m2,P,e,age", "mass_1,mass_2,porb,ecc,tphysf"),
        "M1 [Msun],m2 (Msun),P_hr,e,age/Gyr\n1.5,0.5,28812,0.1,0\n2.25,1,720,0,0",
        "m1,m2,P,e,age\nMsun,Msun,hr,-,Myr\n1.5,0.5,28812,0.1,0\n2.25,1,720,0,0",
    ],
    ids=lambda text: "",
)
def test_text_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "in").write_bytes(text if isinstance(text, bytes) else text.encode())
    pd.testing.assert_frame_equal(
        evolve_population(tmp_path / "in").final.drop(columns="name", errors="ignore"),
        evolve_population(TWO).final,
        rtol=1e-13,
    )


def test_other_kinds_of_table(tmp_path):
    expected, frame = evolve_population(TWO).final, pd.DataFrame(TWO)
    frame.to_parquet(tmp_path / "in.pq", row_group_size=1)
    hours = TWO | {"P": [28812, 720] * u.hr}
    for table in (tmp_path / "in.pq", frame, frame.to_records(), frame.astype(str), hours):
        pd.testing.assert_frame_equal(evolve_population(table).final, expected, rtol=1e-13)
    pd.testing.assert_frame_equal(evolve_population(astropy.table.Table(hours)).final, expected)
    cosmic = {"kstar_1": 1, "kstar_2": 15, "mass_1": 1, "mass_2": 0, "porb": 0, "ecc": -1}
    single = evolve_population(cosmic | {"metallicity": 0.001, "tphysf": 5, "binfrac": 1}).final
    assert single["R1"][0] == binevo.evolve(1, Z=0.001, age=5).final["R1"]


@pytest.mark.parametrize("stored", [False, True])
def test_a_bad_row_fails_alone_with_its_line(tmp_path, stored):
    bad = {"1,1,ten,0,0": "P is 'ten'", "-1,1,9,0,0": "m1 = -1 Msun", "1,1,,0,0": "period P"}
    bad |= {"1,1,9": "3 values for 5", "1,1,0.1,0,0": "overlap", "1,1,9,#DIV/0!,0": "e is"}
    bad |= {"1,5,1,9,0,0": "6 values", '1,1,"9,5",0,0': "ambiguous", "1,1,9,,0": "eccentricity"}
    (tmp_path / "in.csv").write_text(CSV + "\n" + "\n".join(bad) + "\n3,1,9,0,0\n")
    population = evolve_population(tmp_path / "in.csv", out=tmp_path / "out" if stored else None)
    assert population.final["type1"].tolist() == [1, 1, *[-1] * len(bad), 1]
    for row, (failure, cause) in enumerate(zip(population.failures, bad.values(), strict=True), 2):
        assert failure.index == row and isinstance(failure.error, ParameterError)
        assert f"in.csv, line {row + 3}: " in str(failure) and cause in str(failure)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"mass": [1]}, "no column m1.*'mass'"),
        ({"m1": [1], "m2": [1], "logP": [2]}, "no column P"),
        ({"m1": [1], "mass_1": [1]}, "both give m1"),
        ({"m1": [1, 2], "age": [1, 2, 3]}, "one length"),
        ({"m1 [km]": [1]}, "in Msun"),
        ({"m1": [1] * u.km}, "m1 .*Msun"),
        ({"m1": [[1]]}, "one dimension"),
        (3, "dict of arrays"),
        ("absent.csv", "no such file"),
    ],
)
def test_a_bad_table_is_refused(table, cause):
    with pytest.raises(ParameterError, match=cause):
        evolve_population(table)


def test_a_column_that_is_not_used_brings_a_warning():
    with pytest.warns(BinevoWarning, match="not used: eccen, alpha"):
        evolve_population(TWO | {"eccen": 0.5, "alpha": 2, "id": [7, 8]})


def test_a_folder_is_resumed_mended_and_guarded(tmp_path, kicked):
    assert_same(evolve_population(KICKED, GENTLE, out=tmp_path), kicked)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "events"), kicked.events)
    before = shards(tmp_path)
    names = sorted(before)
    (tmp_path / "final" / names[1]).unlink()
    (tmp_path / "events" / names[2]).write_bytes(b"PAR1")
    with pytest.warns(BinevoWarning, match="1 stored shard"):
        assert_same(evolve_population(pd.DataFrame(KICKED), GENTLE, out=tmp_path), kicked)
    assert [name for name in names if shards(tmp_path)[name] != before[name]] == names[1:3]
    for change, cause in [
        ({"table": KICKED | {"age": 6}}, "other rows"),
        ({"physics": None}, "other physics .*kick_sigma=2"),
        ({"tolerance": 1e-9}, "other tolerance"),
    ]:
        with pytest.raises(FileError, match=cause):
            evolve_population(**{"table": KICKED, "physics": GENTLE, "out": tmp_path} | change)
    (tmp_path / "population.json").unlink()
    with pytest.raises(FileError, match=r"no population\.json"):
        evolve_population(KICKED, GENTLE, out=tmp_path)


def wait_for_a_shard(folder):
    deadline = time.monotonic() + 60
    while not shards(folder) and time.monotonic() < deadline:
        time.sleep(0.002)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_command_that_is_killed_resumes(tmp_path, capsys, how):
    table = {"m1": np.linspace(1, 8, 600)}
    pd.DataFrame(table).to_csv(tmp_path / "in.csv")
    words = ["population", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out")]
    with subprocess.Popen(
        [sys.executable, "-m", "binevo", *words, "--threads", "1"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for_a_shard(tmp_path / "out")
        process.send_signal(how)
    before = shards(tmp_path / "out")
    assert process.returncode in (130, -signal.SIGKILL)
    assert main(words) == 0 and "600 rows, of which 0 failed" in capsys.readouterr().out
    assert before and before.items() < shards(tmp_path / "out").items()
    assert_same(evolve_population(table, out=tmp_path / "out"), evolve_population(table))


@pytest.mark.slow
def test_threads_and_processes_agree(kicked):
    with ThreadPoolExecutor(1) as pool:
        assert_same(evolve_population(KICKED, GENTLE, pool), kicked)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(evolve_population(KICKED, GENTLE, pool), kicked)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(tmp_path, dask_client):
    table, out, seen = {"m1": np.linspace(1, 20, 800)}, tmp_path / "out", []
    victim = min(dask_client.run(os.getpid).values())

    def kill():
        wait_for_a_shard(out)
        os.kill(victim, signal.SIGKILL)
        seen.append(len(shards(out)))

    killer = threading.Thread(target=kill)
    killer.start()
    population = evolve_population(table, executor=dask_client.get_executor(), out=out)
    killer.join()
    assert 0 < seen[0] < len(shards(out))
    assert_same(population, evolve_population(table))
    frame = pytest.importorskip("dask.dataframe").read_parquet(out / "final")
    pd.testing.assert_frame_equal(
        frame.compute(scheduler="sync").reset_index(drop=True), population.final
    )


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("binevo._population.manifest._USUAL_ROWS", 100)
    peaks = []
    for count in (10, 3_000, 13_000):  # the first imports what is needed
        (tmp_path / "in.csv").write_text("m1,age\n" + "1.25,0\n" * count)
        tracemalloc.start()
        with ThreadPoolExecutor(1) as pool:
            evolve_population(tmp_path / "in.csv", executor=pool, out=tmp_path / str(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 10_000 * 16  # a row's final state alone has 88 bytes
