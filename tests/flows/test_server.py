"""The server that the commands start."""

import sqlite3
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from ratinglens.deployments.server import _out_of_reach_of_ctrl_c
from tests.commands import ask, environment, project, ratinglens, webhook
from tests.web import PATIENCE

pytestmark = pytest.mark.xdist_group("flows")


def test_writes_that_overlap_are_all_accepted_once(server):
    """This is the request with which a backfill starts a date. The client here never retries."""
    flow = ask(server, "flows/", name="overlap")
    run = ask(server, "flow_runs/", flow_id=flow["id"])["id"]
    keys = [str(uuid.uuid4()) for _ in range(60)]
    with httpx.Client(timeout=PATIENCE, trust_env=False) as client, ThreadPoolExecutor(6) as pool:

        def start(key):
            body = {"flow_run_id": run, "task_key": "date", "dynamic_key": key, "state": {"type": "PENDING"}}
            return client.post(f"{server}/task_runs/", json=body).status_code

        assert set(pool.map(start, keys)) == {201}
    recorded = ask(server, "task_runs/filter", flow_runs={"id": {"any_": [run]}})
    assert sorted(task["dynamic_key"] for task in recorded) == sorted(keys)


@pytest.mark.slow
def test_the_database_of_a_newer_prefect_is_named_as_the_cause_and_notified(tmp_path):
    with closing(sqlite3.connect(tmp_path / "prefect.db")) as database:
        database.executescript("CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('f00')")
    (tmp_path / "ratinglens-store/runs").mkdir(parents=True)
    with webhook() as (url, messages):
        config = project(tmp_path, bottom=f'[notifications]\nwebhook = "{url}"')
        refused = ratinglens("run", config, env=environment(PREFECT_HOME=tmp_path))
    assert refused.returncode == 1 and "written by a newer Prefect" in refused.stderr
    assert len(messages) == 1 and "written by a newer Prefect" in messages[0]["text"]


def test_on_windows_the_server_gets_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert _out_of_reach_of_ctrl_c() == {"creationflags": 0x200}
