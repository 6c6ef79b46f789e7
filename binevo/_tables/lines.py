"""The comments and the fields of a line of text, for every table that is read as text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .text import parse_number

SEPARATORS = (";", "\t", ",", "|", " ")  # " " stands for any run of spaces and tabs
BRACKETED = re.compile(r"\[[^\[\]]*\]|\([^()]*\)")
# A spreadsheet's #N/A or #DIV/0! is a broken value, not a comment.
CELL_ERROR = r"#(?:N/A|NV\b|[A-Z/0]+[!?])"

_COMMENT = re.compile(rf'(?:^"?|(?<=[\s,;]))(?!{CELL_ERROR})(?:[#%!]|//)|#(?=\s|$)')
_MAY_COMMENT = re.compile("[#%!/]")  # a quick test, for the many lines that have none
_NUMBERED = re.compile(r"\[\s*(?:\d+\s+)?([^\[\]]*?)\s*\]")
_LIST_OF_NAMES = re.compile(r"^\s*(?:col\w*|fields|format)\s*[:=]\s*", re.IGNORECASE)


class Line(NamedTuple):
    """A line's `text` up to any comment at its end, and the `whole` of it with that comment.

    If the line itself is a comment, both are without its mark.
    """

    number: int
    text: str
    is_comment: bool
    whole: str


def parsed_lines(lines: Iterable[tuple[int, str]]) -> Iterator[Line]:
    """Those of the numbered lines that hold more than separators."""
    for number, text in lines:
        mark = _COMMENT.search(text) if _MAY_COMMENT.search(text) else None
        is_comment = mark is not None and not text[: mark.start()].strip(" \t,;")
        if mark and is_comment:
            text = text[mark.end() :].lstrip("#%!/ ")
            mark = _COMMENT.search(text)
        before = text[: mark.start()].rstrip() if mark else text
        if before.strip(" \t,;\"'`"):
            yield Line(number, before, is_comment, text)


def split(text: str, separator: str) -> list[str]:
    """The fields of a line, without the double quotes around them."""
    if '"' not in text:
        return text.split() if separator == " " else text.split(separator)
    if separator == " ":
        fields = re.findall(r'"(?:[^"]|"")*"(?!\S)|\S+', text)
        return [f[1:-1].replace('""', '"') if f[0] == f[-1] == '"' else f for f in fields]
    if text[0] == text[-1] == '"':  # every cell in quotes is common, and needs no parser
        fields = text[1:-1].split(f'"{separator}"')
        if text.count('"') == 2 * len(fields):
            return fields
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return text.split(separator)


def bare_fields(text: str, separator: str) -> list[str]:
    """The fields, without any spaces and quotes around them."""
    return [field.strip().strip("\"'").strip() for field in split(text, separator)]


def filled(fields: list[str]) -> int:
    """How many fields there are, not counting empty ones at the end."""
    count = len(fields)
    while count and not fields[count - 1].strip():
        count -= 1
    return count


def is_number(field: str) -> bool:
    """Whether this is a number, with either decimal mark."""
    return parse_number(field.replace(",", ".")) is not None


def separator_of_numbers(text: str, least: int) -> str | None:
    """The separator with which `text` is mostly numbers, and at least so many, if there is one."""
    for separator in ";,| ":
        fields = bare_fields(text, separator)
        if fields == ["", "0", "1", "2"]:  # how pandas heads columns that have no names
            return None
        count = sum(map(is_number, fields))
        if count >= least and 2 * count > sum(map(bool, fields)):
            return separator
    return None


def lists_of_names(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each way to read a line as the names of columns, with the separator that it implies."""
    text = _LIST_OF_NAMES.sub("", text)
    if not _NUMBERED.sub("", text).strip(" \t,;"):  # as in [Mass] [Radius] [Density]
        yield " ", _NUMBERED.findall(text)
    # The spaces and separators that lie within one name are hidden while it is split.
    hidden = BRACKETED.sub(lambda unit: re.sub(r"[\s,;]", "\0", unit[0]), text)
    words = re.sub(r"(?<=\S)\s+(?=[\[(]\D)|\s(?=[/=]\s)|(?<=\s[/=])\s", "\0", hidden)
    words = re.sub(r"(?i)(?<=sound) (?=speed|velocity)|(?<=speed) of (?=sound)", "_", words)
    lists = [(mark, bare_fields(words if mark == " " else hidden, mark)) for mark in SEPARATORS]
    for separator, names in [*lists, (" ", re.split(r"\s{2,}", hidden.strip()))]:
        yield separator, [name.replace("\0", " ") for name in names]
