"""A loaded rule. Every expression in it has been parsed, checked for dimensions and resolved to SI."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, suggest
from ..expressions.tree import Node, Number
from ..inputs.quantities import read_value
from ..inputs.text import key, plain, quoted
from ..inputs.units import NO_UNIT, Unit, us_unit
from .schema.file import CheckEntry, FactorEntry, RuleFile
from .schema.tables import AnyTable

# Two values this close are one: 10 % is 0.1, and 0.2 in is 5.08 mm.
TOLERANCE = 1e-9
LEADING_LOAD = "leading_load"


def design_name(name: str) -> str:
    return f"design({name})"


def random_name(name: str) -> str:
    return f"random({name})"


def draw_name(name: str) -> str:
    return f"draw({name})"


@dataclass(frozen=True)
class Quantity:
    """Anything with a name. A choice has `options`, and its value is the place of one of them."""

    name: str
    unit: Unit = NO_UNIT
    symbol: str = ""
    description: str = ""
    options: tuple[str, ...] = ()

    @property
    def subject(self) -> str:
        """The description without what qualifies it: 'Stress' of 'Stress, mean'."""
        return self.description.replace(";", ",").partition(",")[0] or self.name

    def show(self, value: float, digits: int = 6) -> str:
        return self.options[int(value)] if self.options else self.unit.show(value, digits)

    def read(self, value: object, implied: Unit | None = None) -> float:
        if not self.options:
            return read_value(value, self.unit, implied=implied)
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
    op: str
    value: float

    @property
    def words(self) -> str:
        return {">=": "at least", "<=": "at most", ">": "above", "<": "below"}[self.op]

    @property
    def edge(self) -> float:
        """The value, moved so that rounding in a change of units cannot cross it."""
        return self.value + TOLERANCE * abs(self.value) * (1 if self.op in (">", "<=") else -1)


@dataclass(frozen=True)
class Input:
    quantity: Quantity
    default: Node | None = None
    example: float | None = None
    bounds: tuple[Bound, ...] = ()
    integer: bool = False
    implied: Unit | None = None
    aliases: tuple[str, ...] = ()

    @property
    def limits(self) -> str:
        parts = ["a whole number"] * self.integer + [f"{b.words} {self.quantity.show(b.value)}" for b in self.bounds]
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

    def admits(self, value: Any) -> Any:
        """For a number, or an array of them."""
        inside = value % 1 == 0 if self.integer else value == value
        for bound in self.bounds:
            edge = bound.edge
            inside = inside & {">=": value >= edge, "<=": value <= edge, ">": value > edge, "<": value < edge}[bound.op]
        return inside

    def read(self, value: object, implied: Unit | None = None) -> float:
        number = self.quantity.read(value, implied or self.implied)
        if not self.admits(number):
            raise InputError(self.refusal(number))
        return number

    def refusal(self, value: float) -> str:
        return f"must be {self.limits or 'a number'}, not {self.quantity.show(value)}"


@dataclass(frozen=True)
class Variable:
    """A random variable, with its moments as expressions of the inputs."""

    name: str
    dist: str
    mean: Node
    std: Node


@dataclass(frozen=True)
class Axis:
    """`values` rise, and are the edges where `between` is "bands"."""

    quantity: Quantity
    values: tuple[float, ...]
    between: str = "exact"

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def size(self) -> int:
        return len(self.values) - (self.between == "bands")


@dataclass(frozen=True)
class Span:
    quantity: Quantity
    low: float
    high: float

    @property
    def middle(self) -> float:
        return math.sqrt(self.low * self.high) if self.low > 0 else (self.low + self.high) / 2

    def value_at(self, position: Array) -> Array:
        """The value at a position, which is 0 at `low` and 1 at `high`; in logarithms if the range is positive."""
        if self.low > 0:
            return self.low * np.exp(position * np.log(self.high / self.low))
        return self.low + (self.high - self.low) * position

    def position_of(self, value: Array) -> Array:
        if self.low > 0:
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    @property
    def ladder(self) -> Array:
        """Rising positions across the range, and ever further beyond it: to a million times, or a thousand ranges."""
        decades = math.log10(self.high / self.low) if self.low > 0 else 0
        beyond = np.array([0.3, 1, 3, 6]) / decades if decades else np.array([0.3, 1, 10, 1000])
        return np.concatenate([-beyond[::-1], np.linspace(0, 1, 9), 1 + beyond])


@dataclass(frozen=True)
class Result:
    """A column that a table computes. Evidence says how far the results can be trusted."""

    quantity: Quantity
    format: str
    evidence: bool = False
    formula: Node | None = None
    round: str = "nearest"
    optional: bool = False
    """Whether a cell is sound though this column has no value there."""


@dataclass(frozen=True)
class StatedDomain:
    """The designs for which a table or a check is meant, as the rule states them.

    Axes, situations, ranges and the adjusted quantity vary freely. `design` gives other quantities in terms of those,
    and `ties` are the ones among them, and the defaults, that matter. `owner` and `key` are for messages.
    """

    owner: str
    key: str
    axes: tuple[Axis, ...] = ()
    situations: tuple[tuple[Axis, tuple[float, ...]], ...] = ()
    ranges: tuple[Span, ...] = ()
    adjust: Span | None = None
    design: Mapping[str, Node] = field(default_factory=dict)
    ties: Mapping[str, Node] = field(default_factory=dict)
    g: Node | None = None
    target: Node | None = None

    @property
    def within_cells(self) -> list[str]:
        """The names of the situations and the ranges."""
        names = [*(axis.name for axis, _ in self.situations), *(span.quantity.name for span in self.ranges)]
        return list(dict.fromkeys(names))

    @property
    def spans(self) -> dict[str, Span]:
        """The extent of everything that varies freely, by name."""
        listed = [*self.axes, *(axis for axis, _ in self.situations)]
        spans = [*(Span(a.quantity, a.values[0], a.values[-1]) for a in listed), *self.ranges]
        return {span.quantity.name: span for span in (*spans, *filter(None, [self.adjust]))}


@dataclass(frozen=True)
class TableSpec:
    """`terms` holds the expressions of the kind's own keys, and `ties` the inputs that it fixes or ties to others."""

    name: str
    entry: AnyTable
    axes: tuple[Axis, ...]
    design: Mapping[str, Node]
    terms: Mapping[str, Node]
    results: Mapping[str, Result]
    marks: Mapping[str, Node]
    adjust: Span | None = None
    independent: tuple[Span, ...] = ()
    situations: tuple[tuple[Axis, tuple[float, ...]], ...] = ()
    ties: Mapping[str, Node] = field(default_factory=dict)
    needs: tuple[str, ...] = ()

    @property
    def free(self) -> list[str]:
        """The names that the table gives values to."""
        spans = [*self.independent, *([self.adjust] if self.adjust else [])]
        return [a.name for a in (*self.axes, *(axis for axis, _ in self.situations))] + [s.quantity.name for s in spans]

    @property
    def domain(self) -> StatedDomain:
        owner, key, terms = f"the table '{self.name}'", f"tables.{self.name}", self.terms
        free = (self.axes, self.situations, self.independent, self.adjust)
        return StatedDomain(owner, key, *free, self.design, self.ties, terms.get("g"), terms.get("target"))

    @property
    def effort(self) -> int:
        """Roughly how many designs are solved for it."""
        across = {"bands": 8, "linear": 2, "log": 2}
        each = [*(across.get(axis.between, 1) for axis in self.axes), *(axis.size for axis, _ in self.situations)]
        return self.cells * math.prod(each) * (8 if self.entry.kind == "growth-limit" else 1)

    @property
    def cells(self) -> int:
        return math.prod(axis.size for axis in self.axes)


