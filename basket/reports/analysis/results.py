"""What is said and shown about an analysis: its estimates, clusters and data."""

import numpy as np
import pandas as pd

from basket.analysis.decision_rule import DECISION_WORDS
from basket.analysis.new_tumour_type import OVERALL_DRAWS
from basket.analysis.results import Analysis
from basket.core.cohorts import DROPPED_DECISION
from basket.core.settings import RULE_SETTINGS, SPECS
from basket.core.words import capitalised, given_percent, listed, percent
from basket.endpoints.trial_data import TrialData
from basket.methods.table import method_named
from basket.render.document import (
    COUNT,
    NUMBER,
    P_VALUE,
    PERCENT,
    PROBABILITY,
    Block,
    Column,
    Figure,
    Format,
    Table,
    decimals,
    figures,
    texts,
)
from basket.reports.analysis import labels
from basket.reports.analysis.early_stops import STOPS_ARE_IGNORED
from basket.reports.charts import clusters, rates
from basket.reports.decision_rule import same_for_all

ABBREVIATIONS = {
    "ORR": "objective response rate",
    "DCR": "disease control rate",
    "CBR": "clinical benefit rate",
}
MOST_NAMES_IN_CLUSTERS = 12
MOST_NAMES_IN_A_SUMMARY = 20
LONGEST_NAME_BESIDE_CLUSTERS = 9

_FRACTION = Format(str)  # Text that is aligned as a number is.
_BARE_PERCENT = Format(lambda rate: percent(rate).removesuffix("%"), PERCENT.excel)


def forest(analysis: Analysis) -> list[Figure]:
    trial, level = analysis.trial, given_percent(analysis.settings.level)
    note = f"Posterior means with {level} credible intervals."
    if trial.endpoint.has_counts:
        note += f" Thin lines are exact {level} CIs of the observed {trial.short_quantity}."
    on_right = labels.above_benchmark(trial) if analysis.has_benchmark else "the posterior mean"
    if analysis.decides:
        on_right += " and the decision"
    note += f" In brackets, {trial.data_label_meaning}. On the right, {on_right}."
    if analysis.has_averaged_intervals:
        note += " Grey bands are the credible intervals averaged over all partitions."
    closed = listed(each.cohort for each in trial.closed_early.values())
    if closed and analysis.decides:
        note += f" The decision for {closed} was made during the trial."
    if analysis.outlook and analysis.outlook.typical:
        note += f" A typical {trial.short_quantity} is that at the hierarchical mean μ."
    charts = rates.forest(analysis, labels.outlook_rows(analysis))
    return figures(f"Posterior {trial.quantity} by cohort", charts, note)


def by_decision(analysis: Analysis) -> Table:
    """What stands in a summary for a forest plot that is too long for it."""
    trial, rows = analysis.trial, analysis.summary
    in_order = [*reversed(DECISION_WORDS), DROPPED_DECISION]
    words = [word for word in in_order if (rows.decision == word).any()]
    groups = [rows[rows.decision == word] for word in words]
    names = [listed(each.cohort, MOST_NAMES_IN_A_SUMMARY) for each in groups]
    columns = [
        Column("Decision", words),
        Column("Cohorts", map(len, groups), COUNT),
        Column("Names", names),
        Column(
            f"{labels.posterior_mean(trial)}, range",
            [each["mean"].min() for each in groups],
            labels.estimate_format(trial),
            upper=[each["mean"].max() for each in groups],
        ),
    ]
    return Table("Cohorts by decision", columns)


def estimates(analysis: Analysis) -> list[Block]:
    return [
        _main_results(analysis),
        _further_results(analysis),
        *_outlook(analysis),
        *_hierarchical_parameters(analysis),
    ]


