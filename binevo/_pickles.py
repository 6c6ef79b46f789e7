"""The names by which pickles know our classes, which outlast any move between private modules."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from ._base import errors
from ._base.units import Units
from ._ensemble.results import Ensemble
from ._population.chunks import Tables
from ._population.rows import Request
from ._population.shards import InFolder, InMemory
from ._sim.extras import Effect, Extras, Operator
from ._sim.history import History
from ._sim.orbits import UnknownKeywordError
from ._sim.particle import Particle
from ._sim.particles import Particles
from ._sim.simulation import Simulation
from ._tables.mesa import MesaData

# The private modules that a pickle can name. One of format 1 names a public class by one of them
# when it holds a method, as in functools.partial(Simulation.integrate, t=1).
_ALIASES: dict[str, list[type]] = {
    "binevo._ensemble": [Ensemble],
    "binevo._errors": [
        errors.BodyIndexError,
        errors.MissingFileError,
        errors.MissingPackageError,
        errors.OutOfMemoryError,
        errors.ParameterTypeError,
        errors.ReadOnlyError,
        errors.UnknownNameError,
    ],
    "binevo._extras": [Effect, Extras, Operator],
    "binevo._history": [History],
    "binevo._lives.chunks": [Tables],
    "binevo._lives.rows": [Request],
    "binevo._lives.shards": [InFolder, InMemory],
    "binevo._mesa": [MesaData],
    "binevo._orbits": [UnknownKeywordError],
    "binevo._particle": [Particle],
    "binevo._particles": [Particles],
    "binevo._simulation": [Simulation],
    "binevo._units": [Units],
}


def fix_names(public: Iterable[Any]) -> None:
    """Make the aliases loadable, and make new pickles name only them and the package itself."""
    for alias, classes in _ALIASES.items():
        module = sys.modules.setdefault(alias, ModuleType(alias))
        for kind in classes:
            setattr(module, kind.__name__, kind)
            _place(kind, alias)
    for item in public:
        if not isinstance(item, ModuleType):
            _place(item, "binevo")


def _place(item: Any, module: str) -> None:
    item.__module__ = module
    for member in vars(item).values():
        if isinstance(member, FunctionType) and member.__qualname__.startswith(item.__name__):
            member.__module__ = module
