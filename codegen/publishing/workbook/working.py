"""The hidden sheet that runs a check's plan: a row for each design, a column for each step.

A step with no value holds the word n/a, and never an error or a zero.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ...checking.conditions import GOVERNING
from ...checking.lookups import Remark
from ...checking.plan import Plan
from ...checking.runner import UNDEFINED, run, run_steps, sides_left
from ...checking.utilisation import PASS_LIMIT, UTILISATION
from ...checking.verdict import Verdict
from ...errors import RuleError
from ...expressions.executable import Excel
from ...expressions.program import evaluate
from ...expressions.tree import Node
from .book import Book, literal
from .data import NO_NUMBER, DataSheet
from .entries import NONE, Source, blank_message, problem_formula, takes_text, text_formula, value_formula
from .grid import ROW, Value
from .limits import is_too_long

_FIRST = 3
VERDICT, MESSAGE, USED, PROBLEMS = "[verdict]", "[message]", "[used]", "[problems]"
GOVERNS = "[governs]"  # The name of the governing condition, in a check that has conditions.
LISTED_AT = "[listed at]"  # The row of the list that a design is read from, counted from 1.
FILLED_AT = "[filled at]"  # The same, but 0 where that row is empty.
_FINDINGS = "[findings]"  # The message without its remark on blank cells, in a check that has defaults.
_DEFAULTED = "[defaulted]"  # Of a row of the list: the inputs that take their defaults, each after a comma.


@dataclass(frozen=True)
class Design:
    """`empty` is a condition under which the row shows nothing, and `is_empty` its value as saved.

    `listed_at` is its row of the list, if it has one.
    """

    sources: Mapping[str, Source]
    empty: str = "FALSE"
    is_empty: bool = False
    listed_at: int = 0


class Working:
    """The sheet of one check. `stored` has each column's values as the workbook is saved."""

    def __init__(self, book: Book, plan: Plan, data: DataSheet) -> None:
        self.book, self.plan = book, plan
        self.designs: list[Design] = []
        self.number = list(book.publication.plans).index(plan.check.name) + 1
        self.grid = book.grid(f"{book.sheets['working']} {self.number}")
        self.name = self.grid.name
        self.guards = [f"[guard {place}]" for place in range(len(plan.every_guard))]
        self.sides = [f"[side {place}]" for place in range(len(plan.every_guard))]
        self.remarks = [f"[remark {place}]" for place in range(len(plan.every_remark))]
        typed = [f"[{kind} {name}]" for name in plan.fields for kind in ("typed", "problem")]
        typed += [f"[text {name}]" for name, spec in plan.fields.items() if takes_text(spec.quantity)]
        titles = [VERDICT, USED, MESSAGE, PROBLEMS, *typed, *plan.intake.steps, *self.guards, *self.remarks]
        titles += [title for title, guard in zip(self.sides, plan.every_guard, strict=True) if guard.sides]
        titles += [GOVERNS] if plan.check.conditions else []
        self.with_defaults = [name for name, spec in plan.fields.items() if spec.default is not None]
        titles += [_FINDINGS, _DEFAULTED] if self.with_defaults else []
        titles += [LISTED_AT, FILLED_AT]
        self.places = {title: place for place, title in enumerate(titles)}
        self.printer = Excel(self.at, data.series)
        self.stored: dict[str, list[Value]] = {title: [] for title in titles}

    def add(self, designs: Sequence[Design]) -> range:
        """Give each of some `designs` a row. Returns their numbers."""
        stored = self._stored(designs)
        for title, values in self.stored.items():
            values += stored[title]
        self.designs += designs
        return range(len(self.designs) - len(designs), len(self.designs))

    def at(self, title: str, row: object = ROW) -> str:
        """The address of a cell in the column `title`, for a formula on this sheet; by default in its own row."""
        return f"{xl_col_to_name(self.places[title])}{row}"

    def cell(self, title: str, design: int) -> str:
        """The address of a design's cell in the column `title`, for a formula on another sheet."""
        return f"{quote_sheetname(self.name)}!{self.at(title, f'${_FIRST + design}')}"

    def column(self, title: str) -> str:
        """The address of the whole column `title`."""
        letter = self.at(title, "")
        return f"{quote_sheetname(self.name)}!${letter}:${letter}"

    def row_of(self, design: int, row: int) -> str:
        """A formula for the row that holds a design, from the other sheet's `row` that shows it."""
        return f"ROW(){_FIRST + design - row - 1:+d}"

    def by_row(self, title: str, design: int, row: int) -> str:
        """The result of the design in the formula's own row, wherever rows are inserted or deleted above it."""
        return f"INDEX({self.column(title)},{self.row_of(design, row)})"

    def _stored(self, designs: Sequence[Design]) -> dict[str, list[Value]]:
        plan, count, words, engine = self.plan, len(designs), self.book.words, self.book.engine
        given = {name: np.array([design.sources[name].stored for design in designs]) for name in plan.fields}
        steps = run_steps(plan, given)
        conditions = [
            *(guard.condition for guard in plan.every_guard),
            *(remark.condition for remark in plan.every_remark),
        ]
        steps |= {
            title: evaluate(node, steps) for title, node in zip(self.guards + self.remarks, conditions, strict=True)
        }
        steps |= {f"[typed {name}]": values for name, values in given.items()}
        stored: dict[str, list[float | str]] = {
            title: [value if math.isfinite(value) else NO_NUMBER for value in np.broadcast_to(values, count).tolist()]
            for title, values in steps.items()
        }
        stored |= {title: [""] * count for title in self.sides}
        for row, side in sides_left(plan, steps, count).items():
            first_broken = [stored[guard][row] for guard in self.guards].index(0)
            stored[self.sides[first_broken]][row] = f"; {engine.message(side)}"
        problems = [""] * count
        for name in plan.fields:
            blank = blank_message(words, name, plan.intake.is_required(name))
            own = [blank if math.isnan(value) else "" for value in given[name]]
            problems = [before + problem for before, problem in zip(problems, own, strict=True)]
            stored[f"[problem {name}]"] = list(own)
            stored[f"[text {name}]"] = [design.sources[name].stored_text.lower() for design in designs]
        stored[PROBLEMS] = list(problems)
        stored[LISTED_AT] = [design.listed_at for design in designs]
        stored[FILLED_AT] = [0 if design.is_empty else design.listed_at for design in designs]
        outcome = run(plan, given, count, {row: text for row, text in enumerate(problems) if text})
        reworded = {text: engine.message(text) for text in set(outcome.messages)}
        findings = [words["undefined"] if text == UNDEFINED else reworded[text] for text in outcome.messages]
        defaulted = [self._stored_defaulted(stored, row) for row in range(count)]
        results: dict[str, Iterable[float | str]] = {
            VERDICT: map(self.book.verdict, outcome.verdicts),
            USED: ("" if math.isnan(used) else used for used in outcome.utilisation.tolist()),
            MESSAGE: map(self._stored_message, outcome.verdicts, findings, defaulted),
            _FINDINGS: findings,
            _DEFAULTED: defaulted,
            GOVERNS: (outcome.governing(row) or "" for row in range(count)),
        }
        return stored | {
            t: ["" if d.is_empty else v for d, v in zip(designs, values, strict=True)] for t, values in results.items()
        }

    def _stored_defaulted(self, stored: Mapping[str, Sequence[Value]], row: int) -> str:
        """What `_defaulted` gives in a `row`, from the `stored` values of the other columns."""
        intake, names = self.plan.intake, ""
        for name in self.with_defaults if stored[LISTED_AT][row] else ():
            is_blank = all(stored[f"[typed {way}]"][row] == NO_NUMBER for way in intake.ways_to_give(name))
            needed = intake.needed_step(name)
            if is_blank and (needed is None or stored[needed][row] != 0):
                names += f", {name}"
        return names

    def _stored_message(self, verdict: Verdict, findings: str, defaulted: str) -> str:
        """What `_findings_and_blanks` gives."""
        if not defaulted or verdict == Verdict.ERROR:
            return findings
        remark = self.book.words.fill("blank_defaults", names=defaulted.removeprefix(", "))
        return f"{findings}; {remark}" if findings else remark

    def _defaulted(self) -> str:
        """The inputs that a row of the list needs and leaves to their defaults. The check sheet shows each default."""
        parts = []
        for name in self.with_defaults:
            entries = ",".join(self.at(f"[typed {way}]") for way in self.plan.intake.ways_to_give(name))
            if_blank = f'IF(COUNT({entries})=0,{literal(f", {name}")},"")'
            parts.append(self._unless_idle(name, '""', if_blank))
        return f'IF({self.at(LISTED_AT)}>0,{"&".join(parts)},"")'

    def _findings_and_blanks(self) -> str:
        """The findings, and after them the remark on blank cells. An error has no such remark."""
        message, names = self.at(_FINDINGS), self.at(_DEFAULTED)
        error = literal(self.book.verdict(Verdict.ERROR))
        remark = self.book.sentence("blank_defaults", names=f"MID({names},3,2000)")
        is_silent = f'OR({names}="",{self.at(VERDICT)}={error})'
        return f'{message}&IF({is_silent},"",IF({message}="","","; ")&{remark})'

    def _safely(self, node: Node | None) -> str:
        return NONE if node is None else f"IFERROR({self.printer(node)},{NONE})"

    def _shared_formulas(self) -> Iterator[tuple[str, str]]:
        plan, at = self.plan, self.at
        field_of = {plan.intake.step_of(name): name for name in plan.fields}
        for step, node in plan.intake.steps.items():
            yield step, self._entered(field_of[step], node) if step in field_of else self._safely(node)
        yield from zip(self.guards, (self._safely(guard.condition) for guard in plan.every_guard), strict=True)
        yield from zip(self.remarks, (self._safely(remark.condition) for remark in plan.every_remark), strict=True)
        yield from ((title, self._side(place)) for place, title in enumerate(self.sides) if title in self.places)
        yield PROBLEMS, "&".join(self._unless_idle(name, '""', at(f"[problem {name}]")) for name in plan.fields) or '""'

    def _side(self, place: int) -> str:
        """Where the guard at `place` is the first that is broken: its side after a semicolon. Else nothing."""
        sides, formula = self.plan.every_guard[place].sides, '""'
        for side in map(self.book.engine.remark, reversed(sides)):
            text = self._with_numbers(literal(f"; {side.texts[0]}"), side)
            formula = f"IF({self._safely(side.condition)}=1,{text},{formula})"
        guards = f"{self.at(self.guards[0])}:{self.at(self.guards[-1])}"
        return f'IF(IFERROR(MATCH(0,{guards},0),0)={place + 1},{formula},"")'

    def _unless_idle(self, name: str, if_idle: str, formula: str) -> str:
        """A `formula`, but `if_idle` where the design's options have no use for the field `name`."""
        needed = self.plan.intake.needed_step(name)
        return formula if needed is None else f"IF({self.at(needed)}=0,{if_idle},{formula})"

    def _entered(self, name: str, default: Node | None) -> str:
        """What a field holds. Where it is not needed it may hold anything, and then only counts as filled."""
        typed, unread = self.at(f"[typed {name}]"), self._unless_idle(name, "0", NONE)
        return f'IF({self.at(f"[problem {name}]")}<>"",{unread},IF(ISNUMBER({typed}),{typed},{self._safely(default)}))'

    def _result(self, heading_row: int, on_problem: str, on_undefined: str, otherwise: str, after: str = "") -> str:
        """The first guard that is broken decides; its verdict and message stand above its column, before `after`."""
        at, count = self.at, len(self.guards)
        span = [
            f"{at(self.guards[0], row)}:{at(self.guards[-1], row)}" if count else "" for row in (ROW, f"${heading_row}")
        ]
        formula = f"IF(COUNT({','.join(filter(None, [span[0], at(UTILISATION)]))})<={count},{on_undefined},{otherwise})"
        if count:
            formula = f"IFERROR(INDEX({span[1]},MATCH(0,{span[0]},0)){after},{formula})"
        return f'IF({at(PROBLEMS)}<>"",{on_problem},{formula})'

    def _worded(self, title: str, remark: Remark) -> str:
        """A remark after a semicolon, or nothing. Its first words stand above its column."""
        text = self._with_numbers(self.at(title, "$2"), remark)
        return f'IF({self.at(title)}=1,"; "&{text},"")'

    def _with_numbers(self, text: str, remark: Remark) -> str:
        """A formula for a `remark`, of which `text` gives the first words."""
        for number, after in zip(remark.numbers, remark.texts[1:], strict=True):
            digits = f"FIXED({self.printer(number)},{remark.decimals},TRUE)"
            text += f"&IFERROR({digits},{literal(self.book.words['no_value'])})&{literal(after)}"
        return text

    def _findings(self) -> str:
        """What is wrong with the entries; or else the guard that is broken; or else the remarks."""
        plan, at, book = self.plan, self.at, self.book
        notes = "&".join(map(self._worded, self.remarks, map(book.engine.remark, plan.every_remark)))
        side = "".join(f"&{at(self.sides[place])}" for place, guard in enumerate(plan.every_guard) if guard.sides)
        undefined = literal(book.words["undefined"])
        return self._result(2, at(PROBLEMS), undefined, f"MID({notes},3,2000)" if notes else '""', side)

    def _result_formulas(self) -> dict[str, str]:
        plan, at, book = self.plan, self.at, self.book
        passed, failed, error = (literal(book.verdict(one)) for one in (Verdict.PASS, Verdict.FAIL, Verdict.ERROR))
        results = {
            VERDICT: self._result(1, error, error, f"IF({at(UTILISATION)}<={PASS_LIMIT},{passed},{failed})"),
            MESSAGE: self._findings_and_blanks() if self.with_defaults else self._findings(),
        }
        if self.with_defaults:
            results |= {_FINDINGS: self._findings(), _DEFAULTED: self._defaulted()}
        kept = f"COUNTIF({at(self.guards[0])}:{at(self.guards[-1])},1)={len(self.guards)}" if self.guards else "TRUE"
        results[USED] = f'IF(AND({at(PROBLEMS)}="",ISNUMBER({at(UTILISATION)}),{kept}),{at(UTILISATION)},"")'
        if plan.check.conditions:
            names = ",".join(literal(condition.name) for condition in plan.check.conditions)
            results[GOVERNS] = f'IF(ISNUMBER({at(USED)}),CHOOSE({at(GOVERNING)}+1,{names}),"")'
        return results

    def _write_headings(self) -> None:
        headings: dict[str, list[Value]] = {title: [title] for title in self.places}
        for title, guard in zip(self.guards, self.plan.every_guard, strict=True):
            headings[title] = [self.book.verdict(guard.verdict), self.book.engine.message(guard.message)]
        for title, remark in zip(self.remarks, self.plan.every_remark, strict=True):
            headings[title].append(self.book.engine.remark(remark).texts[0])
        for title, texts in headings.items():
            self.grid.write_column(0, self.places[title], texts)

    def write(self) -> None:
        """Fill the sheet, once it has all its designs. A step that is too long for a cell is refused."""
        self._write_headings()
        columns: dict[str, list[str]] = {title: [] for title in self.places}
        for title, formula in self._shared_formulas():
            if is_too_long(formula.replace(ROW, str(_FIRST + len(self.designs)))):
                raise RuleError(
                    f"{self.plan.rule.source}: {title}: is too long for one cell of a workbook; "
                    "split it into several equations"
                )
            columns[title] = [formula] * len(self.designs)
        results = self._result_formulas()
        for (sources, empty), alike in groupby(self.designs, _how_it_is_read):
            own = {title: f'IF({empty},"",{formula})' for title, formula in results.items()}
            own |= dict(self._entry_formulas(sources))
            own[FILLED_AT] = f'IF({self.at(VERDICT)}="",0,{self.at(LISTED_AT)})'
            count = len(list(alike))
            for title, formula in own.items():
                columns[title] += [formula] * count
        for title, formulas in columns.items():
            self.grid.write_column(_FIRST - 1, self.places[title], self.stored[title], formulas)

    def _entry_formulas(self, sources: Mapping[str, Source]) -> Iterator[tuple[str, str]]:
        """The formulas that read a design's inputs, each with the title of its column."""
        for name, spec in self.plan.fields.items():
            source, text = sources[name], ""
            if takes_text(spec.quantity):
                text = self.at(f"[text {name}]")
                yield f"[text {name}]", text_formula(source)
            yield f"[typed {name}]", value_formula(spec, self.plan.rule.shown(spec.quantity.unit), source, text)
            required = self.plan.intake.is_required(name)
            yield (
                f"[problem {name}]",
                problem_formula(self.book.words, spec, source, self.at(f"[typed {name}]"), required),
            )


def _how_it_is_read(design: Design) -> tuple[Mapping[str, Source], str]:
    return design.sources, design.empty
