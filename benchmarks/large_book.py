"""The flow's memory and time on a simulated retail bank's whole history. Run: python -m benchmarks.large_book"""

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.inputs import write_retail_book
from benchmarks.table import memory, report, slower
from ratinglens.simulation.example import example_macro

STAGES = ("Reading", "Validating", "Estimating", "Publishing")


def run_flow(rows, amounts=False):
    """The seconds of a run, and each stage's peak in GB: the sum over the command, its workers and its server."""
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), "book.parquet"
        write_retail_book(folder / file, rows, amounts)
        example_macro().to_csv(folder / "macro.csv", index=False)
        environment = {key: value for key, value in os.environ.items() if key != "PREFECT_API_URL"}
        environment["PREFECT_HOME"] = str(folder / "prefect")
        command = [sys.executable, "-m", "ratinglens", "run", "--ratings", file, "--macro", "macro.csv", "--json"]
        start, peaks = time.perf_counter(), dict.fromkeys(STAGES, 0.0)
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            process = psutil.Popen(command, cwd=folder, env=environment, stdout=out, stderr=err)
            while process.poll() is None:
                said = (folder / "err").read_text()
                stage = max(STAGES, key=lambda stage: said.find(f"\n{stage}"))
                with suppress(psutil.Error):
                    resident = sum(one.memory_info().rss for one in [process, *process.children(recursive=True)])
                    peaks[stage] = max(peaks[stage], resident / 1e9)
                time.sleep(0.05)
        assert process.returncode == 0, (folder / "err").read_text()
        assert json.loads((folder / "out").read_text())["rows"]["read"] == rows
        return time.perf_counter() - start, peaks


def _memory(what, run, baseline):
    seconds, peaks = run
    stages = ", ".join(f"{stage.lower()} {size:.1f}" for stage, size in peaks.items())
    return memory(f"Peak memory, {what} ({seconds:.0f} s; {stages})", max(peaks.values()), baseline)


def large_book():
    """A hundred months of 400,000 and of a million obligors, in five industries, from one Parquet file."""
    forty = run_flow(40_000_000)
    yield _memory("40 million rows", forty, baseline=2.63)
    hundred = run_flow(100_000_000)
    yield _memory("100 million rows", hundred, baseline=5.5)
    yield slower("The flow on 100 million rows, against 40 million", hundred[0], forty[0], baseline=2.2)
    yield _memory("100 million rows with a PD and an exposure", run_flow(100_000_000, amounts=True), baseline=7.6)


if __name__ == "__main__":
    report(large_book())
