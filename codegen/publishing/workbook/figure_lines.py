"""A figure's fixed curves, pens and scales, as the page has them, for a chart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...edition.table import Table
from ...rulebook.figure import Figure
from ...rulebook.rule import Rule
from ..traces import MARGIN, Pen, Scale, Trace, pens_of, scale_of, traces_of


@dataclass(frozen=True)
class Lines:
    """The fixed curves of each panel by its title, a pen for each label, and the scales that all panels share."""

    panels: Mapping[str, list[Trace]]
    pens: Mapping[str, Pen]
    x: Scale
    y: Scale


def lines_of(rule: Rule, tables: Mapping[str, Table], figure: Figure) -> Lines | None:
    """Those of a `figure`; None if neither the `tables` that were built nor a design give it a curve."""
    built = [curve for curve in figure.curves if curve.table in tables]
    entry, units, none = figure.entry, figure.units, np.empty(0)
    fixed = [
        one for curve in built for one in traces_of(rule, tables[curve.table], curve.entry, curve, entry.panels, *units)
    ]
    live = [Trace("", curve.entry.label, curve.entry.style, none, none) for curve in figure.design_curves]
    if not fixed and not live:
        return None
    titles = list(dict.fromkeys(trace.panel for trace in fixed if trace.panel)) or [""]
    panels = {title: [trace for trace in fixed if trace.panel in ("", title)] for title in titles}
    across = [none, *(trace.x for trace in fixed)]
    up = [none, *(values for trace in fixed for values in (trace.y, trace.y_to) if values is not None)]
    x = scale_of(entry.x, across, [], units[0], rule.shown(units[0]))
    y = scale_of(entry.y, up, [], units[1], rule.shown(units[1]))
    return Lines(panels, pens_of([*fixed, *live]), _from_a_round_number(x), _from_a_round_number(y))


def _from_a_round_number(scale: Scale) -> Scale:
    """A spreadsheet counts its ticks from the low end of a scale. The margin around a curve is given up for that."""
    share = 0 if scale.entry.has_limits else MARGIN / (1 + 2 * MARGIN)
    if scale.entry.log:
        low, high = math.log10(scale.low), math.log10(scale.high)
        return replace(scale, low=10.0 ** math.floor(low + share * (high - low) + 1e-9), high=_short(scale.high))
    low = scale.low + share * (scale.high - scale.low)
    return replace(scale, low=_short(tick_below(low, scale.high)), high=_short(scale.high))


def tick_below(low: float, high: float) -> float:
    """The last tick that is not above `low`, of round ticks that part the way to `high` into up to eight steps."""
    least_step = (high - low) / 8
    if not least_step > 0:
        return low
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step * (1 - 1e-9))
    return step * math.floor(low / step + 1e-9)


def _short(value: float) -> float:
    """Without the last digits, in which machines differ."""
    return float(f"{value:.8g}")
