"""A live line for each study on a terminal, and a plain line for each stage anywhere else."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from episens.workflow.display.progress import Progress, Task

_LIVE_SECONDS, _FIRST_NEWS_SECONDS, _NEWS_SECONDS = 0.2, 120, 600
_NARROW = 100


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


class Screen:
    """`slots` is how many jobs can run at once. Jobs start and stop in Snakemake's threads, hence the lock."""

    def __init__(self) -> None:
        self._stream: TextIO = sys.stderr
        self._studies: list[Progress] = []
        self._slots = 1
        self._live: Any = None
        self._lock = threading.RLock()

    def say(self, text: str) -> None:
        with suppress(OSError):  # a closed pipe must not stop the study
            if live := self._live:
                live.console.out(printable(text), highlight=False)
            else:
                print(printable(text), file=self._stream, flush=True)

    def follow(self, studies: list[Progress], slots: int) -> None:
        with self._lock:
            self._studies, self._slots = studies, slots

    def start(self, study: Progress, task: Task) -> None:
        with self._lock:
            study.start(task, time.monotonic())

    def stop(self, study: Progress, task: Task, finished: bool) -> None:
        with self._lock:
            outcome = study.stop(task, time.monotonic(), finished)
        if outcome and not self._is_terminal:
            self.say(f"{study.name}: {outcome}")

    @property
    def _is_terminal(self) -> bool:
        return self._stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")

    def _rows(self) -> list[tuple[str, float, str, str]]:
        with self._lock:
            now, working = time.monotonic(), sum(not study.finished for study in self._studies)
            for study in self._studies:
                study.read(now)
            slots = self._slots / max(1, working)
            return [
                (printable(study.name), study.fraction, study.text(), study.time_left(slots, now))
                for study in self._studies
            ]

    def _draw(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Column, Table
        from rich.text import Text

        if not self._live:
            live = Live(
                console=Console(file=self._stream), auto_refresh=False, transient=True, redirect_stdout=False
            )
            live.start()
            self._live = live
        table = Table.grid(
            *(Column(no_wrap=True, ratio=ratio) for ratio in (None, None, 1, None)),
            padding=(0, 2),
            expand=True,
        )
        table.width = min(self._live.console.width - 3, 120)  # a ^C that wrapped would strand a line
        for name, fraction, text, left in self._rows():
            bar = ProgressBar(1, fraction, width=10 if self._live.console.width < _NARROW else 24)
            table.add_row(Text(name, "bold"), bar, Text(text), Text(left))
        self._live.update(table, refresh=True)

    def _tell(self) -> None:
        for name, fraction, text, left in self._rows():
            if fraction < 1:
                self.say(f"{name}: {', '.join(filter(None, [text, left]))}")

    def _refresh(self, ended: threading.Event) -> None:
        wait = _LIVE_SECONDS if self._is_terminal else _FIRST_NEWS_SECONDS
        with suppress(OSError):
            while not ended.wait(wait):
                if not self._is_terminal:
                    self._tell()
                    wait = _NEWS_SECONDS
                elif self._studies:
                    self._draw()

    @contextmanager
    def showing(self) -> Iterator[None]:
        ended = threading.Event()
        (thread := threading.Thread(target=self._refresh, args=(ended,), daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            if live := self._live:
                self._live = None
                with suppress(OSError):
                    live.stop()
