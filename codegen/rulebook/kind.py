"""A kind of table: its keys, its columns, its computation, how it is verified, and its safe side.

A subclass of `Kind` is all of that in one module, and `registry.KINDS` names it. An instance is one table of a loaded
rule, and its attributes are that table's terms as checked expressions.

Every check loads the kinds of its rule, and must start quickly. So a kind imports SciPy, `calibration`, `assessment`
and `reliability` inside the functions that use them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..arrays import Array, Mask
from ..expressions.tree import Node
from ..registry import KINDS
from .quantity import Between
from .schema.tables import TableEntry

if TYPE_CHECKING:
    from ..assessment.gauge import Gauge
    from ..calibration.problem import Computed, Problem
    from ..edition.table import Table
    from .loading.draft import TableDraft


class Kind(ABC):
    """The base of every kind. Only `Keys`, `__init__` and `compute` have no default."""

    Keys: ClassVar[type[TableEntry]]
    """The schema of such a table in a rule file."""
    betweens: ClassVar[Collection[Between]] = ("exact", "up", "down")
    """What a lookup may do between the values of its axes."""
    is_searched: ClassVar[bool] = False
    """Whether the opponent verifies it against `g` and `target`, over its whole domain."""
    is_solved_whole: ClassVar[bool] = False
    """Whether its cells are one solution in round steps, so that a small cause can move many of them."""
    weighs_cells: ClassVar[bool] = False
    """Whether its axes may have weights."""
    is_sampled: ClassVar[bool] = False
    """Whether it reports a sampled β, which another version's sampler gives a little otherwise."""
    effort: ClassVar[int] = 1
    """The time that one design takes, beside that of other kinds."""

    g: Node | None = None
    """Its limit state, at random values."""
    target: Node | None = None
    tried_in_check: str | None = None
    """The check through which the opponent tries its values. If None, they are values of the adjusted quantity."""
    shortfall_warning: str = ""
    """What every verdict must say, if the table does not promise its target."""
    limit_column: str | None = None
    """The column that is the design at the limit, if one is."""

    @abstractmethod
    def __init__(self, keys: TableEntry, draft: TableDraft) -> None:
        """Compile the table's own `keys` through `draft`, and add its columns to that."""

    @abstractmethod
    def compute(self, problem: Problem) -> Computed:
        """The columns and the status of every cell, verified if the kind promises anything."""

    def allows_more(self, problem: Problem, table: Table, earlier: Mapping[str, Array]) -> Mask:
        """The cells of `table` that may let a design pass which the `earlier` values, by column, did not."""
        if self.limit_column is None or self.limit_column not in earlier:
            return np.ones(len(table), bool)
        column = table.columns[self.limit_column]
        return column.safer * (column.values - earlier[self.limit_column]) < 0

    def gauge(self, problem: Problem, inputs: Collection[str]) -> Gauge | None:
        """For a kind with no limit state: what gives the β of a design that has these `inputs`. None if nothing can."""
        return None


def kind_named(name: str) -> type[Kind]:
    """The class of a registered kind."""
    return resolve_name(KINDS[name])
