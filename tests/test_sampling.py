"""Drawing binaries and triples, and their weights."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

from binevo import ParameterError, evolve_population, sample_binaries, sample_triples
from binevo._births import moe


def power_law(power, low, high):
    k = power + 1
    return lambda x: (x**k - low**k) / (high**k - low**k)


def assert_drawn(values, cdf):
    assert stats.kstest(values, cdf).pvalue > 1e-3


def test_the_default_distributions():
    table = sample_binaries(20_000)
    assert_drawn(table["m1"], power_law(-2.3, 1, 60))
    assert_drawn(table["m2"] / table["m1"], stats.uniform(0.1, 0.9).cdf)
    assert_drawn(np.log10(table["P"]), stats.uniform(0.5, 3.5).cdf)
    assert_drawn(table.query("P >= 10")["e"], stats.uniform(0, 0.7).cdf)
    assert not table.query("P < 10")["e"].any() and set(table["age"]) == {13700}
    pd.testing.assert_frame_equal(sample_binaries(7), table[:7])
    assert not sample_binaries(7, seed=1).equals(table[:7])


def test_the_other_distributions():
    sana = dict.fromkeys(("mass_ratios", "periods", "eccentricities"), "sana")
    table = sample_binaries(20_000, imf="salpeter", circular_below=0, **sana)
    assert_drawn(table["m1"], power_law(-2.35, 1, 60))
    assert_drawn(table["m2"] / table["m1"], power_law(-0.1, 0.1, 1))
    assert_drawn(np.log10(table["P"]), power_law(-0.55, 0.15, 5.5))
    assert_drawn(table["e"], power_law(-0.45, 0, 0.7))
    table = sample_binaries(
        20_000, m1_range=(0.1, 100), periods="raghavan", eccentricities="thermal", e_max=1
    )
    assert_drawn(np.log10(table["P"]), stats.truncnorm(-5.03 / 2.28, 2.97 / 2.28, 5.03, 2.28).cdf)
    assert_drawn(table.query("P >= 10")["e"], power_law(1, 0, 1))
    m = np.geomspace(0.1, 100, 10_001)
    below = np.cumsum(np.minimum(2 * m**-0.3, m**-1.3))
    assert_drawn(table["m1"], lambda x: np.interp(x, m, below / below[-1]))


@pytest.mark.parametrize(
    "change",
    [
        {"n": -1},
        {"imf": "kropa"},
        {"m1_range": (5, 1)},
        {"e_max": 2},
        {"log_P_range": 3},
        {"Z": (0.02, 0.01)},
        {"joint": "mo"},
        {"periods": "sana", "joint": "moe"},
        {"binary_fraction": 2},
        {"log_P_range": (-3, -2), "Z": (0.01, 0.02)},
    ],
)
def test_a_bad_distribution_is_refused_by_name(change):
    with pytest.raises(ParameterError, match=next(iter(change))):
        sample_binaries(**{"n": 1} | change)


def test_light_companions_are_drawn_within_their_range_and_others_stay():
    table = sample_binaries(20_000, m1_range=(0.1, 1))
    least = np.maximum(0.1 / table["m1"], 0.1)
    assert_drawn((table["m2"] / table["m1"] - least) / (1 - least), stats.uniform.cdf)
    # The first release took the ratio from the second of four numbers to a row.
    released = table["m1"] * (0.1 + 0.9 * np.random.default_rng(0).random((20_000, 4))[:, 1])
    kept = released >= 0.1
    assert kept.mean() == pytest.approx(0.6, abs=0.02)
    np.testing.assert_allclose(table["m2"][kept], released[kept], rtol=1e-15)


def kroupa(m):
    return min(2 * m**-1.3, m**-2.3)


def over_masses(function, low=0.08, high=150):
    breaks = [m for m in (0.5, 0.8) if low < m < high]
    return quad(lambda m: kroupa(m) * function(m), low, high, points=breaks or None)[0]


@pytest.mark.parametrize("fraction", [1e-9, 0.7, 1])
def test_weights_count_all_the_mass_that_was_formed(fraction):
    """Of single stars 0.637165% are above 8 Msun, and the mean mass is 0.585934 (COMPAS)."""
    given = {"m1_range": (8, 150), "weights": True, "binary_fraction": fraction}
    formed = over_masses(lambda m: m + fraction * (m + max(0.1 * m, 0.08)) / 2)
    expected = over_masses(lambda m: 1, 8) / formed if fraction > 1e-9 else 0.00637165 / 0.585934
    assert sample_binaries(7, **given)["weight"].sum() == pytest.approx(fraction * expected, 1e-5)
    half = sample_binaries(70, log_P_range=(0.5, 2.25), **given)["weight"].sum()
    assert half == pytest.approx(fraction * expected / 2, 1e-5)


@pytest.mark.parametrize(
    ("M", "x", "per_dex", "fraction", "mean_e"),
    [
        (1.304552, 2.149877, 0.0477019, 0.423827, 0.457283),
        (15.04241, 0.6498452, 0.21966, 0.89138, 0.17705),
    ],
)
def test_moe_and_di_stefano_beside_posydon(M, x, per_dex, fraction, mean_e):
    """POSYDON's values are on a grid, which moves its mean e by 0.5%."""
    masses, logs, u = np.full(10_000, M), np.full(10_000, x), (np.arange(10_000) + 0.5) / 10_000
    assert moe.companions_per_dex(masses, logs)[0] == pytest.approx(per_dex, 1e-5)
    assert moe.MoeDiStefano().binary_fraction(masses, (0.15, 8))[0] == pytest.approx(fraction, 2e-4)
    assert moe.eccentricities(u, masses, logs).mean() == pytest.approx(mean_e, 6e-3)


