import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from basket.efficacy.response import after_two_stages, exact_rates, single_stage

CASES = json.loads((Path(__file__).parent.parent / "data" / "own_clocks.json").read_text())[
    "two_stage"
]


@pytest.mark.parametrize("case", CASES)
def test_the_reference_values(case):
    given = (case[name] for name in ("responders", "patients", "futile_up_to", "look", "benchmark"))
    found = asdict(after_two_stages(*given, 0.95))
    # The reference found its limits on a grid of 0.0001.
    for name, within in (("unbiased", 5e-6), ("p_value", 5e-6), ("lower", 1e-4), ("upper", 1e-4)):
        assert found[name] == pytest.approx(case[name], abs=within)


@pytest.mark.parametrize("rate", [0.05, 0.15, 0.35, 0.8])
def test_the_estimate_is_unbiased_and_the_lower_limit_holds_its_level(rate):
    mean = too_high = 0
    for first, second in np.ndindex(11, 19):
        chance = stats.binom.pmf(first, 10, rate) * stats.binom.pmf(second, 18, rate)
        found = single_stage(first, 10, 0.15, 0.95)
        if first > 1:
            found = after_two_stages(first + second, 28, 1, 10, 0.15, 0.95)
        mean, too_high = mean + chance * found.unbiased, too_high + chance * (found.lower > rate)
        assert found.lower <= found.unbiased <= found.upper
    assert mean == pytest.approx(rate, abs=1e-12) and too_high <= 0.025


@pytest.mark.parametrize("responders", [0, 1, 7, 10])
def test_one_stage_is_the_exact_binomial(responders):
    limits = stats.binomtest(responders, 10).proportion_ci(0.9)
    p_value = stats.binomtest(responders, 10, 0.15, "greater").pvalue
    found = single_stage(responders, 10, 0.15, 0.9)
    assert (found.p_value, found.lower, found.upper) == pytest.approx((p_value, *limits), abs=1e-10)


def test_a_cohort_without_patients_or_a_benchmark_has_no_such_result():
    found = exact_rates([0, 0, 8], [0, 10, 19], [0.15, None, 0.15], 0.95)
    assert found.isna().to_numpy().tolist() == [[True] * 4, [False] * 3 + [True], [False] * 4]
    assert list(found.iloc[2]) == pytest.approx([8 / 19, 0.20252, 0.665, 0.00408], abs=5e-6)
