"""The report's exhibits on weak spots, overrides and outdated ratings."""

from collections.abc import Iterator

import pandas as pd

from ratinglens.inference.status import OK
from ratinglens.report.blocks import Block, Cell, View, chart, heat_map, table
from ratinglens.report.words import MISSING, amount, number, p_value, percent, span
from ratinglens.subjects.weak_spots import charts
from ratinglens.subjects.weak_spots.methods.obligors import AGE, INDUSTRY, OVERRIDE, REASON, UP
from ratinglens.subjects.weak_spots.methods.search import ACT, WATCH
from ratinglens.tables.schema import POOLED

FINDINGS = "Slices that default more than their grades imply"
CAUTIOUS = "Slices that default less than their grades imply"
DISTRESS = "Signs of distress"
OVERRIDE_TESTS = "Do overridden issuers default like their final grade?"
OVERRIDE_RATES = "Overrides by slice"
AGES = "Outdated ratings by slice"
LIGHTS = {ACT: "red", WATCH: "amber"}
_MOST_ROWS = 12
_WEAK_NOTE = (
    "Implied is what the whole book has at the same grades, or PDs, and years. The odds ratio is against the issuers "
    "outside the slice, and allows for the other findings. Watch means that sampling noise cannot explain the excess. "
    "Act means that a run of bad years in the slice cannot explain it either, and that its PDs do not cover it."
)
_CAUTIOUS_NOTE = "The other slices were judged with these set aside, so none is called weak for their sake."


def has_section(view: View) -> bool:
    """Whether the file says more of its obligors than their industry. If not, lasting bias judges that."""
    slices = view["slices"]
    is_sliced = not slices["column"].isin([POOLED, INDUSTRY]).all()
    return is_sliced and (slices["status"].iloc[0] == OK or slices["column"].isin([OVERRIDE, AGE]).any())


def slice_name(row: pd.Series, public: bool = False) -> str:
    """The name of a row of `slices`. The public one leaves out the value of a detected segment."""
    if row["column"] == POOLED:
        return "The whole book"
    return f"one {row['column']}" if public and row["private"] else f"{row['column']} = {row['value']}"


def blocks(view: View) -> Iterator[Block]:
    """The chart and the table of the findings, and then the overrides, the ages and every slice."""
    if not (view.pooled and has_section(view)):
        return
    slices, spots = view["slices"], view["weak_spots"]
    if len(spots) or slices["detectable"].notna().any():
        title = "The weak spots" if len(spots) else "No weak spot: the slices that come nearest"
        note = "Each is compared with the whole book at the same grades, or PDs, and years."
        yield chart(title, note, charts.defaults_by_slice, slices, spots)
    if len(spots):
        yield _spots(FINDINGS, _WEAK_NOTE, spots, "Grades too high")
    if len(cautious := view["cautious_spots"]):
        yield _spots(CAUTIOUS, _CAUTIOUS_NOTE, cautious.assign(grades=-cautious["grades"]), "Grades too low")
    if len(view["distress_signs"]):
        yield _distress_signs(view["distress_signs"])
    if len(view["override_tests"]):
        yield _override_tests(view["override_tests"])
        yield _override_rates(slices)
        note = "Each row is a grade that the model gave, and shows the final grades in percent."
        yield heat_map("From the model's grade to the final grade", note, "Model", view["override_matrix"], folded=True)
    if (slices["column"] == AGE).any():
        yield _ages(slices)
    yield _all_slices(slices)


def _verdict(verdict: object) -> Cell:
    return Cell(str(verdict).capitalize(), light=LIGHTS[str(verdict)]) if pd.notna(verdict) else Cell(MISSING)


def _spots(title: str, note: str, spots: pd.DataFrame, grades: str) -> Block:
    header = ["Slice", "Verdict", "Defaults", "Implied", "Odds ratio", "95% interval", grades, "Exposure now"]
    rows = [
        [
            row.slice,
            _verdict(row.verdict),
            number(row.defaults, 0),
            number(row.implied, 0),
            number(row.odds_ratio),
            span(row.ci_low, row.ci_high, number),
            number(row.grades, 1),
            amount(row.latest_exposure),
        ]
        for row in spots.itertuples()
    ]
    return table(title, note, header, rows, wide=True)


