"""What all sheets share: formats, names, print set-up and ways of writing text."""

import io
import math
import re
from collections.abc import Hashable
from datetime import datetime
from typing import TypeAlias

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from ...checking.verdict import Verdict
from ...edition.edition import MANIFEST
from ...edition.table import Table
from ...errors import InputError
from ...rulebook.quantity import Quantity
from ..cell_text import write_text
from ..layout import worded
from ..publication import Publication
from .grid import Grid, with_grids
from .limits import CheckedSheet
from .names import RangeNames, legal_sheet_name
from .words import Words, width_of

Sheet: TypeAlias = Worksheet
TEXT_FORMAT = "@"  # Excel keeps what is typed into such a cell, and makes no number or date of it.
_TITLE_POINTS = 5  # By which a title is larger than the text.
_LONGEST_FOOTER = 240  # Excel allows 255 characters, with its codes.
TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False}


def _write_text_or_blank(sheet: Sheet, row: int, column: int, text: str, style: Format | None = None) -> int:
    """Unless it is empty, a text goes into its cell as it is."""
    return write_text(sheet, row, column, text, style) if text else sheet.write_blank(row, column, None, style)


def literal(text: str) -> str:
    """A text as part of a formula, in pieces of the length that Excel allows."""
    return "&".join('"' + text[start : start + 120].replace('"', '""') + '"' for start in range(0, len(text) or 1, 120))


def number_format(spec: str, value: float = 1.0) -> str:
    """Excel's number format for a Python one such as .3f. That of significant digits depends on the `value`."""
    digits = int(spec[1:-1])
    if spec[-1] == "g":
        decade = math.floor(math.log10(abs(value))) if value else 0
        if not -5 < decade < 9:
            return number_format(f".{digits - 1}e")
        digits = max(0, digits - 1 - decade)
    return "0" + ("." + "0" * digits if digits else "") + ("E+00" if spec[-1] == "e" else "")


def typed_format(value: object) -> str:
    """The number format of a cell that opens with `value`. A target probability reads better with an exponent."""
    if isinstance(value, str):
        return TEXT_FORMAT
    return "0.0#E+00" if isinstance(value, float) and 0 < value < 1e-3 else "General"


def cell_of(sheet: Sheet, row: int, column: int) -> str:
    """The absolute address of a cell, with its sheet."""
    return f"{quote_sheetname(sheet.name)}!{xl_rowcol_to_cell(row, column, True, True)}"


def numbered_tables(publication: Publication) -> list[tuple[int, Table]]:
    """The tables with their numbers and wording, as on the page: those for design first, and then the studies."""
    specs = publication.rule.tables
    tables = [worded(table, publication.templates.wording) for table in publication.tables.values()]
    return list(enumerate(sorted(tables, key=lambda table: specs[table.name].entry.study), 1))


