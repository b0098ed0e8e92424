"""What an analysis found, in a few sentences, with its warnings and notes."""

import numpy as np
import pandas as pd

from basket.analysis.no_benchmark import no_benchmark_notes
from basket.analysis.results import Analysis
from basket.analysis.run import unread_notes
from basket.analysis.warnings import not_above_benchmark
from basket.core.front_end import page_wording
from basket.core.words import counted, listed, probability
from basket.methods.table import METHODS
from basket.render.document import Text, texts
from basket.reports.analysis import labels
from basket.reports.analysis.early_stops import closures_sentence, stops_note, stops_sentence


def finding(analysis: Analysis, by_label: bool = False) -> list[Text]:
    """With `by_label` its messages name a setting as a page does, and not as a program does."""
    trial, method = analysis.trial, METHODS[analysis.method]
    names = np.array(trial.cohorts, object)
    if analysis.decides:
        sentences = [stops_sentence(trial), *_decisions(analysis)]
    else:
        sentences = [_estimates(analysis), closures_sentence(trial)]
    if unsupported := list(names[analysis.unsupported]):
        source = "borrowing" if analysis.borrows else "the prior"
        sentences.append(
            f"The Go decision for {listed(unsupported, len(unsupported))} depends on {source}: "
            f"{not_above_benchmark(trial)}."
        )
    if analysis.clustering and method.rests_on_one_partition and len(trial) > 1:
        count = max(each.cluster or 1 for each in analysis.cohorts)
        sentences.append(
            f"The selected partition of the cohorts has {counted(count, 'cluster')} (posterior "
            f"probability {probability(analysis.clustering.partition_probability)})."
        )
    reworded = _page_words(analysis) if by_label else {}
    return [
        Text(" ".join(filter(None, sentences)), "finding"),
        *texts("warning", (reworded.get(each, each) for each in analysis.warnings)),
        *texts("note", (reworded.get(each, each) for each in analysis.notes)),
        *stops_note(trial),
    ]


def _estimates(analysis: Analysis) -> str:
    """The lowest and the highest. A cohort with no patients has a prediction, and is left out."""
    trial, rows = analysis.trial, analysis.summary
    which = "every cohort"
    if 0 < np.count_nonzero(trial.patients) < len(trial):
        rows, which = rows[np.array(trial.patients) > 0], "every cohort with patients"

    def estimate(row: pd.Series) -> str:
        limits = f"{trial.shown(row.lower)} to {trial.shown(row.upper)}"
        return f"{trial.shown(row['mean'])} ({labels.interval(analysis.settings)} {limits})"

    def cohorts_with(text: str) -> str:
        return listed(row.cohort for _, row in rows.iterrows() if estimate(row) == text)

    lead = f"In the {METHODS[analysis.method].label} analysis, the posterior mean {trial.quantity}"
    by_mean = rows.sort_values("mean")
    lowest, highest = estimate(by_mean.iloc[0]), estimate(by_mean.iloc[-1])
    if lowest == highest:
        return f"{lead} was {lowest} in {which if len(rows) > 1 else cohorts_with(lowest)}."
    return (
        f"{lead} ranged from {lowest} in {cohorts_with(lowest)} to {highest} in "
        f"{cohorts_with(highest)}."
    )


def _decisions(analysis: Analysis) -> list[str]:
    """Of the cohorts that the analysis decides."""
    trial, label = analysis.trial, METHODS[analysis.method].label
    rows = analysis.summary.drop(index=list(trial.closed_early))
    if rows.empty:
        return []
    go, consider, no_go = (
        listed(rows.cohort[rows.decision == word]) for word in ("Go", "Consider", "No-go")
    )
    cohort = "remaining cohort" if trial.closed_early else "cohort"
    who = f"No {cohort}"
    if go:
        who = go if len(rows) == 1 else f"{go} ({rows.go.sum()} of {counted(len(rows), cohort)})"
    criterion = labels.go_criterion(trial, analysis.settings)
    sentences = [f"{who} met the Go criterion in the {label} analysis: {criterion}."]
    if consider:
        sentences.append(f"{consider} met it only in part (Consider).")
    if no_go and (go or consider):
        sentences.append(f"{no_go} did not meet the Go criterion.")
    return sentences


def _page_words(analysis: Analysis) -> dict[str, str]:
    """A result holds its messages as a program words them. By each, a page's wording of it."""
    trial, method, settings = analysis.trial, METHODS[analysis.method], analysis.settings

    def messages() -> list[str]:
        unread = unread_notes(method.name, settings, analysis.engine, trial)
        return [*trial.warnings(), *no_benchmark_notes(trial, method, settings), *unread]

    by_name = messages()
    with page_wording():
        return dict(zip(by_name, messages(), strict=True))
