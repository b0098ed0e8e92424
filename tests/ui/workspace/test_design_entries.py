import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

import basket
from basket.core.files import DASHBOARD
from basket.design.spec.files import design_text
from basket.design.spec.presets import starting_design
from basket.design.spec.sections import DesignPrior, Look
from basket.ui.workspace.design import DesignDraft
from basket.ui.workspace.design_tables import LookRow, PriorRow
from basket.ui.workspace.rows import TableEdit, new_identity
from basket.ui.workspace.settings import BY_COHORT, Cohort
from tests.ui.editing import identity_of, type_in, type_in_scenario

FILES = [
    *(DASHBOARD / "sample_data").rglob("*.toml"),
    *(Path(__file__).parents[2] / "data" / "formats").glob("*.toml"),
]


@pytest.fixture
def draft():
    return DesignDraft.of(starting_design())


def names_of(kind):
    return {each.name for each in fields(kind)}


def test_the_rows_have_a_cell_for_every_key():
    assert names_of(LookRow) == names_of(Look)
    assert names_of(PriorRow) == {"name", *names_of(DesignPrior)}
    assert names_of(Cohort) == {"name", "patients", "benchmark", *BY_COHORT}


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_opened_design_is_saved_as_it_was(path):
    design = basket.read_design(path)
    assert design_text(DesignDraft.of(design).design()) == design_text(design)


def test_the_methods_keep_their_order():
    tight = {"method": "berry", "sigma_scale": 0.5}
    draft = DesignDraft.of(replace(starting_design(), methods=("stratified", tight, "exnex")))
    assert draft.design().methods == ("stratified", tight, "exnex")
    draft.plain_methods = ["exnex", "pooled"]
    assert draft.design().methods == (tight, "exnex", "pooled")


def test_starting_scenarios_stay_true_to_their_names(draft):
    type_in(draft, "Cohort 1", benchmark=0.1)
    for count in (8, 2, 7):
        draft.resize(count)
        design = draft.design()
        assert list(design.scenarios) == [f"{active} active" for active in range(count + 1)]
        for active, rates in enumerate(design.scenarios.values()):
            assert sum(r > b for r, b in zip(rates, design.benchmark, strict=True)) == active
    assert design.scenarios["2 active"] == (0.35, 0.45, *[0.2] * 5)
    assert draft.warnings() == []


def test_typed_rates_stay_with_their_cohort_and_a_false_name_is_pointed_out(draft):
    type_in_scenario(draft, "0 active", rates={"Cohort 5": 0.6})
    type_in(draft, "Cohort 5", name="Lung", benchmark=0.3)
    draft.resize(2)
    draft.resize(6)
    draft.scenarios.fill(6, 0.1)
    scenarios = draft.design().scenarios
    assert scenarios["0 active"] == (0.2, 0.2, 0.2, 0.2, 0.6, 0.2)
    assert scenarios["5 active"] == (0.3, 0.3, 0.3, 0.3, 0.4, 0.2)
    [warning] = draft.warnings()
    assert "“0 active” has 1 cohort above" in warning


def test_the_sizes_to_try_follow_the_cohorts_until_they_are_typed(draft):
    draft.with_search = True
    draft.resize(3)
    assert draft.design().search.totals == (45, 60, 75)
    draft.totals = "30, 90"
    draft.resize(4)
    assert draft.design().search.totals == (30, 90)


def test_the_searches_follow_a_renamed_scenario_and_say_when_it_is_gone(draft):
    chosen = identity_of(draft.scenarios.rows, "1 active")
    draft.with_sample_size = draft.with_search = True
    draft.sample_size_scenario, draft.search_scenarios = chosen, [chosen]
    type_in_scenario(draft, "1 active", name="Lung alone")
    design = draft.design()
    assert (design.sample_size.scenario, design.search.scenarios) == ("Lung alone", ("Lung alone",))
    draft.scenarios.edit(TableEdit(deleted=[chosen]))
    with pytest.raises(basket.InputError, match="choose the scenario"):
        draft.design()
    assert "chosen for the search is gone" in draft.warnings()[0]


def test_faults_in_the_tables_are_all_listed(draft):
    type_in_scenario(draft, "1 active", name="0 active", rates={"Cohort 1": 1.2})
    type_in_scenario(draft, "2 active", rates={"Cohort 2": None})
    with pytest.raises(basket.InputError) as error:
        draft.design()
    for mention in ("Two scenarios", "is 120%, but must be from 0% to 100%", "rate is missing"):
        assert mention in str(error.value)


def look(**cells):
    return lambda draft: draft.edit_looks(TableEdit({new_identity(): cells}))


def part(name, **values):
    return lambda draft: setattr(draft, name, replace(getattr(draft, name), **values))


@pytest.mark.parametrize(
    ("fault", "mention"),
    [
        (look(patients="10", futility_against="150"), "Futility vs must be a number from 0.1% to"),
        (look(patients="10", futility_against="10, 20"), "Futility vs has 2 values"),
        (look(patients="10", futility=0, futility_against="10"), "a rate under Futility vs"),
        (look(futility=0.2), "Give its Patients"),
        (look(patients="10", month=3), "Use Minimum increase"),
        (part("sample_size", smallest=90), "Smallest size must not exceed Largest size"),
        (part("worst_case", lowest=0.5), "Lowest plausible rate"),
        (part("worst_case", highest=0.1), "Highest plausible rate"),
        (part("search", enough=3), "Required value is 3"),
        (lambda draft: setattr(draft, "totals", "many"), "each size to try"),
        (lambda draft: setattr(draft, "replicates", 20), "10% needs at least 100 simulated trials"),
        (lambda draft: setattr(draft, "rule", "fixed"), "needs a calibrated threshold"),
        (lambda draft: setattr(draft, "plain_methods", []), "one method in the sidebar"),
        (lambda draft: setattr(draft, "simon_rate", "10"), "the rate to detect must exceed"),
        (lambda draft: type_in(draft, "Cohort 1", min_responders=30), "Minimum responders exceeds"),
        (lambda draft: type_in(draft, "Cohort 1", rate=None), "Patients a month is empty"),
        (lambda draft: type_in(draft, "Cohort 1", benchmark=2), "is 200%, but must be from 0.1%"),
    ],
)
def test_a_fault_names_its_control_by_the_label(draft, fault, mention):
    draft.with_accrual = draft.with_rarer_stops = draft.with_sample_size = draft.with_search = True
    fault(draft)
    with pytest.raises(basket.InputError) as error:
        draft.design()
    assert mention in str(error.value)
    assert not re.search(r"[a-z]_[a-z]|--[a-z]|None", str(error.value))
