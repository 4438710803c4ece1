"""From what a designer enters to the inputs of a check.

A plain input is what was entered, or else its default. Others take some steps: one may be entered through an
equivalent, be needed only under some options, or be optional. Those steps are expressions like all others, so that
Python, the workbook and the page agree on them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..expressions.readable import PlainText
from ..expressions.tree import Name, Node, call, fold, reach
from ..rulebook.absence import deciding_choices, where_needed
from ..rulebook.quantity import NOT_A_NUMBER, TOLERANCE, Input, is_given
from ..rulebook.rule import Rule
from .given import missing_message
from .lookups import Guard, Remark, tolerant
from .verdict import Verdict

_AGREEMENT = 1e-6  # A designer who gives both of two inputs has computed one, and typed some of its digits.


@dataclass(frozen=True)
class Entry:
    """The steps behind a field that is not a plain input."""

    entered: str
    """Holds what was entered, if anything was."""
    needed: str | None = None
    """Is 0 where the design's options have no use for it."""
    missing: str | None = None
    """Is 1 where it must have a value, and has none."""


@dataclass(frozen=True)
class Intake:
    """`steps` are all that a calculator runs, in order, and `fields` all that a designer can enter.

    `entries` has the fields that are not plain inputs. `omissions` are the guards against a missing value, and
    `conflicts` those against an equivalent that gives no valid value, or another one than is entered beside it.
    """

    steps: Mapping[str, Node | None]
    fields: Mapping[str, Input]
    entries: Mapping[str, Entry] = field(default_factory=dict)
    omissions: Sequence[Guard] = ()
    conflicts: Sequence[Guard] = ()
    remarks: Sequence[Remark] = ()

    @property
    def guards(self) -> list[Guard]:
        """All that make an error of entries which give no design."""
        return [*self.omissions, *self.conflicts]

    def step_of(self, name: str) -> str:
        """The step that takes the value which is entered for `name`."""
        return self.entries[name].entered if name in self.entries else name

    def needed_step(self, name: str) -> str | None:
        """The step that is 0 where the field `name` is not needed; None if it always is."""
        return self.entries[name].needed if name in self.entries else None

    def is_required(self, name: str) -> bool:
        """Whether the field `name` may never be blank."""
        return name not in self.entries and self.fields[name].default is None

    def ways_to_give(self, name: str) -> list[str]:
        """The fields that give the same input as the field `name`: that input first, then its equivalents."""
        main = self.fields[name].instead_of or name
        return [main, *(quantity.name for quantity in self.fields[main].equivalents)]


def make_intake(rule: Rule, steps: Mapping[str, Node | None], inputs: Mapping[str, Input]) -> Intake:
    """For a calculation with these `steps`, which asks for these `inputs`."""
    if all(spec.is_plain for spec in inputs.values()):
        return Intake(steps, inputs)
    return _Builder(rule, steps, inputs).intake()


def when_text(rule: Rule, spec: Input) -> str:
    """Where an input is needed, in words; empty if it always is."""
    if spec.when is None:
        return ""
    return f"needed only where {in_own_words(rule, PlainText(str, rule.shown)(spec.when))}"


def in_own_words(rule: Rule, condition: str) -> str:
    """The text of a `condition`. Where that is just the name of an equation, its description stands for it."""
    clause = rule.quantities[condition].clause if condition in rule.file.equations else ""
    return clause or condition


