"""The tipping point: how many responders more or fewer would change a cohort's decision.

One cohort's responders change at a time, among the same patients, and the whole analysis is run
again by the exact engine, clustering included.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from basket.analysis import cost
from basket.analysis.decision_rule import DECISION_WORDS, Decision, Rule
from basket.analysis.results import Analysis
from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings, named
from basket.endpoints.response.trial import Trial
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.method import Method, batch_of
from basket.methods.table import METHODS

# Changes up to this many responders are all tried, since a decision can turn back where the
# clusters change. Beyond that the step doubles, and the first change is found by halving.
EVERY_CHANGE_UP_TO = 16

_CODES: dict[str | None, int] = {word: code for code, word in enumerate(DECISION_WORDS)}
_ACTIVITY = "Finding the tipping points"


@dataclass
class _Search:
    """For one cohort, in one direction."""

    cohort: int
    direction: int
    room: int
    """The largest possible change."""
    unchanged: int = 0
    """The largest change known to keep the decision."""
    tipping: int | None = None
    """The smallest change known to alter it."""
    decision: int = 0

    def next_changes(self) -> list[int]:
        if self.tipping is not None:
            halfway = (self.unchanged + self.tipping) // 2
            return [halfway] if halfway > self.unchanged else []
        if self.unchanged < EVERY_CHANGE_UP_TO:
            return list(range(self.unchanged + 1, min(self.unchanged + 4, self.room) + 1))
        return [min(2 * self.unchanged, self.room)] if self.unchanged < self.room else []

    def note(self, change: int, decision: int, now: int) -> None:
        if self.tipping is not None and change > self.tipping:
            return
        if decision == now:
            self.unchanged = change
        else:
            self.tipping, self.decision = change, decision


def tipping_points(analysis: Analysis, *, progress: Progress = no_progress) -> pd.DataFrame:
    """Find how many responders more or fewer would change each cohort's decision.

    Args:
        analysis: A result of `analyze`.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Returns:
        A row for each cohort. `decision` is that of the exact engine. `fewer` and `more` are the
        smallest changes in its responders that alter it, to `decision_with_fewer` and
        `decision_with_more`. They are missing where no change does, as for a stopped cohort.

    Raises:
        InputError: The analysis only estimates, or the method cannot fit some of the changed
            counts under these priors.
    """
    trial, method, settings = analysis.trial, METHODS[analysis.method], analysis.settings
    check_decides(settings)
    if not trial.endpoint.has_counts:
        raise InputError("Tipping points need counts of responders.")
    closed = trial.closed_early
    now = np.array([_CODES.get(each.decision, Decision.NO_GO) for each in analysis.cohorts])
    if analysis.engine != "exact" and not method.approximation_text(settings, len(trial)):
        [now] = _decisions(trial, method, settings, np.zeros((1, len(trial)), int), no_progress)
    searches = []
    for cohort, (r, n) in enumerate(zip(trial.responders, trial.patients, strict=True)):
        searches += [_Search(cohort, -1, r), _Search(cohort, 1, n - r)]
    for search in searches:
        # Nothing is better than a Go, or worse than a No-go.
        furthest = Decision.GO if search.direction > 0 else Decision.NO_GO
        if now[search.cohort] == furthest or search.cohort in closed:
            search.room = 0

    done = 0.0
    while wanted := [(each, change) for each in searches for change in each.next_changes()]:
        changes = np.zeros((len(wanted), len(trial)), int)
        for row, (search, change) in enumerate(wanted):
            changes[row, search.cohort] = search.direction * change
        stage = part_of(lambda fraction, _: progress(fraction, _ACTIVITY), done, (1 + done) / 2)
        decisions = _decisions(trial, method, settings, changes, stage)
        for row, (search, change) in enumerate(wanted):
            search.note(change, decisions[row, search.cohort], now[search.cohort])
        done = (1 + done) / 2

    table = trial.to_frame().drop(columns="benchmark")
    table["decision"] = [
        closed[row].decision if row in closed else DECISION_WORDS[each]
        for row, each in enumerate(now)
    ]
    for name, found in (("fewer", searches[::2]), ("more", searches[1::2])):
        table[name] = pd.array([each.tipping for each in found], "Int64")
        words = [DECISION_WORDS[each.decision] if each.tipping else None for each in found]
        table[f"decision_with_{name}"] = words
    return table


def check_decides(settings: Settings) -> None:
    if settings.estimate_only:
        raise InputError(
            f"A tipping point is where a decision changes, and with {named('estimate_only')} there "
            "are no decisions. Leave out one of them."
        )


def seconds_for_tipping_points(trial: Trial, method: str, settings: Settings) -> float:
    return cost.of_tipping_points(trial, METHODS[method], settings, EVERY_CHANGE_UP_TO)


def _decisions(
    trial: Trial, method: Method, settings: Settings, changes: Array, progress: Progress
) -> Array:
    """By row of `changes` to the responders, and cohort."""
    batch = batch_of(trial, settings, len(changes))
    batch = replace(batch, data=Binomial(batch.counts.responders + changes, batch.patients))
    rng = np.random.default_rng([settings.seed, 5])
    fit = method.fit(batch, settings, Detail.DECISION, rng, progress)
    return Rule.of(settings, len(trial)).decide(fit.rates, batch)
