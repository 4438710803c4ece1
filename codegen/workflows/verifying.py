"""`verify`: are these tables what their rule gives, do they hit their target anew, and are they printed rightly?"""

import secrets
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..calibration.builder import compute_tables
from ..calibration.measure import AUDIT
from ..calibration.problem import Problem
from ..edition.edition import Edition, editions_in
from ..edition.table import Table
from ..errors import PsfgenError
from ..publishing.proofreading import proofread, published_files
from ..results import Finding
from ..rulebook.rule import Rule
from ..rulebook.schema.tables import VerifiedTable
from ..work import Work
from .parallel import each
from .table_comparison import compare_table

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
        intact = True
        superseded: dict[str, Table] = {}
        for rule, published, fresh in _recomputed(edition, work):
            name = published.name
            comparison = compare_table(edition, rule, published, fresh[name], superseded)
            problems += comparison.problems
            notes += comparison.notes
            intact &= not comparison.problems
            if comparison.superseded:
                superseded[name] = published
            same_cells = published.cell_names() == fresh[name].cell_names()
            if isinstance(rule.tables[name].entry, VerifiedTable) and same_cells:
                margin, short = _remeasure(rule, published, fresh | superseded, work, seed)
                margins |= {name: margin} if np.isfinite(margin) else {}
                problems += short
        if intact:
            proof = proofread(edition)
            problems += proof.problems
            notes += proof.notes
        else:
            notes += [f"{path.name} was not read, since its tables are not sound" for path in published_files(edition)]
    except PsfgenError as error:
        problems.append(str(error))
    notes += [f"β was measured anew with the seed {seed}"] if margins else []
    return Finding(edition.name, tuple(problems), margins, tuple(notes))


def _recomputed(edition: Edition, work: Work) -> Iterator[tuple[Rule, Table, dict[str, Table]]]:
    """Each published table, after those that it reads, with its rule and the tables that this gives today."""
    groups: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, entry in edition.manifest["tables"].items():
        groups.setdefault(tuple(entry["settings"].items()), []).append(name)
    found = []
    for names in groups.values():
        rule = edition.load(edition.rule_copy, names)
        fresh = compute_tables(rule, names, work)
        found += [(len(rule.with_needs([name])), name, rule, fresh) for name in names]
    for _, name, rule, fresh in sorted(found, key=lambda entry: entry[0]):
        yield rule, edition.table(name, trusting=True), fresh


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
