"""Close-binary evolution inside an N-body integrator."""

import typing as _typing

from . import _pickles, constants
from ._base.errors import (
    BinevoError,
    BinevoWarning,
    BodyGoneError,
    BusyError,
    Collision,
    Encounter,
    Escape,
    FileError,
    IntegrationError,
    ParameterError,
)
from ._base.errors import unknown as _unknown
from ._base.rotation import Rotation
from ._base.stellar_types import StellarType
from ._base.vectors import spherical_to_xyz, xyz_to_spherical
from ._batch.faults import Failure
from ._births.sampling import sample_binaries, sample_triples
from ._ensemble.results import Ensemble
from ._ensemble.run import run_ensemble
from ._lives.columns import Column, columns
from ._lives.life import Life, evolve
from ._plots.orbits import OrbitPlot, OrbitPlotSet
from ._population.evolving import evolve_population
from ._population.population import Population
from ._population.rates import merger_rates
from ._search.births import Births
from ._search.finding import find_births
from ._sim.catalogue import EffectInfo, Parameter, effects
from ._sim.engine import instruction_set
from ._sim.events import Event
from ._sim.extras import Extras, Force, Operator
from ._sim.history import History
from ._sim.interpolator import Interpolator
from ._sim.orbits import Orbit
from ._sim.own_recipes import Collapse, StarState
from ._sim.particle import Particle
from ._sim.physics import Physics
from ._sim.recipes import Recipe, recipes
from ._sim.simulation import Simulation
from ._sim.star import Star
from ._tables.mesa import MesaData, read_mesa
from ._tables.track import Track

__version__ = "0.2.0"

# The values of the parameter "coordinates", under REBOUNDx's names.
coordinates = {"JACOBI": 0, "BARYCENTRIC": 1, "PARTICLE": 2}

__all__ = [
    "BinevoError",
    "BinevoWarning",
    "Births",
    "BodyGoneError",
    "BusyError",
    "Collapse",
    "Collision",
    "Column",
    "EffectInfo",
    "Encounter",
    "Ensemble",
    "Escape",
    "Event",
    "Extras",
    "Failure",
    "FileError",
    "Force",
    "History",
    "IntegrationError",
    "Interpolator",
    "Life",
    "MesaData",
    "Operator",
    "Orbit",
    "OrbitPlot",
    "OrbitPlotSet",
    "Parameter",
    "ParameterError",
    "Particle",
    "Physics",
    "Population",
    "Recipe",
    "Rotation",
    "Simulation",
    "Star",
    "StarState",
    "StellarType",
    "Track",
    "columns",
    "constants",
    "effects",
    "evolve",
    "evolve_population",
    "find_births",
    "instruction_set",
    "merger_rates",
    "read_mesa",
    "recipes",
    "run_ensemble",
    "sample_binaries",
    "sample_triples",
    "spherical_to_xyz",
    "xyz_to_spherical",
]

_pickles.fix_names(globals()[name] for name in __all__)

if not _typing.TYPE_CHECKING:  # with this in sight, a type checker would accept every name

    def __getattr__(name):
        raise _unknown("binevo attribute", name, () if name.startswith("_") else __all__)
