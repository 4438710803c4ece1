"""What Excel would misread: percentages, options like numbers, names like cells, and the edges of functions."""

import io
import json
import math
from functools import partial

import openpyxl
import pandas as pd
import pytest
from helpers import hard_rule
from spreadsheets import in_ironcalc, in_libreoffice

import codegen
from codegen.expressions.executable import Excel
from codegen.expressions.tree import Name, Number, call
from codegen.publishing.workbook.names import RangeNames

OPTIONS = {"304": 100, "316": 120, "316L": 110, "1-2": 130, "01": 140, "true": 150, "1000": 160, "1e3": 170}
EDGES = ["x^n", "x^0", "x^(1/3)", "x^0.2", "x^-2", "sqrt(x)^n", "atan2(x, n)", "min(log(x), 1)", "floor(x)", "gamma(x)"]
POINTS = [(0, 0), (-8, 0), (-8, 3), (-8, 1 / 3), (0, -1), (0, 2), (2.5, -1.5), (-2.5, 2)]
# Each as the cell holds it, with the percentage that it means, or None if it is refused.
LOSSES = [
    ("30%", 30),
    (" 30 % ", 30),
    ("30", 30),
    ("0.3", 0.3),
    ("0.3%", 0.3),
    (30, 30),
    (0, 0),
    (0.3, None),
    (1, None),
    ("130%", None),
    ("1-2", None),
    ("1/2", None),
    ("12:30", None),
    ("2024-01-02", None),
    ("%", None),
    (True, None),
    (None, None),
]
GRADES = [*((option, option) for option in OPTIONS), (" 316l", "316L"), (316, "316")]
GRADES += [(1, None), (1000, None), (46024, None), ("3*", None)]
DESIGN = {"load": 90, "loss": "0", "x": 1, "n": 1, "temperature": 20, "grade": "304"}
LIST, FIRST = "List R6a", 8


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """The rule's file, beside its edition."""
    folder = tmp_path_factory.mktemp("awkward")
    text = hard_rule("awkward").read_text(encoding="utf-8")
    text = text.replace('example = "316"', 'options.1000.strength = 160\noptions.1e3.strength = 170\nexample = "316"')
    text = text.replace("n = { min = 0,", "n = { min = -10,")
    text += '[tables.losses]\nkind = "formula"\naxes.loss = { values = [0.5, 10, 50] }\ncolumns.left = "1 - loss"\n'
    for number, edge in enumerate(EDGES):
        text += f'[checks.e{number}]\nrequire = "{edge} + 1000 <= 2000 + 0 * x * n"\n'
    (folder / "awkward.toml").write_text(text, encoding="utf-8")
    (folder / "own").mkdir()
    (folder / "own" / "workbook.toml").write_text("layout.list_rows = 36")
    codegen.build(folder / "awkward.toml", out=folder, formats=["xlsx"], templates=folder / "own")
    return folder / "awkward.toml"


@pytest.fixture(scope="module")
def workbook(awkward):
    return (awkward.parent / "awkward" / "awkward.xlsx").read_bytes()


@pytest.fixture(scope="module")
def book(workbook):
    return openpyxl.load_workbook(io.BytesIO(workbook))


def headings(sheet):
    """The column of each input and result of a list."""
    return {cell.value: cell.column for cell in sheet[5] if cell.value}


def lookup_rows(book):
    return [cell.row for cell in book["Lookup"]["C"] if not cell.protection.locked]


@pytest.fixture(scope="module", params=["IronCalc", "LibreOffice"])
def calculated(request, workbook, book, tmp_path_factory):
    """The workbook's cells, with all the entries of this module in it."""
    designs = {LIST: [DESIGN | {"loss": loss} for loss, _ in LOSSES] + [DESIGN | {"grade": g} for g, _ in GRADES]}
    designs |= {f"List e{number}": [{"x": x, "n": n} for x, n in POINTS] for number in range(len(EDGES))}
    entries = {
        (title, row, headings(book[title])[name]): value
        for title, rows in designs.items()
        for row, design in enumerate(rows, FIRST)
        for name, value in design.items()
    }
    entries |= {("Lookup", row, 3): text for row, text in zip(lookup_rows(book), ["1e3", "3*", 0.5], strict=True)}
    is_ironcalc = request.param == "IronCalc"
    calculate = in_ironcalc if is_ironcalc else partial(in_libreoffice, request.getfixturevalue("libreoffice"))
    return calculate(workbook, entries, tmp_path_factory.mktemp("engine"))


def utilisations(calculated, book, title, first, count):
    """Of some rows of a list; None where the verdict is ERROR."""
    columns, rows = headings(book[title]), range(first, first + count)
    used = [calculated.get((title, row, columns["Utilisation"])) for row in rows]
    assert [calculated[title, row, columns["Verdict"]] == "ERROR" for row in rows] == [u is None for u in used]
    return used


