"""Berry's model and EXNEX in JAGS, at Basket's default priors and as bhmbasket runs them."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from basket.core.arrays import Array

CHAINS, ITERATIONS, BURN_IN = 2, 10_000, 3333

MODELS = {
    "berry": """model {
      mu ~ dnorm(0, 1 / 4)
      variance ~ dnorm(0, 1) T(0,)
      for (i in 1:N) {
        theta[i] ~ dnorm(mu, 1 / variance)
        logit(p[i]) <- theta[i] + logit(b)
        r[i] ~ dbin(p[i], n)
      }
    }""",
    "exnex": """model {
      mu ~ dnorm(logit(b), 1 / (1 / (b * (1 - b)) - 1))
      sigma ~ dnorm(0, 1) T(0,)
      for (i in 1:N) {
        exchangeable[i] ~ dbern(0.5)
        together[i] ~ dnorm(mu, 1 / sigma^2)
        alone[i] ~ dnorm(logit(b), b * (1 - b))
        logit(p[i]) <- ifelse(exchangeable[i], together[i], alone[i])
        r[i] ~ dbin(p[i], n)
      }
    }""",
}


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run_jags(model: str, responders: Array, patients: int, benchmark: float) -> tuple[Array, float]:
    """Posterior means by trial and cohort, and the CPU seconds that a trial took.

    One process fits every trial and keeps only running means, which flatters JAGS.
    """
    with tempfile.TemporaryDirectory() as name:
        folder, script = Path(name), []
        (folder / "model.bug").write_text(MODELS[model])
        for trial, r in enumerate(responders):
            data = f"N <- {len(r)}\nn <- {patients}\nb <- {benchmark}\nr <- c{tuple(r.tolist())}\n"
            (folder / f"data{trial}.R").write_text(data)
            script += [
                *('model in "model.bug"', f'data in "data{trial}.R"'),
                *(f"compile, nchains({CHAINS})", "initialize", f"update {BURN_IN}"),
                *("monitor p, type(mean)", f"update {ITERATIONS - BURN_IN}"),
                *(f'coda *, stem("trial{trial}-")', "model clear", "data clear"),
            ]
        (folder / "script").write_text("\n".join([*script, "exit\n"]))
        started = _children_seconds()
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = _children_seconds() - started
        means = [
            np.mean(
                [np.loadtxt(each, usecols=1) for each in folder.glob(f"trial{trial}-table*")], 0
            )
            for trial in range(len(responders))
        ]
    return np.array(means), seconds / len(responders)
