"""A workbook of one long table and a sheet of notes."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter import Workbook

_COLOURS = {"pass": "#D5EBDD", "fail": "#F8D7D4", "out-of-scope": "#FFE9B8", "error": "#FFE9B8"}
_TABLE = "xl/worksheets/sheet1.xml"


def flat_workbook(
    columns: Sequence[tuple[str, Sequence[Any]]], notes: Sequence[str], lists: Mapping[str, Sequence[str]]
) -> bytes:
    """XlsxWriter makes all but the rows of data. At 100,000 rows it would take several times as long as the check."""
    frame, output = io.BytesIO(), io.BytesIO()
    count = len(columns[0][1])
    with Workbook(frame, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Designs")
        head = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79", "align": "center"})
        for place, (heading, _) in enumerate(columns):
            sheet.write_string(0, place, heading, head)
            sheet.set_column(place, place, 70 if heading == "message" else max(13, min(40, len(heading) + 4)))
            if heading in lists and not count and sum(len(option) + 1 for option in lists[heading]) < 255:
                sheet.data_validation(1, place, 5000, place, {"validate": "list", "source": list(lists[heading])})
            for verdict, colour in _COLOURS.items() if heading == "verdict" else ():
                rule = {
                    "type": "cell",
                    "criteria": "==",
                    "value": f'"{verdict}"',
                    "format": book.add_format({"bg_color": colour}),
                }
                sheet.conditional_format(1, place, count, place, rule)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, len(columns) - 1)
        sheet.repeat_rows(0)
        about = book.add_worksheet("Notes")
        about.set_column(0, 0, 130, book.add_format({"text_wrap": True, "valign": "top"}))
        for row, note in enumerate(notes):
            about.write_string(row, 0, note)
        for each in (sheet, about):
            each.set_landscape()
            each.fit_to_pages(1, 0)
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as member:
                before, end, after = source.read(name).partition(b"</sheetData>")
                if name == _TABLE:
                    member.write(re.sub(rb'(<dimension ref="A1:[A-Z]+)1"', rb'\g<1>%d"' % (count + 1), before))
                    member.writelines(_rows([cells for _, cells in columns]))
                member.write(before * (name != _TABLE) + end + after)
    return output.getvalue()


@lru_cache(maxsize=4096)
def _text_cell(text: str) -> str:
    """An inline string, which no spreadsheet takes for a formula. XML cannot hold control characters."""
    safe = re.sub(
        r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]", lambda m: f"_x{ord(m[0]):04X}_", text[:32767]
    )
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(safe)}</t></is></c>'


def _rows(columns: Sequence[Sequence[Any]]) -> Iterator[bytes]:
    from xlsxwriter.utility import xl_col_to_name

    letters = [xl_col_to_name(place) for place in range(len(columns))]
    for number, row in enumerate(zip(*columns, strict=True), 2):
        cells = [
            f'<c r="{letter}{number}"' + (_text_cell(cell) if isinstance(cell, str) else f"><v>{float(cell)!r}</v></c>")
            for letter, cell in zip(letters, row, strict=True)
            if cell is not None and cell != ""
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'.encode()
