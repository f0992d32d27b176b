"""Child processes: working in one, ending them, and saying how one ended."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from episens.errors import EpisensError

T = TypeVar("T")

LOADING_VARIABLE = "EPISENS_LOADING"  # set while a model's module is imported

_FROM_OUTSIDE = (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGHUP)
_GRACE_SECONDS = 0.5
_WINDING_UP_SECONDS = 30


def apart(work: Callable[[], T]) -> T:
    """Do `work`, which loads a model, in a child. A process that has used OpenMP cannot fork a worker."""
    reading, writing = os.pipe()
    sys.stdout.flush()
    if not (pid := os.fork()):
        status = 1
        try:
            try:
                answer: Any = work()
            except (EpisensError, OSError) as error:
                answer = error
            with os.fdopen(writing, "wb", closefd=False) as sink:
                pickle.dump(answer, sink)
            status = 0
        except Exception:
            traceback.print_exc()
        finally:
            with suppress(Exception):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(status)
    os.close(writing)
    with os.fdopen(reading, "rb") as source, suppress(EOFError, pickle.UnpicklingError):
        answer = pickle.load(source)  # not to the pipe's end, which a process of the model's may hold open
        os.waitpid(pid, 0)
        if isinstance(answer, Exception):
            raise answer
        return answer
    ending = describe_exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    raise EpisensError(f"the process that loads the model {ending}")


def _kill(pid: int, itself: bool) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in [root] * itself + root.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def kill_tree(pid: int) -> None:
    """Kill a child and its descendants. They share our process group, so that Ctrl-C reaches them."""
    _kill(pid, itself=True)


def kill_descendants() -> None:
    _kill(os.getpid(), itself=False)


def interrupt_after(parent: int) -> None:
    """When the process `parent` is gone, end our own work as Ctrl-C would."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)
        kill_descendants()
        time.sleep(
            _WINDING_UP_SECONDS
        )  # Snakemake can hang if it is interrupted while it is already stopping
        os._exit(130)

    threading.Thread(target=watch, daemon=True).start()


def describe_exit(code: int) -> str:
    """How a process ended, for the record of a failed run.

    A scheduler that cancels a job signals its processes one by one. After such a signal this waits for
    ours to arrive, so that the cancellation is not recorded as the model's failure.
    """
    if -code in _FROM_OUTSIDE or code - 128 in _FROM_OUTSIDE:
        time.sleep(_GRACE_SECONDS)
    if code >= 0:
        return f"exited with status {code}"
    hint = ", perhaps for lack of memory" if code == -signal.SIGKILL else ""
    return f"was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
