"""Averaged triples and quadruples against closed forms, conservation laws and stepping."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hierarchy_cases import (
    add_at,
    black_holes,
    hot_jupiter,
    join,
    kozai_time,
    peaks,
    quick_migration,
    reference,
    seeded_triple,
    shape,
    triple,
)
from scipy.integrate import quad
from systems import ASTRO, C_ASTRO, G_ASTRO, attach, binary, give, overflow, simulation, steady_wind

import binevo


def eccentricities(sim, times, one=(0,), other=(1,)):
    return np.linalg.norm(shape(sim.record(times), list(one), list(other))[0], axis=1)


def kinds(sim):
    return [event.kind for event in sim.events]


def pair(m, averaging, **orbit):
    return binary(m, units=ASTRO, averaging=averaging, **orbit)


def lone(m, averaging):
    sim = simulation(units=ASTRO, averaging=averaging)
    sim.add(m=m)
    return sim


# ---- Gravity alone ----


@pytest.mark.parametrize("inc", [45, 65, 85, 115])
def test_a_test_particle_reaches_kozais_eccentricity(inc):
    sim = triple((1, 0, 1), 1, 1e-4, inc, 90, 300, 0)
    e = eccentricities(sim, np.linspace(0, 25 * kozai_time(sim), 8000))
    # Brown's term is of the order of the ratio of the periods, 3e-4.
    assert e.max() == pytest.approx(math.sqrt(1 - 5 / 3 * math.cos(math.radians(inc)) ** 2), 1e-3)
    assert kinds(sim) == ["averaging_start"]


def test_a_triple_peaks_when_it_does_step_by_step():
    times = np.linspace(0, 1.5e6, 6001)
    e = eccentricities(reference(), times)
    assert peaks(times, e)[:3, 0] == pytest.approx([58350, 232425, 422925], rel=1e-2)
    assert 1 - e.max() == pytest.approx(1 - 0.8236, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_seeded_triples_follow_stepping_for_three_cycles(seed):
    times = np.linspace(0, 30 * kozai_time(seeded_triple(seed, "on")), 6000)
    averaged = peaks(times, eccentricities(seeded_triple(seed, "on"), times))[:3]
    times = times[times < 1.2 * averaged[2, 0]]
    sim = seeded_triple(seed, "off")
    sim.ri_ias15.epsilon = 1e-5  # four times fewer steps, with e still good to 1e-4
    stepped = peaks(times, eccentricities(sim, times))[:3]
    assert averaged[:, 0] == pytest.approx(stepped[:, 0], rel=0.02)
    assert 1 - averaged[:, 1] == pytest.approx(1 - stepped[:, 1], rel=0.05)


def test_angular_momentum_holds_over_a_thousand_cycles():
    sim = reference()
    start = np.array(sim.angular_momentum())
    sim.integrate(1000 * 1.85e5)
    assert np.linalg.norm(sim.angular_momentum() - start) < 1e-8 * np.linalg.norm(start)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1:])
def test_the_order_of_addition_does_not_matter(order):
    model, sim = reference(), simulation(units=ASTRO, averaging="on")
    for i in order:
        add_at(sim, model.masses[i], model.positions[i], model.velocities[i])
    times = np.linspace(0, 3e5, 30)
    found = eccentricities(sim, times, [order.index(0)], [order.index(1)])
    assert found == pytest.approx(eccentricities(model, times), abs=1e-5)
    assert kinds(sim) == ["averaging_start"]


def test_a_circular_coplanar_pair_gains_the_forced_eccentricity():
    """Heppenheimer (1978): e swings from 0 to twice (5/4) (a/A) E / (1 - E^2)."""
    sim = triple((1, 0, 1), 1, 0, 0, 0, 100, 0.4)
    e = eccentricities(sim, np.linspace(0, 10 * kozai_time(sim), 500))
    assert e.max() == pytest.approx(2.5 * 0.01 * 0.4 / 0.84, rel=0.01)


@pytest.mark.parametrize("m", [0, 1e-5])
def test_a_circumbinary_planet_regresses_at_the_quadrupole_rate(m):
    sim = join(pair((1, 0.5), "on"), lone(m, "on"), a=40.0, inc=0.5)
    rate = 0.75 * sim.particles[2].n * (0.5 / 1.5**2) / 40**2 * math.cos(0.5)
    sim.integrate(2 / rate)
    assert math.remainder(sim.particles[2].Omega + 2, math.tau) == pytest.approx(0, abs=2e-2)
    assert sim.steps_done < 200


def two_and_two(averaging):
    one = pair((1, 0.6), averaging, e=0.1, inc=1.1, omega=0.7)
    other = pair((0.9, 0.5), averaging, a=1.3, e=0.2, inc=2.1, Omega=1.0, omega=2.0)
    return join(one, other, a=30.0, e=0.3), [([0], [1]), ([2], [3])]


def three_and_one(averaging):
    inner = triple((1, 0.6, 0.8), 1, 0.1, 60, 40, 18, 0.2, averaging)
    return join(inner, lone(3.0, averaging), a=200.0, e=0.2, inc=1.0), [([0], [1]), ([0, 1], [2])]


@pytest.mark.parametrize("build", [two_and_two, three_and_one])
def test_quadruples_follow_stepping(build):
    """For two or three cycles. After those, chaos parts the runs of the 3 + 1."""
    times = np.linspace(0, 8e3, 200)
    (averaged, orbits), (stepped, _) = build("on"), build("off")
    histories = averaged.record(times), stepped.record(times)
    for orbit in orbits:
        (e, pole, _), (true_e, true_pole, _) = (shape(h, *orbit) for h in histories)
        assert np.ptp(true_pole, axis=0).max() > 0.2
        assert e == pytest.approx(true_e, abs=0.03)
        assert pole == pytest.approx(true_pole, abs=0.03)
    assert averaged.steps_done < stepped.steps_done / 1000


@pytest.mark.parametrize("build", [two_and_two, three_and_one])
def test_gravity_is_the_same_beside_a_boundary_that_is_never_met(build):
    sims = [build("on")[0] for _ in range(2)]
    sims[1].exit_max_distance = 1e6
    for sim in sims:
        sim.averaging_tolerance = 1e-11
        sim.integrate(5e3)
    assert sims[0].positions == pytest.approx(sims[1].positions, abs=1e-5)


def test_a_stored_triple_goes_on_bit_for_bit():
    sim = quick_migration()
    sim.integrate(1e6)
    copy = pickle.loads(pickle.dumps(sim))
    for each in (sim, copy):
        each.integrate(3e6)
    assert np.array_equal(sim.positions, copy.positions)


# ---- With effects ----


def test_black_holes_merge_in_a_triple():
    sim, times = black_holes(), np.linspace(0, 1.9e6, 96)
    a = shape(sim.record(times), [0], [1])[2]
    assert times[np.argmax(a < 1)] == pytest.approx(1.72e6, rel=0.15)  # step by step
    sim.integrate(1e9)
    assert (sim.N, kinds(sim)[-1]) == (2, "averaging_start")


def test_a_planet_migrates_as_it_does_step_by_step():
    times = np.linspace(0, 7e6, 141)
    e, _, a = shape(quick_migration().record(times), [0], [1])
    k = np.argmax(a < 1)
    assert times[k] == pytest.approx(4.97e6, rel=0.15)
    assert a[k] * (1 - e[k] @ e[k]) == pytest.approx(0.0236, rel=0.05)


def test_a_hot_jupiter_ends_where_the_secular_equations_leave_it():
    """Fabrycky & Tremaine's (2007) equations, with the planet's spin, give 0.0370 to 0.0377 AU."""
    sim = hot_jupiter()
    sim.integrate(1e10)
    assert sim.particles[1].a == pytest.approx(0.0373, rel=0.03)
    assert sim.particles[1].e < 1e-6


def peters_time(m, a, e):
    beta = 64 / 5 * G_ASTRO**3 * m[0] * m[1] * sum(m) / C_ASTRO**5
    c0 = a * (1 - e * e) / (e ** (12 / 19) * (1 + 121 / 304 * e * e) ** (870 / 2299))

    def integrand(x):
        return x ** (29 / 19) * (1 + 121 / 304 * x * x) ** (1181 / 2299) / (1 - x * x) ** 1.5

    return 12 / 19 * c0**4 / beta * quad(integrand, 0, e, epsrel=1e-10, limit=200)[0]


@pytest.mark.parametrize("e", [0.9994, 0.9999])
def test_a_nearly_radial_pair_merges_in_peters_time(e):
    sim = pair((30, 30), "on", a=30.0, e=e, f=math.pi)
    sim.extras.use_simulation_units()
    attach(sim, "post_newtonian", pn_2PN=0)
    sim.integrate(1e9, stop_on="merger")
    assert sim.t == pytest.approx(peters_time((30, 30), 30, e), rel=1e-3)


def test_a_wind_widens_both_orbits():
    """Each keeps a M, in Jeans' mode."""
    sim = triple((1, 0.3, 0.8), 1, 0.1, 65, 40, 100, 0.2)
    steady_wind(sim, 1e-8)
    sim.integrate(5e7)
    assert sim.particles[1].a == pytest.approx(1.3 / 0.8, rel=1e-4)
    assert sim.particles[2].a == pytest.approx(100 * 2.1 / 1.6, rel=1e-3)


