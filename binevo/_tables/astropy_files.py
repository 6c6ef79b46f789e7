"""The formats that astropy reads, and the description of columns that it writes in others."""

from __future__ import annotations

import functools
import itertools
import re
import warnings
from typing import Any

from .._base.errors import FileError, MissingPackageError
from .._base.system import optional
from .containers import Columns, remarks_of
from .delimited import DelimitedFile
from .header import MOST_TITLES, Vocabulary
from .table import Heading
from .text import stream_lines

_COMPAS_BIRTHS = ("BSE_System_Parameters", "SSE_System_Parameters")


def described_columns(yaml: str, name: str) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """The units of each column, and the remarks, in astropy's header of ECSV or Parquet."""
    if not re.search(r"\bunit:|^meta:", yaml, re.MULTILINE):
        return {}, []
    units: dict[str, tuple[str, ...]]
    try:
        header = _parsed(yaml)
        units = {c["name"]: (str(c["unit"]),) for c in header["datatype"] if c.get("unit")}
    except MissingPackageError:
        if "unit:" in yaml:
            raise
        return {}, []
    except Exception as error:  # YAML and astropy raise unrelated kinds
        cause = error.__cause__ or error
        raise FileError(f"{name}: the header that gives its units is damaged ({cause}).") from None
    return units, remarks_of(header.get("meta"))


@functools.lru_cache(maxsize=1)  # the shards of a folder mostly share one
def _parsed(yaml: str) -> Any:
    meta = optional("astropy.table.meta", "A file with astropy's units")
    return meta.get_header_from_yaml(yaml.splitlines())


def open_ecsv(name: str, vocabulary: Vocabulary) -> DelimitedFile:
    """astropy reads the header. The rows are read as any text, so that a bad one fails alone."""
    lines = (text for _, text in itertools.islice(stream_lines(name), MOST_TITLES))
    comments = [text[2:] for text in itertools.takewhile(lambda t: t.startswith("#"), lines)]
    table = DelimitedFile(name, vocabulary)
    units, table.remarks = described_columns("\n".join(comments[1:]), name)
    table.headings = [Heading(h.name, units.get(h.name, ())) for h in table.headings]
    return table


def open_with_astropy(name: str, form: str) -> Columns:
    """The first table in a file of this format of astropy's."""
    tables = optional("astropy.table", f"Reading {form.removeprefix('ascii.').upper()}")
    options = {"memmap": False, "unit_parse_strict": "silent"} if form == "fits" else {}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=optional("astropy.units", "").UnitsWarning)
            return Columns(tables.Table.read(name, format=form, **options), name)
    except Exception as error:  # each format has its own kinds
        raise FileError(f"{name}: astropy cannot read this as a table ({error}).") from None


def open_hdf5(name: str) -> Columns:
    """The births in the output of COMPAS, or a table that astropy wrote."""
    h5py = optional("h5py", "Reading HDF5")
    try:
        file = h5py.File(name, "r")  # it is closed when the last of its columns is dropped
    except OSError as error:
        raise FileError(f"{name}: this cannot be read as HDF5 ({error}).") from None
    for group in _COMPAS_BIRTHS:
        if group in file:
            return Columns(dict(file[group]), name)
    with file:
        if any("pandas_type" in member.attrs for member in file.values()):
            raise FileError(
                f"{name}: pandas wrote this file. Give one of its tables, as in "
                f"pandas.read_hdf(path, key={next(iter(file))!r})."
            )
    return open_with_astropy(name, "hdf5")
