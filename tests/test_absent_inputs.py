"""Inputs with an equivalent, inputs that only some options need, and optional ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import hard_rule

import codegen
from codegen.errors import InputError, RuleError

RULE = hard_rule("every-kind-of-input")
TEXT = RULE.read_text(encoding="utf-8")
PIPE = {"geometry": "pipe", "ends": "open", "thickness": "10 mm", "depth": "2 mm", "pressure": "10 MPa"}
PLATE = {"geometry": "plate", "thickness": "10 mm", "depth_ratio": 0.2, "width": "100 mm"}


@pytest.mark.parametrize(
    "given",
    [{"diameter": "200 mm"}, {"outside_diameter": "220 mm"}, {"diameter": "0.2 m", "outside_diameter": "220 mm"}],
)
def test_either_of_two_inputs_gives_the_same_design(given):
    result = codegen.check(RULE, PIPE | given)
    assert (result.values["diameter"], result.values["stress"]) == (200, 125)
    assert "width" not in result.values


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (PIPE, r"no value for diameter \[mm\] or outside_diameter \[mm\] \(needed where geometry == 'pipe'\)$"),
        (PIPE | {"diameter": "201 mm", "outside_diameter": "220 mm"}, "diameter and outside_diameter do not agree"),
        (PIPE | {"outside_diameter": "15 mm"}, "outside_diameter, with thickness, gives no valid diameter.*above 0"),
        ({"geometry": "plate"}, r"no value for thickness \[mm\], depth \[mm\] or depth_ratio, width \[mm\] \(needed"),
    ],
)
def test_values_that_make_no_design_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        codegen.check(RULE, given)


def test_an_input_that_is_not_needed_has_no_effect_and_is_named():
    alone, beside = codegen.check(RULE, PLATE), codegen.check(RULE, PLATE, outside_diameter="1 mm", ends="open")
    assert alone.utilisation == beside.utilisation == pytest.approx(150 / 160)
    assert alone.values == beside.values
    assert "not used" not in alone.message
    assert "outside_diameter is not used: it is needed only where geometry == 'pipe'" in beside.message
    assert codegen.check(RULE, PLATE | {"width": "70 mm"}).verdict == "out-of-scope"


CHAIN = """
format = 1
[inputs]
diameter = { unit = "mm", above = 0 }
outside = { unit = "mm", instead_of = "diameter", gives = "outside - 2 * wall" }
radius = { unit = "mm", instead_of = "diameter", gives = "2 * radius" }
wall = { unit = "mm", above = 0 }
sixteenths = { instead_of = "wall", gives = "sixteenths * 1 in / 16" }
bolts = { integer = true, default = 4 }
pitch = { unit = "deg", instead_of = "bolts", gives = "360 deg / pitch" }
[checks.main]
require = "diameter <= bolts * 25 mm"
"""


def test_conversions_build_on_each_other(write):
    rule = write(CHAIN)
    assert codegen.check(rule, outside="100 mm", sixteenths=4).utilisation == pytest.approx(0.873)
    assert codegen.check(rule, radius="30 mm", pitch="60 deg").utilisation == pytest.approx(0.4)
    for given, words in (
        ({"outside": "100 mm"}, r"no value for wall \[mm\] or sixteenths"),
        ({"outside": "100 mm", "wall": "5 mm", "radius": "50 mm"}, "do not agree"),
        ({"radius": "30 mm", "pitch": "50 deg"}, "must be a whole number"),
    ):
        with pytest.raises(InputError, match=words):
            codegen.check(rule, given)


LIST = """geometry,ends,thickness [mm],depth_ratio,diameter [mm],outside diameter [mm],pressure [MPa],width [mm]
pipe,open,10,0.2,200,,10,
pipe,open,10,0.2,,220,10,n/a
plate,,10,0.2,,,0,100
plate,,10,0.2,,,,
pipe,open,10,0.2,,,10,
pipe,open,10,0.2,200,230,10,
pipe,open,10,0.2,200,,0,
"""


def test_a_list_mixes_options_and_equivalents_and_its_results_check_alike(psfgen, write):
    first = psfgen("check", RULE, "--input", write(LIST, "list.csv"), "--output", "out.csv", "--json").json
    assert [row["verdict"] for row in first] == ["pass"] * 3 + ["error"] * 4
    assert [row["values"]["stress"] for row in first[:3]] == [125, 125, 150]
    wanted = ["not checked", "width is not used", "pressure is not used", "row 5: no value for width"]
    wanted += ["diameter [mm] or outside_diameter", "do not agree", "must be above 0"]
    assert all(words in row["message"] for words, row in zip(wanted, first, strict=True))
    assert list(pd.read_csv("out.csv")["depth [mm]"]) == [2] * 7
    again = psfgen("check", RULE, "--input", "out.csv", "--json").json
    assert [(r["verdict"], r["utilisation"]) for r in again] == [(r["verdict"], r["utilisation"]) for r in first]


def test_a_column_that_could_be_an_optional_input_is_not_passed_over():
    designs = pd.DataFrame({"to nozzle [mm]": [30, 900]})
    with pytest.raises(InputError, match=r"'distance'.*so that a condition is not checked.*--map distance="):
        codegen.check_list(RULE, designs, PLATE)
    assert list(codegen.check_list(RULE, designs, PLATE, map={"distance": "to nozzle"}).verdict) == ["fail", "pass"]
    assert list(codegen.check_list(RULE, designs, PLATE, map={"distance": ""}).verdict) == ["pass", "pass"]


def test_show_a_blank_list_and_the_report_name_both_inputs(psfgen):
    shown = " ".join(psfgen("show", RULE).out.split())
    assert "diameter or outside_diameter" in shown
    assert "in scope if geometry != 'plate' or width >= 8 * thickness" in shown
    psfgen("check", RULE, "--blank", "blank.csv")
    assert {"diameter [mm]", "outside_diameter [mm]"} <= set(pd.read_csv("blank.csv"))
    values = [f"{name}={value}" for name, value in PIPE.items()]
    run = psfgen("check", RULE, *values, "outside_diameter=220 mm", "--report", "report.html")
    assert "diameter = outside_diameter - 2 * thickness = 220 mm - 2 * 10 mm = 200 mm" in run.out
    assert '<span class="result">= 200 mm</span>' in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"thickness - depth"', '"thickness * (1 - depth_ratio)"', "equations.ligament: uses 'depth_ratio'.*use depth"),
        ("ligament >= 5.5 mm", "depth_ratio <= 0.8", "conditions.wall: uses 'depth_ratio'"),
        ("thick or deep", "{depth_ratio} deep", "checks.main: uses 'depth_ratio'"),
        ("depth_ratio * thickness", "depth_ratio * ligament", "circular"),
        ("depth_ratio * thickness", "depth_ratio * width", "gives: needs 'width' where geometry is pipe"),
        ("depth_ratio * thickness", "depth_ratio", "depth_ratio.gives: is a pure number"),
        ("depth_ratio * thickness", "thickness", "as an expression of 'depth_ratio'"),
        ('instead_of = "depth"', 'instead_of = "dept"', "no other input"),
        ("geometry != 'plate' or ", "", "scope.*needs 'width' where geometry is pipe"),
        ("width >= 8 * thickness", "distance >= 8 * thickness", "scope.*'distance', which is optional"),
        ("geometry == 'pipe' and diameter", "diameter", r"cautions\[1\]: needs 'diameter'"),
        (", when = \"geometry == 'pipe'\" }\nspacing", " }\nspacing", "conditions.axial: needs 'ends'"),
        ("default = 120", 'default = "pressure * 1 m^2"', "force.default: needs 'pressure'"),
        ("default = 120", 'default = "distance * 1 kN/mm"', "force.default: needs 'distance', which is optional"),
        ("thrust = 0.5", 'thrust = "width / 1 m"', "conditions.axial: needs 'width'"),
        ("[[scope]]", '[limit_state]\ng = "distance - depth"\n[[scope]]', "limit_state: needs 'distance'"),
        ("optional = true", "optional = true, default = 1", "is optional and has a default"),
        ("100, when = \"geometry == 'plate'\"", '100, when = "depth > 1 mm"', "may depend only on choices"),
        ("100, when = \"geometry == 'plate'\"", "100, when = \"ends == 'open'\"", "width.when: needs 'ends'"),
    ],
)
def test_a_rule_that_could_need_an_absent_value_is_refused(write, old, new, words):
    assert old in TEXT
    with pytest.raises(RuleError, match=words):
        codegen.check(write(TEXT.replace(old, new)), PLATE)


# The check overlooks the width of a plate, which weakens it by (1 + width / 1 m). Its β has a closed form.
BY_OPTION = """
format = 1
[choices.geometry.options]
plate = {}
pipe = {}
[inputs]
load = { above = 0, example = 10 }
half_load = { instead_of = "load", gives = "2 * half_load" }
width = { unit = "m", above = 0, example = 0.2, when = "geometry == 'plate'" }
[equations]
cov = 0.1
[variables]
strength = { dist = "lognormal", mean = 100, cov = "cov" }
[limit_state]
g = "strength - load * if(geometry == 'plate', 1 + width / 1 m, 1)"
[checks.main]
require = "load <= 60"
report = ["width"]
[checks.main.domain]
target = 3
ranges.width = [0.1, 0.5]
adjust = { name = "load", between = [1, 200] }
"""


def beta_at(load):
    sigma = np.sqrt(np.log(1.01))
    return (np.log(100 / load) - sigma**2 / 2) / sigma


def test_a_domain_bounds_an_input_only_where_it_is_needed_and_the_opponent_searches_it(psfgen, write):
    rule = write(BY_OPTION)
    designs = pd.DataFrame(
        {"geometry": ["pipe", "pipe", "plate", "plate", "plate"], "width [m]": [None, 9, 0.3, 9, None]}
    )
    assert list(codegen.check_list(rule, designs, load=50).verdict) == ["pass"] * 3 + ["out-of-scope", "error"]
    worst = psfgen("assess", rule, "--json").json["worst"]
    assert worst["values"] == pytest.approx({"geometry": "plate", "load": 60, "width": 0.5}, abs=1e-3)
    assert worst["beta"] == pytest.approx(beta_at(90), abs=0.02)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("width / 1 m, 1)", "width / 1 m, width / 1 m)"),
        ("target = 3", 'target = 3\ndesign.cov = "width / 1 m"'),
        ('cov = "cov"', 'cov = "width / 1 m"'),
        ("target = 3", 'target = 3\ng = "strength - load * width / 1 m"'),
    ],
)
def test_a_beta_may_not_rest_on_an_input_that_is_not_asked_for(write, old, new):
    with pytest.raises(RuleError, match="needs 'width' where geometry is pipe"):
        codegen.check(write(BY_OPTION.replace(old, new)), geometry="pipe", load=1)


OWN_LOADS = """
format = 1
[choices.geometry.options]
plate = { load = "force", allowed = 80 }
pipe = { load = "pressure", allowed = 60 }
[inputs]
force = { above = 0, example = 10, when = "geometry == 'plate'" }
pressure = { above = 0, example = 10, when = "geometry == 'pipe'" }
[variables]
strength = { dist = "lognormal", mean = 100, cov = 0.1 }
[limit_state]
g = "strength - load"
[equations]
half = "pressure / 2"
[checks.main]
domain = { target = 3, adjust = { name = "pressure", between = [1, 200] } }
require = "load <= allowed"
"""
AS_CONDITIONS = """conditions.plate = { require = "force <= 80", when = "geometry == 'plate'" }
conditions.pipe = { require = "pressure <= 60", when = "geometry == 'pipe'" }"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("domain =", "# "),
        ("target = 3,", "target = 3, ranges.force = [0.01, 5000],"),
        ('adjust = { name = "pressure"', 'design.pressure = "2 * half", adjust = { name = "half"'),
        ('require = "load <= allowed"', AS_CONDITIONS),
    ],
)
def test_the_opponent_brings_each_option_to_its_limit_by_an_input_of_its_own(write, old, new):
    worst = codegen.assess(write(OWN_LOADS.replace(old, new))).worst
    assert worst.values == pytest.approx({"geometry": "plate", "force": 80}, abs=1e-3)
    assert worst.beta == pytest.approx(beta_at(80), abs=0.02)


