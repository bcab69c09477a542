"""The table of issuers to look at. It is the one result that names them."""

import numpy as np
import pandas as pd

from ratinglens.data.history import RatingHistory
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.declaration import Frames
from ratinglens.reading.values.column_names import matches
from ratinglens.subjects.bias.methods import review
from ratinglens.subjects.bias.methods.common_scale import RANKS
from ratinglens.subjects.bias.methods.overlap import Rater
from ratinglens.subjects.bias.raters import issuer_labels, overlaps, raters_of


def review_tables(data: StudyData) -> Frames:
    """Each agency's entries in the order of their rank, if the settings ask for them."""
    options, many_steps = data.settings.bias, data.settings.stability.large_change
    if not options.review_list:
        return {}
    history = data.history()
    raters = raters_of(data, history)
    entries = {
        name: [
            *review.suspect_moves(rater.timeline, many_steps),
            review.high_defaults(rater),
            review.unreviewed(rater, options.stale_months),
        ]
        for name, rater in raters.items()
    }
    for _, overlap in overlaps(history, raters, options):
        if overlap.basis != RANKS and len(overlap.months):
            entries[overlap.ours.rater.name].append(review.far_apart(overlap, many_steps))
    named = [_named(pd.concat(entries[name], ignore_index=True), history, rater) for name, rater in raters.items()]
    return {"review_list": pd.concat(map(_ranked, named)).sort_values("agency", kind="stable")}


def _ranked(entries: pd.DataFrame) -> pd.DataFrame:
    """What can still be acted on comes first. Then come the more telling reason, the larger exposure and step."""
    keys = {
        "past": ~entries["current"],
        "reason": entries["reason"].map(review.REASONS.index),
        "exposure": -entries["exposure"],
        "steps": -entries.get("steps", pd.Series(0, entries.index)).abs(),
        "age": entries["date"].max() - entries["date"],
        "issuer": entries["issuer"],
    }
    order = pd.DataFrame(keys).sort_values(list(keys)).index
    return entries.loc[order].assign(rank=np.arange(1, len(entries) + 1))


def _named(entries: pd.DataFrame, history: RatingHistory, rater: Rater) -> pd.DataFrame:
    """The entries with their issuers' labels, names and industries in place of numbers."""
    timeline, number = rater.timeline, entries["issuer"].to_numpy()
    issuer = issuer_labels(history, rater)[number]
    identifiers = history._identifiers
    names = identifiers[(identifiers["agency"] == rater.name) & (identifiers["kind"] == "name")]
    headings = list(names["column"].unique())
    preference = {headings[index]: place for place, index in enumerate(matches(headings, "issuer"))}
    best_first = names.sort_values("column", key=lambda column: column.map(preference), kind="stable")
    is_recent = timeline.last_day - entries["day"] <= review.SOON_DAYS
    return entries.drop(columns="day").assign(
        current=is_recent | entries["reason"].isin([review.FAR_APART, review.UNREVIEWED]),
        exposure=rater.latest["exposure"].to_numpy()[number] if "exposure" in rater.latest else np.nan,
        agency=rater.name,
        issuer=issuer,
        name=best_first.drop_duplicates("issuer").set_index("issuer")["value"].reindex(issuer).to_numpy(),
        industry=np.array([*timeline.industries, None])[timeline.industry[number]],
        date=entries["day"].to_numpy().astype("datetime64[D]").astype("datetime64[us]"),
    )
