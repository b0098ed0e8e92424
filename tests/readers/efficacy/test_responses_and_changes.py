import pandas as pd
import pytest

import basket


def summarize(options=None, **columns):
    return basket.summarize(
        pd.DataFrame({"id": range(101, 107), "cohort": "A"} | columns), **options or {}
    )


def test_disease_control_counts_what_is_at_least_stable():
    values = ["CR", "uPR", "SD", "Non-CR/Non-PD", "NONE", "NE"]
    result = summarize({"responder_values": ["CR", "PR"]}, response=values)
    assert list(result.response.responders) == [1, 1]
    assert list(result.disease_control.with_control) == [4, 4]
    assert result.best_response.query("cohort == 'A'").patients.sum() == 6


@pytest.mark.parametrize("others", [["SD/PD"] * 4, ["SD", "PD", "SD/PD", "PD"]])
def test_there_is_no_disease_control_rate_if_a_value_does_not_tell(others):
    result = summarize(response=["CR", "PR", *others])
    assert result.disease_control.empty and result.response.responders[0] == 2


def test_yes_and_no_give_a_rate_and_no_categories():
    result = summarize(responder=list("YYNNNN"))
    assert result.best_response.empty and result.response.rate[0] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Best % change from baseline", [-100, -30.5, 0, 20, 250, None]),
        ("PCHG", ["−100", "-30,5", "0", "+20", "250", "NE"]),
        ("Best change", ["-100%", "-30.5%", "0%", "20%", "250%", ""]),
    ],
)
def test_tumour_change_is_read_alone_or_beside_a_response(header, cells):
    for more in ({}, {"response": ["CR", "PR", "SD", "PD", "PD", "NE"]}):
        changes = summarize(**{header: cells}, **more).patient_data.best_change
        assert list(changes) == pytest.approx([-100, -30.5, 0, 20, 250, float("nan")], nan_ok=True)


@pytest.mark.parametrize("header", ["PSA change (%)", "Change (mm)", "Tumour shrinkage (%)"])
def test_another_change_is_not_taken_for_that_in_tumour_size(header):
    columns = {header: [-50, -40, 0, 5, 10, 20], "response": ["PR"] * 6}
    assert summarize(**columns).patient_data.best_change is None
    assert summarize({"change_column": header}, **columns).patient_data.best_change[0] == -50


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([-120, 0, 0, 0, 0, 0], "below −100% in row 1"),
        ([-5, "new lesion", 0, 0, 0, 0], "not a number in row 2"),
        ([-1, -0.3, 0, 0.2, 0.4, 1.2], "proportions"),
    ],
)
def test_an_impossible_change_is_refused(cells, message):
    with pytest.raises(basket.InputError, match=message):
        summarize(PCHG=cells)


def test_other_criteria_keep_their_own_categories():
    values = ["iCR", "iPR", "iSD", "iUPD", "iCPD", "NE"]
    result = summarize({"responder_values": ["iCR", "iPR"]}, response=values)
    assert list(result.best_response.category.unique()[:2]) == ["iCR", "iPR"]
    assert result.disease_control.with_control[0] == 3
