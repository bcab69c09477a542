"""Run the batches of work on the workers, each after the one that it needs."""

from collections import defaultdict, deque
from typing import Any

from prefect.client.schemas.objects import RunInput, TaskRunResult
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner

from ratinglens.flows.progress import Progress
from ratinglens.pipeline.batches import Batch, Outcome, Plan
from ratinglens.pipeline.work import Unit
from ratinglens.tasks.job import Job
from ratinglens.tasks.segments import UnitsFailed, describe_error, task_of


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


def fan_out(job: Job, plan: Plan, runner: TaskRunner[Any], progress: Progress) -> Outcome:
    """Run each batch as a task, once the batch that it needs has ended. A failure stops only the units that need it."""
    followers = _followers(plan.batches)
    finished: set[Unit] = set()
    causes: dict[Unit, str] = {}
    waiting: deque[tuple[Batch, Batch, PrefectFuture]] = deque()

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
