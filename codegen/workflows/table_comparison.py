"""A published table beside the one that its rule gives today."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
from scipy import special

from ..arrays import Array, Mask
from ..calibration.rounding import last_digit
from ..edition.edition import Edition
from ..edition.formats import edited_places
from ..edition.table import Column, Table
from ..expressions.tree import names_in
from ..rulebook.rule import Rule
from ..rulebook.table import Noise, TableSpec
from ..version import __version__

_MOST_NAMED = 10

# How far another search of the opponent may move a table: a share of a value, and so much in β.
_SEARCH_TOLERANCE, _SEARCH_TOLERANCE_OF_BETA = 0.015, 0.06
_OTHER_EXTREMES = 0.02  # The share of cells in which it may meet another least or greatest β altogether.
# How far another sampler may move a probability, in β; and a value that follows from one, in its relative noise.
_SAMPLE_TOLERANCE_OF_BETA, _SAMPLE_NOISES = 0.02, 3


@dataclass(frozen=True)
class Comparison:
    """A table is `superseded` if it differs only because another version of psfgen, or another machine, built it."""

    problems: list[str]
    notes: list[str]
    superseded: bool = False


def compare_table(
    edition: Edition, rule: Rule, published: Table, fresh: Table, superseded: Collection[str]
) -> Comparison:
    """How a table of an edition differs from the `fresh` one. `superseded` names those found to be so already."""
    name = published.name
    if published.cell_names() != fresh.cell_names() or list(published.columns) != list(fresh.columns):
        return Comparison([f"{name}.csv: its cells or columns are not those of the rule"], [])
    edited = edition.is_edited(name)
    misplaced = list(edited_places(published, edition.text(name)))
    differences = list(_differences(rule.tables[name], published, fresh, exact=edited))
    if differences and not edited and not misplaced:
        cells = len({row for row, _ in differences})
        if cause := _harmless_cause(edition, rule, published, fresh, superseded, cells):
            return Comparison([], [f"{name}.csv: {cause}"], superseded=True)
    places = misplaced + [f"row {row + 2} ({fresh.cell_name(row)}): {text}" for row, text in differences]
    problems = [f"{name}.csv: edited since it was built"] if edited else []
    problems += [f"{name}.csv, {place}" for place in places[:_MOST_NAMED]]
    if len(places) > _MOST_NAMED:
        problems.append(f"{name}.csv: {len(places) - _MOST_NAMED} more values differ")
    return Comparison(problems, [])


def _harmless_cause(
    edition: Edition, rule: Rule, published: Table, fresh: Table, superseded: Collection[str], cells: int
) -> str:
    """Why a table that nobody edited may differ from the `fresh` one in so many `cells`; empty if it may not."""
    name = published.name
    is_resampled = edition.built_by(name) != __version__ and _is_another_sample(rule.tables[name], published, fresh)
    if is_resampled or _may_differ(edition, rule, name, superseded):
        count = f"{cells:,} cell" + "s" * (cells > 1)
        return f"built by psfgen {edition.built_by(name)}; today's version gives other values in {count}"
    if _is_another_search(rule.tables[name], published, fresh):
        return "on this machine the search for unsafe designs ends a little elsewhere, and so do some values"
    if _is_another_solution(edition, rule.tables[name]):
        return "this NumPy and SciPy find another table, so the published one is held to its β"
    return ""


def _is_another_search(spec: TableSpec, published: Table, fresh: Table) -> bool:
    """A difference in the last bit can lead the opponent to other designs, and a cell to a slightly other repair."""
    if not spec.kind.is_searched or list(published.status) != list(fresh.status):
        return False
    for name, column in fresh.columns.items():
        found = published.columns[name]
        if column.evidence:
            if (~_agree(found, column, _SEARCH_TOLERANCE_OF_BETA)).mean() > _OTHER_EXTREMES:
                return False
        elif not _agree(found, column, _SEARCH_TOLERANCE * np.abs(column.values) + _last_place(column)).all():
            return False
    return True


def _is_another_sample(spec: TableSpec, published: Table, fresh: Table) -> bool:
    """Whether two tables differ by no more than two samplers can. The rule's own columns of sampled values may."""
    if not spec.kind.is_sampled or list(published.status) != list(fresh.status):
        return False
    sampled: set[str] = set()
    for name, column in spec.columns.items():
        found, own = published.columns[name], fresh.columns[name]
        if column.formula is not None and sampled.intersection(names_in(column.formula)):
            sampled.add(name)
            continue
        if column.noise != Noise():
            sampled.add(name)
        if column.is_probability:
            slack = special.ndtr(_SAMPLE_TOLERANCE_OF_BETA - np.abs(special.ndtri(own.values)))
            slack -= np.minimum(own.values, 1 - own.values)
        else:
            slack = column.noise.absolute + _SAMPLE_NOISES * column.noise.relative * np.abs(own.values)
        if not _agree(found, own, slack + 1.5 * _last_place(own)).all():
            return False
    return True


