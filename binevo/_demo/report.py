"""The demonstration: runs the cases, prints their results and draws them."""

from __future__ import annotations

from typing import Any

from .. import __version__
from .._base.errors import MissingPackageError
from .._base.system import optional
from .._lives.life import Life, evolve
from .._plots.files import checked_format, save_figure
from .._plots.stars import LIFE_SIZE
from .._sim.engine import instruction_set
from .cases import CASES, Outcome, Panel, Result


def run(output: str) -> None:
    """Print a life and the results of all cases, and with matplotlib draw them in `output`."""
    try:
        checked_format(output)
        figure = _blank_figure(13, 17)
    except MissingPackageError:
        figure = None
    print(f"binevo {__version__} ({instruction_set()}): the life of a binary\n")
    life = evolve(m1=2.5, m2=0.7, P=1200, e=0.1, age=850, physics="2026")
    print(f"{life}\n\nThe examples of Ali-Dib (2026)\n")
    print(f"{'':<46}{'binevo':>14}{'closed form':>14}{'rel. diff.':>12}")
    outcomes = []
    for number, case in enumerate(CASES, 1):
        outcome = case()
        outcomes.append(outcome)
        print(f"{number}. {outcome.title}", *map(_row, outcome.results), sep="\n", flush=True)
    if not figure:
        print(
            "\nThe figure needs the extra binevo[plot]: pip install matplotlib, and run this again."
        )
        return
    above, below = figure.subfigures(2, height_ratios=(7, 10))
    life._draw(above)
    _draw(below, outcomes)
    print()
    save_figure(figure, output)


def draw_life(life: Life) -> Any:
    """The figure of `life.plot()`, made without a display."""
    figure = _blank_figure(*LIFE_SIZE)
    life._draw(figure)
    return figure


def _row(result: Result) -> str:
    row = f"   {result.label:<43}{result.value:>14.8g}"
    if result.exact is None:
        return row
    return f"{row}{result.exact:>14.8g}{abs(result.value / result.exact - 1):>12.0e}"


def _blank_figure(*size: float) -> Any:
    return optional("matplotlib.figure", "The figure").Figure(figsize=size, layout="constrained")


def _draw(figure: Any, outcomes: list[Outcome]) -> None:
    panels = [
        (f"{number}. {outcome.title}", panel)
        for number, outcome in enumerate(outcomes, 1)
        for panel in outcome.panels
    ]
    for axes, (title, panel) in zip(figure.subplots(3, 3).flat, panels, strict=True):
        axes.set_title(title, loc="left", fontsize="medium")
        _draw_panel(axes, panel)


def _draw_panel(axes: Any, panel: Panel) -> None:
    for curve in panel.curves:
        style = {"color": "black", "ls": "--", "lw": 1} if curve.exact else {"lw": 2.5}
        axes.plot(curve.t, curve.values, label=curve.label, **style)
    axes.set(xlabel=panel.xlabel, ylabel=panel.ylabel, xscale=panel.xscale, yscale=panel.yscale)
    if len(panel.curves) > 1:
        axes.legend(frameon=False, fontsize="small")
