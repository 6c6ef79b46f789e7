"""Triples and quadruples of stars, against conservation laws, stepping and unslowed cycles."""

import math

import numpy as np
import pytest
from ageing_triples import STRETCHES, follow, measures, migration, start_of
from hierarchy_cases import join
from systems import ASTRO, attach, binary, simulation

import binevo

CLOSED = binevo.Physics(winds=None, braking=None, gravitational_waves=False)
DWARFS = {"m1": 0.6, "m2": 0.6, "m3": 1.2, "type1": 11, "type2": 11, "type3": 12}
README = {"m1": 2.5, "m2": 0.7, "P": 6000, "e": 0.1, "m3": 1.2, "P_out": 1e6, "inc": 70}


def held(sim):
    """The angular momentum about the barycentre, spins included."""
    m = sim.masses[:, None]
    x, v = (rows - (m * rows).sum(axis=0) / m.sum() for rows in (sim.positions, sim.velocities))
    spins = (p.params["I"] * np.array(p.params["Omega"]) for p in sim.particles)
    return (m * np.cross(x, v)).sum(axis=0) + sum(spins)


def relative_change(now, before):
    return np.linalg.norm(now - before) / np.linalg.norm(before)


def events_of(life):
    return list(life.events["event"])


# ---- Angular momentum ----


@pytest.mark.parametrize(
    "born",
    [
        DWARFS | {"P": 30, "P_out": 1000, "inc": 10},
        DWARFS | {"P": 30, "P_out": 300, "inc": 150, "e": 0.2, "e_out": 0.2},
        DWARFS | {"P": 1, "P_out": 3000, "inc": 80, "e": 0.5, "e_out": 0.6},
        {"m1": 0.7, "m2": 0.5, "m3": 0.6, "P": 8, "P_out": 300, "inc": 50, "e_out": 0.4},
        {"m1": 0.68, "m2": 0.64, "m3": 0.58, "P": 6.7, "P_out": 3600, "inc": 145, "e_out": 0.7},
    ],
)
def test_a_closed_triple_keeps_its_angular_momentum(born):
    before = held(binevo.evolve(**born, physics=CLOSED, age=0).simulation)
    sim = binevo.evolve(**born, physics=CLOSED).simulation
    assert relative_change(held(sim), before) < 1e-6
    assert np.linalg.norm(sim.losses[1]) < 1e-12 * np.linalg.norm(before)


def quadruple_of_dwarfs(inner, other, **orbit):
    model, sim = join(inner, other, **orbit), simulation(units=ASTRO, averaging="auto")
    sim.physics, sim.averaging_tolerance = CLOSED, 1e-5
    for p in model.particles:
        sim.add_star(m=p.m, x=p.x, y=p.y, z=p.z, vx=p.vx, vy=p.vy, vz=p.vz)
    sim.extras.use_simulation_units()
    attach(sim, "post_newtonian", pn_1PN=1, pn_2PN=0, pn_25PN=0)
    return sim


@pytest.mark.parametrize("shape", ["2+2", "3+1"])
def test_a_closed_quadruple_keeps_its_angular_momentum(shape):
    pair = binary((0.6, 0.4), units=ASTRO, a=0.08, e=0.2, inc=0.4)
    lone = simulation(units=ASTRO)
    lone.add(m=0.5)
    if shape == "2+2":
        other = binary((0.5, 0.3), units=ASTRO, a=0.2, e=0.1, inc=2.7, Omega=1.0)
        sim = quadruple_of_dwarfs(pair, other, a=2.5, e=0.3)
    else:
        sim = quadruple_of_dwarfs(join(pair, lone, a=0.9, e=0.2), lone, a=12.0, e=0.3, inc=0.3)
    before = held(sim)
    sim.integrate(1.37e10)
    assert [event.kind for event in sim.events] == ["averaging_start"]
    assert relative_change(held(sim), before) < 1e-6


@pytest.mark.parametrize("inc", [0, 180])
def test_a_flat_triple_stays_flat_and_its_pair_lives_as_it_would_alone(inc):
    pair = {"m1": 1, "m2": 0.8, "P": 3, "age": 5000}
    final = binevo.evolve(**pair, m3=1, P_out=100, inc=inc).final
    assert final["inc"] == pytest.approx(inc, abs=1e-6)
    assert final["a"] == pytest.approx(binevo.evolve(**pair).final["a"], rel=3e-3)


@pytest.mark.parametrize(
    "born",
    [
        {"m1": 3, "m2": 2, "P": 2e4, "e": 0.2, "m3": 2.5, "P_out": 2e6, "e_out": 0.3, "inc": 35},
        {
            "m1": 2,
            "m2": 1.6,
            "P": 5,
            "m3": 1.2,
            "P_out": 3000,
            "e_out": 0.4,
            "inc": 25,
            "age": 1300,
        },
    ],
)
def test_the_laws_account_for_what_a_triple_loses(born):
    """The tallies are the laws' own, so an error of the method would show here. The bound is
    the tolerance of a step, since relativity and the bulges hold some 1e-6 of their own."""
    before = held(binevo.evolve(**born | {"age": 0}).simulation)
    sim = binevo.evolve(**born).simulation
    assert np.linalg.norm(sim.losses[1]) > 0.01 * np.linalg.norm(before)
    assert relative_change(held(sim) + sim.losses[1], before) < 1e-5


# ---- The past, and the fate ----


