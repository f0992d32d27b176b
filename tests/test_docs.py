"""The manual says what the product does."""

import re

import numpy as np
import pytest

import episens
from scripts.reference import generated
from tests.project import ROOT

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def follow(project, page):
    """Write each block that begins with a file's name, and run each block of commands."""
    said = []
    for language, block in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    ):
        first, _, rest = block.partition("\n")
        if language == "sh":
            said.append(project.follow(block))
        elif re.fullmatch(r"# \w+\.\w+", first):
            project.write(first[2:], rest)
    return "".join(said)


def test_the_tutorial(project):
    said = follow(project, "docs/tutorial.md")
    assert "every table is identical" in said
    results = episens.load(project.folder / "results" / "school")
    assert list(results.fits.loc[0, ["beta", "gamma"]]) == pytest.approx([1.73, 0.54], abs=0.005)
    assert list(results.projections.query("output == 'peak'")["estimate"]) == pytest.approx([245, 150], abs=6)
    assert list(results.indices.query("statistic == 'total'")["estimate"]) == pytest.approx(
        [0.5, 0.5], abs=0.1
    )


def test_the_readmes_study_is_valid(project):
    project.fork("episens", "init", "outbreak")
    project.study.write_text(
        re.findall(r"```yaml\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[0]
    )
    assert "is valid" in project.fork("episens", "check", project.study)


def test_the_described_model(project):
    assert '"full": 0.5998' in follow(project, "docs/own-model.md")


def test_ishigami_as_salibs_users_write_it(project):
    said = follow(project, "docs/from-salib.md")
    assert "x3" in said
    alone, together = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0]), 0.01 * np.pi**8 * 8 / 225
    exact = np.array([alone, alone + together * np.array([1, 0, 1])]) / (alone.sum() + together)
    indices = episens.load(project.folder / "results" / "ishigami").indices
    found = indices.pivot_table("estimate", "statistic", "parameter")
    np.testing.assert_allclose(found.loc[["first", "total"]], exact, atol=0.03)


def test_the_reference_matches_the_schema():
    for path, text in generated().items():
        assert (ROOT / path).read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ], link
