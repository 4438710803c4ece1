"""True reliability indices. Nothing here comes from psfgen."""

import numpy as np
from scipy import special


def log_moments(mean, cov):
    """The mean and the standard deviation of a lognormal variable's logarithm."""
    variance = np.log1p(np.square(cov))
    return np.log(mean) - variance / 2, np.sqrt(variance)


def lognormal_beta(resistance, cov_resistance, load, cov_load):
    """β of one lognormal variable against another, from means and COVs."""
    centre_resistance, spread_resistance = log_moments(resistance, cov_resistance)
    centre_load, spread_load = log_moments(load, cov_load)
    return (centre_resistance - centre_load) / np.hypot(spread_resistance, spread_load)


def normal_beta(margin, *deviations):
    """β of a sum of independent normal variables, from its mean and their standard deviations."""
    return margin / np.sqrt(sum(np.square(deviation) for deviation in deviations))


def system_beta(system, modes, load, cov_load):
    """β of independent lognormal resistances (mean, COV) in "series" or "parallel" under one lognormal load.

    Given the load the modes are independent. The trapezoidal rule then integrates over the load, and is exact to
    many digits while the load scatters no more than the resistances.
    """
    step = 0.3
    u = np.arange(-6, 9, step)
    weights = step * np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)
    centre_load, spread_load = log_moments(load, cov_load)
    log_load = np.reshape(centre_load, (-1, 1)) + spread_load * u
    sign = 1 if system == "series" else -1
    log_product = 0
    for mean, cov in modes:
        centre, spread = log_moments(mean, cov)
        log_product = log_product + special.log_ndtr(sign * (np.reshape(centre, (-1, 1)) - log_load) / spread)
    failure = -np.expm1(log_product) if system == "series" else np.exp(log_product)
    return -special.ndtri(np.clip(failure @ weights, 1e-300, 1 - 1e-8))
