"""Run the units of work on threads, processes or a Dask cluster."""

import os
import tempfile
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import certifi
from prefect.events.worker import EventsWorker
from prefect.futures import PrefectFuture
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_SSL_CERT_FILE, get_current_settings, temporary_settings
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from ratinglens.errors import InputError
from ratinglens.flows.progress import Progress
from ratinglens.flows.worker import load_tasks
from ratinglens.pipeline.work import Unit
from ratinglens.settings.operation import ExecutionSettings
from ratinglens.tables.manifest import Failure
from ratinglens.tasks.job import Job
from ratinglens.tasks.segments import task_of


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
    if settings.runner:
        kind = settings.runner
    elif settings.dask_address:
        kind = "dask"
    else:
        kind = "processes" if heavy and workers > 1 else "threads"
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


def count_segments(units: list[Unit]) -> int:
    """How many segments the units cover."""
    return len({unit.segment for unit in units if unit.segment})


def _is_heavy(job: Job, units: list[Unit]) -> bool:
    """A process takes seconds to start and a tenth of one for each task. Threads are free, but share an interpreter."""
    issuers = sum(book.timeline.issuers for book in job.data().books.values())
    return 24 <= count_segments(units) <= issuers / 20


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; lower workers under [execution], or draws"
    return f"{type(error).__name__}: {error}"


def fan_out(job: Job, units: list[Unit], progress: Progress) -> tuple[list[Unit], list[Failure]]:
    """Returns the units that finished, in the plan's order, and the failures. One stops only what comes after it."""
    followers: dict[Unit | None, list[Unit]] = defaultdict(list)
    for unit in units:
        followers[unit.after].append(unit)
    finished: set[Unit] = set()
    failures: list[Failure] = []
    waiting: deque[tuple[Unit, PrefectFuture]] = deque()
    runner = _runner(job.settings.execution, _is_heavy(job, units))

    def submit_followers(of: Unit | None) -> None:
        for unit in followers[of]:
            progress.count_task()
            waiting.append((unit, runner.submit(task_of(unit.stage), {"job": job, "unit": unit})))

    with _one_certificate() if isinstance(runner, ProcessPoolTaskRunner) else nullcontext(), runner:
        submit_followers(None)
        while waiting:
            unit, future = waiting.popleft()
            try:
                future.result()
            except Exception as error:
                failures.append(Failure(task=str(unit), error=_describe(error)))
            else:
                finished.add(unit)
                submit_followers(unit)
            progress.tick(len(finished) + len(failures), len(units))
    return [unit for unit in units if unit in finished], failures
