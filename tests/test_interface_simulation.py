"""Settings, units, running and diagnostics of a simulation."""

import inspect
import math
import pickle

import numpy as np
import pytest
from interface_cases import attach, binary, colliding, run_python, state, triple

import binevo
from binevo import BinevoWarning, ParameterError


def test_defaults():
    sim = binevo.Simulation()
    assert (sim.G, sim.t, sim.N, sim.steps_done, sim.events) == (1, 0, 0, 0, [])
    assert (sim.integrator, sim.averaging) == ("ias15", "auto")
    assert (sim.collision, sim.collision_resolve) == ("none", "halt")
    assert sim.units == {"length": None, "time": None, "mass": None}
    assert sim.ri_ias15.epsilon == 1e-9


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("G", 2.5),
        ("t", -3.0),
        ("dt", np.float32(0.25)),
        ("integrator", "whfast"),
        ("averaging", "off"),
        ("averaging_tolerance", 1e-6),
        ("exit_max_distance", 50),
        ("collision", "direct"),
        ("collision_resolve", "merge"),
    ],
)
def test_a_setting_reads_back(name, value):
    sim = binevo.Simulation()
    setattr(sim, name, value)
    assert getattr(sim, name) == value


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("dt", math.nan, "dt"),
        ("t", math.inf, "'t'"),
        ("G", -1, "'G'"),
        ("dt", "0.1", "real number"),
        ("dt", None, "real number"),
        ("dt", [0.1, 0.2], "one number"),
        ("dt", 1j, "real number"),
        ("dt", np.timedelta64(1, "D"), "real number"),
        ("dt", 10**400, "too large"),
        ("integrator", "whfst", "Did you mean 'whfast'"),
        ("averaging", True, "'auto', 'on', 'off'"),
        ("collision_resolve", "hardsphere", "'merge', 'halt'"),
        ("intergrator", "whfast", "Did you mean 'integrator'"),
        ("N", 3, "read-only"),
    ],
)
def test_a_bad_setting_is_refused_and_changes_nothing(name, value, message):
    sim = binary()
    before = state(sim)
    with pytest.raises(ParameterError, match=message):
        setattr(sim, name, value)
    assert state(sim) == before


def test_a_misspelt_attribute_offers_the_nearest():
    sim = binary()
    with pytest.raises(AttributeError, match="Did you mean 'particles'"):
        _ = sim.partcles
    with pytest.raises(AttributeError, match="Did you mean 'epsilon'"):
        sim.ri_ias15.epsilom = 0
    with pytest.raises(AttributeError, match="Did you mean 'params'"):
        sim.particles[0].param = {}
    assert not hasattr(sim, "nonsense")


def test_safe_mode_is_harmless():
    sim = binary()
    sim.ri_whfast.safe_mode = 0
    assert sim.ri_whfast.safe_mode == 1


def test_a_subclass_may_have_attributes_of_its_own():
    class Labelled(binevo.Simulation):
        pass

    sim = Labelled()
    sim.label = "run 1"
    assert sim.label == "run 1"
    assert isinstance(sim.copy(), Labelled)


@pytest.mark.parametrize(
    ("units", "G"),
    [
        (("AU", "yr", "Msun"), 39.476926421373),
        (["msun", "YR", "au"], 39.476926421373),
        (("yr2pi", "AU", "Msun"), 1),
        (("m", "s", "kg"), 6.67408e-11),
        (("cm", "s", "g"), 6.67408e-8),
        (("km", "s", "Mearth"), 398600.435436096),
        (("km", "hr", "Mjupiter"), 126686534.9218008 * 3600**2),
        (("Rsun", "day", "Msun"), 1.3271244004193938e20 * 86400**2 / 6.957e8**3),
        (("pc", "Myr", "Msun"), 39.476926421373e12 / 206264.80624709636**3),
    ],
)
def test_units_set_G(units, G):
    sim = binevo.Simulation()
    sim.units = units
    assert pytest.approx(G, rel=1e-13) == sim.G


def test_units_pass_from_one_simulation_to_another():
    sim = binevo.Simulation()
    sim.units = binary(units=("Msun", "AU", "yr")).units
    assert sim.units == {"length": "au", "time": "yr", "mass": "msun"}


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (("AU", "yr", "Msum"), "Did you mean 'Msun'"),
        (("AU", "km", "Msun"), "one length, one time and one mass"),
        (("AU", "yr"), "one length, one time and one mass"),
        ("AU", "three names"),
    ],
)
def test_bad_units(units, message):
    with pytest.raises(ParameterError, match=message):
        binevo.Simulation().units = units


def test_units_never_change_bodies_in_silence():
    sim = binary(units=("AU", "yr", "Msun"))
    sim.units = ("yr", "au", "msun")
    with pytest.raises(ParameterError, match="once there are bodies"):
        sim.units = ("m", "s", "kg")
    with pytest.warns(BinevoWarning, match="before adding bodies"):
        binary().units = ("AU", "yr", "Msun")
    binary().units = ("AU", "yr2pi", "Msun")


def test_a_G_that_contradicts_the_units_warns_at_the_users_line():
    sim = binary(units=("AU", "yr", "Msun"))
    sim.G = 4 * math.pi**2
    with pytest.warns(BinevoWarning, match="contradicts") as caught:
        sim.G = 1
    assert caught[0].filename == __file__
    assert sim.G == 1