class Book:
    """A workbook while it is written, in the style and wording of the publication's templates."""

    def __init__(self, publication: Publication) -> None:
        self.publication, self.rule = publication, publication.rule
        settings = publication.templates.workbook_style(rule=self.rule, label=publication.label)
        self.style, self.layout, self.sheets = (settings[section] for section in ("style", "layout", "sheets"))
        source = f"{publication.templates.own or MANIFEST}: workbook.toml"
        self.words, self.wording = Words(settings["words"], source), publication.templates.wording
        self.engine = self.wording.engine
        colours = [value for name, value in self.style.items() if not name.startswith("font")]
        if not 1 <= self.layout["list_rows"] <= 5000 or not all(re.fullmatch("#[0-9A-Fa-f]{6}", c) for c in colours):
            raise InputError(f"{source}: list_rows must be 1 to 5000, and colours like #1F4E79")
        self.output = io.BytesIO()
        font = {"font_name": self.style["font"], "font_size": self.style["font_size"], "valign": "vcenter"}
        self.file = Workbook(self.output, {"in_memory": True, "default_format_properties": font, **TEXT_STAYS_TEXT})
        # A fixed date makes two builds alike.
        self.file.set_properties(
            {"title": self.rule.title, "comments": publication.label, "created": datetime(2000, 1, 1)}
        )
        self.contents: dict[str, list[tuple[Sheet, str]]] = {"contents": [], "design_tables": [], "studies": []}
        """By the key of their heading: the sheets that the first sheet lists, each with what it holds."""
        self._grids: list[Grid] = []
        self._formats: dict[Hashable, Format] = {}
        self._names = RangeNames()
        self._sheet_names: set[str] = set()
        style = self.style
        self._looks: dict[str, dict[str, object]] = {
            "title": {"bold": True, "font_size": style["font_size"] + _TITLE_POINTS, "font_color": style["accent"]},
            "section": {
                "bold": True,
                "font_size": style["font_size"] + 1,
                "font_color": style["accent"],
                "bottom": 2,
                "bottom_color": style["accent"],
            },
            "head": {
                "bold": True,
                "font_color": style["on_accent"],
                "bg_color": style["accent"],
                "align": "center",
                "text_wrap": True,
                "border": 1,
                "border_color": style["rule"],
            },
            "stub": {"bg_color": style["tint"]},
            "input": {"bg_color": style["input"], "border": 1, "border_color": style["rule"], "locked": False},
            "line": {"bottom": 4, "bottom_color": style["rule"]},
            "first": {"top": 1, "top_color": style["rule"]},
            "quiet": {"font_color": style["quiet"]},
            "warn": {"font_color": style["warn"]},
            "wrap": {"text_wrap": True},
            "bold": {"bold": True},
            "italic": {"italic": True},
            "centre": {"align": "center"},
            "right": {"align": "right"},
            "left": {"align": "left"},
            "inset": {"align": "left", "indent": 1},
        }

    def format(self, looks: str = "", /, **more: object) -> Format:
        """The format of some named `looks`, with `more` of XlsxWriter's properties."""
        key = (looks, *more.items())
        if key not in self._formats:
            merged = {name: value for look in looks.split() for name, value in self._looks[look].items()}
            self._formats[key] = self.file.add_format(merged | more)
        return self._formats[key]

    def sheet_name(self, wanted: str) -> str:
        """Reserve the legal and unused name of a sheet that is nearest to `wanted`."""
        name = legal_sheet_name(wanted)
        if name.lower() in self._sheet_names:
            name = f"{name[:27]} {len(self._sheet_names)}"
        self._sheet_names.add(name.lower())
        return name

    def grid(self, name: str) -> Grid:
        """A hidden sheet of many cells. It is placed after all other sheets, unless it stays empty."""
        self._grids.append(Grid(self.sheet_name(name), self.rule.source))
        return self._grids[-1]

    def sheet(self, name: str, about: str = "", *, under: str = "contents") -> Sheet:
        """A sheet with `about` is listed in the contents, `under` the heading that has this key."""
        sheet = self.reserved_sheet(self.sheet_name(name))
        if about:
            self.contents[under].append((sheet, about))
        return sheet

    def reserved_sheet(self, name: str) -> Sheet:
        """Add the sheet whose `name` came from `sheet_name`."""
        sheet = self.file.add_worksheet(name, CheckedSheet)
        sheet.source = self.rule.source
        sheet.add_write_handler(str, _write_text_or_blank)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.hide_gridlines(2)
        sheet.set_paper(1 if self.layout["paper"].lower() == "letter" else 9)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.6, 0.6, 0.7, 0.8)
        sheet.set_header("&L&8 " + self.words["masthead"][:120].replace("&", "&&") + "&R&8&A")
        number = "".join(self.words.pieces("page_number", lambda text: text.replace("&", "&&"), page="&P", pages="&N"))
        footer = self.words["footer"].replace("&", "&&")[: _LONGEST_FOOTER - len(number)]
        sheet.set_footer(f"&L&8 {footer}&R&8 {number}")
        if self.layout["protect"]:  # Against slips, and so without a password.
            sheet.protect("", {"autofilter": True, "format_columns": True, "format_rows": True})
        return sheet

    def is_study(self, table: Table) -> bool:
        """Whether the rule says that a `table` is not for design."""
        return self.rule.tables[table.name].entry.study

    def table_title(self, number: int, table: Table) -> str:
        """The heading of the `table` with this `number`."""
        key = "study_title" if self.is_study(table) else "table_title"
        return self.words.fill(key, table=self.sheets["table"], number=number, title=table.title)

    def verdict(self, verdict: Verdict) -> str:
        """The word for a verdict."""
        return self.words[verdict.value.replace("-", "_")]

    def status(self, status: str) -> str:
        """The words for why a table's cell has no number. An earlier edition's own words stay as they are."""
        return self.engine.message(str(status))

    def sentence(self, key: str, **formulas: str) -> str:
        """A formula for the wording `key`, whose placeholders take the results of `formulas`."""
        return "&".join(self.words.pieces(key, literal, **formulas)) or '""'

    def define(self, owner: str, name: str, place: str) -> None:
        """Name a range after its `owner`, a check or a table."""
        self.file.define_name(self._names.new(f"{owner}_{name}"), f"={place}")

    def paragraph(
        self, sheet: Sheet, row: int, text: str, columns: tuple[int, int], width: float, looks: str = ""
    ) -> int:
        """Wrapped across columns whose widths add up to `width`. Returns the next row."""
        style = self.format(f"{looks} wrap", valign="top")
        if columns[1] > columns[0]:
            sheet.merge_range(row, columns[0], row, columns[1], "", style)
        sheet.write_string(row, columns[0], text, style)
        size = self.style["font_size"] + _TITLE_POINTS if "title" in looks else self.style["font_size"]
        self.fit_row(sheet, row, width_of(text) * size / self.style["font_size"] / width, size)
        return row + 1

    def fit_row(self, sheet: Sheet, row: int, lines: float, size: float = 0) -> None:
        """Make a row high enough for so many `lines` in a font of this `size`."""
        height = min(400, 1.35 * (size or self.style["font_size"]) * max(1, math.ceil(lines)) + 3)
        sheet.set_row(row, height)
        sheet.heights[row] = height

    def section(self, sheet: Sheet, row: int, text: str, last: int) -> int:
        """A heading after a blank row, ruled up to the column `last`. Returns the next row."""
        for column in range(last + 1):
            sheet.write(row + 1, column, text * (column == 0), self.format("section"))
        return row + 2

    def symbol(
        self, sheet: Sheet, row: int, column: int, quantity: Quantity, looks: str, *, heading: bool = False
    ) -> None:
        """With its subscript. As a heading it has its unit too, and falls back on the name."""
        base, _, index = quantity.symbol.partition("_")
        unit = quantity.unit.bracketed if heading else ""
        if not (base and index):
            name = quantity.name.replace("_", " ") if heading or len(quantity.name) <= 3 else ""
            sheet.write(row, column, (base or name) + unit, self.format(looks))
            return
        font = {
            name: value
            for look in looks.split()
            for name, value in self._looks[look].items()
            if name in ("bold", "font_color")
        }
        parts = [
            self.format(**font),
            base,
            self.format(**font, font_script=2),
            index,
            *([self.format(**font), unit] if unit else []),
        ]
        sheet.write_rich_string(row, column, *parts, self.format(looks))

    def colour_verdicts(self, sheet: Sheet, *area: int) -> None:
        """Colour the cells of an area by their verdict: first row and column, then last row and column."""
        for verdict in Verdict:
            colour = {Verdict.PASS: "pass", Verdict.FAIL: "fail"}.get(verdict, "warn")
            look = self.file.add_format({"font_color": "#FFFFFF", "bg_color": self.style[colour]})
            text = literal(self.verdict(verdict))
            sheet.conditional_format(*area, {"type": "cell", "criteria": "==", "value": text, "format": look})

    def fade(self, sheet: Sheet, first: tuple[int, int], last: tuple[int, int], condition: str) -> None:
        """Make the cells from `first` to `last` pale where the formula `condition` holds."""
        look = self.file.add_format({"font_color": self.style["faded"], "bg_color": "#FFFFFF"})
        sheet.conditional_format(*first, *last, {"type": "formula", "criteria": f"={condition}", "format": look})

    def close(self) -> bytes:
        """The finished file."""
        grids = {}
        for grid in self._grids:
            if not grid.is_empty:
                self.reserved_sheet(grid.name).hide()
                grids[len(self.file.worksheets())] = grid
        self.file.close()
        return with_grids(self.output.getvalue(), grids)
