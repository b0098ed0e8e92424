"""An exact design beside the release's simulation of it: python -m benchmarks.exact

The target is a ratio within this one run, and it exits with 1 if that is missed.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

import basket
from benchmarks.measuring import Line, verdict
from benchmarks.release import TODAY, released

METHODS = ("berry", "exnex", "mfm-bd", "mfm-averaged")
TOLERANCE = 0.0005

# Four cohorts of 20, with none to all of them active, on one thread of a new process.
PROGRAM = """
import sys, time, basket
from concurrent.futures import ThreadPoolExecutor
scenarios = {str(k): [0.45] * k + [0.2] * (4 - k) for k in range(5)}
keys = {"exact": True, "worst_case": True} if sys.argv[2] == "exact" else {"replicates": 10_000}
design = basket.Design(
    patients=[20] * 4, benchmark=0.2, scenarios=scenarios, methods=sys.argv[1], calibrate={}, **keys
)
simulate, start = basket.simulate, time.process_time()
simulate(design, ThreadPoolExecutor(1))
print(time.process_time() - start)
"""


def six_cohorts() -> Line:
    """The reference that is too slow for the tests."""
    right = json.loads((TODAY / "tests" / "data" / "designs.json").read_bytes())["entries"][1]
    scenarios = {str(number): each["rates"] for number, each in enumerate(right["scenarios"])}
    keys = {name: right[name] for name in ("patients", "benchmark", "threshold")}
    keys |= {"scenarios": scenarios, "methods": "berry", "exact": True, "worst_case": True}
    start = time.perf_counter()
    result = basket.simulate(basket.Design(**keys))
    seconds = time.perf_counter() - start
    ours = [*result.summary.fwer, *result.cohorts.go_rate, *result.errors.max_error]
    theirs = [each["fwer"] for each in right["scenarios"]]
    theirs += [rate for each in right["scenarios"] for rate in each["go_rate"]]
    gap = np.abs(np.subtract(ours, [*theirs, right["worst_case"]["fwer"]])).max()
    same_rates = list(result.errors.max_error_rates[0]) == right["worst_case"]["rates"]
    text = f"six cohorts of 20 with the worst case: {seconds:.0f} s, {gap:.5f} from the reference"
    return Line(text, bool(gap <= TOLERANCE and same_rates))


def lines() -> Iterator[Line]:
    yield six_cohorts()
    with released() as release:
        for method in METHODS:
            runs = [
                [
                    float(
                        subprocess.check_output(
                            [sys.executable, "-c", PROGRAM, method, how], cwd=at
                        )
                    )
                    for how, at in (("simulated", release), ("exact", TODAY))
                ]
                for _ in range(3)
            ]
            then, now = np.min(runs, axis=0)
            text = f"{method}: {now:.2f} s, {now / then:.2f} of the release's time (target 1)"
            yield Line(text, now <= then)


if __name__ == "__main__":
    sys.exit(verdict(lines()))
