"""How a summary grows from 1,000 to 100,000 patients: python -m benchmarks.efficacy

Each patient has a best response, a change in tumour size, PFS and OS, with hardly any tied times.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import basket
from basket.efficacy.run import SummaryOptions, summary_of
from basket.readers.formats.sources import open_source
from benchmarks.measuring import Line, seconds, verdict
from benchmarks.reading import peak_bytes

SIZES = (1_000, 10_000, 100_000)
# Growth in step is 10 times and quadratic growth 100; the margin is for noise.
MOST_GROWTH = 15
COHORTS = 8


class Cost(NamedTuple):
    whole: float
    parsing: float
    numbers: float
    megabytes: float


def sheet(patients: int) -> pd.DataFrame:
    rng = np.random.default_rng(patients)
    pfs = rng.exponential(6, patients)
    return pd.DataFrame(
        {
            "USUBJID": [f"BASKET01-{each:06}" for each in range(patients)],
            "COHORT": [f"Tumour type {each % COHORTS}" for each in range(patients)],
            "Best response": rng.choice(["CR", "PR", "SD", "PD", "NE"], patients),
            "Best change (%)": rng.uniform(-100, 80, patients).round(1),
            "PFS (months)": pfs.round(5),
            "PFS CNSR": rng.binomial(1, 0.2, patients),
            "OS (months)": (pfs + rng.exponential(8, patients)).round(5),
            "OS CNSR": rng.binomial(1, 0.4, patients),
        }
    )


def adam(patients: int) -> dict[str, pd.DataFrame]:
    rows = sheet(patients)

    def parameter(code: str, **columns: object) -> pd.DataFrame:
        return pd.DataFrame({"USUBJID": rows.USUBJID, "PARAMCD": code} | columns)

    times = [
        parameter(code, AVAL=rows[f"{code} (months)"], AVALU="MONTHS", CNSR=rows[f"{code} CNSR"])
        for code in ("PFS", "OS")
    ]
    return {
        "adsl": rows[["USUBJID", "COHORT"]],
        "adrs": parameter("BOR", AVALC=rows["Best response"]),
        "adtte": pd.concat(times),
        "adtr": parameter("SDIAM", AVISIT="Week 8", PCHG=rows["Best change (%)"]),
    }


def cost(tables: dict[str, pd.DataFrame], folder: Path) -> Cost:
    paths = [folder / f"{name}.csv" for name in tables]
    for path, table in zip(paths, tables.values(), strict=True):
        table.to_csv(path, index=False)
    data = basket.summarize(paths).patient_data
    if data is None or len(data.event_times) != 2 or data.best_change is None:
        raise RuntimeError("The files were misread.")
    return Cost(
        whole=seconds(lambda: basket.summarize(paths), 3),
        parsing=seconds(lambda: [open_source(path) for path in paths], 3),
        numbers=seconds(lambda: summary_of(data, SummaryOptions()), 3),
        megabytes=peak_bytes(lambda: basket.summarize(paths)) / 2**20,
    )


def lines() -> Iterator[Line]:
    for layout, make in (("One sheet", lambda n: {"sheet": sheet(n)}), ("Four ADaM files", adam)):
        with tempfile.TemporaryDirectory() as folder:
            costs = [cost(make(size), Path(folder)) for size in SIZES]
        for size, small, large in zip(SIZES[1:], costs, costs[1:], strict=False):
            slower, larger = large.whole / small.whole, large.megabytes / small.megabytes
            yield Line(
                f"{layout}, {size // 10:,} -> {size:,} patients: time {slower:.1f}x "
                f"({large.whole:.2f} s), memory {larger:.1f}x ({large.megabytes:.0f} MB)",
                max(slower, larger) <= MOST_GROWTH,
            )
        last = costs[-1]
        yield Line(
            f"{layout}, {SIZES[-1]:,} patients: the numbers take {last.numbers:.2f} s, which is "
            f"{last.numbers / last.parsing:.2f} of splitting the text into cells and "
            f"{last.numbers / (last.whole - last.numbers):.2f} of all reading",
            last.numbers < last.parsing,
        )


if __name__ == "__main__":
    sys.exit(verdict(lines()))