def test_a_table_is_read_only_by_the_designs_that_have_its_key(psfgen, write):
    table = """
[lookups]
allowed = { table = "allowed", column = "load" }
[tables.allowed]
kind = "limit"
g = "strength - load * (1 + width / 1 m)"
target = 3
axes.width = { values = [0.1, 0.5], between = "up" }
adjust = { name = "load", between = [1, 200] }
"""
    conditions = """[checks.main.conditions]
any = "load <= 60"
plate = { require = "load <= allowed", when = "geometry == 'plate'" }
"""
    rule = write(BY_OPTION.partition("[checks.main]")[0] + conditions + table)
    assert psfgen("build", rule, "--format", "csv").code == 0
    designs = pd.DataFrame({"geometry": ["pipe", "plate", "plate"], "width [m]": [None, 0.5, 0.6]})
    results = codegen.check_list(rule, designs, load=55)
    assert list(results.verdict) == ["pass", "fail", "out-of-scope"]
    assert ["reads no table" in message for message in results.message] == [True, False, False]
    assert beta_at(1.5 * 55 / results.utilisation[1]) == pytest.approx(3, abs=0.03)


def test_beta_takes_either_input_and_only_those_that_are_needed(write):
    rule = write(BY_OPTION)
    assert codegen.beta(rule, geometry="pipe", half_load=35, method="form").beta == pytest.approx(beta_at(70), abs=1e-3)
    plate = codegen.beta(rule, geometry="plate", load=50, width="0.4 m", method="form")
    assert (plate.beta, plate.warnings) == (pytest.approx(beta_at(70), abs=1e-3), ())
    for given, words in (
        ({"geometry": "plate"}, r"load or half_load, width \[m\]"),
        ({"geometry": "pipe", "load": 50, "half_load": 35}, "do not agree"),
    ):
        with pytest.raises(InputError, match=words):
            codegen.beta(rule, given)


def test_a_missing_input_says_where_it_is_needed_in_the_rule_s_own_words(write):
    rule = write("""
format = 1
[choices.shape.options]
plate = { area = "100 mm^2" }
rod = { area = "diameter^2" }
[inputs]
diameter = { unit = "mm", when = "is_round" }
[equations]
is_round = { formula = "shape == 'rod'", description = "The part is round" }
[checks.main]
require = "area <= 200 mm^2"
""")
    wanted = "no value for diameter [mm] (needed where the part is round)"
    with pytest.raises(InputError) as refusal:
        codegen.check(rule, shape="rod")
    assert str(refusal.value) == wanted
    listed = codegen.check_list(rule, pd.DataFrame({"shape": ["rod", "rod"], "diameter [mm]": [10, None]}))
    assert listed.message[1].endswith(wanted)
