"""The backfill flow: the main flow as of each period end."""

import datetime as dt
from concurrent.futures import Future, ThreadPoolExecutor, wait

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.exceptions import CancelledRun

from ratinglens.errors import RunFailed
from ratinglens.flows.cancellation import ending_as_cancelled, stop_if_cancelled
from ratinglens.flows.dates import Every, period_ends
from ratinglens.flows.lifecycle import book_name, supervised
from ratinglens.flows.main import ratinglens
from ratinglens.flows.parameters import Inputs
from ratinglens.flows.turns import context_after
from ratinglens.settings.run import Settings, load_run_settings
from ratinglens.store.runs import report_path
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.markdown import artifact_key, markdown_table


def _run_date(config: str | None, date: dt.date, inputs: Inputs) -> Manifest:
    """A cancelled backfill starts no further date."""
    stop_if_cancelled()
    return ratinglens(config, date, inputs)


def _run_dates(dates: list[dt.date], settings: Settings, config: str | None, inputs: Inputs) -> dict[dt.date, Future]:
    """Run the main flow as of each date, and return when all have ended."""
    children: dict[dt.date, Future] = {}
    with ThreadPoolExecutor(settings.execution.backfill_concurrency) as pool:
        for date in dates:
            children[date] = pool.submit(context_after(children.values()).run, _run_date, config, date, inputs)
        try:
            wait(children.values())
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            raise
    return children


def _outcome(child: Future) -> str:
    error = child.exception()
    if isinstance(error, CancelledRun):
        return "cancelled"
    return f"failed: {error}" if error else f"published, with its report at {report_path(child.result())}"


@flow(name="ratinglens-backfill", persist_result=False)
@ending_as_cancelled
def backfill(
    start: dt.date,
    end: dt.date,
    every: Every = "year",
    config: str | None = None,
    inputs: Inputs = Inputs(),  # noqa: B008
) -> list[Manifest]:
    """Run the main flow as of each period end. Dates that are already published are not computed again.

    Args:
        start: The first date of the range.
        end: The last date of the range.
        every: Which period ends to run as of.
        config: The absolute path of a settings file.
        inputs: Overrides of the settings file.
    """
    with supervised(config) as run:
        settings = load_run_settings(config, **inputs.model_dump())
        run.rename(f"{book_name(settings)} from {start} to {end}")
        children = _run_dates(period_ends(start, end, every), settings, config, inputs)
        errors = {date: error for date, child in children.items() if (error := child.exception())}
        run.is_reported = bool(errors)
        rows = [(date, _outcome(child)) for date, child in children.items()]
        create_markdown_artifact(
            markdown_table(["As of", "Outcome"], rows), artifact_key(settings.name, "backfill"), "Backfill"
        )
        manifests: list[Manifest] = []
        for date, child in children.items():
            manifests += getattr(errors[date], "manifests", []) if date in errors else [child.result()]
        if len(errors) == len(children) and len({str(error) for error in errors.values()}) == 1:
            raise next(iter(errors.values()))  # One cause, such as a wrong file, and not the dates'.
        if errors:
            causes = "\n".join(f"{date}: {error}" for date, error in errors.items())
            failed = f"{len(errors)} of {len(children)} dates failed"
            raise RunFailed(f"{failed}. A repeat runs only those.\n{causes}", manifests)
    return manifests
