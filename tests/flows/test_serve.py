"""A day in an office with a proxy and a password: a run on the temporary server, then `serve` and the UI."""

import datetime as dt
import json
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from types import SimpleNamespace

import httpx
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.tasks.markdown import artifact_key
from tests.books import actions
from tests.commands import (
    COMMAND,
    ask,
    behind,
    environment,
    eventually,
    free_port,
    project,
    ratinglens,
    records_of,
    webhook,
)
from tests.postgres import load_table, postgres  # noqa: F401
from tests.s3 import SECRET_KEY, bucket, export, s3_server  # noqa: F401
from tests.web import PATIENCE, proxy_server, silent_port, web_server
from worlds.rows import read

pytestmark = [pytest.mark.xdist_group("commands"), pytest.mark.slow]
ODD_NAME = "<b>Oil</b> [a](http://127.0.0.1/) | *x* ![y](z) www.a.test b@a.test"
BOOK, LOG_IN = "企業", "desk:open-sesame"
ENDED = ["COMPLETED", "FAILED", "CRASHED"]


@contextmanager
def served(config, port, variables, log):
    """Yields the process, and the lines that `serve` prints when it is ready. Ctrl-C must then end it well."""

    def interruptible():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    command = [*COMMAND, "serve", config, "--port", str(port)]
    printed = log.with_name("printed")
    with printed.open("w") as output, log.open("w") as errors:
        serving = subprocess.Popen(command, env=variables, stdout=output, stderr=errors, preexec_fn=interruptible)
    try:
        eventually(lambda: "Ctrl-C" in printed.read_text() or serving.poll() is not None)
        assert serving.poll() is None, log.read_text()
        yield serving, printed.read_text().splitlines()
    finally:
        serving.send_signal(signal.SIGINT)
        serving.wait(PATIENCE)
    assert serving.returncode == 0, log.read_text()


def runs_that_reach(states, server, deployment, serving, **more):
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}, **more}
    return eventually(lambda: ask(server, "flow_runs/filter", flow_runs=wanted), serving)


FROM_THE_DATABASE = """
name = "bank book"
[ratings]
sources = ["env:RATINGS_DB"]
query = "SELECT * FROM ratings ORDER BY entry"
[[validation.expectations]]
type = "expect_column_values_to_be_between"
column = "exposure"
min_value = 0
description = "No exposure is negative"
[notifications]
webhook = "env:HOOK"
"""


def served_until_last_month(server, name):
    """Leave the server as a `serve` does that ran last month's date and was then down. Returns its deployment, and
    the missed date."""
    missed = (dt.datetime.now(dt.UTC) - dt.timedelta(hours=6)).date().replace(day=1)
    last = (missed - dt.timedelta(days=1)).replace(day=1)
    flow = ask(server, "flows/", name="ratinglens")["id"]
    deployment = ask(server, "deployments/", name=f"{name}-scheduled", flow_id=flow)["id"]
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"{last}T06:00:00Z"}}
    run = ask(server, f"deployments/{deployment}/create_flow_run", state=due, tags=["auto-scheduled"])
    ask(server, f"flow_runs/{run['id']}/set_state", state={"type": "COMPLETED"}, force=True)
    return deployment, missed


def test_a_scheduled_run_from_postgresql_behind_a_proxy_stops_names_the_lines_and_notifies_once(
    server,
    postgres,  # noqa: F811
    tmp_path,
):
    rows = actions(0, 60).assign(issuer=lambda rows: "Secret " + rows["issuer"], exposure=100)
    rows.loc[[16, 41], "exposure"] = -5
    load_table(postgres, "ratings", rows.assign(entry=rows.index))
    (config := tmp_path / "ratinglens.toml").write_text(FROM_THE_DATABASE)
    deployment, missed = served_until_last_month(server, "bank-book")
    with proxy_server() as (proxy, proxied), webhook(delay=0.3) as (hook, messages):
        variables = environment(server, RATINGS_DB=postgres, HOOK=hook, **behind(proxy))
        with served(config, free_port(), variables, tmp_path / "log") as (serving, lines):
            assert f"Catching up on 1 missed date, from {missed}." in lines
            (run,) = runs_that_reach(
                ENDED, server, deployment, serving, expected_start_time={"after_": f"{missed}T00:00Z"}
            )
            eventually(lambda: "Finished in state" in records_of(server, run["id"]), serving)
    assert (run["name"], run["state_name"]) == (f"bank book as of {missed}", "Failed")
    assert not (tmp_path / "ratinglens-store/runs").exists()
    assert [message["flow_run_id"] for message in messages] == [run["id"]] and proxied == [f"POST {hook}"]
    for account in (run["state"]["message"], messages[0]["text"]):
        assert "No exposure is negative" in account and "lines 17, 42" in account
    recorded = records_of(server, run["id"]) + json.dumps(messages) + (tmp_path / "log").read_text()
    assert "hunter2" not in recorded and "Secret" not in recorded


