"""A file of trial data that the user has given."""

from dataclasses import dataclass, field
from typing import Any

from basket.ui.workspace.rows import Identity, new_identity


@dataclass(eq=False)
class Upload:
    name: str
    content: bytes
    identity: Identity = field(default_factory=new_identity)
    answers: dict[str, Any] = field(default_factory=dict)
    """What the user has chosen about how it is read, by the question."""
    subjects: tuple[str, bytes] | None = None
    """The name and the content of a second file, with a row for each patient."""
    is_loaded: bool = False
    """Whether it has given counts yet. A file that is given again starts anew."""
    is_readable: bool = True
    """Whether it gives counts as it is now read."""
    is_patient_level: bool = False
    """Whether it is read as such, and so may hold more than counts."""
