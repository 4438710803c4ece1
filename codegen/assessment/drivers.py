"""From a point of the region to a design: on the limit of a check, or at the value that a table gives.

A point fixes every quantity but one, the adjusted quantity. A driver moves that one to the limit, and from there
inwards by the point's depth. It is normalised: 0 at the low end of its stated range, and 1 at the high end.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Index, Mask, Values
from ..checking.definitions import Definitions
from ..checking.lookups import Reading, read_table
from ..checking.plan import Plan
from ..checking.utilisation import PASS_LIMIT, UTILISATION
from ..edition.table import Table
from ..expressions.hoisting import Along
from ..expressions.program import Program, together
from ..expressions.switched import Switched
from ..expressions.tree import Name, Node, Number, call, fold, substitute
from ..reliability.roots import of_rows
from ..rulebook.quantity import Span
from ..rulebook.rule import Rule
from .limits import INSIDE, along_ladders, find_limits, nearest_passing
from .region import BRANCH, DEPTH, Points, Region
from .scales import inwards

_LADDER_SHIFT = 1 / 8  # Of the adjusted range: the width over which the inner rungs are shifted.
_SHIFT_CYCLES = 7  # The shift runs through that width so often as the branch goes from 0 to 1.
_NEARLY_WHOLE = 1e-5  # A value this near a whole number is that number.


@dataclass(frozen=True)
class Chart:
    """How a design follows from the coordinates and the adjusted quantity.

    `follows` gives the other quantities in terms of those. `derived` are the coordinates that such a design reproduces
    by the rule's equations: they are left out of it, so that the check works them out for itself.
    """

    region: Region
    adjust: Span
    follows: Mapping[str, Node]
    derived: Collection[str] = ()

    @property
    def free(self) -> list[str]:
        """The names of the coordinates and of the adjusted quantity."""
        return [*(coordinate.name for coordinate in self.region.coordinates), self.adjust.quantity.name]

    @property
    def names(self) -> list[str]:
        """What a design gives values to."""
        return [*(name for name in self.free if name not in self.derived), *self.follows]


@dataclass(frozen=True)
class Designs:
    """The SI `values` of some designs, which are `accepted`, and their adjusted quantity, `normalised`."""

    values: Values
    accepted: Mask
    normalised: Array
    at_guard: Mask
    """Where a guard, and not the requirement, is the limit that a design was driven to."""


class Driver(ABC):
    """Makes the designs of a `chart`, with the expressions of a `rule` written out by `definitions`.

    `deciding` are the expressions on which acceptance turns, and `readings` the ways into tables behind them.
    `has_depth` says that designs inside the limit are made too.
    """

    deciding: Sequence[Node]
    readings: Sequence[Reading]
    has_depth: bool

    def __init__(self, rule: Rule, chart: Chart, definitions: Definitions) -> None:
        self.rule, self.chart, self.definitions, self.region = rule, chart, definitions, chart.region
        self._follows = together(*chart.follows.values())

    @abstractmethod
    def driven(self, points: Points, free: Values) -> tuple[Array, Mask]:
        """The normalised adjusted quantity at `points`, whose coordinates are `free`; and where a guard limits it."""

    @abstractmethod
    def accepts(self, design: Values, count: int) -> Mask:
        """Which of `count` designs, with the values `design`, the promise covers."""

    def expand(self, node: Node) -> Node:
        """The expression `node` in terms of a design's values."""
        return self.definitions.expand(node, self.chart.names)

    def design(self, free: Values, normalised: Array) -> dict[str, Array]:
        """All values of the designs whose coordinates are `free` and whose adjusted quantity is at `normalised`."""
        values = {**free, self.chart.adjust.quantity.name: self.chart.adjust.value_at(normalised)}
        values |= dict(zip(self.chart.follows, self._follows(values), strict=True))
        return {name: np.broadcast_to(values[name], len(normalised)) for name in self.chart.names}

    def designs(self, points: Points, judge: bool = True) -> Designs:
        """The designs at `points`. With `judge` false, all count as accepted."""
        with np.errstate(all="ignore"):
            free = self.region.values(points)
            normalised, at_guard = self.driven(points, free)
            design = self.design(free, normalised)
            accepted = self.accepts(design, len(points)) if judge else np.ones(len(points), bool)
        return Designs(design, accepted, normalised, at_guard)


def _all_hold(conditions: Sequence[Node]) -> Node:
    return fold("and", [Number(1.0), *conditions])


class TableDriver(Driver):
    """Designs at the value that a table of limits gives, within some conditions of `scope`.

    With a `safe_side`, +1 or -1, also those between that value and the end of its range, within `inner_scope`.
    """

    def __init__(
        self,
        chart: Chart,
        definitions: Definitions,
        table: Table,
        scope: Sequence[Node],
        safe_side: int = 0,
        inner_scope: Sequence[Node] = (),
    ) -> None:
        super().__init__(definitions.rule, chart, definitions)
        reading = read_table(table, {axis.name: Name(axis.name) for axis in table.axes}, "[own]")
        definitions.nodes.update(reading.definitions)
        self.deciding = [*scope, *inner_scope]
        self.readings = ()
        self.safe_side = safe_side
        self.has_depth = safe_side != 0
        self._value = Program(self.expand(reading.value(chart.adjust.quantity.name)))
        self._in_scope = Program(self.expand(_all_hold(scope)))
        self._in_inner_scope = Program(self.expand(_all_hold(inner_scope)))

    def driven(self, points: Points, free: Values) -> tuple[Array, Mask]:
        limit = np.broadcast_to(self.chart.adjust.normalise(self._value(free)), len(points))
        at_guard = np.zeros(len(points), bool)
        if not self.has_depth:
            return limit, at_guard
        side = np.full(len(points), float(self.safe_side))
        inner = inwards(self.chart.adjust, limit, side, points.fractions[:, DEPTH], (0, 1))
        return np.where(self._in_inner_scope(self.design(free, inner)) == 1, inner, limit), at_guard

    def accepts(self, design: Values, count: int) -> Mask:
        return (self._in_scope(design) == 1) & np.isfinite(design[self.chart.adjust.quantity.name])


