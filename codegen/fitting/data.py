"""The columns that a fit needs, found in a file of measurements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError
from ..inputs.header import is_blank
from ..inputs.quantities import starts_with_number
from ..inputs.sheet import Column, Sheet, read_sheet
from ..inputs.text import key, plain, quoted
from ..inputs.units import Unit, parse_unit

FEWEST = 3
_LABELS = {
    "id",
    "no",
    "no.",
    "#",
    "n°",
    "number",
    "tag",
    "specimen",
    "sample",
    "test",
    "area",
    "coupon",
    "location",
    "heat",
}
_RUN_OUT = {
    "runout",
    "runouts",
    "censored",
    "suspended",
    "suspension",
    "survived",
    "unbroken",
    "intact",
    "nofailure",
    "ro",
}
_FAILURE = {"failed", "failure", "fail", "broken", "cracked", "fractured", "fracture", "event", "observed"}
_YES, _NO = {"1", "yes", "y", "true", "x"}, {"0", "no", "n", "false"}


@dataclass(frozen=True)
class Wanted:
    """A column, by the names that it may have and a unit of its kind; no unit allows any."""

    names: Sequence[str]
    unit: str | None = None
    positive: bool = True


@dataclass(frozen=True)
class Measured:
    """`values` are in the column's own unit."""

    name: str
    unit: Unit
    values: Array

    def text(self, value: float) -> str:
        """A value as a rule file takes it."""
        return f'"{value:.5g} {self.unit.text}"' if self.unit.text else f"{value:.5g}"

    @property
    def label(self) -> str:
        return self.name + self.unit.bracketed


@dataclass(frozen=True)
class Data:
    """The last column is the one that is fitted; a run-out is known only to exceed its value there."""

    source: str
    columns: Sequence[Measured]
    run_out: Mask
    warnings: Sequence[str]


def read_data(path: Path, wanted: Sequence[Wanted], chosen: str | None, *, censored: bool = False) -> Data:
    sheet = read_sheet(path, [*filter(None, [chosen]), *(name for want in wanted for name in want.names)])
    flags = _flag_column(sheet)
    found: list[Column] = []
    for want in wanted:
        taken = [*found, *([flags] if flags else [])]
        found.append(sheet.column(chosen) if chosen and want is wanted[-1] else _find(sheet, want, taken))
    run_out = _run_outs(sheet, flags)
    # A life written as >1e7 is a run-out.
    beyond = [isinstance(cell, str) and plain(cell)[:1] in (">", "≥") for cell in found[-1].cells]
    cells = [
        plain(str(cell)).lstrip(">≥= ") if marked else cell
        for cell, marked in zip(found[-1].cells, beyond, strict=True)
    ]
    found[-1], run_out = replace(found[-1], cells=cells), run_out | beyond
    if run_out.any() and not censored:
        raise InputError(f"{sheet.place(int(run_out.argmax()))}: is a run-out, which this fit cannot take")
    sheet.settle_decimal_mark(found)
    columns = [_measure(sheet, column, want) for column, want in zip(found, wanted, strict=True)]
    failures = columns[-1].values[~run_out]
    if not failures.size:
        raise InputError(f"{sheet.source}: holds only run-outs, and a fit needs failures")
    if len(failures) < FEWEST + len(wanted) - 1:
        what = "failures" if run_out.any() else "values"
        raise InputError(
            f"{sheet.source}: too few {what}: {len(failures)}, where this fit needs {FEWEST + len(wanted) - 1} or more"
        )
    for column in columns:
        if np.ptp(column.values[~run_out]) <= 1e-12 * np.abs(column.values).max():
            raise InputError(
                f"{sheet.source}: the values of {quoted(column.name)} are identical, so nothing can be fitted"
            )
    few = [f"only {len(failures)} values enter the fit, so it says little about the tails"] * (len(failures) < 10)
    tied = censored and not run_out.any() and (failures == failures.max()).sum() > 1
    unmarked = ["several lives equal the longest; if those tests were stopped, mark them as run-outs"] * bool(tied)
    return Data(sheet.source, columns, run_out, [*sheet.warnings, *few, *unmarked])


