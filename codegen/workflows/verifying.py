"""`verify`: are these tables what their rule gives, and do they still hit their target on new random numbers?"""

import secrets
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..calibration.builder import compute_tables
from ..calibration.measure import AUDIT
from ..calibration.problem import Problem
from ..calibration.rounding import last_digit
from ..edition.edition import Edition, editions_in
from ..edition.formats import edited_places
from ..edition.table import Table
from ..errors import PsfgenError
from ..results import Finding
from ..rulebook.rule import Rule
from ..rulebook.schema.tables import VerifiedTable
from ..work import Work
from .parallel import each

SHORTFALL = 0.02
_MOST_NAMED = 10


def verify(folder: Path, work: Work, seed: int | None = None) -> list[Finding]:
    editions = editions_in(folder)
    seed = secrets.randbelow(2**31) if seed is None else seed
    by_size = sorted(editions.values(), key=lambda e: -sum(path.stat().st_size for path in e.folder.glob("*.csv")))
    return sorted(each(_verify_edition, [(edition, seed) for edition in by_size], work, "rules"), key=lambda f: f.rule)


def _verify_edition(task: tuple[Edition, int], work: Work) -> Finding:
    edition, seed = task
    problems: list[str] = []
    notes: list[str] = []
    margins: dict[str, float] = {}
    try:
        rule, expected = edition.load(edition.rule_copy), edition.manifest["rule_sha256"]
        if not edition.rule_source.is_file():
            notes.append(f"the rule file is no longer at {edition.rule_source}; the edition's own copy is used")
        elif edition.load(edition.rule_source).fingerprint != expected:
            problems.append(f"stale: {edition.rule_source} has changed since these tables were built")
        if rule.fingerprint != expected:
            problems.append(f"stale: {edition.rule_copy} is not the rule that these tables were built from")
        if problems:
            return Finding(edition.name, tuple(problems), {})
        entries = edition.manifest["tables"]
        notes += [f"the table {name} is not built" for name in rule.tables if name not in entries]
        for settings in {tuple(entry["settings"].items()) for entry in entries.values()}:
            names = [name for name, entry in entries.items() if tuple(entry["settings"].items()) == settings]
            rule = edition.load(edition.rule_copy, names)
            fresh = compute_tables(rule, names, work)
            for name in names:
                published = edition.table(name, trusting=True)
                problems += _edits(edition, published, fresh[name])
                if (
                    isinstance(rule.tables[name].entry, VerifiedTable)
                    and published.cell_names() == fresh[name].cell_names()
                ):
                    margin, short = _remeasure(rule, published, fresh, work, seed)
                    margins |= {name: margin} if np.isfinite(margin) else {}
                    problems += short
    except PsfgenError as error:
        problems.append(str(error))
    notes += [f"β was measured anew with the seed {seed}"] if margins else []
    return Finding(edition.name, tuple(problems), margins, tuple(notes))


def _edits(edition: Edition, published: Table, fresh: Table) -> list[str]:
    """Another machine may round a last digit the other way, so small differences count only if the file was changed."""
    name, edited = published.name, edition.is_edited(published.name)
    if published.cell_names() != fresh.cell_names() or list(published.columns) != list(fresh.columns):
        return [f"{name}.csv: its cells or columns are not those of the rule"]
    found = [
        f"{name}.csv, {place}"
        for place in (*edited_places(published, edition.text(name)), *_differences(published, fresh, edited))
    ]
    more = [f"{name}.csv: {len(found) - _MOST_NAMED} more values differ"] * (len(found) > _MOST_NAMED)
    return [f"{name}.csv: edited since it was built"] * edited + found[:_MOST_NAMED] + more


def _differences(published: Table, fresh: Table, exact: bool) -> Iterator[str]:
    for row in np.flatnonzero(np.array(published.status) != np.array(fresh.status)).tolist():
        yield (
            f"row {row + 2} ({fresh.cell_name(row)}): is {published.status[row]}, "
            f"but the rule gives {fresh.status[row]}"
        )
    for name, column in fresh.columns.items():
        found, unit = published.columns[name].values, column.quantity.unit
        slack = last_digit(column.values, unit, column.format) * unit.size * (0.5 if exact else 1.5)
        if not exact:
            slack += (
                SHORTFALL
                if column.evidence or name.startswith("beta")
                else 0.03 * column.values
                if name.startswith("pf")
                else 0
            )
        same = (np.abs(found - column.values) <= slack) | np.isnan(column.values) & np.isnan(found)
        # A very large study table leaves its achieved β out unless asked.
        same |= np.isnan(column.values) & column.evidence
        rows = np.flatnonzero(~same & (np.array(published.status) == np.array(fresh.status)))
        texts = (published.columns[name].texts(), column.texts()) if rows.size else ([], [])
        for row in rows.tolist():
            yield (
                f"row {row + 2} ({fresh.cell_name(row)}): {name} is {texts[0][row] or 'empty'}, "
                f"but the rule gives {texts[1][row]}"
            )


def _remeasure(rule: Rule, table: Table, tables: dict[str, Table], work: Work, seed: int) -> tuple[float, list[str]]:
    spec = rule.tables[table.name]
    excess = audit(Problem(rule, spec, tables.__getitem__, work.on(f"{rule.name} {table.name}")), table, (seed, AUDIT))
    short = np.flatnonzero(excess < -SHORTFALL).tolist() if getattr(spec.entry, "objective", "") != "closest" else []
    texts = [
        f"{table.name} ({table.cell_name(row)}): β "
        + (f"falls {-excess[row]:.3f} short of its target" if excess[row] > -100 else "cannot be measured")
        for row in short[:_MOST_NAMED]
    ]
    return round(float(excess.min()), 4), texts
