"""A list of designs from a file: each input's column, read row by row."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from sys import intern
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Mask
from ..datafiles.chunks import on_demand, packed_numbers
from ..datafiles.header import is_blank, is_number
from ..datafiles.sheet import FileColumn, Sheet
from ..errors import InputError
from ..rulebook.quantity import Input
from ..text import key
from .columns import earlier_results, mapped_headings, match_columns, uncalculated_results, without_source
from .doubts import judge_unused
from .features.selection import Features, select_flaws
from .plan import Plan
from .runner import Outcome, run, with_limits
from .step_values import Entered, step_column
from .verdict import Verdict

if TYPE_CHECKING:
    from .solving.solver import Solver

_MISSING_IN_PANDAS = {"None", "NA", "N/A", "n/a", "NULL", "null", "NaN", "nan"}
DATA_FRAME = "the DataFrame"


@dataclass(frozen=True)
class Batch:
    """`fixed` holds the values that were given for every row, and `columns` the file's column for each other."""

    sheet: Sheet
    columns: Mapping[str, FileColumn]
    fixed: Mapping[str, float]
    outcome: Outcome
    entered: Entered = field(default_factory=dict)
    """What was read for each field, before any default."""
    features: Features | None = None
    has_source: bool = False
    """Whether some of the `fixed` values came from a source that adds to verdicts, such as a file of measurements."""

    @property
    def defaults(self) -> list[str]:
        """The inputs that took their default in every row, for want of a column."""
        absent = without_source(self.outcome.plan, [*self.columns, *self.fixed])
        return [name for name, spec in absent.items() if spec.default is not None and _is_used(self.outcome, name)]

    def column_record(self) -> dict[str, object]:
        """What became of the file's columns, as plain data."""
        use = self.sheet.column_use()
        record = asdict(use) | {"unused": list(use.unused), "defaults": self.defaults}
        by_kind = self.sheet.passed_over_by_kind
        return record | ({"passed_over_by_kind": by_kind} if by_kind else {})

    @property
    def repaired(self) -> Mask:
        """Which designs the list marks as repaired."""
        return self.features.repaired if self.features else np.zeros(len(self.outcome), bool)

    def titles(self) -> Sequence[str]:
        """Each design by its row, and by the first column that is no input."""
        inputs = {key(name) for name in self.outcome.plan.rule.inputs}
        column = next((column for column in self.sheet.unused if key(column.name) not in inputs), None)
        numbers = self.sheet.row_numbers
        if column is None:
            return on_demand(len(numbers), lambda rows: [f"row {number}" for number in numbers[rows]])
        # A feature list begins with the number of a joint or a feature, which says nothing without its heading.
        is_numbered = self.outcome.plan.check.entry.flaw is not None and is_number(column.cells[0])
        label = f"{column.label} " * is_numbered

        def titles_of(rows: slice) -> list[str]:
            tags = [f"{cell:.15g}" if is_numbered and type(cell) is float else str(cell) for cell in column.cells[rows]]
            pairs = zip(numbers[rows], tags, strict=True)
            return [f"row {number} {label * bool(tag)}{tag}".strip() for number, tag in pairs]

        return on_demand(len(numbers), titles_of)


