"""The β of many cells, as good as that of one: a fast estimate, a probe that doubts it, and the robust estimate.

The fast estimate samples around design points, and is blind to a region that their search missed. The probe uses no
design point: it throws a wide cloud over the whole space. Where the two disagree, the robust estimate decides.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import special

from ..arrays import Array, Index, Mask
from . import auto
from .event import Event
from .form import TO_RANK, TO_SAMPLE, DesignPoints, design_points, with_centres
from .importance import ROUGH_TOLERANCE, TOLERANCE, Sampled, sample_beta
from .margin import Margin, dot, fails

Seed = tuple[int, ...]
_PROBE_POINTS = 8192
_PROBE_CENTRES = 12
_PROBED_CELLS = 48
_CLOSER_LOOK = 8  # Clouds for a cell where one gave a hint.


def fast_beta(
    margin: Margin, seed: Seed, tolerance: float = TOLERANCE, focus: Array | None = None, thorough: bool = False
) -> Sampled:
    """The β of each cell to within `tolerance`, by importance sampling around all design points.

    Far from a cell's `focus`, a rougher β will do. `thorough` tries many more rays, and samples around the probe's
    failures too.
    """
    goal = TO_RANK if tolerance >= ROUGH_TOLERANCE and not thorough else TO_SAMPLE
    points = design_points(margin, rays=auto.rays_for(margin.size) if thorough else 8, fallback=False, goal=goal)
    if thorough:
        points = with_centres(points, *_probe_centres(margin, points, seed))
    return sample_beta(margin, points, seed, tolerance, focus, by_lines=not thorough)


def robust_beta(margin: Margin, seed: Seed) -> Sampled:
    """The β of each cell by the method `auto`, a cell at a time. That takes up to seconds for each."""
    beta, error, undefined = np.zeros((3, margin.cells))
    for cell in range(margin.cells):
        one, random = margin.take(np.array([cell])), np.random.default_rng(seed)
        event = Event(one)
        with np.errstate(all="ignore"):
            pilot = auto.choose_side(event, random)
            estimate = auto.best_estimate(event, pilot, auto.all_design_points(one), random).estimate
        beta[cell] = -event.side * special.ndtri(estimate.probability)
        if estimate.probability:
            error[cell] = special.ndtri(estimate.high) - special.ndtri(estimate.probability)
        undefined[cell] = event.undefined / event.evaluations
    return Sampled(beta, error, undefined, error <= 5 * TOLERANCE)


def certain_beta(margin: Margin) -> Sampled:
    """The β of each cell of a limit state with no random variable: inf if it never fails, -inf if always."""
    failing = fails(margin(np.zeros((0, margin.cells, 1)))[:, 0])
    return Sampled.exact(np.where(failing, -np.inf, np.inf))


def trusted_beta(margin: Margin, seed: Seed, tolerance: float = TOLERANCE) -> Sampled:
    """The β of each cell: the fast estimate where it is sure and the probe agrees, and the robust one elsewhere.

    The probe first looks at an even sample of the cells, and at all of them only if it doubts one of those.
    """
    result = fast_beta(margin, seed, tolerance)
    probed = np.unique(np.linspace(0, margin.cells - 1, _PROBED_CELLS).astype(np.intp))
    doubts = np.zeros(margin.cells, bool)
    doubts[probed] = doubted(margin.take(probed), result.beta[probed], seed)
    if doubts.any():
        result = fast_beta(margin, seed, tolerance, thorough=True)
        doubts = doubted(margin, result.beta, seed)
    rows = np.flatnonzero(doubts | ~result.sure)
    return result.with_rows(rows, robust_beta(margin.take(rows), seed)) if rows.size else result


def disagree(fast: Sampled, robust: Sampled) -> Mask:
    """Where two estimates lie further apart than their intervals explain."""
    with np.errstate(invalid="ignore"):
        apart = np.abs(fast.beta - robust.beta)
    return (fast.beta != robust.beta) & ~(apart <= np.hypot(fast.error, 1.5 * robust.error))


def doubted(margin: Margin, beta: Array, seed: Seed) -> Mask:
    """The cells in which the probe finds clearly more, or clearly less, probability than `beta` says."""
    found, noise = _probed(margin, beta, seed, 1)
    claimed = special.ndtr(-np.abs(beta))
    # A small island gives a few heavy points: a hint, which more clouds make sure of.
    hinted = np.flatnonzero((found - noise > 1.05 * claimed) | (found > 1.5 * claimed))
    if hinted.size:
        found[hinted], noise[hinted] = _probed(margin.take(hinted), beta[hinted], (*seed, 2), _CLOSER_LOOK)
    more = found - 3 * noise > 1.02 * claimed
    # Heavy points can be missing by luck, so less is believed only from many even ones.
    less = (noise < 0.1 * found) & (found + 5 * noise < 0.9 * claimed)
    return np.isnan(beta) | more | less


def _probed(margin: Margin, beta: Array, seed: Seed, clouds: int) -> tuple[Array, Array]:
    """The probability of each cell's rare event by so many clouds, and its standard error."""
    total, squares = np.zeros((2, margin.cells))
    for cloud, rows in product(range(clouds), _blocks(margin)):
        side = np.where(beta[rows] < 0, -1.0, 1.0)
        weights = np.exp(_probe(margin.take(rows), np.abs(beta[rows]), side, (*seed, cloud))[1])
        total[rows] += weights.sum(axis=1)
        squares[rows] += (weights**2).sum(axis=1)
    return total / (clouds * _PROBE_POINTS), np.sqrt(squares) / (clouds * _PROBE_POINTS)


