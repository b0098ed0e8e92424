import sys
from pathlib import Path

import pytest

import basket
from basket.commands.cli import main

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit puts a page in its place, which a later test's spawned process would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def vemurafenib_trial():
    return basket.read_trial(ROOT / "sample_data" / "vemurafenib.csv")


@pytest.fixture(scope="session")
def sampled_analysis(vemurafenib_trial):
    return basket.analyze(vemurafenib_trial)


@pytest.fixture
def command(capsys):
    """Run the basket command, and return its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
