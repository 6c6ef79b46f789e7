"""The recipes within whole lives. tests/c holds each law to its published values."""

import numpy as np
import pytest

import binevo
from binevo import Physics, evolve

NEUTRON_STAR = {"m2": 1.4, "type2": 13}


def rows(life, event):
    return life.events[life.events.event == event]


def just_before(event, birth, **more):
    """The state a moment before the first such event."""
    age = rows(evolve(**birth, **more), event).age.iloc[0] * (1 - 1e-5)
    return evolve(**birth | {"age": age}, **more, columns="all").final


@pytest.mark.parametrize(
    ("birth", "kind", "remnant"),
    [
        ({"m1": 15}, "iron_core", 13),
        ({"m1": 8}, "electron_capture", 13),
        ({"m1": 3, "type1": 7, "P": 0.5, "age": 10} | NEUTRON_STAR, "ultra_stripped", 13),
        ({"m1": 3, "type1": 7, "P": 50, "age": 10} | NEUTRON_STAR, "iron_core", 13),
        ({"m1": 110, "Z": 1e-3}, "pulsational", 14),
        ({"m1": 90, "type1": 7, "Z": 1e-4}, "pair_instability", 15),
        ({"m1": 1.35, "type1": 12, "m2": 0.3, "type2": 10, "P": 0.01}, "accretion_induced", 13),
        ({"m1": 1, "type1": 11, "m2": 0.9, "type2": 11, "P": 0.05}, "thermonuclear", 15),
    ],
)
def test_each_kind_of_supernova(birth, kind, remnant):
    life = evolve(**birth, physics="2026", columns="supernova1")
    first = rows(life, "supernova").index[0]
    assert (life.final["supernova1"], life.events.type1[first]) == (kind, remnant)


def test_an_ultra_stripped_star_has_little_helium_and_a_small_kick():
    """Tauris et al. (2015) leave up to about 0.3 Msun of helium in such an orbit."""
    birth = {"m1": 3, "type1": 7, "P": 0.1, "age": 10} | NEUTRON_STAR
    before = just_before("supernova", birth, physics="2026")
    assert before["type1"] in (8, 9) and before["m1"] - before["core_mass1"] < 0.3
    kicks = [
        evolve(**birth, physics=Physics.preset("2026", **fields), columns="kick1").final["kick1"]
        for fields in ({}, {"kicks": "maxwellian", "stripped_kick_sigma": None})
    ]
    assert kicks[0] / kicks[1] == pytest.approx(30 / 265, rel=1e-12)


@pytest.mark.parametrize(("mass", "lightest"), [(1.44, 8.04), (1.38, 7.64)])
def test_the_births_that_end_in_electron_capture(mass, lightest):
    """COSMIC's run from 7.64 to 8.30 Msun, with a core of 1.38 Msun."""
    physics = Physics(electron_capture_mass=mass)
    kinds = [
        evolve(m, physics=physics, columns="supernova1").final["supernova1"]
        for m in (lightest - 0.03, lightest + 0.03, 8.27, 8.33)
    ]
    assert kinds == ["", "electron_capture", "electron_capture", "iron_core"]


def test_a_double_detonation_needs_a_layer_of_helium():
    birth = {"m1": 1, "type1": 11, "m2": 0.45, "type2": 7, "P": 0.03}
    before = just_before("supernova", birth, physics=Physics(white_dwarfs="nomoto"))
    assert before["m1"] == pytest.approx(1.05, abs=1e-3)
    assert evolve(**birth, age=before["age"] * 1.1).final["m1"] > 1.051


def test_a_core_that_is_stripped_near_its_flash_ignites():
    tip = just_before("stellar_type", {"m1": 1.2, "type1": 3, "core_mass1": 0.4})["core_mass1"]
    for core, late_flash, left in [(-0.01, True, 7), (-0.03, True, 10), (-0.01, False, 10)]:
        giant = {"m1": 1.2, "type1": 3, "core_mass1": tip + core}
        a = 2 * evolve(**giant, age=0).final["R1"]
        life = evolve(**giant, m2=0.5, a=a, age=0.01, physics=Physics(late_flash=late_flash))
        assert rows(life, "envelope_ejected").type1.tolist() == [left]


