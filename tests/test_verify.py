"""Labels, and what `verify` finds in an edition's tables, workbook and page."""

import dataclasses
import hashlib
import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import ROD, ROD_DESIGN, ROOT, arguments
from oracles import lognormal_beta
from scipy import special

import codegen
from codegen.edition.edition import Edition
from codegen.publishing.proofreading import proofread
from codegen.rulebook.loader import load_rule
from codegen.workflows.table_comparison import compare_table
from codegen.workflows.testing import edition_cases

pytestmark = pytest.mark.usefixtures("short_lists")

FOLDER = Path("tables/rod")
BOOK, PAGE, MANIFEST = FOLDER / "rod.xlsx", FOLDER / "index.html", FOLDER / "manifest.json"
RULE = (
    ROD
    + """
[checks.plain]
require = "load <= resistance * (1 + 1.2345678901234567e-10)"

[tables.areas]
kind = "formula"
axes.area = [100, 200]
columns.pf_own = { formula = "area / (1000 mm^2)", format = ".4f" }
columns.beta_own = { formula = "area / (100 mm^2)", format = ".4f" }
columns.tiny = { formula = "area / (100 mm^2) - 1", format = ".2e" }

[tables.reached]
kind = "reliability"
check = "tension"
axes.target_beta = [3.8]
axes.cov_load = [0.2]
design = { load = "90 kN", strength = "355 MPa" }
adjust = { name = "area", between = [1, 100000] }
columns.per_million = { formula = "1e6 * pf", format = ".2f" }
columns.doubled = { formula = "2 * cov_load", format = ".2f" }
"""
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "rod.toml").write_text(RULE, encoding="utf-8")
    codegen.build(folder / "rod.toml", out=folder / "tables")
    return folder


@pytest.fixture
def edition(built, psfgen, tmp_path):
    """A copy of the rule and its whole edition, in the working folder."""
    shutil.copytree(built, tmp_path, dirs_exist_ok=True)


def proof():
    edition = Edition.open(FOLDER)
    tables = {name: edition.table(name) for name in edition.manifest["tables"]}
    return proofread(edition, edition_cases(edition.load(edition.rule_copy), tables))


def verdict(psfgen):
    (finding,) = psfgen("verify", "--json", "--seed", 7).json
    return "\n".join(finding["problems"]), "\n".join(finding["notes"])


