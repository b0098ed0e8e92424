"""Reading a large file takes seconds, and a page runs again at every click."""

from collections.abc import Callable
from typing import Any, TypeVar

from basket.core.errors import InputError

T = TypeVar("T")


class Steps:
    """The latest outcome of each step of reading."""

    def __init__(self) -> None:
        self._outcomes: dict[str, tuple[Any, Any]] = {}

    def __call__(self, name: str, inputs: Any, compute: Callable[[], T]) -> T:
        """Compute only if `inputs` changed. A refusal is remembered too, and raised again."""
        if name not in self._outcomes or self._outcomes[name][0] != inputs:
            try:
                self._outcomes[name] = inputs, compute()
            except InputError as error:
                self._outcomes[name] = inputs, error
        outcome = self._outcomes[name][1]
        if isinstance(outcome, InputError):
            raise outcome.with_traceback(None)
        return outcome
