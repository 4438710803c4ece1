"""Values given by name, on the command line or in Python."""

from collections.abc import Collection, Mapping

from ..errors import InputError, suggest
from ..expressions.readable import PlainText
from ..rulebook.quantity import Input, Quantity
from ..text import key, quoted


def proper_name(typed: str, known: Collection[str]) -> str | None:
    """The one known name that a typed one spells. Where `known` holds inputs by name, their aliases count too."""
    if typed in known:
        return typed
    specs: Mapping[str, Input] = known if isinstance(known, Mapping) else {}
    alike = [name for name in known if key(name) == key(typed)]
    alike = alike or [name for name, spec in specs.items() if key(typed) in map(key, spec.aliases)]
    # As in O.D.
    alike = alike or [name for name, spec in specs.items() if key(typed).replace(".", "") in map(key, spec.aliases)]
    if len(alike) > 1:
        # Of names that differ in case only, the case decides.
        alike = [name for name in alike if name.replace("_", " ") == typed.replace("_", " ")]
    return alike[0] if len(alike) == 1 else None


def by_proper_name(typed: Mapping[str, object], known: Collection[str], owner: str) -> dict[str, object]:
    """The same values under the rule's own spelling of their names. An unknown name is refused."""
    for name in (name for name in typed if proper_name(name, known) is None):
        raise InputError(f"{owner} takes no value {quoted(name)}{suggest(name, known)}")
    return respelled(typed, known)


def respelled(typed: Mapping[str, object], known: Collection[str]) -> dict[str, object]:
    """As `by_proper_name`, but an unknown name stays as it is."""
    values = {}
    for name, value in typed.items():
        proper = proper_name(name, known) or name
        if proper in values:
            raise InputError(f"{proper} is given twice")
        values[proper] = value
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
    """Names the inputs that have no value, each with its unit or options, its equivalents, and where it is needed."""

    def described(name: str, spec: Input) -> str:
        ways = [name + _hint(spec.quantity), *(other.name + _hint(other) for other in spec.equivalents)]
        if spec.when is None:
            return " or ".join(ways)
        condition = spec.when_meaning or PlainText(str)(spec.when)
        return " or ".join(ways) + f" (needed where {condition})"

    return "no value for " + ", ".join(described(name, spec) for name, spec in missing.items())


def _hint(quantity: Quantity) -> str:
    if quantity.options:
        return f" ({' or '.join(quantity.options)})"
    return f" [{quantity.unit.text}]" if quantity.unit.text else ""
