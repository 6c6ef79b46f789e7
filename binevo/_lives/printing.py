"""The table of a life's events, as text and as HTML."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping

from .._base.stellar_types import StellarType
from .._base.values import Array
from .._native import lib
from .._sim.events import KINDS
from .._sim.physics import Physics, physics_in_words
from .columns import ROW, UNITS

_MOST_LINES = 200  # of a life whose overflow starts and ends at every pericentre
_NAMES = dict(enumerate(KINDS)) | {lib.BV_LIFE_START: "start", lib.BV_LIFE_END: "end"}
_ORBITS = (
    {"a": "a/Rsun", "P": "P/day", "e": "e"},
    {"a_out": "a_out", "e_out": "e_out", "inc": "inc"},
)
_FORMATS = {"e": ".3f", "e_out": ".3f", "inc": ".1f"}


def title(birth: Mapping[str, float], physics: Physics) -> str:
    """The stars as they started, and their physics, in one line."""
    names = [name for name in UNITS if name not in ("age", "Z") and not name.startswith("type")]
    shown = [
        name
        for name in [*names, "Z"]
        if abs(birth.get(name, 0)) > 0 or (name.startswith("kick") and birth.get(name) == 0)
    ]
    parts = [f"{name} = {birth[name]:.6g} {UNITS[name].replace('day', 'days')}" for name in shown]
    return ", ".join([*map(str.rstrip, parts), f"physics = {physics_in_words(physics)}"])


def _cell(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _cells(rows: Array, stars: int) -> list[list[str]]:
    """The heading, and a line for each row."""
    numbers = range(1, stars + 1)
    orbits = {name: label for orbit in _ORBITS[: stars - 1] for name, label in orbit.items()}
    heading = ["age/Myr", "event", *(f"{name}{k}" for name in ("type", "m", "R") for k in numbers)]
    lines = [heading + list(orbits.values())]
    half, left_out = _MOST_LINES // 2, len(rows) - _MOST_LINES
    for values in rows if left_out <= 0 else [*rows[:half], *rows[-half:]]:
        row = dict(zip(ROW, values[: len(ROW)].tolist(), strict=True))
        which = f" ({row['star']:.0f})" if row["star"] and stars > 1 else ""
        line = [f"{row['age']:.4f}", _NAMES[int(row["event"])] + which]
        line += [StellarType(int(row[f"type{k}"])).label for k in numbers]
        line += [_cell(row[f"m{k}"], ".3f") for k in numbers]
        line += [_cell(row[f"R{k}"], ".3g" if row[f"R{k}"] < 100 else ".0f") for k in numbers]
        for name in orbits:
            line.append(
                _cell(row[name], _FORMATS.get(name, ".0f" if 1e3 < row[name] < 1e7 else ".4g"))
            )
        lines.append(line)
    if left_out > 0:
        lines.insert(half + 1, ["...", f"{left_out:,} more", *[""] * (len(lines[0]) - 2)])
    return lines


def as_text(caption: str, rows: Array, stars: int) -> str:
    """Aligned columns under the caption."""
    lines = _cells(rows, stars)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = [">", *"<" * (1 + stars), *">" * (len(widths) - 2 - stars)]
    forms = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return "\n".join([caption, *("  ".join(map(format, line, forms)) for line in lines)])


def as_html(caption: str, rows: Array, stars: int) -> str:
    """The same for a notebook."""

    def tagged(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    heading, *lines = _cells(rows, stars)
    body = "".join(tagged("td", line) for line in lines)
    return (
        f"<table><caption>{html.escape(caption)}</caption>"
        f"<thead>{tagged('th', heading)}</thead><tbody>{body}</tbody></table>"
    )
