"""Formulas that read what a designer has entered: a number with its unit, a percentage or an option.

Excel changes what is typed into an ordinary cell: 30% becomes 0.3, 01 becomes 1, and 1-2 a date. So percentages and
options are entered in cells formatted as text. A number that is pasted there is refused if it has two readings.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from ...rulebook.quantity import Input, Quantity
from ...units.unit import ROUNDING_AT_ZERO, Unit, unit_choices
from .book import literal
from .data import NO_NUMBER
from .words import Words

NONE = literal(NO_NUMBER)
_DECIMAL_SIGN = 'MID(0.5&"",2,1)'  # That of the user's own settings.


@dataclass(frozen=True)
class Source:
    """Where a design's input and its unit are typed, and its SI value and text as the workbook is saved.

    With no `value`, nothing is typed and the input is always `stored`. If it `is_computed`, `value` is a cell in SI.
    """

    stored: float
    value: str = ""
    unit: str = ""
    stored_text: str = ""
    is_computed: bool = False


def is_share(unit: Unit) -> bool:
    """Whether a unit is a part of one, such as % or mm/m, so that 30% is not 0.3 of it."""
    return unit.dimension.is_pure and not unit.angle and unit.size < 1


def takes_text(quantity: Quantity) -> bool:
    """Whether a quantity is entered in cells that are formatted as text."""
    return bool(quantity.options) or is_share(quantity.unit)


def blank_message(words: Words, name: str, required: bool) -> str:
    """What is said of a field that is left blank; nothing unless it is `required`."""
    return words.fill("enter_a_value", name=name) + " " if required else ""


def text_formula(source: Source) -> str:
    """The entry as a text in lower case, without spare spaces."""
    return f'IFERROR(LOWER(TRIM({source.value}&"")),"")' if source.value and not source.is_computed else '""'


def value_formula(spec: Input, shown: Unit, source: Source, text: str) -> str:
    """The entry in SI, or the place of its option, or else n/a.

    `shown` is the unit that the form opens with, and `text` the cell of `text_formula` where the input takes text.
    """
    if not source.value:
        return NONE if math.isnan(source.stored) else repr(float(source.stored))
    if source.is_computed:
        return source.value
    if spec.quantity.options:
        formula = _option(spec.quantity.options, source.value, text)
    elif is_share(spec.quantity.unit):
        formula = _by_unit(source, {unit: _share(spec, unit, source.value, text) for unit in unit_choices(shown)})
    elif spec.quantity.unit.text:
        converted = _by_unit(source, {unit: _in_si(source.value, unit) for unit in unit_choices(shown)})
        formula = f"IF(ISNUMBER({source.value}),{converted},{NONE})"
    else:
        formula = f"IF(ISNUMBER({source.value}),{source.value},{NONE})"
    return f"IFERROR({_label_or(spec.quantity, source.value, formula)},{NONE})"


def _label_or(quantity: Quantity, entry: str, formula: str) -> str:
    """The value in SI of the label of a `quantity` that is typed at `entry`, or else the `formula`."""
    cases = [
        (f'EXACT(LOWER(TRIM({entry}&"")),LOWER({literal(word)}))', repr(float(value)))
        for word, value in quantity.labels
    ]
    return _first_of(cases, formula)


def problem_formula(words: Words, spec: Input, source: Source, read: str, required: bool) -> str:
    """Words for what is wrong with the entry, or nothing. `read` is the cell of `value_formula`.

    A blank is wrong only in a field that is `required`.
    """
    name, tests = spec.quantity.name, _limits(spec, read)

    def must_be(what: str) -> str:
        return literal(words.fill("must_be", name=name, what=what) + " ")

    outside = f'IF(AND({",".join(tests)}),"",{must_be(_limits_in_words(words, spec))})' if tests else '""'
    if not source.value:
        return '""' if math.isnan(source.stored) else outside
    blank = literal(blank_message(words, name, required))
    if source.is_computed:
        return f"IF(ISNUMBER({read}),{outside},{blank})"
    if too_cold := _below_absolute_zero(spec.quantity.unit, source, read):
        refusal = literal(words.fill("below_absolute_zero", name=name) + " ")
        outside = f"IF({too_cold},{refusal},{outside})"
    kind = "a_number_with_unit" if spec.quantity.unit.text else "a_number"
    wrong = must_be(words["one_of_the_list" if spec.quantity.options else kind])
    if is_share(spec.quantity.unit):
        doubt = words.fill("two_readings", name=name) + " "
        wrong = f'IF(AND(ISNUMBER({source.value}),{source.unit}<>""),{literal(doubt)},{wrong})'
    unread = f'IF(IFERROR(TRIM({source.value}&"")="",FALSE),{blank},{wrong})'
    return f"IF(ISNUMBER({read}),{outside},{unread})"


def _below_absolute_zero(unit: Unit, source: Source, read: str) -> str:
    """The condition under which an entry for an input in `unit` is no possible temperature; empty if it never is.

    Kelvin may be a difference. So an input in kelvin is refused only where it is typed in °C or °F.
    """
    is_negative = f"{read}<-{ROUNDING_AT_ZERO!r}"
    if unit.offset:
        return is_negative
    scales = [f"{source.unit}={literal(other.pretty)}" for other in unit_choices(unit) if other.offset]
    return f"AND({is_negative},OR({','.join(scales)}))" if scales else ""


def _limits(spec: Input, value: str) -> list[str]:
    """The conditions under which an input admits a value in SI."""
    return [f"{value}{bound.op}{bound.edge!r}" for bound in spec.bounds] + [f"{value}=INT({value})"] * spec.integer


def _limits_in_words(words: Words, spec: Input) -> str:
    unit = spec.quantity.unit
    bounds = [words.fill(bound.words.replace(" ", "_"), value=unit.show(bound.value, 6)) for bound in spec.bounds]
    return words["and"].join([words["whole_number"]] * spec.integer + bounds)


def unit_formula(source: Source, shown: Unit, fact: Callable[[Unit], float | str]) -> str:
    """A `fact` of the unit that is chosen for an entry, such as its size; that of `shown` if none is."""

    def printed(unit: Unit) -> str:
        value = fact(unit)
        return literal(value) if isinstance(value, str) else repr(value)

    cases = [(f"{source.unit}={literal(unit.pretty)}", printed(unit)) for unit in unit_choices(shown)]
    return f"IFERROR({_first_of(cases, printed(shown))},{printed(shown)})"


def _first_of(cases: Iterable[tuple[str, str]], otherwise: str = NONE) -> str:
    """The result of the first condition that holds."""
    opened = [f"IF({condition},{result}," for condition, result in cases]
    return "".join(opened) + otherwise + ")" * len(opened)


def _by_unit(source: Source, results: dict[Unit, str]) -> str:
    return _first_of((f"{source.unit}={literal(unit.pretty)}", result) for unit, result in results.items())


def _in_si(value: str, unit: Unit) -> str:
    return f"{value}*{unit.size!r}" + f"+{unit.offset!r}" * bool(unit.offset)


def _share(spec: Input, unit: Unit, value: str, text: str) -> str:
    """A text is read as typed. A number is refused if it may be what Excel keeps of an admissible percentage."""
    doubts = [f"{value}<>0", *_limits(spec, value)]
    if not math.isclose(unit.size, 0.01):
        doubts.append(f"ABS({value})<=1")
    of_number = f"IF(AND({','.join(doubts)}),{NONE},{_in_si(value, unit)})"
    digits = f'SUBSTITUTE({text},".",{_DECIMAL_SIGN})'
    # With a percent sign after it, no text passes for a date, a time or a blank.
    is_bare = f'AND(ISNUMBER(VALUE({digits}&"%")),ISNUMBER(FIND(RIGHT({text},1),"0123456789")))'
    bare = f"IF({is_bare},{_in_si(f'VALUE({digits})', unit)},{NONE})"
    of_text = f'IF(RIGHT({text},1)="%",VALUE({digits}),{bare})'
    return f"IF(ISNUMBER({value}),{of_number},{of_text})"


def _option(options: tuple[str, ...], value: str, text: str) -> str:
    """EXACT, since = takes texts that sort alike for equal. A number is refused if two options would turn into it."""
    numbers = [_as_numbers(option) for option in options]
    cases = []
    for place, option in enumerate(options):
        condition = f"EXACT({text},LOWER(TRIM({literal(option)})))"
        if sum(bool(numbers[place] & other) for other in numbers) > 1:
            condition = f"AND(ISTEXT({value}),{condition})"
        cases.append((condition, str(place)))
    return _first_of(cases)


def _as_numbers(option: str) -> set[str]:
    """The numbers that a spreadsheet may make of an option, with a decimal point or with a decimal comma."""
    if option.lower() in ("false", "true"):  # To LibreOffice these are numbers.
        return {"1" if option.lower() == "true" else "0"}
    scale = 100 if option.endswith("%") else 1
    digits = option.removesuffix("%")
    numbers = set()
    for spelling in (digits.replace(",", ""), digits.replace(".", "").replace(",", ".")):
        with suppress(ValueError):
            numbers.add(f"{float(spelling) / scale:.15g}")
    return numbers
