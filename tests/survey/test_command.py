import ast
import re

import pandas as pd
import pytest
from click.testing import CliRunner

import episens
from episens.cli import main
from episens.models.blaizot import blaizot
from episens.study.reading import read_study
from examples.survey import simulate
from tests.project import ROOT
from tests.survey.surveys import IN_I1, write

EXAMPLE = ROOT / "examples" / "survey"


@pytest.fixture
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, ok=True):
        result = CliRunner().invoke(main, ["survey", *map(str, arguments)], catch_exceptions=False)
        assert (result.exit_code == 0) == ok, result.output
        return result.output

    return call


def example(*options):
    return [
        EXAMPLE / "synthetic_survey.csv",
        "--codebook",
        EXAMPLE / "synthetic_codebook.yml",
        "--out",
        "out",
        *options,
    ]


def test_the_documented_commands_lead_from_the_survey_to_a_report(project):
    commands = re.search(
        r"```sh\n(.*?)```", (ROOT / "docs" / "survey.md").read_text(encoding="utf-8"), re.DOTALL
    )[1]
    said = project.follow(commands)
    assert "95% range as the inputs vary" in said
    results = project.folder / "results" / "synthetic_survey"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "HIV projections from synthetic_survey.csv" in page and "95% lie from" in page
    draws = episens.load(results).runs["lhs"]
    assert (draws["status"] == "ok").all()
    # The study's distributions carry the intervals of the table.
    rate = pd.read_csv(project.folder / "synthetic_survey_estimates" / "rates.csv").query(
        "quantity == 'infection' and area == 'all' and sex == 'women' and age_group == '15-24'"
    )
    ends = draws["infection_women_15_24"].quantile([0.025, 0.975])
    assert ends.tolist() == pytest.approx(rate[["low", "high"]].iloc[0].tolist(), rel=0.05)


def test_the_model_starts_from_what_was_estimated(survey, tmp_path, monkeypatch):
    survey(*example("--area", "hills", "--deaths", EXAMPLE / "synthetic_deaths.csv"))
    monkeypatch.chdir(tmp_path / "out")
    settings = read_study(tmp_path / "out" / "synthetic_survey.yaml").settings
    result = blaizot(**settings)
    shares = pd.read_csv("shares.csv").set_index(["quantity", "area", "sex", "age_group"])["estimate"]
    assert result["prevalence_men"][0] == pytest.approx(shares["positive", "Hills", "men", "all"])
    assert result["prevalence_25_34"][0] == pytest.approx(shares["positive", "Hills", "all", "25-34"])
    for form, betas in pd.read_csv("transmission.csv", index_col="input").items():
        derived, given = (
            blaizot(**settings, **extra, infectiousness=form) for extra in ({}, betas.to_dict())
        )
        assert given["incidence_4y"] == pytest.approx(derived["incidence_4y"], rel=1e-5)


def test_problems_stop_the_command_until_they_are_settled(survey, tmp_path):
    path = write(tmp_path, {}, IN_I1 | {"first_positive": "03/04/2012"})
    assert "line 3: first_positive '03/04/2012' may be" in survey(path, ok=False)
    assert [file.name for file in (tmp_path / "survey_estimates").iterdir()] == ["problems.csv"]
    said = survey(path, "--blank-problems", ok=False)
    assert (
        "taken as missing" in said
        and "no study was written: the survey has no HIV-negative women aged 15-24" in said
    )
    survey(path, "--date-order", "dmy", "--force", ok=False)
    assert pd.read_csv("survey_estimates/histories.csv")["rule"].tolist() == ["negative", "positive_all_year"]
    assert pd.read_csv("survey_estimates/problems.csv").empty


def test_nothing_of_the_users_is_replaced_unasked(survey, tmp_path):
    survey(*example("--deaths", EXAMPLE / "synthetic_deaths.csv"))
    (study := tmp_path / "out" / "synthetic_survey.yaml").write_text("edited")
    assert "--force" in survey(*example(), ok=False) and study.read_text() == "edited"
    assert "mortality.csv is not from this run" in survey(*example("--force", "--cd4-decline", "0.2"))
    assert "model: blaizot" in study.read_text()
    records = write(tmp_path, {}).rename(tmp_path / "rates.csv")
    assert "is an input" in survey(records, "--out", ".", "--force", ok=False)


def test_the_example_is_labelled_and_its_simulator_is_independent():
    for path in EXAMPLE.glob("synthetic_*"):
        assert "SYNTHETIC" in path.read_text(encoding="utf-8").partition("\n")[0]
    for name, text in simulate.example_files().items():
        assert (EXAMPLE / name).read_text(encoding="utf-8") == text
    tree = ast.parse((EXAMPLE / "simulate.py").read_bytes())
    imports = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports and "episens" not in " ".join(imports)
