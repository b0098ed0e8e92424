import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import grimp
import jax
import numpy as np
import pytest

from basket import Settings, analyze
from basket.core.progress import no_progress
from basket.inference.mcmc import compilation
from tests.reference_cases import trial_of

QUICK = Settings(gibbs_iterations=2500, nuts_iterations=1500, nuts_warmup=1000, chains=2)


def lowered_nudge(size):
    return [jax.jit(lambda x: x + 1e-12).lower(np.ones(size))]


@pytest.fixture
def compilations(monkeypatch):
    seen, run_in_subprocess = [], compilation.run_in_subprocess
    monkeypatch.setattr(
        compilation,
        "run_in_subprocess",
        lambda *given, **named: seen.append(1) or run_in_subprocess(*given, **named),
    )
    return seen


@pytest.fixture
def nudge(tmp_path, monkeypatch):
    """A small program, as a new process would get it, with a cache of its own."""
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path))

    def load(progress=no_progress):
        monkeypatch.setattr(compilation, "_loaded", {})
        return compilation.programs(lowered_nudge, 1, progress=progress)[0]

    return load


@pytest.mark.parametrize("method", ["mfm-bd", "mfm-exnex"])
def test_other_data_priors_seeds_and_lengths_need_no_other_program(method, monkeypatch):
    monkeypatch.setattr(compilation, "_loaded", {})
    analyze(trial_of([2, 6, 8, 1, 0, 1], [7, 14, 19, 8, 10, 26]), method, settings=QUICK)
    priors = {"gamma": 3, "alpha": 0.5, "sigma_prior": "sd", "sigma_scale": 2, "exnex_weight": 1}
    for changes in (priors, {"partition_prior": "crp"}, {"seed": 9, "nuts_iterations": 1700}):
        trial = trial_of([0, 30, 31, 90, 4], [40, 100, 100, 100, 9], 0.3)
        analyze(trial, method, settings=replace(QUICK, **changes))
    assert len(compilation._loaded) == 2


def test_a_program_is_kept_and_a_damaged_one_heals(nudge, compilations, tmp_path):
    assert np.asarray(nudge()(np.ones(1)))[0] > 1, "It must compute in doubles."
    nudge()
    assert len(compilations) == 1
    [entry] = (tmp_path / "samplers").iterdir()
    entry.write_bytes(entry.read_bytes()[:-1] + b"?")
    for _ in range(2):
        assert np.asarray(nudge()(np.ones(1)))[0] > 1
    assert len(compilations) == 2


def test_a_change_to_any_file_that_the_models_import_needs_another_program(
    nudge, compilations, tmp_path, monkeypatch
):
    package = shutil.copytree(compilation._PACKAGE, tmp_path / "basket")
    monkeypatch.setattr(compilation, "_PACKAGE", package)

    def change(module):
        path = tmp_path.joinpath(*module.split("."))
        with (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).open("a") as file:
            file.write("CHANGED = True\n")

    nudge()
    change("basket.commands.cli")
    nudge()
    assert len(compilations) == 1
    change("basket.inference.hierarchical_priors")
    nudge()
    assert len(compilations) == 2

    graph = grimp.build_graph("basket", cache_dir=None)
    imported = graph.find_upstream_modules("basket.inference", as_package=True)
    for module in imported | graph.find_descendants("basket.inference"):
        before = compilation._file_name((lowered_nudge, 1))
        change(module)
        assert compilation._file_name((lowered_nudge, 1)) != before, module


def test_compiling_can_be_stopped_and_leaves_nothing(nudge, tmp_path):
    calls = []

    def stop(fraction, activity):
        calls.append(activity)
        if len(calls) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        nudge(stop)
    assert not list(tmp_path.iterdir())


def test_an_analysis_leaves_the_callers_jax_and_environment_as_they_were():
    program = """
import os, jax, basket
def state(): return dict(os.environ), dict(jax.config.values)
before = state()
settings = basket.Settings(gibbs_iterations=2100, nuts_iterations=2100, chains=2)
basket.analyze(basket.Trial(("a", "b"), (1, 5), (9, 9)), settings=settings)
assert state() == before
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])


def test_concurrent_analyses_each_get_their_own_answer():
    def run(number):
        trial = trial_of([number, 5, 12 - number], [12] * 3)
        method = ("mfm-bd", "mfm-exnex")[number % 2]
        return analyze(trial, method, settings=replace(QUICK, seed=number))

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, range(4)))
    assert together == [run(number) for number in range(4)]


def test_the_exact_engine_does_not_load_jax():
    program = (
        "import sys, basket;"
        "basket.compare(basket.Trial(('a', 'b'), (1, 5), (9, 9)));"
        "sys.exit('jax' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