def test_a_percentage_is_read_right_or_refused(calculated, book):
    unharmed = 0.9 / math.cos(math.pi / 4)
    expected = [None if meant is None else unharmed / (1 - meant / 100) for _, meant in LOSSES]
    assert utilisations(calculated, book, LIST, FIRST, len(LOSSES)) == pytest.approx(expected)
    pasted = FIRST + LOSSES.index((0.3, None))
    assert "two readings" in calculated[LIST, pasted, headings(book[LIST])["Message"]]


def test_no_option_is_taken_for_another(calculated, book):
    expected = [meant and 90 / math.cos(math.pi / 4) / OPTIONS[meant] for _, meant in GRADES]
    assert utilisations(calculated, book, LIST, FIRST + len(LOSSES), len(GRADES)) == pytest.approx(expected)


def test_a_lookup_takes_only_what_is_listed(calculated, book):
    found = [calculated["Lookup", row + 1, 3] for row in lookup_rows(book)]
    assert found == [170, "choose from the lists", "choose from the lists"]


def test_the_edges_of_functions_are_as_in_python(calculated, book, awkward):
    designs = pd.DataFrame(POINTS, columns=["x", "n"])
    for number, edge in enumerate(EDGES):
        checked = codegen.check_list(awkward, designs, check=f"e{number}", tables=awkward.parent)
        expected = [None if math.isnan(used) else pytest.approx(used, rel=1e-10) for used in checked.utilisation]
        found = utilisations(calculated, book, f"List e{number}", FIRST, len(POINTS))
        assert found == expected, edge


def test_the_example_is_calculated_as_it_is_stored(calculated, workbook):
    stored = openpyxl.load_workbook(io.BytesIO(workbook), data_only=True, read_only=True)
    for title in ("Check R6a", "Options R6a"):
        cells = [cell for row in stored[title].iter_rows() for cell in row if cell.value not in (None, "")]
        found = [calculated.get((title, cell.row, cell.column)) for cell in cells]
        assert found == pytest.approx([cell.value for cell in cells])


def test_formulas_do_not_rest_on_what_engines_disagree_about():
    """Excel has no value for 0^0 and ATAN2(0,0), though other engines do."""
    printed, x, n = Excel(str.upper, str), Name("x"), Name("n")
    assert "IF((N+0)=0,1,(X+0))^" in printed(call("^", x, n))
    assert printed(call("atan2", x, n)).startswith("IF(AND((X+0)=0,(N+0)=0),0,")
    assert printed(call("^", x, Number(2.0))) == "X^2"


def test_options_and_percentages_are_entered_and_printed_as_text(book):
    columns = headings(book[LIST])
    cells = [book[LIST].cell(row, columns[name]) for name in ("loss", "grade") for row in (FIRST, FIRST + 35)]
    cells += [book["Lookup"].cell(row, 3) for row in lookup_rows(book)]
    for name in ("_R6a_loss", "_R6a_grade"):
        ((title, place),) = book.defined_names[name].destinations
        cells.append(book[title][place.replace("$", "")])
    assert {cell.number_format for cell in cells} == {"@"}
    for title in ("1 C2H4", "Options R6a"):
        assert set(OPTIONS) <= {cell.value for cell in book[title]["A"]}


def test_no_text_of_a_rule_becomes_a_formula(book):
    assert {cell.data_type for cell in book["Check R6a"]["A"]} <= {"s", "n"}


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("fad_verdict", "fad_verdict"),
        ("design-point_beta", "design_point_beta"),
        ("rod_c1", "rod_c1"),
        ("R_x", "R_x"),
        ("破裂_板厚", "破裂_板厚"),
        ("R6a_verdict", "_R6a_verdict"),
        ("C2H4_s", "_C2H4_s"),
        ("RC1_s", "_RC1_s"),
        ("rc1a_s", "_rc1a_s"),
        ("Ｒ６ａ_s", "_Ｒ６ａ_s"),
        ("2a_s", "_2a_s"),
        ("A1__", "_A1"),
        ("area_m²x", "area_m_x"),
        ("a" * 300, "a" * 240),
    ],
)
def test_names_are_legal_in_excel(wanted, name):
    names = RangeNames()
    assert names.new(wanted) == name
    assert names.new(wanted.upper()) == name.upper() + "_"


def test_an_earlier_version_may_print_an_option_as_a_number(psfgen, write, tmp_path):
    write(hard_rule("awkward").read_bytes(), "awkward.toml")
    write("layout.list_rows = 1", "own/workbook.toml")
    assert psfgen("build", "awkward.toml", "--format", "xlsx", "--templates", "own").code == 0
    folder = tmp_path / "tables" / "awkward"
    manifest = json.loads((folder / "manifest.json").read_bytes())
    manifest["versions"]["psfgen"] = "0.1.0"
    (folder / "manifest.json").write_text(json.dumps(manifest))
    book = openpyxl.load_workbook(folder / "awkward.xlsx")
    cell = next(cell for cell in book["1 C2H4"]["A"] if cell.value == "316")
    for number, code in ((316, 0), (317, 1)):
        cell.value, cell.number_format = number, "General"
        book.save(folder / "awkward.xlsx")
        assert psfgen("verify").code == code
