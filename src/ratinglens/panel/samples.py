"""What the tables say of a validation sample, in which each issuer is seen once."""

import pandas as pd

from ratinglens.panel.timeline import Timeline

SEEN_ONCE = "each issuer is seen only once, so no rating can be followed over time"


def without_placeholder_year(tables: dict[str, pd.DataFrame], timeline: Timeline) -> dict[str, pd.DataFrame]:
    """The tables with a null `year` if the sample has no dates."""
    if not timeline.is_undated:
        return tables
    return {name: table.assign(year=None) if "year" in table else table for name, table in tables.items()}
