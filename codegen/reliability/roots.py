"""One root a cell, between the positions 0 and 1."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Index


def find_roots(function: Callable[[Index, Array], Array], cells: int, tolerance: float = 0.0) -> tuple[Array, Array]:
    """The roots of function(rows, positions), NaN where there is none, by Chandrupatla's method.

    The second array is +1 or -1 where the function has that sign at both ends, else 0.
    """
    from scipy.optimize.elementwise import find_root

    def finite(position: Array, rows: Array) -> Array:
        return np.clip(function(rows.astype(np.intp), position), -1e150, 1e150)

    with np.errstate(all="ignore"):
        ends, rows = (np.zeros(cells), np.ones(cells)), np.arange(cells, dtype=float)
        found = find_root(finite, ends, args=(rows,), tolerances={"xatol": 1e-13, "fatol": tolerance}, maxiter=100)
    low, high = found.f_bracket
    one_sided = (found.status == -1) & (np.sign(low) == np.sign(high))
    return np.where(found.success & np.isfinite(low + high), found.x, np.nan), np.where(one_sided, np.sign(low), 0.0)
