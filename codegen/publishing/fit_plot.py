"""The plots of a fit, as an image."""

import io
from collections.abc import Sequence
from itertools import cycle

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fitting.plots import Plot
from .colours import COLOURS
from .drawing import STYLE, fonts_for, log_ticks

FORMATS = ("png", "svg", "pdf")


def plot_image(plots: Sequence[Plot], image_format: str) -> bytes:
    """The plots side by side, as the content of a file in one of `FORMATS`."""
    texts = [text for plot in plots for text in (plot.title, plot.x_label, plot.y_label, *plot.groups)]
    with matplotlib.rc_context(STYLE), matplotlib.rc_context({"font.family": fonts_for(texts)}):
        figure = Figure(figsize=(5.6 * len(plots), 4.4), layout="constrained")
        for axes, plot in zip(figure.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
            _draw(axes, plot)
        output = io.BytesIO()
        figure.savefig(output, format=image_format, dpi=130)
    return output.getvalue()


def _draw(axes: Axes, plot: Plot) -> None:
    if plot.line and plot.band:
        axes.fill_betweenx(
            plot.line.y, *plot.band, color=COLOURS[0], alpha=0.15, linewidth=0, label="Confidence bounds"
        )
    if plot.line:
        axes.plot(*plot.line, color=COLOURS[0], label="Fit")
    if plot.equality:
        axes.plot(*plot.equality, "--", color="#7f7f7f", linewidth=1, label="Equal to the prediction")
    for (label, rows), marker, colour in zip(plot.groups.items(), cycle("os^Dv"), cycle(COLOURS[1:])):
        axes.plot(plot.points.x[rows], plot.points.y[rows], marker, color=colour, markersize=4, label=label)
    if not plot.groups:
        axes.plot(*plot.points, "o", color="#1a1a1a", markersize=4, label="Data")
    if plot.run_outs and len(plot.run_outs.x):
        axes.plot(*plot.run_outs, ">", markerfacecolor="white", color=COLOURS[1], label="Run-outs")
    axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
    for axis, log in ((axes.xaxis, plot.log_x), (axes.yaxis, plot.log_y)):
        if log:
            log_ticks(axis, *axis.get_view_interval())
    if plot.ticks:
        axes.yaxis.set_major_locator(ticker.FixedLocator([tick.height for tick in plot.ticks]))
        axes.yaxis.set_major_formatter(ticker.FixedFormatter([tick.label for tick in plot.ticks]))
    axes.legend(frameon=False)
