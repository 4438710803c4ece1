"""A rebuild computes only what has changed, and its edition is the one that a first build gives."""

import json
import re
import shutil
from dataclasses import replace

import pytest
from helpers import ROOT, RULES

from codegen import workers
from codegen.calibration import builder
from codegen.edition import engine
from codegen.edition.dependencies import Dependencies
from codegen.edition.edition import Edition
from codegen.edition.formats import checksum
from codegen.edition.reuse import Reuse
from codegen.expressions.tree import Call, Node, reach
from codegen.rulebook.loader import load_rule
from codegen.workers import Workers
from codegen.workflows import building, finishing

LIBRARY = """
format = 1
[functions.amplified]
arguments = { value = "" }
formula = "1.0 * value"
[curves.ageing]
points = [[0, 1], [10, 2]]
"""
# `allowable` is searched, and a check reads it. `margin` reads it too. `beta` has its own g, and `plain` no variable.
RULE = """
format = 1
include = ["shared.toml"]
title = "A synthetic rule"
seed = 1
[parameters]
scatter = { value = 0.1, description = "Of the strength", status = "assumed" }
wear = 0.5
spare = 7
[inputs]
load = { above = 0, example = 10, description = "Applied" }
x = { example = 1.5 }
age = { default = 2 }
span = { unit = "m", default = 2 }
[choices.grade]
default = "low"
options.low = { status = 100 }
options.high = { status = 120 }
[variables]
load = { dist = "lognormal", cov = 0.2 }
strength = { dist = "lognormal", mean = "status", cov = "scatter" }
error = { dist = "normal", mean = 1, cov = 0.05 }
drift = { dist = "normal", mean = 0, std = 0.1 }
[[correlations]]
between = ["error", "drift"]
rho = 0.3
[equations]
gain = { formula = "amplified(x)", reference = "Clause 1" }
loss = "wear * ageing(age)"
[limit_state]
g = "strength - gain * load"
[lookups]
allowable = { table = "allowable", column = "load" }
[[scope]]
require = "x <= 5"
reason = "too large"
checks = ["main"]
[checks.main]
title = "By the table"
require = "load <= allowable"
[checks.other]
require = "loss <= 3"
[tables.allowable]
kind = "limit"
title = "Allowable load"
notes = ["A note."]
target = 3
axes.x = { values = [1, 2], between = "up" }
adjust = { name = "load", between = [1, 1000] }
[tables.margin]
kind = "formula"
axes.x = [1, 2]
columns.third = { formula = "allowable / 3", format = ".9e" }
mark."-small" = "x > 1"
[tables.beta]
kind = "reliability"
g = "error + drift - x / 4"
axes.x = [1, 2]
[tables.plain]
kind = "formula"
axes.age = [1, 3]
columns.lost = { formula = "loss * span", unit = "mm", description = "What is lost" }
[figures.lost]
title = "Loss by age"
x = "Age"
y = { label = "Loss", unit = "mm" }
curves = [{ table = "plain", x = "age", y = "lost" }]
[cases.loss]
source = "By hand"
inputs = { age = 5 }
expect.loss = { value = 0.75, tolerance = 0.5 }
"""
ALL = {"allowable", "margin", "beta", "plain"}
LIMIT = {"allowable", "margin"}


def write_rule(folder, old="", new=""):
    assert not old or (RULE + LIBRARY).count(old) == 1
    (folder / "shared.toml").write_text(LIBRARY.replace(old, new))
    (folder / "bar.toml").write_text(RULE.replace(old, new))


def build(folder, out="tables", formats=("csv",), thorough=False, **options):
    (built,) = building.build([folder / "bar.toml"], folder / out, Workers(1, thorough), formats=formats, **options)
    return built


def files(folder):
    return {path.name: path.read_bytes() for path in (folder / "bar").iterdir()}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    write_rule(folder)
    build(folder)
    return folder


@pytest.fixture
def folder(first, tmp_path):
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.fixture
def work(monkeypatch):
    """The names of the tables that are really computed, and of the other work that is done."""
    done = set()
    monkeypatch.setattr(workers, "can_fork", lambda: False)  # What a copy of this process does would not be seen.

    def watch(module, name, word):
        original = getattr(module, name)

        def watched(*arguments):
            done.add(word or arguments[1])
            return original(*arguments)

        monkeypatch.setattr(module, name, watched)

    watch(builder, "_compute", None)
    watch(finishing, "misreadings", "checks")
    watch(finishing, "require_edition_cases", "cases")
    watch(building, "require_cases_without_tables", "cases")
    return done


