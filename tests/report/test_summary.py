"""The first screen, the plot of published values, and the paragraph of methods."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from episens.report.figures.chart import Chart, house_style
from episens.report.figures.pairs import Scale, pair_chart
from episens.report.methods.references import WORKS, cited
from episens.study.declarations import METHODS
from tests.report.folders import PROPORTION, Page, indices, runs, write_folder
from tests.report.test_calibration import calibrated
from tests.report.test_sensitivity import analysed


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Over the inputs `cut` is uniform on 0 to 1, and the assumption `pace` moves it from 40% to 60%."""
    a, pace = np.linspace(0, 1, 201), np.linspace(0.4, 0.6, 41)
    stated = [
        {"value": 0.5},
        {"value": 0.57},
        {"value": 0.43},
        {"value": 0.7},
        {"value": 0.5, "basis": "fitted"},
        {"value": 0.9, "basis": "identity"},
    ]
    study = {
        "seed": 77,
        "sensitivity": {
            "parameters": {name: [0, 1] for name in "abc"},
            "methods": ["sobol", "prcc"],
            "samples": 201,
        },
        "scenarios": {"none": {"a": 0}, "plan": {"a": 0.5}},
        "assumptions": {"parameters": {"pace": [0.4, 0.6], "idle": [0, 1]}, "samples": 41},
        "published": [{"scenario": "plan", "output": "cut", "tolerance": 0.01} | each for each in stated],
    }
    idle = np.random.default_rng(0).random(41)
    tables = {
        "runs/lhs": runs(a=a, b=a[::-1], c=0.5, cut=a),
        "runs/scenarios": runs(scenario=["none", "plan"], a=[0, 0.5], cut=[0.0, 0.5]),
        "runs/assumptions": runs(draw=range(41), scenario="plan", pace=pace, idle=idle, cut=pace),
    }
    findings = [
        {"topic": "linearity", "ok": False, "text": "It bends."},
        {"topic": "samples", "ok": False, "text": "Too few samples."},
    ]
    results = analysed(
        tmp_path_factory.mktemp("summary"),
        [indices("sobol", "total", "cut", {"b": 0.2, "a": 0.7, "c": 0.005})],
        tables,
        [{"output": "cut", "time": None, "level": "caution", "findings": findings}],
        study=study,
        outputs={"cut": PROPORTION},
        packages={"episens": "1.2", "snakemake": "9.9", "scipy": "1.5", "salib": "1.6"},
    )
    return Page(results)


def test_the_headline_skips_a_scenario_with_no_effect_and_says_what_its_range_covers(page):
    assert page.lines[0] == (
        "cut: 50.0% in the scenario “plan”; change with “none”: −50.0 points; "
        "95% range as the inputs vary, at the baseline: 2.5% to 97.5%"
    )
    assert len(page.lines) == 4


def test_the_first_screen_has_the_answer_the_agreement_and_the_drivers(page):
    answer, published, drivers = page.drawn["summary"]
    assert "As the inputs vary 201 draws 50.0% none 0% plan 50.0%" in answer
    assert published.startswith("Published and computed")
    assert "a 70.0% b 20.0% c 0.5%" in drivers


def test_the_fit_to_the_data_is_on_the_first_screen(tmp_path):
    assert any("level: fits and data" in text for text in Page(calibrated(tmp_path)).drawn["summary"])


def test_draws_made_in_another_scenario_are_no_range_for_the_headline(tmp_path):
    study = {
        "sensitivity": {"parameters": {"a": [0, 1]}, "scenario": "other"},
        "scenarios": {"plan": {}, "other": {"b": 1}},
    }
    tables = {
        "runs/lhs": runs(a=[0.0, 1.0], y=[8.0, 9.0]),
        "runs/scenarios": runs(scenario=["plan", "other"], b=[0, 1], y=[2.0, 8.5]),
    }
    page = Page(analysed(tmp_path, [indices("prcc", "prcc", "y", {"a": 0.9})], tables, study=study))
    assert page.lines[0] == "y: 2 in the scenario “plan”; change with “other”: +6.50"
    assert "As a varies 2 draws, in “other” 8.500" in page.drawn["summary"][0]


