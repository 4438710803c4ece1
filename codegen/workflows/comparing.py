"""`diff`: two editions side by side."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..arrays import Array, Mask
from ..calibration.problem import Problem
from ..calibration.verification import loosened
from ..edition.edition import Edition
from ..edition.store import write_file
from ..edition.table import Table
from ..errors import InputError
from ..publishing.diff import Difference, by_cell, compare
from ..work import Work


def _allows_more(edition: Edition, table: Table, earlier: Mapping[str, Array]) -> Mask:
    """One factor may fall because another rose, so a cell is judged by the designs that it lets pass."""
    factors = {name: column.values for name, column in table.columns.items() if not column.evidence}
    name, first = next(iter(table.columns.items()))
    if table.kind == "factors" and factors.keys() <= earlier.keys():
        rule = edition.load(edition.rule_copy, [table.name])
        return loosened(Problem(rule, rule.table(table.name), edition.table, Work()), earlier, factors)
    if table.kind in ("design-point", "limit", "growth-limit") and name in earlier:
        return first.safer * (first.values - earlier[name]) < 0  # The first column is the design at the limit.
    return np.ones(len(table), bool)


def compare_editions(old: Path, new: Path, output: Path | None, templates: Path | None) -> list[Difference]:
    if output is not None and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a redline is a page, so its name must end in .html")
    differences = compare(old, new, _allows_more)
    if output is not None:
        from ..publishing.templating import Templates

        page = Templates(templates).render("redline.html", old=old, new=new, differences=differences, by_cell=by_cell)
        write_file(output, page.encode())
    return differences
