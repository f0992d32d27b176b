"""The model against the plain version, its conservation laws and the published projections."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator
from scipy.stats import gamma

from episens.models.popart import popart
from episens.models.popart.demography import load, pchip
from episens.models.popart.outputs import SURVIVAL
from episens.models.popart.simulation import Batch
from episens.ode.system import System
from tests.models.popart.boxes import CALIBRATION, PROCESS, corners, draws, pick
from tests.models.popart.reference import CONSTANTS, COUNTRIES, Reference, demography_table

SPANS = {"": (0, 3), "_year1": (0, 1), "_year2": (1, 2), "_year3": (2, 3), "_2y": (0, 2), "_10y": (0, 10)}


def assert_agreement(country, values):
    ours = popart(country=country, **values)
    for run in range(len(ours["reduction_a"])):
        plain = Reference(country, **pick(values, run)).run(2023.5)
        for arm in "abc":
            prevalence, incidence, adults = (
                ours[f"{measure}_{arm}"][run] for measure in ("prevalence", "incidence", "population")
            )
            years = np.arange(1990.5, 2024)
            np.testing.assert_allclose(prevalence[years], [plain.prevalence(arm, t) for t in years], 0, 1e-5)
            np.testing.assert_allclose(adults[years], [plain.population(arm, t) for t in years], 1e-5)
            expected = [plain.incidence(arm, t, t + 1) for t in years[:-1]]
            np.testing.assert_allclose(incidence[years[:-1] + 0.5], expected, 1e-3)
            expected = [plain.art_coverage(arm, t) for t in years]
            np.testing.assert_allclose(ours[f"art_coverage_{arm}"][run][years], expected, 0, 1e-4)
            cumulative = 3 * plain.incidence(arm, 2013.5, 2016.5)
            assert ours[f"cumulative_incidence_{arm}"][run] == pytest.approx(cumulative, rel=1e-3)
        for arm in "ab":
            for suffix, span in SPANS.items():
                reduction = ours[f"reduction_{arm}{suffix}"][run]
                assert reduction == pytest.approx(plain.reduction(arm, *span), abs=1e-4)


@pytest.mark.parametrize("country", COUNTRIES)
def test_agrees_with_the_plain_version_inside_both_boxes(country):
    assert_agreement(country, draws(CALIBRATION | PROCESS, 8))


@pytest.mark.parametrize(("seed", "country"), list(enumerate(COUNTRIES)))
def test_agrees_with_the_plain_version_at_corners(seed, country):
    rng = np.random.default_rng(seed)
    chosen = [[0, -1, *rng.choice(2 ** len(box), 14, replace=False)] for box in (CALIBRATION, PROCESS)]
    assert_agreement(country, pick(corners(CALIBRATION), chosen[0]) | pick(corners(PROCESS), chosen[1]))


def test_every_other_input_reaches_the_equations():
    box = {name: (0.7 * value, 1.3 * value) for name, value in CONSTANTS.items()}
    box |= {"round_duration": (0.1, 1), "kappa": (0.5, 0.7), "mc_birth": (0, 1), "tau_max": (0, 1)}
    assert_agreement("zambia", draws(box, 4) | {"rounds": np.array([0, 1, 5, 10])})


@pytest.mark.parametrize(
    ("edge", "nearby"),
    [
        ({"p_test": 1, "p_art": 1, "p_circ": 1}, {"p_test": 1 - 1e-7}),
        ({"p_test": 1, "p_art": 1, "round_duration": 1}, {"p_test": 1 - 1e-7}),
        ({"f_high": 0.3, "f_mid": 0.7}, {"f_mid": 0.7 - 1e-9}),
        ({"f_high": 0, "f_mid": 0}, {"f_high": 1e-13, "f_mid": 1e-13}),
        ({"t0": 1990.5, "tau_circ": 0, "tau_max": 0, "mc_birth": 1}, {}),
    ],
)
def test_edges_are_the_limits_of_the_plain_version(edge, nearby):
    ours, plain = popart(**edge), Reference(**edge | nearby).run(2016.5)
    for arm in "ab":
        assert ours[f"reduction_{arm}"][0] == pytest.approx(plain.reduction(arm, 0, 3), abs=1e-4)
        assert ours[f"prevalence_{arm}"][0][2016.5] == pytest.approx(plain.prevalence(arm, 2016.5), abs=1e-5)


def test_no_rounds_make_no_difference():
    ours = popart(rounds=0)
    assert max(abs(ours[name][0]) for name in ours if name.startswith("reduction")) < 1e-12


@pytest.mark.parametrize("country", COUNTRIES)
def test_nine_thousand_draws_succeed_and_follow_the_un_figures(country):
    wanted = dict.fromkeys(["prevalence_c", "population_c"], 2020.5)
    ours = popart(country=country, outputs=wanted, **draws(CALIBRATION, 9000))
    assert ((ours["prevalence_c"] > 0) & (ours["prevalence_c"] < 1)).all(axis=None)
    adults = demography_table(country).set_index("year").adults
    for year in range(1990, 2021, 5):
        np.testing.assert_allclose(ours["population_c"].loc[year + 0.5], adults[year], rtol=1e-5)


def test_no_compartment_goes_negative(monkeypatch):
    run, lowest = System.run, []

    def watched(*arguments, **options):
        solution = run(*arguments, **options | {"keep_final": True})
        lowest.append(solution.final.min())
        return solution

    monkeypatch.setattr(System, "run", watched)
    values = corners(CALIBRATION) | pick(corners(PROCESS), np.arange(64) * 31)
    for end in (2003.5, 2005.5, 2014.5, 2016.5, 2023.5):
        popart(outputs={"prevalence_a": end}, **values)
    assert min(lowest) >= 0


def test_the_seed_is_a_hundredth_of_a_per_cent():
    assert popart(t0=1990.5)["prevalence_c"][0][1990.5] == pytest.approx(1e-4)


def test_runs_that_differ_only_in_the_trial_share_a_history():
    values = popart.prepare(draws(PROCESS, 6) | {"sigma_ratio": np.array([0, 0.5] * 3)})
    numbers = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    distinct, alike = Batch(numbers, load("zambia", None, 1980)).histories()
    assert (len(distinct), alike.tolist()) == (2, [0, 1] * 3)


def test_south_africa_is_within_a_point_of_the_published_projections():
    """Table 2 of Hayes et al. (2014), Trials 15:57."""
    published = {"": (62, 26), "_2y": (59, 25), "_year1": (52, 22), "_year2": (65, 28), "_year3": (68, 29)}
    ours = popart(country="south_africa")
    for suffix, figures in published.items():
        assert [100 * ours[f"reduction_{arm}{suffix}"][0] for arm in "ab"] == pytest.approx(figures, abs=1)


def test_survival_is_the_papers():
    ours = popart()
    assert (ours["survival_mean"][0], ours["survival_median"][0]) == pytest.approx((12.0, 10.4), abs=0.05)


def test_survival_has_its_closed_forms():
    """Everyone passes through five equal stages, or skips to the last, or never leaves the first."""
    rates = dict.fromkeys(["rho_p", "rho_2", "rho_3", "rho_4"], 0.4) | {"rho_1": np.array([0.4, 0, 0])}
    ours = popart(
        outputs=dict.fromkeys(SURVIVAL, np.inf), **rates, p_init_2=0, p_init_3=0, p_init_4=[0, 1, 0]
    )
    erlang = gamma([5, 2, np.nan], scale=1 / 0.4)
    np.testing.assert_allclose(ours["survival_mean"], erlang.mean())
    np.testing.assert_allclose(ours["survival_median"], erlang.median())


@pytest.mark.parametrize("count", [2, 3, 4, 12])
def test_pchip_is_scipys(count):
    rng = np.random.default_rng(count)
    for _ in range(30):
        x, y = np.cumsum(rng.uniform(0.1, 3, count)), rng.integers(0, 6, count).astype(float)
        np.testing.assert_allclose(pchip(x, y).c, PchipInterpolator(x, y).c, atol=1e-10)
