"""Provisional tables: calibrated with little sampling and without the opponent, to be looked at while a rule changes.

They promise nothing. `build` has no way to ask for one, nothing here writes a file, and an import contract keeps this
module from all that does.
"""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module

import numpy as np

from ..calibration.builder import assemble, tables_in_turn
from ..calibration.problem import Problem
from ..checking.definitions import Tables
from ..edition.table import Table
from ..rulebook.rule import Rule
from ..workers import Workers

PROVISIONAL = "Provisional: not verified, and not for design."
# Only the opponent can give these.
_OF_THE_OPPONENT = ("beta_min", "beta_max")


def provisional_tables(
    rule: Rule, names: Iterable[str], workers: Workers, known: Mapping[str, Table] | None = None
) -> dict[str, Table]:
    """The tables of these `names` and those that they read, by name. `known` ones of this rule are not made again."""

    def make(name: str, tables: Tables) -> Table:
        own_workers = workers.on(f"{rule.name} {name}")
        return _computed(Problem(rule, rule.table(name), tables, own_workers, provisional=True))

    return tables_in_turn(rule, reversed(rule.with_needs(names)), make, known)


def _computed(problem: Problem) -> Table:
    kind = problem.spec.kind
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN")  # A kind may sum up what the opponent would have found.
        computed = kind.compute(problem)
        # The notes of a searched kind state what the opponent found.
        table = assemble(problem, replace(computed, notes=()) if kind.is_searched else computed)
    unknown = _OF_THE_OPPONENT if kind.is_searched else ()
    columns = {
        name: replace(column, values=np.full(len(table), np.nan)) if name in unknown else column
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns, notes=(PROVISIONAL, *table.notes))


def import_solvers() -> None:
    """Import now what a first table would, which takes longer than computing it."""
    for module in ("..calibration.factor_fit", "..calibration.whole_table.calibration"):
        import_module(module, __package__)
