"""The limit state of a table as a function of its random variables, and the sampled β of its designs."""

from functools import partial

import numpy as np

from ..arrays import Array, Index, Values, take
from ..assessment.model import LimitState, Model
from ..expressions.tree import Node
from ..reliability.estimate import ROUGH_TOLERANCE, TOLERANCE, fast_beta, trusted_beta
from ..reliability.form import design_points
from .problem import Problem, Purpose


class RandomModel:
    """For a `problem` whose kind has a limit state, or for another limit state `g` in that table.

    `model` is for FORM, and joins the load cases in one function. `limit_state` is for sampling, where each load case
    counts on its own. Both are built here, so that threads can share them.
    """

    def __init__(self, problem: Problem, g: Node | None = None) -> None:
        g = g or problem.spec.kind.g
        assert g is not None
        self.problem = problem
        # Trials that are a sample leave the close measurement to the opponent.
        self.tolerance = ROUGH_TOLERANCE if problem.spec.sample is not None else TOLERANCE
        self.model = Model(problem.rule, problem.least_over_load_cases(g), problem.expand)
        if not self.model.draws:
            raise problem.error("with these choices its limit state depends on no random variable")
        self.limit_state = LimitState(problem.rule, problem.load_cases(g), problem.expand)

    def target(self, values: Values | None = None, count: int | None = None) -> Array:
        """The target β of `count` designs; by default, of the cells."""
        target = self.problem.spec.kind.target
        assert target is not None
        return self.problem.evaluate(target, values, count)

    def valid_rows(self, designs: Values, count: int) -> Index:
        """Those of `count` designs in which every variable has parameters that its distribution allows."""
        return np.flatnonzero(self.model.margin(designs, count).valid)

    def form_beta(self, designs: Values, count: int) -> Array:
        """FORM's β of `count` designs; NaN where it finds no design point."""

        def chunk(rows: Index) -> tuple[Array]:
            return (design_points(self.model.margin(take(designs, rows), len(rows))).beta,)

        return self.problem.workers.map("FORM", chunk, count, self.limit_state.chunk)[0]

    def measure(
        self, designs: Values, count: int, purpose: Purpose, stage: str, tolerance: float | None = None
    ) -> tuple[Array, Array]:
        """The β of `count` designs by importance sampling, and the share of each Pf at which g is undefined.

        β is NaN where it is not known to within `tolerance`. `stage` names the step in the progress bar.
        """
        if not count:
            return np.empty(0), np.empty(0)
        # A provisional table has nothing to doubt the fast estimate, and so can overlook a failure mode.
        method = fast_beta if self.problem.provisional else trusted_beta
        estimate = partial(method, seed=self.problem.seed(purpose), tolerance=tolerance or self.tolerance)

        def chunk(rows: Index) -> tuple[Array, Array]:
            beta, undefined = np.full(len(rows), np.nan), np.zeros(len(rows))
            valid = self.valid_rows(take(designs, rows), len(rows))
            if valid.size:
                found = self.limit_state.beta(take(designs, rows[valid]), len(valid), estimate)
                beta[valid] = np.where(found.sure | self.problem.provisional, found.beta, np.nan)
                undefined[valid] = found.undefined
            return beta, undefined

        beta, undefined = self.problem.workers.map(stage, chunk, count, self.limit_state.chunk)
        return beta, undefined


def undefined_note(share: Array) -> tuple[str, ...]:
    """The note for a table whose limit state is undefined at this `share` of each Pf; empty if that is nowhere."""
    most = np.nan_to_num(share).max(initial=0)
    if not most > 0:
        return ()
    return (f"The limit state is undefined at some sampled points. They count as failures: up to {most:.1%} of Pf.",)