FROM_S3 = """
name = "lake book"
draws = 0
ratings.sources = ["{source}"]
equilibrium.process = "gbm"
notifications.webhook = "env:HOOK"
"""


def test_a_hung_run_is_stopped_and_the_next_scheduled_run_reads_a_partitioned_extract_from_s3(server, bucket, tmp_path):  # noqa: F811
    rows = actions(0, 30, 4, same_day=0).assign(agency="Internal", year=lambda rows: [day.year for day in rows["date"]])
    extract = bucket.upload(export(rows, tmp_path / "extract", ["agency", "year"]))
    (config := tmp_path / "ratinglens.toml").write_text(FROM_S3.format(source=extract))
    deployment, missed = served_until_last_month(server, "lake-book")
    with silent_port() as port, webhook() as (hook, messages):
        limits = "limits = {run_seconds = 2, timeout_seconds = 600}"
        (hanging := tmp_path / "hung.toml").write_text(FROM_S3.format(source=f"http://127.0.0.1:{port}/a.csv") + limits)
        first = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"{missed}T00:00:00Z"}}
        queued = ask(
            server, f"deployments/{deployment}/create_flow_run", state=first, parameters={"config": str(hanging)}
        )
        with served(config, free_port(), environment(server, HOOK=hook), tmp_path / "log") as (serving, _):
            (scheduled,) = runs_that_reach(ENDED, server, deployment, serving, tags={"all_": ["caught-up"]})
    (hung,) = ask(server, "flow_runs/filter", flow_runs={"id": {"any_": [queued["id"]]}})
    assert hung["end_time"] < scheduled["start_time"]
    assert (hung["state_name"], scheduled["state_name"]) == ("TimedOut", "Completed")
    assert [message["flow_run_id"] for message in messages] == [hung["id"]] and "run_seconds" in messages[0]["text"]

    (folder,) = rl.list_runs(tmp_path / "ratinglens-store")["folder"]
    manifest = rl.load_run(folder).manifest
    assert (manifest["as_of"], manifest["inputs"][0]["source"]) == (str(missed), extract)
    assert manifest["rows"]["used"] == len(read(rows).table) == len(rows) and list(manifest["figures"]) == ["Internal"]
    assert SECRET_KEY not in records_of(server, scheduled["id"]) + json.dumps(manifest)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("office"), free_port()
    with (
        proxy_server() as (proxy, proxied),
        webhook(delay=0.3) as (hook, messages),
        web_server([200], b"year,GDP\n2012,100\n2013,101\n") as (macro, _),
    ):
        config = project(
            folder,
            top=f'name = "{BOOK}"\nalerts = [{{figure = "issuers", above = 1}}]',
            bottom=f'[macro]\nsources = ["{macro}"]\n[notifications]\nwebhook = "env:HOOK"\n'
            '[schedule]\ncron = "* * * * * */10"\ntimezone = "Pacific/Kiritimati"',
            industries=["Oil"],
        )
        ratings = folder / "ratings.csv"
        ratings.write_text(ratings.read_text().replace(",industry", ",agency").replace(",Oil", f",{ODD_NAME}"))
        variables = environment(
            PREFECT_HOME=folder / "prefect", PREFECT_SERVER_API_AUTH_STRING=LOG_IN, HOOK=hook, **behind(proxy)
        )
        earlier = ratinglens("run", config, "--json", env=variables)
        assert earlier.returncode == 0 and len(earlier.stderr.splitlines()) < 10, earlier.stderr
        notified_by_then = len(messages)
        with served(config, port, variables, folder / "log") as (serving, lines):
            server = f"http://{LOG_IN}@127.0.0.1:{port}/api"
            deployments = {one["name"].rpartition("-")[2]: one["id"] for one in ask(server, "deployments/filter")}
            # The schedule fires every ten seconds, so that its first run comes soon. One is enough.
            runs_that_reach(["PENDING", "RUNNING", *ENDED], server, deployments["scheduled"], serving)
            ask(server, f"deployments/{deployments['scheduled']}/pause_deployment")
            dates = {"start": "2012-01-01", "end": "2012-12-31"}
            ask(server, f"deployments/{deployments['backfill']}/create_flow_run", parameters=dates)
            yield SimpleNamespace(
                folder=folder,
                config=config,
                variables=variables,
                port=port,
                server=server,
                serving=serving,
                lines=lines,
                deployments=deployments,
                earlier=json.loads(earlier.stdout),
                notified_by_then=notified_by_then,
                proxied=proxied,
                outside={f"GET {macro}", f"POST {hook}"},
            )
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port))


