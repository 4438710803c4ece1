"""Functions of a standard normal u that the maps share.

Each goes through log Φ or through the nearer tail, and so keeps its accuracy out to |u| = 37.
"""

from functools import cache

import numpy as np

from ...arrays import Array
from . import special

Numbers = Array | float
"""One number for all cells, or an array over them."""

REACH = 37.0  # Φ(-38) underflows.
_TABULATED, _PIECES_A_UNIT = (
    11,
    2048,
)  # How far the table of `to_log_exponential` reaches, and how fine it is.
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def log_density(u: Numbers) -> Array:
    """log φ(u)."""
    return -0.5 * u * u - _LOG_ROOT_2PI


def to_exponential(u: Array) -> Array:
    """-log(1 - Φ(u)): the standard exponential variable that has the same probability as `u`."""
    return np.exp(to_log_exponential(u))


def to_log_exponential(u: Array) -> Array:
    """The logarithm of `to_exponential`, to within 1e-12.

    Sampling spends much of its time here. So all but the far tails are read from a table of short parabolas.
    """
    points = np.atleast_1d(u)
    is_tabulated = np.abs(points) < _TABULATED
    all_are_tabulated = is_tabulated.all()
    near = points if all_are_tabulated else np.where(is_tabulated, points, 0.0)
    piece = (near * _PIECES_A_UNIT + _TABULATED * _PIECES_A_UNIT).astype(np.intp)
    constant, linear, quadratic = _parabolas()
    result = quadratic.take(piece, mode="clip")
    result *= near
    result += linear.take(piece, mode="clip")
    result *= near
    result += constant.take(piece, mode="clip")
    if not all_are_tabulated:
        result[~is_tabulated] = _exact_log_exponential(points[~is_tabulated])
    return result.reshape(np.shape(u))


def _exact_log_exponential(u: Array) -> Array:
    return np.log(-special.log_ndtr(-np.maximum(u, -REACH)))


@cache
def _parabolas() -> tuple[Array, Array, Array]:
    """The coefficients of 1, u and u² in each piece of the table: Taylor's, about the middle of the piece."""
    middle = (np.arange(2 * _TABULATED * _PIECES_A_UNIT) + 0.5) / _PIECES_A_UNIT - _TABULATED
    value = _exact_log_exponential(middle)
    hazard = exponential_slope(middle, np.exp(value))
    slope = hazard / np.exp(value)
    half_curvature = slope * (hazard - middle - slope) / 2
    return value - slope * middle + half_curvature * middle**2, slope - 2 * half_curvature * middle, half_curvature


def from_exponential(exponential: Array) -> Array:
    """The inverse of `to_exponential`; -inf at zero and below."""
    return -special.ndtri_exp(-np.maximum(exponential, 0))


def exponential_slope(u: Array, exponential: Array) -> Array:
    """The derivative of `to_exponential` at `u`, where its value is `exponential`."""
    return np.exp(log_density(u) + exponential)


def log_exponential_slope(u: Array, exponential: Array) -> Array:
    """The derivative of the logarithm of `to_exponential`."""
    return exponential_slope(u, exponential) / exponential


def from_tails(below: Array, above: Array) -> Array:
    """The u that has these probabilities below and above it, from the smaller of the two."""
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))
