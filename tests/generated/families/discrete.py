"""Rules with an integer input or a choice."""

import numpy as np

from generated.case import Demand
from generated.member import Member
from generated.shapes import Shape, by_option, trend
from generated.spans import Span


def integers_and_choices(draw):
    """One of the kinds below."""
    kinds = [
        _smooth_integer,
        _one_bad_integer,
        _choice_as_axis,
        _one_bad_integer,
        _bad_between_integers,
        _unseen_choice,
    ]
    return draw.turn(kinds)(draw)


def _count(way, marks=()):
    nodes = (2, 40) if way == "independent_of" else (2, 8, 20, 40)
    return Span("n", way, nodes, marks, integer=True)


def _smooth_integer(draw):
    n = _count(draw.pick(["up", "down", "log", "situations"]))
    member = Member(draw, [n])
    member.gain = trend(draw, n)
    return member.case(f"{n.way}, a smooth integer", Demand.TIGHT)


def _one_bad_integer(draw):
    """No grid of real numbers meets the one count at which the load is higher."""
    bad = draw.pick([3, 7, 13, 17, 23, 37])
    n = _count(draw.pick(["up", "linear", "bands", "situations", "independent_of"]), (bad,))
    member = Member(draw, [n])
    spike = Shape(f"if(n == {bad}, 1, 0)", lambda designs: 1.0 * (designs["n"].to_numpy() == bad))
    member.gain = trend(draw, n) * spike.scaled(1, draw.number(0.2, 0.6))
    return member.case(f"{n.way}, one bad integer")


def _bad_between_integers(draw):
    """The load is higher only at counts that no design can have."""
    n = _count(draw.pick(["up", "situations"]))
    member = Member(draw, [n])
    ripple = Shape("sin(pi * n)^2", lambda designs: np.sin(np.pi * designs["n"].to_numpy()) ** 2)
    member.gain = trend(draw, n) * ripple.scaled(1, 0.5)
    return member.case(f"{n.way}, bad only between integers", Demand.USABLE)


def _grades(draw):
    return {"plain": 1.0, "notched": draw.number(1.1, 1.3), "welded": draw.number(1.4, 1.8)}


def _choice_as_axis(draw):
    grades = _grades(draw)
    member = Member(draw, [Span("detail", "choice", tuple(grades))])
    member.gain = by_option("detail", grades)
    return member.case("a choice as an axis", Demand.TIGHT)


def _unseen_choice(draw):
    """The table is built for the default option alone."""
    grades = _grades(draw)
    member = Member(draw, [])
    member.gain = by_option("detail", grades, default="plain")
    return member.case("a choice left at its default", unseen={"detail": tuple(grades)})
