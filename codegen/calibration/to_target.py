"""Sizing designs so that their sampled β is a given one.

Inverse FORM gives a first design, and the secant method on the sampled β corrects it. Where that finds none, the
sampled β is scanned over the whole range. Only that scan may say that there is none.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Index, Mask, Values, take
from ..edition.status import CellStatus, Statuses, all_ok
from ..reliability.estimate import ROUGH_TOLERANCE, TOLERANCE, fast_beta, robust_beta
from ..reliability.inverse import MarginAt, guess_for_beta, solve_for_beta
from ..reliability.roots import RowFunction, WholeRange, between, crosses, of_rows, scan
from .problem import Purpose
from .random_model import RandomModel
from .sizing import Sizing

_LARGEST_BETA = 40.0  # Stands for an infinite one.

_FORM_CHUNK = 3000
_SECANT_STEPS = 12
_LONGEST_STEP = 0.1  # Of the range.
_PROBING_STEP = 0.01
_CLEAR_CHANGE = 0.1  # In β: a smaller one is too much sampling error to give a slope.
_SETTLED = 0.025  # In β: from so near, the last step lands on the target.

_SCAN = np.linspace(0, 1, 17)
_SLOPE_STEP = 0.004


@dataclass(frozen=True)
class Sized:
    """An element for each design. `normalised` is the adjusted quantity, NaN unless `status` is OK.

    `slope` is dβ/d(normalised). `u`, of shape (variables, designs), is FORM's design point at the same β.
    """

    normalised: Array
    slope: Array
    status: Statuses
    u: Array


def margin_at(random: RandomModel, sizing: Sizing, values: Values) -> MarginAt:
    """The limit state of the designs with these `values`, as a function of the adjusted quantity."""
    return lambda rows, normalised: random.model.margin(sizing.sized(take(values, rows), normalised), len(rows))


def status_of(normalised: Array, whole_range: Array) -> Statuses:
    """Of each design, from its solution and from the `WholeRange` of β less its target where it has none."""
    status, unsolved = all_ok(len(normalised)), np.isnan(normalised)
    status[unsolved] = CellStatus.NOT_CONVERGED
    status[unsolved & (whole_range == WholeRange.POSITIVE)] = CellStatus.ALWAYS_MET
    status[unsolved & (whole_range == WholeRange.NEGATIVE)] = CellStatus.UNATTAINABLE
    return status


def size_to_target(random: RandomModel, sizing: Sizing, values: Values, target: Array) -> Sized:
    """For each design with these `values`, the adjusted quantity at which its sampled β is its `target`."""

    def chunk(rows: Index) -> tuple[Array, ...]:
        own = take(values, rows)
        first = guess_for_beta(margin_at(random, sizing, own), target[rows])
        rough = partial(_excess, random, sizing, own, target[rows], ROUGH_TOLERANCE)
        fine = partial(_excess, random, sizing, own, target[rows], random.tolerance)
        normalised, slope = _by_secant(rough, fine, first.normalised, first.slope)
        whole_range = np.full(len(rows), float(WholeRange.UNKNOWN))
        lost = np.flatnonzero(np.isnan(normalised))
        if lost.size:
            scanned = _by_scan(of_rows(rough, lost), of_rows(fine, lost), len(lost))
            normalised[lost], slope[lost], whole_range[lost] = scanned
        return normalised, slope, whole_range, first.u

    workers = random.problem.workers
    normalised, slope, whole_range, u = workers.map("calibrating", chunk, len(target), random.limit_state.chunk)
    return Sized(normalised, slope, status_of(normalised, whole_range), u)


def size_by_form(random: RandomModel, sizing: Sizing, values: Values, target: Array) -> Sized:
    """As `size_to_target`, for FORM's β."""

    def chunk(rows: Index) -> tuple[Array, ...]:
        found = solve_for_beta(margin_at(random, sizing, take(values, rows)), target[rows])
        return found.normalised, found.slope, found.whole_range, found.u

    normalised, slope, whole_range, u = random.problem.workers.map("design points", chunk, len(target), _FORM_CHUNK)
    normalised[np.isnan(u[0])] = np.nan  # A root of FORM's β that is no design point.
    return Sized(normalised, slope, status_of(normalised, whole_range), u)


def all_meet_target(random: RandomModel, sizing: Sizing, values: Values, target: Array, normalised: float) -> bool:
    """Whether all the designs with these `values` reach their `target`, with the adjusted quantity at one value."""
    rows = np.arange(len(target))
    excess = _excess(random, sizing, values, target, ROUGH_TOLERANCE, rows, np.full(len(rows), normalised))
    return bool((excess >= 0).all())


