"""The README's examples run as printed, and the manual fits the code."""

import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import basket

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


def test_the_python_example_runs():
    [example] = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    names = {}
    exec(example, names)
    assert list(names["result"].summary.cluster) == [1, 1, 1, 2, 2, 2]


def test_the_commands_run(command):
    lines = re.findall(
        r"^basket ((?:check|analyze|summarize|simulate|monitor|verify) .*)", README, re.MULTILINE
    )
    assert len(lines) >= 4
    for line in lines:
        assert command(*shlex.split(line, comments=True))[0] == 0, line


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [each for each in targets if not (page.parent / each).exists()] == []


def test_the_python_reference_is_that_of_the_docstrings():
    made = runpy.run_path(ROOT / "docs" / "python_reference.py")["reference"]()
    assert made == (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), "Run make reference."


@pytest.mark.parametrize("name", [name for name in basket.__all__ if name.islower()])
def test_a_public_function_documents_its_arguments_result_and_errors(name):
    function = getattr(basket, name)
    signature, text = inspect.signature(function), inspect.getdoc(function)
    assert [each for each in signature.parameters if f"\n    {each}: " not in text] == []
    assert "Raises:" in text and ("Returns:" in text or name == "write_report")
