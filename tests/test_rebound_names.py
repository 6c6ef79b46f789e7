"""The smaller parts of REBOUND's interface: encounters, test particles, sums, files of effects."""

import copy
import json
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import binevo
from binevo import ParameterError, Particle


def planets():
    sim = binevo.Simulation()
    sim.add(m=1, r=0.1, name="star")
    sim.add(m=1e-3, r=0.01, a=1, e=0.2)
    sim.add(m=2e-3, a=2, inc=0.5, f=1)
    return sim


@pytest.mark.parametrize("integrator", ["ias15", "whfast"])
def test_an_encounter_is_at_the_time_that_keplers_equation_gives(integrator):
    sim = binevo.Simulation()
    sim.add(m=1)
    sim.add(a=1, e=0.9, f=math.pi)
    sim.integrator, sim.dt, sim.exit_min_distance = integrator, 0.5, 0.11
    with pytest.raises(binevo.Encounter, match="exit_min_distance") as caught:
        sim.integrate(10)
    E = math.acos((1 - 0.11) / 0.9)
    assert caught.value.t == sim.t == pytest.approx(math.pi - (E - 0.9 * math.sin(E)), abs=1e-8)
    assert caught.value.bodies == (0, 1)
    sim.exit_min_distance = 0.099
    sim.integrate(10)


def test_two_test_particles_have_an_encounter_beside_collisions():
    sim = binevo.Simulation()
    sim.add(m=1, r=0.01)
    sim.add(a=1)
    sim.add(x=-1, vy=1)
    sim.collision, sim.exit_min_distance = "direct", 0.2
    with pytest.raises(binevo.Encounter) as caught:
        sim.integrate(3)
    assert caught.value.bodies == (1, 2) and sim.t == pytest.approx(math.acos(0.1), rel=1e-7)


def test_an_averaged_inspiral_has_its_encounter_at_peters_time():
    sim = binevo.Simulation()
    sim.add(m=1)
    sim.add(m=1, a=1)
    waves = sim.extras.load_force("post_newtonian")
    sim.extras.add_force(waves)
    waves.params.update(c=100, pn_1PN=0, pn_2PN=0)
    sim.averaging, sim.exit_min_distance = "on", 0.5
    with pytest.raises(binevo.Encounter):
        sim.integrate(1e9)
    assert sim.t == pytest.approx(5 * 100**5 / 512 * (1 - 0.5**4), rel=1e-5)
    assert sim.steps_done < 1e5


def test_N_active_follows_its_bodies_and_refuses_a_mass_beyond_it():
    sim = planets()
    sim.add(a=3)
    plain = sim.copy()
    assert sim.N_active == -1
    sim.N_active = 3
    for one in (sim, plain):
        one.integrate(5)
    assert np.array_equal(sim.positions, plain.positions)
    sim.remove(1)
    assert sim.copy().N_active == 2
    sim.particles[2].m = 1e-9
    with pytest.raises(ParameterError, match="N_active is 2, but particle 2 has a mass"):
        sim.integrate(6)
    with pytest.raises(ParameterError, match="N_active"):
        sim.N_active = -2


def test_the_integrator_is_a_string_with_settings():
    sim = planets()
    sim.integrator.epsilon = 1e-7
    sim.integrator = "whfast"
    sim.integrator.safe_mode = 0
    name = sim.integrator
    assert (sim.ri_ias15.epsilon, name.safe_mode, name.name) == (1e-7, 1, "whfast")
    assert isinstance(name, str) and {"whfast": 1}[name] == 1 and name.upper() == "WHFAST"
    assert (repr(name), f"{name}", json.dumps(name)) == ("'whfast'", "whfast", '"whfast"')
    assert type(pickle.loads(pickle.dumps(name))) is type(copy.deepcopy(name)) is str
    sim.integrator = "ias15"
    assert name == "whfast"
    with pytest.raises(AttributeError, match="Did you mean 'safe_mode'"):
        sim.integrator.safemode = 0


def test_status(capsys):
    sim = planets()
    sim.t, sim.exit_max_distance = 2.5, 40
    sim.extras.add_force(sim.extras.load_force("gr"))
    sim.status()
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[:6] == [
        ["N", "3"],
        ["t", "2.5"],
        ["dt", "0.001"],
        ["integrator", "ias15"],
        ["exit_max_distance", "40"],
        ["effect", "gr"],
    ]
    assert len(lines) == 9 and "'star':" in lines[6]
    sim.status(showParticles=False, showAllFields=False)
    assert len(capsys.readouterr().out.splitlines()) == 5


def values(p):
    return [p.m, p.r, *p.xyz, *p.vxyz]


