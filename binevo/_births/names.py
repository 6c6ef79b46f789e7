"""What a column of a table of births stands for, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base.errors import ParameterError
from .._base.units import unit_named
from .._lives.columns import UNITS
from .._sim.catalogue import PHYSICS
from .._sim.recipes import FIELDS
from .._tables.header import Vocabulary
from .._tables.table import Heading, Table
from .._tables.units import Conversion, conversion, is_no_unit, is_unit, unit_in_remark
from . import compas, cosmic
from .dialect import PLAIN, Dialect, key_of

KICKS = ("kick1", "kick2", "kick3")
AXES = ("_x", "_y", "_z")
STREAM = "stream"  # the argument `row` of evolve; in a population's tables, `row` is the place
WEIGHT = "weight"

# Every column that holds numbers, and every one that holds a choice for its row, with its unit.
NUMBERS = {name: unit for name, unit in UNITS.items() if name != "row"} | {STREAM: ""}
SETTINGS = {name: PHYSICS[name].unit if name in PHYSICS else "" for name in FIELDS}
SETTINGS |= {"physics": "", "tolerance": "", "at": "Myr"}

_UNITS = NUMBERS | SETTINGS | {WEIGHT: ""}
_NAMES = {key_of(name): name for name in _UNITS if name != STREAM} | {"row": STREAM}
_NAMES |= {"mass1": "m1", "mass2": "m2", "mass3": "m3", "porb": "P", "period": "P", "ecc": "e"}
_NAMES |= {"eccentricity": "e", "semimajoraxis": "a", "metallicity": "Z", "tphysf": "age"}
_NAMES |= {"kstar1": "type1", "kstar2": "type2"}
_ALL_NAMES = _NAMES | dict(compas.DIALECT.names)
# These stand for an argument only if no other column does, and if the table has the second name.
_IF_NEEDED = dict.fromkeys(("i", "incl", "inclination", "imut", "mutualinclination"), ("inc", "m3"))
_IF_NEEDED |= {"pin": ("P", "m3"), "ain": ("a", "m3"), "ein": ("e", "m3"), "sep": ("a", "m2")}
_IF_NEEDED |= {"omegain": ("omega", "m3"), "separation": ("a", "m2")}
_LABELS = re.compile(r"name|id|label|case|system|binnum|sourceid")
_UNSAID = re.compile(r"|index|idx|i|n|no|unnamed:\d+|indexlevel\d+|nulldaskindex|notes?|comments?")
_WITH_UNIT = re.compile(
    r"(.+?)\s*(?:[\[(](.*)[\])]|(?:/|[ _](?:in[ _])?)((?:[mr]_)?[^\W\d_]+))", re.I
)
_SUFFIXES = ("deg", "degree", "degrees", "rad", "kms", "hours")  # beside a simulation's units
# The words by which a remark speaks of every column in one unit.
_GROUPS = {"mass": "Msun", "masses": "Msun", "period": "day", "periods": "day", "ages": "Myr"}
_GROUPS |= {"separation": "Rsun", "separations": "Rsun", "axis": "Rsun", "axes": "Rsun"}
_GROUPS |= {"lengths": "Rsun", "angles": "deg", "kicks": "km/s", "velocities": "km/s"}
_PER_MASS = re.compile(r"1 ?/ ?(solMass|Msun)|(solMass|Msun)\^?-1", re.I)  # a weight's own unit
_MOST_LISTED = 30


class Column(NamedTuple):
    """The `place` of a column, its `argument`, and what will `convert` it to that one's `unit`."""

    place: int
    argument: str
    unit: str
    convert: Conversion


class Plan(NamedTuple):
    """How a table is read: its `columns`, the places of its `labels`, and its `dialect`."""

    columns: list[Column]
    labels: dict[str, int]
    dialect: Dialect


def _parse(name: str, known: Mapping[str, object]) -> tuple[str | None, str]:
    """The key among those `known`, if any, and the unit that the name states."""
    if key_of(name) in known:
        return key_of(name), ""
    match = _WITH_UNIT.fullmatch(name.strip())
    if match and key_of(match[1]) in known:
        suffix = match[3] and key_of(match[3])
        if suffix is None or unit_named(suffix) or suffix in _SUFFIXES:
            return key_of(match[1]), match[3] or match[2]
    return None, ""


