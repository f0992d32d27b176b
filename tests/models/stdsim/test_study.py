"""The shipped study, and the fit of the model's defaults."""

import re
from itertools import chain

import numpy as np
import pandas as pd
import yaml

import episens
from episens.models.stdsim import stdsim
from episens.models.stdsim.outputs import CD4_BANDS, PREVALENCES
from tests.models import manual
from tests.project import ROOT, Project

STUDY = ROOT / "config" / "studies" / "stdsim_hlabisa.yaml"
TARGETS = STUDY.with_name("stdsim_hlabisa_prevalence.csv")


def shipped():
    return yaml.safe_load(STUDY.read_text(encoding="utf-8"))


def test_the_defaults_follow_the_targets_and_all_six_infections_persist():
    wanted = dict.fromkeys(PREVALENCES.values(), np.inf)
    runs = [pd.DataFrame(stdsim(seed=seed, outputs=wanted, **shipped()["settings"])) for seed in range(3)]
    targets = pd.read_csv(TARGETS).set_index("time")["value"]
    errors = (sum(runs) / len(runs))["prevalence"][targets.index] - targets
    assert np.sqrt((errors**2).mean()) < 0.03
    for run in runs:
        assert (run.loc[1995:] > 0).all(axis=None)


def test_the_sensitivity_analysis_varies_every_assumed_input_around_its_default():
    ranges = shipped()["sensitivity"]["parameters"]
    assumed = {name for name, spec in stdsim.inputs.items() if spec.status == "assumed"}
    framing = {"population", "district_population", "start", "policy_start", "art_stage"}
    assert assumed - ranges.keys() == framing | {"cost_art_year1", "cost_art_year2"}  # these follow cost_art
    for name, (low, high) in ranges.items():
        assert low <= stdsim.inputs[name].default < high, name


def test_the_published_figures_are_judged_over_the_same_ranges_of_assumed_inputs_only():
    study = shipped()
    assert study["assumptions"]["parameters"].items() <= study["sensitivity"]["parameters"].items()
    assert {stdsim.inputs[name].status for name in study["assumptions"]["parameters"]} == {"assumed"}


def test_the_manual_describes_each_input_and_output_as_the_model_does():
    page = manual.page("stdsim")
    assert manual.listed_inputs("stdsim") == {
        name: (spec.default, spec.status) for name, spec in stdsim.inputs.items()
    }
    for name in stdsim.outputs:
        stem, band = re.fullmatch(rf"(.+?)(_(?:{'|'.join(CD4_BANDS)}))?", name).groups()
        assert all(f"`{part}`" in page for part in filter(None, (stem, band))), name


def test_a_small_copy_of_the_study_runs_to_a_report(tmp_path):
    study = shipped()
    # A large seed, or HIV would die out.
    study["settings"] = {"population": 1200, "start": 1987, "horizon": 5, "hiv_seed": 0.6}
    varied = study["sensitivity"]
    varied["groups"] = {group: names[:2] for group, names in list(varied["groups"].items())[-3:]}
    varied["parameters"] = {name: varied["parameters"][name] for name in chain(*varied["groups"].values())}
    for scenario in study["scenarios"].values():
        scenario.pop("population", None)
    study["replicates"] = 2
    study["assumptions"] |= {"samples": 10, "replicates": 1}
    study["calibration"] |= {"targets": str(TARGETS), "samples": 4, "starts": 1, "max_evaluations": 4}
    study["sensitivity"] |= {"samples": 12, "resamples": 20}
    path = tmp_path / "small.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")

    Project(tmp_path, "small").run("--cores", "1", "--out", ".")
    results = episens.load(tmp_path / "small")

    for design in ("calibration", "lhs", "scenarios", "assumptions"):
        assert (pd.read_parquet(tmp_path / "small" / "runs" / f"{design}.parquet")["status"] == "ok").all()
    gains = results.indices.query("output == 'life_years_gained'").dropna(subset="estimate")
    assert {"noise", "lmg"} <= set(gains["method"])
    published = pd.read_csv(next((tmp_path / "small").rglob("published.csv")))
    assert list(published["published"][:5]) == [0.28, 0.28, 0.07, 7, 16]
    assert published["computed"][0] > 0
    page = (tmp_path / "small" / "report.html").read_text(encoding="utf-8")
    assert "was left out" not in page
    assert all(figure["title"] in page for figure in study["report"]["figures"])
