"""The command line: `binevo`, or `python -m binevo`."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import BinevoError, __version__, columns, evolve, recipes
from ._births_command import add_births_options, run_births
from ._demo import report
from ._physics_options import add_physics, flags, help_for, physics_from
from ._plots.files import checked_format, save_figure
from ._population_commands import add_commands, add_outputs, numbers_in, outputs_from, write_aligned
from ._sim.catalogue import LIFE_ARGUMENTS

# A kick's components are given as three numbers after its own option.
_BIRTH = {
    name: entry for name, entry in LIFE_ARGUMENTS.items() if not name.endswith(("_x", "_y", "_z"))
}


def _add_birth(parser: argparse.ArgumentParser) -> None:
    for name, entry in _BIRTH.items():
        text = help_for(entry.purpose, entry.unit, entry.default)
        kind: dict[str, Any] = {"type": float, "metavar": "X", "required": name == "m1"}
        if name.startswith("kick"):
            kind, text = {"nargs": "+", "metavar": "X"}, f"{text}; or its three components"
        parser.add_argument(*flags(name), help=text, **kind)


def _print_table(title: str, table: Any) -> None:
    print(f"\n{title}")
    write_aligned({name: np.asarray(table[name]) for name in table}, sys.stdout)


def _evolve(options: argparse.Namespace) -> int:
    if options.plot is not None:
        checked_format(options.plot)
    given = {name: getattr(options, name) for name in _BIRTH}
    for name in given:
        if isinstance(given[name], list):
            kick = numbers_in(given[name], f"--{name}")
            given[name] = kick[0] if len(kick) == 1 else kick
    given |= outputs_from(options)
    life = evolve(**given, physics=physics_from(options), tolerance=options.tolerance)
    print(life, flush=True)
    if options.columns:
        _print_table("Events", life.events)
        _print_table("Final state", {name: [value] for name, value in life.final.items()})
    if options.at:
        _print_table("Snapshots", life.snapshots)
    if options.plot is not None:
        save_figure(report.draw_life(life), options.plot)
    return 0


def _printing(listing: Callable[[], object]) -> Callable[[argparse.Namespace], int]:
    def run(options: argparse.Namespace) -> int:
        print(listing())
        return 0

    return run


def _demo(options: argparse.Namespace) -> int:
    report.run(options.output)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="binevo", description="Close-binary evolution inside an N-body integrator."
    )
    parser.add_argument("--version", action="version", version=f"binevo {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")

    def command(name: str, run: Callable[..., int], purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    one = command("evolve", _evolve, "follow a star, a binary or a triple, and list its events")
    _add_birth(one)
    add_outputs(one)
    one.add_argument("--plot", metavar="PATH", help="draw the life, as .png, .pdf or .svg")
    add_physics(one)

    births = command("births", run_births, "search for the births of an observed binary")
    add_births_options(births)
    add_physics(births)

    add_commands(command)
    command("recipes", _printing(recipes), "list the choices of the physics, with their sources")
    command("columns", _printing(columns), "list the columns that a life can have")

    demo = command("demo", _demo, "tell one binary's life, run the examples of Ali-Dib (2026)")
    demo.add_argument(
        "--output",
        default="binevo-demo.png",
        metavar="PATH",
        help="the figure, in the format that its suffix names (%(default)s)",
    )
    return parser


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    print(f"binevo: warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give the exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = options.run(options)
            sys.stdout.flush()
    except BinevoError as error:
        if hasattr(error, "life"):
            print(error.life)
        print(f"binevo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as when the output goes to head
        with open(os.devnull, "w") as nowhere:  # Python flushes it once more on leaving
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        return 141
    return status


if __name__ == "__main__":
    sys.exit(main())
