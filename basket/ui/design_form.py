"""A design as the values of the Design page's controls, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from basket.common.errors import InputError
from basket.design.checks import OWN_SETTINGS
from basket.design.presets import STARTING_GAIN
from basket.design.spec import Calibrate, Design, SizeSearch
from basket.readers.cells import parse_count
from basket.settings import SPECS
from basket.ui.cohort_editor import cells, in_percent
from basket.ui.forms import Form, as_percent, as_rate
from basket.ui.rule_controls import form_values, settings_of


def design_form_values(design: Design) -> dict[str, Any]:
    cohorts = {
        "cohort": design.cohorts,
        "patients": design.patients,
        "benchmark": map(as_percent, design.benchmark),
    }
    looks = [(_sizes_text(look.patients), look.futility) for look in design.looks]
    search = design.sample_size or SizeSearch(scenario="")
    settings = asdict(design.settings) | {"threshold": design.fixed_threshold}
    return form_values(settings, design.cohorts) | {
        "cohorts": pd.DataFrame(cohorts).astype({"cohort": "string", "patients": "Float64"}),
        "scenarios": scenario_rows(design.scenarios),
        "methods": list(design.methods),
        "replicates": design.replicates,
        "seed": design.seed,
        "rule": "calibrated" if design.calibrate else "fixed",
        **{f"calibrate_{k}": v for k, v in asdict(design.calibrate or Calibrate()).items()},
        "looks": pd.DataFrame(looks, columns=["patients", "futility"]).astype(
            {"patients": "string", "futility": "Float64"}
        ),
        "searching": design.sample_size is not None,
        **{f"search_{key}": value for key, value in asdict(search).items()},
        "gain": STARTING_GAIN,
        "typed": False,
    }


def scenario_rows(scenarios: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """A row for each scenario, with the cohorts' columns named by position."""
    rates = pd.DataFrame([list(map(as_percent, each)) for each in scenarios.values()])
    rates = rates.rename(columns=str).astype("Float64")
    rates.insert(0, "scenario", pd.array(list(scenarios), "string"))
    return rates


def resize(form: Form, count: int) -> None:
    """Drop the last cohorts, or add copies of the last one."""
    cohorts, scenarios = form["cohorts"], form["scenarios"]
    copied = [min(row, len(cohorts) - 1) for row in range(count)]
    names = [*cohorts.cohort, *(f"Cohort {row + 1}" for row in range(len(cohorts), count))]
    rates = {str(row): scenarios[str(original)] for row, original in enumerate(copied)}
    form.load(
        {
            "cohorts": cohorts.iloc[copied].assign(cohort=pd.array(names[:count], "string")),
            "scenarios": pd.DataFrame({"scenario": scenarios.scenario} | rates),
        }
    )


def design_of(form: Form) -> Design:
    """Raises InputError with every problem in the controls."""
    cohorts, rows = form["cohorts"], form["scenarios"].dropna(how="all")
    names = rows.scenario.fillna("").str.strip()
    problems = [
        f'Two scenarios are called "{name}".' for name in names[names.duplicated()].unique()
    ]
    rates = rows.drop(columns="scenario").itertuples(index=False)

    def section(prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in form.values.items() if k.startswith(prefix)}

    settings = settings_of(form, list(cohorts.cohort.fillna("")))
    keys: dict[str, Any] = {
        "cohorts": list(cohorts.cohort),
        "patients": cells(cohorts.patients),
        "benchmark": list(map(as_rate, cohorts.benchmark)),
        "scenarios": {a: list(map(as_rate, b)) for a, b in zip(names, rates, strict=True)},
        "methods": form["methods"],
        "replicates": form["replicates"],
        "seed": form["seed"],
        "threshold": settings["threshold"] if form["rule"] == "fixed" else None,
        "calibrate": section("calibrate_") if form["rule"] == "calibrated" else None,
        "looks": [
            {"patients": _sizes(look.patients), "futility": cells([look.futility])[0]}
            for look in form["looks"].dropna(how="all").itertuples()
        ],
        "sample_size": section("search_") if form["searching"] else None,
        "settings": {name: settings[name] for name in SPECS if name not in OWN_SETTINGS},
    }
    try:
        design = Design(**keys)
    except InputError as error:
        raise InputError(*problems, *map(in_percent, error.problems)) from None
    if problems:
        raise InputError(*problems)
    return design


def _sizes_text(sizes: Sequence[int]) -> str:
    return str(sizes[0]) if len(set(sizes)) == 1 else ", ".join(map(str, sizes))


def _sizes(text: Any) -> Any:
    """What is not a number stays as typed, for the design to name in its error."""
    words = [] if pd.isna(text) else text.replace(",", " ").split()
    sizes = [count.value if (count := parse_count(word)) else word for word in words] or [None]
    return sizes[0] if len(sizes) == 1 else sizes
