"""A star's life as a table, from a MESA history or a MIST track."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FileError, ParameterError, warn
from .._base.ranges import LEAST_Z, MOST_Z, SOLAR_Z
from .._base.stellar_types import StellarType
from .._base.strict import Strict
from .._base.system import AnyPath, path_name
from .._base.units import SIZES
from .._base.values import Array, read_only
from .._native import lib
from . import mesa
from .header import Vocabulary, find_layout
from .lines import BRACKETED, parsed_lines
from .sources import format_of, open_tables, read_whole
from .stages import find_types
from .table import Heading
from .text import TextFile, parse_number, read_text
from .units import conversion, is_no_unit, is_unit, unit_in_remark

_YEAR, _RSUN, _MSUN = SIZES["time"]["yr"], SIZES["length"]["Rsun"], SIZES["mass"]["Msun"]
_LSUN, _SOLAR_TEFF = 3.828e26, 5772.0  # W and K, nominal
_MOST_ROWS = 1_000_000
_METALLICITY = ("zinit", "initial_z", "z")  # in the header of MIST, of MESA, and of any other

# The columns that can give each quantity, best first, with the factor to years or solar units.
# Each may also be a logarithm, with log_ or log before its name.
_SOURCES: dict[str, dict[str, float]] = {
    "age": {
        "star_age": 1,
        "star_age_yr": 1,
        "star_age_day": 86400 / _YEAR,
        "star_age_hr": 3600 / _YEAR,
        "star_age_min": 60 / _YEAR,
        "star_age_sec": 1 / _YEAR,
    },
    "mass": {"star_mass": 1},
    "radius": {"radius": 1, "R": 1, "photosphere_r": 1}
    | {"radius_cm": 0.01 / _RSUN, "R_cm": 0.01 / _RSUN},
    "luminosity": {"luminosity": 1, "L": 1, "photosphere_L": 1}
    | {"luminosity_ergs_s": 1e-7 / _LSUN, "L_ergs_s": 1e-7 / _LSUN},
    "temperature": {"Teff": 1 / _SOLAR_TEFF, "effective_T": 1 / _SOLAR_TEFF},
    "core mass": {"he_core_mass": 1, "h1_boundary_mass": 1},
    "inertia": {"i_rot_total": 1e-7 / (_MSUN * _RSUN**2)},
    "phase": {"phase": 1},
    "hydrogen": {"center_h1": 1},
    "helium": {"center_he4": 1},
    "carbon core": {"co_core_mass": 1, "c_core_mass": 1, "he4_boundary_mass": 1},
}
_NEEDED = {
    "age": "star_age",
    "mass": "star_mass",
    "radius": "log_R or radius, nor both log_L and log_Teff",
    "luminosity": "log_L or luminosity, nor both log_R and log_Teff",
}
# For a column that states its unit: the name that it takes, and the unit of that.
_UNITS = {
    "age": ("star_age", "yr"),
    "mass": ("star_mass", "Msun"),
    "radius": ("radius", "Rsun"),
    "luminosity": ("luminosity", "Lsun"),
    "temperature": ("Teff", "K"),
    "core mass": ("he_core_mass", "Msun"),
    "carbon core": ("co_core_mass", "Msun"),
    "inertia": ("i_rot_total", "g cm2"),
}
_VOCABULARY = Vocabulary(
    is_known=lambda name: _quantity_of(name) is not None,
    has_unit=lambda name: _quantity_of(name) in _UNITS,
    is_header=lambda names: len(set(map(_quantity_of, names)) - {None}) > 1,
    wanted="columns such as star_age and star_mass, so this is no MESA history or MIST track",
)


class _Column:
    def __init__(self, place: int, doc: str, factor: float = 1) -> None:
        self._place, self._factor, self.__doc__ = place, factor, doc

    def __get__(self, track: Track | None, owner: type) -> Array:
        if track is None:
            return self  # type: ignore[return-value]
        return read_only(track._rows[:, self._place] * self._factor)


class Track(Strict):
    """A MESA history or a MIST `.track.eep` file, gzipped or not, for `add_star(track=...)`.

    The star follows its mass, radius and luminosity and, where they are given, its core mass and
    moment of inertia. Any other table with MESA's names serves too, with the units that it states.
    Rows that a restart superseded are dropped. A file that cannot serve raises `FileError`, which
    names the line or the column that is lacking.
    """

    __slots__ = ("_Z", "_path", "_rows")

    ages = _Column(0, "The ages of the rows in years.", 1e6)
    masses = _Column(1, "The masses in Msun.")
    radii = _Column(2, "The radii in Rsun.")
    luminosities = _Column(3, "The luminosities in Lsun.")
    core_masses = _Column(4, "The masses of the helium core in Msun, or NaN.")
    types = _Column(6, "The numbers of the `StellarType` that each row was judged to have.")

    def __init__(self, path: AnyPath) -> None:
        name = path_name(path)
        header: Mapping[str, Any]
        columns: Mapping[str, NDArray[Any]]
        if os.path.isfile(name) and format_of(name):
            file = TextFile(name, "")
            columns, lines, header = _read_table(name)
        elif mesa.is_mesa(file := read_text(path, _may_be_large)):
            columns, lines = mesa.parse_mesa(file)
            header = columns.header
        else:
            columns, lines, header = _parse_text(file)
        self._rows, self._path = _track_rows(file, columns, lines), file.name
        self._Z = _metallicity(header)

    @property
    def Z(self) -> float | None:
        """The metallicity at birth that the file's header states, or None."""
        stated: float | None = getattr(self, "_Z", None)  # an old pickle has none
        return stated

    @property
    def path(self) -> str:
        """The name of the file."""
        return self._path

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        first, last = (StellarType(int(kind)).label for kind in self.types[[0, -1]])
        return (
            f"<Track {self._path!r}: {self.masses[0]:.4g} Msun, {len(self):,} rows from "
            f"{self.ages[0]:.4g} yr ({first}) to {self.ages[-1]:.6g} yr ({last})>"
        )


