"""Close-binary evolution inside an N-body integrator."""

from ._catalogue import EffectInfo, Parameter, effects
from ._dispatch import run_ensemble
from ._engine import instruction_set
from ._ensemble import Ensemble, Failure
from ._errors import (
    BinevoError,
    BinevoWarning,
    BodyGoneError,
    BusyError,
    Collision,
    Escape,
    FileError,
    IntegrationError,
    ParameterError,
)
from ._events import Event
from ._extras import Extras, Force, Operator
from ._history import History
from ._mesa import MesaData, read_mesa
from ._orbits import Orbit
from ._particle import Particle
from ._simulation import Simulation

__version__ = "0.1.0"

__all__ = [
    "BinevoError",
    "BinevoWarning",
    "BodyGoneError",
    "BusyError",
    "Collision",
    "EffectInfo",
    "Ensemble",
    "Escape",
    "Event",
    "Extras",
    "Failure",
    "FileError",
    "Force",
    "History",
    "IntegrationError",
    "MesaData",
    "Operator",
    "Orbit",
    "Parameter",
    "ParameterError",
    "Particle",
    "Simulation",
    "effects",
    "instruction_set",
    "read_mesa",
    "run_ensemble",
]

# Pickles name the class of each object, and must outlast any move between private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
