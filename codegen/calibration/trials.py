"""The designs at which a table is calibrated."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Array, Index, Values, take
from ..edition.table import grid_places
from .problem import Problem

_INSIDE = 1e-7  # Keeps a trial on a band's edge within that band.


@dataclass(frozen=True)
class Trials:
    """Designs spread over the cells, the same number in each."""

    values: Values
    cell: Index
    weights: Array


def band_points(problem: Problem) -> int:
    """How many points calibration takes across a band: fewer where they multiply with others."""
    bands = sum(axis.between == "bands" for axis in problem.spec.axes)
    return max(3, 9 - 2 * (bands + len(problem.spec.situations)))


def spread(problem: Problem, across: int) -> Trials:
    """Every cell in each of its situations, and at so many points `across` each of its bands."""
    spec = problem.spec
    steps = {a.name: np.linspace(_INSIDE, 1 - _INSIDE, across) for a in spec.axes if a.between == "bands"}
    options = [*steps.values(), *(np.arange(axis.size) for axis, _ in spec.situations)]
    combinations = np.array(list(product(*options))).reshape(-1, len(options)) if options else np.empty((1, 0))
    cell = np.repeat(np.arange(spec.cells), len(combinations))
    columns = list(np.tile(combinations, (spec.cells, 1)).T)
    values = within_cells(problem, cell, dict(zip(steps, columns, strict=False)))
    weights = np.ones(len(cell))
    for (axis, given), places in zip(spec.situations, columns[len(steps) :], strict=True):
        values[axis.name] = np.array(axis.values)[places.astype(int)]
        weights *= np.array(given)[places.astype(int)]
    return Trials(values, cell, weights)


def within_cells(problem: Problem, cell: Index, fractions: Values) -> dict[str, Array]:
    """Values a fraction of the way through what each cell answers for."""
    values = take(problem.grid, cell)
    for axis, places in zip(problem.spec.axes, grid_places(problem.spec.axes), strict=True):
        if axis.name in fractions:
            ends, place, fraction = np.array(axis.values), places[cell], fractions[axis.name]
            own, other = ends[place], ends[np.clip(place + (-1 if axis.between == "up" else 1), 0, len(ends) - 1)]
            values[axis.name] = (
                own * (other / own) ** fraction if axis.between == "log" else own + (other - own) * fraction
            )
    return values