def _find(sheet: Sheet, want: Wanted, taken: list[Column]) -> Column:
    free = [column for column in sheet.columns if not any(column is other for other in taken)]
    for name in want.names:
        if (column := sheet.find(name)) and any(column is other for other in free):
            return column
    numeric = [
        column
        for column in free
        if key(column.name) not in _LABELS
        and 2 * sum(not isinstance(c, str) or starts_with_number(c.lstrip("> ")) for c in column.cells)
        > len(column.cells)
    ]
    if want.unit is not None and len(numeric) > 1:
        numeric = [c for c in numeric if (unit := sheet.unit_if_any(c)) and unit.converts_to(parse_unit(want.unit))]
    if len(numeric) != 1:
        heading = parse_unit(want.unit or "").heading(want.names[0])
        names = ", ".join(quoted(column.heading) for column in sheet.columns[:12])
        raise InputError(
            f"{sheet.source}: cannot tell which of {names} holds the {want.names[0]}; head it '{heading}', "
            "or use --column"
        )
    return numeric[0]


def _measure(sheet: Sheet, column: Column, want: Wanted) -> Measured:
    unit = sheet.unit_of(column)
    if want.unit is not None and not unit.converts_to(parse_unit(want.unit)):
        unit = parse_unit(want.unit)  # Reading it so gives the refusal that names the cause.
    values = unit.from_si(sheet.all_numbers(column, unit))
    for row in np.flatnonzero(((values <= 0) & want.positive) | (np.abs(values) > 1e100)):
        cause = (
            "is too large"
            if values[row] > 0
            else f"a {want.names[0]} cannot be {'zero' if values[row] == 0 else 'negative'}"
        )
        raise InputError(f"{sheet.place(int(row), column)}: {cause}")
    return Measured(column.name, unit, values)


def _word(cell: object) -> str:
    return key(f"{cell:g}" if isinstance(cell, float) else str(cell)).rstrip("?")


def _flag_column(sheet: Sheet) -> Column | None:
    """The column that tells run-outs from failures: by its name, or by the words in it."""
    found = [
        column
        for column in sheet.columns
        if _word(column.name) in {*_RUN_OUT, *_FAILURE, "status"}
        or any(_word(cell) in _RUN_OUT or re.search("(?i)run.?out", str(cell)) for cell in column.cells)
    ]
    for name in () if found else ("runout", "censored", "failed"):
        near = sheet.near_miss(name, ())
        if near and {_word(cell) for cell in near.cells} <= {*_YES, *_NO, ""}:
            raise InputError(f"{sheet.source}: the column {quoted(near.heading)} looks like '{name}'; rename it")
    if len(found) > 1:
        raise InputError(
            f"{sheet.source}: both {quoted(found[0].heading)} and {quoted(found[1].heading)} seem to mark "
            "run-outs; keep one"
        )
    return found[0] if found else None


def _run_outs(sheet: Sheet, column: Column | None) -> Mask:
    if column is None:
        return np.zeros(len(sheet.row_numbers), bool)
    meanings = dict.fromkeys(_RUN_OUT, True) | dict.fromkeys(_FAILURE, False)
    name = _word(column.name)
    if name in meanings:  # Under another heading, such as status, 1 could mean either.
        meanings |= dict.fromkeys(_YES, meanings[name]) | dict.fromkeys(_NO, not meanings[name])
    for row, cell in enumerate(column.cells):
        if _word(cell) not in meanings and not (is_blank(cell) and name not in _FAILURE):
            raise InputError(f"{sheet.place(row, column)}: {quoted(cell)} says neither 'failed' nor 'run-out'")
    return np.array([meanings.get(_word(cell), False) for cell in column.cells])
