"""A name that REBOUND has and we lack says so, and only a near miss draws a suggestion."""

import traceback

import pytest
from interface_cases import attach, binary

import binevo
from binevo import ParameterError
from binevo._base.absent import ABSENT

# For each kind of name, a use of it.
USES = {
    "binevo attribute": lambda sim, name: getattr(binevo, name),
    "Simulation attribute": getattr,
    "Particle attribute": lambda sim, name: getattr(sim.particles[1], name),
    "Particles attribute": lambda sim, name: getattr(sim.particles, name),
    "Orbit attribute": lambda sim, name: getattr(sim.orbits()[0], name),
    "IAS15Settings attribute": lambda sim, name: setattr(sim.ri_ias15, name, 1),
    "WHFastSettings attribute": lambda sim, name: setattr(sim.ri_whfast, name, 1),
    "Integrator attribute": lambda sim, name: setattr(sim.integrator, name, 1),
    "Extras attribute": lambda sim, name: getattr(sim.extras, name),
    "Force attribute": lambda sim, name: setattr(attach(sim, "gr_full"), name, 1),
    "Operator attribute": lambda sim, name: setattr(attach(sim, "magnetic_braking"), name, 1),
    "effect": lambda sim, name: sim.extras.load_force(name),
    "particle parameter": lambda sim, name: sim.particles[1].params.update({name: 1}),
    "effect parameter": lambda sim, name: attach(sim, "gr_full", **{name: 1}),
    "keyword": lambda sim, name: sim.add(a=5, **{name: 0.1}),
    "keyword of save_to_file": lambda sim, name: sim.save_to_file("", **{name: 1}),
    "integrator": lambda sim, name: setattr(sim, "integrator", name),
    "collision": lambda sim, name: setattr(sim, "collision", name),
    "collision_resolve": lambda sim, name: setattr(sim, "collision_resolve", name),
    "source of bodies": lambda sim, name: sim.add("Jupiter"),
    "unit": lambda sim, name: setattr(sim, "units", ("AU", "yr", name)),
}


def refusal(what, name):
    with pytest.raises(ParameterError) as caught:
        USES[what](binary(), name)
    return "".join(traceback.format_exception_only(caught.value))


def test_each_listed_name_is_still_absent_and_says_so():
    for (what, name), (program, _) in ABSENT.items():
        message = refusal(what, name)
        assert f"{program} has the " in message and f"{name!r}, but binevo does not" in message
        assert "Did you mean" not in message


def test_absent_names_are_plain_missing_attributes():
    class Mine(binevo.Simulation):
        __slots__ = ()

    assert not hasattr(binevo, "Simulationarchive") and not hasattr(binary(), "megno")
    with pytest.raises(AttributeError, match="REBOUND has"):
        Mine().softening = 1


@pytest.mark.parametrize(
    "what", ["binevo attribute", "Simulation attribute", "effect", "particle parameter", "keyword"]
)
@pytest.mark.parametrize("name", ["colour", "temperature", "w"])
def test_an_unrelated_name_draws_no_suggestion(what, name):
    assert "Did you mean" not in refusal(what, name)


def test_a_near_miss_in_the_module():
    assert "Did you mean 'Simulation'?" in refusal("binevo attribute", "simulation")


def test_the_methods_of_the_peers_are_there_or_listed():
    rebound, reboundx = pytest.importorskip("rebound"), pytest.importorskip("reboundx")
    for peer in (rebound.Simulation, rebound.Particle, rebound.Rotation, reboundx.Extras):
        ours = getattr(binevo, peer.__name__)
        forgotten = [
            name
            for name, member in vars(peer).items()
            if not name.startswith("_") and (callable(member) or isinstance(member, property))
            if not hasattr(ours, name) and (f"{peer.__name__} attribute", name) not in ABSENT
        ]
        assert not forgotten, peer
