import multiprocessing
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import pytest
import threadpoolctl
from distributed import Client

import basket
from basket.design.simulate import runner
from basket.design.simulate.chunks import CHUNK_SIZES

DESIGN = basket.Design(
    patients=[8, 10, 12],
    benchmark=0.2,
    scenarios={"mixed": [0.2, 0.2, 0.5]},
    methods=["mfm-bd", "stratified"],
    replicates=5100,
    calibrate={},
    looks=[{"patients": 5, "futility": 0.3}, {"more": 2, "success": 0.999}],
    accrual={"rate": 2, "delay": 1},
)


@pytest.fixture(scope="module")
def on_one_worker():
    with ThreadPoolExecutor(1) as executor:
        return basket.simulate(DESIGN, executor).to_dict()


def test_threads_and_processes_give_the_same_result(on_one_worker):
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)):
        with executor:
            assert basket.simulate(DESIGN, executor).to_dict() == on_one_worker


@pytest.mark.parametrize("seconds", [0, 1e9], ids=["all cores", "in this process"])
def test_the_default_gives_the_same_result(on_one_worker, monkeypatch, seconds):
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", seconds)
    assert basket.simulate(DESIGN).to_dict() == on_one_worker


def test_a_dask_cluster_gives_the_same_result(on_one_worker):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local["worker_dashboard_address"] = "127.0.0.1:0"
    with Client(n_workers=2, threads_per_worker=1, **local) as client:
        assert basket.simulate(DESIGN, client.get_executor()).to_dict() == on_one_worker


def test_progress_rises_to_one():
    seen = []
    basket.simulate(DESIGN, progress=lambda fraction, activity: seen.append(fraction))
    assert seen == sorted(seen) and seen[0] == 0 and seen[-1] == pytest.approx(1)


@pytest.mark.parametrize("exact", [False, True], ids=["simulated", "exact"])
def test_progress_keeps_pace_with_a_search_that_ends_early(monkeypatch, exact):
    """It ends at about 25 of the 90 sizes allowed. Work is counted as the chunks report it."""
    done, seen, advance = [0.0], [], runner.Runner.advance

    def counting(self, seconds, activity):
        done[0] += seconds
        advance(self, seconds, activity)

    monkeypatch.setattr(runner.Runner, "advance", counting)
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", 1e9)
    design = basket.Design(
        patients=[10] * 3,
        benchmark=0.2,
        scenarios={"two": [0.2, 0.45, 0.45]},
        methods="bma",
        replicates=500,
        exact=exact,
        calibrate={},
        sample_size={"scenario": "two", "largest": 90},
    )
    result = basket.simulate(design, progress=lambda share, _: seen.append((done[0], share)))
    assert result.power_curve.patients.max() < 45
    halfway = next(share for work, share in seen if work >= done[0] / 2)
    assert 0.2 < halfway < 0.75 and seen[-1][1] == 1
    assert [share for _, share in seen] == sorted(share for _, share in seen)


def test_raising_from_progress_stops_the_work(monkeypatch):
    started, run_chunk = [], runner.run_chunk
    monkeypatch.setattr(runner, "run_chunk", lambda *work: started.append(1) or run_chunk(*work))

    def stop(fraction, activity):
        if fraction > 0:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        basket.simulate(replace(DESIGN, replicates=100_000_000), executor, progress=stop)
    assert len(started) < runner.CHUNKS_IN_FLIGHT


def test_memory_does_not_grow_with_the_trials(monkeypatch):
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", 1e9)
    peaks = []
    for replicates in (CHUNK_SIZES[-1], 10 * CHUNK_SIZES[-1]):
        tracemalloc.start()
        basket.simulate(replace(DESIGN, methods="stratified", replicates=replicates))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_threads_leave_the_callers_linear_algebra_as_it_was():
    with threadpoolctl.threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as executor:
        basket.simulate(replace(DESIGN, methods="berry", accrual=None, looks=()), executor)
        blas = [each for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"]
        assert {each["num_threads"] for each in blas} == {2}


def test_a_running_chunk_stops_when_its_simulation_does(monkeypatch):
    started, ended = threading.Event(), []

    def endless(condition, trials, progress):
        started.set()
        for _ in range(3000):
            progress(0, "Working")
            time.sleep(0.01)
        ended.append("never stopped")

    def stop(fraction, activity):
        if started.is_set():
            raise InterruptedError

    monkeypatch.setattr(runner, "run_trials", endless)
    with ThreadPoolExecutor(1) as executor, pytest.raises(InterruptedError):
        basket.simulate(DESIGN, executor, progress=stop)
    assert not ended


def test_memory_does_not_hold_every_scenarios_histograms(monkeypatch):
    monkeypatch.setattr(runner, "WORTH_WORKERS_SECONDS", 1e9)
    scenarios = {str(number): number / 100 for number in range(50)}
    design = basket.Design(
        patients=[5] * 100, benchmark=0.2, scenarios=scenarios, methods="pooled", replicates=10
    )
    tracemalloc.start()
    basket.simulate(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 100 * 2000 * 8 / 4
