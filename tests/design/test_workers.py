"""The shared worker processes, watched from outside."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import basket
from basket.design.simulate import runner, workers
from basket.design.simulate.interrupts import interrupts_deferred

ENDLESS = "patients=[20, 20, 20]\nbenchmark=0.2\nreplicates=50_000_000\nscenarios={a=0.2}"
SHORT = basket.Design(patients=[9], benchmark=0.2, scenarios={"a": 0.2}, methods="pooled")
CORES = runner.loky.cpu_count()

pytestmark = pytest.mark.skipif(CORES < 2, reason="One core needs no workers.")


def workers_of(process):
    found = []
    for child in process.children():
        try:
            found += [child] if "LokyProcess" in " ".join(child.cmdline()) else []
        except psutil.Error:
            continue
    return found


def eventually(condition):
    for _ in range(300):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("It never happened.")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def starting(tmp_path):
    """The command, in a process group of its own, once its workers exist."""
    (path := tmp_path / "design.toml").write_text(ENDLESS)
    command = [sys.executable, "-m", "basket", "simulate", str(path)]
    # Tests that a shell starts in the background ignore Ctrl-C, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    root = Path(__file__).parents[2]
    process = psutil.Popen(command, stderr=subprocess.PIPE, cwd=root, start_new_session=True)
    signal.signal(signal.SIGINT, before)
    eventually(lambda: len(workers_of(process)) == CORES)
    children = process.children(recursive=True)
    yield process, children
    for each in (process, *children):
        with contextlib.suppress(psutil.NoSuchProcess):
            each.kill()


@pytest.fixture
def simulating(starting):
    process, _ = starting
    eventually(lambda: all(each.nice() > process.nice() for each in workers_of(process)))
    return starting


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_while_the_workers_import_gets_one_line(starting, presses):
    process, children = starting

    def is_importing(worker):
        return any("numpy" in each.path for each in worker.memory_maps())

    eventually(lambda: all(map(is_importing, workers_of(process))))
    for _ in range(presses):
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        time.sleep(0.1)
    told = process.communicate(timeout=60)[1].decode().splitlines()
    assert process.returncode == 130
    assert [line for line in told if "should take" not in line] == ["basket: stopped."]
    assert eventually(lambda: all(map(has_ended, children)))


def test_ctrl_c_while_the_pool_ends_takes_effect_afterwards():
    before, steps = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        with pytest.raises(KeyboardInterrupt), interrupts_deferred():
            signal.raise_signal(signal.SIGINT)
            steps.append("finished")
        assert steps and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL, signal.SIGINT])
def test_workers_end_with_their_parent(simulating, how):
    process, children = simulating
    process.send_signal(how)
    assert eventually(lambda: all(map(has_ended, children)))


def test_a_killed_worker_gets_a_message(simulating):
    process, _ = simulating
    workers_of(process)[0].kill()
    told = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 1 and "ended from outside" in told and "Traceback" not in told


def test_simulations_share_one_pool_that_ends_with_the_last(monkeypatch):
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", 0)
    both_done, seen = threading.Barrier(2), set()

    def watch(fraction, activity):
        seen.update(each.pid for each in workers_of(psutil.Process()))
        if activity == "Making the tables":
            both_done.wait(60)

    with workers.POOL_IN_USE, ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda _: basket.simulate(SHORT, progress=watch), range(2)))
    assert len(seen) == CORES and not workers_of(psutil.Process())


def wait_to_be_stopped(ticket):
    for _ in range(3000):
        workers.stop_if_withdrawn(ticket, 0, "Working")
        time.sleep(0.01)


def test_a_worker_hears_that_its_simulation_has_stopped_and_a_broken_pool_heals():
    with workers.POOL_IN_USE:
        with workers.ticket() as ticket:
            assert workers.POOL.submit(abs, -1).result() == 1
            waiting = workers.POOL.submit(wait_to_be_stopped, ticket)
        assert isinstance(waiting.exception(), workers.Withdrawn)
        lost = workers.POOL.submit(time.sleep, 60)
        workers_of(psutil.Process())[0].kill()
        assert lost.exception(60)
        assert workers.POOL.submit(abs, -2).result() == 2
