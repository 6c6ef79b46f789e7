"""Write docs/effects.md from the parameter tables of the effects."""

from pathlib import Path

import binevo

PAGE = Path(__file__).resolve().parents[1] / "docs" / "effects.md"

INTRODUCTION = """\
# Effects and parameters

<!-- Written by tools/effects_page.py from the tables in csrc/effects/. Do not edit. -->

`print(binevo.effects())` shows the same tables. [Laws of the effects](laws.md) has the physics.

- A parameter is set on the effect, as `effect.params[name]`, or on a particle, as
  `particle.params[name]`.
- A unit that is a dimension, such as length, means the simulation's own. A named unit, such as
  Msun, is fixed. Luminosities are in the unit that the `*_Lsun` scales define, solar by default.
- A value outside its range is refused. A parameter with no default is unset until it is given.
- "Split only" marks what applies to a [split](guide.md#coupled-and-split-operators) operator alone.
"""
KINDS_OF_VALUE = {"switch": "0 or 1", "vector": "3 numbers", "body": "index or particle"}
KINDS_OF_VALUE["table"] = "[path or array](tables.md)"
RANGES = {"(-inf, inf)": "any", "(0, inf)": "> 0", "[0, inf)": "≥ 0"}


def table(heading, rows):
    lines = ["| " + " | ".join(row) + " |" for row in (heading, *rows)]
    lines.insert(1, "|---" * len(heading) + "|")
    return "\n".join(lines) + "\n"


def values(parameter):
    interval = RANGES.get(parameter.range, parameter.range)
    if parameter.type == "integer":
        return f"integer in {interval}"
    return KINDS_OF_VALUE.get(parameter.type, interval)


def default(parameter):
    if parameter.required or parameter.output:
        return "required" if parameter.required else "output"
    return "" if parameter.default is None else f"{parameter.default:g}"


def section(effect):
    heading = "Parameter", "Set on", "Unit", "Values", "Default", "Purpose"
    rows = [
        (f"`{p.name}`", p.scope, p.unit, values(p), default(p), p.purpose.replace("|", r"\|"))
        for p in effect.parameters.values()
    ]
    loading = f'`extras.load_{effect.kind}("{effect.name}")`'
    return f"## {effect.name}\n\n{effect.purpose}: {loading}.\n\n{table(heading, rows)}"


def render():
    """The text of the page."""
    effects = binevo.effects().values()
    index = [(f"[`{e.name}`](#{e.name.lower()})", e.kind, e.purpose) for e in effects]
    overview = table(("Effect", "Kind", "Purpose"), index)
    return "\n".join([INTRODUCTION, overview, *map(section, effects)])


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
