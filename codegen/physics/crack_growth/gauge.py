"""The opponent's gauge for a check that rests on the crack-growth model, and has no limit state."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...arrays import Array, Mask, Values, take
from ...assessment.gauge import Grade
from ...expressions.tree import Node
from ...reliability.importance import Sampled
from .cells import GrowthModel

CYCLES = "cycles"  # The input that gives a design's cycles.


class GrowthGauge:
    """A `Gauge` by the `model` of the table that a check reads. Pf is integrated, so all grades are one."""

    effort = 0.1
    thorough = False
    watched: Sequence[Node] = ()

    def __init__(self, model: GrowthModel, target_pf: Node) -> None:
        self.model, self.target_pf = model, target_pf

    def target(self, values: Values, count: int) -> Array:
        return -special.ndtri(self.model.problem.evaluate(self.target_pf, values, count)) if count else np.empty(0)

    def has_beta(self, values: Values, count: int) -> tuple[Mask, Mask]:
        return values[CYCLES] > 0, np.ones(count, bool)

    def beta(self, values: Values, count: int, grade: Grade) -> Sampled:
        pf = np.array([self.model.failure(take(values, row)).probability(values[CYCLES][row]) for row in range(count)])
        return Sampled.exact(-special.ndtri(pf))

    def doubts(self, values: Values, beta: Array) -> Array:
        return np.zeros(len(beta))

    def form_beta(self, values: Values, count: int) -> Array:
        return np.full(count, np.nan)
