"""The columns of a life, its snapshots, given kicks, and stars that start part of the way."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import binevo
from binevo import ParameterError, Physics, evolve
from binevo.__main__ import main

GM, RSUN, C, MYR = 1.32712440018e20, 6.957e8, 299792458.0, 3.15576e13
TRANSFER = {"m1": 6, "m2": 4.5, "P": 20}
KICKED = {"m1": 14, "m2": 10, "P": 1e5, "e": 0.5, "age": 40}


def same(one, other):
    return np.array_equal(list(one.values()), [other[name] for name in one], equal_nan=True)


def test_columns_and_snapshots_leave_the_life_as_it_is():
    plain = evolve(**TRANSFER, physics="2026")
    full = evolve(**TRANSFER, physics="2026", columns="all", at=np.linspace(0, 200, 7))
    assert same(plain.final, full.final) and plain.events.equals(full.events[plain.events.columns])
    expected = {name for name, column in binevo.columns().items() if column.stars < 3}
    assert set(full.final) == set(full.snapshots) == expected


def test_a_snapshot_is_the_end_of_a_shorter_life():
    ages = [68.5, 0, 30, 75]
    snapshots = evolve(**TRANSFER, age=75, at=ages, columns="L1").snapshots
    assert snapshots.age.tolist() == sorted(ages)
    for row in snapshots.to_dict("records"):
        final = evolve(**TRANSFER, age=row["age"], columns="L1").final
        assert row == pytest.approx(final, rel=1e-4, abs=1e-6)


def test_the_structure_and_the_lobe():
    life = evolve(3, 1, P=5000, e=0.3, age=400, columns="all")
    final, star = life.final, life.simulation.particles[0]
    assert final["L1"] == pytest.approx(final["R1"] ** 2 * (final["Teff1"] / 5772) ** 4, rel=1e-3)
    assert (final["L1"], final["core_mass1"]) == pytest.approx((star.star.L, star.star.core_mass))
    spin = np.linalg.norm(star.params["Omega"])
    assert final["spin_period1"] == pytest.approx(2 * math.pi / spin * 365.25e6, rel=1e-4)
    for k, q in (("1", final["m1"] / final["m2"]), ("2", final["m2"] / final["m1"])):
        eggleton = 0.49 * q ** (2 / 3) / (0.6 * q ** (2 / 3) + math.log(1 + q ** (1 / 3)))
        assert final[f"lobe{k}"] == pytest.approx(eggleton * final["a"] * (1 - final["e"]), 1e-4)
    reimers = 4e-13 * 0.5 * final["R1"] * final["L1"] / final["m1"]
    assert final["wind_rate1"] == pytest.approx(reimers, rel=1e-6)


@pytest.mark.parametrize("response", ["equilibrium", "thermal"])
def test_the_rates_are_the_slopes_of_the_masses(response):
    physics = Physics(accreted_fraction=0.4, response=response, wind_accretion=False)
    birth = {"m1": 1, "m2": 3, "type2": 14, "P": 10, "physics": physics, "tolerance": 1e-8}
    events = evolve(**birth).events
    middle = events.age[events.event.isin(["rlof_start", "rlof_end"])][:2].mean()
    rows = evolve(**birth, at=middle + np.r_[-0.1, 0, 0.1], columns="all").snapshots
    now, (loss, gain) = rows.iloc[1], ((rows[m][2] - rows[m][0]) / 2e5 for m in ("m1", "m2"))
    assert now.transfer_rate1 > 10 * now.wind_rate1 > 0
    assert now.transfer_rate1 + now.wind_rate1 == pytest.approx(-loss, rel=1e-3)
    assert (now.accretion_rate2, 0.4 * now.transfer_rate1) == pytest.approx((gain, gain), rel=1e-3)
    assert now.transfer_rate2 == now.accretion_rate1 == 0


@pytest.mark.parametrize("e", [0, 0.3, 0.9, 0.999])
def test_the_merger_time_is_that_of_peters_equations(e):
    a0 = 100 * RSUN
    beta = 64 / 5 * GM**3 * 10 * 1.4 * 11.4 / C**5

    def slopes(ln_a, y):
        """Of the time, in units of a0^4 / beta, and of the eccentricity."""
        e = y[1]
        loss = 1 + 73 / 24 * e**2 + 37 / 96 * e**4
        return [
            -math.exp(4 * ln_a) * (1 - e**2) ** 3.5 / loss,
            19 / 12 * e * (1 - e**2) * (1 + 121 / 304 * e**2) / loss,
        ]

    time = solve_ivp(slopes, (0, -20), [0, e], "DOP853", rtol=1e-11, atol=1e-22).y[0, -1]
    final = evolve(10, 1.4, a=100, e=e, type1=14, type2=13, age=0, columns="merger_time").final
    assert final["merger_time"] == pytest.approx(time * a0**4 / beta / MYR, rel=1e-5)


def test_a_supernova_leaves_the_pair_moving():
    """Blaauw (1961): the pair recoils from the momentum of the ejecta."""
    birth = {"m1": 5, "type1": 7, "m2": 10, "P": 2, "physics": Physics(kick_sigma=0)}
    life = evolve(**birth, age=3, columns="all")
    before = evolve(**birth, age=life.events.age.iloc[-1] * (1 - 1e-7)).final
    total, left = before["m1"] + before["m2"], life.final["m1"] + before["m2"]
    speed = math.sqrt(GM * total / (before["a"] * RSUN)) * before["m2"] / total / 1e3
    assert speed * (total - left) / left == pytest.approx(63.7, abs=0.05)
    sim, history = life.simulation, life.history
    last = np.average(history.velocities[-1], 0, history.masses[-1])
    speeds = [np.linalg.norm(v) * RSUN / MYR / 1e3 for v in (sim.com().vxyz, last)]
    speeds += [life.final[name] for name in ("v_sys", "v1", "v2")]
    assert speeds == pytest.approx([63.7] * 5, abs=0.1)
    assert np.linalg.norm(sim.com().xyz) < 1e-6 * life.final["a"]


@pytest.mark.parametrize(("kick", "phase"), [((30, -80, 50), 70), ((0, 0, 0), 180)])
def test_a_given_kick_gives_the_orbit_that_follows_from_it(kick, phase):
    physics = Physics(winds=None, tides=False)
    birth = {"m1": 5, "type1": 7, "m2": 10, "a": 200, "e": 0.4, "age": 2, "physics": physics}
    final = evolve(**birth, kick1=kick, phase1=phase, columns="all").final
    E = math.radians(phase)
    for _ in range(60):
        E = math.radians(phase) + 0.4 * math.sin(E)
    a, mu = 200 * RSUN, GM * (final["m1"] + 10)
    r, root = a * (1 - 0.4 * math.cos(E)), math.sqrt(GM * 15 * a)
    v = root / r * np.r_[0.4 * math.sin(E), math.sqrt(1 - 0.4**2), 0] + 1e3 * np.array(kick)
    a = 1 / (2 / r - v @ v / mu)
    e = math.sqrt(1 - r**2 * (v[1] ** 2 + v[2] ** 2) / (mu * a))
    assert (final["a"], final["e"]) == pytest.approx((a / RSUN, e), rel=1e-5)
    assert [final[f"kick1_{axis}"] for axis in "xyz"] == list(kick)
    assert (final["kick1"], final["phase1"]) == pytest.approx((math.hypot(*kick), phase))


@pytest.mark.parametrize(("masses", "bound"), [({}, False), ({"m1": 40, "m2": 35, "P": 1e4}, True)])
def test_the_kicks_and_phases_of_a_life_replay_it_under_another_seed(masses, bound):
    birth = KICKED | masses
    drawn = evolve(**birth, physics=Physics(kick_sigma=3, seed=5), columns="all").final
    given = {f"kick{k}": [drawn[f"kick{k}_{axis}"] for axis in "xyz"] for k in "12"}
    given |= {f"phase{k}": drawn[f"phase{k}"] for k in "12"}
    assert drawn["supernova1"] == drawn["supernova2"] == "iron_core" and (drawn["a"] > 0) == bound
    again = evolve(**birth, **given, columns="all").final
    for name in ("m1", "m2", "a", "e", "v1", "v2"):
        assert again[name] == pytest.approx(drawn[name], rel=1e-6, nan_ok=True)


def test_a_kick_shows_from_its_supernova_on():
    life = evolve(12, kick1=77, at=[5, 30], age=30, columns=["kick1", "supernova1", "v1"])
    before, after = life.snapshots.itertuples()
    assert (math.isnan(before.kick1), before.supernova1, before.v1) == (True, "", 0)
    assert (after.kick1, after.v1) == pytest.approx((77, 77)) and after.supernova1 == "iron_core"


def test_a_row_has_the_draws_of_that_row_of_a_population():
    table = {name: [value] * 3 for name, value in KICKED.items()}
    kicks = binevo.evolve_population(table, columns=["kick1"], progress=False).final["kick1"]
    assert [evolve(**KICKED, row=k, columns="kick1").final["kick1"] for k in range(3)] == [*kicks]
    assert len(set(kicks)) == 3


def test_a_star_with_an_age_goes_on_as_it_would_have():
    names = ("type1", "m1", "R1", "core_mass1")
    whole = evolve(3, age=470, columns="core_mass1").final
    late = evolve(3, 0.1, P=1e8, age1=400, age=70, columns="core_mass1").final
    assert [late[name] for name in names] == pytest.approx([whole[name] for name in names], 1e-4)


@pytest.mark.parametrize(
    ("m1", "type1", "age", "giant"),
    [(2, 1, 1168, 2), (1, 1, 12200, 3), (5, 1, 112, 4), (3, 1, 477, 6), (2, 7, 4.8, 8)],
)
def test_a_giant_starts_as_it_is_seen(m1, type1, age, giant):
    common = {"physics": Physics(winds=None), "columns": ["core_mass1", "L1"]}
    seen = evolve(m1, type1=type1, age=age, **common).final
    start = evolve(m1, type1=giant, core_mass1=seen["core_mass1"], age=0, **common).final
    assert seen["type1"] == giant
    assert start | {"age": age} == pytest.approx(seen, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"columns": ["Tef1"]}, "Teff1"),
        ({"at": [-1]}, "not negative"),
        ({"at": [20], "age": 10}, "life ends"),
        ({"kick1": -5}, "kick1"),
        ({"kick1": [1, 2]}, "kick1"),
        ({"kick1": [1, math.nan, 2]}, "kick1"),
        ({"kick2": 5}, "not the mass m2"),
        ({"age1": -1}, "age1"),
        ({"core_mass1": 0.3}, "only a giant"),
        ({"type1": 3}, "give its core mass"),
        ({"type1": 3, "core_mass1": 2.5}, "below the mass"),
        ({"row": 0.5}, "row"),
    ],
)
def test_bad_arguments_are_named(more, cause):
    with pytest.raises(ParameterError, match=cause):
        evolve(2, **more)


def test_the_command_takes_the_same(capsys):
    command = "evolve --m1 12 --age1 10 --age 20 --kick1 30 0 -40 --columns v1 --at 1 19 --row 3"
    assert main(command.split()) == 0
    snapshots = capsys.readouterr().out.split("Snapshots\n")[1].splitlines()
    assert [line.split()[-1] for line in snapshots] == ["v1", "0", "50"]
    assert main(["columns"]) == 0
    assert "merger_time" in capsys.readouterr().out


def test_a_column_without_its_star_says_so():
    with pytest.raises(binevo.ParameterError, match="as in 'Teff1'"):
        evolve(1, columns=["Teff"])


def test_the_title_keeps_the_components_of_a_kick_in_order():
    title = str(evolve(20, age=0, kick1=(0, -100, 0)))
    assert "kick1_x = 0 km/s, kick1_y = -100 km/s, kick1_z = 0 km/s, Z" in title
