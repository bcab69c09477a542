"""The tables that compare agencies on the issuers that they share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.economy.buckets import BUCKETS
from ratinglens.inference.intervals import holm
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Frames
from ratinglens.subjects.bias.methods import gaps
from ratinglens.subjects.bias.methods.accuracy import accuracy_row
from ratinglens.subjects.bias.methods.common_scale import RANKS
from ratinglens.subjects.bias.methods.lead import lead_rows
from ratinglens.subjects.bias.methods.matching import Match
from ratinglens.subjects.bias.methods.overlap import Overlap
from ratinglens.subjects.bias.raters import industries_of, overlaps, raters_of
from ratinglens.tables.schema import POOLED

Row = dict[str, Any]
_TABLES = ("agency_comparison", "agency_gaps", "agency_grades", "agency_lead", "agency_accuracy")
_ALONE = too_few("a second agency is needed; add its ratings of the same issuers, as a file or under an agency column")
_UNMATCHED = too_few(
    "no issuer was found at both; give both a name, LEI, CIK or gvkey, or name a common id with shared_ids under [bias]"
)
_NATIONAL = not_identified("a national scale compares with no other by steps, so only ranks are compared")
_UNMAPPED = not_identified(
    "only ranks are compared; for steps, give your grades' agency grades with mapping under [bias]"
)


def agency_tables(data: StudyData) -> Frames:
    """Every ordered pair of agencies. A pair with too few shared issuers has a row in `agency_comparison` only."""
    rows: dict[str, list[Row]] = {name: [] for name in _TABLES}
    if len(data.books) < 2:
        rows["agency_comparison"] = [{"agency": agency, "issuers": 0, **_ALONE.columns()} for agency in data.books]
    else:
        history = data.history()
        for match, overlap in overlaps(history, raters_of(data, history), data.settings.bias):
            pair = {"agency": overlap.ours.rater.name, "other": overlap.theirs.rater.name}
            for name, its_rows in _compare(match, overlap, data.books[pair["agency"]]).items():
                rows[name] += [pair | row for row in its_rows]
    return {name: _adjusted(sorted(rows[name], key=lambda row: row["agency"])) for name in _TABLES}


def _adjusted(rows: list[Row]) -> pd.DataFrame:
    """The rows as a table. Holm's adjustment counts a pair and its mirror image as one test."""
    table = pd.DataFrame(rows)
    if "p_value" not in table:
        return table
    adjusted = np.full(len(table), np.nan)
    forward = (table["agency"] < table["other"]).to_numpy()
    direction = table["direction"] if "direction" in table else pd.Series("", table.index)
    for family in table.groupby([forward, direction]).indices.values():
        adjusted[family] = holm(table["p_value"].to_numpy()[family])
    return table.assign(adjusted_p_value=adjusted)


def _compare(match: Match, overlap: Overlap, book: Book) -> dict[str, list[Row]]:
    """One ordered pair's rows of each table."""
    options = book.settings.bias
    counts = overlap.compared.sum(axis=1)
    summary: Row = {
        "basis": overlap.basis,
        "matched": len(match.ours),
        "matched_by_id": match.by_id,
        "match_rate": len(match.ours) / book.timeline.issuers,
        "issuers": np.count_nonzero(counts),
        "comparisons": counts.sum(),
    }
    verdict = gaps.enough_issuers(counts, options.min_issuers) if len(match.ours) else _UNMATCHED
    if not verdict.ok:
        return {"agency_comparison": [summary | verdict.columns()]}

    cross = gaps.cross_counts(overlap)
    summary["lapsed_share"] = 1 - counts.sum() / overlap.in_force.sum()
    summary["rank_correlation"] = gaps.rank_correlation(cross)
    if overlap.basis == RANKS:
        is_national = not (overlap.ours.translation.comparable and overlap.theirs.translation.comparable)
        summary |= (_NATIONAL if is_national else _UNMAPPED).columns()
    else:
        summary |= Verdict().columns() | gaps.overall_gap(overlap, options.min_issuers)
        summary |= gaps.disagreement(cross, overlap.ours.translation.investment_grades)
    return {
        "agency_comparison": [summary],
        "agency_gaps": [] if overlap.basis == RANKS else list(_breakdowns(overlap, book)),
        "agency_grades": gaps.cross_table(cross, overlap).to_dict("records"),
        "agency_lead": lead_rows(overlap, options.lead_months, options.min_issuers),
        "agency_accuracy": [accuracy_row(overlap)],
    }


def _breakdowns(overlap: Overlap, book: Book) -> Iterator[Row]:
    """The gap in each industry, cycle bucket and year that has a comparison."""
    years, first_dates = np.unique(overlap.years, return_index=True)
    sums = np.add.reduceat(overlap.gap, first_dates, axis=1, dtype=np.int32)
    counts = np.add.reduceat(overlap.compared, first_dates, axis=1, dtype=np.int32)
    industry, everyone = industries_of(overlap), slice(None)
    parts: list[tuple[Row, Any, Any]] = [
        *(({"industry": str(name)}, industry == name, everyone) for name in np.unique(industry) if name),
        *(({"cycle": bucket}, everyone, np.isin(years, book.years_of(bucket))) for bucket in BUCKETS),
        *(({"year": year}, everyone, years == year) for year in years),
    ]
    for labels, issuers, its_years in parts:
        its_sums, its_counts = (table[issuers][:, its_years].sum(axis=1) for table in (sums, counts))
        if its_counts.any():
            row = gaps.gap_row(its_sums, its_counts, book.settings.bias.min_issuers)
            yield {"industry": POOLED, "cycle": POOLED, **labels, **row}
