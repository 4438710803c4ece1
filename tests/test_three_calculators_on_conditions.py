"""Python, the workbook and the page agree on conditions, and on inputs that a design need not have."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import hard_rule
from spreadsheets import in_ironcalc, in_libreoffice, visible_values

import codegen
from codegen.publishing.publication import Publication
from codegen.publishing.site.pages import rule_page
from codegen.publishing.templating import Templates
from codegen.publishing.workbook import rule_workbook
from codegen.rulebook.loader import load_rule

RULE, COUNT = hard_rule("every-kind-of-input"), 60


def seeded_row(random):
    """In the units that the forms open with. Some cells are wrongly blank, wrongly filled, or hold no valid value."""
    sizes = {"thickness": 10, "depth": 2, "diameter": 200, "pressure": 10, "width": 100, "force": 110, "distance": 85}
    row = {name: float(size * random.lognormal(0, 0.2)) for name, size in sizes.items()}
    row |= {"geometry": str(random.choice(["plate", "pipe"])), "ends": str(random.choice(["open", "closed"]))}
    row["depth_ratio"] = row["depth"] / row["thickness"]
    row["outside_diameter"] = (row["diameter"] + 2 * row["thickness"]) * random.choice([1, 1, 1, 1, 1, 0.05])
    idle = ["width", "force"] if row["geometry"] == "pipe" else ["ends", "diameter", "outside_diameter", "pressure"]
    blank = [name for name in idle if random.random() < 0.8] + [
        n for n in ("force", "distance") if random.random() < 0.5
    ]
    blank += [random.choice([*pair, ""]) for pair in (("depth", "depth_ratio"), ("diameter", "outside_diameter"))]
    row |= {name: None for name in blank if name}
    if random.random() < 0.3:
        row[str(random.choice(list(sizes)))] = [None, "abc", -1.0, 30.0][random.integers(4)]
    return row


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    (folder / "workbook.toml").write_text(f"[layout]\nlist_rows = {COUNT}")
    publication = Publication(load_rule(RULE), {}, Templates(folder))
    fields, random = publication.plans["main"].fields, np.random.default_rng(3)
    rows = [seeded_row(random) for _ in range(COUNT)]
    designs = pd.DataFrame(rows).rename(columns=lambda name: fields[name].quantity.unit.heading(name))
    expected = codegen.check_list(RULE, designs)
    assert set(expected.verdict) == {"pass", "fail", "out-of-scope", "error"}
    assert set(expected.governing) == {"strength", "wall", "axial", "spacing", ""}
    return publication, rows, expected


def assert_same(found, expected, unsaid, names_blanks=False):
    """`found` has verdicts, utilisations, governing conditions and messages. Remarks `unsaid` are Python's alone."""
    for (verdict, used, governing, message), row in zip(found, expected.itertuples(), strict=True):
        assert (verdict.lower().replace(" ", "-"), governing or "") == (row.verdict, row.governing)
        assert float(used or "nan") == pytest.approx(row.utilisation, rel=1e-8, nan_ok=True)
        remarks = [remark for remark in row.message.split("; ") if not any(words in remark for words in unsaid)]
        said, _, blanks = (message or "").partition("the default is used where a cell is blank: ")
        assert row.verdict == "error" or said.removesuffix("; ") == "; ".join(remarks)
        if names_blanks:
            assert set(re.findall(r"\w+", blanks)) == set(re.findall(r"(\w+) is blank: its default", row.message))


@pytest.mark.parametrize("engine", ["libreoffice", "ironcalc"])
def test_the_workbook_agrees_with_python(case, request, tmp_path, engine):
    publication, rows, expected = case
    calculate = in_ironcalc if engine == "ironcalc" else partial(in_libreoffice, request.getfixturevalue(engine))
    fields, workbook = publication.plans["main"].fields, rule_workbook(publication)
    entries = {("List", 8 + n, c): row[name] for n, row in enumerate(rows) for c, name in enumerate(fields, 2)}
    calculated = calculate(workbook, entries, tmp_path)
    found = [[calculated.get(("List", 8 + n, len(fields) + 2 + c)) for c in range(4)] for n in range(COUNT)]
    assert_same(found, expected, ["is blank"], names_blanks=True)
    (tmp_path / "stored.xlsx").write_bytes(workbook)
    stored = {place: v for place, v in visible_values(tmp_path / "stored.xlsx").items() if place[0] != "List"}
    for place, value in stored.items():
        assert calculated[place] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-8))
    notes = [stored["Check", row, 5] for row in range(11, 11 + len(fields))]
    assert [name for name, note in zip(fields, notes, strict=True) if note == "not needed"] == ["width", "force"]


TYPE_AND_READ = """(rows) => rows.map((row) => {
  const form = document.getElementById("check-main");
  const find = (kind) => form.querySelector(`[data-${kind}]`);
  for (const [name, value] of Object.entries(row)) find(`input="${name}"`).value = value ?? "";
  form.dispatchEvent(new Event("input"));
  const used = find("utilisation").dataset.utilisation;
  return [find("verdict").textContent, used, find("governing").textContent, find("message").textContent];
})"""


def test_the_page_agrees_with_python_and_shows_only_what_is_needed(case, browser, tmp_path):
    publication, rows, expected = case
    (tmp_path / "page.html").write_text(rule_page(publication, True), encoding="utf-8")
    page, errors = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "page.html").as_uri())
    for geometry, hidden in (
        ("plate", {"ends", "diameter", "outside_diameter", "pressure"}),
        ("pipe", {"width", "force"}),
    ):
        page.select_option("[data-input=geometry]", geometry)
        assert {name for name in rows[0] if not page.is_visible(f"[data-input={name}]")} == hidden
    page.fill("[data-input=diameter]", "200")
    assert page.input_value("[data-input=outside_diameter]") == ""
    assert page.text_content("[data-condition=strength]") == "0.782"
    # A hidden field counts as blank, so the page has nothing to say of it.
    assert_same(page.evaluate(TYPE_AND_READ, rows), expected, ["is blank", "is not used"])
    assert not errors
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.close()
