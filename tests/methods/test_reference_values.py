"""The exact engine against the stored posteriors, and the origin of every stored value."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from basket import analyze
from tests.reference_cases import REFERENCE, ROUNDING, reference_case

FITS = [(case, method) for case, values in REFERENCE.items() for method in values["methods"]]


@pytest.mark.parametrize(("case", "method"), FITS)
def test_the_exact_engine_is_within_their_rounding(case, method):
    trial, settings = reference_case(case)
    analysis, right = analyze(trial, method, "exact", settings), REFERENCE[case]
    for name, values in right["methods"][method].items():
        np.testing.assert_allclose(analysis.summary[name], values, 0, ROUNDING, err_msg=name)
    if not method.startswith("mfm"):
        assert analysis.clustering is None
        return
    assert analysis.summary.cluster.tolist() == right["partition"]
    for name in ("co_clustering", "cluster_count", "partition_probability"):
        found = getattr(analysis.clustering, name)
        np.testing.assert_allclose(found, right[name], 0, ROUNDING, err_msg=name)


@pytest.mark.parametrize("name", ["posteriors", "priors", "peers", "designs"])
def test_each_stored_value_names_its_program_and_version(name):
    stored = json.loads((Path(__file__).parents[1] / "data" / f"{name}.json").read_bytes())
    sources = [entry["source"] for entry in stored.get("entries") or stored.values()]
    assert sources
    for source in sources:
        assert re.match(r"\w+ \d+\.\d+", source) or "version not recorded" in source, source
