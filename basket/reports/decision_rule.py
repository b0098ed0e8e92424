"""The decision rule in words."""

from collections.abc import Callable

from basket.core.cohorts import one_each
from basket.core.settings import Settings
from basket.core.words import counted, given_percent, listed, prob_above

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
    return word(one_each(values, 1)[0]) if same_for_all(values) else f"the cohort's {name}"


def criteria(
    settings: Settings,
    benchmark: str = "benchmark",
    response_name: str = "ORR",
    word: Callable[[float], str] = given_percent,
) -> str:
    """The Go criterion in brief, such as "Pr(ORR > 20%) > 0.9". `word` writes the target."""
    parts = [f"{prob_above(response_name, benchmark)} > {_own(settings.threshold, 'threshold')}"]
    if settings.target is not None:
        target = in_order(settings.target, word) if same_for_all(settings.target) else "target"
        if settings.target_threshold is None:
            parts.append(f"posterior mean {response_name} > {target}")
        else:
            bound = _own(settings.target_threshold, "target threshold")
            parts.append(f"{prob_above(response_name, target)} > {bound}")
    least = one_each(settings.min_responders, 1)
    if any(least):
        enough = f"at least {counted(least[0], 'responder')}"
        parts.append(enough if same_for_all(least) else "the cohort's minimum responders")
    return listed(parts)


def rule_text(settings: Settings, verb: str = "is", response_name: str = "ORR") -> str:
    """In full, for a report or a protocol. `verb` is "is" or "will be"."""
    go = (
        f"The Go criterion {verb} met if the posterior probability {prob_above(response_name)} "
        f"exceeds {in_order(settings.threshold)}"
    )
    sentences = [go]
    if settings.target is not None:
        relevance = f"the posterior mean {response_name} exceeds the target"
        if settings.target_threshold is not None:
            bound = in_order(settings.target_threshold)
            relevance = f"{prob_above(response_name, 'target')} exceeds {bound}"
        sentences = [
            f"{go}, and {relevance}",
            f"The target is {in_order(settings.target, given_percent)}",
            f"The decision {verb} Consider if only one of these conditions holds, and No-go if "
            "neither does",
        ]
        if settings.rule == "lalonde":
            sentences[-1] = (
                f"Following Lalonde and others (2007), the decision {verb} No-go if the condition "
                "on the target fails, whatever else holds, and Consider if it alone holds"
            )
    if any(one_each(settings.min_responders, 1)):
        otherwise = "No-go" if settings.target is None else "Consider"
        sentences.append(
            "The minimum number of responders for Go, in the cohort itself, is "
            f"{in_order(settings.min_responders)}; with fewer, the decision {verb} {otherwise}"
        )
    return ". ".join(sentences) + "."
