"""The choices that say how ageing stars behave."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from .._base.errors import ParameterError, ParameterTypeError, unknown, warn
from .._base.units import SOLAR
from .._base.values import choice, number, switch
from .._native import lib
from . import own_recipes
from .catalogue import PHYSICS
from .engine import Engine
from .recipes import CHOICES, FIELDS, FUNCTIONS, LAMBDA_FIT, OWN, PRESETS, RATIO, c_field, recipes
from .user_code import Function

# What every run of ageing stars rests on.
_FOUNDATIONS = (
    "Ali-Dib 2026, arXiv:2604.06386",
    "Hurley, Pols & Tout 2000, MNRAS 315, 543",
    "Hurley, Tout & Pols 2002, MNRAS 329, 897",
    "Ritter 1988, A&A 202, 93",
    "Eggleton 1983, ApJ 268, 368",
)
_DONORS = tuple(int(name.removeprefix(RATIO)) for name in PHYSICS if name.startswith(RATIO))
_LIMITS = {
    name: (lib.bv_physics_params()[k].min, lib.bv_physics_params()[k].max)
    for k, name in enumerate(PHYSICS)
}
# The parameters that only some recipes of a field read, each with that field and those recipes.
_READERS = {
    parameter: (field, [r.name for r in family if parameter in r.parameters])
    for field, family in CHOICES.items()
    for recipe in family
    for parameter in recipe.parameters
    if any(parameter not in r.parameters for r in family if r.name or c_field(field) != field)
}


class CriticalRatios(Mapping[int, float]):
    """Critical mass ratios by the donor's type. Like its `Physics`, it cannot be changed."""

    def __init__(self, ratios: Mapping[int, float]) -> None:
        self._ratios = dict(sorted(ratios.items()))

    def __getitem__(self, donor: int) -> float:
        return self._ratios[donor]

    def __iter__(self) -> Iterator[int]:
        return iter(self._ratios)

    def __len__(self) -> int:
        return len(self._ratios)

    def __hash__(self) -> int:
        return hash(tuple(self._ratios.items()))

    def __repr__(self) -> str:
        return repr(self._ratios)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._ratios,)


def _checked_number(field: str, value: Any, what: str) -> float:
    entry = PHYSICS[field]
    if value is None and entry.default is None:
        return math.nan
    if entry.type == "switch":
        if value is None or isinstance(value, str):
            raise ParameterTypeError(
                f"{what} must be True or False, or the number 1 or 0, not {value!r}."
            )
        return switch(value, what)
    result = number(value, what, entry.unit, SOLAR)
    low, high = _LIMITS[field]
    inside = low < result < high or (result == low and entry.range[0] == "[")
    inside = inside or (result == high and (entry.range[-1] == "]" or field.startswith(RATIO)))
    if entry.type == "integer" and not (inside and result.is_integer() and result == value):
        raise ParameterError(f"{what} must be a whole number from 0 to 2**53, not {value!r}.")
    if not inside:
        raise ParameterError(
            f"{what} must lie in {f'{entry.range} {entry.unit}'.strip()}, not {result:g}."
        )
    return result


def _checked_choice(field: str, value: Any) -> int:
    names = [recipe.name for recipe in CHOICES[field]]
    takes_none = None in names and c_field(field) == field
    if value is None and takes_none:
        return names.index(None)
    named = [name for name in names if isinstance(name, str)]
    try:
        return names.index(named[choice(value, field, named)])
    except ParameterError as error:
        hint = " None switches it off." if takes_none and field != "stability" else ""
        hint += f" It also takes a function: {FUNCTIONS[field]}." if field in FUNCTIONS else ""
        raise type(error)(f"{error}{hint}") from None


def _checked_ratios(ratios: Mapping[Any, Any]) -> dict[str, float]:
    values = {}
    for donor, ratio in ratios.items():
        if (kind := number(donor, "A type in stability")) not in _DONORS:
            raise ParameterError(f"A type in stability must be a donor's, 0 to 12, not {donor!r}.")
        field = f"{RATIO}{int(kind)}"
        values[field] = _checked_number(field, ratio, f"The ratio of type {int(kind)} in stability")
    return values


def _encode(field: str, value: Any) -> dict[str, float]:
    """The fields of the C library that hold a value, once it has been checked."""
    if callable(value) and field in FUNCTIONS:
        return {c_field(field): OWN}
    if field == "stability" and isinstance(value, Mapping):
        return {field: 0} | _checked_ratios(value)
    if field in CHOICES and (c_field(field) == field or isinstance(value, str)):
        return {c_field(field): _checked_choice(field, value)}
    return {field: _checked_number(field, value, field)}


