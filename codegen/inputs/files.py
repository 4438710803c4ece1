"""From the bytes of a CSV, TSV or xlsx file to grids of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 2_000_000
HEAD_ROWS = 60

Cell = str | float
NO_RESULT = "a formula with no stored result (open and save the workbook)"


@dataclass(frozen=True)
class Grid:
    """Cells by row, with each row's number in its file."""

    rows: list[list[Cell]]
    numbers: list[int]
    separator: str = ""
    sheet: str = ""


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1) if path.stat().st_size <= limit else None
    except (OSError, ValueError) as error:
        cause = "it is a folder" if isinstance(error, IsADirectoryError) else getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {cause}") from None
    if data is None or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16, UTF-32, Shift_JIS or Windows-1252, with plain line ends."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not readable text (at byte {error.start}); save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return re.sub("\r\r?\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start:2000:2].count(0) > min(len(data), 2000) / 5:
            return encoding
    if _decoded(data, "utf-8") is not None or data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    # Statistical detectors fail on a few accented letters among digits. Western text read as Shift_JIS
    # shows lone wide characters and private ones; real Japanese comes in runs.
    japanese = _decoded(data, "cp932")
    if japanese is None or re.search("[\ue000-\uf8ff]", japanese):
        return "cp1252"
    runs = re.search("[\u3000-\u9fff\uff01-\uff5e]{2}|[\uff66-\uff9f]{3}", japanese)
    return "cp932" if runs or _decoded(data, "cp1252") is None else "cp1252"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected workbook; save it as plain .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def text_grid(text: str, separator: str, path: Path, *, head_only: bool = False) -> Grid:
    """The cells of delimited text. A space as the separator stands for any run of blanks."""
    if separator == " ":
        lines = list(islice(io.StringIO(text), HEAD_ROWS if head_only else MAX_ROWS + 1))
        cells = [re.findall(r"\S+(?:\s+[\[(][^\])]*[\])])?", line) for line in lines]
        return _limited(Grid(cells, list(range(1, len(cells) + 1)), separator), path)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    grid = Grid([], [], separator)
    line = 1
    try:
        for row in islice(reader, HEAD_ROWS if head_only else MAX_ROWS + 1):
            if not head_only and reader.line_num > line and _swallows_rows(row, grid, separator):
                raise csv.Error("a quotation mark opens here and is not closed")
            grid.rows.append([*row])
            grid.numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        if not head_only:
            raise InputError(f"{path}, row {line}: {error}") from None
    return _limited(grid, path)


def _swallows_rows(row: list[str], grid: Grid, separator: str) -> bool:
    """Whether a quoted cell of several lines holds what looks like further rows of the file."""
    width = max(2, len(row), *map(len, grid.rows[-3:]))
    return any(line.count(separator) >= width - 1 for cell in row for line in cell.split("\n")[1:])


def _limited(grid: Grid, path: Path) -> Grid:
    if len(grid.rows) > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")
    return grid


def workbook_grids(data: bytes, path: Path) -> list[Grid]:
    """The cells of each visible sheet, formulas by their stored results."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = dict(_sheets(data, results=False))
            if any(NO_RESULT in row for rows in sheets.values() for row in rows):
                for name, results in _sheets(data, results=True):
                    for row, stored in zip(sheets[name], results, strict=True):
                        row[:] = [a if b is None else b for a, b in zip(row, stored, strict=True)]
    except InputError:
        raise
    except Exception as error:  # openpyxl reports a damaged file in a dozen ways
        raise InputError(f"{path}: not a readable xlsx workbook ({error})") from None
    return [_limited(Grid(rows, list(range(1, len(rows) + 1)), "", name), path) for name, rows in sheets.items()]


def _sheets(data: bytes, *, results: bool) -> Iterator[tuple[str, list[list[Any]]]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()
            rows = islice(sheet.iter_rows(), MAX_ROWS + 1)
            yield sheet.title, [[_cell(cell, results) for cell in row] for row in rows]


def _cell(cell: Any, results: bool) -> Cell | None:
    value = cell.value
    if cell.data_type == "f":
        return NO_RESULT
    if value is None:
        return None if results and cell.data_type != "str" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A cell that shows 10 % holds 0.1, which a header's [%] would divide by 100 again.
    return Percentage(value) if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "") else value


class Percentage(float):
    """A fraction that its workbook shows as a percentage."""
