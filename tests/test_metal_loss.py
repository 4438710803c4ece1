import numpy as np
import pandas as pd
import pytest
from helpers import reference, row_of
from oracles import burst_pressure, thin_area_beta

import codegen

VESSEL = {
    "diameter": "2000 mm",
    "thickness": "20 mm",
    "remaining_thickness": "14 mm",
    "flaw_length": "300 mm",
    "design_pressure": "1.5 MPa",
    "tensile_strength": "400 MPa",
    "yield_stress": "245 MPa",
}
SCATTER = {"cov_thickness": 0.2, "cov_length": 0.2, "target_beta": 3.09}


def test_the_api_curve_matches_the_reference():
    table = codegen.build("metal-loss", out=None, tables=["api-curve"])["api-curve"]
    for _, expected in reference("metal-loss-api-curve").iterrows():
        found = row_of(table, **expected[:4])
        assert (found.rt, found.beta_form) == pytest.approx((expected.rt, expected.beta_form), abs=1e-3)
        assert found.beta_achieved == pytest.approx(expected.beta_achieved, abs=0.02)
    assert row_of(table, cov_thickness=0.2, cov_length=0.2, mawp_ratio=1.6, shell_parameter=1).status == "out of scope"


@pytest.mark.parametrize("bulging", ["folias", "polynomial"])
def test_the_api_check_agrees_with_a_hand_calculation(bulging):
    shell = 1.285 * 300 / 200
    coefficients = [
        1.001,
        -0.014195,
        0.2909,
        -0.09642,
        0.02089,
        -0.003054,
        2.957e-4,
        -1.8462e-5,
        7.1553e-7,
        -1.5631e-8,
        1.4656e-10,
    ]
    m = np.sqrt(1 + 0.48 * shell**2) if bulging == "folias" else np.polyval(coefficients[::-1], shell)
    reduced = 2 * 100 * 20 / 2024 * 0.65 / (1 - 0.35 / m) / 0.9
    result = codegen.check("metal-loss", VESSEL, future_corrosion="1 mm", bulging=bulging)
    assert (result.utilisation, result.values["mawp_reduced"]) == pytest.approx((1.5 / reduced, reduced))
    assert result.values["screening"] is False
    assert any("discontinuity" in text for text in result.not_covered)


def test_an_allowable_stress_that_is_given_replaces_the_default():
    used = [codegen.check("metal-loss", VESSEL | given).utilisation for given in ({}, {"allowable_stress": "125 MPa"})]
    assert used[0] / used[1] == pytest.approx(1.25)


@pytest.mark.parametrize("check", ["api", "reliability"])
def test_a_flaw_deeper_than_four_fifths_is_never_a_pass(check):
    design = (
        VESSEL | {"design_pressure": "0.01 MPa", "flaw_length": "5 mm"} | (SCATTER if check == "reliability" else {})
    )
    assert codegen.check("metal-loss", design, check=check, remaining_thickness="3.99 mm").verdict == "out-of-scope"
    assert codegen.check("metal-loss", design, check=check, remaining_thickness="4 mm").verdict == "pass"


def test_an_unattainable_target_is_shown_as_such():
    result = codegen.check("metal-loss", VESSEL | SCATTER, check="reliability", cov_thickness=0.3, target_beta=3.5)
    assert result.verdict == "out-of-scope"
    assert "unattainable" in result.message
    cells = codegen.table("metal-loss", "equal-reliability").query("target_beta == 3.5 and cov_thickness == 0.3")
    assert set(cells.status) == {"unattainable"}
    assert cells.rt.isna().all()


def test_a_table_promises_nothing_for_a_choice_that_it_was_not_built_with():
    result = codegen.check("metal-loss", VESSEL | SCATTER, check="reliability", bulging="polynomial")
    assert (result.verdict, result.message) == (
        "out-of-scope",
        "the table 'required-thickness' holds only for bulging = folias",
    )


def limits(count, tabulated):
    """Random vessels, each with the least wall that the check passes, and its true β as a function of that wall."""
    random = np.random.default_rng(3)
    thickness, tensile = random.uniform(4, 100, count), random.uniform(350, 900, count)
    diameter, strength = (
        thickness * np.exp(random.uniform(np.log(5), np.log(2000), count)),
        tensile * random.uniform(0.3, 0.95, count),
    )
    length = np.exp(random.uniform(np.log(0.15), np.log(50), count)) * np.sqrt(diameter * thickness) / 1.285
    pressure = random.uniform(0.003, 0.6, count) * burst_pressure(diameter, thickness, strength, tensile, tensile)
    covs = random.choice([0.1, 0.2, 0.3], (2, count)) if tabulated else random.uniform(0.1, 0.3, (2, count))
    target = random.choice([2, 3.09, 3.5], count)
    headings = [
        "diameter [mm]",
        "thickness [mm]",
        "remaining_thickness [mm]",
        "flaw_length [mm]",
        "design_pressure [MPa]",
    ]
    headings += ["tensile_strength [MPa]", "yield_stress [MPa]", "cov_thickness", "cov_length", "target_beta"]
    designs = pd.DataFrame(
        np.column_stack([diameter, thickness, thickness, length, pressure, tensile, strength, *covs, target]),
        columns=headings,
    )
    designs["remaining_thickness [mm]"] *= codegen.check_list("metal-loss", designs, check="reliability").utilisation
    return designs.dropna().to_numpy()


@pytest.mark.parametrize("tabulated", [True, False])
def test_a_thin_area_at_the_limit_is_safe_for_any_steel_and_vessel(tabulated):
    designs = [design for design in limits(400, tabulated) if design[2] <= design[1]]
    assert len(designs) > 200
    assert min(thin_area_beta(*design[:-1]) - design[-1] for design in designs) >= -0.02


def test_eight_percent_less_than_the_limit_misses_the_target():
    designs = [design for design in limits(600, True) if design[2] >= 0.25 * design[1]]
    thinner = [[d[0], d[1], 0.92 * min(d[1], d[2]), *d[3:]] for d in designs]
    assert len(thinner) > 200
    assert max(thin_area_beta(*design[:-1]) - design[-1] for design in thinner) < 0
