"""The processes that the Snakefile starts for itself: the job server, and one for each plan."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.errors import EpisensError
from episens.workflow import warm
from episens.workflow.planning.plan import Plan

PYTHON = [sys.executable, "-P", "-m", "episens.workflow"]
SERVER_VARIABLE = (
    "EPISENS_SERVER"  # how `episens run` hands over the server that it started ahead of Snakemake
)


@dataclass(frozen=True)
class Server:
    address: str
    notices: int
    """The descriptor of its standard input."""

    def expect(self, jobs: Iterable[str]) -> None:
        """Have it load the libraries of these stages, each with its design, while it has nothing else to do."""
        with suppress(OSError):
            os.write(self.notices, "".join(f"{job}\n" for job in dict.fromkeys(jobs)).encode())

    def __str__(self) -> str:
        return f"{self.notices} {self.address}"


@contextmanager
def serving(environment: dict[str, str]) -> Iterator[Server | None]:
    """A job server, where there can be one. Without it, jobs only start more slowly."""
    if handed := os.environ.pop(SERVER_VARIABLE, None):
        notices, _, address = handed.partition(" ")
        yield Server(address, int(notices))
        return
    with ExitStack() as held:
        server = None
        with suppress(OSError):
            if sys.platform == "linux":
                address = f"{held.enter_context(tempfile.TemporaryDirectory(prefix='episens-'))}/jobs"
                with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
                    listener.bind(address)
                    listener.listen(socket.SOMAXCONN)
                    process = subprocess.Popen(
                        [*PYTHON, "serve", str(listener.fileno())],
                        stdin=subprocess.PIPE,
                        pass_fds=[listener.fileno()],
                        env=environment | warm.ONE_THREAD,
                    )
                held.enter_context(process)
                held.callback(process.terminate)  # it may be in the middle of an import
                assert process.stdin
                server = Server(address, process.stdin.fileno())
        yield server


def request_plan(study: Path, results: Path, server: Server | None, **options: Any) -> Plan:
    environment = os.environ | warm.ONE_THREAD | ({warm.SOCKET_VARIABLE: server.address} if server else {})
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request.json")
        request.write_text(json.dumps({"study": str(study), "results": str(results.absolute())} | options))
        arguments = ["plan", str(request)]
        if (code := warm.delegate(arguments, environment, [2, 2])) is None:
            code = subprocess.call([*PYTHON, *arguments], stdout=2, env=environment)
        if code in (130, -signal.SIGINT):
            raise KeyboardInterrupt
        answer = json.loads(request.read_bytes())
        if "steps" not in answer:
            raise EpisensError(answer.get("error", f"{study}: validation ended with status {code}"))
        return Plan.load(request)
