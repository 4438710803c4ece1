"""Kind `design-point`: the textbook factors, design point over nominal value. For study, not for design.

Each cell is sized by inverse FORM, so it misses its target wherever FORM does. The sampled β stands beside it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from ..arrays import Array, Index, take
from ..edition.status import CellStatus
from ..expressions.tree import Name
from ..rulebook.kind import Kind
from ..rulebook.loading.draft import TableDraft
from ..rulebook.quantity import LEADING_LOAD
from ..rulebook.schema.tables import CalibratedTable
from .columns import BETA_ACHIEVED

if TYPE_CHECKING:
    from ..calibration.problem import Computed, Problem
    from ..calibration.random_model import RandomModel
    from ..calibration.sizing import Sizing
    from ..reliability.inverse import Solution

MOST_SAMPLED = 2000  # Cells.
_CHUNK = 3000
_CELLS_FOR_SAFE_SIDE = 200


class DesignPointTable(CalibratedTable):
    kind: Literal["design-point"]


class DesignPoint(Kind):
    Keys = DesignPointTable
    is_sampled = True

    def __init__(self, keys: DesignPointTable, draft: TableDraft) -> None:
        self.g = draft.limit_state(keys.g)
        self.target = draft.compile("target", keys.target)
        self.limit_column = draft.add_adjusted(".6g")
        subjects = {name: factor.subject for name, factor in draft.rule.file.factors.items() if factor.subject}
        self.factors = list(subjects)
        for name, subject in subjects.items():
            draft.add_factor(name, ".4f")
            draft.evaluates(Name(subject))
        draft.add(BETA_ACHIEVED)

    def compute(self, problem: Problem) -> Computed:
        from ..calibration.problem import Computed, Purpose
        from ..calibration.random_model import RandomModel, undefined_note
        from ..calibration.sizing import Sizing
        from ..calibration.to_target import status_of

        cells, sizing = problem.spec.cells, Sizing(problem)
        sizing.confirm_design(problem.grid, cells)
        random = RandomModel(problem)
        solution, factors = self._solve(random, sizing)
        status = status_of(solution.normalised, solution.whole_range)
        status[(status == CellStatus.OK) & np.isnan(solution.u[0])] = CellStatus.NOT_CONVERGED
        safer = {sizing.name: solution.slope, **self._safe_sides(random, sizing, solution, factors)}
        achieved = np.full(cells, np.nan)
        columns = {
            sizing.name: sizing.span.value_at(solution.normalised),
            **_with_combination_factors(problem, factors),
            "beta_achieved": achieved,
        }
        if cells > MOST_SAMPLED and not problem.workers.thorough:
            note = f"The achieved β is not sampled in a table of over {MOST_SAMPLED:,} cells, unless --verify is given."
            return Computed(columns, status, (note,), safer)
        rows = np.flatnonzero(status == CellStatus.OK)
        designs = sizing.sized(take(problem.grid, rows), solution.normalised[rows])
        achieved[rows], undefined = random.measure(designs, len(rows), Purpose.VERIFICATION, "achieved β")
        return Computed(columns, status, undefined_note(undefined), safer)

    def _solve(self, random: RandomModel, sizing: Sizing) -> tuple[Solution, dict[str, Array]]:
        """The design of each cell whose FORM β is its target, and the factors at its design point."""
        from ..calibration.design_points import design_point_factors
        from ..calibration.to_target import margin_at
        from ..reliability.inverse import Solution, solve_for_beta

        problem = random.problem
        target = random.target()

        def chunk(rows: Index) -> tuple[Array, ...]:
            values = take(problem.grid, rows)
            found = solve_for_beta(margin_at(random, sizing, values), target[rows])
            factors = design_point_factors(random, self.factors, sizing.sized(values, found.normalised), found.u)
            return found.normalised, found.u, found.slope, found.whole_range, *factors.values()

        normalised, u, slope, whole_range, *factors = problem.workers.map("design points", chunk, len(target), _CHUNK)
        return Solution(normalised, u, slope, whole_range), dict(zip(self.factors, factors, strict=True))

    def _safe_sides(
        self, random: RandomModel, sizing: Sizing, solution: Solution, factors: dict[str, Array]
    ) -> dict[str, Array]:
        """A factor moves to its safe side as the design point moves away from the origin. Some cells show which way."""
        from ..calibration.design_points import design_point_factors

        cells = random.problem.spec.cells
        some = np.arange(0, cells, 1 + cells // _CELLS_FOR_SAFE_SIDE)
        designs = sizing.sized(take(random.problem.grid, some), solution.normalised[some])
        origin = 0 * solution.u[:, some]  # NaN stays where there is no design point.
        at_origin = design_point_factors(random, self.factors, designs, origin)
        return {name: factors[name][some] - at_origin[name] for name in self.factors}


def _with_combination_factors(problem: Problem, ratios: dict[str, Array]) -> dict[str, Array]:
    """A load's γ is its ratio where it leads, and ψ takes that down to its ratio where it does not."""
    rule, axes = problem.rule, problem.spec.axes
    psi_of_load = {entry.combines: name for name, entry in rule.factors.items() if entry.combines}
    if not psi_of_load:
        return ratios
    lead_axis = next((place for place, axis in enumerate(axes) if axis.name == LEADING_LOAD), None)
    loads = rule.quantities[LEADING_LOAD].options
    if lead_axis is None or axes[lead_axis].size != len(loads):
        raise problem.error(f'needs the axis {LEADING_LOAD} = "all" to give combination factors')
    factors = dict(ratios)
    for load, psi in psi_of_load.items():
        by_axes = ratios[psi].reshape([axis.size for axis in axes])
        where_it_leads = np.broadcast_to(by_axes.take([loads.index(load)], axis=lead_axis), by_axes.shape).ravel()
        factors[psi] = ratios[psi] / where_it_leads
        factors.update({name: where_it_leads for name, entry in rule.factors.items() if entry.multiplies == load})
    return factors