def argument_of(name: str) -> str | None:
    """What a name stands for in any table, if anything."""
    key = _parse(name, _ALL_NAMES)[0]
    return None if key is None else _ALL_NAMES[key]


def _has_unit(name: str) -> bool:
    key = _parse(name, _IF_NEEDED)[0]
    return bool(_UNITS.get(argument_of(name) or (_IF_NEEDED[key][0] if key else "")))


VOCABULARY = Vocabulary(
    is_known=lambda name: bool(argument_of(name) or _LABELS.fullmatch(key_of(name))),
    has_unit=_has_unit,
    is_header=lambda names: any(argument_of(name) == "m1" for name in names),
    wanted="the column m1 or mass_1",
    is_label=lambda name: bool(_LABELS.fullmatch(key_of(name))),
    meaning=lambda name: _ALL_NAMES.get(key_of(name)),
)


def plan_for(table: Table, note: Callable[[str], None]) -> Plan:
    """The columns that are used. Any other, which may have been meant to be, gets a `note`."""
    names = [heading.name for heading in table.headings]
    dialect = next((d for d in (cosmic.DIALECT, compas.DIALECT) if any(map(d.marks, names))), PLAIN)
    chosen = _choose(table.headings, dialect)
    _require_orbits(chosen, names, dialect)
    units = _UNITS | dict(dialect.extras)
    remarked = _remarked_units(table.remarks, chosen, names, dialect, note)
    columns = []
    for argument, (place, in_name) in chosen.items():
        heading, unit = table.headings[place], units[argument]
        stated = [*heading.units, *filter(None, [in_name]), *remarked.get(argument, ())]
        if argument == WEIGHT and any(_PER_MASS.fullmatch(str(each)) for each in stated):
            stated = []
        stated = stated or [dialect.units.get(argument, "")]
        columns.append(Column(place, argument, unit, _conversion(heading.name, stated, unit)))
    _note_doubtful_angles(table.headings, chosen, note)
    labels, unused, used = {}, [], {column.place for column in columns}
    for place, (name, _, is_index) in enumerate(table.headings):
        key = key_of(name)
        if place in used or (name.endswith(".mask") and name.removesuffix(".mask") in names):
            continue
        if _LABELS.fullmatch(key) or key in dialect.labels:
            labels[name] = place
        elif key == "columns":
            raise ParameterError("all rows have the same columns, so give them as an argument.")
        elif not (is_index or _UNSAID.fullmatch(key) or dialect.is_derived(name)):
            unused.append(name)
    if unused:
        more = f" and {len(unused) - _MOST_LISTED} more" * (len(unused) > _MOST_LISTED)
        listed = ", ".join(unused[:_MOST_LISTED]) + more
        note(f"These columns are no arguments of evolve, and are not used: {listed}.")
    return Plan(columns, labels, dialect)


def _choose(headings: Sequence[Heading], dialect: Dialect) -> dict[str, tuple[int, str]]:
    """The place of each argument's column, and any unit in its name."""
    known = _NAMES | dict(dialect.names)
    chosen: dict[str, tuple[int, str]] = {}
    for place, (name, _, is_index) in enumerate(headings):
        key, unit = _parse(name, known)
        if key is None or key in dialect.labels or (is_index and known[key] in chosen):
            continue
        if known[key] in chosen:
            other = headings[chosen[known[key]][0]].name
            raise ParameterError(f"the columns {other!r} and {name!r} both give {known[key]}.")
        chosen[known[key]] = place, unit
    taken = {place for place, _ in chosen.values()}
    for place, (name, _, is_index) in enumerate(headings):
        key, unit = _parse(name, _IF_NEEDED)
        if key is not None and place not in taken and not (is_index and key == "i"):
            argument, needed = _IF_NEEDED[key]
            rivals = {"P", "a"} if argument in ("P", "a") else {argument}
            if needed in chosen and not rivals & chosen.keys():
                chosen[argument] = place, unit
    return chosen


