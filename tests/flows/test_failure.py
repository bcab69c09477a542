"""Real kills, a disk that refuses writes, and two runs at once."""

import json
import resource
import signal
import subprocess
import sys

import pytest

import ratinglens as rl
from ratinglens.flows.main import ratinglens as flow
from tests.commands import COMMAND, ask, behind, environment, eventually, project, ratinglens, webhook
from tests.web import PATIENCE, proxy_server

pytestmark = pytest.mark.xdist_group("flows")
# The run kills itself, because a watcher on a busy machine can miss the moment between a write and its rename.
KILLED_ONCE_IT_HAS_WRITTEN = """
import glob, os, signal, sys
from ratinglens.cli import main

pattern = sys.argv.pop(1)
before = set(glob.glob(pattern))

def kill_before_a_rename(event, _):
    if event == "os.rename" and set(glob.glob(pattern)) - before:
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill_before_a_rename)
main()
"""


def snapshot(store):
    return {path: path.read_bytes() for path in store.glob("runs/**/*") if path.is_file()}


@pytest.fixture
def hook():
    with webhook() as url_and_messages:
        yield url_and_messages


def start(config, server, *more, command=COMMAND, **variables):
    return subprocess.Popen(
        [*command, "run", config, "--json", *more],
        env=environment(server, **variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def test_published_runs_survive_races_kills_and_failed_writes(server, tmp_path, hook):
    url, messages = hook
    config = project(tmp_path, top='name = "fragile"', bottom=f'[notifications]\nwebhook = "{url}"')
    store = tmp_path / "ratinglens-store"
    twins = [start(config, server) for _ in range(2)]
    first, second = (json.loads(twin.communicate(timeout=PATIENCE)[0]) for twin in twins)
    assert first == second and len(rl.list_runs(store)) == 1
    published = snapshot(store)

    for half_written in ("cache/estimates/*", "tmp/*/stability.parquet"):
        doomed = [sys.executable, "-c", KILLED_ONCE_IT_HAS_WRITTEN, store / half_written]
        run = start(config, server, "--seed", "1", command=doomed)
        run.communicate(timeout=PATIENCE)
        assert run.returncode == -signal.SIGKILL and snapshot(store) == published
    assert list(store.glob("tmp/*/stability.parquet"))

    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    full = ratinglens("run", config, "--seed", "1", server=server, preexec_fn=small_files_only)
    assert full.returncode == 1 and "Free some space" in full.stderr and "Traceback" not in full.stderr
    assert snapshot(store) == published

    assert flow(config, inputs={"seed": 1})["status"] == "complete"
    assert (
        len(rl.list_runs(store)) == 2
        and not list(store.glob("tmp/*/"))
        and published.items() <= snapshot(store).items()
    )

    runs = ask(server, "flow_runs/filter", flow_runs={"name": {"like_": "fragile"}}, sort="START_TIME_ASC")
    assert [run["state_name"] for run in runs] == ["Completed"] * 2 + ["Crashed"] * 2 + ["Failed", "Completed"]
    assert [message["flow_run_id"] for message in messages] == [run["id"] for run in runs[2:5]]
    assert "was killed" in messages[0]["text"]
    killed = {"id": {"any_": [run["id"] for run in runs[2:4]]}}
    assert not ask(server, "task_runs/count", flow_runs=killed, task_runs={"state": {"type": {"any_": ["RUNNING"]}}})


def test_worker_processes_go_past_the_proxy_and_end_with_a_killed_run(server, tmp_path):
    config = project(tmp_path, bottom='[execution]\nrunner = "processes"\nworkers = 1', industries=["a", "b"])
    with proxy_server(refusal=502) as (proxy, asked):
        run = start(config, server, **behind(proxy))
        eventually(lambda: list(tmp_path.glob("ratinglens-store/cache/estimates/*")), run)
        run.kill()
        assert run.communicate(timeout=PATIENCE)[0] == b""  # A surviving worker would hold the pipe open.
    assert run.returncode == -signal.SIGKILL and not asked
