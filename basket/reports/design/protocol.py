"""A design's assumptions and rules, worded for a protocol."""

from dataclasses import replace

import numpy as np

from basket.core.cohorts import one_each
from basket.core.settings import Settings
from basket.core.words import counted, given_percent, listed
from basket.design.results import Simulation
from basket.design.spec.design import Design
from basket.design.spec.sections import Accrual, DesignPrior, Each, Look, Timing, Truth
from basket.methods.table import METHODS
from basket.render.document import COUNT, GIVEN_PERCENT, NUMBER, Block, Column, Table, Text, texts
from basket.reports import methods_text
from basket.reports.decision_rule import in_order, rule_text
from basket.reports.design.stages import stages
from basket.reports.design.tables import in_runs, prob_above
from basket.reports.design.worst_case import how_found
from basket.reports.exchangeable_groups import with_neighbours_joined

MOST_LOOKS_TABLED = 10


def protocol(simulation: Simulation) -> list[Block]:
    """It ends with the table of scenarios."""
    design = simulation.design
    accrual = design.accrual
    evaluable = "" if accrual and accrual.not_evaluable else ", and all are evaluable"
    simulated = (
        f"Operating characteristics were estimated from {design.replicates:,} simulated "
        "trials in each scenario, the same patients for every method."
    )
    if design.exact:
        simulated = "Operating characteristics are exact sums over every outcome of the trial."
        if design.is_any_simulated:
            simulated += (
                f" Those under a design prior are from {design.replicates:,} simulated trials."
            )
    simulated += f" Patients respond independently{evaluable}."
    scenarios = [
        Column("Scenario", design.scenarios),
        Column(f"True {design.short_name}", map(_truth, design.scenarios.values())),
    ]
    order = "Rates are in the order of the cohorts; 3 × 20% is three cohorts in a row at 20%."
    return [
        *planned_rules(design, list(simulation.errors.threshold)),
        *texts("paragraph", _calibration(simulation)),
        Text(simulated),
        *texts("paragraph", [how_found(design)] if design.region else []),
        Table("Scenarios", scenarios, order),
    ]


def planned_rules(design: Design, thresholds: list[Each]) -> list[Block]:
    """Who is enrolled, and how they are judged. `thresholds` are the final ones, by method."""
    enrolment = (
        f"{_enrolment(design)} The endpoint is binary response. "
        f"{methods_text.likelihood_text(design.response_name)} A cohort is active if p exceeds b."
    )
    return [
        Text(enrolment),
        _cohorts(design),
        *texts("paragraph", [_accrual(design.accrual)] if design.accrual else []),
        *texts("paragraph", [*_looks(design), *_final(design), *_methods(design, thresholds)]),
        *stages(design, thresholds),
    ]


def outline(design: Design) -> str:
    """The design in a few lines."""
    lowest, highest = given_percent(min(design.benchmark)), given_percent(max(design.benchmark))
    benchmark = f"is {lowest}" if lowest == highest else f"is from {lowest} to {highest}"
    looks = interim_analyses(len(design.all_looks))
    who = "Each cohort has, on its own clock," if design.has_own_clocks else "It has"
    return f"{_enrolment(design)} {who} {looks}. The benchmark {design.response_name} {benchmark}."


def interim_analyses(count: int) -> str:
    return {0: "no interim analysis", 1: "one interim analysis"}.get(
        count, f"{count} interim analyses"
    )


def _enrolment(design: Design) -> str:
    accrual = design.accrual
    most = min(sum(design.patients), (accrual and accrual.total) or sum(design.patients))
    return (
        f"The trial will enrol {'up to ' if design.looks or accrual else ''}{most:,} patients "
        f"in {counted(len(design.cohorts), 'cohort')}."
    )


