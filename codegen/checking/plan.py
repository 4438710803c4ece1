"""A check as one flat list of steps. The command line, the workbook and the page all run this list."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..edition.table import Table
from ..errors import RuleError
from ..expressions.tree import (
    Call,
    ExpressionError,
    Name,
    Node,
    Number,
    call,
    fold,
    names_in,
    reach,
    rewrite,
    substitute,
    walk,
)
from ..rulebook.rule import LEADING_LOAD, TOLERANCE, Check, Input, Rule, TableSpec
from .lookups import Guard, Reading, read_table, shifted

UTILISATION = "[utilisation]"
PASS_LIMIT = 1 + TOLERANCE
# The multiple of the load that reaches the limit is sought between exp(-12) and exp(12), to 2e-10.
_FIRST_STEP, _HALVINGS = 6.0, 36

Tables = Callable[[str], Table]


@dataclass(frozen=True)
class Plan:
    """Each step needs only earlier ones. An input's step is its default, or None if it has none."""

    rule: Rule
    check: Check
    steps: Mapping[str, Node | None]
    guards: Sequence[Guard]
    remarks: Sequence[tuple[Node, str]]
    readings: Sequence[Reading]

    @property
    def inputs(self) -> dict[str, Input]:
        return {
            name: spec for name, spec in self.rule.inputs.items() if name in self.steps and not self.rule.is_lead(name)
        }

    @property
    def factors(self) -> list[str]:
        """What the published tables, or the rule itself, fix for this design."""
        return [name for name in (*self.rule.factors, *self.rule.lookups) if name in self.steps]

    @property
    def equations(self) -> list[str]:
        """The rule's own intermediate values, in the order of calculation."""
        rule = self.rule
        hidden = {*self.inputs, *rule.file.parameters, *self.factors}
        return [name for name in self.steps if name in rule.quantities and name not in hidden]

    @property
    def not_covered(self) -> list[str]:
        return [*self.rule.file.not_covered, *self.check.entry.not_covered]


class Definitions:
    """A rule's definitions, completed by what its tables give. Each table is opened when first needed."""

    def __init__(
        self, rule: Rule, tables: Tables, factor_table: str | None, given: Mapping[str, Node] | None = None
    ) -> None:
        self.rule, self.tables, self.factor_table = rule, tables, factor_table
        self.nodes = {**rule.with_defaults(), **(given or {})}
        self.readings: dict[str, Reading] = {}

    def complete(self, roots: Sequence[Node], free: Sequence[str] = ()) -> list[str]:
        """Define all that `roots` need, and return those names in order."""
        while True:
            try:
                order = reach(roots, self.nodes, free)
            except ExpressionError as error:
                raise RuleError(f"{self.rule.source}: a lookup {error}") from None
            wanted = [
                n
                for n in order
                if n not in self.nodes and n not in free and (n in self.rule.factors or n in self.rule.lookups)
            ]
            if not wanted:
                return order
            for name in wanted:
                self.nodes[name] = self._from_table(name)

    def _from_table(self, name: str) -> Node:
        if lookup := self.rule.lookups.get(name):
            shared = all(isinstance(key, Name) and key.name == axis for axis, key in lookup.at.items())
            return self._reading(
                lookup.table, lookup.at, lookup.table if shared else f"{lookup.table} for {name}"
            ).value(lookup.column)
        if self.factor_table and name in self.rule.tables[self.factor_table].results:
            keys = {axis.name: Name(axis.name) for axis in self.rule.tables[self.factor_table].axes}
            return self._reading(self.factor_table, keys, self.factor_table).value(name)
        fixed = self.rule.factors[name].fixed
        if fixed is None:
            raise RuleError(f"{self.rule.source}: factors.{name}: is needed, but no table of this check gives it")
        return Number(fixed)

    def _reading(self, table: str, keys: Mapping[str, Node], label: str) -> Reading:
        if label not in self.readings:
            self.readings[label] = read_table(self.tables(table), keys, label)
            self.nodes.update(self.readings[label].definitions)
        return self.readings[label]


def tolerant(node: Node) -> Node:
    """Comparisons that treat values within rounding of each other as equal."""

    def change(part: Node) -> Node:
        if isinstance(part, Call) and part.op in ("<", "<=", ">", ">="):
            return call(part.op, part.args[0], shifted(part.args[1], 1 if part.op in ("<=", ">") else -1))
        return part

    return rewrite(node, change)


