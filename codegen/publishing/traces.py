"""What a figure is drawn from, on a page or in a workbook: its curves as points, their pens, and its scales."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Index, Mask
from ..checking.labels import axis_words, labelled_axes
from ..edition.table import Table, grid_places
from ..expressions.program import evaluate
from ..expressions.tree import Node, inline
from ..rulebook.figure import Plot
from ..rulebook.rule import Rule
from ..rulebook.schema.figures import PlotEntry, ScaleEntry
from ..units.unit import NO_UNIT, Unit
from .colours import BLACK, COLOURS

# These keep curves apart in print.
_DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (6, 1.5),
    (3, 1.2),
    (7, 1.5, 1.5, 1.5),
    (1.2, 1.2),
    (10, 2),
    (4, 1, 1, 1, 1, 1),
)
MARGIN = 0.04  # Of the range of the values, on each side.


@dataclass(frozen=True)
class Trace:
    """Points in the units shown. With `y_to` they bound an area, and with `z` they make contours."""

    panel: str
    label: str
    style: str
    x: Array
    y: Array
    y_to: Array | None = None
    z: Array | None = None
    is_dashed: Mask | None = None


@dataclass(frozen=True)
class Pen:
    """`kind` is a curve's style, or "area"."""

    colour: str
    dashes: tuple[float, ...]
    kind: str


@dataclass(frozen=True)
class Scale:
    """One direction of a figure, from `low` to `high` in the `unit` shown."""

    entry: ScaleEntry
    unit: Unit
    low: float
    high: float

    def reaching(self, values: Sequence[float]) -> "Scale":
        """The same scale, widened where one of `values` lies beyond it."""
        if all(self.low <= value <= self.high for value in values):
            return self
        places = np.array([self.low, self.high, *values])
        places = np.log(places) if self.entry.log else places
        low, high, least, greatest = places[0], places[1], places.min(), places.max()
        margin = MARGIN * (greatest - least)
        ends = np.array([least - margin * (least < low), greatest + margin * (greatest > high)])
        low, high = (np.exp(ends) if self.entry.log else ends).tolist()
        return replace(self, low=low, high=high)

    @property
    def frame(self) -> dict[str, object]:
        limits = [self.low, self.high]
        return {"limits": limits, "log": self.entry.log, "size": self.unit.size, "offset": self.unit.offset}


def _table_points(table: Table) -> tuple[dict[str, Array], dict[str, Index]]:
    """The points that a table gives: the values of its columns and axes, and the place of each point on each axis."""
    # A band is drawn from edge to edge, so each of its cells becomes two points.
    points_a_cell = 2 if any(axis.between == "bands" for axis in table.axes) else 1
    rows = np.arange(len(table)).repeat(points_a_cell)
    edge = np.arange(len(rows)) % points_a_cell
    values = {name: column.values[rows] for name, column in table.columns.items()}
    places = {}
    for axis, of_cells in zip(table.axes, grid_places(table.axes), strict=True):
        places[axis.name] = of_cells[rows]
        nodes = of_cells[rows] + edge if axis.between == "bands" else of_cells[rows]
        values[axis.name] = np.array(axis.values)[nodes]
    return values, places


def traces_of(
    rule: Rule, table: Table, entry: PlotEntry, curve: Plot, panel_axis: str | None, x_unit: Unit, y_unit: Unit
) -> Iterator[Trace]:
    """A trace of `curve` for each value of `panel_axis` and of the axes of its series."""
    values, places = _table_points(table)
    count = len(next(iter(values.values())))

    def shown(node: Node, unit: Unit) -> Array:
        in_si = evaluate(inline(node, rule.definitions, values), values)
        return np.broadcast_to(unit.from_si(in_si), count)

    x = shown(curve.x, rule.shown(x_unit))
    y = shown(curve.y, rule.shown(y_unit))
    y_to = None if curve.y_to is None else shown(curve.y_to, rule.shown(y_unit))
    z = None if curve.z is None else shown(curve.z, NO_UNIT)
    chosen = np.ones(count, bool)
    for name, wanted in curve.where.items():
        chosen &= np.isclose(values[name][:, None], wanted, rtol=1e-9, atol=0).any(axis=1)
    axes = {axis.name: axis for axis in labelled_axes(rule, table)}
    keys = [panel_axis, *entry.series] if panel_axis in axes else list(entry.series)
    groups = np.array([places[name] for name in keys]).reshape(len(keys), count).T  # (points, keys)
    for group in sorted({tuple(group) for group in groups[chosen].tolist()}):
        members = chosen & (groups == group).all(axis=1)
        if not np.isfinite(x[members] + y[members]).any():
            continue
        texts = [
            f"{axes[name].quantity.subject}: {axis_words(axes[name], place)}"
            for name, place in zip(keys, group, strict=True)
        ]
        panel = texts.pop(0) if panel_axis in axes else ""
        yield Trace(
            panel,
            label=", ".join(filter(None, [entry.label, *texts])),
            style=entry.style,
            x=x[members],
            y=y[members],
            y_to=None if y_to is None else y_to[members],
            z=None if z is None else z[members],
        )


def pens_of(traces: Sequence[Trace]) -> dict[str, Pen]:
    """A pen for each label. Lines and areas take the colours in turn, other styles are black, contours have none."""
    pens: dict[str, Pen] = {}
    coloured = 0
    for trace in traces:
        if trace.label in pens or trace.z is not None:
            continue
        if trace.style != "line":
            pens[trace.label] = Pen(BLACK, (2, 2) if trace.style == "dashed" else (), trace.style)
            continue
        colour = COLOURS[coloured % len(COLOURS)]
        dashes = _DASHES[coloured % len(_DASHES)]
        pens[trace.label] = Pen(colour, dashes, "line") if trace.y_to is None else Pen(colour, (), "area")
        coloured += 1
    return pens


def scale_of(
    entry: ScaleEntry, columns: Sequence[Array], marked: Sequence[float], declared: Unit, shown: Unit
) -> Scale:
    """Between the limits that `entry` gives in the `declared` unit, or else around the values in `columns`.

    In either case it reaches to the `marked` values.
    """
    if entry.limits and entry.has_limits:
        low, high = (shown.from_si(declared.to_si(end)) for end in entry.limits)
        return Scale(entry, shown, low, high).reaching(marked)
    values = np.concatenate([*columns, marked])
    values = np.log(values[values > 0]) if entry.log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    margin = MARGIN * (high - low) or 0.1 * abs(low) or 1.0
    ends = np.array([low - margin, high + margin])
    low, high = (np.exp(ends) if entry.log else ends).tolist()
    return Scale(entry, shown, low, high)
