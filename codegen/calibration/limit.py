"""Kind `limit`: the value of a design quantity that just reaches the target, as an equal-reliability curve."""

import numpy as np

from ..arrays import Array
from ..edition.table import ALWAYS_MET, OK
from .measure import calibrate
from .problem import Computed, Problem
from .rounding import rounded
from .verification import AIM, verified


def compute(problem: Problem) -> Computed:
    spec, grid = problem.spec, problem.grid
    problem.confirm_design(problem.placed(grid, np.full(spec.cells, 0.5)), spec.cells)
    found = calibrate(problem, grid, problem.term("target") + AIM)
    status, position, slope = found.status.copy(), found.position.copy(), found.slope.copy()
    directions = np.unique(np.sign(slope[status == OK]))
    if len(directions) == 1:
        # Where the whole range is safe enough, its least safe end is a true limit too.
        met = status == ALWAYS_MET
        status[met], position[met], slope[met] = OK, float(directions[0] < 0), np.nanmedian(slope)
    result, safer = spec.results[problem.adjusted_name], np.sign(slope)

    def publish(extra: Array) -> dict[str, Array]:
        value = problem.value_at(position + extra / slope)
        if "floor" in spec.terms:
            value = safer * np.maximum(safer * value, safer * problem.term("floor"))
        return {problem.adjusted_name: rounded(value, problem.rule.shown(result.quantity.unit), result.format, safer)}

    return verified(problem, publish, status, repair=True)
