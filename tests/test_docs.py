"""The commands in the docs run, and print what the docs say."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT

import codegen
from codegen.expressions.functions import FUNCTIONS
from codegen.workflows.starting import json_schema

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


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
                assert line in run.out
    assert page != "tutorial.md" or Path("tables/burst/burst.xlsx").is_file()


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", TEXTS[page]):
        assert (PAGES[page].parent / target).exists(), target


def test_the_reference_names_every_key_and_function():
    schema = json_schema()
    keys = {key for entry in (schema, *schema["$defs"].values()) for key in entry.get("properties", ())}
    assert not (keys | FUNCTIONS.keys()) - set(re.findall(r"\w+", TEXTS["rule-format.md"]))
    assert all(f"`{name}(" in TEXTS["commands.md"] for name in codegen.__all__ if name.islower() and name[0] != "_")
