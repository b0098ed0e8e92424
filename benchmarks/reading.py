"""How reading an ADRS file grows from 4,000 to 40,000 rows: python -m benchmarks.reading

Exits with 1 if time or memory grows faster than the rows.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyreadstat

import basket
from basket.readers.formats.sas_spss_stata import read_xpt

SMALL, LARGE = 4_000, 40_000
# Linear growth is 10 times and quadratic 100; the margin is for noise.
MOST_GROWTH = 1.5 * LARGE / SMALL
REPEATS = 3
VISITS = 9
RESPONSES = ("CR", "PR", "SD", "PD", "NE")

WRITERS: dict[str, Callable[[pd.DataFrame, str], object]] = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "xpt": pyreadstat.write_xport,
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def adrs(rows: int) -> pd.DataFrame:
    """Each patient has a best response and a response at every visit."""
    records = []
    for row in range(rows):
        patient, visit = divmod(row, VISITS + 1)
        code = (patient + visit) % len(RESPONSES)
        records.append(
            {
                "STUDYID": "BASKET01",
                "USUBJID": f"BASKET01-{patient:05}",
                "COHORT": f"Tumour type {patient % 8}",
                "AGE": 30 + patient % 50,
                "SAFFL": "Y",
                "PARAMCD": "OVR" if visit else "BOR",
                "PARAM": "Overall response" if visit else "Best overall response",
                "AVISIT": f"Week {6 * visit}" if visit else "",
                "ASEQ": row,
                "AVAL": code,
                "AVALC": RESPONSES[code],
            }
        )
    return pd.DataFrame(records)


def read(path: str, rows: int) -> float:
    start = time.perf_counter()
    trial = basket.read_trial(path, where={"PARAMCD": "BOR", "SAFFL": "Y"})
    seconds = time.perf_counter() - start
    patients = rows // (VISITS + 1)
    if (sum(trial.responders), sum(trial.patients)) != (patients * 2 // 5, patients):
        raise RuntimeError(f"{path} was misread.")
    return seconds


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def cost(kind: str, rows: int, folder: str) -> Cost:
    """The best time, and from a run of its own, as tracing is slow, Python's peak memory."""
    path = str(Path(folder, f"adrs{rows}.{kind}"))
    WRITERS[kind](adrs(rows), path)
    seconds = min(read(path, rows) for _ in range(REPEATS))
    peak = peak_bytes(lambda: read(path, rows))
    if kind == "xpt":
        # The parser's own process is out of the tracer's sight, so its work is repeated here.
        peak += peak_bytes(lambda: read_xpt(Path(path).read_bytes(), None))
    return Cost(seconds, peak / 2**20)


def main() -> int:
    print(f"{SMALL:,} -> {LARGE:,} rows; growth above {MOST_GROWTH:.0f}x fails")
    growths = []
    with tempfile.TemporaryDirectory() as folder:
        for kind in WRITERS:
            small, large = (cost(kind, rows, folder) for rows in (SMALL, LARGE))
            slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
            growths += [slower, larger]
            print(
                f"{kind:5} time {slower:4.1f}x ({small.seconds:.2f} -> {large.seconds:.2f} s)   "
                f"memory {larger:4.1f}x ({small.megabytes:.1f} -> {large.megabytes:.1f} MB)"
            )
    return int(max(growths) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
