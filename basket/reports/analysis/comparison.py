"""What is said and shown about other methods, other priors and borrowing."""

import numpy as np

from basket.analysis.comparison import Comparison
from basket.analysis.decision_rule import DECISION_WORDS
from basket.analysis.no_benchmark import prior_centres
from basket.analysis.warnings import not_above_benchmark
from basket.core.arrays import Array
from basket.core.cohorts import one_each
from basket.core.words import counted, given_percent, listed
from basket.methods.table import METHODS
from basket.render.document import (
    COUNT,
    GIVEN_PERCENT,
    PERCENT,
    POINTS,
    PROBABILITY,
    Block,
    Column,
    Format,
    Table,
    Text,
    decimals,
    figures,
    texts,
)
from basket.reports.analysis import labels
from basket.reports.analysis.borrowing import borrowing_by_method
from basket.reports.charts import comparison as charts
from basket.reports.charts.layout import runs_that_fit

METHODS_ACROSS = 7
# A smaller difference would be shown as 0.0 percentage points.
SAME_AS_SHOWN = 0.0005


def _what_holds(comparison: Comparison, decisions: Array, throughout: str) -> str:
    """`decisions` are by method or prior, and cohort."""
    trial = comparison.main.trial
    names = np.array(trial.cohorts, object)
    if not trial.closed_early:
        return _agreement(names, decisions, throughout, "")
    # A decision that no method may change is no sign that the methods agree.
    rows = [row for row in range(len(trial)) if row not in trial.closed_early]
    kept = (
        f"The decision made during the trial stands for {listed(names[list(trial.closed_early)])}."
    )
    if not rows:
        return kept
    return f"{kept} {_agreement(names[rows], decisions[:, rows], throughout, 'remaining ')}"


def _agreement(names: Array, decisions: Array, throughout: str, other: str) -> str:
    if (decisions == decisions[0, 0]).all():
        return f"The decision was {decisions[0, 0]} for every {other}cohort under {throughout}."
    holds = (decisions == decisions[0]).all(axis=0)
    held = "; ".join(
        f"{word} for {listed(names[among])}"
        for word in reversed(DECISION_WORDS)
        if (among := holds & (decisions[0] == word)).any()
    )
    if not held:
        return f"No {other}cohort had the same decision under {throughout}."
    if holds.all():
        return f"Every {other}decision was the same under {throughout}: {held}."
    return (
        f"These {other}decisions were the same under {throughout}: {held}. "
        f"The decision varied for {listed(names[~holds])}."
    )


def _largest_difference(comparison: Comparison, means: dict[str, Array], among: str) -> str:
    """`means` are by the words that name a method or a prior. The first are the primary ones."""
    trial, names = comparison.main.trial, list(means)
    values = np.array(list(means.values()))
    gaps = np.abs(values - values[0])
    other, row = np.unravel_index(gaps.argmax(), gaps.shape)
    primary, furthest = float(values[0, row]), float(values[other, row])
    largest = float(gaps.max())
    if largest < SAME_AS_SHOWN:
        return f"Each cohort's posterior mean {trial.quantity} was the same under {among}."
    size = trial.shown(largest)
    if trial.in_percent:
        size = f"{100 * largest:.1f} percentage points"
    return (
        f"Under {among}, the largest difference from the primary analysis in a posterior mean "
        f"{trial.quantity} was {size}, in {trial.cohorts[row]}: {trial.shown(furthest)} "
        f"{names[other]}, against {trial.shown(primary)} {names[0]}."
    )


