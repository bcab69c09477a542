"""What the ratings cover: the size of each segment."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Subject


def segment_size(book: Book, cycle: str) -> Frames:
    """The segment's issuers, pairs and triples, and whether they are enough."""
    cohorts, fewest = book.cohorts_in(cycle), book.settings.stability.min_pairs
    pairs = int(cohorts.paired.sum())
    verdict = Verdict()
    if book.timeline.is_sample:
        cohorts = book.default_cohorts_in(cycle) if book.timeline.last_outcome_month is not None else cohorts
        if book.timeline.issuers < fewest:
            verdict = too_few(
                f"{counted(book.timeline.issuers, 'row')}, so any figure is rough; {fewest} make a segment"
            )
    elif pairs < fewest:
        verdict = too_few(f"{counted(pairs, 'issuer-year')}, so any figure is rough; {fewest} make a segment")
    row = {
        "issuers": len(np.unique(cohorts.issuer)),
        "pairs": pairs,
        "triples": int(book.triples_in(cycle).count.sum()),
        "horizon": str(book.timeline.horizon),
        "is_sample": book.timeline.is_sample,
        **verdict.columns(),
    }
    return {"segments": pd.DataFrame([row])}


def warnings(joined: Joined) -> list[str]:
    """Say so if there are no industries."""
    if any(book.timeline.industries for book in joined.data.books.values()):
        return []
    return [
        "The ratings have no industries, so all issuers are pooled. If a column holds them, name it with industry "
        "under [ratings.columns]; or give --industries."
    ]


SUBJECT = Subject(analyses=(Analysis("size", Scope.SEGMENT, segment_size),), warnings=warnings)
