"""The verbs of `import codegen`.

A rule is a bundled name or the path of a `.toml` file. A value is a pint quantity, a text such as
"150 MPa", or a number where it has no unit. Bad input raises `PsfgenError`.
"""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .checking.batch import DATA_FRAME
from .checking.given import proper_name
from .checking.records import records
from .edition.edition import open_edition
from .edition.formats import text_columns
from .edition.table import Table
from .fitting.options import Options
from .inputs.cells import Cell, Grid, Moment, Percentage, Shown, moment_cell
from .inputs.file_options import FileOptions
from .inputs.header import split_heading
from .inputs.quantities import as_text
from .inputs.sheet import Sheet, sheet_under_header
from .publishing.design_lists import result_columns
from .publishing.terminal import rule_text
from .results import AssessResult, BetaResult, CheckResult, Finding, FitResult, LookupResult
from .rulebook.loader import RuleName, load_rule
from .work import Work
from .workflows import analysing, assessing, building, checking, comparing, starting, verifying
from .workflows.parallel import core_count

Place = str | os.PathLike[str]


def _path(place: Place | None) -> Path | None:
    return None if place is None else Path(place)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _frame(table: Table) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name, column in {**table.axis_columns(), **table.columns}.items():
        quantity = column.quantity
        values = (
            [quantity.show(v) for v in column.values]
            if quantity.options
            else [float(t or "nan") for t in column.texts()]
        )
        columns[quantity.unit.heading(name)] = values
    return pd.DataFrame(columns | {name: list(texts) for name, texts in text_columns(table).items()})


def list_rules() -> pd.DataFrame:
    """The bundled rules, with their titles, checks and tables."""
    return pd.DataFrame(starting.catalogue())


def show(rule: RuleName) -> str:
    """A rule's inputs, variables, equations, checks and tables, as text."""
    return rule_text(load_rule(rule))


def new(name: Place) -> Path:
    """Write a commented rule file that builds as it is."""
    return starting.new_rule(os.fspath(name))


def build(
    rule: RuleName,
    *,
    out: Place | None = "tables",
    tables: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    formats: Sequence[str] = building.FORMATS,
    units: str = "si",
    jobs: int | None = None,
    templates: Place | None = None,
    verify: bool = False,
) -> dict[str, pd.DataFrame]:
    """Calibrate, verify and publish a rule, and return its tables by name. With `out=None` nothing is written.

    `settings` replaces parameters by values, and axes by lists or by "start:stop:count".
    """
    (built,) = building.build(
        [rule],
        _path(out),
        Work(core_count(jobs), verify),
        tables=[tables] if isinstance(tables, str) else tables,
        settings={name: as_text(value) for name, value in (settings or {}).items()},
        formats=formats.split(",") if isinstance(formats, str) else formats,
        units=units,
        templates=_path(templates),
    )
    _warn(built.warnings)
    return {name: _frame(one) for name, one in built.tables.items()}


def table(rule: RuleName, name: str, *, tables: Place | None = None) -> pd.DataFrame:
    """A published table, with the columns of its CSV file."""
    return _frame(open_edition(load_rule(rule), _path(tables))[1].table(name))


def lookup(
    rule: RuleName, table: str, values: Mapping[str, Any] | None = None, /, *, tables: Place | None = None, **named: Any
) -> LookupResult:
    """One place in a published table. Between tabulated values it takes the safe side; it never extrapolates."""
    return checking.lookup(rule, table, {**(values or {}), **named}, _path(tables))


def check(
    rule: RuleName,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    check: str | None = None,
    tables: Place | None = None,
    report: Place | None = None,
    map: Any = None,
    where: Any = None,
    encoding: Any = None,
    **named: Any,
) -> CheckResult:
    """Check one design, given by keywords or as a mapping.

    `psd` and `history` are files or DataFrames, for which `map`, `where` and `encoding` are as in `check_list`.
    """
    checker, typed = _checker(rule, check, tables, {**(values or {}), **named}, map=map, where=where, encoding=encoding)
    outcome = checker.one(typed)
    _warn(checker.warnings)
    checker.write_results(outcome, None, None, _path(report))
    return replace(CheckResult(**next(records(outcome, checker.edition))), columns=outcome.columns)


def check_list(
    rule: RuleName,
    designs: Place | pd.DataFrame,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    check: str | None = None,
    tables: Place | None = None,
    output: Place | None = None,
    map: Any = None,
    where: Any = None,
    encoding: Any = None,
    **named: Any,
) -> pd.DataFrame:
    """Check a file of designs, or a DataFrame headed like one. Values given beside it hold for every row.

    `map` gives an input's column, as {name: heading}; an empty heading says that it has none. `where` keeps some rows,
    as {heading: value or values}. `encoding` is the file's. Where the rule has an input with one of these three names,
    anything but a dictionary is that input's value.

    Returns the list with its results. Its `attrs["columns"]` has `roles`, `unused`, `defaults` and `rows_passed_over`.
    """
    checker, typed = _checker(rule, check, tables, {**(values or {}), **named}, map=map, where=where, encoding=encoding)
    source = None if isinstance(designs, pd.DataFrame) else Path(designs)
    batch = checker.many(source or _sheet(designs), typed)
    _warn(checker.warnings)
    checker.write_results(batch.outcome, batch, _path(output), None, source=source)
    results = result_columns(batch.outcome, batch)
    columns = [_frame_column(heading, cells) for heading, cells in results]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis([heading for heading, _ in results], axis=1)
    frame = frame.astype({"utilisation": float})
    if isinstance(designs, pd.DataFrame):
        frame = frame.iloc[:, len(_index_columns(designs)) :]
        frame.index = designs.index[[number - 1 for number in batch.sheet.row_numbers]]
    frame.attrs["columns"] = batch.column_record()
    return frame


