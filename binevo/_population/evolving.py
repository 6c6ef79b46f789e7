"""The lives of many stars, binaries or triples, in blocks on an executor."""

from __future__ import annotations

import math
import os
from concurrent.futures import Executor
from typing import Any

from .._base.errors import OutOfMemoryError, ParameterError, warn
from .._base.progress import Progress
from .._base.system import AnyPath, optional, require_memory
from .._base.units import SOLAR
from .._base.values import number
from .._batch.dispatch import check_executor, dispatch, require_sendable
from .._batch.folder import Folder, held_folder
from .._births.survey import MOST_ROWS, Survey
from .._births.table import Births
from .._lives.run import checked_tolerance
from .._sim.physics import Physics, checked_physics
from . import manifest
from .chunks import Job, Tables, Task, with_births
from .population import Population, assemble
from .rows import Request
from .schedule import Schedule
from .shards import FORMAT, InFolder, InMemory, Store

_MOST_SNAPSHOTS = 50_000  # in a block, so that those in flight take tens of megabytes
# At the least: a final state and a few events, or a snapshot, in memory; and a row on the disk.
_ROW_BYTES, _SNAPSHOT_BYTES, _STORED_BYTES = 500, 90, 20


def evolve_population(
    table: Any,
    physics: Physics | str | None = None,
    executor: Executor | None = None,
    out: AnyPath | None = None,
    progress: bool | None = None,
    *,
    tolerance: float | None = None,
    columns: Any = None,
    at: Any = None,
    timeout: Any = None,
) -> Population:
    """`evolve` each row of a table, and return the `Population`.

    `table` is a dict of arrays, a DataFrame, an astropy table, or the path of a file or a folder of
    Parquet. Its columns are `evolve`'s arguments and fields of `Physics`, or the names that COSMIC
    and COMPAS give them. `weight` and labels such as `name` are carried into the results. A bad row
    fails alone. A row's random draws depend on the physics' seed and on its index alone.

    `columns` and `at` are as for `evolve`. A row that takes more than `timeout` seconds of CPU
    fails. Any row that takes 5 s is named in a warning, and runs after the others.

    The rows run in threads on all cores, or on any `concurrent.futures.Executor`, which is left
    open. With `out`, results go to that folder in shards of Parquet, not to memory, and a rerun
    does only what is missing or had timed out. After Ctrl-C the exception's `population` holds the
    blocks that had finished. `progress` is as for `Simulation.integrate`.
    """
    request = Request(checked_physics(physics), checked_tolerance(tolerance), triples=False)
    seconds = math.inf if timeout is None else number(timeout, "timeout (in seconds)", "s", SOLAR)
    if not seconds > 0:
        raise ParameterError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    check_executor(executor)
    require_sendable(executor, request.physics)
    births = Births(table, request.physics)
    request = request.asking(births, columns, at)
    job, signature = Job(request, births.name, seconds), _signature(births.name)
    if out is not None:
        optional("pyarrow.parquet", "A population with out=")
    with held_folder(out, FORMAT) as folder:
        survey = _survey(births, request, folder)
        bar = Progress(progress, 0, survey.count, rows=True)
        for note in births.notes:
            warn(note)
        if request.at and survey.count and request.at[-1] > survey.oldest:
            warn(
                f"at has the age {request.at[-1]:g} Myr, but no row goes past {survey.oldest:g} "
                "Myr, so there are no snapshots after that."
            )
        empty = job(Task(births.no_rows(), math.inf)).tables
        columns = {table: list(names) for table, names in empty._asdict().items() if names}
        wanted = manifest.contents(survey, request, columns, births.ignored)
        store, stored = (
            (InMemory(), {}) if folder is None else _open(folder, wanted, survey, request.physics)
        )
        population = assemble(survey.count, store, request, empty)
        if _is_complete(stored, survey):
            bar.close(survey.count)
            return population
        work = Schedule(job, survey.blocks(), survey.size, store, stored)
        try:
            dispatch(work, executor, bar)
            if work.error is not None:
                raise work.error
            if _signature(births.name) not in (signature, None):
                _require_unchanged(births, survey, request.physics)
        except BaseException as error:
            error.population = population  # type: ignore[attr-defined]
            if isinstance(error, KeyboardInterrupt) and (slow := work.still_running()):
                error.args = (slow,)
            raise
    work.warnings.pass_on()
    return population


