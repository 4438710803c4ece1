"""Which row of a grid is its header, and which is a row of units.

Titles and remarks may stand above a header. So each of the first rows is a candidate, and its evidence is the number
of its cells that have an expected name or a unit.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..text import key, plain
from ..units.quantities import starts_with_number
from ..units.unit import parse_unit
from .cells import Cell, Grid
from .files import HEAD_ROWS

_HEADING = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\))")
_NO_UNIT = ("", "-", "1")
_NO_VALUE = re.compile(r"(?i)nan|n/?a|-?inf(inity)?|null|none|#[A-Z/0]+[!?]?|.*\s\d[\d.,]*")
_MULTIPLE_OF_A_SYMBOL = re.compile(r"2[^\W\d]\w?")  # A full length or angle, such as 2c, 2a0 or 2θ, is no value.
_ROWS_BELOW = 3  # Data begins within so many filled rows under a header.


class Header(NamedTuple):
    """A candidate. The greater is the likelier: by its known names and units, then its width, then its `row`."""

    evidence: int = 0
    width: int = 0
    row: int = 0


def is_blank(cell: Cell) -> bool:
    """Whether a `cell` is empty, or holds only spaces."""
    return isinstance(cell, str) and not cell.strip()


def is_number(cell: Cell) -> bool:
    """Whether a `cell` is or begins with a number. A bound such as <0.1 counts: it is data, and no heading."""
    return not isinstance(cell, str) or starts_with_number(cell.lstrip("<>≤≥= "))


def split_heading(cell: Cell) -> tuple[str, str]:
    """The name and the unit's text of a `cell` such as `stress [MPa]`. The unit is empty where there is none."""
    text = plain(str(cell)[:300]).lstrip("# ")
    match = _HEADING.fullmatch(text)
    return (match[1], match[2] or match[3] or "") if match and match[1] else (text, "")


def bare_unit(cell: Cell) -> str:
    """A cell of a units row without its brackets; empty where it names no unit."""
    text = plain(str(cell))
    text = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
    return "" if text in _NO_UNIT else text


def is_unit(text: str) -> bool:
    """Whether a `text` names a unit other than that of a pure number."""
    try:
        return bool(parse_unit(text).text) and not re.fullmatch(r"\w+ \(.*\)", text)
    except InputError:
        return False


def is_units_row(row: Sequence[Cell]) -> bool:
    """Whether a `row` holds no number, and at least half of what it does hold are units."""
    texts = [text for text in map(bare_unit, row) if text]
    words = [text for text in texts if not is_unit(text)]
    if not texts:
        return all(not is_number(cell) for cell in row if not is_blank(cell))
    return not any(map(is_number, words)) and 2 * len(words) <= len(texts)


def has_symbols_row(grid: Grid, start: int) -> bool:
    """Whether the header in row `start` is three rows deep, as in a rule's own workbook: names, symbols and units."""
    if grid.separator or len(grid.rows) < start + 3:
        return False
    header, symbols, units = grid.rows[start : start + 3]
    if not all(map(is_blank, [*symbols[:1], *units[:1]])):
        return False
    numbers = [cell for cell in symbols if is_number(cell)]
    unit_texts = [text for text in map(bare_unit, units) if text]
    if unit_texts:
        return all(map(is_unit, unit_texts)) and all(_MULTIPLE_OF_A_SYMBOL.fullmatch(str(cell)) for cell in numbers)
    return not numbers and "verdict" in (key(str(cell)) for cell in header) and not is_units_row(symbols)


def find_header(grid: Grid, names: Collection[str]) -> Header:
    """The likeliest header of a `grid` that may have the column `names`; of width 0 if there is none.

    Among equals, the last before the data wins.
    """
    wanted = {key(name) for name in names}
    indices = [index for index, row in enumerate(grid.rows[:HEAD_ROWS]) if not all(map(is_blank, row))]
    best = Header()
    in_data = False
    for order, index in enumerate(indices):
        row = grid.rows[index]
        below = [grid.rows[later] for later in indices[order + 1 : order + 1 + _ROWS_BELOW]]
        # Any sentence splits at spaces, so such a header needs a row of as many numbers.
        if grid.separator == " " and not (below and all(map(is_number, below[-1])) and len(below[-1]) == len(row)):
            continue
        filled = [cell for cell in row if not is_blank(cell)]
        headings = {split_heading(cell) for cell in filled if not is_number(cell)}
        evidence = sum(key(name) in wanted or is_unit(unit) for name, unit in headings)
        has_numbers = any(map(is_number, filled))
        above_data = any(any(map(is_number, other)) and len(other) >= len(filled) for other in below)
        # Under a header, a row of words is its units or a bad first value, and no better header.
        under_header = order > 0 and best.row == indices[order - 1] and best.width >= len(filled)
        belongs_below = under_header and (is_units_row(row) or any(map(_stands_for_a_value, filled)))
        candidate = Header(evidence, len(filled), index)
        if evidence > best.evidence and not (belongs_below and best.evidence):
            best = candidate
        elif above_data and not (has_numbers or in_data or belongs_below):
            best = max(best, candidate)
        in_data |= has_numbers and best.width > 0
    return best


def _stands_for_a_value(cell: Cell) -> bool:
    """Such as n/a, #DIV/0! or `about 5`."""
    return _NO_VALUE.fullmatch(str(cell)[:80]) is not None
