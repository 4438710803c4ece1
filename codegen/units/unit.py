"""Units as people type them: `MPa√m`, `N/mm2`, `kNm`, `0.5"`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache
from typing import TYPE_CHECKING, overload

from ..errors import InputError
from ..text import plain, quoted
from . import names as known
from .dimensions import PURE, STRESS, TEMPERATURE, TIME, Dimension
from .parser import UnitParser
from .registry import measure_of

if TYPE_CHECKING:
    from ..arrays import Array, Mask

MAX_LENGTH = 80
ROUNDING_AT_ZERO = 1e-9  # In kelvin: -459.67 degF may come out just under 0.
_LARGEST_SIZE = 1e150  # Of a unit, in SI, and the inverse of the smallest. Its square is still a number.


class TemperatureKind(Enum):
    """What a unit of temperature measures. Kelvin may measure either, and has None until a rule shows which."""

    ABSOLUTE = "absolute"
    DIFFERENCE = "difference"


@dataclass(frozen=True)
class Unit:
    """A unit as it was written, in `text`, and what it means: SI value = value × size + offset."""

    text: str = ""
    size: float = 1.0
    dimension: Dimension = PURE
    offset: float = 0.0
    # Angles are pure numbers in equations, but a typed rad/s must never pass for Hz.
    angle: float = 0.0
    temperature_kind: TemperatureKind | None = None

    @overload
    def to_si(self, value: float) -> float: ...
    @overload
    def to_si(self, value: Array) -> Array: ...
    def to_si(self, value: float | Array) -> float | Array:
        """A `value` in this unit, in SI."""
        return value * self.size + self.offset

    @overload
    def from_si(self, value: float) -> float: ...
    @overload
    def from_si(self, value: Array) -> Array: ...
    def from_si(self, value: float | Array) -> float | Array:
        """An SI `value`, in this unit."""
        return (value - self.offset) / self.size

    def is_below_absolute_zero(self, si_value: float | Array) -> bool | Mask:
        """Whether an `si_value` is one that this unit cannot have. Never for kelvin, which may be a difference."""
        return (si_value < -ROUNDING_AT_ZERO) & (self.offset != 0)

    def converts_to(self, other: Unit) -> bool:
        """Whether a value in this unit can be given in the `other`."""
        return self.dimension.matches(other.dimension) and self.angle == other.angle and not self.clashes_with(other)

    def clashes_with(self, other: Unit) -> bool:
        """Whether one is a temperature and the other a difference of temperatures."""
        return {self.temperature_kind, other.temperature_kind} == {TemperatureKind.ABSOLUTE, TemperatureKind.DIFFERENCE}

    @property
    def as_difference(self) -> Unit:
        """The unit of a difference between two values in this unit."""
        if self.offset:
            return parse_unit("delta_degC" if self.size == 1 else "delta_degF")
        if self.dimension.matches(TEMPERATURE):
            return replace(self, temperature_kind=TemperatureKind.DIFFERENCE)
        return self

    @property
    def words(self) -> str:
        """For messages, what it measures: 'a stress'."""
        if self.temperature_kind is TemperatureKind.DIFFERENCE:
            return "a temperature difference (delta_degC, delta_degF or K)"
        if self.angle:
            return "an angle" if self.dimension.is_pure else f"a quantity in {self.text}"
        return self.dimension.words

    @property
    def pretty(self) -> str:
        """For print: MPa√m, mm², kN·m."""
        if self.text == "deg":
            return self.text
        text = re.sub(r"\*?(\w+)\^0\.5\b", r"√\1", self.text).replace("*", "·")
        text = re.sub(r"(?<![^\W\d])deg(?=[CFKR]?(?![^\W\d]))", "°", text.replace("delta_deg", "Δ°"))
        return re.sub(r"\^([23])(?![\d.])", lambda power: {"2": "²", "3": "³"}[power[1]], text)

    def show(self, si_value: float, digits: int = 6) -> str:
        """An `si_value` in this unit, to so many significant `digits`: '12.5 mm²'."""
        return f"{self.from_si(si_value):.{digits}g} {self.pretty}".strip()

    @property
    def bracketed(self) -> str:
        """What follows a printed label: " [mm²]", or nothing for a pure number."""
        return f" [{self.pretty}]" if self.text else ""

    def heading(self, name: str) -> str:
        """The heading of a column `name` in this unit, as a data file would have it."""
        return f"{name} [{self.text}]" if self.text else name


NO_UNIT = Unit()

_SCALE = re.compile(
    r"[( ]*(?:(?:°|deg(?:rees?)?\.?)[ _]?|(?=\w\w))(?P<letter>C|F|celsius|centigrade|fahrenheit)[). ]*", re.IGNORECASE
)
_DIFFERENCE = re.compile(r"(?:delta[ _]?|[Δ∆] ?)(?:°|deg ?)?([CFK])\b", re.IGNORECASE)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that a `text` names, or else an InputError. An empty text, `-` and `1` name a pure number."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{quoted(text)} is too long for a unit")
    spelled = _respelled(text)
    if spelled in ("", "-", "1", "dimensionless"):
        return NO_UNIT
    parser = UnitParser(spelled)
    try:
        measure = parser.parse()
    except (OverflowError, ZeroDivisionError):
        measure = None
    if measure is None or not 1 / _LARGEST_SIZE < measure.size < _LARGEST_SIZE:
        raise InputError(f"the unit {quoted(text)} has an impossible exponent")
    if "mpa" in spelled and measure.dimension.matches(STRESS * TIME):
        raise InputError(f"the unit {quoted(text)} could be milli or mega; write cP or MPa*s")
    unit = Unit(parser.corrected, measure.size, measure.dimension, angle=measure.angle)
    is_temperature = unit.dimension.matches(TEMPERATURE) and not unit.angle
    return _of_temperature(unit, parser.names) if is_temperature else unit


def _respelled(text: str) -> str:
    """A unit's text, with the phrases that are more than a product of names brought to one spelling."""
    spelled = plain(text).replace("**", "^").replace("''", '"')
    if scale := _SCALE.fullmatch(spelled):
        return f"deg{scale['letter'][0].upper()}"
    spelled = _DIFFERENCE.sub(lambda m: "delta_deg" + m[1].upper().replace("K", "C"), spelled)
    spelled = re.sub(r"^kg/([cm]m\^?2) ?g?$", r"kgf/\1", spelled, flags=re.I)
    spelled = re.sub(r"(?<=[a-z]) ?\(g\)$", "", spelled).replace(" per ", "/")
    spelled = re.sub(r"^g(?=/c?m\^?[23]$)", "gram", spelled)
    return re.sub(r"(?<=m)/a$", "/yr", spelled)


