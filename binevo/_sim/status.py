"""The summary that `Simulation.status` prints."""

from __future__ import annotations

from typing import Any

from .._base.listing import aligned
from .catalogue import SETTINGS
from .settings import CHOICES

_ALWAYS = ("t", "dt", "integrator")


def summary(sim: Any, with_particles: bool, with_settings: bool) -> str:
    """The state of a simulation, a line for each setting, effect and body."""
    engine = sim._engine
    with engine.lock:
        changed = [
            name
            for name, setting in SETTINGS.items()
            if with_settings and not setting.output and engine.get(name) != setting.default
        ]
        lines = [("N", str(sim.N))]
        for name in dict.fromkeys([*_ALWAYS, *changed]):
            value = engine.get(name)
            lines.append((name, CHOICES[name][int(value)] if name in CHOICES else f"{value:.16g}"))
        if engine.units:
            lines.append(("units", str(engine.units)))
        effects = [effect for effect in sim.extras.effects if effect.attached]
        lines += [("effect", effect.name) for effect in (*effects, *engine.user.attached)]
        return "\n".join([aligned(lines), *map(repr, sim.particles if with_particles else ())])