def test_a_temporary_server_loses_no_task_and_no_alert(office):
    tasks = ask(office.server, "task_runs/filter", flow_runs={"id": {"any_": [office.earlier["flow_run_id"]]}})
    assert {task["state_name"] for task in tasks} == {"Completed"}
    assert {"ingest", f"equilibrium {ODD_NAME} · all · all", "artifacts and alerts"} <= {task["name"] for task in tasks}
    assert office.notified_by_then == 1


def test_a_taken_port_and_a_missing_password_are_explained(office):
    assert office.lines[0] == f"Prefect UI: http://127.0.0.1:{office.port}/v2/"
    taken = ratinglens("serve", office.config, "--port", office.port, env=office.variables)
    assert taken.returncode == 2 and f"Port {office.port} is in use" in taken.stderr
    refused = ratinglens("run", "--store", office.folder / "other", server=f"http://127.0.0.1:{office.port}/api")
    assert refused.returncode == 2 and "refused the log-in (401). Set PREFECT_API_AUTH_STRING" in refused.stderr


def test_the_ui(office, browser_page):
    page, home, run = browser_page[0], f"http://127.0.0.1:{office.port}/v2", office.earlier["flow_run_id"]
    page.context.add_cookies([{"name": "prefect_ui_version", "value": "v1", "url": home.removesuffix("v2")}])
    page.goto(office.lines[0].removeprefix("Prefect UI: "))
    page.locator("input[type=password]").fill(LOG_IN)
    page.keyboard.press("Enter")
    page.wait_for_url("**/v2/dashboard*")
    page.goto(f"{home}/runs/flow-run/{run}")
    page.get_by_text(f"{BOOK} as of {office.earlier['as_of']}").first.wait_for()
    page.goto(f"{home}/runs/flow-run/{run}?tab=TaskRuns")
    page.get_by_text(f"estimate {ODD_NAME} · all · all").first.wait_for(state="attached")

    key = {"key": {"any_": [artifact_key(BOOK, "findings")]}}
    findings = ask(office.server, "artifacts/filter", artifacts=key, flow_runs={"id": {"any_": [run]}})[0]
    page.goto(f"{home}/artifacts/artifact/{findings['id']}")
    heading = page.locator("h2", has_text="Oil")
    assert heading.inner_text() == ODD_NAME and not heading.locator("a, b, img, em").count()
    page.locator("p", has_text=f"The full report is at {office.earlier['folder']}").wait_for()
    page.goto(f"{home}/deployments/deployment/{office.deployments['backfill']}/run")
    page.get_by_text("Which period ends to run as of.").wait_for()
    page.goto(f"{home.removesuffix('/v2')}/runs/flow-run/{run}")  # The older of the UI's two versions.
    page.get_by_text(f"{BOOK} as of {office.earlier['as_of']}").first.wait_for()
    assert "/v2" not in page.url and not [error for error in browser_page[2] if "status of 403" in error]
    settings = httpx.get(f"{office.server}/admin/settings", timeout=PATIENCE, trust_env=False).json()["server"]
    assert settings["analytics_enabled"] is settings["ui"]["show_promotional_content"] is False


def test_the_schedule_and_a_backfill_run_and_only_outside_traffic_takes_the_proxy(office):
    scheduled, backfilled = (
        runs_that_reach(ENDED, office.server, office.deployments[name], office.serving)[0]
        for name in ("scheduled", "backfill")
    )
    assert scheduled["auto_scheduled"] and scheduled["state_name"] == backfilled["state_name"] == "Completed"
    runs = rl.list_runs(office.folder / "ratinglens-store").set_index("as_of")["folder"]
    due = f"{pd.Timestamp(scheduled['expected_start_time']).tz_convert('Pacific/Kiritimati'):%Y-%m-%d}"
    assert "2012-12-31" in runs and "stopped arriving" in " ".join(rl.load_run(runs[due]).manifest["warnings"])
    assert (scheduled["name"], backfilled["name"]) == (f"{BOOK} as of {due}", f"{BOOK} from 2012-01-01 to 2012-12-31")
    assert set(office.proxied) == office.outside
    assert all(office.proxied.count(request) >= 3 for request in office.outside)


def test_the_servers_errors_are_shown(office):
    log = office.folder / "log"
    with closing(sqlite3.connect(office.folder / "prefect/prefect.db", timeout=PATIENCE)) as database:
        database.execute("DROP TABLE variable")
    with pytest.raises(httpx.HTTPStatusError, match="Server error"):
        ask(office.server, "variables/filter")
    eventually(
        lambda: "application: OperationalError: (sqlite3.OperationalError) no such table" in log.read_text(),
        office.serving,
    )
    assert "Traceback" not in log.read_text()
