import logging
import threading
import time

import pytest

from basket.ui import jobs
from basket.ui.jobs import Queue, Task
from basket.ui.server import keep_data_out_of_logs


def endless(progress):
    for _ in range(3000):
        progress(0.5, "Working")
        time.sleep(0.01)
    return "never stopped"


def test_a_full_queue_refuses_and_recovers():
    queue, release = Queue(workers=1, places=2), threading.Event()
    first, second, third = (Task(queue, lambda: True) for _ in range(3))
    for number, task in enumerate((first, second, third)):
        task.start(number, lambda progress, number=number: release.wait(30) and number)
    third.collect()
    assert "busy" in str(third.failure)
    release.set()
    second.collect(30)
    third.start(2, lambda progress: 2)
    third.collect(30)
    assert (second.result, third.result, third.failure) == (1, 2, None)


def test_a_new_request_stops_the_old_one_and_cancel_keeps_the_result():
    task = Task(Queue(workers=1, places=3), lambda: True)
    task.start("old", endless)
    task.start("new", lambda progress: "answer")
    task.collect(20)
    assert (task.request, task.result) == ("new", "answer")
    task.start("later", endless)
    task.cancel()
    assert (task.job, task.result, str(task.failure)) == (None, "answer", "Cancelled.")


@pytest.mark.parametrize(
    ("limit", "present", "mention"),
    [("ABANDONED_SECONDS", False, "lost its connection"), ("LONGEST_JOB_SECONDS", True, "limit")],
)
def test_an_abandoned_or_overlong_job_is_stopped(monkeypatch, limit, present, mention):
    monkeypatch.setattr(jobs, limit, 0.05)
    task = Task(Queue(workers=1, places=1), lambda: present)
    task.start("request", endless)
    task.collect(60)
    assert mention in str(task.failure)


def test_a_failure_is_logged_without_its_message(caplog):
    name = "Secret cohort"
    factory = logging.getLogRecordFactory()
    keep_data_out_of_logs()
    try:
        task = Task(Queue(workers=1, places=1), lambda: True)
        task.start("request", lambda progress: {}[name])
        task.collect(30)
    finally:
        logging.setLogRecordFactory(factory)
    assert "KeyError" in caplog.text and "test_jobs.py" in caplog.text
    assert name not in caplog.text + str(task.failure)


def test_an_early_stage_is_shown_at_once_and_outlasts_a_cancel():
    first_is_done = threading.Event()

    def stages(progress):
        yield "actions"
        first_is_done.set()
        yield endless(progress)

    task = Task(Queue(workers=1, places=2), lambda: True)
    task.start_in_stages("look", stages)
    assert first_is_done.wait(30) and task.has_news
    task.collect()
    task.cancel()
    assert (task.result, task.request, task.is_partial) == ("actions", "look", True)
    task.start_in_stages("look", lambda progress: iter(["actions", "all"]))
    task.collect(30)
    assert (task.result, task.is_partial) == ("all", False)
