"""What is said and shown about a design's operating characteristics."""

from basket.core.words import given_percent, listed, percent
from basket.design.results import Simulation, first_reached, smallest_sizes
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import DesignPrior
from basket.design.warnings import for_each_method, under_the_rule
from basket.render.document import (
    COUNT,
    Block,
    Column,
    Figure,
    Table,
    Text,
    decimals,
    figures,
    texts,
)
from basket.reports.charts import design as charts
from basket.reports.decision_rule import in_order
from basket.reports.design import search, simon, worst_case
from basket.reports.design.cohort_results import by_cohort
from basket.reports.design.duration import decision_sentence, duration_and_stopping
from basket.reports.design.protocol import responders_text
from basket.reports.design.tables import (
    GLOBAL_NULL,
    by_scenario,
    errors_note,
    measure,
    method_column,
    thresholds,
    worst_case_columns,
)
from basket.reports.tabs import Tabs, tabs_of

TWO_ERRORS = "Lines reach two standard errors either way."


def tabs(simulation: Simulation) -> Tabs:
    return tabs_of(
        simulation,
        {
            "Error and power": lambda _: [*errors_and_power(simulation), *decisions(simulation)],
            "Maximum error rate": worst_case.worst_case if simulation.design.region else None,
            "Search": search.search if simulation.design.search else None,
            "Interim analyses and accrual": None
            if simulation.examples is None
            else duration_and_stopping,
            "Power by size": None if simulation.power_curve is None else sample_size,
            "Estimation": estimation,
            "By cohort": lambda _: by_cohort(simulation, simulation.design.scenarios),
            "Clustering": None if simulation.cluster_counts.empty else clustering,
        },
    )


def finding(simulation: Simulation) -> list[Block]:
    design, summary = simulation.design, simulation.summary

    rule = f"a Go threshold of {in_order(design.fixed_threshold)}"
    if design.go_from is not None:
        rule = f"a Go for {responders_text(design.go_from, 'at least')}"
    if design.calibrate:
        where = {"scenarios": " at the scenarios' fixed rates", "all": " in the worst case"}
        rule = f"thresholds calibrated to {given_percent(design.calibrate.level)}"
        rule += where.get(design.calibrate.over, "")
    error = f"the {design.error_name} under the global null (no cohort active)"
    if design.benchmark in design.truths:
        errors = under_the_rule(design, simulation.errors)
        sentences = [f"With {rule}, {error} is {for_each_method(design, errors, 'null_error')}."]
        if len(others := simulation.errors.drop(errors.index)):
            rates = for_each_method(design, others, "null_error")
            sentences.append(f"With boundaries in responders, it is {rates}.")
        if design.go_from is not None:
            sentences += _type_one_error_sentence(simulation)
    else:
        sentences = [f"With {rule}, {error} is unknown: add that scenario to learn it."]
    sentences += worst_case.error_sentence(simulation)
    if scenario := simulation.featured_scenario(among_active=True):
        rows = summary[summary.scenario == scenario]
        sentences.append(
            f"In scenario “{scenario}”, power is {for_each_method(design, rows, 'power')}."
        )
        if design.accrual:
            months = rows.duration.agg(["min", "max"]).map("{:.1f}".format).unique()
            sentences.append(f"The expected duration is then {' to '.join(months)} months.")
        sentences += decision_sentence(simulation, scenario)
    return [
        Text(" ".join(sentences), "finding"),
        *texts("finding", simon.beside_sentence(simulation)),
        *texts("finding", worst_case.gain_sentence(simulation)),
        *texts("finding", [*_size_finding(simulation), *search.finding(simulation)]),
        *texts("warning", simulation.warnings),
        *texts("note", simulation.notes),
    ]


