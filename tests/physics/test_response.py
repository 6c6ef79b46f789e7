"""Stars out of thermal equilibrium, against detailed models; and donors under either response."""

import dataclasses
import math

import numpy as np
import pytest
from measures import accounts, kinds
from systems import roche_fraction

import binevo
from binevo import Physics, evolve

THERMAL = Physics(response="thermal")
BARE = Physics(response="thermal", winds=None, braking=None, tides=False, gravitational_waves=False)
DISRUPTIVE = ("ce_start", "contact", "merger")


def changed(physics, **fields):
    return dataclasses.replace(physics, **fields)


def last(life, event, star=1):
    events = life.events
    return events[(events["event"] == event) & (events["star"] == star)].iloc[-1]


def is_stable(mass, radius, ratio, physics):
    """Whether a donor that first fills its lobe at this radius gives a point mass its envelope."""
    a = radius / roche_fraction(ratio)
    events = evolve(mass, mass / ratio, type2=14, a=a, physics=physics, age=20000).events
    for event, kind in zip(events["event"], events["type1"], strict=True):
        if event in DISRUPTIVE or event == "rlof_end" or kind >= 7:
            return event not in DISRUPTIVE
    return True


# The mass and radius of a donor, and its critical mass ratio (Ge et al. 2024, arXiv:2408.16350).
DETAILED = [
    (1, 1.0, 2.2),
    (1, 4.5, 0.87),
    (1, 28, 1.14),
    (1, 88, 1.82),
    (2, 3, 3.9),
    (5, 4.3, 3.07),
    (5, 15, 4.6),
    (5, 65, 1.08),
    (20, 10, 2.41),
    (20, 50, 5.4),
]


@pytest.mark.parametrize("tides", [False, True])
@pytest.mark.parametrize(("mass", "radius", "critical"), DETAILED)
def test_critical_mass_ratios_are_those_of_detailed_models(mass, radius, critical, tides):
    physics = changed(BARE, accreted_fraction=1, tides=tides)
    assert is_stable(mass, radius, 0.65 * critical, physics)
    assert not is_stable(mass, radius, 1.35 * critical, physics)


@pytest.mark.parametrize(
    ("birth", "settings", "donor", "period"),
    [
        (
            {"m1": 1.5, "m2": 2, "type2": 14, "P": 5.54},
            {"winds": None, "accreted_fraction": 0.974},
            0.337,
            118,
        ),
        (
            {"m1": 1.276, "m2": 1.14, "P": 333, "Z": 0.0043},
            {"reimers_eta": 0.1, "accreted_fraction": 0, "wind_accretion": False},
            0.656,
            853,
        ),
    ],
)
def test_giants_end_their_transfer_as_in_mesa(birth, settings, donor, period):
    end = last(evolve(**birth, physics=changed(THERMAL, **settings)), "rlof_end")
    assert end["m1"] == pytest.approx(donor, rel=0.2)
    assert period / 1.5 < end["P"] < 1.5 * period


def test_a_donor_on_the_main_sequence_keeps_its_core():
    """MESA leaves 30 Msun beside a black hole 0.41 and 0.86 of what it keeps in the gap."""
    physics = changed(THERMAL, tides=False)
    left = [
        last(evolve(30, 20, P, type2=14, physics=physics), "rlof_end")["m1"]
        for P in (1.3, 3.16, 12.6)
    ]
    assert np.array(left[:2]) / left[2] == pytest.approx([0.41, 0.86], abs=0.1)


def test_a_cataclysmic_variable_has_a_gap_and_a_shortest_period():
    """The standard track of Knigge, Baraffe & Patterson (2011, ApJS 194, 28)."""
    physics = changed(
        THERMAL, accreted_fraction=0, braking="rappaport", convective_damping="linear"
    )
    ages = np.geomspace(20, 13700, 1500)
    life = evolve(0.6, 0.75, 0.3, type2=11, physics=physics, at=ages, columns=["transfer_rate1"])
    assert list(life.events["event"]) == ["rlof_start", "rlof_end", "rlof_start"]
    assert 24 * life.events["P"].to_numpy()[1:] == pytest.approx([3.53, 2.24], rel=0.12)
    track = life.snapshots
    assert 1440 * track["P"].min() == pytest.approx(73.2, rel=0.12)
    rates = [
        track["transfer_rate1"][(track["m1"] - m).abs().idxmin()] for m in (0.4, 0.3, 0.15, 0.07)
    ]
    assert np.log10(rates) == pytest.approx([-8.5, -8.8, -10.5, -10.6], abs=0.3)


