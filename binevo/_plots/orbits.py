"""The osculating orbits of a simulation at one instant."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.errors import ParameterError
from .._base.strict import Strict
from .._base.system import optional
from .._base.values import Array, choice, length, number, whole

_PROJECTIONS = ("xy", "xz", "yx", "yz", "zx", "zy")
_STYLES = ("trail", "solid")
_MARGIN = 0.55  # half of the width of a plot, in widths of what it shows
_HYPERBOLA_REACH = 3.0  # times the body's distance


def _conic(orbit: Any, position: Array, count: int) -> Array:
    """Points from the focus, once round from the body at `position`. NaN far out on a hyperbola."""
    out = position / orbit.d
    ahead = np.cross(orbit.hvec, out) / orbit.h
    angles = np.linspace(0, 2 * np.pi, count + 1)[:, np.newaxis]
    directions = np.cos(angles) * out + np.sin(angles) * ahead
    r = orbit.d * (1 + out @ orbit.evec) / (1 + directions @ orbit.evec)
    shown = (r > 0) & ((orbit.e < 1) | (r < _HYPERBOLA_REACH * orbit.d))
    points: Array = np.where(shown, r, np.nan)[:, np.newaxis] * directions
    return points


class OrbitPlot(Strict):
    """Draws the bodies and their orbits, as REBOUND's does. Its `fig` and `ax` are matplotlib's.

    The orbits are Jacobi's, or about `primary`. That and `particles`, which are those to draw, are
    indices or names. `color` is True for a colour each, or one colour, or a list of them.
    `orbit_style` is "trail", "solid" or None, and `periastron` draws a line to each pericentre.
    """

    __slots__ = ("_artists", "_extent", "_options", "ax", "fig", "sim")

    def __init__(
        self,
        sim: Any,
        fig: Any = None,
        ax: Any = None,
        figsize: tuple[float, float] = (5, 5),
        projection: str = "xy",
        xlim: Any = None,
        ylim: Any = None,
        unitlabel: str | None = None,
        color: Any = False,
        periastron: bool = False,
        orbit_style: str | None = "trail",
        lw: float = 1.0,
        particles: Iterable[int | str] | None = None,
        primary: int | str | None = None,
        show_primary: bool = True,
        Narc: int = 128,
    ) -> None:
        if not sim.N:
            raise ParameterError("The simulation has no bodies to draw.")
        plane = _PROJECTIONS[choice(projection, "projection", _PROJECTIONS)]
        self._options: dict[str, Any] = {
            "plane": ["xyz".index(name) for name in plane],
            "style": orbit_style and _STYLES[choice(orbit_style, "orbit_style", _STYLES)],
            "count": max(whole(Narc, "Narc"), 2),
            "particles": None if particles is None else list(particles),
            "colours": color,
            "width": lw,
            "periastron": periastron,
            "primary": primary,
            "show_primary": show_primary,
        }
        if ax is None:
            fig = fig or optional("matplotlib.pyplot", "OrbitPlot").figure(figsize=figsize)
            ax = fig.gca()
        self.sim, self.fig, self.ax = sim, ax.figure, ax
        self._artists: list[Any] = []
        labels = [f"{name} {unitlabel or ''}".strip() for name in plane]
        ax.set(aspect="equal", xlabel=labels[0], ylabel=labels[1])
        self.update(updateLimits=True)
        ax.set(xlim=xlim or ax.get_xlim(), ylim=ylim or ax.get_ylim())

    def _colour(self, place: int) -> Any:
        given = self._options["colours"]
        if isinstance(given, list):
            return given[place % len(given)]
        return f"C{place % 10}" if given is True else given or "black"

    def _draw_orbit(self, body: Any, primary: Any, colour: Any) -> Array:
        """Returns the points that were drawn."""
        options, orbit = self._options, body.orbit(primary)
        focus = (primary or self.sim.com(last=body.index)).xyz
        if not (orbit.h > 0 and options["style"]):
            return np.array([body.xyz[options["plane"]]])
        count = options["count"]
        points: Array = (focus + _conic(orbit, body.xyz - focus, count))[:, options["plane"]]
        lines = optional("matplotlib.collections", "OrbitPlot").LineCollection(
            np.stack([points[:-1], points[1:]], axis=1),
            color=colour,
            linewidth=options["width"],
            alpha=np.linspace(0.05, 1, count) if options["style"] == "trail" else 1,
        )
        self._artists.append(self.ax.add_collection(lines, autolim=False))
        if options["periastron"] and orbit.e > 0:
            closest = np.multiply(orbit.evec, orbit.a * (1 - orbit.e) / orbit.e)
            ends = np.array([focus, focus + closest])[:, options["plane"]]
            self._artists += self.ax.plot(*ends.T, ":", color=colour, lw=options["width"])
        return points

    def update(self, updateLimits: bool = False) -> None:
        """Draw the simulation's present state in place of the last."""
        options, bodies, ax = self._options, self.sim.particles, self.ax
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        while self._artists:
            self._artists.pop().remove()
        centre = bodies[options["primary"] or 0]
        primary = None if options["primary"] is None else centre
        chosen = (
            bodies if options["particles"] is None else [bodies[k] for k in options["particles"]]
        )
        drawn = [np.array([centre.xyz[options["plane"]]])]
        if options["show_primary"]:
            self._artists += ax.plot(*drawn[0].T, "*", color="black", markersize=9)
        for place, body in enumerate(body for body in chosen if body != centre):
            drawn.append(self._draw_orbit(body, primary, self._colour(place)))
            self._artists += ax.plot(*body.xyz[options["plane"]], "o", color="black", markersize=4)
        low, high = (extreme(np.vstack(drawn), axis=0) for extreme in (np.nanmin, np.nanmax))
        self._extent = np.column_stack([low, high])
        if updateLimits:
            middle, half = (low + high) / 2, _MARGIN * (high - low).max() or 1
            limits = {name: (c - half, c + half) for name, c in zip(limits, middle, strict=True)}
        ax.set(**limits)