def _type_one_error_sentence(simulation: Simulation) -> list[str]:
    """A design on counts is known by each cohort's error rate, which the family-wise one hides."""
    design, rows = simulation.design, under_the_rule(simulation.design, simulation.cohorts)
    null = [name for name, truth in design.scenarios.items() if truth == design.benchmark]
    if design.error_kind == "per-cohort" or len(design.cohorts) == 1 or not null:
        return []
    rates = rows.go_rate[rows.scenario.isin(null)].agg(["min", "max"]).map(percent).unique()
    return [f"Each cohort's type I error rate is then {' to '.join(rates)}."]


def _size_finding(simulation: Simulation) -> list[str]:
    search = simulation.design.sample_size
    if search is None or simulation.power_curve is None:
        return []
    sizes = (
        f"{size or f'beyond {search.sizes[-1]}'} for {simulation.design.labels[method]}"
        for method, size in smallest_sizes(simulation.power_curve).items()
    )
    steps = f", in steps of {search.step}," if search.step > 1 else ""
    return [
        f"The smallest cohort size{steps} that gives every active cohort "
        f"{given_percent(search.power)} power in scenario “{search.scenario}” is {listed(sizes)}."
    ]


def errors_and_power(simulation: Simulation) -> list[Block]:
    design, errors = simulation.design, simulation.errors
    columns = [
        method_column(design, errors),
        *([thresholds(errors)] if design.go_from is None else []),
        measure(GLOBAL_NULL, errors, "null_error"),
    ]
    if design.may_overrule:
        columns.append(measure("Global null, stops overruled", errors, "overruled_error"))
    columns.append(measure("Highest in a mixed scenario", errors, "worst_error"))
    columns.append(Column("That scenario", errors.worst_scenario))
    if design.region:
        columns += worst_case_columns(design, errors)
    note = (
        f"Each figure is the {design.error_name}. Under the global null no cohort is active, and "
        "a mixed scenario has both active and inactive cohorts."
    )
    if design.calibrate and not design.exact:
        if design.calibrate.over == "all":
            note += (
                " These trials also set the threshold, so the true maximum may lie a standard "
                "error or two above the level."
            )
        else:
            note += " These trials are not those that set the threshold."
    title = "Thresholds and error rates" if design.go_from is None else "Error rates"
    table = Table(title, columns, errors_note(note, columns))
    note = (
        f"Power is the mean probability of Go among the cohorts whose true {design.response_name} "
        "exceeds their benchmark, and the type I error rate is that among the others."
    )
    if _simulates_decisions(design):
        note = f"{TWO_ERRORS} {note}"
    return [
        table,
        *figures("Type I error rate and power", charts.error_and_power(simulation), note),
    ]


def _simulates_decisions(design: Design) -> bool:
    has_priors = any(isinstance(each, DesignPrior) for each in design.truths)
    plans = (Plan.of(design, each) for each in design.configured_methods)
    return has_priors or not (design.exact or all(plan.has_exact_decisions for plan in plans))


def decisions(simulation: Simulation) -> list[Block]:
    design, rows = simulation.design, simon.beside_the_methods(simulation)
    rows = rows.assign(fwer=rows.fwer.where(rows.type_one_error.notna()))
    columns = [
        measure("Family-wise error rate", rows, "fwer"),
        measure("Type I error rate", rows, "type_one_error"),
        measure("Power", rows, "power"),
        measure("Correct decisions", rows, "correct_decisions", decimals(2)),
    ]
    note = (
        "The family-wise error rate is the probability of a Go in any inactive cohort, and the "
        "type I error rate is the mean probability of Go among those cohorts. Correct decisions is "
        f"their expected number among {len(design.cohorts)}."
    )
    if _simulates_decisions(design):
        trials = f"{design.replicates:,} trials"
        note += f" A simulated rate of 0% or 100% is known only to within about 3 in {trials}."
    has_comparator = len(design.methods_under_the_rule) < len(design.methods)
    if has_comparator or len(rows) > len(simulation.summary):
        columns.append(measure("Expected patients", rows, "expected_patients", decimals(1)))
    if has_comparator and design.accrual:
        columns.append(measure("Mean months to a decision", rows, "decision_month", decimals(1)))
    if len(rows) > len(simulation.summary):
        note += (
            " Simon's designs have sizes of their own, and their figures are exact, with every "
            "patient evaluable."
        )
    table = by_scenario(simulation, "Decisions", rows, columns, note)
    return [table, *simon.designs(simulation), *assurance(simulation)]