def check_sheet(plan: Plan, sheet: Sheet, fixed: Mapping[str, float], solver: "Solver | None" = None) -> Batch:
    """Check each row of a sheet, with the values in `fixed` for all. Warnings are added to the sheet's.

    Rows that are no flaws are dropped from it. With a `solver`, the outcome has limits.
    """
    _drop_empty_forms(plan, sheet)
    mapped = mapped_headings(plan, sheet)
    names = list(match_columns(plan, sheet, fixed, mapped, solver.name if solver else None))
    features = select_flaws(plan, sheet, names)
    columns = {name: sheet.roles[name] for name in names}
    sheet.settle_decimal_mark(column for name, column in columns.items() if not plan.fields[name].quantity.options)
    count = len(sheet.row_numbers)
    given: dict[str, Array] = {name: np.broadcast_to(value, count) for name, value in fixed.items()}
    causes: dict[str, dict[int, str]] = {}
    for name, column in columns.items():
        given[name], causes[name] = _read_column(sheet, column, plan.fields[name])
    _excuse_unneeded_cells(plan, given, causes)
    blanks = {name: _blank_rows(plan, name, given, causes) for name in columns}
    for name in filter(plan.intake.is_required, columns):
        causes[name] |= dict.fromkeys(blanks[name], "the cell is empty")
    entered: dict[str, Array | float] = {**given, **fixed}
    errors = _errors(sheet, columns, causes)
    if solver is None:
        outcome = run(plan, entered, count, errors)
        _place_refused_entries(sheet, outcome)
    else:
        outcome = _solved(solver, sheet, entered, errors, features)
    _add_what_the_list_says(outcome, features)
    for name, rows in blanks.items():
        if rows and (plan.fields[name].default is not None or plan.fields[name].optional):
            _warn_of_false_blanks(sheet, columns[name], plan.fields[name])
        _remark_on_defaults(outcome, plan.fields[name].instead_of or name, rows)
    filled = [*fixed, *(name for name, rows in blanks.items() if len(rows) < count)]
    unfilled = sorted(without_source(plan, filled), key=lambda name: name in columns)
    defaulted = [name for name in unfilled if name not in mapped and _goes_unnoticed(outcome, name)]
    settled = [name for name in plan.fields if name in fixed or mapped.get(name) == ""]
    judge_unused(sheet, outcome, defaulted, settled)
    return Batch(sheet, columns, fixed, outcome, entered, features)


def _solved(solver: "Solver", sheet: Sheet, entered: Entered, errors: Mapping[int, str], features: Features) -> Outcome:
    """The outcome with its limits. Only a whole list can leave the input out: a blank cell stays an error."""
    plan, count = solver.plan, len(sheet.row_numbers)
    unsolved = {*errors, *features.not_covered}
    ways = [way for way in plan.intake.ways_to_give(solver.name) if way in entered]
    if ways:
        omissions = {guard.message for guard in plan.intake.omissions}
        unsolved |= {row for row, message in enumerate(run(plan, entered, count).messages) if message in omissions}
    solution = solver.solve(entered, count, unsolved)
    outcome = run(plan, entered if ways else {**entered, solver.name: solution.stand_ins}, count, errors)
    _place_refused_entries(sheet, outcome)
    for row in features.not_covered.keys() - errors.keys():
        outcome.verdicts[row] = Verdict.OUT_OF_SCOPE
    return with_limits(outcome, solution.limits)


def _add_what_the_list_says(outcome: Outcome, features: Features) -> None:
    for row, reason in features.not_covered.items():
        if outcome.verdicts[row] != Verdict.ERROR:
            outcome.verdicts[row], outcome.messages[row] = Verdict.OUT_OF_SCOPE, reason
            outcome.utilisation[row] = np.nan
    for row, remarks in features.remarks.items():
        outcome.messages[row] = intern("; ".join(filter(None, [outcome.messages[row], *remarks])))


def _is_used(outcome: Outcome, name: str) -> bool:
    """False for an input with a default that the options of no design need."""
    return outcome.plan.fields[name].when is None or not np.isnan(outcome.values[name]).all()


def _goes_unnoticed(outcome: Outcome, name: str) -> bool:
    """Whether designs get a verdict although the field `name` is blank in all."""
    main = outcome.plan.fields[name].instead_of or name
    spec = outcome.plan.fields[main]
    return spec.optional or (spec.default is not None and _is_used(outcome, main))


def _excuse_unneeded_cells(plan: Plan, given: Mapping[str, Array], causes: Mapping[str, dict[int, str]]) -> None:
    """A cell that its row's options have no use for may hold anything, such as 0 or n/a. It counts as filled."""
    doubtful = {name: step for name, found in causes.items() if found and (step := plan.intake.needed_step(name))}
    unneeded = {name: step_column(plan.intake, given, len(given[name]), step) == 0 for name, step in doubtful.items()}
    for name, is_unneeded in unneeded.items():
        for row in [row for row in causes[name] if is_unneeded[row]]:
            del causes[name][row]
            given[name][row] = 0.0