def assert_as_from_nothing(folder, rebuilt, **options):
    fresh = build(folder, "others", **options)
    assert files(folder / "tables") == files(folder / "others")
    assert rebuilt.warnings == fresh.warnings


def test_nothing_is_done_where_nothing_has_changed(folder, first, work):
    write_rule(folder)
    assert set(build(folder).kept) == ALL
    assert work == set()
    assert files(folder / "tables") == files(first / "tables")


@pytest.mark.parametrize(
    ("old", "new", "computed"),
    [
        ("value = 0.1,", "value = 0.12,", LIMIT),
        ("wear = 0.5", "wear = 0.6", {"plain"}),
        ("spare = 7", "spare = 8", set()),
        ("default = 2 }\n[ch", "default = 3 }\n[ch", {"plain"}),
        ("status = 100", "status = 105", LIMIT),
        ('default = "low"', 'default = "high"', LIMIT),
        ("cov = 0.05", "cov = 0.06", {"beta"}),
        ('load = { dist = "lognormal"', 'load = { dist = "gumbel"', LIMIT),
        ("rho = 0.3", "rho = 0.4", {"beta"}),
        ("gain * load", "1.1 * gain * load", LIMIT),
        ("1.0 * value", "1.1 * value", LIMIT),
        ("[10, 2]", "[10, 3]", {"plain"}),
        ("x <= 5", "x <= 1.5", LIMIT),
        ('checks = ["main"]', 'checks = ["other"]', LIMIT),
        ("loss <= 3", "loss <= 4", set()),
        ("target = 3", "target = 3.2", LIMIT),
        ("allowable / 3", "allowable / 7", {"margin"}),
        ("x > 1", "x > 0", {"margin"}),
        ("[1, 3]", "[1, 3, 4]", {"plain"}),
        ('"mm", description', '"cm", description', {"plain"}),
        ("seed = 1", "seed = 2", ALL),
        ("[figures.lost]", '[tables.new]\nlike = "plain"\n[figures.lost]', {"new"}),
        ('"Loss",', '"Lost",', set()),
        ("value = 0.75", "value = 0.8", set()),
    ],
)
def test_a_change_computes_the_tables_that_it_can_move(folder, old, new, computed):
    write_rule(folder, old, new)
    rule = load_rule(folder / "bar.toml")
    reuse = Reuse(rule, Edition.open(folder / "tables/bar"), engine.this_engine(), False, fresh=False)
    assert rule.tables.keys() - reuse.unchanged_tables().keys() == computed


@pytest.mark.parametrize(
    ("old", "new", "computed"),
    [
        ("value = 0.1,", "value = 0.12,", LIMIT | {"checks"}),
        ("allowable / 3", "allowable / 7", {"margin"}),
        ("rho = 0.3", "rho = 0.4", {"beta"}),
        ("loss <= 3", "loss <= 4", {"checks"}),
    ],
)
def test_a_rebuilt_edition_is_that_of_a_first_build(folder, work, old, new, computed):
    write_rule(folder, old, new)
    rebuilt = build(folder)
    assert work == computed | {"cases"}
    assert set(rebuilt.kept) == ALL - computed
    assert_as_from_nothing(folder, rebuilt)


def test_new_wording_is_published_with_the_kept_numbers(folder, work):
    reworded = re.sub(r'(title|description|reference|notes) = (\[?)"', r'\1 = \2"New: ', RULE)
    (folder / "bar.toml").write_text(reworded.replace('["New: ', '["One more.", "New: '))
    rebuilt = build(folder)
    assert work == {"cases"}
    assert rebuilt.tables["allowable"].notes[:2] == ("One more.", "New: A note.")
    assert rebuilt.tables["plain"].columns["lost"].quantity.description == "New: What is lost"
    assert_as_from_nothing(folder, rebuilt)


@pytest.mark.parametrize(
    ("options", "computed"),
    [
        ({"settings": {"wear": "0.6", "age": "1,2"}}, {"plain"}),
        ({"tables": ["margin"]}, set()),
        ({"tables": ["plain"], "fresh": True}, {"plain"}),
        ({"units": "us"}, ALL),
        ({"thorough": True}, ALL),
    ],
)
def test_options(folder, first, work, options, computed):
    rebuilt = build(folder, **options)
    assert work - {"checks", "cases"} == computed
    if "settings" in options:
        assert_as_from_nothing(folder, rebuilt, **options)
    elif "tables" in options:
        assert files(folder / "tables") == files(first / "tables")


