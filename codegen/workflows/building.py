"""`build`: compute the tables of some rules, run their cases, publish them, and only then replace what was there."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .. import resources
from ..calibration.builder import compute_tables
from ..edition.edition import PAGE, Edition, edition_files
from ..edition.engine import Engine, this_engine
from ..edition.formats import to_csv
from ..edition.lock import locked
from ..edition.reuse import Reuse, cases_passed_before
from ..edition.status import FAILURES
from ..edition.store import make_writable, replace_folder, write_file
from ..edition.table import Table
from ..errors import EditionError, InputError, RuleError, suggest
from ..results.cases import CaseResult
from ..rulebook.loader import RuleName, load_rule
from ..rulebook.loading.settings import settable_names
from ..rulebook.rule import Rule
from ..workers import Workers
from .finishing import finish
from .order import Order
from .parallel import each
from .testing import require_cases_without_tables

FORMATS = ("csv", "xlsx", "html")


@dataclass(frozen=True)
class Built:
    """One rule's built `tables`, the `files` for its `folder`, and the earlier files that are now `outdated`."""

    name: str
    folder: Path | None
    tables: Mapping[str, Table]
    rule_warnings: Sequence[str]
    """About its checks, its worked cases and its templates."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    outdated: Collection[str] = ()
    kept: Collection[str] = ()
    """Those of its tables that were not computed again, since nothing that they depend on has changed."""

    def summary(self) -> list[str]:
        """Lines that say where it was published, how many cells of each table have each status, and if it was kept."""
        lines = [f"{self.name}: published in {self.folder}"]
        for table in self.tables.values():
            counts = ", ".join(f"{count:,} {status}" for status, count in Counter(table.status).items())
            lines.append(f"  {table.name}: {counts}" + (" (kept)" if table.name in self.kept else ""))
        return lines

    @property
    def warnings(self) -> list[str]:
        """All that whoever builds it should know."""
        counts = [(table, status, table.status.count(status)) for table in self.tables.values() for status in FAILURES]
        failures = [
            f"{self.name} {table.name}: {count} cells are {status}, and hold no number"
            for table, status, count in counts
            if count
        ]
        repairs = [f"{self.name} {t.name}: {warning}" for t in self.tables.values() for warning in t.warnings]
        return [*failures, *repairs, *self.rule_warnings]


def build(
    names: Sequence[RuleName],
    out: Path | None,
    workers: Workers,
    *,
    tables: Sequence[str] = (),
    settings: Mapping[str, str] | None = None,
    formats: Collection[str] = FORMATS,
    units: str = "si",
    templates: Path | None = None,
    fresh: bool = False,
) -> list[Built]:
    """Build the rules of these `names`, or all bundled ones, each into its own folder under `out`.

    With `out` None, nothing is written. `tables` names the only tables to compute; `settings` replace parameters,
    defaults and axes, as typed; `templates` is a committee's folder. If one rule is refused, no rule is published.
    What is unchanged since the edition in `out` was built is kept, unless `fresh`.
    """
    _check_options(out, formats, units, templates)
    settings = settings or {}
    rules = [load_rule(name) for name in dict.fromkeys(names or resources.bundled_rules())]
    _check_rules(rules, tables, settings)
    engine = this_engine()
    orders = []
    # The largest first, so that the cores finish together.
    for rule in sorted(rules, key=lambda rule: -sum(table.effort for table in rule.tables.values())):
        own_tables = [name for name in tables if name in rule.tables]
        if tables and not own_tables:
            continue
        order = Order(
            rule=rule.path,
            folder=out and out / rule.name,
            tables=own_tables,
            settings={name: value for name, value in settings.items() if name in settable_names(rule)},
            formats=formats,
            us_units=units == "us",
            templates=templates,
            early_cases=_early_cases(rule, out / rule.name if out and not fresh else None, engine),
            engine=engine,
            fresh=fresh,
        )
        orders.append(order)
    if out is None:
        return _prepare_all(orders, workers)
    # Locked from the start, as a build of some tables reads the others from the folder.
    with locked(out, lambda: workers.progress(f"{out}, once another build into it has ended", 0.0)):
        built = _prepare_all(orders, workers)
        for one in built:
            replace_folder(out / one.name, one.files, one.outdated)
        if any(PAGE in one.files for one in built):
            _write_index(out, templates)
    return built


def lost_templates(folder: Path, templates: Path | None) -> str:
    """A warning if the edition in `folder` was built with templates, and the next has no `templates`; else nothing."""
    if templates is not None:
        return ""
    try:
        record = Edition.open(folder).manifest.get("templates")
    except EditionError:
        return ""
    if not isinstance(record, dict) or not record:
        return ""
    wording = record.get("wording")
    language = wording.get("language") if isinstance(wording, dict) else None
    detail = f" (language '{language}')" if language else ""
    return (
        f"the earlier edition was built with --templates{detail}; "
        "without that option, the new one has the bundled templates and English wording"
    )


def _check_options(out: Path | None, formats: Collection[str], units: str, templates: Path | None) -> None:
    for kind, given, known in (("format", formats, FORMATS), ("units", [units], ("si", "us"))):
        for value in given:
            if value not in known:
                raise InputError(f"unknown {kind} '{value}'{suggest(value, known)}")
    if out is not None and out.exists() and not out.is_dir():
        raise EditionError(f"{out}: is a file, where a folder is needed")
    if templates is not None:
        from ..publishing.templating import Templates

        Templates(templates)


def _check_rules(rules: Sequence[Rule], tables: Sequence[str], settings: Mapping[str, str]) -> None:
    """Refuse rules that cannot be built together, and a table or a setting that none of them has."""
    if len({rule.name.lower() for rule in rules}) < len(rules):
        raise InputError("two of these rules have the same name, and would share a folder")
    owner = rules[0].source if len(rules) == 1 else "the rules"
    settable = sorted({name for rule in rules for name in settable_names(rule)})
    table_names = sorted({name for rule in rules for name in rule.tables})
    for kind, given, known in (("parameter, input or axis", settings, settable), ("table", tables, table_names)):
        for name in given:
            if name not in known:
                raise InputError(f"{owner}: no {kind} '{name}'{suggest(name, known)}")
    for rule in rules:
        if not rule.tables and not rule.checks:
            raise RuleError(
                f"{rule.source}: has no [tables] and no [checks], and so nothing to build; try `psfgen beta`"
            )
        if rule.name.startswith("."):
            raise InputError(f"{rule.source}: the name of a rule cannot begin with a dot")


def _prepare_all(orders: Sequence[Order], workers: Workers) -> list[Built]:
    return sorted(each(_prepare, orders, workers, "rules"), key=lambda one: one.name)


def _prepare(order: Order, workers: Workers) -> Built:
    """Compute and try one rule, and make its files in memory. What is unchanged is taken from the earlier edition."""
    rule = load_rule(order.rule, order.settings, us_units=order.us_units, tables=order.tables)
    earlier = _earlier_edition(order.folder) if order.folder else None
    left_alone = _tables_left_alone(rule, earlier, order) if earlier and order.tables else {}
    reuse = Reuse(rule, earlier, order.engine, workers.thorough, fresh=order.fresh)
    unchanged = reuse.unchanged_tables()
    built = compute_tables(rule, order.tables or rule.tables, workers, unchanged)
    left_alone = {name: table for name, table in left_alone.items() if name not in built}
    available = left_alone | built
    tables = {name: available[name] for name in rule.tables if name in available}
    texts = {name: to_csv(table) for name, table in tables.items()}
    reuse.add_tables(built, texts, left_alone)

    finished = finish(rule, tables, texts, order, earlier, reuse, workers)
    warnings = list(finished.warnings)
    if order.folder is None:
        return Built(rule.name, None, built, warnings)

    if lost := lost_templates(order.folder, order.templates):
        warnings.append(f"{rule.name}: {lost}")
    built_by = {name: earlier.built_by(name) for name in left_alone} if earlier else {}
    files = edition_files(rule, tables, texts, order.folder, built_by, finished.templates, reuse.record)
    files |= finished.files
    if rule.path.resolve() == (order.folder / f"{rule.name}.toml").resolve():
        del files[f"{rule.name}.toml"]  # The rule file itself lives here, and stays as it is.
    outdated = earlier.replaced_files(rule) if earlier else []
    kept = [name for name in built if name in unchanged]
    return Built(rule.name, order.folder, built, warnings, files, outdated, kept)


def _early_cases(rule: Rule, folder: Path | None, engine: Engine) -> Mapping[str, CaseResult]:
    """Run the cases that need no table, unless the edition in `folder` shows that they hold."""
    with suppress(EditionError):  # A faulty edition is reported when it is to be replaced.
        if folder and cases_passed_before(rule, _earlier_edition(folder), engine):
            return {}
    return require_cases_without_tables(rule)


def _earlier_edition(folder: Path) -> Edition | None:
    if Edition.exists(folder):
        try:
            return Edition.open(folder)
        except EditionError as error:
            raise EditionError(f"{error}; move it away, or build into another folder") from None
    return None


def _tables_left_alone(rule: Rule, earlier: Edition, order: Order) -> dict[str, Table]:
    """The tables that a partial build leaves alone. They must belong to the same edition."""
    rebuilt = rule.with_needs(order.tables)
    names = [name for name in earlier.manifest["tables"] if name not in rebuilt]
    same = {"rule_sha256": rule.fingerprint, "settings": dict(rule.settings), "units": "us" if rule.us_units else "si"}
    if names and any(earlier.manifest[key] != value for key, value in same.items()):
        raise EditionError(
            f"{order.folder}: holds {', '.join(names)} from another version of the rule, or other settings or units; "
            "build all tables, or build into another folder"
        )
    return {name: earlier.table(name) for name in names}


def _write_index(out: Path, templates: Path | None) -> None:
    """Write the page that lists every edition under `out`."""
    from ..publishing.site.pages import index_page
    from ..publishing.templating import Templates

    entries = []
    for page in sorted(out.glob(f"[!.]*/{PAGE}")):
        with suppress(EditionError):  # Another folder's faults are no reason to fail this build.
            edition = Edition.open(page.parent)
            facts = {
                "name": edition.name,
                "label": edition.label,
                "has_workbook": (page.parent / f"{edition.name}.xlsx").is_file(),
            }
            entries.append({"description": "", **edition.manifest, **facts})
    make_writable(out / PAGE)
    write_file(out / PAGE, index_page(Templates(templates), entries).encode())
