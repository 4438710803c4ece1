"""Importance sampling of one event from a mixture of normal densities, which can be fitted to points in it."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..arrays import Array
from .event import NUMBERS, Estimate, Event

FEW_VARIABLES = 12
# Two threads that restore the filters out of turn would leave every later warning silenced.
_WARNING_FILTERS = threading.Lock()


@dataclass(frozen=True)
class Part:
    """Normal densities about the columns of `centres`, with the variance `base` except along `axes`."""

    centres: Array
    weights: Array
    base: float = 1.0
    axes: Array | None = None
    variances: Array = field(default_factory=lambda: np.empty(0))

    def draw(self, count: int, random: np.random.Generator) -> Array:
        noise = random.standard_normal((len(self.centres), count))
        offsets = np.sqrt(self.base) * noise
        if self.axes is not None:
            offsets += self.axes * (np.sqrt(self.variances) - np.sqrt(self.base)) @ (self.axes.T @ noise)
        return offsets + self.centres[:, random.choice(len(self.weights), count, p=self.weights / self.weights.sum())]

    def log_density(self, u: Array, square: Array) -> Array:
        """Weighted, and without the constant that all normal densities share."""
        centres = self.centres
        distance = (square - 2 * centres.T @ u + (centres**2).sum(axis=0)[:, None]) / self.base
        if self.axes is not None:
            distance += (1 / self.variances - 1 / self.base) @ (self.axes.T @ u - self.axes.T @ centres) ** 2
        volume = (len(u) - len(self.variances)) * np.log(self.base) + np.log(self.variances).sum()
        return _log_sum(np.log(self.weights)[:, None] - (distance + volume) / 2)


def _log_sum(logs: Array) -> Array:
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def scaled(parts: Sequence[Part], share: float) -> list[Part]:
    total = sum(part.weights.sum() for part in parts)
    return [Part(p.centres, p.weights * share / total, p.base, p.axes, p.variances) for p in parts]


def around(centres: Array) -> Part:
    """Unit densities, weighted mostly by FORM's probability of each centre."""
    weights = special.softmax(special.log_ndtr(-np.linalg.norm(centres, axis=0)))
    return Part(centres, 0.8 * weights + 0.2 / len(weights))


def fitted(points: Array, random: np.random.Generator) -> list[Part]:
    """A density for each cluster of points. The points may repeat, as those of a chain or a resampling do."""
    size, count = points.shape
    distinct = len(np.unique(points[0]))
    clusters = min(10, distinct // (30 * size)) if size <= FEW_VARIABLES else min(4, distinct // (25 * size))
    labels = _cluster(points, max(1, clusters), random)
    parts = []
    for label in np.unique(labels):
        members = points[:, labels == label]
        centre, weight = members.mean(axis=1, keepdims=True), np.array([members.shape[1] / count + 0.01])
        independent = len(np.unique(members[0])) / 3
        if independent < size + 3:
            parts.append(Part(centre, weight))
            continue
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(members)))
        if size <= FEW_VARIABLES:  # One part follows a narrow region, and one keeps the weights bounded.
            parts += [
                Part(centre, weight / 2, 1.0, axes, v) for v in (1.5 * variances + 1e-6, np.maximum(1.2 * variances, 1))
            ]
            continue
        # Within the band of Marchenko and Pastur, the differences between variances are noise.
        noise, typical = np.sqrt(size / independent), np.median(variances)
        real = (variances > typical * (1 + noise) ** 2) | (variances < typical * (1 - noise) ** 2)
        base = max(0.3, float(variances[~real].mean()))
        parts.append(Part(centre, weight, base, axes[:, real], np.maximum(1.2 * variances[real], 0.7 * min(base, 1))))
    return parts


def _cluster(points: Array, count: int, random: np.random.Generator) -> Array:
    from scipy.cluster.vq import kmeans2

    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # An empty cluster does no harm.
        return kmeans2(points.T, count, minit="++", rng=random)[1]


def weighted_hits(event: Event, parts: Sequence[Part], count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Of `count` points drawn, those in the event, and their weights."""
    parts = scaled(parts, 1)
    shares = random.multinomial(count, [part.weights.sum() * (1 - 1e-12) for part in parts])
    u = np.hstack([part.draw(share, random) for part, share in zip(parts, shares, strict=True)])
    u = u[:, event(u) < 0]
    square = (u * u).sum(axis=0)
    return u, np.exp(-square / 2 - _log_sum(np.array([part.log_density(u, square) for part in parts])))


def importance_sampling(
    event: Event, parts: Sequence[Part], random: np.random.Generator, most: int, spread: float
) -> Estimate:
    batch = min(40_000, max(5000, NUMBERS // event.size))
    weights: list[Array] = []
    while True:
        weights.append(weighted_hits(event, parts, batch, random)[1])
        hits, count = np.concatenate(weights), batch * len(weights)
        mean = float(hits.sum() / count)
        deviation = np.sqrt(max(((hits / mean) ** 2).sum() / count - 1, 0) / count) if mean else 0.0
        estimate = Estimate.with_error("is", min(mean, 1.0), float(1.96 * deviation * mean))
        if count >= most or (count >= 80_000 and (estimate.spread <= spread or not mean)):
            return estimate
