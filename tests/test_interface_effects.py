"""Loading and attaching effects, and their parameters."""

import copy
import math
from fractions import Fraction

import numpy as np
import pytest
from interface_cases import attach, binary, everything, triple

import binevo
from binevo import BinevoWarning, ParameterError

TRANSFER = "roche_lobe_mass_transfer"
PARAMETERS = [
    pytest.param(info.name, parameter, id=f"{info.name}-{name}")
    for info in binevo.effects().values()
    for name, parameter in info.parameters.items()
    if parameter.type != "table" and not parameter.output
]


def test_a_simulation_has_one_extras():
    sim = binary()
    force = attach(sim, "tides_spin")
    assert binevo.Extras(sim) is binevo.Extras(sim) is sim.extras
    assert binevo.Extras(sim).get_force("tides_spin") is force
    assert sim.extras.effects == (force,)
    sim.extras.initialize_spin_ode(force)


def test_a_removed_effect_stops_acting_and_can_return():
    sim, free = binary(), binary()
    force = attach(sim, "post_newtonian", c=30)
    sim.extras.remove_force(force)
    for each in (sim, free):
        each.integrate(5)
    assert not force.attached and sim.particles[1].a == free.particles[1].a
    sim.extras.add_force(force)
    sim.integrate(10)
    assert abs(sim.particles[1].a - 1) > 1e-7


def test_get_prefers_the_attached_effect():
    extras = binary().extras
    first, second = (extras.load_operator(TRANSFER) for _ in range(2))
    assert extras.get_operator(TRANSFER) is first
    extras.add_operator(second, dtfraction=0.5, timing="pre")
    extras.add_operator(second, dtfraction=0.5, timing="post")
    assert extras.get_operator(TRANSFER) is second
    extras.remove_operator(TRANSFER)
    assert not second.attached


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.load_force("tides_spn"), "Did you mean 'tides_spin'"),
        (lambda x: x.load_force(None), "Unknown effect"),
        (lambda x: x.load_operator("tides_spin"), "is a force: use load_force"),
        (lambda x: x.load_force("magnetic_braking"), "is an operator: use load_operator"),
        (lambda x: x.add_operator(x.load_force("gr_full")), "use add_force"),
        (lambda x: x.add_force("gr_full"), "load_force"),
        (lambda x: x.get_force("gr_full"), "not been loaded"),
        (lambda x: x.remove_force(x.load_force("gr_full")), "not attached"),
        (lambda x: x.add_force(binary().extras.load_force("gr_full")), "another simulation"),
        (lambda x: x.load_operator(TRANSFER).step(binary(), 1), "another simulation"),
        (lambda x: x.add_operator(x.load_operator(TRANSFER), math.nan), "dtfraction"),
        (lambda x: x.add_operator(x.load_operator(TRANSFER), 1, "pots"), "Did you mean 'post'"),
        (lambda x: x.use_simulation_units(), "sim.units"),
        (lambda x: binevo.Extras(x), "binevo.Simulation"),
        (copy.deepcopy, "Copy or pickle the simulation"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ParameterError, match=message):
        call(binary().extras)


@pytest.mark.parametrize(("effect", "parameter"), PARAMETERS)
def test_each_parameter_is_set_read_and_unset(effect, parameter):
    sim = binary()
    holder = attach(sim, effect) if parameter.scope == "effect" else sim.particles[1]
    params, name = holder.params, parameter.name
    value = {"real": 0.5, "vector": (1, 2, 3)}.get(parameter.type, 1)
    assert name not in params
    params[name] = value
    assert params == {name: value}
    with pytest.raises(ParameterError, match=name):
        params[name] = np.multiply(value, math.nan)
    np.testing.assert_array_equal(params[name], value)
    del params[name]
    assert not params
    assert params.get(name) == (parameter.default if parameter.scope == "effect" else None)


@pytest.mark.parametrize(
    "one", [1, 1.0, True, np.True_, np.int8(1), np.float32(1), np.array(1), Fraction(1)]
)
def test_every_spelling_of_one_is_the_same(one):
    sim = binary()
    operator = attach(sim, TRANSFER, jloss_mode=one, rlmt_accretor=one, jloss_factor=one)
    sim.particles[0].params["mb_on"] = one
    assert repr(operator.params["jloss_mode"]) == repr(sim.particles[0].params["mb_on"]) == "1"
    assert repr(operator.params["jloss_factor"]) == "1.0"


