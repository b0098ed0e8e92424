"""The sample files of three published designs give the published figures."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import basket

ROOT = Path(__file__).parents[2]
DESIGNS, PEERS = (
    json.loads((ROOT / "tests" / "data" / f"{name}.json").read_bytes())["entries"]
    for name in ("designs", "peers")
)
PUBLISHED = {entry["design"]: entry for entry in DESIGNS}
PSIODAS_TRIALS = 250_000


def simulated(name, rates, **changes):
    design = basket.read_design(ROOT / "sample_data" / "designs" / f"{name}.toml")
    assert len(design.methods) == 1
    changes |= {"scenarios": {"tried": rates}, "replicates": 5000}
    return basket.simulate(replace(design, **changes)).to_dict()["results"][0]


def assert_agrees(found, name, expected, rounding, their_trials=np.inf):
    error = np.array(found[f"{name}_se"]) * np.sqrt(1 + 5000 / their_trials)
    np.testing.assert_array_less(np.abs(np.subtract(found[name], expected)), 4 * error + rounding)


@pytest.mark.parametrize("row", PUBLISHED["psioda"]["scenarios"])
def test_psioda(row):
    found = simulated("psioda", row["rates"], accrual={"rate": row["accrual"]})
    for name in ("go_rate", "fwer", "expected_patients", "duration"):
        rounding = 5e-5 if name in ("go_rate", "fwer") else 5e-3
        assert_agrees(found, name, row[name], rounding, PSIODAS_TRIALS)


@pytest.mark.parametrize("entry", [e for e in PEERS if "2stage" in e["id"]], ids=lambda e: e["id"])
def test_fujikawa(entry):
    other = {"methods": "power-prior", "settings": {"power_a": 2, "power_b": 2}}
    changes = other if entry["settings"]["method"] == "cpp" else {}
    found, right = simulated("fujikawa", entry["inputs"]["rates"], **changes), entry["outputs"]
    for name in ("go_rate", "fwer", "correct_decisions"):
        assert_agrees(found, name, right[name], 1e-6)
    assert_agrees(found, "cohort_patients", right["expected_patients"], 1e-6)
