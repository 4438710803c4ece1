"""The β of the designs that the opponent tries, at three costs.

The opponent sees reliability only through a `Gauge`. Every method takes the `values` of `count` designs, and returns
arrays with an element for each.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial
from typing import Protocol

import numpy as np

from ..arrays import Array, Index, Mask, Values, take
from ..expressions.program import Program
from ..expressions.tree import Node
from ..reliability.estimate import (
    ROUGH_TOLERANCE,
    TOLERANCE,
    Seed,
    certain_beta,
    doubts_of_fast,
    fast_beta,
    robust_beta,
)
from ..reliability.form import design_points
from ..reliability.importance import Sampled
from ..reliability.margin import Margin
from ..rulebook.quantity import LEADING_LOAD
from ..workers import Workers
from .drivers import Driver
from .model import LimitState, load_cases


class Grade(IntEnum):
    """How much an estimate of β may cost."""

    ROUGH = 0  # To rank designs.
    FINE = 1  # To judge them.
    ROBUST = 2  # By the method of `psfgen beta`.


class Gauge(Protocol):
    """`watched` are the expressions that β depends on. `effort` scales how many designs the opponent tries."""

    watched: Sequence[Node]
    effort: float
    thorough: bool

    def target(self, values: Values, count: int) -> Array:
        """The β that each design is promised; NaN where there is none."""

    def has_beta(self, values: Values, count: int) -> tuple[Mask, Mask]:
        """Where all variables have valid parameters, and where the limit state is defined at their medians."""

    def beta(self, values: Values, count: int, grade: Grade) -> Sampled:
        """The β of each design, with its sampling error."""

    def doubts(self, values: Values, beta: Array) -> Array:
        """How strongly an independent probe contradicts the β of each design; 0 where it does not."""

    def form_beta(self, values: Values, count: int) -> Array:
        """FORM's β of each design; NaN where there is none."""


class LimitStateGauge:
    """A `Gauge` that samples the limit state `g`, and takes the worst of its load cases."""

    effort = 1.0

    def __init__(self, driver: Driver, g: Node, target: Node | None, workers: Workers, seed: Seed) -> None:
        rule, given = driver.rule, driver.chart.names

        def expand(node: Node) -> Node:
            """The check's choice of the leading load says nothing about which one is the most dangerous."""
            return driver.definitions.expand(node, [*given, *filter(rule.is_lead, [LEADING_LOAD])])

        cases = [expand(g)] if LEADING_LOAD in given else load_cases(rule, expand(g)).values()
        self.limit_state, self.workers, self.seed, self.thorough = LimitState(rule, cases, expand), workers, seed, False
        self._target = None if target is None else Program(expand(target))
        draws = dict.fromkeys(draw for model in self.limit_state.cases for draw in model.draws)
        parameters = [node for draw in draws for node in rule.variables[draw].parameters]
        rhos = [rho for first, second, rho in rule.correlations if first in draws and second in draws]
        self.watched: Sequence[Node] = [g, *parameters, *rhos, *filter(None, [target])]

    def target(self, values: Values, count: int) -> Array:
        return np.broadcast_to(self._target(values) if self._target else np.nan, count)

    def has_beta(self, values: Values, count: int) -> tuple[Mask, Mask]:
        margins = [model.margin(values, count) for model in self.limit_state.cases]
        at_medians = [margin(np.zeros((margin.size, count, 1)))[:, 0] for margin in margins]
        return np.all([margin.valid for margin in margins], axis=0), np.isfinite(np.sum(at_medians, axis=0))

    def beta(self, values: Values, count: int, grade: Grade) -> Sampled:
        target = self.target(values, count)

        def chunk(rows: Index) -> tuple[Array, ...]:
            estimate: Callable[[Margin], Sampled] = partial(robust_beta, seed=self.seed)
            if grade is not Grade.ROBUST:
                tolerance, focus = (ROUGH_TOLERANCE, target[rows]) if grade is Grade.ROUGH else (TOLERANCE, None)
                estimate = partial(fast_beta, seed=self.seed, tolerance=tolerance, focus=focus, thorough=self.thorough)
            found = self.limit_state.beta(take(values, rows), len(rows), estimate)
            return found.beta, found.error, found.undefined, found.sure.astype(float)

        size = 1 if grade is Grade.ROBUST else max(1, self.limit_state.chunk // (10 if self.thorough else 1))
        stage = "confirming" if grade is Grade.ROBUST else "searching"
        beta, error, undefined, sure = self.workers.map(stage, chunk, count, size) if count else np.empty((4, 0))
        return Sampled(beta, error, undefined, sure == 1)

    def doubts(self, values: Values, beta: Array) -> Array:
        margins = [margin for margin in self.limit_state.margins(values, len(beta)) if margin.size]
        with np.errstate(all="ignore"):
            # Of several load cases, `beta` is only that of the worst.
            own = [beta if len(margins) == 1 else fast_beta(m, self.seed, thorough=self.thorough).beta for m in margins]
            doubts = [
                doubts_of_fast(margin, claimed, self.seed, self.thorough)
                for margin, claimed in zip(margins, own, strict=True)
            ]
        return np.max([np.zeros(len(beta)), *doubts], axis=0)

    def form_beta(self, values: Values, count: int) -> Array:
        def chunk(rows: Index) -> tuple[Array]:
            margins = self.limit_state.margins(take(values, rows), len(rows))
            by_case = [design_points(m, fallback=False).beta if m.size else certain_beta(m).beta for m in margins]
            return (np.min(by_case, axis=0),)

        return self.workers.map("FORM", chunk, count, self.limit_state.chunk)[0] if count else np.empty(0)
