"""Which column of a list gives which input: by `--map`, by the input's name, or by one of its aliases."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

from ..datafiles.cells import NO_RESULT
from ..datafiles.file_options import map_flag
from ..datafiles.header import is_blank
from ..datafiles.sheet import FileColumn, Sheet
from ..errors import InputError, means_another, suggest
from ..rulebook.quantity import Input
from ..text import key, quoted
from .features.roles import Role, assign_mapped_roles, assign_usual_roles, kind_columns, role_label, role_named
from .given import missing_message, proper_name
from .plan import Plan

RESULT_COLUMNS = ("verdict", "utilisation", "message")
GOVERNING_COLUMN = "governing"
LIMIT_NAME_COLUMN, LIMIT_SIDE_COLUMN = "limit_name", "limit_side"
LIMIT_VALUE_COLUMN, LIMIT_NOTE_COLUMN = "limit_value", "limit_note"
LIMIT_COLUMNS = (LIMIT_NAME_COLUMN, LIMIT_SIDE_COLUMN, LIMIT_VALUE_COLUMN, LIMIT_NOTE_COLUMN)


def result_names(plan: Plan) -> list[str]:
    """The names of all the columns that a check adds to a list."""
    return [*RESULT_COLUMNS, *[GOVERNING_COLUMN] * bool(plan.check.conditions), *plan.factors]


def mapped_headings(plan: Plan, sheet: Sheet) -> dict[str, str]:
    """What `--map` says, under the inputs' own names. An empty heading says that no column gives the input."""
    headings: dict[str, str] = {}
    for typed, heading in sheet.options.mapping.items():
        name = proper_name(typed, plan.rule.inputs)
        if role_named(plan, typed):
            continue
        if name is None:
            raise InputError(
                f"--map: {plan.rule.name} has no input {quoted(typed)}{suggest(typed, [*plan.fields, *Role])}"
            )
        if name in headings:
            raise InputError(f"--map: {name} is given twice")
        if name not in plan.fields:
            sheet.warnings.append(f"--map: the check '{plan.check.name}' does not use {name}")
        headings[name] = heading
    return headings


def match_columns(
    plan: Plan, sheet: Sheet, fixed: Mapping[str, float], mapped: Mapping[str, str], solved: str | None = None
) -> dict[str, FileColumn]:
    """The column of each input that has one, recorded in the sheet. An input that needs one and lacks it is refused.

    The field `solved` needs none. The columns that describe a feature are recorded too.
    """
    chosen = {name: sheet.column(heading) for name, heading in mapped.items() if heading}
    assign_mapped_roles(plan, sheet)
    taken = [*chosen.values(), *feature_columns(plan, sheet)]
    if plan.check.entry.flaw:
        assign_usual_roles(plan, sheet, taken)
    free = [column for column in sheet.columns if not any(column is other for other in taken)]
    owners = [(_owner(plan, sheet, column), column) for column in free]
    columns = {}
    for name in plan.fields:
        named = [column for owner, column in owners if owner == name]
        if name in fixed and name in chosen:
            raise InputError(f"{name} is given both by --map and for every row")
        if named and name not in fixed and _is_saved(plan, sheet, name):
            raise InputError(
                f"{sheet.options.saved_in}: the mapping does not fit {sheet.source}: it does not take {name} from the "
                f"column {quoted(named[0].heading)}; choose, as in {map_flag(name, named[0].label)}"
            )
        if name in fixed or name in mapped:
            cause = f"{name} is given for every row" if name in fixed else f"--map decides {name}"
            sheet.warnings += [f"{sheet.source}: the column {quoted(c.heading)} is not used: {cause}" for c in named]
            named = [chosen[name]] if name in chosen else []
        if len(named) > 1:
            raise InputError(
                f"{sheet.source}: the column '{name}' stands {len(named)} times, as "
                f"{' and '.join(quoted(column.heading) for column in named)}; choose, "
                f"as in {map_flag(name, _telling_label(named))}"
            )
        if named and name not in chosen and (fitting := _way_that_fits(plan, sheet, name, named[0])):
            raise InputError(
                f"{sheet.source}: the unit of the column {quoted(named[0].heading)} is not one of {name}. If it is "
                f"{described(fitting)}, give {map_flag(fitting.quantity.name, named[0].label)}"
            )
        if named:
            columns[name] = sheet.use(name, named[0])
    _warn_of_twins(plan, sheet, columns)
    _refuse_missing(plan, sheet, without_source(plan, [*columns, *fixed]), mapped, solved)
    for column in sheet.unused:
        if column.name in plan.rule.file.parameters:
            sheet.warnings.append(
                f"{sheet.source}: the column {quoted(column.heading)} is not used: it is a parameter, "
                "which the edition fixes"
            )
    return columns


