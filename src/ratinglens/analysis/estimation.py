"""Everything that is estimated for one segment, and the joining of all segments into the run's tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.analysis import reporting_errors
from ratinglens.analysis.migration import migration_tables
from ratinglens.analysis.reporting_errors import Arrays
from ratinglens.analysis.segments import Book, Segment
from ratinglens.errors import counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.tables.catalogue import TABLES, labelled, stacked
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Estimates:
    tables: dict[str, pa.Table]
    arrays: Arrays


def estimate_segment(book: Book, cycle: str) -> Estimates:
    errors = reporting_errors.estimate_errors(book, cycle)
    frames, arrays = errors.tables | migration_tables(book, cycle), errors.arrays
    if cycle == POOLED:
        frames |= reporting_errors.period_tables(book, cycle)
        if book.industry == POOLED:
            frames |= reporting_errors.kernel_tables(book, cycle)
        else:
            arrays = arrays | reporting_errors.rest_draws(book)
    records, fewest = book.records_in(cycle), book.settings.stability.min_pairs
    pairs = int(records.paired.sum())
    verdict = (
        Verdict()
        if pairs >= fewest
        else too_few(f"{counted(pairs, 'issuer-year')}, so any figure is rough; {fewest} make a segment")
    )
    size = {
        "issuers": len(np.unique(records.issuer)),
        "pairs": pairs,
        "triples": int(book.triples_in(cycle).count.sum()),
    }
    frames["segments"] = pd.DataFrame([size | verdict.columns()])
    return Estimates(labelled(frames, Segment(book.agency, book.industry, cycle).labels), arrays)


def economy_tables(book: Book) -> dict[str, pa.Table]:
    series = book.economy.series()
    annual = series[series.index.isin(book.timeline.years)].rename_axis(index="year", columns="series").stack().dropna()
    return labelled(
        {"cycle": book.buckets, "annual_macro": annual.rename("value").reset_index()}, {"agency": book.agency}
    )


def join_segments(parts: list[dict[str, pa.Table]], arrays: Mapping[Segment, Arrays]) -> dict[str, pa.Table]:
    """Every published table, an empty one where nothing was found, with the adjustments that span segments."""
    tables = {name: table.arrow_schema.empty_table() for name, table in TABLES.items()} | stacked(parts)
    rates = tables["misreporting"].to_pandas()
    groups = {agency: list(dict.fromkeys(own)) for agency, own in rates.groupby("agency")["grade"]}
    spanning = {
        "misreporting": reporting_errors.with_evidence(rates),
        "misreporting_comparisons": reporting_errors.comparison_table(arrays, groups),
    }
    return tables | labelled(spanning, {})
