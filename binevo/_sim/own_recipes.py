"""Recipes that are the user's own Python functions, and the calls from C that reach them."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import inspect
import math
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._base.errors import ParameterError
from .._base.stellar_types import StellarType
from .._base.units import SOLAR
from .._base.values import PLAIN, floats
from .._native import ffi, lib
from .catalogue import text
from .engine import Engine, keep_interruption, this_thread
from .user_code import Function

_TYPES = dict(enumerate(StellarType))
SUPERNOVAE = tuple(text(lib.bv_supernova_name(kind)) for kind in range(lib.BV_SUPERNOVA_KINDS))


class StarState(NamedTuple):
    """A star as a recipe of one's own sees it, in solar units and kelvin.

    `initial_mass` is that of the star that, left alone, would have this core. An accretor that is a
    plain body or a group has the `type` None, and NaN for all but `m`.
    """

    type: StellarType | None
    m: float
    R: float
    L: float
    Teff: float
    core_mass: float
    Z: float
    initial_mass: float
    core_radius: float
    convective_mass: float


class Collapse(NamedTuple):
    """A star at its collapse, as a recipe of one's own sees it. Masses are in Msun.

    `kind` is as in the column `supernova1`. A function for `kicks` also gets the `remnant_type`,
    the `remnant_mass`, and the share of the ejecta that has fallen back.
    """

    kind: str
    m: float
    helium_core_mass: float
    co_core_mass: float
    Z: float
    remnant_type: StellarType | None = None
    remnant_mass: float = math.nan
    fallback: float = math.nan


@dataclasses.dataclass(frozen=True)
class MissingFunction:
    """What stands for a function that a file has recorded by its `name` alone."""

    field: str
    name: str

    def __call__(self, *arguments: object) -> NoReturn:
        raise ParameterError(
            f"The physics had the function {self.name} for {self.field}, which a file cannot hold. "
            f"Give it again: dataclasses.replace(physics, {self.field}={self.name})."
        )

    def __repr__(self) -> str:
        return f"<missing function {self.name}>"


def name_of(function: Function) -> str:
    """What a file and a printed `Physics` call a function."""
    if isinstance(function, MissingFunction):
        return function.name
    function = getattr(function, "func", function)  # of a functools.partial
    return str(getattr(function, "__qualname__", type(function).__qualname__))


def digest_of(function: Function) -> str:
    """What changes with a function's own code, and with the numbers and texts that it names.

    It does not see into the other functions, arrays or objects that the function uses.
    """
    return hashlib.sha256(repr(_essence(function, is_called=True)).encode()).hexdigest()


def _essence(value: Any, is_called: bool = False) -> Any:
    """The parts of a value that are the same in every process, with its code if it `is_called`."""
    parts: Any = ()
    if isinstance(value, int | float | str | bytes | np.number):
        return value
    if isinstance(value, tuple):
        parts = value
    elif isinstance(value, CodeType):
        parts = value.co_code, value.co_consts, value.co_names
    elif isinstance(value, functools.partial) and is_called:
        return _essence(value.func, True), _essence((value.args, *value.keywords.items()))
    elif inspect.isfunction(value) and is_called:
        named = [value.__globals__.get(name) for name in value.__code__.co_names]
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # of a variable that is not yet set
                named.append(cell.cell_contents)
        defaults = value.__defaults__, tuple((value.__kwdefaults__ or {}).items())
        parts = value.__code__, defaults, tuple(named)
    return [_essence(part) for part in parts]


def _star(s: Any) -> StarState:
    return StarState(
        _TYPES.get(s.type),
        s.m,
        s.R,
        s.L,
        s.Teff,
        s.core_mass,
        s.Z,
        s.initial_mass,
        s.core_radius,
        s.convective_mass,
    )


def _collapse(c: Any) -> Collapse:
    return Collapse(SUPERNOVAE[c.kind], c.m, c.helium_core_mass, c.co_core_mass, c.Z)


def _call(context: Any, field: str, unit: str, *arguments: object) -> Any:
    """The function's value as a float or an array. After an exception it is not called again."""
    if this_thread.interruption is not None:
        return math.nan
    value = ffi.from_handle(context)[field](*arguments)
    if type(value) in PLAIN:
        return float(value)
    what = f"The value of the function for {field}"
    values = floats(value, what, unit, SOLAR)
    if values.shape not in ([(), (3,)] if field == "kicks" else [()]):
        form = "a speed or three components" if field == "kicks" else "one number"
        raise ParameterError(f"{what} must be {form}, not an array of the shape {values.shape}.")
    return values if values.ndim else float(values)


def _serves(field: str, failure: float) -> Callable[[Function], Any]:
    decorate: Callable[[Function], Any] = ffi.def_extern(
        name=f"binevo_{field}", error=failure, onerror=keep_interruption
    )
    return decorate


@_serves("lambda_ce", math.nan)
def _lambda_ce(context: Any, star: Any) -> Any:
    return _call(context, "lambda_ce", "", _star(star))


@_serves("winds", math.nan)
def _winds(context: Any, star: Any) -> Any:
    return _call(context, "winds", "Msun/yr", _star(star))


@_serves("stability", math.nan)
def _stability(context: Any, donor: Any, accretor: Any) -> Any:
    return _call(context, "stability", "", _star(donor), _star(accretor))


@_serves("remnants", math.nan)
def _remnants(context: Any, collapse: Any) -> Any:
    return _call(context, "remnants", "Msun", _collapse(collapse))


@_serves("kicks", 0)
def _kicks(context: Any, c: Any, kick: Any) -> int:
    collapse = _collapse(c)._replace(
        remnant_type=_TYPES[c.remnant_type], remnant_mass=c.remnant_mass, fallback=c.fallback
    )
    values = np.atleast_1d(_call(context, "kicks", "km/s", collapse, np.random.default_rng(c.seed)))
    kick[0 : len(values)] = values.tolist()
    return len(values)


def install(engine: Engine, functions: Mapping[str, Function]) -> None:
    """Make these functions the recipes of their fields. The caller holds the lock."""
    if not (functions or engine.user.recipes):
        return
    own = dict(functions)
    handle = ffi.new_handle(own)
    pointers = {field: getattr(lib, f"binevo_{field}") for field in own}
    engine.ask(lib.bv_set_recipes, ffi.new("bv_own_recipes *", pointers | {"context": handle}))
    engine.user.recipes, engine.user.recipes_handle = own, handle
