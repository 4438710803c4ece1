"""The last steps of a build: the search through the checks, the worked cases, the workbook and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..assessment.audit import misreadings
from ..assessment.findings import SHORTFALL
from ..calibration.problem import Purpose
from ..edition.edition import PAGE, Edition
from ..edition.formats import as_stored
from ..edition.reuse import Reuse
from ..edition.table import Table
from ..errors import RuleError
from ..results.cases import CaseResult
from ..rulebook.loader import load_rule
from ..rulebook.rule import Rule
from ..workers import Workers
from .order import Order
from .testing import edition_cases, require_edition_cases

if TYPE_CHECKING:
    from ..publishing.publication import Publication


@dataclass(frozen=True)
class Finished:
    """What the last steps of a build give: `warnings`, published `files`, and the record of `templates`."""

    warnings: list[str]
    files: dict[str, bytes] = field(default_factory=dict)
    templates: dict[str, object] = field(default_factory=dict)


def finish(
    rule: Rule,
    tables: Mapping[str, Table],
    texts: Mapping[str, str],
    order: Order,
    earlier: Edition | None,
    reuse: Reuse,
    workers: Workers,
) -> Finished:
    """Try a `rule` with its `tables`, whose CSV files have these `texts`, and make its workbook and its page.

    `reuse` gives what is unchanged since the `earlier` edition, and records the rest. A faulty rule is refused.
    """
    stored = _Stored(rule, tables, texts, order)
    tasks = [partial(_shown, stored, earlier, reuse, workers), partial(_tried_checks, rule, tables, reuse, workers)]
    workers.on(rule.name).tell("trying its checks, and publishing", 0.0)
    shown, checks = workers.side_by_side(tasks)
    reuse.add_checks(checks.warnings)
    reuse.add_cases(shown.warnings)
    if not order.templates:
        reuse.add_files(shown.files)
    return replace(shown, warnings=[*checks.warnings, *shown.warnings])


def _tried_checks(rule: Rule, tables: Mapping[str, Table], reuse: Reuse, workers: Workers) -> Finished:
    """A table may keep its own promise, and a check still break it by the way in which it uses the values.

    That refuses the rule. Checks that are safe, but pass nothing, get a warning.
    """
    if (warnings := reuse.warnings_of_checks()) is not None:
        return Finished(warnings)
    read = {name: tables[name].as_printed for name in reuse.dependencies.tables_of_checks() if name in tables}
    with np.errstate(all="ignore"):
        found = list(misreadings(rule, read, workers, (rule.file.seed, Purpose.VERIFICATION), 0.75 * SHORTFALL))
    for misreading in found:
        if misreading.unsafe:
            raise RuleError(f"{rule.source}: {misreading.text}")
    return Finished([f"{rule.name}: {misreading.text}" for misreading in found])


def _shown(stored: "_Stored", earlier: Edition | None, reuse: Reuse, workers: Workers) -> Finished:
    """Run the worked cases, and make the workbook and the page, which show them."""
    order = stored.order
    warnings = reuse.warnings_of_cases()
    if warnings is None:
        warnings = require_edition_cases(stored.built_rule, stored.cases, workers)
    names = _published_names(stored.built_rule, earlier, order)
    if order.folder is None or not order.templates:
        return Finished(warnings, _published_files(stored, names, reuse.unchanged_files(names), workers))
    # A committee's own templates may read any file, so what they made is never kept.
    files = _published_files(stored, names, {}, workers)
    publication = stored.publication  # `verify` must know what they changed.
    return Finished(warnings, files, publication.templates.record(rule=publication.rule, label=publication.label))


class _Stored:
    """A `rule` and its `tables` as a check or `verify` will read them back. Each part is made when first needed."""

    def __init__(self, rule: Rule, tables: Mapping[str, Table], texts: Mapping[str, str], order: Order) -> None:
        self.built_rule, self._tables, self._texts, self.order = rule, tables, texts, order

    @cached_property
    def rule(self) -> Rule:
        """Axes that were set are in the tables only."""
        rule = self.built_rule
        return load_rule(self.order.rule, rule.settings, us_units=rule.us_units) if rule.axis_settings else rule

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {name: as_stored(table, self._texts[name]) for name, table in self._tables.items()}

    @cached_property
    def cases(self) -> list[CaseResult]:
        return edition_cases(self.rule, self.tables, self.order.early_cases) if self.built_rule.file.cases else []

    @cached_property
    def publication(self) -> "Publication":
        # These are slow to import, and an edition of CSV files alone does without them.
        from ..publishing.publication import Publication
        from ..publishing.templating import Templates

        return Publication(self.rule, self.tables, Templates(self.order.templates))


def _published_names(rule: Rule, earlier: Edition | None, order: Order) -> list[str]:
    """The workbook and the page, as far as they are asked for or are there already, and would show old numbers."""
    if order.folder is None:
        return []
    return [
        name
        for kind, name in (("xlsx", f"{rule.name}.xlsx"), ("html", PAGE))
        if kind in order.formats or (earlier and (earlier.folder / name).exists())
    ]


def _published_files(
    stored: _Stored, names: Sequence[str], unchanged: Mapping[str, bytes], workers: Workers
) -> dict[str, bytes]:
    """The workbook, the page or both, by the file `names`. Those that are `unchanged` are not made again."""
    has_workbook = any(name != PAGE for name in names)
    wanted = [name for name in names if name not in unchanged]
    if not wanted:
        return dict(unchanged)
    publication, cases = stored.publication, stored.cases

    def made(name: str) -> bytes:
        if name == PAGE:
            from ..publishing.site.pages import rule_page

            return rule_page(publication, has_workbook, cases).encode()
        from ..publishing.workbook import rule_workbook

        return rule_workbook(publication, cases)

    contents = workers.side_by_side([partial(made, name) for name in wanted])
    return {**unchanged, **dict(zip(wanted, contents, strict=True))}
