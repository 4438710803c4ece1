"""A table of named columns, found in a file wherever and however it was laid out."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from . import files
from .files import Cell, Grid
from .quantities import DecimalMark, decimal_mark, parse_quantity, read_value, starts_with_number
from .text import key, plain, quoted
from .units import NO_UNIT, Unit, parse_unit

_HEADING = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\))")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


@dataclass(frozen=True)
class Column:
    heading: str
    name: str
    unit_text: str
    cells: Sequence[Cell]


@dataclass
class Sheet:
    """The columns under a header. `faults` holds, by position, the rows that cannot be trusted at all."""

    source: str
    columns: list[Column]
    row_numbers: list[int]
    faults: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    mark: DecimalMark = DecimalMark.UNKNOWN

    def find(self, name: str) -> Column | None:
        found = [column for column in self.columns if key(name) in (key(column.name), key(column.heading))]
        if len(found) > 1:
            raise InputError(f"{self.source}: the column '{name}' stands {len(found)} times")
        return found[0] if found else None

    def column(self, name: str) -> Column:
        column = self.find(name)
        if column is None:
            raise InputError(f"{self.source}: no column '{name}'{suggest(name, (c.name for c in self.columns))}")
        return column

    def near_miss(self, name: str, known: Collection[str]) -> Column | None:
        """An unknown column that was probably meant to be `name`."""
        taken, wanted = {key(other) for other in known}, key(name)
        for column in self.columns:
            typed, words = key(column.name), set(re.findall(r"[^\W_]+", column.name.casefold()))
            if typed in taken or not typed:
                continue
            similar = difflib.SequenceMatcher(None, typed[:80], wanted).ratio() >= 0.8
            parts = set(name.split("_"))
            if similar or parts <= words or (len(typed) > 3 and words and words < parts):
                return column
        return None

    def settle_decimal_mark(self, columns: Iterable[Column]) -> None:
        """Learn the file's convention from the columns that hold numbers, and not from tags or remarks."""
        texts = {c for column in columns for c in column.cells if isinstance(c, str)}
        if not any("," in text or "，" in text for text in texts) and self.mark is DecimalMark.UNKNOWN:
            texts = {text for text in texts if text.count(".") > 1}
        self.mark = decimal_mark(texts, self.mark)

    def declared_unit(self, column: Column) -> Unit | None:
        try:
            return parse_unit(column.unit_text) if column.unit_text else None
        except InputError as error:
            raise InputError(f"{self.source}, column {quoted(column.heading)}: {error}") from None

    def unit_of(self, column: Column) -> Unit:
        """The unit of a column that may hold any quantity: from its header, or else its first cell."""
        unit = self.declared_unit(column)
        for position, cell in enumerate(column.cells[:200] if unit is None else ()):
            if isinstance(cell, str) and starts_with_number(cell):
                try:
                    unit = unit or parse_quantity(cell, DecimalMark.POINT)[1]
                except InputError as error:
                    raise InputError(f"{self.place(position, column)}: {error}") from None
        return unit or NO_UNIT

    def unit_if_any(self, column: Column) -> Unit | None:
        """As `unit_of`, for a column that may be no quantity at all."""
        try:
            return self.unit_of(column)
        except InputError:
            return None

    def place(self, position: int, column: Column | None = None) -> str:
        where = f"{self.source}, row {self.row_numbers[position]}"
        return f"{where}, column {quoted(column.heading)}" if column else where

    def numbers(
        self, column: Column, wanted: Unit, implied: Unit | None = None
    ) -> tuple[NDArray[np.float64], dict[int, str]]:
        """A column in SI, NaN where it is blank or bad, and the cause for each bad cell by position."""
        implied = self.declared_unit(column) or implied
        if implied and not implied.converts_to(wanted):
            raise InputError(
                f"{self.source}, column {quoted(column.heading)}: {quoted(column.unit_text)} is "
                f"{implied.words}, where {wanted.words} is wanted"
            )
        read: dict[Cell, float] = {"": np.nan}
        causes: dict[int, str] = {}
        values = np.full(len(column.cells), np.nan)
        for position, cell in enumerate(column.cells):
            if isinstance(cell, files.Percentage):
                cell = f"{cell * 100:.15e} %"
            try:
                if cell not in read:
                    read[cell] = np.nan if is_blank(cell) else read_value(cell, wanted, implied=implied, mark=self.mark)
                values[position] = read[cell]
            except InputError as error:
                causes[position] = str(error)
        return values, causes

    def all_numbers(self, column: Column, wanted: Unit) -> NDArray[np.float64]:
        """A column in SI, for uses where one bad or missing value spoils the whole."""
        for position, fault in self.faults.items():
            raise InputError(f"{self.place(position)}: {fault}")
        values, causes = self.numbers(column, wanted)
        bad = np.flatnonzero(np.isnan(values)).tolist()
        if bad:
            more = f" ({len(bad) - 1} more rows are bad)" if len(bad) > 1 else ""
            raise InputError(f"{self.place(bad[0], column)}: {causes.get(bad[0], 'the cell is empty')}{more}")
        return values