def test_the_rate_of_a_cold_donor_is_that_of_its_mass():
    """Its scale height is as small as the tide's bending of the orbit."""
    ages = np.linspace(8000, 13000, 21)
    life = evolve(0.6, 0.75, 0.3, type2=11, physics="2026", at=ages, columns=["transfer_rate1"])
    lost = -np.gradient(life.snapshots["m1"], 1e6 * ages)
    assert life.snapshots["transfer_rate1"][1:-1].to_numpy() == pytest.approx(
        lost[1:-1], rel=0.04, abs=0
    )


def test_a_sun_makes_a_millisecond_pulsar():
    """Tauris & Savonije (1999) tie the dwarf's mass to the period. The fits' cores are 8% light."""
    final = evolve(1, 1.4, 10, type2=13, physics=THERMAL, age=15000).final
    assert (final["type1"], final["type2"]) == (10, 13)
    assert final["m1"] == pytest.approx(0.12 + (final["P"] / 1.2e5) ** (1 / 4.5), rel=0.1)


def test_an_accretor_swells_and_can_reach_contact():
    kept = changed(THERMAL, accreted_fraction=1)
    assert "contact" in list(evolve(8, 4, 6, physics=kept).events["event"])
    events = evolve(8, 4, 6, physics=changed(kept, response="equilibrium"), age=39).events
    assert "rlof_end" in list(events["event"])
    assert "contact" not in list(events["event"])


def test_a_dwarf_that_is_fed_on_the_way_into_an_envelope_survives_it():
    """The little hydrogen that it gains is loosely bound, as it is in equilibrium."""
    final = evolve(1.15, 0.98, 44.5, e=0.33, physics="2026").final
    assert (final["type1"], final["type2"]) == (10, 10)
    assert 1 < final["a"] < 5


def test_a_star_without_overflow_lives_as_in_equilibrium():
    one, other = (evolve(3, 1.5, 1e6, e=0.3, physics=p).final for p in (THERMAL, Physics()))
    assert [one[name] for name in ("m1", "m2", "a")] == pytest.approx(
        [other[name] for name in ("m1", "m2", "a")], rel=1e-12
    )


def in_transfer(physics, later, **birth):
    """A simulation this many Myr after its first overflow began."""
    events = evolve(**birth, physics=physics).events
    start = events["age"][events["event"] == "rlof_start"].iloc[0]
    return evolve(**birth, physics=physics, age=start + later).simulation


@pytest.mark.parametrize("circularise", [True, False])
def test_a_stretch_of_transfer_is_the_same_stepped_and_averaged(circularise):
    """3000 orbits, over which the donor's loss agrees to 1%."""
    physics = changed(THERMAL, circularise=circularise)
    start = in_transfer(physics, 0.03, m1=5, m2=4, P=12, e=0.2 * (not circularise))
    assert (start.particles[1].e > 0.1) != circularise
    span, changes = 3000 * start.particles[1].P, []
    for averaging in ("off", "on"):
        sim = start.copy()
        sim.averaging, sim.averaging_tolerance = averaging, 1e-8
        sim.integrate(sim.t + span)
        changes.append(sim.masses - start.masses)
    assert changes[1][0] < -1e-4
    assert changes[0] == pytest.approx(changes[1], rel=0.01)


