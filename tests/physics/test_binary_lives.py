"""What ageing stars do to each other."""

import dataclasses
import math

import numpy as np
import pytest
from measures import accounts, error, kinds, relative, times_of
from scipy.integrate import quad
from scipy.optimize import brentq
from systems import ASTRO, C_ASTRO, DAY, G_ASTRO, RSUN, give, roche_fraction, simulation

import binevo
from binevo import Physics

COSMIC = Physics(winds="hurley", kick_sigma=0)
BARE = Physics(winds=None, braking=None, tides=False, gravitational_waves=False, kick_sigma=0)
KM_PER_S = 31557600 / 149597870.7


def changed(physics, **fields):
    return dataclasses.replace(physics, **fields)


def pair(m, physics=None, types=(1, 1), ages=(0, 0), averaging="auto", Z=0.02, **orbit):
    sim = simulation(units=ASTRO, averaging=averaging)
    sim.physics = physics or Physics()
    sim.add_star(m=m[0], type=types[0], age=ages[0], Z=Z)
    sim.add_star(m=m[1], type=types[1], age=ages[1], Z=Z, **orbit)
    sim.move_to_com()
    return sim


def story(sim):
    return [kind for kind in kinds(sim) if not kind.startswith(("averaging", "stellar"))]


# Output of COSMIC 4.3.3 (Breivik et al. 2020): the birth; the types, masses and separation at the
# end; and the tolerances of the masses and the separation. In the pulsar's life COSMIC lets the
# neutron star gain 1.6 times the Eddington rate, so that mass has a test of its own.
LIVES = {
    "wide": (
        ((2, 0.8), 200000, 0.4, 0.02, (1, 1), 2500),
        ((11, 1), (0.6361, 0.8011), 39555.0),
        (0.01, 0.02),
    ),
    "wind accretion": (
        ((3, 1.5), 15000, 0.2, 0.02, (1, 1), 700),
        ((11, 1), (0.7476, 1.5995), 7108.9),
        (0.02, 0.05),
    ),
    "braking": (((1, 0.7), 3, 0, 0.02, (1, 1), 2000), ((1, 0), (1.0, 0.7), 10.429), (0.01, 0.02)),
    "giant-branch envelope": (
        ((1.5, 0.5), 400, 0, 0.02, (1, 1), 3000),
        ((10, 0), (0.4459, 0.501), 4.4428),
        (0.03, 0.15),
    ),
    "AGB envelope": (
        ((2.5, 0.7), 1200, 0.1, 0.02, (1, 1), 850),
        ((11, 0), (0.6342, 0.7034), 7.6351),
        (0.03, 0.15),
    ),
    "envelope merger": (
        ((3.5, 0.8), 300, 0, 0.02, (1, 1), 340),
        ((11,), (0.6946,), None),
        (0.25, None),
    ),
    "stable transfer": (
        ((6, 4.5), 20, 0, 0.02, (1, 1), 73),
        ((7, 1), (1.1009, 9.3868), 415.46),
        (0.15, 0.25),
    ),
    "transfer then collapse": (
        ((16, 12), 60, 0, 0.02, (1, 1), 13.5),
        ((13, 1), (1.2988, 23.1727), 787.76),
        (0.1, 0.25),
    ),
    "pulsar and dwarf": (
        ((0.95, 1.6), 45, 0, 0.002, (1, 13), 10000),
        ((10, 13), (0.397,), 178.63),
        (0.1, 0.2),
    ),
    "cataclysmic variable": (
        ((0.6, 0.9), 0.3, 0, 0.02, (1, 11), 1000),
        ((0, 11), (0.3386, 0.9003), 1.015),
        (0.15, 0.15),
    ),
    "unbound by collapse": (
        ((14, 6), 200000, 0, 0.02, (1, 1), 30),
        ((13, 1), (1.5044, 6.0026), None),
        (0.05, None),
    ),
    "blue straggler": (
        ((1.1, 0.4), 0.8, 0, 0.02, (1, 1), 6000),
        ((1,), (1.3981,), None),
        (0.15, None),
    ),
}


@pytest.mark.parametrize("name", LIVES)
def test_lives_beside_cosmic(name):
    (m, P, e, Z, born, age), (types, masses, a), (mass_tolerance, a_tolerance) = LIVES[name]
    sim = pair(m, COSMIC, born, Z=Z, P=P * DAY, e=e)
    before = accounts(sim)
    sim.integrate(1e6 * age)
    assert tuple(p.star.type for p in sim.particles) == types
    assert error(sim.masses[: len(masses)] / masses, 1) < mass_tolerance
    if a:
        assert error(sim.particles[1].a / RSUN, a) < a_tolerance
    elif sim.N == 2:
        assert story(sim) == ["supernova", "unbound"]
    assert error(accounts(sim)[0], before[0]) < 1e-13
    assert error(accounts(sim)[1], before[1]) < 1e-6


