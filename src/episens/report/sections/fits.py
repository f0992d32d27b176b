"""What the calibration found, in sentences."""

import math
from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from episens.calibration.optima import good_limit, poor_limit
from episens.report.blocks import Text
from episens.report.reading.data import fit_values, loss_of, observed
from episens.report.reading.estimates import estimate
from episens.report.reading.stored import Stored
from episens.report.wording import count, fixed, joined, listing, literal, number, sentence

_SE_IN_INTERVAL = 2 * 1.959963984540054


class Fits:
    """The fits and compared sets, best first, and the data that they were judged by."""

    def __init__(self, source: Stored) -> None:
        section, table, targets = source.study.calibration, source.results.fits, source.results.targets
        assert section is not None and table is not None and targets is not None
        self.source, self.section = source, section
        self.table = table.set_index("name")
        self.best: str = source.calibration["best"]
        self.baseline: str = source.calibration["baseline"]
        self.starts = source.starts
        self.compared = [name for name in self.table.index if name in section.named]
        self.finished = [name for name in self.starts if math.isfinite(self.loss(name))]
        self.optima: list[list[str]] = source.calibration["optima"]
        self.distinct = [name for name in self.finished if name not in source.repeats]
        self.on_bound: dict[str, dict[str, str]] = source.calibration["on_bound"]
        implied = (targets["high"] - targets["low"]) / _SE_IN_INTERVAL
        self.error_name = f"a root-mean-square {'relative ' if section.loss == 'relative' else ''}error"
        self.targets = targets.assign(se=targets["se"].fillna(implied)).reset_index(drop=True)
        self.named = list(dict.fromkeys([self.best, *self.compared]))
        self.observed = observed(source)
        self._loss, self.likelihood = loss_of(self.observed), section.likelihood
        self._predicted = np.full((len(self.named), len(targets)), np.nan)
        for group in self.observed:
            self._predicted[:, group.rows.index] = group.predictions(self.named)
        given = [fit_values(source, name) for name in self.named]
        self._values = {key: [values[key] for values in given] for key in section.nuisance}
        self.modelled = pd.DataFrame(self._loss.expected(self._predicted, self._values).T, columns=self.named)
        """What each named set expects of each target, in the data's unit."""

    def loss(self, name: str) -> float:
        return float(self.table["loss"][name])

    def loss_text(self, name: str) -> str:
        """Log-likelihoods are compared by their differences, so they keep their decimals."""
        loss = self.loss(name)
        return fixed(loss, 2) if self.likelihood and abs(loss) < 1e6 else number(loss)

    def misses(self, name: str) -> pd.Series:
        """Deviance residuals, or else model minus data in standard errors; NaN where a target has none."""
        if self.likelihood:
            residuals = self._loss.residuals(self._predicted, self._values)
            return pd.Series(residuals[self.named.index(name), : len(self.targets)])
        return (self.modelled[name] - self.targets["value"]) / self.targets["se"].where(lambda se: se > 0)

    def error(self, name: str) -> str:
        """The root-mean-square error that a loss stands for."""
        root = math.sqrt(self.loss(name))
        if self.section.loss == "relative":
            return f"{number(100 * root, 2)}%"
        if self.section.loss == "gaussian":
            return f"{number(root, 2)} standard errors"
        units = {group.unit for group in self.observed}
        unit = units.pop()
        return number(root, 2) if units else joined(number(root * unit.scale, 2), unit.step)

    def about_as_good(self, name: str) -> bool:
        return self.loss(name) <= good_limit(self._loss, self.loss(self.best), len(self.section.parameters))

    def much_worse(self, name: str) -> bool:
        return self.loss(name) > poor_limit(self._loss, self.loss(self.best), len(self.section.parameters))

    def label(self, name: str) -> str:
        return fit_label(self.source, name)


def fit_label(source: Stored, name: str) -> str:
    roles = [role for role in ("best", "baseline") if source.calibration[role] == name]
    return joined(source.labels.case(name), f"({', '.join(roles)})" if roles else "")


def fit_findings(fits: Fits, outputs: list[str]) -> list[Text]:
    return [
        Text(
            "", "Calibration", points=[_quality(fits), _optima(fits), _bounds(fits), *_spread(fits, outputs)]
        ),
        *_scatter(fits),
        *_baseline(fits),
        *(
            Text(sentence(text), "Calibration", "caution")
            for text in fits.source.calibration.get("warnings", [])
        ),
    ]


def fit_in_brief(fits: Fits) -> str:
    if fits.likelihood:
        error = f"a negative log-likelihood of {fits.loss_text(fits.best)}"
    else:
        error = f"{fits.error_name} of {fits.error(fits.best)}"
    return f"The best fit has {error}. {_optima(fits)}"


