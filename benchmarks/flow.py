"""The whole flow, as the command line runs it against a running Prefect server."""

import json
import os
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks import peers
from benchmarks.inputs import monthly_book, timed
from benchmarks.table import Line, faster, slower
from ratinglens.simulation.example import example_macro

GROUP = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 4, "CCC": 5}


@contextmanager
def _workplace():
    with tempfile.TemporaryDirectory() as name:
        os.environ["PREFECT_HOME"] = str(Path(name, "prefect"))
        os.environ.pop("PREFECT_API_URL", None)
        from ratinglens.deployments.server import prefect_server

        example_macro().to_csv(Path(name, "macro.csv"), index=False)
        with prefect_server() as url:
            yield Path(name), os.environ | {"PREFECT_API_URL": url}


def _run(folder, environment, ratings, store, settings="", cores=2):
    """Seconds, peak memory of the command and its workers in GB, the seconds of each stage, and the manifest."""
    (folder / "run.toml").write_text(settings)
    command = [
        sys.executable,
        "-m",
        "ratinglens",
        "run",
        "run.toml",
        "--ratings",
        ratings,
        "--macro",
        "macro.csv",
        "--store",
        store,
        "--json",
    ]
    # The server is held to the same cores, or a run on one would have a second to spare.
    servers, every = psutil.Process().children(recursive=True), sorted(os.sched_getaffinity(0))
    for thread in (thread for server in servers for thread in server.threads()):
        os.sched_setaffinity(thread.id, every[:cores])

    def pin():
        os.sched_setaffinity(0, every[:cores])

    start, peak, stamps = time.perf_counter(), 0, {}
    with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=out, stderr=err, preexec_fn=pin)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            for line in (folder / "err").read_text().splitlines():
                stamps.setdefault(line.split()[0].rstrip("…"), time.perf_counter() - start)
            time.sleep(0.1)
    seconds = time.perf_counter() - start
    assert process.returncode == 0, (folder / "err").read_text()
    ends = [
        0,
        *(stamps.get(stage, seconds) for stage in ("Reading", "Validating", "Estimating", "Publishing")),
        seconds,
    ]
    stages = dict(zip(("start", "reading", "validation", "fan-out", "publishing"), np.diff(ends), strict=True))
    return seconds, peak / 1e9, stages, json.loads((folder / "out").read_text())


def _triples(book):
    grid = np.full((len(book["issuer"].cat.categories), book["date"].nunique()), -1)
    grid[book["issuer"].cat.codes, pd.factorize(book["date"], sort=True)[0]] = (
        book["rating"].astype(str).map(GROUP).fillna(-1)
    )
    triples = np.stack([grid[:, :-24], grid[:, 12:-12], grid[:, 24:]], axis=-1).reshape(-1, 3)
    return triples[(triples >= 0).all(axis=1)]


def _table(manifest, name):
    return pd.read_parquet(Path(manifest["folder"], f"{name}.parquet"))


def _stages(size, stages):
    return Line(
        f"Where the time goes at {size} rows", ", ".join(f"{name} {seconds:.0f} s" for name, seconds in stages.items())
    )


def whole_flow():
    with _workplace() as (folder, environment):
        book = monthly_book(1_000_000)
        book.to_csv(folder / "one.csv", index=False)
        first, memory, stages, manifest = _run(folder, environment, "one.csv", "first")
        triples = _triples(book)
        peer, errors = timed(lambda: peers.hmmlearn_errors(triples), 1)
        assert _table(manifest, "segments")["triples"].iloc[0] == len(triples)
        gap = np.abs(1 - np.diag(errors) - _table(manifest, "misreporting")["rate"].iloc[:6]).max()
        what = (
            f"The flow, {len(book):,} issuer-months and {manifest['segments']} segments, against one pooled "
            "hmmlearn fit"
        )
        yield faster(f"{what} (rates within {gap:.3f})", first, peer, 5)
        yield Line("Its peak memory, workers included", f"{memory:.2f} GB", "under 1.5 GB", memory < 1.5)
        yield _stages("one million", stages)
        yield slower(
            "An unchanged repeat, against the first run", _run(folder, environment, "one.csv", "first")[0], first, 1 / 3
        )

        _, _, alone, same = _run(folder, environment, "one.csv", "alone", '[execution]\nrunner = "processes"', cores=1)
        pd.testing.assert_frame_equal(_table(same, "misreporting"), _table(manifest, "misreporting"), check_exact=True)
        yield faster("The fan-out on two cores, against one", stages["fan-out"], alone["fan-out"], 1.6)

        monthly_book(10_000_000).to_csv(folder / "ten.csv", index=False)
        seconds, memory, stages, _ = _run(folder, environment, "ten.csv", "ten")
        yield slower("The flow on ten million issuer-months, against one million", seconds, first, 10)
        yield Line("Its peak memory, workers included", f"{memory:.2f} GB", "under 4 GB", memory < 4)
        yield _stages("ten million", stages)
