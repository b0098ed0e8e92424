"""Kaplan-Meier results on public data sets, beside R's: python -m validation.efficacy FOLDER

The files are not part of Basket. `tests/data/README.md` says where each is from. Exits with 1 if a
value differs in the five decimals that the reference has.
"""

import json
import sys
from pathlib import Path
from typing import Any

import basket

REFERENCE = Path(__file__).parent.parent / "tests" / "data" / "efficacy.json"
TOLERANCE = 0.5e-5

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "pembrolizumab_pfs": (
        "pembrolizumab_patient_level.csv",
        {"time_column": "pfs_time", "event_column": "pfs_status", "time_unit": "months"},
    ),
    "pembrolizumab_os": (
        "pembrolizumab_patient_level.csv",
        {"time_column": "os_time", "event_column": "os_status", "time_unit": "months"},
    ),
    "rcd_cadtte_pfs_by_arm": (
        "rcd_cadtte_subset.csv",
        {"where": {"PARAMCD": "PFS"}, "cohort_column": "ARM"},
    ),
    "cdisc_pilot_by_trtp": (
        "cdisc_pilot_adtte.xpt",
        {"cohort_column": "TRTP", "time_unit": "days"},
    ),
}


def agrees(expected: Any, found: Any) -> bool:
    if isinstance(expected, int | float) and found is not None:
        return bool(abs(expected - found) <= TOLERANCE)
    return bool(expected == found)


def main(folder: Path) -> int:
    reference, failed = json.loads(REFERENCE.read_text(encoding="utf-8")), False
    for case, (file, options) in CASES.items():
        expected = reference[case]
        result = basket.summarize(folder / file, landmark=expected[0]["landmark"], **options)
        tables, differing = result.to_dict(), []
        for row, times, at in zip(
            expected, tables["time_to_event"], tables["landmarks"], strict=True
        ):
            found = times | {"landmark": at["month"], "event_free": at["event_free"]}
            found |= {"event_free_lower": at["lower"], "event_free_upper": at["upper"]}
            differing += [
                f"  {row['cohort']}, {name}: expected {value}, found {found[name]}"
                for name, value in row.items()
                if not agrees(value, found[name])
            ]
        print(
            f"{case}: {sum(map(len, expected))} values, {len(differing)} differ",
            *differing,
            sep="\n",
        )
        failed |= bool(differing)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
