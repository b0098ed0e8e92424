"""The last release, unpacked from this repository's history, to measure beside today's code."""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

COMMIT = "b3bf6c1"
TODAY = Path(__file__).parents[1]


@contextlib.contextmanager
def released() -> Iterator[Path]:
    """A folder in which `python -m basket` and `import basket` are the release's."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=TODAY, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


_SIMULATION = """
import sys, time, basket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
method, cohorts, trials = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
truth = (0.2,) * (cohorts // 2) + (0.5,) * (cohorts - cohorts // 2)
design = basket.Design(
    patients=(20,) * cohorts, benchmark=0.2, scenarios={"half": truth}, methods=method
)
for replicates in (10, trials):
    start = time.process_time()
    basket.simulate(replace(design, replicates=replicates), ThreadPoolExecutor(1))
print(time.process_time() - start)
"""


def simulation_seconds(folder: Path, method: str, cohorts: int, trials: int) -> float:
    """CPU time for cohorts of 20, half of them active, in a new process that has warmed up."""
    command = [sys.executable, "-c", _SIMULATION, method, str(cohorts), str(trials)]
    own = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=folder, env=own))
