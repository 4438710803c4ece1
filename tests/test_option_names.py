"""Options may be named in any script, and stay inert in a CSV file and in a list of values."""

import pytest

from codegen import PsfgenError
from codegen.rulebook.loader import load_rule

RULE = """
format = 1
[choices.material]
options.plain = {{ strength = 1 }}
options."{name}" = {{ strength = 2 }}
[equations]
chosen = "material == '{name}'"
[tables.all]
kind = "formula"
axes.material = "all"
columns.value = "strength"
"""


@pytest.mark.parametrize(
    "name", ["炭素鋼", "クロム・モリブデン鋼", "Сталь-20", "geschweißt", "इस्पात", "ＳＵＳ３０４", "aux"]
)
def test_an_option_in_any_script_is_loaded_and_matched(write, name):
    rule = load_rule(write(RULE.format(name=name)), {"material": f"plain,{name}"})
    assert rule.inputs["material"].read(name.lower()) == 1
    assert rule.tables["all"].axes[0].values == (0, 1)


@pytest.mark.parametrize("name", ["", "=a", "+a", "-a", "@a", "＝a", "a,b", "a，b", "a;b", "a b", "a\u202eb", "🄂"])
def test_an_option_with_a_sign_is_refused(write, name):
    with pytest.raises(PsfgenError, match="cannot be an option"):
        load_rule(write(RULE.format(name=name)))


def test_the_name_of_a_table_stays_ascii(write):
    with pytest.raises(PsfgenError, match="cannot be a name here"):
        load_rule(write(RULE.format(name="a").replace("tables.all", 'tables."表"')))