class OrbitPlotSet(Strict):
    """Three `OrbitPlot`s with shared axes: `main` is xy, `top` is xz and `right` is zy.

    `slices` is the size of the two side plots, as a share of the main one. `ax` is a list of three
    axes in that order, and the other keywords are those of `OrbitPlot`.
    """

    __slots__ = ("_slices", "ax_main", "ax_right", "ax_top", "fig", "main", "right", "sim", "top")

    def __init__(
        self,
        sim: Any,
        slices: float = 0.5,
        fig: Any = None,
        ax: Any = None,
        figsize: tuple[float, float] = (7, 7),
        unitlabel: str | None = None,
        **keywords: Any,
    ) -> None:
        if not 0 < (slices := number(slices, "slices")) < np.inf:
            raise ParameterError(f"slices must be positive, not {slices:g}.")
        if "projection" in keywords:
            raise ParameterError("An OrbitPlotSet draws all three projections: give none.")
        if ax is None:
            fig = fig or optional("matplotlib.pyplot", "OrbitPlotSet").figure(figsize=figsize)
            grid = fig.add_gridspec(
                2, 2, width_ratios=(1, slices), height_ratios=(slices, 1), hspace=0.06, wspace=0.06
            )
            main = fig.add_subplot(grid[1, 0])
            top, right = (fig.add_subplot(place) for place in (grid[0, 0], grid[1, 1]))
            ax = main, top, right
        elif length(ax) != 3:
            raise ParameterError("ax must be a list of three axes: main, top and right.")
        self.ax_main, self.ax_top, self.ax_right = ax
        self.sim, self.fig, self._slices = sim, self.ax_main.figure, slices
        limits = {name: keywords.pop(name, None) for name in ("xlim", "ylim")}
        self.main, self.top, self.right = (
            OrbitPlot(sim, ax=axes, projection=plane, unitlabel=unitlabel, **keywords)
            for axes, plane in zip(ax, ("xy", "xz", "zy"), strict=True)
        )
        self._match_limits(**limits)
        self.ax_top.set(xlabel="")
        self.ax_top.tick_params(labelbottom=False)
        self.ax_right.set(ylabel="")
        self.ax_right.tick_params(labelleft=False)

    def _match_limits(self, xlim: Any = None, ylim: Any = None) -> None:
        """Give the three plots one scale, at which each shows all that it has drawn."""
        plots = self.main, self.top, self.right
        extents = np.array([self.main._extent[0], self.main._extent[1], self.top._extent[1]])
        shares = np.array([1, 1, self._slices])
        halves = shares * (_MARGIN * (np.ptp(extents, axis=1) / shares).max() or 1)
        x, y, z = extents.mean(axis=1)[:, None] + halves[:, None] * [-1, 1]
        x, y = x if xlim is None else xlim, y if ylim is None else ylim
        z = z.mean() + self._slices * np.ptp(x) / 2 * np.array([-1, 1])
        for plot, across, up in zip(plots, (x, x, z), (y, z, y), strict=True):
            plot.ax.set(xlim=tuple(across), ylim=tuple(up))

    def update(self, updateLimits: bool = False) -> None:
        """Draw the simulation's present state in place of the last."""
        for plot in (self.main, self.top, self.right):
            plot.update()
        if updateLimits:
            self._match_limits()
