"""A list of designs from a file: each input's column, read row by row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inputs.header import is_blank
from ..inputs.sheet import Column, Sheet
from ..inputs.text import key, quoted
from ..rulebook.rule import Input
from .given import missing_message
from .plan import Plan
from .runner import ERROR, Outcome, run

RESULT_COLUMNS = ("verdict", "utilisation", "message")


@dataclass(frozen=True)
class Batch:
    """`fixed` holds the values that were given for every row, and `columns` the file's column for each other."""

    sheet: Sheet
    columns: Mapping[str, Column]
    fixed: Mapping[str, float]
    outcome: Outcome

    def titles(self) -> list[str]:
        """Each design by its row, and by the first column that is no input."""
        inputs = self.outcome.plan.rule.inputs
        tags = next((c.cells for c in self.sheet.columns if all(key(c.name) != key(name) for name in inputs)), None)
        return [
            f"row {number} {tags[row] if tags else ''}".strip() for row, number in enumerate(self.sheet.row_numbers)
        ]


def check_sheet(plan: Plan, sheet: Sheet, fixed: Mapping[str, float]) -> Batch:
    columns = _match_columns(plan, sheet, fixed)
    sheet.settle_decimal_mark(column for name, column in columns.items() if not plan.inputs[name].quantity.options)
    faults = {row: [f"{sheet.place(row)}: {fault}"] for row, fault in sheet.faults.items()}
    given: dict[str, object] = dict(fixed)
    defaulted = {}
    for name, column in columns.items():
        spec = plan.inputs[name]
        values, causes = _read_column(sheet, column, spec)
        blank = [row for row in np.flatnonzero(np.isnan(values)).tolist() if row not in causes]
        if spec.default is None:
            causes |= dict.fromkeys(blank, "the cell is empty")
        elif len(blank) < len(values):
            defaulted[name] = blank
        for row, cause in causes.items():
            if row not in sheet.faults:
                faults.setdefault(row, []).append(f"{sheet.place(row, column)}: {cause}")
        given[name] = values
    outcome = run(plan, given, len(sheet.row_numbers), {row: "; ".join(found) for row, found in faults.items()})
    for name, rows in defaulted.items():
        for row in (row for row in rows if outcome.verdicts[row] != ERROR):
            outcome.messages[row] = "; ".join(
                filter(None, [outcome.messages[row], f"{name} is blank: its default is used"])
            )
    return Batch(sheet, columns, fixed, outcome)


def _match_columns(plan: Plan, sheet: Sheet, fixed: Mapping[str, float]) -> dict[str, Column]:
    known = [*plan.rule.inputs, *plan.factors, *RESULT_COLUMNS]
    columns, missing = {}, {}
    for name, spec in plan.inputs.items():
        column = sheet.find(name)
        if name in fixed:
            if column:
                sheet.warnings.append(
                    f"{sheet.source}: the column {quoted(column.heading)} is not used: {name} is given for every row"
                )
        elif column:
            columns[name] = column
        elif near := sheet.near_miss(name, known) or _by_symbol(sheet, spec):
            raise InputError(
                f"{sheet.source}: the column {quoted(near.heading)} looks like the input '{name}'; "
                "rename it to that, or to something unlike it"
            )
        elif spec.default is None:
            missing[name] = spec
    if missing:
        raise InputError(f"{sheet.source}: {missing_message(missing)}; add a column, or give NAME=VALUE for every row")
    for column in sheet.columns:
        if column.name in plan.rule.file.parameters:
            sheet.warnings.append(
                f"{sheet.source}: the column {quoted(column.heading)} is not used: it is a parameter, "
                "which the edition fixes"
            )
    return columns


def _by_symbol(sheet: Sheet, spec: Input) -> Column | None:
    names = {key(spec.quantity.symbol), key(spec.quantity.description)} - {""}
    return next((column for column in sheet.columns if key(column.name) in names), None)


def _read_column(sheet: Sheet, column: Column, spec: Input) -> tuple[Array, dict[int, str]]:
    if not spec.quantity.options:
        values, causes = sheet.numbers(column, spec.quantity.unit, spec.implied)
        for row in np.flatnonzero(~np.isnan(values) & ~np.asarray(spec.admits(values))).tolist():
            causes[row], values[row] = spec.refusal(values[row]), np.nan
        return values, causes
    read: dict[object, float | str] = {}
    for cell in set(column.cells):
        try:
            read[cell] = np.nan if is_blank(cell) else spec.read(cell)
        except InputError as error:
            read[cell] = str(error)
    found = [read[cell] for cell in column.cells]
    causes = {row: value for row, value in enumerate(found) if isinstance(value, str)}
    return np.array([np.nan if isinstance(value, str) else value for value in found]), causes
