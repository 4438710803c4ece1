"""From a name or a path to a `Rule`."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from .. import resources
from ..errors import InputError, suggest
from ..registry import PHYSICS
from ..text import quoted
from .absence import refuse_absent_values
from .loading.checks import load_checks
from .loading.documents import Documents, read_documents
from .loading.domains import load_domain
from .loading.draft import LoadedParts
from .loading.factors import define_fixed_factors
from .loading.figures import FigureLoader
from .loading.functions import load_functions
from .loading.likeness import complete_variants, inherit_axes_and_design
from .loading.limit_state import load_correlations, load_limit_state
from .loading.merging import merged
from .loading.namespace import Namespace
from .loading.origins import Origins
from .loading.quantities import QuantityLoader
from .loading.settings import apply_settings, axis_names
from .loading.sketches import load_sketches
from .loading.tables import TableLoader
from .loading.validation import validated
from .physics import physics_named
from .rule import Rule
from .schema.file import RuleFile

RuleName = str | os.PathLike[str]
_MOST_KEPT = 32  # Rules that stay resolved.


def find_rule(name: RuleName) -> Path:
    """The file of a bundled rule's name, or of a path."""
    text = os.fspath(name)
    if text in resources.bundled_rules():
        return resources.folder("rules") / f"{text}.toml"
    if text.lower().endswith(".toml") or os.path.isfile(text):
        return Path(text)
    hint = suggest(text, resources.bundled_rules())
    raise InputError(f"no bundled rule {quoted(text)}, and no path of a .toml file{hint}")


def load_rule(
    name: RuleName,
    settings: Mapping[str, str] | None = None,
    *,
    us_units: bool = False,
    tables: Sequence[str] = (),
    as_built: bool = False,
) -> Rule:
    """Read, check and resolve a rule. Nothing in the file is run as code.

    Where `tables` are named, a setting of an axis holds only for them and for those that they read.
    `as_built` reads the libraries from the copies of the edition in whose folder the rule lies.
    """
    path = find_rule(name)
    documents = read_documents(path, as_built=as_built)
    return _loaded(path, documents, tuple((settings or {}).items()), us_units, tuple(tables if settings else ()))


@lru_cache(maxsize=_MOST_KEPT)
def _loaded(
    path: Path, documents: Documents, typed: tuple[tuple[str, str], ...], us_units: bool, tables: tuple[str, ...]
) -> Rule:
    """The rule of these `documents`, with the `typed` settings. A program that checks in a loop resolves it once."""
    data, origins = merged(documents)
    complete_variants(data.get("tables"), origins)
    file = validated(data, origins)
    if any(table.like for table in file.tables.values()):
        inherit_axes_and_design(data["tables"], origins)
        file = validated(data, origins)
    rule = _resolve(file, path, origins)
    settings = dict(typed)
    if settings:
        origins = origins.with_settings(tuple(settings))
        rule = _resolve(validated(apply_settings(data, rule, settings, tables), origins), path, origins)
    refuse_absent_values(rule)
    axes = axis_names(rule)
    return replace(
        rule,
        text=documents.own.text,
        libraries=tuple(documents.included),
        fingerprint=documents.fingerprint,
        settings={name: value for name, value in settings.items() if name not in axes},
        axis_settings={name: value for name, value in settings.items() if name in axes},
        us_units=us_units,
    )


def _resolve(file: RuleFile, path: Path, origins: Origins, differences: Collection[str] = ()) -> Rule:
    names = Namespace(origins, differences)
    load_functions(names, file)
    loaded = QuantityLoader(names, file)
    define_fixed_factors(names, file)
    correlations = load_correlations(names, file)
    limit_state, modes = load_limit_state(names, file)
    sections = {section: getattr(file, section, None) for section in PHYSICS}
    physics = tuple(physics_named(section)(keys, names, file) for section, keys in sections.items() if keys)
    checks = load_checks(names, file)
    parts = LoadedParts(names, file, loaded.variables, limit_state, physics, checks)
    tables, lookups = TableLoader(parts, loaded.inputs, correlations).load()
    for name, check in checks.items():
        if check.entry.domain:
            checks[name] = replace(
                check, domain=load_domain(names, loaded.inputs, name, check.entry.domain, limit_state)
            )
    figures = FigureLoader(names, file, tables, lookups).load()
    sketches = load_sketches(names, file)
    if names.used_as_differences and not differences:
        # Only now is it known which quantities in kelvin are differences, and so must not be given in °C.
        return _resolve(file, path, origins, names.used_as_differences)
    return Rule(
        name=path.stem,
        source=origins.source,
        path=path,
        text="",
        libraries=(),
        fingerprint="",
        file=file,
        settings={},
        axis_settings={},
        us_units=False,
        quantities=names.quantities,
        definitions=names.definitions,
        functions=names.functions,
        inputs=loaded.inputs,
        variables=loaded.variables,
        correlations=correlations,
        limit_state=limit_state,
        modes=modes,
        physics=physics,
        lookups=lookups,
        checks=checks,
        tables=tables,
        figures={name: figure for name, figure in figures.items() if not figure.limit_curves},
        report_figures=figures,
        sketches=sketches,
    )
