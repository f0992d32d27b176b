"""What the workflow runs. Not for users, who have the `episens` command.

python -m episens.workflow plan REQUEST.json       validate a study and write its plan
python -m episens.workflow STAGE TICKET [ARGS]     do one job
python -m episens.workflow serve DESCRIPTOR        do local jobs on request; see warm.py
"""

import gc
import os
import socket
import sys

from episens.workflow import warm


def main(arguments: list[str]) -> int:
    if arguments[0] == "plan":
        gc.disable()  # loading makes little garbage, and a fork's collector would copy every page
        from episens.workflow.planning.request import answer_request

        gc.freeze()
        gc.enable()
        status = answer_request(arguments[1])
        sys.stdout.flush()
        os._exit(status)  # unloading the libraries would only keep the user waiting
    if arguments[0] != "serve" and (status := warm.delegate(arguments)) is not None:
        return status
    from episens.workflow.job import preload, run_stage

    if arguments[0] != "serve":
        return run_stage(arguments)
    warm.serve(socket.socket(fileno=int(arguments[1])), preload, run_stage)
    os._exit(0)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
