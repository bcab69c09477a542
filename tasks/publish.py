"""Join the segments, write the tables, the report and the manifest, and publish them as one."""

import datetime as dt
import shutil
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from ratinglens.analysis import headlines, provenance
from ratinglens.analysis.estimation import economy_tables, join_segments
from ratinglens.analysis.segments import Segment
from ratinglens.data.history import Reading
from ratinglens.errors import RunFailed
from ratinglens.report.findings import findings
from ratinglens.store import entries, runs
from ratinglens.store.folders import write_json
from ratinglens.store.keys import versions
from ratinglens.tasks.job import RETRY_TRANSIENT, Job


def _finished(job: Job, segments: list[Segment], failures: list[dict]) -> dict[str, dict[Segment, Path]]:
    """The cache folders of each stage's finished segments."""
    failed = {failure["task"] for failure in failures}
    folders: dict[str, dict[Segment, Path]] = {"estimates": {}, "equilibria": {}}
    for segment in segments:
        for stage, name in (("estimates", "estimate"), ("equilibria", "equilibrium")):
            if f"{name} {segment}" in failed:
                break
            if not job.store.has(stage, key := job.segment_key(stage, segment)):
                raise RunFailed(
                    "The cache was deleted during the run, or a worker has other code or no access to the "
                    "store. Run again."
                )
            folders[stage][segment] = job.store.entry(stage, key)
    return folders


def _manifest(
    job: Job, reading: Reading, frames: dict[str, pd.DataFrame], warnings: list[str], failures: list[dict]
) -> dict:
    settings, agencies = job.settings, reading.agencies
    end = max(agency.end for agency in agencies.values())
    name = settings.name or ", ".join(job.recorded["ratings"]["sources"]) or "the simulated example"
    as_of, figures = str(settings.as_of or end), headlines.headline_figures(frames, list(agencies))
    order = sorted(agencies, key=lambda agency: -headlines.rows_of(frames["segments"], agency)["pairs"].sum())
    rows = frames["row_account"].query("input == 'ratings'").groupby("outcome")["rows"].sum()
    previous = runs.previous_run(job.store, name, as_of)
    return {
        "name": name,
        "as_of": as_of,
        "status": "failed" if failures else "complete",
        "simulated": reading.simulated,
        "first_date": str(min(agency.first for agency in agencies.values())),
        "data_end": str(end),
        "published_at": dt.datetime.now(dt.UTC).isoformat(),
        "key": job.key,
        "flow_run_id": flow_run.id,
        "rows": {"read": int(rows.sum())}
        | {key.replace(" ", "_"): int(rows.get(key, 0)) for key in ("used", "left out", "bad")},
        "segments": len(frames["segments"]),
        "findings": {
            agency: [asdict(one) for one in findings(frames, agency, "all", settings.stability.min_pairs)]
            for agency in order
        },
        "figures": figures,
        "changes": headlines.changes_since(previous, figures, job.inputs, job.recorded, versions()["code"]),
        "alerts": headlines.passed_alerts(settings.alerts, figures),
        "warnings": warnings,
        "failures": failures,
        "inputs": job.inputs,
        "settings": job.recorded,
        "versions": versions(),
    }


@task(name="publish", task_run_name="publish", cache_policy=NO_CACHE, **RETRY_TRANSIENT)
def publish(job: Job, segments: list[Segment], failures: list[dict]) -> dict:
    from ratinglens.report.page import render_report  # Matplotlib is slow to load, and a repeat has no use for it.

    folders, books, macro = _finished(job, segments, failures), job.books(), job.macro()
    reading, set_aside = entries.load_reading(job.ratings_folder)
    parts: list[dict[str, pa.Table]] = [
        *(entries.load_tables(folder) for stage in folders.values() for folder in stage.values()),
        *map(economy_tables, books.values()),
        *provenance.account_tables(reading, set_aside, macro),
        entries.load_tables(job.store.entry("validation", job.validation_key)),
    ]
    arrays = {segment: entries.load_arrays(folder / "arrays.npz") for segment, folder in folders["estimates"].items()}
    tables = join_segments(parts, arrays)
    frames = {name: table.to_pandas() for name, table in tables.items() if name != "set_aside"}
    warnings = provenance.run_warnings(reading, set_aside, macro, books, frames["validation"], job.settings)
    manifest = _manifest(job, reading, frames, warnings, failures) | {
        "tables": {name: len(own) for name, own in tables.items()}
    }

    def write(folder: Path) -> None:
        for name, table in tables.items():
            pq.write_table(table.combine_chunks(), folder / f"{name}.parquet")
        page, charts = render_report(manifest, frames)
        (folder / "report.html").write_text(page, encoding="utf-8")
        write_json(folder / "charts.json", charts)
        (folder / "scenarios").mkdir()
        for scenario in (path for own in folders["equilibria"].values() for path in own.glob("*.toml")):
            shutil.copyfile(scenario, folder / "scenarios" / scenario.name)

    return runs.publish(job.store, manifest, write)
