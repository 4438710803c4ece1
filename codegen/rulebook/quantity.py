"""A named quantity of a rule, and the values that it may take."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Literal, overload

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError, suggest
from ..expressions.tree import Node, Number, call
from ..text import key, plain, quoted, words_of
from ..units.quantities import read_value
from ..units.unit import NO_UNIT, Unit

# Two values this close are one: 10 % is 0.1, and 0.2 in is 5.08 mm.
TOLERANCE = 1e-9

NOT_A_NUMBER = call("sqrt", -1)
"""An expression that is undefined in Python, the workbook and the page alike."""

LEADING_LOAD = "leading_load"
# What a lookup does between two values of an axis.
Between = Literal["exact", "up", "down", "linear", "log", "bands"]


def is_given(name: str) -> Node:
    """An expression that is 1 where `name` has a value and 0 where it has none; it is never undefined itself."""
    return call("holds", call("==", name, name))


def design_name(name: str) -> str:
    """The name of a quantity's factored value."""
    return f"design({name})"


def random_name(name: str) -> str:
    """The name of a quantity's value where the variables are at random values."""
    return f"random({name})"


def draw_name(name: str) -> str:
    """The name of the value that is drawn from a variable's distribution."""
    return f"draw({name})"


@dataclass(frozen=True)
class Quantity:
    """Anything with a name. A choice has `options`, and its value is the place of one of them."""

    name: str
    unit: Unit = NO_UNIT
    symbol: str = ""
    description: str = ""
    options: tuple[str, ...] = ()
    labels: tuple[tuple[str, float], ...] = ()
    """Words for special values of a number, each with its value in SI."""

    @property
    def subject(self) -> str:
        """The description without what qualifies it: 'Stress' of 'Stress, mean'."""
        return self.description.replace(";", ",").partition(",")[0] or self.name

    @property
    def clause(self) -> str:
        """The description as it stands within a sentence: 'the part is a plate' of 'The part is a plate'."""
        is_word = self.description[1:2].islower()  # And not a symbol, such as T0.
        return self.description[0].lower() + self.description[1:] if is_word else self.description

    def label_of(self, value: float) -> str:
        """The word for a value in SI: its option or its label. Empty if it has none."""
        if self.options:
            return self.options[int(value)]
        return next((word for word, own in self.labels if math.isclose(value, own, rel_tol=TOLERANCE)), "")

    def value_of_label(self, typed: object) -> float | None:
        """The value in SI of the label that was `typed`, in any case; None if it is no label."""
        if not self.labels or not isinstance(typed, str):
            return None
        return next((value for word, value in self.labels if word.casefold() == typed.strip().casefold()), None)

    def show(self, value: float, digits: int = 6) -> str:
        """A value in SI as text: its option or its label, or a number with the quantity's unit."""
        return self.label_of(value) or self.unit.show(value, digits)

    def read(self, value: object, implied: Unit | None = None) -> float:
        """What a user typed, in SI or as the place of an option. A bare number is in the unit `implied`."""
        if not self.options:
            labelled = self.value_of_label(value)
            return read_value(value, self.unit, implied=implied) if labelled is None else labelled
        typed = f"{value:g}" if isinstance(value, float) else str(value)
        if typed in self.options:
            return float(self.options.index(typed))
        places = [i for i, option in enumerate(self.options) if _option_key(option) == _option_key(typed)]
        if len(places) != 1:
            raise InputError(f"{quoted(typed)} is not an option{suggest(typed, self.options)}")
        return float(places[0])


def _option_key(text: str) -> tuple[str, list[str]]:
    """Case and spacing make no other option, but 1-2 is not 12, nor -1 the same as 1."""
    return key(text), re.findall(r"^-(?=\d)|\d+", plain(text))


@dataclass(frozen=True)
class Bound:
    """An input must compare with `value`, which is in SI, by `op`."""

    op: str
    value: float

    @property
    def words(self) -> str:
        """Its comparison, as in "at least"."""
        return {">=": "at least", "<=": "at most", ">": "above", "<": "below"}[self.op]

    @property
    def edge(self) -> float:
        """The value, moved so that rounding in a change of units cannot cross it."""
        return self.value + TOLERANCE * abs(self.value) * (1 if self.op in (">", "<=") else -1)