def _excess(
    random: RandomModel, sizing: Sizing, values: Values, target: Array, tolerance: float, rows: Index, normalised: Array
) -> Array:
    """β less its target for some `rows`, each at a normalised value; NaN where not even its sign is known."""
    seed, limit_state = random.problem.seed(Purpose.CALIBRATION), random.limit_state
    excess = np.full(len(rows), np.nan)
    for part in np.array_split(np.arange(len(rows)), 1 + len(rows) // limit_state.chunk):
        designs = sizing.sized(take(values, rows[part]), normalised[part])
        valid = random.valid_rows(designs, len(part))
        if not valid.size:
            continue
        designs, aim = take(designs, valid), target[rows[part[valid]]]
        found = limit_state.beta(designs, len(aim), partial(fast_beta, seed=seed, tolerance=tolerance, focus=aim))
        side_is_clear = np.abs(found.beta - aim) > 2 * found.error
        unsure = np.flatnonzero(~found.sure & ~side_is_clear)
        if unsure.size:
            robust = limit_state.beta(take(designs, unsure), len(unsure), partial(robust_beta, seed=seed))
            found = found.with_rows(unsure, robust)
        excess[part[valid]] = np.clip(found.beta, -_LARGEST_BETA, _LARGEST_BETA) - aim
    return excess


def _by_secant(rough: RowFunction, fine: RowFunction, start: Array, first_slope: Array) -> tuple[Array, Array]:
    """The normalised values at which the excess is zero, NaN where the method does not get there; and the slopes."""
    normalised, slope = start.copy(), first_slope.copy()
    last_normalised, last_excess = start.copy(), np.full(len(start), np.nan)
    rows = np.flatnonzero(~np.isnan(start))
    for attempt in range(_SECANT_STEPS):
        if not rows.size:
            break
        here = normalised[rows]
        excess = (fine if attempt else rough)(rows, here)
        change = excess - last_excess[rows]
        secant = change / (here - last_normalised[rows])
        contradicts_slope = secant * slope[rows] < 0
        usable = (np.abs(change) > _CLEAR_CHANGE) & np.isfinite(secant) & ~contradicts_slope
        slope[rows] = np.where(usable, secant, slope[rows])
        has_slope = np.isfinite(slope[rows])
        # Where FORM has no slope, as at a jump, a small step gives the secant its second point.
        probe = np.where(np.isnan(excess), np.nan, _PROBING_STEP)
        step = np.clip(np.where(has_slope, -excess / slope[rows], probe), -_LONGEST_STEP, _LONGEST_STEP)
        leaves_range = ((here <= 0) & (step < 0)) | ((here >= 1) & (step > 0))
        last_normalised[rows], last_excess[rows] = here, excess
        normalised[rows] = np.where(leaves_range, np.nan, np.clip(here + step, 0, 1))
        settled = (np.abs(excess) < _SETTLED) & (attempt > 0) & has_slope
        rows = rows[~settled & ~np.isnan(normalised[rows])]
    normalised[rows] = np.nan
    return normalised, slope


def _by_scan(rough: RowFunction, fine: RowFunction, count: int) -> tuple[Array, Array, Array]:
    """The normalised value, the slope and the `WholeRange` of each of `count` designs.

    Of several roots, that nearest the safer end counts.
    """
    excess = _scanned(rough, count)
    whole_range = np.full(count, float(WholeRange.UNKNOWN))
    whole_range[(excess >= 0).all(axis=1)] = WholeRange.POSITIVE
    whole_range[(excess < 0).all(axis=1)] = WholeRange.NEGATIVE
    rows = np.flatnonzero(crosses(excess).any(axis=1))
    crossings = crosses(excess[rows])
    low_end_is_safer = excess[rows, 0] > excess[rows, -1]
    first_step = crossings.argmax(axis=1)
    last_step = len(_SCAN) - 2 - crossings[:, ::-1].argmax(axis=1)
    step = np.where(low_end_is_safer, first_step, last_step)
    normalised, slope = np.full((2, count), np.nan)
    normalised[rows] = between(of_rows(fine, rows), _SCAN[step], _SCAN[step + 1], 1e-6, tolerance=1e-3).root
    found = np.flatnonzero(~np.isnan(normalised))
    if found.size:
        # Over a fixed step, which a jump in β makes steep but not infinite.
        rise = fine(found, normalised[found] + _SLOPE_STEP) - fine(found, normalised[found] - _SLOPE_STEP)
        slope[found] = rise / (2 * _SLOPE_STEP)
    return np.where(np.abs(slope) > 0, normalised, np.nan), slope, whole_range


def _scanned(rough: RowFunction, count: int) -> Array:
    """The excess along the range, of shape (designs, samples). It is -inf where it was not worth measuring."""
    coarse = np.arange(len(_SCAN)) % 4 == 0
    excess = np.full((count, len(_SCAN)), -np.inf)
    excess[:, coarse] = scan(rough, np.arange(count), _SCAN[coarse])
    hopeful = ~_is_hopeless(excess[:, coarse])
    if hopeful.any():
        excess[np.ix_(hopeful, ~coarse)] = scan(rough, np.flatnonzero(hopeful), _SCAN[~coarse])
    return excess


def _is_hopeless(excess: Array) -> Mask:
    """The rows of a coarse scan in which β clearly moves one way only, and stays below its target."""
    steps = np.diff(excess)
    is_monotone = (steps > -TOLERANCE).all(axis=1) | (steps < TOLERANCE).all(axis=1)
    moves_clearly = np.abs(steps).sum(axis=1) > 1
    return (excess < 0).all(axis=1) & is_monotone & moves_clearly
