"""Awkward samples: whatever they hold, each index is a number within its interval or says why it is not."""

import json

import numpy as np
import pandas as pd
import pytest

from episens import analyse
from tests.analysis.helpers import ANY_SAMPLE, NUMBERS

SHAPES = [
    lambda rng, n: rng.random(n),
    lambda rng, n: np.exp(8 * rng.normal(size=n)),
    lambda rng, n: rng.integers(0, 3, n),
    lambda rng, n: (np.arange(n) == 1) * 1.0,
    lambda rng, n: rng.random(n) * (rng.random(n) < 0.2),
    lambda rng, n: np.full(n, 0.3),
    lambda rng, n: np.where(rng.random(n) < 0.1, np.nan, rng.random(n)),
]


def awkward_table(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice([1, 2, 6, 9, 14, 55, 130])
    frame = pd.DataFrame(
        {name: SHAPES[rng.integers(len(SHAPES))](rng, rows) for name in ["a", "b", "c", "y"]}
    )
    frame["kind"] = rng.choice(["u", "v", "w"], rows, p=rng.dirichlet([1, 1, 1]))
    return frame.assign(z=frame["a"] + 2 * frame["b"])


@pytest.mark.filterwarnings("ignore::episens.api.analyse.AnalysisWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(30))
def test_every_index_is_sound_or_explained(seed):
    indices = analyse(awkward_table(seed), "y,z", "a,b,c,kind", ANY_SAMPLE, resamples=30)
    about, indices.attrs = indices.attrs, {}
    empty = indices["estimate"].isna()
    assert list(indices["note"].str.startswith("undefined: ")) == list(empty)
    found = indices[~empty]
    assert np.isfinite(found[NUMBERS].to_numpy()).all()
    assert ((found["low"] <= found["estimate"]) & (found["estimate"] <= found["high"])).all()
    assert (
        found.query("statistic in ['r2', 'share', 'prcc', 'median', 'delta']")["estimate"].abs().le(1).all()
    )
    assert "nan" not in json.dumps(about, allow_nan=False)
