"""The plots of a list's summary. Points that would cover each other are drawn once, so a plot's size is bounded."""

import re
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from ...arrays import Array, Index, Mask
from ...checking.batch import Batch
from ...checking.features.limit_curves import FlawChart, FlawGroup
from ...checking.limits import Cause
from ...checking.solving.trials import has_verdict
from ...checking.verdict import Verdict
from ...rulebook.rule import Rule
from ..colours import BLACK, COLOURS
from ..drawing import log_ticks, new_axes, styled, svg_of

_CELLS = (64, 44)  # Across and up: of the points of one kind in such a cell, the first is drawn.
_CELLS_ALONG = (140, 30)
_MOST_UNTHINNED = 500
_WIDE_SIZE, _WIDE_BOX = (9.2, 2.9), (0.08, 0.17, 0.9, 0.78)
_HIGHEST_UTILISATION = 3.0  # A greater one is drawn at this height.


@dataclass(frozen=True)
class Mark:
    """How the designs in `rows` are drawn. The shapes tell them apart in black and white too."""

    label: str
    """Its key in the section `summary` of the wording."""
    marker: str
    sign: str
    """The marker as a character, for the key."""
    colour: str
    rows: Mask


def marks_of(batch: Batch) -> list[Mark]:
    """A mark for each kind of design that a list has, the gravest last."""
    outcome, repaired = batch.outcome, batch.repaired
    marks = [
        Mark("repaired", "s", "■", COLOURS[6], repaired),
        Mark("pass", "o", "●", COLOURS[0], has_verdict(outcome, Verdict.PASS) & ~repaired),
        Mark("out-of-scope", "D", "◆", COLOURS[3], has_verdict(outcome, Verdict.OUT_OF_SCOPE) & ~repaired),
        Mark("fail", "^", "▲", COLOURS[1], has_verdict(outcome, Verdict.FAIL) & ~repaired),
    ]
    return [mark for mark in marks if mark.rows.any()]


def flaw_plot(rule: Rule, chart: FlawChart, group: FlawGroup, marks: list[Mark]) -> str:
    """The flaws of a `group` by length and depth, with their limit, as SVG. All groups have the same axes."""
    across, up = (rule.shown(rule.quantities[name].unit) for name in (chart.length, chart.depth))
    lengths, depths = across.from_si(chart.curve_lengths), up.from_si(chart.depths)
    with styled(f"flaws {group.drawn_for}"):
        axes = new_axes()
        axes.set(xscale="log", xlim=(lengths[0], lengths[-1]))
        axes.set(xlabel=_label(rule, chart.length), ylabel=_label(rule, chart.depth))
        log_ticks(axes.xaxis, lengths[0], lengths[-1])
        heights = np.concatenate([part for one in chart.groups for part in (depths[one.rows], _curve(one))])
        axes.set_ylim(min(0, np.nanmin(heights)), 1.06 * np.nanmax(heights) or 1)
        curve = _curve(group)
        by_requirement = np.array([bool(one.end and one.end.cause is Cause.REQUIREMENT) for one in group.limits])
        axes.plot(lengths, curve, "--", color=BLACK, linewidth=1, zorder=4)
        axes.plot(lengths, np.where(by_requirement, curve, np.nan), color=BLACK, linewidth=1.6, zorder=4)
        _draw_points(axes, np.maximum(across.from_si(chart.lengths), lengths[0]), depths, group.rows, marks, _CELLS)
        return _compact(svg_of(axes))


def utilisation_plot(batch: Batch, places: Array, across: str, up: str, worst_first: Index, marks: list[Mark]) -> str:
    """The utilisation of each design at its place, as SVG. A design that has none stands on the upper edge."""
    utilisation = np.minimum(batch.outcome.utilisation, _HIGHEST_UTILISATION)
    top = 1.12 * max(1.0, np.nan_to_num(utilisation).max())
    rows = worst_first[~has_verdict(batch.outcome, Verdict.ERROR)[worst_first]]
    with styled("utilisation"):
        axes = _wide_axes(places, across, up)
        axes.set_ylim(0, top)
        axes.axhline(1, color=BLACK, linewidth=1.2, zorder=4)
        heights = np.where(np.isnan(utilisation), top, np.clip(utilisation, 0, None))
        _draw_points(axes, places, heights, rows, marks, _CELLS_ALONG)
        return _compact(svg_of(axes))


def limit_plot(places: Array, across: str, limits: Array, up: str, worst_first: Index, marks: list[Mark]) -> str:
    """The `limits` of the designs at their places, as SVG. `across` and `up` label the axes."""
    with styled("limits"):
        axes = _wide_axes(places, across, up)
        lowest, highest = float(np.nanmin(limits)), float(np.nanmax(limits))
        axes.set_ylim(min(0, 1.08 * lowest), max(0, 1.08 * highest) or 1)
        _draw_points(axes, places, limits, worst_first, marks, _CELLS_ALONG)
        return _compact(svg_of(axes))


def _wide_axes(places: Array, across: str, up: str) -> Axes:
    axes = Canvas(figsize=_WIDE_SIZE).add_axes(_WIDE_BOX)
    first, last = np.nanmin(places), np.nanmax(places)
    margin = 0.02 * (last - first) or 1
    axes.set(xlabel=across, ylabel=up, xlim=(first - margin, last + margin))
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    return axes


def _label(rule: Rule, name: str) -> str:
    quantity = rule.quantities[name]
    return quantity.subject + rule.shown(quantity.unit).bracketed


def _curve(group: FlawGroup) -> Array:
    """In the unit shown; NaN where no depth passes, or all do."""
    side = group.side
    return np.array([one.end.value if one.end and one.end.side is side else np.nan for one in group.limits], float)


def _draw_points(axes: Axes, x: Array, y: Array, rows: Index, marks: list[Mark], cells: tuple[int, int]) -> None:
    """Draw the designs in `rows`, of which the worst come first, on `axes` whose limits are set."""
    rows = rows[~np.isnan(x[rows] + y[rows])]
    size = 4.5 if len(rows) <= _MOST_UNTHINNED else 3
    for mark in marks:
        own = rows[mark.rows[rows]]
        if len(own) > _MOST_UNTHINNED:
            shares = (axes.transScale + axes.transLimits).transform(np.column_stack([x[own], y[own]]))
            own = own[np.unique(np.floor(shares * cells), axis=0, return_index=True)[1]]
        axes.plot(x[own], y[own], mark.marker, color=mark.colour, markersize=size, markeredgewidth=0, clip_on=False)


def _compact(svg: str) -> str:
    """Without the digits that no printer shows."""
    return re.sub(r'(?<=[xy]=")(-?\d+\.\d)\d+', r"\1", svg)