def _owner(plan: Plan, sheet: Sheet, column: FileColumn) -> str | None:
    """The input that a `column` is named for; or the only other way to give it that has the column's unit."""
    name = proper_name(column.name, plan.rule.inputs)
    ways = _ways_that_fit(plan, sheet, name, column) if name is not None and name in plan.fields else []
    return ways[0].quantity.name if len(ways) == 1 else name


def _warn_of_twins(plan: Plan, sheet: Sheet, columns: Mapping[str, FileColumn]) -> None:
    """Two columns of one name, such as a depth in % and in mm, seldom agree to the last digit."""
    for (name, column), (other_name, other) in combinations(columns.items(), 2):
        are_twins = key(column.name) == key(other.name) and other_name in plan.intake.ways_to_give(name)
        if are_twins and any(not (is_blank(a) or is_blank(b)) for a, b in zip(column.cells, other.cells, strict=True)):
            sheet.warnings.append(
                f"{sheet.source}: a row that fills both {quoted(column.heading)} and {quoted(other.heading)} is an "
                f"error unless they agree. Give --map {other_name}= to read only the first, "
                f"or --map {name}= for the second"
            )


def _way_that_fits(plan: Plan, sheet: Sheet, name: str, column: FileColumn) -> Input | None:
    """Where the unit of a `column` rules out the field `name`, another way to give that input that it does not."""
    return next(iter(_ways_that_fit(plan, sheet, name, column)), None)


def _ways_that_fit(plan: Plan, sheet: Sheet, name: str, column: FileColumn) -> list[Input]:
    unit = sheet.unit_if_any(column)
    if unit is None or not unit.text or unit.converts_to(plan.fields[name].quantity.unit):
        return []
    ways = (plan.fields[way] for way in plan.intake.ways_to_give(name))
    return [spec for spec in ways if unit.converts_to(spec.quantity.unit)]


def _is_saved(plan: Plan, sheet: Sheet, name: str) -> bool:
    """Whether a saved mapping says that no column gives the input `name`."""
    saved = sheet.options.saved.mapping if sheet.options.saved else {}
    return any(proper_name(typed, plan.rule.inputs) == name and not heading for typed, heading in saved.items())


def _telling_label(columns: Sequence[FileColumn]) -> str:
    """What names the first of some `columns`, and none of the others."""
    first, *others = columns
    return first.heading if any(other.label == first.label for other in others) else first.label


def feature_columns(plan: Plan, sheet: Sheet) -> list[FileColumn]:
    """Those that give the kind of a row, its place along the line, or its repair."""
    firsts = [sheet.roles[label] for role in Role if (label := role_label(plan, role)) in sheet.roles]
    return firsts + kind_columns(plan, sheet)[1:]


def without_source(plan: Plan, given: Collection[str]) -> dict[str, Input]:
    """The fields of the inputs that none of the fields in `given` gives."""
    ways = plan.intake.ways_to_give
    return {name: spec for name, spec in plan.fields.items() if not any(way in given for way in ways(name))}


def _is_always_needed(plan: Plan, name: str) -> bool:
    """Whether every design must give this input, by its own field or by an equivalent."""
    spec = plan.fields[name]
    if name in plan.intake.entries and name not in plan.inputs:
        return False
    return spec.default is None and spec.when is None and not spec.optional


def _refuse_missing(
    plan: Plan, sheet: Sheet, absent: Mapping[str, Input], mapped: Mapping[str, str], solved: str | None
) -> None:
    """A slip in a name never brings in a default."""
    unknown = unknown_columns(plan, sheet)
    for name, spec in absent.items():
        main = plan.fields[spec.instead_of or name]
        # Without a column for an input that only some options need, each row that needs it is an error.
        is_silent = main.default is not None or main.optional
        if name in mapped or not (is_silent or _is_always_needed(plan, main.quantity.name)):
            continue
        near = _near_miss(sheet, unknown, spec)
        if near and (fitting := _way_that_fits(plan, sheet, name, near)):
            spec = fitting
        if near and not is_silent and means_another(near.name, f"{name} {spec.quantity.description}"):
            raise InputError(
                f"{sheet.source}: no value for {described(spec)}, and the column {quoted(near.heading)} "
                "may be another quantity; add a column, or give NAME=VALUE for every row"
            )
        if near:
            raise InputError(
                f"{sheet.source}: the column {quoted(near.heading)} looks like the input {described(spec)}. "
                + how_to_settle(plan, spec, near, is_solved=name == solved)
            )
    excused = plan.intake.ways_to_give(solved) if solved else []
    if missing := {n: spec for n, spec in absent.items() if _is_always_needed(plan, n) and n not in excused}:
        unused = ", ".join(quoted(column.heading) for column in unknown[:12])
        raise InputError(
            f"{sheet.source}: {missing_message(missing)}; add a column, or give NAME=VALUE for every row"
            + f", or name one of the unused columns ({unused}) with {map_flag('NAME', 'HEADING')}" * bool(unknown)
        )