@dataclass(frozen=True)
class Lookup:
    table: str
    column: str
    at: Mapping[str, Node]


@dataclass(frozen=True)
class Caution:
    """Where `condition` holds, a verdict says `texts`, with the value of one of `names` between each two."""

    condition: Node
    texts: tuple[str, ...]
    names: tuple[str, ...]
    decimals: int


@dataclass(frozen=True)
class Check:
    """A design passes where demand ≤ capacity; `require` is that comparison as the rule words it."""

    name: str
    entry: CheckEntry
    require: Node
    demand: Node
    capacity: Node
    scope: tuple[tuple[Node, str], ...]
    report: tuple[str, ...]
    factors: str | None
    cautions: tuple[Caution, ...] = ()
    domain: StatedDomain | None = None


@dataclass(frozen=True)
class Curve:
    x: Node
    y: Node
    y_to: Node | None
    z: Node | None
    where: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class Figure:
    units: tuple[Unit, Unit]
    curves: tuple[Curve, ...]
    marks: tuple[tuple[Node, Node], ...]


@dataclass(frozen=True)
class Rule:
    """`definitions` holds each equation at nominal values, and where it differs at design and random ones."""

    name: str
    source: str
    path: Path
    text: str
    fingerprint: str
    file: RuleFile
    settings: Mapping[str, str]
    axis_settings: Mapping[str, str]
    us_units: bool
    quantities: Mapping[str, Quantity]
    definitions: Mapping[str, Node]
    inputs: Mapping[str, Input]
    variables: Mapping[str, Variable]
    correlations: tuple[tuple[str, str, Node], ...]
    limit_state: Node | None
    modes: Mapping[str, Node]
    model: Mapping[str, Node]
    lookups: Mapping[str, Lookup]
    checks: Mapping[str, Check]
    tables: Mapping[str, TableSpec]
    figures: Mapping[str, Figure]

    @property
    def title(self) -> str:
        return self.file.title or self.name

    @property
    def factors(self) -> Mapping[str, FactorEntry]:
        return self.file.factors

    def shown(self, unit: Unit) -> Unit:
        return us_unit(unit) if self.us_units else unit

    def is_lead(self, name: str) -> bool:
        """Whether a name is the choice of leading load that variables with companions bring."""
        return name == LEADING_LOAD and any(entry.companion for entry in self.file.variables.values())

    def with_defaults(self) -> dict[str, Node]:
        return {**self.definitions, **{n: i.default for n, i in self.inputs.items() if i.default is not None}}

    def check(self, name: str | None) -> Check:
        if not self.checks:
            raise InputError(f"{self.source}: the rule has no [checks]")
        if name is not None and name not in self.checks:
            raise InputError(f"{self.source}: no check {quoted(name)}{suggest(name, self.checks)}")
        return self.checks[name or next(iter(self.checks))]

    def with_needs(self, names: Iterable[str]) -> list[str]:
        """Some tables, and all that they read."""
        found = list(names)
        for name in found:
            found += [needed for needed in self.table(name).needs if needed not in found]
        return found

    def table(self, name: str) -> TableSpec:
        if name not in self.tables:
            raise InputError(f"{self.source}: no table {quoted(name)}{suggest(name, self.tables)}")
        return self.tables[name]
