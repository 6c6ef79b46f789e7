"""Adding, finding, changing and removing bodies."""

import copy
import math
import pickle

import numpy as np
import pytest
from interface_cases import binary, colliding, state, triple

import binevo
from binevo import BodyGoneError, ParameterError, Particle

ELEMENTS = {"a": 2.0, "e": 0.3, "inc": 0.4, "Omega": 0.5, "omega": 0.6, "f": 0.7}


def inclined():
    sim = binevo.Simulation()
    sim.add(m=1)
    return sim.add(m=0.1, **ELEMENTS)


def test_add_returns_the_particle():
    sim = binevo.Simulation()
    star = sim.add(m=2, r=0.1, x=1, y=2, z=3, vx=4, vy=5, vz=6, hash="star")
    assert (star.m, star.r, star.index, star.name, star.hash) == (2, 0.1, 0, "star", "star")
    assert [star.x, star.y, star.z, star.vx, star.vy, star.vz] == [*star.xyz, *star.vxyz]
    assert [*star.xyz, *star.vxyz] == [1, 2, 3, 4, 5, 6]
    assert star == sim.particles[0] == sim.particles[-1] == sim.particles["star"]
    assert len({star, sim.particles[0]}) == 1


def test_elements_read_back():
    planet = inclined()
    for name, value in ELEMENTS.items():
        assert getattr(planet, name) == getattr(planet.orbit(), name) == pytest.approx(value)


@pytest.mark.parametrize(
    "name", ["a", "P", "e", "inc", "Omega", "omega", "pomega", "f", "M", "E", "l", "theta"]
)
def test_setting_an_element_keeps_the_others(name):
    planet = inclined()
    setattr(planet, name, 0.8)
    assert getattr(planet, name) == pytest.approx(0.8)
    moved = {"P": "a", "pomega": "omega"}.get(name, name if name in ELEMENTS else "f")
    for other in ELEMENTS.keys() - {moved}:
        assert getattr(planet, other) == pytest.approx(ELEMENTS[other])


def test_bad_elements_leave_the_body_where_it_is():
    planet = inclined()
    with pytest.raises(ParameterError):
        planet.e = 1.5
    with pytest.raises(AttributeError, match="read-only"):
        planet.n = 1
    assert planet.xyz.tolist() == inclined().xyz.tolist()


def test_the_first_body_has_an_orbit_only_about_a_primary():
    first, second = binary().particles
    with pytest.raises(ParameterError, match="Particle 0"):
        _ = first.a
    assert first.orbit(primary=second).a == pytest.approx(second.a)


@pytest.mark.parametrize("primary", [1, "secondary", None])
def test_primary(primary):
    sim = binary()
    host = sim.particles[1]
    moon = sim.add(a=0.01, primary=host if primary is None else primary)
    assert moon.orbit(primary=host).a == pytest.approx(0.01)


def test_a_particle_can_stand_alone():
    sim = binevo.Simulation()
    sun = Particle(m=1, x=3, name="sun")
    sun.vxyz = (0, 1, 0)
    sun.y = 2
    added = sim.add(sun)
    sun.m = 5
    assert (added.m, added.x, added.y, added.vy, added.name) == (1, 3, 2, 1, "sun")
    planet = Particle(sim, a=2, e=0.1)
    assert planet.orbit(primary=added).e == pytest.approx(0.1)
    assert planet.orbit(primary=added.copy(), G=1).e == pytest.approx(0.1)
    assert sim.add(planet).orbit(primary=sim.com()).a == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Particle(m=-1), "m cannot be"),
        (lambda: Particle(a=1), "need G"),
        (lambda: Particle(m=1).params, "outside a simulation"),
        (lambda: Particle(x=1).orbit(primary=Particle(m=1)), "needs G"),
        (lambda: Particle(1.0), "Simulation"),
    ],
)
def test_limits_of_a_particle_that_stands_alone(call, message):
    with pytest.raises(ParameterError, match=message):
        call()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_the_copy_of_a_particle_stands_alone(duplicate):
    original = binary().particles[1]
    twin = duplicate(original)
    twin.m = 7
    assert (twin.name, twin.x, original.m) == ("secondary", original.x, 0.5)


def test_particles_pass_between_simulations_of_the_same_units():
    source, sim = triple(), binevo.Simulation()
    sim.add(source.particles)
    assert state(sim) == state(source)
    with pytest.raises(ParameterError, match=r"\(m, s, kg\), not in \(AU"):
        binary(units=("AU", "yr", "Msun")).add(binary(units=("m", "s", "kg")).particles[0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"m": -1}, "'m'"),
        ({"m": math.nan}, "m must be"),
        ({"a": 1, "e": math.nan}, "e must be"),
        ({"x": math.inf}, "finite"),
        ({"a": 1, "x": 1}, "not both"),
        ({"x": 1, "primary": 0}, "not both"),
        ({"a": 1, "P": 1}, "'P'"),
        ({"e": 0.1}, "'a'"),
        ({"a": 1, "incl": 0.1}, "Did you mean 'inc'"),
        ({"k2": 0.1}, "params"),
        ({"name": "primary"}, "already"),
        ({"name": 3}, "string"),
        ({"name": "a", "hash": "b"}, "only one"),
        ({"m": [1, -1], "x": [5, 6]}, "particle 3"),
        ({"m": [1, 2], "x": [1, 2, 3]}, "one length"),
        ({"x": [[1, 2]]}, "1-D"),
        ({"x": [1, 2], "name": "ab"}, "2 names"),
        ({"x": [1, 2], "name": ["a", "a"]}, "same name"),
        ({"x": np.ma.array([1, 2], mask=[0, 1])}, "index 1"),
        ({"particle": 1.0}, "binevo.Particle"),
    ],
)
def test_a_bad_body_is_refused_and_nothing_is_added(keywords, message):
    sim = binary()
    before = state(sim)
    with pytest.raises(ParameterError, match=message):
        sim.add(**keywords)
    assert state(sim) == before


