"""Several searches side by side, so that their runs reach the model in one batch.

SciPy's optimisers call their objective, so each search lives in a thread that waits for its answers.
A search sees only its own results, and so ends where it would have alone.
"""

from collections.abc import Callable, Mapping, Sequence
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from episens.calibration.optimise import Residuals

T = TypeVar("T")
_DONE = object()


class _Suspended:
    def __init__(self, search: Callable[[Residuals], Any]) -> None:
        self.messages: SimpleQueue[Any] = SimpleQueue()
        self.answers: SimpleQueue[np.ndarray] = SimpleQueue()
        Thread(target=self._run, args=(search,), daemon=True).start()

    def _ask(self, sets: Sequence[Mapping[str, Any]]) -> np.ndarray:
        self.messages.put(sets)
        return self.answers.get()

    def _run(self, search: Callable[[Residuals], Any]) -> None:
        try:
            self.result = search(self._ask)
            self.messages.put(_DONE)
        except Exception as error:
            self.messages.put(error)


def in_lockstep(searches: Sequence[Callable[[Residuals], T]], residuals: Residuals) -> list[T]:
    threads = [_Suspended(search) for search in searches]
    fits: dict[_Suspended, T] = {}
    while len(fits) < len(threads):
        asking = {}
        for thread in (thread for thread in threads if thread not in fits):
            message = thread.messages.get()
            if isinstance(message, Exception):
                raise message
            if message is _DONE:
                fits[thread] = thread.result
            else:
                asking[thread] = message
        if asking:
            rows = residuals([values for sets in asking.values() for values in sets])
            ends = np.cumsum([len(sets) for sets in asking.values()])
            for thread, answer in zip(asking, np.split(rows, ends[:-1]), strict=True):
                thread.answers.put(answer)
    return [fits[thread] for thread in threads]
