"""Rules with nothing to hide. They must build, accept designs everywhere, and waste little."""

from generated.case import Demand
from generated.member import Member
from generated.shapes import constant, power, trend
from generated.spans import AXIS_WAYS, RANGE_WAYS, draw_span, span_over


def one_axis(draw):
    """A gentle trend along one axis, for each way of reading it."""
    x = draw_span(draw, "x", draw.turn(AXIS_WAYS))
    member = Member(draw, [x])
    member.gain = trend(draw, x)
    return member.case(x.way, Demand.TIGHT)


def axis_and_range(draw):
    """The scatter follows an axis, and the mean follows situations or is independent of a range."""
    x = draw_span(draw, "x", draw.pick(AXIS_WAYS))
    y = draw_span(draw, "y", draw.turn(RANGE_WAYS), count=draw.pick([2, 3]))
    member = Member(draw, [x, y])
    member.cov_load = constant(draw.number(0.15, 0.25)) * trend(draw, x)
    member.gain = trend(draw, y)
    return member.case(f"{x.way} and {y.way}", Demand.TIGHT)


def many_decades(draw):
    """A power law over three to six decades."""
    way = draw.turn(["log", "up", "down", "bands", "situations", "independent_of"])
    x = span_over("x", way, 0.01, 10 ** draw.pick([1, 2, 4]), 4, log=True)
    loads = span_over("load", "independent_of", 0.01, 1e5, 2, log=True)
    member = Member(draw, [x], loads=loads)
    if way != "independent_of":
        exponent = draw.number(0.02, 0.05)
        member.gain = power(x, -exponent if way == "down" else exponent)
    return member.case(way, Demand.TIGHT)
