"""A design's report says what was done, and where each error rate holds."""

import re
from dataclasses import replace

import basket
from basket.reports.design.protocol import protocol
from basket.reports.export import report_bytes

DESIGN = basket.Design(
    patients=[12, 12],
    benchmark=0.2,
    scenarios={"one active": [0.2, 0.5]},
    methods="stratified",
    replicates=200,
)


def protocol_of(**changes):
    blocks = protocol(basket.simulate(replace(DESIGN, **changes)))
    return " ".join(getattr(block, "text", "") for block in blocks)


def test_a_look_by_patients_counts_those_enrolled():
    text = protocol_of(looks={"patients": 6}, accrual={"rate": 1, "not_evaluable": 0.3})
    assert "has enrolled 6 patients" in text and "evaluated" not in text
    assert "not evaluable count towards that number" in text and "no more" not in text
    assert "or can enrol no more" in protocol_of(
        looks={"patients": 6}, accrual={"rate": 1, "closes": 9}
    )


def test_only_a_simulated_power_is_called_simulated():
    design = replace(DESIGN, sample_size={"scenario": "one active", "power": 0.8, "largest": 16})
    exact, simulated = (basket.simulate(replace(design, exact=each)) for each in (True, False))
    assert "because counts are discrete: " in " ".join(exact.warnings)
    assert "discrete and the power is simulated" in " ".join(simulated.warnings)
    assert not [each for each in (*exact.warnings, *exact.notes) if "simulat" in each]


def test_a_design_prior_is_not_called_exact():
    result = basket.simulate(replace(DESIGN, exact=True, scenarios={"hoped": {"rates": 0.4}}))
    assert "With 200 trials for a design prior" in result.warnings[0]
    assert b"exact results, but for design priors" in report_bytes(result, "html")


def test_an_inflated_error_is_told_with_its_scenario():
    design = replace(DESIGN, methods="pooled", calibrate={}, exact=True)
    assert "for Pooled (“one active”)" in basket.simulate(design).warnings[0]
    worst = basket.simulate(replace(design, worst_case=True))
    assert "for Pooled (1 of 2 cohorts active)" in worst.warnings[0]


def test_a_calibration_that_failed_is_not_said_to_hold():
    look = {"patients": 2, "success": 0.6}
    assert "No threshold below 1 did so for Stratified" in protocol_of(calibrate={}, looks=look)
    assert "No threshold below 1" not in protocol_of(calibrate={})


def test_a_design_names_its_response_everywhere():
    design = basket.Design(
        patients=[6, 6],
        benchmark=0.2,
        scenarios={"one": [0.2, 0.5]},
        methods=["stratified", "berry"],
        looks=[{"patients": 3}],
        exact=True,
        worst_case=True,
        response_name="DCR",
    )
    result = basket.simulate(design)
    page = report_bytes(result, "html").decode()
    assert "Pr(DCR &gt; 20%)" in page and not re.search(r"\bORR\b", page[page.index("<body") :])
    for released in ("Error and power", "active cohorts' rate", "against the worst error"):
        assert basket.figure(result, released).data