def test_a_pulsar_gains_the_eddington_rate_and_spins_up():
    sim = pair((0.95, 1.6), COSMIC, (1, 13), Z=0.002, P=45 * DAY)
    history = sim.record([8.555e9, 8.56e9])
    gained = np.diff(history.masses[:, 1]) / 5e6
    assert error(gained, 2.08e-3 * 1.4e-5 / 1.754) < 1e-6
    sim.integrate(1e10)
    pulsar = sim.particles[1]
    breakup = math.sqrt(G_ASTRO * pulsar.m / pulsar.r**3)
    assert 0.3 < pulsar.params["Omega"][2] / breakup < 0.9


def benchmark_pair(index, Z, physics=None):
    u = np.random.default_rng([11, index]).random(4)
    m1, P = (1 + u[0] * (60**-1.3 - 1)) ** (-1 / 1.3), 10 ** (0.5 + 3.5 * u[2])
    m1 *= 1 + 3 * (index % 2) * (m1 < 15)  # half of them heavier, where more happens
    orbit = {"P": P * DAY, "e": 0 if P < 10 else 0.7 * u[3], "f": math.pi}
    return pair((m1, max(0.1, m1 * (0.1 + 0.9 * u[1]))), physics, Z=Z, **orbit)


@pytest.mark.slow
@pytest.mark.parametrize("Z", [0.02, 0.002, 1e-4])
def test_seeded_lives_end_with_everything_accounted_for(Z):
    for index in range(30):
        sim = benchmark_pair(index, Z)
        sim.averaging_tolerance, before = 1e-6, accounts(sim)
        sim.integrate(1.37e10, stop_on="unbound")
        assert error(accounts(sim)[0], before[0]) < 1e-12
        assert sim.N == 0 or error(accounts(sim)[1], before[1]) < 1e-6
        sim.integrate(1.37e10)
        assert sum(sim.masses) <= before[0]


@pytest.mark.slow
def test_seeded_lives_converge():
    for index in range(20):
        coarse, fine = benchmark_pair(index, 0.02), benchmark_pair(index, 0.02)
        coarse.averaging_tolerance, fine.averaging_tolerance = 1e-6, 1e-7
        coarse.integrate(1.37e10)
        fine.record(np.geomspace(1e6, 1.37e10, 50))
        assert story(coarse) == story(fine)
        assert coarse.masses == pytest.approx(fine.masses, rel=1e-3)


def test_wind_accretion_follows_bondi_and_hoyle():
    sim = pair((2, 1), changed(BARE, winds="hurley"), ages=(1.4915e9, 0), a=30)
    giant, dwarf = sim.particles
    w2 = 0.25 * G_ASTRO * giant.m / giant.r
    v2 = G_ASTRO * (giant.m + 1) / 30
    share = 0.75 * (G_ASTRO / (30 * w2)) ** 2 / (1 + v2 / w2) ** 1.5
    before = giant.m
    sim.integrate(1)
    assert error((dwarf.m - 1) / (before - giant.m), share) < 1e-4


def test_convective_tides_circularise_at_huts_rate():
    """For a small e and no spin, de/dt = -27 (k/T) q (1 + q) (R/a)^8 e, with the star's own lag."""
    sim = pair((1, 0.5), changed(BARE, tides=True), (1, 13), a=0.05, e=0.01, averaging="on")
    give(sim.particles[0], k2=1e-3, tau=1e-4, I=1e9, Omega=(0, 0, 0))
    radius = sim.radii[0]
    damping = 2 * 1e-3 * 1e-4 * G_ASTRO / radius**3
    sim.integrate(200)
    expected = -27 * damping * 0.5 * 1.5 * (radius / 0.05) ** 8 * 200
    assert error(math.log(sim.particles[1].e / 0.01), expected) < 3e-3


def stretch(name, averaging):
    if name == "wind":
        physics = changed(BARE, winds="vink")
        return pair((2, 1), physics, ages=(1.4915e9, 0), averaging=averaging, a=15, e=0.3), 4e3
    if name == "tides":
        physics = changed(BARE, tides=True)
        return pair((1, 1), physics, ages=(1.23e10, 0), averaging=averaging, a=1, e=0.3), 200
    sim = pair((6, 4.5), P=20 * DAY)
    sim.integrate(1e8, stop_on="rlof_start")
    sim.integrate(sim.t + 2e4)
    sim.averaging = averaging
    return sim, 5


