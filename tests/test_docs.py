"""The commands in the docs run, and print what the docs say."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT

import codegen
from codegen.expressions.functions import FUNCTIONS
from codegen.registry import KINDS
from codegen.workflows.starting import json_schema

pytestmark = pytest.mark.usefixtures("short_lists")

PAGES = {
    path.name: path for path in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md")))
}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def is_printed(line, output):
    """A line of the docs is a part of the output, with … for what it leaves out. No number is cut without one."""
    pattern = ".*".join(map(re.escape, line.split("…")))
    return re.search(pattern + r"(?!\.?\d)" * line[-1:].isdigit(), output) is not None


def anchors(path):
    """Those that GitHub makes of a page's headings."""
    prose = re.sub(r"(?ms)^```.*?^```", "", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", prose)}


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if "```console" in text])
def test_the_commands_of_a_page_print_what_it_says(psfgen, page):
    shutil.copytree(EXAMPLES, "examples")
    for kind, file, block in re.findall(r"(?ms)^```(\w+)(?: file=(\S+))?\n(.*?)^```", TEXTS[page]):
        if file:
            with Path(file).open("a", encoding="utf-8") as rule:
                rule.write(block)
        elif kind == "python":
            exec(block, {})
        for command, *expected in (step.splitlines() for step in block.split("$ psfgen ")[1:] if kind == "console"):
            run = psfgen(*shlex.split(command))
            assert run.code in (0, 1), run.err
            for line in expected:
                assert is_printed(line, run.out), f"{line!r} is not in:\n{run.out}"
    assert page != "tutorial.md" or Path("tables/burst/burst.xlsx").is_file()


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_each_section_of_the_rule_format_has_an_example_that_is_run():
    for section in re.split(r"(?m)^## ", TEXTS["rule-format.md"])[1:]:
        assert "```toml file=" in section and "```console" in section, section.splitlines()[0]


def test_a_kind_of_table_is_the_one_file_and_one_line_that_the_docs_show(psfgen, write, monkeypatch, tmp_path):
    write(re.search(r"(?s)```python\n(.*?)```", TEXTS["architecture.md"])[1], "doubled.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(KINDS, "doubled", "doubled:Doubled")
    write('format = 1\n[tables.t]\nkind = "doubled"\naxes.x = [1, 2]\nof = "x + 0.25"')
    assert psfgen("build", "rule.toml", "--format", "csv,xlsx").code == 0
    assert codegen.lookup("rule.toml", "t", x=2).values == {"twice": 4.5}
    assert psfgen("verify", "tables").code == 0


def test_the_reference_names_every_key_and_function():
    schema = json_schema()
    keys = {key for entry in (schema, *schema["$defs"].values()) for key in entry.get("properties", ())}
    assert not (keys | FUNCTIONS.keys()) - set(re.findall(r"\w+", TEXTS["rule-format.md"]))
    assert all(f"`{name}(" in TEXTS["commands.md"] for name in codegen.__all__ if name.islower() and name[0] != "_")
