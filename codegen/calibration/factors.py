"""Kind `factors`: one set of factors a cell, fitted to the real failure probability all over that cell.

The fit minimises the weighted squares of β less its target, and under `never-below` keeps each of them
positive. Where a check depends only on products of factors, many sets do equally well; of these it takes
the one nearest, in logarithms, to the cell's mean design-point factors.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Index
from ..edition.table import ALWAYS_MET, NO_SOLUTION, OK
from ..inputs.units import NO_UNIT
from ..reliability.sqp import least_distance
from ..rulebook.schema.tables import FactorsTable
from .design_point import design_point_ratios
from .measure import CALIBRATION, calibrate, measure
from .problem import Computed, Problem, Values, take
from .rounding import rounded
from .trials import band_points, spread
from .verification import AIM, verified

# Towards the design points: enough to settle a tie, and too little to cost more than about 0.02 in β.
_PULL = {"never-below": 4e-3, "closest": 1e-5}
_DAMPING = 4e-3
_DELTA = 1e-6


@dataclass
class Fit:
    """Arrays are (cells, points) or (cells, factors). β less its aim is slope × (position - ideal)."""

    problem: Problem
    entry: FactorsTable
    names: list[str]
    values: Values
    weights: Array
    ideal: Array
    slope: Array
    anchor: Array
    low: Array
    high: Array

    def __post_init__(self) -> None:
        self.reserve = self.problem.reserve(self.entry.check, self.names)
        self.logs = np.clip(self.anchor, self.low, self.high)

    def linearised(self, cells: Index) -> tuple[Array, Array]:
        """The limit's position at each point, and dβ/d(log factor) there."""
        problem, points = self.problem, self.ideal.shape[1]
        rows = (cells[:, None] * points + np.arange(points)).ravel()
        factors = dict(zip(self.names, np.exp(self.logs[cells]).repeat(points, axis=0).T, strict=True))
        values = {**take(self.values, rows), **factors}
        position = problem.root_of(self.reserve, values, len(rows))
        here = problem.placed(values, position)
        base = self.reserve(here)
        along = self.reserve(problem.placed(values, position + _DELTA)) - base
        changes = [self.reserve(here | {name: here[name] * np.exp(_DELTA)}) - base for name in self.names]
        shifts = -np.stack(changes, axis=-1) / along[:, None]
        return position.reshape(-1, points), shifts.reshape(len(cells), points, -1) * self.slope[cells, :, None]

    def solve(self, cells: Index, extra: Array) -> None:
        """Gauss-Newton, with a small quadratic programme a cell at each step. A cell with no solution gets NaN."""
        for _ in range(80):
            if not cells.size:
                return
            position, jacobian = self.linearised(cells)
            excess = self.slope[cells] * (position - self.ideal[cells]) - extra[cells, None]
            steps = np.array([self._step(*parts) for parts in zip(cells, excess, jacobian, strict=True)])
            size = np.abs(steps).max(axis=1)
            self.logs[cells] += steps * np.minimum(1, 0.2 / size)[:, None]
            cells = cells[size > 5e-5]

    def _step(self, cell: int, excess: Array, jacobian: Array) -> Array:
        logs, free, used = self.logs[cell], self.low[cell] < self.high[cell], ~np.isnan(self.ideal[cell])
        excess, jacobian, weights = excess[used], jacobian[used][:, free], self.weights[cell, used]
        step, identity, pull = np.zeros(len(logs)), np.eye(free.sum()), _PULL[self.entry.objective]
        if not np.isfinite(jacobian).all():
            return step * np.nan
        weighted = jacobian.T * weights / max(weights.sum(), 1e-300)
        hessian = weighted @ jacobian + (pull + _DAMPING) * identity
        unbounded = -np.linalg.solve(hessian, weighted @ excess + pull * (logs - self.anchor[cell])[free])
        rows, bounds = [identity, -identity], [(self.low[cell] - logs)[free], (logs - self.high[cell])[free]]
        if self.entry.objective == "never-below":
            rows, bounds = [*rows, jacobian], [*bounds, -excess]
        whiten, constraints = np.linalg.inv(np.linalg.cholesky(hessian)).T, np.vstack(rows)
        shortest = least_distance(constraints @ whiten, np.concatenate(bounds) - constraints @ unbounded)
        step[free] = np.nan if shortest is None else unbounded + whiten @ shortest
        return step

    def correct(self, cells: Index, target: Array) -> None:
        """Far from the target β is not linear in the design, so measure it where the factors put the limit."""
        position, points = self.linearised(cells)[0], self.ideal.shape[1]
        rows = (cells[:, None] * points + np.arange(points)).ravel()
        designs = self.problem.placed(take(self.values, rows), position.ravel())
        beta = measure(self.problem, designs, len(rows), self.problem.seed(CALIBRATION), "refining")[0]
        excess = (beta - target[rows]).reshape(position.shape)
        far = (np.abs(excess) > 0.1) & np.isfinite(excess)
        self.slope[cells] = np.where(far, excess / (position - self.ideal[cells]), self.slope[cells])