def _note_doubtful_angles(
    headings: Sequence[Heading], chosen: Mapping[str, tuple[int, str]], note: Callable[[str], None]
) -> None:
    has_index_i = any(h.is_index and key_of(h.name) == "i" for h in headings)
    if has_index_i and "m3" in chosen and "inc" not in chosen:
        note("The index i is not read as the inclination, which is 0. If it is that, call it inc.")
    for argument in sorted(chosen.keys() & {"omega", "omega_out"}):
        if (name := headings[chosen[argument][0]].name).startswith("Omega"):
            note(
                f"The column {name} is read as {argument}, the argument of pericentre. If it is "
                "the longitude of the node, leave it out."
            )


def _require_orbits(chosen: Mapping[str, object], names: list[str], dialect: Dialect) -> None:
    listed = f"Its columns are {', '.join(map(repr, names[:_MOST_LISTED])) or 'none'}."
    if "m1" not in chosen:
        raise ParameterError(f"the table has no column m1 (in Msun). {listed}")
    for mass, P, a in (("m2", "P", "a"), ("m3", "P_out", "a_out")):
        if mass in chosen and not {P, a} & {dialect.sources.get(name, name) for name in chosen}:
            raise ParameterError(
                f"the table has {mass}, but no column {P} (in days) or {a} (in Rsun). {listed}"
            )


def _remarked_units(
    remarks: Sequence[str],
    chosen: Mapping[str, tuple[int, str]],
    names: list[str],
    dialect: Dialect,
    note: Callable[[str], None],
) -> dict[str, list[str]]:
    """The units that remarks such as "P in years" give. Those that give a value get a `note`."""
    units, found = _UNITS | dict(dialect.extras), dict[str, list[str]]()
    own = {key_of(names[place]): argument for argument, (place, _) in chosen.items()}
    for remark in remarks:
        value = re.fullmatch(r"\W*(\w+)\s*[=:]\s*[-+.]?\d[\d.e+-]*(?: \S+)?", remark, re.I)
        if value and (argument := _NAMES.get(key_of(value[1]))) and argument not in chosen:
            if argument not in ("seed", STREAM):  # these mostly tell how the table was drawn
                note(f"The table says {remark!r}, which is not used. Make it a column.")
            continue
        words, unit, is_formal = unit_in_remark(remark) or ([], "", False)
        if is_no_unit(unit):
            continue
        arguments = _meant(words, _NAMES | own, [a for a in chosen if units[a]], units)
        if arguments and is_unit(unit):
            for argument in arguments:
                found.setdefault(argument, []).append(unit)
        elif arguments and is_formal:
            note(f"The table says {remark!r}, but that unit is not understood or used.")
    return found


def _meant(
    words: list[str], known: Mapping[str, str], given: list[str], units: Mapping[str, str]
) -> list[str]:
    """The arguments among those `given` that the words of a remark speak of."""
    # In a sentence, "a" and "at" are no names.
    words = [w for k, w in enumerate(words) if w not in ("a", "at") or k in (0, len(words) - 1)]
    if len(words) > 1 and words[0].lower() in ("a", "at") and words[1] not in ("is", "and", "the"):
        words = words[1:]
    named = [known[key_of(w)] for w in words if key_of(w) in known and w.lower() not in _GROUPS]
    if named := [argument for argument in named if argument in given]:
        return named if "and" in words else named[:1]
    wanted = {_GROUPS[word.lower()] for word in words if word.lower() in _GROUPS}
    meant = [argument for argument in given if units[argument] in wanted]
    for word, is_outer in (("outer", True), ("inner", False)):
        if word in map(str.lower, words):
            return [argument for argument in meant if argument.endswith("_out") == is_outer]
    return meant


def _conversion(name: str, stated: list[object], unit: str) -> Conversion:
    """The one conversion on which all that the table says of a column agrees."""
    if not isinstance(stated[0], str):  # a unit that the values carry outranks any that is written
        stated = stated[:1]
    stated = [each for each in stated if not (isinstance(each, str) and is_no_unit(each))] or [""]
    conversions = [conversion(each, unit, f"the column {name}") for each in stated]
    probe = np.array([1.0, 2.0])
    for each, convert in zip(stated, conversions, strict=True):
        # Libraries differ in the fourth digit of the Sun's mass.
        if not np.allclose(convert(probe), conversions[0](probe), rtol=1e-3, atol=0):
            raise ParameterError(
                f"the table gives the column {name} two units, {stated[0]!r} and {each!r}."
            )
    return conversions[0]
