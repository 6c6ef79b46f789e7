"""`evolve`, its tables, history and figure, and its command."""

import math
import pickle
import sys
from itertools import pairwise

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest

import binevo
from binevo import ParameterError, Physics, evolve
from binevo.__main__ import main
from binevo._plots.stars import _tick_temperatures

COLUMNS = ["age", "type1", "type2", "m1", "m2", "R1", "R2", "a", "P", "e"]
ENVELOPE = {"m1": 2.5, "m2": 0.7, "P": 1200, "e": 0.1, "age": 850}
MERGER = {"m1": 0.8, "m2": 3.5, "P": 300, "age": 340}
TRIPLE = {"m1": 1, "m2": 0.7, "P": 300, "m3": 1, "P_out": 2e4, "e_out": 0.2, "inc": 60}


@pytest.fixture(autouse=True)
def no_display():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def gone(final, *names):
    return all(math.isnan(final[name]) for name in names)


def test_a_life_is_that_of_a_simulation_with_stars():
    life, sim = evolve(**ENVELOPE), binevo.Simulation()
    sim.units = ("AU", "yr", "Msun")
    sim.add_star(2.5)
    second = sim.add_star(0.7, P=1200 * u.day, e=0.1)
    sim.move_to_com()
    sim.integrate(850e6)
    final, Rsun = life.final, u.Rsun.to(u.au)
    assert list(final) == COLUMNS and list(life.events) == [*COLUMNS, "event", "star"]
    assert [final[name] for name in ("m1", "m2", "R2", "a", "P")] == pytest.approx(
        [*sim.masses, second.r / Rsun, second.a / Rsun, second.P * 365.25], rel=1e-3
    )
    events = [event for event in sim.events if not event.kind.startswith("averaging")]
    assert list(life.events["event"]) == [event.kind for event in events]
    np.testing.assert_allclose(life.events["age"], [event.t / 1e6 for event in events], rtol=1e-5)
    life.simulation.integrate(900)
    assert life.simulation.particles["star 1"].star.age == 900 and life.final == final
    assert life.history.t[-1] == 850


def test_a_single_star():
    final = evolve(1).final
    assert (final["age"], final["type1"], final["type2"]) == (13700, 11, 15)
    assert gone(final, "m2", "R2", "a", "P", "e")


def test_the_product_of_a_merger_is_star_1():
    life = evolve(**MERGER)
    (row,) = life.events.query("event == 'merger'").to_dict("records")
    assert row["type2"] == life.final["type2"] == 15 and gone(row, "m2", "R2", "a", "P", "e")
    assert life.events.query("event == 'ce_start'")["star"].iloc[0] == 2
    assert life.final["m1"] == life.simulation.particles["star 1"].m


def test_star_2_keeps_its_columns_when_star_1_explodes():
    life = evolve(1.43, 0.3, P=0.004, type1=11, type2=10, age=100)
    assert (life.final["type1"], life.final["type2"]) == (15, 10) and gone(life.final, "m1", "a")
    assert life.history.types[-1].tolist() == [15, 10]
    assert life.history.masses[-1, 1] == life.final["m2"] == life.simulation.particles["star 2"].m


def test_an_unbound_pair_has_no_orbit():
    life = evolve(14, 6, P=2e5, age=30)
    assert life.final["type1"] == 13 and gone(life.final, "a", "P", "e")
    assert "unbound" in set(life.events["event"])


def test_the_seed_decides_the_kick():
    def orbit(seed):
        return evolve(5, 8, P=5, type1=7, age=5, physics=Physics(kick_sigma=40, seed=seed)).final[
            "e"
        ]

    with binevo._base.errors.collected_warnings():  # of the spins that a kick tilts
        assert orbit(1) == orbit(1) != orbit(2)


def test_tidal_bulges_do_not_show_as_an_eccentricity():
    life = evolve(1, 0.9, P=0.6, age=20)
    assert life.final["e"] < 0.02 * life.simulation.particles[1].e


