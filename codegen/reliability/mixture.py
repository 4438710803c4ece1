"""Importance sampling of one event from a mixture of normal densities, which can be fitted to points in it."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from ..arrays import Array
from .event import NUMBERS, Estimate, Event

FEW_VARIABLES = 12
# Two threads that restore the filters out of turn would leave every later warning silenced.
_WARNING_FILTERS = threading.Lock()


@dataclass(frozen=True)
class Component:
    """Normal densities about `centres`, of shape (variables, centres), each with its weight.

    Their variance is `base`, except for `variances` along the orthonormal `axes`, of shape (variables, axes).
    """

    centres: Array
    weights: Array
    base: float = 1.0
    axes: Array | None = None
    variances: Array = field(default_factory=lambda: np.empty(0))

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Random points, of shape (variables, count)."""
        noise = random.standard_normal((len(self.centres), count))
        offsets = np.sqrt(self.base) * noise
        if self.axes is not None:
            offsets += self.axes * (np.sqrt(self.variances) - np.sqrt(self.base)) @ (self.axes.T @ noise)
        if len(self.weights) == 1:
            return offsets + self.centres
        return offsets + self.centres[:, random.choice(len(self.weights), count, p=self.weights / self.weights.sum())]

    def log_density(self, u: Array, square: Array) -> Array:
        """The log of the weighted density at each point, without the constant that all normal densities share.

        `u` has the shape (variables, points), and `square` is each point's squared length.
        """
        centres = self.centres
        volume = (len(u) - len(self.variances)) * np.log(self.base) + np.log(self.variances).sum()
        at_origin = np.log(self.weights) - ((centres**2).sum(axis=0) / self.base + volume) / 2
        logs = centres.T / self.base @ u
        logs -= square / (2 * self.base)
        logs += at_origin[:, None]
        if self.axes is not None:
            along = self.axes.T @ u
            along -= self.axes.T @ centres
            logs -= (1 / self.variances - 1 / self.base) / 2 @ np.square(along, out=along)
        return _log_sum(logs)


def _log_sum(logs: Array) -> Array:
    """The log of the sum of the exponentials of the rows of `logs`, which are overwritten."""
    if len(logs) == 1:
        return logs[0]
    top = logs.max(axis=0)
    logs -= top
    return top + np.log(np.exp(logs, out=logs).sum(axis=0))


def scaled(components: Sequence[Component], share: float) -> list[Component]:
    """The same components, with weights that add up to `share`."""
    total = sum(component.weights.sum() for component in components)
    return [replace(component, weights=component.weights * share / total) for component in components]


def around(centres: Array) -> Component:
    """Unit densities about `centres`, of shape (variables, centres), weighted mostly by FORM's probability of each."""
    weights = special.softmax(special.log_ndtr(-np.linalg.norm(centres, axis=0)))
    return Component(centres, 0.8 * weights + 0.2 / len(weights))


def fitted(points: Array, random: np.random.Generator) -> list[Component]:
    """A density for each k-means cluster of `points`, of shape (variables, points).

    The points may repeat, as those of a chain or a resampling do.
    """
    size, count = points.shape
    distinct = len(np.unique(points[0]))
    clusters = min(10, distinct // (30 * size)) if size <= FEW_VARIABLES else min(4, distinct // (25 * size))
    labels = _cluster(points, max(1, clusters), random)
    components = []
    for label in np.unique(labels):
        members = points[:, labels == label]
        centre, weight = members.mean(axis=1, keepdims=True), np.array([members.shape[1] / count + 0.01])
        independent = len(np.unique(members[0])) / 3
        if independent < size + 3:
            components.append(Component(centre, weight))
            continue
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(members)))
        if size <= FEW_VARIABLES:  # One component follows a narrow region, and one keeps the weights bounded.
            narrow, wide = 1.5 * variances + 1e-6, np.maximum(1.2 * variances, 1)
            components += [Component(centre, weight / 2, 1.0, axes, chosen) for chosen in (narrow, wide)]
            continue
        # Within the band of Marchenko and Pastur, the differences between variances are noise.
        noise, typical = np.sqrt(size / independent), np.median(variances)
        real = (variances > typical * (1 + noise) ** 2) | (variances < typical * (1 - noise) ** 2)
        base = max(0.3, float(variances[~real].mean()))
        components.append(
            Component(centre, weight, base, axes[:, real], np.maximum(1.2 * variances[real], 0.7 * min(base, 1)))
        )
    return components


def _cluster(points: Array, count: int, random: np.random.Generator) -> Array:
    from scipy.cluster.vq import kmeans2

    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # An empty cluster does no harm.
        return kmeans2(points.T, count, minit="++", rng=random)[1]


def weighted_hits(
    event: Event, components: Sequence[Component], count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Of `count` points drawn, those in the event, of shape (variables, hits), and their importance weights."""
    components = scaled(components, 1)
    shares = random.multinomial(count, [component.weights.sum() * (1 - 1e-12) for component in components])
    u = np.hstack([component.draw(share, random) for component, share in zip(components, shares, strict=True)])
    u = u[:, event(u) < 0]
    square = (u * u).sum(axis=0)
    return u, np.exp(-square / 2 - _log_sum(np.array([component.log_density(u, square) for component in components])))


def importance_sampling(
    event: Event, components: Sequence[Component], random: np.random.Generator, most: int, spread: float
) -> Estimate:
    """The probability of `event`, sampled from a mixture to the relative error `spread`, or with `most` points."""
    batch = min(40_000, max(5000, NUMBERS // event.size))
    weights: list[Array] = []
    while True:
        weights.append(weighted_hits(event, components, batch, random)[1])
        hits, count = np.concatenate(weights), batch * len(weights)
        mean = float(hits.sum() / count)
        deviation = np.sqrt(max(((hits / mean) ** 2).sum() / count - 1, 0) / count) if mean else 0.0
        estimate = Estimate.with_error("is", min(mean, 1.0), float(1.96 * deviation * mean))
        if count >= most or (count >= 80_000 and (estimate.spread <= spread or not mean)):
            return estimate