@pytest.mark.parametrize("third", [False, True])
def test_mass_lost_at_pericentre_recoils_as_it_does_step_by_step(third):
    def recoil(averaging):
        sim = pair((1, 0.5), averaging, r=(0.25, 0), e=0.4)
        overflow(sim, 3e-5, 0.02, rlmt_loss_fraction=1.0)
        if third:
            sim.add(m=0.3, a=200.0, inc=0.4)
        sim.integrate(2000.0)
        return sim.particles[2].e if third else sim.com().vy

    stepped = recoil("off")
    assert stepped > 0.005
    assert recoil("on") == pytest.approx(stepped, rel=0.02 if third else 1e-4)


@pytest.mark.parametrize(("radius", "collides"), [(0.0884, True), (0.0878, False)])
def test_a_collision_is_found_within_a_peak(radius, collides):
    """Step by step the pericentre falls to 0.1764, and that of the mean elements to 0.1777."""
    sim = reference()
    sim.collision, sim.collision_resolve = "direct", "merge"
    for p in sim.particles[:2]:
        p.r = radius
    sim.integrate(1e5)
    mergers = [event.t for event in sim.events if event.kind == "merger"]
    assert mergers == pytest.approx([58350] if collides else [], rel=0.03)


# ---- Handing over ----


@pytest.mark.parametrize("A", [2.9, 3.0, 3.1, 3.2, 3.3])
def test_an_unstable_triple_is_stepped_until_it_breaks_up(A):
    sim = triple((1, 0.9, 0.8), 1, 0.1, 10, 0, A, 0.3)
    energy, momentum = sim.energy(), np.array(sim.angular_momentum())
    with pytest.warns(binevo.BinevoWarning, match="step by step"):
        sim.integrate(3e6)
    assert [kind for kind in kinds(sim) if kind.startswith("un")] == ["unstable", "unbound"]
    assert kinds(sim)[-1] == "averaging_start"
    assert np.ptp(sim.positions, axis=0).max() > 1e4
    assert sim.energy() == pytest.approx(energy, rel=1e-6)
    assert np.linalg.norm(sim.angular_momentum() - momentum) < 1e-6 * np.linalg.norm(momentum)


