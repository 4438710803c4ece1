"""Writes a rule file about a resistance and a load, in one of three forms.

factors    Both are inputs, and a table of kind `factors` gives their factors.
allowable  The resistance is fixed, and a table of kind `limit` gives the greatest load.
required   The load is fixed, and a table of kind `limit` gives the least resistance.
"""

from generated.case import Drive
from generated.spans import Span

FORMS = ("factors", "factors", "allowable", "required")
LIMIT_FORMS = ("allowable", "required")
FIXED_MEAN = 100
LOADS = Span("load", "independent_of", (10, 1000), log=True)


class RuleText:
    """The sections of a rule file, each a list of lines that a family may add to or replace."""

    def __init__(self, form, spans, loads=LOADS):
        self.form = form
        self.spans = [*spans, loads] if form == "factors" else list(spans)
        self.drive = {
            "factors": Drive("resistance", 0.3, 300, per=loads.name),
            "allowable": Drive("load", 0.3, 300),
            "required": Drive("resistance", 30, 30000),
        }[form]
        self.inputs = [_input(span) for span in self.spans if span.is_input and span.way != "choice"]
        self.variables = []
        self.equations = []
        self.limit_state = []
        self.sections = []
        self.factors = ['gamma_load = { multiplies = "load" }', 'gamma_resistance = { divides = "resistance" }']
        self.require = {
            "factors": "design(load) <= design(resistance)",
            "allowable": "load <= tabulated",
            "required": "resistance >= tabulated",
        }[form]
        self.adjust = self.drive.name
        self.between = [1e-5, 1e8] if form == "factors" else [0.1, 1e5]
        self.lookup_at = ""
        self.design = []

    def add_variable(self, name, dist, scatter):
        """A variable about the input of its name, or else about the fixed mean."""
        is_input = name == self.drive.name or any(line.startswith(f"{name} =") for line in self.inputs)
        mean = "" if is_input else f"mean = {FIXED_MEAN}, "
        self.variables.append(f'{name} = {{ dist = "{dist}", {mean}{scatter} }}')

    def text(self):
        """The whole file."""
        lines = ["format = 1", 'title = "A generated rule"']
        lines += ["[inputs]", f"{self.drive.name} = {{ above = 0 }}", *self.inputs]
        lines += ["[variables]", *self.variables]
        lines += ["[equations]", *self.equations]
        lines += ["[limit_state]", *self.limit_state]
        lines += [section.strip() for section in self.sections if section]
        lines += ["[checks.strength]", f'require = "{self.require}"']
        lines += self._factors_table() if self.form == "factors" else self._limit_table()
        lines += [span.declaration() for span in self.spans]
        lines += [f'adjust = {{ name = "{self.adjust}", between = {self.between} }}', *self.design]
        return "\n".join(lines) + "\n"

    def _factors_table(self):
        return ["[factors]", *self.factors, "[tables.main]", 'kind = "factors"', 'check = "strength"']

    def _limit_table(self):
        at = f", at = {{ {self.lookup_at} }}" if self.lookup_at else ""
        lookup = f'tabulated = {{ table = "main", column = "{self.adjust}"{at} }}'
        return ["[lookups]", lookup, "[tables.main]", 'kind = "limit"']


def forms_for(ways):
    """The forms that allow all these ways: only factors have bands, and only limits are interpolated."""
    forms = FORMS
    if "bands" in ways:
        forms = [form for form in forms if form == "factors"]
    if "linear" in ways or "log" in ways:
        forms = [form for form in forms if form in LIMIT_FORMS]
    return forms


def _input(span):
    integer = ", integer = true" if span.integer else ""
    return f"{span.name} = {{ above = 0{integer} }}"


def mean_of(designs, name):
    """The mean resistance or load of designs, whether it is an input or fixed."""
    return designs[name].to_numpy() if name in designs else FIXED_MEAN
