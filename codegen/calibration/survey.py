"""Kinds `reliability` and `formula`: tables that report, and promise nothing."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import Array, Index
from ..checking.plan import tolerant
from ..edition.table import NO_SOLUTION, NOT_CONVERGED, OK, OUT_OF_SCOPE
from ..expressions.program import Program
from ..reliability.form import design_points
from ..rulebook.schema.tables import ReliabilityTable
from .measure import CHUNK, VERIFICATION, sampled, undefined_note
from .problem import Computed, Problem, all_ok, take


def _solved(problem: Problem, function: Program) -> Computed:
    spec = problem.spec
    position = problem.root_of(function, problem.grid, spec.cells)
    status = np.where(np.isnan(position), NO_SOLUTION, all_ok(spec.cells))
    return Computed({problem.adjusted_name: problem.value_at(position)}, status)


def formula(problem: Problem) -> Computed:
    if "solve" not in problem.spec.terms:
        return Computed({}, all_ok(problem.spec.cells))
    return _solved(problem, Program(problem.expand(problem.spec.terms["solve"])))


def reliability(problem: Problem) -> Computed:
    """The β of each cell's design, which may be put on the limit of an existing check."""
    spec, entry = problem.spec, problem.spec.entry
    assert isinstance(entry, ReliabilityTable)
    result = Computed({}, all_ok(spec.cells))
    if entry.check:
        check = problem.rule.checks[entry.check]
        problem = replace(problem, factor_table=check.factors)
        result = _solved(problem, problem.reserve(entry.check))
        for condition, _ in check.scope:
            inside = problem.evaluate(tolerant(condition), problem.grid | result.columns, spec.cells)
            result.status[(inside != 1) & (result.status == OK)] = OUT_OF_SCOPE
    live = np.flatnonzero(result.status == OK)
    values, model = take(problem.grid | result.columns, live), problem.model
    problem.confirm_design(values, len(live))
    names = [name for name in spec.results if name not in result.columns and spec.results[name].formula is None]

    def chunk(rows: Index) -> tuple[Array, ...]:
        margin = model.margin(take(values, rows), len(rows))
        points = design_points(margin, rays=8)
        beta, undefined = sampled(margin, points, problem.seed(VERIFICATION))
        alpha = margin.alpha(points.u[..., :1])[..., 0]
        # A load and its companion are one variable, of which one is in use at a time.
        by_name = [alpha[[f"alpha_{label}" == name for label in model.labels]].sum(axis=0) for name in names[3:]]
        return undefined, points.beta, beta, special.ndtr(-beta), *by_name

    undefined, *columns = (
        problem.work.map("sampling", chunk, len(live), CHUNK) if live.size else [np.empty(0)] * (len(names) + 1)
    )
    for name, column in zip(names, columns, strict=True):
        result.columns[name] = np.full(spec.cells, np.nan)
        result.columns[name][live] = column
    result.status[live[np.isnan(columns[0] + columns[1])]] = NOT_CONVERGED
    result.status[live[np.isinf(columns[0]) & (columns[0] > 0)]] = "never fails"
    result.status[live[np.isinf(columns[0]) & (columns[0] < 0)]] = "always fails"
    return replace(result, notes=undefined_note(undefined))
