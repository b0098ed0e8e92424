"""A fault is worded for the place where it can be mended.

A file or a program has keys and proportions. The dashboard has labels and percentages.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_ON_PAGE = ContextVar("on_page", default=False)


@contextlib.contextmanager
def page_wording() -> Iterator[None]:
    """Word faults for the dashboard, while checking values that came from its controls."""
    token = _ON_PAGE.set(True)
    try:
        yield
    finally:
        _ON_PAGE.reset(token)


def is_on_page() -> bool:
    return _ON_PAGE.get()


def worded(in_file: str, on_page: str) -> str:
    return on_page if is_on_page() else in_file