def test_a_checkpoint_in_mid_transfer_restarts_bit_for_bit(tmp_path):
    sim = in_transfer(THERMAL, 0.03, m1=5, m2=4, P=12)
    sim.save_to_file(tmp_path / "transfer.bin")
    restored = binevo.Simulation(tmp_path / "transfer.bin")
    for run in (sim, restored):
        run.integrate(run.t + 5)
    assert "rlof_end" in kinds(restored)
    assert np.array_equal(sim.masses, restored.masses)
    assert np.array_equal(sim.positions, restored.positions)


@pytest.mark.parametrize("seed", range(12))
def test_the_ledger_holds_through_a_life(seed):
    rng = np.random.default_rng(seed)
    m1 = rng.uniform(1, 7)
    birth = {"m1": m1, "m2": m1 * rng.uniform(0.4, 1), "P": 10 ** rng.uniform(0.3, 3)}
    physics = changed(THERMAL, kick_sigma=0)
    (mass, momentum), (mass_left, momentum_left) = (
        accounts(evolve(**birth, physics=physics, age=age).simulation) for age in (1e-6, 13700)
    )
    assert mass_left == pytest.approx(mass, rel=1e-6)
    assert np.linalg.norm(momentum_left - momentum) < 1e-6 * np.linalg.norm(momentum)


@pytest.mark.parametrize("response", ["equilibrium", "thermal"])
def test_a_helium_star_beside_a_neutron_star_turns_round(response):
    """Such donors bounce near 10 minutes (Yungelson 2008, Astron. Lett. 34, 620)."""
    physics, ages = Physics(response=response), np.linspace(15, 35, 400)
    life = evolve(0.6, 1.4, 0.05, type1=7, type2=13, physics=physics, at=ages)
    track = life.snapshots[life.snapshots["type1"] == 7]
    assert (track["R1"] < 0.4 * track["a"]).all()
    assert 1440 * track["P"].min() == pytest.approx(13, abs=5)
    assert (life.final["type1"], life.final["type2"]) == (10, 13)
    assert life.final["a"] > 0.5


@pytest.mark.parametrize(
    ("birth", "starts"),
    [
        ({"m1": 12.7, "m2": 3.71, "P": 710, "e": 0.21}, 4),
        ({"m1": 2.47, "m2": 0.941, "P": 32100, "e": 0.9983, "Z": 0.03}, 2),
    ],
)
def test_an_eccentric_episode_has_one_start(birth, starts):
    """Each is another donor, or another stage of one."""
    life = evolve(**birth, physics=Physics(circularise=False))
    begun = life.events[life.events["event"] == "rlof_start"]
    stages = {(row.star, row.type1, row.type2) for row in begun.itertuples()}
    assert len(begun) == len(stages) == starts


def test_an_episode_ends_if_the_next_pericentre_is_beyond_the_donors_stage():
    """The giant grazes its lobe, on an orbit of 80 Myr. It burns helium for less than 20."""
    sim = binevo.Simulation()
    sim.units, sim.averaging = ("Rsun", "Myr", "Msun"), "off"
    sim.physics = changed(BARE, circularise=False)
    sim.add_star(m=5, age=104.7)
    pericentre, a = sim.particles[0].r / roche_fraction(0.5), 1e8
    sim.add(m=10, a=a, e=1 - pericentre / a, f=-1.0)
    sim.integrate(1e-3)
    assert sim.particles[1].a > 0
    assert [kind for kind in kinds(sim) if "rlof" in kind] == ["rlof_start", "rlof_end"]


@pytest.mark.parametrize(
    ("birth", "fields"),
    [
        (
            {"m1": 6.46574, "m2": 3.44269, "P": 146.134, "e": 0.466895, "Z": 1.1673e-4, "age": 70},
            {"winds": None, "accreted_fraction": 0.5, "stability": "neijssel"},
        ),
        (
            {"m1": 9.58181, "m2": 3.55649, "P": 28.8762, "e": 0.174592, "Z": 1.4811e-4, "age": 40},
            {"circularise": False, "stability": "claeys", "electron_capture_mass": 1.44},
        ),
    ],
)
def test_a_stepped_donor_passes_the_edge_of_its_convection(birth, fields):
    """There the spin at which Kawaler's braking saturates becomes infinite."""
    fields = fields | {"response": "equilibrium", "convective_damping": "quadratic"}
    life = evolve(**birth, physics=Physics.preset("2026", braking="kawaler", **fields))
    assert "averaging_end" in kinds(life.simulation)
    assert life.final["type1"] >= 11


