"""The design's rule at one analysis, applied to any counts by the code that simulation uses."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from basket.analysis.decision_rule import DECISION_WORDS, Decision
from basket.core.arrays import Array, concatenated, slices
from basket.core.progress import Progress, part_of
from basket.design.simulate.chunks import chunk_size
from basket.design.simulate.stopping import StoppingDecision, apply_stopping_rules, final_decisions
from basket.inference.batch import Batch
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import (
    COMPLETE,
    CONTINUE,
    FUTILITY,
    SUCCESS,
    TOO_EARLY,
    RecordedAnalysis,
)

T = TypeVar("T")


def fit(history: TrialHistory, counts: Counts, detail: Detail, progress: Progress) -> BatchFit:
    """As a batch of one trial."""
    plan = history.plan
    batch = replace(counts.batch(plan), cutoffs=plan.rule.cutoffs)
    return plan.method.fit(batch, plan.settings, detail, history.rng(), progress)


@dataclass(frozen=True, eq=False)
class RuleAtAnalysis:
    history: TrialHistory
    stage: int
    is_open: Array
    """By cohort: those that a look may stop."""
    progress: Progress

    @classmethod
    def as_at(
        cls, history: TrialHistory, held: RecordedAnalysis, progress: Progress
    ) -> "RuleAtAnalysis":
        """The rule as it stood at an analysis on record, for the cohorts that it judged."""
        cohorts, actions = history.design.cohorts, {x.cohort: x.action for x in held.cohorts}
        dropped = tuple(name for name in history.changes.dropped if actions.get(name) is None)
        changes = history.changes.model_copy(update={"dropped": dropped})
        then = replace(history.up_to(held), changes=changes)
        is_open = np.array([actions.get(name) not in (None, COMPLETE) for name in cohorts])
        if held.chosen == "inferred":  # The others were past this look.
            is_open = np.array([actions.get(name) in (FUTILITY, SUCCESS) for name in cohorts])
        # The rule was not applied to the counts that these have on record.
        is_open &= ~by_cohort.judged_on_first_patients(history, held)
        return cls(then, held.stage, is_open, progress)

    def actions(self, counts: Counts) -> list[str]:
        """By cohort, as if none had stopped before."""
        batch = counts.batch(self.history.plan)
        if self.stage == self.history.final_stage:
            return [DECISION_WORDS[each] for each in self.decisions(batch)[0]]
        stopping_decision = self.stopping_decision(batch)
        cases = [
            stopping_decision.futile[0],
            stopping_decision.successful[0],
            ~self.is_open,
            counts.outcomes == 0,
        ]
        return np.select(cases, [FUTILITY, SUCCESS, COMPLETE, TOO_EARLY], CONTINUE).tolist()

    def stopping_decision(self, batch: Batch) -> StoppingDecision:
        """At a look."""
        history, look = self.history, self.history.look(self.stage)
        assert look is not None

        def of_part(part: Batch, rng: np.random.Generator, progress: Progress) -> StoppingDecision:
            is_open, stopped = (
                np.tile(x, (part.trials, 1)) for x in (self.is_open, history.stopped)
            )
            return apply_stopping_rules(history.plan, look, part, is_open, stopped, rng, progress)

        return concatenated(self._in_chunks(batch, of_part))

    def decisions(self, batch: Batch) -> Array:
        """At the final analysis: values of Decision, by trial and cohort."""
        decide = functools.partial(final_decisions, self.history.plan)
        return np.concatenate(self._in_chunks(batch, decide))

    def is_go(self, batch: Batch) -> Array:
        if self.stage == self.history.final_stage:
            return self.decisions(batch) == Decision.GO
        return self.stopping_decision(batch).successful

    def _in_chunks(
        self, batch: Batch, work: Callable[[Batch, np.random.Generator, Progress], T]
    ) -> list[T]:
        rng, found = self.history.rng(), []
        for trials in slices(batch.trials, chunk_size(self.history.plan)):
            stage = part_of(self.progress, trials.start / batch.trials, trials.stop / batch.trials)
            stage(0, "Applying the rule")
            found.append(work(batch.of_trials(trials), rng, stage))
        return found
