"""Simon's designs for each cohort, and their exact figures in the design's scenarios."""

from dataclasses import replace

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.core.progress import Progress
from basket.core.words import listed
from basket.design.spec.design import Design
from basket.design.spec.sections import DesignPrior, Simon
from basket.inference.simon import TwoStage, optimal_and_minimax
from basket.methods.table import NO_BORROWING

KINDS = ("optimal", "minimax")


def rates_to_detect(design: Design, goal: Simon) -> Array:
    """By cohort."""
    count = len(design.cohorts)
    if goal.rate is not None:
        return np.broadcast_to(goal.rate, count)
    scenarios = design.scenarios.values()
    rates = [each.rates if isinstance(each, DesignPrior) else each for each in scenarios]
    return np.max([np.broadcast_to(each, count) for each in rates], axis=0)


def simon_designs(design: Design, goal: Simon, progress: Progress) -> pd.DataFrame:
    """A row for each group of design and each cohort that has one."""
    pairs = list(zip(design.benchmark, rates_to_detect(design, goal).tolist(), strict=True))
    found = {
        (p0, p1): optimal_and_minimax(p0, p1, goal.level, goal.power, progress) if p1 > p0 else None
        for p0, p1 in dict.fromkeys(pairs)
    }
    rows = []
    for number, kind in enumerate(KINDS):
        for cohort, (p0, p1) in zip(design.cohorts, pairs, strict=True):
            if designs := found[p0, p1]:
                own = designs[number]
                figures = own.expected_patients(p0), own.early_stop(p0), own.go_rate(p0)
                rows.append((kind, cohort, p0, p1, *own, *figures, own.go_rate(p1)))
    figure_names = ["expected_patients", "early_stop", "type_one_error", "power"]
    columns = ["kind", "cohort", "benchmark", "rate", *TwoStage._fields, *figure_names]
    return pd.DataFrame(rows, columns=columns)


def simon_summary(design: Design, designs: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario of fixed rates and each group, if every cohort has a design."""
    rows = []
    complete = len(designs) == len(KINDS) * len(design.cohorts)
    for scenario, truth in design.scenarios.items():
        if isinstance(truth, DesignPrior) or not complete:
            continue
        active = np.greater(truth, design.benchmark)
        for kind, table in designs.groupby("kind", sort=False):
            stages = map(TwoStage._make, table[list(TwoStage._fields)].to_numpy())
            pairs = list(zip(stages, truth, strict=True))
            go = np.array([each.go_rate(p) for each, p in pairs])
            rows.append(
                {
                    "scenario": scenario,
                    "kind": kind,
                    "fwer": 1 - np.prod(1 - go[~active]),
                    "type_one_error": go[~active].mean() if not active.all() else np.nan,
                    "power": go[active].mean() if active.any() else np.nan,
                    "correct_decisions": np.where(active, go, 1 - go).sum(),
                    "expected_patients": sum(each.expected_patients(p) for each, p in pairs),
                }
            )
    return pd.DataFrame(rows)


def label_of(kind: str) -> str:
    return f"Simon, {kind}"


def simon_as_design(design: Design, found: pd.DataFrame | None, kind: str, beside: bool) -> Design:
    """Simon's design in place of the design's rules or, with `beside`, as one more comparator."""
    if kind not in KINDS:
        raise InputError(f"There is no Simon design {kind!r}. Choose from {', '.join(KINDS)}.")
    if found is None:
        raise InputError("The design does not ask for Simon's designs. Add the table [simon].")
    rows = found[found.kind == kind]
    if missing := [name for name in design.cohorts if name not in set(rows.cohort)]:
        raise InputError(
            f"No Simon design was found for {listed(missing)}. Give a higher rate to detect."
        )

    def each(values: pd.Series) -> int | list[int]:
        return values.tolist() if values.nunique() > 1 else int(values.iloc[0])

    rules = {
        "patients": rows.n.tolist(),
        "looks": [{"patients": each(rows.n1), "by_cohort": True, "futile_up_to": each(rows.r1)}],
        "final": {"by_cohort": True},
        "go_from": each(rows.r + 1),
    }
    method = {"method": NO_BORROWING, "label": label_of(kind)}
    if not beside:
        return design.with_count_rules(method, rules)
    pairs = zip(design.methods, design.configured_methods, strict=True)
    others = [entry for entry, configured in pairs if configured.label != label_of(kind)]
    return replace(design, methods=(*others, method | rules))
