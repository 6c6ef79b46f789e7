"""A population's folder: what it records, what it refuses, and those of the first release."""

import dataclasses
import json
import pickle
import shutil
import signal
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from interface_cases import binary, run_python
from population_cases import GENTLE, assert_same, shards

import binevo
from binevo import BinevoWarning, FileError, ParameterError, Physics, Population, evolve_population

RELEASED = Path(__file__).parent / "fixtures" / "population-v1"  # made by binevo 0.1.0
NEWBORN = {"m1": np.linspace(1, 2, 40), "age": 0}


class InTurn(Executor):
    """Runs each task as it is submitted, and calls `before` with the number of those before it."""

    def __init__(self, before):
        self.before, self.count = before, 0

    def submit(self, function, *arguments):
        self.before(self.count)
        self.count += 1
        (future := Future()).set_result(function(*arguments))
        return future


@pytest.fixture
def released(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "folder"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_released_folder_opens_whole_and_unchanged(released):
    before = contents(released)
    population = evolve_population("table.csv", GENTLE, InTurn(pytest.fail), released)
    for table in ("final", "events"):
        stored, found = pd.read_parquet(released / table), getattr(population, table)
        pd.testing.assert_frame_equal(found.drop(columns="name"), stored, check_exact=True)
        assert found["name"].tolist() == [f"pair {row}" for row in stored["row"]]
        pd.testing.assert_frame_equal(getattr(Population.load(released), table), stored)
    assert [failure.index for failure in population.failures] == [20]
    assert population.births["m2"].tolist() == [9] * 20 + [-1] + [9] * 19
    assert contents(released) == before


def test_a_released_folder_resumes_with_a_warning(released):
    stored = pd.read_parquet(released / "final")
    (released / "final" / "part-000000000016.parquet").unlink()
    with pytest.warns(BinevoWarning, match=rf"binevo 0\.1\.0.* version {binevo.__version__}"):
        final = evolve_population("table.csv", GENTLE, out=released).final
    kept = ~stored["row"].between(16, 31)
    pd.testing.assert_frame_equal(final[kept][list(stored)], stored[kept], check_exact=True)
    pd.testing.assert_frame_equal(final[list(stored)], stored, rtol=1e-3)
    pd.testing.assert_frame_equal(pd.read_parquet(released / "final"), final)
    manifest = json.loads((released / "population.json").read_text())
    assert (manifest["binevo"], manifest["continued_by"]) == ("0.1.0", [binevo.__version__])
    again = evolve_population("table.csv", GENTLE, InTurn(pytest.fail), released)
    pd.testing.assert_frame_equal(again.final, final)


def test_a_released_folder_is_refused_for_what_it_did_not_use(released):
    table = pd.read_csv("table.csv")
    evolve_population(table.assign(row=table.index + 1), GENTLE, InTurn(pytest.fail), released)
    for other, cause in [
        ({"alpha_ce": 2}, "did not use the table's alpha_ce"),
        ({"P": 9}, "differ"),
    ]:
        with pytest.raises(FileError, match=f"other rows .*{cause}"):
            evolve_population(table.assign(**other), GENTLE, out=released)


def test_a_released_pickle_has_its_tables():
    population = pickle.loads((RELEASED / "population.pickle").read_bytes())
    assert population.final["type1"].tolist() == [1, -1, 11]
    assert set(population.events["row"]) == {2} and population.failures[0].index == 1
    assert population.channels()["rows"].tolist() == [2, 1]
    with pytest.raises(ParameterError, match="did not keep them"):
        population.life(0)


def test_a_new_pickle_names_only_modules_that_stay(tmp_path):
    for out in (None, tmp_path):
        data = pickle.dumps(evolve_population(NEWBORN, GENTLE, out=out))
        assert b"_population" not in data.replace(bytes(tmp_path), b"") and b"_births" not in data
        assert pickle.loads(data).life(39).final["m1"] == 2


def test_the_manifest_and_its_refusals_name_things(tmp_path):
    table = NEWBORN | {"id": range(40)}
    population = evolve_population(table, GENTLE, out=tmp_path)
    path = tmp_path / "population.json"
    manifest = json.loads(path.read_text())
    assert manifest["binevo"] == binevo.__version__
    assert manifest["physics"] == {
        f.name: getattr(GENTLE, f.name) for f in dataclasses.fields(GENTLE)
    }
    assert manifest["columns"]["final"] == list(population.final)
    assert_same(Population.load(tmp_path), population)
    assert_same(evolve_population(table | {"Z": 0.02}, GENTLE, out=tmp_path), population)
    for change, cause in [
        ({"table": table | {"Z": 0.01}}, "they differ in Z"),
        ({"table": table | {"id": range(1, 41)}}, "they differ in id"),
        ({"table": {"m1": [1], "age": 0}}, "40 of them, not 1"),
        ({"table": table | {"m3": np.nan, "P_out": np.nan}}, "2 stars, not 3"),
        ({"physics": dataclasses.replace(GENTLE, alpha_ce=3)}, r"\(alpha_ce=1.0, not 3.0\)"),
    ]:
        with pytest.raises(FileError, match=cause):
            evolve_population(**{"table": table, "physics": GENTLE, "out": tmp_path} | change)
    del manifest["physics"]["alpha_ce"]  # as if the field were newer than the folder
    path.write_text(json.dumps(manifest))
    evolve_population(table, GENTLE, out=tmp_path)
    with pytest.raises(FileError, match=r"alpha_ce=1\.0, not 3"):
        evolve_population(table, dataclasses.replace(GENTLE, alpha_ce=3), out=tmp_path)


def test_a_column_that_one_shard_lacks_does_not_vanish(tmp_path):
    whole = evolve_population(NEWBORN, out=tmp_path).final
    first, second, _ = sorted((tmp_path / "final").iterdir())
    pd.read_parquet(first).drop(columns="R1").to_parquet(first)
    pd.read_parquet(second).assign(mine=1.0).to_parquet(second)
    with pytest.warns(BinevoWarning, match="lacks the column R1"):
        final = evolve_population(NEWBORN, out=tmp_path).final
    pd.testing.assert_frame_equal(final.drop(columns="mine"), whole)
    assert final["mine"].notna().tolist() == [16 <= row < 32 for row in range(40)]


@pytest.mark.parametrize("how", ["other values", "cut short", "replaced", "in memory"])
def test_a_table_that_changes_during_its_run_fails_and_keeps_what_was_right(tmp_path, how):
    masses, path, out = np.linspace(1, 2, 64), tmp_path / "in.csv", tmp_path / "out"
    given = masses.copy()

    def text(values):  # the notes make the file longer than any buffer
        return "m1,age,notes\n" + "".join(f"{m!r},0,{'x' * 2000}\n" for m in values.tolist())

    def change(count):
        if count == 1 and how == "replaced":
            (tmp_path / "new").write_text(text(masses + 1))
            (tmp_path / "new").replace(path)
        elif count == 1:
            path.write_text(text(masses[:40] if how == "cut short" else masses + 1))
            given[:] += 1

    path.write_text(text(masses))
    table = {"m1": given, "age": 0} if how == "in memory" else path
    with pytest.raises(ParameterError, match="table changed during the run"):
        evolve_population(table, executor=InTurn(change), out=out)
    final = pd.read_parquet(out / "final")
    assert len(final) == (64 if how == "replaced" else 32)
    assert final["m1"].tolist() == masses[final["row"]].tolist()
    assert evolve_population({"m1": masses, "age": 0}, out=out).final["m1"].tolist() == list(masses)


def test_a_second_run_in_this_process_is_refused(tmp_path):
    def intrude(count):
        with pytest.raises(FileError, match="another run is using"):
            evolve_population(NEWBORN, out=tmp_path / ".." / tmp_path.name)
        with pytest.raises(FileError, match="another run is using"):
            binevo.run_ensemble(binary, [{}], [0], out=tmp_path)

    assert len(evolve_population(NEWBORN, Physics(), InTurn(intrude), tmp_path).final) == 40
    assert not list(tmp_path.glob(".*"))


@pytest.mark.slow
def test_another_process_is_refused_and_a_killed_one_leaves_no_lock(tmp_path):
    code = """
        import os, signal, sys
        from concurrent.futures import Executor
        import numpy as np
        import binevo
        class Killing(Executor):
            def submit(self, *arguments):
                os.kill(os.getpid(), signal.SIGKILL)
        try:
            table = {"m1": np.linspace(1, 2, 40), "age": 0}
            binevo.evolve_population(table, executor=Killing(), out=sys.argv[1])
        except binevo.FileError as error:
            print(error)
    """
    said = []
    assert run_python(code, tmp_path)[0] == -signal.SIGKILL
    pool = InTurn(lambda count: count or said.append(run_python(code, tmp_path)))
    evolve_population(NEWBORN, executor=pool, out=tmp_path)
    assert len(shards(tmp_path)) == 3 and "another run is using" in said[0][1]


@pytest.mark.parametrize("column", [range(10**12), np.broadcast_to(1.0, 10**12)], ids=type)
def test_a_table_that_is_too_long_is_refused_unread(tmp_path, column):
    for out in (None, tmp_path):
        with pytest.raises(MemoryError, match="1,000,000,000,000 rows"):
            evolve_population({"m1": column}, out=out)
