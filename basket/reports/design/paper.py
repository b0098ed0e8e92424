"""The paper's three simulation tables, beside ours."""

import pandas as pd

from basket.design.paper import PaperStudy
from basket.design.spec.files import design_fingerprint
from basket.methods.table import METHODS
from basket.render.document import COUNT, Block, Column, Document, Section, Table, Text, decimals
from basket.reports import methods_text
from basket.reports.design.tables import ERRORS, measure, method_column


def paper_tables(study: PaperStudy) -> list[Block]:
    rows = study.summary
    clustered = rows[rows.method == "mfm-bd"].sort_values("scenario", kind="stable")

    def beside(title: str, table: pd.DataFrame, name: str, digits: int) -> list[Column]:
        published = Column(f"{title}, paper", table[f"published_{name}"], decimals(digits))
        return [published, measure("Here", table, name, decimals(digits))]

    blocks: list[Block] = [
        Text(
            "The simulation study of Geng, Zhou, Lin and Hu: ten cohorts, five scenarios, two "
            "cohort sizes and 500 trials of each. It runs with k − 1 ~ Poisson(1), "
            "σ ~ HalfNormal(1) and a benchmark of 20%, the choices that its tables follow from. "
            "The published figures have about the same Monte Carlo error as these."
        ),
        Table(
            "Number of clusters under MFM-BD",
            [
                Column("Scenario", clustered.scenario),
                Column("n", clustered.patients, COUNT),
                *beside("Mean", clustered, "mean_clusters", 3),
                *beside("SD", clustered, "sd_clusters", 3),
            ],
            ERRORS,
            grouped=True,
        ),
    ]
    for size, table in rows.groupby("patients"):
        columns = [
            Column("Scenario", table.scenario),
            method_column(study.design, table),
            *beside("AAB", table, "aab", 4),
            *beside("MSE", table, "mse", 4),
        ]
        note = f"AAB is average absolute bias, and MSE the paper's AMSE. {ERRORS}"
        if size == 20:
            note += " The paper's 0.037 for EXNEX in scenario 5 looks like a misprint of 0.0037."
        blocks.append(Table(f"Bias and error with {size} patients a cohort", columns, note, True))
    return blocks


def paper_document(study: PaperStudy) -> Document:
    design = study.design
    reproduction: list[Block] = [
        Text("basket simulate --paper", "code"),
        methods_text.provenance(design.seed, design_fingerprint(design), study.versions),
    ]
    sections = [
        Section("Results", paper_tables(study)),
        Section("Reproducing this study", reproduction),
        methods_text.references(
            [METHODS[each.method] for each in design.configured_methods], design.settings
        ),
    ]
    subtitle = "Published and recomputed"
    return Document("The MFM-BD simulation study", subtitle, sections, {"Results": study.summary})
