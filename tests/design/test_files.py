import contextlib
import tomllib
import tracemalloc
from dataclasses import asdict
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import basket
from basket.design.spec.files import FORMAT_VERSION, design_text, parse_design
from basket.design.spec.presets import none_to_all_active

VERSION_1 = Path(__file__).parent.parent / "data" / "formats" / "design-1.toml"
ACCRUAL = "accrual = {rate = 1, delay = 2, closes = 12, total = 30}\n"
LEAST = 'patients = [20, 20]\nbenchmark = 0.2\n{}\n[scenarios]\n"one active" = [0.2, 0.5]\n'


def test_a_version_1_file_opens_whole():
    design = basket.read_design(VERSION_1)
    assert design == basket.Design(
        cohorts=["Lung", 'Colon, "left"', "甲状腺"],
        patients=[20, 25, 12],
        benchmark=[0.2, 0.1, 0.15],
        methods=["mfm-bd", "exnex"],
        replicates=4000,
        seed=7,
        scenarios={"null": [0.2, 0.1, 0.15], "two active": [0.45, 0.1, 0.4]},
        calibrate={"error": "per-cohort", "level": 0.05},
        looks=[{"patients": [10, 12, 6], "futility": 0.15}],
        sample_size={"scenario": "two active", "power": 0.9, "largest": 40, "step": 5},
        settings=basket.Settings(k_prior="shifted", exnex_mu_sd=2.5),
    )
    assert parse_design(design_text(design).encode()) == design


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_opens(encoding):
    text = VERSION_1.read_text(encoding="utf-8").replace("\n", "\r\n")
    assert parse_design(text.encode(encoding)) == basket.read_design(VERSION_1)


@pytest.mark.parametrize(
    ("line", "mention"),
    [
        ("format_version = 4", "newer Basket"),
        ('format_version = "one"', "damaged"),
        ("replicate = 100", "Did you mean replicates?"),
        ("replicates = 1.5", "replicates must be a whole number"),
        ("threshold = 95", "threshold must be a number from 0 to 1"),
        ("threshold = 0.9\ncalibrate = {level = 0.1}", "not both"),
        ('calibrate = {error = "fwer"}', "family-wise, per-cohort"),
        ("calibrate = {level = 0.01}\nreplicates = 100", "at least 1,000 replicates"),
        ('methods = ["bhm"]', "no method 'bhm'"),
        ('methods = ["berry", "berry"]', "listed twice"),
        ("methods = []", "at least one method"),
        ('cohorts = ["A", "A"]', "repeats"),
        ('cohorts = ["A"]', "cohorts has 1 values"),
        ("settings = {gama = 2}", "Did you mean gamma?"),
        ("settings = {gamma = 0}", "In settings, gamma must be"),
        ("settings = {seed = 4}", "Give seed at the top"),
        ("looks = [{patients = 20}]", "every cohort is full"),
        ("looks = [{patients = 10}, {patients = 5}]", "more patients than interim analysis 1"),
        ("looks = [{patients = [5, 5, 5]}]", "Interim analysis 1 has 3 sizes"),
        ("looks = [{patients = 2.5}]", "not a whole number"),
        ("looks = [{futility = 0.1}]", "patients is missing"),
        ("looks = [10]", "must be a table"),
        ('sample_size = {scenario = "none"}', "must name a scenario"),
        ("seed = ", "line 3"),
        ("threshold = [0.9, 0.9, 0.9]", "threshold has 3 values"),
        ("accrual = {delay = 1}", "In accrual, rate is missing"),
        ("accrual = {rate = [1, 2, 3]}", "In accrual, rate has 3 values"),
        ("accrual = {rate = 0}", "no patients"),
        ("accrual = {rate = 1, opens = [0, 9], closes = 8}", "Cohort 2 opens in month 9"),
        ("looks = [{month = 6}]", "needs an accrual rate"),
        ("final = {outcomes = 6}", "needs an accrual rate"),
        (f"{ACCRUAL}looks = [{{patients = 5, month = 6}}]", "no other time"),
        (f"{ACCRUAL}looks = [{{outcomes = 30}}]", "Interim analysis 1 can never come"),
        (f"{ACCRUAL}looks = [{{patients = 15}}]", "Interim analysis 1 can never come"),
        (f"{ACCRUAL}looks = [{{more = 16}}]", "needs 32 outcomes, and the trial ends at 30"),
        (f"{ACCRUAL}looks = [{{least = 16}}]", "needs 32 outcomes, and the trial ends at 30"),
        (
            f"{ACCRUAL}looks = [{{patients = 12}}, {{least = 8}}]",
            "Interim analysis 2 can never come",
        ),
        (
            f"{ACCRUAL}looks = [{{least = 8}}, {{patients = 5}}]",
            "Interim analysis 2 must have more patients",
        ),
        (f"{ACCRUAL}looks = [{{patients = 9}}]\nfinal = {{outcomes = 12}}", "than the 18 of"),
        ("accrual = {rate = 2}\nlooks = [{month = 40}]", "over before month 40"),
        ("accrual = {rate = 1, closes = 3}\nlooks = [{outcomes = 30}]", "far more than"),
        ("accrual = {rate = 1, not_evaluable = 0.6}\nlooks = [{outcomes = 35}]", "far more than"),
        ("accrual = {rate = 1, opens = [0, 9]}\nfinal = {month = 8}", "Cohort 2 opens in month 9"),
        ("settings = {min_responders = [3, 21]}", "Cohort 2 can never be a Go"),
        (f"{ACCRUAL}looks = [{{month = 14}}]", "known by month 14"),
        (f"{ACCRUAL}looks = [{{month = 2}}]", "before any outcome"),
        (f"{ACCRUAL}looks = [{{least = 12}}, {{more = 8}}]", "Interim analysis 2 can never come"),
        (f"{ACCRUAL}looks = [{{month = 8}}]\nfinal = {{month = 7}}", "a later month"),
        (f"{ACCRUAL}final = {{outcomes = 31}}", "The final analysis can never come"),
        (f'{ACCRUAL}sample_size = {{scenario = "one active"}}', "cap on the trial"),
        ("looks = [{patients = 5, futility = 0.6, success = 0.5}]", "could meet both"),
        ('looks = [{patients = 5, success_for = "all"}]', "no success bound"),
        (
            'looks = [{patients = 5, binding = "no"}]',
            "In interim analysis 1, binding must be true or false",
        ),
        ('looks = [{patients = 5, by = "predictive"}]\ncalibrate = {}', "not calibrated"),
        ("calibrate = {by_cohort = true}", 'needs error = "per-cohort"'),
        ('methods = [{method = "berry", sigma_scal = 1}]', "Did you mean sigma_scale?"),
        ('methods = [{method = "berry", target = 0.3}]', "the same for all methods"),
        ("simon = {rate = 0.2}", "must exceed the benchmark"),
    ],
)
def test_a_fault_is_named(line, mention):
    with pytest.raises(basket.InputError) as error:
        parse_design(LEAST.format(line).encode())
    assert mention in str(error.value)


