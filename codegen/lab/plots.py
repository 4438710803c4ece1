"""The plots of a sweep: a cell's results, and β, against the assumption."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..edition.table import Table
from ..publishing.colours import BLACK, COLOURS
from ..publishing.drawing import new_axes, styled, svg_of
from ..workflows.sweeping import Delivered, SweepPoint

_MARKERS = "osD^vP*"


@dataclass(frozen=True)
class Line:
    """A value for each point of a sweep; NaN where it has none."""

    label: str
    values: list[float]
    colour: str
    marker: str = "o"
    style: str = "-"


@dataclass(frozen=True)
class Plot:
    """`svg` is an element of a page."""

    title: str
    svg: str


def sweep_plots(points: Sequence[SweepPoint], table: Table, cell: int, x_label: str, present: float) -> list[Plot]:
    """Of the row `cell` of the tables of some `points`, which are like `table`. The `present` value is marked."""
    x = [point.value for point in points]
    plots = []
    with styled("sweep"):
        for title, y_label, lines in (*_results(points, table, cell), *_betas(points, cell)):
            if drawn := [line for line in lines if np.isfinite(line.values).any()]:
                plots.append(Plot(title, _drawn(x, drawn, x_label, y_label, present)))
    return plots


def _results(points: Sequence[SweepPoint], table: Table, cell: int) -> Iterator[tuple[str, str, list[Line]]]:
    """A plot for each unit, and one for the evidence of a table that has no other β."""
    has_beta = any(point.calibrated for point in points)
    groups: dict[tuple[str, str], list[Line]] = {}
    for name, column in table.columns.items():
        if column.evidence and has_beta:
            continue
        unit = column.quantity.unit
        values = [unit.from_si(p.table.columns[name].values[cell]) if p.table else np.nan for p in points]
        title = "Evidence in this cell" if column.evidence else "The table in this cell"
        lines = groups.setdefault((title, f"Value{unit.bracketed}"), [])
        style = len(lines) % len(COLOURS)
        lines.append(Line(column.quantity.symbol.replace("_", "") or name, values, COLOURS[style], _MARKERS[style]))
    return ((title, y_label, lines) for (title, y_label), lines in groups.items())


def _betas(points: Sequence[SweepPoint], cell: int) -> Iterator[tuple[str, str, list[Line]]]:
    calibrated, kept = [point.calibrated for point in points], [point.kept for point in points]

    def series(found: list[Delivered | None], pick: Callable[[Delivered], float]) -> list[float]:
        return [pick(one) if one else np.nan for one in found]

    def lines(least: Callable[[Delivered], float], mean: Callable[[Delivered], float]) -> list[Line]:
        return [
            Line("Calibrated anew, least", series(calibrated, least), COLOURS[0]),
            Line("Calibrated anew, mean", series(calibrated, mean), COLOURS[0], "o", ":"),
            Line("Start kept, least", series(kept, least), COLOURS[1], "s"),
            Line("Start kept, mean", series(kept, mean), COLOURS[1], "s", ":"),
        ]

    target = Line("Target", series(calibrated, lambda one: one.target[cell]), BLACK, "", "--")
    yield "β in this cell", "β", [*lines(lambda one: one.least[cell], lambda one: one.mean[cell]), target]
    zero = Line("Target", series(calibrated, lambda one: 0.0), BLACK, "", "--")
    whole = lines(lambda one: one.least_excess, lambda one: one.mean_excess)
    yield "β over the whole table", "β less its target", [*whole, zero]


def _drawn(x: list[float], lines: list[Line], x_label: str, y_label: str, present: float) -> str:
    legend_rows = (len(lines) + 1) // 2
    axes = new_axes((0.16, 0.145, 0.8, max(0.4, 0.82 - 0.06 * legend_rows)))
    for line in lines:
        axes.plot(x, line.values, line.style, color=line.colour, marker=line.marker, markersize=4, label=line.label)
    if x[0] <= present <= x[-1]:
        axes.axvline(present, color="#7d8894", linewidth=1, zorder=1)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="lower left", bbox_to_anchor=(-0.05, 1.01), ncols=2, frameon=False, borderaxespad=0)
    return svg_of(axes)
