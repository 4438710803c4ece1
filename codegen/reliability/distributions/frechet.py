"""The Fréchet distribution: F = exp(-(x / scale)^-k). The map's shape is 1/k."""

import numpy as np

from ...arrays import Array
from . import special
from .distribution import Distribution, Form, Parameters, by_moments, cov_of
from .inverse_shape import inverse_shape
from .keys import Requirement, positive
from .standard_normal import (
    Numbers,
    from_exponential,
    log_exponential_slope,
    to_log_exponential,
)


def _fit(mean: Array, std: Array) -> Parameters:
    exponent = inverse_shape(cov_of(mean, std), -1)
    return Parameters(0.0, mean / special.gamma(1 - exponent), exponent)


class Frechet(Distribution):
    name = "frechet"
    forms = (
        by_moments(_fit, requirements=(positive("mean", name),)),
        Form(
            ("scale", "shape"),
            lambda scale, shape: Parameters(0.0, scale, 1 / shape),
            mean="scale * gamma(1 - 1 / shape)",
            quantile="scale * (-log(fractile))^(-1 / shape)",
            mean_requirements=(Requirement("shape", ">", 1, "must be above 1 for there to be a mean"),),
        ),
    )

    def reduced(self, u: Array, parameters: Parameters) -> Array:
        return np.exp(-parameters.shape * to_log_exponential(-u))

    def slope(self, u: Array, reduced: Array, parameters: Parameters) -> Numbers:
        exponential = reduced ** (-1 / parameters.shape)
        return parameters.shape * reduced * log_exponential_slope(u, exponential)

    def to_normal(self, reduced: Array, parameters: Parameters) -> Array:
        return -from_exponential(np.where(reduced > 0, reduced, 0.0) ** (-1 / parameters.shape))
