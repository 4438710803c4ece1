"""Rules whose cells are right, and whose check reads them wrongly."""

import numpy as np

from generated.case import Demand
from generated.draw import short
from generated.member import Member
from generated.rule_text import LIMIT_FORMS
from generated.shapes import Shape, power
from generated.spans import Span, draw_span


def wrong_way(draw):
    """`up` or `down` takes the unsafe neighbour: everywhere, over a part of the axis, or past its end."""
    way, where = draw.turn(
        [(way, where) for where in ("everywhere", "in part", "past the end") for way in ("up", "down")]
    )
    x = draw_span(draw, "x", way)
    sign = 1 if way == "up" else -1
    exponent = draw.number(0.1, 0.5)
    if where == "everywhere":
        gain = power(x, -sign * exponent)
    elif where == "in part":
        gain = _valley(short(x.at(0.5 - sign * draw.number(0.2, 0.4))), exponent)
    else:
        gain = _valley(x.low if way == "up" else x.high, exponent)
    member = Member(draw, [x])
    member.gain = gain
    return member.case(f"{way}, wrong {where}")


def _valley(bottom, exponent):
    """1 at the bottom, and rising to both sides."""
    text = f"max(x / {bottom}, {bottom} / x)^{exponent}"
    return Shape(text, lambda designs: np.exp(exponent * np.abs(np.log(designs["x"].to_numpy() / bottom))))


def clamped_lookup(draw):
    """The lookup clamps x to the axis while β goes on changing: for the worse, or harmlessly for the better."""
    clamp, is_harmless = draw.turn([("max", False), ("min", False), ("max", True), ("both", False)])
    x = draw_span(draw, "x", draw.pick(["linear", "log"]))
    member = Member(draw, [x], draw.pick(LIMIT_FORMS))
    sign = 1 if clamp == "min" or is_harmless else -1
    member.gain = power(x, sign * draw.number(0.1, 0.3))
    at = {"max": f"max(x, {x.low})", "min": f"min(x, {x.high})", "both": f"min(max(x, {x.low}), {x.high})"}[clamp]
    member.rule.lookup_at = f'x = "{at}"'
    if is_harmless:
        return member.case(f"{x.way}, {clamp}, harmless", Demand.USABLE)
    return member.case(f"{x.way}, {clamp}")


def misused_limit(draw):
    """The check allows more than its limit table gives, or reads the table at the wrong place."""
    variant = draw.turn(["a multiple", "an offset", "the wrong side", "a waiver", "the wrong x", "the wrong target"])
    x = draw_span(draw, "x", draw.pick(["up", "linear"]))
    member = Member(draw, [x], "required" if variant == "an offset" else "allowable")
    member.gain = power(x, draw.number(0.2, 0.4))
    rule = member.rule
    if variant == "a multiple":
        rule.require = f"load <= {draw.pick([1.03, 1.1])} * tabulated"
    elif variant == "an offset":
        rule.require = f"resistance + {draw.number(10, 30)} >= tabulated"
    elif variant == "the wrong side":
        rule.require = "load >= tabulated"
    elif variant == "a waiver":
        rule.require = f"load <= if(x > {short(x.at(draw.number(0.7, 0.95)))}, 1.2, 1) * tabulated"
    elif variant == "the wrong x":
        rule.lookup_at = f'x = "max(0.7 * x, {x.low})"'
    else:
        rule.spans[0] = Span("target_beta", "up", (3.1, 3.8))
        rule.lookup_at = "target_beta = 3.1"
    return member.case(f"{x.way}, {variant}")
