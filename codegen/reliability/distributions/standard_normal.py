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
# How far from zero the table of `to_log_exponential` reaches, and how fine it is.
_TABULATED, _PIECES_A_UNIT = 11, 1024
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def log_density(u: Numbers) -> Array:
    """log φ(u)."""
    return -0.5 * u * u - _LOG_ROOT_2PI


def to_exponential(u: Array) -> Array:
    """-log(1 - Φ(u)): the standard exponential variable that has the same probability as `u`."""
    return np.exp(to_log_exponential(u))


def to_log_exponential(u: Array) -> Array:
    """The logarithm of `to_exponential`.

    Sampling spends much of its time here. So all but the far tails are read from a table of short cubics, which
    are exact to rounding.
    """
    points = np.atleast_1d(u)
    is_tabulated = np.abs(points) < _TABULATED
    all_are_tabulated = is_tabulated.all()
    offset = (points if all_are_tabulated else np.where(is_tabulated, points, 0.0)) * _PIECES_A_UNIT
    nearest_node = np.rint(offset)
    offset -= nearest_node
    piece = nearest_node.astype(np.intp)
    piece += _TABULATED * _PIECES_A_UNIT
    cubic = _cubics().take(piece, axis=0, mode="clip")  # That mode checks less, and is quicker.
    result = cubic[..., 3] * offset
    for power in (2, 1):
        result += cubic[..., power]
        result *= offset
    result += cubic[..., 0]
    if not all_are_tabulated:
        result[~is_tabulated] = _exact_log_exponential(points[~is_tabulated])
    return result.reshape(np.shape(u))


def _exact_log_exponential(u: Array) -> Array:
    return np.log(-special.log_ndtr(-np.maximum(u, -REACH)))


@cache
def _cubics() -> Array:
    """Taylor's coefficients at each node of the table, for an offset in pieces; of shape (nodes, powers)."""
    step = 1 / _PIECES_A_UNIT
    u = np.linspace(-_TABULATED, _TABULATED, 2 * _TABULATED * _PIECES_A_UNIT + 1, dtype=np.float64)
    value = _exact_log_exponential(u)
    hazard = exponential_slope(u, np.exp(value))
    first = hazard / np.exp(value)
    second = first * (hazard - u - first)
    third = second * (hazard - u - first) + first * (hazard * (hazard - u) - 1 - second)
    return np.column_stack([value, first * step, second * step**2 / 2, third * step**3 / 6])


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
