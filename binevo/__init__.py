"""Close-binary evolution inside an N-body integrator."""

from ._errors import BinevoError, BinevoWarning, ParameterError

__all__ = ["BinevoError", "BinevoWarning", "ParameterError"]
