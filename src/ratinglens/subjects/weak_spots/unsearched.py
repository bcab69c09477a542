"""The sentence on the columns that the search never saw."""

import pandas as pd

from ratinglens.reading.ratings.grades.segments import NOT_USED


def describe_unsearched(guesses: pd.DataFrame) -> str:
    """From the guesses made in reading the ratings. Empty if every column was used."""
    lists = guesses.loc[guesses["subject"] == NOT_USED, "guess"].unique()
    if not len(lists):
        return ""
    return (
        f"Not searched: {'; '.join(lists)}. To search a column that was known before the outcome, list it with any "
        "other segments in segments under [ratings]."
    )
