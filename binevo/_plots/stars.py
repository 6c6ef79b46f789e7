"""The Hertzsprung-Russell diagram, and the figure of a whole life."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import ParameterError
from .._base.stellar_types import StellarType
from .._base.system import optional
from .._base.values import Array
from .history import (
    Panel,
    Samples,
    curves_of,
    draw_panel,
    mark_events,
    name_events,
    name_of,
    stellar_radii,
    with_nested_orbits,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LIFE_SIZE = (11, 7.5)  # inches

_DAYS_PER_MYR = 365.25e6
_LEAST_TRANSFER = 1e-13  # Msun/yr: a slower flow moves nothing in the age of the universe
_LABEL_ROOM = 0.05  # between two labels, as a share of the axes
_TICK_ROOM = 0.04  # the same, between two ages
# The ticks in each decade, for a range of temperatures up to each ratio. Below the first, they are
# evenly spaced.
_FEW_TICKS_SPAN = 6
_TICKS = {40: (1, 2, 5), 300: (1, 3), np.inf: (1,)}


def plot_hr(history: Samples) -> Figure:
    """Each star's path, with the start of each stage marked."""
    if not np.isfinite(history.temperatures).any():
        raise ParameterError("This history holds no samples of a star from add_star.")
    pyplot = optional("matplotlib.pyplot", "History.plot_hr")
    figure: Figure = pyplot.figure(figsize=(6, 5), layout="constrained")
    _draw_hr(figure.subplots(), history)
    return figure


def _draw_hr(axes: Any, history: Samples) -> None:
    """Neutron stars and black holes lie far outside the diagram, and are left out."""
    shines = history.types < StellarType.NEUTRON_STAR
    T, L = (np.where(shines, v, np.nan) for v in (history.temperatures, history.luminosities))
    axes.set(xlabel="effective temperature [K]", ylabel=r"luminosity [$L_\odot$]")
    stars, starts = np.flatnonzero(shines.any(axis=0)).tolist(), []
    if not len(stars):
        axes.text(0.5, 0.5, "no star shines", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    for body in stars:
        colour, types = f"C{body % 10}", history.types[:, body]
        _draw_path(axes, T[:, body], L[:, body], types, colour, name_of(history, body))
        for row in np.flatnonzero((np.diff(types, prepend=-1) != 0) & shines[:, body]):
            axes.plot(T[row, body], L[row, body], ".", color=colour)
            starts.append((T[row, body], L[row, body], StellarType(int(types[row])), colour))
    axes.margins(0.12, 0.06)
    axes.invert_xaxis()
    _tick_temperatures(axes)
    axes.get_ylim()  # which settles the limits
    placed: list[Array] = []
    for x, y, kind, colour in starts:
        place = (axes.transData + axes.transAxes.inverted()).transform((x, y)) * (0.4, 1)
        if all(np.hypot(*(place - other)) > _LABEL_ROOM for other in placed):
            placed.append(place)
            offset = {"xytext": (-3, 4), "textcoords": "offset points", "ha": "right"}
            axes.annotate(kind.label, (x, y), color=colour, fontsize="x-small", **offset)
    if len(stars) > 1:
        axes.legend(fontsize="small")


def _draw_path(axes: Any, T: Array, L: Array, types: Array, colour: str, name: str) -> None:
    """A change of type can be a jump, through places where the star never was. That is dotted."""
    firsts = np.flatnonzero(np.diff(types) != 0) + 1
    gaps = [np.insert(values, firsts, np.nan) for values in (T, L)]
    axes.loglog(*gaps, color=colour, label=name)
    for row in firsts[np.isfinite(T[firsts])]:
        axes.plot(T[row - 1 : row + 1], L[row - 1 : row + 1], ":", color=colour, linewidth=1)


def _tick_temperatures(axes: Any) -> None:
    """Matplotlib's labels for about one decade run into each other."""
    ticker = optional("matplotlib.ticker", "The diagram")
    hottest, coolest = axes.get_xlim()
    span = hottest / coolest
    if span < _FEW_TICKS_SPAN:
        locator = ticker.MaxNLocator(4)
    else:
        locator = ticker.LogLocator(subs=next(subs for most, subs in _TICKS.items() if span < most))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _life_panels(history: Samples, transfer_rates: Array) -> list[Panel]:
    cores = np.where(history.types < StellarType.HELIUM_WHITE_DWARF, history.core_masses, np.nan)
    cores = np.where(cores > 0, cores, np.nan)
    masses = curves_of(history, history.masses)
    masses += [curve._replace(dashed=True) for curve in curves_of(history, cores, ", core")]
    radii = stellar_radii(history, 1)
    nested = with_nested_orbits(history)
    bound = nested.a > 0
    orbits = [
        Panel(label, curves_of(history, np.where(bound, values, np.nan), "'s orbit"))
        for label, values in [
            ("period [day]", nested.P * _DAYS_PER_MYR),
            ("eccentricity", nested.e),
        ]
    ]
    panels = [
        Panel(label + f"\n{dashed} dashed" * any(curve.dashed for curve in curves), curves)
        for label, dashed, curves in [
            (r"mass [$M_\odot$]", "core", masses),
            (r"radius [$R_\odot$]", "lobe", radii),
        ]
    ]
    notable = np.where(transfer_rates > _LEAST_TRANSFER, transfer_rates, np.nan)
    transfer = Panel("transfer\n" r"[$M_\odot$/yr]", curves_of(history, notable))
    return [panel for panel in [*panels, transfer, *orbits] if panel.curves]


def _spaced(places: Array, room: float) -> list[int]:
    """The indices of some of these rising places, which have at least `room` between them."""
    kept = [0]
    for index in range(1, len(places)):
        if places[index] - places[kept[-1]] >= room:
            kept.append(index)
    return kept


def draw_life(figure: Any, history: Samples, transfer_rates: Array, title: str) -> None:
    """The masses, radii, transfer and orbit of a history in Rsun, Myr and Msun, beside the diagram.

    Stages differ in length a millionfold, so the axis of age is stretched: each stretch between two
    events has a width that grows only slowly with its length.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        panels = _life_panels(history, transfer_rates)
    grid = figure.add_gridspec(1, 2, width_ratios=(1.7, 1))
    column = grid[0].subgridspec(len(panels), 1).subplots(sharex=True, squeeze=False)[:, 0]
    events = [event for event in history.events if not event[1].startswith("averaging")]
    ages = np.unique([history.t[0], *(t for t, _ in events), history.t[-1]])
    places = np.cumsum([0, *np.diff(ages) ** 0.15])
    stretched = history._replace(events=[(np.interp(t, ages, places), kind) for t, kind in events])
    for axes, panel in zip(column, panels, strict=True):
        draw_panel(axes, np.interp(history.t, ages, places), panel)
        marks = mark_events(axes, stretched)
        if axes.get_legend() and panel.label.startswith(("mass", "radius")):
            axes.get_legend().remove()  # it would hide curves, and the diagram names the colours
        if panel.label == "eccentricity":
            axes.set_ylim(-0.03, max(axes.get_ylim()[1], 0.3))
        axes.grid(axis="x", linewidth=0.3)
    name_events(column[0], marks)
    ticks = _spaced(places, _TICK_ROOM * places[-1])
    column[-1].set_xticks(places[ticks], [f"{t:.6g}" for t in ages[ticks]], rotation=60)
    column[-1].set_xlabel("age [Myr], linear between events")
    _draw_hr(figure.add_subplot(grid[1]), history)
    figure.suptitle(title, fontsize="medium", wrap=True)
    figure.align_ylabels(column)
