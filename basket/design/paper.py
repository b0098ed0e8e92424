"""The simulation study of Geng, Zhou, Lin and Hu (arXiv:2011.04135), and what they published."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from basket.core.progress import Progress, no_progress, shares_of
from basket.core.settings import Settings
from basket.core.versions import versions
from basket.design.results import records
from basket.design.simulate.workers import POOL_IN_USE
from basket.design.simulation import simulate
from basket.design.spec.design import Design

SIZES = (20, 30)
SCENARIOS = {
    "Scenario 1": (0.4,) * 10,
    "Scenario 2": (0.2,) * 5 + (0.6,) * 5,
    "Scenario 3": (0.2,) * 5 + (0.5,) * 5,
    "Scenario 4": (0.1,) * 3 + (0.4,) * 3 + (0.7,) * 4,
    "Scenario 5": (0.2,) * 10,
}

# By cohort size, method and measure: a value for each scenario. The paper calls mse "AMSE".
PUBLISHED = {
    (20, "mfm-bd", "mean_clusters"): (1.046, 2.168, 1.945, 2.661, 1.026),
    (20, "mfm-bd", "sd_clusters"): (0.210, 0.417, 0.516, 0.612, 0.159),
    (30, "mfm-bd", "mean_clusters"): (1.036, 2.131, 2.105, 2.929, 1.020),
    (30, "mfm-bd", "sd_clusters"): (0.186, 0.346, 0.376, 0.559, 0.140),
    (20, "berry", "aab"): (0.0015, 0.0430, 0.0485, 0.0305, 0.0023),
    (20, "berry", "mse"): (0.0024, 0.0091, 0.0087, 0.0086, 0.0016),
    (20, "exnex", "aab"): (0.0026, 0.0274, 0.0304, 0.0256, 0.0064),
    (20, "exnex", "mse"): (0.0056, 0.0095, 0.0093, 0.0086, 0.037),
    (20, "mfm-bd", "aab"): (0.0025, 0.0131, 0.0266, 0.0261, 0.0119),
    (20, "mfm-bd", "mse"): (0.0026, 0.0069, 0.0096, 0.0102, 0.0016),
    (30, "berry", "aab"): (0.0012, 0.0303, 0.0349, 0.0207, 0.0015),
    (30, "berry", "mse"): (0.0016, 0.0063, 0.0061, 0.0059, 0.0011),
    (30, "exnex", "aab"): (0.0019, 0.0180, 0.0223, 0.0179, 0.0039),
    (30, "exnex", "mse"): (0.0036, 0.0064, 0.0065, 0.0060, 0.0024),
    (30, "mfm-bd", "aab"): (0.0015, 0.0056, 0.0107, 0.0136, 0.0068),
    (30, "mfm-bd", "mse"): (0.0017, 0.0035, 0.0053, 0.0061, 0.0010),
}


@dataclass(frozen=True, eq=False)
class PaperStudy:
    summary: pd.DataFrame
    """A row for each cohort size, scenario and method, with `published_` columns."""
    versions: dict[str, str]

    @property
    def design(self) -> Design:
        """The one with the smaller cohorts. The other differs in nothing else."""
        return paper_design(SIZES[0])

    def to_dict(self) -> dict[str, Any]:
        return {"results": records(self.summary), "versions": self.versions}


def paper_design(size: int) -> Design:
    """The priors are those that the paper's tables follow from. It gives no benchmark."""
    return Design(
        patients=(size,) * 10,
        benchmark=(0.2,) * 10,
        scenarios=SCENARIOS,
        methods=("berry", "exnex", "mfm-bd"),
        replicates=500,
        settings=Settings(k_prior="shifted", sigma_prior="sd"),
    )


def run_paper_study(progress: Progress = no_progress) -> PaperStudy:
    tables = []
    with POOL_IN_USE:
        for size, stage in zip(SIZES, shares_of(progress, SIZES), strict=True):
            tables.append(
                simulate(paper_design(size), progress=stage).summary.assign(patients=size)
            )
    summary = pd.concat(tables, ignore_index=True)
    for (size, method, name), values in PUBLISHED.items():
        rows = (summary.patients == size) & (summary.method == method)
        summary.loc[rows, f"published_{name}"] = values
    return PaperStudy(summary, versions())
