"""Units as people type them: `MPa√m`, `N/mm2`, `kNm`, `0.5"`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ..errors import InputError, suggest
from . import unit_names as known
from .dimensions import PURE, Dimension
from .text import plain, quoted

MAX_LENGTH = 80


@dataclass(frozen=True)
class Unit:
    """SI value = value × size + offset."""

    text: str = ""
    size: float = 1.0
    dimension: Dimension = PURE
    offset: float = 0.0
    # Angles are pure numbers in equations, but a typed rad/s must never pass for Hz.
    angle: float = 0.0

    def to_si(self, value: Any) -> Any:
        return value * self.size + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.size

    def converts_to(self, other: Unit) -> bool:
        return self.dimension.matches(other.dimension) and self.angle == other.angle

    @property
    def words(self) -> str:
        if self.angle:
            return "an angle" if self.dimension.is_pure else f"a quantity in {self.text}"
        return self.dimension.words

    @property
    def pretty(self) -> str:
        """For print: MPa√m, mm², kN·m."""
        text = re.sub(r"\*?(\w+)\^0\.5\b", r"√\1", self.text).replace("*", "·").replace("deg", "°")
        return re.sub(r"\^([23])(?![\d.])", lambda m: "²³"[int(m[1]) - 2], text) if self.text != "deg" else "deg"

    def show(self, si_value: float, digits: int = 6) -> str:
        return f"{self.from_si(si_value):.{digits}g} {self.pretty}".strip()

    @property
    def bracketed(self) -> str:
        """What follows a printed label: " [mm²]", or nothing for a pure number."""
        return f" [{self.pretty}]" if self.text else ""

    def heading(self, name: str) -> str:
        return f"{name} [{self.text}]" if self.text else name


NO_UNIT = Unit()

_FOLDED = {name.casefold(): name for name in (*known.NAMES, *known.PRODUCTS)}
_EXPONENT = r"[+-]?\d+(?:[.,]\d+)?(?:/\d+)?"
_TOKEN = re.compile(
    rf"\s*(?:\^\s*(?P<power>{_EXPONENT})|\^\s*[({{]\s*(?P<grouped>{_EXPONENT})\s*[)}}]"
    rf"|(?<=[^\W\d])(?P<attached>{_EXPONENT})|(?P<root>√|sqrt)|(?P<name>°?[^\W\d_]+?(?=sqrt|[\W\d_]|$)|[°%\"'])"
    r"|(?P<mark>[*·×./()-]))"
)


def is_unit_name(word: str) -> bool:
    """Whether a word is a unit in its exact spelling."""
    return word in known.NAMES or word in known.PRODUCTS


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that a text names. An empty text, `-` and `1` name a pure number."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{quoted(text)} is too long for a unit")
    spelled = plain(text).replace("**", "^").replace("''", '"')
    if spelled in ("", "-", "1", "dimensionless"):
        return NO_UNIT
    spelled = re.sub(r"^(?:°|deg(?:rees?)?) ?([CF])$", lambda m: "deg" + m[1].upper(), spelled, flags=re.I)
    spelled = re.sub(r"^kg/([cm]m\^?2) ?g?$", r"kgf/\1", spelled, flags=re.I)
    spelled = re.sub(r"(?<=[a-z]) ?\(g\)$", "", spelled).replace(" per ", "/")
    try:
        unit = _UnitParser(spelled).parse()
    except (OverflowError, ZeroDivisionError):
        unit = Unit(size=0)
    if not 1e-150 < unit.size < 1e150:
        raise InputError(f"the unit {quoted(text)} has an impossible exponent")
    spelled = re.sub(r"°?[^\W\d_]+", lambda word: _FOLDED.get(word[0].casefold(), word[0]), spelled)
    return replace(unit, text=spelled, offset=known.OFFSETS.get(spelled, 0.0))


def usual_unit(dimension: Dimension) -> Unit:
    return parse_unit(dimension.usual_unit)


def us_unit(unit: Unit) -> Unit:
    """The US customary counterpart of a unit, or the unit itself where it has none."""
    spelled = known.US_UNITS.get(unit.text) or re.sub(
        r"°?[A-Za-z]+", lambda m: known.US_NAMES.get(m[0], m[0]), unit.text
    )
    return parse_unit(spelled)


@lru_cache(maxsize=256)
def unit_choices(unit: Unit) -> tuple[Unit, ...]:
    """The unit itself, then the others that a form offers for the same quantity."""
    family = [parse_unit(text) for si, us in known.FAMILIES for text in si + us] + [us_unit(unit)]
    return tuple({u.pretty: u for u in (unit, *family) if u.converts_to(unit)}.values())


def _product(a: Unit, b: Unit, power: float = 1.0) -> Unit:
    return Unit("", a.size * b.size**power, a.dimension * b.dimension**power, 0.0, a.angle + b.angle * power)


class _UnitParser:
    """Products and quotients from left to right. Any other reading has another dimension, and is caught."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[tuple[str, str]] = []
        position = 1 if text.startswith("1/") else 0
        while position < len(text):
            match = _TOKEN.match(text, position)
            if match is None or match.lastgroup is None:
                raise self.unreadable()
            kind, word, position = match.lastgroup, match[match.lastgroup], match.end()
            if kind == "name":
                name = self.spelling(word)
                self.tokens += [(kind, part) for part in known.PRODUCTS.get(name, (name,))]
            else:
                self.tokens.append((kind if kind in ("root", "mark") else "power", word))
        self.tokens.append(("end", ""))

    def unreadable(self) -> InputError:
        return InputError(f"cannot read the unit {quoted(self.text)}")

    @staticmethod
    def spelling(word: str) -> str:
        if word in known.REFUSED:
            raise InputError(f"the unit '{word}' is not accepted: {known.REFUSED[word]}")
        if word.casefold() not in _FOLDED:
            raise InputError(f"unknown unit {quoted(word)}{suggest(word, known.NAMES)}")
        return _FOLDED[word.casefold()]

    def parse(self) -> Unit:
        unit = self.product()
        if self.tokens[0][0] != "end":
            raise self.unreadable()
        return unit

    def product(self) -> Unit:
        unit = NO_UNIT if self.tokens[0][1] == "/" else self.factor()
        while self.tokens[0][1] not in ("", ")"):
            mark = self.tokens[0][1]
            if mark in "*·×./-":
                self.tokens.pop(0)
            if mark == "." and self.tokens[0][1] in ("", ")"):
                break
            unit = _product(unit, self.factor(), -1 if mark == "/" else 1)
        return unit

    def factor(self) -> Unit:
        kind, word = self.tokens.pop(0)
        if kind == "root":
            return _product(NO_UNIT, self.factor(), 0.5)
        if kind == "name":
            size, dimension = known.NAMES[word]
            unit = Unit("", size, dimension, 0.0, float(word in known.ANGLES))
        elif word == "(":
            unit = self.product()
            if self.tokens.pop(0)[1] != ")":
                raise self.unreadable()
        else:
            raise self.unreadable()
        if self.tokens[0][0] == "power":
            top, _, bottom = self.tokens.pop(0)[1].replace(",", ".").partition("/")
            unit = _product(NO_UNIT, unit, float(top) / float(bottom or 1))
        return unit
