"""Provisional tables, sweeps, and the rest of what is done with a draft."""

import numpy as np
import pytest
from labs import BAR, exact_beta, exact_factor

from codegen.calibration import verification
from codegen.edition.edition import open_edition
from codegen.errors import InputError
from codegen.lab.tables import redlined_blocks, side_by_side
from codegen.rulebook.loader import load_rule
from codegen.workers import Workers
from codegen.workflows import trying
from codegen.workflows.drafting import Draft, LoadedDraft
from codegen.workflows.provisional import PROVISIONAL, provisional_tables
from codegen.workflows.sweeping import sweep, sweep_values

COV = "parameters.cov_strength.value"


@pytest.fixture
def bar(tmp_path):
    return LoadedDraft(Draft("bar", BAR), tmp_path)


def test_a_provisional_table_meets_no_opponent_and_says_so(bar, monkeypatch):
    monkeypatch.delattr(verification, "opponent_of")
    table = provisional_tables(bar.rule, ["factors"], Workers())["factors"]
    assert table.columns["gamma"].values == pytest.approx([exact_factor(2, 0.1), exact_factor(3, 0.1)], abs=0.005)
    assert table.notes[0] == PROVISIONAL and np.isnan(table.columns["beta_min"].values).all()


def test_the_provisional_crack_table_lies_near_the_published_one():
    rule, edition = open_edition(load_rule("fad-crack"), None)
    table, published = provisional_tables(rule, ["factors"], Workers())["factors"], edition.table("factors")
    misses = [abs(table.columns[name].values / published.columns[name].values - 1) for name in rule.factors]
    assert np.median(misses) == 0 and np.max(misses) < 0.01


def test_a_sweep_gives_the_factors_and_the_beta_of_keeping_the_old_ones(bar):
    start = provisional_tables(bar.rule, ["factors"], Workers())
    refused, *points = sweep(bar, COV, [-0.1, 0.05, 0.2], "factors", start, Workers())
    assert refused.table is None and refused.fault.startswith("bar.toml: variables.strength.cov")
    for point in points:
        assert point.table.columns["gamma"].values[1] == pytest.approx(exact_factor(3, point.value), abs=0.006)
        assert point.calibrated.least == pytest.approx([2, 3], abs=0.02)
        assert point.kept.least[1] == pytest.approx(exact_beta(exact_factor(3, 0.1), point.value), abs=0.02)


def test_the_values_of_a_sweep():
    assert sweep_values("0.3, 0.1; 0.2") == sweep_values("0.1:0.3:3") == [0.1, 0.2, 0.3]
    for typed in ("", "1", "1, 1", "0,1, 0,2", "1:2:26", "a, b", "1, 1e999", "1 mm, 2 mm"):
        with pytest.raises(InputError):
            sweep_values(typed)


def test_the_starting_factors_are_assessed_under_a_changed_assumption(bar, tmp_path):
    start, page = provisional_tables(bar.rule, ["factors"], Workers()), tmp_path / "page.html"
    doubt = LoadedDraft(bar.with_field(COV, "0.2"), tmp_path).rule
    result, _ = trying.assess_draft(doubt, "bar", start, "kept", [], page, Workers(), keep=True)
    assert result.holds is False
    assert result.worst.beta == pytest.approx(exact_beta(exact_factor(3, 0.1), 0.2), abs=0.02)
    moved = LoadedDraft(bar.with_field("tables.factors.axes.target_beta.values", "2, 4"), tmp_path).rule
    with pytest.raises(InputError, match="no such table with the axes"):
        trying.assess_draft(moved, "bar", start, "kept", [], page, Workers(), keep=True)


def test_a_factor_that_loses_an_axis_is_held_against_all_of_its_earlier_values(tmp_path):
    shaped = BAR.replace('kind = "factors"', 'kind = "code-factors"\nfactors.gamma.by = ["target_beta"]')
    before = LoadedDraft(Draft("bar", shaped), tmp_path)
    after = LoadedDraft(before.with_field("tables.factors.factors.gamma.by", ""), tmp_path)
    after = LoadedDraft(after.with_field(COV, "0.12"), tmp_path)
    old, new = (provisional_tables(draft.rule, ["factors"], Workers()) for draft in (before, after))
    # The exact factors 1.54 and 1.92, and then 1.98, each on the next step of 0.05.
    (block,) = redlined_blocks(after.rule, new["factors"], trying.table_changes(after.rule, new, old["factors"]))
    assert (block.changes[0][0].old, block.block.rows[0].cells[0].text) == ("1.55, 1.95", "2.00")
    rows = side_by_side([(before.rule, old["factors"]), (after.rule, new["factors"])])
    assert [row.texts for row in rows] == [["1.55", "2.00"], ["1.95", "2.00"], [None, "2.00"]]
