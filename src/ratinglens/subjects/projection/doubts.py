"""The doubts about the data, carried into the notes of a projection."""

import pandas as pd

from ratinglens.data.history import RatingHistory
from ratinglens.inference.status import OK, joined_reasons
from ratinglens.pipeline.declaration import Frames, Joined
from ratinglens.pipeline.plausibility import check_timeline
from ratinglens.pipeline.provenance import data_doubts
from ratinglens.subjects.scorecard.off_scale import describe_misfit

_NO_EXITS = "the file shows no withdrawals, so ratings that have ended make these default rates too low"
_IN_DOUBT = "the data are in doubt, as projection_basis says"


def with_doubts(joined: Joined) -> Frames:
    """`projection_basis` with each agency's doubts, and `projected_defaults` with a caveat where there are any."""
    basis, defaults = joined.tables["projection_basis"], joined.tables["projected_defaults"]
    if basis.empty:
        return {}
    history = joined.data.history()
    doubts = {agency: _doubts_about(agency, history, joined) for agency in basis["agency"].unique()}
    caveats = dict.fromkeys(filter(doubts.get, doubts), _IN_DOUBT)
    caveats |= dict.fromkeys(history._reading.without_exits, _NO_EXITS)
    reasons = [
        joined_reasons(reason, caveats.get(agency, "")) if status == OK else reason
        for agency, status, reason in zip(defaults["agency"], defaults["status"], defaults["reason"], strict=True)
    ]
    return {
        "projection_basis": basis.assign(doubts=basis["agency"].map(doubts)),
        "projected_defaults": defaults.assign(reason=reasons),
    }


def _doubts_about(agency: str, history: RatingHistory, joined: Joined) -> str:
    checks = check_timeline(agency, joined.data.books[agency].timeline)
    doubts = data_doubts(history._reading, history.set_aside, checks, joined.data.settings)
    sentences = [doubt["text"] for doubt in doubts if not doubt["agencies"] or agency in doubt["agencies"]]
    fit = joined.tables.get("scale_fit", pd.DataFrame())
    if len(fit):
        sentences.append(describe_misfit(fit[fit["agency"] == agency]))
    return "\n".join(filter(None, sentences))