def test_integrate_and_steps():
    sim = binary()
    sim.integrator, sim.dt = "whfast", 0.25
    sim.step()
    sim.steps(3)
    assert (sim.t, sim.steps_done) == (1, 4)
    sim.integrate(1.1, exact_finish_time=0)
    assert sim.t == 1.25
    sim.integrate(1.3)
    assert sim.t == 1.3
    sim.integrate(0)
    assert sim.positions == pytest.approx(binary().positions, abs=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sim: sim.integrate(math.nan), "NaN"),
        (lambda sim: sim.integrate(math.inf), "finite"),
        (lambda sim: sim.integrate(1, stop_on=["merge"]), "Did you mean 'merger'"),
        (lambda sim: sim.integrate(1, stop_on=3), "stop_on"),
        (lambda sim: sim.integrate(1, exact_finish_time=2), "0 or 1"),
        (lambda sim: sim.integrate(1, progress="yes"), "progress"),
        (lambda sim: sim.steps(1.5), "whole"),
        (lambda sim: sim.steps(-1), "steps"),
        (lambda sim: sim.steps(2**70), "whole"),
    ],
)
def test_a_bad_run_is_refused(call, message):
    sim = binary()
    with pytest.raises(ParameterError, match=message):
        call(sim)
    assert sim.steps_done == 0


@pytest.mark.parametrize("stop_on", ["merger", ["ce_start", "merger"], {"merger"}])
def test_stop_on(stop_on):
    sim = colliding()
    sim.integrate(10, stop_on=stop_on)
    assert sim.events == [binevo.Event(sim.t, "merger", (0, 1))]
    assert sim.t < 10


def test_collision_settings_may_come_in_either_order():
    sim = colliding("halt")
    sim.collision, sim.collision_resolve = None, "merge"
    sim.collision = "direct"
    sim.integrate(10)
    assert sim.N == 2


def test_a_collision_names_its_time_and_bodies_and_survives_a_pickle():
    sim = colliding("halt")
    with pytest.raises(binevo.Collision) as caught:
        sim.integrate(10)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.t, error.bodies, str(error)) == (sim.t, (0, 1), str(caught.value))
    assert isinstance(error, binevo.IntegrationError) and isinstance(error, RuntimeError)


def test_escape():
    sim = binary()
    sim.add(x=5, vx=10)
    sim.exit_max_distance = 20
    with pytest.raises(binevo.Escape) as caught:
        sim.integrate(100)
    assert caught.value.bodies == (2,)


def test_diagnostics():
    sim = binary(m=0.5, a=2.0, e=0.6)
    assert sim.energy() == pytest.approx(-0.5 / 4)
    assert sim.angular_momentum() == pytest.approx([0, 0, 0.5 / 1.5 * math.sqrt(1.5 * 2 * 0.64)])
    sim.positions = sim.positions + np.array([1, 2, 3])
    assert (sim.com().m, *sim.com().xyz) == pytest.approx((1.5, 1, 2, 3))


def test_orbits():
    sim = triple()
    assert [orbit.a for orbit in sim.orbits()] == pytest.approx([1, 12])
    second = sim.particles[1]
    assert sim.orbits(second) == [sim.particles[i].orbit(second) for i in (0, 2)]
    assert binevo.Simulation().orbits() == []


def test_objects_print_usefully():
    sim = binary(units=("AU", "yr", "Msun"))
    force = attach(sim, "post_newtonian", c=63241.0)
    assert repr(sim) == "<Simulation: N=2, t=0, ias15, units (AU, yr, Msun), post_newtonian>"
    assert repr(force) == "<Force post_newtonian: attached, c=63241>"
    assert repr(force) in repr(sim.extras)
    assert "<Particle 1 'secondary': m=0.5, r=0.005" in repr(sim.particles)
    assert "a=1, " in repr(sim.particles[1].orbit())


def test_each_public_name_has_a_docstring():
    for name in binevo.__all__:
        public = getattr(binevo, name)
        assert public.__doc__, name
        for member, value in vars(public).items() if inspect.isclass(public) else ():
            if not member.startswith("_") and not inspect.ismemberdescriptor(value):
                assert inspect.isdatadescriptor(value) or not callable(value) or value.__doc__
                assert not isinstance(value, property) or value.__doc__, f"{name}.{member}"


def test_the_instruction_set(monkeypatch):
    monkeypatch.setenv("BINEVO_SIMD", "portable")
    assert binevo.instruction_set() == "portable"
    monkeypatch.setenv("BINEVO_SIMD", "avx9")
    with pytest.raises(ParameterError, match=r"BINEVO_SIMD is 'avx9'.*'portable'"):
        binevo.Simulation()


@pytest.mark.slow
def test_a_run_imports_no_optional_package():
    code = """
        import sys
        from interface_cases import binary
        binary(units=("AU", "yr", "Msun")).record([1, 2])
        print(sorted({"astropy", "matplotlib", "pandas", "tqdm", "dask"} & set(sys.modules)))
    """
    assert run_python(code) == (0, "[]")


def test_a_name_from_rebound_that_is_absent_says_what_to_do():
    with pytest.raises(AttributeError, match="m = 0 are test particles"):
        binevo.Simulation().testparticle_type = 1
