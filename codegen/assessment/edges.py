"""Where a rule changes its ways: at steps, conditions and corners, and at the centres of peaks.

A grid steps over all of these. But each is a place where some part of the rule's expressions changes sign: the two
sides of a comparison or of a minimum cross, or the `x - centre` inside a resonance passes through zero. So every such
part is watched along lines through the region, and each change of sign is located. So is the corner at which a guard
takes over from the requirement as the limit of the check.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Index, Mask, Values
from ..expressions.program import together
from ..expressions.tree import COMPARISONS, Call, Name, Node, Number, call, names_in, substitute, walk
from ..reliability.roots import between, of_rows
from ..workers import Workers
from .drivers import Driver
from .model import without_dead_branches
from .region import Lines, Points

SIDE = 3e-7  # Of a box: how far from an edge its two sides are tried.
_STOPS = 13  # On a line.
_MOST_LEVELS = 4  # Located between two stops, of a quantity that passes many.
_NOISE = 1e-6  # Of a switch's size: what rounding may do to its value.
_JITTER = 0.4  # Of their spacing: how far the inner stops are moved at random.
# A jump must be pinned between its sides. The centre of a peak is met in a few steps, and a corner nearly.
_STEPS_TO_A_JUMP = 40
_STEPS_TO_A_BEND = 10
_LINES_AT_A_TIME = 500
_WORTH_SHARING = 600  # Lines, or edges on them.
_AT_GUARD = "[at a guard]"  # Beside the values of a design: +1 where a guard is its limit, and else -1.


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
        """Where each edge lies along its column."""
        return self.points.fractions[np.arange(len(self.columns)), self.columns]

    def with_sides(self) -> Points:
        """Just past each edge; and where it may jump, also on it and just before it."""
        before, on, past = (self.points.moved(self.columns, self.fractions + shift) for shift in (-SIDE, 0, SIDE))
        return Points.joined([past, before.take(self.jumps), on.take(self.jumps)])


@dataclass(frozen=True)
class _Crossings:
    """Where a `switch` passes a `level` on a `line`, after a `stop`. `turn` is a random rank within that switch."""

    turn: Index
    switch: Index
    line: Index
    stop: Index
    level: Array

    @staticmethod
    def in_turn(parts: Sequence["_Crossings"], most: int) -> "_Crossings":
        """One of each part in turn, so that a switch with many edges cannot crowd out another."""
        none = np.empty(0, np.intp)
        turn = np.concatenate([none, *(part.turn for part in parts)])
        switch = np.concatenate([none, *(part.switch for part in parts)])
        line = np.concatenate([none, *(part.line for part in parts)])
        stop = np.concatenate([none, *(part.stop for part in parts)])
        level = np.concatenate([np.empty(0), *(part.level for part in parts)])
        first = np.argsort(turn, kind="stable")[:most]
        return _Crossings(turn[first], switch[first], line[first], stop[first], level[first])


def _switch_of(node: Node) -> Switch | None:
    """What to watch at one part of an expression; None if nothing can change there."""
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
    """Watches the check of a driver, and `watched`: the limit state and its moments, with variables at their means.

    It locates up to the `most` edges at a time.
    """

    def __init__(self, driver: Driver, watched: Sequence[Node], most: int, workers: Workers) -> None:
        self.driver, self.most, self.workers, rule = driver, most, workers, driver.rule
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
        corner = Switch(Name(_AT_GUARD), Number(0.0))
        self.switches.append(corner)
        self._values_and_sizes = together(*parts.args, corner.value, corner.size)
        self._values = together(*parts.args[::2], corner.value)

    def _watched_at(self, points: Points) -> Values:
        """All that the switches depend on."""
        designs = self.driver.designs(points, judge=False)
        return {**designs.values, _AT_GUARD: np.where(designs.at_guard, 1.0, -1.0)}

    def find(self, lines: Lines, random: np.random.Generator, only_sharp: bool = False) -> Edges:
        """The edges on `lines`, bracketed between `random` stops. With `only_sharp`, just the steps and corners."""
        jitter = random.uniform(-_JITTER, _JITTER, (len(lines), _STOPS - 2))
        inner = (np.arange(1, _STOPS - 1) + jitter) / (_STOPS - 1)
        stops = np.column_stack([np.zeros(len(lines)), inner, np.ones(len(lines))])
        is_whole = np.array([*(c.whole for c in self.driver.region.coordinates), False, False])[lines.columns]
        crossings = self._bracketed(lines, stops, is_whole, random, only_sharp)
        jumps = np.array([switch.jumps for switch in self.switches], bool)[crossings.switch] | is_whole[crossings.line]
        sharp = np.array([switch.sharp for switch in self.switches], bool)[crossings.switch]
        roots = self._located(lines, stops, crossings, jumps)
        # Several switches may turn at one place. The sharpest is kept.
        located = np.flatnonzero(~np.isnan(roots))
        located = located[np.lexsort((~sharp[located], ~jumps[located]))]
        places = np.column_stack([crossings.line[located], np.round(roots[located] / SIDE)])
        _, first_at_place = np.unique(places, axis=0, return_index=True)
        kept = located[first_at_place]
        line = crossings.line[kept]
        return Edges(lines.at(line, roots[kept]), lines.columns[line], jumps[kept], sharp[kept])

    def _bracketed(
        self, lines: Lines, stops: Array, is_whole: Mask, random: np.random.Generator, only_sharp: bool
    ) -> _Crossings:
        """The crossings between `stops`, of shape (lines, stops). A line of whole numbers has no rounding noise."""

        def at_stops(rows: Index) -> tuple[Array, ...]:
            """Each of shape (stops, lines)."""
            unshaped = self._values_and_sizes(self._watched_at(lines.at(rows.repeat(_STOPS), stops[rows].ravel())))
            return tuple(np.broadcast_to(own, len(rows) * _STOPS).reshape(-1, _STOPS).T for own in unshaped)

        by_stop = self.workers.map("searching", at_stops, len(lines), _LINES_AT_A_TIME, _WORTH_SHARING)
        results = [own.T for own in by_stop]
        values, sizes = results[::2], results[1::2]
        noisy = np.where(is_whole, 0.0, 1.0)[:, None]
        found = [
            _crossings(number, switch, values[number], sizes[number] * noisy, random)
            for number, switch in enumerate(self.switches)
            if switch.sharp or not only_sharp
        ]
        return _Crossings.in_turn(found, self.most)

    def _located(self, lines: Lines, stops: Array, crossings: _Crossings, jumps: Mask) -> Array:
        """The fraction of its line at which each crossing lies; NaN where it is not found."""

        def from_level(rows: Index, fraction: Array) -> Array:
            of_all_switches = self._values(self._watched_at(lines.at(crossings.line[rows], fraction)))
            value = np.empty(len(rows))
            for number in np.unique(crossings.switch[rows]):
                own = crossings.switch[rows] == number
                value[own] = np.broadcast_to(of_all_switches[number], len(rows))[own]
            return value - crossings.level[rows]

        before = stops[crossings.line, crossings.stop]
        after = stops[crossings.line, crossings.stop + 1]
        roots = np.empty(len(jumps))

        def located(chosen: Index, steps: int, places: Index) -> tuple[Array]:
            rows = chosen[places]
            found = between(of_rows(from_level, rows), before[rows], after[rows], within=SIDE / 3, steps=steps)
            return (found.root,)

        for chosen, steps in ((np.flatnonzero(jumps), _STEPS_TO_A_JUMP), (np.flatnonzero(~jumps), _STEPS_TO_A_BEND)):
            chunk = partial(located, chosen, steps)
            (roots[chosen],) = self.workers.map("searching", chunk, len(chosen), self.most, _WORTH_SHARING)
        return roots


def _crossings(number: int, switch: Switch, value: Array, size: Array, random: np.random.Generator) -> _Crossings:
    """Where the switch `number` passes a level between two stops. `value` and `size` have the shape (lines, stops)."""
    with np.errstate(all="ignore"):
        state_at_least = switch.state(value - _NOISE * size)
        state_at_most = switch.state(value + _NOISE * size)
        # Between two stops, the switch is sure to pass all states from the one to the other of these.
        lowest = np.minimum(state_at_most[:, :-1], state_at_most[:, 1:])
        highest = np.maximum(state_at_least[:, :-1], state_at_least[:, 1:])
    defined = np.isfinite(value[:, :-1] + value[:, 1:])
    line, stop = np.nonzero(defined & (highest > lowest))
    levels_passed = (highest - lowest)[line, stop]
    # Of many levels between two stops, a few in a row are taken, from a random one on.
    taken = np.minimum(levels_passed, _MOST_LEVELS).astype(np.intp)
    first_taken = np.floor(random.random(len(line)) * levels_passed)
    bracket = np.arange(len(line)).repeat(taken)
    rank_in_bracket = np.arange(len(bracket)) - (taken.cumsum() - taken)[bracket]
    offset = (first_taken[bracket] + rank_in_bracket) % levels_passed[bracket]
    line, stop = line[bracket], stop[bracket]
    level = switch.level(lowest[line, stop] + 1 + offset)
    return _Crossings(random.permutation(len(line)), np.full(len(line), number), line, stop, level)
