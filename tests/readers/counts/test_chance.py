"""How often chance is taken for a total or a rate, and how often a real one is missed."""

import random
from collections import Counter

from basket import InputError
from tests.readers.files import HEADER, account, counts, delimited, read

# No name hints at what a row is.
NAMES = ["Płuco", "Jelito grube", "Tarczyca", "Pierś", "Jajnik", "Nerka", "Skóra", "Żołądek"]
TABLES = 300


def trials(seed):
    draw = random.Random(seed)
    for _ in range(TABLES):
        sizes = {name: draw.randint(5, 30) for name in draw.sample(NAMES, draw.randint(3, 8))}
        yield [(name, sum(draw.random() < 0.3 for _ in range(n)), n) for name, n in sizes.items()]


def outcome(rows, trial, notice):
    try:
        found = read(delimited(rows))
    except InputError:
        return "asked"
    return "noticed" if notice in account(found) else "right" if counts(found) == trial else "wrong"


def test_chance_seldom_makes_a_question_and_never_drops_a_cohort():
    found = Counter(outcome([HEADER, *trial], trial, "left out") for trial in trials(1))
    assert found["right"] + found["asked"] == TABLES
    assert found["asked"] <= 0.01 * TABLES


def test_a_total_is_never_counted_in_silence():
    found = Counter()
    for trial in trials(2):
        total = ("Razem", sum(r for _, r, _ in trial), sum(n for _, _, n in trial))
        found[outcome([HEADER, *trial, total], trial, "patients twice")] += 1
    assert found["wrong"] == 0
    assert found["right"] >= 0.95 * TABLES


def test_an_unfamiliar_rate_shows_wrong_denominators():
    found = Counter()
    for trial in trials(3):
        rows = [(name, r, n + 2, f"{100 * r / n:.1f}") for name, r, n in trial]
        found[outcome([[*HEADER, "Odsetek"], *rows], trial, "is the response rate")] += 1
    assert found["asked"] + found["noticed"] >= 0.95 * TABLES


def test_the_rate_of_another_outcome_raises_no_question():
    draw, found = random.Random(4), Counter()
    for trial in trials(5):
        rows = [(name, r, n, f"{100 * draw.randint(r, n) / n:.1f}") for name, r, n in trial]
        found[outcome([[*HEADER, "Kontrola"], *rows], trial, "left out")] += 1
    assert found["asked"] <= 0.01 * TABLES