def _cohorts(design: Design) -> Table:
    columns = []
    for number, look in enumerate(design.looks, 1):
        if look.patients and len(design.looks) <= MOST_LOOKS_TABLED:
            columns.append(
                Column(f"At interim {number}", map(min, look.patients, design.patients), COUNT)
            )
    columns.append(
        Column("Maximum patients" if design.accrual else "Patients", design.patients, COUNT)
    )
    columns.append(Column("Benchmark", design.benchmark, GIVEN_PERCENT))
    if accrual := design.accrual:
        count = len(design.cohorts)
        columns.append(Column("Patients a month", np.broadcast_to(accrual.rate, count), NUMBER))
        if np.any(accrual.opens):
            columns.append(Column("Opens in month", np.broadcast_to(accrual.opens, count), NUMBER))
    return Table("Planned cohorts", with_neighbours_joined(design.cohorts, columns))


def _accrual(accrual: Accrual) -> str:
    sentences = [
        "Patients are assumed to arrive at random (a Poisson process) at the tabled rates."
    ]
    known = f"{accrual.delay:g} months after enrolment" if accrual.delay != 1 else "after a month"
    sentences.append(f"A patient's response is known {known if accrual.delay else 'at once'}.")
    if accrual.not_evaluable:
        sentences.append(
            f"{given_percent(accrual.not_evaluable)} of patients are expected not to be evaluable; "
            "they will be left out of the analyses, and not replaced."
        )
    ends = [f"once the trial has {accrual.total:,} patients"] if accrual.total else []
    ends += [f"in month {accrual.closes:g}"] if accrual.closes else []
    if ends:
        sentences.append(f"Enrolment will end in all cohorts {' or '.join(ends)}, at the latest.")
    return " ".join(sentences)


def when_text(timing: Timing, first: bool) -> str:
    further = "" if first else "further "
    conditions = []
    if timing.outcomes:
        conditions.append(f"the trial has {counted(timing.outcomes, 'evaluable patient')}")
    if timing.more:
        conditions.append(
            f"the open cohorts have {timing.more:g} {further}evaluable patients each on average"
        )
    if timing.least:
        patients = counted(timing.least, f"{further}evaluable patient")
        conditions.append(f"every open cohort has at least {patients}")
    if not conditions:
        return f"at month {timing.month:g}" if timing.month else ""
    not_before = f", but not before month {timing.month:g}" if timing.month else ""
    return f"once {listed(conditions)}{not_before}"


def _looks(design: Design) -> list[str]:
    if not design.looks:
        return []
    kept = (
        "A cohort that stops keeps that decision, and its data will stay in the model. A cohort "
        "with no evaluable patient yet, or whose follow-up is complete, will not be stopped by "
        "itself."
    )
    if any(look.needs_posterior for look in design.looks):
        whose = " of every cohort" if design.has_own_clocks else ""
        kept = (
            f"At each interim analysis the model will be fitted to all evaluable patients{whose}. "
            f"{kept}"
        )
    paragraphs = [kept]
    for number, look in enumerate(design.looks, 1):
        name = f"Interim analysis {number}"
        if (repeats := len(look.repeats(design.patients))) > 1:
            name = f"Interim analyses {number} to {number + repeats - 1}"
        if look.patients:
            when = _when_enrolled(design, look)
        else:
            when = f"{when_text(look, number == 1)}, and enrolment will go on meanwhile."
        paragraphs.append(" ".join([f"{name} will be held {when}", *stops_text(design, look)]))
    return paragraphs


def _when_enrolled(design: Design, look: Look) -> str:
    """A look by patients counts those enrolled, whether or not they prove evaluable."""
    assert look.patients is not None
    accrual, size = design.accrual, "the tabled number of patients"
    if len(set(look.patients)) == 1:
        size = counted(look.patients[0], "patient")
    elif len(design.looks) > MOST_LOOKS_TABLED:
        size = f"its number of patients ({in_order(look.patients)})"
    if look.by_cohort:
        text = f"for each cohort by itself, once it has {size} assessed for response"
    else:
        fewer = ", or can enrol no more" if accrual and (accrual.total or accrual.closes) else ""
        text = (
            f"once every open cohort has enrolled {size}{fewer}, and their follow-up for response "
            "is complete"
        )
    if look.every:
        further = "further patient" if look.every == 1 else f"{look.every} further patients"
        text += f", and again after every {further}"
    sentences = [f"{text}."]
    if accrual and accrual.not_evaluable:
        sentences.append("Patients who are not evaluable count towards that number.")
    if look.by_cohort and look.pause:
        sentences.append(
            "The cohort's enrolment will pause while they are assessed, and the other cohorts will "
            "go on."
        )
    elif look.by_cohort:
        sentences.append(
            "Enrolment will not pause, and the analysis will use the cohort's first patients only."
        )
    elif accrual:
        sentences.append("A cohort will wait there for the others.")
    return " ".join(sentences)


