"""The report's section on the feedback equilibrium."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.inference.status import OK
from ratinglens.report.blocks import Block, Cell, View, chart, sentence, table
from ratinglens.report.segment_grid import in_report, pair, segment_grid
from ratinglens.report.words import MISSING, cycle_name, general, name, number, p_value, percent, span
from ratinglens.subjects.feedback import charts

EVIDENCE_CHART = "The cliff in the ratings"
MODEL_TABLE = "What the model makes of the book"
_MEASURES = {
    "downgrade_rate": "Downgrades a year",
    "multi_notch_share": "Of them, by two notches or more",
    "downgraded_again": "Cut again within 12 months",
    "default_share": "In default within 36 months",
}
_LEVERAGE_ORIGINS = {"calibrated": "fitted to the default rate", "given": "your setting", "assumed": "assumed"}


def blocks(view: View) -> Iterator[Block]:
    """The chart of the finding, the model's figures, and then the detail. One industry has the first chart alone."""
    evidence, feedback = view["cliff_evidence"], view["feedback"]
    if view.is_sample:
        return
    tested = evidence[evidence["status"] == OK]
    if len(tested):
        yield _evidence_chart(tested)
    if feedback.empty or feedback["status"].iloc[0] != OK:
        reason = "the task failed" if feedback.empty else feedback["reason"].iloc[0]
        yield Block(MODEL_TABLE, f"The model cannot be fitted. {sentence(reason)}", wide=True)
    else:
        if tested.empty:
            yield _cliff_map(view)
        yield _model_figures(feedback.iloc[0])
        yield from in_report(grid, view)
        yield from _grade_mix(view)
        if view.pooled:
            if len(tested):
                yield replace(_cliff_map(view), folded=True)
            yield _best_responses(view)
        yield _equilibria(view)
        yield _distances(view)
        yield from _over_the_cycle(view)
        yield _inputs(view)
    if len(tested):
        yield _evidence_table(evidence)


def grid(view: View) -> Block:
    """How many equilibria the model has in each of the agency's segments, and how far each is from a cliff."""
    keys = ["agency", "industry", "cycle"]
    counts = view.tables["equilibria"].groupby(keys, as_index=False).agg(equilibria=("kind", "count"))
    note = (
        "This is a model, whose debt terms are assumed unless you gave them. Each cell has the number of equilibria, "
        "and then the step-up at which the book would stand on a cliff, with its range under other assumptions. The "
        "step-up is how much more interest the worst grade pays than the best. Where a change in cash flow leads over "
        f"a cliff, the cell gives that too. A star marks a segment with under {MIN_DEFAULTS} defaults."
    )
    solved = view.tables["feedback"].merge(counts, on=keys)
    return segment_grid("Equilibria by industry and cycle", note, view, solved, _grid_cell)


def _grid_cell(rows: pd.DataFrame) -> Cell:
    row = rows.iloc[0]
    if row["status"] != OK:
        return Cell(MISSING)
    star = "*" if row["defaults"] < MIN_DEFAULTS else ""
    return pair(str(row["equilibria"]), _distance(row) + star, strong=row["equilibria"] > 1)


def _distance(row: pd.Series) -> str:
    """The critical step-up with its range, and any move in cash flow that leads over a cliff."""
    if pd.isna(row["default_boundary"]):
        return "no defaults"
    if pd.notna(row["terms_fit"]) and not row["terms_fit"]:
        return "terms do not fit"
    if row["slope"] >= 1:
        return "on a cliff"
    if row["softer_equilibrium"]:
        return "past a cliff"
    step_up = "none"
    if pd.notna(row["critical_step_up"]):
        low, high = row["critical_step_up_range_low"], row["critical_step_up_range_high"]
        limits = f"{_whole_percent(low)} or more" if pd.isna(high) else f"{100 * low:.0f}–{_whole_percent(high)}"
        step_up = f"{_whole_percent(row['critical_step_up'])} ({limits})"
    return step_up if pd.isna(row["move_to_tougher"]) else f"{step_up}, cash flow {_move(row['move_to_tougher'])}"


def _evidence_chart(tested: pd.DataFrame) -> Block:
    edge = tested.iloc[0]
    note = (
        f"How issuers leave {edge['grade']}, as a multiple of what {edge['better_control']} and "
        f"{edge['worse_control']} would suggest, with 95% intervals. Before a cliff, fewer are downgraded, and those "
        f"that are fall further. Firms that defend their rating would leave the same trace. "
        f"{percent(edge['share_on_edge'])} of today's book stands at {edge['grade']}."
    )
    if edge["reason"]:
        note += f" {sentence(edge['reason'])}"
    return chart(EVIDENCE_CHART, note, charts.cliff_evidence, tested)


