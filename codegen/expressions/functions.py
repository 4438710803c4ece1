"""Every operation of the language in one table: its value, its derivative and how it treats dimensions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array, Mask
from .tree import APPLY

# pure: pure numbers in and out. same: one dimension in and out. compare: one dimension in, a pure number out.
DimensionRule = Literal["pure", "same", "compare", "logic", "own"]


@dataclass(frozen=True)
class Operation:
    """`slopes` holds one function an argument, of (result, *arguments); a step function has none."""

    arity: int
    value: Callable[..., Array]
    slopes: tuple[Callable[..., Array | float] | None, ...] = ()
    dimensions: DimensionRule = "pure"


def _special(name: str) -> Callable[..., Array]:
    def function(x: Array) -> Array:
        import scipy.special  # Slow to import, and most checks do without it.

        return getattr(scipy.special, name)(x)

    return function


def _condition(test: Callable[[Array, Array], Mask], rule: DimensionRule = "compare") -> Operation:
    """An undefined operand makes the condition undefined, and never quietly false."""

    def value(a: Array, b: Array) -> Array:
        return np.where(np.isnan(np.maximum(a, b)), np.nan, test(a, b))

    return Operation(2, value, (), rule)


def _choose(condition: Array, a: Array, b: Array) -> Array:
    return np.where(condition == 1, a, np.where(condition == 0, b, np.nan))


def _power(a: Array, b: Array) -> Array:
    result = np.power(a, b)
    if np.ndim(b) == 0 and b == b and b != 0:
        return result
    return np.where(np.isnan(a) | np.isnan(b), np.nan, result)  # IEEE makes NaN^0 and 1^NaN equal to 1.


def _normal_density(x: Array) -> Array:
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


def _one(*_: Array) -> float:
    return 1.0


def _minus_one(*_: Array) -> float:
    return -1.0


OPERATORS = {
    "+": Operation(2, np.add, (_one, _one), "same"),
    "-": Operation(2, np.subtract, (_one, _minus_one), "same"),
    "*": Operation(2, np.multiply, (lambda y, a, b: b, lambda y, a, b: a), "own"),
    "/": Operation(2, np.divide, (lambda y, a, b: 1 / b, lambda y, a, b: -y / b), "own"),
    "^": Operation(2, _power, (lambda y, a, b: b * np.power(a, b - 1), lambda y, a, b: y * np.log(a)), "own"),
    "neg": Operation(1, np.negative, (_minus_one,), "same"),
    "<": _condition(np.less),
    "<=": _condition(np.less_equal),
    ">": _condition(np.greater),
    ">=": _condition(np.greater_equal),
    "==": _condition(np.equal),
    "!=": _condition(np.not_equal),
    "and": _condition(np.logical_and, "logic"),
    "or": _condition(np.logical_or, "logic"),
    "not": Operation(1, lambda a: 1 - a, (), "logic"),
    # The engine's own, which no rule can write. A call of a rule's function has the value of its body.
    APPLY: Operation(1, lambda body, *written: body, (_one,), "own"),
    # True, and not undefined.
    "holds": Operation(1, lambda a: np.where(a == 1, 1.0, 0.0), (), "logic"),
}

FUNCTIONS = {
    "if": Operation(3, _choose, (None, lambda y, c, a, b: c == 1, lambda y, c, a, b: c == 0), "own"),
    "min": Operation(2, np.minimum, (lambda y, a, b: a <= b, lambda y, a, b: a > b), "same"),
    "max": Operation(2, np.maximum, (lambda y, a, b: a >= b, lambda y, a, b: a < b), "same"),
    "abs": Operation(1, np.abs, (lambda y, a: np.copysign(1.0, a),), "same"),
    "sqrt": Operation(1, np.sqrt, (lambda y, a: 0.5 / y,), "own"),
    "exp": Operation(1, np.exp, (lambda y, a: y,)),
    "log": Operation(1, np.log, (lambda y, a: 1 / a,)),
    "log10": Operation(1, np.log10, (lambda y, a: 1 / (a * np.log(10)),)),
    "sin": Operation(1, np.sin, (lambda y, a: np.cos(a),)),
    "cos": Operation(1, np.cos, (lambda y, a: -np.sin(a),)),
    "tan": Operation(1, np.tan, (lambda y, a: 1 + y * y,)),
    "asin": Operation(1, np.arcsin, (lambda y, a: 1 / np.sqrt(1 - a * a),)),
    "acos": Operation(1, np.arccos, (lambda y, a: -1 / np.sqrt(1 - a * a),)),
    "atan": Operation(1, np.arctan, (lambda y, a: 1 / (1 + a * a),)),
    # Adding zero turns -0 into 0, the only zero that a spreadsheet has.
    "atan2": Operation(
        2,
        lambda a, b: np.arctan2(a + 0.0, b + 0.0),
        (lambda y, a, b: b / (a * a + b * b), lambda y, a, b: -a / (a * a + b * b)),
        "compare",
    ),
    "sinh": Operation(1, np.sinh, (lambda y, a: np.cosh(a),)),
    "cosh": Operation(1, np.cosh, (lambda y, a: np.sinh(a),)),
    "tanh": Operation(1, np.tanh, (lambda y, a: 1 - y * y,)),
    "floor": Operation(1, np.floor),
    "gamma": Operation(1, _special("gamma"), (lambda y, a: y * _special("digamma")(a),)),
    "normal_cdf": Operation(1, _special("ndtr"), (lambda y, a: _normal_density(a),)),
    "normal_quantile": Operation(1, _special("ndtri"), (lambda y, a: 1 / _normal_density(y),)),
}

OPERATIONS = OPERATORS | FUNCTIONS

# These switch the values that an expression is taken at. The rule resolves them before any evaluation.
CONTEXTS = ("nominal", "design")
