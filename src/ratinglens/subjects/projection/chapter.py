"""What would a scenario do to the book? The section appears only where the settings name one."""

from ratinglens.data.scenarios import LONG_RUN, WEIGHTED
from ratinglens.errors import counted
from ratinglens.inference.status import OK
from ratinglens.report.blocks import View
from ratinglens.report.chapter import Chapter
from ratinglens.report.words import percent
from ratinglens.subjects.projection import exhibits
from ratinglens.subjects.projection.words import doubts_in

_INTRODUCTION = (
    "Today's issuers are carried forward with no entry or exit, and each year's migration follows the scenario. "
    "Defaults respond to the cycle with a correlation of their own."
)


def lead(view: View) -> str:
    """The share of the book that defaults under the weighted scenarios, or else under the worst."""
    defaults = view["projected_defaults"]
    if defaults.empty:
        return ""
    asked_for = defaults[defaults["scenario"] != LONG_RUN]
    if not (asked_for["status"] == OK).any():
        return f"No default is projected: {asked_for['reason'].iloc[0]}."
    if view["projected_book"].empty:
        return "No issuer is rated at the end of the data, so only the grades are projected."
    shares = exhibits.default_shares(view["projected_book"])
    last = shares.iloc[-1]
    scenario = WEIGHTED if WEIGHTED in last else last.drop(LONG_RUN).idxmax()
    under = "Over the weighted scenarios" if scenario == WEIGHTED else f"In the scenario “{scenario}”"
    basis = view["projection_basis"].iloc[0]
    caveat = (
        "" if basis["has_downturn"] else " The sample holds no downturn, so these figures are not tested by a bad year."
    )
    if doubts_in(basis):
        caveat += " The doubts about the data apply to them too."
    return (
        f"{under}, {percent(last[scenario])} of today's issuers default within {counted(shares.index[-1], 'year')}, "
        f"against {percent(last[LONG_RUN])} in the long run.{caveat}"
    )


CHAPTER = Chapter("projection", "Under a scenario", _INTRODUCTION, exhibits.blocks, lead=lead)
