"""From the units' results to a study's tables, warnings, findings and figures."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ratinglens.data.history import Reading
from ratinglens.pipeline import headlines, provenance
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.catalogue import JOINS, SUBJECTS
from ratinglens.pipeline.restatements import COMPARED, describe_restatements, restatement_doubts, restatements
from ratinglens.pipeline.sources import recorded_settings
from ratinglens.pipeline.work import Unit, UnitResult, join_results
from ratinglens.report.article import Article
from ratinglens.report.blocks import View
from ratinglens.report.findings import action_records, findings
from ratinglens.report.page import render_report
from ratinglens.store.folders import write_json
from ratinglens.store.keys import versions
from ratinglens.tables.catalogue import TABLES, labelled, stacked
from ratinglens.tables.manifest import Changes, Failure, InputRecord, Manifest, RowCounts, Summary
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Account:
    """Where a study's data came from, and how they were read and checked."""

    inputs: list[InputRecord]
    reading: Reading
    set_aside: pd.DataFrame
    checks: pd.DataFrame
    """The rows of the `validation` table."""


@dataclass(frozen=True)
class Conclusion:
    """All that is published of a study. The report is made from it."""

    summary: Summary
    tables: dict[str, pa.Table]
    """Every declared table, empty where nothing was found."""
    frames: Tables
    """The same as DataFrames, but for `set_aside`, which can have millions of rows."""
    files: dict[str, str]
    earlier: Sequence[Manifest]
    """The store's runs before this one, oldest first."""


def name_and_date(data: StudyData, account: Account) -> tuple[str, str]:
    """The name and the as-of date under which a study is filed. Data with no dates are filed under today."""
    settings = data.settings
    sources = recorded_settings(settings)["ratings"]["sources"]
    sources = sources or [record["source"] for record in account.inputs if record["role"] == "ratings"]
    return settings.name or ", ".join(sources), str(settings.as_of or _span(account.reading)[1] or dt.date.today())


def _span(reading: Reading) -> tuple[str, str]:
    """The first and the last day of the ratings. Both are empty for a sample with no dates."""
    days = [day for agency in reading.agencies.values() for day in agency.span or ()]
    return str(min(days, default="")), str(max(days, default=""))


def _row_counts(row_account: pd.DataFrame) -> RowCounts:
    rows = row_account[row_account["input"] == "ratings"].groupby("outcome")["rows"].sum()
    return {
        "read": int(rows.sum()),
        "used": int(rows.get("used", 0)),
        "left_out": int(rows.get("left out", 0)),
        "bad": int(rows.get("bad", 0)),
    }


def _views(frames: Tables, data: StudyData) -> dict[str, View]:
    """Each agency as a whole, the largest first."""
    pairs = {agency: rows_of(frames["segments"], agency)["pairs"].sum() for agency in data.books}
    largest_first = sorted(pairs, key=lambda agency: -pairs[agency])
    return {agency: View(frames, agency, POOLED, data.settings.stability.min_pairs) for agency in largest_first}


def _restatements(frames: Tables, changes: Changes, reading: Reading) -> tuple[pd.DataFrame, list[str]]:
    """How past years differ from the tables that the previous run published, and the warnings that say so."""
    folder = Path(changes["previous_folder"])
    try:
        before = {name: pd.read_parquet(folder / f"{name}.parquet") for name in COMPARED}
    except (OSError, pa.ArrowException):
        return frames["restatements"], [f"Past years were not compared, because the run in {folder} is damaged."]
    months = {name: agency.year_end_month for name, agency in reading.agencies.items()}
    restated = restatements(before, frames, dt.date.fromisoformat(changes["previous_as_of"]), months)
    return restated, describe_restatements(restated, changes)


def conclude(
    results: Mapping[Unit, UnitResult],
    data: StudyData,
    account: Account,
    failures: Sequence[Failure] = (),
    earlier: Sequence[Manifest] = (),
) -> Conclusion:
    """Join the results of the units that finished, and sum them up. The last of `earlier` is compared with."""
    reading, recorded = account.reading, recorded_settings(data.settings)
    empty = {name: table.arrow_schema.empty_table() for name, table in TABLES.items()}
    accounts = provenance.account_tables(reading, account.set_aside, data.macro)
    of_data = stacked([empty, *accounts, labelled({"validation": account.checks}, {})])
    set_aside = of_data.pop("set_aside")
    tables, joined = join_results(results, data, JOINS, of_data)
    tables["set_aside"] = set_aside
    frames = joined.tables

    warnings = provenance.data_warnings(reading, account.set_aside, account.checks, data)
    for subject in SUBJECTS:
        if subject.warnings:
            warnings += subject.warnings(joined)
    figures = {agency: headlines.headline_figures(SUBJECTS, frames, agency) for agency in data.books}
    intervals = {agency: headlines.headline_intervals(SUBJECTS, frames, agency) for agency in data.books}
    doubts = provenance.data_doubts(reading, account.set_aside, account.checks, data.settings)
    changes = None
    if earlier:
        changes = headlines.changes_since(earlier[-1], figures, intervals, account.inputs, recorded, versions()["code"])
    if changes and not failures:  # A failed task's missing rows are no restatement.
        restated, notes = _restatements(frames, changes, reading)
        tables |= labelled({"restatements": restated}, {})
        frames = {**frames, "restatements": restated}
        warnings[:0] = notes
        if changes["inputs"]:
            doubts += restatement_doubts(restated, changes)

    name, as_of = name_and_date(data, account)
    views = _views(frames, data)
    summary: Summary = {
        "name": name,
        "as_of": as_of,
        "status": "failed" if failures else "complete",
        "simulated": reading.simulated,
        "first_date": _span(reading)[0],
        "data_end": _span(reading)[1],
        "run_day": str(reading.run_day) if reading.run_day else None,
        "rows": _row_counts(frames["row_account"]),
        "segments": len(frames["segments"]),
        "findings": {agency: findings(view) for agency, view in views.items()},
        "actions": {agency: action_records(view, doubts) for agency, view in views.items()},
        "figures": figures,
        "intervals": intervals,
        "changes": changes,
        "alerts": headlines.passed_alerts(data.settings.alerts, figures),
        "warnings": warnings,
        "doubts": doubts,
        "failures": list(failures),
        "inputs": account.inputs,
        "settings": recorded,
        "versions": versions(),
        "tables": {table: len(tables[table]) for table in TABLES},
    }
    files = {path: text for result in results.values() for path, text in result.files.items()}
    return Conclusion(summary, {table: tables[table] for table in TABLES}, frames, files, earlier)


Writers = Callable[[Conclusion, Path], Mapping[int, Article]]
"""Has other processes write articles of the report, from the tables in a folder. It may return none."""


def write_folder(conclusion: Conclusion, folder: Path, writers: Writers | None = None) -> None:
    """Write all of a published run but its manifest."""
    for name, table in conclusion.tables.items():
        pq.write_table(table.combine_chunks(), folder / f"{name}.parquet")
    written = writers(conclusion, folder) if writers else None
    page, charts = render_report(conclusion.summary, conclusion.frames, conclusion.earlier, written)
    (folder / "report.html").write_text(page, encoding="utf-8")
    write_json(folder / "charts.json", {chart.title: chart.image for chart in charts})
    write_json(folder / "artifacts.json", {chart.artifact: chart.title for chart in charts if chart.artifact})
    (folder / "scenarios").mkdir()
    for path, text in conclusion.files.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(text, encoding="utf-8")
