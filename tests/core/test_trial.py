from dataclasses import replace

import numpy as np
import pytest

from basket import InputError, Trial

TRIAL = Trial(("A", "B"), (2, 0), (7, 10))


def test_arrays_and_lists_become_plain_tuples():
    trial = Trial(["A", "B"], np.array([2.0, 0.0]), np.array([7, 10]))
    assert trial == TRIAL
    assert {type(count) for count in (*trial.responders, *trial.patients)} == {int}


def test_one_benchmark_serves_every_cohort():
    assert replace(TRIAL, benchmark=0.3).benchmark == (0.3, 0.3)


def test_an_assumed_benchmark_is_told_from_a_given_one():
    assert TRIAL.benchmark is None
    assert TRIAL.to_frame().to_numpy().tolist() == [["A", 2, 7, 0.15], ["B", 0, 10, 0.15]]


def test_the_fingerprint_follows_the_data_and_not_its_source():
    assert replace(TRIAL, derivation=("From a file.",)).fingerprint == TRIAL.fingerprint
    changes = {"cohorts": ("A", "C"), "responders": (2, 1), "patients": (7, 9), "benchmark": 0.2}
    for field, value in changes.items():
        assert replace(TRIAL, **{field: value}).fingerprint != TRIAL.fingerprint


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cohorts": ()}, "no cohorts"),
        ({"cohorts": ("A", "A")}, "repeats row 1"),
        ({"cohorts": ("A", " ")}, "name is missing"),
        ({"cohorts": ("A", 2)}, "must be text"),
        ({"cohorts": ("A", "B\n")}, "line break"),
        ({"cohorts": ("A", "B" * 201)}, "longer than 200"),
        ({"responders": (2,)}, "each of 2 cohorts"),
        ({"responders": (2, 11)}, "more than its 10 patients"),
        ({"responders": (2, -1)}, "negative"),
        ({"responders": (2, 0.5)}, "whole number"),
        ({"responders": (2, np.nan)}, "is missing"),
        ({"responders": (2, True)}, "not a number"),
        ({"patients": (7, np.inf)}, "not a number"),
        ({"patients": (7, 10_001)}, "limit is 10,000"),
        ({"benchmark": 0}, "must be a rate"),
        ({"benchmark": ("0.2", 0.2)}, 'the text "0.2"'),
        ({"benchmark": 15}, "must be a rate"),
        ({"benchmark": (0.1, None)}, "benchmark is missing"),
    ],
)
def test_impossible_trials_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(TRIAL, **change)
