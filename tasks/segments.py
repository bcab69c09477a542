"""The fan-out: plan the units of work, and run each through the cache."""

import multiprocessing
import os
import threading
from functools import cache
from pathlib import Path

from prefect import State, Task, task
from prefect.cache_policies import NO_CACHE
from threadpoolctl import threadpool_limits

from ratinglens.analysis.declaration import Stage
from ratinglens.errors import RunFailed
from ratinglens.pipeline.work import Unit, UnitResult, plan_study, run_unit
from ratinglens.store import entries
from ratinglens.store.folders import read_json, write_json
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, through_cache

_ARRAYS, _FILES = "arrays.npz", "files.json"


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


@task(name="plan", task_run_name="plan segments", cache_policy=NO_CACHE)
def plan(job: Job) -> list[Unit]:
    """The run's units of work."""
    return plan_study(job.data())


def compute(job: Job, unit: Unit) -> State | None:
    """Run a unit, unless its result is in the cache."""
    _prepare_worker()

    def write(folder: Path) -> None:
        earlier = entries.load_arrays(job.unit_folder(unit.after) / _ARRAYS) if unit.after else {}
        result = run_unit(unit, job.data(), earlier)
        entries.save_tables(result.tables, folder)
        entries.save_arrays(result.arrays, folder / _ARRAYS)
        write_json(folder / _FILES, result.files)

    return through_cache(job, unit.stage.cache_folder, job.unit_key(unit), write)


@cache
def task_of(stage: Stage) -> Task:
    """`compute` as a task with the stage's name."""
    return Task(compute, name=stage.name, task_run_name="{unit}", cache_policy=NO_CACHE, **RETRY_TRANSIENT)


def cached_result(job: Job, unit: Unit) -> UnitResult:
    """The result of a unit that has finished."""
    if not job.store.has(unit.stage.cache_folder, job.unit_key(unit)):
        raise RunFailed(
            "The cache was deleted during the run, or a worker has other code or no access to the store. Run again."
        )
    folder = job.unit_folder(unit)
    return UnitResult(entries.load_tables(folder), entries.load_arrays(folder / _ARRAYS), read_json(folder / _FILES))
