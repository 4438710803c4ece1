"""Rounding to the digits that are printed."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..inputs.units import Unit


def rounded(values: Array, unit: Unit, spec: str, direction: Any = 0) -> Array:
    """SI values, rounded in `unit` to a format such as `.3f`: up for +1, down for -1, to the nearest for 0."""
    with np.errstate(all="ignore"):
        shown, digits = unit.from_si(values), int(spec[1:-1])
        decade = np.floor(np.log10(np.where(shown == 0, 1, np.abs(shown))))
        step = 10.0 ** {"f": -digits, "g": decade - digits + 1, "e": decade - digits}[spec[-1]]
        steps = np.round(shown / step, 7)  # What is on a step already stays there.
        whole = np.where(direction > 0, np.ceil(steps), np.where(direction < 0, np.floor(steps), np.round(steps)))
        return unit.to_si(whole * step)