def test_a_changed_check_is_searched_again_and_refused(folder):
    write_rule(folder, "load <= allowable", "load <= 1.5 * allowable")
    with pytest.raises(building.RuleError, match="breaks the promise"):
        build(folder)


def test_a_changed_case_is_run_again_and_refused(folder):
    write_rule(folder, "value = 0.75", "value = 7.5")
    with pytest.raises(building.RuleError, match=r"cases\.loss"):
        build(folder)


def test_warnings_are_given_again(folder, work):
    write_rule(folder, "x <= 5", "x <= 5 and age > 9 and age < 1")
    warnings = build(folder).warnings
    work.clear()
    assert any("checks.main: no design was found" in warning for warning in warnings)
    assert (build(folder).warnings, work) == (warnings, set())


def test_a_table_that_only_a_scope_reads_counts(folder, work):
    scope = '[lookups.most]\ntable = "plain"\ncolumn = "lost"\nunit = "mm"\nat.age = 1\n[[scope]]\n'
    rule = RULE.replace('[[scope]]\nrequire = "x <= 5"', scope + 'require = "x * 1 m <= 5 * most"')
    rule = rule.replace("load <= allowable", "design(load) <= strength").replace('kind = "limit"', 'kind = "factors"')
    rule = rule.replace('allowable = { table = "allowable", column = "load" }', "").replace("allowable / 3", "x")
    rule = rule.replace("target = 3", 'target = 3\ncheck = "main"') + '[factors]\ngamma = { multiplies = "load" }'
    (folder / "bar.toml").write_text(rule)
    assert build(folder).tables["allowable"].reads == ("plain",)
    for old, new in (("loss * span", "2 * loss * span"), ('"load" }', '"load", min = 1 }')):
        rule = rule.replace(old, new)
        (folder / "bar.toml").write_text(rule)
        work.clear()
        build(folder)
        assert "allowable" in work
        assert "beta" not in work


def edit_manifest(folder, change):
    path = folder / "tables/bar/manifest.json"
    manifest = json.loads(path.read_text(encoding="utf-8"))
    change(manifest)
    path.write_text(json.dumps(manifest))


@pytest.mark.parametrize("harm", ["edited", "edited with its checksum", "cut", "binary", "missing"])
def test_a_harmed_file_is_never_kept(folder, first, work, harm):
    path = folder / "tables/bar/plain.csv"
    edited = path.read_text().replace("1100", "1200")
    assert edited != path.read_text()
    path.write_bytes({"cut": b"age,lo", "binary": b"\0\xff\0"}.get(harm, edited.encode()))
    if harm == "missing":
        path.unlink()
    if "checksum" in harm:
        edit_manifest(folder, lambda manifest: manifest["tables"]["plain"].update(sha256=checksum(edited)))
    build(folder)
    assert work == {"plain"}
    assert files(folder / "tables") == files(first / "tables")


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest.pop("reuse"),
        lambda manifest: manifest.update(reuse=[1]),
        lambda manifest: manifest["reuse"].update(tables=3, checks=None, cases={"warnings": 1}),
        lambda manifest: manifest["reuse"]["tables"]["plain"].update(reads=["plain"]),
        lambda manifest: manifest["reuse"]["tables"]["plain"].update(warnings=["made up"]),
        lambda manifest: manifest["reuse"]["checks"].update(warnings=["made up"]),
        lambda manifest: manifest["tables"]["plain"]["columns"][0].update(safer=-1),
        lambda manifest: manifest["tables"]["plain"]["axes"][0].update(values=[1, 4]),
        lambda manifest: manifest["tables"]["allowable"]["notes"].append("made up"),
    ],
)
def test_a_harmed_manifest_leaves_no_trace(folder, first, change):
    edit_manifest(folder, change)
    assert "made up" not in str(build(folder).warnings)
    assert files(folder / "tables") == files(first / "tables")