def _checker(
    rule: RuleName, check: str | None, tables: Place | None, values: Mapping[str, Any], **options: Any
) -> tuple[checking.Checker, dict[str, Any]]:
    """A checker that reads files by `options`, and the values for it. An option may be an input of the rule instead."""
    checker = checking.Checker.open(rule, check, _path(tables))
    typed = {name: _sheet(value) if isinstance(value, pd.DataFrame) else value for name, value in values.items()}
    for name, value in options.items():
        if value is not None and not isinstance(value, Mapping) and proper_name(name, checker.plan.rule.inputs):
            typed[name], options[name] = value, None
    file_options = FileOptions.from_python(options["map"], options["where"], options["encoding"])
    return replace(checker, file_options=file_options), typed


def _frame_column(heading: str, cells: Sequence[Any]) -> list[Any]:
    """A DataFrame has no number formats: a percentage is in its heading's unit, and 007 is text."""
    in_percent = split_heading(heading)[1] == "%"

    def value(cell: Any) -> Any:
        if isinstance(cell, Percentage):
            return cell.percent if in_percent else float(cell)
        if isinstance(cell, Shown):
            return cell.value if isinstance(cell.value, Moment | bool) else str(cell)
        return cell

    return [value(cell) for cell in cells]


def _index_columns(frame: pd.DataFrame) -> list[str]:
    """The named levels of an index, which are read as columns."""
    return [name for name in frame.index.names if name is not None and name not in frame.columns]


def _sheet(frame: pd.DataFrame) -> Sheet:
    frame = frame.reset_index(level=_index_columns(frame)) if _index_columns(frame) else frame
    rows = [[*map(_cell, row)] for row in (map(str, frame.columns), *frame.itertuples(index=False))]
    return sheet_under_header(Grid(rows, list(range(len(rows)))), 0, DATA_FRAME)


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool):
        return Shown.of(str(value), value)
    if isinstance(value, Moment):
        return moment_cell(value)
    return value if isinstance(value, int | float) else as_text(value)


def beta(
    rule: RuleName,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    method: str = "auto",
    table: str | None = None,
    seed: int | None = None,
    tables: Place | None = None,
    **named: Any,
) -> BetaResult:
    """The reliability of one design, by auto, form, sorm, mc, is or subset."""
    return analysing.beta(rule, {**(values or {}), **named}, method, table, seed, _path(tables))


def assess(
    rule: RuleName,
    *,
    check: str | None = None,
    tables: Place | None = None,
    by: str | Sequence[str] = (),
    seed: int | None = None,
    output: Place | None = None,
    jobs: int | None = None,
) -> AssessResult:
    """Search a check for the passing design of least β, and give the mean β of its situations, grouped `by` some."""
    names = [by] if isinstance(by, str) else by
    return assessing.assess(rule, check, _path(tables), names, seed, _path(output), Work(core_count(jobs)))


def verify(folder: Place = "tables", *, jobs: int | None = None, seed: int | None = None) -> list[Finding]:
    """Recompute each edition in a folder, search it with a new seed, and read its workbook and page."""
    return verifying.verify(Path(folder), Work(core_count(jobs)), seed)


def diff(old: Place, new: Place, *, output: Place | None = None) -> pd.DataFrame:
    """A row for each value that moved between two editions, after a row for each change to a rule.

    A last row names each check that passes designs which it did not before.
    """
    rows: list[dict[str, Any]] = []
    for one in comparing.compare_editions(Path(old), Path(new), _path(output), None):
        rows += [{"rule": one.rule, **asdict(change)} for change in one.assumptions]
        rows += [{"rule": one.rule, "table": t.table, **asdict(change)} for t in one.tables for change in t.changes]
        rows += [{"rule": one.rule, "key": f"checks.{c.check}", **asdict(c)} for c in one.checks if c.less_conservative]
    columns = ["rule", "key", "table", "cell", "column", "old", "new", "relative_change", "less_conservative"]
    return pd.DataFrame([{"less_conservative": False} | row for row in rows], columns=columns)


def fit(
    kind: str,
    file: Place,
    *,
    column: str | None = None,
    model: str | None = None,
    confidence: float = 0.95,
    area_ratio: float | None = None,
    wall: Any = None,
    compare: Place | None = None,
    exponent: float | None = None,
    plot: Place | None = None,
    map: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> FitResult:
    """Fit a file of measurements: pits, pit-growth, life, sn or scatter."""
    from .workflows import fitting

    options = Options(
        column,
        confidence,
        model,
        area_ratio,
        wall,
        _path(compare),
        exponent,
        FileOptions.from_python(map, where, encoding),
    )
    return fitting.fit(kind, Path(file), options, _path(plot))