def test_a_wind_carries_a_triple_across_the_line_of_stability():
    """Mardling & Aarseth (2001), with both axes growing as 1 / the mass within."""
    sim = triple((2, 0.5, 2), 1, 0.0, 0, 0, 7.0, 0.0)
    steady_wind(sim, 1e-7)
    with pytest.warns(binevo.BinevoWarning, match="fewer and longer"):
        sim.integrate(1.99e7, stop_on="unstable")
    inner = sim.masses[0] + 0.5
    ratio = 7 * (4.5 / (inner + 2)) / (2.5 / inner)
    assert kinds(sim)[0] == "averaging_start"
    assert ratio == pytest.approx(2.8 * (1 + 2 / inner) ** 0.4, rel=0.05)


def test_an_escaper_costs_the_pair_no_precision():
    sims = [pair((1.4, 1.4), "on", a=0.01, e=0.5) for _ in range(2)]
    sims[1].add(m=1.0, x=1e3, vx=30.0)
    for sim in sims:
        sim.extras.use_simulation_units()
        attach(sim, "post_newtonian", pn_2PN=0)
        sim.integrate(1e10, stop_on="merger")
    assert sims[1].particles[-1].x > 1e9
    assert sims[1].t == pytest.approx(sims[0].t, rel=1e-6)


