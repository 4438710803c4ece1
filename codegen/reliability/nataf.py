"""The Nataf model: the correlation of standard normals that gives the variables theirs."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .distributions import FAMILIES, Marginal


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(96)
    return nodes, weights / weights.sum()


@lru_cache(maxsize=4096)
def normal_correlation(first: tuple[str, float], second: tuple[str, float], rho: float) -> float:
    """For two (family, shape) pairs, by Gauss-Hermite quadrature (Liu and Der Kiureghian, 1986)."""
    from scipy.optimize import brentq

    nodes, weights = _quadrature()

    def standardised(marginal: tuple[str, float], u: Array) -> Array:
        reduced = FAMILIES[marginal[0]].reduced
        values = reduced(nodes, marginal[1])
        mean = weights @ values
        return (reduced(u, marginal[1]) - mean) / np.sqrt(weights @ (values - mean) ** 2)

    def achieved(normal: float) -> float:
        partner = standardised(second, normal * nodes[:, None] + np.sqrt(1 - normal**2) * nodes)
        return float((weights * standardised(first, nodes)) @ partner @ weights)

    low, high = achieved(-1.0), achieved(1.0)
    if not low < rho < high:
        raise InputError(f"these distributions allow only {low:.3f} to {high:.3f}")
    return float(brentq(lambda normal: achieved(normal) - rho, -1, 1, xtol=1e-13))


def correlation_factor(
    marginals: Sequence[Marginal], labels: Sequence[str], pairs: Sequence[tuple[int, int, Any]], cells: int
) -> Array:
    """The Cholesky factor of each cell, of shape (cells, variables, variables)."""
    matrix = np.tile(np.eye(len(marginals)), (cells, 1, 1))
    for i, j, rho in pairs:
        a, b = marginals[i], marginals[j]
        # A constant is correlated with nothing, and moments that are not valid are reported elsewhere.
        live = (a.scale > 0) & (b.scale > 0) & np.isfinite(a.shape + b.shape)
        columns = [np.broadcast_to(np.where(live, value, 0.0), (cells, 1)) for value in (a.shape, b.shape, rho)]
        cases, case_of_cell = np.unique(np.hstack(columns).round(11), axis=0, return_inverse=True)
        normal = np.zeros(len(cases))
        for case, (shape_a, shape_b, value) in enumerate(cases):
            try:
                normal[case] = value and normal_correlation((a.dist, shape_a), (b.dist, shape_b), value)
            except InputError as error:
                raise InputError(
                    f"an impossible correlation of {value:g} between {labels[i]} and {labels[j]}: {error}"
                ) from None
        matrix[:, i, j] = matrix[:, j, i] = normal[case_of_cell.ravel()]
    try:
        return np.asarray(np.linalg.cholesky(matrix), float)
    except np.linalg.LinAlgError:
        raise InputError("an impossible set of correlations: their matrix is not positive definite") from None
