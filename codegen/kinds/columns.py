"""The columns of β and of failure probability that several kinds have."""

from ..rulebook.quantity import Quantity
from ..rulebook.table import ColumnSpec, Noise

BETA_NOISE = Noise(absolute=0.02)
RELATIVE_NOISE = Noise(relative=0.03)


def pure_number(name: str, symbol: str, description: str) -> Quantity:
    """The quantity of a column that has no unit."""
    return Quantity(name, symbol=symbol, description=description)


def beta_evidence(name: str, symbol: str, description: str, is_upper_bound: bool = False) -> ColumnSpec:
    """A column of evidence in terms of β, to three decimals."""
    quantity = pure_number(name, symbol, description)
    return ColumnSpec(quantity, ".3f", evidence=True, noise=BETA_NOISE, is_upper_bound=is_upper_bound)


def failure_probability(format: str, description: str = "Failure probability") -> ColumnSpec:
    """The column `pf`."""
    return ColumnSpec(pure_number("pf", "P_f", description), format, noise=RELATIVE_NOISE, is_probability=True)


BETA_ACHIEVED = beta_evidence("beta_achieved", "β", "β achieved, by importance sampling")
BETA_MIN = beta_evidence("beta_min", "β_min", "Lowest β achieved in the cell")
BETA_MAX = beta_evidence("beta_max", "β_max", "Highest β achieved in the cell", is_upper_bound=True)