def replace(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def change_manifest(change, folder=FOLDER):
    path = folder / "manifest.json"
    manifest = json.loads(path.read_text(encoding="utf-8"))
    change(manifest)
    path.write_text(json.dumps(manifest), encoding="utf-8")


def forge(table, column, change, row=0, folder=FOLDER):
    """Change a value in a CSV file, and its checksum with it."""
    path = folder / f"{table}.csv"
    header, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
    place = [heading.split(" [")[0] for heading in header].index(column)
    rows[row][place] = repr(change(float(rows[row][place])))
    text = "".join(",".join(line) + "\n" for line in (header, *rows))
    path.write_bytes(text.encode())
    checksum = hashlib.sha256(text.encode()).hexdigest()
    change_manifest(lambda manifest: manifest["tables"][table].update(sha256=checksum), folder)


def as_earlier_version():
    change_manifest(lambda manifest: manifest["versions"].update(psfgen="0.0.9"))


def drop_published():
    BOOK.unlink()
    PAGE.unlink()


def change_cell(sheet, cell, change):
    book = openpyxl.load_workbook(BOOK)
    before = book[sheet][cell].value
    book[sheet][cell] = change(before)
    assert book[sheet][cell].value != before
    book.save(BOOK)


def cell_holding(sheet, wanted):
    rows = openpyxl.load_workbook(BOOK)[sheet].iter_rows()
    return next(cell.coordinate for row in rows for cell in row if wanted(cell.value))


def factor():
    """The load factor of the example design, as printed."""
    return (FOLDER / "factors.csv").read_text(encoding="utf-8").splitlines()[5].split(",")[2]


def labels(psfgen):
    plain = arguments({name: ROD_DESIGN[name] for name in ("load", "strength", "area")})
    checks = [
        psfgen("check", "rod.toml", "--check", "tension", *arguments(ROD_DESIGN), "--json"),
        psfgen("check", "rod.toml", "--check", "plain", *plain, "--json"),
    ]
    results = [*(run.json[0] for run in checks), psfgen("lookup", "rod.toml", "areas", "area=100 mm^2", "--json").json]
    printed = [re.search(r"Edition (rod [\w-]+)", p.read_text("utf-8"))[1] for p in (PAGE, Path("tables/index.html"))]
    return {*(result["edition"] for result in results), *printed, openpyxl.load_workbook(BOOK).properties.description}


def test_an_edition_has_one_label_which_changes_with_an_axis(psfgen, edition):
    (before,) = labels(psfgen)
    assert re.fullmatch(r"rod [0-9a-f]{10}-[0-9a-f]{6}", before)
    assert psfgen("build", "rod.toml", "--table", "areas", "--set", "area=100,300").code == 0
    (after,) = labels(psfgen)
    assert after != before
    assert verdict(psfgen)[0] == ""
    assert psfgen("build", "rod.toml", "--table", "areas").code == 0
    assert labels(psfgen) == {before}


def test_the_label_changes_with_how_an_axis_is_read(edition):
    before = Edition.open(FOLDER).label
    change_manifest(lambda manifest: manifest["tables"]["factors"]["axes"][0].update(between="down"))
    assert Edition.open(FOLDER).label != before


def test_an_edition_of_the_first_release_keeps_its_label():
    stored = Edition.open(ROOT / "tests" / "data" / "format-1" / "rod")
    assert stored.label == f"rod {stored.manifest['rule_sha256'][:10]}"


@pytest.mark.parametrize(
    ("table", "column", "change", "sound"),
    [
        ("reached", "pf", lambda value: value * 1.02, True),
        ("reached", "pf", lambda value: value * 1.1, False),
        ("reached", "beta_achieved", lambda value: value + 0.01, True),
        ("reached", "beta_achieved", lambda value: value + 0.03, False),
        ("reached", "alpha_load", lambda value: value - 0.01, True),
        ("areas", "pf_own", lambda value: value * 1.02, False),
        ("areas", "beta_own", lambda value: value + 0.01, False),
        ("areas", "tiny", lambda value: 0.01, False),
    ],
)
def test_a_column_has_the_slack_that_fits_it(edition, table, column, change, sound):
    fresh = Edition.open(FOLDER).table(table)
    forge(table, column, change)
    forged = Edition.open(FOLDER)
    problems = compare_table(forged, load_rule("rod.toml"), forged.table(table), fresh, ()).problems
    assert [f": {column} is " in problem for problem in problems] == ([] if sound else [True])


@pytest.mark.parametrize(
    ("rule", "table", "column", "change"),
    [
        ("sbc-fatigue", "design-factors", "pf_achieved", lambda value: value + 0.01),
        ("sbc-fatigue", "design-factors", "step_error", lambda value: value + 1),
        ("piping-fatigue", "r-beta-fit", "largest_error", lambda value: value + 1),
    ],
)
def test_probabilities_and_errors_are_compared_relatively(tmp_path, rule, table, column, change):
    folder = shutil.copytree(ROOT / "tables" / rule, tmp_path / rule)
    fresh = Edition.open(folder).table(table)
    forge(table, column, change, fresh.status.index("ok"), folder)
    change_manifest(lambda manifest: manifest["versions"].update(psfgen=codegen.__version__), folder)
    forged = Edition.open(folder)
    (problem,) = compare_table(forged, load_rule(rule), forged.table(table), fresh, ()).problems
    assert f": {column} is " in problem


def test_another_versions_factors_are_judged_by_their_beta(psfgen, edition):
    drop_published()
    forge("factors", "gamma_load", lambda value: round(value + 0.05, 3), row=4)
    forge("reached", "area", lambda value: round(value * 1.02, 2))
    assert "gamma_load is" in verdict(psfgen)[0]
    as_earlier_version()
    problems, notes = verdict(psfgen)
    assert problems == ""
    for table in ("factors", "reached"):
        assert f"{table}.csv: built by psfgen 0.0.9; today's version gives other values in 1 cell" in notes
    assert psfgen("build", "rod.toml", "--table", "areas").code == 0
    assert verdict(psfgen) == (problems, notes)
    forge("factors", "gamma_load", lambda value: round(value - 0.3, 3), row=4)
    assert "short of its target" in verdict(psfgen)[0]


ONE_FACTOR = """
format = 1
[inputs]
strength = { above = 0, example = 3 }
load = { above = 0, default = 1 }
target_beta = { example = 3 }
[variables]
strength = { dist = "lognormal", cov = 0.1 }
load = { dist = "lognormal", cov = 0.2 }
[limit_state]
g = "strength - load"
[factors]
gamma = { multiplies = "load", min = 1 }
[checks.main]
require = "design(load) <= strength"
[tables.t]
check = "main"
axes.target_beta = [3]
adjust = { name = "strength", between = [0.5, 30] }
"""


def verdict_on_another_factor(psfgen, write, kind, factor, **versions):
    """Of an edition that holds this `factor` in a table of this `kind`, and was built with these `versions`."""
    write(ONE_FACTOR + f'kind = "{kind}"')
    assert psfgen("build", "rule.toml", "--format", "csv", "--jobs", 1).code == 0
    folder = Path("tables/rule")
    forge("t", "gamma", lambda _: factor, folder=folder)
    change_manifest(lambda manifest: manifest["versions"].update(versions), folder)
    return verdict(psfgen)


@pytest.mark.parametrize("library", ["numpy", "scipy"])
def test_other_libraries_may_find_another_whole_table_that_keeps_its_beta(psfgen, write, library):
    assert lognormal_beta(2.1, 1, 0.1, 0.2) > 3.3
    problems, notes = verdict_on_another_factor(psfgen, write, "code-factors", 2.1, **{library: "0.1"})
    assert problems == ""
    assert "t.csv: this NumPy and SciPy find another table" in notes


def test_other_libraries_excuse_no_table_that_falls_short(psfgen, write):
    assert lognormal_beta(1.85, 1, 0.1, 0.2) < 2.9
    problems, _ = verdict_on_another_factor(psfgen, write, "code-factors", 1.85, numpy="0.1")
    assert "short of its target" in problems


@pytest.mark.parametrize(("kind", "versions"), [("code-factors", {}), ("factors", {"numpy": "0.1"})])
def test_another_table_needs_both_other_libraries_and_round_steps(psfgen, write, kind, versions):
    problems, _ = verdict_on_another_factor(psfgen, write, kind, 2.1, **versions)
    assert "gamma is 2.1" in problems


@pytest.mark.parametrize(
    ("column", "change", "sound"),
    [
        ("pf", lambda value: float(special.ndtr(special.ndtri(value) + 0.016)), True),  # That is 7 % at β = 3.8.
        ("pf", lambda value: float(special.ndtr(special.ndtri(value) + 0.03)), False),
        ("per_million", lambda value: value + 2, True),
        ("doubled", lambda value: value + 0.1, False),
        ("beta_achieved", lambda value: value + 0.03, False),
    ],
)
def test_another_versions_sampler_may_differ_by_its_own_error(edition, column, change, sound):
    def problems():
        forged = Edition.open(FOLDER)
        return compare_table(forged, load_rule("rod.toml"), forged.table("reached"), fresh, ()).problems

    fresh = Edition.open(FOLDER).table("reached")
    forge("reached", column, change)
    assert problems()
    as_earlier_version()
    assert bool(problems()) != sound


@pytest.mark.parametrize(
    ("column", "cells", "sound"), [("beta_min", 40, True), ("beta_min", 200, False), ("rt", 1, False)]
)
def test_another_search_may_meet_another_least_beta_in_a_few_cells(column, cells, sound):
    edition = Edition.open(ROOT / "tables" / "metal-loss")
    published = edition.table("required-thickness")
    values = published.columns[column].values.copy()
    values[np.flatnonzero(np.isfinite(values))[:cells]] += 0.5
    moved = dataclasses.replace(published.columns[column], values=values)
    fresh = dataclasses.replace(published, columns={**published.columns, column: moved})
    assert bool(compare_table(edition, load_rule("metal-loss"), published, fresh, ()).problems) != sound


def test_another_version_excuses_nothing_else(psfgen, edition):
    drop_published()
    as_earlier_version()
    forge("areas", "beta_own", lambda value: value + 1)
    forge("reached", "area", lambda value: value * 2)
    replace(FOLDER / "factors.csv", factor(), "9.000")
    problems = verdict(psfgen)[0]
    assert all(text in problems for text in ("beta_own is", "area is", "gamma_load is 9.000", "edited since"))


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("sheet", ["1 factors", "Data"])
def test_a_changed_number_in_the_workbook_is_named(edition, sheet, earlier):
    if earlier:
        as_earlier_version()
    cell = cell_holding(sheet, lambda value: value == float(factor()))
    change_cell(sheet, cell, lambda value: 1.5)
    (problem,) = proof().problems
    assert problem.startswith(f"rod.xlsx: sheet '{sheet}', cell {cell}: has 1.5, but the edition gives")


@pytest.mark.parametrize(
    ("sheet", "old", "new"),
    [
        ("Working 1", "<=1.000000001", "<=1.1"),
        ("Working 1", ">=3.1", ">=2.1"),
        ("Working 1", "OUT OF SCOPE", "PASS"),
        ("Check tension", "'Working 1'!A$3", "'Working 1'!A$4"),
    ],
)
def test_a_changed_formula_or_guard_is_named(edition, sheet, old, new):
    cell = cell_holding(sheet, lambda value: old in str(value))
    change_cell(sheet, cell, lambda value: value.replace(old, new))
    (problem,) = proof().problems
    assert f"sheet '{sheet}', cell {cell}" in problem


def test_a_changed_stored_verdict_is_named(edition):
    with zipfile.ZipFile(BOOK) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet2.xml"
    members[name] = re.sub(b"<v>(PASS|FAIL)</v>", b"<v>FINE</v>", members[name])
    with zipfile.ZipFile(BOOK, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    (problem,) = proof().problems
    assert "cell C5: its stored result has 'FINE'" in problem


@pytest.mark.parametrize("typed", [False, True])
def test_a_workbook_that_was_used_and_saved_is_sound(edition, libreoffice, tmp_path, typed):
    if typed:
        change_cell("Check tension", "C11", lambda value: 120)
        change_cell("List tension", "B12", lambda value: "=2*45")
        assert proof().problems == []
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run([libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", BOOK], check=True)
    shutil.copy("saved/rod.xlsx", BOOK)
    assert proof().problems == []


@pytest.mark.parametrize(
    ("old", "new", "place", "in_earlier"),
    [
        ("<td>{factor}</td>", "<td>1.500</td>", "table factors, line", True),
        (", {factor}, ", ", 1.5, ", "calculator of the check tension, line", True),
        ('"limit": 1.0', '"limit": 2.0', "calculator of the check tension, line", False),
        ("guards: [(v, d, f) => ", "guards: [(v, d, f) => 1 || ", "calculator of the check tension, line", False),
        ("problems.length ? {", "false ? {", "script calculator.js, line", False),
        ("</body>", "<script>alert(1)</script></body>", "scripts, line", False),
        ("<option>kN</option>", "<option>N</option>", "form of the check tension, line", False),
    ],
)
def test_a_change_in_the_page_is_named(edition, old, new, place, in_earlier):
    replace(PAGE, old.replace("{factor}", factor().rstrip("0") if "," in old else factor()), new)
    assert any(problem.startswith(f"index.html: {place}") for problem in proof().problems)
    as_earlier_version()
    found = proof()
    assert any(place in problem for problem in found.problems) == in_earlier
    assert any("index.html: made by psfgen 0.0.9; not compared: scripts" in note for note in found.notes)


def test_other_line_ends_and_drawings_are_no_change(edition):
    replace(PAGE, "<path d=", '<g><text>1</text></g><path class="other" d=')
    PAGE.write_bytes(PAGE.read_bytes().replace(b"\n", b"\r\n"))
    BOOK.unlink()
    assert (proof().problems, proof().notes) == ([], [])


def test_files_of_another_edition_are_refused(psfgen, edition):
    psfgen("build", "rod.toml", "--set", "cov_load=0.2,0.4", "--out", "other")
    for path in (BOOK, PAGE):
        shutil.copy(Path("other/rod") / path.name, path)
    problems = verdict(psfgen)[0]
    assert "rod.xlsx: is of another edition" in problems
    assert "index.html: is of another edition" in problems


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: b"\0\1\2", lambda data: data[: len(data) // 2]])
def test_an_unreadable_file_is_a_problem(edition, damage, earlier):
    if earlier:
        as_earlier_version()
    for path in (BOOK, PAGE):
        path.write_bytes(damage(path.read_bytes()))
    assert {problem.split(":")[0] for problem in proof().problems} == {"rod.xlsx", "index.html"}


@pytest.mark.parametrize(
    "templates",
    [
        {"masthead.html": "<nav>Ours</nav><script>let ours;</script>", "custom.css": "h1 { color: red }"},
        {"rule.html": '{% extends "bundled/rule.html" %}{% block header %}Ours{% endblock %}', "tables.js": "// none"},
        {"table.html": '<div>Ours{% include "bundled/table.html" %}</div><p>More</p>', "calculator.html": "None"},
    ],
)
def test_own_templates_raise_no_alarm_and_hide_no_number(psfgen, edition, write, templates):
    style = '[layout]\nlist_rows = 3\n[sheets]\ncheck = "Nachweis"\n[words]\nverdict = "{{ "{{ 1/0 }}" }}"\n'
    for name, text in (templates | {"workbook.toml": style}).items():
        write(text, f"own/{name}")
    assert "templates" not in json.loads(MANIFEST.read_text(encoding="utf-8"))
    assert psfgen("build", "rod.toml", "--table", "areas", "--templates", "own").code == 0
    shutil.rmtree("own")
    found = proof()
    assert found.problems == []
    assert "made with other templates" in found.notes[0]
    replace(PAGE, f"<td>{factor()}</td>", "<td>1.500</td>")
    change_cell("Nachweis tension", "C5", lambda value: "PASS")
    in_book, in_page = proof().problems
    assert "sheet 'Nachweis tension', cell C5" in in_book
    assert "table factors" in in_page


@pytest.mark.parametrize("record", [5, {"replaced": [], "workbook": {"layout": {"list_rows": 10**9}}}])
def test_a_damaged_record_of_templates_is_a_problem(psfgen, edition, record):
    change_manifest(lambda manifest: manifest.update(templates=record))
    assert "manifest.json" in verdict(psfgen)[0]
