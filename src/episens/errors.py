"""Errors that users can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpisensError(ValueError):
    """A problem with a user's files or values. The message names the cause and the remedy."""


class InputError(EpisensError):
    """Values that a model cannot take. `names` are the inputs at fault, so a study can cite their keys."""

    def __init__(self, message: str, *names: str) -> None:
        super().__init__(message)
        self.names = names


class RunFailed(Exception):
    """One run's failure, whose message is complete as it stands."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: its likely spelling, or else the choices."""
    names = {option.lower(): option for option in known}
    if close := get_close_matches(name.lower(), names, n=1):
        return f"; did you mean {names[close[0]]}?"
    shown = list(names.values())[:20]
    return f"; choose from {', '.join(shown)}{', ...' * (len(names) > 20)}" if shown else ""
