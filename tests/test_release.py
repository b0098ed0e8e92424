"""Results stay those of release 1.0.0. They may gain keys, and their sentences may change."""

import json
from pathlib import Path

import pytest

from tests.release_cases import EXACT, SAMPLED

RECORDED = json.loads((Path(__file__).parent / "data" / "release" / "1.0.0.json").read_bytes())
WORDING = ("warnings", "notes", "versions", "format_version")
# Another processor adds in another order, which can move the ends of a lattice or a bin.
ROUNDING = 1e-6
STANDARD_ERRORS = 5


def differences(then, now, place=""):
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then.keys() - WORDING:
            yield from differences(then[key], now.get(key, "absent"), f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{place}[{number}]")
    elif now != (pytest.approx(then, ROUNDING, ROUNDING) if isinstance(then, float) else then):
        yield f"{place} was {then!r}, and is {now!r}"


def corrected(result):
    """The release could call a cohort with no patients a Go."""
    for cohort in result.get("cohorts", ()):
        cohort["go"] &= cohort["patients"] > 0
    return result


def as_json(result):
    return json.loads(json.dumps(result))


@pytest.mark.parametrize("case", EXACT)
def test_a_result_without_a_sampler_is_unchanged(case):
    """One simulated patient who responded otherwise would move a bias by over 10 times ROUNDING."""
    assert list(differences(corrected(RECORDED[case]), as_json(EXACT[case]()))) == []


@pytest.mark.parametrize("case", SAMPLED)
def test_a_sampled_result_is_unchanged_within_its_error(case):
    then, now = RECORDED[case], as_json(SAMPLED[case]())
    assert then.keys() <= now.keys() and then["diagnostics"].keys() <= now["diagnostics"].keys()
    for row, (old, new) in enumerate(zip(then["cohorts"], now["cohorts"], strict=True)):
        assert (new["cluster"], new["go"]) == (old["cluster"], old["go"])
        for name in ("mean", "prob_above"):
            error = 2**0.5 * then["diagnostics"][f"{name}_mcse"][row]
            assert abs(new[name] - old[name]) <= STANDARD_ERRORS * error + ROUNDING


def test_a_changed_or_lost_value_is_seen():
    then = {"rows": [{"mean": 0.25, "go": True}], "size": 3}
    assert list(differences(then, then | {"new": 1})) == []
    assert len(list(differences(then, {"rows": [{"mean": 0.25001, "go": False}]}))) == 3
