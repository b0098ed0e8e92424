"""A result's parts as the pages show them: a lead, and then a tab for each other part."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from basket.render.document import Block

T = TypeVar("T")

# Each part is built only when it is asked for.
Tabs = dict[str, Callable[[], Sequence[Block]]]


def tabs_of(result: T, parts: Mapping[str, Callable[[T], Sequence[Block]] | None]) -> Tabs:
    """None stands for a part that this result does not have."""
    return {name: functools.partial(part, result) for name, part in parts.items() if part}
