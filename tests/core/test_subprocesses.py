import os
import stat
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from basket.core.errors import WorkerLost
from basket.core.subprocesses import run_in_subprocess


def test_a_result_an_error_and_a_crash_each_come_back():
    assert run_in_subprocess(os.getpid) != os.getpid()
    assert run_in_subprocess(bytes, 5_000_000) == bytes(5_000_000)
    assert run_in_subprocess(print, "not part of the answer") is None
    with pytest.raises(ValueError, match="invalid literal"):
        run_in_subprocess(int, "x")
    with pytest.raises(WorkerLost):
        run_in_subprocess(os._exit, 1)


def test_no_thread_waits_on_standard_input_where_it_would_hang_numpy_on_windows():
    found, null = run_in_subprocess(os.fstat, 0), Path(os.devnull).stat()
    assert stat.S_ISCHR(found.st_mode) and os.path.samestat(found, null)


def test_the_process_ends_when_progress_raises():
    before, started = set(psutil.Process().children()), []

    def stop(fraction, activity):
        started.extend(set(psutil.Process().children()) - before)
        raise InterruptedError

    with pytest.raises(InterruptedError):
        run_in_subprocess(time.sleep, 600, progress=stop)
    assert [each.is_running() for each in started] == [False]


def test_the_process_ends_with_its_parent():
    program = (
        "import os, time; from basket.core.subprocesses import run_in_subprocess;"
        "run_in_subprocess(time.sleep, 600, progress=lambda *_: print(flush=True))"
    )
    root = Path(__file__).parents[2]
    with psutil.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, cwd=root) as parent:
        parent.stdout.readline()
        [child] = parent.children()
        parent.kill()
    _, alive = psutil.wait_procs([child], timeout=10)
    assert not alive or child.status() == psutil.STATUS_ZOMBIE
