"""What the samplers and the profiles found, and whether to trust it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from episens.report.reading.stored import Stored
from episens.report.wording import between, count, listing, number
from episens.results.formats import read_json, read_parquet
from episens.study.sections.calibration import SAMPLERS

ENOUGH_DRAWS = 400  # puts the ends of a 95% interval within about a seventh of an SD
_EVIDENCE_GAP = 1.0
_ENDS_GAP = 0.15  # of the interval; by chance, 1,000 normal draws each differ by about 0.03
_UNLIKELY = 0.005

Check = tuple[bool, str]


class Posterior:
    """The draws that are carried into the results."""

    def __init__(self, source: Stored) -> None:
        section, draws = source.study.calibration, source.results.posterior
        assert section is not None and draws is not None
        self.source, self.section, self.draws = source, section, draws
        self.method = section.sampled[0]
        self.summary: dict[str, Any] = read_json(source.results.path / "posterior.json")[self.method]

    @cached_property
    def predictive(self) -> pd.DataFrame:
        return read_parquet(self.source.results.path / "predictive.parquet")

    def checks(self) -> list[Check]:
        return [
            *self._emulated(),
            *self._finished(),
            self._agreement(),
            *self._ends(),
            self._enough(),
            self._fit(),
            *self._pressed(),
            *self._missed(),
            *self._failed(),
        ]

    def _emulated(self) -> Iterator[Check]:
        if self.section.emulator and not self.source.calibration["emulator"]["good"]:
            yield False, "The draws come from an emulator that the model did not bear out."

    def _finished(self) -> Iterator[Check]:
        runs = count(self.summary["runs"], "run")
        if self.method == "abc":
            yield (
                True,
                (
                    f"ABC reached a tolerance of {number(self.summary['tolerance'])} on the loss in {runs}. "
                    "Its intervals are wider than an exact posterior's, and more runs narrow them."
                ),
            )
        elif not self.summary["converged"]:
            yield (
                False,
                (
                    f"The posterior is unconverged: it stopped at its limit after {runs}. Do not quote its intervals; "
                    "raise calibration.max_runs."
                ),
            )

    def _agreement(self) -> Check:
        gaps, evidence = self.summary["gaps"], self.summary.get("log_evidence", [0])
        if apart := [name for name, gap in gaps.items() if gap > self.summary["allowed_gap"]]:
            return (
                False,
                f"The two samplers disagree about {listing(apart)}, so one may have missed a mode; raise "
                "calibration.draws.",
            )
        if (spread := np.ptp(evidence)) > _EVIDENCE_GAP:
            return (
                False,
                f"The two samplers disagree about the log evidence by {number(spread, 2)}, so they may have "
                "missed a mode; raise calibration.draws.",
            )
        return (
            True,
            f"Two independent samplers agree: their distributions differ by at most {max(gaps.values()):.0%}, "
            "within chance.",
        )

    def _ends(self) -> Iterator[Check]:
        """A tail may matter to the answer though it holds too few draws to show in the parameters."""
        source = self.source
        outputs = [name for name in source.headline if name in source.scalars("projections")]
        if source.study.ensemble != "posterior" or not outputs:
            return
        runs = source.columns("projections", ["scenario", "draw", outputs[0]])
        values = runs[runs["scenario"] == source.study.headline_scenario].groupby("draw")[outputs[0]].mean()
        ends = values.groupby(values.index % SAMPLERS).quantile(np.array([0.025, 0.975])).unstack().to_numpy()
        if not (width := np.ptp(ends)) > 0:
            return
        each = listing([between(low, high, source.labels.unit(outputs[0]).cell) for low, high in ends])
        text = f"Taken alone, the samplers put the 95% interval of {outputs[0]} at {each}"
        close = bool(np.ptp(ends, axis=0).max() <= _ENDS_GAP * width)
        yield close, text + ("." if close else ", so its ends are uncertain; raise calibration.draws.")

    def _enough(self) -> Check:
        effective = self.summary["effective_draws"]
        text = f"The {len(self.draws):,} draws are worth about {effective:,} independent ones"
        key = "max_runs" if effective < len(self.draws) / 2 else "draws"
        return effective >= ENOUGH_DRAWS, text + (
            "."
            if effective >= ENOUGH_DRAWS
            else f", too few to fix the ends of an interval; raise calibration.{key}."
        )

    def _fit(self) -> Check:
        from scipy.special import bdtrc

        rows = self.predictive
        beyond = np.maximum(rows["data_low"] - rows["value"], rows["value"] - rows["data_high"])
        beyond -= 1e-9 * rows["value"].abs()
        missed, width = int((beyond > 0).sum()), rows["data_high"] - rows["data_low"]
        text = f"The 95% predictive band holds {len(rows) - missed:,} of the {count(len(rows), 'data point')}"
        advice = (
            "so the model or its likelihood does not describe the data, and the intervals may be too narrow."
        )
        if missed and bdtrc(missed - 1, len(rows), 0.05) < _UNLIKELY:
            return False, f"{text}, too few, {advice}"
        # One count beside a band that holds only zeros is no great miss.
        slack = np.maximum(width, 2.0 * (rows[["value", "data_high"]] % 1 == 0).all(axis=1))
        if (beyond > slack).any():
            worst = rows.loc[(beyond - slack).idxmax()]
            return (
                False,
                f"{text}, but misses {self.source.labels.title(str(worst['output']), float(worst['time']))} "
                f"by far, {advice}",
            )
        return True, f"{text}."

    def _pressed(self) -> Iterator[Check]:
        sides = {"low": "lower", "high": "upper"}
        if pressed := [f"{name} ({sides[side]})" for name, side in self.summary["pressed"].items()]:
            yield (
                False,
                f"The posterior is pressed against a bound of the prior of {listing(pressed)}. The bound, not "
                "the data, ends the interval there; widen it if it is not a true limit.",
            )

    def _missed(self) -> Iterator[Check]:
        """The optimiser searches the same space by other means."""
        fits, likelihoods = self.source.results.fits, self.draws["log_likelihood"]
        if fits is not None and self.section.optimises and self.method == "posterior":
            gain = -fits["loss"].min() - likelihoods.max()
            if gain > 5 + len(self.section.parameters) / 2:
                yield (
                    False,
                    (
                        f"The optimiser found a fit whose log-likelihood is {number(gain)} above that of any draw. "
                        "Either the priors conflict with the data, or the samplers missed a narrow mode."
                    ),
                )

    def _failed(self) -> Iterator[Check]:
        failed, runs = self.summary["failed"], self.summary["runs"]
        if failed:
            yield (
                failed < 0.01 * runs,
                (
                    f"{failed:,} of the samplers' {runs:,} runs failed, and their values count as ruled out. "
                    f"The first error: {self.summary['error'][:160]}"
                ),
            )
