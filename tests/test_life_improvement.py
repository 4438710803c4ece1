"""The confidence that the rule life-improvement truly gives, by an integration that shares nothing with the rule."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import codegen

CONFIDENCES = [0.5, 0.501, 0.52, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999, 0.9999]
SPECIMENS = [1, 2, 3, 4, 5, 7, 10, 20, 50, 100, 200]


def chance_of_overstating(allowance, specimens, references):
    """The chance that the least of some standard normals, plus the reference mean's error, exceeds an allowance."""
    errors = np.linspace(-9, 9, 721)
    left = allowance[:, None] - errors / np.sqrt(references)
    return np.trapezoid(special.ndtr(-left) ** specimens[:, None] * stats.norm.pdf(errors), errors)


@pytest.mark.parametrize("references", [1, 2, 3, 5, 10, 72, 1000, 10_000])
def test_the_true_confidence_is_never_below_the_stated_one_and_little_is_wasted(references):
    counts, stated = (part.ravel() for part in np.meshgrid(SPECIMENS, CONFIDENCES))
    designs = pd.DataFrame({"specimens": counts, "confidence": stated})
    test = {"reference_median": "1 h", "test_time": "1 h", "sigma": 1, "required_factor": 1}
    found = codegen.check_list("life-improvement", designs, test, reference_specimens=references)
    # With these inputs the utilisation is 1/F, and so the exponential of the allowance.
    allowance = np.log(found.utilisation.to_numpy(float))
    true = 1 - chance_of_overstating(allowance, counts, references)
    assert (true >= stated - 1e-12).all()
    assert true[counts == 1] == pytest.approx(stated[counts == 1], abs=1e-12)

    published = found.least_mean + stats.norm.ppf(stated) * np.sqrt(1 / references + found.least_variance)
    raised = allowance > published + 1e-9
    assert (allowance >= published - 1e-9).all()
    assert (true - stated)[raised].max() < 0.02
    assert not raised[stated >= 0.99].any()
