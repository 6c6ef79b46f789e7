"""The results of many lives."""

from __future__ import annotations

import bisect
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import BodyIndexError, FileError, ParameterError, ParameterTypeError, warn
from .._base.strict import Strict
from .._base.system import AnyPath, optional, path_name
from .._base.values import whole
from .._batch.faults import Failure
from .._batch.folder import read_manifest
from .._births.cells import setting_value
from .._births.names import NUMBERS, SETTINGS
from .._io.archive import entry
from .._lives.columns import USUAL, Columns, as_table
from .._lives.life import Life
from .._plots.population import POPULATION_SIZE, draw_population
from .._sim.physics import Physics, checked_physics
from . import channels, manifest
from .chunks import Tables, arguments_of, as_failures
from .rows import FAILED_TYPE, Request
from .shards import FORMAT, InFolder, Store, joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

NO_BIRTHS = "binevo 0.1.0 did not keep them: repeat the call of evolve_population that made it."

_SHOWN = 3
_SAME = 1e-3  # the share to which lives converge, and within which a replay is the stored life


class Population(Strict):
    """What `evolve_population` returns. Its units are those of a `Life`.

    Its tables are DataFrames, or without pandas dicts of arrays. With `out`, each is read from that
    folder when it is first asked for. Each has the table's `weight` and labels, if it had any.
    """

    # A pickle of the first release has neither a request nor empty tables.
    __slots__ = ("_count", "_empty", "_request", "_store", "_tables")

    _count: int
    _empty: Tables | None
    _request: Request | None
    _store: Store
    _tables: dict[str, Any]

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise ParameterTypeError("A Population comes from binevo.evolve_population.")

    @staticmethod
    def load(folder: AnyPath, physics: Physics | str | None = None) -> Population:
        """The population in the folder of a finished run, without its table.

        If a recipe was a function, `life` needs that again in the `physics`.
        """
        path = os.path.abspath(path_name(folder))
        found = manifest.updated(read_manifest(os.path.join(path, FORMAT.manifest), FORMAT.name))
        try:
            request = manifest.stored_request(
                found, None if physics is None else checked_physics(physics)
            )
            count = entry(found, "rows", int)
            size, columns = manifest.stored_layout(found)
        except ParameterError as error:
            raise FileError(f"{path}: {error}") from None
        store = InFolder(path, count, columns)
        if len(store.take_stock(size, columns)) < max(-(-count // size), 1):
            raise FileError(f"{path}: this run is not finished. Repeat its call to finish it.")
        return assemble(count, store, request, None)

    def _table(self, name: str, lacking: str = "") -> Any:
        if name not in self._tables:
            empty = getattr(getattr(self, "_empty", None), name, {})
            if not (columns := joined([empty, *(part for (part,) in self._store.parts(name))])):
                raise ParameterError(f"This population has no {name}. {lacking}")
            if name == "births":
                columns |= {k: _values(k, columns[k]) for k in columns if k in SETTINGS}
            self._tables[name] = as_failures(columns) if name == "failures" else as_table(columns)
        return self._tables[name]

    @property
    def final(self) -> DataFrame | Columns:
        """The `row` and the `Life.final` of each, in order. One that failed has NaN and type -1."""
        table: DataFrame | Columns = self._table("final")
        return table

    @property
    def events(self) -> DataFrame | Columns:
        """The `Life.events` of all rows that did not fail, with the `row` of each."""
        table: DataFrame | Columns = self._table("events")
        return table

    @property
    def snapshots(self) -> DataFrame | Columns:
        """The `Life.snapshots` of all rows that did not fail, with the `row` of each."""
        table: DataFrame | Columns = self._table("snapshots", "Give their ages as at=.")
        return table

    @property
    def births(self) -> DataFrame | Columns:
        """The table as it was read: each `row`, under `evolve`'s names and in its units."""
        table: DataFrame | Columns = self._table("births", NO_BIRTHS)
        return table

    @property
    def failures(self) -> list[Failure]:
        """The rows that failed, in order. The error of a row of text begins with its line."""
        failures: list[Failure] = self._table("failures")
        return failures

    def life(self, row: int) -> Life:
        """The `Life` of a row, which is run again with the same draws, and so is the same."""
        try:
            row = range(self._count)[whole(row, "row")]
        except IndexError:
            raise BodyIndexError(
                f"There is no row {row} in a population of {self._count:,}."
            ) from None
        starts = self._store.starts()
        start = starts[bisect.bisect_right(starts, row) - 1] if starts else None
        births, failures = (
            {"row": np.empty(0)} if start is None else self._store.load(table, start)
            for table in ("births", "failures")
        )
        if not births:
            raise ParameterError(f"This population has no births. {NO_BIRTHS}")
        if row not in births["row"]:
            raise ParameterError(f"Row {row} had not been run when this population was stopped.")
        for failure in as_failures(failures) if failures else ():
            if failure.index == row and isinstance(failure.error, ParameterError):
                raise failure.error
        if self._request is None:
            raise ParameterError(
                "A recipe of this population was a function, which a folder cannot hold. Give it "
                "again: Population.load(folder, physics=...)."
            )
        arguments = {name: v for name, v in births.items() if name in NUMBERS or name in SETTINGS}
        place = row - int(births["row"][0])
        life = self._request.life(row, arguments_of(arguments, place))
        assert start is not None
        _warn_if_changed(row, life.final, self._store.load("final", start), place)
        return life

    def channels(self, rows: Any = None) -> DataFrame | Columns:
        """The number of `rows`, and their `weight`, for each `channel`, the commonest first.

        A channel is a sequence of interactions, such as "overflow 1, supernova 1, envelope 2,
        merger", where a number is that of the donor or of the star that explodes. A row without a
        weight counts as 1. To count only some rows, give their numbers, or a mask over all.
        """
        return as_table(channels.count_channels(self._store, self._chosen(rows)))

    def _chosen(self, rows: Any) -> Any:
        if rows is None:
            return None
        chosen = np.asarray(sorted(rows) if isinstance(rows, set) else rows)
        if chosen.dtype == bool and chosen.shape == (self._count,):
            return np.flatnonzero(chosen)
        if chosen.dtype == bool or not np.isin(chosen, np.arange(self._count)).all():
            raise ParameterError(
                f"rows must be numbers of rows, from 0 to {self._count - 1}, or a mask over all."
            )
        return chosen

    def plot(self, rows: Any = None) -> Figure:
        """Draw the commonest channels, and how the rows end. `rows` is as for `channels`."""
        pyplot = optional("matplotlib.pyplot", "Population.plot")
        chosen = self._chosen(rows)
        figure: Figure = pyplot.figure(figsize=POPULATION_SIZE, layout="constrained")
        self._draw(figure, chosen)
        return figure

    def _draw(self, figure: Any, rows: Any = None) -> None:
        counted = (
            count(self._store, rows) for count in (channels.count_channels, channels.count_ends)
        )
        draw_population(figure, *counted)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        place = f", in {self._store.folder}" if isinstance(self._store, InFolder) else ""
        heading = f"<Population of {len(self):,} lives, {len(self.failures):,} failed{place}"
        return "\n  ".join([heading, *map(str, self.failures[:_SHOWN])]) + ">"


def _warn_if_changed(row: int, final: dict[str, Any], stored: Columns, place: int) -> None:
    if stored["type1"][place] == FAILED_TYPE:
        return
    for name in USUAL:
        now, then = (final[name], stored[name][place]) if name in final else (0, 0)
        if not np.isclose(now, then, _SAME, _SAME * name.startswith(("e", "inc")), equal_nan=True):
            warn(
                f"Row {row} now ends with {name} = {now:.6g}, and was stored with {then:.6g}. It "
                "was run by another version of binevo or on another kind of processor, or one of "
                "its recipes has changed."
            )
            return


def _values(name: str, cells: Any) -> Any:
    """The choices of the rows. Where a row made none, that is NaN."""
    values = [np.nan if cell == "" else setting_value(name, cell) for cell in cells]
    if all(type(value) is float for value in values):
        return np.array(values, float)
    return np.fromiter(values, object, len(values))


def assemble(count: int, store: Store, request: Request | None, empty: Tables | None) -> Population:
    """The population of `count` rows in a store. The `empty` tables have its columns."""
    population = Population.__new__(Population)
    population._count, population._store, population._tables = count, store, {}
    population._request, population._empty = request, empty
    return population