def assurance(simulation: Simulation) -> list[Block]:
    scenarios = simulation.design.scenarios
    priors = [name for name, truth in scenarios.items() if isinstance(truth, DesignPrior)]
    if not priors:
        return []
    rows = simulation.summary[simulation.summary.scenario.isin(priors)]
    columns = [
        measure("Assurance", rows, "assurance"),
        measure("False Go among Go decisions", rows, "wrong_go"),
    ]
    note = (
        "Assurance is the probability of at least one Go, averaged over the design prior. A Go is "
        "false when its cohort's true rate does not exceed its benchmark."
    )
    return [by_scenario(simulation, "Assurance under the design priors", rows, columns, note)]


def estimation(simulation: Simulation) -> list[Block]:
    rows = simulation.summary
    columns = [
        measure("Absolute bias", rows, "aab", decimals(4)),
        measure("Mean squared error", rows, "mse", decimals(5)),
        measure("Coverage", rows, "coverage"),
        measure("Interval width", rows, "width"),
    ]
    note = (
        "Averages over the cohorts, for the posterior mean on the scale from 0 to 1 and the "
        f"{given_percent(simulation.design.settings.level)} credible interval."
    )
    if simulation.design.is_any_simulated:
        note += " Noise inflates a simulated absolute bias that is near zero."
    return [by_scenario(simulation, "Estimation", rows, columns, note)]


def clustering(simulation: Simulation) -> list[Block]:
    design, methods = simulation.design, list(simulation.cluster_counts.method.unique())
    if not methods:
        return []
    # Under one prior they share step one, and differ only once stopping changes the data.
    if not design.any_looks and all(isinstance(each, str) for each in design.methods):
        methods = methods[:1]
    rows = simulation.summary[simulation.summary.method.isin(methods)]
    columns = [
        measure("Mean of K", rows, "mean_clusters", decimals(3)),
        measure("SD of K", rows, "sd_clusters", decimals(3)),
        measure("True partition found", rows, "true_partition"),
    ]
    note = "K counts the clusters of Dahl's partition. The true partition joins equal true rates."
    blocks: list[Block] = [by_scenario(simulation, "Clustering", rows, columns, note)]
    for name in methods:
        title = f"Number of clusters under {design.labels[name]}"
        blocks += figures(title, charts.cluster_counts(simulation, name), "")
    return blocks


def sample_size(simulation: Simulation) -> list[Block]:
    design, curve = simulation.design, simulation.power_curve
    if design.sample_size is None or curve is None:
        return []
    scenario = f"scenario “{design.sample_size.scenario}”"
    note = f"The lowest power of an active cohort in {scenario}."
    if not design.exact:
        note += f" {TWO_ERRORS}"
    if design.calibrate:
        note += " Each size has its own calibration."
    if design.looks:
        note += " Interim analyses are at the same fraction of each size."
    found = first_reached(curve)
    columns = [
        method_column(design, found),
        Column("Patients per cohort", found.patients, COUNT),
        thresholds(found),
        measure("Power", found, "power"),
        measure("Error rate, global null", found, "null_error"),
        measure(f"Error rate in {scenario}", found, "scenario_error"),
    ]
    errors = errors_note(f"Each error rate is the {design.error_name}.", columns)
    table = [Table("Smallest sufficient sizes", columns, errors)] if len(found) else []
    chart = charts.power_curve(design, curve, design.sample_size.power)
    return [Figure("Power by cohort size", chart, note), *table]
