"""The server that the commands start."""

import sqlite3
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest
from prefect.settings import temporary_settings
from starlette.responses import Response
from starlette.testclient import TestClient
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from ratinglens.deployments.origins import answering_only
from ratinglens.deployments.server import _out_of_reach_of_ctrl_c, _private_defaults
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


def test_only_the_servers_own_pages_and_names_are_answered(server):
    own = server.removesuffix("/api")
    by_name = own.replace("127.0.0.1", "localhost")
    for headers, status in [
        ({"Origin": "https://other.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.test", "Origin": "http://other.test"}, 403),
        ({"Host": "other.test"}, 403),
        ({"Origin": own}, 201),
        ({"Host": by_name.removeprefix("http://"), "Origin": by_name}, 201),
        ({}, 201),
    ]:
        name = str(uuid.uuid4())
        answer = httpx.post(f"{server}/flows/", json={"name": name}, headers=headers, timeout=PATIENCE, trust_env=False)
        assert answer.status_code == status, headers
        assert ask(server, "flows/count", flows={"name": {"any_": [name]}}) == (status == 201)

    events = f"{server.replace('http', 'ws')}/events/out"
    with connect(events, origin=own, subprotocols=["prefect"], proxy=None, open_timeout=PATIENCE):
        pass
    with pytest.raises(InvalidStatus, match="403"):
        connect(events, origin="https://other.test", subprotocols=["prefect"], proxy=None, open_timeout=PATIENCE)


def test_the_users_own_choice_of_origins_stands():
    with temporary_settings({"server.api.cors_allowed_origins": "*"}):
        assert list(_private_defaults(4200)) == ["PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT"]
    for origins, address, status in [
        (["https://desk.test"], "https://desk.test", 200),
        (["https://desk.test"], "https://other.test", 403),
        (["*"], "https://other.test", 200),
    ]:
        in_process = TestClient(answering_only(Response(), origins), address)
        assert in_process.get("/", headers={"Origin": address}).status_code == status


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
