"""What all plots share: their style, a canvas, and the way from that to an element of a page."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import matplotlib
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Canvas

from ..expressions.readable import digits

STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "text.parse_math": False,
}
BOX = (0.16, 0.145, 0.8, 0.81)  # The left, bottom, width and height of the axes, as shares of the canvas.
_SIZE = (4.6, 3.4)  # Of the canvas, in inches.


@contextmanager
def styled(salt: str) -> Iterator[None]:
    """Draw in the common style. `salt` fixes the ids within an SVG, so that it is the same in every run."""
    with matplotlib.rc_context({**STYLE, "svg.hashsalt": salt}):
        yield


def fonts_for(texts: Iterable[str]) -> list[str]:
    """For an image that no browser draws: the usual font, and those of this machine that have what it lacks."""
    chosen = ["sans-serif"]
    usual = font_manager.findfont(font_manager.FontProperties(family=chosen))
    lacking = _lacking(usual, {char for text in texts for char in text if not char.isspace()})
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        is_plain = font.style == "normal" and font.weight in (400, "normal") and "Last Resort" not in font.name
        if lacking and is_plain and (still_lacking := _lacking(font.fname, lacking)) != lacking:
            chosen.append(font.name)
            lacking = still_lacking
    return chosen


def _lacking(path: str, characters: set[str]) -> set[str]:
    """The `characters` that the font in a file has no glyph for."""
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # Matplotlib's list may name a font that is gone.
        return characters
    return {char for char in characters if not font.get_char_index(ord(char))}


def new_axes(box: tuple[float, float, float, float] = BOX) -> Axes:
    """Axes on a canvas of their own, of which they take the part `box`."""
    return Canvas(figsize=_SIZE).add_axes(box)


def _tick_text(value: float, _: object = None) -> str:
    return f"{value:,.0f}" if abs(value) < 1e7 and value % 1 == 0 else digits(value, 6)


def log_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a logarithmic `axis` from `low` to `high` with plain numbers, since no text is read as mathematics."""
    steps: tuple[float, ...]
    if high < 10 * low:
        steps = (1, 1.5, 2, 3, 4, 5, 7)
    elif high < 300 * low:
        steps = (1, 2, 5)
    else:
        steps = (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(ticker.FuncFormatter(_tick_text))
    axis.set_minor_locator(ticker.NullLocator())


def svg_of(axes: Axes) -> str:
    """The canvas of `axes` as an element of a page: on one line, with no size, styles or comments."""
    output = io.StringIO()
    with warnings.catch_warnings():
        # Text stays text, which the browser draws. Matplotlib's own font only measures it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support .* natively")
        cast(Canvas, axes.figure).savefig(output, format="svg", metadata={"Date": None})
    svg = re.sub(r"(?s)^.*?<svg[^>]*?(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", output.getvalue())
    svg = re.sub(r"(?s)<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->|(?<=<g) id=\"[^\"]*\"", "", svg)
    return re.sub(r"\s*\n\s*", " ", svg)
