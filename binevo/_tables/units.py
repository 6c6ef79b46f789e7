"""The units that tables state, as people and programs spell them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

from .._base.errors import MissingPackageError, ParameterError
from .._base.system import optional
from .._base.units import SIZES, SOLAR, unit_named
from .._base.values import Array, floats

_NO_UNIT = re.compile(
    r"[-\u2013.]*|1|none|nan|n/?a|dimensionless|unitless|unnamed:.*|code|ratio|fraction", re.I
)
_SYSTEMS = {"cgs": ("cm", "s", "g"), "si": ("m", "s", "kg"), "mks": ("m", "s", "kg")}
# The kinds that a simulation does not have. Each unit is in the first of its kind.
_OTHERS = {
    "angle": {"deg degree \u00b0": 1.0, "rad radian": 180 / math.pi},
    "speed": {"km/s kms kms1 km/sec": 1.0, "m/s ms1": 1e-3, "cm/s cms cms1": 1e-5},
    "luminosity": {"lsun lsol sollum l\u2609 l\u2299": 1.0},
    "temperature": {"k kelvin": 1.0},
}
_SPELLINGS = {
    spelling: (kind, size)
    for kind, units in _OTHERS.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
_SYNONYMS = {
    "h": "hr",
    "hour": "hr",
    "sec": "s",
    "second": "s",
    "y": "yr",
    "ma": "Myr",
    "ga": "Gyr",
}
_SYNONYMS |= {"solarmasse": "Msun", "solarradii": "Rsun", "solarradiu": "Rsun", "mo": "Msun"}
_SYNONYMS |= {"rsolar": "Rsun", "ro": "Rsun", "astronomicalunit": "AU", "mjup": "Mjupiter"}
# A table's grams were made with the Sun of the IAU and CODATA 2018, as a quantity's are. The G of
# a simulation is older, and its Sun is heavier by 3e-5.
_SOLAR_KG = 1.988409870698051e30
_SIZES = SIZES | {"mass": SIZES["mass"] | {"kg": SIZES["mass"]["Msun"] / _SOLAR_KG}}
_SIZES["mass"]["g"] = _SIZES["mass"]["kg"] / 1000
_TIMES = {"min": 60.0, "minute": 60.0, "wk": 604800.0, "week": 604800.0}  # in seconds
# A ratio or a power of units, or the logarithm of one, which only astropy can size.
_COMPOUND = re.compile(
    r"(?:log\w*|dex|mag)\s*[(\[].*|dex|[a-z\s/^*.()\d+-]*(?:/|-\d)[\w\s/^*()-]*", re.I
)

Conversion = Callable[[Array], Array]


def is_no_unit(text: str) -> bool:
    """Whether this stands in the place of a unit, and says that there is none."""
    return bool(_NO_UNIT.fullmatch(text.strip()))


def is_unit(text: str) -> bool:
    """Whether this is plainly a unit, or a system of units."""
    if _size(text) or text.lower() in _SYSTEMS:
        return True
    words = re.findall(r"[^\W\d]+", text)
    return bool(_COMPOUND.fullmatch(text)) and any(_size(w) or w.lower() == "dex" for w in words)


def _size(text: str) -> tuple[str, float] | None:
    """The kind of a unit, and its size among those of that kind."""
    if text.strip() in ("Mm", "mm", "ms", "Ms", "M", "G"):  # here the letter case matters
        return None
    key = re.sub(r"\\(?:mathrm|rm|text)|[\s_${}^\\-]", "", text.lower()).replace("odot", "sun")
    for stem in (key, key.removesuffix("s")):
        if found := unit_named(_SYNONYMS.get(stem, stem)):
            return found[0], _SIZES[found[0]][found[1]]
        if stem in _TIMES:
            return "time", _TIMES[stem]
        if stem in _SPELLINGS:
            return _SPELLINGS[stem]
    return None


def conversion(stated: Any, wanted: str, what: str) -> Conversion:
    """The function from numbers in the `stated` unit, text or astropy's, to the `wanted` one.

    A unit that is unknown, or of another kind, raises a `ParameterError` that begins with `what`.
    """
    if isinstance(stated, str):
        if is_no_unit(stated):
            return lambda values: values
        own = _size(wanted)
        if system := _SYSTEMS.get(stated.lower()):
            units = [*system, f"{system[0]}/s"]
            kind = own and own[0]
            stated = next((u for u in units if (size := _size(u)) and size[0] == kind), wanted)
            return conversion(stated, wanted, what)
        if own and (given := _size(stated)) and given[0] == own[0]:
            factor = given[1] / own[1]
            return lambda values: values * factor
        stated = _astropy_unit(stated, wanted, what)
    elif type(stated).__name__ == "UnrecognizedUnit":
        return conversion(str(stated), wanted, what)
    unit, quantity = stated, optional("astropy.units", "A unit").Quantity

    def convert(values: Any) -> Array:
        return floats(quantity(values, unit, subok=True), what, wanted, SOLAR)

    try:
        convert([1.0])
    except ParameterError:
        raise _not_understood(str(unit), wanted, what) from None
    return convert


def with_unit(values: Array, stated: Any) -> Any:
    """The values as an astropy quantity in the `stated` unit."""
    units = optional("astropy.units", "A column with a unit")
    try:
        return units.Quantity(values, units.Unit(str(stated)), subok=True)
    except (ValueError, TypeError):
        raise ParameterError(f"the unit {str(stated)!r} is not understood.") from None


def _astropy_unit(text: str, wanted: str, what: str) -> Any:
    try:
        units = optional("astropy.units", "This unit")
        if "," in text:  # astropy would take it for the unit of a record
            raise ValueError
        return units.Unit(re.sub(r"^log(?:10)?\s*\(", "dex(", text))
    except (MissingPackageError, ValueError, TypeError):
        raise _not_understood(text, wanted, what) from None


def _not_understood(unit: str, wanted: str, what: str) -> ParameterError:
    return ParameterError(
        f"{what} has the unit {unit or '1'!r}, which is not understood or of the wrong kind. Give "
        f"it {f'in {wanted}' if wanted else 'as a pure number'}."
    )


def unit_in_remark(remark: str) -> tuple[list[str], str, bool] | None:
    """The words that a remark such as "orbital period in years" is about, and the unit it gives.

    The last value tells whether the remark has the form of one on a unit, known or not.
    """
    match = re.fullmatch(
        r"(.*?\w)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\sin\s+(?:units of\s+)?(.+?)|[:=]\s*([^:=]+?))"
        r"[\s.]*",
        remark[:200].strip("#%!/ "),
    )
    if not match:
        return None
    unit = (match[2] or match[3] or match[4] or match[5] or "").strip()
    if match[5] and (inner := unit_in_remark(unit)):  # as in "P: the period, in years"
        return [*re.findall(r"\w+", match[1]), *inner[0]], *inner[1:]
    unit = unit.removeprefix("in ")
    if match[4] and not is_unit(unit) and is_unit(first := unit.split()[0].strip("[]()")):
        unit = first
    is_formal = bool(match[2] or match[4]) and unit.isalpha()
    return re.findall(r"\w+", match[1]), unit, is_formal
