"""Kind `least-cost`: the design that minimises an expression of failure probabilities, and its β as a target.

This is the optimisation by which Rackwitz (2000) derives target reliabilities. β is sampled along the range of the
adjusted quantity, and interpolated. The stretch around the least cost is then sampled again, ever more closely, until
a parabola fits β there. That smooths the sampling error, to which the flat bottom of a cost would be very sensitive.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..arrays import Array, Index, Mask, take
from ..edition.status import CellStatus, all_ok
from ..expressions.tree import names_in, reach
from ..rulebook.kind import Kind
from ..rulebook.loading.draft import TableDraft
from ..rulebook.schema.tables import AdjustEntry, AdjustingTable, RandomTable
from ..rulebook.table import ColumnSpec, Noise
from .columns import BETA_NOISE, RELATIVE_NOISE, failure_probability, pure_number

if TYPE_CHECKING:
    from ..calibration.problem import Computed, Problem

_PF = "pf"
_SCANNED, _ZOOMED, _DENSE = 33, 7, 2001  # Points.
_MOST_ZOOMS = 4
_TOLERANCE = 0.005  # In β.
_MISFIT = 0.015  # A parabola that misses a sampled β by more does not fit.
_LARGEST_BETA = 37.0


class LeastCostTable(AdjustingTable, RandomTable):
    kind: Literal["least-cost"]
    adjust: AdjustEntry
    cost: str
    """What is minimised: an expression of `pf`, of other `probabilities`, and of the design."""
    probabilities: dict[str, str] = {}
    """Further limit states, each under the name by which `cost` uses its failure probability."""


class LeastCost(Kind):
    Keys = LeastCostTable
    is_sampled = True

    def __init__(self, keys: LeastCostTable, draft: TableDraft) -> None:
        assert draft.adjust
        names = draft.rule.names
        self.g = draft.limit_state(keys.g)
        self.limit_states = {_PF: self.g}
        probabilities = [failure_probability(".2e")]
        for name, text in keys.probabilities.items():
            key = f"probabilities.{name}"
            names.valid_name(name, f"{draft.key}.{key}")
            if name in (_PF, "beta", "cost"):
                raise draft.error("the table has a column of this name already", key)
            self.limit_states[name] = draft.limit_state(text, key)
            quantity = pure_number(name, "", "Its probability")
            probabilities.append(ColumnSpec(quantity, ".2e", noise=RELATIVE_NOISE, is_probability=True))
        for name in self.limit_states:
            if name in names.keys or name in draft.local:
                raise draft.error(f"needs the name '{name}' for a probability, and the rule has another use for it")
        local = {**draft.local, **{column.quantity.name: column.quantity for column in probabilities}}
        place = f"{draft.key}.cost"
        views, unit = names.resolve(names.parse(keys.cost, place, local=local), place, local)
        self.cost = draft.evaluates(views.nominal)
        if _PF not in names_in(self.cost):
            raise draft.error(f"must depend on {_PF}", "cost")
        if not set(reach([self.cost], names.definitions, local)) - {*self.limit_states}:
            raise draft.error("has no cost of safety to set against that of failure", "cost")
        draft.add(
            ColumnSpec(draft.adjust.quantity, ".4g", noise=Noise(relative=0.01)),
            ColumnSpec(pure_number("beta", "β", "β at the least cost"), ".3f", noise=BETA_NOISE),
            *probabilities,
            ColumnSpec(
                replace(pure_number("cost", "", "The least cost"), unit=unit), ".5g", noise=Noise(relative=0.01)
            ),
        )

    def compute(self, problem: Problem) -> Computed:
        from scipy import special
        from scipy.interpolate import PchipInterpolator

        from ..calibration.problem import Computed
        from ..calibration.sizing import Sizing

        cells, sizing = problem.spec.cells, Sizing(problem)
        sizing.confirm_design(problem.grid, cells)
        everywhere, status = np.arange(cells), all_ok(cells)
        scanned, dense = np.linspace(0, 1, _SCANNED), np.tile(np.linspace(0, 1, _DENSE), (cells, 1))
        betas = self._betas(problem, everywhere, np.tile(scanned, (cells, 1)))
        status[np.isnan(list(betas.values())).any(axis=(0, 2))] = CellStatus.NOT_CONVERGED
        curves = {
            name: PchipInterpolator(scanned, np.nan_to_num(beta), axis=1)(dense[0]) for name, beta in betas.items()
        }
        best = self._cheapest(problem, everywhere, dense, curves)
        status[(status == CellStatus.OK) & ((best == 0) | (best == 1))] = CellStatus.NO_SOLUTION
        rows, reach_of_zoom = np.flatnonzero(status == CellStatus.OK), 1 / (_SCANNED - 1)
        for _ in range(_MOST_ZOOMS):
            if rows.size:
                best[rows], settled = self._zoomed(problem, rows, best[rows], reach_of_zoom)
                rows, reach_of_zoom = rows[~settled], reach_of_zoom / 2
        status[rows] = CellStatus.NOT_CONVERGED
        found = {name: beta[:, 0] for name, beta in self._betas(problem, everywhere, best[:, None]).items()}
        columns = {name: special.ndtr(-beta) for name, beta in found.items()}
        designs = sizing.sized(problem.grid, best)
        cost = problem.evaluate(self.cost, designs | columns)
        return Computed(
            columns | {sizing.name: designs[sizing.name], "beta": found[_PF], "cost": cost}, status, safer={"beta": 1}
        )

    def _zoomed(self, problem: Problem, cells: Index, centre: Array, reach: float) -> tuple[Array, Mask]:
        """The cheapest normalised value within `reach` of the `centre` of some cells, and whether it can be trusted."""
        nodes, dense = np.linspace(-1, 1, _ZOOMED), np.linspace(-1, 1, _DENSE)
        middle = np.clip(centre, reach, 1 - reach)[:, None]
        betas = self._betas(problem, cells, middle + reach * nodes)
        curves, misfit = {}, np.zeros(len(cells))
        for name, beta in betas.items():
            coefficients = beta @ np.linalg.pinv(np.vander(nodes, 3)).T
            curves[name] = coefficients @ np.vander(dense, 3).T
            misfit = np.maximum(misfit, np.abs(coefficients @ np.vander(nodes, 3).T - beta).max(axis=1))
        best = self._cheapest(problem, cells, middle + reach * dense, curves)
        is_inside = np.abs(best - middle[:, 0]) < 0.99 * reach
        return best, is_inside & (misfit <= _MISFIT)

    def _betas(self, problem: Problem, cells: Index, normalised: Array) -> dict[str, Array]:
        """The sampled β of each limit state, in some `cells` at `normalised` values of the shape (cells, points)."""
        from ..calibration.problem import Purpose
        from ..calibration.random_model import RandomModel

        designs, betas = _designs(problem, cells, normalised), {}
        for name, g in self.limit_states.items():
            beta, _ = RandomModel(problem, g).measure(
                designs, normalised.size, Purpose.CALIBRATION, "sampling", _TOLERANCE
            )
            betas[name] = np.clip(beta, -_LARGEST_BETA, _LARGEST_BETA).reshape(normalised.shape)
        return betas

    def _cheapest(self, problem: Problem, cells: Index, normalised: Array, betas: Mapping[str, Array]) -> Array:
        """Of the `normalised` values of each cell, by (cells, points), the one at which these `betas` cost least."""
        from scipy import special

        probabilities = {name: special.ndtr(-beta).ravel() for name, beta in betas.items()}
        cost = problem.evaluate(self.cost, _designs(problem, cells, normalised) | probabilities, normalised.size)
        cheapest = np.where(np.isnan(cost), np.inf, cost).reshape(normalised.shape).argmin(axis=1)
        return normalised[np.arange(len(cells)), cheapest]


def _designs(problem: Problem, cells: Index, normalised: Array) -> dict[str, Array]:
    from ..calibration.sizing import Sizing

    return Sizing(problem).sized(take(problem.grid, cells.repeat(normalised.shape[1])), normalised.ravel())
