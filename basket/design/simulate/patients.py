"""The random part of simulated trials: true rates, arrivals and responses.

A seed holds the truth, but not the method or the scenario's place. So all methods meet the same
patients, and adding a scenario changes no other.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import betaincinv

from basket.core.arrays import Array
from basket.design.spec.plan import SimulationCondition
from basket.design.spec.sections import Accrual
from basket.endpoints.response.patients import Responses, responders_between

# Each run of this many trials has a seed of its own, so any process can draw any trial.
BLOCK = 2500

_FITS, _TRUE_RATES, _COMPARATOR = 1, 2, 3


@dataclass(frozen=True)
class Patients:
    """All who would come if no cohort stopped or waited, by trial, cohort and order of arrival."""

    arrival: Array
    """The month. It is infinite beyond the cohort's cap, and in a cohort that enrols nobody."""
    outcomes: Responses


@dataclass(frozen=True)
class RandomDraws:
    """The draws of some trials of a condition, which must lie within one block."""

    condition: SimulationCondition
    trials: slice

    @classmethod
    def by_block(cls, condition: SimulationCondition, trials: slice) -> list["RandomDraws"]:
        """Those of any run of trials, cut where a block ends."""
        firsts = range(trials.start // BLOCK * BLOCK, trials.stop, BLOCK)
        cuts = [trials.start, *firsts[1:], trials.stop]
        return [cls(condition, slice(start, stop)) for start, stop in pairwise(cuts)]

    @property
    def _key(self) -> list[int]:
        condition, block = self.condition, self.trials.start // BLOCK
        return [
            condition.seed,
            int(condition.threshold is None),
            block,
            *condition.rates.view(np.uint32).tolist(),
        ]

    @property
    def _in_block(self) -> slice:
        first = self.trials.start % BLOCK
        return slice(first, first + self.trials.stop - self.trials.start)

    def for_fits(self) -> np.random.Generator:
        return np.random.default_rng([*self._key, _FITS, self._in_block.start])

    def true_rates(self) -> Array:
        """By trial and cohort."""
        return self._rates_from_start_of_block(self._in_block.stop)[self._in_block]

    def _rates_from_start_of_block(self, trials: int) -> Array:
        prior, benchmark = self.condition.prior, self.condition.plan.benchmark
        shape = (trials, len(benchmark))
        if prior is None:
            return np.broadcast_to(self.condition.rates, shape)
        rng = np.random.default_rng([*self._key, _TRUE_RATES])
        uniforms = rng.random((shape[0], 2, 1 if prior.together else shape[1]))
        rates = np.broadcast_to(prior.rates, shape)
        if prior.worth is not None:
            inside = np.clip(rates, 1e-9, 1 - 1e-9)
            rates = betaincinv(prior.worth * inside, prior.worth * (1 - inside), uniforms[:, 1])
        return np.where(uniforms[:, 0] < prior.chance, rates, benchmark)

    def responders_by_stage(self) -> Array:
        """By stage, trial and cohort, if the cohorts fill together and none stops."""
        plan = self.condition.plan
        if plan.design_stages is None:
            return self._responders_at(plan.stages, self._in_block.stop)[:, self._in_block]
        # A whole block is drawn, so that a trial's patients do not depend on its chunk.
        of_design = self._responders_at(plan.design_stages, BLOCK)
        rng = np.random.default_rng([*self._key, _COMPARATOR])
        rates = self._rates_from_start_of_block(BLOCK)
        found = responders_between(plan.design_stages, of_design, plan.stages, rates, rng)
        return found[:, self._in_block]

    def _responders_at(self, stages: Array, trials: int) -> Array:
        added, rates = np.diff(stages, axis=0, prepend=0), self._rates_from_start_of_block(trials)
        drawn = np.random.default_rng(self._key).binomial(added, rates[:, None])
        return drawn.cumsum(axis=1).swapaxes(0, 1)

    def _uniforms(self, key: list[int], places: int) -> Array:
        """By trial, purpose (the wait or the response), cohort and order of arrival."""
        trials, each_trial = self._in_block, (2, len(self.condition.plan.patients), places)
        stream = np.random.PCG64(key)
        stream.advance(trials.start * int(np.prod(each_trial)))  # A uniform takes one step.
        return np.random.Generator(stream).random((trials.stop - trials.start, *each_trial))

    def patients(self, accrual: Accrual) -> Patients:
        plan = self.condition.plan
        caps = plan.patients
        # A comparator meets the design's patients, and more if its cohorts are larger.
        places = int((caps if plan.design_stages is None else plan.design_stages).max())
        uniforms = self._uniforms(self._key, places)[..., : caps.max()]
        if caps.max() > places:
            more = self._uniforms([*self._key, _COMPARATOR], int(caps.max()) - places)
            uniforms = np.concatenate([uniforms, more], axis=-1)

        rate, opens = np.broadcast_arrays(accrual.rate, accrual.opens, caps)[:2]
        comes = (np.arange(caps.max()) < caps[:, None]) & (rate[:, None] > 0)
        waits = -np.log1p(-uniforms[:, 0]) / np.where(rate > 0, rate, 1)[:, None]
        arrival = np.where(comes, opens[:, None] + waits.cumsum(axis=2), np.inf)
        outcomes = Responses.draw(uniforms[:, 1], self.true_rates(), accrual.not_evaluable)
        return Patients(arrival, outcomes)
