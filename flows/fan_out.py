"""Run each segment's two tasks on threads, processes or a Dask cluster."""

import os
from collections import deque
from typing import Any

from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from ratinglens.analysis.segments import Segment
from ratinglens.errors import InputError
from ratinglens.flows.progress import Progress
from ratinglens.settings.operation import ExecutionSettings
from ratinglens.tasks.job import Job
from ratinglens.tasks.segments import estimate, solve


def _processes(workers: int) -> TaskRunner[Any]:
    """Prefect relays the workers' events and logs on a thread that does not see this run's settings, and would start
    a second server for them. They are handed to this run's own senders instead."""
    senders: dict[str, Any] = {"event": EventsWorker.instance(), "log": APILogWorker.instance()}

    def relay(message_type: str, message_payload: Any) -> None:
        senders[message_type].send(message_payload)

    return ProcessPoolTaskRunner(max_workers=workers, subprocess_message_processor_factories=[lambda: relay])


def _runner(settings: ExecutionSettings, heavy: bool) -> TaskRunner[Any]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = settings.workers or min(cores, 8)
    kind = settings.runner or ("dask" if settings.dask_address else "processes" if heavy and workers > 1 else "threads")
    if kind == "threads":
        return ThreadPoolTaskRunner(max_workers=settings.workers or min(workers, 2))
    if kind == "processes":
        return _processes(workers)
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('execution.runner: Dask is an extra. Install it with: pip install ".[dask]"') from None
    if settings.dask_address:
        return DaskTaskRunner(address=settings.dask_address)
    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return DaskTaskRunner(cluster_kwargs=cluster)


def fan_out(job: Job, segments: list[Segment], progress: Progress) -> list[dict]:
    """Returns the tasks that failed. A failure stops nothing but its own segment's equilibrium."""
    failures, done = [], 0
    # A process takes seconds to start and a tenth of one for each task. Threads are free, but share one interpreter.
    issuers = sum(book.timeline.issuers for book in job.books().values())
    with _runner(job.settings.execution, heavy=24 <= len(segments) <= issuers / 20) as runner:

        def submit(task: Any, segment: Segment) -> tuple:
            progress.count_task()
            return task, segment, runner.submit(task, {"job": job, "segment": segment})

        waiting = deque(submit(estimate, segment) for segment in segments)
        while waiting:
            task, segment, future = waiting.popleft()
            try:
                future.result()
            except Exception as error:
                failures.append({"task": f"{task.name} {segment}", "error": f"{type(error).__name__}: {error}"})
            else:
                if task is estimate:
                    waiting.append(submit(solve, segment))
            progress.tick(done := done + 1, 2 * len(segments))
    return failures
