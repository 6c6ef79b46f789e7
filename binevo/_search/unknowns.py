"""The unknowns of a birth as one vector: its limits, and the first guesses at it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from .._base.stellar_types import StellarType as Type
from .._base.values import Array
from .observation import Observation

# The vector has the logarithms of m1, m2 and P, then e and the logarithm of Z. For each star it
# then has a kick, within the unit sphere, and the phase of the supernova in turns.
M1, M2, PERIOD, E, METALS = range(5)
KICKS, PHASES, SIZE = (slice(5, 8), slice(9, 12)), (8, 12), 13
NAMES = ("m1", "m2", "P", "e", "Z")
# Changes in each unknown that alter a life about equally.
SCALES = np.array([1, 1, 3, 1, 4, *[1.5] * 8])
_SWAPPED = [M2, M1, PERIOD, E, METALS, *range(9, 13), *range(5, 9)]

_SLOW_KICK = 30.0  # km/s: slower kicks are spaced evenly, and faster ones in their logarithm
_INTERACTING_PERIODS = (0.5, 1e4)  # days
_LEAST_PROGENITORS = {Type.ONE_WHITE_DWARF: 4.0, Type.NEUTRON_STAR: 6.0, Type.BLACK_HOLE: 15.0}
_LEAST_EVOLVED = 0.8  # Msun: a lighter star is still on the main sequence today
_MOST_SHRINKAGE = 15.0  # of a star's mass, from its birth to its remnant


@dataclasses.dataclass(frozen=True)
class Limits:
    """The `ranges` of m1, m2, P, e and Z at birth, the greatest age and the fastest kick."""

    ranges: Mapping[str, tuple[float, float]]
    max_age: float
    fastest_kick: float

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest vector. A phase may go round."""
        ends = [self.ranges[name] if name == "e" else np.log(self.ranges[name]) for name in NAMES]
        reach = float(self.fastest_kick > 0)
        low, high = np.transpose([*ends, *([(-reach, reach)] * 3 + [(-np.inf, np.inf)]) * 2])
        return low, high

    def birth(self, x: Array) -> dict[str, float]:
        """The arguments of a life, but for its age."""
        birth = {}
        for name, value in zip(NAMES, x.tolist(), strict=False):
            low, high = self.ranges[name]
            birth[name] = min(max(value if name == "e" else math.exp(value), low), high)
        for star, kick, phase in zip("12", KICKS, PHASES, strict=True):
            size = math.hypot(*x[kick])
            speed = _SLOW_KICK * math.sinh(
                min(size, 1) * math.asinh(self.fastest_kick / _SLOW_KICK)
            )
            for axis, part in zip("xyz", x[kick].tolist(), strict=True):
                birth[f"kick{star}_{axis}"] = speed * part / size if size else 0.0
            birth[f"phase{star}"] = 360 * float(x[phase] % 1)
        return birth

    def swapped(self, x: Array) -> Array | None:
        """The same birth with the stars' numbers exchanged, if that is within the limits."""
        (low, high), other = self.bounds, x[_SWAPPED]
        return other if np.all((low <= other) & (other <= high)) else None

    def within(self, x: Array, rng: np.random.Generator) -> Array:
        """The vector, with any of its first five values that is out of bounds drawn anew."""
        low, high = self.bounds
        count, inside = len(NAMES), np.clip(x, low, high)
        anew = rng.uniform(low[:count], high[:count])
        inside[:count] = np.where(inside[:count] == x[:count], x[:count], anew)
        return inside


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.log(low) + rng.random() * math.log(max(high, low) / low)


def _guess_masses(seen: Observation, limits: Limits, rng: np.random.Generator) -> list[float]:
    """The logarithms of two masses, from which the observed ones could have come."""
    masses = [max(seen.measured[name]) for name in ("m1", "m2") if name in seen.measured]
    types = [seen.allowed[name] for name in ("type1", "type2") if name in seen.allowed]
    least = max(0.5 * sum(masses), min(limits.ranges[name][0] for name in ("m1", "m2")))
    for allowed in types:
        if min(allowed) > Type.MAIN_SEQUENCE and Type.NO_REMNANT not in allowed:
            progenitors = (_LEAST_PROGENITORS.get(Type(kind), _LEAST_EVOLVED) for kind in allowed)
            least = max(least, min(progenitors))
    most = max(limits.ranges[name][1] for name in ("m1", "m2"))
    if masses:  # half of the guesses are for stars that have kept most of their mass
        reach = rng.choice([4 * least, max(_MOST_SHRINKAGE * max(masses), 4 * least)])
        most = min(most, reach)
    heavier = _log_uniform(rng, least, most)
    ratio = rng.uniform(np.clip(sum(masses) / math.exp(heavier) - 1, 0.05, 1), 1)
    guess = [heavier, heavier + math.log(ratio)]
    if masses and rng.random() < 0.3:  # a companion that has neither gained nor lost
        guess[1] = math.log(rng.choice(masses)) + rng.normal(0, 0.1)
    if len(masses) == 2 and rng.random() < 0.05:  # a pair that has not yet interacted
        guess = list(np.log(masses) + rng.normal(0, 0.05, 2))
    return guess


def _guess_kick(rng: np.random.Generator) -> Array:
    """Slow kicks, and those against the orbital motion, are the likeliest to leave a pair bound."""
    direction = rng.normal((0, -1, 0))
    kick: Array = direction / math.hypot(*direction) * rng.uniform(0, rng.choice([0.15, 0.85]))
    return kick


def guess(seen: Observation, limits: Limits, rng: np.random.Generator) -> Array:
    """A birth at random. The shares here only say where to look first, and are no prior."""
    x = np.zeros(SIZE)
    x[[M1, M2]] = rng.permutation(_guess_masses(seen, limits, rng))
    x[PERIOD] = _log_uniform(rng, *_INTERACTING_PERIODS)
    if rng.random() < 0.25:
        today = max(seen.measured.get("P", (0,)))
        x[PERIOD] = _log_uniform(rng, *((today / 10, 2 * today) if today else limits.ranges["P"]))
    low, high = limits.ranges["e"]
    x[E] = low + (high - low) * rng.random() ** 2
    x[METALS] = _log_uniform(rng, *limits.ranges["Z"])
    for kick, phase in zip(KICKS, PHASES, strict=True):
        x[kick], x[phase] = _guess_kick(rng), rng.random()
    return limits.within(x, rng)


def neighbour(x: Array, limits: Limits, rng: np.random.Generator) -> Array:
    """A birth near this one, by anything from 1% to 40% in some of its unknowns."""
    step = math.exp(_log_uniform(rng, 0.01, 0.4)) * SCALES * rng.normal(size=SIZE)
    step *= rng.random(SIZE) < 0.6
    if rng.random() < 0.3:  # many channels hang on the ratio of the masses
        step[M2] = step[M1]
    if rng.random() < 0.2:  # a small change seldom binds a pair that its supernovae have parted
        star = rng.integers(2)
        step[KICKS[star]] = _guess_kick(rng) - x[KICKS[star]]
        step[PHASES[star]] = rng.random()
    near: Array = np.clip(x + step, *limits.bounds)
    return near
