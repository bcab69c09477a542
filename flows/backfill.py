"""The backfill flow: the main flow as of each period end."""

import calendar
import datetime as dt
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Literal

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from ratinglens.errors import InputError, RunFailed
from ratinglens.flows.main import ratinglens
from ratinglens.flows.parameters import Inputs
from ratinglens.flows.turns import context_after
from ratinglens.settings.run import load_run_settings
from ratinglens.tables.manifest import Manifest
from ratinglens.tasks.artifacts import artifact_key, markdown_table

Every = Literal["month", "quarter", "year"]
MAX_DATES = 1_200


def period_ends(start: dt.date, end: dt.date, every: Every) -> list[dt.date]:
    """The last day of each month, quarter or year from `start` to `end`."""
    step = {"month": 1, "quarter": 3, "year": 12}[every]
    months = [(year, month) for year in range(start.year, end.year + 1) for month in range(step, 13, step)]
    month_ends = [dt.date(year, month, calendar.monthrange(year, month)[1]) for year, month in months]
    dates = [date for date in month_ends if start <= date <= end]
    if not dates:
        raise InputError(f"No {every} ends between {start} and {end}. Widen --from and --to, or change --every.")
    if len(dates) > MAX_DATES:
        raise InputError(
            f"{len(dates):,} dates are past the limit of {MAX_DATES:,}. Check --from and --to, or split the backfill."
        )
    return dates


@flow(name="ratinglens-backfill", persist_result=False)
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
    settings, dates = load_run_settings(config, **inputs.model_dump()), period_ends(start, end, every)
    with ThreadPoolExecutor(settings.execution.backfill_concurrency) as pool:
        children: list[Future] = []
        for date in dates:
            child_flow = ratinglens.with_options(flow_run_name=f"as of {date}")
            children.append(pool.submit(context_after(children).run, child_flow, config, date, inputs))
        try:
            errors = {date: error for date, child in zip(dates, children, strict=True) if (error := child.exception())}
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            raise
    rows = [(date, f"failed: {errors[date]}" if date in errors else "published") for date in dates]
    create_markdown_artifact(
        markdown_table(["As of", "Outcome"], rows), artifact_key(settings.name, "backfill"), "Backfill"
    )
    manifests: list[Manifest] = []
    for date, child in zip(dates, children, strict=True):
        manifests += getattr(errors[date], "manifests", []) if date in errors else [child.result()]
    if len(errors) == len(dates) and len({str(error) for error in errors.values()}) == 1:
        raise next(iter(errors.values()))  # One cause, such as a wrong file, and not the dates'.
    if errors:
        causes = "\n".join(f"{date}: {error}" for date, error in errors.items())
        raise RunFailed(f"{len(errors)} of {len(dates)} dates failed. A repeat runs only those.\n{causes}", manifests)
    return manifests
