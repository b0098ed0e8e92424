import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from basket.core import files
from basket.core.errors import InputError


@pytest.mark.parametrize("as_read", [None, b"first"])
def test_of_many_writers_that_read_the_same_content_just_one_succeeds(tmp_path, as_read):
    path, together = tmp_path / "record.json", threading.Barrier(8)
    if as_read:
        path.write_bytes(as_read)

    def write(number):
        together.wait()
        files.replace_if_unchanged(path, b"%d" % number, as_read)

    with ThreadPoolExecutor(8) as threads:
        futures = [threads.submit(write, number) for number in range(8)]
    [winner] = (number for number, each in enumerate(futures) if each.exception() is None)
    assert path.read_bytes() == b"%d" % winner and list(tmp_path.iterdir()) == [path]


def test_no_writer_gets_between_the_check_and_the_write(tmp_path, monkeypatch):
    path, write = tmp_path / "record.json", files.write_atomically

    def overtaken(*arguments):
        with pytest.raises(InputError, match=r"locked it\. If none is running, delete .*\.lock"):
            files.replace_if_unchanged(path, b"second", None)
        write(*arguments)

    monkeypatch.setattr(files, "LOCK_SECONDS", 0)
    monkeypatch.setattr(files, "write_atomically", overtaken)
    files.replace_if_unchanged(path, b"first", None)
    assert path.read_bytes() == b"first"


def test_a_file_that_is_written_beside_another_replaces_none(tmp_path):
    names = [files.write_beside(tmp_path / "a.pdf", each, "new").name for each in (b"1", b"2")]
    assert names == ["a-new.pdf", "a-new-2.pdf"] and (tmp_path / names[0]).read_bytes() == b"1"
