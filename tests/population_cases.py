"""Cheap populations, and ways to compare them, for the tests of populations."""

import numpy as np
import pandas as pd

from binevo import Physics

# Wide pairs, of which the first star explodes: cheap, and each with a kick of its own.
KICKED = {"m1": np.linspace(3, 5, 80), "type1": 7, "m2": 9.0, "P": 1e4, "age": 5}
GENTLE = Physics(kick_sigma=2, tides=False, seed=3)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.final, other.final, check_exact=True)
    pd.testing.assert_frame_equal(one.events, other.events, check_exact=True)
    assert list(map(str, one.failures)) == list(map(str, other.failures))


def shards(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "final").glob("part-*")}