class CheckDriver(Driver):
    """Designs that the check of a `plan` passes. It runs the check's own steps, and asks nothing of its tables."""

    has_depth = True

    def __init__(self, plan: Plan, chart: Chart, definitions: Definitions) -> None:
        super().__init__(plan.rule, chart, definitions)
        rule, check = plan.rule, plan.check
        definitions.nodes.update({name: node for name, node in plan.steps.items() if node is not None})
        of_tables = {guard for reading in plan.readings for guard in reading.guards}
        self.plan, self.readings = plan, plan.readings
        self.deciding = [check.demand, check.capacity, *(g.condition for g in plan.guards if g not in of_tables)]
        bounds = [
            call(bound.op, name, bound.edge)
            for name in chart.names
            if name in rule.inputs
            for bound in rule.inputs[name].bounds
        ]
        guards = self.expand(_all_hold([*bounds, *(guard.condition for guard in plan.guards)]))
        self._guards = self._program(guards)
        spare_capacity = self.expand(call("-", check.capacity, check.demand))
        self._spare_capacity = self._along(spare_capacity)
        self._passes = self._along(call("and", guards, call(">=", spare_capacity, 0)))
        self.utilisation = self._program(self.expand(Name(UTILISATION)))
        self._adjusted = rule.inputs.get(chart.adjust.quantity.name)
        self._ends = self._admitted_ends(chart.adjust.ladder[[0, -1]])
        # Without a bound, designs inside the limit are tried a little less far out than a limit is sought.
        low, high = self._ends
        nearer_low, nearer_high = self._admitted_ends(chart.adjust.ladder[[1, -2]])
        has_low_bound, has_high_bound = np.array(self._ends) != chart.adjust.ladder[[0, -1]]
        self._deepest = (low if has_low_bound else nearer_low, high if has_high_bound else nearer_high)

    def _program(self, node: Node) -> Program:
        """Without the branches of options that the region leaves out."""
        return Switched(node).for_options({c.name: c.listed for c in self.region.coordinates if c.is_choice})

    def _along(self, node: Node) -> Along:
        """An expression of a design's values, as a function of the adjusted quantity at given coordinates."""
        return Along(substitute(self._program(node).root, self.chart.follows), self.chart.adjust.quantity.name)

    def accepts(self, design: Values, count: int) -> Mask:
        finite = np.isfinite(list(design.values())).all(axis=0)
        return finite & (self._guards(design) == 1) & (self.utilisation(design) <= PASS_LIMIT)

    def _admitted_ends(self, widest: Array) -> tuple[float, float]:
        """The normalised values between which its bounds let the adjusted quantity lie, within the `widest` two."""
        low, high = widest
        for bound in self._adjusted.bounds if self._adjusted else ():
            with np.errstate(all="ignore"):
                edge = self.chart.adjust.normalise(np.array(bound.value))
            gap = INSIDE if bound.op in ("<", ">") else 0.0
            if bound.op in (">", ">="):
                low = np.fmax(low, edge + gap)
            else:
                high = np.fmin(high, edge - gap)
        return float(low), float(high)

    def _ladders(self, branch: Array) -> Array:
        """A ladder for each point, of shape (points, rungs).

        Each is shifted by its `branch`, so that several limits close together are each found by some.
        """
        ladder = self.chart.adjust.ladder
        is_inner = (ladder > 0) & (ladder < 1)
        shift = (branch[:, None] * _SHIFT_CYCLES % 1 - 0.5) * _LADDER_SHIFT
        return np.clip(ladder + np.where(is_inner, shift, 0.0), *self._ends)

    def driven(self, points: Points, free: Values) -> tuple[Array, Mask]:
        adjust = self.chart.adjust
        spare_capacity_at, passes_at = self._spare_capacity.of(free), self._passes.of(free)

        def spare_capacity(rows: Index, normalised: Array) -> Array:
            return spare_capacity_at(rows, adjust.value_at(normalised))

        def passing(rows: Index, normalised: Array) -> Array:
            return np.where(passes_at(rows, adjust.value_at(normalised)) == 1, 1.0, -1.0)

        branch = points.fractions[:, BRANCH]
        ladders = self._ladders(branch)
        limits = find_limits(spare_capacity, ladders, branch)
        side = limits.side
        # With no limit on its ladder, a design may lie anywhere on it.
        limit = np.where(np.isnan(limits.normalised), along_ladders(ladders, branch), limits.normalised)
        # Where a guard refuses the design on its limit, the guard is the limit.
        refused = np.flatnonzero(passing(np.arange(len(points)), limit) < 0)
        at_guard = np.zeros(len(points), bool)
        if refused.size:
            nearest = nearest_passing(of_rows(passing, refused), ladders[refused], limit[refused])
            found = ~np.isnan(nearest.normalised)
            limit[refused[found]] = nearest.normalised[found]
            side[refused[found]] = nearest.side[found]
            at_guard[refused[found]] = True
        normalised = inwards(adjust, limit, side, points.fractions[:, DEPTH], self._deepest)
        normalised = np.clip(normalised, *self._ends)
        if self._adjusted and self._adjusted.integer:
            value = adjust.value_at(normalised)
            whole = np.where(side > 0, np.ceil(value - _NEARLY_WHOLE), np.floor(value + _NEARLY_WHOLE))
            return adjust.normalise(whole), at_guard
        return normalised, at_guard
