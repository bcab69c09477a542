"""Lasting bias, which joins the answer to "Are the ratings truthful?"."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.report.blocks import View
from ratinglens.report.chapter import TASK_FAILED, TRUTHFUL, Action, Chapter, Urgency, is_answered
from ratinglens.report.words import industry_name, number, percent, span
from ratinglens.subjects.bias import exhibits
from ratinglens.subjects.bias.exhibits import UNITS, beyond_chance, estimated, industry_rows
from ratinglens.subjects.misreporting.chapter import INFLATION_UNTESTED
from ratinglens.subjects.weak_spots.causes import describe_stake
from ratinglens.subjects.weak_spots.exhibits import has_section as has_weak_spots
from ratinglens.subjects.weak_spots.methods.search import ACT
from ratinglens.tables.manifest import Finding
from ratinglens.tables.rows import rows_of

_INTRODUCTION = (
    "A bias that lasts for years leaves no reversals behind, but it shows in comparisons. Issuers with the same grade "
    "should default equally often in every industry, and agencies should on average agree on the issuers that they "
    "share. Both comparisons are relative: they show neither intent nor who is right, and miss a bias that all share."
)
CLEAR_LAG = 0.4
"""An agency lags clearly if it is first in no more than this share of the moves that both make."""
_RELATIVE = "A lasting bias is relative to other industries or agencies: it shows neither intent nor who is right."
_UNSEEN = "A lasting bias is invisible to it, and shows only against other industries or agencies."


def _industries(view: View) -> pd.DataFrame:
    return industry_rows(view, "industry_comparison")


def _pairs(view: View) -> pd.DataFrame:
    """The test of a gap is of the agency as a whole, so an industry's view has none."""
    return view["agency_comparison"] if view.pooled else view.tables["agency_comparison"].iloc[:0]


