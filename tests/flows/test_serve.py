"""A day in operation: a run on the temporary server, then `serve`, its schedule, a backfill and the UI."""

import json
import signal
import socket
import subprocess

import httpx
import pandas as pd
import pytest

import ratinglens as rl
from tests.commands import COMMAND, ask, environment, eventually, free_port, project, ratinglens

pytestmark = pytest.mark.xdist_group("commands")
ODD_NAME = "<b>Oil</b> [a](http://127.0.0.1/) | *x* ![y](z)"


def test_serving(tmp_path, browser_page):
    config = project(
        tmp_path, bottom='[schedule]\ncron = "* * * * *"\ntimezone = "Pacific/Kiritimati"', industries=["Oil"]
    )
    ratings = tmp_path / "ratings.csv"
    ratings.write_text(ratings.read_text().replace(",industry", ",agency").replace(",Oil", f",{ODD_NAME}"))
    own, port = environment(PREFECT_HOME=tmp_path / "prefect"), free_port()
    server = f"http://127.0.0.1:{port}/api"
    earlier = ratinglens("run", config, "--json", env=own)
    assert earlier.returncode == 0 and len(earlier.stderr.splitlines()) < 10
    earlier = json.loads(earlier.stdout)["flow_run_id"]

    def interruptible():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    serving = subprocess.Popen(
        [*COMMAND, "serve", config, "--port", str(port)],
        env=own,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=interruptible,
    )
    try:
        assert serving.stdout.readline().strip() == f"Prefect UI: http://127.0.0.1:{port}"
        assert ask(server, "task_runs/count", flow_runs={"id": {"any_": [earlier]}}) == 7
        taken = ratinglens("serve", config, "--port", port, env=own)
        assert taken.returncode == 2 and f"Port {port} is in use" in taken.stderr

        deployments = {one["name"]: one["id"] for one in ask(server, "deployments/filter")}
        dates = {"start": "2012-01-01", "end": "2012-12-31"}
        ask(server, f"deployments/{deployments['backfill']}/create_flow_run", parameters=dates)

        def finished(name):
            done = {
                "deployment_id": {"any_": [deployments[name]]},
                "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}},
            }
            return ask(server, "flow_runs/filter", flow_runs=done)

        scheduled, backfilled = (
            eventually(lambda name=name: finished(name), 240)[0] for name in ("scheduled", "backfill")
        )
        assert (scheduled["auto_scheduled"], scheduled["state_name"], backfilled["state_name"]) == (
            True,
            "Completed",
            "Completed",
        )
        runs = rl.list_runs(tmp_path / "ratinglens-store").set_index("as_of")["folder"]
        due = f"{pd.Timestamp(scheduled['expected_start_time']).tz_convert('Pacific/Kiritimati'):%Y-%m-%d}"
        assert "2012-12-31" in runs and "stopped arriving" in rl.load_run(runs[due]).manifest["warnings"][0]
        check_the_ui(browser_page[0], server, earlier, deployments["backfill"])
    finally:
        serving.send_signal(signal.SIGINT)
        serving.communicate(timeout=90)
    assert serving.returncode == 0
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port))


def check_the_ui(page, server, run, deployment):
    home = server.removesuffix("/api")
    page.set_default_timeout(90_000)
    page.goto(f"{home}/runs/flow-run/{run}")
    page.get_by_text("7 Task runs").first.wait_for()
    page.get_by_role("button", name="Skip").click()
    page.get_by_text("Task Runs", exact=True).last.click()
    page.get_by_text(f"estimate {ODD_NAME} · all · all").first.wait_for(state="attached")
    findings = ask(server, "artifacts/filter", artifacts={"key": {"any_": ["ratinglens-findings"]}})[0]
    page.goto(f"{home}/artifacts/artifact/{findings['id']}")
    heading = page.get_by_role("heading", name="Oil")
    assert heading.inner_text() == ODD_NAME and not heading.locator("a[href^=http], b, img, em").count()
    page.goto(f"{home}/deployments/deployment/{deployment}/run")
    page.get_by_text("Which period ends to run as of.").wait_for()
    assert httpx.get(f"{server}/admin/settings", trust_env=False).json()["server"]["analytics_enabled"] is False
