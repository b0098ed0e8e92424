"""ADSL, ADRS, ADTTE and ADTR, read together."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import basket
from basket.readers.choices import ClosedQuestion

FOLDER = Path(__file__).parents[3] / "sample_data" / "adam"
NAMES = ("adsl", "adrs", "adtte", "adtr")


@pytest.fixture
def adam():
    return {name: pd.read_csv(FOLDER / f"{name}.csv") for name in NAMES}


def summarize(adam, **options):
    return basket.summarize(list(adam.values()), **options)


def numbers(result):
    found, data = result.to_dict(), result.patient_data
    drawn = (data.best_change, data.first_response, data.on_treatment.months)
    return [found[name] for name in ("response", "best_response", "time_to_event", "landmarks")] + [
        (found["study"], found["cutoff"]),
        *(sorted(each[~np.isnan(each)].round(9)) for each in drawn),
    ]


@pytest.fixture(scope="module")
def clean():
    return numbers(basket.summarize([FOLDER / f"{name}.csv" for name in NAMES]))


def with_dates(frame):
    dates = [name for name in frame if name.endswith("DT")]
    return frame.assign(**{name: pd.to_datetime(frame[name]).dt.date for name in dates})


def dataset_json(frame, path):
    rows = json.loads(frame.to_json(orient="values"))
    columns = [{"name": name} for name in frame]
    path.write_text(json.dumps({"datasetJSONVersion": "1.1", "columns": columns, "rows": rows}))


WRITERS = {
    "xpt": lambda frame, path: pyreadstat.write_xport(with_dates(frame), str(path)),
    "dta": lambda frame, path: pyreadstat.write_dta(with_dates(frame), str(path)),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "parquet": lambda frame, path: with_dates(frame).to_parquet(path),
    "xlsx": lambda frame, path: with_dates(frame).to_excel(path, index=False),
    "json": dataset_json,
    "german": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index=False),
    "from R": lambda frame, path: frame.rename(columns=str.lower).to_csv(path, na_rep="NA"),
    "shuffled": lambda frame, path: frame.sample(frac=1, random_state=1).to_csv(path, index=False),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_reads_like_the_clean_files(adam, clean, kind, tmp_path):
    for name, frame in adam.items():
        WRITERS[kind](frame, tmp_path / name)
    assert numbers(basket.summarize([tmp_path / name for name in adam])) == clean


def test_the_sheets_of_one_workbook_are_read_together(adam, clean, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "adam.xlsx") as writer:
        pd.DataFrame({"Notes": ["Made up."]}).to_excel(writer, sheet_name="Read me")
        for name, frame in adam.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    assert numbers(basket.summarize(path)) == clean


def test_the_order_of_the_files_does_not_matter_nor_how_the_subjects_are_given(adam, clean):
    for order in itertools.islice(itertools.permutations(adam.values()), 0, None, 5):
        assert numbers(basket.summarize(list(order))) == clean
    subjects = adam.pop("adsl")
    assert numbers(summarize(adam, subjects=subjects)) == clean


def test_a_population_flag_holds_in_every_data_set(adam):
    adam["adsl"].loc[:9, "SAFFL"] = "N"
    assert "10 patients outside the population" in summarize(adam).warnings[0]
    result = summarize(adam, where={"SAFFL": "Y"})
    assert result.facts.population == "Safety population (SAFFL = Y)" and not result.warnings
    assert result.response.patients.iloc[-1] == result.time_to_event.patients.iloc[-1] == 54


def test_without_subjects_a_flag_in_one_data_set_holds_in_the_others(adam):
    adam["adsl"].loc[:9, "SAFFL"] = "N"
    adrs = adam["adrs"].merge(adam["adsl"][["USUBJID", "COHORT", "SAFFL"]])
    result = basket.summarize([adam["adtte"], adrs], where={"SAFFL": "Y"})
    assert result.response.patients.iloc[-1] == result.time_to_event.patients.iloc[-1] == 54


def test_a_subject_with_no_record_is_not_evaluable_and_is_warned_of_for_a_time(adam):
    for name in ("adrs", "adtte"):
        adam[name] = adam[name][adam[name].USUBJID != "DEMO-101-001"]
    result = summarize(adam)
    assert result.response.patients.iloc[-1] == 64 and result.best_response.patients.iloc[-1] == 1
    assert sum("no record for 1 patient of 64" in each for each in result.warnings) == 3
    evaluable = summarize(adam, exclude_not_evaluable=True)
    assert evaluable.response.patients.iloc[-1] == evaluable.disease_control.patients.iloc[-1] == 63
    assert evaluable.best_response.query("cohort == 'Overall'").share.sum() == pytest.approx(1)


def test_data_sets_that_do_not_fit_together_are_refused(adam):
    with pytest.raises(basket.InputError, match=r'Data set 1 has no "USUBJID" for row \d'):
        summarize(adam | {"adsl": adam["adsl"][1:]})
    with pytest.raises(basket.InputError, match="more than once"):
        summarize(adam | {"again": adam["adtte"]})
    adrs = adam["adrs"].assign(COHORT="A", USUBJID=adam["adrs"].USUBJID.str[-3:])
    with pytest.raises(basket.InputError, match="None of its patients"):
        basket.summarize([adrs, adam["adtte"]])


def test_data_sets_that_disagree_are_warned_of(adam):
    adam["adtte"] = adam["adtte"].assign(COHORT="Lung", DCUTDT="2026-01-31")
    first, second = summarize(adam).warnings
    assert 'gives 44 patients another "COHORT"' in first and "different data cut-offs" in second


def test_two_best_responses_are_asked_about(adam):
    adrs = adam["adrs"]
    other = adrs[adrs.PARAMCD == "CBOR"].assign(PARAMCD="BOR", PARAM="Best response", AVALC="PR")
    adam["adrs"] = pd.concat([adrs, other])
    with pytest.raises(ClosedQuestion, match="--where PARAMCD=BOR"):
        summarize(adam)
    result = summarize(adam, where={"PARAMCD": "CBOR"})
    assert result.response.responders.iloc[-1] == 22 and len(result.curves) == 3


def test_an_assessor_is_chosen_by_a_filter_that_spares_overall_survival(adam, clean):
    for name, value in (("adtte", "AVAL"), ("adtr", "PCHG")):
        own = adam[name].assign(PARQUAL=np.where(adam[name].PARAMCD == "OS", "", "INVESTIGATOR"))
        other = own[own.PARAMCD != "OS"].assign(PARQUAL="BICR", **{value: 1})
        both = adam | {name: pd.concat([own, other])}
        with pytest.raises(basket.InputError, match="PARQUAL"):
            summarize(both)
        assert numbers(summarize(both, where={"PARQUAL": "INVESTIGATOR"})) == clean


def test_a_parameter_that_is_no_time_is_left_out(adam, clean):
    counts = adam["adtte"].query("PARAMCD == 'OS'").assign(PARAMCD="TNE", AVALU="COUNT")
    result = summarize(adam | {"adtte": pd.concat([adam["adtte"], counts])})
    assert numbers(result) == clean and any("not one of time" in x for x in result.derivation)


def test_the_change_of_zero_at_baseline_is_nobodys_best(adam, clean):
    adam["adtr"]["PCHG"] = adam["adtr"].PCHG.fillna(0)
    for kept in ("ABLFL", "AVISIT", "ADY"):
        adtr = adam["adtr"].drop(columns=list({"ABLFL", "AVISIT", "ADY"} - {kept}))
        assert numbers(summarize(adam | {"adtr": adtr})) == clean


def test_a_time_on_treatment_that_some_lack_is_not_drawn(adam):
    adam["adsl"].loc[adam["adsl"].EOTSTT == "ONGOING", "TRTDURD"] = np.nan
    result = summarize(adam)
    assert result.patient_data.on_treatment is None
    assert any('does not show "TRTDURD". It is missing in rows' in x for x in result.derivation)


def test_arms_are_not_pooled_unasked(adam):
    adam["adsl"].loc[::2, "TRT01A"] = "Placebo"
    with pytest.raises(basket.InputError, match='differ in "TRT01A"'):
        summarize(adam)
    assert summarize(adam, where={"TRT01A": "Placebo"}).response.patients.iloc[-1] == 32


def test_cohorts_follow_their_numbers_or_else_their_names(adam):
    assert summarize(adam).cohorts == ("Lung", "Thyroid", "Ovary", "Colon")
    names = {"Lung": "Cohort 10", "Thyroid": "Other", "Ovary": "Cohort 2", "Colon": "Skin"}
    adam["adsl"] = adam["adsl"].drop(columns="COHORTN").replace(names)
    assert summarize(adam).cohorts == ("Cohort 2", "Cohort 10", "Skin", "Other")
    assert summarize(adam, cohort_column="").patients == (64,)


@pytest.mark.parametrize("column", ["PARCAT2", "BASETYPE", "TRLNKID"])
def test_the_best_change_is_not_taken_over_two_series(adam, clean, column):
    adtr = adam["adtr"]
    adam["adtr"] = pd.concat([adtr.assign(**{column: "A"}), adtr.assign(**{column: "B"}, PCHG=-90)])
    with pytest.raises(basket.InputError, match=column):
        summarize(adam)
    assert numbers(summarize(adam, where={column: "A"})) == clean


def test_a_marker_is_not_tumour_size_nor_is_progression_a_response(adam):
    adam["adtr"] = adam["adtr"].assign(PARAMCD="PSA", PARAM="Prostate-specific antigen")
    best = adam["adrs"].query("PARAMCD == 'CBOR'")
    adam["adrs"] = best.assign(PARAMCD="PD", PARAM="Disease Progression", AVALC="Y")
    result = summarize(adam)
    assert result.patient_data.best_change is None and result.response.empty
    assert 'No response is taken from "PD"' in result.warnings[0]


def test_an_unconfirmed_response_is_not_preferred_to_a_confirmed_one(adam):
    best = adam["adrs"].query("PARAMCD == 'CBOR'")
    confirmed = best.assign(PARAMCD="CRSP", PARAM="Confirmed Response", AVALC="N")
    adam["adrs"] = pd.concat([best.assign(PARAMCD="BOR", PARAM="Best Overall Response"), confirmed])
    with pytest.raises(ClosedQuestion, match="PARAMCD=CRSP"):
        summarize(adam)


def test_duration_of_response_is_among_its_own_assessors_responders(adam):
    adtte = adam["adtte"]
    everyone = adtte.query("PARAMCD == 'PFS'").assign(
        PARAMCD="DURINV", PARAM="Duration of Investigator-Assessed Response"
    )
    assert summarize(adam | {"adtte": everyone}).time_to_event.patients.iloc[-1] == 22
    adam["adrs"] = adam["adrs"].assign(PARAM="Best Overall Response by IRC", AVALC="SD")
    result = summarize(adam, where={"PARAMCD": "CBOR"})
    assert result.curves["DOR"]["Overall"].at_risk[0] == 22


def test_a_filter_on_records_loses_no_endpoint_unnoticed(adam, clean):
    adam["adrs"]["PARCAT1"] = "Investigator"
    adam["adtte"]["PARCAT1"] = "Time to event"
    assert numbers(summarize(adam, where={"PARCAT1": "Investigator"})) == clean
    is_survival = adam["adtte"].PARAMCD == "OS"
    adam["adtte"]["PARCAT1"] = np.where(is_survival, "NA", "Investigator")
    assert numbers(summarize(adam, where={"PARCAT1": "Investigator"})) == clean
    adam["adtte"]["PARCAT1"] = np.where(is_survival, "Survival", "Investigator")
    result = summarize(adam, where={"PARCAT1": "Investigator"})
    assert result.warnings == ("The filters leave no record of OS.",)
    assert "no record of the change in tumour" in summarize(adam, where={"ABLFL": "Y"}).warnings[0]


@pytest.mark.parametrize("unit", ["DAY(S)", "Study Days", "d"])
def test_avalu_settles_the_unit_whatever_the_label_mentions(adam, clean, unit):
    label = adam["adtte"].PARAM + " (censored at 2 years)"
    assert (
        numbers(summarize(adam | {"adtte": adam["adtte"].assign(AVALU=unit, PARAM=label)})) == clean
    )


def test_a_row_of_adrs_is_not_taken_for_its_header(tmp_path):
    rows = ["USUBJID,PARAMCD,PARAM,AVALC"]
    for patient, best, responded in (("S1", "PR", "Y"), ("S2", "PD", "N")):
        rows += [
            f"{patient},BOR,Best overall response,{best}",
            f"{patient},ORR,Objective response,{responded}",
        ]
    (adrs := tmp_path / "adrs.csv").write_text("\n".join(rows))
    adsl = pd.DataFrame({"USUBJID": ["S1", "S2"], "COHORT": "A"})
    assert basket.summarize([adsl, adrs]).trial.responders == (1,)
    assert basket.read_trial(adrs, subjects=adsl, where={"PARAMCD": "BOR"}).responders == (1,)


def test_two_assessors_are_told_apart_even_if_their_days_differ(adam):
    own = adam["adtr"].assign(PARCAT1="Investigator")
    adam["adtr"] = pd.concat([own, own.assign(PARCAT1="BICR", ADY=own.ADY + 1, PCHG=-90)])
    with pytest.raises(basket.InputError, match='several values of "PARCAT1"'):
        summarize(adam)


def test_a_derived_row_that_repeats_a_change_does_no_harm(adam, clean):
    adam["adtr"] = pd.concat([adam["adtr"], adam["adtr"].assign(AVISIT="Minimum")])
    assert numbers(summarize(adam)) == clean


def test_a_population_flag_is_never_taken_for_one_of_records(adam):
    adam["adsl"]["RSEVALFL"] = ["N"] * 4 + ["Y"] * 60
    adam["adrs"] = adam["adrs"].merge(adam["adsl"][["USUBJID", "RSEVALFL"]])
    result = summarize(adam, where={"RSEVALFL": "Y"})
    assert (
        result.time_to_event.patients.iloc[-1] == 60 and "RSEVALFL = Y" in result.facts.population
    )
    adam["adrs"].loc[0, "RSEVALFL"] = "Y"
    with pytest.raises(basket.InputError, match="varies between a patient's rows"):
        summarize(adam, where={"RSEVALFL": "Y"})


def test_choosing_a_response_in_a_combined_data_set_keeps_its_times(adam):
    best = adam["adrs"].query("PARAMCD == 'CBOR'")
    combined = pd.concat([best, best.assign(PARAMCD="BOR"), adam["adtte"].query("PARAMCD == 'OS'")])
    with pytest.raises(ClosedQuestion, match="--where PARAMCD=CBOR --where PARAMCD=OS"):
        basket.summarize([adam["adsl"], combined])


def test_a_data_set_that_a_filter_spares_is_warned_of(adam):
    adam["adrs"]["PARQUAL"], adam["adtr"]["PARQUAL"] = "CENTRAL", "INVESTIGATOR"
    [warning] = summarize(adam, where={"PARQUAL": "CENTRAL"}).warnings
    assert "not applied to Data set 4, SDIAM" in warning


def test_the_response_of_a_marker_is_not_the_orr_unless_it_is_chosen(adam):
    best = adam["adrs"].query("PARAMCD == 'CBOR'")
    adam["adrs"] = best.assign(PARAMCD="PSARSP", PARAM="PSA response", AVALC="Y")
    assert summarize(adam).response.empty
    assert summarize(adam, where={"PARAMCD": "PSARSP"}).response.responders.iloc[-1] == 64
