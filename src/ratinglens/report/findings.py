"""The three questions, answered in sentences that claim no more than the tests support."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ratinglens.analysis.headlines import rows_of
from ratinglens.errors import counted
from ratinglens.inference.status import LEVEL, OK
from ratinglens.report.words import cycle_name, general, name, number, percent, span, with_interval
from ratinglens.stability.regressions import MIN_DEFAULTS
from ratinglens.tables.schema import POOLED

Tables = Mapping[str, pd.DataFrame]
_FAILED = "This part of the run failed; the manifest says why."


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str
    detail: str
    caveat: str = ""


def _truthful(tables: Tables, agency: str, industry: str) -> Finding:
    question = "Are the ratings truthful?"
    caveat = "The method sees only errors that do not persist from year to year: a lasting bias is invisible to it."
    within = rows_of(tables["misreporting"], agency, None if industry == POOLED else industry, None)
    own = rows_of(within, agency, industry)
    estimated, tested = own[own["status"] == OK], within[within["adjusted_p_value"].notna()]
    if (found := tested[tested["evidence"].astype(bool)]).shape[0]:
        top = found.sort_values(["adjusted_p_value", "rate"]).iloc[0]
        where = f"in {top['industry']}, " * (top["industry"] != industry) + f"over {cycle_name(top['cycle'])}"
        way = "better" if top["inflation"] > top["deflation"] else "worse"
        detail = (
            f"Errors exceed an honest agency's in {len(found)} of {counted(len(tested), 'test')}, after "
            "allowing for their "
            f"number. The clearest case is {where}: issuers that belong in {top['grade']} are shown in another group, "
            f"mostly a {way} one, {with_interval(top, 'rate', percent, '')} of the time, against "
            f"{percent(top['honest_rate'])} for an honest agency."
        )
        return Finding(question, "There is evidence of misreporting.", detail, caveat)
    if estimated.empty:
        if own.empty:
            return Finding(question, "This cannot be estimated.", _FAILED)
        largest = own.sort_values("issuers").iloc[-1]
        return Finding(
            question, "This cannot be estimated.", f"For the largest group, {largest['grade']}: {largest['reason']}."
        )
    top = estimated.sort_values("rate").iloc[-1]
    detail = (
        f"The highest error rate is for {top['grade']}: {with_interval(top, 'rate', percent, '')}, where an "
        "honest agency "
        f"would show {percent(top['honest_rate'])}."
    )
    if skipped := len(own) - len(estimated):
        detail += f" {skipped} of the {len(own)} grade groups could not be estimated."
    if tested.empty:
        return Finding(question, "This was not tested, as the run made no draws.", detail, caveat)
    detail += f" No gap is beyond chance, after allowing for {counted(len(tested), 'test')}."
    return Finding(question, "No evidence of misreporting was found.", detail, caveat)


def _cycle_sentence(tables: Tables, agency: str, industry: str) -> str:
    tests = rows_of(tables["cycle_tests"], agency, industry).query("status == 'ok'")
    slopes = rows_of(tables["regressions"], agency, industry).query("term == 'gdp_gap' and model == 'on gdp_gap'")
    slopes = slopes[(slopes["period"] == POOLED) & (slopes["adjusted_p_value"] < LEVEL)]
    if (found := tests[tests["adjusted_p_value"] < LEVEL]).shape[0]:
        top = found.sort_values("adjusted_p_value").iloc[0]
        style = number if top["measure"] == "ratvol" else percent
        return (
            f"Migration moves with the business cycle: the {name(top['measure'])} averages "
            f"{style(top['bucket_mean'])} in "
            f"{top['bucket']} years and {style(top['against_mean'])} in {top['against']} years."
        )
    if len(slopes):
        top = slopes.sort_values("adjusted_p_value").iloc[0]
        way = "higher" if top["coefficient"] > 0 else "lower"
        return f"The measure of {name(top['response'])} is {way} when GDP is above its trend."
    if len(tests):
        return f"No link with the business cycle is shown, though {counted(tests['years'].max(), 'year')} can hide one."
    has_cycle = rows_of(tables["cycle"], agency)["gdp_growth"].notna().any()
    return (
        "There are too few full years to test a link with the business cycle."
        if has_cycle
        else "Without GDP for these years, the business cycle was not examined."
    )


def _stable(tables: Tables, agency: str, industry: str, min_pairs: int) -> Finding:
    question = "Are they stable and accurate?"
    pooled = rows_of(tables["pooled_measures"], agency, industry)
    if pooled.empty or pooled["pairs"].iloc[0] < min_pairs:
        detail = (
            _FAILED
            if pooled.empty
            else (
                f"Issuers are followed through {counted(pooled['pairs'].iloc[0], 'year')} between them; "
                f"{min_pairs} are needed."
            )
        )
        return Finding(question, "This cannot be estimated.", detail)
    row = pooled.iloc[0]
    answer = f"{percent(row['keeps_grade'], 0)} of issuers keep their grade over a year."
    low, high = row["keeps_grade_ci_low"], row["keeps_grade_ci_high"]
    detail = "" if pd.isna(low) else f"The 95% interval is {span(low, high, percent)}. "
    detail += f"The typical yearly move (root mean square) is {with_interval(row, 'ratvol', number)} steps. "
    if row["defaults"] >= MIN_DEFAULTS and pd.notna(row["accuracy_ratio"]):
        detail += (
            f"On {counted(row['defaults'], 'default')}, the accuracy ratio is "
            f"{with_interval(row, 'accuracy_ratio', number)}, "
            "where 0 is chance and 1 is a perfect ranking. "
        )
    else:
        detail += f"Accuracy cannot be judged on {counted(row['defaults'], 'default')}. "
    caveat = "The intervals allow for which issuers are in the book, not for which years the sample happens to hold."
    return Finding(question, answer, detail + _cycle_sentence(tables, agency, industry), caveat)


def _feedback(tables: Tables, agency: str, industry: str) -> Finding:
    question = "Can they trigger their own downgrade?"
    found, cliffs = (
        rows_of(tables["equilibria"], agency, industry),
        rows_of(tables["cliff_distances"], agency, industry),
    )
    if found.empty or found["status"].iloc[0] != OK:
        reason = _FAILED if found.empty else f"{found['reason'].iloc[0][:1].upper()}{found['reason'].iloc[0][1:]}."
        return Finding(question, "This cannot be estimated.", reason)
    soft, tough = found.iloc[0], found.iloc[-1]
    if len(found) > 1:
        answer = "Under the assumed debt terms, yes."
        detail = (
            f"There are {len(found)} rating policies that each prove accurate. Bankruptcy costs "
            f"{percent(soft['bankruptcy_cost_share'])} of "
            f"assets under the softest and {percent(tough['bankruptcy_cost_share'])} under the toughest. "
        )
    else:
        answer = "Under the assumed debt terms, there is one equilibrium."
        outcome = (
            "the firm defaults at once"
            if soft["immediate_default"]
            else f"bankruptcy costs {percent(soft['bankruptcy_cost_share'])} of assets"
        )
        detail = f"Only one rating policy is accurate, and under it {outcome}. "
        detail += "The firm never defaults, though issuers did: the terms assumed are too mild. " * bool(
            soft["default_boundary"] == 0
        )
    for position, opening in (
        ("before_cliff", "The nearest credit cliff, at which the softest policy gives way, is"),
        ("past_cliff", "The book is already past a credit cliff, which lies"),
    ):
        if (own := cliffs[cliffs["position"] == position]).shape[0]:
            near = own.sort_values("relative_move", key=abs).iloc[0]
            style = percent if near["parameter"] == "interest_rate" else general
            detail += (
                f"{opening} where the {name(near['parameter'])} is {style(near['cliff_at'])}, against "
                f"{style(near['value'])} now."
            )
            break
    else:
        detail += "No cliff lies within the range searched."
    caveat = "Ratings do not reveal leverage, the coupon step-up or the cash flow. This is a scenario, not an estimate."
    return Finding(question, answer, detail, caveat)


def findings(tables: Tables, agency: str, industry: str, min_pairs: int) -> list[Finding]:
    return [
        _truthful(tables, agency, industry),
        _stable(tables, agency, industry, min_pairs),
        _feedback(tables, agency, industry),
    ]
