"""The other options under which a design would pass."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from .plan import Plan
from .runner import PASS, run


def option_grid(plan: Plan) -> list[dict[str, float]]:
    """Every combination of the tabulated values of the check's `alternatives`."""
    axes = {axis.name: axis.values for reading in plan.readings for axis in reading.table.axes}
    names = plan.check.entry.alternatives
    values = [axes.get(name) or range(len(plan.rule.quantities[name].options)) for name in names]
    return [dict(zip(names, map(float, option), strict=True)) for option in product(*values)] if names else []


def passing_options(plan: Plan, design: Mapping[str, float]) -> list[tuple[dict[str, float], float, str]]:
    """Each with its utilisation and remarks. The design's own option is left out."""
    options = option_grid(plan)
    if not options:
        return []
    given = {name: design[name] for name in plan.inputs} | {n: np.array([o[n] for o in options]) for n in options[0]}
    outcome = run(plan, given, len(options))
    return [
        (option, float(outcome.utilisation[row]), outcome.messages[row])
        for row, option in enumerate(options)
        if outcome.verdicts[row] == PASS and not all(np.isclose(design[name], value) for name, value in option.items())
    ]
