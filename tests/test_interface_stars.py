"""Adding, reading, copying and saving stars that age."""

import copy
import dataclasses
import math
import pickle

import astropy.units as u
import numpy as np
import pytest

import binevo
from binevo import ParameterError, Physics, StellarType
from binevo._native import lib


def new(units=("AU", "yr", "Msun")):
    sim = binevo.Simulation()
    sim.units = units
    return sim


def test_the_sun_today():
    sim = new()
    sun = sim.add_star(m=1.0, Z=0.02, age=4.57e9, name="Sun")
    earth = sim.add(m=3e-6, a=1.0)
    assert sun == sim.particles["Sun"] and earth.star is None and binevo.Particle().star is None
    star = sun.star
    assert star.type is StellarType.MAIN_SEQUENCE and str(star.type) == "MAIN_SEQUENCE"
    assert (star.age, star.Z, star.core_mass) == (4.57e9, 0.02, 0)
    # The fits hold to about 5%.
    assert [star.L, star.Teff, sun.r] == pytest.approx([1, 5772, 0.00465], rel=0.05)
    assert sun.params["I"] == pytest.approx(star.I)
    with pytest.raises(AttributeError, match="read-only"):
        star.L = 2
    sim.remove(earth)
    kept, today = pickle.loads(pickle.dumps(star)), repr(star)
    sim.integrate(9e9)
    assert (repr(kept), kept.age) == (today, 4.57e9)
    assert star.type is StellarType.CO_WHITE_DWARF and "CO_WHITE_DWARF" in repr(star)
    assert sun.m + sim.losses[0] == pytest.approx(1, abs=1e-6)


def test_the_types_are_those_of_the_c_library():
    assert all(kind == getattr(lib, f"BV_{kind.name}") for kind in StellarType)


@pytest.mark.parametrize(
    "place",
    [
        {"x": 1, "y": 2, "vz": 3},
        {"a": 2, "e": 0.3, "inc": 0.4, "Omega": 1, "omega": 2, "M": 3},
        {"P": 3 * u.yr, "inc": 30 * u.deg, "primary": "first"},
    ],
)
def test_a_star_is_placed_as_a_plain_body_is(place):
    one, other = new(), new()
    for sim in (one, other):
        sim.add(m=1, x=0.5, name="first")
        sim.add(m=0.1, a=0.2)
    star, body = one.add_star(2 * u.Msun, **place), other.add(m=2, **place)
    assert [*star.xyz, *star.vxyz, star.m] == pytest.approx([*body.xyz, *body.vxyz, 2], abs=1e-14)


def test_a_remnant_with_a_spin_in_other_units():
    star = new(("km", "s", "kg")).add_star(1.4 * u.Msun, type=13, spin_period=20 * u.ms)
    assert star.star.type == 13 and star.r == pytest.approx(10, rel=0.05)
    assert list(star.params["Omega"]) == pytest.approx([0, 0, 100 * math.pi])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({}, "needs its mass"),
        ({"m": 200}, "0.08 to 150"),
        ({"m": -1}, "positive"),
        ({"m": 1, "Z": 0.1}, "Z = 0.1"),
        ({"m": 1, "age": -1}, "age"),
        ({"m": 1, "r": 1}, "radius follows"),
        ({"m": 1, "type": 3}, "give it an age"),
        ({"m": 1, "type": 1.5}, "StellarType"),
        ({"m": [1, 2]}, "one number"),
        ({"m": 1, "a": 1, "x": 1}, "not both"),
        ({"m": 1, "a": 1, "e": -1}, "e"),
        ({"m": 1, "name": "first"}, "already"),
        ({"m": 1 * u.km}, "mass"),
    ],
)
def test_a_bad_star_is_refused_and_nothing_is_added(keywords, cause):
    sim = new()
    sim.add(m=1, name="first")
    with pytest.raises(ParameterError, match=cause):
        sim.add_star(**keywords)
    assert sim.N == 1


def test_a_star_needs_units():
    with pytest.raises(ParameterError, match=r"sim\.units"):
        binevo.Simulation().add_star(1)


def test_the_physics_is_kept_as_it_was_given():
    sim = binevo.Simulation()
    assert sim.physics == Physics()
    chosen = Physics(None, 0.2, False, False, False, False, "kawaler", 0.3, "drag", 2, 0.1, "rapid")
    sim.physics = chosen = dataclasses.replace(chosen, max_ns_mass=2, kick_sigma=0, seed=2**53)
    assert sim.physics == sim.copy().physics == pickle.loads(pickle.dumps(chosen)) == chosen
    assert Physics(winds="Hurley", kick_sigma=1e3 * u.m / u.s) == Physics("hurley", kick_sigma=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        sim.physics.seed = 1
    with pytest.raises(ParameterError, match=r"binevo\.Physics"):
        sim.physics = {"seed": 1}


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("winds", "vinck", "Did you mean 'vink'"),
        ("braking", False, "None switches it off"),
        ("envelope", None, "'energy', 'drag'"),
        ("alpha_ce", 0, r"\(0, inf\)"),
        ("alpha_ce", None, "real number"),
        ("lambda_ce", math.inf, "must lie"),
        ("accreted_fraction", 1.5, r"\[0, 1\]"),
        ("reimers_eta", math.nan, "NaN"),
        ("kick_sigma", -1, "km/s"),
        ("tides", "yes", "number"),
        ("seed", 0.5, "whole"),
        ("seed", 2**53 + 1, "whole"),
        ("alpha", 1, "alpha_ce"),
    ],
)
def test_bad_physics_is_refused_by_name(field, value, cause):
    with pytest.raises(ParameterError, match=cause) as caught:
        Physics(**{field: value})
    assert field in str(caught.value)


def state(sim):
    mass, momentum = sim.losses
    stars = [(p.star.type, p.star.L, p.star.I, *p.params["Omega"]) for p in sim.particles]
    arrays = [sim.masses, sim.radii, sim.positions, sim.velocities, stars, [mass, *momentum]]
    return np.concatenate([np.ravel(values) for values in arrays]).tolist(), sim.events


@pytest.mark.parametrize("own_inertia", [False, True])
@pytest.mark.parametrize(
    ("m1", "m2", "days", "times"),
    [(2.5, 0.7, 1200, [0, 300, 590, 700, 850]), (16, 12, 60, [5, 11.6, 12.5, 13.5])],
)
def test_copies_continue_bit_for_bit(tmp_path, m1, m2, days, times, own_inertia):
    sim = new(("AU", "Myr", "Msun"))
    sim.physics = Physics(winds="hurley", seed=7, kick_sigma=30)
    sim.add_star(m1)
    second = sim.add_star(m2, P=days * u.day, e=0.1)
    if own_inertia:
        second.params["I"] = given = 2 * second.star.I
    sim.move_to_com()
    twins = []
    for t in times:
        for each in (sim, *twins):
            each.integrate(t)
        assert all(state(twin) == state(sim) for twin in twins)
        sim.save_to_file(tmp_path / "sim.npz")
        twins = [copy.copy(sim), pickle.loads(pickle.dumps(sim))]
        twins.append(binevo.Simulation(tmp_path / "sim.npz"))
    assert not own_inertia or given == second.star.I


def test_a_force_may_read_the_stars():
    sim, seen = new(), []
    sim.add_star(1)
    sim.add(a=1)

    def force(pointer):
        now = pointer.contents
        seen.append((now.particles[0].star.type, now.physics.seed, now.losses[0]))

    sim.additional_forces = force
    sim.integrate(0.01)
    assert seen[0] == (1, 0, 0)
