"""Importance sampling around all design points of each cell, with scrambled Sobol' points.

A cell with one design point and a smooth limit state is first sampled by lines: the same density across
the direction of that point, and along it the exact normal tail. That needs a tenth of the evaluations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..arrays import Array, Index, Mask
from . import estimators
from .estimators import Centres
from .form import DesignPoints
from .margin import Margin
from .sobol import BITS, sobol_points

TOLERANCE = 0.01  # Sampling stops once the 95 % interval of β is this close.
ROUGH_TOLERANCE = 3 * TOLERANCE  # Enough to rank designs.
REPLICATES = 8
# Student gives 2.365 for 95 %, but stopping as soon as an interval looks narrow would then cover only 90 %.
_STUDENT = 3.0
_MOST_NUMBERS = 20_000_000  # In one array of one cell.
_BLOCK = 30_000  # Points at a time: they stay in the processor's cache.

_WIDEST = 1.8  # A β whose interval stays this many tolerances wide is not sure.
_LEAST_PF = 1 / 2000  # Of the first centre's, by FORM: a centre with less is not sampled around.
_FEWEST_SLOTS = 8
# In each replicate, at first; with a quarter of them far from the focus, where a rough β will do.
_LINES, _POINTS, _POINTS_A_SLOT = 16, 64, 8
_FAR = 0.7  # In FORM's β.

Seed = tuple[int, ...]
Estimator = Callable[[Margin, Centres, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Sampled:
    """β of each cell, the half width of its 95 % interval, and the share of Pf at which g is undefined.

    `sure` says where the interval is about as narrow as was asked.
    """

    beta: Array
    error: Array
    undefined: Array
    sure: Mask

    @classmethod
    def exact(cls, beta: Array) -> "Sampled":
        """Values of β that have no sampling error."""
        return cls(beta, np.zeros(len(beta)), np.zeros(len(beta)), np.ones(len(beta), bool))

    def take(self, rows: Index) -> "Sampled":
        """Some of the cells."""
        return Sampled(self.beta[rows], self.error[rows], self.undefined[rows], self.sure[rows])

    def with_rows(self, rows: Index, other: "Sampled") -> "Sampled":
        """A copy in which `other` replaces some cells."""
        merged = self.take(np.arange(len(self.beta)))
        merged.beta[rows], merged.error[rows] = other.beta, other.error
        merged.undefined[rows], merged.sure[rows] = other.undefined, other.sure
        return merged


@lru_cache(maxsize=64)
def _normals(size: int, start: int, stop: int, seed: Seed) -> Array:
    """A stretch of each replicate's Sobol' sequence as standard normals, of shape (variables, replicates, points)."""
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    points = np.array([sobol_points(size, stop, stream)[start:] for stream in streams])
    return np.ascontiguousarray(special.ndtri(points + 0.5 / 2**BITS).transpose(2, 0, 1))


def sample_beta(
    margin: Margin,
    points: DesignPoints,
    seed: Seed,
    tolerance: float,
    focus: Array | None = None,
    by_lines: bool = True,
) -> Sampled:
    """The β of each cell, by importance sampling around the centres of `points` (Melchers, 1989).

    Each cell takes more points until its interval is within `tolerance`, and no cell affects another. The tolerance
    grows with the distance of β from the cell's `focus`, where that is given. `by_lines` allows line sampling
    (Hohenbichler and Rackwitz, 1988). Where the origin fails, the rare event is the safe side, and that is what is
    estimated.
    """
    with np.errstate(all="ignore"):
        sampling = _Sampling(margin, points, seed, tolerance, focus)
        if by_lines:
            sampling.by_lines()
        sampling.by_points()
        return sampling.result()


def log_pf_of_centres(points: DesignPoints) -> Array:
    """FORM's, of shape (cells, centres); -inf for a centre that is too light to be sampled around."""
    log_pf = special.log_ndtr(-points.centre_distance)
    return np.where(log_pf > log_pf[:, :1] + np.log(_LEAST_PF), log_pf, -np.inf)