def _blocks(margin: Margin) -> list[Index]:
    return np.array_split(np.arange(margin.cells), max(1, margin.cells // 4))


def _probe(margin: Margin, distance: Array, side: Array, seed: Seed) -> tuple[Array, Array]:
    """A cloud that reaches to `distance`, in each cell.

    Returns its points, of shape (variables, cells, points), and their log weights, of shape (cells, points), which are
    -inf outside the rare event.
    """
    normals = np.random.default_rng(seed).standard_normal((margin.size, 1, _PROBE_POINTS))
    variance = 1 + np.fmin(distance, 8)[:, None] ** 2 / margin.size
    u = np.sqrt(variance) * normals
    inside = fails(margin(u)) == (side[:, None] > 0)
    log_weights = margin.size / 2 * np.log(variance) - (variance - 1) / 2 * dot(normals, normals)
    return u, np.where(inside, log_weights, -np.inf)


def _probe_centres(margin: Margin, points: DesignPoints, seed: Seed) -> tuple[Array, Mask]:
    """The most probable failures of the probe that lie apart from each other, and which of them exist."""
    centres = np.zeros((margin.size, margin.cells, _PROBE_CENTRES))
    found = np.zeros(centres.shape[1:], bool)
    for rows in _blocks(margin):
        u, log_weights = _probe(margin.take(rows), points.centre_distance[rows, 0], points.sign[rows], seed)
        within = np.arange(len(rows))
        for place in range(_PROBE_CENTRES):
            best = log_weights.argmax(axis=1)
            centres[:, rows, place], found[rows, place] = u[:, within, best], np.isfinite(log_weights[within, best])
            offsets = u - centres[:, rows, place, None]
            log_weights = np.where(dot(offsets, offsets) < margin.size, -np.inf, log_weights)
    return centres, found


def least_of(results: list[Sampled]) -> Sampled:
    """For each cell, the result of the load case with the least β."""
    least = results[0]
    for other in results[1:]:
        rows = np.flatnonzero(np.isnan(other.beta) | (other.beta < least.beta))
        least = replace(least.with_rows(rows, other.take(rows)), sure=least.sure & other.sure)
    return least
