"""A blank cell that takes a default is named, and a temperature below absolute zero is refused."""

import io
from functools import partial

import openpyxl
import pytest
from pages import opened, page_of, type_in
from spreadsheets import in_ironcalc, in_libreoffice

from codegen.publishing.publication import Publication
from codegen.publishing.templating import Templates
from codegen.publishing.workbook import rule_workbook
from codegen.rulebook.loader import load_rule

RULE = """
format = 1
[choices.part]
options.plate = { hoop = "0 MPa" }
options.pipe = { hoop = "10 * pressure" }
example = "plate"
[inputs]
stress = { unit = "MPa", min = 0, default = 0, example = 50 }
half_stress = { unit = "MPa", instead_of = "stress", gives = "2 * half_stress" }
pressure = { unit = "MPa", min = 0, default = 0, when = "part == 'pipe'" }
strength = { unit = "MPa", above = 0, default = "100 MPa + 0 * stress" }
metal = { unit = "degC", example = 20 }
gas = { unit = "K", example = 300 }
[[scope]]
require = "metal <= 400 degC and gas / 1 K <= 700"
reason = "too hot"
[checks.main]
require = "stress + hoop <= strength"
"""
FULL = {"part": "pipe", "stress": 50, "pressure": 2, "strength": 100, "metal": 20, "gas": 20}
BLANK = "the default is used where a cell is blank: "
# What differs from FULL, and the verdict, utilisation and message that follow. Both temperatures are typed in °C.
ROWS = [
    ({}, ("PASS", 0.7, None)),
    ({"stress": 0}, ("PASS", 0.2, None)),
    ({"stress": None}, ("PASS", 0.2, BLANK + "stress")),
    ({"stress": " ", "pressure": None}, ("PASS", 0, BLANK + "stress, pressure")),
    ({"stress": None, "half stress": 45}, ("FAIL", 1.1, None)),
    ({"part": "plate", "pressure": None}, ("PASS", 0.5, None)),
    (
        {"stress": None, "metal": 500},
        ("OUT OF SCOPE", None, "too hot; metal = 500 °C is above 400 °C; " + BLANK + "stress"),
    ),
    ({"stress": None, "metal": None}, ("ERROR", None, "metal: enter a value. ")),
    ({"metal": -273.15, "gas": -273.15}, ("PASS", 0.7, None)),
    ({"metal": -273.2}, ("ERROR", None, "metal: is below absolute zero. ")),
    ({"gas": -273.2}, ("ERROR", None, "gas: is below absolute zero. ")),
]
HEADINGS, UNITS, FIRST = 5, 7, 8


@pytest.fixture(scope="module")
def rule(tmp_path_factory):
    path = tmp_path_factory.mktemp("slips") / "rule.toml"
    path.write_text(RULE, encoding="utf-8")
    (path.parent / "workbook.toml").write_text(f"layout.list_rows = {len(ROWS) + 1}")
    return path


@pytest.fixture(scope="module")
def workbook(rule):
    return rule_workbook(Publication(load_rule(rule), {}, Templates(rule.parent)))


@pytest.fixture(scope="module")
def stored(workbook):
    """The list as it is saved."""
    return openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)["List"]


@pytest.mark.parametrize("engine", ["IronCalc", "LibreOffice"])
def test_the_list_names_its_blanks_and_refuses_what_is_too_cold(request, engine, workbook, stored, tmp_path):
    columns = {cell.value: cell.column for cell in stored[HEADINGS]}
    entries = {("List", UNITS, columns["gas"]): "°C"}
    for row, (changes, _) in enumerate(ROWS, FIRST):
        entries |= {("List", row, columns[name]): value for name, value in (FULL | changes).items()}
    calculate = in_ironcalc if engine == "IronCalc" else partial(in_libreoffice, request.getfixturevalue("libreoffice"))
    cells = calculate(workbook, entries, tmp_path)
    for row, (_, expected) in enumerate([*ROWS, ({}, (None, None, None))], FIRST):
        found = tuple(cells.get(("List", row, columns[name])) for name in ("Verdict", "Utilisation", "Message"))
        assert found == pytest.approx(expected)


def test_the_example_is_stored_with_its_remark(stored):
    assert stored[FIRST][-1].value == BLANK + "strength"


@pytest.mark.parametrize(
    ("name", "number", "unit", "is_refused"),
    [
        ("metal", "-273.2", "°C", True),
        ("metal", "-1", "K", True),
        ("metal", "-459.67", "°F", False),
        ("gas", "-460", "°F", True),
    ],
)
def test_the_page_refuses_what_is_too_cold(browser, rule, tmp_path, name, number, unit, is_refused):
    with opened(browser, tmp_path, page_of(rule)) as page:
        page.select_option(f"[data-unit={name}]", unit)
        type_in(page, **{name: number})
        assert ("below absolute zero" in page.inner_text("form")) == is_refused
        assert (page.inner_text("form [data-verdict]") == "PASS") != is_refused
