"""Names for the array types, and for the values of many designs."""

from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
Values = Mapping[str, Array]  # By name, in SI, an element for each design.


def scalar(value: float | Array) -> float:
    """One `value` as NumPy's own float, which gives infinity or NaN where Python's would raise."""
    return cast(float, np.float64(value))  # Early NumPy 2 does not declare that this is a float.


def broadcast(value: Array | float, shape: tuple[int, ...]) -> Array:
    """`value` in this `shape`, not to be written to. Quicker than NumPy's own where it has the shape already."""
    return value if isinstance(value, np.ndarray) and value.shape == shape else np.broadcast_to(value, shape)


def take(values: Values, rows: Index | Mask | slice | int) -> dict[str, Array]:
    """The `values` of the designs in some `rows`."""
    return {name: value[rows] for name, value in values.items()}
