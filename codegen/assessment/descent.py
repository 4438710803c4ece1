"""Local minimisation of β from many starts at once: a compass search, which needs no slope and minds no step."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Index
from .findings import Findings
from .proposals import moving_columns
from .region import BRANCH, DEPTH, Points, Region

Excess = Callable[[Points], Array]  # Of each point; +inf where its design does not pass.
_FIRST_STEP, _SHRINK, _ROUNDS = 0.25, 3.0, 8
_FLAT = 1e-3  # In β.
_APART = 0.2  # Of a box: starts nearer than this would descend to the same design.
_TRIED_FROM = 8


def sensitive_columns(region: Region, found: Findings, excess_at: Excess, has_depth: bool) -> Index:
    """The fractions on which the β of the worst designs, or of some others, depends."""
    choices = [place for place, c in enumerate(region.coordinates) if c.is_choice and c.varies]
    columns = np.array([*moving_columns(region, False), *choices, *[region.width + BRANCH] * has_depth], np.intp)
    worst = found.worst_in_each_box(2)
    spread = worst[np.linspace(0, len(worst) - 1, _TRIED_FROM).astype(np.intp)]
    rows = np.union1d(worst[:_TRIED_FROM], spread)
    row, column, fraction = (a.ravel() for a in np.meshgrid(rows, columns, [0, 0.43, 1], indexing="ij"))
    excess = excess_at(found.points.take(row).moved(column, fraction.astype(float)))
    with np.errstate(invalid="ignore"):
        changes = (np.abs(excess - found.excess[row]) > 2 * _FLAT) & (excess < np.inf)
    off_the_limit = (found.fractions[worst, DEPTH] > 0).any()
    return np.union1d(column[changes], np.array([region.width + DEPTH] * bool(off_the_limit), np.intp))


def distinct_starts(found: Findings, columns: Index, each: int) -> Index:
    """The rows of up to `each` bad designs in every box that lie apart; the worst of each box come first."""
    left, starts = np.arange(len(found)), []
    for _ in range(each):
        chosen = left[found.take(left).worst_in_each_box()]
        starts.append(chosen)
        by_box = chosen[np.argsort(found.boxes[chosen])]
        own = by_box[np.searchsorted(found.boxes[by_box], found.boxes[left])]
        distance = np.abs(found.fractions[left] - found.fractions[own])[:, columns].max(axis=1, initial=0)
        left = left[(distance > _APART) & (found.excess[left] < found.excess[own] + 0.15)]
    return np.concatenate(starts)


def descend(starts: Points, excess: Array, columns: Index, excess_at: Excess) -> Points:
    """The points that `starts`, which have this `excess`, reach by steps along `columns`."""
    fractions, excess, steps = starts.fractions.copy(), excess.copy(), np.full(len(starts), _FIRST_STEP)
    active = np.flatnonzero(np.isfinite(excess)) if columns.size else np.empty(0, np.intp)
    for _ in range(_ROUNDS):
        if not active.size:
            break
        here = Points(starts.boxes[active], fractions[active])
        tried, gains = _compass(here, excess[active], steps[active], columns, excess_at)
        moved, gain = _best_move(here, excess[active], tried, gains, columns, excess_at)
        fractions[active], excess[active] = moved.fractions, excess[active] - gain
        # Between two steps that both lead up, a smooth β dips by under a quarter of their rise. From a face, by less.
        rises = np.where(np.isfinite(gains), -gains, 0.0)
        inside = (here.fractions[:, columns] > 0) & (here.fractions[:, columns] < 1)
        at_a_guard = (np.isneginf(gains).any(axis=2) & inside).any(axis=1)
        may_dip = (rises.max(axis=2) * (inside | (steps[active, None] == _FIRST_STEP))).max(axis=1) > 4 * _FLAT
        steps[active] /= np.where(gain > _FLAT, 1, _SHRINK)
        active = active[((gain > _FLAT) | may_dip | at_a_guard) & np.isfinite(excess[active])]
    return Points(starts.boxes, fractions).take((fractions != starts.fractions).any(axis=1))


def _compass(here: Points, excess: Array, steps: Array, columns: Index, excess_at: Excess) -> tuple[Array, Array]:
    """A step each way along each column: its fraction and the fall of β, of shape (points, columns, 2)."""
    own = here.fractions[:, columns, None]
    tried = np.clip(own + steps[:, None, None] * np.array([-1, 1]), 0, 1)
    gains = np.zeros(tried.shape)
    row, column, _ = moves = np.nonzero(tried != own)
    gains[moves] = excess[row] - excess_at(here.take(row).moved(columns[column], tried[moves]))
    return tried, gains


def _best_move(
    here: Points, excess: Array, tried: Array, gains: Array, columns: Index, excess_at: Excess
) -> tuple[Points, Array]:
    """The best single step, or all helpful steps together if that is better; and the fall of β."""
    rows, way = np.arange(len(here)), gains.argmax(axis=2)[..., None]
    tried, gains = (np.take_along_axis(a, way, axis=2)[..., 0] for a in (tried, gains))
    tried = np.where(gains > 0, tried, here.fractions[:, columns])
    best = gains.argmax(axis=1)
    moved, gain = here.moved(columns[best], tried[rows, best]), np.maximum(gains[rows, best], 0)
    several = np.flatnonzero((gains > _FLAT).sum(axis=1) > 1)
    if several.size:
        together = here.take(several)
        together.fractions[:, columns] = tried[several]
        joint = excess[several] - excess_at(together)
        better = joint > gain[several]
        moved.fractions[several[better]], gain[several[better]] = together.fractions[better], joint[better]
    return moved, gain
