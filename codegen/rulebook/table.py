"""A table of a loaded rule, before it is computed: its axes, its design, and the columns that it will have."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..arrays import Array
from ..expressions.tree import Node
from .domain import Situation, StatedDomain
from .kind import Kind
from .quantity import Axis, Quantity, Span
from .schema.tables import TableEntry

_DESIGNS_ACROSS = {"bands": 8, "linear": 2, "log": 2}  # Roughly, for each cell along an axis.
_EFFORT_OF_A_SEARCH = 3000  # Even of a small table.


class Rounding(IntEnum):
    """The way in which a value moves to its printed digits."""

    DOWN = -1
    NEAREST = 0
    UP = 1


@dataclass(frozen=True)
class Noise:
    """How far another machine's arithmetic may move a value: by `absolute` in SI, plus `relative` times the value."""

    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True)
class ColumnSpec:
    """A column that a table computes. `format` is like `.3f`."""

    quantity: Quantity
    format: str
    evidence: bool = False
    """Whether it says how far the other columns can be trusted, and is no result itself."""
    formula: Node | None = None
    """For a column that the rule adds."""
    rounding: Rounding = Rounding.NEAREST
    optional: bool = False
    """Whether a cell is sound though this column has no value there."""
    noise: Noise = Noise()
    is_probability: bool = False
    is_upper_bound: bool = False
    """For evidence: a lookup between several cells gives their greatest value, and not their least."""
    axes: tuple[str, ...] | None = None
    """The only axes that it depends on. Such a column is printed as a small table of its own."""


@dataclass(frozen=True)
class TableSpec:
    """What all kinds of table have. All else is in `kind`."""

    name: str
    entry: TableEntry
    kind: Kind
    axes: tuple[Axis, ...]
    design: Mapping[str, Node]
    """Inputs of the rule, as expressions of the names in `free`."""
    columns: Mapping[str, ColumnSpec]
    marks: Mapping[str, Node]
    """The condition under which a cell carries a note, by that note."""
    adjust: Span | None = None
    independent: tuple[Span, ...] = ()
    situations: tuple[Situation, ...] = ()
    ties: Mapping[str, Node] = field(default_factory=dict)
    """The inputs that it fixes, leaves at their defaults, or ties to others."""
    needs: tuple[str, ...] = ()
    """The tables that it reads."""
    axis_weights: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The weight of each place on an axis, for the axes that have any."""
    sample: int | None = None
    """How many combinations of the situations stand for all; None if all are taken."""
    hard: tuple[Mapping[str, float], ...] = ()
    """Combinations that are known to need the most, each with a value for every situation."""

    @property
    def free(self) -> list[str]:
        """The names that the table gives values to."""
        listed = [*self.axes, *(situation.axis for situation in self.situations)]
        spans = [*self.independent, *filter(None, [self.adjust])]
        return [axis.name for axis in listed] + [span.quantity.name for span in spans]

    @property
    def domain(self) -> StatedDomain:
        """The designs for which it is meant."""
        return StatedDomain(
            owner=f"the table '{self.name}'",
            key=f"tables.{self.name}",
            axes=self.axes,
            situations=self.situations,
            ranges=self.independent,
            adjust=self.adjust,
            design=self.design,
            ties=self.ties,
            g=self.kind.g,
            target=self.kind.target,
            axis_weights=self.axis_weights,
            sample=self.sample,
            hard=self.hard,
        )

    @property
    def cell_weights(self) -> Array:
        """How much each cell counts: the product of the weights of its places."""
        weights = np.ones(1)
        for axis in self.axes:
            weights = np.outer(weights, self.axis_weights.get(axis.name, np.ones(axis.size))).ravel()
        return weights

    @property
    def effort(self) -> int:
        """Roughly how long it takes, in designs that are solved."""
        across_cells = math.prod(_DESIGNS_ACROSS.get(axis.between, 1) for axis in self.axes)
        situations = self.sample or math.prod(situation.axis.size for situation in self.situations)
        searching = _EFFORT_OF_A_SEARCH if self.kind.is_searched else 0
        return self.cells * across_cells * situations * self.kind.effort + searching

    @property
    def cells(self) -> int:
        """How many it has."""
        return math.prod(axis.size for axis in self.axes)


@dataclass(frozen=True)
class Lookup:
    """A value that is read from a `column` of a `table`. `at` gives the place on each axis."""

    table: str
    column: str
    at: Mapping[str, Node]
