"""The whole flow as the command line runs it, beside its peer and beside the last release."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks import peers
from benchmarks.inputs import monthly_book, timed
from benchmarks.table import Line, faster, memory, slower
from ratinglens.simulation.example import example_macro

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
RELEASE, RELEASE_COMMIT = "1.2.0", "202c3d8"
ROUNDS = 3
FOUR_ROWS = "issuer,date,rating\na,2019-12-31,BBB\na,2020-12-31,BB\nb,2019-12-31,A\nb,2020-12-31,A\n"
GROUP = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 4, "CCC": 5}


def _release(folder):
    """Unpack the release, and return the variable under which a command runs it."""
    (folder / "release").mkdir()
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE_COMMIT], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder / "release"], input=archive, check=True)
    return {"PYTHONPATH": str(folder / "release" / "src")}


@contextmanager
def _workplace():
    with tempfile.TemporaryDirectory() as name:
        os.environ["PREFECT_HOME"] = str(Path(name, "prefect"))
        os.environ.pop("PREFECT_API_URL", None)
        from ratinglens.deployments.server import prefect_server

        example_macro().to_csv(Path(name, "macro.csv"), index=False)
        with prefect_server() as url:
            yield Path(name), os.environ | {"PREFECT_API_URL": url}


def _run(folder, environment, ratings, store, settings="", cores=2, macro="macro.csv"):
    """Seconds, peak memory of the command and its workers in GB, the seconds of each stage, and the manifest.

    With no `ratings`, the settings name the inputs, or else the bundled example runs.
    """
    (folder / "run.toml").write_text(settings)
    inputs = ["--ratings", ratings, "--macro", macro] if ratings else []
    command = [sys.executable, "-m", "ratinglens", "run", "run.toml", *inputs, "--store", store, "--json"]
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


def _beside_release(folder, ours, release, ratings, store, **options):
    """Our quickest run and the release's, in these environments. They take turns, so that both meet a quiet spell."""
    runs = {"ours": [], "release": []}
    for number in range(ROUNDS):
        for side, environment in (("ours", ours), ("release", release)):
            runs[side].append(_run(folder, environment, ratings, f"{store}-{side}-{number}", **options))
    return [min(its_runs, key=lambda run: run[0]) for its_runs in runs.values()]


def _against_release(what, ours, release):
    """`ours` and `release` are what `_run` returned."""
    assert ours[-1]["versions"]["code"] != release[-1]["versions"]["code"], "both runs used the same code"
    return slower(f"{what}, against release {RELEASE}", ours[0], release[0], baseline=1)


def _bank_settings(folder):
    """Write the bank example's data into the folder, and return its settings."""
    shutil.copytree(ROOT / "examples/bank", folder, dirs_exist_ok=True)
    subprocess.run([sys.executable, folder / "make_data.py"], check=True)
    return (folder / "ratinglens.toml").read_text()


def waiting():
    """Small and real files, each on a temporary server whose start and stop are part of the time."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = {key: value for key, value in os.environ.items() if key != "PREFECT_API_URL"}
        ours["PREFECT_HOME"] = str(folder / "prefect")
        release = ours | _release(folder)
        example_macro().to_csv(folder / "macro.csv", index=False)
        (folder / "four.csv").write_text(FOUR_ROWS)

        both = partial(_beside_release, folder, ours, release)
        # The first round also creates Prefect's database, and each side's bytecode.
        yield _against_release("A file of four rows", *both("four.csv", "four"))
        yield _against_release("The bank example", *both(None, "bank", settings=_bank_settings(folder)))
        if not DATA.is_dir():
            yield Line("The Kaggle and S&P files", "not measured: they are not in ../shared/data")
            return
        sectors = f"[industries]\nsource = '{DATA / 'ratings/us_sectors.csv'}'"
        for what, file, settings in (
            ("The Kaggle file", "kaggle_corporate.csv", ""),
            ("The S&P file with sectors", "sp_corporate.csv", sectors),
        ):
            runs = both(DATA / "ratings" / file, file, settings=settings, macro=DATA / "macro/GDPC1.csv")
            yield _against_release(f"{what} and GDPC1, {runs[0][-1]['segments']} segments", *runs)
            yield _stages(f"{runs[0][-1]['rows']['read']:,}", runs[0][2])


def whole_flow():
    """A million and ten million simulated rows, against a running server."""
    with _workplace() as (folder, environment):
        book = monthly_book(1_000_000)
        book.to_csv(folder / "one.csv", index=False)
        ours = _run(folder, environment, "one.csv", "first")
        first, peak, stages, manifest = ours
        release = _run(folder, environment | _release(folder), "one.csv", "release")
        yield _against_release("The flow on a million issuer-months", ours, release)
        triples = _triples(book)
        peer, errors = timed(lambda: peers.hmmlearn_errors(triples), 1)
        # The peer takes minutes, in which the machine's speed can change, so we are timed on both sides of it.
        quickest = min(first, _run(folder, environment, "one.csv", "second")[0])
        assert _table(manifest, "segments")["triples"].iloc[0] == len(triples)
        gap = np.abs(1 - np.diag(errors) - _table(manifest, "misreporting")["rate"].iloc[:6]).max()
        what = (
            f"The flow, {len(book):,} issuer-months and {manifest['segments']} segments, against one pooled "
            "hmmlearn fit"
        )
        yield faster(f"{what} (rates within {gap:.3f})", quickest, peer, baseline=11)
        yield memory("Its peak memory, workers included", peak, baseline=1.57)
        yield _stages("one million", stages)
        repeat = _run(folder, environment, "one.csv", "first")[0]
        yield slower("An unchanged repeat, against the first run", repeat, first, baseline=0.11)

        _, _, alone, same = _run(folder, environment, "one.csv", "alone", '[execution]\nrunner = "processes"', cores=1)
        pd.testing.assert_frame_equal(_table(same, "misreporting"), _table(manifest, "misreporting"), check_exact=True)
        yield faster("The fan-out on two cores, against one", stages["fan-out"], alone["fan-out"], baseline=1.6)

        monthly_book(10_000_000).to_csv(folder / "ten.csv", index=False)
        seconds, peak, stages, _ = _run(folder, environment, "ten.csv", "ten")
        yield slower("The flow on ten million issuer-months, against one million", seconds, first, baseline=1.93)
        yield memory("Its peak memory, workers included", peak, baseline=2.41)
        yield _stages("ten million", stages)
