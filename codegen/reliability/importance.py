"""Importance sampling around all design points of each cell, with scrambled Sobol' points."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..arrays import Array, Index
from .form import DesignPoints
from .margin import Margin, dot, fails, norm

REPLICATES = 8
_STUDENT = 2.365  # The 97.5 % point for 7 degrees of freedom.
_FIRST, _DOUBLINGS = 64, 9
_BLOCK = 40_000  # Points at a time: they stay in the processor's cache.


@dataclass(frozen=True)
class Sampled:
    """β of each cell, the half width of its 95 % interval, and the share of Pf at which g is undefined."""

    beta: Array
    error: Array
    undefined: Array


@lru_cache(maxsize=64)
def _normals(size: int, doubling: int, seed: tuple[int, ...]) -> Array:
    """The points that double each replicate's sequence."""
    from scipy.stats import qmc

    count = _FIRST << doubling
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    points = np.vstack([qmc.Sobol(size, rng=stream).random(count)[count // 2 if doubling else 0 :] for stream in streams])
    return np.ascontiguousarray(special.ndtri(points + 2.0**-31).T)


def sample_beta(margin: Margin, points: DesignPoints, seed: tuple[int, ...], tolerance: float) -> Sampled:
    """Each cell takes more points until its interval is within `tolerance`. No cell affects another."""
    beta, error = points.distance[:, 0].copy(), np.zeros(margin.cells)
    # Where the origin fails, the rare event is the safe side, and that is what is estimated.
    rows = np.flatnonzero(np.isfinite(beta))
    shares = special.log_ndtr(-points.centre_distance)
    counts = (shares > shares[:, :1] - np.log(1e4)).sum(axis=1)
    ratios, undefined = np.ones((margin.cells, REPLICATES)), np.zeros(margin.cells)
    for doubling in range(_DOUBLINGS + 1):
        if not rows.size:
            break
        normals, share = _normals(margin.size, doubling, seed), 0.5 if doubling else 1.0
        for centres in np.unique(counts[rows]):
            group = rows[counts[rows] == centres]
            for block in np.array_split(group, min(len(group), -(-len(group) * centres * normals.shape[1] // _BLOCK))):
                new_ratios, new_undefined = _estimate(margin, points, block, centres, normals)
                ratios[block] += share * (new_ratios - ratios[block])
                undefined[block] += share * (new_undefined - undefined[block])
        # One more discordant point than was seen, so that an interval is never empty by luck.
        unseen = 1 / (counts[rows] * REPLICATES * (_FIRST << doubling))
        doubt = np.hypot(_STUDENT * ratios[rows].std(axis=1, ddof=1) / np.sqrt(REPLICATES), unseen)
        with np.errstate(all="ignore"):
            beta[rows] = -special.ndtri_exp(np.log(ratios[rows].mean(axis=1)) + shares[rows, 0])
            error[rows] = doubt * np.exp(shares[rows, 0] + beta[rows] ** 2 / 2) * np.sqrt(2 * np.pi)
        rows = rows[~(error[rows] <= tolerance)]
    return Sampled(points.sign * beta, error, undefined / ratios.mean(axis=1))


def _estimate(margin: Margin, points: DesignPoints, rows: Index, centres: int, normals: Array) -> tuple[Array, Array]:
    """Pf by replicate, and its undefined part, as multiples of the probability beyond the first centre."""
    size, radius = margin.size, points.centre_distance[rows, :centres]
    # A little wider across the direction of a design point, for limit states that bend towards the origin.
    spread = 1 + min(0.2, 0.8 / size)
    with np.errstate(all="ignore"):
        first = np.eye(size)[:, :1, None]
        axis = np.where(radius > 0, points.centres[:, rows, :centres] / radius, first)
        # A reflection turns the first, best stratified, coordinate towards the design point.
        flip = np.where(axis[0] > 0, 1.0, -1.0)
        mirror = axis + flip * first
        mirror /= norm(mirror)
        local = np.vstack([normals[:1], spread * normals[1:]])
        shadow = mirror.transpose(1, 2, 0) @ local
        u = (radius * axis)[..., None] - flip[..., None] * (local[:, None, None] - 2 * mirror[..., None] * shadow)
        u = u.reshape(size, len(rows), -1)
        g = margin.take(rows)(u)
        along, square = axis.transpose(1, 2, 0) @ u.transpose(1, 0, 2), dot(u, u)
        # Densities relative to the standard normal's, scaled so that nothing underflows at large β.
        scale = special.log_ndtr(-radius[:, :1])
        across = (square[:, None] - along**2) * (1 - spread**-2) / 2
        offset = scale - radius**2 / 2 - (size - 1) * np.log(spread)
        weight = 1 / np.exp(radius[..., None] * along + across + offset[..., None]).mean(axis=1)
        # FORM's half space has a known probability, so only the difference from it is sampled.
        beyond = fails(g) == (points.sign[rows, None] > 0)
        difference = np.where(beyond != (along[:, 0] > radius[:, :1]), np.where(beyond, weight, -weight), 0.0)
        ratios = 1 + difference.reshape(len(rows), centres, REPLICATES, -1).mean(axis=(1, 3))
        return ratios, np.where(np.isnan(g), weight, 0.0).mean(axis=1)
