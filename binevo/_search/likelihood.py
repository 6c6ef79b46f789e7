"""The likelihood of a birth and an age, for samplers such as emcee."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .._base.errors import ParameterError, warn
from .._base.units import SOLAR
from .._base.values import floats, vector
from .matching import Matcher, Problem
from .unknowns import NAMES


def kick_names(star: int) -> tuple[str, ...]:
    """The arguments that fix a star's supernova: the three components, and the phase."""
    return (*(f"kick{star}_{axis}" for axis in "xyz"), f"phase{star}")


@dataclasses.dataclass(frozen=True)
class LogLikelihood:
    """-chi2 / 2 of the life whose arguments have these `names`, and -inf outside the limits."""

    _problem: Problem = dataclasses.field(repr=False)
    names: tuple[str, ...]

    def _values(self, given: Any) -> list[float]:
        if hasattr(given, "keys"):
            known = dict(given)
            for kick in known.keys() & {"kick1", "kick2"}:
                parts = vector(known[kick], kick, "km/s", SOLAR)
                known |= zip(kick_names(int(kick[-1])), parts, strict=False)
            if missing := [name for name in self.names if name not in known]:
                raise ParameterError(f"log_likelihood also needs {', '.join(missing)}.")
            given = [known[name] for name in self.names]
        values = floats(given, "The argument of log_likelihood")
        if values.shape != (len(self.names),):
            raise ParameterError(
                f"log_likelihood takes the {len(self.names)} values {', '.join(self.names)}, and "
                f"not an array of shape {values.shape}."
            )
        return list(map(float, values))

    def _is_within_limits(self, birth: dict[str, float]) -> bool:
        limits = self._problem.limits
        kicks = [[birth[name] for name in kick_names(star)] for star in (1, 2)]
        return (
            all(low <= birth[name] <= high for name, (low, high) in limits.ranges.items())
            and 0 <= birth["age"] <= limits.max_age
            and all(
                math.hypot(*kick[:3]) <= limits.fastest_kick and 0 <= kick[3] <= 360
                for kick in kicks
            )
        )

    def __call__(self, values: Any) -> float:
        fixed = {name: self._problem.limits.ranges[name][0] for name in NAMES}
        fixed |= dict.fromkeys((*kick_names(1), *kick_names(2)), 0.0)
        birth = fixed | dict(zip(self.names, self._values(values), strict=True))
        if not self._is_within_limits(birth):
            return -np.inf
        matcher = Matcher(self._problem)
        outcome = matcher.outcome(birth)
        for cause in matcher.failed:
            warn(f"A life failed, and is given no likelihood. {cause}")
        # Without its kick among the unknowns, a supernova would silently have none.
        if outcome is None or any(f"phase{star}" not in self.names for star in outcome.exploded):
            return -np.inf
        return -outcome.chi2 / 2
