import dataclasses
import os
import subprocess
import sys

import pytest
from helpers import CRACK, RULES, TIE_ROD, arguments, row_of

import codegen

PLACE = {"target_beta": 2, "cov_stress": 0.1, "cov_yield": 0.1}


def test_list_and_show_cover_every_rule(psfgen):
    assert [line.split()[0] for line in psfgen("list").out.splitlines()] == RULES
    for rule in codegen.list_rules().itertuples():
        text = psfgen("show", rule.rule).out
        assert all(name in text for name in (*rule.checks, *rule.tables, "not those of ASME"))


@pytest.mark.parametrize(
    ("change", "verdict", "code"),
    [
        ({}, "pass", 0),
        ({"stress": "250 MPa"}, "fail", 1),
        ({"target_beta": 4}, "out-of-scope", 2),
        ({"stress": "150"}, "error", 2),
    ],
)
def test_the_exit_code_follows_the_verdict(psfgen, change, verdict, code):
    run = psfgen("check", "fad-crack", *arguments(CRACK | change), "--json")
    assert (run.code, [design["verdict"] for design in run.json]) == (code, [verdict])
    assert (run.json[0]["utilisation"] is None) == (code == 2)


def test_out_of_scope_outranks_a_failure(psfgen, write):
    fixed = arguments({name: value for name, value in CRACK.items() if name not in ("stress", "target_beta")})
    assert (
        psfgen(
            "check", "fad-crack", *fixed, "--input", write("stress [MPa],target_beta\n300,2\n100,5\n", "list.csv")
        ).code
        == 2
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["show", "fad-crak"], "did you mean 'fad-crack'"),
        (["show", "missing.toml"], "missing.toml: cannot be read"),
        (["check", "fad-crack", "stres=1 MPa"], "did you mean 'stress'"),
        (["check", "fad-crack", "stress=150", "MPa"], "in quotes"),
        (["check", "fad-crack", "stress=1 MPa", "stress=2 MPa"], "given twice"),
        (["check", "fad-crack", "stress=1 MPa"], "no value for yield_stress [MPa]"),
        (["check", "fad-crack", "cov_size=0.5"], "is a parameter"),
        (["check", "fad-crack", "--check", "fat"], "did you mean 'fad'"),
        (["check", "fad-crack", *arguments(CRACK), "--tables", "nowhere"], "no tables of fad-crack"),
        (["check", "fad-crack", *arguments(CRACK), "--report", "report.pdf"], "must end in .html"),
        (["lookup", "fad-crack", "factors", "theta=20"], "no value for target_beta"),
        (["lookup", "fad-crack", "design-point", "theta=21", *arguments(PLACE)], "one of the tabulated values"),
        (["lookup", "piping-fatigue", "asme-line", "cycles=5"], "one of the tabulated values"),
        (["beta", "fad-crack", *arguments(CRACK), "--method", "from"], "did you mean 'form'"),
        (["beta", "sbc-fatigue"], "no limit state"),
        (["verify", "nowhere"], "holds no edition"),
        (["fit", "weibul", "lives.csv"], "choose from pits"),
    ],
)
def test_bad_input_gets_its_cause_on_standard_error(psfgen, command, cause):
    run = psfgen(*command)
    assert run.code == 2
    assert cause in run.err


def test_a_lookup_takes_the_safe_neighbour_and_says_so(psfgen):
    found = psfgen(
        "lookup", "fad-crack", "factors", "theta=30", "target_beta=1.5", "cov_stress=15 %", "cov_yield=0", "--json"
    ).json
    expected = row_of(codegen.table("fad-crack", "factors"), target_beta=2, cov_stress=0.2, cov_yield=0, theta_from=30)
    assert found["values"] == dict(expected[5:11])
    assert "cov_stress is not tabulated: the next higher value is used" in found["notes"]


def test_a_lookup_interpolates_where_that_was_verified():
    table = codegen.table("piping-fatigue", "required-r")
    ends = [row_of(table, target_beta=3, regularity=value).r for value in (0.6, 0.7)]
    assert codegen.lookup("piping-fatigue", "required-r", target_beta=3, regularity=0.625).values["r"] == pytest.approx(
        0.75 * ends[0] + 0.25 * ends[1]
    )


def test_beta_prints_its_design_point_and_interval(psfgen, write):
    result = psfgen("beta", write(TIE_ROD), "area=6 cm2", "--json").json
    assert result["confidence_interval"][0] < result["pf"] < result["confidence_interval"][1]
    point = result["design_points"][0]
    assert point["values"]["strength"] * 0.6 == pytest.approx(point["values"]["load"])
    assert result["alpha"]["strength"] < 0 < result["alpha"]["load"]


def test_beta_finds_the_failure_that_a_search_from_the_mean_misses():
    """Lr = 0.4741 at 25 degrees: collapse is nearer in the first step, but fracture is nearer in the end."""
    design = CRACK | {"stress": "165.935 MPa", "toughness": "94.07 MPa√m"}
    result = codegen.beta("fad-crack", design)
    assert (result.beta, result.beta_form) == pytest.approx((3.074, 3.09), abs=0.01)


def test_results_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        codegen.check("fad-crack", CRACK).verdict = "pass"


def test_new_never_overwrites(psfgen, write):
    path = write("mine", "rod.toml")
    assert (psfgen("new", "rod").code, path.read_text()) == (2, "mine")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp932"])
def test_output_works_on_a_console_that_is_not_utf8(encoding):
    command = [sys.executable, "-m", "codegen", "check", "fad-crack", *arguments(CRACK)]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}, check=False)
    assert done.returncode == 0
    assert "?" not in done.stdout.decode(encoding)


@pytest.mark.parametrize(
    ("command", "absent"),
    [
        (["--help"], ["numpy", "rich"]),
        (["check", "fad-crack", *arguments(CRACK)], ["scipy", "pandas", "pint", "matplotlib"]),
    ],
)
def test_quick_commands_do_without_the_slow_imports(command, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "codegen", *command], capture_output=True, check=True
    )
    assert not {line.split(b"|")[-1].strip().decode() for line in done.stderr.splitlines()} & set(absent)
