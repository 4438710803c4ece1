"""Evaluation on arrays, and exact gradients by reverse accumulation."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import cast

import numpy as np

from ..arrays import Array, scalar
from .functions import OPERATIONS
from .tree import Call, Name, Node, Number, Series, walk

_NOT_KEPT = scalar(np.nan)  # In the place of a result that is not computed yet, or no longer needed.
# A call's slot; and the slot of each argument that varies, with the function that gives the slope by it.
_Slopes = tuple[int, list[tuple[int, Callable[..., Array | float]]]]


def _look_up(op: str, values: Array, key: Array) -> Array:
    """`rank` counts the values that are not above a number; `pick` takes a value by its place, from 1."""
    if op == "rank":
        rank = np.searchsorted(values, key, side="right")
        return np.where(np.isnan(key) | (rank == 0), np.nan, rank)
    valid = (key >= 1) & (key <= len(values))
    return np.where(valid, values[np.where(valid, key, 1).astype(int) - 1], np.nan)


def _function_of(node: Call) -> Callable[..., Array]:
    if isinstance(node.data, Series):
        return partial(_look_up, node.op, node.data.array)
    return cast(Callable[..., Array], node.data) if callable(node.data) else OPERATIONS[node.op].value


class Program:
    """An expression as a flat list of operations, each shared part once.

    Its results have the shape to which the values of its names broadcast, which for plain numbers has no axis.
    """

    def __init__(self, node: Node) -> None:
        self.root, self.nodes = node, list(walk(node))
        slots = {id(part): slot for slot, part in enumerate(self.nodes)}
        self.arguments = [[slots[id(a)] for a in p.args] if isinstance(p, Call) else [] for p in self.nodes]
        last_use = {argument: slot for slot, args in enumerate(self.arguments) for argument in args}
        self._numbers = [scalar(node.value) if isinstance(node, Number) else _NOT_KEPT for node in self.nodes]
        self._names = [(slot, node.name) for slot, node in enumerate(self.nodes) if isinstance(node, Name)]
        self._ways_back: dict[tuple[str, ...], list[_Slopes]] = {}
        # For each call: its slot, its function, its arguments, and those of them that nothing later needs.
        self._calls = [
            (slot, _function_of(node), args, [a for a in args if last_use[a] == slot])
            for slot, (node, args) in enumerate(zip(self.nodes, self.arguments, strict=True))
            if isinstance(node, Call)
        ]

    @property
    def names(self) -> list[str]:
        """Those that it reads."""
        return [name for _, name in self._names]

    def _forward(self, values: Mapping[str, Array | float], keep: bool) -> list[Array]:
        results = cast(list[Array | float], self._numbers.copy())
        for slot, name in self._names:
            results[slot] = values[name]
        for slot, function, arguments, spent in self._calls:
            if len(arguments) == 2:  # Most are, and this is quicker.
                results[slot] = function(results[arguments[0]], results[arguments[1]])
            else:
                results[slot] = function(*[results[argument] for argument in arguments])
            for argument in () if keep else spent:
                results[argument] = _NOT_KEPT
        return cast(list[Array], results)

    def __call__(self, values: Mapping[str, Array | float]) -> Array:
        with np.errstate(all="ignore"):
            return self._forward(values, keep=False)[-1]

    def with_gradient(self, values: Mapping[str, Array | float], names: Sequence[str]) -> tuple[Array, list[Array]]:
        """The value, and its derivative by each of `names` (reverse accumulation; Linnainmaa, 1976)."""
        with np.errstate(all="ignore"):
            results = self._forward(values, keep=True)
            gradient = self._backward(results, names, careful=False)
            if any(np.isnan(part).any() for part in gradient):
                gradient = self._backward(results, names, careful=True)
        return results[-1], gradient

    def _backward(self, results: list[Array], names: Sequence[str], careful: bool) -> list[Array]:
        """When `careful`, a zero beats a NaN: a branch that is not taken must not spoil the gradient."""
        adjoints: dict[int, Array | float] = {len(self.nodes) - 1: 1.0}
        for slot, slopes in self._way_back(tuple(names)):
            adjoint = adjoints.pop(slot, None)
            if adjoint is None:
                continue
            args = [results[argument] for argument in self.arguments[slot]]
            for argument, slope_of in slopes:
                slope = slope_of(results[slot], *args)
                term = adjoint if isinstance(slope, float) and slope == 1 else adjoint * slope
                if careful:
                    term = np.where((adjoint == 0) | (slope == 0), 0.0, term)
                adjoints[argument] = adjoints[argument] + term if argument in adjoints else term
        gradient: dict[str, Array | float] = dict.fromkeys(names, 0.0)
        for slot, name in reversed(self._names):
            if name in gradient and slot in adjoints:
                gradient[name] = gradient[name] + adjoints[slot]
        return cast(list[Array], list(gradient.values()))

    def _way_back(self, names: tuple[str, ...]) -> list[_Slopes]:
        """The calls that vary with some `names`, the last first."""
        if names not in self._ways_back:
            varies: list[bool] = []
            way = []
            for slot, (node, arguments) in enumerate(zip(self.nodes, self.arguments, strict=True)):
                varies.append(node.name in names if isinstance(node, Name) else any(varies[a] for a in arguments))
                # A lookup is a step function.
                if varies[slot] and isinstance(node, Call) and not isinstance(node.data, Series):
                    slopes = zip(arguments, OPERATIONS[node.op].slopes, strict=False)
                    way.append((slot, [(argument, slope) for argument, slope in slopes if slope and varies[argument]]))
            self._ways_back[names] = way[::-1]
        return self._ways_back[names]


def evaluate(node: Node, values: Mapping[str, Array | float]) -> Array:
    """The value of an expression, in the shape to which the `values` of its names broadcast. NaN is undefined."""
    return Program(node)(values)


def together(*nodes: Node) -> Program:
    """A program whose result is the tuple of several expressions."""
    return Program(Call("all", nodes, lambda *values: values))