@pytest.mark.parametrize("name", ["wind", "tides", "transfer"])
def test_a_stretch_is_the_same_stepped_and_averaged(name):
    changes = []
    for averaging in ("off", "on"):
        sim, span = stretch(name, averaging)
        before = np.array([*sim.masses, sim.particles[1].a, sim.particles[1].h])
        sim.integrate(sim.t + span)
        changes.append(np.array([*sim.masses, sim.particles[1].a, sim.particles[1].h]) / before - 1)
    assert np.abs(changes[0]).max() > 1e-6
    assert error(changes[1], changes[0]) < 1e-3


@pytest.mark.parametrize("fraction", [0, 0.4, 1])
def test_transfer_follows_the_closed_form_for_isotropic_reemission(fraction):
    """Soberman, Phinney & van den Heuvel (1997), with no spins to trade with."""
    sim = pair((2.5, 2), changed(BARE, accreted_fraction=fraction), P=5 * DAY)
    for each in sim.particles:
        give(each, I=0)
    a = sim.particles[1].a
    sim.integrate(1e9, stop_on="rlof_end")
    m1, m2 = sim.masses
    gain = math.exp(2 * (m1 - 2.5) / 2) if fraction == 0 else (2 / m2) ** (2 / fraction)
    assert m1 < 0.5
    assert abs(m2 - 2 - fraction * (2.5 - m1)) < 1e-12
    assert error(sim.particles[1].a / a, (2.5 / m1) ** 2 * gain * 4.5 / (m1 + m2)) < 1e-5


def test_ritters_law_takes_the_constants_that_the_user_sets():
    radius = pair((0.6, 1.2), types=(1, 13), a=1).radii[0]
    sim = pair((0.6, 1.2), BARE, (1, 13), a=radius * 1.002 / roche_fraction(0.5))
    give(sim.particles[0], rlmt_Hp=1e-3 * radius, rlmt_mdot0=1e-10)
    sim.integrate(100)
    assert error((0.6 - sim.masses[0]) / 100, 1e-10 * math.exp(-2)) < 1e-4


def test_an_accretor_is_rejuvenated():
    """Its share of the main sequence scales as 1 / M, so it leaves that later."""

    def lifetime(m):
        sim = simulation(units=ASTRO, averaging="auto")
        sim.physics = BARE
        sim.add_star(m=m)
        sim.integrate(1e10, stop_on="stellar_type")
        return sim.t

    sim = pair((6, 4.5), changed(BARE, accreted_fraction=1), P=20 * DAY)
    sim.integrate(7e7)
    start, m = times_of(sim, "rlof_start")[0], sim.masses[1]
    sim.remove(0)
    sim.integrate(1e9, stop_on="stellar_type")
    assert error(sim.t - start, (1 - start / lifetime(4.5) * 4.5 / m) * lifetime(m)) < 5e-3


def just_before(kind, build):
    first = build()
    first.integrate(1.4e10, stop_on=kind)
    sim = build()
    sim.integrate(first.t * (1 - 1e-9))
    return sim, first


@pytest.mark.parametrize(("alpha", "structure"), [(1, 0.5), (3, 0.2)])
def test_an_envelope_is_ejected_with_the_orbits_energy(alpha, structure):
    physics = changed(BARE, alpha_ce=alpha, lambda_ce=structure)
    sim, after = just_before("ce_start", lambda: pair((1.5, 0.5), physics, P=400 * DAY))
    giant, core = sim.particles[0], sim.particles[0].star.core_mass
    binding = giant.m * (giant.m - core) / (structure * giant.r)
    released = core * after.masses[1] / 2 * (1 / after.particles[1].a - 1 / sim.particles[1].a)
    assert story(after) == ["rlof_start", "ce_start", "envelope_ejected"]
    assert error(after.masses[0], core) < 1e-5
    assert error(alpha * released, binding) < 1e-4
    assert after.particles[1].e < 1e-14


