"""What the workflow runs. Not for users, who have the `episens` command.

python -m episens.workflow plan REQUEST.json       validate a study and write its plan
python -m episens.workflow STAGE TICKET [ARGS]     do one job
python -m episens.workflow serve DESCRIPTOR        do local jobs on request; see server.py
python -m episens.workflow snakemake [ARGS]        Snakemake, started a little faster
"""

import gc
import os
import socket
import sys

from episens.workflow import warm


def _work(arguments: list[str]) -> int:
    if arguments[0] == "plan":
        from episens.workflow.planning.request import answer_request

        return answer_request(arguments[1])
    from episens.workflow.job import run_stage

    return run_stage(arguments)


def main(arguments: list[str]) -> int:
    if arguments[0] == "serve":
        gc.disable()  # loading makes little garbage
        from episens.workflow.server import serve

        serve(socket.socket(fileno=int(arguments[1])), _work)
    if arguments[0] == "snakemake":
        gc.disable()  # until the Snakefile is read
        from snakemake.cli import main as snakemake

        del sys.argv[1]
        snakemake()
    status = warm.delegate(arguments, dict(os.environ), [1, 2])
    return _work(arguments) if status is None else status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
