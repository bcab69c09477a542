"""The reconciliation of the analysis with its source: what the file holds, what is counted, and why they differ."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import pandas as pd

IN_THE_FILE, COUNTED = "in the file", "counted"
NO_REASON = "no reason is known"
NOT_IN_THE_FILE = "counted, but not in the file"
UNEXPLAINED = (NO_REASON, NOT_IN_THE_FILE)


@dataclass(frozen=True)
class Item:
    """One line. For each agency and quantity, the amounts of all the others add up to that of IN_THE_FILE."""

    agency: str
    quantity: str
    """`issuers`, `defaults` or `exposure`."""
    item: str
    amount: float


def reconciliation_table(items: Sequence[Item]) -> pd.DataFrame:
    """The items as the table of that name."""
    return pd.DataFrame(map(astuple, items), columns=[column.name for column in fields(Item)]).astype({"amount": float})


SUITE = "reconciliation"
CHECK = "Every issuer, default and exposure in the file is counted, or left out for a named reason"


def reconciliation_check(table: pd.DataFrame) -> dict[str, str]:
    """The row of the `validation` table that says whether the reconciliation adds up."""
    faults = table[table["item"].isin(UNEXPLAINED)]
    detail = "; ".join(f"{row.quantity}, {row.item}: {abs(row.amount):,.0f}" for row in faults.itertuples())
    return {"suite": SUITE, "check": CHECK, "outcome": "warning" if len(faults) else "passed", "detail": detail}
