"""What is said and shown about a design's worst error, and about power at equal error."""

import math

import pandas as pd

from basket.core.words import capitalised, given_percent, listed, percent
from basket.design.results import Simulation
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.warnings import worst_cases
from basket.methods.table import NO_BORROWING
from basket.render.document import (
    PERCENT,
    POINTS,
    Block,
    Column,
    Figure,
    Table,
    figures,
)
from basket.reports.charts import worst_case as charts
from basket.reports.design.tables import (
    GLOBAL_NULL,
    errors_note,
    in_runs,
    measure,
    method_column,
    thresholds,
)

# A smaller gain prints as 0.0 points.
LEAST_GAIN_SHOWN = 0.0005


def error_sentence(simulation: Simulation) -> list[str]:
    design = simulation.design
    if not design.region:
        return []
    return [f"Its maximum over the true rates is {worst_cases(design, simulation.errors)}."]


def gain_sentence(simulation: Simulation) -> list[str]:
    design, rows = simulation.design, _with_gains(simulation)
    borrowing = [each.name for each in design.methods_under_the_rule if each.method != NO_BORROWING]
    if rows is None or not borrowing:
        return []
    bound, others, sentences = percent(rows.bound.iloc[0]), rows[rows.method.isin(borrowing)], []
    if len(others):
        alone = rows.power[rows.method == design.baseline.name].item()
        changes = (
            f"{POINTS.text(row.gain)} for {design.labels[row.method]}"
            for row in others.itertuples()
        )
        effect = "raises" if others.gain.min() >= least_clear_gain(simulation) else "changes"
        effect = "does not raise" if others.gain.max() < LEAST_GAIN_SHOWN else effect
        sentences.append(
            f"At an equal maximum error rate of {bound}, borrowing {effect} the {percent(alone)} "
            f"power that separate analyses have in scenario “{design.power_scenario}”: the "
            f"difference in percentage points is {listed(changes, len(others))}."
        )
    if beyond := [design.labels[name] for name in borrowing if name not in set(rows.method)]:
        sentences.append(
            f"Under {listed(beyond)}, the stops for success alone exceed the maximum error rate of "
            f"{bound} that separate analyses can keep to."
        )
    return [" ".join(sentences)]


def least_clear_gain(simulation: Simulation) -> float:
    """Roughly two standard errors, since both the powers and the thresholds are noisy.

    Where the error hardly falls as the threshold rises, its noise is worth a great deal of power.
    """
    design, curves, rows = simulation.design, simulation.trade_off, simulation.equal_error
    if design.exact or curves is None or rows is None:
        return LEAST_GAIN_SHOWN
    noise = 2 / design.replicates**0.5
    of_bound = rows.max_error_se[rows.method == design.baseline.name].item()
    for row in rows[rows.method != design.baseline.name].itertuples():
        curve = curves[curves.method == row.method]
        reach = 2 * math.hypot(row.max_error_se, of_bound)
        for bound in (row.bound - reach, row.bound + reach):
            powers = curve.power[curve.max_error <= bound]
            if len(powers):
                noise = max(noise, abs(powers.max() - row.power))
    return noise


def worst_case(simulation: Simulation) -> list[Block]:
    design, errors, profile = simulation.design, simulation.errors, simulation.error_profile
    if profile is None:
        return []
    columns = [
        method_column(design, errors),
        *([thresholds(errors)] if design.go_from is None else []),
        measure(GLOBAL_NULL, errors, "null_error"),
        measure("Maximum", errors, "max_error"),
        Column("At the true rates", map(in_runs, errors.max_error_rates)),
    ]
    name = design.error_name
    note = (
        "The inactive cohorts are at their benchmarks. Where cohorts differ, each line is for the "
        "choice of active ones with the highest error rate."
    )
    if design.may_overrule:
        note += " Each value is the greater of those with the stops followed and overruled."
    if profile.error_se.any():
        note += (
            " Most points are pilot runs, with a standard error of up to "
            f"{100 * profile.error_se.max():.1f} points. The highest have all the trials."
        )
    searched = profile[
        profile.method.isin(profile.method[profile.active > 0]) | (len(design.cohorts) == 1)
    ]
    drawn = charts.profiles(simulation, searched, capitalised(name)) if len(searched) else []
    return [
        *figures(
            f"Error rate by the true {design.response_name} of the active cohorts", drawn, note
        ),
        Table(f"Maximum {name}", columns, errors_note(how_found(design), columns)),
        *_trade_off(simulation),
    ]


def how_found(design: Design) -> str:
    assert design.region
    if all(Plan.of(design, each).has_exact_decisions for each in design.configured_methods):
        return (
            "The cohorts are judged independently, on counts, so the error rate is highest under "
            "the global null. It is exact."
        )
    rates = f"from {given_percent(design.region.lowest)} to {given_percent(design.region.highest)}"
    sentences = [
        f"The maximum is the highest {design.error_name} found at true rates {rates} with at "
        "least one cohort inactive, every scenario within those rates included."
    ]
    if design.exact:
        sentences.append("It was searched for on fine grids of rates, and each value is exact.")
    else:
        sentences.append(
            f"Pilot runs chose the rates to simulate with {design.replicates:,} new trials each. "
            "The largest of those estimates tends to be too high, by up to about two standard "
            "errors where many rates are equally bad."
        )
    if design.may_overrule:
        sentences.append("Stops that do not bind were tried both followed and overruled.")
    return " ".join([*sentences, "A search cannot prove that no rates are worse."])


def _trade_off(simulation: Simulation) -> list[Block]:
    design, curves, summary = simulation.design, simulation.trade_off, simulation.summary
    if curves is None:
        return []
    power = summary[summary.scenario == design.power_scenario].set_index("method").power
    looks = ", with the interim rules unchanged" if design.looks else ""
    note = (
        f"Power in scenario “{design.power_scenario}”, as one final threshold for all cohorts goes "
        f"through its range{looks}. A higher curve is a better method. Symbols mark this design's "
        "thresholds. The search is closest there and at equal error, and elsewhere may fall short."
    )
    if not design.exact:
        note += (
            f" An error rate has a standard error of up to "
            f"{100 * curves.max_error_se.max():.1f} points."
        )
    chart = charts.trade_off(simulation, curves, power, design.error_name)
    blocks: list[Block] = [Figure("Power against the maximum error rate", chart, note)]
    if (rows := _with_gains(simulation)) is not None:
        labels = {design.baseline.name: design.baseline.label} | design.labels
        columns = [
            Column("Method", rows.method.map(labels)),
            thresholds(rows),
            measure("Maximum", rows, "max_error"),
            Column("At the true rates", map(in_runs, rows.max_error_rates)),
            Column("Power", rows.power, PERCENT),
            Column("Gain", rows.gain, POINTS),
        ]
        note = (
            f"Each method is held to {percent(rows.bound.iloc[0])}, the highest error rate within "
            f"{given_percent(design.error_level)} that separate analyses can have, since counts "
            f"are discrete. Power is in scenario “{design.power_scenario}”, and gain is in "
            "percentage points. Other scenarios give other gains."
        )
        if not design.exact:
            note += (
                " These are simulated, so a gain or loss of up to "
                f"{100 * least_clear_gain(simulation):.1f} points may be noise."
            )
        blocks.append(
            Table("Power at an equal maximum error rate", columns, errors_note(note, columns))
        )
    return blocks


def _with_gains(simulation: Simulation) -> pd.DataFrame | None:
    rows = simulation.equal_error
    if rows is None:
        return None
    alone = rows.power[rows.method == simulation.design.baseline.name].item()
    return rows.assign(gain=rows.power - alone)
