import itertools
import os
import threading
from types import SimpleNamespace

import pytest

from basket.core.errors import InputError
from basket.readers.formats import subprocess_parsing


def crashes(content, encoding):
    os._exit(1)


def quotes_a_cell(content, encoding):
    raise KeyError(content.decode())


def stalls(content, encoding):
    threading.Event().wait()


def lacks_its_library(content, encoding):
    raise ImportError("DLL load failed")


@pytest.mark.parametrize("parser", [crashes, quotes_a_cell])
def test_a_file_that_breaks_its_parser_is_called_damaged_and_is_not_quoted(parser):
    with pytest.raises(InputError) as refusal:
        subprocess_parsing.parse_in_subprocess(parser, "XPT", b"patient 17", None)
    assert str(refusal.value) == "The XPT file is damaged or incomplete. Export or copy it again."


def test_a_parser_that_stalls_may_be_the_machines_fault(monkeypatch):
    monkeypatch.setattr(
        subprocess_parsing, "time", SimpleNamespace(monotonic=itertools.count(0, 20).__next__)
    )
    with pytest.raises(InputError, match=r"stopped after 30 seconds.*machine is too busy"):
        subprocess_parsing.parse_in_subprocess(stalls, "XPT", b"", None)


def test_a_library_that_does_not_load_is_not_blamed_on_the_file():
    with pytest.raises(ImportError, match="DLL load failed"):
        subprocess_parsing.parse_in_subprocess(lacks_its_library, "XPT", b"", None)
