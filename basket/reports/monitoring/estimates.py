"""What is said and shown about the estimates of cohorts that have ended."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from basket.core.words import given_percent, listed, percent
from basket.methods.table import METHODS
from basket.monitoring.results import Monitoring
from basket.monitoring.two_stage import ADJUSTED, STOPPED, UNADJUSTED
from basket.render.document import P_VALUE, Block, Column, Table, figures
from basket.reports.charts import monitoring as charts

REFERENCES = (
    "Jung and Kim (2004). On the estimation of the binomial probability in multistage clinical "
    "trials. Statistics in Medicine 23, 881–896.",
    "Koyama and Chen (2008). Proper inference from Simon's two-stage designs. Statistics in "
    "Medicine 27, 3145–3154.",
)
_BASES = {ADJUSTED: "Two-stage", STOPPED: "Stopped at stage 1", UNADJUSTED: "Single-stage"}


def _counts(rows: pd.DataFrame) -> Column:
    return Column(
        "Responders/ evaluable", [f"{x.responders}/{x.patients}" for x in rows.itertuples()]
    )


def _with_limits(
    values: Iterable[float], lower: Iterable[float], upper: Iterable[float]
) -> list[str | None]:
    return [
        None if np.isnan(value) else f"{percent(value)} ({percent(low)} to {percent(high)})"
        for value, low, high in zip(values, lower, upper, strict=True)
    ]


def estimates(result: Monitoring) -> list[Block]:
    return [*two_stage(result), *with_and_without_borrowing(result)]


def two_stage(result: Monitoring) -> list[Block]:
    rows, name = result.two_stage, result.running.short_name
    if rows.empty:
        return []
    level = given_percent(result.running.settings.level)
    columns = [
        Column("Cohort", rows.cohort),
        _counts(rows),
        Column(
            f"Unbiased {name} ({level} CI)", _with_limits(rows.unbiased, rows.lower, rows.upper)
        ),
        Column("One-sided p-value", rows.p_value, P_VALUE),
        Column("Inference", rows.basis.map(_BASES)),
    ]
    notes = ["CI: confidence interval. The p-value is against the cohort's benchmark."]
    if (rows.basis == ADJUSTED).any():
        notes.append(
            "Two-stage: the uniformly minimum variance unbiased estimate (Jung and Kim 2004), and "
            "the p-value and interval of Koyama and Chen (2008), which allow for the interim "
            "analysis. That interval is approximate: at high rates its upper limit is too low, and "
            "it covers less often than its level says."
        )
    if (rows.basis == STOPPED).any():
        notes.append(
            "Stopped at stage 1: the exact binomial results on the patients of that analysis."
        )
    if (rows.basis == UNADJUSTED).any():
        notes.append(
            "Single-stage: the exact binomial results, as the cohort had no second stage, or the "
            "interim rule could not stop it, was not applied or was overruled."
        )
    planned = dict(zip(result.running.cohorts, result.cohorts.planned, strict=True))
    planned |= dict(
        zip(result.design.cohorts, result.design.alone(result.record.method).patients, strict=True)
    )
    other_size = rows[(rows.basis == ADJUSTED) & (rows.patients != rows.cohort.map(planned))]
    if sizes := [
        f"{x.cohort} ({x.patients} instead of {planned[x.cohort]})" for x in other_size.itertuples()
    ]:
        notes.append(
            f"The size reached, and not the planned one, is used for {listed(sizes, len(sizes))}."
        )
    return [Table("Inference that allows for the two-stage design", columns, " ".join(notes))]


def with_and_without_borrowing(result: Monitoring) -> list[Block]:
    rows, design = result.estimates, result.running
    if rows is None:
        return []
    name, level = design.short_name, given_percent(design.settings.level)
    titles = {
        "observed": f"Observed {name} ({level} CI)",
        "separate": f"Without borrowing ({level} CrI)",
        "borrowed": f"With borrowing ({level} CrI)",
    }
    columns = [Column("Cohort", rows.cohort), _counts(rows)]
    for kind, title in titles.items():
        columns.append(
            Column(title, _with_limits(rows[kind], rows[f"{kind}_lower"], rows[f"{kind}_upper"]))
        )
    [configured], method = design.configured_methods, METHODS[rows.borrowed_by.iloc[0]]
    if result.borrows:
        beta = f"Beta({configured.settings.alpha:g}, {configured.settings.beta:g})"
        note = (
            f"With borrowing is the trial's own method, {configured.label}; without, each cohort "
            f"has a {beta} prior."
        )
    else:
        note = (
            f"Without borrowing is the trial's own method. With borrowing is {method.label}, which "
            "the design did not specify, and is exploratory."
        )
    note = (
        "CI: Clopper–Pearson confidence interval. The other estimates are the posterior mean "
        f"{name} and its credible interval (CrI), on all patients now evaluable. {note}"
    )
    if design.looks:
        note += (
            " None of these allows for the interim analyses, which tend to lower the estimate of a "
            "cohort that stopped for futility."
        )
    caption = "Each estimate with its interval. The vertical mark is the cohort's benchmark."
    return [
        Table(f"Estimated {design.response_name} by cohort", columns, note),
        *figures("Estimates with and without borrowing", charts.estimates(result, rows), caption),
    ]
