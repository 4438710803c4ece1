import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codegen import PsfgenError
from codegen.expressions.functions import FUNCTIONS
from codegen.expressions.parser import parse
from codegen.expressions.program import Program, evaluate
from codegen.expressions.readable import MathML, PlainText

VALUES = {"x": np.float64(0.4), "y": np.float64(0.7)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("(-2)^2", 4),
        ("1 < 3 < 2", 0),
        ("not 1 > 2 and 2 > 1", 1),
        ("if(x > y, 1, 2)", 2),
        ("min(3, 1, 2)", 1),
        ("max(0,1-x)", 0.6),
        ("log(exp(2)) + log10(1000)", 5),
        ("gamma(5)", 24),
        ("atan2(1, 0)", math.pi / 2),
        ("sin(30 deg)", 0.5),
        ("5 mm^2", 5e-6),
        ("(5 mm)^2", 25e-6),
        ("2 MPa*m^0.5 * x", 0.8e6),
        ("2 [N/mm2]", 2e6),
        ("-40 degC", 233.15),
    ],
)
def test_an_expression_has_its_usual_meaning(text, expected):
    assert evaluate(parse(text, VALUES), VALUES) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["if(sqrt(-x) > 0, 1, 2)", "min(log(-x), 1)", "sqrt(-x)^0", "not sqrt(-x) > 0"])
def test_an_undefined_value_never_turns_into_a_number(text):
    assert np.isnan(evaluate(parse(text, VALUES), VALUES))


@pytest.mark.parametrize(
    "text",
    [f"{name}({', '.join(['x * y', 'y'][: function.arity])})" for name, function in FUNCTIONS.items() if name != "if"]
    + ["x^y - x / y", "-x * x", "if(x < y, x^2, sqrt(x - y))", "sqrt(max(x - y, 0))^5 + x"],
)
def test_the_gradient_agrees_with_differences(text):
    program = Program(parse(text, VALUES))
    for name, slope in zip(VALUES, program.with_gradient(VALUES, list(VALUES))[1], strict=True):
        ahead, behind = (program(VALUES | {name: VALUES[name] + step}) for step in (1e-6, -1e-6))
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 x", r"write \* to multiply"),
        ("x y", "an operator"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("max(x, 1,5)", "decimal point"),
        ("x = 1", "write =="),
        ("(x", "ends too early"),
        ("5 N/m", "both a unit and a name"),
        ("__import__('os').system('x')", "unknown function"),
        ("x.real", "unexpected"),
        ("(" * 500 + "x" + ")" * 500, "nested deeper"),
        ("-" * 500 + "x", "nested deeper"),
        ("x+" * 20000, "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_syntax_is_refused_with_its_cause(text, cause):
    with pytest.raises(PsfgenError, match=cause):
        parse(text, ["x", "y", "m"])


def test_a_sum_of_thousands_of_terms_needs_no_recursion():
    node = parse(" + ".join(["x"] * 3000), VALUES)
    assert evaluate(node, VALUES) == pytest.approx(1200)
    assert PlainText(str)(node).count("x") == 3000


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "-3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | inner.map("(-{})".format)
        | inner.map("abs({})".format)
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(FORMULAS)
def test_a_printed_expression_reads_back_as_itself(text):
    node = parse(text, VALUES)
    assert evaluate(parse(PlainText(str)(node), VALUES), VALUES) == pytest.approx(evaluate(node, VALUES), nan_ok=True)


def test_a_symbol_stays_text_when_typeset():
    assert "<script" not in MathML(lambda name: "<script>_</script>")(parse("x + 1", VALUES))


@settings(max_examples=500)
@given(
    st.text(max_size=15)
    | st.lists(st.sampled_from([*"xy9.+-*/^(),<=>[]' √", "if", "min", "mm", "pi", "and", "not", "e"]), max_size=14).map(
        "".join
    )
)
def test_any_text_gives_a_tree_or_a_refusal(text):
    try:
        assert parse(text, VALUES) is not None
    except PsfgenError as error:
        assert str(error)
