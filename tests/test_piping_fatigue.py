import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, reference, row_of
from oracles import spectral_beta
from scipy import integrate, optimize, special

import codegen
from codegen import PsfgenError

SERVICE = {"check": "spectral", "service_time": "1000 h", "target_beta": 3}


@pytest.fixture(scope="module")
def tables():
    return codegen.build("piping-fatigue", out=None, tables=["r-beta", "asme-line", "allowable-range"])


def spectrum(**given):
    values = codegen.check("piping-fatigue", **SERVICE, **given).values
    return values["stress_rms"], values["crossing_rate"], values["regularity"]


def from_moments(moment):
    return np.sqrt(moment(0)), np.sqrt(moment(2) / moment(0)), moment(2) / np.sqrt(moment(0) * moment(4))


def test_r_beta_and_the_asme_line_match_the_reference(tables):
    for _, expected in reference("r-beta").iterrows():
        found = row_of(tables["r-beta"], **expected[:2])
        assert found.beta_form == pytest.approx(expected.beta_form, abs=1e-3)
        assert found.beta_achieved == pytest.approx(spectral_beta(expected.r, expected.regularity), abs=0.005)
    for _, expected in reference("asme-allowable-line").iterrows():
        found = row_of(tables["asme-line"], cycles=expected.cycles)
        assert (found.reduction_factor, found.beta_form) == pytest.approx(tuple(expected[1:]), abs=1e-3)


def test_the_allowable_range_has_its_closed_form(tables):
    life, stress = np.log1p(0.58**2), np.log1p(0.335**2)
    for _, row in tables["allowable-range"].iterrows():
        median = 3379 * (0.94 / row.cycles) ** 0.2 * np.exp(-life / 10)
        exact = median * np.exp(stress / 2 - row.target_beta * np.sqrt(stress + life / 25))
        assert 0.997 * exact < row["stress_range [MPa]"] <= exact


def test_the_printed_cubics_never_overstate_the_form_beta():
    spread = np.sqrt(np.log1p(0.58**2))
    for row in codegen.table("piping-fatigue", "r-beta-fit").itertuples():
        for r in np.geomspace(1.4, 14, 300):

            def distance(u, r=r, cov=(4 / np.pi - row.regularity) ** 0.5):
                return np.hypot(u, (r * (0.94 * np.exp(spread * u - spread**2 / 2)) ** 0.2 - 1) / cov)

            form = optimize.minimize_scalar(distance, bounds=(-15, 1)).fun
            assert 0.988 * form <= np.polyval([row.a1, row.a2, row.a3, row.a4], r) <= form


def test_the_spectral_check_reaches_its_target_between_the_tabulated_values():
    cases = np.random.default_rng(4).uniform([0.7, 0.1], [8, 1], (200, 2))
    designs = pd.DataFrame(cases, columns=["target_beta", "regularity"])
    needed = codegen.check_list(
        "piping-fatigue", designs, check="spectral", stress_rms="5 MPa", crossing_rate="1 Hz", service_time="1000 h"
    )
    excess = list(map(spectral_beta, needed.required_r, designs.regularity)) - designs.target_beta
    assert excess.min() >= -0.005
    assert excess.max() < 0.04


def test_the_default_damage_is_the_bound_and_the_sources_form_a_choice():
    design = SERVICE | {"stress_rms": "5 MPa", "crossing_rate": "2 Hz", "regularity": 0.3}
    bound = 3379 / (2 * np.sqrt(2) * 5 * (special.gamma(3.5) * 2 * 3.6e6) ** 0.2)
    assert codegen.check("piping-fatigue", **design).values["r"] == pytest.approx(bound)
    assert codegen.check("piping-fatigue", **design, damage="source").values["r"] == pytest.approx(bound / 0.3**0.2)


@pytest.mark.parametrize(
    ("cycles", "factor"),
    [(6999, 1), (7000, 0.9), (14000, 0.8), (22000, 0.7), (45000, 0.6), (99999, 0.6), (100000, 0.5)],
)
def test_the_asme_check_weights_the_cold_allowable(cycles, factor):
    pipe = {"moment": "10 kNm", "section_modulus": "1e5 mm3", "intensification": 1.5, "cycles": cycles}
    result = codegen.check("piping-fatigue", pipe, cold_allowable="138 MPa", hot_allowable="100 MPa")
    assert result.utilisation == pytest.approx(150 / (factor * (1.25 * 138 + 0.25 * 100)))


def test_a_psd_of_two_points_has_exact_moments(write):
    path = write("f (Hz);G (MPa²/Hz)\n10;0,5\n100;0,5\n", "psd.csv")
    assert spectrum(psd=path) == pytest.approx(from_moments(lambda k: 0.5 * (100 ** (k + 1) - 10 ** (k + 1)) / (k + 1)))