def test_wrong_names_are_explained():
    sim = binary()
    star, braking = sim.particles[0], attach(sim, "magnetic_braking")
    for params, name, message in [
        (braking.params, "mb_k", "Did you mean 'mb_K'"),
        (braking.params, "mb_on", "parameter of a particle"),
        (braking.params, "pn_2PN", "parameter of post_newtonian"),
        (star.params, "mb_K", "parameter of magnetic_braking"),
        (star.params, "rlmt_hp", "Did you mean 'rlmt_Hp'"),
        (star.params, "m", "attribute"),
        (sim.extras.particle_params, "Omgea", "Did you mean 'Omega'"),
    ]:
        with pytest.raises(KeyError, match=message):
            params[name] = 1
    with pytest.raises(KeyError, match="not set"):
        star.params["k2"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("jloss_mode", 4), ("jloss_mode", 0.5), ("rlmt_loss_fraction", 1.1), ("rlmt_last_dE", 0)],
)
def test_a_value_out_of_range_is_refused(name, value):
    operator = attach(binary(), TRANSFER)
    with pytest.raises(ParameterError, match=name):
        operator.params[name] = value
    assert not operator.params


def test_a_missing_parameter_is_named_before_the_first_step():
    sim = binary()
    attach(sim, TRANSFER, rlmt_donor=0, rlmt_accretor=1)
    sim.particles[0].params["rlmt_mdot0"] = 1e-6
    with pytest.raises(ParameterError, match=f"{TRANSFER} needs 'rlmt_Hp'.*particle 0"):
        sim.integrate(1)
    assert sim.steps_done == 0


def test_a_vector_comes_out_as_a_read_only_array():
    params = binary().particles[0].params
    params["Omega"] = range(3)
    assert params["Omega"].tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="read-only"):
        params["Omega"][2] = 5
    with pytest.raises(ParameterError, match="3 numbers"):
        params["Omega"] = 5


def test_a_body_may_be_given_as_a_particle_and_is_followed():
    sim = triple()
    operator = attach(sim, TRANSFER, rlmt_donor=sim.particles["outer"], rlmt_accretor=1)
    sim.remove(0)
    assert operator.params == {"rlmt_donor": 1, "rlmt_accretor": 0}
    with pytest.raises(ParameterError, match="this effect's simulation"):
        operator.params["rlmt_donor"] = binary().particles[0]


def test_particle_params():
    sim = triple()
    table = sim.extras.particle_params
    assert np.isnan(table["k2"]).all() and table["Omega"].shape == (3, 3) and not table
    table["k2"] = [0.1, math.nan, 0.3]
    table["Omega"] = (0, 0, 2)
    assert [p.params.get("k2") for p in sim.particles] == [0.1, None, 0.3]
    assert sim.particles[1].params["Omega"].tolist() == [0, 0, 2]
    with pytest.raises(ValueError, match="read-only"):
        table["k2"][1] = 0.2
    with pytest.raises(ParameterError, match="particle 2"):
        table["I"] = [1, 1, -1]
    del table["Omega"]
    assert list(table) == ["k2"]


def test_an_envelope_table_from_a_file_and_a_refused_one(tmp_path):
    path = tmp_path / "envelope.txt"
    path.write_text("# s rho cs\n1.0 1e-3 0.1\n0.1 1.0 0.5\n")
    params = attach(binary(), TRANSFER, ce_profile_file=path).params
    with pytest.raises(ParameterError):
        params["ce_profile_file"] = [(0.1, -1, 1), (1, 1, 1)]
    assert params["ce_profile_file"].tolist() == [[0.1, 1, 0.5], [1, 1e-3, 0.1]]
    del params["ce_profile_file"]
    assert "ce_profile_file" not in params


def test_simulation_units_fill_what_is_not_set():
    sim = binary(units=("AU", "day", "Msun"))
    before = attach(sim, "magnetic_braking", mb_Rsun=0.005)
    sim.extras.use_simulation_units()
    after = attach(sim, "post_newtonian")
    assert (before.params["mb_year"], before.params["mb_Rsun"]) == (365.25, 0.005)
    assert after.params["c"] == pytest.approx(173.1446326742)


def test_a_forgotten_scale_warns_once():
    sim = binary(a=5, units=("AU", "yr", "Msun"))
    attach(sim, "stellar_evolution_sse")
    with pytest.warns(BinevoWarning, match="use_simulation_units") as caught:
        sim.integrate(0.1)
        sim.integrate(0.2)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_operator_steps_by_itself():
    sim = everything()
    operator = sim.extras.get_operator(TRANSFER)
    operator.step(sim, 1e-3)
    assert sim.t == 0 and sim.particles[0].m < 1
    assert math.isfinite(operator.params["rlmt_last_dE"])


def test_total_angular_momentum_adds_the_spins():
    sim = binary()
    sim.particles[0].params.update(I=0.1, Omega=(1, 2, 3))
    spin = sim.extras.total_angular_momentum() - sim.angular_momentum()
    assert spin == pytest.approx([0.1, 0.2, 0.3])


def test_the_catalogue():
    info = binevo.effects()[TRANSFER]
    height = info.parameters["rlmt_Hp"]
    assert (info.kind, height.scope, height.unit) == ("operator", "particle", "length")
    assert info.parameters["rlmt_loss_fraction"].range == "[0, 1]"
    assert "Omega" in binevo.effects()["tides_spin"].parameters
    assert height.purpose in str(binevo.effects())