def test_the_first_screen_cautions_only_about_the_indices_that_it_shows(page):
    assert "Indices of “cut”. Too few samples. " in page.text
    assert page.text.count("It bends.") == 1


def test_each_published_figure_has_its_standing(page):
    [plot] = page.drawn["published-and-computed"]
    assert plot.endswith("Reproduced (1) Consistent, mainly by pace (2) Differs (1) Fitted (1) Identity (1)")
    assert (
        "Of 4 figures compared, 1 is reproduced, 2 are consistent with the assumptions and 1 differs. "
        "Counted apart, as no evidence: 1 was fitted and 1 is an identity. The widest miss is −20.0 points"
    ) in page.terminal
    assert "consistent | assumptions allow 40.5% to 59.5% | mainly by pace" in [
        row[-2] for row in page.rows_of("cut")
    ]


def test_the_methods_give_sizes_versions_and_only_the_works_that_were_used(page):
    methods = page.text.partition("A draft to adapt")[2]
    for words in (
        "From 201 Sobol base samples (1,005 parameter sets) we estimated first-order and total Sobol indices "
        "(Sobol 2001; Saltelli et al. 2010).",
        "over 41 Latin hypercube draws of 2 assumed inputs",
        "episens 1.2 on Python, with Snakemake 9.9 (Mölder et al. 2021) and SciPy 1.5",
        "random seed 77",
        "Journal of Theoretical Biology 254",
    ):
        assert words in methods
    assert "SALib" not in methods and "Morris" not in methods and "[" not in methods


@pytest.mark.parametrize("name", METHODS)
def test_every_method_cites_a_known_work(name):
    text, works = cited(METHODS[name].described)
    assert works and "[" not in text


def test_citations_name_one_author_two_or_the_first_and_leave_strata_alone():
    text, works = cited("cases[0-14] [Morris 1991; Nelder 1965; Del Moral 2006]")
    assert text == "cases[0-14] (Morris 1991; Nelder and Mead 1965; Del Moral et al. 2006)"
    assert works == [WORKS[key][1] for key in ("Del Moral 2006", "Morris 1991", "Nelder 1965")]


def places(picture):
    """Where the SVG puts each piece of text, and each marker."""
    tree = ElementTree.fromstring(picture.svg)
    words = {node.text: node for node in tree.iterfind(".//{*}text")}
    marks = [(float(node.get("x")), float(node.get("y"))) for node in tree.iterfind(".//{*}use")]
    return {text: (float(node.get("x")), float(node.get("y"))) for text, node in words.items()}, marks


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_point_lies_at_the_ticks_that_name_its_values(scale):
    with house_style():
        chart = Chart("Title")
        axes = chart.panel("across", "up")
        axes.plot([100], [0.4], "o")
        axes.set(xscale=scale, xlim=(10, 300), ylim=(0.05, 0.9))
        axes.xaxis.set_major_formatter("{x:g}")
        words, [(x, y)] = places(chart.picture("p"))
    assert x == pytest.approx(words["100"][0], abs=0.01)
    assert y == pytest.approx(words["0.4"][1] - 3, abs=1)  # the text's baseline is below its middle


def test_pairs_put_each_parameter_under_its_own_label():
    scales = [Scale("a", "A", 1, 2), Scale("b", "B", 10, 20), Scale("c", "C", 100, 200)]
    point = pd.DataFrame({"a": [2], "b": [15], "c": [100]})
    with house_style():
        words, marks = places(pair_chart("Pairs", scales, [("", point, {"marker": "o"})]).picture("p"))
    (ab, b), (ac, c), (bc, c_again) = marks
    assert ab == ac == pytest.approx(words["2"][0], abs=0.01)
    assert c == c_again == pytest.approx(words["100"][1] - 3, abs=1)
    assert b == pytest.approx(words["B"][1], abs=0.01) and bc > ac


def test_the_detail_is_folded_but_not_the_notes(tmp_path):
    study = {"scenarios": {"a": {}}, "report": {"notes": ["Mind this."]}}
    results = write_folder(tmp_path, study, {"runs/scenarios": runs(scenario=["a"], y=[2.0])})
    Page(results)
    sections = re.findall(r'<section id="([a-z]+)">\s*<details( open)?', results.report.read_text())
    assert [name for name, opened in sections if opened] == ["notes"] and len(sections) > 4
