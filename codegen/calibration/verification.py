"""The promise of a published table, measured: design to its limit, all over each cell, and sample β anew."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Array, Index, Mask
from ..checking.lookups import read_table
from ..edition.table import NOT_VERIFIED, OK, Column, Table, grid_places
from ..expressions.program import Program
from ..expressions.tree import Name, inline
from ..reliability.form import design_points
from ..rulebook.schema.tables import FactorsTable
from .measure import VERIFICATION, measure, undefined_note
from .problem import Computed, Problem, Values, take

# Calibration aims this far above the target, so that sampling error seldom calls for a repair.
AIM = 0.003
_INSIDE = 1e-7  # Keeps a trial on a cell's edge within that cell.


@dataclass(frozen=True)
class Trials:
    """Designs spread over the cells. Those that are `tabulated` take no safe neighbour."""

    values: Values
    cell: Index
    tabulated: Mask


def band_points(problem: Problem) -> int:
    """How many points calibration takes across a band: fewer where they multiply with others."""
    bands = sum(axis.between == "bands" for axis in problem.spec.axes)
    return 7 if bands + len(problem.spec.situations) <= 1 else 4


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


def make_trials(problem: Problem, seed: tuple[int, ...]) -> Trials:
    """The regular spread; the far end of each safe neighbour, one axis at a time; and random designs between."""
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
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
    cell = np.concatenate([part.cell for part in parts])
    for span in spec.independent:
        values[span.quantity.name] = random.uniform(span.low, span.high, len(cell))
    return Trials(values, cell, np.concatenate([part.tabulated for part in parts]))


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


def loosened(problem: Problem, before: Values, after: Values) -> Mask:
    """The cells of a table of factors in which some design passes with the factors `after`, and not with `before`."""
    entry, trials = problem.spec.entry, spread(problem, band_points(problem) + 2, halves=False)[0]
    assert isinstance(entry, FactorsTable)
    reserve, (old, new) = problem.reserve(entry.check, list(after)), (take(f, trials.cell) for f in (before, after))
    limit = problem.placed(trials.values, problem.root_of(reserve, {**trials.values, **old}, len(trials.cell)))
    gain = reserve(limit | new) - reserve(limit | old)
    return np.bincount(trials.cell, ~(gain <= 0), problem.spec.cells) > 0


def audit(problem: Problem, table: Table, seed: tuple[int, ...]) -> Array:
    """For each cell, the least amount by which β exceeds its target: -inf if unknown, +inf if it holds no number."""
    trials = make_trials(problem, seed)
    count = len(trials.cell)
    position, rows = limit_designs(problem, table, trials.values, count)
    live = np.flatnonzero((np.array(table.status)[rows] == OK).all(axis=0))
    excess = _excess(problem, trials, position, live, seed)[0]
    return _by_cell(np.minimum, np.nan_to_num(excess, nan=-np.inf), trials.cell[live], len(table), np.inf)


def _excess(
    problem: Problem, trials: Trials, position: Array, chosen: Index, seed: tuple[int, ...]
) -> tuple[Array, Array]:
    excess, undefined = np.full(len(chosen), np.nan), np.zeros(len(chosen))
    found = ~np.isnan(position[chosen])
    if found.any():
        values, count = problem.placed(take(trials.values, chosen[found]), position[chosen[found]]), int(found.sum())
        beta, undefined[found] = measure(problem, values, count, seed, "verifying")
        excess[found] = np.minimum(beta, 40) - problem.term("target", values, count)
    return excess, undefined


def _by_cell(join: np.ufunc, values: Array, cell: Index, cells: int, start: float) -> Array:
    result = np.full(cells, start)
    join.at(result, cell, values)
    return result


def verified(problem: Problem, publish: Callable[[Array], dict[str, Array]], status: Any, repair: bool) -> Computed:
    """`publish` gives the rounded columns for an extra β by cell. Cells that fall short are raised until none does."""
    spec, seed = problem.spec, problem.seed(VERIFICATION)
    trials = make_trials(problem, seed)
    count = len(trials.cell)
    extra, measured_at = np.zeros(spec.cells), np.full(count, np.inf)
    excess, undefined = np.full(count, np.nan), np.zeros(count)
    for attempt in range(8):
        columns = publish(extra)
        published = {
            name: Column(spec.results[name].quantity, np.where(status == OK, v, np.nan), "")
            for name, v in columns.items()
        }
        table = Table(spec.name, "", "", spec.axes, published, status, [""] * spec.cells)
        if attempt == 0:
            _confirm_independence(problem, table, trials)
        position, rows = limit_designs(problem, table, trials.values, count)
        live = (status[rows] == OK).all(axis=0)
        moved = np.flatnonzero(live & (position != measured_at))
        excess[moved], undefined[moved] = _excess(problem, trials, position, moved, seed)
        measured_at = position
        short = np.flatnonzero(live & (excess < 0) & repair)
        if not short.size:
            break
        raised = np.zeros(spec.cells)
        for corner in rows:
            np.maximum.at(raised, corner[short], np.minimum(AIM / 2 - excess[short], 1) * (1 + attempt / 2))
        extra += raised
    least = _by_cell(np.minimum, np.nan_to_num(excess[live], nan=-np.inf), trials.cell[live], spec.cells, np.inf)
    shown = live & trials.tabulated
    most = _by_cell(np.fmax, excess[shown], trials.cell[shown], spec.cells, -np.inf)
    status = np.where((status == OK) & ~(np.isfinite(least) & ((least >= 0) | (not repair))), NOT_VERIFIED, status)
    target = problem.term("target", take(trials.values, np.unique(trials.cell, return_index=True)[1]))
    return Computed(
        columns | {"beta_min": target + least, "beta_max": target + most}, status, undefined_note(undefined)
    )


def _confirm_independence(problem: Problem, table: Table, trials: Trials) -> None:
    """Move each quantity that is said not to matter across its range, on a sample of the designs."""
    chosen = np.flatnonzero(trials.tabulated & (np.array(table.status)[trials.cell] == OK))
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), 40)).astype(int)]
    for span in problem.spec.independent if chosen.size else ():
        values, count = take(trials.values, np.tile(chosen, 2)), 2 * len(chosen)
        values[span.quantity.name] = np.repeat([span.low, span.high], len(chosen))
        position = limit_designs(problem, table, values, count)[0]
        beta = design_points(problem.model.margin(problem.placed(values, position), count), fallback=False).beta
        change = np.nan_to_num(np.abs(np.diff(beta.reshape(2, -1), axis=0)), posinf=0).max()
        if change > 0.015:
            raise problem.error(
                f"is said to be independent of '{span.quantity.name}', but that changes β by {change:.2f}; "
                "make it an axis or a situation"
            )
