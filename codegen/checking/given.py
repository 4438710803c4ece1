"""Values given by name, on the command line or in Python."""

from collections.abc import Collection, Mapping

from ..errors import InputError, suggest
from ..inputs.text import key, quoted
from ..rulebook.rule import Input


def by_proper_name(typed: Mapping[str, object], known: Collection[str], owner: str) -> dict[str, object]:
    """The same values under the rule's own spelling of their names."""
    values = {}
    for name, value in typed.items():
        alike = [name] if name in known else [other for other in known if key(other) == key(name)]
        if len(alike) != 1:
            raise InputError(f"{owner} takes no value {quoted(name)}{suggest(name, known)}")
        if alike[0] in values:
            raise InputError(f"{alike[0]} is given twice")
        values[alike[0]] = value
    return values


def read_values(typed: Mapping[str, object], inputs: Mapping[str, Input]) -> dict[str, float]:
    """In SI. Every fault is reported, and not only the first."""
    values, faults = {}, []
    for name, value in typed.items():
        try:
            values[name] = inputs[name].read(value)
        except InputError as error:
            faults.append(f"{name}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return values


def missing_message(missing: Mapping[str, Input]) -> str:
    def hint(spec: Input) -> str:
        quantity = spec.quantity
        return (
            f" ({' or '.join(quantity.options)})"
            if quantity.options
            else f" [{quantity.unit.text}]" * bool(quantity.unit.text)
        )

    return "no value for " + ", ".join(name + hint(spec) for name, spec in missing.items())