def methods_finding(comparison: Comparison) -> Text:
    if len(comparison.analyses) == 1:
        return Text("No other method was compared.", "finding")
    if not comparison.main.decides:
        primary_first = {comparison.method: comparison.main} | comparison.analyses
        means = {
            f"by {METHODS[name].label}": np.array([each.mean for each in analysis.cohorts])
            for name, analysis in primary_first.items()
        }
        return Text(_largest_difference(comparison, means, f"the {len(means)} methods"), "finding")
    decisions = np.array([result.summary.decision for result in comparison.analyses.values()])
    sentence = _what_holds(comparison, decisions, f"all {len(decisions)} methods")
    # A method that ignores the cohorts overturns a decision in most trials, all by itself.
    methods = [METHODS[name] for name in comparison.analyses]
    apart = np.array([method.tells_cohorts_apart for method in methods])
    if apart.any() and not apart.all():
        only_those = (decisions[apart] == decisions[apart][0]).all(axis=0)
        only_those &= (decisions != decisions[0]).any(axis=0)
        names = np.array(comparison.main.trial.cohorts, object)[only_those]
        pooling = listed(each.label.lower() for each in methods if not each.tells_cohorts_apart)
        if len(names):
            sentence += f" For {listed(names)}, only the {pooling} analysis differed."
    return Text(sentence, "finding")


def priors_finding(comparison: Comparison) -> Text:
    first, *others = variants = comparison.variants
    examined = f"{counted(len(variants), 'prior')} examined with {METHODS[comparison.method].label}"
    if not comparison.main.decides:
        means = {"as set": np.array(first.mean)}
        means |= {f"with {each.label}": np.array(each.mean) for each in others}
        return Text(_largest_difference(comparison, means, f"the {examined}"), "finding")
    decisions = np.array([variant.decision for variant in variants])
    return Text(_what_holds(comparison, decisions, f"all {examined}"), "finding")


def methods(comparison: Comparison) -> list[Block]:
    main = comparison.main
    tables = _decisions_by_method(comparison) if main.decides else _estimates_by_method(comparison)
    doubtful = [
        METHODS[n].label for n, a in comparison.analyses.items() if not a.diagnostics.converged
    ]
    return [
        methods_finding(comparison),
        *_borrowed(comparison),
        *_unconverged(doubtful),
        *texts(
            "note", (f"{METHODS[a].label} is left out. {b}" for a, b in comparison.left_out.items())
        ),
        *figures(
            f"Posterior {main.trial.quantity} by method",
            charts.methods_forest(comparison),
            f"Posterior means with {given_percent(main.settings.level)} credible intervals, by "
            "the exact engine. Within each cohort, the methods are in the order of the legend.",
        ),
        *tables,
    ]


def _estimates_by_method(comparison: Comparison) -> list[Table]:
    main, means, chances = comparison.main, [], []
    for name, analysis in comparison.analyses.items():
        rows, label = analysis.summary.iloc[main.display_order], METHODS[name].label
        means.append(Column(label, rows["mean"], labels.estimate_format(main.trial)))
        chances.append(Column(label, rows.prob_above, PROBABILITY))
    first = [Column("Cohort", [main.trial.cohorts[row] for row in main.display_order])]
    title = f"{labels.posterior_mean(main.trial)} by method"
    if not main.has_benchmark:
        compared = [METHODS[name] for name in comparison.analyses]
        return _by_method(title, first, means, prior_centres(main.trial, compared, main.settings))
    above = f"{labels.above_benchmark(main.trial)} by method"
    return [*_by_method(title, first, means, ""), *_by_method(above, first, chances, "")]


def _decisions_by_method(comparison: Comparison) -> list[Table]:
    main, order = comparison.main, comparison.main.display_order
    own = main.summary.iloc[order]
    columns, above_target = [], []
    for name, analysis in comparison.analyses.items():
        rows = analysis.summary.iloc[order]
        tags, differs = rows.decision, rows.decision != own.decision
        columns.append(
            Column(METHODS[name].label, rows.prob_above, PROBABILITY, None, tags, differs)
        )
        above_target.append(Column(METHODS[name].label, rows.prob_above_target, PROBABILITY))
    note = (
        f"The Go criterion is {labels.go_criterion(main.trial, main.settings)}. * marks a decision "
        f"that differs from that of {METHODS[comparison.method].label} by the exact engine."
    )
    if closed := listed(each.cohort for each in main.trial.closed_early.values()):
        note += f" The decision for {closed} was made during the trial, and stands throughout."
    title = f"Decision and {labels.above_benchmark(main.trial)} by method"
    return [
        *_by_method(title, [Column("Cohort", own.cohort)], columns, note),
        *_target(comparison, above_target),
    ]


