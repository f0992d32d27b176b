"""Starting local jobs without importing the libraries again, which takes longer than most jobs do.

The workflow starts one server, which imports what a job needs and forks to do it, in the folder and with
the environment and output of the job's own process. That process waits for the exit status, and its end
is the fork's end. Where there is no server, as on a cluster, a job does its own work.
"""

import fcntl
import json
import os
import select
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

SOCKET_VARIABLE = "EPISENS_JOB_SOCKET"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_LARGEST_REQUEST = 1 << 17


def listen(path: str) -> socket.socket:
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(path)
    listener.listen(socket.SOMAXCONN)
    return listener


def delegate(arguments: list[str]) -> int | None:
    """The exit status of the job as the server did it, or None if it must be done here."""
    request = json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode()  # noqa: PTH109 (pathlib is slow to import)
    # The server's libraries have already fixed their number of threads.
    if (
        SOCKET_VARIABLE not in os.environ
        or os.environ.get("OMP_NUM_THREADS") != "1"
        or len(request) > _LARGEST_REQUEST
    ):
        return None
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        try:
            connection.connect(os.environ[SOCKET_VARIABLE])
            socket.send_fds(connection, [request], [1, 2])
        except OSError:
            return None
        with suppress(OSError):
            if status := connection.recv(1):
                return status[0]
    print("the job was killed, perhaps for lack of memory", file=sys.stderr)
    return 1


def _become_job(
    connection: socket.socket, outputs: list[int], folder: str, environment: dict[str, str]
) -> None:
    # The next event on the connection is its closing, and the SIGIO that this raises ends the process.
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([connection], [], [], 0)[0]:
        os._exit(1)
    for source, target in zip([os.open(os.devnull, os.O_RDONLY), *outputs], (0, 1, 2), strict=True):
        os.dup2(source, target)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def serve(
    listener: socket.socket, preload: Callable[[list[str]], None], work: Callable[[list[str]], int]
) -> None:
    """Do jobs until standard input closes, which it does when the workflow ends in any way."""
    from episens.execution.processes import kill_descendants

    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            request, outputs, _, _ = socket.recv_fds(connection, _LARGEST_REQUEST, 2)
            if not request:
                continue
            arguments, folder, environment = json.loads(request)
            with suppress(Exception):  # the job will meet the same error, and report it
                preload(arguments)
            if os.fork() == 0:
                try:
                    listener.close()
                    _become_job(connection, outputs, folder, environment)
                    status = work(arguments)
                    sys.stdout.flush()
                    connection.send(bytes([status]))
                finally:
                    os._exit(0)
            for descriptor in outputs:
                os.close(descriptor)
        _reap(os.WNOHANG)
    kill_descendants()
    _reap(0)
