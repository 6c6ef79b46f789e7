"""The command line: `binevo`, or `python -m binevo`."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from . import BinevoError, Physics, __version__, evolve
from ._demo import report
from ._lives.columns import DEFAULTS, TOLERANCE, UNITS
from ._plots.files import checked_format, save_figure
from ._population_commands import add_commands
from ._sim.catalogue import PHYSICS
from ._sim.physics import FIELDS, RECIPES

_MEANINGS = {
    "m1": "mass of star 1",
    "m2": "mass of star 2",
    "P": "period",
    "a": "semi-major axis, in place of the period",
    "e": "eccentricity",
    "Z": "metallicity",
    "age": "age at which to stop",
    "m3": "mass of a third star",
    "P_out": "its period",
    "a_out": "its semi-major axis",
    "e_out": "its eccentricity",
    "inc": "angle between the two orbits",
    "omega": "argument of the inner pericentre",
    "omega_out": "argument of the outer pericentre",
} | {f"type{k}": f"stellar type that star {k} starts as" for k in (1, 2, 3)}


def _flags(name: str) -> list[str]:
    return list(dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"]))


def _help(meaning: str, unit: str, default: object) -> str:
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{meaning}{f', in {unit}' if unit else ''}{f' ({shown})' if shown is not None else ''}"


def _add_physics(parser: argparse.ArgumentParser) -> None:
    group, usual = parser.add_argument_group("physics, with the defaults in brackets"), Physics()
    for name in FIELDS:
        entry = PHYSICS[name]
        kind: dict[str, Any] = {"type": int if entry.type == "integer" else float, "metavar": "X"}
        if name in RECIPES:
            kind = {"choices": [recipe or "none" for recipe in RECIPES[name]], "type": str.lower}
        elif entry.type == "switch":
            kind = {"action": argparse.BooleanOptionalAction}
        text = _help(entry.purpose, entry.unit, getattr(usual, name))
        group.add_argument(*_flags(name), help=text, **kind)
    text = _help("relative error allowed in a step", "", TOLERANCE)
    group.add_argument("--tolerance", type=float, metavar="X", help=text)


def _physics(options: argparse.Namespace) -> Physics:
    given = {name: value for name in FIELDS if (value := getattr(options, name)) is not None}
    fields: dict[str, Any] = {k: None if value == "none" else value for k, value in given.items()}
    return Physics(**fields)


def _evolve(options: argparse.Namespace) -> int:
    if options.plot is not None:
        checked_format(options.plot)
    birth = {name: getattr(options, name) for name in UNITS}
    life = evolve(**birth, physics=_physics(options), tolerance=options.tolerance)
    print(life, flush=True)
    if options.plot is not None:
        save_figure(report.draw_life(life), options.plot)
    return 0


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
    for name, unit in UNITS.items():
        text = _help(_MEANINGS[name], unit, DEFAULTS.get(name))
        one.add_argument(*_flags(name), type=float, metavar="X", required=name == "m1", help=text)
    one.add_argument("--plot", metavar="PATH", help="draw the life, as .png, .pdf or .svg")
    _add_physics(one)

    add_commands(command, _add_physics, _physics)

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
    except BinevoError as error:
        if hasattr(error, "life"):
            print(error.life)
        print(f"binevo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status


if __name__ == "__main__":
    sys.exit(main())