def make_plan(rule: Rule, check: Check, tables: Tables, extra: Sequence[Node] = ()) -> Plan:
    """`extra` are further expressions whose steps the plan must hold."""
    definitions = Definitions(rule, tables, check.factors, {n: tolerant(d) for n, d in rule.with_defaults().items()})
    scope = [Guard(tolerant(condition), reason) for condition, reason in check.scope]
    roots = [check.require, *map(Name, check.report), *extra]
    guards, known = scope, -1
    while known < len(definitions.readings):
        known = len(definitions.readings)
        readings = list(definitions.readings.values())
        used = dict.fromkeys(reading.table.name for reading in readings)
        own = definitions.complete(roots)
        guards = [*scope, *(g for name in used for g in _table_limits(rule, rule.tables[name], own))]
        guards += [guard for reading in readings for guard in reading.guards]
        definitions.complete([guard.condition for guard in guards])
    nodes, remarks = definitions.nodes, [remark for reading in readings for remark in reading.remarks]
    if check.factors and getattr(rule.tables[check.factors].entry, "objective", "") == "closest":
        remarks.append((Number(1.0), "these factors are the closest to the target, and may fall short of it"))
    # Reading the tables first keeps a factor after the quantities that select it.
    keys = [key for reading in readings for key in reading.keys.values()]
    guards += _add_utilisation(rule, check, nodes)
    conditions = [*(guard.condition for guard in guards), *(condition for condition, _ in remarks)]
    order = definitions.complete([*keys, *roots, *conditions, Name(UTILISATION)])
    steps = {name: nodes.get(name) for name in order}
    for name, node in steps.items():
        if node is not None and any(isinstance(part, Call) and callable(part.data) for part in walk(node)):
            raise RuleError(
                f"{rule.source}: variables.{name}: a check needs this nominal value as an input of the same name"
            )
    return Plan(rule, check, steps, guards, remarks, readings)


def _table_limits(rule: Rule, spec: TableSpec, used: Sequence[str]) -> list[Guard]:
    """A table promises nothing for inputs that differ from those it was built with."""
    guards = []
    for name, node in spec.held.items():
        has_default = name in rule.inputs and rule.inputs[name].default is not None
        if has_default or (name in used and name not in rule.file.parameters):
            same = call("and", call(">=", name, node), call("<=", name, node))
            value = f" = {rule.quantities[name].show(node.value)}" if isinstance(node, Number) else " at its default"
            guards.append(Guard(tolerant(same), f"the table '{spec.name}' holds only for {name}{value}"))
    for axis, _ in spec.situations:
        values, quantity = axis.values, axis.quantity
        inside: Node = call("and", call(">=", axis.name, values[0]), call("<=", axis.name, values[-1]))
        span = f"from {quantity.show(values[0])} to {quantity.show(values[-1])}"
        if quantity.options:
            inside = fold("or", (call("==", axis.name, value) for value in values))
            span = "of " + ", ".join(map(quantity.show, values))
        guards.append(Guard(tolerant(inside), f"the table '{spec.name}' holds only for {axis.name} {span}"))
    return guards


def _variant(nodes: dict[str, Node], order: Sequence[str], node: Node, change: Mapping[str, Node], label: str) -> Node:
    """`node` with some names changed. Steps that are used more than once are copied under `label`."""
    replaced = dict(change)
    uses = [part.args for name in order if name in nodes for part in walk(nodes[name]) if isinstance(part, Call)]
    mentions = [argument.name for args in uses for argument in args if isinstance(argument, Name)]
    for name in order:
        if name not in replaced and name in nodes and replaced.keys() & names_in(nodes[name]):
            replaced[name] = substitute(nodes[name], replaced)
            if mentions.count(name) > 1:
                nodes[f"{label} {name}"], replaced[name] = replaced[name], Name(f"{label} {name}")
    return substitute(node, replaced)


def _add_utilisation(rule: Rule, check: Check, nodes: dict[str, Node]) -> list[Guard]:
    def varying() -> list[str]:
        """Inputs and factors stay as they are while a load is scaled or another one leads."""
        order = reach([check.require], nodes)
        return [name for name in order if name in rule.definitions or name.startswith("[") or rule.is_lead(name)]

    if any(map(rule.is_lead, varying())):
        _let_the_worst_load_lead(rule, check, nodes, varying())
    order = varying()
    if check.entry.scale is None:
        nodes[UTILISATION] = call(
            "if", call(">", check.capacity, 0), call("/", check.demand, check.capacity), call("sqrt", -1)
        )
        hopeless = call("and", call("<=", check.capacity, 0), call(">", check.demand, check.capacity))
        return (
            []
            if isinstance(check.capacity, Number)
            else [Guard(call("not", hopeless), "the capacity is zero or negative", "fail")]
        )
    multiple = "[search 0]"
    nodes[multiple] = call("if", check.require, _FIRST_STEP, -_FIRST_STEP)
    for halving in range(1, _HALVINGS):
        name, step = f"[search {halving}]", _FIRST_STEP / 2**halving
        load = call("*", check.entry.scale, call("exp", multiple))
        passes = call("holds", _variant(nodes, order, check.require, {check.entry.scale: load}, name))
        nodes[name], multiple = call("+", multiple, call("if", passes, step, -step)), name
    nodes[UTILISATION] = call("exp", call("neg", multiple))
    return []


def _let_the_worst_load_lead(rule: Rule, check: Check, nodes: dict[str, Node], order: Sequence[str]) -> None:
    options = rule.quantities[LEADING_LOAD].options
    reserve = call("-", check.capacity, check.demand)
    worst: Node = Number(0.0, label=options[0])
    for place, option in enumerate(options):
        name = f"[reserve if {option} leads]"
        nodes[name] = _variant(nodes, order, reserve, {LEADING_LOAD: Number(float(place))}, name)
        if place:
            least = fold("min", [Name(f"[reserve if {o} leads]") for o in options[:place]])
            worst = call("if", call("<", name, least), Number(float(place), label=option), worst)
    nodes[LEADING_LOAD] = worst
