"""The report of an analysis."""

import shlex
from collections.abc import Callable, Sequence

import pandas as pd

from basket.analysis.comparison import Comparison
from basket.analysis.no_benchmark import prior_centres
from basket.analysis.results import Analysis
from basket.core.cohorts import one_each
from basket.core.words import counted, given_percent
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME
from basket.methods.method import ENGINES, Method
from basket.methods.table import METHODS, settings_used_by
from basket.render.document import Block, Document, Section, Table, Text, texts
from basket.render.paged.summary import Summary
from basket.render.spreadsheets import csv_bytes
from basket.reports import methods_text
from basket.reports.analysis import comparison as comparison_content
from basket.reports.analysis import results as content
from basket.reports.analysis.appendices import APPENDICES, DEFAULT_APPENDICES, appendices_for
from basket.reports.analysis.borrowing import borrowing, borrowing_data
from basket.reports.analysis.diagnostics import diagnostics
from basket.reports.analysis.finding import finding
from basket.reports.analysis.priors import priors
from basket.reports.analysis.tipping import tipping
from basket.reports.decision_rule import rule_text


def analysis_document(
    analysis: Analysis,
    comparison: Comparison,
    tipping_points: pd.DataFrame | None = None,
    appendices: Sequence[str] = DEFAULT_APPENDICES,
) -> Document:
    method, trial = METHODS[analysis.method], analysis.trial
    appendices = [name for name in appendices if name in appendices_for(analysis.settings)]
    found = analysis.diagnostics
    sampling = [methods_text.VEHTARI] if found.gibbs or found.nuts else []
    sampling += [methods_text.HOFFMAN] if found.nuts else []
    compared = [METHODS[name] for name in comparison.analyses]
    size = f"{counted(len(trial), 'cohort')}, {counted(sum(trial.patients), 'patient')}"
    summary = Summary(finding(analysis, by_label=True))
    for name, check in (
        ("methods", comparison_content.methods_finding),
        ("prior-sensitivity", comparison_content.priors_finding),
    ):
        summary.offer([Text(f"{APPENDICES[name]}. {check(comparison).text}")])
    forest = summary.offer(content.forest(analysis))
    if forest and analysis.decides:
        summary.offer([content.by_decision(analysis)])
    results = [*forest, *content.estimates(analysis)]
    blocks_of: dict[str, Callable[[], Sequence[Block]]] = {
        "methods": lambda: [
            *comparison_content.methods(comparison),
            *_comparators(analysis, compared),
        ],
        "prior-sensitivity": lambda: comparison_content.priors(comparison),
        "tipping-points": lambda: _tipping(analysis, tipping_points),
        "priors": lambda: priors(trial, method.name, analysis.settings),
        "densities": lambda: content.densities(analysis),
        "borrowing": lambda: comparison_content.borrowing(comparison, method.name),
        "diagnostics": lambda: diagnostics(analysis),
        "reproduce": lambda: reproduction(analysis),
    }
    cited = compared if "methods" in appendices else [method]
    return Document(
        "Basket trial analysis",
        f"{method.label}, {size}",
        [
            summary.section(),
            Section("Results", [*results, *content.data(analysis)]),
            Section("Clustering", content.clustering(analysis)),
            Section("Weights between cohorts", borrowing(analysis)),
            Section("Methods", methods(analysis)),
            methods_text.references(cited, analysis.settings, methods_text.CLOPPER, *sampling),
            *(Section(APPENDICES[name], blocks_of[name](), appendix=True) for name in appendices),
        ],
        {
            "Results": analysis.summary,
            "All methods": comparison.summary,
            "All priors": comparison.sensitivity,
        }
        | _clustering_data(analysis)
        | borrowing_data(analysis),
    )


def _clustering_data(analysis: Analysis) -> dict[str, pd.DataFrame]:
    if (found := analysis.clustering) is None:
        return {}
    names = analysis.trial.cohorts
    together = pd.DataFrame(found.co_clustering, columns=names)
    together.insert(0, "cohort", names, allow_duplicates=True)
    counts = {"posterior": found.cluster_count, "prior": found.prior_cluster_count}
    return {
        "Co-clustering": together,
        "Number of clusters": pd.DataFrame({"K": range(1, len(names) + 1)} | counts),
    }


