"""The tied inputs of a Morris design as the single inputs that they move as."""

from collections.abc import Mapping, Sequence

import numpy as np

from episens.analysis.variables import Variable


def as_moved(
    inputs: Sequence[Variable], movers: Mapping[str, list[str]], ties: Mapping[str, list[str]]
) -> tuple[Variable, ...]:
    """A tie becomes a variable that is 0 before its move in each trajectory, and 1 after."""
    by_name, points = {variable.name: variable for variable in inputs}, len(movers) + 1

    def changes(members: list[str]) -> np.ndarray:
        return np.any([np.diff(by_name[name].values.reshape(-1, points)) != 0 for name in members], axis=0)

    moves = {name: changes(members) for name, members in movers.items()}
    for name in ties:
        # A tie may draw the same values twice. Its move is then one in which nothing changes.
        idle = ~np.any(list(moves.values()), axis=0)
        stayed = np.flatnonzero(~moves[name].any(axis=1))
        moves[name][stayed, idle[stayed].argmax(axis=1)] = True
        after = np.pad(moves[name], ((0, 0), (1, 0))).cumsum(axis=1)
        by_name[name] = Variable(name, after.ravel().astype(float), tied=True)
    return tuple(by_name[name] for name in movers)
