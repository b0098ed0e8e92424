import pytest

from basket.readers.formats import sources


@pytest.fixture
def in_this_process(monkeypatch):
    """Parses sound files without the half second that a process of their own takes to start."""
    monkeypatch.setattr(
        sources,
        "parse_in_subprocess",
        lambda parser, _, content, encoding: parser(content, encoding),
    )
