"""One random variable in every cell: a distribution with its parameters, perhaps truncated, perhaps a maximum.

A standard normal u becomes a value in up to three steps: to the normal of one period, to that of the parent
distribution, and through the parent's map. So a variable is truncated first, and the maximum is taken of that.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...arrays import Array, Index, Mask
from . import special
from .distribution import Distribution, Form, Parameters
from .periods import one_period, one_period_slope
from .registry import DISTRIBUTIONS
from .standard_normal import Numbers
from .truncation import LEAST_KEPT, Bound, Truncation

_OUTERMOST_SHARE = 1e-3  # Where the outermost nodes hold more of the variance, the quadrature has not converged.


def rows_of(value: Numbers, rows: Index) -> Numbers:
    """Some cells of a value that is either one number for all cells or an array over them."""
    return value.take(rows, axis=0) if isinstance(value, np.ndarray) and value.ndim else value


@cache
def normal_quadrature() -> tuple[Array, Array]:
    """Gauss-Hermite nodes and weights for an expectation over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(96)
    return nodes, weights / weights.sum()


@dataclass(frozen=True)
class Marginal:
    """Each number is a single one or of shape (cells, 1). Parameters that `dist` cannot have give NaN."""

    dist: str
    location: Numbers
    scale: Numbers
    shape: Numbers
    shape_b: Numbers = 0.0
    truncation: Truncation | None = None
    periods: Numbers | None = None

    @classmethod
    def from_moments(cls, dist: str, mean: Numbers, std: Numbers) -> Marginal:
        """Of a distribution that its mean and standard deviation determine."""
        form = next(form for form in DISTRIBUTIONS[dist].forms if form.keys == ("mean", "std"))
        return cls.from_keys(dist, form, {"mean": mean, "std": std})

    @classmethod
    def from_keys(cls, dist: str, form: Form, given: Mapping[str, Numbers]) -> Marginal:
        """`given` has a value in SI for each key of `form`, for any of `keys.MODIFIERS`, and for any to validate."""
        arrays = {key: np.asarray(value, float) for key, value in given.items()}
        with np.errstate(all="ignore"):
            parameters = form.parameters(**{key: arrays[key] for key in form.keys})
            marginal = cls(dist, *parameters, periods=arrays.get("periods"))
            valid = np.isfinite(sum(arrays.values()))
            for requirement in form.all_requirements:
                if requirement.applies_to(arrays):
                    excused = requirement.unless_constant & marginal.is_constant
                    valid = valid & (requirement.is_met(arrays) | excused)
            if "truncate_below" in arrays or "truncate_above" in arrays:
                low = marginal._bound(arrays.get("truncate_below", -np.inf), -np.inf)
                high = marginal._bound(arrays.get("truncate_above", np.inf), np.inf)
                truncation = Truncation(low, high)
                valid = valid & (truncation.log_kept > np.log(LEAST_KEPT))
                marginal = replace(marginal, truncation=truncation)
        return marginal if valid.all() else replace(marginal, location=np.where(valid, marginal.location, np.nan))

    def _bound(self, value: Numbers, open_end: float) -> Bound:
        """The bound at `value`. `open_end` is -inf for the lower one, and inf for the upper."""
        distribution, parameters = self.distribution, self.parameters
        reduced = np.divide(value - self.location, self.scale)
        z = np.where(np.isinf(reduced), reduced, distribution.to_normal(reduced, parameters))
        z = np.where(self.is_constant & (value == self.location), open_end, z)
        return Bound(value, z, self.scale * distribution.slope(z, reduced, parameters))

    @property
    def distribution(self) -> Distribution:
        """The parent distribution."""
        return DISTRIBUTIONS[self.dist]

    @property
    def parameters(self) -> Parameters:
        """Those of the parent distribution."""
        return Parameters(self.location, self.scale, self.shape, self.shape_b)

    @property
    def valid(self) -> Mask:
        """The cells whose parameters the distribution can have."""
        return np.isfinite(self.location + self.scale + self.shape + self.shape_b)

    @property
    def is_constant(self) -> Mask:
        """The cells in which the variable has no scatter."""
        return np.equal(self.scale, 0)

    def take(self, rows: Index) -> Marginal:
        """The variable in some of its cells."""
        if self.truncation or self.periods is not None:
            return self._with_each(lambda value: rows_of(value, rows))
        location, scale = rows_of(self.location, rows), rows_of(self.scale, rows)
        return Marginal(self.dist, location, scale, rows_of(self.shape, rows), rows_of(self.shape_b, rows))

    def _with_each(self, change: Callable[[Numbers], Numbers]) -> Marginal:
        """With every number changed alike."""
        truncation = self.truncation and Truncation(*(Bound(*map(change, bound)) for bound in self.truncation))
        periods = None if self.periods is None else change(self.periods)
        return Marginal(self.dist, *Parameters(*map(change, self.parameters)), truncation=truncation, periods=periods)

    def value(self, u: Array) -> Array:
        """The value at each standard normal `u`, of shape (cells, points) or any that broadcasts."""
        if self.periods is not None:
            u = one_period(u, self.periods)
        z = self.truncation.parent_normal(u) if self.truncation else u
        x = self.scale * self.distribution.reduced(z, self.parameters)
        if not isinstance(self.location, float) or self.location != 0:
            x = x + self.location
        return self.truncation.within_bounds(u, x) if self.truncation else x

    def with_slope(self, u: Array) -> tuple[Array, Array]:
        """`value`, and its derivative by u."""
        if self.periods is not None:
            z = one_period(u, self.periods)
            x, dx_dz = replace(self, periods=None).with_slope(z)
            return x, dx_dz * one_period_slope(u, z, self.periods)
        if self.truncation:
            z = self.truncation.parent_normal(u)
            x, dx_dz = replace(self, truncation=None).with_slope(z)
            return self.truncation.within_bounds(u, x), dx_dz * self.truncation.slope(u, z)
        parameters = self.parameters
        reduced = self.distribution.reduced(u, parameters)
        slope = self.distribution.slope(u, reduced, parameters)
        return self.location + self.scale * reduced, np.multiply(self.scale, slope)

    def quantile(self, probability: Numbers) -> Array:
        """The value with this probability below it."""
        with np.errstate(all="ignore"):
            return self.value(special.ndtri(probability))

    def moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of each cell, by Gauss-Hermite quadrature.

        Both are NaN where the variance is infinite, or so nearly that the quadrature does not converge.
        """
        nodes, weights = normal_quadrature()
        with np.errstate(all="ignore"):
            values = self._with_each(lambda value: np.expand_dims(value, -1)).value(nodes)
            mean = values @ weights
            terms = weights * (values - np.expand_dims(mean, -1)) ** 2
            variance = terms.sum(axis=-1)
            exists = np.isfinite(variance) & (terms[..., 0] + terms[..., -1] <= _OUTERMOST_SHARE * variance)
        if not self.distribution.has_moments:
            exists = exists & np.isfinite(self.truncation.high.z if self.truncation else np.inf)
        return np.where(exists, mean, np.nan), np.where(exists, np.sqrt(variance), np.nan)

    def centre_and_spread(self) -> tuple[Array, Array]:
        """`moments`; where there are none, the median and half the distance between the values at u = ±1."""
        mean, std = self.moments()
        with np.errstate(all="ignore"):
            below, median, above = (self.value(np.array(u)) for u in (-1.0, 0.0, 1.0))
        return np.where(np.isnan(mean), median, mean), np.where(np.isnan(std), (above - below) / 2, std)


def quantile(dist: str, mean: Numbers, std: Numbers, probability: Numbers) -> Array:
    """The value with `probability` below it, of a distribution that these moments determine."""
    return Marginal.from_moments(dist, mean, std).quantile(probability)
