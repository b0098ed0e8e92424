"""What a check has found in a table."""

from collections.abc import Sequence
from typing import NamedTuple

from basket.readers.tables.counts import CohortRow


class Finding(NamedTuple):
    """A notice. One that `contradicts` the reading stops it, unless the user has overruled it."""

    text: str
    contradicts: bool = False
    # The rows that another reading would leave out.
    suspects: Sequence[CohortRow] = ()
