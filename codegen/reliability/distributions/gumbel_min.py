"""The Gumbel distribution of smallest values: F = 1 - exp(-exp((x - location) / scale))."""

import numpy as np

from ...arrays import Array
from .distribution import Distribution, Form, Parameters, by_moments
from .standard_normal import (
    Numbers,
    from_exponential,
    log_exponential_slope,
    to_log_exponential,
)


def _fit(mean: Array, std: Array) -> Parameters:
    scale = std * np.sqrt(6) / np.pi
    return Parameters(mean + np.euler_gamma * scale, scale)


class GumbelMin(Distribution):
    name = "gumbel-min"
    forms = (
        by_moments(_fit),
        Form(
            ("location", "scale"),
            Parameters,
            mean=f"location - {np.euler_gamma} * scale",
            quantile="location + scale * log(-log(1 - fractile))",
        ),
    )

    def reduced(self, u: Array, parameters: Parameters) -> Array:
        return to_log_exponential(u)

    def slope(self, u: Array, reduced: Array, parameters: Parameters) -> Numbers:
        return log_exponential_slope(u, np.exp(reduced))

    def to_normal(self, reduced: Array, parameters: Parameters) -> Array:
        return from_exponential(np.exp(reduced))
