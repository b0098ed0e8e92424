"""An exact design beside the release's simulation of it: python -m benchmarks.exact

The target is a ratio within this one run, and it exits with 1 if that is missed.
"""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Line, verdict
from benchmarks.release import TODAY, released

METHODS = ("berry", "exnex", "mfm-bd", "mfm-averaged")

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


def lines() -> Iterator[Line]:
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
