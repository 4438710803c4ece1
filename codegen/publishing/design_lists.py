"""Lists of designs as files: a blank one to fill in, and the results of a check."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..checking.batch import RESULT_COLUMNS, Batch
from ..checking.plan import Plan
from ..checking.records import shown_values
from ..checking.runner import Outcome
from ..edition.edition import DISCLAIMER
from ..errors import InputError
from ..inputs.quantities import plain_number
from ..inputs.sheet import Column
from ..inputs.text import inert, key

Columns = list[tuple[str, Sequence[Any]]]
_SIGNED_NUMBER = re.compile(r"\s*[+-][\d.,]+(?:[eE][+-]?\d+)?\s*", re.ASCII)
_SHEET_ROWS = 1_048_575


def _heading(plan: Plan, name: str) -> str:
    return plan.rule.shown(plan.rule.quantities[name].unit).heading(name)


def blank_columns(plan: Plan) -> Columns:
    return [("tag", []), *((_heading(plan, name), []) for name in plan.inputs)]


def result_columns(outcome: Outcome, batch: Batch | None) -> Columns:
    """The file's own columns untouched, then the values given for every row, then the results."""
    plan, given = outcome.plan, list(batch.fixed if batch else outcome.plan.inputs)
    utilisation = [None if value != value else value for value in outcome.utilisation.tolist()]
    columns: Columns = [(_heading(plan, name), shown_values(outcome, name)) for name in given if name in plan.inputs]
    columns += [("verdict", outcome.verdicts), ("utilisation", utilisation)]
    columns += [(_heading(plan, name), shown_values(outcome, name)) for name in plan.factors]
    columns.append(("message", outcome.messages))
    if batch is None:
        return columns
    taken = {key(name) for name in (*given, *plan.factors, *RESULT_COLUMNS)}
    inputs, mark = {id(column) for column in batch.columns.values()}, batch.sheet.mark

    def cells(column: Column) -> Sequence[Any]:
        """An input's numbers become numbers; a tag such as 007 stays as it is."""
        if id(column) not in inputs:
            return column.cells
        return [cell if (number := plain_number(cell, mark)) is None else number for cell in column.cells]

    carried = [("earlier " * (key(c.name) in taken) + c.heading, cells(c)) for c in batch.sheet.columns]
    return carried + columns


def list_file(path: Path, columns: Columns, plan: Plan, edition: str) -> bytes:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the name must end in .csv or .xlsx")
    return _workbook(path, columns, plan, edition) if path.suffix.lower() == ".xlsx" else _csv(columns)


def _csv(columns: Columns) -> bytes:
    def text(cell: Any) -> Any:
        if isinstance(cell, float):
            return repr(float(cell)).removesuffix(".0")
        return inert(cell) if isinstance(cell, str) and not _SIGNED_NUMBER.fullmatch(cell) else cell

    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(text(heading) for heading, _ in columns)
    writer.writerows(zip(*(map(text, cells) for _, cells in columns), strict=True))
    # Excel needs the byte-order mark to read UTF-8; plain ASCII does better without it.
    return output.getvalue().encode("ascii" if output.getvalue().isascii() else "utf-8-sig")


def _workbook(path: Path, columns: Columns, plan: Plan, edition: str) -> bytes:
    from .flat_workbook import flat_workbook

    if len(columns[0][1]) > _SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds only {_SHEET_ROWS:,} designs; write a .csv file")
    rule = plan.rule
    notes = [rule.title, plan.check.entry.title, f"Edition {edition}", rule.file.notice, DISCLAIMER]
    notes += [f"Not covered: {text}" for text in plan.not_covered]
    for name, spec in plan.inputs.items():
        parts = [
            spec.quantity.description,
            spec.limits,
            " or ".join(spec.quantity.options),
            "may be left blank" * (spec.default is not None),
        ]
        notes.append(f"{name}: {'; '.join(filter(None, parts))}")
    lists = {_heading(plan, name): spec.quantity.options for name, spec in plan.inputs.items() if spec.quantity.options}
    return flat_workbook(columns, list(filter(None, notes)), lists)