def _evidence_table(evidence: pd.DataFrame) -> Block:
    rows = []
    for measure in evidence.itertuples():
        values = map(percent, (measure.better_value, measure.value, measure.worse_value))
        ratio = Cell(number(measure.ratio), strong=measure.status == OK and bool(measure.evidence))
        interval = span(measure.ci_low, measure.ci_high, number)
        rows.append([_MEASURES[measure.measure], *values, ratio, interval, p_value(measure.adjusted_p_value)])
    grades = evidence.iloc[0][["better_control", "grade", "worse_control"]]
    note = (
        "The ratio is to the controls' geometric mean, within years. Its interval allows for issuers, years and the "
        "shape of the trend down the scale. The p-values are adjusted over the measures. A dash is too few events."
    )
    header = ["", *grades, "Ratio", "95% interval", "Adjusted p"]
    return table("The threshold grade and its controls", note, header, rows, folded=True)


def _cliff_map(view: View) -> Block:
    note = (
        "What the model gives for each level of debt, and each step-up: how far the worst grade's coupon exceeds the "
        "best's. Where several outcomes are possible, a small shock can tip firms from one to another. The step-up "
        "is not measured from the ratings."
    )
    return chart("The cliff map", note, charts.cliff_map, view["cliff_map"], artifact="cliff-map")


def _best_responses(view: View) -> Block:
    note = (
        "Tougher thresholds raise coupons and hasten default, which justifies tougher thresholds. The curves "
        "meet at the equilibria."
    )
    block = chart("Best responses", note, charts.best_responses, view["best_responses"], view["equilibria"])
    return replace(block, folded=True)


def _two_decimals(share: float) -> str:
    return percent(share, 2)


def _whole_percent(share: float) -> str:
    return percent(share, 0)


def _times(multiplier: float) -> str:
    return f"{number(multiplier, 1)}×"


def _limits(row: pd.Series, prefix: str, style: Callable[[float], str]) -> str:
    """The columns `_low` and `_high` after a prefix. A null upper one has no bound."""
    low, high = row[f"{prefix}_low"], row[f"{prefix}_high"]
    return f"{style(low)} or more" if pd.notna(low) and pd.isna(high) else span(low, high, style)


def _multiplier(row: pd.Series) -> str:
    if pd.notna(row["multiplier"]):
        return _times(row["multiplier"])
    return "unstable" if row["slope"] >= 1 else MISSING


def _multiplier_range(row: pd.Series) -> str:
    """The multiplier's span under other assumptions, which goes wherever the multiplier is shown."""
    low, high = row["multiplier_range_low"], row["multiplier_range_high"]
    if pd.isna(low):
        return "unstable" if row["slope"] >= 1 else MISSING
    return f"{_times(low)} to {'unstable' if pd.isna(high) else _times(high)}"


def _move(relative_move: float) -> str:
    if pd.isna(relative_move):
        return "none"
    return f"{'+' if relative_move > 0 else ''}{percent(relative_move)}"


def _model_figures(row: pd.Series) -> Block:
    step_up_origin = "your setting" if row["step_up_given"] else "assumed"
    rows = [
        ["Default rate, observed", _two_decimals(row["default_rate"]), _limits(row, "default_rate_ci", _two_decimals)],
        ["Default rate in the model", _two_decimals(row["implied_default_rate"])],
        [
            f"Leverage, {_LEVERAGE_ORIGINS[row['terms']]}",
            general(row["leverage"]),
            _limits(row, "leverage_ci", general),
        ],
        [f"Coupon step-up, {step_up_origin}", _whole_percent(row["step_up"])],
    ]
    critical_limits = [_limits(row, f"critical_step_up_{kind}", _whole_percent) for kind in ("ci", "range")]
    rows += [
        ["Ratings enlarge a shock", _multiplier(row), _limits(row, "multiplier_ci", _times), _multiplier_range(row)],
        ["Unstable past a step-up of", _whole_percent(row["critical_step_up"]), *critical_limits],
    ]
    if pd.notna(row["default_boundary"]):
        rows.append(["Change in cash flow to a cliff of more defaults", _move(row["move_to_tougher"])])
        rows.append(["Change in cash flow to a cliff of fewer defaults", _move(row["move_to_softer"])])
    note = (
        "Only the first row is observed; the rest hold if the model does. The last column spans other speeds and "
        "volatilities of cash flow, and interest rates of 2% to 10% if none was given. A riskier book can have a "
        "smaller multiplier: its firms already pay the higher coupons, so tougher ratings change less for them."
    )
    if row["reason"]:
        note += f" {sentence(row['reason'])}"
    header = ["", "Value", "95% interval", "Other assumptions"]
    return table(MODEL_TABLE, note, header, [[*cells, "", ""][: len(header)] for cells in rows])


def _safe_grades_merged(mix: pd.DataFrame) -> pd.DataFrame:
    """With the best grades as one, down to the last before any default: nothing places the cutoffs between them."""
    safe = int((mix["defaults"] > 0).to_numpy().argmax())
    if safe < 2:
        return mix
    merged = {"grade": f"{mix['grade'].iloc[0]}–{mix['grade'].iloc[safe - 1]}"}
    merged |= mix[["share", "model_share"]].head(safe).sum().to_dict()
    return pd.concat([pd.DataFrame([merged]), mix.iloc[safe:]])


