"""Distributions as maps from a standard normal u: x = location + scale · reduced(u, shape).

Each map goes through log Φ or through the nearer tail, and so keeps its accuracy out to |u| = 37.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array, Index

REACH = 37.0  # Φ(-38) underflows.
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Family:
    """`fit` gives location, scale and shape from mean and std; `slope` is d(reduced)/du of (u, reduced, shape)."""

    fit: Callable[[Any, Any], tuple[Any, Any, Any]]
    reduced: Callable[[Any, Any], Any]
    slope: Callable[[Any, Any, Any], Any]


def _log_density(u: Any) -> Any:
    return -0.5 * u * u - _LOG_ROOT_2PI


def _hazard(u: Any) -> Any:
    """-log(1 - Φ(u)), the standard exponential."""
    hazard = np.asarray(-np.log(special.ndtr(-u)))
    far = np.abs(u) > 4.5  # Only here is the slower function more accurate.
    if far.any():
        hazard[far] = -special.log_ndtr(-np.maximum(np.asarray(u)[far], -REACH))
    return hazard


def _hazard_slope(u: Any, hazard: Any) -> Any:
    return np.exp(_log_density(u) + hazard)


def _cov(mean: Any, std: Any) -> Any:
    return np.where(mean > 0, std / mean, np.nan)


def _extreme_shape(cov: Any, sign: int) -> Any:
    """The s = 1/k of Γ(1 ± 2s)/Γ(1 ± s)² = 1 + cov², by Newton's method from above."""
    if np.size(cov) > 1 and np.ptp(cov) <= 1e-14:
        return _extreme_shape(np.ravel(cov)[0], sign)
    goal = np.log1p(cov * cov)
    small = np.sqrt(6 * goal) / np.pi
    s = small * (1 + small) if sign > 0 else np.minimum(small, 0.5 - 0.1 / (1 + cov * cov))
    for _ in range(100):
        miss = special.gammaln(1 + 2 * sign * s) - 2 * special.gammaln(1 + sign * s) - goal
        step = miss / (2 * sign * (special.digamma(1 + 2 * sign * s) - special.digamma(1 + sign * s)))
        step = np.where(small < 1e-4, 0.0, step)
        s = s - step
        if not np.any(np.abs(step) > 1e-11):
            break
    return np.where(
        small < 1e-4, small * (1 + sign * 0.7308 * small), s
    )  # The series, where Newton drowns in rounding.


def _fit_extreme(sign: int) -> Callable[[Any, Any], tuple[Any, Any, Any]]:
    def fit(mean: Any, std: Any) -> tuple[Any, Any, Any]:
        shape = _extreme_shape(_cov(mean, std), sign)
        return 0.0, mean / special.gamma(1 + sign * shape), shape

    return fit


def _fit_lognormal(mean: Any, std: Any) -> tuple[Any, Any, Any]:
    spread = np.log1p(_cov(mean, std) ** 2)
    return 0.0, mean * np.exp(-spread / 2), np.sqrt(spread)


def _fit_gumbel(mean: Any, std: Any) -> tuple[Any, Any, Any]:
    scale = std * np.sqrt(6) / np.pi
    return mean - np.euler_gamma * scale, scale, 0.0


def _gamma_reduced(u: Any, shape: Any) -> Any:
    u, shape = np.broadcast_arrays(np.clip(u, -REACH, REACH), shape)
    upper, result = u > 0, np.empty(u.shape)
    result[upper] = special.gammainccinv(shape[upper], special.ndtr(-u[upper]))
    result[~upper] = special.gammaincinv(shape[~upper], special.ndtr(u[~upper]))
    return result


def _log_hazard_slope(u: Any, hazard: Any) -> Any:
    return _hazard_slope(u, hazard) / hazard


FAMILIES = {
    "normal": Family(lambda mean, std: (mean, std, 0.0), lambda u, s: u, lambda u, t, s: 1.0),
    "lognormal": Family(_fit_lognormal, lambda u, s: np.exp(s * u), lambda u, t, s: s * t),
    "gumbel": Family(_fit_gumbel, lambda u, s: -np.log(_hazard(-u)), lambda u, t, s: _log_hazard_slope(u, np.exp(-t))),
    "weibull": Family(
        _fit_extreme(1), lambda u, s: _hazard(u) ** s, lambda u, t, s: s * t * _log_hazard_slope(u, t ** (1 / s))
    ),
    "frechet": Family(
        _fit_extreme(-1), lambda u, s: _hazard(-u) ** -s, lambda u, t, s: s * t * _log_hazard_slope(u, t ** (-1 / s))
    ),
    "gamma": Family(
        lambda mean, std: (0.0, std * _cov(mean, std), _cov(mean, std) ** -2.0),
        _gamma_reduced,
        lambda u, t, s: np.exp(_log_density(u) + t + special.gammaln(s) - (s - 1) * np.log(t)),
    ),
    "exponential": Family(
        lambda mean, std: (mean - std, std, 0.0), lambda u, s: _hazard(u), lambda u, t, s: _hazard_slope(u, t)
    ),
    "uniform": Family(
        lambda mean, std: (mean - np.sqrt(3) * std, np.sqrt(12) * std, 0.0),
        lambda u, s: special.ndtr(u),
        lambda u, t, s: np.exp(_log_density(u)),
    ),
}


def rows_of(value: Any, rows: Index) -> Any:
    """Some cells of a value that is either one number for all cells or an array over them."""
    return value[rows] if getattr(value, "ndim", 0) else value


@dataclass(frozen=True)
class Marginal:
    """One variable in every cell. Moments that its family cannot have give NaN."""

    dist: str
    location: Any
    scale: Any
    shape: Any

    @classmethod
    def from_moments(cls, dist: str, mean: Any, std: Any) -> Marginal:
        mean, std = np.asarray(mean, float), np.asarray(std, float)
        constant = std == 0
        with np.errstate(all="ignore"):
            location, scale, shape = FAMILIES[dist].fit(mean, np.where(std > 0, std, np.nan))
        if not constant.any():
            return cls(dist, location, scale, shape)
        return cls(
            dist, np.where(constant, mean, location), np.where(constant, 0.0, scale), np.where(constant, 0.25, shape)
        )

    def take(self, rows: Index) -> Marginal:
        return Marginal(self.dist, *(rows_of(value, rows) for value in (self.location, self.scale, self.shape)))

    def reduced(self, u: Array) -> Array:
        return FAMILIES[self.dist].reduced(u, self.shape)

    def value(self, u: Array) -> Array:
        return self.location + self.scale * self.reduced(u)

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        reduced = self.reduced(u)
        return self.location + self.scale * reduced, self.scale * FAMILIES[self.dist].slope(u, reduced, self.shape)


def quantile(dist: str, mean: Any, std: Any, probability: Any) -> Array:
    with np.errstate(all="ignore"):
        return Marginal.from_moments(dist, mean, std).value(special.ndtri(probability))
