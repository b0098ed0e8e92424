"""`make quick` runs the tests that quick.txt lists."""

from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_quick_tests_exist_and_touch_every_folder():
    lines = (ROOT / "tests" / "quick.txt").read_text(encoding="utf-8").split()
    listed = [ROOT / line.partition("::")[0] for line in lines]
    assert [path for path in listed if not path.exists()] == []
    touched = {path if path.is_dir() else path.parent for path in listed}
    assert touched == {path.parent for path in (ROOT / "tests").rglob("test_*.py")}
