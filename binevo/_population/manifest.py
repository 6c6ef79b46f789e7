"""What a population's folder records of its making, and how a later call differs from that."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._base.errors import ParameterError, warn
from .._births.cells import from_record
from .._births.names import NUMBERS, SETTINGS, STREAM
from .._births.survey import FORMAT_1_COLUMNS, Survey, recorded
from .._io.archive import entry
from .._sim.own_recipes import digest_of
from .._sim.physics import Physics
from .._sim.recipes import FIELDS
from .rows import Request

Manifest = dict[str, Any]

LEAST_IN_A_SHARD = 16

_LEAST_BLOCKS = 100  # so that the last leaves no core idle for long
_MOST_BLOCKS = 10_000  # so that a folder holds no more files than are handy
_USUAL_ROWS, _MOST_ROWS = 1000, 10_000
_FORMAT_1_RELEASE = "0.1.0"  # which did not record its version
_FORMAT_1_TABLES = ("final", "events", "failures")


def contents(
    survey: Survey, request: Request, columns: Mapping[str, list[str]], ignored: list[str]
) -> Manifest:
    """The manifest of a folder for this table, whose results have these `columns`."""
    return {
        "rows": survey.count,
        "rows_in_a_shard": survey.size,
        "digests": survey.digests,
        "ignored": ignored,
        "stars": 2 + request.triples,
        "physics": recorded(request.physics),
        "function_digests": _function_digests(request.physics),
        "tolerance": request.tolerance,
        "added_columns": list(request.columns),
        "at": None if request.at is None else list(request.at),
        "columns": dict(columns),
    }


def _function_digests(physics: Physics) -> dict[str, str]:
    return {name: digest_of(f) for name in FIELDS if callable(f := getattr(physics, name))}


def warn_of_changed_functions(found: Manifest, physics: Physics) -> None:
    """A name does not show that a function was edited, and all lambdas have the same one."""
    old = found.get("function_digests")
    for field, digest in _function_digests(physics).items():
        if isinstance(old, dict) and old.get(field, digest) != digest:
            warn(
                f"The function for {field} has changed since this folder was made, or Python has. "
                "The stored rows are still those of the old function. For the new one, give a new "
                "folder as out."
            )


def updated(found: Manifest) -> Manifest:
    """A manifest of any format, with what a later format has added."""
    if found["version"] > 1:
        return found
    added = {"binevo": _FORMAT_1_RELEASE, "added_columns": [], "at": None, "ignored": [STREAM]}
    return added | found


def shard_size(count: int, least: int) -> int:
    """The rows to a block. A folder of format 1 does not record that, so this rule must stay."""
    usual = max(min(count // _LEAST_BLOCKS, _USUAL_ROWS), least, count // _MOST_BLOCKS)
    return min(usual, _MOST_ROWS)


def stored_layout(found: Manifest) -> tuple[int, dict[str, list[str]]]:
    """The rows to a shard of a folder, and the columns that each of its tables must have."""
    if found["version"] > 1:
        return max(entry(found, "rows_in_a_shard", int), 1), entry(found, "columns", dict)
    columns = {"final": ["row", "age"], "events": ["row"], "failures": ["row", "kind"]}
    return shard_size(entry(found, "rows", int), LEAST_IN_A_SHARD), columns


def stored_arguments(found: Manifest) -> list[str] | None:
    """Those in a folder's births. An equal table may have more or fewer, which hold defaults."""
    columns = found.get("columns")
    births = columns.get("births", ()) if isinstance(columns, dict) else ()
    return [name for name in births if name in NUMBERS or name in SETTINGS] or None


def needed_columns(wanted: Manifest, found: Manifest) -> dict[str, list[str]]:
    """The columns that each stored block must have. Format 1 had no births and no labels."""
    columns: dict[str, list[str]] = wanted["columns"]
    if found["version"] > 1:
        return columns
    labels = set(columns["births"]) - {"row", *NUMBERS, *SETTINGS}
    return {table: [c for c in columns[table] if c not in labels] for table in _FORMAT_1_TABLES}


def differences(found: Manifest, wanted: Manifest, survey: Survey) -> list[str]:
    """Each thing that the folder was made with and this call is not, with the folder's value."""
    listed = []
    if rows := _other_rows(found, wanted, survey):
        listed.append(f"rows ({rows})")
    if physics := _other_physics(found.get("physics"), wanted["physics"]):
        listed.append(f"physics ({physics})")
    if found.get("stars") != wanted["stars"]:
        listed.append(f"columns (those of {found.get('stars')} stars, not {wanted['stars']})")
    for key, name in [("added_columns", "columns"), ("at", "at"), ("tolerance", "tolerance")]:
        if found.get(key) != wanted[key]:
            listed.append(f"{name} ({_short(found.get(key))}, not {_short(wanted[key])})")
    return listed


def _short(value: Any) -> str:
    if isinstance(value, dict) and "function" in value:
        return f"the function {value['function']}"
    text = "none" if value == [] else repr(value)
    return text if len(text) < 200 else f"{text[:130]} ... {text[-60:]}"


def _other_rows(found: Manifest, wanted: Manifest, survey: Survey) -> str:
    if found.get("rows") != wanted["rows"]:
        return f"{found.get('rows')} of them, not {wanted['rows']}"
    if found["version"] > 1:
        old, new = found.get("digests"), wanted["digests"]
        old = old if isinstance(old, dict) else {}
        changed = [name for name in old | new if old.get(name) != new.get(name)]
        return f"they differ in {', '.join(changed)}" if changed else ""
    unread = [k for k in survey.digests if k in NUMBERS | SETTINGS and k not in FORMAT_1_COLUMNS]
    if unread:
        return f"binevo {_FORMAT_1_RELEASE} did not use the table's {', '.join(unread)}"
    if found.get("digest") != survey.format_1_digest:
        return f"their values differ, or binevo {_FORMAT_1_RELEASE} misread their units or columns"
    return ""


def _other_physics(old: Any, new: Mapping[str, Any]) -> str:
    """A field that is newer than the folder had its default, which is the released physics."""
    old = recorded(Physics()) | (old if isinstance(old, dict) else dict.fromkeys(new, "unknown"))
    changed = [name for name in old if name not in new or old[name] != new[name]]
    return "; ".join(f"{k}={_short(old[k])}, not {_short(new.get(k))}" for k in changed)


def stored_request(found: Manifest, physics: Physics | None) -> Request | None:
    """What a folder's rows were asked, or None if that needs a function that is not given."""
    fields = entry(found, "physics", dict)
    if physics is not None:
        if other := _other_physics(fields, recorded(physics)):
            raise ParameterError(f"this folder was made with other physics ({other}).")
        warn_of_changed_functions(found, physics)
    elif any(isinstance(value, dict) and "function" in value for value in fields.values()):
        return None
    else:
        physics = from_record("physics", fields)
    at = entry(found, "at", list, type(None))
    return Request(
        physics,
        entry(found, "tolerance", float),
        entry(found, "stars", int) == 3,
        tuple(entry(found, "added_columns", list)),
        None if at is None else tuple(at),
    )