def test_a_donor_in_the_gap_may_be_made_to_merge():
    birth = {"m1": 8, "m2": 1.2, "P": 100, "age": 40}
    for survives in (True, False):
        life = evolve(**birth, physics=Physics(alpha_ce=10, gap_donors_survive=survives))
        assert rows(life, "ce_start").type1.iloc[0] == 2
        assert rows(life, "merger").empty == survives


def test_a_critical_ratio_holds_for_its_type_alone():
    birth = {"m1": 6, "m2": 4.5, "P": 20, "age": 70}  # a donor in the gap, with M / m = 1.33
    for stability, unstable in [({2: 1.3}, True), ({2: 1.4}, False), ({1: 0.1}, False)]:
        life = evolve(**birth, physics=Physics(stability=stability))
        assert rows(life, "ce_start").empty != unstable


def focused_share(R, T, lobe, q):
    """Abate et al. (2013)."""
    x = 0.5 * R * (T / 1500) ** 2.5 / lobe
    return min(0.5, 25 / 9 * q**2 * (-0.284 * x**2 + 0.918 * x - 0.234))


def test_the_wind_of_an_agb_star_overflows_its_lobe():
    cases = [(300, 3000, 900, 0.6), (300, 3000, 1500, 0.3), (400, 2800, 500, 0.5)]
    shares = [focused_share(*case) for case in cases]
    assert shares == pytest.approx([0.379054, 0.0486048, 0.336297], rel=2e-6)
    birth = {"m1": 2, "type1": 6, "core_mass1": 0.6, "m2": 1, "a": 3000, "age": 1e-3}
    on, off = (
        evolve(**birth, physics=Physics(wind_overflow=flag), columns="all").final
        for flag in (True, False)
    )
    expected = focused_share(on["R1"], on["Teff1"], on["lobe1"], on["m2"] / on["m1"])
    assert on["accretion_rate2"] / on["wind_rate1"] == pytest.approx(expected, rel=1e-4)
    assert off["accretion_rate2"] < 0.6 * on["accretion_rate2"]


@pytest.mark.parametrize("winds", ["merritt", lambda star: 1e-10 * star.L])
def test_a_wind_feeds_a_white_dwarf_the_same_stepped_and_averaged(winds):
    physics = Physics.preset("2026", winds=winds)
    birth = {"m1": 2, "type1": 6, "core_mass1": 0.7, "m2": 1, "type2": 11, "a": 4000, "e": 0.2}
    changes = []
    for averaging in ("on", "off"):
        sim = evolve(**birth, age=0, physics=physics, tolerance=1e-9).simulation
        sim.averaging = averaging
        before = sim.masses
        sim.integrate(100 * sim.particles[1].P)
        assert ("averaging_start" in [event.kind for event in sim.events]) == (averaging == "on")
        changes.append(sim.masses - before)
    assert changes[0][1] > 0 and changes[0] == pytest.approx(changes[1], rel=1e-4)


def test_linear_damping_gives_a_stronger_fast_tide():
    def lag(damping):
        physics = Physics(convective_damping=damping, braking=None)
        final = evolve(0.8, 0.8, P=2, age=0.05, physics=physics, columns="spin_period1").final
        return final["spin_period1"] - final["P"]

    assert 0 < lag("linear") < lag("quadratic")


# ---- The range of births ----


@pytest.mark.parametrize("Z", [1e-4, 0.02])
def test_the_fits_go_on_smoothly_past_their_published_range(Z):
    """Second differences in the logarithms, over steps of 5% in mass."""

    def logs(m):
        life = evolve(m, Z=Z, at=[0], columns="L1", physics=Physics(winds=None))
        start, ages = life.snapshots.iloc[0], life.events.age
        return np.log([start.L1, start.R1, *([ages[0], life.final["m1"]] if m > 1 else [])])

    heavy = np.array([logs(m) for m in np.geomspace(87, 150, 12)])
    assert np.abs(np.diff(heavy, 2, axis=0)).max() < 2e-3
    assert (np.sign(np.diff(heavy, axis=0)) == [1, 1, -1, 1]).all()
    light = np.array([logs(m) for m in np.geomspace(0.08, 0.1, 6)])
    assert np.abs(np.diff(light, 2, axis=0)).max() < 2e-2
    assert (np.diff(light[:, 0]) > 0).all()