def _target(comparison: Comparison, columns: list[Column]) -> list[Table]:
    main, order = comparison.main, comparison.main.display_order
    if main.settings.target is None:
        return []
    targets = one_each(main.settings.target, len(main.trial))
    first = [
        Column("Cohort", [main.trial.cohorts[row] for row in order]),
        Column("Target", [targets[row] for row in order], GIVEN_PERCENT),
    ]
    note = ""
    if main.settings.target_threshold is None:
        note = "The Go criterion compares the posterior mean with the target, not this probability."
    title = f"{labels.above_target(main.trial, main.settings)} by method"
    return _by_method(title, first, columns, note)


def _borrowed(comparison: Comparison) -> list[Text]:
    """Methods that all borrow can agree on a Go that the cohort's own data do not support."""
    trial, warnings = comparison.main.trial, []
    # Pooling gives some cohort a borrowed Go in most trials, which is no news.
    analyses = [
        analysis
        for name, analysis in comparison.analyses.items()
        if name == comparison.method or METHODS[name].tells_cohorts_apart
    ]
    for borrows in (True, False):
        matching = [each for each in analyses if each.borrows == borrows]
        rows = np.any([np.zeros(len(trial), bool), *(x.unsupported for x in matching)], axis=0)
        if not (names := list(np.array(trial.cohorts, object)[rows])):
            continue
        source = f"the prior under {listed(METHODS[each.method].label for each in matching)}"
        if borrows:
            source = "borrowing"
        warnings.append(
            f"A Go decision for {listed(names, len(names))} depends on {source}: "
            f"{not_above_benchmark(trial)}. Enrol more patients before acting on it, or raise "
            "Minimum responders."
        )
    return texts("warning", warnings)


def _by_method(title: str, first: list[Column], columns: list[Column], note: str) -> list[Table]:
    """Many methods go on in another table, so that each fits across a page."""
    runs = runs_that_fit(len(columns), 1, METHODS_ACROSS)
    tables = [Table(title, [*first, *columns[runs[0]]], note)]
    return tables + [Table(f"{title}, continued", [*first, *columns[run]]) for run in runs[1:]]


def _unconverged(names: list[str]) -> list[Text]:
    doubt = (
        f"The clustering may not have converged for {listed(names)}. Raise the Gibbs iterations."
    )
    return texts("warning", [doubt] if names else [])


