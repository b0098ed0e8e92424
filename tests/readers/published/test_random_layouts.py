"""Tables as they are published: each gives its trial or a question, and never other counts."""

import re

import pytest

from basket import InputError
from tests.readers.files import counts, read
from tests.readers.published.random_layouts import random_case

CASES = 300


def without_sizes(trial):
    return [(re.sub(r" \(N=\d+\)|, n = \d+", "", name), r, n) for name, r, n in counts(trial)]


@pytest.fixture(scope="module")
def cases():
    return [random_case(seed) for seed in range(CASES)]


def test_a_random_layout_gives_its_trial_or_a_question(cases):
    read_at_once = 0
    for case in cases:
        try:
            trial = read(case.content)
        except InputError:
            continue
        assert without_sizes(trial) == case.trial, case.content
        read_at_once += 1
    # Most have a name that the reader cannot know, but asking about all would be no reading.
    assert read_at_once > CASES / 3


def test_every_question_has_an_answer_that_gives_the_trial(cases):
    for case in cases:
        try:
            trial = read(case.content, **case.answers)
        except InputError as error:
            assert "Which rows are the cohorts?" in str(error), case.content
            where = {case.answers["cohort_column"]: case.names}
            trial = read(case.content, where=where, **case.answers)
        assert without_sizes(trial) == case.trial, case.content
