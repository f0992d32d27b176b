"""The process from which local plans and jobs are forked. warm.py is their side of it."""

import fcntl
import gc
import json
import os
import select
import signal
import socket
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

from episens.execution.processes import kill_descendants
from episens.workflow.warm import LARGEST_REQUEST

_ON_INTERRUPT = signal.getsignal(signal.SIGINT)
# In pieces, between which a request can be answered.
_TABLES = ["pyarrow.compute", "pyarrow.parquet", "pandas"]
_DRAWING = [
    "scipy.special",
    "scipy.linalg",
    "scipy.sparse",
    "scipy.optimize",
    "scipy.interpolate",
    "scipy.stats",
]
_FIGURES = ["jinja2", "matplotlib", "matplotlib.axes", "matplotlib.figure", "matplotlib.backends.backend_svg"]


def _needed(stage: str, design: str = "") -> list[str]:
    if stage == "plan":
        return _TABLES
    libraries = _DRAWING * (stage == "sample" and design != "scenarios") + _FIGURES * (stage == "report")
    return [*_TABLES, *libraries, f"episens.workflow.stages.{stage}"]


def _load(module: str) -> None:
    with suppress(Exception):  # the job will meet the same error, and report it
        import_module(module)


def _become_job(
    connection: socket.socket, outputs: list[int], folder: str, environment: dict[str, str]
) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, _ON_INTERRUPT)
    # The next event on the connection is its closing, and the SIGIO that this raises ends the job.
    signal.signal(signal.SIGIO, _end)
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([connection], [], [], 0)[0]:
        os._exit(1)
    for source, target in zip([os.open(os.devnull, os.O_RDONLY), *outputs], (0, 1, 2), strict=True):
        os.dup2(source, target)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    gc.freeze()  # the collector would otherwise copy every page of the libraries
    gc.enable()


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _end(*_: object) -> None:
    with suppress(ChildProcessError):  # which says that no child is left
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
        kill_descendants()
        _reap(0)
    os._exit(0)  # unloading the libraries would only keep the user waiting


def serve(listener: socket.socket, work: Callable[[list[str]], int]) -> None:
    """Do jobs until standard input closes, which it does when the workflow ends in any way.

    A line there names a stage that is to come, whose libraries are loaded while no request waits.
    """
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C ends the jobs, and the workflow then ends this
    signal.signal(signal.SIGTERM, _end)
    from episens.workflow.planning.request import prepare

    prepare()
    coming = deque(_needed("plan"))
    while True:
        ready = select.select([listener.fileno(), 0], [], [], 0 if coming else None)[0]
        if 0 in ready:
            if not (notices := os.read(0, 1 << 16)):
                _end()
            for line in notices.decode().splitlines():
                coming += _needed(*line.split())
        elif not ready:
            _load(coming.popleft())
        else:
            _answer(listener, work)
            _reap(os.WNOHANG)


def _answer(listener: socket.socket, work: Callable[[list[str]], int]) -> None:
    with listener.accept()[0] as connection:
        request, outputs, _, _ = socket.recv_fds(connection, LARGEST_REQUEST, 2)
        if not request:
            return
        arguments, folder, environment = json.loads(request)
        for module in _needed(arguments[0], *arguments[2:3]):
            _load(module)
        if os.fork() == 0:
            try:
                listener.close()
                _become_job(connection, outputs, folder, environment)
                sys.argv[1:] = arguments
                status = work(arguments)
                sys.stdout.flush()
                signal.signal(signal.SIGIO, signal.SIG_DFL)
                connection.send(bytes([status]))
            except KeyboardInterrupt:
                signal.signal(signal.SIGIO, signal.SIG_DFL)
                connection.send(bytes([130]))
            except Exception:
                sys.excepthook(*sys.exc_info())
            finally:
                os._exit(0)
        for descriptor in outputs:
            os.close(descriptor)
