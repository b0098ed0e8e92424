"""The result of a simulation, as tables. A column ending in `_se` is a Monte Carlo error."""

import json
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from basket.core.display import Displayable
from basket.design.simon import simon_as_design
from basket.design.spec.design import Design
from basket.design.spec.files import design_values

_KEYS = ["scenario", "method"]
_OPTIONAL = (
    *("examples", "simon", "simon_summary", "error_profile", "trade_off", "equal_error"),
    *("candidates", "chosen"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Displayable):
    """The result of `simulate`. A column that ends in `_se` is a Monte Carlo standard error.

    Attributes:
        summary, cohorts: DataFrames of the measures by scenario and method, and by cohort too.
        errors: Each method's threshold and type I error rates.
        cluster_counts: The distribution of the number of clusters.
        power_curve: The power at each cohort size tried.
        examples: A few trials, look by look.
        simon, simon_summary: Simon's designs, and their figures in the scenarios.
        error_profile, trade_off, equal_error: Of the worst case.
        candidates, chosen, found: Of the search for a design.
        warnings, notes: As an Analysis has.
        to_dict(): What `basket simulate --json` prints.
    """

    design: Design
    summary: pd.DataFrame
    """A row for each scenario and method."""
    cohorts: pd.DataFrame
    """A row for each scenario, method and cohort."""
    cluster_counts: pd.DataFrame
    """A row for each scenario, clustering method and number of clusters."""
    errors: pd.DataFrame
    """A row for each method: its threshold, null error and worst error in a mixed scenario."""
    power_curve: pd.DataFrame | None
    """A row for each method and cohort size tried, if the design asks for a sample size."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    versions: dict[str, str]
    examples: pd.DataFrame | None = None
    """A few trials look by look, if the design has looks or accrual."""
    simon: pd.DataFrame | None = None
    """A row for each of Simon's designs and each cohort, if the design asks for them."""
    simon_summary: pd.DataFrame | None = None
    """A row for each scenario and each of those designs."""
    error_profile: pd.DataFrame | None = None
    """With the worst case: the error by method, number of active cohorts and their rate."""
    trade_off: pd.DataFrame | None = None
    """With the worst case: that error and the power, by method and threshold."""
    equal_error: pd.DataFrame | None = None
    """With the worst case: each method's power at no more error than with no borrowing."""
    candidates: pd.DataFrame | None = None
    """With a search: a row for each design tried."""
    chosen: pd.DataFrame | None = None
    """With a search: a row for each method's best design, measured afresh."""
    found: dict[str, Design] = field(default_factory=dict)
    """Those designs, by method."""

    def simon_design(self, kind: str = "optimal", *, comparator: bool = False) -> Design:
        """Make a design of the two-stage designs that were found for the cohorts.

        Args:
            kind: "optimal" or "minimax".
            comparator: Whether to keep this design, and add Simon's beside its methods.

        Returns:
            A design in which each cohort has Simon's sizes and boundaries, on its own clock.

        Raises:
            InputError: The design did not ask for Simon's designs, or some cohort has none.
        """
        return simon_as_design(self.design, self.simon, kind, comparator)

    def featured_scenario(self, among_active: bool = False) -> str | None:
        """The scenario of the sample size, or else the one nearest to half active."""
        if self.design.sample_size:
            return self.design.sample_size.scenario
        active = self.cohorts.groupby("scenario", sort=False).active.mean()
        active = active[active > 0] if among_active else active
        return (active - 0.5).abs().idxmin() if len(active) else None

    def to_dict(self) -> dict[str, Any]:
        """What `basket simulate --json` prints."""
        cohorts = dict(list(self.cohorts.groupby(_KEYS)))
        counts = dict(list(self.cluster_counts.groupby(_KEYS)))
        results = []
        for row in records(self.summary):
            key = (row["scenario"], row["method"])
            table = cohorts[key].drop(columns=_KEYS).astype(object)
            lists = table.where(table.notna(), None).to_dict("list")
            shares = counts[key].share.tolist() if key in counts else None
            results.append(row | lists | {"cluster_count": shares})
        curve = self.power_curve
        search = None
        if curve is not None:
            search = {"smallest": smallest_sizes(curve), "curve": records(curve)}
        optional = {name: getattr(self, name) for name in _OPTIONAL}
        return {
            "design": design_values(self.design),
            "results": results,
            "errors": records(self.errors),
            "sample_size": search,
            **{name: None if table is None else records(table) for name, table in optional.items()},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "versions": self.versions,
        }


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Plain Python values, with None for a measure that does not apply."""
    return json.loads(frame.to_json(orient="records", double_precision=15))


def first_reached(curve: pd.DataFrame) -> pd.DataFrame:
    """The row of each method's smallest sufficient size, for those that have one."""
    return curve[curve.reached].drop_duplicates("method")


def smallest_sizes(curve: pd.DataFrame) -> dict[str, int | None]:
    reached = first_reached(curve).set_index("method").patients
    return {name: int(reached[name]) if name in reached else None for name in curve.method.unique()}
