"""Sums and multiples of particles, as REBOUND has them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any, TypeVar

from .._base.errors import ParameterError
from .._base.units import Units
from .._base.values import number
from .orbits import POINT, point_values
from .views import Body

_Self = TypeVar("_Self", bound="Arithmetic")
_RADIUS = list(POINT).index("r")
_POSITION = slice(list(POINT).index("x"), list(POINT).index("z") + 1)


class Arithmetic(Body):
    """The operators of `Particle`. They act on the mass, the position and the velocity."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy number leaves the product to the particle

    @property
    def _units(self) -> Units | None:
        raise NotImplementedError

    def _point(self) -> Any:
        raise NotImplementedError

    def _alone_with(self: _Self, values: list[float]) -> _Self:
        raise NotImplementedError

    def _assign(self, values: list[float]) -> None:
        raise NotImplementedError

    def _values_of(self, other: Arithmetic) -> list[float]:
        if self._units and other._units and self._units != other._units:
            raise ParameterError(f"One particle is in {self._units}, and one in {other._units}.")
        return point_values(other._point())

    def _result(self: _Self, operation: Callable[[int, float], float]) -> _Self:
        own = point_values(self._point())
        values = [v if k == _RADIUS else operation(k, v) for k, v in enumerate(own)]
        if not all(map(math.isfinite, values)):
            raise ParameterError("The mass and the coordinates of a particle must be finite.")
        return self._alone_with(values)

    def _sum(self: _Self, other: object, sign: int) -> _Self:
        if not isinstance(other, Arithmetic):
            return NotImplemented  # type: ignore[no-any-return]
        others = self._values_of(other)
        return self._result(lambda k, value: value + sign * others[k])

    def _become(self: _Self, result: _Self) -> _Self:
        if result is NotImplemented:
            return result
        self._assign(point_values(result._point()))
        return self

    def __add__(self: _Self, other: Arithmetic) -> _Self:
        return self._sum(other, 1)

    def __sub__(self: _Self, other: Arithmetic) -> _Self:
        return self._sum(other, -1)

    def __mul__(self: _Self, factor: float) -> _Self:
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        scale = number(factor, "The factor")
        return self._result(lambda _, value: value * scale)

    __rmul__ = __mul__

    def __truediv__(self: _Self, divisor: float) -> _Self:
        if not isinstance(divisor, numbers.Real):
            return NotImplemented
        scale = number(divisor, "The divisor")
        return self._result(lambda _, value: value / scale)

    def __pow__(self, other: Arithmetic) -> float:
        if not isinstance(other, Arithmetic):
            return NotImplemented
        return math.dist(self._values_of(self)[_POSITION], self._values_of(other)[_POSITION])

    def __iadd__(self: _Self, other: Arithmetic) -> _Self:
        return self._become(self.__add__(other))

    def __isub__(self: _Self, other: Arithmetic) -> _Self:
        return self._become(self.__sub__(other))

    def __imul__(self: _Self, factor: float) -> _Self:
        return self._become(self.__mul__(factor))

    def __itruediv__(self: _Self, divisor: float) -> _Self:
        return self._become(self.__truediv__(divisor))
