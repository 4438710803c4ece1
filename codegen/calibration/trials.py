"""The designs at which a table is calibrated and verified, and where the table puts their limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np

from ..arrays import Array, Index, Mask
from ..checking.lookups import read_table
from ..edition.table import Table, grid_places
from ..expressions.program import Program
from ..expressions.tree import Name, inline
from ..rulebook.schema.tables import FactorsTable
from .problem import Problem, Values, take

_INSIDE = 1e-7  # Keeps a trial on a cell's edge within that cell.
_SCAN, _MOST_LINES = 17, 81


@dataclass(frozen=True)
class Trials:
    """Designs spread over the cells. Those that are `tabulated` take no safe neighbour."""

    values: Values
    cell: Index
    tabulated: Mask
    corners: int = 0
    """How many of them, at the end, lie on corners of the limit."""


def band_points(problem: Problem) -> int:
    """How many points calibration takes across a band: fewer where they multiply with others."""
    bands = sum(axis.between == "bands" for axis in problem.spec.axes)
    return max(3, 9 - 2 * (bands + len(problem.spec.situations)))


def spread(problem: Problem, across: int, halves: bool) -> tuple[Trials, Array]:
    """Every cell across its bands and situations, and half way to its neighbours if asked; and their weights."""
    spec = problem.spec
    steps = {a.name: np.linspace(_INSIDE, 1 - _INSIDE, across) for a in spec.axes if a.between == "bands"}
    steps |= {a.name: np.array([0, 0.5]) for a in spec.axes if halves and a.between in ("linear", "log")}
    options = [*steps.values(), *(np.arange(axis.size) for axis, _ in spec.situations)]
    combinations = np.array(list(product(*options))).reshape(-1, len(options)) if options else np.empty((1, 0))
    cell = np.repeat(np.arange(spec.cells), len(combinations))
    columns = list(np.tile(combinations, (spec.cells, 1)).T)
    values = within_cells(problem, cell, dict(zip(steps, columns, strict=False)))
    weights = np.ones(len(cell))
    for (axis, given), places in zip(spec.situations, columns[len(steps) :], strict=True):
        values[axis.name] = np.array(axis.values)[places.astype(int)]
        weights *= np.array(given)[places.astype(int)]
    return Trials(values, cell, np.ones(len(cell), bool)), weights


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


def make_trials(problem: Problem, table: Table, seed: tuple[int, ...]) -> Trials:
    """The regular spread; the far end of each safe neighbour, one axis at a time; random designs; and corners."""
    spec, random = problem.spec, np.random.default_rng(seed)
    parts = [spread(problem, band_points(problem) + 2, halves=True)[0]]
    inner = [axis.name for axis in spec.axes if axis.between in ("bands", "linear", "log")]
    sided = [
        (a, places) for a, places in zip(spec.axes, grid_places(spec.axes), strict=True) if a.between in ("up", "down")
    ]

    def scatter(cell: Index, fractions: dict[str, Array]) -> None:
        fractions |= {name: random.random(len(cell)) for name in inner}
        values = within_cells(problem, cell, {name: share.clip(1e-5, 1 - 1e-5) for name, share in fractions.items()})
        for axis, _ in spec.situations:
            listed, ends = random.choice(axis.values, len(cell)), (axis.values[0], axis.values[-1])
            values[axis.name] = listed if axis.quantity.options else random.uniform(*ends, len(cell))
        parts.append(Trials(values, cell, np.zeros(len(cell), bool)))

    for axis, places in sided:
        cell = np.flatnonzero(places != (0 if axis.between == "up" else axis.size - 1))
        scatter(cell, {axis.name: np.ones(len(cell))})
    if isinstance(spec.entry, FactorsTable) and (inner or sided or spec.situations):
        cell = np.arange(spec.cells).repeat(6 + 16 * len(spec.situations))
        # Half of these keep their tabulated values, where the factors have least to spare.
        scatter(cell, {axis.name: random.uniform(-1, 1, len(cell)) for axis, _ in sided})
    corners = _corners(problem, table, random) if isinstance(spec.entry, FactorsTable) else []
    trials = _joined(parts + corners)
    independent = {
        span.quantity.name: random.uniform(span.low, span.high, len(trials.cell)) for span in spec.independent
    }
    return Trials({**trials.values, **independent}, trials.cell, trials.tabulated, sum(len(c.cell) for c in corners))


def _joined(parts: Sequence[Trials]) -> Trials:
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
    return Trials(values, np.concatenate([p.cell for p in parts]), np.concatenate([p.tabulated for p in parts]))


def _corners(problem: Problem, table: Table, random: np.random.Generator) -> list[Trials]:
    """Designs on the corners of a check's limit, found on lines through each cell.

    Two failure modes add up there, so β dips along a ridge that is too thin for a grid or for luck to find.
    """
    spec = problem.spec
    bands = [axis.name for axis in spec.axes if axis.between == "bands"]
    ranges = {axis.name: (axis.values[0], axis.values[-1]) for axis, _ in spec.situations if not axis.quantity.options}
    names = [*bands, *ranges]
    count = min(3 ** (len(names) - 1), _MOST_LINES) if names else 0
    cell = np.arange(spec.cells).repeat(count)
    # A ridge is mostly deepest at an end. So lines run through both ends of each other range, and in between.
    lattice = np.array(list(product((0, np.nan, 1), repeat=min(len(names) - 1, 8)))) if names else np.empty((0, 0))
    lattice = lattice[random.permutation(len(lattice))[:count]][np.arange(len(cell)) % max(count, 1)]
    lattice = np.where(np.isnan(lattice), random.uniform(0.2, 0.8, lattice.shape), lattice).clip(_INSIDE, 1 - _INSIDE)
    options = {axis.name: random.choice(axis.values, len(cell)) for axis, _ in spec.situations if axis.quantity.options}

    def designs(lines: Index, name: str, share: Array) -> dict[str, Array]:
        others = cycle(lattice[lines].T)
        own = {other: share if other == name else next(others) for other in names}
        values = within_cells(problem, cell[lines], {band: own[band] for band in bands}) | take(options, lines)
        return values | {other: low + (high - low) * own[other] for other, (low, high) in ranges.items()}

    def sharpest(lines: Index, name: str, start: Array, step: float) -> tuple[Array, Array]:
        """Where the limit's slope changes most along each line, and by how much."""
        share = (start[:, None] + step * np.arange(_SCAN)).clip(_INSIDE, 1 - _INSIDE)
        position = limit_designs(problem, table, designs(lines.repeat(_SCAN), name, share.ravel()), share.size)[0]
        bend = np.nan_to_num(np.abs(np.diff(position.reshape(share.shape), 2))) / step
        return share[np.arange(len(lines)), bend.argmax(axis=1) + 1], bend.max(axis=1)

    def search(lines: Index, name: str) -> tuple[Array, Array]:
        step = 1 / (_SCAN - 1)
        share, coarse = sharpest(lines, name, np.zeros(len(lines)), step)
        share, fine = sharpest(lines, name, share - step, 2 * step / (_SCAN - 1))
        # In shorter steps a smooth bend fades, and a corner does not.
        return share, (fine > np.maximum(0.4 * coarse, 1e-4)).astype(float)

    parts = []
    for name in names:
        share, sharp = problem.work.map("seeking corners", partial(search, name=name), len(cell), 2000)
        lines = np.flatnonzero(sharp)
        parts.append(Trials(designs(lines, name, share[lines]), cell[lines], np.ones(len(lines), bool)))
    return parts


def limit_designs(problem: Problem, table: Table, values: Values, count: int) -> tuple[Array, Index]:
    """Where the published table puts the limit for each design, and the rows that it reads for it."""
    reading = read_table(table, {axis.name: Name(axis.name) for axis in table.axes}, table.name)

    def looked_up(node: Any) -> Array:
        return np.broadcast_to(Program(inline(node, reading.definitions))(values), count)

    rows = np.array([looked_up(Name(row)) for row, _ in reading.corners]).astype(np.intp) - 1
    entry = problem.spec.entry
    if not isinstance(entry, FactorsTable):
        return problem.position_of(looked_up(reading.value(problem.adjusted_name))), rows
    factors = {name: looked_up(reading.value(name)) for name in table.columns if name in problem.rule.factors}
    return problem.root_of(problem.reserve(entry.check, list(factors)), {**values, **factors}, count), rows