@pytest.mark.parametrize("born", [README, {"m1": 12, "m2": 9, "P": 200, "e": 0.3}])
def test_a_shorter_life_is_the_beginning_of_a_longer_one(born):
    whole = binevo.evolve(**born).events
    for row in range(4, len(whole["age"]), 5):
        part = binevo.evolve(**born, age=whole["age"][row] * (1 + 1e-7)).events
        assert len(part["age"]) > row
        for name in ("age", "m1", "a", "e"):
            assert np.array_equal(part[name], whole[name][: len(part[name])], equal_nan=True)


def test_overflow_starts_at_the_peak_of_a_fast_cycle():
    """The peak of a cycle of the quadrupole sets the pericentre, and that the radius which fills
    the lobe. A cycle takes 0.05 Myr, and the star swells over tens of Myr."""
    born = {"m1": 1.5, "m2": 1.5 - 1e-3, "P": 300, "e": 0.05, "m3": 0.5, "P_out": 3e4, "inc": 65}
    physics = binevo.Physics(tides=False, winds=None)
    first = binevo.evolve(**born, age=0, physics=physics).simulation
    peak = first.record(np.linspace(0, 0.1, 2000)).e[:, 1].max()
    life = binevo.evolve(**born, physics=physics)
    row = events_of(life).index("rlof_start")
    assert peak > 0.7
    assert 1 - life.events["e"][row] == pytest.approx(1 - peak, rel=0.03)


def test_a_sudden_loss_of_mass_meets_the_outer_orbit_at_a_phase_drawn_from_the_seed():
    born = {"m1": 3, "m2": 1, "P": 400, "m3": 3, "P_out": 1e5, "e_out": 0.3, "inc": 20, "age": 480}

    def outer_axis(seed, tolerance):
        physics = binevo.Physics(seed=seed)
        return binevo.evolve(**born, physics=physics, tolerance=tolerance).final["a_out"]

    assert outer_axis(1, 1e-6) == pytest.approx(outer_axis(1, 1e-5), rel=0.01)
    assert np.ptp([outer_axis(seed, 1e-5) for seed in range(4)]) > 0.1 * outer_axis(1, 1e-5)


@pytest.mark.parametrize(
    ("born", "cause"),
    [
        ({"m1": 1, "m2": 0.8, "P": 3, "m3": 1, "P_out": 100, "age": 5000}, ""),
        ({"m1": 20, "m2": 9, "P": 2e4, "m3": 5, "P_out": 2e6, "age": 12}, "orbital_phase"),
        (README | {"age": 850}, "cycle_phase"),
        ({"m1": 1, "m2": 0.9, "P": 1e4, "m3": 0.8, "P_out": 5e4, "e_out": 0.3, "age": 1}, "chaos"),
    ],
)
def test_a_column_says_what_a_fate_hung_on(born, cause):
    assert binevo.evolve(**born, columns=["hung_on"]).final["hung_on"] == cause


def test_an_episode_of_overflow_lasts_through_the_cycles():
    """The third star drives the pair back to the lobe in each of some forty cycles."""
    outer = {"m3": 1.85, "P_out": 3234, "e_out": 0.67, "inc": 90, "omega": 177, "omega_out": 337}
    life = binevo.evolve(m1=6.686, m2=5.197, P=40.2, e=0.58, Z=0.0136, **outer, age=70)
    starts = events_of(life).count("rlof_start")
    assert 1 <= starts <= 6
    assert events_of(life).count("rlof_end") == starts


@pytest.mark.slow
def test_a_triple_past_the_fitted_line_is_averaged_while_its_resonances_are_apart():
    """A circular pair is far more stable than the criterion says, as stepping shows."""
    a_out = 2.8 * (1.1 * 1.5 / math.sqrt(0.5)) ** 0.4 / 0.5 * 100 / 1.1
    born = {"m1": 0.5, "m2": 0.5, "a": 100, "m3": 0.1, "a_out": a_out, "e_out": 0.5}
    life = binevo.evolve(**born, age=1000)
    assert events_of(life) == ["unstable"]
    assert life.simulation.steps_done < 2000
    start = binevo.evolve(**born, age=0).simulation
    stepped = follow(start, 500 * start.particles[2].P, "off")
    assert stepped.particles[2].a == pytest.approx(a_out, rel=0.02)
    assert life.final["a_out"] == pytest.approx(a_out, rel=0.02)


# ---- Against a second way of following them ----


@pytest.mark.slow
@pytest.mark.parametrize("name", STRETCHES)
def test_an_ageing_triple_follows_stepping(name):
    start, end = start_of(name)
    averaged, stepped = (follow(start, end, averaging) for averaging in ("auto", "off"))
    before, found, true = measures(start), measures(averaged), measures(stepped)
    assert max(abs(true[key] / before[key] - 1) for key in ("m1", "a")) > 0.03
    assert averaged.t - start.t == pytest.approx(stepped.t - start.t, rel=1e-3)
    for key, tolerance in (("m1", 1e-3), ("m2", 1e-3), ("a", 3e-3), ("a_out", 5e-3)):
        assert found[key] == pytest.approx(true[key], rel=tolerance)
    # Where shallow cycles are slowed, these differ by the range of a cycle.
    for key, tolerance in (("e", 0.03), ("e_out", 0.01), ("inc", 2)):
        assert found[key] == pytest.approx(true[key], abs=tolerance)


@pytest.mark.parametrize("name", ["twins", "retrograde"])
def test_slowed_cycles_shrink_an_orbit_as_the_true_ones_do(name):
    assert migration(name, 100) == pytest.approx(migration(name, 1), rel=0.02)