def _is_another_solution(edition: Edition, spec: TableSpec) -> bool:
    """A table in round steps has many solutions that are almost as good, and other libraries can end at another."""
    built_with = edition.manifest.get("versions", {})
    has_other_libraries = any(built_with.get(name) != version(name) for name in ("numpy", "scipy"))
    return spec.kind.is_searched and spec.kind.is_solved_whole and has_other_libraries


def _may_differ(edition: Edition, rule: Rule, name: str, superseded: Collection[str]) -> bool:
    """Whether another version calibrated this table, or computed it from one that it calibrated otherwise."""
    if edition.built_by(name) == __version__:
        return False
    if rule.tables[name].kind.is_searched:
        return True  # Its method may change between versions. It is held to its β, which is measured anew.
    # A partial build may have renewed the tables that this one was computed from.
    renewed = [other for other in edition.manifest["tables"] if edition.built_by(other) != edition.built_by(name)]
    return any(
        other in superseded or (other in renewed and rule.tables[other].kind.is_searched)
        for other in rule.with_needs([name])
    )


def _differences(spec: TableSpec, published: Table, fresh: Table, exact: bool) -> Iterator[tuple[int, str]]:
    """The row and the wording of each difference. Unless `exact`, one that another machine may cause is none."""
    same_status = np.array(published.status) == np.array(fresh.status)
    for row in np.flatnonzero(~same_status).tolist():
        yield row, f"is {published.status[row]}, but the rule gives {fresh.status[row]}"
    for name, column in fresh.columns.items():
        found = published.columns[name]
        noise = spec.columns[name].noise
        of_machine = noise.absolute + noise.relative * np.abs(column.values)
        tolerance = 0.5 * _last_place(column) if exact else 1.5 * _last_place(column) + of_machine
        rows = np.flatnonzero(same_status & ~_agree(found, column, tolerance)).tolist()
        found_texts, fresh_texts = (found.texts(), column.texts()) if rows else ([], [])
        for row in rows:
            yield row, f"{name} is {found_texts[row] or 'empty'}, but the rule gives {fresh_texts[row]}"


def _agree(found: Column, fresh: Column, tolerance: Array | float) -> Mask:
    close = np.abs(found.values - fresh.values) <= tolerance
    # A very large study table leaves its achieved β out unless asked.
    return close | np.isnan(fresh.values) & (np.isnan(found.values) | fresh.evidence)


def _last_place(column: Column) -> Array:
    """What one in the last printed place is worth, in SI."""
    unit = column.quantity.unit
    step = last_digit(column.values, unit, column.format) * unit.size
    if column.format.endswith("f"):
        return step
    # Zero has no significant digits, so only rounding noise on the scale of the column can stand for it.
    scale = np.abs(column.values[np.isfinite(column.values)]).max(initial=0)
    return np.where(unit.from_si(column.values) == 0, 1e-14 * scale, step)