def test_a_history_of_two_tones_gives_their_moments(write):
    time = np.arange(16384) / 100
    stress = 50 + 6 * np.sin(2 * np.pi * 1.3 * time) + 2 * np.sin(2 * np.pi * 9.1 * time)
    path = write(pd.DataFrame({"time [s]": time, "stress [MPa]": stress}).to_csv(index=False), "history.csv")
    assert spectrum(history=path) == pytest.approx(from_moments(lambda k: 18 * 1.3**k + 2 * 9.1**k), rel=0.005)


def two_mass(f):
    """From the equations of motion, as the relative displacement over its static value."""
    (m1, m2), (w1, w2), w = (1, 0.1), (5, 10), f
    k1, k2 = m1 * (w1**2 + 2j * 0.05 * w1 * w), m2 * (w2**2 + 2j * 0.02 * w2 * w)
    support, pipe = np.linalg.solve([[k1 + k2 - m1 * w**2, -k2], [-k2, k2 - m2 * w**2]], [-m1, -m2])
    return abs((pipe - support) * w2**2) ** 2


def thermal(f):
    """From the heat equation, as the mean less the surface temperature of the wall."""
    p = np.sqrt(2j * np.pi * f / 4) * 10
    return abs(5 * (np.sinh(p) / p - np.cosh(p)) / (p * np.sinh(p) + 5 * np.cosh(p))) ** 2


@pytest.mark.parametrize(
    ("shape", "density", "edges"),
    [
        ("two-rectangles", lambda f: 1 if f < 2 else 0.01 * (f > 9), [1, 2, 9, 10]),
        ("two-mass", two_mass, [0, 5, 10, 40 * 1.1**0.5]),
        ("thermal", thermal, [0, 0.01, 0.1, 1, 10]),
    ],
)
def test_each_standard_shape_follows_from_its_physics(shape, density, edges):
    expected = from_moments(
        lambda k: integrate.quad(lambda f: 3 * density(f) * f**k, edges[0], edges[-1], points=edges[1:-1], limit=400)[0]
    )
    assert spectrum(shape=shape, level="3 MPa^2/Hz") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "text", "cause"),
    [
        ("psd", "frequency [Hz],psd [MPa^2/Hz]\n1,1\n2,-1\n", "row 3, column 'psd .*negative"),
        ("psd", "frequency [Hz],psd [MPa^2/Hz]\n1,1\n3,1\n2,1\n", "row 4.*out of order"),
        ("psd", "frequency [rad/s],psd [MPa^2/Hz]\n1,1\n3,1\n", "one counts radians and one cycles"),
        ("psd", "frequency,psd\n1,1\n3,1\n", "has no unit"),
        ("psd", "frequency [Hz],psd [MPa^2/Hz]\n1,0\n3,0\n", "no power"),
        ("history", "time [s],stress [MPa]\n0,1\n1,2\n", "at least 512"),
        (
            "history",
            "time [s],stress [MPa]\n" + "".join(f"{t},{t % 5}\n" for t in range(900) if t != 70),
            "row 72.*equal steps",
        ),
    ],
    ids=range(7),
)
def test_a_bad_spectrum_is_refused(write, source, text, cause):
    with pytest.raises(PsfgenError, match=cause):
        spectrum(**{source: write(text, "data.csv")})


def test_long_simulated_histories_meet_the_level_crossing_formula():
    table = codegen.build("piping-fatigue", out=None, tables=["cycle-counts"], settings={"cycles": "10,300"})[
        "cycle-counts"
    ]
    long = table[table.cycles == 300]
    assert list(long.mean_crossing) == pytest.approx([2 * np.sqrt(2) * special.gamma(3.5) ** 0.2] * 3, rel=0.02)
    assert (table.mean_rainflow <= table.mean_crossing).all()
    assert (long.mean_rainflow > long.mean_source).all()
    assert (table.cov_crossing < table.cov_bound).all()


def test_the_ayyub_avrithi_example_converges_to_beta_eight():
    table = codegen.build(EXAMPLES / "ayyub-avrithi.toml", out=None)["design-point"]
    assert len(table) == 7 * 6
    assert set(table.status) == {"ok"}
    variances = np.log1p(np.array([0.3, 0.3, 0.1]) ** 2)
    for _, row in table.iterrows():
        # The three lognormal variables make one.
        centre = np.log(3379 / row["stress_range [MPa]"]) - np.log(row.cycles) / 5 - variances @ [0.5, 0.1, -0.5]
        spread = np.sqrt(variances @ [1, 1 / 25, 1])
        found = optimize.minimize_scalar(
            lambda u, c=centre, s=spread: np.hypot(u, (c - np.log(1 + 0.1 * u)) / s), bounds=(0, 8)
        )
        assert found.fun == pytest.approx(row.target_beta, abs=1e-3)
