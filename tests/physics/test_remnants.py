"""What a merger does to each parameter."""

import itertools

import numpy as np
import pytest
from measures import distance
from systems import RLOF, attach, give, overflow, simulation

import binevo

PARAMETERS = {
    name: entry
    for info in binevo.effects().values()
    for name, entry in info.parameters.items()
    if entry.scope == "particle"
}
OF_THE_SURVIVOR = {name for name in PARAMETERS if name in binevo.effects()[RLOF].parameters}
either_order = pytest.mark.parametrize("star_first", [True, False])


def swallow(of_star, of_planet, star_first=True):
    """The parameters of the remnant."""
    sim = simulation(collision="direct", collision_resolve="merge")
    bodies = [({"m": 1, "r": 0.1}, of_star), ({"m": 1e-3, "r": 0.01, "x": 0.05}, of_planet)]
    for body, params in bodies if star_first else bodies[::-1]:
        give(sim.add(**body), **params)
    sim.integrate(1e-3)
    (remnant,) = sim.particles
    return remnant.params


@either_order
@pytest.mark.parametrize("star", [{"Omega": (0, 0, 0.5)}, {"Omega": (0, 0, 0.5), "I": 0}, {}])
def test_star_without_inertia_keeps_its_spin(star, star_first):
    assert swallow(star, {"Omega": (0, 10, 0), "I": 1e-8}, star_first) == star


@either_order
@pytest.mark.parametrize(
    ("star", "planet", "remnant"),
    [
        ({"I": 3, "Omega": (0, 0, 4)}, {"I": 1, "Omega": (0, 8, 0)}, {"I": 4, "Omega": (0, 2, 3)}),
        ({"I": 3, "Omega": (0, 0, 4)}, {"I": 1}, {"I": 4, "Omega": (0, 0, 3)}),
        ({"I": 3}, {"I": 1, "Omega": (0, 8, 0)}, {"I": 4, "Omega": (0, 2, 0)}),
        ({"I": 3}, {"I": 1}, {"I": 4}),
        ({"I": 3, "Omega": (0, 0, 4)}, {"Omega": (0, 8, 0)}, {"I": 3, "Omega": (0, 0, 4)}),
    ],
)
def test_spins(star, planet, remnant, star_first):
    assert swallow(star, planet, star_first) == remnant


@either_order
@pytest.mark.parametrize("inertias", [(3, 1), (3, 0), (0, 1)])
@pytest.mark.parametrize("rates", [(4, -8), (4, None), (None, 8)])
def test_a_rate_about_z_merges_as_that_vector_does(inertias, rates, star_first):
    def remnant(name, spin):
        bodies = [
            {"I": I} | ({} if rate is None else {name: spin(rate)})
            for I, rate in zip(inertias, rates, strict=True)
        ]
        return swallow(*bodies, star_first).get(name, spin(0))

    assert remnant("OmegaMag", float) == remnant("Omega", lambda rate: (0, 0, rate))[2]


def test_the_rate_about_z_of_merged_stars_is_that_of_their_product():
    sim = simulation()
    sim.units = ("Rsun", "Myr", "Msun")
    give(sim.add_star(m=1), OmegaMag=1.0)
    sim.add_star(m=0.8, a=1.5)
    sim.integrate(1e-6, stop_on="merger")
    (product,) = sim.particles
    assert product.params["OmegaMag"] == product.params["Omega"][2] > 1e9


@either_order
def test_every_other_parameter(star_first):
    for name in PARAMETERS.keys() - {"I", "Omega"}:
        choices = {"vector": [(1, 2, 3), (0, 5, 0)], "real": [0.5, 0.25]}
        one, other = choices.get(PARAMETERS[name].type, [1, 0])
        for star, planet in itertools.product([{name: one}, {}], [{name: other}, {}]):
            expected = planet if name in OF_THE_SURVIVOR and not star_first else star
            if name == "pn_spin" and planet:
                expected = {name: np.add(star.get(name, 0), other)}
            if name in ("gr_source", "primary"):
                expected = planet | star
            assert swallow(star, planet, star_first) == expected, name


def test_inspiral_leaves_the_heavier_stars_type():
    sim = simulation()
    give(sim.add(m=0.6), sse_type=4)
    give(sim.add(m=10, a=1), sse_type=5)
    attach(sim, "post_newtonian", c=1e3, pn_merge_dist=2)
    sim.integrate(1e-3)
    assert sim.particles[0].params == {"sse_type": 5}


def test_donor_is_the_host_however_light():
    sim = simulation()
    give(sim.add(m=2, r=0.01), k2=0.1, Omega=(1, 0, 0), I=1e-4)
    give(sim.add(m=1, r=1, a=0.1), k2=0.02, Omega=(0, 0, 0.5))
    overflow(sim, 1e-9, pair=(1, 0), merge_eps=0.2)
    sim.integrate(1e-3)
    (remnant,) = sim.particles
    assert remnant.params["k2"] == 0.02
    assert "I" not in remnant.params
    assert distance(remnant.params["Omega"], (0, 0, 0.5)) == 0