class _Sampling:
    """The `distance` of each cell's rare event, which is |β|, and its `error`, while they are refined."""

    def __init__(self, margin: Margin, points: DesignPoints, seed: Seed, tolerance: float, focus: Array | None) -> None:
        self.margin, self.points, self.seed, self.tolerance, self.focus = margin, points, seed, tolerance, focus
        self.distance = points.centre_distance[:, 0].copy()
        self.error, self.undefined = np.where(np.isfinite(self.distance), np.inf, 0.0), np.zeros(margin.cells)
        self.log_pf = log_pf_of_centres(points)
        self.counts = np.isfinite(self.log_pf).sum(axis=1)
        self.on_design_point = points.converged & (points.distance[:, 0] == self.distance)
        self.is_far = self._away() > _FAR

    def by_lines(self) -> None:
        """Estimate the cells that have one design point, and nothing else to sample around."""
        rows = np.flatnonzero((self.counts == 1) & self.on_design_point & (self.distance > 0))
        first = _LINES // 2 if self.tolerance >= ROUGH_TOLERANCE else _LINES
        sizes = [first << k for k in range(5)]
        self._refine(estimators.by_lines, rows, 1, sizes, strictness=0.7)

    def by_points(self) -> None:
        """Estimate the cells that are not yet known closely enough, together with those of about as many centres."""
        rest = (self.counts > 0) & ~(self.error <= self._goal())
        # The number of centres, rounded up to a power of two.
        room = 2 ** np.ceil(np.log2(np.maximum(self.counts, 2))).astype(np.intp)
        for centres in np.unique(room[rest]).tolist():
            slots = max(_FEWEST_SLOTS, 2 * centres)
            first = max(_POINTS, slots * _POINTS_A_SLOT)
            most = max(first, _MOST_NUMBERS // (REPLICATES * max(centres, self.margin.size)))
            sizes = [first << k for k in range(10) if first << k <= most]
            self._refine(estimators.by_points, np.flatnonzero(rest & (room == centres)), slots, sizes, strictness=1.0)

    def result(self) -> Sampled:
        """Sampling stops when the interval looks narrow, so it vouches for the tolerance and for nothing narrower."""
        goal, error = self._goal(), self.error
        return Sampled(
            self.points.sign * self.distance, np.maximum(error, goal), self.undefined, error <= _WIDEST * goal
        )

    def _away(self) -> Array:
        """How far each β lies from its focus."""
        if self.focus is None:
            return np.zeros(self.margin.cells)
        away = np.abs(self.points.sign * self.distance - self.focus)
        return np.where(np.isfinite(away), away, 0.0)

    def _goal(self) -> Array:
        return self.tolerance + 0.1 * np.maximum(self._away() - 0.3, 0)

    def _refine(self, estimator: Estimator, rows: Index, slots: int, sizes: list[int], strictness: float) -> None:
        """Update β in `rows`, with each of the sample `sizes` in turn, until it is within `strictness` of the goal."""
        if not rows.size:
            return
        count = self.counts[rows].max()
        exists = np.arange(count) < self.counts[rows, None]
        places = self.points.centres[:, rows, :count]
        places = np.where(exists, places, places[..., :1])  # A missing centre repeats the first, and gets no slot.
        centres = Centres.at(places, self.log_pf[rows, :count], slots, self.points.sign[rows])
        running, undefined = np.ones((2, len(rows), REPLICATES)), np.zeros(len(rows))

        def sample(chosen: Index, start: int, stop: int) -> Index:
            """Add a stretch of the sequences to the `chosen` of the rows. Returns those that need more."""
            if not chosen.size:
                return chosen
            normals, share = _normals(self.margin.size, start, stop, self.seed), (stop - start) / stop
            blocks = math.ceil(len(chosen) * normals[0].size * max(1, count / 4) / _BLOCK)
            for block in np.array_split(chosen, min(len(chosen), blocks)):
                new_ratios, new_undefined = estimator(self.margin.take(rows[block]), centres.take(block), normals)
                running[:, block] += share * (new_ratios - running[:, block])
                undefined[block] += share * (new_undefined - undefined[block])
            # One slot means lines, which count no single points.
            around_first = REPLICATES * stop * centres.slots[chosen, 0] / slots if slots > 1 else np.inf
            own = rows[chosen]
            self._update(own, running[:, chosen], undefined[chosen], around_first)
            is_sound = ~np.isnan(running[1, chosen].sum(axis=1))
            return chosen[is_sound & ~(self.error[own] <= strictness * self._goal()[own])]

        # A far cell tries a quarter of the first sample. If that will not do, it starts again with the others.
        is_far = self.is_far[rows]
        still_open = sample(np.flatnonzero(is_far), 0, sizes[0] // 4)
        chosen = np.union1d(np.flatnonzero(~is_far), still_open)
        for start, stop in zip([0, *sizes], sizes, strict=False):
            chosen = sample(chosen, start, stop)

    def _update(self, rows: Index, running: Array, undefined: Array, around_first: Array | float) -> None:
        """From what the estimators gave for some `rows`, with so many points around the first centre."""
        # The half space helps only if the region fills most of it, which a thin one or a corner does not.
        helps = self.on_design_point[rows] & (running[1].mean(axis=1) > 0.5)
        ratios = np.where(helps[:, None], running[0], running[1])
        # The weight of one more point on FORM's plane, so that an interval is never narrow by luck.
        unseen = (2 + 2.5 * self.points.centre_distance[rows, 0]) / around_first
        half_width = np.hypot(_STUDENT * ratios.std(axis=1, ddof=1) / np.sqrt(REPLICATES), unseen)
        ratio, log_form_pf = ratios.mean(axis=1), self.log_pf[rows, 0]
        distance = -special.ndtri_exp(np.log(ratio) + log_form_pf)
        self.distance[rows], self.undefined[rows] = distance, undefined / ratio
        self.error[rows] = half_width * np.exp(log_form_pf + distance**2 / 2) * np.sqrt(2 * np.pi)
