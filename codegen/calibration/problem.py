"""One table's problem: its cells, and the rule's expressions in terms of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Index
from ..checking.lookups import shifted
from ..checking.plan import Definitions, Tables
from ..edition.table import OK, grid_places
from ..errors import RuleError
from ..expressions.program import Program
from ..expressions.tree import Node, Number, call, fold, inline, names_in, substitute
from ..reliability.inverse import Family
from ..reliability.roots import find_roots
from ..rulebook.models import MODEL_ARGUMENTS
from ..rulebook.rule import LEADING_LOAD, Rule, TableSpec
from .model import Model
from .work import Work

Values = Mapping[str, Array]


@dataclass
class Computed:
    """What a kind of table returns: its columns in SI, and the status of each cell."""

    columns: dict[str, Array]
    status: Any
    notes: tuple[str, ...] = ()
    safer: dict[str, Any] = field(default_factory=dict)
    """For a column, numbers that are positive where a higher value is the more conservative."""


def all_ok(count: int) -> Any:
    return np.full(count, OK, object)


def take(values: Values, rows: Any) -> dict[str, Array]:
    return {name: value[rows] for name, value in values.items()}


def worst_lead(rule: Rule, node: Node) -> Node:
    """Where no load is said to lead, each does in turn, and the least margin counts (Turkstra's rule)."""
    if not any(map(rule.is_lead, names_in(node))):
        return node
    places = range(len(rule.quantities[LEADING_LOAD].options))
    return fold("min", [substitute(node, {LEADING_LOAD: Number(float(p))}) for p in places])


@dataclass(frozen=True)
class Problem:
    rule: Rule
    spec: TableSpec
    tables: Tables
    work: Work
    factor_table: str | None = None

    @cached_property
    def definitions(self) -> Definitions:
        return Definitions(self.rule, self.tables, self.factor_table, self.spec.design)

    def expand(self, node: Node, also: Sequence[str] = ()) -> Node:
        """An expression in terms of the table's free names, and of `also`."""
        free = [*self.spec.free, *MODEL_ARGUMENTS, *also]
        self.definitions.complete([node], free)
        return inline(node, self.definitions.nodes, free)

    def margin_of(self, node: Node, also: Sequence[str] = ()) -> Node:
        expanded = self.expand(node, also)
        return expanded if LEADING_LOAD in self.spec.free else worst_lead(self.rule, expanded)

    def evaluate(self, node: Node, values: Values, count: int) -> Array:
        return np.broadcast_to(Program(self.expand(node, list(values)))(values), count).astype(float)

    def term(self, name: str, values: Values | None = None, count: int | None = None) -> Array:
        return self.evaluate(self.spec.terms[name], self.grid if values is None else values, count or self.spec.cells)

    @cached_property
    def grid(self) -> dict[str, Array]:
        """The values of every cell: a band by its middle, and what must not matter by the middle of its range."""
        values = {span.quantity.name: np.full(self.spec.cells, span.middle) for span in self.spec.independent}
        for axis, places in zip(self.spec.axes, grid_places(self.spec.axes), strict=True):
            ends = np.array(axis.values)
            values[axis.name] = (ends[places] + ends[places + 1]) / 2 if axis.between == "bands" else ends[places]
        return values

    @cached_property
    def model(self) -> Model:
        model = Model(self.rule, self.margin_of(self.spec.terms["g"]), self.expand)
        if not model.draws:
            raise self.error("with these choices its limit state depends on no random variable")
        return model

    def seed(self, purpose: int) -> tuple[int, ...]:
        return (self.rule.file.seed, purpose)

    @property
    def adjusted_name(self) -> str:
        assert self.spec.adjust
        return self.spec.adjust.quantity.name

    def value_at(self, position: Array) -> Array:
        """The adjusted quantity at a position from 0 to 1 in its range; in logarithms if that is positive."""
        assert self.spec.adjust
        low, high = self.spec.adjust.low, self.spec.adjust.high
        return low * np.exp(position * np.log(high / low)) if low > 0 else low + (high - low) * position

    def position_of(self, value: Array) -> Array:
        assert self.spec.adjust
        low, high = self.spec.adjust.low, self.spec.adjust.high
        return np.log(value / low) / np.log(high / low) if low > 0 else (value - low) / (high - low)

    def placed(self, values: Values, position: Array) -> dict[str, Array]:
        return {**values, self.adjusted_name: self.value_at(position)}

    def family(self, values: Values) -> Family:
        model = self.model
        return lambda rows, position: model.margin(self.placed(take(values, rows), position), len(rows))

    def root_of(self, function: Program, values: Values, count: int) -> Array:
        """The position at which an expanded expression is zero; NaN where there is none in range."""

        def at(rows: Index, position: Array) -> Array:
            return np.broadcast_to(function(self.placed(take(values, rows), position)), len(rows))

        return find_roots(at, count)[0]

    def reserve(self, check: str, also: Sequence[str] = ()) -> Program:
        """Capacity less demand of a check, which changes sign at its limit. A tie counts as a pass."""
        sides = self.rule.checks[check]
        return Program(self.margin_of(call("-", shifted(sides.capacity, 1), sides.demand), also))

    def error(self, cause: str) -> RuleError:
        return RuleError(f"{self.rule.source}: tables.{self.spec.name}: {cause}")

    def confirm_design(self, values: Values, count: int) -> None:
        """An axis that is one of the rule's equations must come out of the cell's design as it went in."""
        rule = self.rule
        for name in values.keys() & rule.definitions.keys() & (rule.file.equations.keys() | rule.file.steps.keys()):
            node = self.expand(rule.definitions[name])
            if set(names_in(node)) <= values.keys():
                found = np.broadcast_to(Program(node)(values), count)
                wrong = np.flatnonzero(np.abs(found - values[name]) > 1e-6 * np.abs(values[name]) + 1e-12)
                if wrong.size:
                    asked, given = (rule.quantities[name].show(v[wrong[0]]) for v in (values[name], found))
                    raise self.error(f"the design of the cell with {name} = {asked} has {name} = {given}")
