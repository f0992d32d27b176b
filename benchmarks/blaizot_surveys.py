"""The survey estimator's bias and coverage, over 500 simulated surveys of each kind. docs/survey.md has the table."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from benchmarks.harness import Row, show
from examples.survey.simulate import Survey
from tests.survey.simulated import mortality_trials, trials

SURVEYS = 500
_COMPLETE = Survey(complete=True, aids_ratio=0)
_REPORTED = Survey(aids_ratio=0)
_IN_THE_FIELD = Survey(forgotten=0.03, vague=0.15, design=True)
KINDS = {
    "complete histories": _COMPLETE,
    "complete histories, 30,000 people": replace(_COMPLETE, people=30_000),
    "complete histories, weights and clusters": replace(_COMPLETE, design=True),
    "complete histories, AIDS deaths": Survey(complete=True),
    "the appendix's rules": _REPORTED,
    "the appendix's rules, true decline 10%": replace(_REPORTED, cd4_decline=0.1),
    "the appendix's rules, true decline 20%": replace(_REPORTED, cd4_decline=0.2),
    "the example's conditions": _IN_THE_FIELD,
}


def _rows(kind: str, results: pd.DataFrame, judged: bool) -> Iterator[Row]:
    for quantity, found in results.groupby("quantity", sort=False):
        errors = found.groupby("survey")["error"].mean()
        covered, by_stratum = found["cover"].mean(), found.groupby("stratum")["cover"].mean()
        result = (
            f"bias {errors.mean():+.1%} (standard error {errors.sem():.1%}); coverage {covered:.1%}, "
            f"by stratum {by_stratum.min():.1%} to {by_stratum.max():.1%}"
        )
        target = ("92-98%", 0.92 <= covered <= 0.98) if judged else ()
        yield Row(f"Survey estimator, {kind}: {quantity}", result, *target)


def measure() -> Iterator[Row]:
    for kind, survey in KINDS.items():
        yield from _rows(kind, trials(survey, SURVEYS), survey.complete and not survey.aids_ratio)
    yield from _rows("a known ratio", mortality_trials(Survey(), SURVEYS), True)


if __name__ == "__main__":
    show(measure())
