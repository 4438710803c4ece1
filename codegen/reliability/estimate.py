"""The β of many cells, as good as that of one: a fast estimate, a probe that doubts it, and the robust estimate.

The fast estimate samples around design points, and is blind to a region that their search missed. The probe uses no
design point: it throws a wide cloud over the whole space. Where the two disagree, the robust estimate decides.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import Array, Mask
from . import auto
from .event import Event
from .form import TO_RANK, TO_SAMPLE, DesignPoints, design_points, with_centres
from .importance import ROUGH_TOLERANCE, TOLERANCE, Sampled, Seed, sample_beta
from .margin import Margin, fails
from .probe import doubts_of, probe_centres

_PROBED_CELLS = 200


def fast_beta(
    margin: Margin, seed: Seed, tolerance: float = TOLERANCE, focus: Array | None = None, thorough: bool = False
) -> Sampled:
    """The β of each cell to within `tolerance`, by importance sampling around all design points.

    Far from a cell's `focus`, a rougher β will do. `thorough` tries many more rays, and samples around the probe's
    failures too.
    """
    points = _places_to_sample(margin, seed, tolerance, thorough)
    return sample_beta(margin, points, seed, tolerance, focus, by_lines=not thorough)


def _places_to_sample(margin: Margin, seed: Seed, tolerance: float, thorough: bool) -> DesignPoints:
    goal = TO_RANK if tolerance >= ROUGH_TOLERANCE and not thorough else TO_SAMPLE
    points = design_points(margin, rays=auto.rays_for(margin.size) if thorough else 8, fallback=False, goal=goal)
    return with_centres(points, *probe_centres(margin, points, seed)) if thorough else points


def doubts_of_fast(margin: Margin, beta: Array, seed: Seed, thorough: bool = False) -> Array:
    """How strongly the probe contradicts each `beta` that `fast_beta` gave; 0 where it does not."""
    return doubts_of(margin, _places_to_sample(margin, seed, TOLERANCE, thorough), beta, seed)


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
    doubts[probed] = doubts_of_fast(margin.take(probed), result.beta[probed], seed) > 0
    if doubts.any():
        result = fast_beta(margin, seed, tolerance, thorough=True)
        doubts = doubts_of_fast(margin, result.beta, seed, thorough=True) > 0
    rows = np.flatnonzero(doubts | ~result.sure)
    return result.with_rows(rows, robust_beta(margin.take(rows), seed)) if rows.size else result


def disagree(fast: Sampled, robust: Sampled) -> Mask:
    """Where two estimates lie further apart than their intervals explain."""
    with np.errstate(invalid="ignore"):
        apart = np.abs(fast.beta - robust.beta)
    return (fast.beta != robust.beta) & ~(apart <= np.hypot(fast.error, 1.5 * robust.error))


def least_of(results: list[Sampled]) -> Sampled:
    """For each cell, the result of the load case with the least β."""
    least = results[0]
    for other in results[1:]:
        rows = np.flatnonzero(np.isnan(other.beta) | (other.beta < least.beta))
        least = replace(least.with_rows(rows, other.take(rows)), sure=least.sure & other.sure)
    return least
