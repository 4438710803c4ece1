"""Computes a rule's tables, each by its kind and after those that it reads."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Values
from ..checking.definitions import Tables
from ..edition.status import CellStatus
from ..edition.table import Column, Table, shown_axes, shown_quantity
from ..errors import RuleError
from ..rulebook.rule import Rule
from ..workers import Workers
from .problem import Computed, Problem
from .rounding import rounded


def compute_tables(
    rule: Rule, names: Iterable[str], workers: Workers, unchanged: Mapping[str, Table] | None = None
) -> dict[str, Table]:
    """The tables of these `names` and those that they need, by name in the rule's order.

    Those that are among the `unchanged` tables of an earlier build are taken from there.
    """
    unchanged = unchanged or {}

    def make(name: str, tables: Tables) -> Table:
        return unchanged[name] if name in unchanged else _compute(rule, name, tables, workers)

    groups = _independent_groups(rule, rule.with_needs(names), unchanged)
    tasks = [partial(tables_in_turn, rule, group, make) for group in groups]
    done = {name: table for tables in workers.side_by_side(tasks) for name, table in tables.items()}
    return {name: done[name] for name in rule.tables if name in done}


def _independent_groups(rule: Rule, names: Sequence[str], unchanged: Container[str]) -> list[list[str]]:
    """The tables of these `names` in groups, none of which needs a table of another; the most work first."""
    groups: list[set[str]] = []
    for name in names:
        needed = set(rule.with_needs([name]))
        joined = needed.union(*(group for group in groups if group & needed))
        apart = [group for group in groups if not group & needed]
        groups = [*apart, joined]
    groups.sort(key=lambda group: -sum(rule.table(name).effort for name in group if name not in unchanged))
    return [[name for name in reversed(names) if name in group] for group in groups]


def tables_in_turn(
    rule: Rule, names: Iterable[str], make: Callable[[str, Tables], Table], known: Mapping[str, Table] | None = None
) -> dict[str, Table]:
    """The tables of these `names`, and any other that they turn out to read, but for those that are `known`.

    `make` gives one table, from its name and a function that gives it the others.
    """
    done = dict(known or {})
    begun: set[str] = set()

    def table(name: str) -> Table:
        if name not in done:
            if name in begun:
                raise RuleError(f"{rule.source}: tables.{name}: the scope of its check needs the table itself")
            begun.add(name)
            done[name] = make(name, table)
            for other in done[name].reads:
                table(other)
        return done[name]

    for name in names:
        table(name)
    return {name: done[name] for name in rule.tables if name in begun}


def _compute(rule: Rule, name: str, tables: Tables, workers: Workers) -> Table:
    """One table, with the names of those that it has read through `tables`."""
    reads = set()

    def read(other: str) -> Table:
        reads.add(other)
        return tables(other).as_printed

    problem = Problem(rule, rule.table(name), read, workers.on(f"{rule.name} {name}"))
    with np.errstate(all="ignore"):
        table = assemble(problem, problem.spec.kind.compute(problem))
    return replace(table, reads=tuple(sorted(reads)))


def assemble(problem: Problem, computed: Computed) -> Table:
    """Round, add the rule's own columns, and empty every cell that has a fault."""
    rule, spec, status = problem.rule, problem.spec, computed.status.copy()
    specs = {name: replace(own, format=computed.formats.get(name, own.format)) for name, own in spec.columns.items()}
    values = dict(problem.grid)
    for name, column in specs.items():
        exact = computed.columns[name] if column.formula is None else problem.evaluate(column.formula, values)
        values[name] = rounded(exact, rule.shown(column.quantity.unit), column.format, column.rounding)
        if not column.evidence and not column.optional:
            status[(status == CellStatus.OK) & ~np.isfinite(exact)] = CellStatus.UNDEFINED
    columns = {}
    for name, column in sorted(specs.items(), key=lambda item: item[1].evidence):
        votes = np.sign(computed.safer.get(name, column.rounding))
        safer = int(np.sign(np.nansum(votes)))
        published = np.where(status == CellStatus.OK, values[name], np.nan)
        columns[name] = Column(shown_quantity(rule, column.quantity), published, column.format, column.evidence, safer)
    return Table(
        name=spec.name,
        title=spec.entry.title or spec.name,
        kind=spec.entry.kind,
        axes=shown_axes(rule, spec.axes),
        columns=columns,
        status=[CellStatus(word) for word in status],
        remarks=_remarks(problem, values),
        notes=(*spec.entry.notes, *computed.notes),
        settings=rule.axis_settings,
        warnings=computed.warnings,
    )


def _remarks(problem: Problem, values: Values) -> list[str]:
    """The notes that each cell is marked with, joined."""
    marked = {note: problem.evaluate(condition, values) == 1 for note, condition in problem.spec.marks.items()}
    return ["; ".join(note for note in marked if note and marked[note][cell]) for cell in range(problem.spec.cells)]
