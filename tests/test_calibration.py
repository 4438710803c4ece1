"""Calibration of rules that the engine has never seen."""

import numpy as np
import pytest
from helpers import EXAMPLES, ROD, ROD_DESIGN, row_of
from oracles import beta, grid, gumbel, lognormal
from scipy import optimize, special

import codegen
from codegen import PsfgenError

LOGNORMALS = """
format = 1
[inputs]
load = { unit = "kN" }
resistance = { unit = "kN" }
[variables]
load = { dist = "lognormal", cov = 0.2, LOAD }
resistance = { dist = "lognormal", cov = 0.1, RESISTANCE }
[limit_state]
g = "resistance - load"
[factors]
gamma = { multiplies = "load", FIXED }
phi = { multiplies = "resistance" }
[checks.main]
require = "design(load) <= design(resistance)"
[tables.factors]
kind = "factors"
check = "main"
axes.target_beta = [3.5]
adjust = { name = "resistance", between = [1, 1e5] }
independent_of.load = [10, 100]
"""
SPREADS = np.sqrt(np.log1p(np.array([0.2, 0.1]) ** 2))


@pytest.mark.parametrize(
    ("load", "resistance", "medians"),
    [
        ("bias = 1", "bias = 1", np.exp(-(SPREADS**2) / 2)),
        ("bias = 0.9", "bias = 1.15", np.array([0.9, 1.15]) * np.exp(-(SPREADS**2) / 2)),
        ("fractile = 0.98", "fractile = 0.05", np.exp(-SPREADS * special.ndtri([0.98, 0.05]))),
    ],
)
@pytest.mark.parametrize("fixed", ["min = 0.1", "fixed = 1.5"])
def test_nominal_values_and_fixed_factors_give_the_closed_form(write, load, resistance, medians, fixed):
    text = LOGNORMALS.replace("LOAD", load).replace("RESISTANCE", resistance).replace("FIXED", fixed)
    text = text.replace("[variables]", "target_beta = { default = 3.5 }\n[variables]")
    (cell,) = codegen.build(write(text), out=None)["factors"].itertuples()
    achieved = np.log(cell.gamma / cell.phi * medians[1] / medians[0]) / np.hypot(*SPREADS)
    assert 3.5 <= achieved < 3.52
    assert cell.beta_min == pytest.approx(achieved, abs=0.002)
    assert (cell.gamma == 1.5) == ("fixed" in fixed)


def test_the_caprani_khan_factors_are_matched():
    table = codegen.build(EXAMPLES / "load-combination.toml", out=None, tables=["design-point"])["design-point"]
    columns = ["z", "phi", "gamma_G", "gamma_Q1", "gamma_Q2", "psi_Q1", "psi_Q2"]
    assert list(row_of(table, leading_load="Q1")[columns]) == pytest.approx(
        [3.0431, 0.8469, 1.0371, 1.0692, 1.1026, 1, 0.8982], rel=2e-4
    )
    assert list(row_of(table, leading_load="Q2")[columns]) == pytest.approx(
        [3.0477, 0.8465, 1.0371, 1.0692, 1.1026, 0.9318, 1], rel=2e-4
    )
    point = codegen.beta(EXAMPLES / "load-combination.toml", method="form", z=3.0431, leading_load="Q1").design_points[
        0
    ]
    assert point.values == pytest.approx({"R": 0.6553, "G": 1.0371, "Q1": 1.6236, "Q2": 2.0171}, rel=2e-4)


@pytest.mark.parametrize("share", [0.1, 0.45, 0.8])
def test_a_check_lets_the_worst_load_lead(tmp_path, share):
    rule = EXAMPLES / "load-combination.toml"
    codegen.build(rule, out=tmp_path, tables=["factors"], formats=["csv"])
    result = codegen.check(rule, tables=tmp_path, z=1, c1=share)
    f, v = result.factors, result.values
    first, second = share * f["gamma_Q1"] * v["Q1"], (0.9 - share) * f["gamma_Q2"] * v["Q2"]
    load = 0.4 * f["gamma_G"] + max(first + f["psi_Q2"] * second, f["psi_Q1"] * first + second)
    assert result.utilisation == pytest.approx(load / (f["phi"] * v["R"]))
    assert 4.28 < codegen.beta(rule, z=result.utilisation, c1=share).beta < 4.6


