"""The last release, unpacked from this repository's history, to measure beside today's code."""

import contextlib
import io
import subprocess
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
