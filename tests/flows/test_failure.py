"""Real kills, a disk that refuses writes, and two runs at once."""

import json
import resource
import signal
import subprocess

import pytest

import ratinglens as rl
from tests.commands import COMMAND, ask, behind, environment, eventually, project, ratinglens, webhook
from tests.web import proxy_server

pytestmark = pytest.mark.xdist_group("flows")


def snapshot(store):
    return {path: path.read_bytes() for path in store.glob("runs/**/*") if path.is_file()}


@pytest.fixture
def hook():
    with webhook() as url_and_messages:
        yield url_and_messages


def start(config, server, *more, **variables):
    return subprocess.Popen(
        [*COMMAND, "run", config, "--json", *more],
        env=environment(server, **variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def test_published_runs_survive_races_kills_and_failed_writes(server, tmp_path, hook):
    url, messages = hook
    config = project(tmp_path, top='name = "fragile"', bottom=f'[notifications]\nwebhook = "{url}"')
    store = tmp_path / "ratinglens-store"
    twins = [start(config, server) for _ in range(2)]
    first, second = (json.loads(twin.communicate()[0]) for twin in twins)
    assert first == second and len(rl.list_runs(store)) == 1
    published = snapshot(store)

    for half_written in ("cache/estimates/*", "tmp/*/stability.parquet"):
        before, run = set(store.glob(half_written)), start(config, server, "--seed", "1")
        eventually(lambda: set(store.glob(half_written)) - before)  # noqa: B023
        run.kill()
        run.communicate()
        assert snapshot(store) == published
    assert list(store.glob("tmp/*/stability.parquet"))

    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    full = ratinglens("run", config, "--seed", "1", server=server, preexec_fn=small_files_only)
    assert full.returncode == 1 and "Free some space" in full.stderr and "Traceback" not in full.stderr
    assert snapshot(store) == published

    assert ratinglens("run", config, "--seed", "1", server=server).returncode == 0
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
        eventually(lambda: list(tmp_path.glob("ratinglens-store/cache/estimates/*")) or run.poll())
        run.kill()
        assert run.communicate(timeout=60)[0] == b""  # A surviving worker would hold the pipe open.
    assert run.returncode == -signal.SIGKILL and not asked