def _above_one(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose ratio is above one, beyond chance."""
    clear = beyond_chance(rows)
    return clear[clear["ci_low"].to_numpy() > 1]


def _lenient_industries(view: View) -> pd.DataFrame:
    """Those of the whole agency, whichever industry is on show."""
    return _above_one(rows_of(view.tables["industry_comparison"], view.agency, None))


def _biased_industries(view: View) -> pd.DataFrame:
    """An industry that is rated too well makes the others look strict, so beside one they are no finding."""
    rows = _industries(view)
    if has_weak_spots(view):  # That search allows for the bank's other columns, so it judges the industries too.
        return rows.iloc[:0]
    return _above_one(rows) if len(_lenient_industries(view)) else beyond_chance(rows)


def _describe_industry(row: pd.Series, event: str = "default") -> str:
    """Its table's figure. What "the grades imply" is the search's, which smooths over the grades."""
    observed, expected = counted(row["observed"], event), number(row["expected"], 0)
    return f"{row['industry']} had {observed} where all industries' rates in the same grades give {expected}"


def _describe_gap(pair: pd.Series) -> str:
    side = "above" if pair["mean_gap"] > 0 else "below"
    return f"Grades average {number(abs(pair['mean_gap']))} {UNITS[pair['basis']][1]} {side} those of {pair['other']}"


def _found(view: View) -> dict[str, str]:
    """The clearest lasting bias of each kind, in a clause, by what it lies between."""
    found = {}
    if len(industries := _biased_industries(view)):
        found["industries"] = _describe_industry(industries.iloc[0])
    if len(pairs := beyond_chance(_pairs(view))):
        found["agencies"] = _describe_gap(pairs.iloc[0])
    return found


def amend(finding: Finding, view: View) -> Finding:
    """A lasting bias follows the result on inflation. Otherwise the detail says which comparisons were made."""
    found = _found(view)
    if not found:
        comparisons = {"industries": _industries(view), "agencies": _pairs(view)}
        if has_weak_spots(view):
            del comparisons["industries"]
        made = [kind for kind, rows in comparisons.items() if len(estimated(rows))]
        addition = (
            f" No lasting bias was found between {' or '.join(made)}, though chance can hide one." if made else ""
        )
        caveat = finding["caveat"] and f"{finding['caveat']} {_UNSEEN}"
        return {**finding, "detail": finding["detail"] + addition, "caveat": caveat}
    clearest, *others = (f"{clause}." for clause in found.values())
    earlier = finding["answer"] if is_answered(finding) else INFLATION_UNTESTED
    answer = f"{earlier} A lasting bias shows between {' and between '.join(found)}. {clearest}"
    detail = " ".join([finding["detail"], *others])
    caveat = f"{finding['caveat']} {_RELATIVE}".strip()
    return Finding(question=TRUTHFUL, answer=answer, detail=detail, caveat=caveat)


def _lead_of_industries(view: View) -> str:
    rows = _industries(view)
    if rows.empty:
        return TASK_FAILED
    if has_weak_spots(view):
        return "Industries are judged with the other slices, under weak spots." if len(estimated(rows)) else ""
    if len(biased := _biased_industries(view)):
        row = biased.iloc[0]
        rated = "more leniently" if row["ci_low"] > 1 else "more strictly"
        worth = f", by about {number(abs(row['steps']), 1)} steps of the scale" if pd.notna(row["steps"]) else ""
        return f"{_describe_industry(row)}: it is rated {rated} than the rest{worth}."
    if len(strict := beyond_chance(rows)):
        lenient = _lenient_industries(view)["industry"].iloc[0]
        return f"{_describe_industry(strict.iloc[0])}, which may only reflect that {lenient} is rated leniently."
    limits = estimated(rows)["ci_high"].dropna()
    if len(limits):
        return (
            "No industry's defaults depart from its grades beyond chance, though odds of up to "
            f"{number(limits.max(), 1)} times the rest's cannot be ruled out."
        )
    if rows["observed"].isna().all() or (view.pooled and len(rows) == 1):
        return "Comparing industries needs ratings from at least two of them."
    return "Defaults are too few to compare industries."


def _lead_of_agencies(view: View) -> str:
    pairs = _pairs(view)
    if pairs.empty:
        return ""
    if len(apart := beyond_chance(pairs)):
        pair = apart.iloc[0]
        return f"{_describe_gap(pair)}, on {counted(pair['issuers'], 'shared issuer')}."
    if len(tested := estimated(pairs)):
        widest = tested[["ci_low", "ci_high"]].abs().max(axis=None)
        return f"No gap to another agency is beyond chance, though {number(widest)} steps cannot be ruled out."
    if pairs["rank_correlation"].notna().any():
        return "The agencies have no common scale, so only their ranks are compared."
    return "Comparing agencies needs a second one that rates the same issuers."


def lead(view: View) -> str:
    """A sentence for each comparison, with one that found a bias first."""
    sentences = [_lead_of_industries(view), _lead_of_agencies(view)]
    if list(_found(view)) == ["agencies"]:
        sentences.reverse()
    return " ".join(filter(None, sentences))


def _own_gaps(view: View) -> Iterator[pd.DataFrame]:
    """The agency's clear gaps in each direction. Each is listed once, under the side that has more gaps like it."""
    if not view.pooled:
        return
    clear = beyond_chance(view.tables["agency_comparison"])
    alike = Counter(zip(clear["agency"], clear["mean_gap"] > 0, strict=True))
    for is_above, gaps in beyond_chance(_pairs(view)).groupby(lambda row: clear.loc[row, "mean_gap"] > 0):
        ours = (alike[view.agency, is_above], is_above)
        is_ours = [ours > (alike[other, not is_above], not is_above) for other in gaps["other"]]
        if any(is_ours):
            yield gaps[is_ours]


def _describe_gaps(gaps: pd.DataFrame) -> str:
    if len(gaps) == 1 or gaps["basis"].nunique() > 1:
        return ". ".join(_describe_gap(pair) for _, pair in gaps.iterrows())
    sizes, side = gaps["mean_gap"].abs(), "above" if gaps["mean_gap"].iloc[0] > 0 else "below"
    unit = UNITS[gaps["basis"].iloc[0]][1]
    return f"Grades average {span(sizes.min(), sizes.max(), number)} {unit} {side} those of {listed(gaps['other'])}"


def _lags(view: View) -> pd.DataFrame:
    """For each agency that this one clearly follows, the row of all moves, or else that of downgrades."""
    rows = beyond_chance(view["agency_lead"])
    rows = rows[(rows["first_share"] <= CLEAR_LAG) & (rows["direction"] != "upgrade")]
    return rows.sort_values("direction", kind="stable").drop_duplicates("other")


def _describe_lags(lags: pd.DataFrame) -> str:
    clearest = lags.iloc[0]
    moves = "downgrades" if clearest["direction"] == "downgrade" else "moves"
    others = f" They also lag {listed(lags['other'].iloc[1:])}." if len(lags) > 1 else ""
    return (
        f"The ratings lag those of {clearest['other']}, which came first in {percent(1 - clearest['first_share'], 0)} "
        f"of the {moves} that both made; review an issuer as soon as its other rating moves.{others}"
    )


def actions(view: View) -> Iterator[Action]:
    """The clearest case of each kind. An industry calls for action only if its own bad years cannot explain it."""
    if len(industries := _biased_industries(view)):
        row = industries.iloc[0]
        urgency, text = Urgency.WATCH, f"{_describe_industry(row)}; review how it is rated."
        for spot in view.where("weak_spots", slice=f"industry = {row['industry']}", verdict=ACT).itertuples():
            urgency, text = Urgency.ACT, f"{text} {describe_stake(view, spot.latest_exposure, spot.latest_issuers)}"
        yield Action(urgency, text, exhibits.DEFAULTS)
    elif not has_weak_spots(view) and len(cut := _above_one(industry_rows(view, "industry_downgrades"))):
        text = f"{_describe_industry(cut.iloc[0], 'downgrade')}; check whether it is rated too well at first."
        yield Action(Urgency.WATCH, text, exhibits.DOWNGRADES)
    for gaps in _own_gaps(view):
        text = f"{_describe_gaps(gaps)}; allow for that wherever one stands in for another."
        yield Action(Urgency.WATCH, text, exhibits.AGENCIES)
    if view.pooled and len(lags := _lags(view)):
        yield Action(Urgency.WATCH, _describe_lags(lags), exhibits.LEAD)
    rises = _above_one(view["grade_trend"])
    for _, trend in rises[rises["event"] == "default"].iterrows():
        text = (
            f"{industry_name(trend['industry'])}: defaults in the same grade have risen by "
            f"{percent(trend['yearly_factor'] - 1, 0)} a year; check whether standards have slipped."
        )
        yield Action(Urgency.WATCH, text, exhibits.TREND)


CHAPTER = Chapter(
    "bias", "Lasting bias", _INTRODUCTION, exhibits.blocks, amendments={TRUTHFUL: amend}, lead=lead, actions=actions
)
