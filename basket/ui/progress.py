"""Show a task's progress or failure."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from basket.core.errors import InputError
from basket.core.words import time_left
from basket.ui.jobs import Task
from basket.ui.widgets.text import literal, show_error

# Work that ends this soon shows its result at once, with no flash of a progress bar.
PATIENCE_SECONDS = 0.7
POLL_SECONDS = 0.4


def follow(task: Task[Any], request: Any, start: Callable[[Any], None]) -> None:
    """Keep the task's result up to date with the request, with no button. `start` takes that."""
    if request == task.request:
        task.hold(request, task.result)
    elif request != task.tried or (_may_pass(task) and st.button("Try again", help="Start anew.")):
        start(request)


def _may_pass(task: Task[Any]) -> bool:
    return task.failure is not None and not isinstance(task.failure, InputError)


def watch(task: Task[Any]) -> None:
    task.collect(PATIENCE_SECONDS if task.job and task.job.elapsed < PATIENCE_SECONDS else 0)
    with st.container():
        if task.job:
            _progress(task)
        elif isinstance(task.failure, InputError):
            show_error(task.failure)
        elif task.failure:
            st.info(literal(str(task.failure)))


@st.fragment(run_every=POLL_SECONDS)
def _progress(task: Task[Any]) -> None:
    if (job := task.job) is None or job.future.done() or task.has_news:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.fraction, job.activity + time_left(job.fraction, job.elapsed))
        if st.button(
            "Cancel", key=f"cancel-{id(task)}", help="Stop the work. Any earlier result stays."
        ):
            task.cancel()
            st.rerun()