def test_arithmetic():
    p, q = Particle(m=1, r=0.5, x=1, y=2, vz=3), Particle(m=3, r=7, x=4, y=6, vx=1)
    assert values(p + q) == [4, 0.5, 5, 8, 0, 1, 0, 3]
    assert values(p - q) == [-2, 0.5, -3, -4, 0, -1, 0, 3]
    assert (
        values(2 * p) == values(np.float64(2) * p) == values(p / 0.5) == [2, 0.5, 2, 4, 0, 0, 0, 6]
    )
    assert p**q == 5
    for bad in (lambda: p + 1, lambda: p * q, lambda: p**2, lambda: p / "2"):
        with pytest.raises(TypeError):
            bad()
    with pytest.raises(ParameterError, match="finite"):
        p * math.inf


def test_arithmetic_in_place_moves_the_body_or_changes_nothing():
    sim = planets()
    before = values(sim.particles[1])
    sim.particles[1] += Particle(vx=0.25)
    before[5] += 0.25
    with pytest.raises(ParameterError):
        sim.particles[1] -= sim.particles[2]
    assert values(sim.particles[1]) == before


def test_arithmetic_is_rebounds():
    rebound = pytest.importorskip("rebound")
    results = []
    for kind in (Particle, rebound.Particle):
        p, q = kind(m=1.5, r=0.3, x=1, z=2, vy=3), kind(m=2.5, r=0.7, x=4, y=6, vx=1)
        results.append([*values((p * p.m + q * q.m) / (p.m + q.m)), *values(p - q), p**q])
    assert results[0] == pytest.approx(results[1], rel=1e-15)


def test_the_three_views_share_their_scale():
    plt.switch_backend("agg")
    sim = planets()
    plots = binevo.OrbitPlotSet(sim, slices=0.25, color=True, unitlabel="[AU]")
    sim.integrate(1)
    plots.update(updateLimits=True)
    x, y, z = sim.particles[2].xyz
    main, top, right = plots.ax_main, plots.ax_top, plots.ax_right
    for ax, place in [(main, (x, y)), (top, (x, z)), (right, (z, y))]:
        points = np.array([segment[0] for segment in ax.collections[1].get_segments()])
        assert points[0] == pytest.approx(place)
        assert all(ax.viewLim.contains(*point) for point in points)
    assert main.get_xlim() == top.get_xlim() and main.get_ylim() == right.get_ylim()
    assert np.ptp(top.get_ylim()) == pytest.approx(0.25 * np.ptp(main.get_xlim()))
    plt.close("all")


def with_effects():
    sim = planets()
    rebx = binevo.Extras(sim)
    rebx.load_force("gr_potential")
    rebx.add_force(gr := rebx.load_force("gr"))
    rebx.add_operator(rebx.load_operator("modify_mass"))
    gr.params["c"], sim.particles[0].params["tau_mass"] = 100, -50
    return sim, rebx


def test_saved_effects_act_on_other_bodies(tmp_path):
    sim, rebx = with_effects()
    rebx.register_param("label")
    sim.particles[2].params["label"], rebx.get_force("gr").params["label"] = np.int64(7), "mine"
    rebx.save(tmp_path / "rebx.bin")
    other = planets()
    loaded = binevo.Extras(other, tmp_path / "rebx.bin")
    assert (other.particles[2].params["label"], loaded.get_force("gr").params["label"]) == (
        7,
        "mine",
    )
    assert "label" not in other.particles[1].params
    for one in (sim, other):
        one.integrate(10)
    assert other.particles[0].m == pytest.approx(math.exp(-10 / 50), rel=1e-12)
    assert np.array_equal(sim.positions, other.positions)


def test_a_checkpoint_with_its_effects_loaded_again_continues_bit_for_bit(tmp_path):
    sim, rebx = with_effects()
    sim.integrate(3)
    sim.save_to_file(tmp_path / "reb.bin")
    rebx.save(tmp_path / "rebx.bin")
    other = binevo.Simulation(tmp_path / "reb.bin")
    assert len(binevo.Extras(other, tmp_path / "rebx.bin").effects) == 3
    for one in (sim, other):
        one.integrate(10)
    assert np.array_equal(sim.positions, other.positions)


def test_effects_that_do_not_suit_the_simulation_are_refused(tmp_path):
    sim, rebx = with_effects()
    rebx.save(path := tmp_path / "rebx.bin")
    rebx.get_force("gr").params["c"] = 200
    in_au = binevo.Simulation()
    in_au.units = ("AU", "yr", "Msun")
    in_au.add(m=[1, 1, 1], x=[0, 1, 2])
    for other, cause in [
        (sim, "other effects"),
        (binevo.Simulation(), "3 bodies"),
        (in_au, "units"),
    ]:
        with pytest.raises(binevo.FileError, match=cause):
            binevo.Extras(other, path)
    assert rebx.get_force("gr").params["c"] == 200 and not in_au.extras.effects
    with pytest.raises(binevo.FileError, match=r"Extras\(sim, path\)"):
        binevo.Simulation(path)
    rebx.create_force("mine")
    with pytest.warns(binevo.BinevoWarning, match="cannot hold the force 'mine'"):
        rebx.save(path)
