"""Validation samples: rows that show each issuer once, often with no id or no date."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.data.account import Reason
from ratinglens.data.history import Reading
from ratinglens.errors import counted, quoted
from ratinglens.panel.batches import row_batches
from ratinglens.panel.events import SAMPLE
from ratinglens.reading.ratings.endings import OPEN_END
from ratinglens.reading.ratings.outcomes import UNKNOWN_OUTCOME
from ratinglens.reading.ratings.rows import OtherDates, Rows
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.tables.schema import POOLED


def rows_as_issuers(rows: Rows, reading: Reading) -> pd.Categorical:
    """An issuer for each row of files that have no id or no date. It is named for its line."""
    names = []
    for number, layout in enumerate(rows.layouts, 1):
        lacking = " and no ".join(role for role in ("issuer", "date") if role in layout.lacks)
        if not layout.is_external:
            reading.warnings.append(
                f"{layout.name} has no {lacking} column, so it is read as a validation sample: each row is an obligor "
                "of its own, and nothing is known of migration. If it has one, name it under [ratings.columns]."
            )
            prefix = "line " if number == 1 else f"file {number}, line "
        names.append(pc.binary_join_element_wise(prefix, pa.array(layout.lines).cast(pa.string()), ""))
    encoded = pa.concat_arrays(names).dictionary_encode()
    return pd.Categorical.from_codes(encoded.indices.to_numpy(), pd.Index(encoded.dictionary.to_pandas(), dtype="str"))


def agencies_seen_once(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical) -> list[str]:
    """The agencies that rate no issuer on two days."""
    kept, seen_once = rows.ledger.kept, []
    some_day = np.zeros(len(issuer.categories), dtype=rows.day.dtype)
    for code, name in enumerate(agency.categories):
        its_rows = kept & (agency.codes == code)
        if its_rows.any():
            for batch in row_batches(len(kept)):
                some_day[issuer.codes[batch][its_rows[batch]]] = rows.day[batch][its_rows[batch]]
            if not (its_rows & (some_day[issuer.codes] != rows.day)).any():
                seen_once.append(name)
    return seen_once


def dates_later_events(rows: Rows, dates: OtherDates) -> bool:
    """Whether dates of defaults or of ends make a history even of one row for each issuer."""
    kept = rows.ledger.kept
    has_defaults = dates.default_day is not None and (dates.default_day[kept] != NO_DAY).any()
    has_ends = dates.ends is not None and (dates.ends.day[kept] != OPEN_END).any()
    return bool(has_defaults or has_ends) and not rows.layouts[0].lacks


def warn_of_no_history(rows: Rows, agencies: list[str], reading: Reading) -> None:
    """For the agencies whose rows have ids and dates, yet show each issuer once."""
    for name in agencies:
        if rows.layouts[0].lacks or name not in reading.agencies:
            continue
        whose = "no issuer" if name == POOLED else f"no issuer of {quoted(name)}"
        message = f"{rows.place}: {whose} is seen twice, so migration cannot be estimated."
        if reading.agencies[name].kind == SAMPLE:
            reading.warnings.append(f"{message} If issuers do recur, name their column under [ratings.columns].")
        else:
            reading.doubt(f"{message} Each keeps its one grade until its default or end date.")


def leave_out_unknown_outcomes(rows: Rows, outcome: np.ndarray, in_sample: np.ndarray, reading: Reading) -> None:
    """Set aside a sample's rows with no outcome, which would count as survivors. A history needs their grades."""
    kept, known = rows.ledger.kept, outcome != UNKNOWN_OUTCOME
    if (kept & known & in_sample).any():
        rows.ledger.set_aside(in_sample & ~known, Reason.UNKNOWN_OUTCOME)
    if (kept & known).any():
        gaps = kept & ~known & ~in_sample & rows.in_files_with("outcome") & (rows.day <= rows.day[kept & known].max())
        if gaps.any():
            reading.warnings.append(
                f"{rows.ledger.place(int(gaps.argmax()))}: the outcome is empty in {counted(int(gaps.sum()), 'row')}, "
                "though other rows that are as recent have one. They count as no default."
            )
