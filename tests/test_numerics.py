"""The numerical parts that stand in for slower ones of SciPy or Matplotlib, each held to that peer or a closed form."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.ticker import MaxNLocator
from scipy import special
from scipy.optimize.elementwise import find_root
from scipy.stats import qmc

from codegen.assessment.descent import descend
from codegen.assessment.region import Points
from codegen.errors import InputError
from codegen.expressions.hoisting import Along
from codegen.expressions.parser import parse
from codegen.expressions.program import Program
from codegen.publishing.workbook.figure_lines import tick_below
from codegen.reliability.distributions import Marginal
from codegen.reliability.distributions.standard_normal import to_log_exponential
from codegen.reliability.estimate import ROUGH_TOLERANCE, TOLERANCE, fast_beta
from codegen.reliability.margin import Margin
from codegen.reliability.nataf import correlation_factor, normal_correlation
from codegen.reliability.roots import between
from codegen.reliability.sobol import sobol_points


@pytest.mark.parametrize("dimensions", [1, 2, 7, 32, 33])
@pytest.mark.parametrize("count", [1, 100, 4096])
def test_sobol_points_are_those_of_scipy(dimensions, count):
    expected = qmc.Sobol(dimensions, rng=np.random.default_rng(3)).random(4096)[:count]
    assert np.array_equal(sobol_points(dimensions, count, np.random.default_rng(3)), expected)


def test_the_table_of_tails_is_exact_to_rounding_and_goes_on_past_its_ends():
    u = np.concatenate([np.random.default_rng(0).uniform(-36, 36, 50_000), [-11, 11], np.nextafter([-11, 11], 0)])
    assert to_log_exponential(u) == pytest.approx(np.log(-special.log_ndtr(-u)), rel=1e-14, abs=1e-14)
    at_median, undefined, at_infinity = to_log_exponential(np.array([0, np.nan, np.inf]))
    assert at_median == pytest.approx(np.log(np.log(2))) and np.isnan(undefined) and at_infinity == np.inf
    assert to_log_exponential(np.array(0.0)).shape == ()


@pytest.mark.parametrize(
    "function",
    [
        lambda x, place: x**3 - place**3,
        lambda x, place: np.exp(40 * (place - x)) - 1,
        lambda x, place: np.where(x < place, -1.0, 2.0),
        lambda x, place: np.cbrt(x - place),
    ],
    ids=["cubic", "steep", "jump", "cusp"],
)
def test_a_root_is_found_as_by_scipy_and_in_no_more_steps(function):
    places, tried = np.linspace(0.01, 0.99, 50), []

    def of_rows(rows, x):
        tried.extend(rows)
        return function(x, places[rows])

    found = between(of_rows, np.ones(50), np.zeros(50), within=1e-10)
    assert found.root == pytest.approx(places, abs=1e-10)
    assert found.not_negative == pytest.approx(places, abs=1e-10) and (function(found.not_negative, places) >= 0).all()
    peer = find_root(function, (0.0, 1.0), args=(places,), tolerances={"xatol": 1e-10})
    assert len(tried) <= 1.02 * peer.nfev.sum()


def test_a_root_on_an_end_is_found_and_none_is_made_up():
    functions = [lambda x: x, lambda x: x + 1, lambda x: np.nan, lambda x: np.nan if x > 0.5 else -1.0]

    def of_rows(rows, x):
        return np.array([functions[row](own) for row, own in zip(rows, x, strict=True)])

    root = between(of_rows, np.zeros(4), np.ones(4)).root
    assert root[0] == 0 and np.isnan(root[1:]).all()


def test_an_expression_along_one_quantity_keeps_each_designs_own_values():
    along = Along(parse("if(kind == 1, a * x, sqrt(a + b) - x) + b"), "x")
    at = along.of({"kind": np.array([1.0, 0, 0]), "a": np.array([2.0, 5, 12]), "b": 4.0})
    assert at(np.array([2, 0, 1, 0]), np.array([1.0, 3, 1, 5])).tolist() == [7, 10, 6, 14]
    assert Along(parse("2 * a"), "x").of({"a": 3.0})(np.arange(2), np.zeros(2)).tolist() == [6, 6]


@pytest.mark.parametrize("rho", [-0.6, 0.3, 0.9])
def test_the_closed_form_for_two_lognormals_is_what_quadrature_gives(rho):
    pair = [Marginal.from_moments("lognormal", 3.0, 3 * cov) for cov in (0.2, 0.5)]
    reduced = [Marginal("lognormal", 0.0, 1.0, float(marginal.shape)) for marginal in pair]
    factor = correlation_factor(pair, ["a", "b"], [(0, 1, rho)], 1)
    assert factor[0, 1, 0] == pytest.approx(normal_correlation(*reduced, rho), abs=1e-9)
    with pytest.raises(InputError, match="impossible correlation"):
        correlation_factor(pair, ["a", "b"], [(0, 1, -0.99)], 1)


@pytest.mark.parametrize("tolerance", [TOLERANCE, ROUGH_TOLERANCE])
@pytest.mark.parametrize("focus", [3.0, 1.0], ids=["near the focus", "far from it"])
def test_modes_of_unequal_weight_add_up(tolerance, focus):
    random = np.random.default_rng(0)
    betas = 3 + random.uniform(0, 1, (5, 200, 1)) ** 2 * random.choice([0.2, 1, 3], (1, 200, 1))
    modes = [Program(parse(f"b{k} - x{k}")) for k in range(5)]
    g = Program(parse("min(min(min(b0 - x0, b1 - x1), min(b2 - x2, b3 - x3)), b4 - x4)"))
    normals = {f"x{k}": Marginal.from_moments("normal", 0.0, 1.0) for k in range(5)}
    margin = Margin(g, normals, {f"b{k}": betas[k] for k in range(5)}, 200, modes=tuple(modes))
    found = fast_beta(margin, (1,), tolerance, np.full(200, focus))
    misses = np.abs(found.beta - special.ndtri(special.ndtr(betas[..., 0]).prod(axis=0)))
    assert found.sure.all() and (misses <= found.error).mean() >= 0.95 and (misses <= 2 * found.error).all()


def test_a_descent_takes_up_a_resting_fraction_again_once_the_point_has_moved():
    def excess_at(points):
        x, y = points.fractions.T
        # y only leads uphill until x is in the narrow dip at 1/3, which takes a step shorter than the first two.
        dip = np.exp(-(((x - 0.333) / 0.012) ** 2))
        return 2 * np.abs(x - 0.306) - dip + y * (0.1 - dip)

    start = Points(np.zeros(1, np.intp), np.array([[0.306, 0.0]]))
    ((x, y),) = descend(start, excess_at(start), np.arange(2), excess_at).fractions
    assert x == pytest.approx(0.333, abs=0.005) and y > 0.1


def test_a_chart_starts_at_the_tick_that_matplotlib_would_take():
    random = np.random.default_rng(0)
    lows = random.normal(size=200) * 10 ** random.uniform(-3, 3, 200) * random.choice([0, 1, 1], 200)
    for low, high in zip(lows, lows + 10 ** random.uniform(-2, 3, 200), strict=True):
        expected = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high)[0]
        assert tick_below(low, high) == pytest.approx(expected, abs=1e-9)


def test_sampling_and_the_workbook_do_without_the_slowest_imports():
    script = """
import sys, codegen.calibration.verification, codegen.publishing.workbook
from codegen.reliability.importance import _normals
_normals(5, 0, 64, (1,))
print([name for name in ("scipy.stats", "scipy.optimize", "matplotlib") if name in sys.modules])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
