"""The server that the commands start."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.commands import ask

pytestmark = pytest.mark.xdist_group("flows")


def test_writes_that_overlap_are_all_accepted_once(server):
    """This is the request with which a backfill starts a date. The client here never retries."""
    flow = ask(server, "flows/", name="overlap")
    run = ask(server, "flow_runs/", flow_id=flow["id"])["id"]
    keys = [str(uuid.uuid4()) for _ in range(60)]
    with httpx.Client(timeout=120, trust_env=False) as client, ThreadPoolExecutor(6) as pool:

        def start(key):
            body = {"flow_run_id": run, "task_key": "date", "dynamic_key": key, "state": {"type": "PENDING"}}
            return client.post(f"{server}/task_runs/", json=body).status_code

        assert set(pool.map(start, keys)) == {201}
    recorded = ask(server, "task_runs/filter", flow_runs={"id": {"any_": [run]}})
    assert sorted(task["dynamic_key"] for task in recorded) == sorted(keys)
