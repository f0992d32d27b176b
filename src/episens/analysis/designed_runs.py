"""The sensitivity analysis of a study's finished runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episens.analysis.decisions.runs import analyse_decision
from episens.analysis.engine import Findings, Outputs
from episens.analysis.moves import as_moved
from episens.analysis.sample import Sample
from episens.analysis.series import read_series, series_names
from episens.analysis.variables import Variable, drawn
from episens.analysis.verdict.emulator import with_emulator
from episens.analysis.verdict.judge import judge
from episens.errors import EpisensError, suggestion
from episens.results.formats import RUN_COLUMNS, read_parquet
from episens.study.declarations import DESIGNS
from episens.study.schema import Study
from episens.study.sections.sensitivity import Sensitivity

_POOL = 2**15
"""The draws of the inputs that stand for their distribution when an emulator is averaged over it."""


@dataclass(frozen=True)
class Analysis:
    indices: pd.DataFrame
    diagnostics: dict[str, Any]


class _Design:
    """A design's successful runs, each in the slot `point * replicates + replicate`."""

    def __init__(
        self, name: str, study: Study, section: Sensitivity, folder: Path, seed: int, fit: str | None
    ) -> None:
        path = folder / "runs" / f"{name}.parquet"
        runs = read_parquet(path)
        if fit and study.calibration:
            fitted = [key for key in study.calibration.parameters if key not in section.inputs]
            runs = runs[runs["fit"] == fit].drop(columns=["fit", *fitted], errors="ignore")
        self.name, self.series = name, folder / "series" / f"{name}.parquet"
        self.methods = [
            m for m in section.decomposing if section.design_of(m) == name and m not in section.emulated
        ]
        self.stochastic = "replicate" in runs and "replicate" not in section.inputs
        self.points, self.replicates = (
            study.points()[name],
            study.replicates_of(name) if self.stochastic else 1,
        )
        self.scalars = [c for c in runs if c not in {*RUN_COLUMNS, *section.inputs, *study.derived}]

        point = runs["point" if self.stochastic else "run_id"].to_numpy()
        point = point - point.min() if fit else point
        slots = point * self.replicates + (runs["replicate"].to_numpy() if self.stochastic else 0)
        if not np.array_equal(np.sort(slots), np.arange(self.points * self.replicates)):
            raise EpisensError(f"{path}: its runs are not those of the study's design; run the study again")
        ok = (runs["status"] == "ok").to_numpy()
        self._slots = pd.Series(slots[ok], index=runs["run_id"].to_numpy()[ok])
        self._values = runs.loc[ok, self.scalars]

        firsts = np.argsort(slots)[:: self.replicates]
        inputs = tuple(drawn(key, runs[key].iloc[firsts], each) for key, each in section.inputs.items())
        steps = moves(section) if (moves := DESIGNS[name].steps) else {}
        factors = section.factors
        if steps and (ties := section.ties):
            inputs = as_moved(inputs, section.movers, ties)
            factors = {mover: [mover] for mover in steps}
        self.sample = Sample(inputs, factors, seed, section.resamples, section.block(name), steps)
        self.emulated, self.emulation = section.emulated if name == "lhs" else [], None
        if self.emulated:
            from episens.analysis.emulated.fitting import Emulation  # scikit-learn takes a second to import

            self.emulation = Emulation(
                self.sample, _pool(section, seed), self.stochastic, section.second_order
            )

    def analyse(self, findings: Findings, outputs: Outputs) -> None:
        findings.add(self.name, self.sample, self.methods, outputs)
        if self.emulation:
            self.emulation.add(findings, self.name, self.emulated, outputs)

    def scalar_outputs(self, names: list[str]) -> Outputs:
        values = np.full((self.points * self.replicates, len(names)), np.nan)
        values[self._slots.to_numpy()] = self._values.reindex(columns=names).to_numpy(float, na_value=np.nan)
        runs = values.reshape(self.points, self.replicates, -1)
        return Outputs(names, np.full(len(names), np.nan), runs, list(range(len(names))))

    def series_output(self, name: str, judged_time: float) -> Outputs:
        times, values, note = read_series(self.series, name, self._slots, self.points * self.replicates)
        if not len(times):
            times, values = np.array([judged_time]), np.full((len(values), 1), np.nan)
        judged = _most_varied(values) if np.isnan(judged_time) else int(np.abs(times - judged_time).argmin())
        runs = values.reshape(self.points, self.replicates, -1)
        return Outputs([name] * len(times), times, runs, [judged], note)


