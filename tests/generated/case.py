"""What the examiner knows of one generated rule."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum


class Demand(IntEnum):
    """What is asked of a rule. Each level includes those before it."""

    SAFE = 0  # No PASS below the target. The build may refuse the rule or withhold cells.
    USABLE = 1  # Every cell is ok, and designs are accepted all over the domain.
    TIGHT = 2  # The tabulated values waste little.


@dataclass(frozen=True)
class Drive:
    """The input that is driven to the limit of the check, from `low` to `high` times the input `per`, if any."""

    name: str
    low: float
    high: float
    per: str | None = None
    marks: tuple = ()  # Values at which β jumps.


@dataclass(frozen=True)
class Case:
    """A rule file with its true β. Functions here take a DataFrame of designs."""

    label: str
    text: str
    beta: Callable
    spans: list
    drive: Drive
    demand: Demand = Demand.SAFE
    ties: dict = field(default_factory=dict)  # The function that gives each tied or fixed input.
    in_scope: Callable | None = None  # Where the rule's own scope surely holds.
    unseen: dict = field(default_factory=dict)  # The options of each choice that the table leaves at its first.