def metallicity_for(Z: Any, track: Track | None) -> Any:
    """That of a star: the one given, or else its track's as far as the fits reach, or the Sun's."""
    if Z is not None or track is None or track.Z is None:
        return SOLAR_Z if Z is None else Z
    nearest = min(max(track.Z, LEAST_Z), MOST_Z)
    if nearest != track.Z:
        warn(
            f"{track.path}: Z = {track.Z:g} is beyond the fits that estimate what a track lacks, "
            f"so the star has Z = {nearest:g}. It follows the track all the same."
        )
    return nearest


_Content = tuple[Mapping[str, NDArray[Any]], NDArray[np.int64], Mapping[str, Any]]


def _may_be_large(head: TextFile) -> bool:
    return mesa.is_mesa(head) or "star_age" in head.text


def _parse_text(file: TextFile) -> _Content:
    """Rows below a line of names, as in MIST's files, where that line is a comment."""
    layout = find_layout(file.name, file.lines(), _VOCABULARY)
    titles = itertools.takewhile(lambda line: line[0] < layout.last_title, file.lines())
    header = _stated_values(layout.remarks) | _mist_header(titles)
    if layout.separator != " " or '"' in file.text:  # as a spreadsheet or pandas writes it
        columns, numbers, _ = _read_table(file.name)
    else:  # as Fortran does, with its own marks for bad values
        names = [heading.name for heading in layout.headings]
        lines = parsed_lines(line for line in file.lines() if line[0] > layout.last_title)
        rows = (
            (n, text)
            for n, text, is_comment, _ in lines
            if not is_comment and text.split() != names
        )
        values, numbers = mesa.read_rows(file, rows, names)
        columns = _in_our_units(file.name, layout.headings, list(values.T), layout.remarks)
    if not len(numbers):
        raise file.error(layout.last_title, "no rows follow the names of the columns.")
    return columns, numbers, header


def _read_table(name: str) -> _Content:
    """Any table. If it has no lines, its rows are counted from 1 as lines are."""
    (table,) = open_tables(name, _VOCABULARY)
    places = [k for k, heading in enumerate(table.headings) if _quantity_of(heading.name)]
    values, lines = read_whole(table, places) if places else ([], [])
    values = [np.where(np.abs(v) == mesa.BAD_VALUE, np.nan, v) for v in values]
    numbers = np.array(lines or range(1, len(values[0]) + 1 if values else 1), np.int64)
    columns = _in_our_units(name, [table.headings[k] for k in places], values, table.remarks)
    return columns, numbers, _stated_values(table.remarks)


def _in_our_units(
    name: str, headings: list[Heading], values: list[Array], remarks: list[str]
) -> dict[str, Array]:
    """The columns by name. One whose unit is stated is converted, and named as MESA would."""
    remarked = {
        words[-1].lower(): unit
        for words, unit, _ in filter(None, map(unit_in_remark, remarks))
        if is_unit(unit)
    }
    columns = {}
    for (label, units, _), column in zip(headings, values, strict=True):
        bare, quantity = _bare(label), _quantity_of(label)
        stated = [*units, *(unit[1:-1] for unit in BRACKETED.findall(label))]
        stated += [remarked[word] for word in (bare.lower(), quantity) if word in remarked]
        is_log = bare.lower().startswith("log")
        stated = [u for u in stated if not is_no_unit(str(u)) and str(u) not in ("dex", "log")]
        if stated and quantity in _UNITS:
            is_linear = not re.match("dex|log", str(stated[0]))
            bare, unit = _UNITS[quantity]
            try:
                convert = conversion(stated[0], unit, f"the column {label}")
            except ParameterError as error:
                raise FileError(f"{name}: {error}") from None
            with np.errstate(over="ignore"):
                column = convert(10**column if is_log and is_linear else column)
        columns[bare] = column
    return columns


