"""Scrambled Sobol' points (Sobol', 1967), with the linear scrambling of Matoušek (1998) and a digital shift.

SciPy has them too, but importing `scipy.stats` takes a third of a second, in every command that samples. So the usual
few dimensions are made here, and only more than those by SciPy. A test holds the two together.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

Digits = NDArray[np.int64]
BITS = 30
# From the second dimension on: a primitive polynomial, as bits, and its first direction numbers (Joe and Kuo, 2008).
_DIMENSIONS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
    (61, (1, 3, 5, 5, 31)),
    (67, (1, 3, 3, 9, 7, 49)),
    (91, (1, 1, 1, 15, 21, 21)),
    (97, (1, 3, 1, 13, 27, 49)),
    (103, (1, 1, 1, 15, 7, 5)),
    (109, (1, 3, 1, 15, 13, 25)),
    (115, (1, 1, 5, 5, 19, 61)),
    (131, (1, 3, 7, 11, 23, 15, 103)),
    (137, (1, 3, 7, 13, 13, 15, 69)),
    (143, (1, 1, 3, 13, 7, 35, 63)),
    (145, (1, 3, 5, 9, 1, 25, 53)),
    (157, (1, 3, 1, 13, 9, 35, 107)),
    (167, (1, 3, 1, 5, 27, 61, 31)),
    (171, (1, 1, 5, 11, 19, 41, 61)),
    (185, (1, 3, 5, 3, 3, 13, 69)),
    (191, (1, 1, 7, 13, 1, 19, 1)),
    (193, (1, 3, 7, 5, 13, 19, 59)),
    (203, (1, 1, 3, 9, 25, 29, 41)),
    (211, (1, 3, 5, 13, 23, 1, 55)),
    (213, (1, 3, 7, 3, 13, 59, 17)),
)
_PLACE_VALUES = 1 << np.arange(BITS - 1, -1, -1, dtype=np.int64)


def sobol_points(dimensions: int, count: int, random: np.random.Generator) -> Array:
    """The first `count` points of one `random` scrambling, in [0, 1), of shape (count, dimensions)."""
    doublings = max(count - 1, 0).bit_length()
    if dimensions > len(_DIMENSIONS) + 1:
        from scipy.stats import qmc

        return qmc.Sobol(dimensions, bits=BITS, rng=random).random_base2(doublings)[:count]
    (stream,) = random.spawn(1)
    shift = stream.integers(2, size=(dimensions, BITS), dtype=np.uint32) @ _PLACE_VALUES[::-1]
    below_diagonal = np.tril(stream.integers(2, size=(dimensions, BITS, BITS), dtype=np.uint32), -1)
    mixing = below_diagonal + np.eye(BITS, dtype=np.int64)
    # Of shape (dimensions, digits, directions), the leading digit first.
    digits = direction_numbers()[:dimensions, None, :doublings] // _PLACE_VALUES[:, None] % 2
    directions = _PLACE_VALUES @ (mixing @ digits % 2)
    points = shift[None]
    for direction in directions.T:
        points = np.vstack([points, points[::-1] ^ direction])  # In the order of the Gray code.
    return points[:count] / 2**BITS


@cache
def direction_numbers() -> Digits:
    """Those of the dimensions that are made here, as whole numbers of `BITS` digits; of shape (dimensions, BITS)."""
    rows = [[1] * BITS, *(_continued(polynomial, first) for polynomial, first in _DIMENSIONS)]
    return np.array(rows, np.int64) * _PLACE_VALUES


def _continued(polynomial: int, first: tuple[int, ...]) -> list[int]:
    """The `first` direction numbers of a dimension, and all further ones by the recurrence of its `polynomial`."""
    numbers, degree = list(first), len(first)
    while len(numbers) < BITS:
        number = numbers[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                number ^= numbers[-back] << back
        numbers.append(number)
    return numbers