def methods(analysis: Analysis) -> list[Block]:
    trial, method, settings = analysis.trial, METHODS[analysis.method], analysis.settings
    likelihood = methods_text.likelihood_text(trial.quantity, analysis.has_benchmark)
    model = f"{likelihood} {method.model_text(settings, trial.quantity)}"
    if not analysis.has_benchmark:
        model += f" {prior_centres(trial, [method], settings)}"
    level = given_percent(settings.level)
    estimates = f"Estimates are posterior means with equal-tailed {level} credible intervals."
    exact = (
        f"Each cohort's observed {trial.quantity} is given with its two-sided exact {level} "
        "confidence interval (Clopper and Pearson 1934)"
    )
    if not trial.benchmark_assumed:
        exact += ", and the p-value of the one-sided exact binomial test against its benchmark"
    return [
        Text(f"The analysis method is {method.label}. {model}"),
        Text(f"{_computation(analysis)} {estimates} {_rule(analysis)} {exact}."),
        _settings(analysis),
    ]


def _rule(analysis: Analysis) -> str:
    if not analysis.decides:
        return "No decision rule was applied."
    rule = (
        f"{rule_text(analysis.settings, response_name=analysis.trial.quantity)} A cohort with no "
        "patients cannot meet the Go criterion. The criterion does not by itself control the type "
        "I error rate."
    )
    if analysis.trial.closed_early:
        rule += (
            " A cohort that the trial stopped or dropped keeps that decision, and its data stay in "
            "the model."
        )
    return rule


def _comparators(analysis: Analysis, compared: list[Method]) -> list[Text]:
    main, name = METHODS[analysis.method], analysis.trial.quantity
    others = list(methods_text.comparators(main, compared, analysis.settings, name))
    lead = "The sensitivity analysis fitted these methods:"
    if analysis.decides:
        lead = "The sensitivity analysis applied the same Go criterion under these methods:"
    return [Text(lead), *texts("item", others)] if others else []


def _tipping(analysis: Analysis, points: pd.DataFrame | None) -> list[Block]:
    if points is not None:
        return tipping(analysis, points)
    left_out = (
        "The tipping points would take long to find for this trial, and are left out. The Analysis "
        "page gives them, as does the analyze command on request."
    )
    return [Text(left_out, "note")]


def _computation(analysis: Analysis) -> str:
    method, found = METHODS[analysis.method], analysis.diagnostics
    text = method.computation_text(analysis.settings, analysis.engine, len(analysis.trial))
    if found.gibbs or found.nuts:
        text += (
            " Convergence was assessed by R-hat and effective sample size (Vehtari and others "
            "2021)."
        )
    return text


def _settings(analysis: Analysis) -> Table:
    method, settings = METHODS[analysis.method], analysis.settings
    used = settings_used_by([method.name], settings, analysis.engine, len(analysis.trial))
    used += ["prevalence"] if settings.prevalence is not None else []
    how = ("Method", method.label), ("Engine", ENGINES[analysis.engine])
    return methods_text.settings_table(settings, used, *how)


def reproduction(analysis: Analysis) -> list[Block]:
    trial = analysis.trial
    changed = analysis.settings.changed() | {"seed": analysis.settings.seed}
    options = {"method": analysis.method, "engine": analysis.engine} | changed
    reading = '"counts.csv"'
    if trial.response_name != DEFAULT_RESPONSE_NAME:
        options["response_name"] = trial.response_name
        reading += f", response_name={trial.response_name!r}"
    command = ["basket", "analyze", "counts.csv"]
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            command.append(flag)
            continue
        text = ",".join(map(str, one_each(value, 1)))
        # With a space before it, a value such as -1e-05 would be read as an option.
        command += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    counts = trial.to_frame().drop(columns=[] if trial.benchmark else ["benchmark"])
    arguments = ", ".join(f"{name}={value!r}" for name, value in changed.items())
    python = (
        f"import basket\ntrial = basket.read_trial({reading})\n"
        f"settings = basket.Settings({arguments})\n"
        f"result = basket.analyze(trial, {analysis.method!r}, {analysis.engine!r}, settings)"
    )
    stops = []
    if trial.closed_early and analysis.decides:
        stops.append(
            "These lines give the estimates, but counts alone do not hold the trial's own "
            "decisions. For those, give the command the monitoring record too, or verify the saved "
            "analysis."
        )
    return [
        Text("Save these lines as counts.csv:"),
        Text(csv_bytes(counts).decode("utf-8-sig").strip(), "code"),
        Text("Then run the command, or the Python lines:"),
        Text(shlex.join(command), "code"),
        Text(python, "code"),
        *texts("paragraph", stops),
        methods_text.provenance(analysis.settings.seed, trial.fingerprint, analysis.versions),
    ]
