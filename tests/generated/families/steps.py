"""Rules whose β jumps."""

from dataclasses import replace

from generated.draw import short
from generated.member import Member
from generated.shapes import floor_window, stairs, trend, whole_periods
from generated.spans import CONTINUOUS_WAYS, draw_span

WRITINGS = ("steps", "if", "floor")


def staircase(draw):
    """Steps between the nodes, against a trend that hides them from the nodes' side."""
    x = draw_span(draw, "x", draw.turn(CONTINUOUS_WAYS))
    written = draw.pick(WRITINGS)
    if written == "floor":
        period = short((x.high - x.low) * draw.number(0.15, 0.45))
        shape = whole_periods(x, period).scaled(1, draw.number(0.03, 0.1))
    else:
        limits = [short(x.at(draw.number(start, start + 0.25))) for start in (0.05, 0.35, 0.7)]
        shape = stairs("x", limits, [draw.number(1, 1.4) for _ in range(4)], written)
    member = Member(draw, [x.marked(shape.marks)])
    member.gain = trend(draw, x) * shape
    return member.case(f"{x.way}, {written}")


def narrow_window(draw):
    """Two steps close together, with a higher load or more scatter between them."""
    x = draw_span(draw, "x", draw.turn(CONTINUOUS_WAYS))
    written = draw.pick(WRITINGS)
    share = draw.pick([0.003, 0.01, 0.03])
    start = short(x.at(draw.number(0.05, 0.9)))
    width = short(share * (x.high - x.low))
    if written == "floor":
        shape = floor_window("x", start, width)
    else:
        shape = stairs("x", [start, round(start + width, 8)], [0, 1, 0], written)
    member = Member(draw, [x.marked(shape.marks)])
    member.gain = trend(draw, x)
    if draw.pick([True, True, False]):
        member.gain *= shape.scaled(1, draw.number(0.1, 0.6))
    else:
        member.cov_load = shape.scaled(0.15, draw.number(0.05, 0.2))
    return member.case(f"{x.way}, {written}, {share:.1%} wide")


def in_the_adjusted_quantity(draw):
    """β is not monotone in the adjusted quantity, so a design inside the limit can be worse than one on it."""
    form, is_window = draw.turn(
        [(form, flag) for flag in (True, False) for form in ("factors", "allowable", "required")]
    )
    member = Member(draw, [], form)
    name = member.rule.drive.name
    # Each range lies on the passing side of the limit for a gain of 1.
    start = draw.number(*{"factors": (100, 1500), "allowable": (22, 28), "required": (340, 420)}[form])
    height = draw.number(2.5, 3.5)
    if is_window:
        limits, values = [start, short(start * draw.number(1.03, 1.15))], [1, height, 1]
    elif form == "allowable":
        limits, values = [start], [height, 1]
    else:
        limits, values = [start], [1, height]
    member.gain = stairs(name, limits, values, draw.pick(["steps", "if"]), of=f"nominal({name})")
    member.rule.drive = replace(member.rule.drive, marks=member.gain.marks)
    return member.case("a window" if is_window else "one step")
