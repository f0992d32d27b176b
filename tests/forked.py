"""The commands without the wait for their imports, which take longer than a small study does.

One process loads the libraries and does nothing else. Each command is a fork of it, and so are the Snakemake and
the job server that the command starts, with the same arguments, parents and process group as they would have had.
They share one hash seed and hide a missing import, so some tests start the installed command afresh.
"""

import atexit
import functools
import gc
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from itertools import pairwise

from episens.workflow.children import PYTHON
from episens.workflow.warm import LARGEST_REQUEST, ONE_THREAD

LONGEST_SECONDS = 900
_LIBRARIES = ["snakemake.cli", "scipy.stats", "matplotlib.figure", "matplotlib.backends.backend_svg"]


@functools.cache
def _parent():
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", __file__], stdin=theirs, env=os.environ | ONE_THREAD
        )
    atexit.register(process.wait)
    atexit.register(ours.close)
    return ours


class Command:
    """`episens` or `snakemake`, in a process group of its own. Use it as a Popen whose stderr goes to its stdout."""

    def __init__(self, words, folder, environment):
        output, status = os.pipe(), os.pipe()
        request = json.dumps([list(map(str, words)), str(folder), environment])
        socket.send_fds(_parent(), [request.encode()], [output[1], status[1]])
        os.close(output[1])
        os.close(status[1])
        self.stdout, self._status = os.fdopen(output[0]), os.fdopen(status[0], "rb", buffering=0)
        self.pid, self.returncode = int(self._status.readline()), None

    def poll(self, wait=False):
        if self.returncode is None:
            os.set_blocking(self._status.fileno(), wait)
            if code := self._status.read(16):
                self.returncode = int(code)
        return self.returncode

    def communicate(self):
        with self.stdout, self._status:
            said = self.stdout.read()
            self.poll(wait=True)
        return said, None

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)


def _become(main, words, environment, kept=()):
    """Do what exec would, but keep the loaded modules."""
    for below, above in pairwise([2, *sorted(kept), os.sysconf("SC_OPEN_MAX")]):
        os.closerange(below + 1, above)
    environment = dict(environment)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:], code = words, 1
    try:
        code = main(words)
    except SystemExit as stop:
        code = stop.code
    except KeyboardInterrupt:
        code = 130
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        sys.stdout.flush()
        os._exit(code or 0)


class _Popen(subprocess.Popen):
    def __init__(self, command, **options):
        if command[:-1] == [*PYTHON, "serve"] or command[: len(PYTHON) + 1] == [*PYTHON, "snakemake"]:
            main = import_module("episens.workflow.__main__").main
            become = functools.partial(
                _become, main, command[len(PYTHON) :], options["env"], options["pass_fds"]
            )
            options |= {"preexec_fn": become, "restore_signals": False}
        super().__init__(command, **options)


def _load():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` has it ignored
    for name in [*_LIBRARIES, "episens.cli", "episens.api.run", "episens.workflow.server"]:
        import_module(name)
    stages = import_module("episens.workflow.stages")
    for stage in pkgutil.iter_modules(stages.__path__, f"{stages.__name__}."):
        import_module(stage.name)
    import_module("episens.workflow.job")
    import_module("episens.workflow.planning.request").prepare()
    subprocess.Popen = _Popen
    gc.freeze()


def _supervise(request, output, status):
    """Report the command's process id and then its exit status."""
    (program, *words), folder, environment = json.loads(request)
    if not (pid := os.fork()):
        os.setsid()
        os.write(status, b"%d\n" % os.getpid())
        for source, target in [(os.open(os.devnull, os.O_RDONLY), 0), (output, 1), (output, 2)]:
            os.dup2(source, target)
        os.chdir(folder)
        signal.alarm(LONGEST_SECONDS)
        sys.argv[0] = program
        _become(import_module(f"{program}.cli").main, words, environment)
    os.close(output)
    os.write(status, b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _serve(requests):
    while (received := socket.recv_fds(requests, LARGEST_REQUEST, 2))[0]:
        if not os.fork():
            try:
                _supervise(received[0], *received[1])
            finally:
                os._exit(0)
        for descriptor in received[1]:
            os.close(descriptor)
    with suppress(ChildProcessError):
        while True:
            os.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(
        ignore_cleanup_errors=True
    ) as tempfile.tempdir:  # forks leave theirs behind
        _load()
        _serve(socket.socket(fileno=0))