@pytest.mark.parametrize(("part", "is_numerical"), [("reliability", True), ("unheard_of", True), ("publishing", False)])
def test_a_change_of_the_source_counts(tmp_path, monkeypatch, part, is_numerical):
    package = tmp_path / "package"
    (package / part).mkdir(parents=True)
    monkeypatch.setattr(engine, "_PACKAGE", package)
    engines = []
    for text in ("one = 1", "one = 1", "one = 2"):
        (package / part / "module.py").write_text(text)
        engines.append(engine.this_engine())
    assert engines[0] == engines[1]
    assert (engines[1].numerical != engines[2].numerical, engines[1].whole != engines[2].whole) == (is_numerical, True)


def test_another_numpy_counts(folder, work, monkeypatch):
    monkeypatch.setattr(engine, "_versions", lambda names: ["0.1" if name == "numpy" else "" for name in names])
    build(folder)
    assert work == ALL | {"checks", "cases"}


def test_no_table_is_computed_by_a_package_that_its_digest_leaves_out():
    left_out = "|".join(engine.NOT_NUMERICAL)
    for package in ("kinds", "physics", "calibration", "assessment", "checking"):
        for path in (ROOT / "codegen" / package).rglob("*.py"):
            assert not re.search(rf"from (\.\.+|codegen\.)({left_out})\b", path.read_text(encoding="utf-8")), path


def test_the_workbook_and_the_page_are_kept_only_while_they_are_right(folder, monkeypatch):
    from codegen.publishing import workbook
    from codegen.publishing.site import pages

    made = []
    monkeypatch.setattr(workbook, "rule_workbook", lambda one, _: made.append("xlsx") or one.label.encode())
    monkeypatch.setattr(pages, "rule_page", lambda one, *_: made.append("html") or one.label)

    def published(formats=building.FORMATS, **options):
        made.clear()
        build(folder, formats=formats, **options)
        return set(made)

    assert published(["html"]) == {"html"}
    assert published() == {"xlsx", "html"}  # The page now links to a workbook.
    assert published() == published(["csv"]) == set()
    (folder / "tables/bar/bar.xlsx").write_text("typed in")
    assert published() == {"xlsx"}
    write_rule(folder, '"Loss",', '"Lost",')
    assert published() == published(fresh=True) == {"xlsx", "html"}
    (folder / "own").mkdir()
    (folder / "own/custom.css").write_text("")
    assert published(templates=folder / "own") == published() == {"xlsx", "html"}


def test_the_command_says_what_it_kept_and_verify_keeps_nothing(folder, psfgen, work):
    assert psfgen("build", "bar.toml", "--format", "csv").out.count("(kept)") == 4
    assert (psfgen("verify", "--seed", 1).code, work) == (0, ALL)
    assert "(kept)" not in psfgen("build", "bar.toml", "--format", "csv", "--fresh").out


@pytest.mark.parametrize(("rule", "setting"), [("sbc-fatigue", "crack_growth"), ("piping-fatigue", "spectrum")])
def test_a_physical_model_counts_for_every_table(rule, setting):
    loaded = load_rule(rule)
    section = getattr(loaded.file, setting)
    key = next(key for key, value in section if isinstance(value, str) and value)
    changed = loaded.file.model_copy(update={setting: section.model_copy(update={key: "2"})})
    before, after = Dependencies(loaded), Dependencies(replace(loaded, file=changed))
    assert all(before.of_table(name) != after.of_table(name) for name in loaded.tables)


@pytest.mark.parametrize("name", RULES)
def test_every_parameter_that_the_parsed_expressions_of_a_table_reach_counts(name):
    rule = load_rule(name)
    moments = {draw: Call("all", variable.parameters) for draw, variable in rule.variables.items()}
    reached = {}
    for table, spec in rule.tables.items():
        roots = [node for node in vars(spec.kind).values() if isinstance(node, Node)]
        roots += [rule.checks[spec.kind.tried_in_check].require] if spec.kind.tried_in_check else []
        roots += [column.formula for column in spec.columns.values() if column.formula]
        reached[table] = reach(roots, rule.with_defaults() | moments | spec.design, [*spec.free, *spec.columns])
    before = Dependencies(rule)
    for parameter, entry in rule.file.parameters.items():
        parameters = rule.file.parameters | {parameter: entry.model_copy(update={"value": 12345.0})}
        after = Dependencies(replace(rule, file=rule.file.model_copy(update={"parameters": parameters})))
        for table in (table for table, names in reached.items() if parameter in names):
            assert before.of_table(table) != after.of_table(table), (table, parameter)
