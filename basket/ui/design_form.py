"""A design as the values of the Design page's controls, and back."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from basket.common.errors import InputError, raise_any
from basket.design.checks import OWN_SETTINGS, settings_in
from basket.design.cost import affordable_exactly
from basket.design.files import toml_text
from basket.design.parts import (
    Accrual,
    Calibrate,
    DesignPrior,
    Look,
    Search,
    Simon,
    SizeSearch,
    Timing,
    WorstCase,
)
from basket.design.presets import STARTING_ACCRUAL, STARTING_GAIN, STARTING_SHARES
from basket.design.spec import Design
from basket.settings import SPECS
from basket.ui.cohort_editor import cells, in_percent
from basket.ui.forms import Form, as_percent, as_rate
from basket.ui.part_tables import keys_of, rows_of, several, several_text
from basket.ui.rule_controls import form_values, settings_of

# The keys of accrual that are columns of the table of cohorts.
ACCRUAL_COLUMNS = ["rate", "opens"]
PRIOR_EXAMPLE = 'sigma_prior = "sd", sigma_scale = 0.5'
SEARCH_EXAMPLE = "sigma_scale = [0.5, 1, 2], gamma = [1, 5]"


def design_form_values(design: Design, automatic: bool = False) -> dict[str, Any]:
    """With `automatic`, the page is left to choose between exact and simulated results."""
    totals = tuple(round(share * sum(design.patients)) for share in STARTING_SHARES)
    search, bounds = design.search or Search(totals=totals), design.region or WorstCase()
    accrual, simon = design.accrual or Accrual(rate=STARTING_ACCRUAL), design.simon or Simon()
    cohorts = {
        "cohort": pd.array(design.cohorts, "string"),
        "patients": pd.array(design.patients, "Float64"),
        "benchmark": list(map(as_percent, design.benchmark)),
    }
    for name in ACCRUAL_COLUMNS:
        cohorts[name] = np.broadcast_to(getattr(accrual, name), len(design.cohorts)).copy()
    fixed = {name: each for name, each in design.scenarios.items() if isinstance(each, tuple)}
    priors = {name: each for name, each in design.scenarios.items() if name not in fixed}
    prior_rows = rows_of(DesignPrior, priors.values())
    prior_rows.insert(0, "scenario", pd.array(list(priors), "string"))
    settings = asdict(design.settings) | {"threshold": design.fixed_threshold}
    return form_values(settings, design.cohorts) | {
        "cohorts": pd.DataFrame(cohorts),
        "scenarios": scenario_rows(fixed, len(design.cohorts)),
        "priors": prior_rows,
        "methods": [each for each in design.methods if isinstance(each, str)],
        "other_priors": _method_rows(
            [each for each in design.methods if not isinstance(each, str)]
        ),
        "replicates": design.replicates,
        "seed": design.seed,
        "rule": "calibrated" if design.calibrate else "fixed",
        **_section("calibrate", design.calibrate or Calibrate()),
        "looks": rows_of(Look, design.looks),
        "every_stop": any(map(_has_rare_stop, design.looks)),
        "final": rows_of(Timing, [design.final or Timing()]),
        "accruing": design.accrual is not None,
        **_section("accrual", accrual),
        "with_simon": design.simon is not None,
        **_section("simon", simon) | {"simon_rate": several_text(simon.rate, percent=True) or ""},
        "searching": design.sample_size is not None,
        **_section("search", design.sample_size or SizeSearch(scenario="")),
        "computation": "automatic" if automatic else "exact" if design.exact else "simulated",
        "with_worst": design.region is not None,
        **_section("worst", replace(bounds, error=design.error_kind)),
        "tuning": design.search is not None,
        **_section("tune", search),
        "tune_totals": ", ".join(map(str, search.totals)),
        "tune_settings": _settings_text(search.settings),
        "tune_scenarios": list(search.scenarios),
        "gain": STARTING_GAIN,
        "typed": False,
    }


def _section(prefix: str, part: Any) -> dict[str, Any]:
    return {f"{prefix}_{key}": value for key, value in asdict(part).items()}


def _has_rare_stop(look: Look) -> bool:
    untimed = replace(look, patients=None, **asdict(Timing()))
    return untimed != Look(futility=look.futility)


def _settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(toml_text(settings).splitlines())


def _settings_typed(text: str, example: str, problems: list[str]) -> dict[str, Any]:
    try:
        return dict(tomllib.loads(f"changes = {{{text}}}")["changes"])
    except tomllib.TOMLDecodeError:
        problems.append(f"The settings {text} cannot be read. Write them as in {example}.")
        return {}


def _method_rows(methods: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    rows = [
        (
            each["method"],
            each.get("label"),
            _settings_text(settings_in(each)),
        )
        for each in methods
    ]
    return pd.DataFrame(rows, columns=["method", "label", "settings"], dtype="string")


def scenario_rows(scenarios: Mapping[str, Sequence[float]], cohorts: int) -> pd.DataFrame:
    """A row for each scenario, with the cohorts' columns named by position."""
    rows = [list(map(as_percent, each)) for each in scenarios.values()]
    rates = pd.DataFrame(rows, columns=list(map(str, range(cohorts))), dtype="Float64")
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
    cohorts, problems = form["cohorts"], list[str]()
    settings = settings_of(form, list(cohorts.cohort.fillna("")))
    keys: dict[str, Any] = {
        "cohorts": list(cohorts.cohort),
        "patients": cells(cohorts.patients),
        "benchmark": list(map(as_rate, cohorts.benchmark)),
        "scenarios": _scenarios(form, problems),
        "methods": [*form["methods"], *_other_priors(form, problems)],
        "replicates": form["replicates"],
        "seed": form["seed"],
        "looks": [_look(form, row) for row in form["looks"].dropna(how="all").to_dict("records")],
        "settings": {name: settings[name] for name in SPECS if name not in OWN_SETTINGS},
    }
    if form["rule"] == "fixed":
        keys["threshold"] = settings["threshold"]
    else:
        keys["calibrate"] = _keys(form, "calibrate")
        keys["calibrate"]["by_cohort"] &= form["calibrate_error"] == "per-cohort"
    if form["accruing"]:
        by_cohort = {name: _one_or_each(cells(cohorts[name])) for name in ACCRUAL_COLUMNS}
        keys["accrual"] = _keys(form, "accrual") | by_cohort
        keys["final"] = keys_of(Timing, form["final"].iloc[0])
    if form["with_simon"]:
        keys["simon"] = _keys(form, "simon") | {"rate": several(form["simon_rate"], True) or None}
    if form["searching"]:
        keys["sample_size"] = _keys(form, "search")
    if form["with_worst"] or (form["rule"] != "fixed" and form["calibrate_over"] == "all"):
        error = form["worst_error"] if form["rule"] == "fixed" else "family-wise"
        keys["worst_case"] = _keys(form, "worst")
        keys["worst_case"]["error"] = None if error == "family-wise" else error
    if form["tuning"]:
        keys["search"] = _keys(form, "tune") | {
            "totals": several(form["tune_totals"]),
            "settings": _settings_typed(form["tune_settings"], SEARCH_EXAMPLE, problems),
        }
    try:
        design = Design(**keys, exact=form["computation"] == "exact")
    except InputError as error:
        raise InputError(*problems, *map(in_percent, error.problems)) from None
    raise_any(problems)
    return (form["computation"] == "automatic" and affordable_exactly(design)) or design