def _main_results(analysis: Analysis) -> Table:
    trial, settings, order = analysis.trial, analysis.settings, analysis.display_order
    rows, style = analysis.summary.iloc[order], labels.estimate_format(trial)
    columns = [
        Column("Cohort", rows.cohort),
        *([] if _is_wide(analysis) else [Column("Cluster", rows.cluster, COUNT)]),
        *_observed_results(analysis, rows),
        Column(labels.posterior_mean(trial), rows["mean"], style),
        _limits(trial, labels.interval(settings), rows.lower, rows.upper),
        *(_differing_benchmarks(analysis) if settings.target is None else []),
    ]
    if analysis.has_benchmark:
        columns.append(Column(labels.above_benchmark(trial), rows.prob_above, PROBABILITY))
    if settings.target is not None:
        title = labels.above_target(trial, settings)
        columns.append(Column(title, rows.prob_above_target, PROBABILITY))
    if analysis.decides:
        closed = rows.index.isin(trial.closed_early)
        columns.append(Column("Decision", rows.decision, marked=closed))
    title = f"Observed and posterior {trial.quantity} by cohort"
    return Table(title, _in_use(columns), _main_note(analysis))


def _observed_results(analysis: Analysis, rows: pd.DataFrame) -> list[Column]:
    """What each cohort's own data say, with no model."""
    trial, order = analysis.trial, analysis.display_order
    style = labels.estimate_format(trial)
    observed = Column(labels.observed(trial), trial.observed()[order], style)
    if not trial.endpoint.has_counts:
        counts = trial.count_columns().items()
        return [*(Column(name, np.take(values, order), COUNT) for name, values in counts), observed]
    interval = labels.exact_interval(analysis.settings)
    columns = [
        Column("n/N", map(trial.data_label, order), _FRACTION),
        observed,
        _limits(trial, interval, rows.observed_lower, rows.observed_upper),
    ]
    if not trial.benchmark_assumed:
        columns.append(Column("p-value", rows.p_value, P_VALUE))
    return columns


def _limits(trial: TrialData, title: str, lower: pd.Series, upper: pd.Series) -> Column:
    """Differing benchmarks take room across the page, so the % signs then go in the heading."""
    if trial.in_percent and not same_for_all(trial.benchmarks):
        return Column(f"{title} (%)", lower, _BARE_PERCENT, upper=upper)
    return Column(title, lower, labels.estimate_format(trial), upper=upper)


def _differing_benchmarks(analysis: Analysis) -> list[Column]:
    """They are in the main table, unless a target takes their room."""
    trial = analysis.trial
    if same_for_all(trial.benchmarks):
        return []
    benchmarks = np.take(trial.benchmarks, analysis.display_order)
    return [Column("Benchmark", benchmarks, labels.given_format(trial))]


def _main_note(analysis: Analysis) -> str:
    trial, terms = analysis.trial, []
    if trial.quantity in ABBREVIATIONS:
        terms.append(f"{trial.quantity}, {ABBREVIATIONS[trial.quantity]}")
    if trial.endpoint.has_counts:
        terms += ["n/N, responders/patients", "CI, exact (Clopper–Pearson) confidence interval"]
    terms.append("CrI, equal-tailed credible interval")
    if analysis.has_benchmark:
        terms.append("Pr, posterior probability")
    sentences = ["; ".join(terms) + "."]
    if trial.endpoint.has_counts:
        exact = "The exact interval takes"
        if not trial.benchmark_assumed:
            exact = "The exact interval and test take"
            sentences.append(
                "The p-value is that of the one-sided exact binomial test against the benchmark, "
                "with no adjustment for multiplicity."
            )
        if trial.decisions or STOPS_ARE_IGNORED in trial.derivation:
            sentences.append(f"{exact} no account of interim analyses.")
    if analysis.decides:
        sentences.append(f"The Go criterion is {labels.go_criterion(trial, analysis.settings)}.")
        if trial.closed_early:
            sentences.append("* Decided during the trial, which stopped or dropped the cohort.")
    return " ".join(sentences)


def _is_wide(analysis: Analysis) -> bool:
    """Whether more columns than usual, or long names, leave the main table no room for clusters."""
    trial = analysis.trial
    if analysis.settings.target is not None or not same_for_all(trial.benchmarks):
        return True
    return analysis.has_benchmark and max(map(len, trial.cohorts)) > LONGEST_NAME_BESIDE_CLUSTERS


