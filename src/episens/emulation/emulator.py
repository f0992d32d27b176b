"""Emulators of some outputs, with their errors measured on runs that they have not seen."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from episens.emulation.process import Process
from episens.emulation.tuning import MOST_ROWS, Kernel, retune, tune

MOST_RUNS = 8192
_FOLDS = 4
_ENOUGH_HELD_OUT = 100


@dataclass(frozen=True)
class Tuned:
    """A kernel, with kernels that were tuned without some of the runs, to predict those."""

    kernel: Kernel
    blind: list[tuple[Kernel, np.ndarray]]

    @classmethod
    def to(cls, x: np.ndarray, y: np.ndarray) -> "Tuned":
        """Rows where `y` is NaN are passed over."""
        rows = np.flatnonzero(np.isfinite(y))
        kernel = tune(x[rows], y[rows])
        if len(rows) >= MOST_ROWS + _ENOUGH_HELD_OUT:
            return cls(kernel, [(kernel, ~np.isin(np.arange(len(y)), rows[:MOST_ROWS]))])
        folds = [np.arange(len(y)) % _FOLDS == fold for fold in range(_FOLDS)]
        kept = [rows[~fold[rows]] for fold in folds]
        return cls(kernel, [(retune(kernel, x[k], y[k]), fold) for k, fold in zip(kept, folds, strict=True)])

    def take(self, rows: np.ndarray) -> "Tuned":
        return Tuned(self.kernel, [(kernel, unseen[rows]) for kernel, unseen in self.blind])


class Emulator:
    """The columns of `y`, each of mean 0, as functions of the rows of `x`. They share one kernel."""

    def __init__(self, tuned: Tuned, x: np.ndarray, y: np.ndarray, elsewhere: np.ndarray) -> None:
        self.process = Process(tuned.kernel, x, elsewhere)
        self.weights = self.process.mean(y)
        errors, expected = self.process.left_out(y)
        self.held_out = np.logical_or.reduce([unseen for _, unseen in tuned.blind])
        """The runs that played no part in tuning the kernel that predicts them."""
        if not self.held_out.any():  # every run that the kernel did not see lacks these outputs
            self.held_out = ~self.held_out
        for kernel, unseen in tuned.blind:
            if kernel is not tuned.kernel:
                errors[unseen] = Process(kernel, x, x[:0]).left_out(y)[0][unseen]
        self.errors = errors[self.held_out]
        """Each of those less its prediction from the other runs."""
        self.variance = (self.errors**2).mean(axis=0) / expected[self.held_out].mean()
        """The process's variance for each column: that at which it expects errors as large as those."""

    def take(self, columns: np.ndarray) -> "Emulator":
        part = copy(self)
        part.weights, part.errors = self.weights[:, columns], self.errors[:, columns]
        part.variance = self.variance[columns]
        return part
