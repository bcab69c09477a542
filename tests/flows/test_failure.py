"""Real kills, a disk that refuses writes, and two runs at once."""

import json
import resource
import subprocess

import pytest

import ratinglens as rl
from tests.commands import COMMAND, environment, eventually, project, ratinglens

pytestmark = pytest.mark.xdist_group("flows")


def snapshot(store):
    return {path: path.read_bytes() for path in store.glob("runs/**/*") if path.is_file()}


def start(config, server, *more):
    return subprocess.Popen(
        [*COMMAND, "run", config, "--json", *more],
        env=environment(server),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def test_published_runs_survive_races_kills_and_failed_writes(server, tmp_path):
    config, store = project(tmp_path), tmp_path / "ratinglens-store"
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


def test_worker_processes_end_with_a_killed_run(server, tmp_path):
    run = start(
        project(tmp_path, bottom='[execution]\nrunner = "processes"\nworkers = 1', industries=["a", "b"]), server
    )
    eventually(lambda: list(tmp_path.glob("ratinglens-store/cache/estimates/*")))
    run.kill()
    assert run.communicate(timeout=60)[0] == b""  # A surviving worker would hold the pipe open.