def _near_miss(sheet: Sheet, unknown: list[FileColumn], spec: Input) -> FileColumn | None:
    among = Sheet(sheet.source, unknown, sheet.row_numbers)
    labels = {key(spec.quantity.symbol), key(spec.quantity.description)} - {""}
    by_label = next((c for c in unknown if key(c.name) in labels and not _is_another_symbol(sheet, c, spec)), None)
    return among.near_miss(spec.quantity.name, ()) or by_label


def _is_another_symbol(sheet: Sheet, column: FileColumn, spec: Input) -> bool:
    """Whether a heading is one letter, with a unit that rules out an input: `T [degC]` is no time."""
    unit = sheet.unit_if_any(column)
    return (
        len(key(column.name)) == 1 and unit is not None and bool(unit.text) and not unit.converts_to(spec.quantity.unit)
    )


def _holds_calendar_years(column: FileColumn) -> bool:
    """Such a column dates its rows, and is no time in service."""
    if key(column.heading) != "year":
        return False
    return all(is_blank(cell) or re.fullmatch(r"(19|20)\d\d(\.0)?", str(cell).strip()) for cell in set(column.cells))


def earlier_results(plan: Plan, sheet: Sheet) -> list[FileColumn]:
    """The unused columns that an earlier check wrote, or that a rule's own workbook calculates."""
    names = [re.sub("^(earlier)+", "", key(column.name)) for column in sheet.columns]
    written = {key(name) for name in (*result_names(plan), *LIMIT_COLUMNS)}
    places = {place for place, name in enumerate(names) if name in written}
    if "verdict" in names and "message" in names:
        # A workbook heads its factors by their symbols.
        between = range(names.index("verdict"), names.index("message"))
        places |= set(between) if len(between) == len(result_names(plan)) - 1 else set()
    results = {id(sheet.columns[place]) for place in places}
    return [column for column in sheet.unused if id(column) in results]


def uncalculated_results(plan: Plan, sheet: Sheet) -> list[FileColumn]:
    """The results of a rule's own workbook that no spreadsheet has saved yet, whatever language heads them.

    They are known by their place: after the tag and all the fields, in the order of the form.
    """
    first = 1 + len(plan.fields)
    has_every_field = [key(column.name) for column in sheet.columns[1:first]] == list(map(key, plan.fields))
    if not has_every_field or len(sheet.columns) != first + len(result_names(plan)):
        return []
    return [column for column in sheet.columns[first:] if NO_RESULT in column.cells]


def unknown_columns(plan: Plan, sheet: Sheet) -> list[FileColumn]:
    """The columns that give no input of any check of the rule, and are no results, features or calendar years."""
    known = {id(column) for column in earlier_results(plan, sheet)}
    known |= {id(column) for role, column in sheet.roles.items() if role in plan.fields}
    known |= {id(column) for column in (*feature_columns(plan, sheet), *filter(_holds_calendar_years, sheet.columns))}
    return [c for c in sheet.columns if id(c) not in known and proper_name(c.name, plan.rule.inputs) is None]


def described(spec: Input) -> str:
    """An input's name in quotes, with its description."""
    quantity = spec.quantity
    return f"'{quantity.name}'" + f" ({quantity.description})" * bool(quantity.description)


def how_to_settle(plan: Plan, spec: Input, column: FileColumn, *, is_solved: bool = False) -> str:
    """The flags that say whether a column gives an input. One that `is_solved` for may be left out."""
    name = spec.quantity.name
    main, otherwise = plan.fields[spec.instead_of or name], f"{name}=VALUE"
    if main.default is not None or main.optional or is_solved:
        otherwise = f"--map {name}= {'to leave it out' if main.default is None else 'for the default'}, or {otherwise}"
    return f"If it is that input, give {map_flag(name, column.label)}; if not, give {otherwise}"
