import re

import matplotlib.image
import numpy as np
import pytest
from click.testing import CliRunner

from episens.cli import main
from tests.report.folders import NAN, Page, indices, runs, series, write_folder


def plain(path, title="Course", **record):
    figures = [{"kind": "series", "title": title, "outputs": ["level"]}] * 2
    tables = {
        "runs/scenarios": runs(scenario=["a"], y=[2.0]),
        "series/scenarios": series(level={0: {0: 1, 1: 2}}),
    }
    study = {"scenarios": {"a": {}}, "report": {"figures": figures}} | record.pop("study", {})
    return write_folder(path, study, tables, **record)


def files(path):
    return {str(file.relative_to(path)): file.read_bytes() for file in path.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    "name", ['<script>a("&")</script>', r"_$\frac{1$ & $x", "../up/{{ 7*7 }}", "年齢 é", "bell\x07\x1b[31m"]
)
def test_users_text_stays_text(tmp_path, name):
    a = np.linspace(0, 1, 40)
    failed = a > 0.9
    output = f"y{name}"
    tables = {
        "runs/lhs": runs(**{name: a, output: np.where(failed, NAN, a)}, error=np.where(failed, name, "")),
        "indices": indices("prcc", "prcc", output, {name: 0.9}),
        "runs/scenarios": runs(scenario=[name]),
        "series/scenarios": series(level={0: {0: 1, 1: 2}}),
    }
    report = {
        "title": name,
        "notes": [name],
        "figures": [{"kind": "series", "title": name, "outputs": ["level"]}],
    }
    study = {"sensitivity": {"parameters": {name: [0, 1]}}, "scenarios": {name: {}}, "report": report}
    page = Page(write_folder(tmp_path / "out", study, tables))
    assert "script" not in page.tags
    assert ["4", name] in page.rows
    shown = re.sub("[\x07\x1b]+", " ", name)
    assert [text.count(shown) >= 2 for text in page.figure_texts[:2]] == [True, True]
    assert f"Commonest error: {shown}" in page.terminal
    drawn = [path for path in files(tmp_path) if path.endswith(".svg")]
    assert len(drawn) == 5 and all(
        re.fullmatch(r"out/figures/[a-z0-9_][a-z0-9_-]*\.svg", path) for path in drawn
    )


def test_the_page_needs_no_other_file_and_holds_each_figure_file(tmp_path):
    results = plain(tmp_path)
    page, html = Page(results), results.report.read_text()
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', html))
    assert '<meta name="episens.format_version" content="1">' in html
    assert page.svgs == [
        (tmp_path / "figures" / name).read_bytes() for name in ("course.svg", "course-2.svg")
    ]


def test_the_same_results_give_the_same_bytes_whatever_the_users_plot_settings(tmp_path):
    Page(results := plain(tmp_path))
    before = files(tmp_path)
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9, "savefig.bbox": "tight"}):
        Page(results)
    assert files(tmp_path) == before


def test_stale_figures_and_tables_go(tmp_path):
    Page(plain(tmp_path, study={"published": [{"scenario": "a", "output": "y", "value": 2}]}))
    assert (tmp_path / "published.csv").exists()
    (tmp_path / "figures" / "mine.pdf").touch()
    Page(plain(tmp_path, "Other"))
    assert sorted(files(tmp_path / "figures")) == [
        "headline-level.svg",
        "mine.pdf",
        "other-2.svg",
        "other.svg",
    ]
    assert not (tmp_path / "published.csv").exists()


def test_copies_are_made_on_request_and_never_outlive_their_report(tmp_path):
    Page(plain(tmp_path))
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    said = CliRunner().invoke(main, ["figures", str(tmp_path)]).output
    assert f"Wrote {len(drawn)} figures" in said
    for suffix in ("pdf", "png"):
        assert {path.name for path in (tmp_path / "figures" / suffix).iterdir()} == {
            f"{n}.{suffix}" for n in drawn
        }
    pdf = (tmp_path / "figures/pdf/course.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/FontFile2" in pdf and b"/Type3" not in pdf
    pixels = matplotlib.image.imread(tmp_path / "figures/png/course.png")
    assert pixels.shape[1] == 1290 and pixels[:80, :, :3].min() < 0.3  # 300 dots an inch, and a title
    figures = [{"kind": "series", "title": "Other", "outputs": ["level"]}]
    Page(plain(tmp_path, study={"report": {"figures": figures, "formats": "PNG"}}))
    assert sorted(name for name in files(tmp_path / "figures") if "/" in name) == [
        "png/headline-level.png",
        "png/other.png",
    ]


def test_a_value_that_the_study_changed_is_not_shown_as_published(tmp_path):
    declared = {"default": 0.5, "status": "published", "source": "Table 1"}
    inputs = {
        "kept": declared,
        "same": declared,
        "changed": declared,
        "guess": {"default": 3, "status": "assumed"},
    }
    study = {"settings": {"same": 0.5, "changed": 0.7}, "report": {}}
    page = Page(plain(tmp_path, study=study, inputs=inputs, warnings=["The targets look like percentages."]))
    assert ["kept", "0.5", "published | Table 1"] in page.rows
    assert ["same", "0.5", "published | Table 1"] in page.rows
    assert ["changed", "0.7", "set by the study"] in page.rows
    assert "4 inputs: 2 published, 1 assumed and 1 set by the study." in page.text
    assert "Warning: The targets look like percentages." in page.lines


def test_hundreds_of_scenarios_are_cut_short_on_the_page_but_not_in_the_file(tmp_path):
    names = [f"g/x={x}" for x in range(500)]
    study = {"grids": {"g": {"x": list(range(500))}}}
    page = Page(write_folder(tmp_path, study, {"runs/scenarios": runs(scenario=names, y=np.arange(500.0))}))
    assert "it runs from 0 (x = 0) to 499 (x = 499)" in page.text
    assert "The first 300 are shown." in page.text and not page.rows_of("x = 300")
    assert len((tmp_path / "scenarios.csv").read_text().splitlines()) == 501


def test_a_study_with_only_a_series_and_no_figures_still_shows_it(tmp_path):
    tables = {"runs/scenarios": runs(scenario=["a"]), "series/scenarios": series(level={0: {0: 1, 4: 2}})}
    page = Page(write_folder(tmp_path, {"scenarios": {"a": {}}}, tables))
    assert page.lines == ["level at time 4: 2 in the scenario “a”"]
    assert ["level" in text for text in page.figure_texts] == [True]


def test_a_search_for_failures_in_part_of_a_large_design_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("episens.report.sections.failures.MOST_VALUES", 200)
    a = np.tile(np.linspace(0, 1, 200), 2)
    tables = {"runs/lhs": runs(a=a, error=np.where(a > 0.9, "Overflow", ""))}
    page = Page(write_folder(tmp_path, {"sensitivity": {"parameters": {"a": [0, 1]}}}, tables))
    assert "40 of the 400 Latin hypercube runs failed (10%)." in page.terminal
    assert "20 of the 20 runs there failed" in page.terminal
    assert "Only the first 200 runs were searched" in page.terminal
