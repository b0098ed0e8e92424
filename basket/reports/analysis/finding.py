"""What an analysis found, in a few sentences, with its warnings and notes."""

import numpy as np

from basket.analysis.results import Analysis
from basket.analysis.run import unread_notes
from basket.analysis.warnings import is_borrowed, not_above_benchmark
from basket.core.front_end import page_wording
from basket.core.words import counted, listed, probability
from basket.methods.table import METHODS
from basket.render.document import Text, texts
from basket.reports.analysis import labels
from basket.reports.analysis.early_stops import stops_note, stops_sentence


def finding(analysis: Analysis, by_label: bool = False) -> list[Text]:
    """With `by_label` the notes name a setting as a page does, and not as a program does."""
    trial, method = analysis.trial, METHODS[analysis.method]
    names = np.array(trial.cohorts, object)
    sentences = [stops_sentence(trial), *_decisions(analysis)]
    if unsupported := list(names[is_borrowed(trial, analysis.summary.go.to_numpy())]):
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
    return [
        Text(" ".join(filter(None, sentences)), "finding"),
        *texts("warning", analysis.warnings),
        *texts("note", _notes_by_label(analysis) if by_label else analysis.notes),
        *stops_note(trial),
    ]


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


def _notes_by_label(analysis: Analysis) -> list[str]:
    asked = analysis.method, analysis.settings, analysis.engine, analysis.trial
    by_name = unread_notes(*asked)
    with page_wording():
        reworded = dict(zip(by_name, unread_notes(*asked), strict=True))
    return [reworded.get(note, note) for note in analysis.notes]
