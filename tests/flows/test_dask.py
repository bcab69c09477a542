"""A Dask scheduler and two workers, each a program of its own, as on a bank's cluster."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from distributed import Client

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from tests.commands import environment, eventually, free_port, project
from tests.web import PATIENCE

pytestmark = pytest.mark.xdist_group("flows")
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(server, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *ON_LOOPBACK]
    with subprocess.Popen(command, env=environment(server), stderr=subprocess.DEVNULL) as program:
        try:
            yield program
        finally:
            program.kill()


def test_a_worker_that_is_killed_midway_changes_no_number(server, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ThreadPoolExecutor(1) as killer, ExitStack() as stack:
        scheduler = stack.enter_context(dask(server, "scheduler", "--port", port))
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
        workers = {
            name: stack.enter_context(dask(server, "worker", address, "--name", name, *options)) for name in "ab"
        }
        local = flow(project(tmp_path, top='store = "local"', industries=["Oil", "Food"], issuers=40))
        client = stack.enter_context(Client(address, timeout=PATIENCE, set_as_default=False))
        client.wait_for_workers(2, timeout=PATIENCE)
        names = {worker: about["name"] for worker, about in client.scheduler_info()["workers"].items()}

        def kill_a_busy_worker():
            """Once the first result is in. Both waits end if the scheduler does, as it will if the run fails."""
            eventually(lambda: list(tmp_path.glob("cluster/cache/estimates/*")), scheduler)
            busy = eventually(lambda: [worker for worker, tasks in client.processing().items() if tasks], scheduler)
            workers[names[busy[0]]].kill()

        killing = killer.submit(kill_a_busy_worker)
        execution = f'[execution]\ndask_address = "{address}"'
        manifest = flow(project(tmp_path, 'store = "cluster"', execution, ["Oil", "Food"], issuers=40))
        killing.result(timeout=5)
        assert len(client.scheduler_info()["workers"]) == 1
    assert manifest["status"] == "complete"
    found = rl.load_run(manifest["folder"]).tables
    for name, table in rl.load_run(local["folder"]).tables.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True, obj=name)
