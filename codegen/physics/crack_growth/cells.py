"""The crack-growth model of each cell of a table, set up from the rule's expressions.

Growing the cracks is the costly step, and most cells differ only in their inspection or their target. So each stage is
kept under the values that it depends on, and cells share whatever they have in common.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Generic, TypeVar

import numpy as np

from ...arrays import Array, Values, take
from ...assessment.model import Model
from ...calibration.problem import Problem
from ...errors import InputError
from ...expressions.program import Program
from ...expressions.tree import Node, names_in
from ...reliability.distributions import Marginal
from ...rulebook.loading.arguments import argument_name
from ...rulebook.quantity import Quantity
from .growth import Failure, Mechanism, Paths, Plate, grow, life_classes, miss_probabilities
from .initiation import Life, life_distribution
from .section import DELTA_K, DEPTH, HALF_LENGTH, GrowthTerms, MechanismTerms

Kept = TypeVar("Kept")
_KEPT_ARRAYS = 12  # Enough for the inspection options of one material.
_INTERVAL_IF_NONE = 10  # Cycles. Without inspections it only sets the width of the classes of life.


class _Stage(Generic[Kept]):
    """Results by the values of the `names` that they depend on. Beyond `most`, the oldest is dropped."""

    def __init__(self, names: Sequence[str], most: int | None = None) -> None:
        self.names, self.most = names, most
        self.kept: dict[Hashable, Kept] = {}

    def get(self, cell: Values, make: Callable[[], Kept]) -> Kept:
        key = tuple(float(cell[name]) for name in self.names if name in cell)
        if key not in self.kept:
            if len(self.kept) == self.most:
                del self.kept[next(iter(self.kept))]
            self.kept[key] = make()
        return self.kept[key]


class GrowthModel:
    """`scale` multiplies the rule's refinement. `also` are names that cells set beside the table's own."""

    def __init__(self, problem: Problem, terms: GrowthTerms, scale: float = 1.0, also: Sequence[str] = ()) -> None:
        def expand(node: Node) -> Node:
            return problem.expand(node, also)

        self.problem, self.terms, self.scale = problem, terms, scale
        self._programs = {node: Program(expand(node)) for node in terms.expressions}
        random = (terms.initiation, terms.initial_depth, terms.aspect_ratio)
        self._models = {node: Model(problem.rule, node, expand) for node in random}

        def needs(*nodes: Node) -> list[str]:
            programs = [self._models[n].prepare if n in self._models else self._programs[n] for n in nodes]
            return [name for program in programs for name in names_in(program.nodes[-1])]

        paths = needs(*terms.of_paths)
        self._failures = _Stage[Failure](needs(*terms.expressions))
        self._lives = _Stage[Life](needs(terms.initiation, terms.refinement))
        self._paths = _Stage[Paths](paths, _KEPT_ARRAYS)
        self._classes = _Stage[tuple[Array, Array]](paths + needs(terms.inspection_cycles), _KEPT_ARRAYS)
        self._misses = _Stage[Array](paths + needs(terms.detection, terms.fixed_calendar), _KEPT_ARRAYS)

    def failure(self, cell: Values) -> Failure:
        """The distribution of the cycles to failure, for one `cell` whose values are single numbers."""
        try:
            return self._failures.get(cell, lambda: self._failure(cell))
        except InputError as error:
            raise self.problem.error(f"crack_growth: {error}") from None

    def failures(self, values: Values, stage: str) -> Iterator[Failure]:
        """That of each cell of the table, with these `values`. `stage` names the step in the progress bar."""
        workers, cells = self.problem.workers, self.problem.spec.cells
        for row in range(cells):
            yield self.failure(take(values, row))
            workers.tell(stage, (row + 1) / cells)

    def probabilities(self, values: Values, cycles: Array, stage: str) -> Array:
        """The Pf of each cell after its `cycles`."""
        pairs = zip(self.failures(values, stage), cycles, strict=True)
        return np.array([failure.probability(count) for failure, count in pairs])

    def _value(self, node: Node, cell: Values) -> float:
        return float(self._programs[node](cell))

    def _function(self, node: Node, cell: Values, arguments: Mapping[Quantity, Array]) -> Array:
        return self._programs[node]({**cell, **{argument_name(name): value for name, value in arguments.items()}})

    def _failure(self, cell: Values) -> Failure:
        terms = self.terms
        refinement, interval = self._value(terms.refinement, cell), self._value(terms.inspection_cycles, cell)
        if not 0.25 <= refinement <= 4 or not interval >= 0:
            raise InputError("refinement must lie between 0.25 and 4, and inspection_cycles cannot be negative")
        refinement *= self.scale
        initiation = self._models[terms.initiation].margin(cell, 1)
        life = self._lives.get(cell, lambda: life_distribution(initiation, refinement))
        if self._value(terms.failure_depth, cell) == 0:
            return Failure(life, np.zeros(1), np.ones(1))
        paths = self._paths.get(cell, lambda: self._grown(cell, refinement))
        lives, masses = self._classes.get(cell, lambda: life_classes(paths, interval or _INTERVAL_IF_NONE, refinement))
        if interval:
            masses = masses * self._misses.get(cell, lambda: self._missed(cell, paths, refinement))
        fail_at_once = paths.deep * self._value(terms.count_deep_cracks, cell)
        return Failure(life, np.append(0, lives), np.append(fail_at_once, masses.sum(axis=0)))

    def _missed(self, cell: Values, paths: Paths, refinement: float) -> Array:
        detection = self._function(self.terms.detection, cell, {DEPTH: paths.depths})
        fixed_calendar = bool(self._value(self.terms.fixed_calendar, cell))
        return miss_probabilities(paths, np.broadcast_to(detection, paths.depths.shape), fixed_calendar, refinement)

    def _grown(self, cell: Values, refinement: float) -> Paths:
        terms = self.terms
        plate = Plate(
            thickness=self._value(terms.thickness, cell),
            half_width=np.inf if terms.half_width is None else self._value(terms.half_width, cell),
            membrane=self._value(terms.membrane, cell),
            bending=self._value(terms.bending, cell),
            failure_depth=self._value(terms.failure_depth, cell),
        )
        depth, aspect = self._marginal(terms.initial_depth, cell), self._marginal(terms.aspect_ratio, cell)
        return grow(plate, depth, aspect, [self._mechanism(own, cell) for own in terms.mechanisms], refinement)

    def _marginal(self, variable: Node, cell: Values) -> Marginal:
        (marginal,) = self._models[variable].margin(cell, 1).marginals.values()
        return marginal

    def _mechanism(self, terms: MechanismTerms, cell: Values) -> Mechanism:
        def rate(delta_k: Array, depth: Array, half_length: Array) -> Array:
            return self._function(terms.rate, cell, {DELTA_K: delta_k, DEPTH: depth, HALF_LENGTH: half_length})

        return Mechanism(rate, self._value(terms.sigma_ln, cell))