def test_adding_arrays_is_adding_one_by_one():
    together, apart = binary(), binary()
    a = np.linspace(3, 9, 4)
    added = together.add(m=1e-3, a=a, e=[0, 0.1, 0.2, 0.3], name=list("wxyz"))
    for k, name in enumerate("wxyz"):
        apart.add(m=1e-3, a=a[k], e=[0, 0.1, 0.2, 0.3][k], name=name)
    assert added == together.particles[2:]
    assert state(together) == state(apart)
    assert together.add(x=[]) == []


def test_finding_particles():
    particles = triple().particles
    assert [p.index for p in particles] == [0, 1, 2]
    assert [p.name for p in particles[::-2]] == ["outer", "primary"]
    assert particles[np.int64(1)].name == "secondary"
    assert "outer" in particles and particles[0] in particles
    assert binary().particles[0] not in particles
    for index in (3, -4, 2**40):
        with pytest.raises(IndexError, match="N is 3"):
            particles[index]
    with pytest.raises(KeyError, match="Did you mean 'outer'"):
        particles["outre"]
    with pytest.raises(TypeError, match="index or name"):
        particles[1.0]
    with pytest.raises(TypeError, match="cannot be replaced"):
        particles[0] = Particle(m=1)


@pytest.mark.parametrize("key", [1, -2, "secondary", None])
def test_a_particle_follows_its_body_through_a_removal(key):
    sim = triple()
    _, second, outer = sim.particles
    outer.params["k2"] = 0.3
    sim.remove(second if key is None else key)
    assert (outer.index, outer.m, outer.name, outer.params["k2"]) == (1, 0.1, "outer", 0.3)
    assert sim.add(x=5, name="secondary") != second


@pytest.mark.parametrize(
    "use",
    [
        lambda sim, p: p.m,
        lambda sim, p: p.a,
        lambda sim, p: p.xyz,
        lambda sim, p: p.name,
        lambda sim, p: p.params,
        lambda sim, p: setattr(p, "x", 1),
        lambda sim, p: sim.remove(p),
        lambda sim, p: sim.add(a=1, primary=p),
    ],
)
def test_an_absorbed_body_is_gone(use):
    sim = colliding()
    survivor, absorbed, outer = sim.particles
    sim.integrate(3)
    assert (survivor.m, outer.index) == (2, 1)
    with pytest.raises(BodyGoneError, match="secondary"):
        use(sim, absorbed)
    assert "gone" in repr(absorbed)


def test_renaming():
    sim = binary()
    first, second = sim.particles
    with pytest.raises(ParameterError, match="already"):
        first.name = "secondary"
    second.name = None
    first.name = first.name = "secondary"
    assert sim.particles["secondary"] == first
    assert "primary" not in sim.particles


@pytest.mark.parametrize("name", ["masses", "radii", "positions", "velocities"])
def test_a_write_to_an_array_takes_effect_or_raises(name):
    sim = triple()
    held = getattr(sim, name)
    original = held.copy()
    with pytest.raises(ValueError, match="read-only"):
        getattr(sim, name)[0] = 3
    setattr(sim, name, np.asfortranarray(2 * held + 1))
    np.testing.assert_array_equal(getattr(sim, name), 2 * original + 1)
    for bad in (held[:2], held * math.nan, "1"):
        with pytest.raises(ParameterError, match=name):
            setattr(sim, name, bad)
    sim.add(x=np.arange(1000))
    del sim
    np.testing.assert_array_equal(held, original)


def test_one_value_serves_all_bodies():
    sim = triple()
    sim.radii, sim.velocities, sim.positions = 0.5, 0, (1, 2, 3)
    assert (sim.radii == 0.5).all() and not sim.velocities.any()
    assert sim.positions.tolist() == [[1, 2, 3]] * 3
    with pytest.raises(ParameterError, match="shape"):
        sim.positions = 1


def test_a_write_to_a_vector_takes_effect_or_raises():
    star = binary().particles[0]
    with pytest.raises(ValueError, match="read-only"):
        star.xyz[0] = 1
    with pytest.raises(ParameterError, match="3 numbers"):
        star.xyz = (1, 2)
    star.xyz = (1, 2, 3)
    star.y += 1
    assert star.xyz.tolist() == [1, 3, 3]