@pytest.mark.parametrize("m", [0.079, 151])
def test_a_birth_outside_the_range_is_refused(m):
    with pytest.raises(binevo.ParameterError, match=r"0\.08 to 150"):
        evolve(m)


# ---- Stars that cannot exist ----

HEAVIEST = {10: 0.7, 11: 1.44, 12: 1.44, 13: 2.5}


@pytest.mark.parametrize("preset", ["bse", "2026"])
@pytest.mark.parametrize(
    ("birth", "fields"),
    [
        ({"m1": 1.33, "m2": 1.19, "P": 460, "e": 0.63}, {"accreted_fraction": 1}),
        ({"m1": 0.68, "type1": 10, "m2": 0.1, "type2": 10, "P": 0.02}, {"accreted_fraction": 1}),
        ({"m1": 0.45, "type1": 10, "m2": 0.4, "type2": 10, "P": 0.03}, {}),
        ({"m1": 1.35, "type1": 11, "m2": 1.35, "type2": 11, "P": 0.05}, {}),
        ({"m1": 1.35, "type1": 12, "m2": 1.3, "type2": 11, "P": 0.05}, {}),
        ({"m1": 1.5, "type1": 13, "P": 0.1} | NEUTRON_STAR, {}),
    ],
)
def test_no_row_shows_a_remnant_beyond_its_limit(birth, fields, preset):
    life = evolve(**birth, physics=Physics.preset(preset, **fields))
    assert len(life.events)
    for row in [*life.events.to_dict("records"), life.final]:
        for k in "12":
            assert not row[f"m{k}"] > HEAVIEST.get(row[f"type{k}"], np.inf) * (1 + 1e-6), row


def test_a_helium_dwarf_is_destroyed_at_its_limit():
    birth = {"m1": 0.68, "type1": 10, "m2": 0.1, "type2": 10, "P": 0.02}
    before = just_before("supernova", birth, physics=Physics(accreted_fraction=1))
    assert (before["type1"], before["m1"]) == (10, pytest.approx(0.7, abs=1e-3))


# ---- Merging black holes ----


def test_a_merger_recoils_and_moves_the_third_star():
    """Holes without spin, with q = 0.36, keep 0.968277 of their mass and recoil at 175.206 km/s."""
    sim = binevo.Simulation()
    sim.units = ("km", "s", "Msun")
    sim.physics = Physics(merger_recoil=True, winds=None)
    sim.add_star(m=25, type=14, spin_period=1e12)
    sim.add_star(m=9, type=14, spin_period=1e12, a=1500)
    third = sim.add_star(m=1, a=3e7)
    sim.move_to_com()
    v_before = np.subtract(third.vxyz, sim.com(last=2).vxyz)
    sim.integrate(100, stop_on="merger")
    hole, third = sim.particles
    assert hole.m == pytest.approx(34 * 0.968277, rel=1e-6)
    assert sim.losses[0] == pytest.approx(34 - hole.m, rel=1e-9)
    v, x = np.subtract(third.vxyz, hole.vxyz), np.subtract(third.xyz, hole.xyz)
    assert np.linalg.norm(v - v_before) == pytest.approx(175.206, rel=2e-3)
    energy = v @ v / 2 - sim.G * (hole.m + 1) / np.linalg.norm(x)
    assert third.a == pytest.approx(-sim.G * (hole.m + 1) / (2 * energy), rel=1e-9)


def test_lost_mass_alone_gives_the_outer_orbit_blaauws_eccentricity():
    """Equal holes do not recoil, and with hardly any spin they keep 0.95173 of their mass."""
    birth = {"m1": 20, "m2": 20, "type1": 14, "type2": 14, "a": 2, "m3": 1, "a_out": 2e4, "age": 1}
    final = evolve(**birth, physics=Physics(merger_recoil=True)).final
    assert final["m1"] == pytest.approx(40 * 0.95173, rel=5e-5)
    assert final["e_out"] == pytest.approx((40 - final["m1"]) / (final["m1"] + 1), rel=1e-3)
    assert evolve(**birth).final["m1"] == pytest.approx(40, rel=1e-9)
