"""One direction of a table's domain: how it is declared, and which of its values are worth trying."""

from dataclasses import dataclass, replace

import numpy as np

from generated.draw import short

AXIS_WAYS = ("exact", "up", "down", "linear", "log", "bands")
RANGE_WAYS = ("situations", "independent_of")
CONTINUOUS_WAYS = (*AXIS_WAYS[1:], *RANGE_WAYS)
HAIR = 1e-6  # Well above the part in 10⁹ within which a check takes values as equal.


def both_sides(values):
    """Values a hair below and above each of those given."""
    return tuple(value * (1 + side * HAIR) for value in values for side in (-1, 1))


@dataclass(frozen=True)
class Span:
    """A positive quantity or a choice. `way` is one of those above, or "choice"; `marks` are known bad places."""

    name: str
    way: str
    nodes: tuple
    marks: tuple = ()
    log: bool = False
    integer: bool = False
    is_input: bool = True

    @property
    def low(self):
        return self.nodes[0]

    @property
    def high(self):
        return self.nodes[-1]

    @property
    def is_listed(self):
        """Whether only the nodes belong to the domain."""
        return self.way in ("exact", "choice")

    def marked(self, marks):
        """The same span with further bad places."""
        return replace(self, marks=(*self.marks, *marks))

    def declaration(self):
        """Its line in the table."""
        nodes = list(self.nodes)
        if self.way == "choice":
            return f'axes.{self.name} = "all"'
        if self.way == "bands":
            return f"axes.{self.name} = {{ bands = {nodes} }}"
        if self.way in RANGE_WAYS:
            return f"{self.way}.{self.name} = {nodes}"
        return f'axes.{self.name} = {{ values = {nodes}, between = "{self.way}" }}'

    def at(self, share):
        """The value at a share of the way from the first node to the last."""
        if self.log:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share

    def inside(self, values):
        """The nearest values that belong to the domain."""
        values = np.clip(values, self.low, self.high)
        return np.round(values) if self.integer else values

    def grid(self, count):
        """Evenly spread values of the domain."""
        if self.is_listed:
            return np.array(self.nodes)
        return np.unique(self.inside(self.at(np.linspace(0, 1, count))))

    def corners(self):
        """The nodes, the bad places, and both sides of each band's edge."""
        if self.is_listed:
            return np.array(self.nodes)
        edges = both_sides(self.nodes) if self.way == "bands" else ()
        return np.unique(self.inside([*self.nodes, *self.marks, *edges]))

    def landmarks(self):
        """The corners, and the values just past each node."""
        if self.is_listed:
            return self.corners()
        return np.unique(self.inside([*self.corners(), *both_sides(self.nodes)]))

    def beyond(self):
        """Values that the table does not declare."""
        if self.way == "choice":
            return np.array([])
        ratios = np.array([1 + HAIR, 1.02, 1.1, 1.4, 2, 5, 30])
        values = [*(self.low / ratios), *(self.high * ratios)]
        if self.way == "exact":
            values += list(self.at(np.linspace(0.05, 0.95, 8)))
        return np.unique(np.round(values)) if self.integer else np.array(values)

    def cell(self, values):
        """The index of the cell for which each value is a tabulated one, or -1."""
        values = np.asarray(values)
        if self.way in RANGE_WAYS:
            return np.zeros(len(values), int)
        if self.way == "bands":
            return np.searchsorted(self.nodes[1:-1], values, side="right")
        matches = values[:, None] == np.array(self.nodes)
        return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


def span_over(name, way, low, high, count, log=False):
    """A span with evenly spread nodes."""
    count = 2 if way == "independent_of" else count
    spread = np.geomspace if log else np.linspace
    return Span(name, way, tuple(map(short, spread(low, high, count))), log=log)


def draw_span(draw, name, way, count=None):
    """A span of less than a decade."""
    low = draw.number(0.5, 5)
    high = low * draw.number(2, 4)
    return span_over(name, way, low, high, count or draw.pick([3, 4]), log=way == "log")


def draw_targets(draw, most=2):
    """The axis of the target."""
    nodes = draw.pick([(3.1,), (3.8,), (4.3,), (2.3, 3.1), (3.1, 3.8), (3.8, 4.7)])[:most]
    return Span("target_beta", "up" if len(nodes) > 1 else "exact", nodes)
