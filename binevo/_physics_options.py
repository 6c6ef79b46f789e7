"""The options of the command line that choose the physics, from the table of its fields."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable
from typing import Any

from ._lives.run import TOLERANCE
from ._sim.catalogue import PHYSICS
from ._sim.physics import DEFAULTS, Physics, checked_physics
from ._sim.recipes import CHOICES, FIELDS, PRESETS

_NONE = "none"


def flags(name: str) -> list[str]:
    """The spellings of an option: with hyphens, and as in Python."""
    return list(dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"]))


def help_for(meaning: str, unit: str, default: object) -> str:
    """A line of help, with the unit and the default where there are any."""
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{meaning}{f', in {unit}' if unit else ''}{f' ({shown})' if shown is not None else ''}"


def _number_or(*names: str) -> Callable[[str], Any]:
    def value(word: str) -> Any:
        try:
            return word.lower() if word.lower() in names else float(word)
        except ValueError:
            wanted = " or ".join(["a number", *names])
            raise argparse.ArgumentTypeError(f"give {wanted}, not {word!r}") from None

    return value


def _stability(word: str) -> Any:
    """A recipe's name, or ratios by type, as in 3=1.2,4=2."""
    if "=" not in word:
        return word.lower()
    try:
        return {int(kind): float(q) for kind, q in (part.split("=") for part in word.split(","))}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give the ratios by the donor's type, as in 3=1.2,4=2, not {word!r}"
        ) from None


def _how_to_read(field: str) -> dict[str, Any]:
    entry, names = PHYSICS[field], [str(r.name or _NONE) for r in CHOICES.get(field, ())]
    if field == "stability":
        return {"type": _stability, "metavar": f"{{{','.join(names)},TYPE=RATIO,...}}"}
    if entry.type == "switch":
        return {"action": argparse.BooleanOptionalAction}
    if entry.type == "integer":
        return {"choices": names, "type": str.lower} if names else {"type": int, "metavar": "X"}
    names = [name for name in names if name != _NONE] + [_NONE] * (entry.default is None)
    return {"type": _number_or(*names), "metavar": "|".join(["X", *names])}


def add_physics(parser: argparse.ArgumentParser) -> None:
    """Add an option for the preset, for each field of `Physics`, and for the tolerance."""
    group = parser.add_argument_group("physics, with the defaults of the preset bse in brackets")
    text = "the preset that the other options change (bse)"
    group.add_argument("--physics", choices=list(PRESETS), type=str.lower, help=text)
    for field in FIELDS:
        text = help_for(PHYSICS[field].purpose, PHYSICS[field].unit, DEFAULTS[field])
        group.add_argument(*flags(field), help=text, **_how_to_read(field))
    text = help_for("relative error allowed in a step", "", TOLERANCE)
    group.add_argument("--tolerance", type=float, metavar="X", help=text)


def physics_from(options: argparse.Namespace) -> Physics:
    """The physics that those options give."""
    given = {name: value for name in FIELDS if (value := getattr(options, name)) is not None}
    fields: dict[str, Any] = {k: None if value == _NONE else value for k, value in given.items()}
    return dataclasses.replace(checked_physics(options.physics), **fields)
