"""Reads named columns from delimited text, as people and spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import TransectaError
from .numbers import decimal_marks, parse_numbers

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_OPENINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format")
_DELIMITERS = ",;\t| "
_ROWS_BEFORE_HEADER = 100
_SUMMARIES = {"total", "totals", "subtotal", "grand total", "sum", "mean", "average"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))

Line = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    """The cells of each column that was asked for, and the decimal mark that they show."""

    columns: dict[str, list[str]]
    decimal_mark: str

    def numbers(self, name: str) -> np.ndarray:
        return parse_numbers(self.columns[name], name, self.decimal_mark)


def read_table(path: str | Path, names: Sequence[str]) -> Table:
    """Read the columns called ``names``, whatever their case, under the row that names them."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise TransectaError(f"{path} cannot be read: {error.strerror}. Check its path.") from None
    try:
        text = _decode(content).translate(_INVISIBLE)
        delimiter, skipped, header = _find_header(text, names)
        body = islice(_lines(text, delimiter), skipped, None)
        places = {name: _place(header, name) for name in names}
        # Between spaces, a short row more likely means that a name has a space in it.
        columns = _columns(body, header, places, may_be_ragged=delimiter != " ")
    except TransectaError as error:
        raise TransectaError(f"{path}: {error}") from None
    marks = set().union(*(decimal_marks(cells[:5000]) for cells in columns.values()))
    return Table(columns, marks.pop() if len(marks) == 1 else "")


def _decode(content: bytes) -> str:
    if content.startswith(_WORKBOOK_OPENINGS):
        raise TransectaError("This is a workbook or a database, not text. Save it as CSV.")
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        is_big_endian = content[:200:2].count(0) > content[1:200:2].count(0)
        encodings = ["utf-16-be" if is_big_endian else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp1252", "latin-1"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise TransectaError("The file is damaged, or is not text. Save it again as CSV in UTF-8.")


def _lines(text: str, delimiter: str, strict: bool = True) -> Iterator[Line]:
    """The rows that are not blank."""
    stream = io.StringIO(text, newline=None)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # Such a cell comes from a quote left open, which would swallow samples.
            if strict and reader.line_num > number and _holds_rows(cells, delimiter):
                raise csv.Error("a quotation mark is not closed")
            if "".join(cells).strip():
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise TransectaError(f"Line {number} cannot be read: {error}. Correct it.") from None


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 2) for line in later_lines)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _find_header(text: str, names: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, the number of rows up to and including the header, and the header."""
    wanted = set(map(_folded, names))
    opening = text[:200_000]
    best: tuple[tuple[int, int], list[str]] = ((0, 0), [])
    for delimiter in _DELIMITERS:
        rows = islice(_lines(opening, delimiter, strict=False), _ROWS_BEFORE_HEADER)
        for count, (_, cells) in enumerate(rows, start=1):
            found = len(wanted.intersection(map(_folded, cells)))
            if found == len(wanted):
                return delimiter, count, cells
            # With nothing found, the first row in its likeliest reading is shown.
            score = (found, len(cells) if count == 1 and delimiter != " " else 0)
            if score > best[0]:
                best = score, cells
    if not best[1]:
        raise TransectaError("The file is empty. Give one with a header row and a row a sample.")
    absent = next(name for name in names if _folded(name) not in map(_folded, best[1]))
    shown = ", ".join(cell.strip()[:40] for cell in best[1][:40])
    raise TransectaError(f"No column is called {absent!r}. Choose from the header row: {shown}.")


def _place(header: list[str], name: str) -> int:
    exact = [place for place, cell in enumerate(header) if cell.strip() == name]
    places = exact or [p for p, cell in enumerate(header) if _folded(cell) == _folded(name)]
    if len(places) > 1:
        raise TransectaError(f"{len(places)} columns are called {name!r}. Rename all but one.")
    return places[0]


def _columns(
    body: Iterator[Line], header: list[str], places: dict[str, int], may_be_ragged: bool
) -> dict[str, list[str]]:
    width = max(place for place, cell in enumerate(header) if cell.strip() or not place) + 1
    columns: dict[str, list[str]] = {name: [] for name in places}
    takers = [(place, columns[name].append) for name, place in places.items()]
    short: dict[int, Line] = {}  # the first row of each length
    ends: Counter[int] = Counter()  # rows by where their last filled cell is
    for number, cells in body:
        # A header comes again where files were joined end to end.
        if cells == header or (len(cells) < width and cells[0].startswith("#")):
            continue
        if "".join(cells[width:]).strip() or (len(cells) < width and not may_be_ragged):
            raise _misfit((number, cells), width)
        if len(cells) < width:
            short.setdefault(len(cells), (number, cells))
        end = min(len(cells), width)
        while not cells[end - 1].strip():
            end -= 1
        ends[end] += 1
        for place, take in takers:
            take(cells[place] if place < len(cells) else "")
        if cells[0].strip(" :").lower() in _SUMMARIES:
            raise TransectaError(
                f"Line {number} starts with {cells[0]!r}, so it is a summary and not a sample. "
                "Remove it."
            )
    for length, line in short.items():
        # Loggers leave off notes and flags. A row that lacks what most rows have is damaged.
        filled = sum(count for end, count in ends.items() if end > length)
        is_wanted = max(places.values()) >= length
        if 2 * filled > sum(ends.values()) or (is_wanted and not filled):
            raise _misfit(line, width)
    if not any(columns.values()):
        raise TransectaError("There are no rows under the header. Add a row for each sample.")
    return columns


def _misfit(line: Line, width: int) -> TransectaError:
    number, cells = line
    return TransectaError(
        f"Line {number} has {len(cells)} cell(s) and the header has {width}, so its values may be "
        f"in the wrong columns: {' | '.join(cells)[:80]!r}. Correct or remove it; a value with a "
        "comma in it needs quotation marks."
    )