class _Builder:
    def __init__(self, rule: Rule, steps: Mapping[str, Node | None], inputs: Mapping[str, Input]) -> None:
        self.rule, self.steps, self.inputs = rule, steps, inputs
        self.nodes = {name: tolerant(node) for name, node in rule.with_defaults().items()}
        self.nodes |= {name: node for name, node in steps.items() if node is not None}
        self.entries: dict[str, Entry] = {}
        self.missing: list[Guard] = []
        self.conflicts: dict[str, list[Guard]] = {}
        self.remarks: list[Remark] = []

    def intake(self) -> Intake:
        specs = {**self.rule.inputs, **self.inputs}
        whens = [spec.when for spec in self.inputs.values() if spec.when is not None]
        asked = {*self.inputs, *reach(whens, self.nodes)}
        mains = self._with_what_conversions_need(specs)
        for name, wanted_by in mains.items():
            if name not in asked or not specs[name].is_plain:
                self._add_input(specs[name], None if name in asked else wanted_by)
        # A conversion is judged after those that it uses, so that the first fault is the one that is named.
        in_order = reach(map(Name, mains), self.nodes)
        conflicts = [guard for name in in_order for guard in self.conflicts.get(name, ())]
        guards = [*self.missing, *conflicts]
        roots = [*map(Name, self.steps), *(part.condition for parts in (guards, self.remarks) for part in parts)]
        steps = {name: self.nodes.get(name) for name in reach(roots, self.nodes)}
        deciding = deciding_choices(self.rule)  # These come first, since they say which other fields there are.
        in_form = sorted((name for name in specs if name in mains), key=lambda name: name not in deciding)
        names = [n for main in in_form for n in (main, *(q.name for q in specs[main].equivalents))]
        return Intake(steps, {name: specs[name] for name in names}, self.entries, self.missing, conflicts, self.remarks)

    def _with_what_conversions_need(self, specs: Mapping[str, Input]) -> dict[str, list[str]]:
        """The inputs, and those that only their conversions use; each with the equivalents that use it."""
        users: dict[str, list[str]] = {name: [] for name in self.inputs}
        waiting = list(users)
        for name in waiting:
            for spec in (specs[name], *(specs[quantity.name] for quantity in specs[name].equivalents)):
                for other in reach(filter(None, [spec.gives, spec.when]), self.nodes):
                    if other in specs and not specs[other].instead_of and not self.rule.is_lead(other):
                        waiting += [other] * (other not in users)
                        users.setdefault(other, []).append(spec.quantity.name)
        return users

    def _add_input(self, spec: Input, wanted_by: Sequence[str] | None) -> None:
        """With `wanted_by`, the input may be blank unless one of those fields is filled."""
        name, needed = spec.quantity.name, None
        if (when := where_needed(self.rule, name)) is not None:
            needed = f"[needed {name}]"
            self.nodes[needed] = when
        value = self.nodes.get(name, NOT_A_NUMBER)
        for quantity in reversed(spec.equivalents):
            entered = self._add_field(self.rule.inputs[quantity.name], needed, None)
            self._define(quantity.name, Name(entered), needed)
            value = call("if", is_given(entered), self._conversion(spec, quantity.name), value)
        missing = None if spec.optional or spec.default is not None else f"[missing {name}]"
        entered = self._add_field(spec, needed, missing)
        self._define(name, call("if", is_given(entered), entered, value), needed)
        if missing is not None:
            ways = [entered, *(self.entries[quantity.name].entered for quantity in spec.equivalents)]
            tests: list[Node] = [call("not", is_given(way)) for way in ways]
            tests += [call("holds", call("==", needed, 1))] if needed else []
            tests += [fold("or", map(is_given, wanted_by))] if wanted_by else []
            self.nodes[missing] = fold("and", tests)
            self.missing.append(Guard(call("not", missing), missing_message({name: spec}), Verdict.ERROR))

    def _add_field(self, spec: Input, needed: str | None, missing: str | None) -> str:
        """Returns the step that holds the entry."""
        name = spec.quantity.name
        entry = self.entries[name] = Entry(f"[entered {name}]", needed, missing)
        if needed is not None:
            is_idle = call("and", is_given(entry.entered), call("not", needed))
            self.remarks.append(Remark(is_idle, (f"{name} is not used: it is {when_text(self.rule, spec)}",)))
        return entry.entered

    def _define(self, name: str, value: Node, needed: str | None) -> None:
        self.nodes[name] = value if needed is None else call("if", needed, value, NOT_A_NUMBER)

    def _conversion(self, main: Input, equivalent: str) -> Node:
        """The value of `main` by one of its equivalents. Adds the guards that it is admitted, and the only one."""
        name, gives = main.quantity.name, self.rule.inputs[equivalent].gives
        assert gives is not None
        step = f"[{name} from {equivalent}]"
        self.nodes[step] = tolerant(gives)
        value: Node = Name(step)
        tests: list[Node] = [is_given(step)]
        if main.integer:
            value = call("floor", call("+", step, 0.5))
            tests.append(_are_close(Name(step), value, TOLERANCE, 0.0))
        tests += [call(bound.op, value, bound.edge) for bound in main.bounds]
        others = [n for n in reach([gives], self.rule.definitions) if n in self.rule.inputs and n != equivalent]
        source = equivalent + f", with {' and '.join(others)}," * bool(others)
        ways = [name, *(quantity.name for quantity in main.equivalents)]
        agrees = _are_close(Name(name), value, _AGREEMENT, TOLERANCE * abs(main.typical))
        faults = {
            f"{source} gives no valid {name}: that must be {main.limits or 'a number'}": fold("and", tests),
            f"{' and '.join(ways)} do not agree: give only one of them": agrees,
        }
        guards = [
            Guard(call("if", is_given(equivalent), call("holds", test), 1), message, Verdict.ERROR)
            for message, test in faults.items()
        ]
        self.conflicts[name] = guards + self.conflicts.get(name, [])
        return value


def _are_close(first: Node, second: Node, relative: float, absolute: float) -> Node:
    allowed = call("+", call("*", relative, call("abs", second)), absolute)
    return call("<=", call("abs", call("-", first, second)), allowed)
