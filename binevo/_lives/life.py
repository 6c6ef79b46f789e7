"""The whole life of one star, a binary or a triple, in one call."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import IntegrationError, ParameterError, ParameterTypeError, collected_warnings
from .._base.stellar_types import StellarType
from .._base.strict import Strict
from .._base.system import optional
from .._base.units import SOLAR
from .._base.values import Array, length, number, vector
from .._native import lib
from .._plots.stars import LIFE_SIZE, draw_life
from .._sim.history import History
from .._sim.physics import Physics, checked_physics
from .._sim.running import run_to
from .._sim.simulation import Simulation
from . import printing, replay, run
from .columns import DEFAULTS, EVENT, UNITS, Columns, as_table, chosen, events, states

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Life(Strict):
    """What `evolve` returns. Print it for a table with a line for each event.

    Masses are in Msun, `a` and radii in Rsun, periods in days, ages in Myr and `inc` in degrees.
    """

    __slots__ = (
        "_birth",
        "_extra",
        "_history",
        "_physics",
        "_rows",
        "_simulation",
        "_snapshots",
        "_tolerance",
    )

    _birth: dict[str, float]
    _extra: tuple[str, ...]
    _snapshots: Array
    _history: History | None
    _physics: Physics
    _rows: Array
    _simulation: Simulation
    _tolerance: float

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise ParameterTypeError("A Life comes from binevo.evolve.")

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        slots = state[1]
        for name, value in ({"_extra": (), "_snapshots": slots["_rows"][:0]} | slots).items():
            setattr(self, name, value)

    @property
    def _count(self) -> int:
        return sum(not math.isnan(self._birth.get(name, math.nan)) for name in ("m1", "m2", "m3"))

    @property
    def final(self) -> dict[str, Any]:
        """The last state: `age`, `type1`, `type2`, `m1`, `m2`, `R1`, `R2`, `a`, `P` and `e`.

        A star that is gone has type 15 and NaN, a merger's product has the lower number, and a
        pair that is not bound has NaN for `a`, `P` and `e`. A triple adds `type3`, `m3`, `R3`,
        `a_out`, `P_out`, `e_out` and `inc`. Any `columns` that were asked for follow.
        """
        last = states(self._rows[-1:], self._count == 3, self._extra)
        return {
            name: StellarType(values[0]) if values.dtype.kind == "i" else values.item()
            for name, values in last.items()
        }

    @property
    def events(self) -> DataFrame | Columns:
        """A row for each event: a DataFrame, or without pandas a dict of arrays.

        It has the columns of `final`, the kind of `event`, and the `star` that it befell: for
        overflow and envelopes, the donor. A row shows the onset of overflow, contact or an
        envelope, and the outcome of any other event.
        """
        return as_table(events(self._rows[1:-1], self._count == 3, self._extra))

    @property
    def snapshots(self) -> DataFrame | Columns:
        """A row for each age in `at`, in rising order, with the columns of `final`."""
        return as_table(states(self._snapshots, self._count == 3, self._extra))

    @property
    def physics(self) -> Physics:
        """The physics that it was run with."""
        return self._physics

    @property
    def simulation(self) -> Simulation:
        """The simulation at the last age, to go on with. Its units are Rsun, Myr and Msun.

        Its velocities are in the frame of birth. Each run ends with the barycentre's position at
        the origin, so that a kicked pair keeps its precision.
        """
        return self._simulation

    @property
    def history(self) -> History:
        """Samples that resolve every stage, in the units of `simulation`: periods are in Myr.

        They are made when first asked for, by running the life again.
        """
        if self._history is None:
            sim = run.new_simulation(self._physics, self._tolerance)
            self._history = replay.sample_life(sim, self._birth, len(self._rows))
        return self._history

    def plot(self) -> Figure:
        """Draw the masses, the radii and lobes, the orbit, the transfer and the H-R diagram."""
        pyplot = optional("matplotlib.pyplot", "Life.plot")
        figure: Figure = pyplot.figure(figsize=LIFE_SIZE, layout="constrained")
        self._draw(figure)
        return figure

    def _transfer_rates(self, ages: Array) -> Array:
        """The rate of overflow from each star at these ages, from another run."""
        names = [f"transfer_rate{k + 1}" for k in range(self._count)]
        again = _new_life(self._birth, self._physics, self._tolerance, tuple(names))
        with collected_warnings(), contextlib.suppress(IntegrationError):
            again._run(np.array(ages), progress=False)
        rates = np.full((len(ages), len(names)), np.nan)
        rates[: len(again._snapshots)] = again._snapshots[:, -len(names) :]
        return rates

    def _draw(self, figure: Any) -> None:
        history = self.history._samples()
        draw_life(figure, history, self._transfer_rates(history.t), self._title)

    @property
    def _title(self) -> str:
        return printing.title(self._birth, self._physics)

    def __repr__(self) -> str:
        return printing.as_text(self._title, self._rows, self._count)

    def _repr_html_(self) -> str:
        return printing.as_html(self._title, self._rows, self._count)

    def _run(self, at: Array | None, progress: bool | None) -> None:
        engine, birth = self._simulation._engine, self._birth
        with run.request_for(birth, self._extra, at) as request, run.new_table(engine) as table:
            try:
                run_to(engine, birth["age"], progress, lib.bv_follow_life, request, table)
            except IntegrationError as error:
                self._birth = birth | {"age": error.t}
                error.life = self  # type: ignore[attr-defined]
                raise
            finally:
                rows = run.rows_of(table, self._extra)
                is_snapshot = rows[:, EVENT] == lib.BV_LIFE_SNAPSHOT
                self._rows, self._snapshots = rows[~is_snapshot], rows[is_snapshot]
                replay.adopt(self._simulation)


def _new_life(
    birth: dict[str, float], physics: Physics, tolerance: float, extra: tuple[str, ...]
) -> Life:
    life = Life.__new__(Life)
    life._birth, life._physics, life._tolerance, life._extra = birth, physics, tolerance, extra
    life._history, life._simulation = None, run.new_simulation(physics, tolerance)
    return life


def _checked_birth(given: Mapping[str, Any]) -> dict[str, float]:
    """The arguments that were given, as numbers in their units, and the defaults of the others."""
    birth = dict(DEFAULTS)
    for name, value in given.items():
        unit = UNITS[name]
        what = f"{name} (in {unit})" if unit else name
        if name.startswith("phase") and isinstance(value, float) and math.isnan(value):
            continue  # as that column has for a star without an orbit
        if name.startswith("kick") and length(value) and not isinstance(value, str):
            components = vector(value, what, unit, SOLAR)
            birth |= {f"{name}_{axis}": v for axis, v in zip("xyz", components, strict=True)}
        elif value is not None:
            birth[name] = number(value, what, unit, SOLAR)
    return birth


def life_of(
    given: Mapping[str, Any], physics: Any, tolerance: Any, columns: Any = None, at: Any = None
) -> Life:
    """As `evolve`, for a mapping that has any of the arguments of the C library's table."""
    birth = _checked_birth(given)
    extra = chosen(columns, "m3" in birth)
    life = _new_life(birth, checked_physics(physics), run.checked_tolerance(tolerance), extra)
    life._run(None if at is None else run.checked_ages(at), progress=None)
    return life


