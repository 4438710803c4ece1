"""The hidden sheet that runs a check's plan: a row for each design, a column for each step.

A step with no value holds the word n/a, and never an error or a zero.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...checking.lookups import Remark
from ...checking.plan import Plan
from ...checking.runner import ERROR, NO_VALUE, UNDEFINED, run, run_steps
from ...checking.utilisation import PASS_LIMIT, UTILISATION
from ...errors import RuleError
from ...expressions.executable import Excel
from ...expressions.program import evaluate
from ...expressions.tree import Node
from ..notation import verdict_text
from .book import Book, literal
from .data import NO_NUMBER, DataSheet
from .entries import NONE, Source, blank_message, problem_formula, takes_text, text_formula, value_formula

_ROW = "§"  # Stands for the row number in a formula.
_FIRST = 3
_LONGEST, _DEEPEST = 8192, 64
VERDICT, MESSAGE, USED, PROBLEMS = "[verdict]", "[message]", "[used]", "[problems]"


@dataclass(frozen=True)
class Design:
    """`empty` is a condition under which the row shows nothing, and `is_empty` its value as saved."""

    sources: Mapping[str, Source]
    empty: str = "FALSE"
    is_empty: bool = False


class Working:
    def __init__(self, book: Book, plan: Plan, data: DataSheet, designs: list[Design]) -> None:
        self.book, self.plan, self.designs = book, plan, designs
        self.name = f"Working {list(book.publication.plans).index(plan.check.name) + 1}"
        self.guards = [f"[guard {place}]" for place in range(len(plan.guards))]
        self.remarks = [f"[remark {place}]" for place in range(len(plan.remarks))]
        typed = [f"[{kind} {name}]" for name in plan.inputs for kind in ("typed", "problem")]
        typed += [f"[text {name}]" for name, spec in plan.inputs.items() if takes_text(spec.quantity)]
        titles = [VERDICT, USED, MESSAGE, PROBLEMS, *typed, *plan.steps, *self.guards, *self.remarks]
        self.places = {title: place for place, title in enumerate(titles)}
        self.printer = Excel(self._at, data.series)
        self.stored = self._stored()

    def _at(self, title: str, row: object = _ROW) -> str:
        return f"{xl_col_to_name(self.places[title])}{row}"

    def cell(self, title: str, design: int) -> str:
        return f"{quote_sheetname(self.name)}!{self._at(title, f'${_FIRST + design}')}"

    def by_row(self, title: str, design: int, row: int) -> str:
        """The result of the design in the formula's own row, wherever rows are inserted or deleted above it."""
        letter = self._at(title, "")
        return f"INDEX({quote_sheetname(self.name)}!${letter}:${letter},ROW(){_FIRST + design - row - 1:+d})"

    def _stored(self) -> dict[str, list[Any]]:
        plan, count = self.plan, len(self.designs)
        given = {name: np.array([design.sources[name].stored for design in self.designs]) for name in plan.inputs}
        steps = run_steps(plan, given)
        conditions = [*(guard.condition for guard in plan.guards), *(remark.condition for remark in plan.remarks)]
        steps |= {
            title: evaluate(node, steps) for title, node in zip(self.guards + self.remarks, conditions, strict=True)
        }
        steps |= {f"[typed {name}]": values for name, values in given.items()}
        stored = {
            title: [value if math.isfinite(value) else NO_NUMBER for value in np.broadcast_to(values, count).tolist()]
            for title, values in steps.items()
        }
        for name, spec in plan.inputs.items():
            stored[f"[problem {name}]"] = [blank_message(spec) * math.isnan(value) for value in given[name]]
            stored[f"[text {name}]"] = [design.sources[name].stored_text.lower() for design in self.designs]
        stored[PROBLEMS] = ["".join(stored[f"[problem {name}]"][row] for name in plan.inputs) for row in range(count)]
        outcome = run(plan, given, count, {row: text for row, text in enumerate(stored[PROBLEMS]) if text})
        results = {
            VERDICT: map(verdict_text, outcome.verdicts),
            USED: ("" if math.isnan(used) else used for used in outcome.utilisation.tolist()),
            MESSAGE: outcome.messages,
        }
        return stored | {
            t: ["" if d.is_empty else v for d, v in zip(self.designs, values, strict=True)]
            for t, values in results.items()
        }

    def _safely(self, node: Node | None) -> str:
        return NONE if node is None else f"IFERROR({self.printer(node)},{NONE})"

    def _shared_formulas(self) -> Iterator[tuple[str, str]]:
        plan, at = self.plan, self._at
        for name, node in plan.steps.items():
            if name in plan.inputs:
                typed = at(f"[typed {name}]")
                yield (
                    name,
                    f'IF({at(f"[problem {name}]")}<>"",{NONE},IF(ISNUMBER({typed}),{typed},{self._safely(node)}))',
                )
            else:
                yield name, self._safely(node)
        yield from zip(self.guards, (self._safely(guard.condition) for guard in plan.guards), strict=True)
        yield from zip(self.remarks, (self._safely(remark.condition) for remark in plan.remarks), strict=True)
        yield PROBLEMS, "&".join(at(f"[problem {name}]") for name in plan.inputs) or '""'

    def _result(self, heading_row: int, on_problem: str, on_undefined: str, otherwise: str) -> str:
        """The first guard that is broken decides; its verdict and message stand above its column."""
        at, count = self._at, len(self.guards)
        span = [
            f"{at(self.guards[0], row)}:{at(self.guards[-1], row)}" if count else ""
            for row in (_ROW, f"${heading_row}")
        ]
        formula = f"IF(COUNT({','.join(filter(None, [span[0], at(UTILISATION)]))})<={count},{on_undefined},{otherwise})"
        if count:
            formula = f"IFERROR(INDEX({span[1]},MATCH(0,{span[0]},0)),{formula})"
        return f'IF({at(PROBLEMS)}<>"",{on_problem},{formula})'

    def _worded(self, title: str, remark: Remark) -> str:
        """A remark after a semicolon, or nothing. Its first words stand above its column."""
        text = self._at(title, "$2")
        for number, after in zip(remark.numbers, remark.texts[1:], strict=True):
            text += (
                f"&IFERROR(FIXED({self.printer(number)},{remark.decimals},TRUE),{literal(NO_VALUE)})&{literal(after)}"
            )
        return f'IF({self._at(title)}=1,"; "&{text},"")'

    def write(self) -> None:
        plan, at = self.plan, self._at
        sheet = self.book.sheet(self.name, hidden=True)
        sheet.write_row(0, 0, list(self.places), self.book.format("bold"))
        for title, guard in zip(self.guards, plan.guards, strict=True):
            sheet.write_column(0, self.places[title], [verdict_text(guard.verdict), guard.message])
        for title, remark in zip(self.remarks, plan.remarks, strict=True):
            sheet.write_string(1, self.places[title], remark.texts[0])
        error, notes = literal(verdict_text(ERROR)), "&".join(map(self._worded, self.remarks, plan.remarks))
        results = {
            VERDICT: self._result(1, error, error, f'IF({at(UTILISATION)}<={PASS_LIMIT},"PASS","FAIL")'),
            MESSAGE: self._result(2, at(PROBLEMS), literal(UNDEFINED), f"MID({notes},3,2000)" if notes else '""'),
        }
        broken = f"COUNTIF({at(self.guards[0])}:{at(self.guards[-1])},1)={len(self.guards)}" if self.guards else "TRUE"
        results[USED] = f'IF(AND({at(PROBLEMS)}="",ISNUMBER({at(UTILISATION)}),{broken}),{at(UTILISATION)},"")'
        shared = dict(self._shared_formulas())
        for title, formula in shared.items():
            if len(formula) + 3 * formula.count(_ROW) > _LONGEST or _nesting(formula) > _DEEPEST:
                raise RuleError(
                    f"{plan.rule.source}: {title}: is too long for one cell of a workbook; "
                    "split it into several equations"
                )
        for number, design in enumerate(self.designs):
            formulas = shared | {title: f'IF({design.empty},"",{formula})' for title, formula in results.items()}
            formulas.update(self._entry_formulas(design))
            row = str(_FIRST + number)
            for title, formula in formulas.items():
                sheet.write_formula(
                    _FIRST + number - 1,
                    self.places[title],
                    formula.replace(_ROW, row),
                    None,
                    self.stored[title][number],
                )

    def _entry_formulas(self, design: Design) -> Iterator[tuple[str, str]]:
        """The formulas that read a design's inputs, each with the title of its column."""
        for name, spec in self.plan.inputs.items():
            source, text = design.sources[name], ""
            if takes_text(spec.quantity):
                text = self._at(f"[text {name}]")
                yield f"[text {name}]", text_formula(source)
            yield f"[typed {name}]", value_formula(spec, self.plan.rule.shown(spec.quantity.unit), source, text)
            yield f"[problem {name}]", problem_formula(spec, source, self._at(f"[typed {name}]"))


def _nesting(formula: str) -> int:
    """How deep the functions of a formula are nested."""
    opened: list[bool] = []
    deepest = 0
    for token in re.findall(r"\w?\(|\)", formula):
        opened = opened[:-1] if token == ")" else [*opened, token != "("]
        deepest = max(deepest, sum(opened))
    return deepest
