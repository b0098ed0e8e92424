"""The process that parses a SAS file from standard input, and writes its cells as JSON.

It runs as a script and imports nothing of the package, so that it starts quickly.
"""

import contextlib
import io
import json
import sys
from typing import Any

_MEMORY_BYTES = 4 * 2**30


def parse(content: bytes, kind: str, max_rows: int, max_cells: int) -> dict[str, Any]:
    import pyreadstat

    def read(**options: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{kind}")
        return reader(io.BytesIO(content), output_format="dict", **options)

    _, about = read(metadataonly=True, encoding="ISO-8859-1")
    # One row past the limit is enough for the caller to refuse the file.
    row_limit = min(max_rows, max_cells // max(1, about.number_columns)) + 1
    if (about.number_rows or 0) >= row_limit:
        return {"rows": about.number_rows, "names": about.column_names}

    # A transport file does not name its encoding, and a sas7bdat file may name a wrong one.
    options = {"row_limit": row_limit, "disable_datetime_conversion": True}
    columns = None
    if kind == "sas7bdat":
        with contextlib.suppress(pyreadstat.ReadstatError, UnicodeError):
            columns, about = read(**options)
    decoded = columns is not None
    if columns is None:
        columns, about = read(encoding="ISO-8859-1", **options)

    # Each distinct value is sent once, and cells refer to it by its position.
    positions: dict[Any, int] = {}

    def refer(values: Any) -> list[int]:
        return [positions.setdefault(v if v == v else None, len(positions)) for v in values]

    return {
        "names": refer(columns),
        "columns": [refer(values) for values in columns.values()],
        "values": list(positions),
        "rows": len(next(iter(columns.values()))),
        "row_bytes": sum(about.variable_storage_width.values()),
        "decoded": decoded,
    }


def _confine() -> None:
    """No core dump, which would hold the data, and no runaway memory, where the system allows."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))


if __name__ == "__main__":
    _confine()
    parsed = parse(sys.stdin.buffer.read(), sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
    sys.stdout.write(json.dumps(parsed, separators=(",", ":")))
