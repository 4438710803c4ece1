"""Failure regions that no design point leads to, or that FORM takes for far lighter than they are."""

import pytest
from problems import N, rule_text
from scipy import integrate, special, stats

import codegen

TABLES = """
[tables.needed]
kind = "limit"
axes.target_beta = [{target}]
adjust = {{ name = "size", between = [1, 60] }}
format = ".3f"

[tables.reached]
kind = "reliability"
axes.size = [{size}]
"""


def behind_a_step(size):
    chance = special.ndtr(-2.5) ** 2
    return (1 - chance) * special.ndtr(3 - size) + chance * special.ndtr(5.5 - size)


def with_a_ring(size):
    ring = integrate.quad(lambda square: special.ndtr(1.5 + 0.1 * square - size) * stats.chi2.pdf(square, 6), 0, 200)[0]
    return ring + (1 - ring) * special.ndtr(3 - size)


STEP = "size - 3 - (x1 + x5 + x6 + x7) / 2 - if(x2 > 2.5 and x3 < -2.5, 2.5, 0) + 0 * x4 * x8"
RING = "min(size - 3 - x1, size - 1.5 - x2 - 0.1 * (x3^2 + x4^2 + x5^2 + x6^2 + x7^2 + x8^2))"


@pytest.mark.filterwarnings("ignore:.*cells were raised")
@pytest.mark.parametrize(
    ("g", "pf", "target", "size"), [(STEP, behind_a_step, 6, 9.5), (RING, with_a_ring, 4.5, 7.5)], ids=["step", "ring"]
)
def test_tables_count_a_region_that_the_fast_estimate_does_not_sample(write, g, pf, target, size):
    inputs = "\n[inputs]\nsize = { above = 0, example = 5 }\ntarget_beta = { example = 3 }\n"
    rule = write(rule_text(g, [N] * 8) + inputs + TABLES.format(target=target, size=size))
    tables = codegen.build(rule, out=rule.parent / "tables", formats=["csv"])
    assert -special.ndtri(pf(tables["needed"]["size"][0])) == pytest.approx(target + 0.01, abs=0.025)
    assert tables["reached"].beta_achieved[0] == pytest.approx(-special.ndtri(pf(size)), abs=0.015)