def _decode(field: str, values: Mapping[str, float], function: Function | None) -> Any:
    """The value that these fields of the C library hold. Those that are left out are unset."""
    chosen = values.get(c_field(field), 0)
    if field in CHOICES and chosen == OWN:
        return function
    if field == "stability" and chosen == 0:
        ratios = {kind: values.get(f"{RATIO}{kind}", math.nan) for kind in _DONORS}
        return CriticalRatios({k: v for k, v in ratios.items() if not math.isnan(v)}) or None
    if field in CHOICES and (c_field(field) == field or chosen > 0):
        if chosen >= len(CHOICES[field]):
            raise ParameterError(f"The physics has a recipe for {field} that this release lacks.")
        return CHOICES[field][int(chosen)].name
    kind = {"switch": bool, "integer": int}.get(PHYSICS[field].type, float)
    return None if math.isnan(values[field]) else kind(values[field])


_C_DEFAULTS = {
    name: math.nan if entry.default is None else entry.default
    for name, entry in PHYSICS.items()
    if name != "stream"
}
DEFAULTS = {field: _decode(field, _C_DEFAULTS, None) for field in FIELDS}

Class = TypeVar("Class", bound=type)


def _with_fields(kind: Class) -> Class:
    """Give a class the fields of the C library's table, with their defaults."""
    typed = kind.__annotations__
    kind.__annotations__ = {field: typed.get(field, "Any") for field in FIELDS}
    for field, default in DEFAULTS.items():
        setattr(kind, field, default)
    return kind


# For a type checker, this says that a field has a default. `_with_fields` puts that in its place.
_FROM_TABLE: Any = None


@dataclasses.dataclass(frozen=True, repr=False)
@_with_fields
class Physics:
    """How ageing stars behave, towards each other and towards plain bodies.

    `Physics()` follows Hurley, Tout & Pols (2002), and `Physics.preset("2026")` today's literature.
    Neither ever changes, and a preset's name serves wherever a `Physics` does. It is frozen:
    `dataclasses.replace(physics, alpha_ce=3)` gives another.

    `binevo.recipes()` lists the choices of each field, and the manual's catalogue every field.
    `lambda_ce`, `winds`, `stability`, `remnants` and `kicks` also take a function of one's own, and
    `stability` a mapping from the donor's type to its critical mass ratio.
    """

    winds: str | Function | None = _FROM_TABLE
    reimers_eta: float = _FROM_TABLE
    wind_accretion: bool = _FROM_TABLE
    tides: bool = _FROM_TABLE
    gravitational_waves: bool = _FROM_TABLE
    circularise: bool = _FROM_TABLE
    braking: str | None = _FROM_TABLE
    accreted_fraction: float | None = _FROM_TABLE
    envelope: str = _FROM_TABLE
    alpha_ce: float = _FROM_TABLE
    lambda_ce: float | str | Function = _FROM_TABLE
    remnants: str | Function = _FROM_TABLE
    max_ns_mass: float | None = _FROM_TABLE
    kick_sigma: float = _FROM_TABLE
    seed: int = _FROM_TABLE
    response: str = _FROM_TABLE
    stability: str | Mapping[int, float] | Function | None = _FROM_TABLE
    recombination: float = _FROM_TABLE
    gap_donors_survive: bool = _FROM_TABLE
    wind_overflow: bool = _FROM_TABLE
    pair_instability: str | None = _FROM_TABLE
    electron_capture_mass: float = _FROM_TABLE
    kicks: str | Function = _FROM_TABLE
    black_hole_kicks: str | None = _FROM_TABLE
    stripped_kick_sigma: float | None = _FROM_TABLE
    white_dwarfs: str = _FROM_TABLE
    late_flash: bool = _FROM_TABLE
    convective_damping: str = _FROM_TABLE
    merger_recoil: bool = _FROM_TABLE
    braking_exponent: float = _FROM_TABLE
    convection_mixing: float = _FROM_TABLE
    pulsation_shift: float = _FROM_TABLE
    pulsation_loss: float = _FROM_TABLE
    max_kick: float | None = _FROM_TABLE
    neutron_star_kick: float = _FROM_TABLE
    black_hole_kick: float = _FROM_TABLE
    kick_scatter: float = _FROM_TABLE

    if not TYPE_CHECKING:  # with this in sight, a type checker would accept every keyword

        def __new__(cls, *values, **fields):
            for name in fields:
                if name not in cls.__dataclass_fields__:
                    raise ParameterTypeError(str(unknown("field of Physics", name, FIELDS)))
            return super().__new__(cls)

    def __post_init__(self) -> None:
        for field, default in DEFAULTS.items():
            if (value := getattr(self, field)) is not default:
                object.__setattr__(self, field, _decode(field, _encode(field, value), value))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(DEFAULTS | state)  # an older pickle lacks the newer fields
        self.__post_init__()

    @classmethod
    def preset(cls, name: str | int, **fields: Any) -> Physics:
        """A named set of physics, "bse" or "2026", with any `fields` changed."""
        names = list(PRESETS)
        given = str(name) if type(name) is int else name
        return cls(**PRESETS[names[choice(given, "preset of Physics", names)]] | fields)

    def citations(self) -> list[str]:
        """The papers to cite for this physics: for what all runs share, and for each recipe."""
        papers = list(_FOUNDATIONS)
        for field, family in recipes().items():
            value = getattr(self, field)
            name = value if isinstance(value, str) else value is not None and value is not False
            if (isinstance(name, str) or name) and name in list(family):
                papers += family[name].sources
        return list(dict.fromkeys(papers))

    def _nearest_preset(self) -> tuple[str, list[str]]:
        """The preset from which it differs least, and the fields in which it does, as text."""
        differences = {
            name: [field for field in FIELDS if getattr(self, field) != getattr(preset, field)]
            for name, preset in _PRESETS.items()
        }
        name = min(differences, key=lambda key: len(differences[key]))
        return name, [f"{field}={_shown(getattr(self, field))}" for field in differences[name]]

    def __repr__(self) -> str:
        name, changes = self._nearest_preset()
        return f"Physics.preset({', '.join([repr(name), *changes])})"


