"""Keeps the time limit of a solve whose single steps can outlast it."""

from __future__ import annotations

import contextvars
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from ucfast.result import Progress

Report = Callable[[Progress], object]

#: How long the caller waits for a job that it has told to stop: in seconds, and as a share of the time so far.
_PATIENCE, _PATIENT_SHARE = 0.3, 0.03
OUT_OF_TIME = "the time limit was reached"
#: Of the threads that a stopped solve may leave behind.
THREAD_NAME = "ucfast-solving"


def running_threads() -> list[threading.Thread]:
    """Those on which HiGHS or a large solve is at work, also for solves that have been stopped."""
    return [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]


class Stop(Exception):
    """The time is up, or the caller has had enough. The message says which."""


def watch(job: Callable[[Report], None], progress: Report | None, began: float, seconds: float) -> None:
    """Run ``job`` on a thread of its own, and raise what it raises, or :class:`Stop` once the time is up.

    The job's reports reach ``progress`` in the caller's thread. A job that is left behind ends at its next report.
    """
    reports: queue.SimpleQueue[Progress | BaseException | None] = queue.SimpleQueue()
    replies: queue.SimpleQueue[object] = queue.SimpleQueue()
    left = threading.Event()

    def report(step: Progress) -> object:
        if progress is None or left.is_set():
            return left.is_set()
        reports.put(step)
        return replies.get()

    def work() -> None:
        try:
            job(report)
        except BaseException as error:
            reports.put(error)
        else:
            reports.put(None)

    # Not a daemon: a return from HiGHS into an interpreter that is shutting down aborts the process.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), name=THREAD_NAME, daemon=False)
    try:
        thread.start()
        while time.perf_counter() - began < seconds:
            with suppress(queue.Empty):
                if (item := reports.get(timeout=0.02)) is None:
                    return
                if isinstance(item, BaseException):
                    raise item
                replies.put(progress is not None and progress(item))
    finally:
        left.set()
        replies.put(True)
        if thread.is_alive():
            thread.join(max(_PATIENCE, _PATIENT_SHARE * (time.perf_counter() - began)))
    while not reports.empty():
        if (item := reports.get()) is None:
            return
        if isinstance(item, BaseException) and not isinstance(item, Stop):
            raise item
    raise Stop(OUT_OF_TIME)
