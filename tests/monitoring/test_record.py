import json
from pathlib import Path

import pytest

import basket
from basket.monitoring.record import design_of, parse_record, read_record, record_bytes
from tests.monitoring.trials import design, monitor

VERSION_1 = Path(__file__).parents[1] / "data" / "formats" / "monitoring-1.json"
VERSION_2 = VERSION_1.with_name("monitoring-2.json")


@pytest.fixture(scope="module")
def first():
    return monitor([4, 0, 2], [10] * 3)


def test_a_saved_record_goes_on_as_the_result_does(first, tmp_path):
    basket.write_report(first, tmp_path / "record.json")
    later = [6, 0, 4], [15, 10, 15]
    reopened = monitor(*later, record=tmp_path / "record.json")
    assert reopened.to_dict() == monitor(*later, record=first).to_dict()


def as_version_2(record):
    """Its file without what version 3 adds, all of which must be empty."""
    now = json.loads(record_bytes(record))
    assert now.pop("counts_given") == []
    assert {each.pop(name) for each in now["analyses"] for name in ("date", "cutoff")} == {None}
    return now | {"format_version": 2}


def test_a_record_of_version_1_opens_whole():
    record = read_record(VERSION_1)
    then, now = json.loads(VERSION_1.read_bytes()), as_version_2(record)
    assert [each.pop("has_boundaries") for each in now["analyses"]] == [True, True]
    assert now.pop("revisions") == []
    assert now == then | {"format_version": 2, "checksum": now["checksum"], "latest_counts": []}
    cohorts = ["NSCLC", "Colon", "Skin", "Liver"]
    end = monitor([9, 9, 1, 3], [20, 20, 15, 18], design_of(record), cohorts, record=VERSION_1)
    assert list(end.cohorts.action) == ["Go", "Go", "stop for futility", "No-go"]
    assert (end.running.threshold, len(end.departures)) == (record.threshold[0], 3)


def test_a_record_of_version_2_opens_whole():
    record = read_record(VERSION_2)
    now = as_version_2(record)
    assert now == json.loads(VERSION_2.read_bytes()) | {"checksum": now["checksum"]}
    end = monitor([7, 1, 6], [20, 10, 20], design_of(record), record=VERSION_2)
    assert list(end.cohorts.action) == ["Go", "stop for futility", "No-go"]
    assert list(end.revisions.corrected[:3]) == [True, True, False]
    assert not record.analyses[1].has_boundaries and end.record.analyses[1].has_boundaries


def test_a_record_is_not_written_over_a_look_that_it_has_gained_since(first, tmp_path):
    path = tmp_path / "record.json"
    basket.write_report(first, path)
    slower = monitor([5, 0, 3], [12, 10, 12], record=path, drop="Skin")
    faster = monitor([6, 0, 4], [15, 10, 15], record=path)
    basket.write_report(faster, path)
    basket.write_report(faster, path)
    with pytest.raises(basket.InputError, match="changed since it was read"):
        basket.write_report(slower, tmp_path / "." / "record.json")
    assert read_record(path) == faster.record
    basket.write_report(slower, tmp_path / "other.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format_version": 3', b'"format_version": 4', "format version 4, from a newer Basket"),
        (b'"format_version": 3', b'"format_version": "3"', "damaged: its format_version"),
        (b"stop for futility", b"continue", "does not match its checksum"),
        (b'"outcomes": 10', b'"outcomes": -1', "damaged at analyses.0.cohorts.0.outcomes"),
        (b"basket-monitoring", b"basket-analysis", "not a monitoring record"),
        (b"[]}", b"", "damaged or incomplete: it is not valid JSON at line 1"),
        (b"{", b"\xff", "another kind of file"),
    ],
)
def test_a_damaged_or_newer_record_is_refused_with_the_reason(first, old, new, message):
    with pytest.raises(basket.InputError, match=message):
        parse_record(record_bytes(first.record).replace(old, new))


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("threshold", (0.9,), "a threshold for each cohort"),
        ("method", "berry", "its method is not one of its design's"),
        ("design", "patients = ", "design cannot be read"),
    ],
)
def test_a_record_that_contradicts_itself_is_refused(first, field, value, message):
    with pytest.raises(basket.InputError, match=message):
        parse_record(record_bytes(first.record.model_copy(update={field: value})))


def test_a_record_serves_only_its_own_design_and_method(first):
    with pytest.raises(basket.InputError, match="another design, which differs in threshold"):
        monitor([4, 0, 2], [10] * 3, design(threshold=0.8), record=first)
    two = design(methods=["stratified", "pooled"])
    by_first = monitor([4, 0, 2], [10] * 3, two)
    assert "monitored by the first, Stratified" in by_first.notes[0]
    with pytest.raises(basket.InputError, match="by Stratified, which cannot change"):
        monitor([4, 0, 2], [10] * 3, two, record=by_first, method="pooled")
