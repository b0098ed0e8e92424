"""The stored reference posteriors, and trials to test with."""

import json
from pathlib import Path

from basket import Settings, Trial

REFERENCE = json.loads((Path(__file__).parent / "data" / "posteriors.json").read_text())

# Four decimals are off by up to 0.00005. The rest allows for the error of integration.
ROUNDING = 6e-5


def trial_of(responders, patients, benchmark=0.15):
    names = tuple(f"C{number}" for number in range(1, len(responders) + 1))
    return Trial(names, tuple(responders), tuple(patients), benchmark)


def reference_case(name, **changes):
    case = REFERENCE[name]
    trial = trial_of(case["responders"], case["patients"], case["benchmark"])
    return trial, Settings(**case["settings"] | changes)
