"""Names for the array types, and for the values of many designs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
Values = Mapping[str, Array]  # By name, in SI, an element for each design.


def take(values: Values, rows: Any) -> dict[str, Array]:
    return {name: value[rows] for name, value in values.items()}