def look_columns(form: Form) -> list[str]:
    """Those in sight. The others play no part."""
    times = ["patients", *(asdict(Timing()) if form["accruing"] else [])]
    rarer = ["binding", "success", "success_for", "by", "futility_against", "success_against"]
    return [*times, "futility", *(rarer if form["every_stop"] else [])]


def _look(form: Form, row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys_of(Look, row).items() if key in look_columns(form)}


def _keys(form: Form, prefix: str) -> dict[str, Any]:
    own = {key: value for key, value in form.values.items() if key.startswith(f"{prefix}_")}
    return {key.removeprefix(f"{prefix}_"): value for key, value in own.items()}


def _one_or_each(values: tuple[Any, ...]) -> Any:
    return values[0] if len(set(values)) == 1 else values


def _scenarios(form: Form, problems: list[str]) -> dict[str, Any]:
    rows, priors = form["scenarios"].dropna(how="all"), form["priors"].dropna(how="all")
    names = pd.concat([rows.scenario, priors.scenario]).fillna("").str.strip()
    problems += [
        f'Two scenarios are called "{name}".' for name in names[names.duplicated()].unique()
    ]
    rates = rows.drop(columns="scenario").itertuples(index=False)
    truths: list[Any] = [list(map(as_rate, each)) for each in rates]
    truths += [keys_of(DesignPrior, row) for row in priors.to_dict("records")]
    return dict(zip(names, truths, strict=True))


def _other_priors(form: Form, problems: list[str]) -> list[dict[str, Any]]:
    methods = []
    for row in form["other_priors"].dropna(how="all").fillna("").itertuples():
        changes = _settings_typed(row.settings, PRIOR_EXAMPLE, problems)
        label = {"label": row.label.strip()} if row.label.strip() else {}
        methods.append({"method": row.method} | label | changes)
    return methods
