"""The promise of a published table, measured: design to its limit, all over each cell, and sample β anew."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, Index, Mask
from ..edition.table import NOT_VERIFIED, OK, Column, Table
from ..reliability.form import design_points
from ..rulebook.schema.tables import FactorsTable
from .measure import VERIFICATION, measure, undefined_note
from .problem import Computed, Problem, Values, take
from .trials import Trials, band_points, limit_designs, make_trials, spread

# Calibration aims this far above the target, so that sampling error seldom calls for a repair.
AIM = 0.003
# A ridge is sampled at few places, and may dip a little more between them.
_ON_CORNERS = 0.025
_REPAIRS = 9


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
    trials = make_trials(problem, table, seed)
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
        target = problem.term("target", values, count)
        beta, undefined[found] = measure(problem, values, count, seed, "verifying", target)
        excess[found] = np.minimum(beta, 40) - target
    return excess, undefined


def _by_cell(join: np.ufunc, values: Array, cell: Index, cells: int, start: float) -> Array:
    result = np.full(cells, start)
    join.at(result, cell, values)
    return result


def verified(problem: Problem, publish: Callable[[Array], dict[str, Array]], status: Any, repair: bool) -> Computed:
    """`publish` gives the rounded columns for an extra β by cell. Cells that fall short are raised until none does."""
    spec, seed, extra = problem.spec, problem.seed(VERIFICATION), np.zeros(problem.spec.cells)

    def published() -> tuple[dict[str, Array], Table]:
        values = publish(extra)
        columns = {
            n: Column(spec.results[n].quantity, np.where(status == OK, v, np.nan), "") for n, v in values.items()
        }
        return values, Table(spec.name, "", "", spec.axes, columns, status, [""] * spec.cells)

    columns, table = published()
    trials = make_trials(problem, table, seed)
    _confirm_independence(problem, table, trials)
    count = len(trials.cell)
    measured_at, excess, undefined = np.full(count, np.inf), np.full(count, np.nan), np.zeros(count)
    suspect = np.arange(count) >= count - trials.corners
    needed = _ON_CORNERS * suspect
    for attempt in range(_REPAIRS + 1):
        position, rows = limit_designs(problem, table, trials.values, count)
        live = (status[rows] == OK).all(axis=0)
        # The likely shortfalls first: each repair means measuring its whole cell again.
        for chosen in (suspect, np.ones(count, bool)):
            moved = np.flatnonzero(live & chosen & (position != measured_at))
            excess[moved], undefined[moved] = _excess(problem, trials, position, moved, seed)
            measured_at[moved] = position[moved]
            short = np.flatnonzero(live & (position == measured_at) & (excess < needed) & repair)
            if short.size and attempt < _REPAIRS:
                break
        suspect[short] = True
        if not short.size or attempt == _REPAIRS:
            break
        raised = np.zeros(spec.cells)
        for corner in rows:
            np.maximum.at(raised, corner[short], np.minimum(AIM / 2 + (needed - excess)[short], 1) * (1 + attempt / 4))
        extra += raised
        columns, table = published()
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
