"""What is said and shown about an analysis: its finding, estimates and clusters."""

import numpy as np

from basket.analysis.decision_rule import DECISION_WORDS
from basket.analysis.new_tumour_type import OVERALL_DRAWS
from basket.analysis.results import Analysis
from basket.analysis.warnings import is_borrowed
from basket.core.cohorts import DROPPED_DECISION
from basket.core.settings import SPECS
from basket.core.words import counted, given_percent, listed, probability
from basket.endpoints.response.trial import Trial
from basket.methods.table import METHODS
from basket.render.document import (
    COUNT,
    GIVEN_PERCENT,
    NUMBER,
    PERCENT,
    PROBABILITY,
    Block,
    Column,
    Figure,
    Table,
    Text,
    decimals,
    figures,
    texts,
)
from basket.reports.analysis.early_stops import stops_note, stops_sentence
from basket.reports.charts import clusters, rates
from basket.reports.decision_rule import criteria, same_for_all

MOST_NAMES_IN_CLUSTERS = 12
MOST_NAMES_IN_A_SUMMARY = 20


def benchmark_phrase(trial: Trial) -> str:
    if len(set(trial.benchmarks)) > 1:
        return "its own benchmark"
    assumed = "assumed " if trial.benchmark is None else ""
    return f"the {assumed}benchmark of {given_percent(trial.benchmarks[0])}"


def finding(analysis: Analysis) -> list[Text]:
    trial, method = analysis.trial, METHODS[analysis.method]
    names = np.array(trial.cohorts, object)
    sentences = [stops_sentence(trial), _go_sentence(analysis)]
    if unsupported := list(names[is_borrowed(trial, analysis.summary.go.to_numpy())]):
        source = "is borrowed" if analysis.borrows else "rests on the prior"
        sentences.append(
            f"The Go for {listed(unsupported, len(unsupported))} {source}: the observed rate there "
            "does not exceed the benchmark."
        )
    if consider := list(names[analysis.summary.decision == "Consider"]):
        sentences.append(f"{listed(consider)} {'is' if len(consider) == 1 else 'are'} a Consider.")
    if analysis.clustering and method.rests_on_one_partition and len(trial) > 1:
        count = max(each.cluster or 1 for each in analysis.cohorts)
        sentences.append(
            f"The cohorts form {counted(count, 'cluster')}, a partition with posterior "
            f"probability {probability(analysis.clustering.partition_probability)}."
        )
    text = " ".join(filter(None, sentences))
    return [Text(text, "finding"), *warnings_and_notes(analysis), *stops_note(trial)]


def _go_sentence(analysis: Analysis) -> str:
    """Of the cohorts that the analysis decides."""
    trial, label = analysis.trial, METHODS[analysis.method].label
    rows = analysis.summary.drop(index=list(trial.closed_early))
    if rows.empty:
        return ""
    go, rule = list(rows.cohort[rows.go]), criteria(analysis.settings, benchmark_phrase(trial))
    cohort = "other cohort" if trial.closed_early else "cohort"
    if not go:
        none = "none" if rows.patients.all() else "none with patients"
        return f"No {cohort} is a Go under {label}: {none} has {rule}."
    if len(go) == 1:
        among = " of the other cohorts" if trial.closed_early else ""
        return f"{go[0]} is the one Go{among} under {label}: it has {rule}."
    return (
        f"{len(go)} of {len(rows)} {cohort}s are a Go under {label}: {listed(go)}. Each has {rule}."
    )


def warnings_and_notes(analysis: Analysis) -> list[Text]:
    return [*texts("warning", analysis.warnings), *texts("note", analysis.notes)]