def _pool(section: Sensitivity, seed: int) -> list[Variable]:
    larger = section.model_copy(update={"samples": section.samples.model_copy(update={"lhs": _POOL})})
    values = DESIGNS["lhs"].draw(larger, seed).values
    return [drawn(name, pd.Series(values[name]), each) for name, each in section.inputs.items()]


def _most_varied(values: np.ndarray) -> int:
    """The time with most to explain, among those that nearly all runs reach; the last of equals."""
    counts = np.isfinite(values).sum(axis=0)
    spread = np.full(len(counts), -1.0)
    for column in np.flatnonzero((counts >= 0.9 * counts.max()) & (counts > 0)):
        spread[column] = values[np.isfinite(values[:, column]), column].std()
    return int(np.flatnonzero(spread >= spread.max() - 1e-6 * abs(spread.max()))[-1])


def _chosen_outputs(wanted: list[str], designs: list[_Design]) -> tuple[list[str], list[str]]:
    """The scalars and the series to analyse."""
    scalars = list(dict.fromkeys(str(name) for design in designs for name in design.scalars))
    if wanted and set(wanted) <= set(scalars):
        return wanted, []
    found = dict.fromkeys(name for design in designs for name in series_names(design.series))
    series = [name for name in found if name not in scalars]
    for name in wanted:
        if name not in scalars + series:
            hint = suggestion(name, scalars + series)
            raise EpisensError(f"sensitivity.outputs: no run gave an output called {name}{hint}")
    if not scalars + series:
        raise EpisensError("sensitivity: no run gave an output, so there is nothing to analyse")
    wanted = wanted or scalars + series
    return [name for name in wanted if name in scalars], [name for name in wanted if name in series]


def analyse_study(study: Study, folder: Path, seed: int, fit: str | None = None) -> Analysis:
    """Indices and diagnostics from `runs/` and `series/` under `folder`; from one fit's runs, if they have several."""
    section = study.sensitivity
    if section is None:
        raise EpisensError("the study has no sensitivity section")
    parts = [_decompose(study, section, folder, seed, fit)] if section.designs else []
    if study.decision:
        indices, summary = analyse_decision(study, folder, seed)
        parts.append(Analysis(indices, {"decision": summary}))
    diagnostics = {key: value for part in parts for key, value in part.diagnostics.items()}
    indices = pd.concat([part.indices for part in parts], ignore_index=True)
    return Analysis(indices, {"verdicts": [], "convergence": []} | diagnostics)


def _decompose(study: Study, section: Sensitivity, folder: Path, seed: int, fit: str | None) -> Analysis:
    designs = [
        _Design(name, study, section, folder, seed, fit) for name in DESIGNS if name in section.designs
    ]
    if designs[0].replicates > 1:
        designs[0].methods.append("noise")
    scalars, series = _chosen_outputs(section.outputs, designs)

    findings = Findings()
    judged = dict.fromkeys(section.outputs or scalars + series, np.nan)
    for design in designs:
        if scalars:
            design.analyse(findings, design.scalar_outputs(scalars))
        for name in series:
            outputs = design.series_output(name, judged[name])
            if np.isnan(judged[name]):
                judged[name] = outputs.times[outputs.judged[0]]
            design.analyse(findings, outputs)
            del outputs  # before the next series is read

    replicates = designs[0].replicates if designs[0].stochastic else None
    checks = designs[0].emulation.checks if designs[0].emulation else {}
    verdicts = [
        with_emulator(judge(name, time, findings.evidence[name], replicates), checks.get(name))
        for name, time in judged.items()
    ]
    indices = findings.indices([*section.methods, "noise"], list(judged))
    diagnostics = {"verdicts": verdicts, "convergence": findings.convergence}
    return Analysis(indices, diagnostics | ({"emulators": list(checks.values())} if checks else {}))