def merged_mass_by_energy(sim):
    """The mass left when a dwarf has spiralled in on circles, until it fills its lobe by the core.

    With alpha = 1, the binding energy that is lost is what the orbit has lost. Unlike that of the
    recipe "energy", this orbit is bound by the remaining envelope too, and so releases more.
    """
    giant, dwarf = sim.particles
    core, edge = giant.star.core_mass, 1.25 * dwarf.a
    closest = dwarf.r / roche_fraction(dwarf.m / core)

    def enclosed(r, mass):  # with a density that goes as (edge / r - 1)^2
        return core + (mass - core) * (1 - max(1 - r / edge, 0) ** 3)

    def potential(r, mass):
        return -quad(lambda x: enclosed(x, mass) / x**2, r, edge)[0] - mass / edge

    def binding(mass):
        return mass * (mass - core) / (0.5 * giant.r)

    def imbalance(mass):
        first = giant.m / (2 * dwarf.a) + potential(dwarf.a, giant.m)
        last = enclosed(closest, mass) / (2 * closest) + potential(closest, mass)
        return binding(giant.m) - binding(mass) - dwarf.m * (first - last)

    return brentq(imbalance, core, giant.m) + dwarf.m


@pytest.mark.parametrize(
    ("m", "P", "e"), [((1.5, 0.5), 400, 0), ((2.5, 0.7), 1200, 0.1), ((3, 0.6), 15, 0)]
)
def test_drag_ends_where_the_energy_says(m, P, e):
    ends = []
    for envelope in ("energy", "drag"):
        sim = pair(m, changed(COSMIC, envelope=envelope), P=P * DAY, e=e)
        before = accounts(sim)
        sim.integrate(1e10, stop_on=["envelope_ejected", "merger"])
        assert error(accounts(sim)[1], before[1]) < 1e-6
        ends.append(sim)
    energy, drag = ends
    assert story(drag) == story(energy)
    assert drag.t > times_of(drag, "ce_start")[0]
    if drag.N == 2:
        assert drag.masses == pytest.approx(energy.masses, rel=1e-5)
        assert error(drag.particles[1].a, energy.particles[1].a) < 0.05
    else:
        start, _ = just_before("ce_start", lambda: pair(m, COSMIC, P=P * DAY, e=e))
        assert error(drag.masses[0], merged_mass_by_energy(start)) < 3e-4


def test_a_third_body_feels_an_envelope_leave():
    sim = pair((1.5, 0.5), changed(COSMIC, envelope="drag"), P=400 * DAY)
    sim.integrate(1e10, stop_on="ce_start")
    sim.averaging, before = "off", sum(sim.masses)
    sim.add(a=3000)
    sim.integrate(sim.t + 1e4, stop_on="envelope_ejected")
    lost = before / sum(sim.masses) - 1
    assert error(sim.particles[2].e, lost) < 0.03


@pytest.mark.parametrize("averaging", ["off", "auto"])
def test_a_supernova_obeys_blaauw(averaging):
    fate = pair((12, 20), BARE, (7, 14), a=1e4)
    fate.integrate(1e7, stop_on="supernova")
    sim = pair((12, 20), BARE, (7, 14), (fate.t - 3e3, 0), averaging, a=30)
    sim.integrate(1e4, stop_on="supernova")
    left = sum(sim.masses)
    assert left < 31.9
    assert abs(sim.particles[1].e - (32 - left) / left) < 1e-9


def kicked(seed, e=0.5):
    sim = pair((5, 8), changed(BARE, kick_sigma=265, seed=seed), (8, 14), a=0.3, e=e)
    sim.averaging_tolerance = 1e-5
    sim.integrate(1e7, stop_on="supernova")
    return sim


def test_kicks_unbind_the_share_that_numpy_gives():
    runs = [kicked(seed) for seed in range(600)]
    rng, count = np.random.default_rng(0), 400_000
    mean = anomaly = rng.uniform(0, math.tau, count)
    for _ in range(40):
        anomaly = mean + 0.5 * np.sin(anomaly)
    r = 0.3 * (1 - 0.5 * np.cos(anomaly))
    v = rng.normal(0, 265 * KM_PER_S, (3, count))
    v[0] += np.sqrt(G_ASTRO * 13 * (2 / r - 1 / 0.3))
    expected = np.mean((v**2).sum(0) > 2 * G_ASTRO * sum(runs[0].masses) / r)
    share = np.mean(["unbound" in kinds(sim) for sim in runs])
    assert abs(share - expected) < 3 * math.sqrt(expected * (1 - expected) / 600)


def test_the_seed_decides_the_kick():
    assert np.array_equal(relative(kicked(5)), relative(kicked(5)))
    assert kicked(5).particles[1].a != kicked(6).particles[1].a


def collide(m, types, ages=(0, 0)):
    sim = pair(m, changed(BARE, alpha_ce=1e-9), types, ages, a=100)
    cores = [p.star.core_mass for p in sim.particles]
    sim.particles[1].xyz = np.add(sim.particles[0].xyz, (0.3 * sim.radii.max(), 0, 0))
    sim.integrate(1e-9)
    return sim, cores