def compute(problem: Problem) -> Computed:
    spec, entry = problem.spec, problem.spec.entry
    assert isinstance(entry, FactorsTable)
    safe = entry.objective == "never-below"
    points, weights = spread(problem, band_points(problem), halves=False)
    count = len(points.cell)
    problem.confirm_design(problem.placed(points.values, np.full(count, 0.5)), count)
    target = problem.term("target", points.values, count) + AIM * safe
    ideal = calibrate(problem, points.values, target)
    # A point that meets its target whatever the design asks nothing of the factors.
    ranked = [
        sorted(cell, key=lambda s: (s in (OK, ALWAYS_MET), s != OK)) for cell in ideal.status.reshape(spec.cells, -1)
    ]
    status = np.array([cell[0] for cell in ranked], object)
    names = [name for name in spec.results if name in problem.rule.factors]
    shape = (spec.cells, count // spec.cells)
    start = _start(problem, names, problem.placed(points.values, ideal.position), ideal.u, shape)
    fit = Fit(
        problem,
        entry,
        names,
        points.values,
        weights.reshape(shape),
        ideal.position.reshape(shape),
        ideal.slope.reshape(shape),
        *start,
    )
    done = np.zeros(spec.cells)

    def refit(cells: Index) -> None:
        fit.solve(cells, done)
        status[(status == OK) & np.isnan(fit.logs).any(axis=1)] = NO_SOLUTION

    refit(np.flatnonzero(status == OK))
    for _ in range(2 if not safe and (status == OK).any() else 0):
        fit.correct(np.flatnonzero(status == OK), target)
        refit(np.flatnonzero(status == OK))

    def publish(extra: Array) -> dict[str, Array]:
        changed = np.flatnonzero((extra != done) & (status == OK))
        done[:] = extra
        refit(changed)
        helps = np.nansum(fit.linearised(np.arange(spec.cells))[1], axis=1) > -1e-6
        direction = np.where(helps, 1, -1) * safe * (fit.low < fit.high)
        factors = rounded(np.exp(fit.logs), NO_UNIT, f".{entry.decimals}f", direction)
        return dict(zip(names, factors.T, strict=True))

    safer = dict(zip(names, np.nansum(fit.linearised(np.arange(spec.cells))[1], axis=1).T, strict=True))
    return replace(verified(problem, publish, status, repair=safe), safer=safer)


def _start(
    problem: Problem, names: list[str], values: Values, u: Array, shape: tuple[int, int]
) -> tuple[Array, Array, Array]:
    """The logarithms of the mean design-point factors, and of their bounds. A constant keeps a factor of 1."""
    entries = [problem.rule.factors[name] for name in names]
    applied = [name for name, entry in zip(names, entries, strict=True) if entry.multiplies or entry.divides]
    ratios = design_point_ratios(problem, applied, values, u)
    anchor, low, high = np.zeros((3, shape[0], len(names)))
    for place, (name, entry) in enumerate(zip(names, entries, strict=True)):
        least, most = np.log(entry.fixed or entry.min or 1e-3), np.log(entry.fixed or entry.max or 1e3)
        logs = np.ma.masked_invalid(np.log(ratios.get(name, np.full(shape, np.nan)).reshape(shape)))
        # At ψ = 1 all combinations tie, and no slope shows the way down; so ψ starts from its usual value.
        usual = np.log(0.7) if entry.combines else (least + most) / 2 if entry.min and entry.max else 0.0
        anchor[:, place] = logs.mean(axis=1).filled(usual)
        subject = entry.multiplies or entry.divides
        constant = (np.abs(logs).max(axis=1) < 1e-12).filled(False) & (subject in problem.rule.file.variables)
        low[:, place], high[:, place] = (np.where(constant, np.clip(0, least, most), end) for end in (least, most))
    return anchor, low, high
