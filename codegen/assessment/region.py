"""The space that the opponent searches: a domain cut into boxes, each a unit cube.

A box is what one cell of a table answers for. Each quantity that varies is a coordinate, and a point gives each one
a fraction from 0 to 1 of the way through its box. Two more fractions say where a design lies along the quantity that
is driven to the limit: see `DEPTH` and `BRANCH`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

import numpy as np

from ..arrays import Array, Index, Mask
from ..rulebook.quantity import Axis, Quantity

DEPTH = -2  # 0 on the limit of the check, and 1 far on its passing side.
BRANCH = -1  # Which limit, where a check has several.
_HAIR = 1e-7  # Of an interval: keeps an open end inside it.
_PAST_TOLERANCE = 1e-8  # Of a value: more than a lookup forgives.


class Role(Enum):
    """Why a quantity is a coordinate."""

    AXIS = "axis"  # Bands, or values that are exact or interpolated.
    NEIGHBOUR = "neighbour"  # An axis on which a design takes the next tabulated value.
    SITUATION = "situation"
    RANGE = "range"
    UNSTATED = "unstated"  # An input of the check that no domain bounds.

    @property
    def is_axis(self) -> bool:
        """Whether it is an axis of a table, of either kind."""
        return self in (Role.AXIS, Role.NEIGHBOUR)


@dataclass(frozen=True)
class Coordinate:
    """A quantity's interval in each box along it, as (start, end). An axis starts on its tabulated value.

    Intervals are walked in logarithms down to `knee`, and evenly below it. `listed` are the values of a situation,
    or the options that a choice may take. `whole` says that it takes whole numbers only.
    """

    quantity: Quantity
    role: Role
    intervals: tuple[tuple[float, float], ...]
    knee: float
    listed: tuple[float, ...] = ()
    whole: bool = False

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def is_choice(self) -> bool:
        """Whether it takes one of several named options within a box."""
        return bool(self.quantity.options and self.listed)

    @property
    def varies(self) -> bool:
        """Whether it takes more than one value within a box."""
        return len(self.listed) > 1 if self.is_choice else any(start != end for start, end in self.intervals)

    def value(self, interval: Index, fraction: Array) -> Array:
        """The SI value of each point, from the number of its `interval` and its `fraction` of the way through that."""
        if self.is_choice:
            count = len(self.listed)
            option = np.minimum(fraction * count, count - 1).astype(np.intp)
            return np.array(self.listed)[option]
        start, end = np.array(self.intervals).T.take(interval, axis=1)
        low = np.arcsinh(start / self.knee)
        high = np.arcsinh(end / self.knee)
        between_ends = self.knee * np.sinh(low + fraction * (high - low))
        at_start = (fraction == 0) | (start == end)
        value = np.select([at_start, fraction == 1], [start, end], between_ends)  # The ends are exact.
        return np.round(value) if self.whole else value

    def fraction(self, value: Array) -> Array:
        """How far through the first interval each SI `value` lies, from 0 to 1."""
        if self.is_choice:
            return (np.searchsorted(self.listed, value) + 0.5) / len(self.listed)
        low, high = np.arcsinh(np.array(self.intervals[0]) / self.knee)
        return np.clip((np.arcsinh(value / self.knee) - low) / ((high - low) or 1.0), 0, 1)

    def of_whole_numbers(self) -> "Coordinate":
        """A copy that takes whole numbers only, with the ends of each interval rounded inwards."""
        inward = [
            (math.ceil(start), math.floor(end)) if start <= end else (math.floor(start), math.ceil(end))
            for start, end in self.intervals
        ]
        return replace(self, intervals=tuple((float(start), float(end)) for start, end in inward), whole=True)

    def without_ends(self) -> "Coordinate":
        """A copy that stops just short of its highest value, and of its lowest if that is 0.

        A derived quantity is often singular there, as an angle is at 0 and 90 degrees.
        """
        ends = [end for interval in self.intervals for end in interval]
        lowest, highest = min(ends), max(ends)
        if self.is_choice or lowest == highest:
            return self
        hair = _HAIR * min(self.knee, highest - lowest)
        inside = np.clip(self.intervals, hair if lowest == 0 else lowest, highest - hair)
        return replace(self, intervals=tuple(map(tuple, inside.tolist())))


def _short_of(end: float, start: float) -> float:
    """An end that belongs to the next box, moved just into this one; further than a lookup's tolerance."""
    length = abs(start - end)
    step = min(_HAIR * length + _PAST_TOLERANCE * abs(end), length)
    return end + math.copysign(step, start - end)


def _knee(values: Sequence[float]) -> float:
    """Positive values are walked in logarithms throughout; a range that holds 0 is walked a little finer near it."""
    if min(values) > 0:
        return min(values) / 10
    return max(map(abs, values)) / 10 or 1.0


def along_axis(axis: Axis) -> Coordinate:
    """The coordinate of a table's `axis`. Each place has the interval of values for which a lookup reads it first."""
    values = axis.values
    role = Role.NEIGHBOUR if axis.between in ("up", "down") else Role.AXIS
    onward = [(start, _short_of(end, start)) for start, end in pairwise(values)]
    if axis.between == "exact":
        intervals = [(value, value) for value in values]
    elif axis.between == "bands":
        intervals = [*onward[:-1], (values[-2], values[-1])]
    elif axis.between == "up":
        intervals = [(values[0], values[0]), *((start, _short_of(end, start)) for end, start in pairwise(values))]
    else:
        intervals = [*onward, (values[-1], values[-1])]
    return Coordinate(axis.quantity, role, tuple(intervals), _knee(values))


