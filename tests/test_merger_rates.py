"""Merger rates, against integrals that are taken directly with astropy and SciPy."""

import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM, Planck18, z_at_value
from scipy import stats

from binevo import BinevoWarning, ParameterError, evolve_population, merger_rates
from binevo._population.star_formation import madau_fragos, star_formation_from, van_son

# Two pairs of black holes, a mixed pair and two neutron stars merge. The last two do not count.
PAIRS = {
    "m1": [30, 10, 1.4, 1.4, 10, 1.0],
    "m2": [20, 10, 8, 1.3, 10, 1.4],
    "type1": [14, 14, 13, 13, 14, 11],
    "type2": [14, 14, 14, 13, 14, 13],
    "a": [25, 10, 5, 2, 1000, 1],
    "Z": 0.002,
    "weight": np.array([1, 2, 3, 4, 5, 6]) * 1e-6,
}


def peters_myr(m1, m2, a):
    """The time in which a circular orbit merges (Peters 1964)."""
    c, length = 299792458.0, 6.957e8 * np.array(a, float)
    gm1, gm2 = 1.32712440041e20 * np.array([m1, m2], float)
    return 5 * c**5 * length**4 / (256 * gm1 * gm2 * (gm1 + gm2)) / 3.15576e13


DELAYS = peters_myr(PAIRS["m1"], PAIRS["m2"], PAIRS["a"])[:4]


def born_at(z, delay, cosmology=Planck18):
    return z_at_value(cosmology.lookback_time, cosmology.lookback_time(z) + delay * u.Myr).value


def madau(z):
    return 0.01 * (1 + z) ** 2.6 / (1 + ((1 + z) / 3.2) ** 6.2)


def log_z(z):
    return stats.norm(np.log10(0.017) + 0.153 - 0.074 * z**1.34 - 1.1513 * 0.25, 0.5)


@pytest.fixture(scope="module")
def pairs():
    return evolve_population(PAIRS)


def test_the_histories_beside_posydon_and_compas():
    z, everything = np.array([0.0, 2, 6]), (-np.inf, np.inf)
    total = star_formation_from("madau_fragos").between(z, *everything)
    assert total == pytest.approx([0.00999263, 0.104169, 0.0121955], 1e-5)
    theirs = star_formation_from(lambda z, Z: madau_fragos(z, Z, solar=0.0142))
    shares = theirs.between(z, *np.log([0.001, 0.005])) / total
    assert shares == pytest.approx([0.241137, 0.348104, 0.49651], 1e-4)
    total = star_formation_from("van_son").between(z[:2], *everything)
    assert total == pytest.approx([0.019997, 0.0925098], 1e-5)
    density = van_son(z[:2, None], np.exp([-6.0, -4])) / total[:, None]
    np.testing.assert_allclose(density, [[0.0318695, 0.495622], [0.101354, 0.402707]], 1e-5)


@pytest.mark.parametrize("age", [13700, 10])
def test_rates_and_errors_at_one_metallicity(pairs, age):
    population = pairs if age == 13700 else evolve_population(PAIRS | {"age": age})
    rates = merger_rates(population, [0, 1, 19])
    assert list(rates) == ["redshift", "kind", "rate", "error"]
    assert rates["kind"].tolist() == ["BBH", "NSBH", "BNS"] * 3
    for z in (0, 1):
        each = 1e9 * PAIRS["weight"][:4] * madau(born_at(z, DELAYS))
        found = rates[rates["redshift"] == z]
        assert found["rate"].tolist() == pytest.approx([sum(each[:2]), *each[2:]], 5e-4)
        assert found["error"].tolist() == pytest.approx([np.hypot(*each[:2]), *each[2:]], 5e-4)
    assert not rates["rate"][6:].any()  # they would have been born before the first stars


def test_a_history_and_a_cosmology_of_ones_own(pairs):
    flat = FlatLambdaCDM(60, 0.2)
    each = merger_rates(pairs, 0.5, lambda z: 0.1 * z if z < 9 else 0, cosmology=flat, by_row=True)
    assert each[["row", "m1", "m2"]].to_numpy().tolist() == [
        [0, 30, 20],
        [1, 10, 10],
        [2, 8, 1.4],
        [3, 1.4, 1.3],
    ]
    assert each["delay"].tolist() == pytest.approx(DELAYS, 1e-4)
    expected = 1e8 * PAIRS["weight"][:4] * born_at(0.5, DELAYS, flat)
    assert each["rate"].tolist() == pytest.approx(expected, 5e-4)
    per_cubic_parsec = merger_rates(pairs, 0, lambda z: 1e-18 * u.Msun / u.yr / u.pc**3)
    assert per_cubic_parsec["rate"].tolist() == pytest.approx([3000, 3000, 4000])


@pytest.mark.parametrize("kind", ["grid", "range", "uneven range"])
def test_each_metallicity_gets_its_share_of_the_stars(kind):
    """Only pairs below Z = 0.001 merge, so the rate is that of the stars born below it."""
    middles = (np.arange(600) + 0.5) / 600
    Z = (
        1e-4
        * 100 ** {"grid": np.array([0, 1]), "range": middles, "uneven range": middles**1.5}[kind]
    )
    weight = 1e-6 if kind == "grid" else 1e-6 / 600
    table = {"m1": 30, "m2": 20, "type1": 14, "type2": 14, "a": 25, "Z": Z, "weight": weight}
    table |= {
        "type2": np.where(Z < 1e-3, 14, 11),
        "m2": np.where(Z < 1e-3, 20, 1),
        "age": np.where(Z < 1e-3, 13700, 0),
    }
    population, z = evolve_population(table), born_at(2, DELAYS[0])
    if kind == "uneven range":
        with pytest.warns(BinevoWarning, match="not uniform"):
            rate = merger_rates(population, 2)["rate"][0]
    else:
        rate = merger_rates(population, 2)["rate"][0]
    tolerance = {"grid": 1e-3, "range": 5e-3, "uneven range": 0.03}[kind]
    assert rate == pytest.approx(1e3 * madau(z) * log_z(z).cdf(-3), tolerance)


def test_what_would_make_a_rate_wrong_is_said(pairs):
    stars = {"m1": [20, -1], "m2": 20, "P": 100, "age": 1}
    with pytest.raises(ParameterError, match="weights=True"):
        merger_rates(evolve_population(stars))
    with pytest.raises(ParameterError, match="weight of row 1 is nan"):
        merger_rates(evolve_population(stars | {"weight": [1, None]}))
    with pytest.warns(BinevoWarning, match="1 of the 2 rows failed|yet to collapse") as caught:
        assert not merger_rates(evolve_population(stars | {"weight": 1}))["rate"].any()
    assert len(caught) == 2
    for change, cause in [
        ({"redshifts": -1}, "not negative"),
        ({"star_formation": "madau_frago"}, "Did you mean"),
        ({"star_formation": lambda z: z - 100}, "star_formation gave -"),
        ({"cosmology": 70}, "astropy"),
        ({"population": PAIRS}, "evolve_population"),
    ]:
        with pytest.raises(ParameterError, match=cause):
            merger_rates(**{"population": pairs} | change)