def forest(analysis: Analysis) -> list[Figure]:
    note = (
        f"Posterior means with {given_percent(analysis.settings.level)} credible intervals. On "
        "the left, responders/patients. On the right, P(rate > benchmark) and the decision."
    )
    if analysis.has_averaged_intervals:
        note += " The grey bands are the intervals once the partition's uncertainty is counted."
    if closed := listed(each.cohort for each in analysis.trial.closed_early.values()):
        note += f" The decision for {closed} is the trial's own."
    if analysis.outlook and analysis.outlook.rows:
        note += " The rows at the foot look beyond these cohorts."
    return figures("Response rate by cohort", rates.forest(analysis), note)


def by_decision(analysis: Analysis) -> Table:
    """What stands in a summary for a forest plot that is too long for it."""
    rows = analysis.summary
    in_order = [*reversed(DECISION_WORDS), DROPPED_DECISION]
    words = [word for word in in_order if (rows.decision == word).any()]
    groups = [rows[rows.decision == word] for word in words]
    names = [listed(each.cohort, MOST_NAMES_IN_A_SUMMARY) for each in groups]
    columns = [
        Column("Decision", words),
        Column("Cohorts", map(len, groups), COUNT),
        Column("Names", names),
        Column("Lowest mean", [each["mean"].min() for each in groups], PERCENT),
        Column("Highest mean", [each["mean"].max() for each in groups], PERCENT),
    ]
    return Table("Cohorts by decision", columns, "Means are posterior means of the response rate.")


def estimates(analysis: Analysis) -> list[Block]:
    rows = analysis.summary.iloc[analysis.display_order]
    columns = [
        Column("Cohort", rows.cohort),
        Column("Cluster", rows.cluster, COUNT),
        Column("r", rows.responders, COUNT),
        Column("n", rows.patients, COUNT),
        Column("Decision", rows.decision, marked=rows.index.isin(analysis.trial.closed_early)),
        Column("P above", rows.prob_above, PROBABILITY),
        Column("Benchmark", rows.benchmark, GIVEN_PERCENT),
        Column("P target", rows.prob_above_target, PROBABILITY),
        Column("Mean", rows["mean"], PERCENT),
        Column("Lower", rows.lower, PERCENT),
        Column("Upper", rows.upper, PERCENT),
        Column("Median", rows["median"], PERCENT),
        Column("SD", rows.sd, PERCENT),
        Column("P exch.", rows.prob_exchangeable, PROBABILITY),
    ]
    note = (
        f"r responders of n patients. Lower and Upper bound the equal-tailed "
        f"{given_percent(analysis.settings.level)} credible interval. P above is the probability "
        f"that a cohort's rate exceeds {benchmark_phrase(analysis.trial)}."
    )
    if rows.prob_exchangeable.notna().any():
        note += " P exch. is the probability that the cohort is exchangeable."
    if rows.prob_above_target.notna().any():
        note += " P target is the probability that its rate exceeds the target."
    if analysis.trial.closed_early:
        note += " * The trial's own decision, for a cohort that it stopped or dropped."
    table = Table("Posterior response rates", _in_use(columns), note)
    return [table, *_averaged(analysis), *_outlook(analysis)]


def _in_use(columns: list[Column]) -> list[Column]:
    return [column for column in columns if any(value is not None for value in column.values)]


def _averaged(analysis: Analysis) -> list[Table]:
    rows = analysis.summary.iloc[analysis.display_order]
    if len(rows) == 1 or rows.prob_above_averaged.isna().all():
        return []
    columns = [
        Column("Cohort", rows.cohort),
        Column("P above", rows.prob_above_averaged, PROBABILITY),
        Column("Lower", rows.lower_averaged, PERCENT),
        Column("Upper", rows.upper_averaged, PERCENT),
    ]
    note = "The table above takes Dahl's partition as certain. This one counts its uncertainty."
    return [Table("Averaged over partitions", _in_use(columns), note)]


