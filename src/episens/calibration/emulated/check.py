"""Whether the model bears out the emulator's answer, from runs that the emulator has not seen.

Those runs are drawn from the emulated posterior, so the ratios of the real likelihood to the emulated one are
importance weights towards the real posterior. By the Cauchy-Schwarz inequality, weighting moves no mean by more
SDs than the weights' coefficient of variation. A stochastic model's loss is random, so there the test is whether
each real loss ranks among the emulator's own at that point as chance would have it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import ks_1samp, uniform

from episens.calibration.emulated.problem import Problem, Wave
from episens.calibration.emulated.standin import StandIn
from episens.calibration.emulated.waves import parts

MOST_SHIFT = 0.3
_SURPRISE, _FIT_ERROR = 3.0, 1.0  # in log-likelihood
_UNLIKELY = 0.01
_SCATTERS = 100


def _plain(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _shift(real: np.ndarray, emulated: np.ndarray) -> float:
    ratios = np.where(np.isfinite(emulated), real - emulated.clip(min=-1e300), -np.inf)
    if not np.isfinite(ratios).any():
        return np.inf
    weights = np.exp(ratios - ratios.max())
    return float(weights.std() / weights.mean())


def check(
    problem: Problem, standin: StandIn, learnt: Wave, unseen: Wave, best: Mapping[str, Any], loss: float
) -> dict[str, Any]:
    """`loss` is the model's own at the `best` fit. docs/slow-models.md explains each finding."""
    fit = problem.columns([best])
    claimed = problem.losses(standin(problem.inputs(fit)), fit)[0]
    runs, first = Wave.joining([learnt, unseen]), len(learnt.predictions)
    answer, outlying, _ = (slice(first + p.start, first + p.stop) for p in parts(len(unseen.predictions)))
    inputs, real = problem.inputs(runs.values), problem.losses(runs.predictions, runs.values)
    emulated = problem.losses(standin(inputs), runs.values)
    if problem.stochastic:
        rng = np.random.default_rng(0)
        own = {name: column[answer] for name, column in runs.values.items()}
        scattered = np.array([problem.losses(standin(inputs[answer], rng), own) for _ in range(_SCATTERS)])
        below, ties = (scattered < real[answer]).sum(axis=0), (scattered == real[answer]).sum(axis=0)
        test = ks_1samp((below + (ties + 1) * rng.random(len(below))) / (_SCATTERS + 1), uniform.cdf)
        emulated[answer] = np.median(scattered, axis=0)
        found: dict[str, Any] = {"gap": float(test.statistic), "agrees": bool(test.pvalue > _UNLIKELY)}
        found |= {"overlooked": 0, "false_matches": 0, "fit_agrees": True}
    else:
        score = problem.scorer(standin.training.losses.min())
        scores, guesses = score(real), score(emulated)
        shift = _shift(scores[answer], guesses[answer])
        overlooked = (scores >= np.quantile(guesses[answer], 0.1, method="lower")) & (
            guesses + _SURPRISE < scores
        )
        overlooked[answer] = False
        found = {"shift": _plain(shift), "agrees": shift <= MOST_SHIFT, "overlooked": int(overlooked.sum())}
        found["false_matches"] = int((np.isfinite(scores) & (scores + _SURPRISE < guesses))[outlying].sum())
        found["fit_agrees"] = bool(np.ptp(score(np.array([loss, claimed]))) < _FIT_ERROR)
    return found | {
        "good": found["agrees"] and found["fit_agrees"] and not found["overlooked"] + found["false_matches"],
        "fit": {"actual": _plain(loss), "predicted": _plain(claimed)},
        "failed": int(np.isnan(runs.predictions[answer]).any(axis=1).sum()),
        "actual": list(map(_plain, real[answer])),
        "predicted": list(map(_plain, emulated[answer])),
    }
