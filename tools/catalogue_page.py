"""Write docs/catalogue.md from the C library's tables of physics, recipes and columns."""

import re
from pathlib import Path

import binevo
from binevo._sim.catalogue import PHYSICS
from binevo._sim.recipes import CHOICES, FIELDS, PRESETS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "catalogue.md"

TEXT = """\
# Catalogue of fields, recipes and columns

<!-- Written by tools/catalogue_page.py from the tables in csrc/. Do not edit. -->

## Fields of Physics

Each field has its value under each preset, and `Physics()` is `"bse"`. [Recipes](recipes.md) and \
[stars](stars.md) explain them.

{fields}

## Recipes and their sources

`print(binevo.recipes())` and `binevo recipes` show the same choices.

{recipes}

## Columns of a life

`print(binevo.columns())` and `binevo columns` show the same. A column of star 1 has its like for \
stars 2 and 3.
Those in bold are always there, and the others come with \
[`columns=`](lives.md#more-columns-and-snapshots).

{columns}
"""


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def shown(value):
    return f"{value:g}" if isinstance(value, float) else f"`{value!r}`".replace("'", '"')


def field_row(name):
    entry, values = PHYSICS[name], [getattr(binevo.Physics.preset(p), name) for p in PRESETS]
    has_range = entry.type == "real" and name not in CHOICES
    limits = f"{entry.range} {entry.unit}".strip() if has_range else ""
    return [f"`{name}`", *map(shown, values), limits, entry.purpose]


def recipe_row(recipe):
    reads = f"; reads {', '.join(f'`{name}`' for name in recipe.parameters)}"
    purpose = recipe.purpose + reads * bool(recipe.parameters)
    return [f"`{recipe.field}`", shown(recipe.name), purpose, "; ".join(recipe.sources)]


def render():
    """The text of the page."""
    recipes = [recipe for family in binevo.recipes().values() for recipe in family.values()]
    columns = [
        [f"**`{name}`**" if column.usual else f"`{name}`", column.unit, column.meaning]
        for name, column in binevo.columns().items()
        if not re.search("[23]", name)
    ]
    return TEXT.format(
        fields=table(["Field", *map(shown, PRESETS), "Range", "Meaning"], map(field_row, FIELDS)),
        recipes=table(["Field", "Choice", "Is", "Source"], map(recipe_row, recipes)),
        columns=table(["Column", "Unit", "Meaning"], columns),
    )


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