def _blank_rows(
    plan: Plan, name: str, given: Mapping[str, Array], causes: Mapping[str, dict[int, str]]
) -> Sequence[int]:
    """The rows in which nothing is entered for an input, neither in the field `name` nor in an equivalent one."""
    ways = [way for way in plan.intake.ways_to_give(name) if way in given]
    is_blank_row = np.logical_and.reduce([np.isnan(given[way]) for way in ways])
    for way in ways:
        is_blank_row[list(causes.get(way, ()))] = False
    return packed_numbers(np.flatnonzero(is_blank_row))


def _errors(sheet: Sheet, columns: Mapping[str, FileColumn], causes: Mapping[str, dict[int, str]]) -> dict[int, str]:
    """The message of each row that cannot be read."""
    faults = {row: [f"{sheet.place(row)}: {fault}"] for row, fault in sheet.faults.items()}
    for name, found in causes.items():
        for row, cause in found.items():
            if row not in sheet.faults:
                faults.setdefault(row, []).append(f"{sheet.place(row, columns[name])}: {cause}")
    return {row: "; ".join(found) for row, found in faults.items()}


def _place_refused_entries(sheet: Sheet, outcome: Outcome) -> None:
    """Put its row before each message about a missing value or a conversion."""
    refusals = {guard.message for guard in outcome.plan.intake.guards}
    for row, message in enumerate(outcome.messages if refusals else ()):
        if message in refusals:
            outcome.messages[row] = f"{sheet.place(row)}: {message}"


def _remark_on_defaults(outcome: Outcome, name: str, blank_rows: Sequence[int]) -> None:
    spec, remark = outcome.plan.fields[name], f"{name} is blank: its default is used"
    for row in blank_rows if spec.default is not None else ():
        is_needed = spec.when is None or not np.isnan(outcome.values[name][row])
        if is_needed and outcome.verdicts[row] != Verdict.ERROR and not outcome.messages[row].endswith(remark):
            outcome.messages[row] = intern("; ".join(filter(None, [outcome.messages[row], remark])))


def _drop_empty_forms(plan: Plan, sheet: Sheet) -> None:
    """A rule's own workbook has formulas for results in rows that hold no design."""
    results = {id(column) for column in (*earlier_results(plan, sheet), *uncalculated_results(plan, sheet))}
    if not results:
        return
    typed = [column.cells for column in sheet.columns if id(column) not in results]
    rows = packed_numbers(row for row, cells in enumerate(zip(*typed, strict=True)) if not all(map(is_blank, cells)))
    if not rows:
        raise InputError(f"{sheet.source}: no design is filled in")
    sheet.keep_rows(rows)


def _warn_of_false_blanks(sheet: Sheet, column: FileColumn, spec: Input) -> None:
    """Some readers make a blank of a cell that was none, and a blank takes the default."""
    fate = "count as not given" if spec.optional else "took the default"
    opening = f"{sheet.source}: blank cells of '{column.heading}' {fate}"
    lost = [option for option in spec.quantity.options if option in _MISSING_IN_PANDAS]
    if sheet.source == DATA_FRAME and lost:
        sheet.warnings.append(
            f"{opening}, but pandas reads {' and '.join(lost)} as blank; read the file with keep_default_na=False"
        )
    if sheet.values_only:
        sheet.warnings.append(f"{opening}, but in a file of this kind an error is read as blank; save it as .xlsx")


def _read_column(sheet: Sheet, column: FileColumn, spec: Input) -> tuple[Array, dict[int, str]]:
    if not spec.quantity.options:
        values, causes = sheet.numbers(column, spec.quantity.unit, spec.implied)
        for row in list(causes):
            if (labelled := spec.quantity.value_of_label(column.cells[row])) is not None:
                values[row] = labelled
                del causes[row]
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