def _of_temperature(unit: Unit, names: list[str]) -> Unit:
    """A unit of temperature, made of `names`, with its offset and what it measures."""
    offsets = [measure_of(name).offset for name in names]
    if not any(offsets):
        return unit.as_difference if any(name.startswith(("delta_", "Δ")) for name in names) else unit
    if unit.text.strip("(). ") != names[0]:
        raise InputError(f"the unit {quoted(unit.text)} could be a temperature or a difference; write degC or K alone")
    return replace(unit, text=names[0], offset=offsets[0], temperature_kind=TemperatureKind.ABSOLUTE)


def usual_unit(dimension: Dimension) -> Unit:
    """The unit in which a value of this `dimension` is shown when its rule names none."""
    return parse_unit(dimension.usual_unit)


def us_unit(unit: Unit) -> Unit:
    """The US customary counterpart of a `unit`, or the unit itself where it has none."""
    spelled = known.US_UNITS.get(unit.text) or re.sub(
        r"°?[A-Za-z_]+", lambda m: known.US_NAMES.get(m[0], m[0]), unit.text
    )
    return unit if spelled == unit.text else parse_unit(spelled)


@lru_cache(maxsize=256)
def unit_choices(unit: Unit) -> tuple[Unit, ...]:
    """The unit itself, then the others that a form offers for the same quantity."""
    offered = [parse_unit(text) for si, us in known.OFFERED for text in si + us] + [us_unit(unit)]
    if unit.temperature_kind is not TemperatureKind.DIFFERENCE:
        offered = [other for other in offered if other.temperature_kind is not TemperatureKind.DIFFERENCE]
    return tuple({u.pretty: u for u in (unit, *offered) if u.converts_to(unit)}.values())