def across(quantity: Quantity, role: Role, edges: Sequence[float], listed: tuple[float, ...] = ()) -> Coordinate:
    """The coordinate of a `quantity` in a `role`, with an interval between each two of the rising `edges`.

    `listed` is as for a `Coordinate`.
    """
    positive = [edge for edge in edges if edge > 0]
    positive_set_the_scale = len(positive) > 1 and edges[0] <= 0
    knee = _knee(positive if positive_set_the_scale else edges)
    return Coordinate(quantity, role, tuple(pairwise(edges)), knee, listed)


@dataclass(frozen=True)
class Points:
    """Places in a region: the number of each point's box, and `fractions` of shape (points, coordinates + 2)."""

    boxes: Index
    fractions: Array

    def __len__(self) -> int:
        return len(self.boxes)

    def take(self, rows: Index | Mask) -> "Points":
        """The points in some `rows`."""
        return Points(self.boxes[rows], self.fractions[rows])

    def moved(self, columns: Index | int, fractions: Array | float) -> "Points":
        """A copy in which each point has a new fraction in one column. Give one of each for all, or one a point."""
        moved = self.fractions.copy()
        moved[np.arange(len(self)), columns] = np.clip(fractions, 0, 1)
        return Points(self.boxes, moved)

    @staticmethod
    def joined(parts: Sequence["Points"]) -> "Points":
        """The points of all `parts`, in order."""
        return Points(np.concatenate([p.boxes for p in parts]), np.concatenate([p.fractions for p in parts]))


@dataclass(frozen=True)
class Lines:
    """Lines right across a box: each runs through one of `bases`, along the fraction in its one of `columns`."""

    bases: Points
    columns: Index

    def __len__(self) -> int:
        return len(self.columns)

    def at(self, rows: Index, fractions: Array) -> Points:
        """A point on each of the lines `rows`, at its one of `fractions`."""
        return self.bases.take(rows).moved(self.columns[rows], fractions)


@dataclass(frozen=True)
class Region:
    """The boxes of some coordinates. They are numbered as a table's cells are: the last coordinate runs fastest."""

    coordinates: tuple[Coordinate, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """How many intervals each coordinate has."""
        return tuple(len(coordinate.intervals) for coordinate in self.coordinates)

    @property
    def boxes(self) -> int:
        """How many boxes there are."""
        return math.prod(self.shape)

    @property
    def choices(self) -> int:
        """How many combinations of options a box holds."""
        return math.prod(len(c.listed) for c in self.coordinates if c.is_choice)

    @property
    def width(self) -> int:
        """How many fractions a point has."""
        return len(self.coordinates) + 2

    def intervals(self, boxes: Index) -> Index:
        """The interval of each box for each fraction of a point, of shape (boxes, coordinates + 2)."""
        strides = [math.prod(self.shape[place + 1 :]) for place in range(len(self.shape))]
        return boxes[:, None] // np.array([*strides, 1, 1]) % np.array([*self.shape, 1, 1])

    def values(self, points: Points) -> dict[str, Array]:
        """The SI values of `points`, by the name of each coordinate."""
        intervals = self.intervals(points.boxes)
        return {
            coordinate.name: coordinate.value(intervals[:, place], points.fractions[:, place])
            for place, coordinate in enumerate(self.coordinates)
        }

    def distinct(self, points: Points) -> Points:
        """The `points` without repeats. A fraction of an interval that has no length makes no other point."""
        intervals = self.intervals(points.boxes)
        fractions = points.fractions.copy()
        for column, coordinate in enumerate(self.coordinates):
            if not coordinate.is_choice:
                start, end = np.array(coordinate.intervals).T
                has_no_length = (start == end)[intervals[:, column]]
                fractions[has_no_length, column] = 0
        rows = np.ascontiguousarray(np.column_stack([points.boxes, fractions]) + 0.0)  # With no negative zero.
        _, first = np.unique(rows.view(f"V{rows.itemsize * rows.shape[1]}"), return_index=True)  # Quicker as bytes.
        first = np.sort(first)
        return Points(points.boxes[first], fractions[first])

    def tabulated(self, points: Points) -> Mask:
        """Which of `points` lie on the limit and take no safe neighbour."""
        sided = [place for place, coordinate in enumerate(self.coordinates) if coordinate.role is Role.NEIGHBOUR]
        return (points.fractions[:, [*sided, DEPTH]] == 0).all(axis=1)

    def centres(self, boxes: Index) -> Points:
        """A point on the limit in each of `boxes`: at its tabulated values, and in the middle of all else."""
        centre = np.full(self.width, 0.5)
        centre[:DEPTH] = [0.0 if coordinate.role.is_axis else 0.5 for coordinate in self.coordinates]
        centre[DEPTH] = 0.0
        return Points(boxes, np.tile(centre, (len(boxes), 1)))
