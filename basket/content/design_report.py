"""The report of a design, with its assumptions and rules worded for a protocol."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from basket.common.words import counted, given_percent, listed
from basket.content import design as content
from basket.content import methods_text
from basket.content.rule import rule_text
from basket.content.sizes import scenarios_printed
from basket.design.files import design_fingerprint, design_text
from basket.design.results import Simulation
from basket.design.spec import Design, settings_simulated
from basket.methods.table import METHODS
from basket.render.document import (
    COUNT,
    GIVEN_PERCENT,
    Block,
    Column,
    Document,
    Section,
    Table,
    Text,
)


def design_document(simulation: Simulation) -> Document:
    design = simulation.design
    data = {
        "Results": simulation.summary,
        "Cohorts": simulation.cohorts,
        "Number of clusters": simulation.cluster_counts,
        "Power curve": simulation.power_curve,
    }
    return Document(
        "Basket trial design",
        f"{counted(len(design.cohorts), 'cohort')}, {counted(len(design.scenarios), 'scenario')}, "
        f"{design.replicates:,} simulated trials each",
        [
            Section(
                "Finding", [*content.finding(simulation), *content.errors_and_power(simulation)]
            ),
            Section("Design and decision rules", protocol(simulation)),
            Section("Sample size", content.sample_size(simulation)),
            Section(
                "Operating characteristics",
                [*content.decisions(simulation), *content.estimation(simulation)],
            ),
            Section("Clustering", content.clustering(simulation)),
            Section("Results by cohort", _by_cohort(simulation)),
            Section("Reproducing this simulation", _reproduction(simulation)),
            methods_text.references([METHODS[name] for name in design.methods], design.settings),
        ],
        {name: table for name, table in data.items() if table is not None and len(table)},
    )


def _by_cohort(simulation: Simulation) -> list[Block]:
    names, count = list(simulation.design.scenarios), scenarios_printed(simulation.design)
    if count == len(names):
        return content.by_cohort(simulation, names)
    evenly = np.linspace(0, len(names) - 1, count).round().astype(int)
    note = (
        f"Only {count} of the {len(names)} scenarios are set out by cohort here, as all would "
        "fill hundreds of pages. The CSV file has every one."
    )
    return [Text(note, "note"), *content.by_cohort(simulation, [names[at] for at in evenly])]


def protocol(simulation: Simulation) -> list[Block]:
    design = simulation.design
    enrolment = (
        f"The trial will enrol {'up to ' * bool(design.looks)}{sum(design.patients):,} patients "
        f"in {counted(len(design.cohorts), 'cohort')}. The endpoint is binary response. "
        f"{methods_text.LIKELIHOOD} A cohort is active if p exceeds b."
    )
    rules = [
        Text(
            f"{METHODS[row.method].label}. "
            f"{METHODS[row.method].model_text(design.settings)} At the final "
            f"analysis, the cohorts{' that were not stopped' * bool(design.looks)} will be judged "
            "by their posterior. "
            f"{rule_text(replace(design.settings, threshold=row.threshold), 'will be')}"
        )
        for row in simulation.errors.itertuples()
    ]
    return [
        Text(enrolment),
        _cohorts(design),
        *rules,
        *_looks(design),
        *_calibration(design),
        Text(
            f"Operating characteristics were estimated from {design.replicates:,} simulated "
            "trials in each scenario, the same patients for every method. Patients respond "
            "independently, and all are evaluable."
        ),
        Table(
            "Scenarios",
            [
                Column("Scenario", design.scenarios),
                Column("True response rates", map(_in_runs, design.scenarios.values())),
            ],
            "Rates are in the order of the cohorts; 3 × 20% is three cohorts in a row at 20%.",
        ),
    ]


def _in_runs(rates: Sequence[float]) -> str:
    runs = ((len(list(run)), given_percent(rate)) for rate, run in groupby(rates))
    return ", ".join(f"{count}\xa0×\xa0{rate}" if count > 1 else rate for count, rate in runs)


def _cohorts(design: Design) -> Table:
    looks = [
        Column(f"At look {number}", map(min, look.patients, design.patients), COUNT)
        for number, look in enumerate(design.looks, 1)
    ]
    sizes = [*looks, Column("Patients", design.patients, COUNT)]
    benchmark = Column("Benchmark", design.benchmark, GIVEN_PERCENT)
    return Table("Planned cohorts", [Column("Cohort", design.cohorts), *sizes, benchmark])


def _looks(design: Design) -> list[Text]:
    if not design.looks:
        return []
    bounds = (f"{look.futility:g} at look {number}" for number, look in enumerate(design.looks, 1))
    return [
        Text(
            "At each interim look, held once every open cohort has the tabled number of patients "
            "evaluated, the model will be fitted to all data so far. A cohort that is still "
            f"enrolling will stop for futility if P(p > b) is below {listed(bounds, 10)}. Its "
            "data will stay in the model, and it cannot be a Go. The rule is binding: the error "
            "rates here assume that it is followed."
        )
    ]


def _calibration(design: Design) -> list[Text]:
    if not design.calibrate:
        return []
    error = "the probability of any false Go"
    if design.error_kind == "per-cohort":
        error = "each cohort's probability of a false Go"
    return [
        Text(
            f"Each threshold is the lowest that kept {error} within "
            f"{given_percent(design.calibrate.level)} in {design.replicates:,} separate trials "
            "simulated with every rate at its benchmark. This controls the error under that "
            "global null only, and not when some cohorts are active."
        )
    ]


def _reproduction(simulation: Simulation) -> list[Block]:
    design = simulation.design
    names = settings_simulated(design.methods, design.settings, len(design.cohorts))
    return [
        Text("Save these lines as design.toml:"),
        Text(design_text(design).strip(), "code"),
        Text("Then run the command, or the Python lines:"),
        Text("basket simulate design.toml", "code"),
        Text('import basket\nresult = basket.simulate(basket.read_design("design.toml"))', "code"),
        methods_text.settings_table(design.settings, names),
        methods_text.provenance(design.seed, design_fingerprint(design), simulation.versions),
    ]