def _stated_values(remarks: list[str]) -> dict[str, float | None]:
    pairs = (re.split(r"\s*[=:]\s*", remark.strip(), maxsplit=1) for remark in remarks)
    return {pair[0]: parse_number(pair[1]) for pair in pairs if len(pair) == 2}


def _mist_header(titles: Iterable[tuple[int, str]]) -> dict[str, float | None]:
    """MIST gives some values as a line of names above a line of numbers."""
    lists = [re.split(r"[\s,;]+", text.strip('# \t,;"')) for _, text in titles]
    return {
        name: parse_number(value)
        for names, values in itertools.pairwise(lists)
        if len(names) == len(values) and "Zinit" in names
        for name, value in zip(names, values, strict=True)
    }


def _metallicity(header: Mapping[str, Any]) -> float | None:
    stated = {name.lower(): value for name, value in header.items()}
    for name in _METALLICITY:
        if isinstance(value := stated.get(name), int | float) and 0 <= value < 1:
            return float(value)
    return None


def _bare(name: str) -> str:
    return BRACKETED.sub("", name).strip()


def _spellings(name: str) -> tuple[str, str, str]:
    return name.lower(), f"log_{name}".lower(), f"log{name}".lower()


def _quantity_of(column: str) -> str | None:
    for quantity, sources in _SOURCES.items():
        if any(_bare(column).lower() in _spellings(name) for name in sources):
            return quantity
    return None


def _quantities(columns: Mapping[str, NDArray[Any]]) -> dict[str, Array]:
    """Those of `_SOURCES` that the columns give, or imply."""
    lower = {name.lower(): column for name, column in columns.items()}
    found: dict[str, Array] = {}
    for quantity, sources in _SOURCES.items():
        for name, factor in sources.items():
            for is_log, spelling in enumerate(_spellings(name)):
                if spelling in lower and quantity not in found:
                    values = lower[spelling].astype(float)
                    found[quantity] = factor * (10**values if is_log else values)
    if "temperature" in found:
        flux = found["temperature"] ** 4
        if "luminosity" in found:
            found.setdefault("radius", np.sqrt(found["luminosity"] / flux))
        elif "radius" in found:
            found["luminosity"] = found["radius"] ** 2 * flux
    return found


def _track_rows(file: TextFile, columns: Mapping[str, NDArray[Any]], lines: Any) -> Array:
    """The rows as the C library takes them."""
    with np.errstate(all="ignore"):
        found = _quantities(columns)
    if lacking := [name for name in _NEEDED if name not in found]:
        hint = " This is a profile, not a history." * ("zone" in columns)
        hint += " This is the binary's history: give one star's." * ("star_1_mass" in columns)
        cause = f"a track needs the {lacking[0]}, but there is no column {_NEEDED[lacking[0]]}."
        raise file.error(None, cause + hint)
    found["age"] = found["age"] / 1e6
    for name in ("mass", "radius", "luminosity"):
        if (wrong := found[name] <= 0).any():
            raise file.error(int(lines[wrong.argmax()]), f"the {name} is not positive.")
    if empty := [name for name in _NEEDED if len(lines) and np.isnan(found[name]).all()]:
        raise file.error(None, f"a track needs the {empty[0]}, but no row has a value for it.")
    keep = np.flatnonzero(np.isfinite(sum(found[name] for name in _NEEDED)))
    if 0 < len(keep) < len(lines):
        bad = np.setdiff1d(lines, lines[keep])
        warn(f"{file.name}, line {bad[0]}: {len(bad)} row(s) lack a value, and are left out.")
    keep = keep[mesa.superseded_by_none(found["age"][keep])]
    if not 2 <= len(keep) <= _MOST_ROWS:
        raise file.error(
            None,
            f"a track needs 2 to {_MOST_ROWS:,} whole rows of increasing age, not {len(keep):,}.",
        )
    found = {name: _filled(values[keep]) for name, values in found.items()}
    rows = np.full((len(keep), lib.BV_TRACK_COLUMNS), math.nan)
    for place, name in enumerate(_NEEDED):
        rows[:, place] = found[name]
    rows[:, 4] = np.maximum(found.get("core mass", math.nan), 0)
    if np.all(found.get("inertia", 0) > 0):  # MESA writes 0 for a star that does not rotate
        rows[:, 5] = found["inertia"]
    rows[:, 6] = find_types({name: v for name, v in found.items() if not np.isnan(v).any()})
    return read_only(rows)


def _filled(values: Array) -> Array:
    """With each bad value replaced by the good one before it, or else by the first."""
    good = np.isfinite(values)
    latest = np.maximum.accumulate(np.where(good, np.arange(len(values)), good.argmax()))
    return np.where(good.any(), values[latest], np.nan)
