"""Simulated patients' responses, for a design's trials and for the future of a running one."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.likelihoods.binomial import Binomial


@dataclass(frozen=True)
class Responses:
    """Arrays are by trial, cohort and order of arrival."""

    evaluable: Array
    responds: Array

    @classmethod
    def draw(cls, uniforms: Array, rates: Array, not_evaluable: float) -> "Responses":
        """From a uniform for each patient, and the true rates by trial and cohort.

        Responders lie at the bottom of the uniform, and the unevaluable at its top.
        """
        share = 1 - not_evaluable
        return cls(uniforms < share, uniforms < share * rates[:, :, None])

    def after(self, known: Binomial, assessed: Array) -> "Responses":
        """With each cohort's first `assessed` patients replaced by those who gave `known`."""
        order = np.arange(self.evaluable.shape[2])
        is_past = order < assessed[:, None]
        return Responses(
            np.where(is_past, order < known.patients[:, None], self.evaluable),
            np.where(is_past, order < known.responders[:, None], self.responds),
        )

    def known(self, assessed: Array) -> Binomial:
        """The data by trial and cohort, once the patients so marked have been assessed."""
        return Binomial(
            np.count_nonzero(assessed & self.responds, axis=2),
            np.count_nonzero(assessed & self.evaluable, axis=2),
        )


def responders_between(
    sizes: Array, responders: Array, wanted: Array, rates: Array, rng: np.random.Generator
) -> Array:
    """The responders among the first `wanted` patients, given those among the first `sizes`.

    Both are rising, by stage and cohort. Responders are by stage, trial and cohort. Between two
    known sizes the count is hypergeometric, and beyond the last the patients are new.
    """
    found = np.empty((len(wanted), *rates.shape), int)
    for cohort in range(rates.shape[1]):
        known = {0: np.zeros(len(rates), int)}
        known |= dict(zip(sizes[:, cohort].tolist(), responders[:, :, cohort], strict=True))
        for stage, size in enumerate(wanted[:, cohort].tolist()):
            before = max(each for each in known if each <= size)
            after = min((each for each in known if each >= size), default=None)
            if after is None:
                known[size] = known[before] + rng.binomial(size - before, rates[:, cohort])
            elif after > size:
                between = known[after] - known[before]
                others = after - before - between
                known[size] = known[before] + rng.hypergeometric(between, others, size - before)
            found[stage, :, cohort] = known[size]
    return found