def read_sheet(path: Path, names: Collection[str] = ()) -> Sheet:
    """Read a CSV, TSV or xlsx file. The header is the row with most of `names`, or else the row above the data."""
    data = files.read_bytes(path)
    wanted = {key(name) for name in names}
    if files.is_workbook(data, path):
        grids = files.workbook_grids(data, path)
    else:
        text = files.decode(data, path)
        heads = [files.text_grid(text, separator, path, head_only=True) for separator in ",;\t| "]
        best = max(heads, key=lambda head: _header(head, wanted)[0])
        if _header(best, wanted)[0][1] == 1:  # One column: its commas are decimal marks.
            best = heads[2]
        grids = [files.text_grid(text, best.separator, path)]
    scored = [(*_header(grid, wanted), grid) for grid in grids]
    if not scored or not any(max(entry[0] for entry in scored)):
        example = f" (such as {', '.join(list(names)[:4])})" if names else ""
        raise InputError(f"{path}: found no header row of column names{example} with data under it")
    score, start, grid = max(scored, key=lambda entry: entry[0])
    sheet = sheet_under_header(grid, start, f"{path}, sheet '{grid.sheet}'" if len(grids) > 1 else str(path))
    for other_score, _, other in scored:
        if other is not grid and any(other_score) and 2 * other_score[0] >= score[0]:
            sheet.warnings.append(f"{path}: only the sheet '{grid.sheet}' is read, not '{other.sheet}'")
    return sheet


def _split_heading(cell: Cell) -> tuple[str, str]:
    text = plain(str(cell)[:300]).lstrip("# ")
    match = _HEADING.fullmatch(text)
    return (match[1], match[2] or match[3] or "") if match and match[1] else (text, "")


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or starts_with_number(cell)


def _header(grid: Grid, wanted: set[str]) -> tuple[tuple[int, int, int], int]:
    """How much the best row looks like a header (known names, width, nearness to data), and its position."""
    rows = [(i, row) for i, row in enumerate(grid.rows[: files.HEAD_ROWS]) if not all(map(is_blank, row))]
    best = ((0, 0, 0), 0)
    for order, (position, row) in enumerate(rows):
        filled = [cell for cell in row if not is_blank(cell)]
        below = [other for _, other in rows[order + 1 : order + 3]]
        known = len({key(_split_heading(cell)[0]) for cell in filled} & wanted)
        above_data = any(any(map(_is_number, other)) and len(other) >= len(filled) for other in below)
        if grid.separator == " " and not (below and all(map(_is_number, below[-1])) and len(below[-1]) == len(row)):
            continue
        under_header = order > 0 and best[1] == rows[order - 1][0] and best[0][1] >= len(filled)
        if known or (above_data and not any(map(_is_number, filled)) and not (under_header and _is_units_row(row))):
            score = (known, len(filled), position if not known else 0)
            best = max(best, (score, position), key=lambda entry: entry[0])
        elif any(best[0]) and any(map(_is_number, filled)) and not wanted:
            break
    return best


def _bare_unit(cell: Cell) -> str:
    text = plain(str(cell))
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def _is_unit(cell: Cell) -> bool:
    try:
        parse_unit(_bare_unit(cell))
    except InputError:
        return False
    return _bare_unit(cell) not in ("", "1", "-") and not re.fullmatch(r"\w+ \(.*\)", _bare_unit(cell))


def _is_units_row(row: Sequence[Cell]) -> bool:
    """No cell is a number, and some are units, unlike a row of names that happen to be S, N or m."""
    numbers = any(_is_number(c) and plain(str(c)) != "1" and not _is_unit(c) for c in row if not is_blank(c))
    units = [cell for cell in row if _is_unit(cell)]
    return not numbers and bool(units) and 2 * len(units) >= sum(plain(str(c)) not in ("", "-", "1") for c in row)


def sheet_under_header(grid: Grid, start: int, source: str) -> Sheet:
    header = grid.rows[start]
    body = [i for i in range(start + 1, len(grid.rows)) if not all(map(is_blank, grid.rows[i]))]
    units: Sequence[Cell] = ()
    if body and _is_units_row(grid.rows[body[0]]):
        units = grid.rows[body.pop(0)]
    if not body:
        raise InputError(f"{source}: no rows of data under the header in row {grid.numbers[start]}")
    rows = [grid.rows[i] for i in body]
    width = len(header) if grid.separator else max(len(header), *map(len, rows))
    named = max(i + 1 for i, cell in enumerate(header) if not is_blank(cell))
    sheet = Sheet(source, [], [grid.numbers[i] for i in body])
    if grid.separator == ";":  # Semicolons hint at decimal commas, so 1.500 needs more evidence.
        sheet.mark = DecimalMark.DOUBTFUL
    usual = max(width, min(map(len, rows)))
    for position, row in enumerate(rows if grid.separator else ()):
        if len(row) > usual or (len(row) > named and not all(map(is_blank, row[width:]))):
            hint = "; put a number with a comma in quotes" if grid.separator == "," else ""
            sheet.faults[position] = f"{len(row)} cells under a header of {named}{hint}"
    for index in range(width):
        heading = str(header[index]).strip() if index < len(header) else ""
        name, unit = _split_heading(heading)
        below = _bare_unit(units[index]) if index < len(units) else ""
        if unit and _is_unit(unit) and _is_unit(below) and parse_unit(unit).size != parse_unit(below).size:
            raise InputError(f"{source}, column {quoted(heading)}: the row under it says {quoted(below)}")
        cells = [row[index] if index < len(row) else "" for row in rows]
        if heading or not all(map(is_blank, cells)):
            if below and not unit:
                heading, unit = (f"{heading} [{below}]", below) if below not in ("-", "1") else (heading, "")
            sheet.columns.append(Column(heading, name, unit, cells))
    return sheet
