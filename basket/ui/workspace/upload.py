"""A file of trial data that the user has given."""

from dataclasses import dataclass


@dataclass(eq=False)
class Upload:
    name: str
    content: bytes
    is_loaded: bool = False
    """Whether it has given counts yet. A file that is given again starts anew."""
    is_readable: bool = True
    """Whether it gives counts as it is now read."""
