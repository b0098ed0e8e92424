"""One number of patients is the size of every cohort."""

import numpy as np
import pytest

import basket
from basket.design.spec.files import parse_design

ONE = {"patients": 25, "benchmark": 0.2, "scenarios": {"null": 0.2}}


@pytest.mark.parametrize(
    "entry",
    [
        {"cohorts": ["Lung", "Colon", "Skin"]},
        {"benchmark": np.array([0.1, 0.2, 0.3])},
        {"threshold": [0.9, 0.9, 0.95]},
        {"scenarios": {"null": 0.2, "one": [0.2, 0.2, 0.5]}},
        {"scenarios": {"hoped": {"rates": 0.4, "chance": [0.5, 0.5, 1]}}},
        {"looks": {"patients": [5, 10, 10]}},
        {"accrual": {"rate": [1, 2, 3]}},
        {"settings": basket.Settings(min_responders=[1, 2, 3])},
        {"simon": {"rate": [0.4, 0.4, 0.5]}},
    ],
    ids=lambda entry: next(iter(entry)),
)
def test_any_list_by_cohort_gives_their_number(entry):
    assert basket.Design(**ONE | entry) == basket.Design(**ONE | entry | {"patients": [25] * 3})


def test_a_file_may_give_one_size():
    text = b'patients = 25\nbenchmark = 0.2\ncohorts = ["A", "B"]\nscenarios = {null = 0.2}'
    assert parse_design(text).patients == (25, 25)


@pytest.mark.parametrize(
    "entry",
    [
        {},
        {"cohorts": "Lung"},
        {"methods": ["berry", "pooled"], "calibrate": {}, "search": {"totals": [20, 30, 40]}},
    ],
)
def test_without_such_a_list_there_is_one_cohort(entry):
    assert basket.Design(**ONE | {"scenarios": {"active": 0.5}} | entry).patients == (25,)


@pytest.mark.parametrize(
    ("entry", "mention"),
    [
        (
            {"cohorts": ["A", "B"], "scenarios": {"one": [0.2, 0.2, 0.5]}},
            'cannot be told: cohorts has 2 values and scenario "one" has 3 values',
        ),
        ({"cohorts": []}, "cannot be told: cohorts has 0 values"),
        ({"cohorts": ["A", "B"], "patients": [25]}, "cohorts has 2 values, but patients has 1"),
        ({"benchmark": [0.2] * 201}, "There are 201 cohorts"),
    ],
)
def test_a_number_of_cohorts_that_is_unclear_is_refused(entry, mention):
    with pytest.raises(basket.InputError, match=mention):
        basket.Design(**ONE | entry)
