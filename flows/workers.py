"""A run's workers: threads, processes or a Dask cluster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from ratinglens.errors import InputError
from ratinglens.flows.prefect_workarounds import one_certificate, process_runner, settings_sent_whole
from ratinglens.flows.preload import load_tasks
from ratinglens.pipeline.batches import Plan
from ratinglens.pipeline.conclusion import Conclusion
from ratinglens.report.article import Article, views_of
from ratinglens.settings.operation import ExecutionSettings
from ratinglens.tasks.articles import Share, write_articles
from ratinglens.tasks.job import Job

MOST_ISSUERS_FOR_PROCESSES = 250_000


def _count(settings: ExecutionSettings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.workers or min(cores, 8)


def _runner(settings: ExecutionSettings, heavy: bool) -> TaskRunner[Any]:
    workers = _count(settings)
    if settings.runner:
        kind = settings.runner
    elif settings.dask_address:
        kind = "dask"
    else:
        kind = "processes" if heavy and workers > 1 else "threads"
    if kind == "threads":
        return ThreadPoolTaskRunner(max_workers=settings.workers or min(workers, 2))
    if kind == "processes":
        return process_runner(workers, load_tasks)
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('execution.runner: Dask is an extra. Install it with: pip install ".[dask]"') from None
    if settings.dask_address:
        return DaskTaskRunner(address=settings.dask_address)
    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return DaskTaskRunner(cluster_kwargs=cluster)


def _is_heavy(job: Job, plan: Plan) -> bool:
    """A process takes seconds to start, which many segments repay, or fewer large ones. Threads are free, but share
    an interpreter. A very large book stays on threads, since each process would hold a copy of it."""
    issuers = sum(book.timeline.issuers for book in job.data().books.values())
    if issuers > MOST_ISSUERS_FOR_PROCESSES:
        return False
    return plan.segments >= 72 or 24 <= plan.segments <= issuers / 20


@contextmanager
def started_workers(job: Job, plan: Plan) -> Iterator[TaskRunner[Any]]:
    """The runner that suits the settings and the size of the plan."""
    runner = _runner(job.settings.execution, _is_heavy(job, plan))
    if isinstance(runner, ProcessPoolTaskRunner):
        with one_certificate(), settings_sent_whole(), runner:
            yield runner
    else:
        with runner:
            yield runner


class ReportWriters:
    """Deals the report's articles to a pool of processes. With other workers, the publishing task writes them."""

    def __init__(self, runner: TaskRunner[Any], settings: ExecutionSettings) -> None:
        self._runner = runner
        self._processes = _count(settings) if isinstance(runner, ProcessPoolTaskRunner) else 0
        # Within a task, Prefect would send that task's parameters along, and a runner cannot be sent.
        self._flow_context = copy_context()

    def __call__(self, conclusion: Conclusion, folder: Path) -> dict[int, Article]:
        """The articles by number, or none if they are not worth dealing or a worker fails."""
        parts = min(self._processes, len(views_of(conclusion.frames, min_pairs=0)))
        if parts < 2:
            return {}
        shares = [Share(folder, conclusion.summary, conclusion.earlier, part, parts) for part in range(parts)]
        try:
            futures = [self._flow_context.run(self._runner.submit, write_articles, {"share": one}) for one in shares]
            return {number: article for future in futures for number, article in future.result().items()}
        except Exception as error:  # A pool that has lost a process takes no more tasks.
            get_run_logger().warning("The workers could not write the report (%r), so this process does", error)
            return {}
