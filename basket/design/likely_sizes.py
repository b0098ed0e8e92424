"""How far the search for a sample size will probably go. Only its progress rests on this."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from basket.design.spec.design import Design
from basket.design.spec.sections import SizeSearch

# The search tries so many sizes at once, until the power has held for so many in a row.
SIZES_AT_ONCE = 4
SIZES_TO_HOLD = 3


def likely_sizes(design: Design, search: SizeSearch, powers: Sequence[float] = ()) -> range:
    """Those still to come, after the first sizes have given these powers.

    By the normal approximation, z(power) = effect * sqrt(n) + z(type I error). The effect is that
    of separate analyses at first, and then whatever the latest powers imply.
    """
    sizes, tried, z_error = search.sizes, len(powers), _z(_type_one_error(design))
    if tried:
        latest = slice(max(tried - SIZES_AT_ONCE, 0), tried)
        effect = (_z(np.mean(powers[latest])) - z_error) / math.sqrt(np.mean(sizes[latest]))
    else:
        rates = np.array([design.scenarios[search.scenario], design.benchmark])
        true, benchmark = 2 * np.arcsin(np.sqrt(rates))
        effect = (true - benchmark)[rates[0] > rates[1]].min()
    needed = (max(_z(search.power) - z_error, 0) / max(effect, 0.001)) ** 2
    count = math.ceil((needed - search.smallest) / search.step) + SIZES_TO_HOLD
    # No batch is sure to be the last, since power rises in a saw-tooth.
    return sizes[tried : max(count, tried + SIZES_AT_ONCE) + SIZES_AT_ONCE // 2]


def _type_one_error(design: Design) -> float:
    """Roughly, in one cohort."""
    if not design.calibrate:
        return 1 - float(np.max(design.fixed_threshold))
    shared_by = len(design.cohorts) if design.error_kind == "family-wise" else 1
    return design.calibrate.level / shared_by


def _z(probability: float | np.floating) -> float:
    return float(ndtri(np.clip(probability, 1e-4, 1 - 1e-4)))
