import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import numpyro
import pytest
from numpyro import handlers

from basket import Settings, analyze
from basket.models.compiled import compiled
from tests.oracles import trial_of

QUICK = Settings(gibbs_iterations=2500, nuts_iterations=1500, nuts_warmup=1000, chains=2)


@pytest.fixture
def compilations():
    events = []

    def record(event, *_, **__):
        if "/compile/" in event:
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(record)
    yield events
    jax.monitoring.unregister_event_duration_listener(record)


@pytest.mark.parametrize("method", ["mfm-bd", "mfm-exnex"])
def test_other_data_priors_seeds_and_lengths_compile_nothing(method, compilations):
    analyze(trial_of([2, 6, 8, 1, 0, 1], [7, 14, 19, 8, 10, 26]), method, settings=QUICK)
    compilations.clear()
    priors = {"gamma": 3, "alpha": 0.5, "sigma_prior": "sd", "sigma_scale": 2, "exnex_weight": 1}
    for changes in (priors, {"partition_prior": "crp"}, {"seed": 9, "nuts_iterations": 1700}):
        trial = trial_of([0, 30, 31, 90, 4], [40, 100, 100, 100, 9], 0.3)
        analyze(trial, method, settings=replace(QUICK, **changes))
    assert compilations == []

    compiled(lambda x: x + 1)(np.ones(2))
    assert compilations, "The listener must see a compilation when there is one."


def test_concurrent_analyses_each_get_their_own_answer():
    def run(number):
        trial = trial_of([number, 5, 12 - number], [12] * 3)
        method = ("mfm-bd", "mfm-exnex")[number % 2]
        return analyze(trial, method, settings=replace(QUICK, seed=number))

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, range(4)))
    assert together == [run(number) for number in range(4)]


def test_threads_that_compile_at_once_do_not_share_numpyros_handlers():
    start = threading.Barrier(4)

    def model(x, name):
        time.sleep(0.05)  # Lets the other threads reach their own handlers, if they can.
        numpyro.deterministic(name, x)

    @compiled
    def sites(x, *, name):
        return {
            key: site["value"] for key, site in handlers.trace(model).get_trace(x, name).items()
        }

    def run(name):
        start.wait()
        return list(sites(np.ones(1), name=name))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, "abcd")) == [["a"], ["b"], ["c"], ["d"]]


def test_programs_use_doubles_without_changing_the_callers_jax():
    assert np.asarray(compiled(lambda x: x + 1e-12)(np.ones(1)))[0] > 1
    assert not jax.config.jax_enable_x64


def test_the_exact_engine_does_not_load_jax():
    program = (
        "import sys, basket;"
        "basket.compare(basket.Trial(('a', 'b'), (1, 5), (9, 9)));"
        "sys.exit('jax' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