def _in_use(columns: list[Column]) -> list[Column]:
    return [column for column in columns if any(value is not None for value in column.values)]


def _further_results(analysis: Analysis) -> Table:
    trial, rows = analysis.trial, analysis.summary.iloc[analysis.display_order]
    style, notes = labels.estimate_format(trial), []
    columns = [
        Column("Cohort", rows.cohort),
        *([Column("Cluster", rows.cluster, COUNT)] if _is_wide(analysis) else []),
        *([] if analysis.settings.target is None else _differing_benchmarks(analysis)),
        Column(f"Posterior median {trial.short_quantity}", rows["median"], style),
        Column("Posterior SD", rows.sd, style),
        Column("Pr(exchangeable)", rows.prob_exchangeable, PROBABILITY),
    ]
    if len(rows) > 1 and rows[["lower_averaged", "prob_above_averaged"]].notna().any(axis=None):
        interval, above = labels.interval(analysis.settings), labels.above_benchmark(trial)
        columns += [
            Column(f"Averaged {interval}", rows.lower_averaged, style, upper=rows.upper_averaged),
            Column(f"Averaged {above}", rows.prob_above_averaged, PROBABILITY),
        ]
        notes.append(
            "Averaged results are over all partitions, and so allow for the uncertainty of the "
            "clustering. The others are conditional on the selected partition."
        )
    return Table("Further posterior summaries", _in_use(columns), " ".join(notes))


def _outlook(analysis: Analysis) -> list[Table]:
    trial, outlook, labelled = analysis.trial, analysis.outlook, labels.outlook_rows(analysis)
    if outlook is None or not labelled:
        return []
    rows, name, style = list(labelled.values()), trial.short_quantity, labels.estimate_format(trial)
    columns = [
        Column("Quantity", labelled),
        Column("Posterior mean", [each.mean for each in rows], style),
        Column(
            labels.interval(analysis.settings),
            [each.lower for each in rows],
            style,
            upper=[each.upper for each in rows],
        ),
    ]
    if not same_for_all(trial.benchmarks):
        benchmarks = [each.benchmark for each in rows]
        columns.append(Column("Mean benchmark", benchmarks, labels.given_format(trial)))
    if analysis.has_benchmark:
        chances = [each.prob_above for each in rows]
        columns.append(Column(labels.above_benchmark(trial), chances, PROBABILITY))
    kinds, notes = [], []
    if outlook.typical:
        kinds.append("typical")
        notes.append(f"A typical {name} is that at the hierarchical mean μ.")
    if outlook.overall:
        kinds.append("prevalence-weighted")
        notes.append(f"The prevalence-weighted results are from {OVERALL_DRAWS:,} draws.")
        if not method_named(analysis.method, trial.endpoint).has_joint_posterior:
            notes.append("This method has no joint posterior, so its widest interval is given.")
    if outlook.new_cohort in rows:
        kinds.append("predicted")
        notes.append("The prediction is for a further cohort that has no patients yet.")
    return [Table(capitalised(f"{listed(kinds)} {trial.quantity}"), columns, " ".join(notes))]


def _hierarchical_parameters(analysis: Analysis) -> list[Table]:
    if not (groups := analysis.groups):
        return []

    def column(title: str, field: str, upper: str = "") -> Column:
        limits = [getattr(each, upper) for each in groups] if upper else None
        return Column(title, [getattr(each, field) for each in groups], decimals(2), upper=limits)

    interval = labels.interval(analysis.settings)
    names = [f"Cluster {each.cluster}" if each.cluster else "All" for each in groups]
    columns = [
        Column("Cohorts", names),
        column("Mean of μ", "mu"),
        column("SD of μ", "mu_sd"),
        column(f"{interval} of μ", "mu_lower", "mu_upper"),
        column("Mean of σ", "sigma"),
        column("SD of σ", "sigma_sd"),
        column("Median of σ", "sigma_median"),
        column(f"{interval} of σ", "sigma_lower", "sigma_upper"),
    ]
    note = method_named(analysis.method, analysis.trial.endpoint).parameters_text()
    if not analysis.has_benchmark:
        assumed = analysis.trial.shown_as_given(analysis.trial.benchmarks[0])
        note += f" An assumed {assumed} takes the benchmark's place in the model."
    if groups[0].mu_lower is None:
        note += (
            " This result holds no credible intervals for them. Run the analysis again for those."
        )
    return [Table("Posterior of the hierarchical parameters μ and σ", _in_use(columns), note)]


