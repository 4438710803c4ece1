"""The Nataf model: the correlation of standard normals that gives the variables theirs.

The correlation of two variables does not depend on their locations and scales. So it is solved once for each pair of
shapes that occurs among the cells (Liu and Der Kiureghian, 1986).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .distributions import Marginal
from .distributions.marginal import normal_quadrature
from .distributions.standard_normal import Numbers
from .distributions.truncation import Bound, Truncation


@lru_cache(maxsize=4096)
def normal_correlation(first: Marginal, second: Marginal, rho: float) -> float:
    """The correlation of normals that gives two variables of one cell `rho`, by Gauss-Hermite quadrature.

    Raises InputError if there is none.
    """
    from scipy.optimize import brentq

    nodes, weights = normal_quadrature()
    for marginal in (first, second):
        if np.isnan(marginal.moments()[1]):
            raise InputError(
                f"the variance of this {marginal.dist} variable is infinite, or nearly so, and it has no correlation; "
                "truncate its tails"
            )

    first_mean, first_std = first.moments()
    second_mean, second_std = second.moments()
    first_terms = weights * (first.value(nodes) - first_mean) / first_std

    def achieved(normal: float) -> float:
        partner = second.value(normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes)
        return float(first_terms @ (partner - second_mean) @ weights / second_std)

    with np.errstate(all="ignore"):
        low, high = achieved(-1.0), achieved(1.0)
        if not low < rho < high:
            raise InputError(f"these distributions allow only {low:.3f} to {high:.3f}")
        return float(brentq(lambda normal: achieved(normal) - rho, -1, 1, xtol=1e-13))


def correlation_factor(
    marginals: Sequence[Marginal], labels: Sequence[str], pairs: Sequence[tuple[int, int, Numbers]], cells: int
) -> Array:
    """The Cholesky factor of the normals' correlation matrix in each cell, of shape (cells, variables, variables).

    `pairs` are the places of two variables, and their correlation. `labels` name the variables in an InputError.
    """
    matrix = np.tile(np.eye(len(marginals)), (cells, 1, 1))
    for i, j, rho in pairs:
        try:
            matrix[:, i, j] = matrix[:, j, i] = _normal_correlations(marginals[i], marginals[j], rho, cells)
        except _ImpossibleError as error:
            raise InputError(
                f"an impossible correlation of {error.rho:g} between {labels[i]} and {labels[j]}: {error}"
            ) from None
    try:
        return np.asarray(np.linalg.cholesky(matrix), float)
    except np.linalg.LinAlgError:
        raise InputError("an impossible set of correlations: their matrix is not positive definite") from None


class _ImpossibleError(Exception):
    def __init__(self, rho: float, cause: InputError) -> None:
        super().__init__(cause)
        self.rho = rho


def _normal_correlations(first: Marginal, second: Marginal, rho: Numbers, cells: int) -> Array:
    """`normal_correlation` of each cell."""
    # A constant is correlated with nothing, and parameters that are not valid are reported elsewhere.
    both_vary = first.valid & second.valid & ~first.is_constant & ~second.is_constant

    def column(value: Numbers) -> Array:
        return np.broadcast_to(np.where(both_vary, value, 0.0), (cells, 1)).round(11)

    rhos = column(rho)
    deciding = np.hstack([*map(column, _shape_numbers(first)), *map(column, _shape_numbers(second)), rhos])
    _, examples, case_of_cell = np.unique(deciding, axis=0, return_index=True, return_inverse=True)
    normal = _of_lognormals(first, second, rhos)[examples, 0]
    for case in np.flatnonzero(np.isnan(normal)):
        cell = examples[case]
        wanted = float(rhos[cell, 0])
        try:
            normal[case] = normal_correlation(_reduced(first, cell), _reduced(second, cell), wanted)
        except InputError as error:
            raise _ImpossibleError(wanted, error) from None
    return normal[case_of_cell.ravel()]


def _of_lognormals(first: Marginal, second: Marginal, rhos: Array) -> Array:
    """The normals' correlation where it has a closed form: for two plain lognormals, and for none. Else NaN."""
    normal = np.full(rhos.shape, np.nan)
    if all(m.dist == "lognormal" and not m.truncation and m.periods is None for m in (first, second)):
        with np.errstate(all="ignore"):
            covs = np.sqrt(np.expm1(np.square(first.shape)) * np.expm1(np.square(second.shape)))
            normal = np.log1p(rhos * covs) / (first.shape * second.shape)
    return np.where(rhos == 0, 0.0, np.where(np.abs(normal) < 1, normal, np.nan))


def _shape_numbers(marginal: Marginal) -> list[Numbers]:
    """All that a variable's correlations depend on."""
    bounds = [bound.z for bound in marginal.truncation or ()]
    periods = [] if marginal.periods is None else [marginal.periods]
    return [marginal.shape, marginal.shape_b, *bounds, *periods]


def _reduced(marginal: Marginal, cell: int) -> Marginal:
    """The variable of one cell, with location 0 and scale 1. Its numbers are floats, so that it can key a cache."""

    def number(value: Numbers) -> float:
        return float(np.ravel(value)[cell if np.size(value) > 1 else 0].round(11))

    def reduced_bound(bound: Bound) -> Bound:
        with np.errstate(all="ignore"):
            value = np.divide(bound.value - marginal.location, marginal.scale)
            slope = np.nan_to_num(np.divide(bound.slope, marginal.scale))
            return Bound(number(value), number(bound.z), number(slope))

    truncation = marginal.truncation and Truncation(*map(reduced_bound, marginal.truncation))
    periods = None if marginal.periods is None else number(marginal.periods)
    return Marginal(marginal.dist, 0.0, 1.0, number(marginal.shape), number(marginal.shape_b), truncation, periods)
