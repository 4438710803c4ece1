"""Encodings and workbooks as lists of designs, and results that read as their list did."""

import datetime
import io
import subprocess
import zipfile

import openpyxl
import pytest
import xlsxwriter
from helpers import ROD

import codegen

HOOK = """
format = 1
[inputs]
load = { unit = "kN" }
loss = { unit = "%", default = 0 }
[checks.main]
require = "load <= (100 kN) * (1 - loss)"
"""


@pytest.fixture
def check(psfgen, write):
    rule = write(HOOK)
    return lambda path, *more: psfgen("check", rule, "--input", path, *more)


def verdicts(run):
    return [(design["verdict"], design["utilisation"]) for design in run.json]


def workbook(*rows):
    """A cell may be a pair of a value and its number format."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                value, looks = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(number, place, value, book.add_format({"num_format": looks}))
    return output.getvalue()


def rewritten(data, *replacements):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(output, "w") as copy:
        for name in source.namelist():
            content = source.read(name)
            for old, new in replacements:
                content = content.replace(old, new)
            copy.writestr(name, content)
    return output.getvalue()


DATED = workbook(
    ["asset", "seen", "load [kN]", "loss [%]"], [(7, "000"), (datetime.date(2024, 4, 1), "yyyy/mm/dd"), 90, (0.2, "0%")]
)


@pytest.mark.parametrize(
    ("tag", "encoding", "is_doubtful"),
    [
        ("générateur de vapeur", "cp1252", False),
        ("Größe 20 °C", "cp1252", False),
        ("l\u2019eau", "cp1252", False),
        ("配管の溶接部", "cp932", False),
        ("A班", "cp932", True),
        ("A系", "cp932", True),
    ],
)
def test_an_encoding_is_guessed_and_a_doubt_is_reported(check, write, tmp_path, tag, encoding, is_doubtful):
    path = write(f"tag,load [kN]\n{tag},80\n".encode(encoding), "list.csv")
    run = check(path, "--output", "results.csv")
    assert (tmp_path / "results.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert tag in (tmp_path / "results.csv").read_text(encoding="utf-8")
    assert ("--encoding" in run.err) == is_doubtful
    assert check(path, "--encoding", encoding).err == ""


@pytest.mark.parametrize(("tag", "encoding"), [("труба", "cp1251"), ("kołnierz", "cp1250"), ("管道焊缝", "gbk")])
def test_another_code_page_is_reported_and_can_be_named(check, write, tag, encoding):
    path = write(f"tag,load [kN]\n{tag},80\n".encode(encoding), "list.csv")
    assert "--encoding" in check(path).err
    assert tag in check(path, "--encoding", encoding).out
    assert "is unknown" in check(path, "--encoding", "latin-99").err


def test_a_formula_is_a_number_only_once_it_was_calculated(check, write):
    data = workbook(["load [kN]", "loss [%]"], [90, "=10*2"])
    assert "no stored result" in check(write(data, "list.xlsx")).err
    assert check(write(rewritten(data, (b' fullCalcOnLoad="1"', b"")), "list.xlsx")).code == 0


def test_a_strict_workbook_keeps_its_percentages(check, write):
    usual, strict = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    data = rewritten(
        DATED,
        (usual + b"spreadsheetml/2006/main", strict + b"spreadsheetml/main"),
        (usual + b"officeDocument/2006/relationships", strict + b"officeDocument/relationships"),
    )
    assert verdicts(check(write(data, "list.xlsx"), "--json")) == [("fail", pytest.approx(1.125))]


def test_ods_and_xls_never_misread_a_percentage_or_an_error(check, write, libreoffice, tmp_path):
    rows = ["load [kN]", "loss [%]"], [90, (0.2, "0%")], [90, "=1/0"], [90, 0]
    openpyxl.load_workbook(io.BytesIO(workbook(*rows))).save(tmp_path / "list.xlsx")
    for kind in ("ods", "xls"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run([libreoffice, profile, "--headless", "--convert-to", kind, "list.xlsx"], check=True)
    assert [design["verdict"] for design in check("list.ods", "--json").json] == ["fail", "error", "pass"]
    run = check("list.xls")
    assert "could be 0.2 % or 20 %" in run.err
    assert "an error is read as blank" in run.err
    assert "0.900" in run.out


def test_a_rules_own_workbook_is_a_list(psfgen, write):
    write(ROD, "rod.toml")
    assert psfgen("build", "rod.toml", "--format", "xlsx").code == 0
    book = openpyxl.load_workbook("tables/rod/rod.xlsx")
    sheet = book["List"]
    first = next(row for row in sheet.iter_rows() if row[0].value == "example")
    for cell in first:
        if cell.data_type != "f":
            sheet.cell(cell.row + 2, cell.column, cell.value)
    book.save("filled.xlsx")
    (example,) = verdicts(psfgen("check", "rod.toml", "--input", "tables/rod/rod.xlsx", "--json"))
    run = psfgen("check", "rod.toml", "--input", "filled.xlsx", "--json")
    assert (verdicts(run), run.err) == ([example, example], "")


@pytest.mark.parametrize("language", ["en", "ja"])
def test_a_workbook_s_symbols_and_empty_rows_are_no_designs(psfgen, write, language):
    write(
        """
format = 1
[inputs]
depth = { unit = "mm", symbol = "a", example = 3 }
length = { unit = "mm", symbol = "2c", example = 30 }
[checks.main]
require = "length <= 20 * depth"
"""
    )
    write("layout.list_rows = 2", "own/workbook.toml")
    write(f'language = "{language}"', "own/wording.toml")
    assert psfgen("build", "rule.toml", "--format", "xlsx", "--templates", "own").code == 0
    (example,) = psfgen("check", "rule.toml", "--input", "tables/rule/rule.xlsx", "--json").json
    assert example["utilisation"] == pytest.approx(0.5)


def test_results_carry_dates_padded_numbers_and_percentages(check, write, tmp_path):
    path = write(DATED, "list.xlsx")
    for name in ("results.xlsx", "results.csv"):
        assert verdicts(check(path, "--output", name, "--json")) == verdicts(check(name, "--json"))
    cells = [(cell.value, cell.number_format) for cell in openpyxl.load_workbook("results.xlsx").active[2][:4]]
    assert cells == [(7, "000"), (datetime.datetime(2024, 4, 1), "yyyy/mm/dd"), (90, "General"), (0.2, "0%")]
    assert "007,2024-04-01,90,20%,fail" in (tmp_path / "results.csv").read_text()
    frame = codegen.check_list("rule.toml", path)
    assert list(frame.iloc[0, :4]) == ["007", datetime.datetime(2024, 4, 1), 90, 20]


@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        "tag;load [kN]\na;1.500\nb;2,5\nc;1.500 kN\nd;1,500\n",
        "tag;load [kN]\na;1.500\nb;2\n",
        'tag,load [kN]\na,"1,500 kN"\nb,2.5\n',
        "tag,load [kN],loss [%]\na,90,5,20\nb,90,5\n",
        "tag,load\n<r>a&b</r>,+90 kN\n=b,-5 kN\n",
    ],
    ids=["commas", "doubtful", "grouped", "overlong", "signed"],
)
def test_results_checked_again_give_the_same_verdicts(check, write, text, name):
    first = check(write(text, "list.csv"), "--output", name, "--json")
    assert verdicts(check(name, "--json")) == verdicts(first)
