"""Run each segment's two tasks on threads, processes or a Dask cluster."""

import os
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import certifi
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_SSL_CERT_FILE, get_current_settings, temporary_settings
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from ratinglens.analysis.segments import Segment
from ratinglens.errors import InputError
from ratinglens.flows.progress import Progress
from ratinglens.flows.worker import load_tasks
from ratinglens.settings.operation import ExecutionSettings
from ratinglens.tasks.job import Job
from ratinglens.tasks.segments import estimate, solve


def _processes(workers: int) -> TaskRunner[Any]:
    """Prefect relays the workers' events and logs on a thread that does not see this run's settings, and would start
    a second server for them. They are handed to this run's own senders instead."""
    senders: dict[str, Any] = {"event": EventsWorker.instance(), "log": APILogWorker.instance()}

    def relay(message_type: str, message_payload: Any) -> None:
        senders[message_type].send(message_payload)

    return ProcessPoolTaskRunner(
        max_workers=workers, subprocess_message_processor_factories=[lambda: relay], initializer=load_tasks
    )


@contextmanager
def _one_certificate() -> Iterator[None]:
    """In a worker process Prefect makes two clients for each task, and each loads all the world's root certificates: a
    fifth of the fan-out's time. A server on loopback without TLS needs none of them, and one is the least it takes."""
    if not (get_current_settings().api.url or "").startswith(("http://127.0.0.1:", "http://localhost:")):
        yield
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "root.pem")
        path.write_text("".join(certifi.contents().partition("-----END CERTIFICATE-----\n")[:2]), encoding="ascii")
        with temporary_settings({PREFECT_API_SSL_CERT_FILE: str(path)}):
            yield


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
    runner = _runner(job.settings.execution, heavy=24 <= len(segments) <= issuers / 20)
    with _one_certificate() if isinstance(runner, ProcessPoolTaskRunner) else nullcontext(), runner:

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