@dataclass(frozen=True)
class Input:
    """A quantity that a designer gives. `implied` is the unit of a bare number, where one is accepted."""

    quantity: Quantity
    default: Node | None = None
    example: float | None = None
    bounds: tuple[Bound, ...] = ()
    integer: bool = False
    implied: Unit | None = None
    aliases: tuple[str, ...] = ()
    optional: bool = False
    """Whether it may be left out, so that the conditions which use it are not checked."""
    when: Node | None = None
    """The condition of choices under which it is needed; None if it always is."""
    equivalents: tuple[Quantity, ...] = ()
    """The inputs that may be given in its place."""
    instead_of: str | None = None
    """Of an equivalent: the input in whose place it is given."""
    gives: Node | None = None
    """Of an equivalent: the value of that input."""
    when_meaning: str = ""
    """Where `when` is just the name of an equation: the clause of its description, if it has one."""

    @property
    def is_plain(self) -> bool:
        """Whether every design has it, and there is one way to give it."""
        return not (self.optional or self.when or self.equivalents or self.instead_of)

    @property
    def is_tolerance(self) -> bool:
        """Whether its name says so. Before any other value, ± leaves open whether an amplitude or a range is meant."""
        return "tolerance" in words_of(self.quantity.name)

    def unsigned(self, text: str) -> str:
        """A typed tolerance without its ±; any other text as it is."""
        return re.sub(r"^\s*(±|\+/?-)\s*(?=[\d.,])", "", text) if self.is_tolerance else text

    @property
    def limits(self) -> str:
        """Its bounds in words; empty if it has none."""
        unit = self.quantity.unit
        parts = ["a whole number"] * self.integer + [f"{b.words} {unit.show(b.value, 6)}" for b in self.bounds]
        return " and ".join(parts)

    @property
    def typical(self) -> float:
        """Its example, or its default, or else some value within its bounds."""
        stated = [self.example, self.default.value if isinstance(self.default, Number) else None]
        ends = [bound.value for bound in self.bounds]
        guesses = [0.0] if self.quantity.options else [self.quantity.unit.to_si(1.0)]
        guesses += [sum(ends) / len(ends), *(2 * end for end in ends), *(end / 2 for end in ends)] if ends else []
        if self.integer:
            guesses = [float(math.ceil(guess)) for guess in guesses]
        return next((v for v in (*stated, *guesses) if v is not None and self.admits(v)), guesses[0])

    @overload
    def admits(self, value: float) -> bool: ...

    @overload
    def admits(self, value: Array) -> Mask: ...

    def admits(self, value: float | Array) -> bool | Mask:
        """Whether a number in SI, or each in an array, is within the bounds."""
        inside = value % 1 == 0 if self.integer else value == value
        for bound in self.bounds:
            edge = bound.edge
            inside = inside & {">=": value >= edge, "<=": value <= edge, ">": value > edge, "<": value < edge}[bound.op]
        return inside

    def read(self, value: object, implied: Unit | None = None) -> float:
        """As `Quantity.read`, and a value that the input does not admit is refused."""
        value = self.unsigned(value) if isinstance(value, str) else value
        number = self.quantity.read(value, implied or self.implied)
        if not self.admits(number):
            raise InputError(self.refusal(number))
        return number

    def refusal(self, value: float) -> str:
        """Why a value in SI is not admitted."""
        return f"must be {self.limits or 'a number'}, not {replace(self.quantity, labels=()).show(value)}"


@dataclass(frozen=True)
class Axis:
    """`values` rise, and are the edges where `between` is "bands"."""

    quantity: Quantity
    values: tuple[float, ...]
    between: Between = "exact"

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def size(self) -> int:
        """How many cells lie along it."""
        return len(self.values) - (self.between == "bands")


@dataclass(frozen=True)
class Span:
    """The range of a quantity, in SI."""

    quantity: Quantity
    low: float
    high: float

    @property
    def middle(self) -> float:
        """The geometric mean of its ends if they are positive, and else their mean."""
        return math.sqrt(self.low * self.high) if self.low > 0 else (self.low + self.high) / 2

    def value_at(self, normalised: Array) -> Array:
        """`normalised` is 0 at `low` and 1 at `high`; it runs in logarithms if the range is positive."""
        if self.low > 0:
            return self.low * np.exp(normalised * np.log(self.high / self.low))
        return self.low + (self.high - self.low) * normalised

    def normalise(self, value: Array) -> Array:
        """The inverse of `value_at`."""
        if self.low > 0:
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    @property
    def ladder(self) -> Array:
        """Rising samples across the range, and ever further beyond it: to a million times, or a thousand ranges."""
        decades = math.log10(self.high / self.low) if self.low > 0 else 0
        outside = np.array([0.3, 1, 3, 6]) / decades if decades else np.array([0.3, 1, 10, 1000])
        return np.concatenate([-outside[::-1], np.linspace(0, 1, 9), 1 + outside])
