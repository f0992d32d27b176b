import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from episens.errors import EpisensError, InputError
from episens.models.cremin import cremin, simulation
from episens.models.cremin.parameters import FOLLOWERS
from tests.models import manual
from tests.models.cremin.cases import COMBINATION, STUDY
from tests.project import Project


def forget():
    simulation._history.cache_clear()
    simulation._projection.cache_clear()


def test_the_model_loads_without_the_heavy_libraries():
    code = "import sys, episens.models.cremin; sys.exit(bool({'numba', 'scipy', 'pandas'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_inputs_have_sources_and_limits_and_every_output_is_returned():
    for name, spec in cremin.inputs.items():
        assert all([spec.description, spec.unit, spec.status, spec.source, spec.limits()]), name
        spec.accept(name, spec.default)
    assert list(cremin()) == list(cremin.outputs)


def test_a_run_is_the_same_after_any_other():
    forget()
    first = cremin(**COMBINATION)
    forget()
    for change in ({"cost_art": 1}, {"discount_rate": 0}, {"prep_adherence": 0.1}, {"end_year": 2030}):
        for series in cremin(**COMBINATION | change).values():
            series *= 0
    for name, again in cremin(**COMBINATION).items():
        np.testing.assert_array_equal(again, first[name], name)


@pytest.mark.parametrize("last", [1900, 2005.2, 2013, 2016.7, np.inf])
def test_asking_for_less_changes_nothing(last):
    whole = cremin(**COMBINATION)["incidence"]
    forget()
    part = cremin(outputs={"incidence": last}, **COMBINATION)["incidence"]
    pd.testing.assert_series_equal(part, whole.iloc[: len(part)], check_exact=True)
    assert min(last, 2023) <= part.index[-1] <= max(last + 0.5, 1990)


def test_an_epidemic_can_start_at_the_first_observation():
    run = cremin(t0=1990)
    assert (run["prevalence"][1990], run["population"][1990]) == pytest.approx((0.002, 2.466e6))


@pytest.mark.parametrize(
    "shares", [{"men_high": 0.05}, {"men_medium": 0.15}, {"men_medium": 0.15, "men_high": 0.05}]
)
def test_risk_shares_can_be_given_outright(shares):
    expected = cremin(men_low=0.8, men_high_of_rest=0.25)["prevalence"]
    np.testing.assert_allclose(cremin(men_low=0.8, **shares)["prevalence"], expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"prep_15_24": 1.2}, "prep_15_24 must be at least 0 and at most 1, not 1.2"),
        ({"circumcision_25_54": 80}, "circumcision_25_54 must be"),
        ({"art_350": -0.1}, "art_350 must be"),
        (
            {"men_low": 0.7, "men_medium": 0.2, "men_high": 0.2},
            r"men_medium \+ men_high must sum to 1, not 1.1",
        ),
        ({"women_high": 0.1}, r"women_low \+ women_high is 1.086"),
        ({"men_high": 0.1, "men_high_of_rest": 0.5}, "men_high_of_rest and men_high both set"),
        ({"women_low": 1}, "women_low must be above 0 and below 1"),
        ({"age_share_20_24": 0.2}, "age_share_50_54 must sum to 1, not 1.02"),
        ({"beta0": 0.05}, "beta0 × infectivity_acute × infectivity_uncircumcised is a probability"),
        ({"susceptibility_circumcised": 60}, "susceptibility_circumcised is a probability"),
        ({"prep_start": 2010}, "prep_start must be at least 2013"),
        ({"end_year": 2020.5}, "end_year must be a whole number"),
    ],
)
def test_bad_input_is_refused_by_name(values, words):
    with pytest.raises(InputError, match=words) as caught:
        cremin(**values)
    assert values.keys() <= set(caught.value.names)


def test_an_unknown_output_is_refused():
    with pytest.raises(EpisensError, match="no output prevalance; did you mean prevalence"):
        cremin(outputs={"prevalance": 2000})


def test_equations_too_stiff_to_solve_say_so():
    with pytest.raises(EpisensError, match="too stiff"):
        cremin(women_high_of_rest=1e-15, theta=1)


def test_the_study_compares_the_published_values():
    published = yaml.safe_load(STUDY.read_bytes())["calibration"]["compare"]["published"]
    assert published == {name: cremin.inputs[name].default for name in published}


def test_the_studys_seeds_keep_the_prevalence_of_2005_within_two_standard_errors():
    seeds = yaml.safe_load(STUDY.read_bytes())["assumptions"]["parameters"]["seeded"]
    for end in ("low", "high"):
        assert cremin(seeded=seeds[end])["prevalence_15_49"][2005.5] == pytest.approx(0.219, abs=0.04)


def test_the_manual_gives_each_input_its_status():
    in_prose = ("mortality_", "age_share_", "partners_")
    assert manual.listed_inputs("cremin") == {
        name: (spec.default, spec.status)
        for name, spec in cremin.inputs.items()
        if spec.default is not None and name not in FOLLOWERS and not name.startswith(in_prose)
    }


def test_a_small_copy_of_the_study_runs_to_its_report(tmp_path):
    study = yaml.safe_load(STUDY.read_bytes())
    targets = STUDY.with_name(study["calibration"]["targets"])
    study["calibration"] |= {"samples": 12, "starts": 1, "max_evaluations": 30, "targets": str(targets)}
    study["sensitivity"] |= {"samples": 30, "methods": ["lmg"], "resamples": 20}
    study["grids"]["adherence"]["prep_adherence"] = [0.95, 0.25]
    study["assumptions"]["samples"] = 10
    path = tmp_path / "small.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    Project(tmp_path, "small").run("--cores", "1", "--out", ".")

    page = (tmp_path / "small" / "report.html").read_text()
    assert "was left out" not in page
    assert all(figure["title"] in page for figure in study["report"]["figures"])
    runs = pd.read_parquet(tmp_path / "small" / "runs" / "scenarios.parquet").set_index("scenario")
    assert (runs["status"] == "ok").all()
    assert runs.loc["everything", "share_averted"] == cremin(**COMBINATION)["share_averted"]