def evolve(
    m1: Any,
    m2: Any = None,
    P: Any = None,
    a: Any = None,
    e: Any = 0,
    Z: Any = 0.02,
    age: Any = 13700,
    type1: int | None = None,
    type2: int | None = None,
    physics: Physics | str | None = None,
    *,
    m3: Any = None,
    P_out: Any = None,
    a_out: Any = None,
    e_out: Any = 0,
    inc: Any = None,
    omega: Any = None,
    omega_out: Any = None,
    type3: int | None = None,
    tolerance: float | None = None,
    columns: Any = None,
    at: Any = None,
    kick1: Any = None,
    kick2: Any = None,
    kick3: Any = None,
    phase1: Any = None,
    phase2: Any = None,
    phase3: Any = None,
    age1: Any = None,
    age2: Any = None,
    age3: Any = None,
    core_mass1: Any = None,
    core_mass2: Any = None,
    core_mass3: Any = None,
    row: int | None = None,
) -> Life:
    """Follow one star, a binary or a triple from birth to the `age`, and return its `Life`.

    Masses are in Msun, periods in days, `a` in Rsun, the age in Myr and angles in degrees; astropy
    quantities are converted. A binary needs `m2`, and `P` or `a`. `Z` is the metallicity. `type1`
    and `type2` start a star as a helium star or a remnant, not on the main sequence.

    A triple adds `m3`, and `P_out` or `a_out`. `inc` is the angle between the two orbits, and
    `omega` and `omega_out` are their arguments of pericentre. All three default to 0.

    `physics` is a `Physics`, or the name of a preset. `tolerance` is the simulation's
    `averaging_tolerance`, by default 1e-5. If the run fails, the exception's `life` holds the
    events until then.

    `columns` adds columns to `final`, `events` and `snapshots`: a list of names from
    `binevo.columns()`, or "all". `at` gives the ages of the `snapshots`. Neither changes the life.

    `age1` is how long star 1 has already lived alone, and `m1` is then its mass at birth. With
    `core_mass1` and a `type1` of 2 to 6, 8 or 9, it starts as a giant of the present mass `m1`.

    `kick1` is the kick of star 1 in km/s, in place of the draw: a speed, or its components away
    from the companion, along the orbital motion and along the orbit's pole. `phase1` is the mean
    anomaly at its supernova. `row` gives the random draws of that row of a population.
    """
    given = {name: value for name, value in locals().items() if name in UNITS}
    if at is not None and len(ages := run.checked_ages(at)):
        last = _checked_birth({"age": age})["age"]
        if ages[-1] > last >= 0:
            raise ParameterError(
                f"at has the age {ages[-1]:g} Myr, but the life ends at age = {last:g} Myr."
            )
    return life_of(given, physics, tolerance, columns, at)
