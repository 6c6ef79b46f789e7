"""One slow row is named, holds up no other, and fails alone at the timeout."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from population_cases import GENTLE, KICKED, assert_same

from binevo import BinevoWarning, IntegrationError, ParameterError, evolve_population
from binevo._population import schedule
from binevo._population.rows import RowRunner

TABLE = KICKED | {"m1": KICKED["m1"][:40], "name": [f"pair {k}" for k in range(40)]}
HOUR = 3600


@pytest.fixture
def slow_row(monkeypatch):
    """Makes row 5 seem to take an hour of CPU, and lists the rows as they start."""
    started, clock, run = [], threading.local(), RowRunner.run

    def slowly(self, row, given, watch):
        started.append(row)
        if row == 5:
            if started.count(5) > 1:
                slowly.when_alone()
            clock.now = time.thread_time() + HOUR
            watch(1.5)
        run(self, row, given, watch)

    slowly.when_alone, slowly.started = lambda: None, started
    monkeypatch.setattr(time, "thread_time", lambda: getattr(clock, "now", 0))
    monkeypatch.setattr(RowRunner, "run", slowly)
    return slowly


@pytest.fixture(scope="module")
def expected():
    return evolve_population(TABLE, GENTLE)


@pytest.mark.parametrize("stored", [False, True])
def test_a_slow_row_is_named_and_runs_last(expected, slow_row, tmp_path, stored):
    with pytest.warns(BinevoWarning, match=r"Row 5 \(name=pair 5, m1=3.12658.* is slow"):
        population = evolve_population(TABLE, GENTLE, out=tmp_path if stored else None)
    assert sorted(slow_row.started[:-1]) == list(range(40)) and slow_row.started[-1] == 5
    assert_same(population, expected)


def test_ctrl_c_names_it_and_the_others_are_stored(expected, slow_row, tmp_path):
    stopped = threading.Event()

    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        stopped.wait(60)

    slow_row.when_alone = interrupt
    with ThreadPoolExecutor(1) as pool, pytest.warns(BinevoWarning, match="is slow"):
        with pytest.raises(KeyboardInterrupt, match=r"not finished: row 5 \(name=pair 5") as caught:
            evolve_population(TABLE, GENTLE, pool, tmp_path)
        stopped.set()
    final = pd.read_parquet(tmp_path / "final")
    pd.testing.assert_frame_equal(final.drop(5), expected.final.drop(5))
    assert final["type1"][5] == -1 and "unfinished" in str(*caught.value.population.failures)


def test_it_fails_alone_at_the_timeout_and_a_rerun_tries_it_again(expected, slow_row, tmp_path):
    population = evolve_population(TABLE, GENTLE, out=tmp_path, timeout=schedule.PATIENCE / 2)
    (failure,) = population.failures
    assert failure.index == 5 and isinstance(failure.error, IntegrationError)
    assert "timeout of 2.5 s of CPU, at the age of 1.5 Myr" in str(failure)
    pd.testing.assert_frame_equal(population.final.drop(5), expected.final.drop(5))
    slow_row.started.clear()
    with pytest.warns(BinevoWarning, match="is slow"):
        assert_same(evolve_population(TABLE, GENTLE, out=tmp_path, timeout=2 * HOUR), expected)
    assert slow_row.started == [5, 5]


def test_a_real_life_meets_its_timeout():
    population = evolve_population({"m1": 1, "m2": 0.8, "P": [10, 100]}, timeout=1e-9)
    assert [failure.index for failure in population.failures] == [0, 1]
    assert not len(population.events) and "timeout" in str(population.failures[0])
    with pytest.raises(ParameterError, match="timeout"):
        evolve_population({"m1": 1}, timeout=0)
