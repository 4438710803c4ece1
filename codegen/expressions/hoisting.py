"""Splits off the parts of an expression that stay the same while a search changes a few of its names."""

from collections.abc import Callable, Container, Mapping

import numpy as np

from ..arrays import Array, Index, broadcast
from .program import together
from .splitting import with_equal_parts_shared
from .switched import Switched
from .tree import Call, Name, Node, Number, rewrite


def hoisted(node: Node, varying: Container[str]) -> tuple[Switched, dict[str, Node]]:
    """Split off the parts that hold none of `varying`, so that they are computed once a cell and not once a point.

    Returns what is left, and those parts by the names that it reads them under.
    """
    constants: dict[str, Node] = {}
    stand_ins: dict[Node, Node] = {}
    varies: set[Node] = set()

    def constant(part: Node) -> Node:
        if part in varies or isinstance(part, Number):
            return part
        if part not in stand_ins:
            name = f"constant {len(constants)}"
            constants[name], stand_ins[part] = part, Name(name)
        return stand_ins[part]

    def change(part: Node) -> Node:
        if isinstance(part, Call) and varies.intersection(part.args):
            part = Call(part.op, tuple(map(constant, part.args)), part.data)
            varies.add(part)
        elif isinstance(part, Name) and part.name in varying:
            varies.add(part)
        return part

    return Switched(constant(rewrite(with_equal_parts_shared(node), change))), constants


class Along:
    """An expression as a function of the one quantity `name`, for designs whose other values stay as they are."""

    def __init__(self, node: Node, name: str) -> None:
        self._name = name
        self._function, self._constants = hoisted(node, [name])
        self._prepare = together(*self._constants.values())

    def of(self, values: Mapping[str, Array | float]) -> Callable[[Index, Array], Array]:
        """For the designs with these `values`: the expression in some of their rows, each with a value of `name`."""
        constants = dict(zip(self._constants, self._prepare(values), strict=True))
        program = self._function.program(constants)
        read = {name: constants[name] for name in program.names if name in constants}
        by_design = {name: value for name, value in read.items() if np.ndim(value)}

        def at(rows: Index, value: Array) -> Array:
            own = {name: column[rows] for name, column in by_design.items()}
            return broadcast(program({**read, **own, self._name: value}), rows.shape)

        return at
