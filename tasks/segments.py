"""The fan-out: plan the units of work, and run each batch of them through the cache."""

import multiprocessing
import os
import threading
from functools import cache
from pathlib import Path

from prefect import State, Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from threadpoolctl import threadpool_limits

from ratinglens.errors import RunFailed, TransientError
from ratinglens.pipeline.batches import Batch, Plan
from ratinglens.pipeline.declaration import Stage
from ratinglens.pipeline.work import Unit, UnitResult, plan_study, run_unit
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, through_cache
from ratinglens.tasks.results import load_arrays, load_result, save_result


@cache
def _prepare_worker() -> None:
    """The matrices are tiny and the workers fill the cores, so BLAS threads could only fight them. And a pool's
    process would wait for ever if the run were killed, so it is made to end with it."""
    threadpool_limits(1)
    if parent := multiprocessing.parent_process():

        def end_with_parent() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=end_with_parent, daemon=True).start()


class UnitsFailed(Exception):
    """Some units of a batch failed, and the others are in the cache. `causes` goes by position in the batch."""

    def __init__(self, message: str, causes: dict[int, str]) -> None:
        super().__init__(message, causes)  # Both, so that it can be pickled on its way from a worker.
        self.message, self.causes = message, causes

    def __str__(self) -> str:
        return self.message


def describe_error(error: Exception) -> str:
    """The cause of a unit's failure, as the manifest records it."""
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; lower workers under [execution], or draws"
    return f"{type(error).__name__}: {error}"


@task(name="plan", task_run_name="plan segments", cache_policy=NO_CACHE)
def plan(job: Job) -> Plan:
    """The run's units of work, and the tasks that will do them."""
    return Plan(plan_study(job.data()), job.data())


def _compute_unit(job: Job, unit: Unit) -> State | None:
    def write(folder: Path) -> None:
        earlier = load_arrays(_whole_entry(job, unit.after)) if unit.after else {}
        save_result(run_unit(unit, job.data(), earlier), folder)

    return through_cache(job, unit.stage.cache_folder, job.unit_key(unit), write)


def compute(job: Job, batch: Batch) -> State | None:
    """Run each unit whose result is not in the cache. An error in one does not keep the others from running."""
    _prepare_worker()
    cached: list[State] = []
    causes: dict[int, str] = {}
    for position, unit in enumerate(batch.units):
        try:
            if state := _compute_unit(job, unit):
                cached.append(state)
        except TransientError:
            raise
        except Exception as error:
            get_run_logger().exception("%s failed", unit)
            causes[position] = describe_error(error)
    if causes:
        first = min(causes)
        raise UnitsFailed(f"{len(causes)} of {len(batch.units)} failed. {batch.units[first]}: {causes[first]}", causes)
    return cached[0] if len(cached) == len(batch.units) else None


@cache
def task_of(stage: Stage) -> Task:
    """`compute` as a task with the stage's name."""
    return Task(compute, name=stage.name, task_run_name="{batch}", cache_policy=NO_CACHE, **RETRY_TRANSIENT)


def _whole_entry(job: Job, unit: Unit) -> Path:
    if not job.store.has(unit.stage.cache_folder, job.unit_key(unit)):
        raise RunFailed(
            "The cache was deleted during the run, or a worker has other code or no access to the store. Run again."
        )
    return job.unit_folder(unit)


def cached_result(job: Job, unit: Unit) -> UnitResult:
    """The result of a unit that has finished."""
    return load_result(_whole_entry(job, unit))
