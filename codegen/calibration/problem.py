"""One table's problem, as every kind meets it: its cells, and the rule's expressions in terms of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Array, Values
from ..assessment.model import load_cases
from ..checking.definitions import Definitions, Tables
from ..edition.status import Statuses
from ..edition.table import grid_places
from ..errors import RuleError
from ..expressions.program import Program
from ..expressions.tree import Node, fold, names_in, reach
from ..rulebook.quantity import LEADING_LOAD
from ..rulebook.rule import Rule
from ..rulebook.table import TableSpec
from ..workers import Workers


class Purpose(IntEnum):
    """Each has its own random numbers, so that no error of sampling can confirm itself."""

    CALIBRATION = 0
    VERIFICATION = 1
    AUDIT = 2


@dataclass
class Computed:
    """What a kind of table returns: its columns in SI, and the status of each cell."""

    columns: dict[str, Array]
    status: Statuses
    notes: tuple[str, ...] = ()
    """Printed under the table."""
    safer: Mapping[str, Array | int] = field(default_factory=dict)
    """For a column, numbers that are positive where a higher value is the more conservative."""
    warnings: tuple[str, ...] = ()
    """For whoever builds it."""
    formats: Mapping[str, str] = field(default_factory=dict)
    """For a column whose digits depend on its values, in place of the format that it was loaded with."""


@dataclass(frozen=True)
class Problem:
    """The table `spec` of a `rule`. `tables` gives those that it reads, and `factor_table` that of the factors."""

    rule: Rule
    spec: TableSpec
    tables: Tables
    workers: Workers
    factor_table: str | None = None
    provisional: bool = False
    """No opponent, and no probe. Only `workflows.provisional` asks for that, and it writes nothing."""

    @property
    def is_rough(self) -> bool:
        """Whether a whole table need only come near its least penalty: a provisional one, or one of sampled trials."""
        return self.provisional or self.spec.sample is not None

    @cached_property
    def grid(self) -> dict[str, Array]:
        """The values of every cell: a band by its middle, and what must not matter by the middle of its range."""
        values = {span.quantity.name: np.full(self.spec.cells, span.middle) for span in self.spec.independent}
        for axis, places in zip(self.spec.axes, grid_places(self.spec.axes), strict=True):
            ends = np.array(axis.values)
            values[axis.name] = (ends[places] + ends[places + 1]) / 2 if axis.between == "bands" else ends[places]
        return values

    @cached_property
    def _definitions(self) -> Definitions:
        return Definitions(self.rule, self.tables, self.factor_table, self.spec.design)

    def expand(self, node: Node, also: Sequence[str] = ()) -> Node:
        """An expression in terms of the table's free names, and of `also`."""
        return self._definitions.expand(node, [*self.spec.free, *also])

    def load_cases(self, node: Node, also: Sequence[str] = ()) -> list[Node]:
        """As `expand`, once for each load that leads in turn; only once if the table says which load leads."""
        expanded = self.expand(node, also)
        return [expanded] if LEADING_LOAD in self.spec.free else list(load_cases(self.rule, expanded).values())

    def least_over_load_cases(self, margin: Node, also: Sequence[str] = ()) -> Node:
        """The least of the `load_cases` of a margin."""
        return fold("min", self.load_cases(margin, also))

    def evaluate(self, node: Node, values: Values | None = None, count: int | None = None) -> Array:
        """An expression for `count` designs with these `values`; by default, for the cells."""
        values = self.grid if values is None else values
        count = self.spec.cells if count is None else count
        return np.broadcast_to(Program(self.expand(node, list(values)))(values), count).astype(float)

    def whole_numbers(self, node: Node, key: str, least: int, most: int) -> Array:
        """The expression of the table's `key` in each cell. It is refused unless whole, from `least` to `most`."""
        values = self.evaluate(node)
        if not ((values >= least) & (values <= most) & (values % 1 == 0)).all():
            raise self.error(f"{key} must be a whole number from {least} to {most:,}")
        return values

    def seed(self, purpose: Purpose) -> tuple[int, ...]:
        """For the random numbers of one purpose."""
        return (self.rule.file.seed, int(purpose))

    def error(self, cause: str) -> RuleError:
        """A refusal that names the rule and the table."""
        return RuleError(f"{self.rule.source}: tables.{self.spec.name}: {cause}")

    def confirm_design(self, values: Values, count: int) -> None:
        """Refuse the table unless each axis that is an equation comes out of these `count` designs as it went in."""
        rule = self.rule
        equations = rule.file.equations.keys() | rule.file.steps.keys()
        for name in values.keys() & rule.definitions.keys() & equations:
            node = self.expand(rule.definitions[name])
            needs = reach([rule.definitions[name]], {**rule.definitions, **self.spec.design}, values)
            leaves_an_input_open = any(n in rule.inputs and n not in {*values, *self.spec.ties} for n in needs)
            if leaves_an_input_open or not set(names_in(node)) <= values.keys():
                continue
            found = np.broadcast_to(Program(node)(values), count)
            wrong = np.flatnonzero(np.abs(found - values[name]) > 1e-6 * np.abs(values[name]) + 1e-12)
            if wrong.size:
                show, row = rule.quantities[name].show, wrong[0]
                raise self.error(
                    f"the design of the cell with {name} = {show(values[name][row])} has {name} = {show(found[row])}"
                )