def member_beta(share, gamma_g, gamma_q):
    (u_resistance, u_permanent), weights = grid(61, 41)
    spreads = np.sqrt(np.log1p(np.array([0.07, 0.05]) ** 2))
    median = np.exp(-spreads[0] * special.ndtri(0.05)) * lognormal(1.05, 0.05, 0)
    resistance = (gamma_g * (1 - share) + gamma_q * share) * median * np.exp(np.hypot(*spreads) * u_resistance)
    location, scale = np.array(gumbel(1, 0.4)) * share / (gumbel(1, 0.4) @ np.array([1, -np.log(-np.log(0.98))]))
    return beta(-np.expm1(-np.exp((location + (1 - share) * (1 + 0.1 * u_permanent) - resistance) / scale)), weights)


def test_one_set_of_factors_is_optimised_over_weighted_situations(tmp_path):
    rule = EXAMPLES / "eurocode-member.toml"
    tables = codegen.build(rule, out=tmp_path, settings={"target_beta": 4.7}, formats=["csv"])

    def excess(factors):
        return np.array([member_beta(share, *factors) - 4.7 for share in (0.1, 0.3, 0.5, 0.7, 0.9)])

    def penalty(factors):
        return excess(factors) ** 2 @ [1, 3, 4, 2, 1]

    closest, safe = (tables[name][["gamma_G", "gamma_Q"]].iloc[0].to_numpy() for name in ("closest", "never-below"))
    assert closest == pytest.approx(optimize.minimize(penalty, [1.3, 2]).x, rel=0.005)
    assert safe == pytest.approx(
        optimize.minimize(penalty, [1.3, 2], constraints={"type": "ineq", "fun": excess}).x, abs=0.02
    )
    assert excess(safe).min() >= 0
    design = {"strength": "355 MPa", "modulus": "1e6 mm3", "permanent": "1 kNm", "variable": "50 kNm"}
    assert "load_ratio from 0.1 to 0.9" in codegen.check(rule, design, tables=tmp_path).message


def test_a_false_claim_of_independence_is_refused(write):
    with pytest.raises(PsfgenError, match="is said to be independent of 'load'"):
        codegen.build(write(ROD.replace('cov = "cov_load"', 'std = "cov_load * 100 kN"')), out=None)


def test_a_design_that_does_not_give_its_axis_is_refused(write):
    text = (EXAMPLES / "eurocode-member.toml").read_text(encoding="utf-8").replace(" / (1 - load_ratio)", "")
    with pytest.raises(PsfgenError, match=r"the design of the cell with load_ratio = 0\.1 has"):
        codegen.build(write(text), out=None)


def test_a_target_out_of_reach_holds_no_number(write):
    text = ROD.replace('"lognormal", cov = "cov_strength", fractile = 0.05', '"normal", cov = 0.25')
    table = codegen.build(write(text), out=None)["factors"]
    assert list(table.status) == ["ok"] * 6 + ["unattainable"] * 3
    assert table.gamma_load[6:].isna().all()


def test_factors_that_are_too_tightly_bounded_hold_no_number(write):
    table = codegen.build(write(ROD.replace("min = 1,", "min = 1, max = 1.2,")), out=None)["factors"]
    assert list(table.status) == ["ok"] + ["no solution in range"] * 8


@pytest.mark.filterwarnings("ignore:.*cells were raised")
def test_a_safe_neighbour_that_is_not_safe_is_made_so(write, tmp_path):
    """Scatter falls as this input rises, so the rule's author is wrong to take the next higher value."""
    path = write(ROD.replace('cov = "cov_load"', 'cov = "0.4 - cov_load"'))
    codegen.build(path, out=tmp_path, formats=["csv"])
    design = ROD_DESIGN | {"cov_load": 0.101}
    area = 600 * codegen.check(path, design, tables=tmp_path).utilisation
    assert codegen.beta(path, design | {"area": f"{area} mm2"}).beta >= 3.78


def test_an_input_that_a_table_held_at_its_default_cannot_be_changed(write, tmp_path):
    text = ROD.replace("[variables]", "bias = { default = 1 }\n[variables]").replace(
        'cov = "cov_load"', 'cov = "cov_load", bias = "bias"'
    )
    codegen.build(write(text), out=tmp_path, formats=["csv"])
    assert codegen.check(write(text), ROD_DESIGN, tables=tmp_path).verdict == "pass"
    assert codegen.check(write(text), ROD_DESIGN, tables=tmp_path, bias=1.3).verdict == "out-of-scope"


def test_a_cell_does_not_depend_on_the_size_of_its_table():
    def factors(theta):
        return codegen.build("fad-crack", out=None, tables=["design-point"], settings={"theta": theta})["design-point"]

    large, small = factors("1:89:441"), factors("1:89:3")
    assert set(large.status) == {"ok"}
    assert large.beta_achieved.isna().all()
    assert large[large["theta [deg]"].isin([1, 45, 89])].iloc[:, 4:9].to_numpy() == pytest.approx(
        small.iloc[:, 4:9].to_numpy(), abs=1e-4
    )
