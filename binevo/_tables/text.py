"""From a path to lines of text and numbers: unpacking, decoding and Fortran's spellings."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .._base.errors import FileError, MissingFileError, ParameterTypeError
from .._base.system import AnyPath, gigabytes, memory_limit

MAX_BYTES = 100_000_000
MAX_LINE = 1_000_000

_CHUNK = 2**20
_HEAD = 4096  # bytes, from which the encoding is judged
_LONG_HEAD = 2**15  # bytes, from which the format is judged
_COPIES = 4  # of a file in memory while it is read: in chunks, joined, decoded and parsed
_MOST_GROWTH = 100  # of a large file on unpacking; real tracks grow about tenfold

# The UTF-32 marks come first, because one of them begins like a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"\x93NUMPY": "a numpy array",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF document",
}
_RESPELT = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " "}
_LINE = re.compile(r"\S[^\n]*")
# Fortran writes D for E, and leaves the letter out of an exponent of three digits.
_NUMBER = re.compile(
    r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+))?|([+-]?\d*\.\d+)([+-]\d{3})",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class TextFile:
    """The decoded content of a file, and the name by which errors call it."""

    name: str
    text: str

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number, counted from 1."""
        number, end = 1, 0
        for match in _LINE.finditer(self.text):
            number += self.text.count("\n", end, match.start())
            start = self.text.rfind("\n", end, match.start()) + 1
            end = match.end()
            if end - start > MAX_LINE:
                raise self.error(number, f"the line is longer than {MAX_LINE:,} characters.")
            yield number, self.text[start:end].rstrip()

    def error(self, line: int | None, cause: str) -> FileError:
        """The error that names this file, the `line` if there is one, and the `cause`."""
        return FileError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")


def read_text(path: AnyPath, may_be_large: Callable[[TextFile], bool] | None = None) -> TextFile:
    """Read a regular file of text, gzipped or not, in any of the usual encodings.

    It may exceed `MAX_BYTES` only if `may_be_large` says so of its beginning.
    """
    try:
        name = os.fsdecode(path)
    except TypeError:
        raise ParameterTypeError(f"Expected a path, not {type(path).__name__}.") from None
    return _text_file(name, _read_bytes(name, may_be_large))


def stream_lines(name: str) -> Iterator[tuple[int, str]]:
    """Each line of such a file, of any size, with its number."""
    with _opened(name) as (source, _):
        head = source.peek(_HEAD)[:_HEAD]
        _refuse_foreign(name, head)
        lines = io.TextIOWrapper(source, _wide_encoding(head) or "utf-8", "replace")
        for number, line in enumerate(iter(lambda: lines.readline(MAX_LINE), ""), 1):
            if len(line) == MAX_LINE or "\0" in line:
                raise FileError(f"{name}, line {number}: the file holds no lines of text.")
            if not line.isascii():
                for old, new in _RESPELT.items():
                    line = line.replace(old, new)
            yield number, line.rstrip("\n\x1a")


def head_of(name: str) -> bytes:
    """The first bytes of such a file, unpacked."""
    with _opened(name) as (source, _):
        return bytes(source.read(_LONG_HEAD))


def _text_file(name: str, data: bytes) -> TextFile:
    text = _decode(name, data)
    for old, new in _RESPELT.items():
        text = text.replace(old, new)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if not text or text.isspace():
        raise FileError(f"{name}: the file is empty.")
    return TextFile(name, text)


def parse_number(field: str) -> float | None:
    """The value of a number as C or Fortran writes it, or None for anything else."""
    if field.isascii() and "_" not in field:  # float() alone would take 1_0 for 10
        try:
            return float(field)
        except ValueError:
            pass
    match = _NUMBER.fullmatch(field)
    return float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}") if match else None


def excerpt(text: str) -> str:
    """`text` in quotes, cut to a length that suits a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextlib.contextmanager
def _opened(name: str) -> Iterator[tuple[Any, int]]:
    """The unpacked stream of a file, and its size on the disk."""
    path = os.path.expanduser(name) if "\0" not in name else ""
    try:
        status = os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        raise MissingFileError(f"{name or repr(name)}: no such file.") from None
    except (OSError, ValueError) as error:
        raise FileError(f"{name}: the file cannot be opened ({error}).") from error
    # Opening a pipe can block for ever, and a device need not end.
    if not stat.S_ISREG(status.st_mode):
        kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe, socket or device"
        raise FileError(f"{name}: this is {kind}, not a regular file.")

    try:
        with open(path, "rb") as stream:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            yield gzip.GzipFile(fileobj=stream) if packed else stream, status.st_size
    except FileError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FileError(f"{name}: the gzip data are damaged or cut short ({error}).") from error
    except OSError as error:
        raise FileError(f"{name}: the file cannot be read ({error.strerror}).") from error


def _read_bytes(name: str, may_be_large: Callable[[TextFile], bool] | None) -> bytes:
    chunks, size, large = [], 0, False
    with _opened(name) as (source, on_disk):
        while chunk := source.read(_CHUNK):
            chunks.append(chunk)
            size += len(chunk)
            if max(size, on_disk) > MAX_BYTES:
                large = large or bool(may_be_large and may_be_large(_text_file(name, chunks[0])))
                _check_size(name, large, size, on_disk)
    return b"".join(chunks)


def _check_size(name: str, may_be_large: bool, read: int, on_disk: int) -> None:
    """Refuse a file beyond `MAX_BYTES`, unless it may be large and can be held."""
    too_large = f"{name}: the file holds more than {MAX_BYTES // 10**6} MB unpacked"
    if not may_be_large:
        raise FileError(f"{too_large}. Only read_mesa reads more, and only from MESA's files.")
    if read > max(MAX_BYTES, _MOST_GROWTH * on_disk):
        raise FileError(f"{too_large}, over {_MOST_GROWTH} times its size. Unpack it first.")
    needed = _COPIES * max(read, on_disk)
    if needed > memory_limit():
        raise FileError(
            f"{name}: reading it needs at least {gigabytes(needed)}, and the memory is "
            f"{gigabytes(memory_limit())}. Keep its first six lines, and fewer of its rows."
        )


def _refuse_foreign(name: str, data: bytes) -> None:
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise FileError(f"{name}: the file is {kind}. Save it as text, gzipped or not.")


def _decode(name: str, data: bytes) -> str:
    _refuse_foreign(name, data)
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"the {encoding.upper()} text is damaged or cut short."
            raise FileError(f"{name}, line {line}: {cause}") from error
        # Numbers are spelt alike in every code page, so a wrong guess garbles only words.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError(f"{name}, line {line}: the file holds binary data, not text.")
    return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
