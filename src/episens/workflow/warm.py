"""Starting local jobs without importing the libraries again, which takes longer than most jobs do.

The workflow starts one server (server.py), which imports what a job needs and forks to do it, in the folder and with
the environment and output of the job's own process. That process waits for the exit status, and its end
is the fork's end. Where there is no server, as on a cluster, a job does its own work.
"""

import json
import os
import socket
import sys
from contextlib import suppress

SOCKET_VARIABLE = "EPISENS_JOB_SOCKET"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
LARGEST_REQUEST = 1 << 17


def delegate(arguments: list[str], environment: dict[str, str], outputs: list[int]) -> int | None:
    """The exit status of the job as the server did it, or None if it must be done here."""
    request = json.dumps([arguments, os.getcwd(), environment]).encode()  # noqa: PTH109 (pathlib is slow to import)
    # The server's libraries have already fixed their number of threads.
    if (
        SOCKET_VARIABLE not in environment
        or environment.get("OMP_NUM_THREADS") != "1"
        or len(request) > LARGEST_REQUEST
    ):
        return None
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        try:
            connection.connect(environment[SOCKET_VARIABLE])
            socket.send_fds(connection, [request], outputs)
        except OSError:
            return None
        with suppress(OSError):
            if status := connection.recv(1):
                return status[0]
    print("the job was killed, perhaps for lack of memory", file=sys.stderr)
    return 1
