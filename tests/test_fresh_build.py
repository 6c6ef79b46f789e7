"""Two checks that share one quick build of a copy, with the changes of docs/extending.md."""

import fcntl
import graphlib
import json
import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import binevo

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
COMPILE = [
    os.environ.get("CC", "cc"),
    "-std=c11",
    "-O0",
    "-fPIC",
    "-pipe",
    "-Icsrc",
    "-Icsrc/include",
]

# Only the portable kernels are built, and they stand in for the others.
OTHER_KERNELS = [f"-Wl,--defsym=bv_engine_{name}=bv_engine_portable" for name in ("avx2", "avx512")]


def run(folder, *command):
    environment = os.environ | {"PYTHONPATH": str(folder), "BINEVO_SIMD": "portable"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def apply_tutorial(folder):
    changes = re.findall(
        r"^```diff\n\+\+\+ (\S+)\n@@\n(.*?)^```", TUTORIAL, re.MULTILINE | re.DOTALL
    )
    assert len(dict(changes)) == 3
    for name, hunks in changes:
        text = (folder / name).read_text(encoding="utf-8")
        for hunk in hunks.split("@@\n"):
            lines = hunk.splitlines(keepends=True)
            place = "".join(line[1:] for line in lines if line[0] == " ")
            assert text.count(place) == 1, place
            text = text.replace(place, "".join(line[1:] for line in lines))
        (folder / name).write_text(text, encoding="utf-8")


def build(folder):
    for name in ("csrc", "binevo", "tools"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so"))
    apply_tutorial(folder)
    sources = sorted(path.relative_to(folder) for path in folder.rglob("*.c"))
    for source in sources:
        run(folder, *COMPILE, "-DBV_TARGET=portable", "-c", source, "-o", source.with_suffix(".o"))
    run(folder, sys.executable, "tools/binding.py", "binding.c")
    objects = [source.with_suffix(".o") for source in sources]
    link = ["-shared", f"-I{sysconfig.get_path('include')}", "binding.c", *objects, *OTHER_KERNELS]
    run(folder, *COMPILE, *link, "-lm", "-o", "binevo/_native.so")


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """The built copy, which the processes of one pytest run share."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "copy"
    with open(folder.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            build(folder)
    return folder


def test_the_changes_of_the_tutorial_build_and_work(copy):
    (script,) = re.findall(r"^```py\n(.*?)^```", TUTORIAL, re.MULTILINE | re.DOTALL)
    (command,) = re.findall(r"^binevo (evolve .*)", TUTORIAL, re.MULTILINE)
    script += f"from binevo.__main__ import main; main({json.dumps(command.split())})"
    numbers, papers, *table = run(copy, sys.executable, "-c", script).splitlines()
    same = binevo.Physics(
        kicks=lambda c, rng: 70 * (c.m - c.remnant_mass) / c.remnant_mass + 120,
        lambda_ce=lambda star: 0.5 * (star.R / 100) ** -0.3,
    )
    kick = binevo.evolve(12, physics=same, columns="kick1").final["kick1"]
    pair = binevo.evolve(2.5, 0.7, P=1200, e=0.1, age=850, physics=same).final
    expected = [kick, pair["P"], math.log10(27420 * pair["m1"] / pair["R1"] ** 2)]
    assert [float(word) for word in numbers.split()] == pytest.approx(expected, rel=1e-4)
    assert "Bray & Eldridge 2016" in papers
    assert "kicks='bray'" in table[0] and table[-2].split()[-2:] == ["kick1", "logg1"]


def test_calls_between_files_form_no_circle(copy):
    objects = [path.relative_to(copy) for path in copy.rglob("*.o")]
    symbols = re.findall(r"^(\S+): (\S+) ([A-Z])", run(copy, "nm", "-AP", *objects), re.MULTILINE)
    home = {name: path for path, name, kind in symbols if kind != "U"}
    calls = [(path, home[name]) for path, name, kind in symbols if kind == "U" and name in home]
    assert len(calls) > len(objects) > 100
    sorter = graphlib.TopologicalSorter()
    for caller, called in calls:
        sorter.add(caller, called)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        pytest.fail(" is called by ".join(error.args[1]))
