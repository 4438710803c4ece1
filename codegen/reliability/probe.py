"""The probe: a wide cloud over the whole space, which uses no design point and so can contradict the fast estimate."""

from functools import lru_cache
from itertools import product

import numpy as np
from scipy import special

from ..arrays import Array, Index, Mask
from .form import DesignPoints
from .importance import Seed, log_pf_of_centres
from .margin import Margin, dot, fails

_PROBE_POINTS = 8192
_PROBE_CENTRES = 12
_CLOSER_LOOK = 8  # Clouds for a cell where one gave a hint.
# The fast estimate hardly ever draws a point to which it would give a weight of so many times Pf.
_OUT_OF_SIGHT = 1000
_UNSEEN_IN_BETA = 0.008  # What lies out of its sight may be worth this much.
_HINT = 0.05  # A first cloud often finds only this share of a small region.


def doubts_of(margin: Margin, points: DesignPoints, beta: Array, seed: Seed) -> Array:
    """How strongly the probe contradicts the `beta` of each cell, which was sampled around `points`; 0 if not at all.

    It does if it finds clearly more probability, or clearly less, or some where that sampling does not reach. The
    strength is the share of the claimed probability that is in doubt.
    """
    with np.errstate(all="ignore"):
        found, noise, unseen = _probed(margin, points, np.arange(margin.cells), beta, seed, 1)
        claimed = special.ndtr(-np.abs(beta))
        allowed = claimed * _UNSEEN_IN_BETA * np.maximum(np.abs(beta), 1)
        # A small island gives a few heavy points: a hint, which more clouds make sure of.
        has_hint = (found - noise > 1.05 * claimed) | (found > 1.5 * claimed) | (unseen > _HINT * allowed)
        hinted = np.flatnonzero(has_hint)
        if hinted.size:
            closer = _probed(margin, points, hinted, beta, (*seed, 2), _CLOSER_LOOK)
            found[hinted], noise[hinted], unseen[hinted] = closer
        more = found - 3 * noise > 1.02 * claimed
        # Heavy points can be missing by luck, so less is believed only from many even ones.
        less = (noise < 0.1 * found) & (found + 5 * noise < 0.9 * claimed)
        in_doubt = np.where(more | less, np.abs(found - claimed), 0.0) + np.where(unseen > allowed, unseen, 0.0)
        return np.where(np.isnan(beta), np.inf, np.where(in_doubt > 0, in_doubt / claimed, 0.0))


def _probed(
    margin: Margin, points: DesignPoints, cells: Index, beta: Array, seed: Seed, clouds: int
) -> tuple[Array, Array, Array]:
    """For some `cells`, by so many clouds: the rare event's probability, its standard error, and its unseen part."""
    total, squares, unseen = np.zeros((3, len(cells)))
    is_sampled = np.isfinite(log_pf_of_centres(points))
    for cloud, places in product(range(clouds), _blocks(len(cells))):
        rows = cells[places]
        side, distance = np.where(beta[rows] < 0, -1.0, 1.0), np.abs(beta[rows])
        u, log_weights = _probe(margin.take(rows), distance, side, (*seed, cloud))
        for own, (place, row) in enumerate(zip(places, rows, strict=True)):
            hits = np.flatnonzero(log_weights[own] > -np.inf)
            weights = np.exp(log_weights[own, hits])
            centres = points.centres[:, row, is_sampled[row]]
            is_unseen = _out_of_sight(u[:, own].take(hits, axis=1), centres, distance[own])
            total[place] += weights.sum()
            squares[place] += weights @ weights
            unseen[place] += weights[is_unseen].sum()
    count = clouds * _PROBE_POINTS
    return total / count, np.sqrt(squares) / count, unseen / count


def _out_of_sight(u: Array, centres: Array, distance: float) -> Mask:
    """Which points `u` lie too far from all `centres` for an estimate of Φ(-`distance`) around those to count them."""
    log_densities = centres.T @ u - dot(centres, centres)[:, None] / 2  # Over the standard normal's.
    return -log_densities.max(axis=0, initial=-np.inf) > np.log(_OUT_OF_SIGHT) + special.log_ndtr(-distance)


@lru_cache(maxsize=_CLOSER_LOOK + 1)
def _normals(size: int, seed: Seed) -> tuple[Array, Array]:
    """A cloud of shape (variables, 1, points), and the squared length of each point."""
    normals = np.random.default_rng(seed).standard_normal((size, 1, _PROBE_POINTS))
    return normals, dot(normals, normals)


def _blocks(cells: int) -> list[Index]:
    return np.array_split(np.arange(cells), max(1, cells // 4))


def _probe(margin: Margin, distance: Array, side: Array, seed: Seed) -> tuple[Array, Array]:
    """A cloud that reaches to `distance`, in each cell.

    Returns its points, of shape (variables, cells, points), and their log weights, of shape (cells, points), which are
    -inf outside the rare event.
    """
    normals, squares = _normals(margin.size, seed)
    variance = 1 + np.fmin(distance, 8)[:, None] ** 2 / margin.size
    u = np.sqrt(variance) * normals
    inside = fails(margin(u)) == (side[:, None] > 0)
    log_weights = margin.size / 2 * np.log(variance) - (variance - 1) / 2 * squares
    return u, np.where(inside, log_weights, -np.inf)


def probe_centres(margin: Margin, points: DesignPoints, seed: Seed) -> tuple[Array, Mask]:
    """The most probable failures of the probe that lie apart from each other, and which of them exist."""
    centres = np.zeros((margin.size, margin.cells, _PROBE_CENTRES))
    found = np.zeros(centres.shape[1:], bool)
    for rows in _blocks(margin.cells):
        u, log_weights = _probe(margin.take(rows), points.centre_distance[rows, 0], points.sign[rows], seed)
        within = np.arange(len(rows))
        for place in range(_PROBE_CENTRES):
            best = log_weights.argmax(axis=1)
            centres[:, rows, place], found[rows, place] = u[:, within, best], np.isfinite(log_weights[within, best])
            offsets = u - centres[:, rows, place, None]
            log_weights = np.where(dot(offsets, offsets) < margin.size, -np.inf, log_weights)
    return centres, found