def _survey(births: Births, request: Request, folder: Folder | None) -> Survey:
    """Read the table through, unless its length shows that it cannot be run."""
    found = {}
    if folder is not None and folder.manifest is not None:
        found = folder.manifest = manifest.updated(folder.manifest)
        births.ignored = [name for name in births.arguments if name in found.get("ignored", ())]
        births.kept = manifest.stored_arguments(found)
    snapshots = len(request.at or ())

    def size_for(count: int) -> int:
        what = f"population of {count:,} rows"
        if count > MOST_ROWS:
            raise OutOfMemoryError(
                f"A {what} is too large for memory and for one folder, which holds at most "
                f"{MOST_ROWS:,}. Run it in parts."
            )
        if folder is None:
            needed = (_ROW_BYTES + _SNAPSHOT_BYTES * snapshots) * count
            require_memory(needed, f"A {what}", "Give a folder as out.")
        elif not found:
            folder.require_space(_STORED_BYTES * count, f"the {what}", "Run fewer rows.")
        if isinstance(size := found.get("rows_in_a_shard"), int) and size > 0:
            return size
        usual = manifest.shard_size(count, 1 if folder is None else manifest.LEAST_IN_A_SHARD)
        return min(usual, max(_MOST_SNAPSHOTS // max(snapshots, 1), 1))

    return Survey(births, size_for)


def _is_complete(stored: dict[int, list[int]], survey: Survey) -> bool:
    return len(stored) == max(-(-survey.count // survey.size), 1) and not any(stored.values())


def _open(
    folder: Folder, wanted: manifest.Manifest, survey: Survey, physics: Physics
) -> tuple[Store, dict[int, list[int]]]:
    """The store in a folder, and its finished blocks, each with its rows to try again."""
    store, found = InFolder(folder.path, survey.count, wanted["columns"]), folder.manifest
    if found is None:
        folder.begin(wanted, has_results=False)
        return store, {}
    folder.require_same(manifest.differences(found, wanted, survey))
    stored = store.take_stock(survey.size, manifest.needed_columns(wanted, found))
    is_complete = _is_complete(stored, survey)
    if stored:  # the folder goes on recording the functions of its first rows
        manifest.warn_of_changed_functions(found, physics)
        wanted = wanted | {"function_digests": found.get("function_digests", {})}
    # Format 1 lacks the births and the labels, and changes only to be continued.
    if found["version"] == 1:
        held = {}
        for block in survey.blocks():
            if (start := int(block.rows[0]) if block.size else 0) in stored:
                old = Tables(*(store.load(table, start) for table in Tables._fields[:3]))
                if is_complete:
                    held[start] = with_births(old, block)
                else:
                    store.keep(start, with_births(old, block), is_update=True)
        store.hold(held)
    if not is_complete:
        folder.begin(wanted, has_results=bool(stored))
    return store, stored


def _signature(name: str) -> list[tuple[int, ...]] | None:
    """What changes when a file, or any in a folder, is written. None if there is no such file."""
    paths = [os.path.join(top, file) for top, _, files in os.walk(name) for file in sorted(files)]
    try:
        return [(s.st_ino, s.st_size, s.st_mtime_ns) for s in map(os.stat, paths or [name])]
    except OSError:
        return None


def _require_unchanged(births: Births, survey: Survey, physics: Physics) -> None:
    """A file may change after its last rows were read, or be replaced while it is open."""
    try:
        anew = Births(births.name, physics)
        anew.ignored = births.ignored
        again = Survey(anew, lambda count: survey.size)
    except ParameterError as error:
        raise survey.changed(str(error)) from None
    if (again.count, again.digests) != (survey.count, survey.digests):
        raise survey.changed("it now has other rows")
