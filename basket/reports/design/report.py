"""The report of a design, with its assumptions and rules worded for a protocol."""

import numpy as np

from basket.core.words import counted
from basket.design.results import Simulation
from basket.design.spec.design import settings_simulated
from basket.design.spec.files import design_fingerprint, design_text
from basket.methods.table import METHODS
from basket.render.document import (
    Block,
    Document,
    Section,
    Table,
    Text,
)
from basket.render.paged.summary import Summary
from basket.reports import methods_text
from basket.reports.design import results as content
from basket.reports.design import search, simon, worst_case
from basket.reports.design.cohort_results import by_cohort
from basket.reports.design.duration import duration_and_stopping
from basket.reports.design.protocol import outline, protocol
from basket.reports.sizes import scenarios_printed


def design_document(simulation: Simulation) -> Document:
    design = simulation.design
    methods = [METHODS[each.method] for each in design.configured_methods]
    cited = [simon.REFERENCE] if design.simon else []
    data = {
        "Results": simulation.summary,
        "Cohorts": simulation.cohorts,
        "Number of clusters": simulation.cluster_counts,
        "Power curve": simulation.power_curve,
        "Example trials": simulation.examples,
        "Simon's designs": simulation.simon,
        "Error by rate": simulation.error_profile,
        "Power against error": simulation.trade_off,
        "Power at equal error": simulation.equal_error,
        "Designs tried": simulation.candidates,
        "Chosen designs": simulation.chosen,
    }
    how = f"{design.replicates:,} simulated trials each"
    if design.exact:
        how = "exact results, but for design priors" if design.is_any_simulated else "exact results"
    summary = Summary([*content.finding(simulation), Text(outline(design))])
    tables_and_figures = content.errors_and_power(simulation)
    thresholds = summary.offer([each for each in tables_and_figures if isinstance(each, Table)])
    plots = summary.offer([each for each in tables_and_figures if not isinstance(each, Table)])
    *rules, scenarios = protocol(simulation)
    searched = search.search(simulation)
    appendices = {
        "Operating characteristics": [
            scenarios,
            *plots,
            *content.decisions(simulation),
            *content.estimation(simulation),
        ],
        "Designs tried": searched[-1:],
        "Interim analyses and accrual": duration_and_stopping(simulation),
        "Clustering": content.clustering(simulation),
        "Results by cohort": _by_cohort(simulation),
        f"Reproducing {'these results' if design.exact else 'this simulation'}": _reproduction(
            simulation
        ),
    }
    return Document(
        "Basket trial design",
        f"{counted(len(design.cohorts), 'cohort')}, {counted(len(design.scenarios), 'scenario')}, "
        f"{how}",
        [
            summary.section(),
            Section("Error rates", thresholds),
            Section("Design and decision rules", rules),
            Section("Maximum error rate", worst_case.worst_case(simulation)),
            Section("The search for a design", searched[:-1]),
            Section("Sample size", content.sample_size(simulation)),
            methods_text.references(methods, design.settings, *cited),
            *(Section(title, blocks, appendix=True) for title, blocks in appendices.items()),
        ],
        {name: table for name, table in data.items() if table is not None and len(table)},
    )


def _by_cohort(simulation: Simulation) -> list[Block]:
    names, count = list(simulation.design.scenarios), scenarios_printed(simulation.design)
    if count == len(names):
        return by_cohort(simulation, names)
    evenly = np.linspace(0, len(names) - 1, count).round().astype(int)
    note = (
        f"Only {count} of the {len(names)} scenarios are set out by cohort here, as all would "
        "fill hundreds of pages. The CSV file has every one."
    )
    return [Text(note, "note"), *by_cohort(simulation, [names[at] for at in evenly])]


def _reproduction(simulation: Simulation) -> list[Block]:
    design = simulation.design
    names = settings_simulated(
        [each.method for each in design.configured_methods], design.settings, len(design.cohorts)
    )
    return [
        Text("Save these lines as design.toml:"),
        Text(design_text(design).strip(), "code"),
        Text("Then run the command, or the Python lines:"),
        Text("basket simulate design.toml", "code"),
        Text('import basket\nresult = basket.simulate(basket.read_design("design.toml"))', "code"),
        methods_text.settings_table(design.settings, names),
        methods_text.provenance(design.seed, design_fingerprint(design), simulation.versions),
    ]
