"""Loads what a designer may give: the bounds, defaults, examples and equivalents of `[inputs]` and `[choices]`."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ...errors import suggest
from ...expressions.tree import Call, Name, Node, reach
from ...text import key as folded
from ..quantity import Bound, Input, Quantity
from ..schema.file import RuleFile
from ..schema.inputs import ChoiceEntry, InputEntry
from .namespace import Namespace

_LABEL = re.compile(r"[^\W\d_](?:[\w -]*\w)?")


def input_needs(names: Namespace, file: RuleFile) -> dict[str, Node]:
    """For each input that has one, the parsed expression whose names must be resolved before it."""
    needs: dict[str, list[Node]] = {}
    for name, entry in file.inputs.items():
        _refuse_clashing_keys(names, file, name, entry)
        if entry.default is not None and entry.default not in entry.labels:
            needs.setdefault(name, []).append(names.parse(entry.default, f"inputs.{name}.default"))
        if entry.instead_of is not None and entry.gives is not None:
            needs.setdefault(entry.instead_of, []).append(names.parse(entry.gives, f"inputs.{name}.gives"))
    for name, when in [(n, entry.when) for section in (file.inputs, file.choices) for n, entry in section.items()]:
        if when is not None:
            needs.setdefault(name, []).append(names.parse(when, f"{names.keys[name]}.when"))
    return {name: Call("all", tuple(nodes)) for name, nodes in needs.items()}


def _refuse_clashing_keys(names: Namespace, file: RuleFile, name: str, entry: InputEntry) -> None:
    key, main = f"inputs.{name}", entry.instead_of
    if entry.optional and entry.default is not None:
        raise names.error(key, "is optional and has a default, so it would never be left out; keep one of the two")
    if (main is None) != (entry.gives is None):
        raise names.error(key, "takes instead_of and gives together")
    if main is None:
        return
    if main not in file.inputs or main == name:
        others = [other for other in file.inputs if other != name]
        raise names.error(f"{key}.instead_of", f"'{main}' is no other input under [inputs]{suggest(main, others)}")
    if further := file.inputs[main].instead_of:
        raise names.error(f"{key}.instead_of", f"'{main}' is itself given instead of '{further}'; name that one")
    if entry.default is not None or entry.when is not None or entry.optional:
        raise names.error(key, f"is given instead of '{main}'; put default, when and optional on that input")
    varied = [f"tables.{label}" for label, table in file.tables.items() if name in table.varied_names()]
    for label, check in file.checks.items():
        domain = check.domain
        if domain and name in (domain.adjust.name, *domain.ranges, *domain.situations, *domain.design):
            varied.append(f"checks.{label}.domain")
    for place in (*varied, *[f"variables.{name}"] * (name in file.variables)):
        raise names.error(
            place,
            f"uses '{name}', which has no value where {main} is given; use {main}, "
            "or work the same quantity out from it under another name in [equations]",
        )


class InputLoader:
    """For a `file` whose quantities are all resolved in `names`. `choices` has the leading load too."""

    def __init__(self, names: Namespace, file: RuleFile, choices: Mapping[str, ChoiceEntry]) -> None:
        self.names, self.file, self.choices = names, file, choices
        self._spelled = {folded(name): name for name in (*file.inputs, *file.choices)}

    def load(self) -> dict[str, Input]:
        """The inputs, and after them the choices, by name."""
        entries = dict(self.file.inputs)
        for name, choice in self.choices.items():
            entries[name] = InputEntry(
                default=choice.default, example=choice.example, aliases=choice.aliases, when=choice.when
            )
        inputs = {name: self._input(name, entry) for name, entry in entries.items()}
        for name, entry in entries.items():
            if entry.instead_of is not None and entry.gives is not None:
                main, own = inputs[entry.instead_of], inputs[name]
                gives = self._conversion(name, entry.gives, main)
                inputs[name] = replace(
                    own, instead_of=entry.instead_of, gives=gives, when=main.when, when_meaning=main.when_meaning
                )
                inputs[entry.instead_of] = replace(main, equivalents=(*main.equivalents, own.quantity))
        return inputs

    def _conversion(self, name: str, text: str, main: Input) -> Node:
        names, key = self.names, f"inputs.{name}.gives"
        gives = names.compile(text, key, main.quantity)
        used = reach([gives], names.definitions)
        if name not in used:
            raise names.error(key, f"must be {main.quantity.name} as an expression of '{name}'")
        for other in (other for other in used if other in self.file.lookups or other in self.file.factors):
            raise names.error(key, f"uses '{other}', which comes from a table; a conversion cannot")
        return gives

    def _when(self, text: str, key: str) -> Node:
        names = self.names
        when = names.condition(text, key)
        free = [name for name in reach([when], names.definitions) if name not in names.definitions]
        for name in (name for name in free if name not in self.file.choices):
            raise names.error(key, f"may depend only on choices, as in geometry == 'pipe', and '{name}' is none")
        if not free:
            raise names.error(key, "must depend on a choice, as in geometry == 'pipe'")
        return when

    def _meaning(self, when: Node | None) -> str:
        """What a condition means, if it is just the name of an equation that has a description."""
        if isinstance(when, Name) and when.name in self.file.equations:
            return self.names.quantities[when.name].clause
        return ""

    def _labelled(self, name: str, entry: InputEntry) -> Quantity:
        """The quantity of an input, with its labels."""
        names, quantity = self.names, self.names.quantities[name]
        for word, stated in entry.labels.items():
            key = f"inputs.{name}.labels.{word}"
            if not _LABEL.fullmatch(word):
                raise names.error(key, "a label must begin with a letter, and hold only letters, digits, - and spaces")
            if word in names.keys or quantity.value_of_label(word) is not None:
                raise names.error(key, f"'{word}' is already a label or a name in this rule")
            value = names.number(stated, key, quantity)
            if other := quantity.label_of(value):
                raise names.error(key, f"has the same value as the label '{other}'")
            quantity = replace(quantity, labels=(*quantity.labels, (word, value)))
        names.quantities[name] = quantity
        return quantity

    def _input(self, name: str, entry: InputEntry) -> Input:
        names, key, quantity = self.names, self.names.keys[name], self._labelled(name, entry)
        limits = {
            "min": (">=", entry.min),
            "above": (">", entry.above),
            "max": ("<=", entry.max),
            "below": ("<", entry.below),
        }
        bounds = [
            Bound(op, names.number(v, f"{key}.{field}", quantity)) for field, (op, v) in limits.items() if v is not None
        ]
        default = None if entry.default is None else names.compile(entry.default, f"{key}.default", quantity)
        example = None if entry.example is None else names.number(entry.example, f"{key}.example", quantity)
        implied = quantity.unit if entry.unit_optional else None
        for alias in entry.aliases:
            owner = self._spelled.setdefault(folded(alias), name)
            if owner != name or not folded(alias):
                raise names.error(f"{key}.aliases", f"'{alias}' cannot be told from '{owner}'")
        when = None if entry.when is None else self._when(entry.when, f"{key}.when")
        spec = Input(
            quantity,
            default,
            example,
            tuple(bounds),
            entry.integer,
            implied,
            tuple(entry.aliases),
            entry.optional,
            when,
            when_meaning=self._meaning(when),
        )
        stated = [("default", names.constant(default) if default else None), ("example", example)]
        for field, value in (*stated, *((f"labels.{word}", value) for word, value in quantity.labels)):
            if value is not None and not spec.admits(value):
                raise names.error(f"{key}.{field}", spec.refusal(value))
        return spec
