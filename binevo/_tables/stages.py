"""The stellar type of each row of a track, from the best evidence that the table holds.

The type chooses the kind of tide and braking, and how the star's interior is estimated. It changes
nothing that the table gives.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.stellar_types import StellarType as Type
from .._base.values import Array

_LOW_MASS = 0.7  # Msun, below which a main-sequence star is of type 0
_EXHAUSTED = 1e-4  # of a fuel at the centre, by mass
_BURNT = 0.01  # of the helium at the centre, when its burning has begun
_UNBURNT = 0.9  # the least helium in a core that has not begun to burn it, at any metallicity
_SHELLS_MEET = 0.9  # the carbon core over the helium core, as the thermal pulses start
_STRIPPED = 0.999  # the helium core over the mass of a helium star
_HELIUM_DWARF_MASS = 0.5  # Msun, at most
_DWARF_RADIUS, _DWARF_MASS = 0.04, 1.44  # Rsun and Msun: the most of a white dwarf
# With the surface alone. On the main sequence the radius grows more slowly than this power of time.
_SWOLLEN, _STEEPEST = 1.3, 4.5
_SHRUNK, _REGROWN = 0.7, 2.0  # from the tip of the giant branch, and from the least radius after it
# Beyond these factors from the zero-age radius and luminosity of its mass, a star is no dwarf.
_FAR_RADIUS, _FAR_LUMINOSITY = 5.0, 30.0
_FADING = 1.0  # a young star's luminosity falls faster than this power of its radius
# Once the envelope is gone, the radius falls below the first share, but the light not the second.
_CONTRACTED, _FADED = 0.1, 0.5
_LEAST_HELIUM_STAR = 0.3  # Msun
_AGB_LUMINOSITY = 2500.0  # Lsun, just above the tip of the first giant branch of light stars
# Msun: a lighter giant has little left but its core; and the same for one that is that bright.
_CORE_MASS, _BRIGHT_CORE_MASS = 0.6, 1.0
_LONG_LIFE = 1.0  # Myr: a hot, stripped star that shines for longer burns helium

# MIST's phases: 2 includes the gap, 6 follows the AGB, and 9 is a Wolf-Rayet star.
_FIRST_PHASES = (2, 3, 4, 5)
# What the centre alone makes of a star whose surface shows it to be of one of these types.
_FROM_THE_CENTRE = {
    Type.THERMALLY_PULSING_AGB: Type.EARLY_AGB,
    Type.HELIUM_MAIN_SEQUENCE: Type.CORE_HELIUM_BURNING,
}


def _first(condition: Any, start: int = 0) -> int:
    """The first row from `start` on where it holds, or the number of rows."""
    rows = np.flatnonzero(condition[start:])
    return start + int(rows[0]) if len(rows) else len(condition)


def _from_phases(phase: Array) -> list[int]:
    return [_first((phase >= first) & (phase < 9)) for first in _FIRST_PHASES]


def _from_centre(found: Mapping[str, Array]) -> list[int]:
    helium = found["helium"]
    gap = _first(found["hydrogen"] < _EXHAUSTED)
    burning = _first(helium < np.maximum.accumulate(helium) - _BURNT, gap)
    if gap == 0 and helium[0] < _UNBURNT:
        burning = 0
    giant = _first(helium < _EXHAUSTED, burning)
    core, carbon = found.get("core mass", np.nan), found.get("carbon core", 0 * helium)
    return [
        gap,
        burning,
        giant,
        _first((carbon > _SHELLS_MEET * core) & (core < _DWARF_MASS), giant),
    ]


def _starts_evolved(found: Mapping[str, Array]) -> bool:
    """Whether a track is never near the main sequence, and is not on its way down to it either."""
    mass, radius, luminosity = found["mass"], found["radius"], found["luminosity"]
    # These power laws hold to a factor of two or three, from 0.1 to 100 Msun.
    dwarf_radius = np.minimum(mass**0.8, mass**0.6)
    dwarf_luminosity = np.minimum(np.maximum(mass**4, 0.23 * mass**2.3), 150 * mass**2)
    is_far = (radius > _FAR_RADIUS * dwarf_radius) | (
        luminosity > _FAR_LUMINOSITY * dwarf_luminosity
    )
    is_far |= radius < dwarf_radius / _FAR_RADIUS
    # From a giant's size, only a young star fades as it starts to shrink, and never swells before.
    shrunk = min(_first(radius < _SHRUNK * radius[0]), len(radius) - 1)
    ratio = radius[shrunk] / radius[0]
    fades = ratio < 1 and luminosity[shrunk] < luminosity[0] * ratio**_FADING
    is_young = fades and radius[0] > dwarf_radius[0] and radius[: shrunk + 1].argmax() == 0
    return bool(is_far[: max(_first(radius < _DWARF_RADIUS), 1)].all() and not is_young)


def _type_without_envelope(found: Mapping[str, Array]) -> Type | None:
    """That of an evolved star that starts with its envelope all but gone, or None for any other."""
    mass, radius, luminosity, age = (found[k] for k in ("mass", "radius", "luminosity", "age"))
    hot = _first(radius < _CONTRACTED * radius[0])
    crosses = hot < len(radius) and luminosity[hot] > _FADED * luminosity[0]
    is_small = _DWARF_RADIUS < radius[0] < min(mass[0] ** 0.8, mass[0] ** 0.6)
    shining = age[_first(luminosity < _FADED * luminosity[0]) - 1] - age[0]
    if (
        is_small
        and (shining > _LONG_LIFE or mass[0] > _DWARF_MASS)
        and mass[0] > _LEAST_HELIUM_STAR
    ):
        return Type.HELIUM_MAIN_SEQUENCE
    is_bare = mass[0] < (_BRIGHT_CORE_MASS if luminosity[0] > _AGB_LUMINOSITY else _CORE_MASS)
    if mass[0] < _DWARF_MASS and (crosses or is_small or is_bare):
        return Type.THERMALLY_PULSING_AGB if mass[-1] > _HELIUM_DWARF_MASS else Type.GIANT_BRANCH
    return None


def _from_surface(found: Mapping[str, Array], is_evolved: bool) -> list[int]:
    radius, age, count = found["radius"], found["age"], len(found["age"])
    least = np.minimum.accumulate(radius)
    growth = np.gradient(np.log(radius), age) * (age - min(age[0], 0))
    gap = 0 if is_evolved else _first((radius > _SWOLLEN * least) & (growth > _STEEPEST))
    later = np.where(np.arange(count) < gap, 0, radius)
    fallen = _first(later < _SHRUNK * np.maximum.accumulate(later))
    if fallen == count:
        return [gap, count, count, count]
    tip = int(later[:fallen].argmax())
    later = np.where(np.arange(count) < tip, np.inf, radius)
    return [gap, tip + 1, _first(later > _REGROWN * np.minimum.accumulate(later), tip), count]


def find_types(found: Mapping[str, Array]) -> Array:
    """From the `age`, `mass`, `radius` and `luminosity`, and whatever else is `found`."""
    mass, radius, count = found["mass"], found["radius"], len(found["mass"])
    has_centre = "hydrogen" in found and "helium" in found
    has_phases = "phase" in found and not (has_centre and found["phase"].max() == 9)
    if has_phases:
        gap, *later = _from_phases(found["phase"])
    else:
        gap, *later = (
            _from_centre(found) if has_centre else _from_surface(found, _starts_evolved(found))
        )
    # L / R falls across the gap, and rises along the giant branch.
    rising = gap + int(radius[gap : later[0]].argmax()) + 1 if gap < later[0] else gap
    ratios = (found["luminosity"] / radius)[gap:rising]
    base = gap + int(ratios.argmin()) + 1 if len(ratios) else gap
    if gap == 0 and base == 1:  # it starts on the giant branch
        base = 0
    types = np.full(count, float(mass[0] >= _LOW_MASS))
    for kind, start in enumerate([gap, base if base < rising else later[0], *later], 2):
        types[start:] = kind
    stripped = _type_without_envelope(found) if gap == 0 and not has_phases else None
    if stripped and (not has_centre or types[0] == _FROM_THE_CENTRE.get(stripped)):
        types[:] = stripped
    bare = found.get("core mass", 0 * mass) > _STRIPPED * mass
    if "phase" in found and "core mass" not in found:
        bare = found["phase"] == 9
    types[bare & (types == Type.CORE_HELIUM_BURNING)] = Type.HELIUM_MAIN_SEQUENCE
    types[bare & (types == Type.EARLY_AGB)] = Type.HELIUM_GAP
    dwarf = _first((radius < _DWARF_RADIUS) & (mass < _DWARF_MASS))
    burnt_helium = (
        later[1] < dwarf or stripped == Type.HELIUM_MAIN_SEQUENCE or mass[-1] > _HELIUM_DWARF_MASS
    )
    types[dwarf:] = Type.CO_WHITE_DWARF if burnt_helium else Type.HELIUM_WHITE_DWARF
    return types
