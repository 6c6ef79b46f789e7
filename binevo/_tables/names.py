"""What the name of a column says: which of s, rho and c_s it is, and in which units."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .._base.errors import ParameterError
from .._base.units import SIZES, Units
from .header import Vocabulary
from .lines import BRACKETED
from .text import excerpt

COLUMNS = ("s", "rho", "c_s")

_QUANTITIES = ("radius", "density", "sound speed")
# Names are matched in lower case, without their units, spaces and punctuation.
_SPELLINGS = (
    r"s|s?r/r(?:d|donor|star|surf|surface)?|r|radius|(?:fractional|scaled|relative)radius",
    r"(?:gas|mass)?(?:rho|\u03c1|dens|density)(?:gas|env)?",
    r"cs|c|[cv]sound|vs|sound(?:speed|velocity)?|speedofsound",
)
_OTHER_QUANTITY = re.compile(r"t|temp|temperature|p|pressure|m|mass|q|time|cs2")
_LOGARITHM = re.compile(r"(?<![a-z])(?:log|lg|ln|dex)", re.IGNORECASE)
_INDEX = re.compile(r"|index|idx|id|i|n|no|row|zone|unnamed0")

# Words for units that are written as one, and the units in each.
_COMPOUNDS = {"cgs": "cm s g", "si": "m s kg", "mks": "m s kg", "kms": "km s", "cms": "cm s"}
_COMPOUNDS |= {"cc": "cm", "gcc": "g cm", "gcm": "g cm", "sec": "s", "year": "yr", "d": "day"}
_COMPOUNDS |= {"solmass": "msun", "msol": "msun", "solrad": "rsun", "rsol": "rsun", "h": "hr"}
_SIZES = {kind: {n.lower(): size for n, size in sizes.items()} for kind, sizes in SIZES.items()}
_SAME_UNIT = 1e-3
# A column headed "r" or "radius" passes for s only if it stays below this.
_MAX_BARE_RADIUS = 2.0


def choose_columns(names: Sequence[str]) -> list[int]:
    """The positions of s, rho and c_s among `names`; a `ParameterError` if they are in doubt."""
    roles = [role_of(name) for name in names]
    keys = [plain_name(name) for name in names]
    if roles.count(0) > 1:  # s outranks a radius beside it
        roles = [None if keys[i] in ("r", "radius") else role for i, role in enumerate(roles)]
    if all(roles.count(role) == 1 for role in range(3)):
        return [roles.index(role) for role in range(3)]
    start = int(len(names) == 4 and bool(_INDEX.fullmatch(keys[0])))
    if len(names) - start == 3 and all(
        roles[start + i] in (i, None) and not is_other(names[start + i]) for i in range(3)
    ):
        return [start, start + 1, start + 2]
    logarithms = any(map(_LOGARITHM.search, names))
    listed = excerpt(", ".join(names))
    lacking = " and no ".join(_QUANTITIES[role] for role in range(3) if role not in roles)
    if lacking and not logarithms and len(names) != 3 and set(roles) != {None}:
        raise ParameterError(
            f"the table has no {lacking}: its columns are {listed}. An envelope needs s, rho and "
            "c_s, under those names."
        )
    raise ParameterError(
        f"the column names {listed} leave in doubt which are s, rho and c_s"
        f"{f': they name no {lacking}' if lacking and not logarithms else ''}. "
        f"Use those three names{', and give values, not logarithms' if logarithms else ''}."
    )


def plain_name(name: str) -> str:
    """A column's name in lower case, without its unit, spaces and punctuation."""
    name = re.sub(r"^\s*(?:\d+\s*[:.)]|\(\d+\)|\[\d+\])\s*", "", name.lower())
    name = re.sub(r"\\(?:mathrm|rm|text)|(?<=^c)\((?=s\))|[ _]in[ _].*", "", name)
    return re.sub(r"[^\w/]|_", "", BRACKETED.sub("", name))


def role_of(name: str) -> int | None:
    """Which of s, rho and c_s `name` stands for. It may end in a unit, as in rho_cgs."""
    if _LOGARITHM.search(name):
        return None
    cuts = [match.start() for match in re.finditer(r"[_/ ]", name[:40])]
    for stem in (name, *(name[:cut] for cut in reversed(cuts))):
        key = plain_name(stem)
        for role, spelling in enumerate(_SPELLINGS):
            if re.fullmatch(spelling, key) and (stem == name or len(key) > 1):
                return role
    return None


VOCABULARY = Vocabulary(
    is_known=lambda name: role_of(name) is not None,
    has_unit=lambda name: bool(role_of(name)),
    is_header=lambda names: any(role_of(name) is not None for name in names),
    wanted="the columns s, rho and c_s",
)


def is_other(name: str) -> bool:
    """Whether `name` plainly stands for something else, such as a logarithm or a pressure."""
    return bool(_LOGARITHM.search(name) or _OTHER_QUANTITY.fullmatch(plain_name(name)))


def unit_fault(column: int, label: str, largest: float, units: Units | None) -> str | None:
    """Why a column of plain numbers is not in code units, if its `label` says that it is not.

    The label is its name, and then any unit. `largest` is its largest value.
    """
    text = re.sub(r"^\W*c[\W_]+s\b|^\W*c_s", "cs", re.sub(r"[_ ](?=sun)", "", label.lower()))
    words = " ".join(_COMPOUNDS.get(w, w) for w in re.findall(r"[^\W\d_]+", text)[1:]).split()
    stated = {kind: [sizes[w] for w in words if w in sizes] for kind, sizes in _SIZES.items()}
    if column == 0:
        bare = plain_name(label) in ("r", "radius")
        if stated["length"] or (bare and largest > _MAX_BARE_RADIUS):
            return (
                f"the column {excerpt(label)} seems to be a length. Divide it by the donor's "
                "radius, and call it s."
            )
        return None
    if units is None or (column == 2 and not stated["length"]):
        return None
    for kind in "length", "mass" if column == 1 else "time":
        own = SIZES[kind][getattr(units, kind)]
        if stated[kind] and not any(math.isclose(s, own, rel_tol=_SAME_UNIT) for s in stated[kind]):
            return (
                f"the column {excerpt(label)} is not in sim.units. Plain numbers are read in code "
                "units: convert them, or give the columns as astropy quantities."
            )
    return None
