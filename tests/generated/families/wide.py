"""Rules with a range of many decades, in a small part of which β is lower."""

import numpy as np

from generated.draw import short
from generated.member import Member
from generated.shapes import Shape, bump, quantity
from generated.spans import span_over


def wide_range(draw):
    """One of the three kinds below."""
    return draw.turn([_fixed_std, _bump_in_a_low_decade, _one_corner])(draw)


def _fixed_std(draw):
    """The resistance has a fixed standard deviation, which matters most for small loads."""
    low = draw.pick([1, 10, 100])
    loads = span_over("load", "independent_of", low, low * 10 ** draw.pick([1, 3, 4]), 2, log=True)
    member = Member(draw, [], "factors", "normal", loads)
    member.std_resistance = short(low * draw.pick([0.01, 0.03, 0.1]))
    return member.case("a fixed std")


def _bump_in_a_low_decade(draw):
    """A bump that is broad in logarithms, and lost on an even grid."""
    way = draw.pick(["log", "linear", "up", "bands", "situations", "independent_of"])
    x = span_over("x", way, 0.001, 1000, 3, log=True)
    centre = short(x.at(draw.number(0.08, 0.42)))
    member = Member(draw, [x.marked([centre])])
    member.gain = bump("x", centre, centre * draw.number(0.3, 0.8)).scaled(1, draw.number(0.2, 0.6))
    return member.case(f"{way}, a bump in a low decade")


def _one_corner(draw):
    """β falls only where three inputs are all at the far end of their ranges."""
    spans = [span_over(name, "independent_of", 0.01, 100, 2, log=True) for name in "xyz"]
    member = Member(draw, spans)
    nearness = quantity("x") * quantity("y") * Shape("1e-6 / z", lambda designs: 1e-6 / designs["z"].to_numpy())
    capped = Shape(f"min({nearness.text}, 3)", lambda designs: np.minimum(nearness.value(designs), 3))
    member.gain = capped.scaled(1, draw.number(0.1, 0.4))
    return member.case("one corner of three ranges")
