"""The recipes and the presets of the C library, as Python objects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .._base.listing import Listing, aligned
from .._native import lib
from .catalogue import PHYSICS, text

OWN = -1  # the number of a function of one's own, among the choices of its field

# In C the fit for lambda is a field of its own, beside the number, and so is each critical ratio.
LAMBDA_FIT, RATIO = "lambda_fit", "critical_ratio_"
FIELDS = tuple(
    name for name in PHYSICS if name not in ("stream", LAMBDA_FIT) and not name.startswith(RATIO)
)


class Recipe(NamedTuple):
    """One choice of a `field` of `Physics`, which has the `name` as its value.

    `sources` are the papers to cite for it, and `parameters` the other fields that it reads. A
    field that is a switch or a number is listed under the name True.
    """

    field: str
    name: str | bool | None
    purpose: str
    sources: tuple[str, ...]
    parameters: tuple[str, ...]


def c_field(field: str) -> str:
    """The field of the C library that holds the choice of this one."""
    return LAMBDA_FIT if field == "lambda_ce" else field


def _papers(pointer: Any) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text(pointer).split(";"))))


def _choices(field: str) -> list[Recipe]:
    found: list[Recipe] = []
    while info := lib.bv_recipe_of(c_field(field).encode(), len(found)):
        name, parameters = text(info.name), tuple(text(info.parameters).split())
        found.append(
            Recipe(
                field,
                None if name == "none" else name,
                text(info.purpose),
                _papers(info.source),
                parameters,
            )
        )
    return found


def _table(entries: Iterable[Recipe]) -> str:
    rows = [(r.field, repr(r.name), r.purpose, "; ".join(r.sources)) for r in entries]
    return aligned([("field", "choice", "purpose", "source"), *rows])


def _family(field: str) -> Listing[Recipe]:
    entries = [r for r in CHOICES.get(field, ()) if r.name or c_field(field) == field]
    if sources := _papers(lib.bv_physics_source(field.encode())):
        entries.append(Recipe(field, True, PHYSICS[field].purpose, sources, ()))
    return Listing(f"recipe for {field}", {entry.name: entry for entry in entries}, _table)


# The recipes of each field that has any, by their numbers in C.
CHOICES = {field: found for field in FIELDS if (found := _choices(field))}
# How the function is called, for each field that takes one.
FUNCTIONS = {
    field: text(info.purpose)
    for field in FIELDS
    if (info := lib.bv_recipe_of(c_field(field).encode(), OWN))
}
_RECIPES: Listing[Mapping[Any, Recipe]] = Listing(
    "field with recipes",
    {field: family for field in FIELDS if (family := _family(field))},
    lambda families: _table(entry for family in families for entry in family.values()),
)


def recipes() -> Mapping[str, Mapping[Any, Recipe]]:
    """Every choice of `Physics` with its source, by its field and then its name.

    Print the result, or one field of it, for a table.
    """
    return _RECIPES


def _read_presets() -> dict[str, dict[str, Any]]:
    presets: dict[str, dict[str, Any]] = {}
    while preset := lib.bv_preset_of(len(presets)):
        fields, entry = presets.setdefault(text(preset.name), {}), preset.values
        while entry.field:
            field = "lambda_ce" if text(entry.field) == LAMBDA_FIT else text(entry.field)
            fields[field] = text(entry.recipe) or entry.value
            entry += 1
    return presets


PRESETS = _read_presets()
