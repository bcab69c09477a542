"""The commands that start Prefect: run, backfill and serve."""

import contextlib
import datetime as dt
import os
import sys
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import paragraph, reported_errors, say, say_json, show_progress, show_server_errors
from ratinglens.errors import InputError, RunFailed, counted, quoted
from ratinglens.imports import frozen_garbage_collector

if TYPE_CHECKING:
    from ratinglens.deployments.serve import Served
    from ratinglens.settings.run import Settings
    from ratinglens.tables.manifest import Manifest

AGENCIES_SHOWN = 3


def _date(text: str, flag: str, last: bool = True) -> dt.date:
    """A bare year or month stands for its last day, or in --from for its first."""
    from ratinglens.reading.values.dates import NO_DAY, parse_date

    day = parse_date(text if last else {4: f"{text}-01-01", 7: f"{text}-01"}.get(len(text), text))[0]
    if day == NO_DAY:
        raise InputError(f"{flag}: {quoted(text)} is no date. Write it as 2019-12-31.")
    return dt.date(1970, 1, 1) + dt.timedelta(day)


def _prepare(config: str | None, flags: dict[str, Any]) -> tuple["Settings", str | None, dict[str, Any]]:
    """Check what can be checked before a server starts. Returns the settings, and the flow's config and inputs."""
    from ratinglens.reading.ratings.scale_file import scale_settings
    from ratinglens.reading.sources.fetching import check_locations
    from ratinglens.reading.sources.locations import moved_to_environment
    from ratinglens.settings.run import load_run_settings
    from ratinglens.store.folders import Store

    settings = load_run_settings(config, **flags)
    check_locations(settings.ratings.sources, settings.ratings.query)
    check_locations(settings.ratings.join, None)
    check_locations(settings.macro.sources, settings.macro.query)
    check_locations(filter(None, [settings.industries.source]), settings.industries.query)
    scale_settings(settings.scale, settings.limits)
    Store(settings.store)
    if not settings.ratings.sources:
        say("No ratings were given, so this runs the bundled example. Its ratings are simulated.", error=True)
    absolute = {  # Prefect records a flow's parameters, so a URL with credentials travels by the environment.
        "ratings": [*map(moved_to_environment, settings.ratings.sources)],
        "join": [*map(moved_to_environment, settings.ratings.join)],
        "macro": [*map(moved_to_environment, settings.macro.sources)],
        "industries": moved_to_environment(settings.industries.source or ""),
        "scale": settings.scale.name,
    }
    given = {name: absolute.get(name, value) for name, value in flags.items() if value is not None}
    if flags["store"] or not config:  # A deployment's runs start in another folder.
        given["store"] = settings.store
    return settings, config and str(Path(config).absolute()), given