def priors(comparison: Comparison) -> list[Block]:
    trial, variants = comparison.main.trial, comparison.variants
    names, above = trial.cohorts, labels.above_benchmark(trial)
    shown = ["Primary analysis", *(each.label for each in variants[1:])]
    by_prior = [Column("Prior", shown)]
    if METHODS[comparison.method].clusters:
        by_prior += [
            Column("Clusters selected", [each.clusters for each in variants], COUNT),
            Column("Posterior mean of K", [each.mean_clusters for each in variants], decimals(2)),
        ]
    if comparison.main.decides:
        by_prior_table = Table("Decisions by prior", [*by_prior, *_decisions_by_prior(comparison)])
        figure_title = "Estimates and decisions by prior"
        cell = (
            " and the decision, and is framed where the decision differs from that of the primary "
            "analysis."
        )
    else:
        by_prior_table = Table(
            "Differences by prior",
            [*by_prior, *_differences_by_prior(comparison)],
            f"The largest change in any cohort's posterior mean {trial.quantity}, in percentage "
            "points. A dash means that none changed.",
        )
        figure_title, cell = "Estimates by prior", "."
    order = comparison.main.display_order
    by_cohort = [Column("Cohort", [names[row] for row in order])]
    quantities = [("mean", labels.posterior_mean(trial), PERCENT)]
    if comparison.main.has_benchmark:
        quantities.append(("prob_above", above, PROBABILITY))
    if comparison.main.settings.target is not None:
        title = labels.above_target(trial, comparison.main.settings)
        quantities.append(("prob_above_target", title, PROBABILITY))
    for field, title, style in quantities:
        values = np.array([getattr(each, field) for each in variants])[:, order]
        by_cohort += _range(title, values, style)
    shading = above if comparison.main.has_benchmark else labels.posterior_mean(trial)
    note = "Each primary result, by the exact engine, is followed by its range over the priors."
    return [
        priors_finding(comparison),
        *_unconverged([name for name, x in zip(shown, variants, strict=True) if not x.converged]),
        Table("Range of results over the priors", by_cohort, note),
        *figures(
            figure_title,
            charts.sensitivity(comparison, shown, shading),
            "Each row changes one prior and keeps the others. A cell gives the posterior mean "
            f"{trial.quantity}{cell}",
        ),
        by_prior_table,
    ]


def _decisions_by_prior(comparison: Comparison) -> list[Column]:
    names = np.array(comparison.main.trial.cohorts, object)
    decisions = np.array([each.decision for each in comparison.variants])
    changed = [listed(names[each != decisions[0]]) or None for each in decisions]
    return [
        Column("Go decisions", (decisions == "Go").sum(axis=1).tolist(), COUNT),
        Column("Decision changes for", changed),
    ]


def _differences_by_prior(comparison: Comparison) -> list[Column]:
    trial, means = comparison.main.trial, np.array([each.mean for each in comparison.variants])
    sizes, cohorts = [], []
    for gaps in means - means[0]:
        row = np.abs(gaps).argmax()
        differs = abs(gaps[row]) >= SAME_AS_SHOWN
        sizes.append(gaps[row] if differs else None)
        cohorts.append(trial.cohorts[row] if differs else None)
    return [Column("Largest change", sizes, POINTS), Column("In cohort", cohorts)]


def _range(title: str, values: Array, style: Format) -> list[Column]:
    """`values` are by prior and cohort."""
    return [
        Column(title, values[0], style),
        Column("Range", values.min(axis=0), style, upper=values.max(axis=0)),
    ]


def borrowing(comparison: Comparison, shown: str | None = None) -> list[Block]:
    """`shown` is a method whose heatmap is elsewhere already."""
    order = comparison.main.display_order
    tables = {
        name: rows.iloc[order] for name, rows in comparison.summary.groupby("method", sort=False)
    }
    own, quantity = tables[comparison.method], comparison.main.trial.quantity
    first = [Column("Cohort", own.cohort), Column("Patients", own.patients, COUNT)]
    labelled = {METHODS[name].label: rows for name, rows in tables.items()}
    return [
        *figures(
            "Borrowing",
            charts.borrowing(comparison),
            f"Left, the observed and posterior mean {quantity}. Right, the number of patients and "
            "the effective sample size of the posterior.",
        ),
        *_by_method(
            "Shrinkage by method",
            first,
            [Column(label, rows.shrinkage, POINTS) for label, rows in labelled.items()],
            f"Posterior mean {quantity} minus observed {quantity}, in percentage points.",
        ),
        *_by_method(
            "Effective sample size by method",
            first,
            [Column(label, rows.effective_size, decimals(1)) for label, rows in labelled.items()],
            "The effective sample size is a + b of the Beta(a, b) distribution with the "
            "posterior's mean m and variance v, that is, m(1 − m)/v − 1. Any excess over the "
            "number of patients comes from the prior and borrowing. It can fall below that number "
            "when they conflict with the cohort's data.",
        ),
        *borrowing_by_method(comparison.analyses[name] for name in tables if name != shown),
    ]
