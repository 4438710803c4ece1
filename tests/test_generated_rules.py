"""One generated rule of each family. `python tests/generated` examines many more."""

import numpy as np
import pytest
from generated import places
from generated.examiner import examine
from generated.families import FAMILIES, generate, names
from generated.report import describe
from generated.search import find_passes

import codegen

SEED = 1
ONE_OF_EACH = names(len(FAMILIES))


def near_the_target(case):
    """A design in the rule's domain whose true β is just above its target."""
    inside = places.inside(case, np.random.default_rng(SEED), density=5)
    found = find_passes(case, inside, lambda designs: case.beta(designs) >= designs["target_beta"].to_numpy())
    nearest = found.excess.argmin()
    return found.designs.iloc[[nearest]], found.excess[nearest]


@pytest.mark.filterwarnings("ignore:.*cells were")
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_no_pass_is_below_its_target_and_no_sound_rule_is_refused(name):
    finding = examine(name, SEED, density=100)
    assert not finding.faults, describe(finding)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_the_search_reaches_a_limit_and_the_closed_form_is_that_of_the_rule_file(name, write):
    case = generate(name, SEED)
    design, excess = near_the_target(case)
    assert 0 <= excess < 0.001
    computed = codegen.beta(write(case.text), design.to_dict("records")[0])
    assert computed.beta == pytest.approx(case.beta(design)[0], abs=0.03)


def test_a_seed_gives_the_same_rules_each_time_and_no_two_alike():
    texts = [generate(name, SEED).text for name in names(120)]
    assert texts == [generate(name, SEED).text for name in names(120)]
    assert len(set(texts)) == len(texts)
