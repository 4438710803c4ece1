"""The page of `psfgen assess`: the worst design, the situations, and β against each quantity that moves it."""

import numpy as np
from matplotlib.axes import Axes

from ...arrays import Array, Index
from ...assessment.findings import Findings, least_in_each
from ...assessment.region import DEPTH, Coordinate, Region
from ...assessment.situations import Situations
from ...checking.plan import Plan
from ...results.reliability import AssessResult, Group
from ...rulebook.rule import Rule
from ..colours import BLACK, COLOURS
from ..drawing import log_ticks, new_axes, styled, svg_of
from ..templating import Templates
from ..terminal.assessment import group_name, verdict_sentence
from ..wording import Wording

_DOTS = 350  # Designs drawn at random in a plot.
_BINS = 60  # Stretches of a plot, of each of which the least reliable design is drawn too.
_MOST_GROUPS = 30
_NEARLY_ZERO = 1e-4  # Of a coordinate's knee.
_MATTERS = 0.02  # A quantity gets a plot if the least β changes by this much along it.
_RED = "#b3261e"


def assessment_page(
    templates: Templates,
    plan: Plan,
    result: AssessResult,
    region: Region,
    tried: Findings,
    worst: Findings,
    situations: Situations | None,
) -> str:
    """The HTML, by `templates`, of the `result` for the check `plan`, with a histogram of any `situations`.

    `tried` are all the designs that the search measured in `region`, and `worst` the one that `result` names.
    """
    say = templates.wording
    shown = tried.take((tried.fractions[:, DEPTH] == 0) & np.isfinite(tried.beta))
    values = region.values(shown.points)
    at_worst = region.values(worst.points)
    varying = [c for c in region.coordinates if len(shown) and np.ptp(values[c.name]) > 0]
    plots, flat = [], []
    with styled("assessment"):
        for coordinate in varying:
            own = values[coordinate.name]
            if _least_varies(own, shown.excess):
                svg = _scatter(say, plan.rule, coordinate, own, shown, float(at_worst[coordinate.name][0]), worst)
                plots.append({"title": coordinate.quantity.subject, "svg": svg})
            else:
                flat.append(coordinate.name)
        histogram = _histogram(say, situations) if situations and result.mean_beta is not None else ""
        by_group = _groups(result.groups) if 0 < len(result.groups) <= _MOST_GROUPS else ""
    drawings = {"plots": plots, "flat": flat, "histogram": histogram, "by_group": by_group}
    return templates.rule_page(
        "assessment.html", plan.rule, plan=plan, result=result, verdict=verdict_sentence(result), **drawings
    )


def _bins(values: Array, count: int) -> Index:
    """The bin of each of `values`, among `count` that hold about as many each. Equal values share one."""
    return np.searchsorted(np.unique(np.quantile(values, np.linspace(0, 1, count + 1))), values, side="right")


def _least_varies(values: Array, excess: Array) -> bool:
    """Whether the lower edge of `excess` moves along `values`: its least and its lowest tenth, or its least by much."""
    bins = _bins(values, 6)
    floors = [np.quantile(excess[bins == one], [0, 0.1]) for one in np.unique(bins) if (bins == one).sum() > 5]
    if len(floors) < 2:
        return True
    of_least, of_lowest_tenth = np.ptp(floors, axis=0)
    return bool(min(of_least, of_lowest_tenth) > _MATTERS or of_least > 10 * _MATTERS)


def _beta_label(say: Wording, found: Findings) -> str:
    return "β" if np.isnan(found.target).all() else say("assessment.excess")


def _scatter(
    say: Wording, rule: Rule, coordinate: Coordinate, values: Array, shown: Findings, at_worst: float, worst: Findings
) -> str:
    """A sample of the designs, and the least reliable of each stretch."""
    quantity = coordinate.quantity
    unit = rule.shown(quantity.unit)
    axes = new_axes()
    lowest = least_in_each(_bins(values, _BINS), shown.excess)
    rows = np.union1d(lowest, np.random.default_rng(0).permutation(len(shown))[:_DOTS])
    x = unit.from_si(values)
    axes.plot(x[rows], shown.excess[rows], ".", color=COLOURS[0], alpha=0.45, markersize=4, markeredgewidth=0)
    axes.plot(unit.from_si(at_worst), worst.excess, "o", color=_RED, markersize=6, clip_on=False)
    if not np.isnan(shown.target).all():
        axes.axhline(0, color=BLACK, linewidth=1)
    low = min(shown.excess.min(), worst.excess[0])
    high = np.quantile(shown.excess, 0.95)  # A few very safe designs would flatten the rest.
    if np.isfinite(low):
        axes.set_ylim(low - 0.08 * (high - low) - 0.02, high + 0.15 * (high - low) + 0.02)
    _set_x_scale(axes, coordinate, values, x)
    axes.set(xlabel=quantity.name + unit.bracketed, ylabel=_beta_label(say, shown))
    return svg_of(axes)


def _set_x_scale(axes: Axes, coordinate: Coordinate, values: Array, x: Array) -> None:
    """By option, in logarithms where the designs span decades, or else evenly. `x` are the SI `values` as shown."""
    quantity = coordinate.quantity
    from_zero = abs(values.min()) < _NEARLY_ZERO * coordinate.knee
    positive = x[values > _NEARLY_ZERO * coordinate.knee]
    lowest_fifth = np.quantile(positive, 0.2) if positive.size else np.inf
    if quantity.options:
        places = np.unique(values)
        axes.set_xticks(places, [quantity.show(place) for place in places], rotation=25 if len(places) > 4 else 0)
        axes.set_xlim(places[0] - 0.5, places[-1] + 0.5)
    elif not from_zero and x.min() > 0 and x.max() > 30 * x.min():
        axes.set_xscale("log")
        log_ticks(axes.xaxis, x.min(), x.max())
    elif from_zero and x.max() > 200 * lowest_fifth:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(lowest_fifth)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(left=0)
    else:
        axes.locator_params(axis="x", nbins=6)


def _histogram(say: Wording, situations: Situations) -> str:
    found = situations.found
    axes = new_axes()
    known = np.isfinite(found.excess)
    weights = 100 * situations.weights[known] / situations.weights.sum()
    axes.hist(found.excess[known], bins=20, weights=weights, color=COLOURS[0], rwidth=0.92)
    if not np.isnan(found.target).all():
        axes.axvline(0, color=BLACK, linewidth=1)
    axes.set(xlabel=_beta_label(say, found), ylabel=say("assessment.share"))
    return svg_of(axes)


def _groups(groups: tuple[Group, ...]) -> str:
    """The mean β of each group with its spread, and its least β, from top to bottom."""
    axes = new_axes((0.3, 0.145, 0.66, 0.81))  # With room for the names.
    places = -np.arange(len(groups))
    means = np.array([group.mean_beta for group in groups], float)
    spreads = np.array([group.spread for group in groups], float)
    axes.errorbar(means, places, xerr=spreads, fmt="o", color=COLOURS[0], markersize=5, capsize=2)
    axes.plot([group.least_beta for group in groups], places, "|", color=_RED, markersize=9, markeredgewidth=2)
    axes.set_yticks(places, [group_name(group) for group in groups], fontsize=min(9, 170 / len(groups)))
    axes.set(xlabel="β")
    return svg_of(axes)
