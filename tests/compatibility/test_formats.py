"""Results stored by earlier releases still open and reproduce. The folders here are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import episens
from episens.results.formats import FORMAT_VERSION
from episens.study.reading import read_study
from episens.study.schema import Study

HERE = Path(__file__).parent
each_format = pytest.mark.parametrize(
    "folder", [HERE / f"format_{n}" for n in range(1, FORMAT_VERSION + 1)], ids=lambda p: p.name
)


@each_format
def test_it_opens_whole(folder):
    results = episens.load(folder / "stored")
    sizes = {design: len(runs) for design, runs in results.runs.items()}
    assert sizes == {"calibration": 6, "fits": 3, "lhs": 20, "morris": 24, "scenarios": 2, "sobol": 32}
    lhs = results.runs["lhs"].set_index("run_id")
    np.testing.assert_allclose(lhs["y"], results.provenance["baseline"]["a"] + lhs["b"] + 2 * lhs["c"])
    ends = results.series["lhs"].query("time == 1").set_index("run_id")["value"]
    np.testing.assert_array_equal(ends, lhs["y"][ends.index])
    assert results.fits["a"][0] == pytest.approx(results.targets["value"][0])
    slopes = results.indices.query("statistic == 'coefficient' and output == 'y'")
    assert dict(zip(slopes["parameter"], slopes["estimate"], strict=True)) == pytest.approx({"b": 1, "c": 2})


@each_format
def test_its_study_file_means_what_it_did(folder):
    recorded = Study.model_validate(episens.load(folder / "stored").provenance["study"])
    assert read_study(folder / "stored.yaml") == recorded


def test_the_latest_still_reproduces(project):
    said = project.fork(
        "episens", "verify", HERE / f"format_{FORMAT_VERSION}" / "stored", "--tolerance", "1e-6"
    )
    assert "is reproduced" in said and "the intervals of PRCC have been corrected" in said


def test_every_table_carries_its_version_and_a_later_one_is_refused(tmp_path):
    folder = shutil.copytree(HERE / f"format_{FORMAT_VERSION}" / "stored", tmp_path / "stored")
    versions = [
        int(pq.read_schema(path).metadata[b"episens.format_version"]) for path in folder.rglob("*.parquet")
    ]
    versions += [json.loads(path.read_bytes())["format_version"] for path in folder.glob("*.json")]
    assert versions == [FORMAT_VERSION] * 18
    (folder / "provenance.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1}))
    with pytest.raises(episens.EpisensError, match="upgrade"):
        episens.load(folder)
