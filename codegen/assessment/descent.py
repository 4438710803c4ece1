"""Local minimisation of β from many starts at once, by a compass search (Kolda, Lewis and Torczon, 2003).

Each point tries a step both ways along every fraction, takes the best, and shortens its step when none helps.
A fraction along which no shorter step can gain then rests until the point moves. This needs no slope, and minds no
jump. A gain is a fall of β.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Index, Mask
from .findings import Findings
from .proposals import moving_columns
from .region import BRANCH, DEPTH, Points, Region

Excess = Callable[[Points], Array]  # Of each point; +inf where its design does not pass.
_FIRST_STEP = 0.25  # Of a box.
_SHRINK = 3.0  # A step that gains nothing is divided by this.
_ROUNDS = 8
_FLAT = 1e-3  # A change of β that is too small to follow.
_APART = 0.2  # Of a box: starts nearer than this would descend to the same design.
_NEARLY_AS_BAD = 0.15  # In β: a further start is at most this much better than the last.
_TRIED_FROM = 8  # So many of the worst designs, and so many others, show which fractions matter.
_TRIAL_FRACTIONS = (0.0, 0.43, 1.0)  # Both ends, and a place off the centre.


def sensitive_columns(region: Region, found: Findings, excess_at: Excess, has_depth: bool) -> Index:
    """The columns of the fractions on which `excess_at` depends, near the worst of `found` or some others.

    With `has_depth`, the branch is tried too.
    """
    candidates = moving_columns(region, has_depth=False).tolist()
    candidates += [column for column, c in enumerate(region.coordinates) if c.is_choice and c.varies]
    if has_depth:
        candidates.append(region.width + BRANCH)
    worst = found.worst_in_each_box(2)
    evenly_spread = worst[np.linspace(0, len(worst) - 1, _TRIED_FROM).astype(np.intp)]
    rows = np.union1d(worst[:_TRIED_FROM], evenly_spread)
    trials = np.meshgrid(rows, np.array(candidates, np.intp), _TRIAL_FRACTIONS, indexing="ij")
    row, column, fraction = (grid.ravel() for grid in trials)
    excess = excess_at(found.points.take(row).moved(column, fraction.astype(float)))
    with np.errstate(invalid="ignore"):
        changes = (np.abs(excess - found.excess[row]) > 2 * _FLAT) & (excess < np.inf)
    some_lie_inside = (found.fractions[worst, DEPTH] > 0).any()
    depth = [region.width + DEPTH] if some_lie_inside else []
    return np.union1d(column[changes], np.array(depth, np.intp))


def distinct_starts(found: Findings, columns: Index, each: int) -> Index:
    """The rows of `found` with up to `each` bad designs in every box that lie apart in `columns`; the worst first."""
    remaining = np.arange(len(found))
    starts = []
    for _ in range(each):
        chosen = remaining[found.take(remaining).worst_in_each_box()]
        starts.append(chosen)
        by_box = chosen[np.argsort(found.boxes[chosen])]
        start_in_box = by_box[np.searchsorted(found.boxes[by_box], found.boxes[remaining])]
        offsets = np.abs(found.fractions[remaining] - found.fractions[start_in_box])
        lies_apart = offsets[:, columns].max(axis=1, initial=0) > _APART
        nearly_as_bad = found.excess[remaining] < found.excess[start_in_box] + _NEARLY_AS_BAD
        remaining = remaining[lies_apart & nearly_as_bad]
    return np.concatenate(starts)


def descend(starts: Points, excess: Array, columns: Index, excess_at: Excess) -> Points:
    """The points that `starts`, which have this `excess`, reach by lowering `excess_at` along `columns`.

    A start that does not move is left out.
    """
    fractions = starts.fractions.copy()
    excess = excess.copy()
    steps = np.full(len(starts), _FIRST_STEP)
    is_open = np.ones((len(starts), len(columns)), bool)
    for _ in range(_ROUNDS):
        active = np.flatnonzero(is_open.any(axis=1) & np.isfinite(excess))
        if not active.size:
            break
        here = Points(starts.boxes[active], fractions[active])
        tried, gains = _compass(here, excess[active], steps[active], columns, is_open[active], excess_at)
        moved, gain = _best_move(here, excess[active], tried, gains, columns, excess_at)
        fractions[active] = moved.fractions
        excess[active] -= gain
        has_gained = gain > _FLAT
        is_open[active] = has_gained[:, None] | _shorter_step_may_gain(here.fractions[:, columns], gains, steps[active])
        steps[active] /= np.where(has_gained, 1, _SHRINK)
    has_moved = (fractions != starts.fractions).any(axis=1)
    return Points(starts.boxes, fractions).take(has_moved)


def _shorter_step_may_gain(fractions: Array, gains: Array, steps: Array) -> Mask:
    """Of shape (points, columns), as `fractions` is. `gains` has the shape (points, columns, 2)."""
    inside = (fractions > 0) & (fractions < 1)
    meets_a_guard = np.isneginf(gains).any(axis=2) & inside
    # Between two steps that both lead up, a smooth β dips by under a quarter of their rise. From a face, by less.
    rise = np.where(np.isfinite(gains), -gains, 0.0).max(axis=2)
    has_room = inside | (steps[:, None] == _FIRST_STEP)
    may_dip = has_room & (rise > 4 * _FLAT)
    return may_dip | meets_a_guard


def _compass(
    here: Points, excess: Array, steps: Array, columns: Index, is_open: Mask, excess_at: Excess
) -> tuple[Array, Array]:
    """A step each way along each open column: its fraction and its gain, each of shape (points, columns, 2)."""
    own = here.fractions[:, columns, None]
    tried = np.clip(own + (steps[:, None] * is_open)[..., None] * np.array([-1, 1]), 0, 1)
    row, column, way = np.nonzero(tried != own)
    stepped = here.take(row).moved(columns[column], tried[row, column, way])
    gains = np.zeros(tried.shape)
    gains[row, column, way] = excess[row] - excess_at(stepped)
    return tried, gains


def _best_move(
    here: Points, excess: Array, tried: Array, gains: Array, columns: Index, excess_at: Excess
) -> tuple[Points, Array]:
    """The points after the best single step, or after all helpful steps together if that is better; and the gain."""
    better_way = gains.argmax(axis=2)[..., None]
    # From here on, both have the shape (points, columns).
    tried = np.take_along_axis(tried, better_way, axis=2)[..., 0]
    gains = np.take_along_axis(gains, better_way, axis=2)[..., 0]
    tried = np.where(gains > 0, tried, here.fractions[:, columns])
    rows = np.arange(len(here))
    best = gains.argmax(axis=1)
    moved = here.moved(columns[best], tried[rows, best])
    gain = np.maximum(gains[rows, best], 0)
    several_help = np.flatnonzero((gains > _FLAT).sum(axis=1) > 1)
    if several_help.size:
        together = here.take(several_help)
        together.fractions[:, columns] = tried[several_help]
        joint_gain = excess[several_help] - excess_at(together)
        better = joint_gain > gain[several_help]
        moved.fractions[several_help[better]] = together.fractions[better]
        gain[several_help[better]] = joint_gain[better]
    return moved, gain