@pytest.mark.parametrize(
    ("m", "types", "product", "mass"),
    [
        ((1, 0.5), (1, 1), 1, 1.5),
        ((1, 0.3), (7, 10), 7, 1.3),
        ((0.3, 0.3), (10, 10), 7, 0.6),
        ((0.3, 1), (10, 1), 3, 1.3),
        ((1, 1), (7, 1), 4, 2),
        ((0.7, 1), (11, 1), 6, 1.7),
        ((0.6, 0.3), (11, 10), 8, 0.9),
        ((0.6, 0.6), (11, 11), 11, 1.2),
        ((0.8, 0.8), (11, 11), None, None),
        ((1.3, 0.8), (12, 11), 13, 1.26),
        ((1.4, 2), (13, 1), 13, 1.4),
        ((1.2, 1.2), (13, 13), 13, 2.4),
        ((1.4, 1.4), (13, 13), 14, 2.8),
    ],
)
def test_merger_products(m, types, product, mass):
    sim, _ = collide(m, types)
    assert [p.star.type for p in sim.particles] == [product] * (product is not None)
    assert list(sim.masses) == pytest.approx([mass] * sim.N, rel=1e-12)
    if product in (3, 4, 6):
        assert error(sim.particles[0].star.core_mass, m[0]) < 1e-9


def test_two_giants_merge_into_one_with_both_cores():
    sim, cores = collide((1.5, 1.5), (1, 1), (2.85e9, 2.85e9))
    assert error(sim.particles[0].star.core_mass, sum(cores)) < 1e-9


def test_neutron_stars_merge_at_peters_time():
    a, e = 2 * RSUN, 0.6
    sim = pair((1.4, 1.3), types=(13, 13), a=a, e=e)
    sim.integrate(1e10)

    def size(x):
        return x ** (12 / 19) / (1 - x * x) * (1 + 121 / 304 * x * x) ** (870 / 2299)

    beta = 64 / 5 * G_ASTRO**3 * 1.4 * 1.3 * 2.7 / C_ASTRO**5
    shape, _ = quad(lambda x: size(x) ** 4 * (1 - x * x) ** 2.5 / (x + 121 / 304 * x**3), 0, e)
    assert error(times_of(sim, "merger"), 12 / 19 * (a / size(e)) ** 4 / beta * shape) < 1e-5


def test_white_dwarfs_become_an_am_cvn_star_only_if_circularised():
    sims = [
        pair((0.379, 1.07), Physics(circularise=on), (10, 11), a=0.07 * RSUN)
        for on in (True, False)
    ]
    for sim in sims:
        sim.integrate(1e8)
    assert (story(sims[0]), sims[0].masses[0] < 0.05) == (["rlof_start"], True)
    assert "merger" in story(sims[1])


@pytest.mark.parametrize(("kind", "remnants"), [(11, []), (12, [13])])
def test_a_white_dwarf_ends_at_the_chandrasekhar_mass(kind, remnants):
    sim = pair((0.6, 1.3), COSMIC, (7, kind), P=0.04 * DAY)
    sim.integrate(1e9, stop_on="supernova")
    assert [p.star.type for p in sim.particles] == [7, *remnants]


def test_novae_leave_a_thousandth():
    sim = pair((0.6, 0.9), changed(COSMIC, winds=None), (1, 11), P=0.3 * DAY)
    sim.integrate(1e9)
    assert error(sim.masses[1] - 0.9, 1e-3 * (0.6 - sim.masses[0])) < 1e-6


def test_a_plain_body_is_a_companion_like_any_other():
    sim = simulation(units=ASTRO, averaging="auto")
    sim.physics = COSMIC
    sim.add_star(m=1.5)
    sim.add(m=0.5, r=0.46 * RSUN, P=400 * DAY)
    sim.move_to_com()
    sim.integrate(3e9)
    assert error(sim.particles[1].a / RSUN, 4.4428) < 0.15
    assert isinstance(sim.particles[0].star.type, binevo.StellarType)


def test_a_donor_changes_its_type_once_as_it_loses_mass():
    """Its mean mass depends on its type, through the rate of overflow."""
    birth = {"m1": 1.4262284402963543, "m2": 0.8245785198134445, "e": 0.23895023748155042}
    events = binevo.evolve(**birth, P=88.81280567036663, Z=1e-4).events
    assert ((events["event"] == "stellar_type") & (events["type2"] <= 1)).sum() <= 4
