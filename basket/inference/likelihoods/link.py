"""The link from what a result reports, such as a response rate, to the linear predictor eta."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from basket.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Link:
    linear: Callable[[Array], Array]
    """From the reported quantity to eta. It is increasing."""
    inverse: Callable[[Array], Array]
    bin_edges: Array
    """Each posterior is kept for drawing as its probability between these values.

    The first and last bins also hold all that lies beyond them.
    """


LOGIT = Link(logit, expit, np.linspace(0, 1, 201))
IDENTITY = Link(np.asarray, np.asarray, np.linspace(-5, 5, 201))
