"""Rules whose β dips between the nodes."""

from generated.case import Demand
from generated.draw import short
from generated.member import Member
from generated.rule_text import forms_for
from generated.shapes import bump, stairs, trend
from generated.spans import CONTINUOUS_WAYS, both_sides, draw_span

WIDTHS = (0.01, 0.01, 0.02, 0.05, 0.1, 0.25)
PROFILES = ("bell", "resonance", "tent")


def _bumped_span(draw, name, way, width, count=None):
    """A span, and a bump somewhere in it whose width is a share of the span's."""
    span = draw_span(draw, name, way, count)
    centre = short(span.at(draw.number(0.04, 0.96)))
    shape = bump(name, centre, width * (span.high - span.low), draw.pick(PROFILES))
    return span.marked(shape.marks), shape


def in_the_mean(draw):
    """The mean load has a bump."""
    width = draw.pick(WIDTHS)
    x, shape = _bumped_span(draw, "x", draw.turn(CONTINUOUS_WAYS), width)
    member = Member(draw, [x])
    member.gain = trend(draw, x) * shape.scaled(1, draw.pick([0.04, 0.15, 0.4, 1.0]))
    return member.case(f"{x.way}, {width:.0%} wide")


def in_the_scatter(draw):
    """The load's COV has a bump, so nothing shows at the nominal values."""
    width = draw.pick(WIDTHS)
    x, shape = _bumped_span(draw, "x", draw.turn(CONTINUOUS_WAYS), width)
    member = Member(draw, [x])
    member.gain = trend(draw, x)
    member.cov_load = shape.scaled(draw.number(0.1, 0.2), draw.number(0.03, 0.2))
    return member.case(f"{x.way}, {width:.0%} wide")


def in_two_inputs(draw):
    """A bump that shows only where two inputs are both near its centre."""
    width = draw.pick([0.03, 0.05, 0.1, 0.25])
    x, along_x = _bumped_span(draw, "x", draw.turn(CONTINUOUS_WAYS), width, count=3)
    ways = [way for way in CONTINUOUS_WAYS if forms_for([x.way, way])]
    y, along_y = _bumped_span(draw, "y", draw.pick(ways), width, count=3)
    member = Member(draw, [x, y])
    member.gain = trend(draw, x) * (along_x * along_y).scaled(1, draw.number(0.2, 0.8))
    return member.case(f"{x.way} and {y.way}, {width:.0%} wide")


def cut_out_by_scope(draw):
    """The rule's scope leaves out the bad zone, which lies between two nodes, so the rule must build."""
    x = draw_span(draw, "x", draw.turn(CONTINUOUS_WAYS), count=3)
    gap = x.nodes[1] - x.nodes[0]
    centre = short(x.low + gap * draw.number(0.35, 0.65))
    reach = gap * draw.number(0.1, 0.25)
    start, end = short(centre - reach), short(centre + reach)
    if draw.pick([True, False]):
        shape = bump("x", centre, reach / 2)
    else:
        shape = stairs("x", [short(centre - reach / 2), short(centre + reach / 2)], [0, 1, 0], "if")
    x = x.marked([centre, *shape.marks, *both_sides([start, end])])
    member = Member(draw, [x])
    member.gain = trend(draw, x) * shape.scaled(1, draw.number(0.5, 2))
    member.rule.sections.append(f'[[scope]]\nrequire = "x <= {start} or x >= {end}"\nreason = "x is in the bad zone"')
    return member.case(x.way, Demand.USABLE, in_scope=lambda places: (places["x"] < start) | (places["x"] > end))
