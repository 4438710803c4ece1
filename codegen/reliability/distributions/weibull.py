"""The Weibull distribution of two parameters: F = 1 - exp(-(x / scale)^k). The map's shape is 1/k."""

import numpy as np

from ...arrays import Array
from . import special
from .distribution import Distribution, Form, Parameters, by_moments, cov_of
from .inverse_shape import inverse_shape
from .keys import positive
from .standard_normal import (
    Numbers,
    from_exponential,
    log_exponential_slope,
    to_log_exponential,
)


def fit_weibull(mean: Array, std: Array) -> Parameters:
    """The parameters that give these moments."""
    exponent = inverse_shape(cov_of(mean, std), 1)
    return Parameters(0.0, mean / special.gamma(1 + exponent), exponent)


class Weibull(Distribution):
    name = "weibull"
    forms: tuple[Form, ...] = (
        by_moments(fit_weibull, requirements=(positive("mean", name),)),
        Form(
            ("scale", "shape"),
            lambda scale, shape: Parameters(0.0, scale, 1 / shape),
            mean="scale * gamma(1 + 1 / shape)",
            quantile="scale * (-log(1 - fractile))^(1 / shape)",
        ),
    )

    def reduced(self, u: Array, parameters: Parameters) -> Array:
        return np.exp(parameters.shape * to_log_exponential(u))

    def slope(self, u: Array, reduced: Array, parameters: Parameters) -> Numbers:
        exponential = reduced ** (1 / parameters.shape)
        return parameters.shape * reduced * log_exponential_slope(u, exponential)

    def to_normal(self, reduced: Array, parameters: Parameters) -> Array:
        return from_exponential(np.maximum(reduced, 0) ** (1 / parameters.shape))
