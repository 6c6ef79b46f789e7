"""The envelope table (s, rho, c_s) of a donor, from a plain table, a MESA profile or an array."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import FileError, ParameterError
from .._base.system import AnyPath, path_name
from .._base.units import Units
from .arrays import blame_row, read_array
from .mesa import BAD_VALUE, MesaData, is_history, is_mesa, parse_mesa
from .names import COLUMNS, VOCABULARY, choose_columns, unit_fault
from .plain import Table, read_table
from .sources import format_of, open_tables, read_whole
from .text import TextFile, read_text
from .units import with_unit

# Makes the error for a cause that lies in one row, or (with None) in the whole table.
_Blame: TypeAlias = Callable[[int | None, str], ParameterError]

_BAD_LOGARITHM = 99  # of MESA's mark for a bad value; it writes -99 for the logarithm of zero
# MESA's names for each quantity, the preferred first. Those with "log" are decimal logarithms.
_MESA_NAMES = (
    ("radius", "logR", "radius_cm", "logR_cm"),
    ("rho", "density", "logRho", "log_density"),
    ("csound", "log_csound"),
)


def read_envelope(
    source: AnyPath | ArrayLike | MesaData, units: Units | None
) -> NDArray[np.float64]:
    """A new C-contiguous (n, 3) array of s, rho and c_s in code units, with n >= 2.

    Every value is positive and finite, and s = r / R_donor increases strictly. `source` is the
    path of a plain table or a MESA profile, or an array. A MESA profile and astropy quantities
    need `units`.
    """
    if isinstance(source, MesaData):
        return _from_mesa(source, units, blame_row)
    if not isinstance(source, str | bytes | os.PathLike):
        return _long_enough(_checked(read_array(source, units), blame_row), blame_row)
    if os.path.isfile(name := path_name(source) if source else "") and format_of(name):
        return _from_library(name, units)
    file = read_text(source)
    if is_mesa(file):
        data, lines = parse_mesa(file)
        return _from_mesa(data, units, _blame_line(file, lines.tolist()))
    table = read_table(file, lambda so_far: _from_table(file, so_far, units))
    return _long_enough(_from_table(file, table, units), _blame_line(file, table.lines))


def _from_library(name: str, units: Units | None) -> NDArray[np.float64]:
    """A file such as FITS, whose units are as sure as those of quantities, and are converted."""
    (table,) = open_tables(name, VOCABULARY)
    try:
        places = choose_columns([heading.name for heading in table.headings])
        columns = {}
        for place, values in zip(places, read_whole(table, places)[0], strict=True):
            heading = table.headings[place]
            is_stated = heading.units and units is not None
            columns[heading.name] = with_unit(values, heading.units[0]) if is_stated else values
        return read_envelope(columns, units)  # type: ignore[arg-type]
    except FileError:
        raise
    except ParameterError as error:
        raise FileError(f"{name}: {error}") from None


def _blame_line(file: TextFile, lines: Sequence[int]) -> _Blame:
    return lambda row, cause: file.error(None if row is None else lines[row], cause)


def _checked(values: NDArray[np.float64], blame: _Blame) -> NDArray[np.float64]:
    """A copy of `values` in order of increasing s, if they make an envelope."""
    bad = np.argwhere(~(np.isfinite(values) & (values > 0)) | (values == BAD_VALUE))
    if len(bad):
        row, column = bad[0].tolist()
        value = float(values[row, column])
        cause = "but must be positive and finite."
        if value == BAD_VALUE:
            cause = "which is MESA's mark for a bad value. Mend or remove that row."
        elif column == 0 and value == 0:
            cause += " Leave out the centre: the table is interpolated in log s."
        raise blame(row, f"{COLUMNS[column]} is {value!r}, {cause}")
    # Thin zones can share a radius to the printed digits: keep the first.
    rows = np.flatnonzero(np.diff(values[:, 0], prepend=0))
    steps = np.sign(np.diff(values[rows, 0]))
    direction = np.sign(steps.sum()) or (steps[0] if len(steps) else 1.0)
    if np.any(steps != direction):
        row = int(rows[np.argmax(steps != direction) + 1])
        raise blame(
            row,
            f"s is not monotonic: {float(values[row, 0])!r} follows "
            f"{float(values[row - 1, 0])!r}. It must rise, or fall, down the table.",
        )
    return np.array(values[rows[:: int(direction)]], dtype=np.float64, order="C")


def _long_enough(values: NDArray[np.float64], blame: _Blame) -> NDArray[np.float64]:
    if len(values) < 2:
        cause = f"the table is too short: it needs at least 2 radii, and has {len(values)}."
        raise blame(0 if len(values) else None, cause)
    return values


def _from_table(file: TextFile, table: Table, units: Units | None) -> NDArray[np.float64]:
    """The checked rows, once all that it says of their units is checked."""
    values = _checked(table.values, _blame_line(file, table.lines))
    for line, column, label in table.labels:
        if fault := unit_fault(column, label, table.values[:, column].max(), units):
            raise file.error(line, fault)
    return values


def _from_mesa(data: MesaData, units: Units | None, blame: _Blame) -> NDArray[np.float64]:
    if is_history(data):
        raise blame(None, "this is a MESA history. An envelope needs a profile.")
    by_lower_case = {name.lower(): name for name in data}
    columns = []
    for options in _MESA_NAMES:
        name = next((by_lower_case[o.lower()] for o in options if o.lower() in by_lower_case), None)
        if name is None:
            raise blame(
                None,
                f"the MESA profile has no column {' or '.join(options)}. "
                "Add one to profile_columns.list.",
            )
        with np.errstate(over="ignore", under="ignore"):
            column = data[name].astype(np.float64)
            if name.lower().startswith("log"):
                column = np.where(np.abs(column) == _BAD_LOGARITHM, np.nan, 10.0**column)
            columns.append(column)
    if units is None:
        raise blame(
            None,
            "a MESA profile is in cgs and has to be converted. Set sim.units first, "
            'for example sim.units = ("AU", "yr", "Msun").',
        )

    zones = data.get("zone", range(1, len(columns[0]) + 1))

    def blame_zone(row: int | None, cause: str) -> ParameterError:
        if " is nan," in cause:
            cause += " MESA wrote no value there, or its mark for a bad one, 1e99."
        return blame(row, cause if row is None else f"in zone {zones[row]}, {cause}")

    values = _long_enough(_checked(np.column_stack(columns), blame_zone), blame)
    metres, seconds, kilograms = units.sizes
    with np.errstate(all="ignore"):
        values /= [values[-1, 0], kilograms / (1e3 * metres**3), 1e2 * metres / seconds]
    return _checked(values, lambda row, cause: blame(None, f"in sim.units, {cause}"))
