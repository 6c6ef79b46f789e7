"""The command line, and the numbers that the demonstration prints."""

import functools
import subprocess
import sys

import pytest

import binevo
from binevo.__main__ import main
from binevo._demo import cases, report

# For each result of a case, in order: the reference value and the relative tolerance.
REFERENCES = {
    "inspiral": [(2.912388e-4, 1e-5), (3.91311, 1e-4)],
    "braking": [(0.05788731, 1e-5), (7.205835, 1e-4), (0.06, 2e-6)],
    "tidal_drain": [(3.481308, 1e-4), (2.798545, 1e-4)],
    "eccentric_transfer": [(0.2947811602, 1e-7), (0.999953179, 1e-6), (3.3274997, 1e-6)],
    "circular_transfer": [(0.361, 2e-6), (0.2 * 365.25 / 365 * (0.44 / 0.361 / 1.139) ** 3, 1e-5)],
}


@functools.cache
def outcome(name):
    return getattr(cases, name)()


@pytest.fixture
def cached_cases(monkeypatch):
    cached = [functools.partial(outcome, case.__name__) for case in cases.CASES]
    monkeypatch.setattr(report, "CASES", cached)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCES)
def test_results_and_closed_forms_match_the_references(name):
    for result, (value, tolerance) in zip(outcome(name).results, REFERENCES[name], strict=True):
        assert result.value == pytest.approx(value, rel=tolerance), result.label
        if result.exact is not None:
            assert result.exact == pytest.approx(value, rel=tolerance), result.label


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [([], "binevo-demo.png", b"\x89PNG"), (["--output", "cases.PDF"], "cases.PDF", b"%PDF")],
)
def test_demo_prints_and_draws(cached_cases, tmp_path, monkeypatch, capsys, arguments, name, start):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", *arguments]) == 0
    printed = capsys.readouterr().out
    assert all(outcome(case).title in printed for case in REFERENCES)
    assert f"Wrote {name}" in printed and "envelope_ejected" in printed
    assert "physics = 2026" in printed
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.slow
def test_demo_without_matplotlib_still_prints(cached_cases, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["demo"]) == 0
    printed = capsys.readouterr().out
    assert "time of the merger" in printed
    assert "binevo[plot]" in printed
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("output", "cause"),
    [("absent/demo.png", "does not exist"), ("demo.txt", ".txt"), (".", "directory")],
)
def test_a_bad_output_is_refused_before_the_runs(tmp_path, monkeypatch, capsys, output, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "--output", output]) == 1
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out


def test_no_command_prints_the_help(capsys):
    assert main([]) == 0
    assert "demo" in capsys.readouterr().out


@pytest.mark.slow
def test_version():
    command = [sys.executable, "-m", "binevo", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    assert done.stdout == f"binevo {binevo.__version__}\n"
