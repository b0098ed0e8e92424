"""The errors that a user is meant to read."""

from collections.abc import Iterable
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

MAX_PROBLEMS = 50
MAX_PROBLEM_LENGTH = 3000
_MORE = "There are more problems than are listed here. Mend these, and try again."


class InputError(ValueError):
    """Input that cannot be used. It is a ValueError.

    Attributes:
        problems: The faults found, each with its place. At most 50 are listed.
    """

    def __init__(self, *problems: str) -> None:
        if len(problems) > MAX_PROBLEMS:
            problems = (*problems[: MAX_PROBLEMS - 1], _MORE)
        self.problems = tuple(map(_shortened, problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        count = f"{len(self.problems)}{' or more' if len(self.problems) == MAX_PROBLEMS else ''}"
        lines = "\n".join(f"- {problem}" for problem in self.problems)
        return f"{count} problems:\n{lines}"


def raise_any(problems: Iterable[str]) -> None:
    """Raise InputError if there are problems, without looking for more than it would list."""
    if found := list(islice(problems, MAX_PROBLEMS + 1)):
        raise InputError(*found)


def _shortened(problem: str) -> str:
    """A problem may quote a value of any size. Its place comes first, and its remedy last."""
    if len(problem) <= MAX_PROBLEM_LENGTH:
        return problem
    return f"{problem[:300]} … {problem[-200:]}"


class WorkerLost(BrokenProcessPool):
    """A process that did part of the work ended without an answer."""

    def __str__(self) -> str:
        return (
            "A process that did part of the work was ended from outside, perhaps because the "
            "machine ran out of memory. Close other programs or ask for less, and try again."
        )