@pytest.mark.parametrize(
    "lines",
    ["a." * 3000 + "b = 1", "'a' . \"b\"." * 1500 + "c = 1", "[[a]]\n" * 30_000],
    ids=["bare", "quoted", "many"],
)
def test_a_file_that_would_swamp_the_parser_is_not_parsed(lines):
    with pytest.raises(basket.InputError, match="far more keys, or deeper"):
        parse_design(LEAST.format(lines).encode())


def test_every_fault_is_listed_at_once():
    with pytest.raises(basket.InputError) as error:
        basket.Design(patients=[20, 0, -1], benchmark=0.2, scenarios={"a": [0.2, 50], "": 0.2})
    text = str(error.value)
    for mention in ("Row 2", "Row 3", '"a" has 2 rates', '"a", cohort 2', "name is missing"):
        assert mention in text


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["patients", "level", "scenario", "rate", "rates", "method", "month", "a"]
            ),
            inner,
        )
    ),
    max_leaves=6,
)
VALID = asdict(basket.read_design(VERSION_1))


@settings(max_examples=400, derandomize=True, database=None, deadline=None)
@given(st.sampled_from(list(VALID)), VALUES)
def test_any_value_gives_a_design_that_saves_or_the_products_own_error(key, value):
    with contextlib.suppress(basket.InputError):
        design = basket.Design(**VALID | {key: value})
        assert parse_design(design_text(design).encode()) == design


def test_the_preset_runs_from_none_to_all_active():
    assert none_to_all_active((0.1, 0.9), 0.2) == {
        "0 active": (0.1, 0.9),
        "1 active": (0.3, 0.9),
        "2 active": (0.3, 1.0),
    }


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        (
            {"patients": [1] * 200_000, "scenarios": dict.fromkeys(map(str, range(201)), 9)},
            "200,000 cohorts",
        ),
        ({"looks": [{"patients": 0}] * 100_000}, "100,000 interim analyses"),
        (
            {"patients": [1] * 200, "scenarios": dict.fromkeys(map(str, range(201)), 9)},
            "more problems",
        ),
        ({"methods": ["berry"] * 200_000}, "200,000 methods"),
        ({"settings": dict.fromkeys(map(str, range(200_000)))}, "more problems"),
        ({"seed": [0] * 200_000}, "seed must be"),
    ],
)
def test_a_huge_design_is_refused_in_little_memory_and_few_words(changes, mention):
    keys = {"patients": [20, 20], "benchmark": 0.2, "scenarios": {"null": 0.2}} | changes
    tracemalloc.start()
    with pytest.raises(basket.InputError, match=mention) as error:
        basket.Design(**keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6 and len(str(error.value)) < 25_000


def test_a_version_2_file_opens_whole():
    design = basket.read_design(VERSION_1.with_name("design-2.toml"))
    given = tomllib.loads(VERSION_1.with_name("design-2.toml").read_text(encoding="utf-8"))
    assert tomllib.loads(design_text(design)) == given | {"format_version": FORMAT_VERSION}
