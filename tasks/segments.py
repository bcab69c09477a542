"""The fan-out: plan the segments, then estimate and solve each."""

import hashlib
import multiprocessing
import os
import re
import threading
from functools import cache
from pathlib import Path

import tomli_w
from prefect import State, task
from prefect.cache_policies import NO_CACHE
from threadpoolctl import threadpool_limits

from ratinglens.analysis.estimation import estimate_segment
from ratinglens.analysis.feedback import solve_segment
from ratinglens.analysis.segments import Segment, plan_segments
from ratinglens.store import entries
from ratinglens.tables.catalogue import labelled
from ratinglens.tasks.job import RETRY_TRANSIENT, Job, through_cache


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


def scenario_file(segment: Segment, rates: str) -> str:
    """A name that is safe on any file system, and that differs wherever the segments do."""
    words = "_".join(re.sub(r"[^a-z0-9]+", "-", part.lower()).strip("-")[:30] for part in segment.labels.values())
    digest = hashlib.sha256(repr(segment).encode()).hexdigest()[:6]
    return f"{words}_{digest}{'_corrected' * (rates == 'corrected')}.toml"


@task(name="plan", task_run_name="plan segments", cache_policy=NO_CACHE)
def plan(job: Job) -> list[Segment]:
    return plan_segments(job.books(), job.settings)


@task(name="estimate", task_run_name="estimate {segment}", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def estimate(job: Job, segment: Segment) -> State | None:
    _prepare_worker()

    def write(folder: Path) -> None:
        found = estimate_segment(job.book(segment), segment.cycle)
        entries.save_tables(found.tables, folder)
        entries.save_arrays(found.arrays, folder / "arrays.npz")

    return through_cache(job, "estimates", job.segment_key("estimates", segment), write)


@task(name="equilibrium", task_run_name="equilibrium {segment}", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def solve(job: Job, segment: Segment) -> State | None:
    _prepare_worker()

    def write(folder: Path) -> None:
        arrays = entries.load_arrays(job.store.entry("estimates", job.segment_key("estimates", segment)) / "arrays.npz")
        found = solve_segment(job.book(segment), segment.cycle, arrays.get("true_given_reported"))
        entries.save_tables(labelled(found.tables, segment.labels), folder)
        for rates, scenario in found.scenarios.items():
            about = f"# {list(segment.labels.values())!a}, from {rates} default rates.\n"
            about += "# The table scenario_inputs says which inputs are estimated and which assumed.\n"
            content = tomli_w.dumps(scenario.model_dump(exclude_none=True, exclude={"split_coupons"}))
            (folder / scenario_file(segment, rates)).write_text(about + content, encoding="utf-8")

    return through_cache(job, "equilibria", job.segment_key("equilibria", segment), write)
