"""Run the batches of work on threads, processes or a Dask cluster."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.client.schemas.objects import RunInput, TaskRunResult
from prefect.futures import PrefectFuture
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from ratinglens.errors import InputError
from ratinglens.flows.prefect_workarounds import one_certificate, process_runner, settings_sent_whole
from ratinglens.flows.progress import Progress
from ratinglens.flows.worker import load_tasks
from ratinglens.pipeline.batches import Batch, Outcome, Plan
from ratinglens.pipeline.work import Unit
from ratinglens.settings.operation import ExecutionSettings
from ratinglens.tasks.job import Job
from ratinglens.tasks.segments import UnitsFailed, describe_error, task_of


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
        return process_runner(workers, load_tasks)
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('execution.runner: Dask is an extra. Install it with: pip install ".[dask]"') from None
    if settings.dask_address:
        return DaskTaskRunner(address=settings.dask_address)
    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return DaskTaskRunner(cluster_kwargs=cluster)


@contextmanager
def _started(runner: TaskRunner[Any]) -> Iterator[None]:
    if isinstance(runner, ProcessPoolTaskRunner):
        with one_certificate(), settings_sent_whole(), runner:
            yield
    else:
        with runner:
            yield


def _is_heavy(job: Job, plan: Plan) -> bool:
    """A process takes seconds to start, which many segments repay, or fewer large ones. Threads are free, but share
    an interpreter."""
    issuers = sum(book.timeline.issuers for book in job.data().books.values())
    return plan.segments >= 72 or 24 <= plan.segments <= issuers / 20


def _followers(batches: list[Batch]) -> dict[Batch | None, list[Batch]]:
    """The batches that wait for each batch, and under None those that wait for nothing."""
    batch_of: dict[Unit | None, Batch] = {unit: batch for batch in batches for unit in batch.units}
    followers = defaultdict(list)
    for batch in batches:
        needed = next((batch_of[unit.after] for unit in batch.units if unit.after), None)
        followers[needed].append(batch)
    return followers


def _causes(batch: Batch, future: PrefectFuture) -> dict[Unit, str]:
    """Wait for a task, and return the cause of each failure among its units."""
    try:
        future.result()
    except UnitsFailed as failed:
        return {batch.units[position]: cause for position, cause in failed.causes.items()}
    except Exception as error:
        return dict.fromkeys(batch.units, describe_error(error))
    return {}


def fan_out(job: Job, plan: Plan, progress: Progress) -> Outcome:
    """Run each batch as a task, once the batch that it needs has ended. A failure stops only the units that need it."""
    followers = _followers(plan.batches)
    finished: set[Unit] = set()
    causes: dict[Unit, str] = {}
    waiting: deque[tuple[Batch, Batch, PrefectFuture]] = deque()
    runner = _runner(job.settings.execution, _is_heavy(job, plan))

    def submit_followers(of: Batch | None, upstream: set[RunInput]) -> None:
        for planned in followers[of]:
            ready = Batch(planned.name, (unit for unit in planned.units if not unit.after or unit.after in finished))
            if ready.units:
                # The UI draws the dependency. `wait_for` would too, but would hold back a batch for one failed unit.
                parameters = {"job": job, "batch": ready}
                future = runner.submit(task_of(ready.stage), parameters, dependencies={"batch": upstream})
                waiting.append((planned, ready, future))
            else:
                submit_followers(planned, set())

    with _started(runner):
        submit_followers(None, set())
        ended = 0
        while waiting:
            planned, submitted, future = waiting.popleft()
            causes |= _causes(submitted, future)
            finished.update(unit for unit in submitted.units if unit not in causes)
            submit_followers(planned, {TaskRunResult(id=future.task_run_id)})
            ended += 1
            progress.tick(ended, len(plan.batches))
    return Outcome(plan, finished, causes)