def responders_text(counts: Each, comparison: str) -> str:
    """Such as "at least 7 responders"."""
    if len(set(one_each(counts, 1))) > 1:
        return f"{comparison} its own number of responders ({in_order(counts)})"
    count = int(one_each(counts, 1)[0])
    return f"{comparison} {counted(count, 'responder')}" if count else "no responder"


def stops_text(design: Design, look: Look) -> list[str]:
    def evidence(against: Each | None) -> str:
        if look.by == "predictive":
            return "its predictive probability"
        if isinstance(against, tuple) and len(set(against)) > 1:
            return f"{prob_above(design, against)}, where x is {in_order(against, given_percent)},"
        return prob_above(design, against)

    sentences = []
    if look.by == "predictive":
        priors = {
            each.label: f"Beta({each.settings.alpha:g}, {each.settings.beta:g})"
            for each in design.configured_methods
        }
        prior = f"a {priors[design.configured_methods[0].label]} prior"
        if len(set(priors.values())) > 1:
            own = listed((f"{beta} for {name}" for name, beta in priors.items()), len(priors))
            prior = f"the method's prior ({own})"
        sentences.append(
            "A cohort's predictive probability of success is its probability, under the interim "
            "posterior, of reaching at its planned size the minimum responders (at least one) that "
            f"would meet the Go criterion under {prior} with no borrowing."
        )
        if design.go_from is not None:
            sentences[-1] = (
                "A cohort's predictive probability of success is its probability, under the "
                "interim posterior, of meeting the final rule at its planned size."
            )
        if (accrual := design.accrual) and (
            accrual.not_evaluable or accrual.total or accrual.closes
        ):
            sentences.append("It assumes that every planned patient is enrolled and evaluable.")
    if look.stops_for_futility:
        condition = f"{evidence(look.futility_against)} is below {look.futility_bound:g}"
        if look.futile_up_to is not None:
            condition = f"it has {responders_text(look.futile_up_to, 'at most')}"
        sentences.append(f"A cohort will stop for futility, as a No-go, if {condition}.")
        sentences.append(
            "This is binding: the error rates here assume that it is followed."
            if look.binding
            else "This is not binding: it may be overruled, and calibration does not rely on it."
        )
    if look.go_from is not None:
        enough = responders_text(look.go_from, "at least")
        sentences.append(f"A cohort will stop for success, as a Go, if it has {enough}.")
    if look.success is not None:
        condition = f"{evidence(look.success_against)} is above {look.success:g}"
        if design.settings.target is not None or np.any(design.settings.min_responders):
            condition += " and the final rule's other criteria are met"
        if look.success_for == "all":
            sentences.append(
                f"If {condition} for every cohort that then remains, all will stop for success "
                "and the trial will end."
            )
        else:
            sentences.append(f"A cohort will stop for success, as a Go, if {condition}.")
    return sentences


def _final(design: Design) -> list[str]:
    if design.final and design.final.by_cohort:
        latest = (
            f", or at month {design.final.month:g} if that is sooner" if design.final.month else ""
        )
        return [
            "Each cohort that was not stopped will have its final analysis when its own enrolment "
            f"and follow-up have ended{latest}, on all the trial's data at that time."
        ]
    if not design.accrual:
        return []
    if design.final:
        text = (
            f"The final analysis will be held {when_text(design.final, not design.looks)}, or "
            "sooner if no cohort is still open. It will use the patients evaluable then, and end "
            "the trial."
        )
    else:
        text = (
            "The final analysis will be held once every cohort that was not stopped has ended "
            "enrolment and follow-up."
        )
    if design.accrual.delay and any(look.needs_accrual or not look.pause for look in design.looks):
        unless = " Unless that leaves a cohort open, patients" if design.final else " Patients"
        text += (
            f"{unless} of a stopped cohort who are still pending then will be followed up. Their "
            "responses will count in the final estimates, and change no decision."
        )
    return [text]


