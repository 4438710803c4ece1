"""Kind `growth-limit`: the cycles at which the crack-growth model reaches a target Pf, and factors that give them.

The cycles are rounded down. Pf is then integrated again at the published values, and half way to each neighbour for
which a cell also answers. A cell that exceeds its target there, or whose quadrature has not settled, holds no number.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...arrays import Array
from ...edition.status import CellStatus, all_ok
from ...expressions.tree import call
from ...kinds.columns import RELATIVE_NOISE, pure_number
from ...rulebook.loading.draft import TableDraft
from ...rulebook.quantity import Quantity, draw_name
from ...rulebook.schema.base import Label, Value
from ...rulebook.table import ColumnSpec, Rounding
from ...units.unit import NO_UNIT, parse_unit
from .kind import GrowthKind, GrowthTable

if TYPE_CHECKING:
    from ...assessment.gauge import Gauge
    from ...calibration.problem import Computed, Problem
    from .cells import GrowthModel
    from .growth import Failure

_CYCLES_SOUGHT = (1e-3, 1e9)
# The method is of second order: if doubling every step moves the cycles by this, halving moves them by 1 %.
_MOST_STEP_ERROR = 0.04
_ROUNDING = 1e-6  # Of Pf.
_CYCLES_FORMAT, _FACTOR_FORMAT = ".5g", ".2f"


class GrowthLimitTable(GrowthTable):
    kind: Literal["growth-limit"]
    target: Value = "target_pf"
    most: Value | None = None
    """A cap on the allowed cycles. With frequent inspection, some targets are never reached."""
    factors: list[str] = []
    """Factors that together bring the initiation life down to the allowed cycles."""
    check: Label | None = None
    """The check that takes these factors."""

    def gives_factors_to(self, check: str) -> bool:
        return check == self.check

    def gives_factor(self, factor: str) -> bool:
        return factor in self.factors


class GrowthLimit(GrowthKind):
    Keys = GrowthLimitTable
    effort = 8
    limit_column = "allowed_cycles"

    def __init__(self, keys: GrowthLimitTable, draft: TableDraft) -> None:
        super().__init__(keys, draft)
        self.target = self.target_pf = draft.compile("target", keys.target)
        self.most = None if keys.most is None else draft.compile("most", keys.most)
        self.factors = keys.factors
        if keys.check is not None:
            draft.check(keys.check)
        if self.factors:
            draft.evaluates(self.section.design_initiation)
        allowed = pure_number("allowed_cycles", "N_a", "Cycles at which the target is reached")
        draft.add(ColumnSpec(allowed, _CYCLES_FORMAT))
        drawn = draft.variables_in(self.terms.initiation)
        for name in self.factors:
            factor = draft.rule.file.factors.get(name)
            if factor is None or (factor.multiplies or factor.divides) not in drawn:
                raise draft.error(f"'{name}' is no factor on a variable of the initiation life", "factors")
            draft.add_factor(name, _FACTOR_FORMAT)
        achieved = pure_number("pf_achieved", "P_f", "Pf at the published limit")
        step_error = Quantity("step_error", parse_unit("%"), "", "Change in the cycles when every step is doubled")
        draft.add(
            ColumnSpec(achieved, ".2e", evidence=True, noise=RELATIVE_NOISE),
            ColumnSpec(step_error, ".2f", evidence=True, noise=RELATIVE_NOISE),
        )

    def compute(self, problem: Problem) -> Computed:
        from ...calibration.problem import Computed
        from ...calibration.rounding import rounded
        from ...calibration.trials import within_cells
        from .cells import GrowthModel

        cells, target = problem.spec.cells, problem.evaluate(self.target_pf)
        if not ((target > 0) & (target < 1)).all():
            raise problem.error("a target failure probability must lie between 0 and 1")
        model = GrowthModel(problem, self.terms)
        cycles = self._cycles(model, target, "integrating")
        coarse = self._cycles(GrowthModel(problem, self.terms, scale=0.5), target, "testing the steps")
        step_error = np.abs(coarse / cycles - 1)
        status = all_ok(cells)
        status[~(step_error <= _MOST_STEP_ERROR)] = CellStatus.NOT_CONVERGED
        status[np.isinf(cycles)] = CellStatus.ALWAYS_MET
        status[cycles == 0] = CellStatus.UNATTAINABLE
        allowed = rounded(np.where(status == CellStatus.OK, cycles, 1.0), NO_UNIT, _CYCLES_FORMAT, Rounding.DOWN)
        columns = {"allowed_cycles": allowed, "step_error": step_error}
        if self.factors:
            columns |= self._split(problem, allowed)
            allowed = problem.evaluate(self.section.design_initiation, problem.grid | columns)
            status[(status == CellStatus.OK) & np.isnan(allowed)] = CellStatus.NOT_CONVERGED

        columns["pf_achieved"] = model.probabilities(problem.grid, allowed, "verifying")
        unsafe = columns["pf_achieved"] > target * (1 + _ROUNDING)
        for axis in problem.spec.axes:
            if axis.between != "exact":
                half_way = within_cells(problem, np.arange(cells), {axis.name: np.full(cells, 0.5)})
                its_target = problem.evaluate(self.target_pf, half_way)
                unsafe |= model.probabilities(half_way, allowed, "verifying") > its_target * (1 + _ROUNDING)
        status[(status == CellStatus.OK) & unsafe] = CellStatus.NOT_VERIFIED
        safer = {name: 1 if problem.rule.factors[name].divides else -1 for name in self.factors}
        return Computed(columns, status, safer={"allowed_cycles": -1, **safer})

    def gauge(self, problem: Problem, inputs: Collection[str]) -> Gauge | None:
        from .cells import GrowthModel
        from .gauge import CYCLES, GrowthGauge

        return GrowthGauge(GrowthModel(problem, self.terms), self.target_pf) if CYCLES in inputs else None

    def _cycles(self, model: GrowthModel, target: Array, stage: str) -> Array:
        """At which each cell reaches its `target`, or its cap."""
        failures = model.failures(model.problem.grid, stage)
        cycles = np.array([_cycles_at(failure, pf) for failure, pf in zip(failures, target, strict=True)])
        return cycles if self.most is None else np.minimum(cycles, model.problem.evaluate(self.most))

    def _split(self, problem: Problem, cycles: Array) -> dict[str, Array]:
        """Of the factors that give these cycles, those with the least Σ (log factor / σ)²: a design-point search."""
        from ...calibration.rounding import rounded
        from ...expressions.hoisting import hoisted
        from ...reliability.distributions import Marginal
        from ...reliability.form import design_points
        from ...reliability.margin import Margin

        rule, marginals = problem.rule, {}
        for name in self.factors:
            variable = rule.variables[draw_name(rule.factors[name].subject or "")]
            cov = problem.evaluate(call("/", variable.std, variable.mean))
            marginals[name] = Marginal("lognormal", 0.0, 1.0, np.sqrt(np.log1p(cov**2))[:, None])
        life = problem.expand(self.section.design_initiation, self.factors)
        function, parts = hoisted(call("log", call("/", life, "[cycles]")), self.factors)
        known = problem.grid | {"[cycles]": cycles}
        constants = {name: problem.evaluate(part, known)[:, None] for name, part in parts.items()}
        margin = Margin(function.program(constants), marginals, constants, len(cycles))
        points = design_points(margin, rays=8)
        nearest = points.u[..., :1]
        values = margin.physical(np.where(points.converged[:, None], nearest, np.nan))
        directions = np.where(margin.alpha(nearest) < 0, Rounding.DOWN, Rounding.UP)
        return {
            name: rounded(values[name], NO_UNIT, _FACTOR_FORMAT, direction)[:, 0]
            for name, direction in zip(self.factors, directions, strict=True)
        }


def _cycles_at(failure: Failure, target: float) -> float:
    """By Brent's method. 0 if even the fewest cycles exceed the target, and infinite if the most do not reach it."""
    from scipy.optimize import brentq

    low, high = np.log(_CYCLES_SOUGHT)

    def miss(log_cycles: float) -> float:
        return float(failure.log_probability(np.array(log_cycles)) - np.log(target))

    if not miss(low) < 0 < miss(high):
        return np.inf if miss(high) <= 0 else 0.0
    return float(np.exp(brentq(miss, low, high, xtol=1e-9)))