def test_quantities_are_converted():
    given = {"m1": 2.5 * u.Msun, "P": 28800 * u.hr, "age": 0.85 * u.Gyr}
    assert evolve(**ENVELOPE | given).final == pytest.approx(evolve(**ENVELOPE).final, abs=1e-4)
    assert evolve(1, 1, a=1 * u.au, age=0).final["P"] == pytest.approx(365.2569 / 2**0.5)


def test_a_triple_starts_as_it_was_given():
    life = evolve(**TRIPLE, omega=math.pi / 2 * u.rad, e=0.3, age=0)
    assert {name: life.final[name] for name in TRIPLE} == pytest.approx(TRIPLE, rel=1e-8)
    inner, outer = (np.array(orbit.hvec) for orbit in life.simulation.orbits())
    node = np.cross(outer, inner)
    assert np.cross(
        node / np.linalg.norm(node), life.simulation.particles[1].evec
    ) == pytest.approx([0, 0, 0.3])
    (waves,) = life.simulation.copy().extras.effects
    assert [waves.params[f"pn_{order}PN"] for order in (1, 2, 25)] == [1, 0, 0]
    short = evolve(**TRIPLE, age=1e-4)
    assert short.history.masses.shape[1] == 3 and "e_out" in str(short) and short.plot()


def test_the_title_has_the_angles_that_were_given():
    assert "omega = -30 deg, omega_out = 5 deg" in str(
        evolve(**TRIPLE, omega=-30, omega_out=5, age=0)
    )
    assert "omega" not in str(evolve(**TRIPLE, age=0))


def test_the_figure_shows_the_pair_that_an_unstable_triple_leaves():
    exchanges = 0
    for P_out in range(1100, 1400, 50):
        life = evolve(m1=2.5, m2=0.3, P=600, m3=1.5, P_out=P_out, age=1)
        if gone(life.final, "P") and not gone(life.final, "P_out"):
            exchanges += 1
            (panel,) = (axes for axes in life.plot().axes if axes.get_ylabel() == "period [day]")
            (line,) = (line for line in panel.lines if line.get_label() == "star 3's orbit")
            assert line.get_ydata()[-1] == pytest.approx(life.final["P_out"], rel=1e-6)
    assert exchanges


def test_the_labels_of_age_keep_their_distance():
    figure = evolve(m1=16, m2=12, P=60, physics=Physics(kick_sigma=0)).plot()
    (ticks,) = (axes.get_xticks() for axes in figure.axes if axes.get_xlabel().startswith("age"))
    assert len(ticks) > 5 and np.diff(ticks).min() > 0.035 * ticks[-1]


@pytest.mark.parametrize("hottest", [1e4, 1e5, 5e5, 2e7])
def test_the_labels_of_temperature_do_not_overlap(hottest):
    figure = evolve(m1=1, age=1).history.plot_hr()
    (axes,) = figure.axes
    axes.set_xlim(hottest, 2000)
    _tick_temperatures(axes)
    figure.canvas.draw()
    labels = [text for text in axes.get_xticklabels() if 2000 <= text.get_position()[0] <= hottest]
    boxes = [text.get_window_extent() for text in labels]
    assert len(boxes) > 2 and not any(one.overlaps(other) for one, other in pairwise(boxes))
    assert not any("e" in text.get_text() for text in labels)


@pytest.mark.parametrize("birth", [ENVELOPE, MERGER, {"m1": 20}, {"m1": 1, "age": 0}])
def test_the_history_resolves_every_stage_and_ends_as_the_life_does(birth):
    life = pickle.loads(pickle.dumps(evolve(**birth)))
    h, final = life.history, life.final
    assert h.t[0] == 0 and h.t[-1] == final["age"] and (np.diff(h.t) > 0).all()
    np.testing.assert_array_equal(h.masses[-1], [final["m1"], final["m2"]][: len(h.names)])
    ages = np.unique([0, *life.events["age"], final["age"]])
    assert (np.diff(np.searchsorted(h.t, ages))[np.diff(ages) > 1e-3] > 40).all()
    assert h.events == life.simulation.events
    assert life.plot().axes and h.plot().axes and h.plot_hr().axes