@pytest.mark.parametrize("age", [211.5, 212.5])
def test_the_rate_of_eccentric_transfer_is_that_of_the_donors_mass(age):
    """Nearly all of it flows in a spike at pericentre, which a coarse quadrature would misjudge."""
    life = evolve(
        m1=12.7,
        m2=3.71,
        P=710,
        e=0.21,
        physics=Physics(circularise=False),
        age=age + 0.01,
        at=[age - 0.005, age, age + 0.005],
        columns=["transfer_rate2", "wind_rate2"],
    )
    before, now, after = (row for _, row in life.snapshots.iterrows())
    assert now["e"] > 0.7
    lost = (before["m2"] - after["m2"]) / 1e4
    assert now["transfer_rate2"] + now["wind_rate2"] == pytest.approx(lost, rel=0.03, abs=0)


def test_no_mass_is_made_at_the_onset_of_overflow():
    physics = Physics(braking="rappaport", convective_damping="linear", stability="neijssel")
    for m1 in np.linspace(0.45, 0.65, 9):
        life = evolve(m1, 0.164, 0.82, Z=1.5e-4, physics=changed(physics, accreted_fraction=0))
        assert "merger" in list(life.events["event"])
        assert life.final["m1"] <= (m1 + 0.164) * (1 + 1e-14)


# ---- A third star that overflows onto a pair ----

TRIPLE = {"m1": 5, "m2": 4, "P": 1.5, "m3": 10, "P_out": 300}


@pytest.mark.parametrize("envelope", ["energy", "drag"])
def test_a_third_star_engulfs_the_pair_as_one_body(envelope):
    physics = Physics(envelope=envelope)
    life = evolve(**TRIPLE, physics=physics, age=26)
    events = life.events[life.events["star"] == 3]
    story = [event for event in events["event"] if event != "stellar_type"]
    assert story[:2] == ["rlof_start", "ce_start"]
    assert story.count("rlof_start") == 1
    assert "merger" in list(life.events["event"])  # three stars so close are unstable
    start = last(life, "rlof_start", 3)
    lobe = start["a_out"] * roche_fraction(start["m3"] / (start["m1"] + start["m2"]))
    assert start["R3"] == pytest.approx(lobe, rel=0.025)
    assert start["e_out"] < 0.01
    before, after = (accounts(evolve(**TRIPLE, physics=physics, age=t).simulation) for t in (1, 26))
    assert after[0] == pytest.approx(before[0], rel=1e-9)
    assert np.linalg.norm(after[1] - before[1]) < 1e-5 * np.linalg.norm(before[1])


@pytest.mark.parametrize("kept", [None, 0.3])
def test_a_third_star_gives_the_pair_its_share_by_mass(kept):
    """What is lost takes the angular momentum of the pair's barycentre, so that in a closed form
    a M3^2 m^(2/k) (M3 + m) stays the same, or with nothing kept a M3^2 (M3 + m) exp(-2 M3 / m)."""
    physics = changed(BARE, accreted_fraction=kept)
    life = evolve(3, 2, 3.5, m3=5, P_out=90, physics=physics, age=106)
    start, end = (last(life, event, 3) for event in ("rlof_start", "rlof_end"))
    given = start["m3"] - end["m3"]
    assert given > 3
    for star, share in (("m1", 0.6), ("m2", 0.4)):
        assert end[star] - start[star] == pytest.approx((kept or 0) * share * given, abs=1e-6)

    def invariant(row):
        pair, donor = row["m1"] + row["m2"], row["m3"]
        of_pair = pair ** (2 / kept) if kept else math.exp(-2 * donor / pair)
        return row["a_out"] * donor**2 * (donor + pair) * of_pair

    assert invariant(end) == pytest.approx(invariant(start), rel=0.02)
