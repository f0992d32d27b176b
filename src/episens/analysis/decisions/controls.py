"""Control variates: the part of an output that is known to average to nothing, given some of the inputs.

Taking it away leaves the mean given those inputs as it is, and makes it far easier to see.
"""

from collections.abc import Collection, Sequence

import numpy as np

from episens.analysis.decisions.smoothing import straight
from episens.analysis.variables import Variable

_MOST_ROWS, _MOST_TERMS, _ROWS_PER_TERM = 16_384, 600, 4


class Controls:
    """A quadratic in all inputs, or a plane if rows are few. `links` are the sets of inputs that are dependent."""

    def __init__(
        self, inputs: Sequence[Variable], links: Sequence[Collection[str]], outputs: np.ndarray
    ) -> None:
        parts = [straight(variable) for variable in inputs]
        home = {name: at for at, link in enumerate(links) for name in link}
        self._link = {v.name: home.get(v.name, len(links) + at) for at, v in enumerate(inputs)}
        self._links = np.repeat(list(self._link.values()), [part.shape[1] for part in parts])
        self._x = np.hstack(parts)
        x, width = self._x[:_MOST_ROWS], self._x.shape[1]
        room = min(_MOST_TERMS, len(x) // _ROWS_PER_TERM)
        self._slopes = np.zeros((width, outputs.shape[1]))
        self._products = np.zeros((outputs.shape[1], width, width))
        self.terms = 0
        if width > room or len(set(self._links)) < 2:
            return
        plane = np.column_stack([np.ones(len(x)), x])
        slopes = np.linalg.lstsq(plane, outputs[: len(x)])[0][1:]
        # The inputs with the steepest slopes get the products for which there is room.
        count = int(np.sqrt(2 * (room - width) + 0.25) - 0.5)
        steep = np.argsort(-np.abs(slopes).max(axis=1), kind="stable")[:count]
        i, j = (steep[at] for at in np.triu_indices(len(steep)))
        weights = np.linalg.lstsq(np.column_stack([plane, x[:, i] * x[:, j]]), outputs[: len(x)], 1e-8)[0][1:]
        self._slopes, self._products[:, i, j], self.terms = weights[:width], weights[width:].T, len(weights)

    def beside(self, names: Collection[str]) -> np.ndarray:
        """The terms whose mean does not depend on the named inputs, summed and centred."""
        free = ~np.isin(self._links, [self._link[name] for name in names])
        either = free[:, None] | free
        products = [((self._x @ (weights * either)) * self._x).sum(axis=1) for weights in self._products]
        total = self._x @ (self._slopes * free[:, None]) + np.column_stack(products)
        return total - total.mean(axis=0)