def _scatter(fits: Fits) -> list[Text]:
    """A caution if the deviance is over twice its degrees of freedom, and further above them than chance allows."""
    freedom = len(fits.targets) - len(fits.section.parameters)
    deviance = float((fits.misses(fits.best) ** 2).sum())
    if not fits.likelihood or freedom < 1 or deviance < 2 * freedom or chdtrc(freedom, deviance) > 0.001:
        return []
    # An SD that is fitted makes the deviance the number of targets, whatever the freedom left.
    if deviance < 1.5 * len(fits.targets):
        return []
    text = (
        f"The data lie further from the best fit than their likelihood allows: the deviance is {number(deviance)}, "
        f"where about {freedom:,} is expected. Intervals from it would be too narrow. Mend the model, or calibrate "
        "the scatter: an sd, or the dispersion of a negative_binomial."
    )
    return [Text(text, "Calibration", "caution")]


def _quality(fits: Fits) -> str:
    if fits.likelihood:
        within = int((fits.misses(fits.best).abs() <= 2).sum())
        return (
            f"The best fit, {fits.best}, has a negative log-likelihood of {fits.loss_text(fits.best)}. "
            f"Its deviance residuals are within ±2 at {within:,} of the {count(len(fits.targets), 'target')}."
        )
    text = (
        f"The best fit, {fits.best}, has a loss of {number(fits.loss(fits.best))}, "
        f"{fits.error_name} of {fits.error(fits.best)}."
    )
    misses = fits.misses(fits.best).dropna().abs()
    if misses.empty:
        return text
    which = "" if len(misses) == len(fits.targets) else " that have one"
    within = int((misses <= 2).sum())
    return (
        f"{text} It is within two standard errors of {within:,} of the {count(len(misses), 'target')}{which}."
    )


def _optima(fits: Fits) -> str:
    failed = len(fits.starts) - len(fits.finished)
    if not fits.section.optimises:
        return "It is the best of the sampler's draws, and was not optimised."
    if len(fits.starts) == 1:
        return "There was one start, so a better optimum may lie elsewhere."
    reached = count(len(fits.optima), "distinct optimum", "distinct optima")
    together = len(fits.optima[0]) if len(fits.optima) > 1 else 0
    stopped = sum(not fits.table["converged"][name] for name in fits.finished)
    return joined(
        f"The {count(len(fits.finished), 'start')}{' that finished' if failed else ''} reached {reached}"
        + (f"; {together:,} ended at the best." if together else "."),
        f"{count(failed, 'start')} failed." if failed else "",
        f"{count(stopped, 'start')} stopped before converging." if stopped else "",
    )


def _bounds(fits: Fits) -> str:
    sides = {"low": "lower", "high": "upper"}
    best = fits.on_bound.get(fits.best, {})
    others = Counter(
        parameter
        for name in fits.distinct
        for parameter in fits.on_bound.get(name, {})
        if parameter not in best
    )
    if not best and not others:
        return "No parameter sits on a bound."
    own = [
        f"{name} ({sides[side]}, {literal(float(fits.table[name][fits.best]))})"
        for name, side in best.items()
    ]
    rest = [f"{name} ({count(n, 'optimum', 'optima')})" for name, n in others.most_common()]
    return joined(
        f"On a bound in the best fit: {listing(own) or 'none'}.",
        f"On a bound only in other fits: {listing(rest)}." if rest else "",
    )


def _spread(fits: Fits, outputs: list[str]) -> list[str]:
    """How far the fits' projections differ, and how far those of the good fits do."""
    if len(fits.distinct) < 2:
        return []
    labels, sentences = fits.source.labels, []
    section = fits.source.study.calibration
    under = f" in the scenario “{labels.case(section.scenario)}”" if section and section.scenario else ""
    close = [name for name in fits.distinct if fits.about_as_good(name)]
    for output in outputs:
        summary, time = estimate(fits.source, "fits", output, fits.distinct)
        means, unit = summary["mean"].where(summary["runs"] == summary["total"]), labels.unit(output)
        if means.isna().all():
            continue
        text = f"{labels.title(output, time)}{under}: the {len(means):,} optima give "
        text += unit.span(means.min(), means.max())
        if len(close) < len(means) and means[close].notna().any():
            whose = "the best" if len(close) == 1 else f"the {len(close)} that fit about as well as the best"
            text += f" ({unit.span(means[close].min(), means[close].max())} in {whose})"
        if means.isna().any():
            text += f", leaving out {count(int(means.isna().sum()), 'fit')} with runs that have no value"
        sentences.append(f"{text}.")
    return sentences


def _baseline(fits: Fits) -> list[Text]:
    if fits.baseline == fits.best or math.isnan(fits.loss(fits.baseline)):
        return []
    errors = f"{fits.loss_text(fits.baseline)} against {fits.loss_text(fits.best)}"
    if math.isinf(fits.loss(fits.baseline)):
        errors = "an infinite loss"
    elif fits.likelihood:
        errors = f"a negative log-likelihood of {errors}"
    else:
        errors = f"{fits.error_name} of {fits.error(fits.baseline)} against {fits.error(fits.best)} (loss {errors})"
    if not fits.much_worse(fits.baseline):
        text = f"The study starts from the set “{fits.baseline}”, not the best fit. That set has {errors}."
        return [Text(text, "Baseline")]
    text = (
        f"The set “{fits.baseline}” fits the data much worse than the best fit, with {errors}. "
        "Scenarios and sensitivity start from it; “baseline: best” starts them from the best fit."
    )
    return [Text(text, "Baseline", "caution")]
