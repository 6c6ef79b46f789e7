"""What can be read of a star that ages."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from .._base.errors import ParameterError
from .._base.stellar_types import StellarType
from .._base.strict import Strict
from .._base.vectors import Vector, new_vector
from .._native import ffi, lib
from .engine import Engine
from .own_recipes import SUPERNOVAE

_INFO = ffi.typeof("bv_star_info *")


def star_info(engine: Engine, identity: int) -> Any:
    """The `bv_star_info *` of a body, or None for a plain one."""
    info = ffi.new(_INFO)
    with engine.lock:
        return info if engine.ask(lib.bv_get_star, engine.index(identity), info) else None


def has_stars(engine: Engine) -> bool:
    """Whether any body is a star. The caller holds the lock."""
    info, sim = ffi.new(_INFO), engine.sim
    return any(lib.bv_get_star(sim, index, info) for index in range(engine.count()))


class _Quantity:
    def __init__(self, member: str, doc: str) -> None:
        self._member, self.__doc__ = member, doc

    def __get__(self, star: Star | None, owner: type) -> float:
        if star is None:
            return self  # type: ignore[return-value]
        value: float = getattr(star._info(), self._member)
        return value


class Star(Strict):
    """The present state of a star, from `particle.star`. It is read-only, and follows the run.

    Values are in the simulation's units, but for `L` and `Teff`. The mass and the radius are the
    particle's `m` and `r`. A copy or a pickle keeps the values of that moment.
    """

    __slots__ = ("_engine", "_identity", "_kept")

    _kept: dict[str, Any]

    age = _Quantity("age", "The time since it started, at the age 0.")
    Z = _Quantity("Z", "The metallicity.")
    initial_mass = _Quantity(
        "initial_mass", "The mass at the age 0 of a star that, left alone, would have this core."
    )
    core_mass = _Quantity("core_mass", "The mass of the core.")
    core_radius = _Quantity("core_radius", "The radius of the core.")
    I = _Quantity("inertia", "The moment of inertia.")
    L = _Quantity("L", "The luminosity in Lsun.")
    Teff = _Quantity("Teff", "The effective temperature in K.")

    def __init__(self, engine: Engine, identity: int) -> None:
        self._engine, self._identity = engine, identity

    def __getstate__(self) -> dict[str, Any]:
        info = self._info()
        values = {name: getattr(info, name) for name, _ in _INFO.item.fields}
        return values | {"supernova": self._supernova()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._kept = state

    def _info(self) -> Any:
        if hasattr(self, "_kept"):
            return SimpleNamespace(**self._kept)
        info = star_info(self._engine, self._identity)
        if info is None:
            raise ParameterError("This body is no longer a star: a plain body has taken it in.")
        return info

    @property
    def type(self) -> StellarType:
        """The stage of its life."""
        return StellarType(self._info().type)

    def _supernova(self) -> tuple[int, list[float]]:
        if hasattr(self, "_kept"):
            kept: tuple[int, list[float]] = self._kept.get("supernova", (0, []))
            return kept
        kick = ffi.new("double[3]")
        with self._engine.lock:
            kind = self._engine.ask(lib.bv_get_supernova, self._engine.index(self._identity), kick)
        return kind, list(kick)

    @property
    def supernova(self) -> str | None:
        """The kind of the supernova that it has had, such as "iron_core"; or None."""
        return SUPERNOVAE[self._supernova()[0]] or None

    @property
    def kick(self) -> Vector | None:
        """Its kick in km/s: away from its companion, along its motion and along the pole."""
        kind, kick = self._supernova()
        return new_vector(kick) if kind else None

    def __repr__(self) -> str:
        try:
            info = self._info()
        except ParameterError:
            return "<Star that is gone>"
        return (
            f"<Star: {StellarType(info.type).name}, age={info.age:.6g}, Z={info.Z:g}, "
            f"core_mass={info.core_mass:.6g}, L={info.L:.6g} Lsun, Teff={info.Teff:.0f} K>"
        )
