"""The bridge from a rule's expressions to the reliability core.

A `Model` compiles an expression of random variables once. Given the values of many cells, it then makes the `Margin`
that the estimators work on. A `LimitState` has a model for each load case.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from ..errors import InputError, RuleError
from ..expressions.hoisting import hoisted
from ..expressions.program import evaluate, together
from ..expressions.switched import Switched
from ..expressions.tree import Call, Node, Number, call, fold, names_in, rewrite, substitute
from ..reliability.distributions.standard_normal import Numbers
from ..reliability.estimate import certain_beta, least_of
from ..reliability.importance import Sampled
from ..reliability.margin import Margin
from ..reliability.nataf import correlation_factor
from ..rulebook.quantity import LEADING_LOAD
from ..rulebook.rule import Rule


def without_dead_branches(node: Node) -> Node:
    """`node` with each `if` of a constant condition replaced by the branch that it takes."""

    def decided(part: Node) -> Node:
        if isinstance(part, Call) and part.op == "if" and not names_in(part.args[0]):
            return {1.0: part.args[1], 0.0: part.args[2]}.get(float(evaluate(part.args[0], {})), part)
        return part

    return rewrite(node, decided)


def load_cases(rule: Rule, node: Node) -> dict[str, Node]:
    """An expanded expression for each load that leads in turn (Turkstra's rule), or alone under the name ''."""
    if not any(map(rule.is_lead, names_in(node))):
        return {"": node}
    loads = rule.quantities[LEADING_LOAD].options
    return {load: substitute(node, {LEADING_LOAD: Number(float(place))}) for place, load in enumerate(loads)}


def _operands(node: Node, op: str) -> list[Node]:
    """The arguments of a chain such as min(min(a, b), c)."""
    operands, waiting = [], [node]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Call) and part.op == op:
            waiting += reversed(part.args)
        else:
            operands.append(part)
    return operands


class Model:
    """A function of random variables. `expand` writes an expression in terms of the values that a cell has.

    `draws` name its variables, in the order of the axes of u. `prepare` computes from a cell's values the variables'
    parameters, their correlations, and the `constants` that `function` reads.
    """

    def __init__(self, rule: Rule, node: Node, expand: Callable[[Node], Node], like: "Model | None" = None) -> None:
        """With `like`, it takes points of that model's space, and of its own variables after those."""
        self.rule = rule
        node = without_dead_branches(expand(node))
        drawn = set(names_in(node))
        inherited = like.draws if like else []
        self.draws: list[str] = inherited + [draw for draw in rule.variables if draw in drawn and draw not in inherited]
        self.pairs = [(a, b, rho) for a, b, rho in rule.correlations if a in self.draws and b in self.draws]
        self.function, self.constants = hoisted(node, self.draws)
        variables = [rule.variables[draw] for draw in self.draws]
        nodes = [*(node for variable in variables for node in variable.parameters), *(rho for _, _, rho in self.pairs)]
        # One expansion, so that what the parameters share is computed once.
        expanded = expand(Call("all", tuple(nodes)))
        assert isinstance(expanded, Call)
        self.prepare = together(*expanded.args, *self.constants.values())
        root = self.function.root
        self.modes: tuple[Switched, ...] = ()
        if isinstance(root, Call) and root.op in ("min", "max"):
            modes = _operands(root, root.op)
            self.modes = tuple(map(Switched, modes))
            scaled = (call("/", mode, f"size {k}") for k, mode in enumerate(modes))
            self.system = Switched(fold(root.op, scaled))

    @property
    def labels(self) -> list[str]:
        """The rule's name for each of `draws`. A load and its companion have the same one."""
        return [self.rule.variables[draw].name for draw in self.draws]

    def faults(self, values: Mapping[str, Numbers]) -> dict[str, str]:
        """For one design: the variables whose parameters are not valid, each with the cause."""
        results = iter(self.prepare(values))
        faults = {}
        for draw in self.draws:
            variable = self.rule.variables[draw]
            if fault := variable.statement.fault(islice(results, len(variable.parameters))):
                faults[variable.name] = (
                    f"these inputs give moments that a {variable.dist} variable cannot have: {fault}"
                )
        return faults

    def margin(self, values: Mapping[str, Numbers], cells: int) -> Margin:
        """The function in standard normal space. `values` are single numbers in SI, or arrays over the cells."""
        return self._margin_and_constants(values, cells)[0]

    def _margin_and_constants(self, values: Mapping[str, Numbers], cells: int) -> tuple[Margin, dict[str, Numbers]]:
        """The margin has only those of the constants that these cells read."""
        results = iter([np.reshape(value, (-1, 1)) if np.ndim(value) else value for value in self.prepare(values)])
        statements = {draw: self.rule.variables[draw].statement for draw in self.draws}
        marginals = {draw: stated.marginal(islice(results, len(stated.terms))) for draw, stated in statements.items()}
        pairs = [(self.draws.index(a), self.draws.index(b), next(results)) for a, b, _ in self.pairs]
        try:
            cholesky = correlation_factor(list(marginals.values()), self.labels, pairs, cells) if pairs else None
        except InputError as error:
            raise RuleError(f"{self.rule.source}: correlations: {error}") from None
        constants = dict(zip(self.constants, results, strict=True))
        function = self.function.program(constants)
        read = {name: constants[name] for name in function.names if name in constants}
        return Margin(function, marginals, read, cells, cholesky), constants

    def limit_state(self, values: Mapping[str, Numbers], cells: int) -> Margin:
        """As `margin`, where only the sign counts: each failure mode is measured in its own scatter.

        The units of one mode then cannot hide another from a search.
        """
        margin, constants = self._margin_and_constants(values, cells)
        if not self.modes or not self.draws:
            return margin
        modes = tuple(mode.program(constants) for mode in self.modes)
        cloud = np.random.default_rng(0).standard_normal((margin.size, 1, 16))
        drawn, sizes = {**margin.constants, **margin.physical(cloud)}, {}
        for k, mode in enumerate(modes):
            g = np.broadcast_to(mode(drawn), (cells, cloud.shape[2]))
            with np.errstate(all="ignore"):
                size = np.median(np.abs(g - np.median(g, axis=1, keepdims=True)), axis=1, keepdims=True)
            sizes[f"size {k}"] = np.where((size > 0) & np.isfinite(size), size, 1.0)
        function = self.system.program(constants)
        return replace(margin, function=function, constants={**margin.constants, **sizes}, modes=modes)


class LimitState:
    """A limit state with a model for each load case. Its β is that of the worst case."""

    def __init__(self, rule: Rule, cases: Iterable[Node], expand: Callable[[Node], Node]) -> None:
        self.cases = [Model(rule, case, expand) for case in cases]

    def margins(self, values: Mapping[str, Numbers], cells: int) -> list[Margin]:
        """The margin of each load case; the arguments are those of `Model.margin`."""
        return [model.limit_state(values, cells) for model in self.cases]

    def beta(self, values: Mapping[str, Numbers], cells: int, estimate: Callable[[Margin], Sampled]) -> Sampled:
        """The least β of the cases, by one of the estimators."""
        return least_of([estimate(m) if m.size else certain_beta(m) for m in self.margins(values, cells)])

    @property
    def chunk(self) -> int:
        """How many designs to estimate at a time, so that their rays fit into memory."""
        size = max(len(model.draws) for model in self.cases)
        return max(1, min(1500, 60_000 // max(size, 1) ** 2))