def _set_up_logging(debug: bool) -> None:
    """Call before Prefect is imported, which is when it reads its level."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO" if debug else "CRITICAL")
    show_progress()


def _notify_of_early_failure(config: str | None, error: Exception, server_failed: bool) -> None:
    """Notify of a run that fails before its flow has started. After that, the flow sends the notifications."""
    from ratinglens.settings.notifications import notifications_in

    notifications = notifications_in(config)
    if not notifications.webhook and not notifications.block:
        return
    from ratinglens.deployments.server import prefect_server
    from ratinglens.tasks.notify import notify_failure

    with contextlib.ExitStack() as stack:
        has_server = False
        if notifications.block and not server_failed:
            with contextlib.suppress(InputError, RunFailed):
                has_server = bool(stack.enter_context(prefect_server()))
        if notifications.block and not has_server:
            say("Warning: The notification block cannot be used without Prefect's server.", error=True)
            notifications = notifications.model_copy(update={"block": None})
        notify_failure(notifications, f"the run of {config}", error, None)


@contextlib.contextmanager
def _before_the_flow(config: str | None, starts_server: bool = False) -> Iterator[None]:
    """Wraps the steps that mostly load libraries, and notifies if they fail."""
    try:
        with frozen_garbage_collector():
            yield
    except Exception as error:
        _notify_of_early_failure(config, error, server_failed=starts_server)
        raise


def _load_flows(settings: "Settings") -> None:
    """The first run in a store is sure to validate, so Great Expectations too can load while the server starts."""
    import_module("ratinglens.flows.backfill")
    if not Path(settings.store, "runs").exists():
        import_module("ratinglens.expectations.validate")


@contextlib.contextmanager
def _in_prefect(settings: "Settings", config: str | None) -> Iterator[None]:
    say("Starting Prefect…", error=True)
    with contextlib.redirect_stdout(sys.stderr), contextlib.ExitStack() as stack:
        with _before_the_flow(config, starts_server=True):
            from ratinglens.deployments.server import prefect_server

            stack.enter_context(prefect_server(meanwhile=lambda: _load_flows(settings)))
            import_module("ratinglens.flows.time_limit").allow_ending_the_process()
        from prefect.exceptions import CancelledRun

        try:
            yield
        except CancelledRun as cancellation:
            raise RunFailed(str(cancellation)) from None


def _say_findings(manifest: "Manifest") -> None:
    """The doubts, and each agency's answers and actions. Only the tables name each slice, so they are read."""
    from ratinglens.report.article import published_views
    from ratinglens.report.data_section import without_folders
    from ratinglens.report.findings import actions
    from ratinglens.report.words import agency_name

    views = published_views(manifest)
    for doubt in manifest["doubts"]:
        some = 0 < len(doubt["agencies"]) < len(views)
        about = f" ({', '.join(map(agency_name, doubt['agencies']))})" if some else ""
        say(paragraph(f"Doubt{about}: {without_folders(doubt['text'])}", "  ! "))
    for view in views[:AGENCIES_SHOWN]:
        say(f"\n{agency_name(view.agency)}")
        for finding in manifest["findings"][view.agency]:
            say(paragraph(f"{finding['question']} {finding['answer']}", "  - "))
        for _, action in actions(view):
            say(paragraph(f"{action.urgency.name.capitalize()}: {action.text}", "  ! "))
    if (more := len(views) - AGENCIES_SHOWN) > 0:
        say(f"\nThe report has {more} more.")


def _summary(manifest: "Manifest") -> None:
    from ratinglens.report.data_section import describe_changes
    from ratinglens.report.findings import other_warnings
    from ratinglens.report.words import agency_name, general, name, simulated_mark

    rows = manifest["rows"]
    say(
        f"\nAs of {manifest['as_of']}{simulated_mark(manifest)}: {rows['used']:,} of "
        f"{rows['read']:,} rows used, {rows['bad']:,} bad."
    )
    _say_findings(manifest)
    notes = [describe_changes(manifest["changes"])] if manifest["changes"] else []
    for alert in manifest["alerts"]:
        figure, agency = name(alert["figure"]), agency_name(alert["agency"])
        notes.append(f"Alert: the {figure} of {agency} is {general(alert['value'])}.")
    notes += [f"Warning: {warning}" for warning in other_warnings(manifest)]
    say("")
    if notes:
        say("\n".join(map(paragraph, notes)))
        say("")
    say(f"Report: {Path(manifest['folder']) / 'report.html'}")