def _outlook(analysis: Analysis) -> list[Table]:
    if (outlook := analysis.outlook) is None or not outlook.rows:
        return []
    rows = outlook.rows
    columns = [
        Column("Response rate", [each.label for each in rows]),
        Column("Mean", [each.mean for each in rows], PERCENT),
        Column("Lower", [each.lower for each in rows], PERCENT),
        Column("Upper", [each.upper for each in rows], PERCENT),
        Column("Benchmark", [each.benchmark for each in rows], GIVEN_PERCENT),
        Column("P above", [each.prob_above for each in rows], PROBABILITY),
    ]
    notes = ["A typical rate is the centre of a hierarchy."] if outlook.typical else []
    if outlook.overall:
        notes.append(f"The overall rate's limits and P above are from {OVERALL_DRAWS:,} draws.")
        if not METHODS[analysis.method].has_joint_posterior:
            notes.append("This method has no joint posterior, so they are the widest it allows.")
    if outlook.new_cohort in rows:
        notes.append("A new tumour type gets what a cohort with no patients would get.")
    return [Table("Beyond these cohorts", columns, " ".join(notes))]


def _rule_by_cohort(analysis: Analysis) -> list[Column]:
    columns = []
    for name, spec in SPECS.items():
        if spec.by_cohort and not same_for_all(values := getattr(analysis.settings, name)):
            columns.append(
                Column(spec.label, values, GIVEN_PERCENT if name == "target" else NUMBER)
            )
    return columns


def densities(analysis: Analysis) -> list[Figure]:
    note = "Each curve is scaled to its own peak. P(rate > benchmark) is its share past the line."
    return figures("Posterior densities", rates.densities(analysis), note)


def hierarchical_parameters(analysis: Analysis) -> list[Table]:
    if not (groups := analysis.groups):
        return []
    columns = [Column("Group", [f"Cluster {g.cluster}" if g.cluster else "All" for g in groups])]
    titles = {"mu": "Mean of μ", "mu_sd": "SD of μ", "sigma": "Mean of σ", "sigma_sd": "SD of σ"}
    for name, title in titles.items():
        columns.append(Column(title, [getattr(each, name) for each in groups], decimals(2)))
    return [Table("Hierarchical parameters", columns, METHODS[analysis.method].parameters_text())]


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
            clusters.heatmap(analysis, found.co_clustering, "P(same cluster)"),
            "The posterior probability that two cohorts are in one cluster. Frames mark Dahl's "
            "partition; a middling value means that the data leave the pair open.",
        ),
        Figure(
            "Number of clusters",
            clusters.cluster_count(found),
            "The distance between posterior and prior shows how much the data say about K.",
        ),
        Table(
            "Dahl's partition and the most probable others",
            [
                Column("Partition", ["Dahl's", *["Other"] * len(found.alternatives)]),
                Column("Clusters", [_in_braces(shown, labels) for labels in partitions]),
                Column("Probability", chances, PROBABILITY),
            ],
            "Dahl's partition is the one nearest to the co-clustering matrix, which need not be "
            f"the most probable.{numbering}",
        ),
    ]


def _in_braces(names: tuple[str, ...], labels: tuple[int, ...]) -> str:
    members: dict[int, list[str]] = {}
    for name, label in zip(names, labels, strict=True):
        members.setdefault(label, []).append(name)
    separator = "; " if any("," in name for name in names) else ", "
    return " ".join("{" + separator.join(each) + "}" for each in members.values())


def data(analysis: Analysis) -> list[Block]:
    trial = analysis.trial
    rows = trial.to_frame()
    columns = [
        Column("No.", range(1, len(trial) + 1), COUNT),
        Column("Cohort", rows.cohort),
        Column("Responders", rows.responders, COUNT),
        Column("Patients", rows.patients, COUNT),
        Column("Observed rate", rows.responders / rows.patients.where(rows.patients > 0), PERCENT),
        Column("Benchmark", rows.benchmark, GIVEN_PERCENT),
        *_rule_by_cohort(analysis),
    ]
    note = "No benchmark was given, so this one is assumed." if trial.benchmark is None else ""
    return [Table("Counts analysed", columns, note), *texts("item", trial.derivation)]