def test_a_history_of_stars_is_saved_and_tabulated(tmp_path):
    sim = binevo.Simulation()
    sim.units = ("Rsun", "Myr", "Msun")
    star = sim.add_star(2).star
    sim.add(m=1e-3, a=1e4)
    h = sim.record([0, 1200])
    h.save(tmp_path / "h.npz")
    for twin in (binevo.History.load(tmp_path / "h.npz"), pickle.loads(pickle.dumps(h))):
        last = twin.to_pandas().iloc[-1]
        found = [last[f"{name}_0"] for name in ("type", "L", "Teff", "core_mass")]
        assert found == [star.type, star.L, star.Teff, star.core_mass]
        assert np.isnan([twin.types[:, 1], twin.luminosities[:, 1]]).all()
    assert h.plot().axes
    sim.remove(0)
    plain = sim.record([1200])
    assert np.isnan(plain.core_masses).all() and "L_0" not in plain.to_pandas()
    with pytest.raises(ParameterError, match="add_star"):
        plain.plot_hr()


def test_the_printed_table_has_a_line_for_each_event(monkeypatch):
    life = evolve(**ENVELOPE)
    _, _, start, *lines, end = str(life).splitlines()
    assert [line.split()[1] for line in lines] == list(life.events["event"])
    assert "1200" in start and "COWD" in end and life._repr_html_().count("<tr>") == len(lines) + 3
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert isinstance(life.events, dict) and "ce_start" in life.events["event"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"P": None}, r"P \(in days\) or .* a \(in Rsun\)"),
        ({"a": 100}, "not both"),
        ({"m2": None}, r"m2 \(in Msun\)"),
        ({"m1": None}, r"m1 \(in Msun\)"),
        ({"m1": -1}, "m1 = -1 Msun"),
        ({"m2": 151}, "m2 = 151 Msun.*0.08 to 150"),
        ({"m2": "one"}, r"m2 \(in Msun\)"),
        ({"P": -3}, "P must be positive.*days"),
        ({"P": math.nan}, r"P \(in day"),
        ({"P": 3 * u.kg}, r"P \(in day"),
        ({"P": 0.1}, "overlap at birth: P = 0.1 days.*Rsun"),
        ({"e": 1}, "eccentricity e"),
        ({"Z": 0}, "Z.*0.0001 to 0.03"),
        ({"age": -1}, "age.*Myr"),
        ({"type2": 3}, "type2 = 3"),
        ({"type1": 1.5}, "type1"),
        ({"m3": 1}, r"P_out \(in days\)"),
        ({"m3": 1, "a_out": 500}, "third star.*a_out = 500 Rsun"),
        ({"inc": 30}, "m3"),
        ({"physics": "vink"}, "Physics"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_input_names_the_argument_and_its_unit(change, cause):
    with pytest.raises(ParameterError, match=cause):
        evolve(**ENVELOPE | change)


def test_the_command(tmp_path, capsys):
    flags = [word for name, value in ENVELOPE.items() for word in (f"--{name}", str(value))]
    physics = ["--winds", "none", "--alpha-ce", "3", "--no-tides"]
    assert main(["evolve", *flags, *physics, "--plot", str(tmp_path / "life.png")]) == 0
    life = evolve(**ENVELOPE, physics=Physics(winds=None, alpha_ce=3, tides=False))
    assert capsys.readouterr().out.startswith(str(life))
    assert (tmp_path / "life.png").read_bytes().startswith(b"\x89PNG")
    assert main(["evolve", "--m1", "1", "--m2", "1"]) == 1
    assert "in days" in capsys.readouterr().err
