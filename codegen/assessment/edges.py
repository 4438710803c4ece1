"""Where a rule changes its ways: at steps, conditions and corners, and at the centres of peaks.

A grid steps over all of these. But each is a place where some part of the rule's expressions changes sign: the two
sides of a comparison or of a minimum cross, or the `x - centre` inside a resonance passes through zero. So every such
part is watched along lines through the region, and each change of sign is located.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Index, Mask
from ..expressions.tree import COMPARISONS, Call, Node, Number, call, names_in, substitute, walk
from ..reliability.roots import between, of_rows
from .drivers import Driver
from .model import together, without_dead_branches
from .region import Points

SIDE = 3e-7  # Of a box: how far from an edge its two sides are tried.
_STOPS = 13  # On a line.
_MOST_EDGES = 3000  # Located at a time.
_MOST_LEVELS = 4  # Located between two stops, of a quantity that passes many.
_NOISE = 1e-6


@dataclass(frozen=True)
class Switch:
    """Something changes where `value` passes one of `levels`, or any whole number if there are none.

    Within rounding of `size` from a level, the side that it lies on means nothing. Unless it `jumps`, β is the
    same on both sides; unless it is `sharp`, so is its slope.
    """

    value: Node
    size: Node
    levels: tuple[float, ...] = (0.0,)
    jumps: bool = True
    sharp: bool = True

    def state(self, value: Array) -> Array:
        """How many levels lie at or below each value."""
        return np.searchsorted(self.levels, value, side="right").astype(float) if self.levels else np.floor(value)

    def level(self, state: Array) -> Array:
        """The level at which each state begins."""
        return np.array(self.levels)[state.astype(np.intp) - 1] if self.levels else state


@dataclass(frozen=True)
class Edges:
    """Points on edges, each with the fraction along which it was found, and whether β may jump or bend there."""

    points: Points
    columns: Index
    jumps: Mask
    sharp: Mask

    @property
    def fractions(self) -> Array:
        return self.points.fractions[np.arange(len(self.columns)), self.columns]

    def with_sides(self) -> Points:
        """Just past each edge; and where it may jump, also on it and just before it."""
        before, on, past = (self.points.moved(self.columns, self.fractions + shift) for shift in (-SIDE, 0, SIDE))
        return Points.joined([past, before.take(self.jumps), on.take(self.jumps)])


def _switch_of(node: Node) -> Switch | None:
    if not isinstance(node, Call):
        return None
    size = call("+", *(call("abs", argument) for argument in node.args)) if len(node.args) == 2 else Number(1.0)
    if node.op in ("+", "-", "log", "log10", "sin", "cos", "tan"):
        return Switch(node, size, jumps=False, sharp=False)
    if node.op in (*COMPARISONS, "min", "max"):
        return Switch(call("-", *node.args), size, jumps=node.op in COMPARISONS)
    if node.op == "abs" and getattr(node.args[0], "op", "") not in ("+", "-"):
        return Switch(node.args[0], Number(0.0), jumps=False)
    return Switch(node.args[0], Number(0.0), ()) if node.op == "floor" else None


class EdgeFinder:
    """Watches the check of a driver, and `watched`: the limit state and its moments, with variables at their means."""

    def __init__(self, driver: Driver, watched: Sequence[Node]) -> None:
        self.driver, rule = driver, driver.rule
        means = {name: variable.mean for name, variable in rule.variables.items()}
        # A lookup's own steps would only find the edges of its cells, and its keys give those.
        looked_up = [*rule.factors, *rule.lookups, *(n for r in driver.readings for n in r.definitions)]
        closed = [*driver.chart.names, *looked_up]
        opened = driver.definitions.expand(Call("all", (*driver.deciding, *watched)), closed)
        drawn = {name: driver.definitions.expand(means[name], closed) for name in names_in(opened) if name in means}
        self.switches = [
            switch for node in walk(without_dead_branches(substitute(opened, drawn))) if (switch := _switch_of(node))
        ]
        driver.expand(opened)
        for reading in [*driver.readings, *driver.definitions.readings.values()]:
            for axis in reading.table.axes:
                key = reading.keys[axis.name]
                least = min(filter(None, map(abs, axis.values)), default=1.0)
                self.switches.append(Switch(key, call("+", call("abs", key), least), axis.values))
        parts = driver.expand(Call("all", tuple(part for s in self.switches for part in (s.value, s.size))))
        assert isinstance(parts, Call)
        self._parts, self._values = together(*parts.args), together(*parts.args[::2])

    def find(self, bases: Points, columns: Index, random: np.random.Generator, only_sharp: bool = False) -> Edges:
        """The edges on the line through each of `bases` along one of its fractions."""
        inner = (np.arange(1, _STOPS - 1) + random.uniform(-0.4, 0.4, (len(bases), _STOPS - 2))) / (_STOPS - 1)
        stops = np.column_stack([np.zeros(len(bases)), inner, np.ones(len(bases))])
        lines = np.arange(len(bases)).repeat(_STOPS)
        designs = self.driver.designs(bases.take(lines).moved(columns[lines], stops.ravel()), judge=False)
        parts = [np.broadcast_to(part, len(lines)).reshape(stops.shape) for part in self._parts(designs.values)]
        whole = np.array([*(c.whole for c in self.driver.region.coordinates), False, False])[columns]
        found = [
            _crossings(number, switch, parts[2 * number], parts[2 * number + 1] * ~whole[:, None], random)
            for number, switch in enumerate(self.switches)
            if switch.sharp or not only_sharp
        ]
        crossings = np.concatenate([np.empty((0, 5)), *found])
        # Each switch in turn, so that one with many edges cannot crowd out another.
        _, switch, line, stop, level = crossings[np.argsort(crossings[:, 0], kind="stable")[:_MOST_EDGES]].T
        switch, line, stop = (column.astype(np.intp) for column in (switch, line, stop))

        def from_level(rows: Index, fraction: Array) -> Array:
            values = self.driver.designs(
                bases.take(line[rows]).moved(columns[line[rows]], fraction), judge=False
            ).values
            results, picked = self._values(values), np.empty(len(rows))
            for number in np.unique(switch[rows]):
                own = switch[rows] == number
                picked[own] = np.broadcast_to(results[number], len(rows))[own]
            return picked - level[rows]

        jumps = np.array([one.jumps for one in self.switches], bool)[switch] | whole[line]
        sharp, roots = np.array([one.sharp for one in self.switches], bool)[switch], np.empty(len(line))
        # A jump must be pinned between its sides. The centre of a peak is met in a few steps, and a corner nearly.
        for rows, steps in ((np.flatnonzero(jumps), 40), (np.flatnonzero(~jumps), 10)):
            ends = stops[line[rows], stop[rows]], stops[line[rows], stop[rows] + 1]
            roots[rows] = between(of_rows(from_level, rows), *ends, within=SIDE / 3, steps=steps).root
        # Several switches may turn at one place. The sharpest is kept.
        located = np.flatnonzero(~np.isnan(roots))
        located = located[np.lexsort((~sharp[located], ~jumps[located]))]
        places = np.column_stack([line[located], np.round(roots[located] / SIDE)])
        kept = located[np.unique(places, axis=0, return_index=True)[1]]
        line = line[kept]
        return Edges(bases.take(line).moved(columns[line], roots[kept]), columns[line], jumps[kept], sharp[kept])


def _crossings(number: int, switch: Switch, value: Array, size: Array, random: np.random.Generator) -> Array:
    """Where a switch passes a level between two stops. `value` and `size` have the shape (lines, stops).

    Returns a row for each: its turn among them, `number`, the line, the stop before it, and the level.
    """
    with np.errstate(all="ignore"):
        below, above = switch.state(value - _NOISE * size), switch.state(value + _NOISE * size)
        lowest, highest = np.minimum(above[:, :-1], above[:, 1:]), np.maximum(below[:, :-1], below[:, 1:])
    defined = np.isfinite(value[:, :-1] + value[:, 1:])
    line, stop = np.nonzero(defined & (highest > lowest))
    passed = (highest - lowest)[line, stop]
    repeats = np.minimum(passed, _MOST_LEVELS).astype(np.intp)
    within = np.arange(repeats.sum()) - (repeats.cumsum() - repeats).repeat(repeats)
    offset = np.floor(random.random(len(line)) * passed).repeat(repeats)
    line, stop, passed = line.repeat(repeats), stop.repeat(repeats), passed.repeat(repeats)
    level = switch.level(lowest[line, stop] + 1 + (offset + within) % passed)
    return np.column_stack([random.permutation(len(line)), np.full(len(line), number), line, stop, level])
