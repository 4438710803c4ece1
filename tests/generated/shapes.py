"""Functions of the inputs, each written twice: as an expression of the rule, and in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from generated.draw import short
from generated.spans import both_sides


@dataclass(frozen=True)
class Shape:
    """`marks` are its peaks and both sides of its jumps; `sections` is what else it needs in the rule file."""

    text: str
    value: Callable
    marks: tuple = ()
    sections: str = ""

    def __mul__(self, other):
        return Shape(
            f"({self.text}) * ({other.text})",
            lambda designs: self.value(designs) * other.value(designs),
            self.marks + other.marks,
            self.sections + other.sections,
        )

    def scaled(self, base, height):
        """base + height · shape."""
        text = f"{base} + {height} * ({self.text})"
        return Shape(text, lambda designs: base + height * self.value(designs), self.marks, self.sections)


def constant(value):
    """The same everywhere."""
    return Shape(str(value), lambda designs: value)


def quantity(name):
    """An input itself."""
    return Shape(name, lambda designs: designs[name].to_numpy())


def power(span, exponent):
    """1 at the first node, and a power of the input from there."""
    text = f"({span.name} / {span.low})^({exponent})"
    return Shape(text, lambda designs: (designs[span.name].to_numpy() / span.low) ** exponent)


def trend(draw, span):
    """A gentle slope in the direction that the span's way declares to be safe."""
    if span.way == "independent_of":
        return constant(1)
    sign = {"up": 1, "down": -1}.get(span.way) or draw.pick([1, -1])
    change = draw.number(0.1, 0.25)
    return power(span, short(sign * change / np.log(span.high / span.low)))


def bump(name, centre, width, profile="bell"):
    """1 at the centre, and about `width` wide."""
    half = short(width / 2)
    distance = f"(({name} - {centre}) / {half})"
    text, function = {
        "bell": (f"exp(-{distance}^2)", lambda z: np.exp(-(z**2))),
        "resonance": (f"1 / (1 + {distance}^2)", lambda z: 1 / (1 + z**2)),
        "tent": (f"max(0, 1 - abs({distance}))", lambda z: np.maximum(0, 1 - np.abs(z))),
    }[profile]
    return Shape(text, lambda designs: function((designs[name].to_numpy() - centre) / half), (centre,))


def stairs(name, limits, values, written, of=None):
    """Constant between the limits, `written` as "steps" or "if". `of` is the input as the rule must spell it."""
    of = of or name

    def value(designs):
        return np.array(values)[np.searchsorted(limits, designs[name], side="right")]

    if written == "steps":
        section = f'[steps.level]\nof = "{of}"\nbelow = {list(limits)}\nvalues = {list(values)}\n'
        return Shape("level", value, both_sides(limits), section)
    text = str(values[-1])
    for limit, level in reversed(list(zip(limits, values, strict=False))):
        text = f"if({of} < {limit}, {level}, {text})"
    return Shape(text, value, both_sides(limits))


def whole_periods(span, period):
    """The number of whole periods in the input."""
    jumps = period * np.arange(1, span.high / period + 1)
    text = f"floor({span.name} / {period})"
    return Shape(text, lambda designs: np.floor(designs[span.name].to_numpy() / period), both_sides(jumps))


def floor_window(name, start, width):
    """1 from `start` for `width` and else 0, written with floor."""
    text = f"1 - min(1, abs(floor(({name} - {start}) / {width})))"

    def value(designs):
        return 1.0 * (np.floor((designs[name].to_numpy() - start) / width) == 0)

    return Shape(text, value, both_sides([start, start + width]))


def by_option(name, levels, default=None):
    """A value for each option of a choice."""
    options = "".join(f"options.{option} = {{ severity = {level} }}\n" for option, level in levels.items())
    section = f"[choices.{name}]\n{options}"
    if default:
        section += f'default = "{default}"\n'
    return Shape("severity", lambda designs: designs[name].map(levels).to_numpy(float), sections=section)
