"""Errors for bad input. The command line prints them and exits with code 2."""

from collections.abc import Iterable
from difflib import get_close_matches

_PROBLEMS_SHOWN = 20


class InputError(ValueError):
    """Something a user supplied cannot be used. `problems` lists every cause that was found."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - _PROBLEMS_SHOWN
        more = [f"... and {hidden} more"] if hidden > 0 else []
        return "\n".join([*self.problems[:_PROBLEMS_SHOWN], *more])


class CaseError(InputError):
    """A case cannot be found or read, or does not describe a valid network."""


class CaseWarning(UserWarning):
    """A case holds something that is not modelled."""


class ConfigError(InputError):
    """A study's configuration is not valid."""


class NoBasePointError(InputError):
    """The power flow that a method starts from has no solution. The command line exits with code 1."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and suggest the nearest or list them all."""
    by_folded = {choice.casefold(): choice for choice in known}
    message = f"unknown {kind} {name!r}"
    if close := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"{message}; did you mean {by_folded[close[0]]!r}?"
    if len(by_folded) <= 20:
        return f"{message}; choose from {', '.join(by_folded.values())}"
    return message
