"""A parameter may be defined by way of any other constant, and is then published with its value."""

import re

import openpyxl
import pytest

RULE = """
format = 1
[parameters]
limit = "2 * middle"
base = "3.5 mm"
{middle}
[inputs]
x = {{ unit = "mm", example = 1 }}
count = {{ example = 1 }}
[checks.size]
require = "x <= limit"
[tables.sizes]
kind = "formula"
axes.count = [1, 2]
columns.total = {{ formula = "count * limit", unit = "mm" }}
"""
MIDDLES = {
    "parameter": 'middle = "3 * base"',
    "equation": '[equations]\nmiddle = "10.5 mm"',
    "chain": '[equations]\nmiddle = "base + twice"\ntwice = "2 * base"\nunrelated = "x * base"',
    "steps": '[steps.middle]\nof = "base"\nbelow = ["1 mm"]\nvalues = ["1 mm", "10.5 mm"]',
}


@pytest.mark.parametrize("middle", MIDDLES)
def test_a_derived_parameter_has_its_value_wherever_it_is_published(psfgen, write, tmp_path, middle):
    rule = write(RULE.format(middle=MIDDLES[middle]))
    assert re.search(r"limit +21 mm", psfgen("show", rule).out)
    assert psfgen("build", rule).code == 0
    assert psfgen("check", rule, "x=1 mm", "--report", "report.html").code == 0
    for page in (tmp_path / "report.html", next(tmp_path.glob("tables/rule/*.html"))):
        assert re.search(r"<td[^>]*>21 mm</td>", page.read_text(encoding="utf-8"))
    book = openpyxl.load_workbook(next((tmp_path / "tables").rglob("*.xlsx")))
    rows = [row for sheet in book for row in sheet.iter_rows(values_only=True)]
    assert any(row[0] == "limit" and str(row[2]).startswith("21 mm") for row in rows if len(row) > 2)


def test_a_derived_parameter_follows_a_setting(psfgen, write, tmp_path):
    rule = write(RULE.format(middle=MIDDLES["chain"]))
    assert psfgen("build", rule, "--set", "base=5 mm", "--out", "other").code == 0
    assert re.search(r"<td[^>]*>30 mm</td>", next(tmp_path.glob("other/rule/*.html")).read_text(encoding="utf-8"))


def test_a_parameter_that_depends_on_an_input_is_refused(psfgen, write):
    run = psfgen("show", write(RULE.format(middle='[equations]\nmiddle = "x"')))
    assert run.code != 0
    assert "must be a constant" in run.err
