"""Fit emulators to a sample's outputs, and apply to them the methods that take one."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from episens.analysis.emulated.inputs import Inputs
from episens.analysis.emulated.sample import Emulated, Surrogate
from episens.analysis.engine import Findings, Outputs
from episens.analysis.evidence import Estimates, Evidence, joined
from episens.analysis.numerics.arithmetic import is_constant, standardise
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.analysis.verdict.emulator import ENOUGH_EXPLAINED
from episens.emulation.emulator import MOST_RUNS, Emulator, Tuned

_LEAST_RUNS, _RUNS_A_FEATURE, _MOST_FEATURES = 16, 2, 100
# These bound the cost of a series, however long it is and however its runs end.
_MOST_TIMES, _KERNELS_A_SERIES, _MOST_PATTERNS = 200, 4, 10
_MOST_SHOWN = 300
_SLIGHT = 0.1  # the share of a series' greatest standard deviation below which a time hardly matters


class Emulation:
    """The emulators of one sample. `checks` has, for each judged output, how well its emulator predicts."""

    def __init__(
        self, sample: Sample, pool: Sequence[Variable] | None, stochastic: bool, pairs: bool
    ) -> None:
        self._sample = Emulated(
            **{key.name: getattr(sample, key.name) for key in fields(sample)}, pairs=pairs
        )
        self._stochastic = stochastic
        self._known = np.logical_and.reduce([np.isfinite(variable.values) for variable in sample.inputs])
        with threadpool_limits(1):
            self._inputs = Inputs(sample, pool)
        self.checks: dict[str, dict[str, Any]] = {}

    def add(self, findings: Findings, design: str, methods: Sequence[str], outputs: Outputs) -> None:
        """Each scalar has a kernel of its own. The times of a series share a few."""
        names = np.array(outputs.names)
        # Sums are in an order that depends on the number of threads, and so would the results be.
        with threadpool_limits(1):
            for name in dict.fromkeys(outputs.names):
                self._add_output(findings, design, methods, outputs, np.flatnonzero(names == name))

    def _add_output(
        self, findings: Findings, design: str, methods: Sequence[str], outputs: Outputs, columns: np.ndarray
    ) -> None:
        name, size = outputs.names[columns[0]], self._sample.size
        judged = next(column for column in columns if column in outputs.judged)
        kept = np.union1d(_evenly(columns, _MOST_TIMES), [judged])
        runs, at = outputs.runs[:, :, kept], int(np.searchsorted(kept, judged))
        values = np.where(self._known[:, None], runs.mean(axis=1), np.nan)
        groups = list(self._groups(values, at))
        if (shown := sum(len(own) for _, own, _ in groups)) < len(columns):
            outputs = replace(outputs, note=joined(outputs.note, f"at {shown} of the {len(columns):,} times"))
        explained, spreads = np.full((2, len(kept)), np.nan)
        for rows, own, fitted in groups:
            sample = replace(self._sample.take(rows), fitted=fitted)
            if isinstance(fitted, Surrogate):
                explained[own] = _explained(fitted.emulator, runs[rows][:MOST_RUNS][:, :, own])
                spreads[own] = standardise(values[rows][:, own])[1]
            lost = f"{size - sample.size:,} of {size:,} rows dropped for a failed run or a missing value"
            note = joined(outputs.note, f"{lost}, where the emulator guesses" if sample.size < size else "")
            for method in methods:
                found = Estimates(method, sample, values[rows][:, own], own == at)
                table = found.table([name] * len(own), outputs.times[kept[own]], note)
                sources = np.repeat([_source(share) for share in explained[own]], len(table) // len(own))
                defined = table["estimate"].notna()
                table.loc[defined, "note"] = list(map(joined, sources[defined], table["note"][defined]))
                findings.tables.append(table)
                if at in own:
                    evidence = Evidence(method, design, sample.size, size, found.readings(0))
                    findings.evidence.setdefault(name, []).append(evidence)
            if at in own and isinstance(fitted, Surrogate):
                self.checks[name] = self._check(fitted.emulator, values[rows, at], own.tolist().index(at))
        if name in self.checks:
            poor = (explained < ENOUGH_EXPLAINED) & (spreads >= _SLIGHT * np.nanmax(spreads))
            self.checks[name] |= {
                "output": name,
                "methods": list(methods),
                "explained": float(explained[at]),
                "less_noise": runs.shape[1] > 1,
                "poor_times": outputs.times[kept[poor & (kept != judged)]].tolist(),
            }

    def _check(self, emulator: Emulator, values: np.ndarray, column: int) -> dict[str, Any]:
        fitted = values[:MOST_RUNS]
        actual = fitted[emulator.held_out]
        predicted = actual - emulator.errors[:, column] * standardise(fitted[:, None])[1]
        return {
            "runs": len(fitted),
            "dropped": self._sample.size - len(values),
            "held_out": len(actual),
            "links": self._inputs.links,
            "links_inferred": self._inputs.sampled,
            "actual": actual[:_MOST_SHOWN].tolist(),
            "predicted": predicted[:_MOST_SHOWN].tolist(),
        }

    def _groups(
        self, values: np.ndarray, judged: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray, Surrogate | str]]:
        """Rows, the columns that have just those rows and share an emulator, and that emulator."""
        present = np.isfinite(values)
        reasons = np.array([self._obstacle(column[np.isfinite(column)]) for column in values.T])
        for reason in dict.fromkeys(reasons[reasons != ""].tolist()):
            for rows, columns in _patterns(present, np.flatnonzero(reasons == reason)):
                yield rows, columns, reason
        usable = np.flatnonzero(reasons == "")
        if not len(usable):
            return
        x = np.zeros((len(values), self._inputs.elsewhere.shape[1]))
        x[self._known] = self._inputs.of(self._sample.take(self._known))
        anchors = dict.fromkeys([judged] * (judged in usable) + _evenly(usable, _KERNELS_A_SERIES).tolist())
        kernels = [Tuned.to(x, _standardised(values[:, anchor])) for anchor in anchors]
        patterns = list(_patterns(present, usable))
        widest = max(range(len(patterns)), key=lambda number: len(patterns[number][1]))
        chosen = {widest, *_evenly(np.arange(len(patterns)), _MOST_PATTERNS)}
        for number, (rows, columns) in enumerate(patterns):
            if number not in chosen and judged not in columns:
                continue
            used = np.flatnonzero(rows)[:MOST_RUNS]
            y = standardise(values[used][:, columns])[0]
            rivals = [
                Emulator(tuned.take(used), x[used], y, self._inputs.elsewhere)
                for tuned in (kernels if number == widest else kernels[:1])
            ]
            best = np.argmin([(emulator.errors**2).mean(axis=0) for emulator in rivals], axis=0)
            for place in np.unique(best):
                yield rows, columns[best == place], self._surrogate(rivals[place].take(best == place))

    def _surrogate(self, emulator: Emulator) -> Surrogate:
        noise = np.minimum(
            emulator.process.kernel.noise * emulator.variance, (emulator.errors**2).mean(axis=0)
        )
        most = noise * (1 + 1.96 * np.sqrt(2 / len(emulator.errors)))  # it is itself estimated
        unexplained = most.clip(max=1) * (not self._stochastic)
        return Surrogate(self._inputs, emulator, unexplained, self._sample.seed, self._sample.resamples)

    def _obstacle(self, values: np.ndarray) -> str:
        """Why these values of an output cannot be emulated, if they cannot."""
        if not self._inputs.names:
            return "no input varies"
        features = self._inputs.elsewhere.shape[1]
        if features > _MOST_FEATURES:
            return (
                f"an emulator takes at most {_MOST_FEATURES} inputs and categories, not {features:,}; "
                "screen them with morris or prcc"
            )
        if len(values) < (least := max(_LEAST_RUNS, _RUNS_A_FEATURE * features)):
            return f"too few rows: {len(values)}, where an emulator needs {least}"
        return "the output is constant" if is_constant(values[:MOST_RUNS]) else ""


def _evenly(items: np.ndarray, most: int) -> np.ndarray:
    """The middles of `most` equal parts, or all the items if they are no more."""
    return items if len(items) <= most else items[((np.arange(most) + 0.5) * len(items) / most).astype(int)]


def _patterns(present: np.ndarray, columns: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows, with the columns that have a value in just those."""
    found: dict[bytes, list[int]] = {}
    for column in columns:
        found.setdefault(present[:, column].tobytes(), []).append(column)
    return ((present[:, own[0]], np.array(own)) for own in found.values())


def _standardised(values: np.ndarray) -> np.ndarray:
    result, known = values.copy(), np.isfinite(values)
    result[known] = standardise(values[known, None])[0][:, 0]
    return result


def _explained(emulator: Emulator, runs: np.ndarray) -> np.ndarray:
    """The share of the variance that held-out runs bear out, less the noise that replicates show in their means."""
    means, replicates = runs.mean(axis=1), runs.shape[1]
    scaled = ((runs - means[:, None]) / standardise(means)[1])[emulator.held_out]
    noise = (scaled**2).mean(axis=(0, 1)) / max(replicates - 1, 1)
    # Where noise is nearly everything, what is left of the variance is too uncertain to divide by.
    noise = np.where(noise < ENOUGH_EXPLAINED, noise, 0)
    return (1 - ((emulator.errors**2).mean(axis=0) - noise) / (1 - noise)).clip(0, 1)


def _source(explained: float) -> str:
    poor = f" that explains only {explained:.0%} of the variance" if explained < ENOUGH_EXPLAINED else ""
    return f"from an emulator{poor}"