def misplaced_share(view: View) -> float:
    """The least share of the book that must change grade to give the model's mix. It is 0 without a model."""
    mix = view["grade_mix"].dropna(subset="model_share")
    if mix.empty:
        return 0
    mix = _safe_grades_merged(mix)
    return (mix["share"] - mix["model_share"]).abs().sum() / 2


def _grade_mix(view: View) -> Iterator[Block]:
    mix = view["grade_mix"].dropna(subset="model_share")
    if mix.empty:
        return
    mix = _safe_grades_merged(mix)
    speed = view.where("scenario_inputs", input="speed").iloc[0]
    note = (
        f"The model puts {_whole_percent(misplaced_share(view))} of the book in other grades; the more it does, "
        "the less its figures deserve trust. The best grades are shown as one if none of them had a default. "
        f"The pace at which cash flows return to normal ({general(speed['value'])} a year) is {speed['note']}."
    )
    title = "The mix of grades, real and modelled"
    if view.pooled:
        yield chart(title, note, charts.grade_mix, mix)
    else:
        rows = [[grade.grade, percent(grade.share), percent(grade.model_share)] for grade in mix.itertuples()]
        yield table(title, note, ["Grade", "The book", "The model"], rows, folded=True)


def _equilibria(view: View) -> Block:
    rows = []
    for label, equilibria in (
        ("As reported", view["equilibria"]),
        ("If every reversal is an error", view["corrected_equilibria"]),
    ):
        for equilibrium in equilibria[equilibria["status"] == OK].itertuples():
            stability = "stable" if equilibrium.stable else "unstable"
            kind = f"{equilibrium.kind} (observed)" if equilibrium.observed else equilibrium.kind
            boundary = general(equilibrium.default_boundary)
            cost = percent(equilibrium.bankruptcy_cost_share)
            rows.append([label, kind, stability, equilibrium.grade, boundary, cost])
    note = (
        "The firm defaults when its cash flow falls to the boundary; 0 is never. Bankruptcy cost is a present "
        "value, as a share of assets."
    )
    if reason := view["equilibria"]["reason"].iloc[0]:
        note += f" {sentence(reason)}"
    header = ["Default rates", "Equilibrium", "Stability", "Firm's grade", "Boundary", "Bankruptcy cost"]
    return table("The equilibria", note, header, rows, folded=True, prose=(1, 2, 3))


def _distances(view: View) -> Block:
    rows = []
    for cliff in view["cliff_distances"].itertuples():
        style = percent if cliff.parameter == "interest_rate" else general
        label = name(cliff.parameter).capitalize()
        searched = f"{style(cliff.searched_from)} to {style(cliff.searched_to)}"
        rows.append([label, style(cliff.value), style(cliff.tougher_at), style(cliff.softer_at), searched])
    note = (
        "A cliff is a value at which the observed equilibrium jumps, or the softest if none is observed. Each input is "
        "moved alone, with the debt held as it is. A dash is no cliff in the range searched."
    )
    header = ["Input", "Now", "Jumps tougher at", "Jumps softer at", "Searched"]
    return table("Distance to the cliff", note, header, rows, folded=True)


def _over_the_cycle(view: View) -> Iterator[Block]:
    solved = view.by_cycle("feedback").query("status == 'ok'")
    rows = [
        [
            cycle_name(row["cycle"]).capitalize(),
            _two_decimals(row["default_rate"]),
            general(row["leverage"]),
            _multiplier(row),
            _multiplier_range(row),
            _whole_percent(row["critical_step_up"]),
        ]
        for _, row in solved.iterrows()
    ]
    if len(rows) > 1:
        note = (
            "Each bucket is treated as if it lasted for ever, with its own default rates and, if the macro data give "
            "one, its own interest rate."
        )
        header = ["", "Default rate", "Leverage", "Multiplier", "Under other assumptions", "Critical step-up"]
        yield table("Over the cycle", note, header, rows, folded=True)


def _origin_cell(origin: str) -> Cell:
    return Cell(origin, strong=origin == "estimated")


def _inputs(view: View) -> Block:
    inputs = view["scenario_inputs"]
    cutoff = inputs[inputs["input"] == "default_cutoff"].iloc[0]
    rows = [["Default cutoffs", "by grade", _origin_cell(cutoff["origin"]), cutoff["note"]]]
    for parameter in inputs[inputs["grade"].isna()].itertuples():
        label = name(parameter.input).capitalize()
        rows.append([label, general(parameter.value), _origin_cell(parameter.origin), parameter.note])
    note = "Set any of them under [equilibrium] in the settings. Each scenario is saved in the run's scenarios folder."
    header = ["Input", "Value", "Origin", "How"]
    return table("What was estimated, and what assumed", note, header, rows, folded=True, prose=(2, 3))
