"""Days past due as the mark of default."""

import re
from dataclasses import replace

from ratinglens.reading.ratings.columns.layout import Layout
from ratinglens.reading.values import cells
from ratinglens.reading.values.flags import flag_texts
from ratinglens.settings.inputs import RatingsSettings

_DAYS = re.compile(r"(>=?|≥)? ?(-?\d+(?:[ ,.]\d{3})*)([.,]\d\d?)? ?(\+|(?:-|–|to) ?\d+)?(?: ?d(?:ays|pd)?)?", re.I)
"""A number, or a bucket such as 90+ or 30-59, which is read by its lower end."""


def with_arrears_as_flag(layout: Layout, settings: RatingsSettings) -> Layout:
    """The layout with its default flag set on the rows that are far enough past due. In a sample it is the outcome."""
    role = "outcome" if layout.lacks else "default_flag"
    no, yes = flag_texts(settings.default_values)

    def as_flag(text: str) -> str:
        if not (days := _DAYS.fullmatch(text)):
            return no if text.casefold() == "current" else text
        lowest = int(re.sub(r"[ ,.]", "", days[2])) + (days[1] == ">")
        return yes if lowest >= settings.default_days else no

    flag = cells.relabel(layout.columns["days_past_due"], as_flag)
    if role in layout.columns:
        flag = cells.where(cells.is_among(flag, [yes]), flag, layout.columns[role])
    headings = {role: layout.headings["days_past_due"]} | layout.headings
    return replace(layout.with_columns(**{role: flag}), headings=headings)
