"""Hidden sheets of many cells.

XlsxWriter spells out each formula in each cell. A column here mostly has one formula, so it is stored once, as Excel
stores a column that was filled down: as a shared formula (ECMA-376, part 1, 18.3.1.40). XlsxWriter writes the sheet
empty, and its cells are put in afterwards.
"""

import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, repeat
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from .limits import refuse_too_large

ROW = "\ue000"
"""Stands for the number of a formula's own row."""
ROW_ABOVE = "\ue001"
Value = float | str
"""NaN stands for the error #N/A."""
_NO_CELLS = b"<sheetData/>"
# What XML cannot hold, and what Excel would take for its own escape of that.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Grid:
    """The cells of the sheet `name`, counted from 0. `source` names the rule in an error."""

    def __init__(self, name: str, source: str) -> None:
        self.name, self.source = name, source
        self._rows: dict[int, dict[int, str]] = defaultdict(dict)
        self._shared = 0

    @property
    def is_empty(self) -> bool:
        """Whether no cell has been written."""
        return not self._rows

    def write_column(self, top: int, column: int, values: Sequence[Value], formulas: Sequence[str] = ()) -> None:
        """Write `values` down from the row `top`: as they are, or as the stored results of `formulas`."""
        letter = xl_col_to_name(column)
        elements = self._formula_elements(top, column, formulas) if formulas else repeat("")
        for row, (value, formula) in enumerate(zip(values, elements, strict=bool(formulas)), top):
            if formula or value != "":
                self._rows[row][column] = f'<c r="{letter}{row + 1}"{_content(value, formula)}</c>'

    def _formula_elements(self, top: int, column: int, formulas: Sequence[str]) -> list[str]:
        letter = xl_col_to_name(column)
        elements: list[str] = []
        for formula, run in groupby(formulas):
            first = top + len(elements) + 1
            last = first + len(list(run)) - 1
            refuse_too_large(self.source, self.name, last - 1, column, _in_row(formula, last))
            text = _escaped(_in_row(formula, first))
            if last == first:
                elements.append(f"<f>{text}</f>")
                continue
            elements.append(f'<f t="shared" ref="{letter}{first}:{letter}{last}" si="{self._shared}">{text}</f>')
            elements += [f'<f t="shared" si="{self._shared}"/>'] * (last - first)
            self._shared += 1
        return elements

    def fill(self, empty_sheet: bytes) -> bytes:
        """The XML of an `empty_sheet`, with these cells in it."""
        rows = (
            f'<row r="{row + 1}">{"".join(cells[column] for column in sorted(cells))}</row>'
            for row, cells in sorted(self._rows.items())
        )
        last = f"{xl_col_to_name(max(map(max, self._rows.values())))}{max(self._rows) + 1}"
        before, after = empty_sheet.split(_NO_CELLS)
        before = before.replace(b'<dimension ref="A1"/>', f'<dimension ref="A1:{last}"/>'.encode())
        return before + f"<sheetData>{''.join(rows)}</sheetData>".encode() + after


def with_grids(workbook: bytes, grids: Mapping[int, Grid]) -> bytes:
    """An .xlsx file with the cells of `grids` in its empty sheets, which are numbered from 1."""
    by_member = {f"xl/worksheets/sheet{number}.xml": grid for number, grid in grids.items()}
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(output, "w") as new:
        for member in old.infolist():
            data = old.read(member)
            new.writestr(member, by_member[member.filename].fill(data) if member.filename in by_member else data)
    return output.getvalue()


def _in_row(formula: str, number: int) -> str:
    return formula.replace(ROW, str(number)).replace(ROW_ABOVE, str(number - 1))


def _escaped(text: str) -> str:
    return escape(_TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def _content(value: Value, formula: str) -> str:
    """A cell's XML from its type on. `formula` is the element of its formula, if it has one."""
    if not isinstance(value, str):
        return f">{formula}<v>{value:.16G}</v>" if math.isfinite(value) else f' t="e">{formula}<v>#N/A</v>'
    if formula:
        return f' t="str">{formula}<v>{_escaped(value)}</v>'
    return f' t="inlineStr"><is><t xml:space="preserve">{_escaped(value)}</t></is>'
