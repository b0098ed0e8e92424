"""How a result shows itself at a prompt and in a notebook."""

from collections.abc import Callable
from typing import ClassVar, Protocol


class Formatter(Protocol):
    def as_text(self, result: object) -> str: ...

    def as_html(self, result: object) -> str: ...


class Displayable:
    """A result that shows itself as its finding and table."""

    load_formatter: ClassVar[Callable[[], Formatter]]
    """Set by the package, since the reports that word a result lie above it."""

    def __repr__(self) -> str:
        return Displayable.load_formatter().as_text(self)

    def _repr_html_(self) -> str:
        return Displayable.load_formatter().as_html(self)