def _shown(value: Any) -> str:
    if callable(value) and not isinstance(value, own_recipes.MissingFunction):
        return own_recipes.name_of(value)
    return repr(value)


_PRESETS = {name: Physics.preset(name) for name in PRESETS}


def physics_in_words(physics: Physics) -> str:
    """The name of its preset, with what differs from that in brackets."""
    name, changes = physics._nearest_preset()
    return f"{name} ({', '.join(changes)})" if changes else name


def checked_physics(physics: object) -> Physics:
    """What should be a `Physics`, the name of a preset, or None for the default."""
    if physics is None:
        return _PRESETS["bse"]
    if isinstance(physics, str):
        return _PRESETS.get(physics) or Physics.preset(physics)
    if not isinstance(physics, Physics):
        raise ParameterTypeError(
            "physics must be a binevo.Physics, such as Physics(alpha_ce=3), or the name of a "
            f'preset, such as "2026", not {physics!r}.'
        )
    return physics


def _read_values(engine: Engine) -> dict[str, float]:
    values = {}
    for name in _C_DEFAULTS:
        lib.bv_physics_get(engine.sim, name.encode(), engine.scratch)
        values[name] = engine.scratch[0]
    return values


def read_physics(engine: Engine) -> Physics:
    """The physics of a simulation."""
    with engine.lock:
        values, functions = _read_values(engine), engine.user.recipes
    missing = own_recipes.MissingFunction
    return Physics(**{f: _decode(f, values, functions.get(f, missing(f, "f"))) for f in FIELDS})


def _warn_of_unread(physics: Physics) -> None:
    """Warn of each parameter that was changed for a recipe other than the chosen one."""
    for parameter, (field, readers) in _READERS.items():
        value, chosen = getattr(physics, parameter), getattr(physics, field)
        if value != DEFAULTS[parameter] and chosen not in readers:
            warn(
                f"{parameter}={value:g} does not change {field}={_shown(chosen)}. For it to count, "
                f"give {field}={' or '.join(map(repr, readers))}."
            )


def write_physics(engine: Engine, physics: object) -> None:
    """Give a simulation its physics. A field that stays the same is not touched."""
    physics = checked_physics(physics)
    _warn_of_unread(physics)
    values, functions = dict(_C_DEFAULTS), dict[str, Callable[..., Any]]()
    for field, default in DEFAULTS.items():
        if (value := getattr(physics, field)) is not default and value != default:
            values |= _encode(field, value)
            if callable(value):
                functions[field] = value
    with engine.lock:
        own = {c_field(field) for field in functions}
        for name, held in _read_values(engine).items():
            value = values[name]
            if name not in own and value != held and not (math.isnan(value) and math.isnan(held)):
                engine.call(lib.bv_physics_set, name.encode(), value)
        if values[LAMBDA_FIT] > 0:  # setting the number has unset its fit
            engine.call(lib.bv_physics_set, LAMBDA_FIT.encode(), values[LAMBDA_FIT])
        own_recipes.install(engine, functions)