def run(
    config: options.Config = None,
    ratings: options.Ratings = None,
    join: options.Join = None,
    macro: options.Macro = None,
    industries: options.Industries = None,
    scale: options.Scale = None,
    series: options.Series = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    agency: options.Agency = None,
    filter: options.Filter = None,
    store: options.Store = None,
    seed: options.Seed = None,
    draws: options.Draws = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Use no row dated later.")] = None,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Run the whole flow and publish a report. With no inputs, run the simulated example."""
    flags = {
        "ratings": ratings,
        "join": join,
        "macro": macro,
        "industries": industries,
        "scale": scale,
        "series": series,
        "sheet": sheet,
        "date_order": date_order,
        "agency": agency,
        "filter": filter,
        "store": store,
        "seed": seed,
        "draws": draws,
    }
    with reported_errors(debug):
        date = _date(as_of, "--as-of") if as_of else None
        _set_up_logging(debug)
        with _before_the_flow(config):
            settings, path, inputs = _prepare(config, flags)
        try:
            with _in_prefect(settings, path):
                manifest = import_module("ratinglens.flows.main").ratinglens(path, date, inputs)
        except RunFailed as failure:
            if json and failure.manifests:
                say_json(failure.manifests[0])
            raise
        (say_json if json else _summary)(manifest)


def _backfill_summary(manifests: list["Manifest"]) -> None:
    from ratinglens.report.words import simulated_mark

    for manifest in manifests:
        say(f"{manifest['as_of']}{simulated_mark(manifest)}  {Path(manifest['folder']) / 'report.html'}")
    if manifests:
        say(f"History of the headline figures: {Path(manifests[0]['folder']).parents[1] / 'history.parquet'}")


def backfill(
    start: Annotated[str, typer.Option("--from", metavar="DATE", help="The first date.")],
    end: Annotated[str, typer.Option("--to", metavar="DATE", help="The last date.")],
    config: options.Config = None,
    every: Annotated[Literal["month", "quarter", "year"], typer.Option(help="Which period ends.")] = "year",
    ratings: options.Ratings = None,
    join: options.Join = None,
    macro: options.Macro = None,
    industries: options.Industries = None,
    scale: options.Scale = None,
    series: options.Series = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    agency: options.Agency = None,
    filter: options.Filter = None,
    store: options.Store = None,
    seed: options.Seed = None,
    draws: options.Draws = None,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Run the flow as of each period end. A repeat does only what is missing."""
    flags = {
        "ratings": ratings,
        "join": join,
        "macro": macro,
        "industries": industries,
        "scale": scale,
        "series": series,
        "sheet": sheet,
        "date_order": date_order,
        "agency": agency,
        "filter": filter,
        "store": store,
        "seed": seed,
        "draws": draws,
    }
    with reported_errors(debug):
        first, last = _date(start, "--from", last=False), _date(end, "--to")
        _set_up_logging(debug)
        with _before_the_flow(config):
            from ratinglens.flows.dates import period_ends

            settings, path, inputs = _prepare(config, flags)
            period_ends(first, last, every)
        show = say_json if json else _backfill_summary
        try:
            with _in_prefect(settings, path):
                manifests = import_module("ratinglens.flows.backfill").backfill(first, last, every, path, inputs)
        except RunFailed as failure:
            show(failure.manifests)
            raise
        show(manifests)


def _say_served(url: str, settings: "Settings", served: "Served") -> None:
    from ratinglens.flows.prefect_workarounds import current_ui_path
    from ratinglens.reading.sources.fetching import redacted

    say(f"Prefect UI: {redacted(url).removesuffix('/api')}{current_ui_path(url)}")
    say(f"Scheduled:  {served.scheduled} ({settings.schedule.cron}, {settings.schedule.timezone})")
    say(f"Backfill:   {served.backfill}")
    if served.missed:
        say(f"Catching up on {counted(len(served.missed), 'missed date')}, from {served.missed[0]}.")
    say(f"For the prefect command, set PREFECT_API_URL={redacted(url)}\nCtrl-C stops.")


def serve(
    config: options.Config = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on this machine only.")] = 4200,
    debug: options.Debug = False,
) -> None:
    """Start the Prefect server and UI, with a scheduled and a backfill deployment. Ctrl-C stops them."""
    with reported_errors(debug), contextlib.suppress(KeyboardInterrupt):
        _set_up_logging(debug)
        settings, path, inputs = _prepare(config, {"store": None})
        settings.notifications.webhook_url()
        from ratinglens.deployments.schedule import cron_schedule
        from ratinglens.deployments.server import prefect_server
        from ratinglens.flows.parameters import Inputs

        schedule = cron_schedule(settings.schedule)
        say("Starting Prefect…", error=True)
        show_server_errors()
        with prefect_server(port, meanwhile=lambda: import_module("ratinglens.deployments.serve")) as url:
            from ratinglens.deployments.serve import serve_deployments

            serve_deployments(path, Inputs(**inputs), settings.name, schedule, partial(_say_served, url, settings))
