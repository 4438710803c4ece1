"""The part of a rule's scope that bounds the verification of a table."""

from ..expressions.tree import Node, reach
from ..rulebook.rule import Check, Rule, TableSpec
from ..rulebook.schema.tables import FactorsTable, LimitTable


def scope_of_table(rule: Rule, spec: TableSpec) -> list[tuple[Node, str]]:
    """Conditions with their reasons. For factors, they are those of their check.

    For a limit, they are those that bind every check which reads it, and that a cell's own values decide.
    """
    if isinstance(spec.entry, FactorsTable):
        return list(rule.checks[spec.entry.check].scope)
    readers = [check for check in rule.checks.values() if _reads(rule, check, spec.name)]
    if not isinstance(spec.entry, LimitTable) or not readers:
        return []
    definitions = {**rule.definitions, **spec.ties}
    known = {*spec.free, *definitions} - {spec.entry.adjust.name}
    binding = [e for e in rule.file.scope if e.checks is None or all(check.name in e.checks for check in readers)]
    own = [entry for entry in rule.file.scope if entry.checks is None or readers[0].name in entry.checks]
    return [
        (condition, reason)
        for entry, (condition, reason) in zip(own, readers[0].scope, strict=True)
        if entry in binding and known.issuperset(reach([condition], definitions, spec.free))
    ]


def _reads(rule: Rule, check: Check, table: str) -> bool:
    names = reach([check.require], rule.definitions)
    return any(rule.lookups[name].table == table for name in names if name in rule.lookups)
