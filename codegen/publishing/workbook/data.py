"""The hidden sheet of flat columns that formulas and named ranges read."""

import math
from collections.abc import Hashable, Sequence

from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...expressions.tree import Series
from .book import Book

NO_NUMBER = "n/a"


class DataSheet:
    """Columns are handed their places as they are asked for, and written last."""

    def __init__(self, book: Book) -> None:
        self.grid = book.grid(book.sheets["data"])
        self.name = self.grid.name
        self.columns: dict[Hashable, tuple[int, str, Sequence[float | str]]] = {}

    def column(self, title: str, values: Sequence[float | str]) -> str:
        """The range that will hold these values. A column that is asked for twice is written once."""
        place = self.columns.setdefault((title, len(values)), (len(self.columns), title, values))[0]
        letter = xl_col_to_name(place)
        return f"{quote_sheetname(self.name)}!${letter}$2:${letter}${len(values) + 1}"

    def series(self, series: Series) -> str:
        """The range of a list that an expression looks values up in."""
        return self.column(f"{series.table}: {series.column} ({'axis, ' * series.is_axis}SI)", series.values)

    def write(self) -> None:
        """Fill the sheet, after every column has been asked for."""
        for place, title, values in self.columns.values():
            cells = [value if isinstance(value, str) or math.isfinite(value) else NO_NUMBER for value in values]
            self.grid.write_column(0, place, [title, *cells])
