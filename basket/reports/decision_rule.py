"""The decision rule in words."""

from collections.abc import Callable

from basket.core.cohorts import one_each
from basket.core.settings import Settings
from basket.core.words import counted, given_percent, listed

Values = float | tuple[float, ...]


def same_for_all(values: Values | None) -> bool:
    return len(set(one_each(values, 1))) == 1


def in_order(values: Values, word: Callable[[float], str] = "{:g}".format) -> str:
    """One value for all cohorts, or each cohort's."""
    words = [word(each) for each in one_each(values, 1)]
    if same_for_all(values):
        return words[0]
    return f"{listed(words, len(words))}, in the order of the cohorts"


def _own(values: Values, name: str, word: Callable[[float], str] = "{:g}".format) -> str:
    return word(one_each(values, 1)[0]) if same_for_all(values) else f"its own {name}"


def criteria(settings: Settings, benchmark: str) -> str:
    """Completes the sentence "A Go has". `benchmark` is the phrase for that."""
    threshold = _own(settings.threshold, "threshold")
    parts = [f"a probability above {threshold} that its response rate exceeds {benchmark}"]
    if settings.target is not None:
        target = "its own target"
        if same_for_all(settings.target):
            target = f"the target of {in_order(settings.target, given_percent)}"
        if settings.target_threshold is None:
            parts.append(f"a posterior mean above {target}")
        else:
            bound = _own(settings.target_threshold, "threshold")
            parts.append(f"a probability above {bound} that it exceeds {target}")
    least = one_each(settings.min_responders, 1)
    if any(least):
        enough = f"at least {counted(least[0], 'responder')}"
        parts.append(enough if same_for_all(least) else "its least number of responders")
    return listed(parts)


def rule_text(settings: Settings, verb: str = "is") -> str:
    """In full, for a report or a protocol."""
    sentences = [f"A cohort {verb} a Go if P(p > b) exceeds {in_order(settings.threshold)}"]
    if settings.target is not None:
        relevance = "its posterior mean exceeds the target t"
        if settings.target_threshold is not None:
            relevance = f"P(p > t) exceeds {in_order(settings.target_threshold)}, for the target t"
        sentences[0] += f", and {relevance}"
        sentences.append(f"The target is {in_order(settings.target, given_percent)}")
        sentences.append(
            f"A cohort that meets one of these criteria {verb} a Consider, and one that meets "
            "neither a No-go"
        )
    if any(one_each(settings.min_responders, 1)):
        otherwise = "No-go" if settings.target is None else "Consider"
        sentences.append(
            f"The least number of responders for a Go, in the cohort itself, is "
            f"{in_order(settings.min_responders)}; with fewer it {verb} a {otherwise}"
        )
    return ". ".join(sentences) + "."