def test_moes_ratios_and_periods_are_drawn_as_he_gives_them():
    # At 10 Msun and 10 days, 15% of those above 0.3 are twins, and the powers are 0.1 and -0.5.
    q = sample_binaries(20_000, joint="moe", m1_range=(10, 10), log_P_range=(1, 1))["m2"] / 10
    grid = np.linspace(0.1, 1, 9001)
    law = (grid / 0.3) ** np.where(grid < 0.3, 0.1, -0.5)
    below = np.cumsum(0.85 * law / law[grid >= 0.3].sum() + 0.15 * (grid > 0.95) / 500)
    assert_drawn(q, lambda x: np.interp(x, grid, below / below[-1]))
    table = sample_binaries(20_000, joint="moe", m1_range=(3, 3))
    x = np.linspace(0.15, 8, 5001)
    below = np.cumsum(moe.binaries_per_dex(3.0, x))
    assert_drawn(np.log10(table["P"]), lambda logs: np.interp(logs, x, below / below[-1]))


def test_moes_weights_agree_with_a_count_of_all_stars():
    """The whole sample gives the mean mass of companions, and the singles are counted beside it."""
    whole = sample_binaries(100_000, joint="moe", m1_range=(0.08, 150), weights=True)
    x, logs = np.linspace(0.15, 8, 1001), np.linspace(np.log(0.08), np.log(150), 301)
    fractions = moe.binaries_per_dex(np.exp(logs)[:, None], x).mean(axis=1) * 7.85
    systems = np.array([kroupa(m) * m for m in np.exp(logs)])

    def total(values):
        return (systems * values)[1:].sum() / 2 + (systems * values)[:-1].sum() / 2

    formed = total(np.exp(logs)) + total(fractions) * whole["m2"].mean()
    assert whole["weight"].sum() == pytest.approx(total(fractions) / formed, 0.01)
    heavy = sample_binaries(10, joint="moe", m1_range=(2, 150), weights=True)["weight"].sum()
    assert heavy == pytest.approx(whole.query("m1 > 2")["weight"].sum(), 0.04)


def test_a_range_of_metallicities_and_no_overlap_at_birth():
    given = {"Z": (1e-4, 0.03), "m1_range": (30, 90), "log_P_range": (-0.5, 0.4), "age": 0}
    table = sample_binaries(400, **given)
    assert_drawn(np.log(table["Z"]), stats.uniform(np.log(1e-4), np.log(300)).cdf)
    pd.testing.assert_frame_equal(sample_binaries(50, **given), table[:50])
    final = evolve_population(table).final
    clearance = final["a"] * (1 - table["e"]) / (final["R1"] + final["R2"])
    assert 1 < clearance.min() < 1.05 and clearance.notna().all()
    close = {"m1_range": (80, 100), "log_P_range": (0.15, 0.6), "age": 0}
    assert not evolve_population(sample_binaries(200, joint="moe", **close)).failures


def test_triples_are_stable_and_oriented_at_random():
    table = sample_triples(5000, seed=1, age=0, weights=True)
    pair = table["m1"] + table["m2"]
    ratio = np.cbrt((table["P_out"] / table["P"]) ** 2 * (1 + table["m3"] / pair))
    e, q = table["e_out"], table["m3"] / pair
    limit = 2.8 / (1 - e) * ((1 + q) * (1 + e) / np.sqrt(1 - e)) ** 0.4 * (1 - table["inc"] / 600)
    assert 1 < (ratio / limit).min() < 1.01
    assert_drawn(table["m1"], power_law(-2.3, 1, 60))
    assert_drawn(np.cos(np.radians(table["inc"])), stats.uniform(-1, 2).cdf)
    assert_drawn(table["omega_out"], stats.uniform(0, 360).cdf)
    assert not evolve_population(table[:200]).failures
    pd.testing.assert_frame_equal(sample_triples(9, 1, age=0), table[:9].drop(columns="weight"))

    def mass(m):
        m2 = (m + max(0.1 * m, 0.08)) / 2
        return m + 0.7 * m2 + 0.1 * (max(0.1 * (m + m2), 0.08) + min(m + m2, 150)) / 2

    expected = 0.1 * over_masses(lambda m: 1, 1, 60) / over_masses(mass)
    assert table["weight"].sum() == pytest.approx(expected, 1e-4)
    compact = sample_triples(5, log_P_out_range=(1, 4), weights=True)["weight"].sum()
    assert compact == pytest.approx(table.query("P_out < 1e4")["weight"].sum(), 0.1)