def final_rule_text(design: Design, settings: Settings, verb: str) -> str:
    if design.go_from is None:
        return rule_text(settings, verb, design.response_name)
    meets = "meets" if verb == "is" else "will meet"
    return f"A cohort {meets} the Go criterion with {responders_text(design.go_from, 'at least')}."


def _methods(design: Design, thresholds: list[Each]) -> list[str]:
    paragraphs = []
    judged = "the cohorts that were not stopped" if design.looks else "the cohorts"
    if design.go_from is not None:
        rule = final_rule_text(design, design.settings, "will be")
        paragraphs.append(f"At the final analysis, {judged} will be judged on their counts. {rule}")
    for each, threshold in zip(design.configured_methods, thresholds, strict=True):
        model = METHODS[each.method].model_text(each.settings, design.response_name)
        if each.own_rules:
            paragraphs.append(_comparator(design.alone(each.name), each.label))
        elif design.go_from is not None:
            use = (
                "estimates"
                if not any(x.needs_posterior for x in design.looks)
                else "interim analyses and the estimates"
            )
            paragraphs.append(f"{each.label}, for the {use}. {model}")
        else:
            rule = final_rule_text(design, replace(each.settings, threshold=threshold), "will be")
            paragraphs.append(
                f"{each.label}. {model} At the final analysis, {judged} will be judged by their "
                f"posterior. {rule}"
            )
    return paragraphs


def _comparator(own: Design, label: str) -> str:
    sentences = [
        f"{label}. This comparator meets the same patients, with its own sizes and boundaries, "
        "which are tabled below."
    ]
    if own.has_own_clocks:
        sentences.append("Each cohort has its analyses on its own clock.")
    if not all(look.pause for look in own.looks):
        sentences.append("Enrolment does not pause for them.")
    return " ".join(sentences)


def _calibration(simulation: Simulation) -> list[str]:
    design, errors = simulation.design, simulation.errors
    if not design.calibrate:
        return []
    error = "the family-wise error rate"
    if design.error_kind == "per-cohort":
        whose = "its own cohort's" if design.calibrate.by_cohort else "each cohort's"
        error = f"{whose} type I error rate"
    where, limit = {
        "null": (
            "with every rate at its benchmark",
            "This controls the error rate under that global null only, and not when some cohorts "
            "are active.",
        ),
        "scenarios": (
            "with every rate at its benchmark, and in each tabled scenario of fixed rates",
            "This does not control the error rate at other true rates.",
        ),
        "all": (
            "at the worst true rates that a search found",
            "Those rates were sought with any number of cohorts active.",
        ),
    }[design.calibrate.over]
    trials = ""
    if not design.exact:
        separate = "" if design.calibrate.over == "all" else " separate"
        trials = f"in {design.replicates:,}{separate} trials simulated "
    text = (
        f"Each threshold is the lowest that kept {error} within "
        f"{given_percent(design.calibrate.level)} {trials}{where}. {limit}"
    )
    if len(never := errors.method[errors.threshold.map(np.max) >= 1]):
        text += f" No threshold below 1 did so for {listed(never.map(design.labels))}."
    return [text]


def _truth(truth: Truth) -> str:
    if not isinstance(truth, DesignPrior):
        return in_runs(truth)
    text = in_runs(np.atleast_1d(truth.rates).tolist())
    if truth.worth:
        text = f"Beta with mean {text}, worth {truth.worth:g} patients"
    if np.min(truth.chance) < 1:
        chance = in_runs(np.atleast_1d(truth.chance).tolist())
        text += f", with probability {chance}, and otherwise the benchmark"
    return f"Drawn for each trial{', all together' if truth.together else ''}: {text}"
