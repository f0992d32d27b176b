import functools
import html
import itertools
import runpy

import pandas as pd
import pytest
import yaml

from episens.models.blaizot import blaizot
from episens.models.blaizot.outputs import PARTS
from episens.study.reading import read_study
from tests.project import ROOT

PATH = ROOT / "config" / "studies" / "blaizot_kzn.yaml"
# Each chain of plans runs from less prevention to more.
CHAINS = [
    ("no_change", "art_500", "art_all"),
    ("art_500_vmmc_35", "art_all_vmmc_35"),
    ("art_500_vmmc_70", "art_all_vmmc_70"),
    ("art_all", "art_all_prep_20", "art_all_prep_40"),
    ("art_all", "art_all_prep_15"),
    *((art, f"{art}_vmmc_{level}") for art in ("art_500", "art_all") for level in (35, 70)),
]
ESTIMATED = PATH.with_name("blaizot_estimated.yaml")
study = functools.cache(lambda: read_study(PATH))


def reductions(**values):
    result = blaizot(**values)
    return pd.Series({part: result[f"reduction_4y{part}"] for part in PARTS})


@pytest.mark.parametrize(
    "setting",
    [*({"mortality_share": m} for m in (0.1, 0.2, 0.5)), {"dropout": 0.015}, {"dropout": 0.05}],
    ids=str,
)
def test_more_prevention_lowers_incidence_in_every_column(setting):
    table = {plan: reductions(**values, **setting) for plan, values in study().grids["s1"]["plan"].items()}
    for chain in CHAINS:
        for less, more in itertools.pairwise(chain):
            assert (table[more] > table[less]).all(), (less, more)
    for art in ("art_500", "art_all"):
        assert table[f"{art}_vmmc_70"][""] > table[f"{art}_vmmc_35"][""]


def test_dropout_raises_incidence_in_every_cell():
    for values in study().grids["s2"]["plan"].values():
        none, some, more = (reductions(**values, dropout=rate) for rate in (0, 0.015, 0.05))
        assert (none > some).all() and (some > more).all()


def test_the_estimated_study_fits_just_the_cells_that_it_marks_as_fitted():
    estimated, folder = read_study(ESTIMATED), ESTIMATED.with_suffix("")
    model = runpy.run_path(str(folder / "model.py"))["with_table_rows"]
    values = estimated.settings | {"treatment_women": 0.6, "immunosuppression": 0.15, "aids_ratio": 0.8}
    targets = pd.read_csv(folder / "targets.csv", index_col="output")["value"]
    cells = model(**values)
    run = functools.cache(lambda scenario: model(**values, **estimated.all_scenarios[scenario]))
    marked = [each for each in estimated.published if each.basis == "fitted" and "Table" in each.source]
    assert len(marked) == len(targets) == 48
    assert sorted((cells[name], value) for name, value in targets.items()) == sorted(
        (run(each.scenario)[each.output], each.value) for each in marked
    )


def test_both_studies_quote_the_same_figures_of_the_same_scenarios():
    first, second = (
        [(each.all_scenarios[figure.scenario], figure.output, figure.value) for figure in each.published]
        for each in (study(), read_study(ESTIMATED))
    )
    assert first == second


def test_a_small_copy_runs_to_a_report_with_every_published_cell(project):
    content = yaml.safe_load(PATH.read_bytes())
    content["sensitivity"] |= {
        "methods": ["lmg"],
        "samples": 60,
        "resamples": 20,
        "outputs": ["reduction_4y"],
    }
    content["assumptions"]["samples"] = 10
    content["report"]["outputs"] = ["reduction_4y"]
    project.set(**content)
    project.run("--cores", "1")
    published = pd.read_csv(project.results / "published.csv")
    assert len(published) == 5 + 2 * 2 * 10 * 6 and published["difference"].notna().all()
    page = (project.results / "report.html").read_text(encoding="utf-8")
    assert all(html.escape(figure["title"]) in page for figure in content["report"]["figures"])
