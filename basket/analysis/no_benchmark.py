"""What is said of an analysis that only estimates, and has no benchmark to centre its prior."""

from collections.abc import Iterable

from basket.core.front_end import worded
from basket.core.settings import Settings
from basket.core.words import listed
from basket.endpoints.trial_data import TrialData
from basket.methods.method import Method

ONLY_ESTIMATED = "No benchmark was given, so the cohorts are estimated and nothing is decided."


def invitation() -> str:
    return worded(
        "For decisions, give a benchmark and leave out estimate_only.",
        "For decisions, enter the null response rate as the Benchmark.",
    )


def prior_centres(trial: TrialData, methods: Iterable[Method], settings: Settings) -> str:
    """A sentence for each set of methods that have the same answer."""
    labels: dict[str, list[str]] = {}
    for method in methods:
        labels.setdefault(method.prior_centre_text(trial, settings), []).append(method.label)
    return " ".join(f"Under {listed(names)}, {text}." for text, names in labels.items())


def no_benchmark_notes(trial: TrialData, method: Method, settings: Settings) -> list[str]:
    if trial.has_benchmark(settings):
        return []
    return [f"{ONLY_ESTIMATED} {prior_centres(trial, [method], settings)} {invitation()}"]
