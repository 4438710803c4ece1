"""Roots of one function a cell, all cells at once."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Index, Mask

_LARGEST = 1e150  # Stands for an infinite value.
_ROUNDING = 4 * np.finfo(float).eps
FINE_SCAN = np.linspace(0, 1, 513)
# Of (rows, an argument for each): a value for each of those rows.
RowFunction = Callable[[Index, Array], Array]


class WholeRange(IntEnum):
    """What a search has learnt of a function that it found no root of."""

    NEGATIVE = -1  # Wherever it was tried.
    UNKNOWN = 0
    POSITIVE = 1


class Roots(NamedTuple):
    """For each row: a `root`, or else NaN and the `WholeRange` of the function."""

    root: Array
    whole_range: Array


@dataclass(frozen=True)
class Crossing:
    """For each row: the `root`, and an argument beside it at which the function is not negative. NaN if none."""

    root: Array
    not_negative: Array


def between(
    function: RowFunction, low: Array, high: Array, within: float = 1e-13, tolerance: float = 0.0, steps: int = 100
) -> Crossing:
    """The crossing of zero between two arguments a row, by the method of Chandrupatla (1997). It may be a jump.

    The search ends once the argument is known `within` that much, or the function is within `tolerance` of zero,
    or after so many `steps`. SciPy's `find_root` is the same method, but its own work on each step takes longer than
    most functions here, and searches are nested in searches.
    """
    root, not_negative = np.full((2, len(low)), np.nan)
    if not len(low):
        return Crossing(root, not_negative)

    def finite(rows: Index, argument: Array) -> Array:
        return np.minimum(np.maximum(function(rows, argument), -_LARGEST), _LARGEST)

    with np.errstate(all="ignore"):
        rows: Index = np.arange(len(low))
        # The latest argument, the other end of the bracket, and the one last dropped; and the function at each.
        x1, x2 = np.minimum(low, high).astype(float), np.maximum(low, high).astype(float)
        f1, f2 = finite(rows, x1), finite(rows, x2)
        x3 = f3 = np.full(len(rows), np.nan)
        for step in range(steps + 1):
            width, closeness = np.abs(x2 - x1), within + _ROUNDING * np.abs(x1)
            is_met = np.minimum(np.abs(f1), np.abs(f2)) <= tolerance
            is_lost = (np.sign(f1) == np.sign(f2)) | (np.isnan(f1) & np.isnan(f2)) | ~np.isfinite(width)
            ends = is_met | is_lost | (width < closeness) | (step == steps)
            if ends.any():
                found = ends & (is_met | ~is_lost) & ~np.isnan(f1 + f2)
                root[rows[found]], not_negative[rows[found]] = _ended(x1[found], f1[found], x2[found], f2[found])
                if ends.all():
                    break
                rest = np.flatnonzero(~ends)
                x1, x2, x3, f1, f2, f3 = (part[rest] for part in (x1, x2, x3, f1, f2, f3))
                rows, width, closeness = rows[rest], width[rest], closeness[rest]
            least = closeness / (2 * width)
            x = x1 + np.minimum(np.maximum(_share_of_step(x1, x2, x3, f1, f2, f3), least), 1 - least) * (x2 - x1)
            f = finite(rows, x)
            same_side = np.sign(f) == np.sign(f1)
            x3, f3 = np.where(same_side, x1, x2), np.where(same_side, f1, f2)
            x2, f2 = np.where(same_side, x2, x1), np.where(same_side, f2, f1)
            x1, f1 = x, f
    return Crossing(root, not_negative)


def _share_of_step(x1: Array, x2: Array, x3: Array, f1: Array, f2: Array, f3: Array) -> Array:
    """How far from x1 towards x2 to look next: by inverse quadratic interpolation where that is safe, else half way."""
    rise_1, rise_3 = f1 - f2, f3 - f2
    place, height = (x1 - x2) / (x3 - x2), rise_1 / rise_3
    is_safe = (height * height < place) & ((1 - height) ** 2 < 1 - place)
    interpolated = f1 / rise_3 * (f3 / rise_1 + (x3 - x1) / (x2 - x1) * f2 / (f3 - f1))
    return np.where(is_safe, interpolated, 0.5)


def _ended(x1: Array, f1: Array, x2: Array, f2: Array) -> tuple[Array, Array]:
    """The fields of a `Crossing`, from the two ends of a last bracket and the function at them."""
    first_is_nearer = np.abs(f1) < np.abs(f2)
    root, other = np.where(first_is_nearer, x1, x2), np.where(first_is_nearer, x2, x1)
    return root, np.where(np.where(first_is_nearer, f1, f2) >= 0, root, other)


def scan(function: RowFunction, rows: Index, samples: Array) -> Array:
    """The function at each of `samples` for each of `rows`, of shape (rows, samples)."""
    with np.errstate(all="ignore"):
        return function(rows.repeat(len(samples)), np.tile(samples, len(rows))).reshape(len(rows), len(samples))


def crosses(values: Array) -> Mask:
    """Which steps of a scan pass from negative values to others, or back."""
    return ((values[:, :-1] < 0) != (values[:, 1:] < 0)) & ~np.isnan(values[:, :-1]) & ~np.isnan(values[:, 1:])


def find_roots(function: RowFunction, cells: int, tolerance: float = 0.0, samples: Array | None = None) -> Roots:
    """One root for each of so many `cells`, between 0 and 1, to within `tolerance` of the function.

    Where those two ends bracket none, the rising `samples` are scanned for the root nearest to the middle.
    """
    roots = between(function, np.zeros(cells), np.ones(cells), tolerance=tolerance).root
    whole_range = np.full(cells, float(WholeRange.UNKNOWN))
    samples = FINE_SCAN if samples is None else samples
    missing = np.flatnonzero(np.isnan(roots))
    for rows in np.array_split(missing, 1 + len(missing) * len(samples) // 200_000) if missing.size else ():
        values = scan(function, rows, samples)
        whole_range[rows[(values > 0).all(axis=1)]] = WholeRange.POSITIVE
        whole_range[rows[(values < 0).all(axis=1)]] = WholeRange.NEGATIVE
        off_middle = np.where(crosses(values), np.abs(samples[:-1] + samples[1:] - 1), np.inf)
        found = np.isfinite(off_middle.min(axis=1))
        step = off_middle.argmin(axis=1)[found]
        crossing = between(of_rows(function, rows[found]), samples[step], samples[step + 1], tolerance=tolerance)
        roots[rows[found]] = crossing.root
    return Roots(roots, whole_range)


def of_rows(function: RowFunction, chosen: Index) -> RowFunction:
    """The same function for some of its rows, which are counted anew from 0."""
    return lambda rows, arguments: function(chosen[rows], arguments)