def _distress_signs(signs: pd.DataFrame) -> Block:
    rows = [
        [
            row.slice,
            *(number(count, 0) for count in (row.issuer_years, row.defaults, row.implied)),
            amount(row.latest_exposure),
        ]
        for row in signs.itertuples()
    ]
    note = "These mark issuers that are already in trouble. They are no cause, so the search leaves them out."
    return table(DISTRESS, note, ["Slice", "Issuer-years", "Defaults", "Implied", "Exposure now"], rows, wide=True)


def _override_tests(tests: pd.DataFrame) -> Block:
    header = ["Issuers", "Verdict", "Issuer-years", "Defaults", "Implied", "At the final grade", "At the model's"]
    rows = [
        [
            f"{'Lifted' if row.direction == UP else 'Lowered'}{'' if row.slice == POOLED else f' in {row.slice}'}",
            _verdict(row.verdict),
            number(row.issuer_years, 0),
            number(row.defaults, 0),
            number(row.implied, 0),
            number(row.expected, 0),
            number(row.expected_by_model_grade, 0),
            p_value(row.adjusted_p_value),
        ]
        for row in tests.itertuples()
    ]
    note = (
        "After an honest override, issuers default like their final grade. Implied is what the whole book has at that "
        "grade. The next two columns are what issuers with no override have at either grade."
    )
    whole = tests.iloc[0]
    if pd.notna(whole["auc_gain"]):
        gain = span(whole["auc_gain_ci_low"], whole["auc_gain_ci_high"], lambda value: number(value, 3))
        note += (
            f" In the whole book, the final grades rank defaults with an AUC of {number(whole['final_auc'], 3)} and "
            f"the model's with {number(whole['model_auc'], 3)}. The 95% interval of the gain is {gain}."
        )
    return table(OVERRIDE_TESTS, note, [*header, "p-value"], rows, wide=True)


def _highest(slices: pd.DataFrame, column: str, flag: str, left_out: list[str]) -> pd.DataFrame:
    """The whole book, the slices that stand out, and the highest of the others."""
    others = slices.iloc[1:]
    others = others[~others["column"].isin(left_out)].sort_values([flag, column], ascending=False)
    return pd.concat([slices.iloc[:1], others.head(max(_MOST_ROWS // 2, others[flag].sum()))])


def _override_rates(slices: pd.DataFrame) -> Block:
    shown = _highest(slices, "upward_override_rate", "lifts_often", [OVERRIDE, AGE, REASON])
    reasons = slices[slices["column"] == REASON].nlargest(_MOST_ROWS, "issuer_years")
    header = ["Slice", "Issuer-years", "Lifted", "By grades", "Lowered", "By grades", "Lifted now"]
    rows = [
        [
            slice_name(row),
            number(row["issuer_years"], 0),
            Cell(percent(row["upward_override_rate"]), strong=row["lifts_often"]),
            number(row["grades_lifted"], 1),
            percent(row["downward_override_rate"]),
            number(row["grades_lowered"], 1),
            percent(row["latest_upward_override_rate"]),
        ]
        for _, row in pd.concat([shown, reasons]).iterrows()
    ]
    note = "The slices that lift most often, and the commonest reasons. Bold is far above the rest."
    return table(OVERRIDE_RATES, note, header, rows, wide=True)


def _ages(slices: pd.DataFrame) -> Block:
    header = ["Slice", "Outdated now", "By exposure", "At all year ends", "By exposure"]
    rows = [
        [
            slice_name(row),
            Cell(percent(row["latest_outdated_share"]), strong=row["often_outdated"]),
            percent(row["latest_outdated_exposure_share"]),
            percent(row["outdated_share"]),
            percent(row["outdated_exposure_share"]),
        ]
        for _, row in _highest(slices, "latest_outdated_share", "often_outdated", [OVERRIDE, AGE, REASON]).iterrows()
    ]
    return table(
        AGES, "The slices with the most outdated ratings. Bold is far above the rest.", header, rows, wide=True
    )


def _all_slices(slices: pd.DataFrame) -> Block:
    header = ["Slice", "Issuer-years", "Defaults", "Implied by grades", "Expected by PDs", "Detectable", "Exposure now"]
    rows = [
        [
            slice_name(row),
            number(row["issuer_years"], 0),
            number(row["defaults"], 0),
            number(row["expected"], 1),
            number(row["expected_by_pd"], 1),
            number(row["detectable"], 1),
            amount(row["latest_exposure"]),
        ]
        for _, row in slices.iterrows()
    ]
    note = "Detectable is about the least odds ratio that the search would find four times in five."
    return table("Every slice", note, header, rows, wide=True, folded=True)
