"""Any sequence of calls, sensible or not, ends in results or in the package's own errors."""

import contextlib
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from interface_cases import attach, binary, colliding, everything, state, watchdog

import binevo

SENSIBLE = [0, 1, 2, 0.01, 0.3, 5.0]
ODD = [-1, 1e-300, 1e300, 2**70, math.nan, math.inf, None, "primary", [], (0, 0, 1), [[1, 2]], {}]
SETTINGS = ["G", "t", "dt", "exit_max_distance", "masses", "radii", "positions", "velocities"]
CHOICES = {
    "integrator": ["ias15", "whfast"],
    "averaging": ["auto", "on", "off"],
    "collision": ["none", "direct"],
    "collision_resolve": ["merge", "halt"],
}
ATTRIBUTES = ["m", "r", "x", "vy", "xyz", "a", "e", "inc", "P", "M", "name"]
EFFECTS = binevo.effects()


class User:
    """Holds on to every particle and effect that it has seen, of any of its simulations."""

    def __init__(self, rng):
        self.pick = rng.choice
        self.sim = self.pick([binevo.Simulation, binary, colliding, everything])()
        self.particles, self.effects = [binevo.Particle(m=1)], []
        attach(self.sim, "tides_spin")
        self.look_around()

    def look_around(self):
        self.particles += self.sim.particles
        self.effects += self.sim.extras.effects

    def value(self):
        return self.pick(self.pick([SENSIBLE] * 4 + [ODD, self.particles]))

    def parameter(self, info, scope):
        return self.pick([name for name, p in info.parameters.items() if p.scope == scope] or ["c"])

    def do_add(self):
        names = {self.pick([*ATTRIBUTES, "primary", "particle"]) for _ in range(2)}
        self.sim.add(**{name: self.value() for name in sorted(names)})

    def do_remove(self):
        self.sim.remove(self.value())

    def do_set(self):
        setattr(self.sim, self.pick(SETTINGS), self.value())

    def do_choose(self):
        name = self.pick(list(CHOICES))
        setattr(self.sim, name, self.pick(CHOICES[name]))

    def do_change_particle(self):
        setattr(self.pick(self.particles), self.pick(ATTRIBUTES), self.value())

    def do_read_particle(self):
        particle = self.pick(self.particles)
        repr(particle), getattr(particle, self.pick(ATTRIBUTES)), particle.orbit(self.value())

    def do_set_body_parameter(self):
        name = self.parameter(self.pick(list(EFFECTS.values())), "particle")
        if self.pick([True, False]):
            self.pick(self.particles).params[name] = self.value()
        else:
            self.sim.extras.particle_params[name] = self.value()

    def do_set_effect_parameter(self):
        effect = self.pick(self.effects)
        effect.params[self.parameter(EFFECTS[effect.name], "effect")] = self.value()

    def do_unset_parameter(self):
        params = self.pick(self.effects + self.particles).params
        del params[self.pick([*params, "k2"])]

    def do_attach(self):
        attach(self.sim, self.pick(list(EFFECTS)))

    def do_reattach(self):
        self.sim.extras.add_operator(self.pick(self.effects), self.value(), "pre")

    def do_detach(self):
        effect, extras = self.pick(self.effects), self.sim.extras
        (extras.remove_force if isinstance(effect, binevo.Force) else extras.remove_operator)(
            effect
        )

    def do_steps(self):
        self.sim.steps(self.pick([1, 5]))

    def do_apply(self):
        effect = self.pick(self.effects)
        if isinstance(effect, binevo.Operator):
            effect.step(self.sim, self.pick([0, 1e-4, -1e-4, None]))

    def do_record(self):
        repr(self.sim.record([self.sim.t] * 2))

    def do_diagnose(self):
        sim = self.sim
        repr(sim), sim.energy(), sim.com(), sim.move_to_com(), sim.orbits()

    def do_copy(self):
        try:
            twin = pickle.loads(pickle.dumps(self.sim))
        except binevo.BinevoError as error:
            pytest.fail(f"A state that the interface allowed cannot be restored: {error}")
        assert state(twin) == state(self.sim)
        self.sim = twin


ACTIONS = [name for name in vars(User) if name.startswith("do_")] + ["do_steps"] * 3


@pytest.mark.filterwarnings("ignore::binevo.BinevoWarning")
@settings(derandomize=True, database=None, deadline=None, max_examples=200, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32))
def test_random_calls(seed):
    user = User(random.Random(seed))
    for _ in range(40):
        with watchdog(), contextlib.suppress(binevo.BinevoError):
            getattr(user, user.pick(ACTIONS))()
        user.look_around()
        sim = user.sim
        for values in (sim.t, sim.masses, sim.radii, sim.positions, sim.velocities):
            assert np.isfinite(values).all()
        assert (sim.masses >= 0).all()