def test_a_third_star_that_an_envelope_frees_leaves_the_pair_alone():
    inner = {"m1": 6.4, "m2": 1.84, "P": 803, "e": 0.0889}
    life = binevo.evolve(**inner, m3=1.2, P_out=1e5, inc=22.4, age=68)
    assert list(life.events["event"]).count("unbound") == 1
    sims = [life.simulation.copy() for _ in range(2)]
    sims[1].remove(2)
    for sim in sims:
        sim.integrate(200)
    assert sims[0].particles[1].e < 1e-3
    assert sims[0].particles[1].a == pytest.approx(sims[1].particles[1].a, rel=1e-3)


def test_planets_in_resonance_are_stepped():
    sim = simulation(units=ASTRO, averaging="on")
    sim.add(m=1.0)
    sim.add(m=1e-4, P=1.0, e=0.05)
    sim.add(m=1e-4, P=2.0, e=0.05)
    sim.move_to_com()
    with pytest.warns(binevo.BinevoWarning, match="resonance"):
        sim.integrate(100.0)
    assert "averaging_start" not in kinds(sim)


def test_slowed_cycles_keep_their_range_and_say_so():
    sim = reference()
    steady_wind(sim, 1e-14)
    with pytest.warns(binevo.BinevoWarning, match="fewer and longer"):
        e = eccentricities(sim, np.linspace(0, 1e11, 3000))
    assert e[1500:].max() == pytest.approx(0.8236, abs=0.01)


def test_a_tide_may_set_in_on_a_star_at_rest():
    """A body flies by, from beyond the range of tides, and its torque is Hut's (1981).

    On a hyperbola dt = r^2 df / h and the tide turns at h / r^2, so the spin that it leaves is an
    integral of r^-6 over the true anomaly.
    """
    k2, tau, start, miss, speed = 0.2, 1e-6, 2.0, 0.1, 150.0
    sim = simulation(units=ASTRO)
    star = sim.add_star(m=1.0, type=11)
    give(star, Omega=(0, 0, 0), k2=k2, tau=tau)
    sim.add(m=1.0, x=start, y=miss, vx=-speed)
    sim.add(m=1.0, x=1e3, vx=10.0)
    mu, h = 2 * G_ASTRO, miss * speed
    e = math.sqrt(1 + (speed**2 - 2 * mu / math.hypot(start, miss)) * h**2 / mu**2)
    asymptote = math.acos(-1 / e)
    sweep = quad(lambda f: ((1 + e * math.cos(f)) * mu / h**2) ** 6, -asymptote, asymptote)[0]
    expected = 6 * k2 * tau * G_ASTRO * star.r**5 * sweep / star.star.I
    sim.integrate(2 * start / speed)
    assert star.params["Omega"][2] == pytest.approx(expected, rel=1e-4, abs=0)
