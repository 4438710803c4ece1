"""Kind `reliability`: the β of each cell's design, which may be put on the limit of a check. It promises nothing."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..arrays import Array, Index, Values, take
from ..checking.lookups import tolerant
from ..edition.status import CellStatus, all_ok
from ..expressions.tree import Name
from ..rulebook.kind import Kind
from ..rulebook.loading.draft import TableDraft
from ..rulebook.schema.base import Label
from ..rulebook.schema.tables import AdjustingTable, RandomTable
from ..rulebook.table import ColumnSpec
from .columns import BETA_ACHIEVED, BETA_NOISE, beta_evidence, failure_probability, pure_number

if TYPE_CHECKING:
    from ..calibration.problem import Computed, Problem
    from ..calibration.random_model import RandomModel

_TOLERANCE = 0.005  # In β. These tables print Pf, which this holds to 2 % at a β of 4.


class ReliabilityTable(AdjustingTable, RandomTable):
    kind: Literal["reliability"]
    check: Label | None = None
    """With `adjust`: each design lies on the limit of this check."""


class Reliability(Kind):
    Keys = ReliabilityTable
    is_sampled = True

    def __init__(self, keys: ReliabilityTable, draft: TableDraft) -> None:
        self.g = draft.limit_state(keys.g)
        if (keys.check is None) != (keys.adjust is None):
            raise draft.error("takes adjust and check together")
        self.check = None if keys.check is None else draft.check(keys.check)
        self.alpha_columns = {variable: f"alpha_{variable}" for variable in draft.variables_in(self.g)}
        self._note_what_the_check_needs(draft)
        draft.add_adjusted(".5g")
        draft.add(
            ColumnSpec(pure_number("beta_form", "β_FORM", "β by FORM"), ".4f", optional=True, noise=BETA_NOISE),
            replace(BETA_ACHIEVED, evidence=False),
            failure_probability(".2e"),
        )
        for variable, column in self.alpha_columns.items():
            symbol = (draft.rule.names.quantities[variable].symbol or variable).replace("_", "")
            draft.add(beta_evidence(column, f"α_{symbol}", f"Sensitivity to {variable}"))

    def _note_what_the_check_needs(self, draft: TableDraft) -> None:
        if self.check is None:
            return
        draft.evaluates(self.check.require)
        for condition, _ in self.check.scope:
            draft.evaluates(condition)
        if self.check.factors:
            draft.tables_read.append(self.check.factors)
            for axis in draft.rule.file.tables[self.check.factors].axes:
                draft.evaluates(Name(axis))

    def compute(self, problem: Problem) -> Computed:
        from scipy import special

        from ..calibration.problem import Purpose
        from ..calibration.random_model import RandomModel, undefined_note

        problem = replace(problem, factor_table=self.check.factors) if self.check else problem
        result = self._designs(problem)
        live = np.flatnonzero(result.status == CellStatus.OK)
        designs = take(problem.grid | result.columns, live)
        random = RandomModel(problem)
        problem.confirm_design(designs, len(live))
        beta, undefined = random.measure(designs, len(live), Purpose.VERIFICATION, "sampling", _TOLERANCE)
        found = {"beta_achieved": beta, "pf": special.ndtr(-beta), **self._by_form(random, designs, len(live))}
        for name, values in found.items():
            result.columns[name] = np.full(problem.spec.cells, np.nan)
            result.columns[name][live] = values
        result.status[live[np.isnan(beta)]] = CellStatus.NOT_CONVERGED
        result.status[live[np.isposinf(beta)]] = CellStatus.NEVER_FAILS
        result.status[live[np.isneginf(beta)]] = CellStatus.ALWAYS_FAILS
        return replace(result, notes=undefined_note(undefined))

    def _designs(self, problem: Problem) -> Computed:
        """The adjusted quantity on the limit of the check, if there is one, and the cells that have such a design."""
        from ..calibration.problem import Computed
        from ..calibration.sizing import Sizing

        if self.check is None:
            return Computed({}, all_ok(problem.spec.cells))
        sizing = Sizing(problem)
        result = sizing.solve_cells(sizing.spare_capacity(self.check))
        for condition, _ in self.check.scope:
            inside = problem.evaluate(tolerant(condition), problem.grid | result.columns)
            result.status[(inside != 1) & (result.status == CellStatus.OK)] = CellStatus.OUT_OF_SCOPE
        return result

    def _by_form(self, random: RandomModel, designs: Values, count: int) -> dict[str, Array]:
        """FORM's β and the sensitivities of `count` designs, by column."""
        from ..reliability.form import design_points

        columns = ["beta_form", *self.alpha_columns.values()]
        if not count:
            return dict.fromkeys(columns, np.empty(0))
        labels = np.array(random.model.labels)

        def chunk(rows: Index) -> tuple[Array, ...]:
            margin = random.model.limit_state(take(designs, rows), len(rows))
            points = design_points(margin, rays=8)
            alpha = np.where(np.isfinite(points.beta), margin.alpha(points.u[..., :1])[..., 0], np.nan)
            # A load and its companion are one variable, of which one is in use at a time.
            return points.beta, *(alpha[labels == variable].sum(axis=0) for variable in self.alpha_columns)

        found = random.problem.workers.map("FORM", chunk, count, random.limit_state.chunk)
        return dict(zip(columns, found, strict=True))