def _rule_by_cohort(analysis: Analysis) -> list[Column]:
    columns = []
    for name, spec in SPECS.items():
        if name in RULE_SETTINGS and not analysis.decides:
            continue
        if spec.by_cohort and not same_for_all(values := getattr(analysis.settings, name)):
            style = labels.given_format(analysis.trial) if spec.percent else NUMBER
            columns.append(Column(spec.label, values, style))
    return columns


def densities(analysis: Analysis) -> list[Figure]:
    trial = analysis.trial
    note = "Each curve is scaled to its own peak."
    if analysis.has_benchmark:
        above = labels.above_benchmark(trial)
        note += f" {above} is the share of its area to the right of the benchmark."
    return figures(f"Posterior densities of the {trial.quantity}", rates.densities(analysis), note)


def clustering(analysis: Analysis) -> list[Block]:
    if (found := analysis.clustering) is None:
        return []
    partitions = [tuple(each.cluster or 1 for each in analysis.cohorts)]
    partitions += [each.labels for each in found.alternatives]
    chances = [found.partition_probability, *(each.probability for each in found.alternatives)]
    names = analysis.trial.cohorts
    numbered = len(names) > MOST_NAMES_IN_CLUSTERS
    numbering = " Cohorts are numbered as in the data." if numbered else ""
    shown = tuple(map(str, range(1, len(names) + 1))) if numbered else names
    return [
        Figure(
            "Co-clustering",
            clusters.heatmap(analysis, found.co_clustering, "Pr(same cluster)"),
            "The posterior probability that two cohorts are in one cluster. Frames mark the "
            "selected (Dahl's) partition. Values near 0.5 mean that the grouping is uncertain.",
        ),
        Figure(
            "Number of clusters",
            clusters.cluster_count(found),
            "Prior and posterior probabilities of the number of clusters, K.",
        ),
        Table(
            "The selected partition and the most probable others",
            [
                Column("Partition", ["Selected", *["Other"] * len(found.alternatives)]),
                Column("Clusters", [_in_braces(shown, each) for each in partitions]),
                Column("Posterior probability", chances, PROBABILITY),
            ],
            "Dahl's rule selects the partition nearest to the co-clustering matrix, which need not "
            f"be the most probable.{numbering}",
        ),
    ]


def _in_braces(names: tuple[str, ...], partition: tuple[int, ...]) -> str:
    members: dict[int, list[str]] = {}
    for name, label in zip(names, partition, strict=True):
        members.setdefault(label, []).append(name)
    separator = "; " if any("," in name for name in names) else ", "
    return " ".join("{" + separator.join(each) + "}" for each in members.values())


def data(analysis: Analysis) -> list[Block]:
    trial = analysis.trial
    columns = [
        Column("No.", range(1, len(trial) + 1), COUNT),
        Column("Cohort", trial.cohorts),
        *(Column(title, values, COUNT) for title, values in trial.count_columns().items()),
    ]
    note = ""
    if analysis.has_benchmark:
        columns.append(Column("Benchmark", trial.benchmarks, labels.given_format(trial)))
        if trial.benchmark_assumed:
            note = "No benchmark was given, so this one is assumed."
    columns += _rule_by_cohort(analysis)
    return [Table("Data analysed", columns, note), *texts("item", trial.derivation)]
