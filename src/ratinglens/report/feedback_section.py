"""The report's section on the feedback equilibrium."""

from collections.abc import Iterator

from ratinglens.inference.status import OK
from ratinglens.report import feedback_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, sentence, table
from ratinglens.report.words import MISSING, cycle_name, general, name, percent

_POSITIONS = {"before_cliff": "before a cliff", "past_cliff": "past a cliff", "no_cliff": "none in range"}


def blocks(view: View) -> Iterator[Block]:
    """The section's exhibits in the order shown, or the reason why there are none."""
    equilibria = view["equilibria"]
    if equilibria.empty or equilibria["status"].iloc[0] != OK:
        reason = "the task failed" if equilibria.empty else equilibria["reason"].iloc[0]
        yield Block("The equilibria", f"They cannot be computed. {sentence(reason)}", wide=True)
        return
    note = (
        "Tougher thresholds raise coupons and hasten default, which justifies tougher thresholds. The curves "
        "meet at the equilibria."
    )
    yield chart("Best responses", note, charts.best_responses, view["best_responses"], equilibria)
    note = (
        "The outcome for each pair of the two inputs that ratings cannot reveal: leverage, and how far the worst "
        "grade's coupon exceeds the best's. The star is the assumed pair."
    )
    yield chart("The cliff map", note, charts.cliff_map, view["cliff_map"])
    yield _equilibria(view)
    yield _distances(view)
    yield from _over_the_cycle(view)
    yield _inputs(view)


def _equilibria(view: View) -> Block:
    rows = []
    for label, equilibria in (
        ("As reported", view["equilibria"]),
        ("Corrected for error", view["corrected_equilibria"]),
    ):
        for equilibrium in equilibria[equilibria["status"] == OK].itertuples():
            stability = "stable" if equilibrium.stable else "unstable"
            boundary = general(equilibrium.default_boundary)
            cost = percent(equilibrium.bankruptcy_cost_share)
            rows.append([label, equilibrium.kind, stability, equilibrium.grade, boundary, cost])
    note = (
        "The firm defaults when its cash flow falls to the boundary; 0 is never. Bankruptcy cost is a present "
        "value, as a share of assets."
    )
    if reason := view["equilibria"]["reason"].iloc[0]:
        note += f" {sentence(reason)}"
    header = ["Default rates", "Equilibrium", "Stability", "Firm's grade", "Boundary", "Bankruptcy cost"]
    return table("The equilibria", note, header, rows, wide=True, prose=(1, 2, 3))


def _distances(view: View) -> Block:
    rows = []
    for cliff in view["cliff_distances"].itertuples():
        style = percent if cliff.parameter == "interest_rate" else general
        label = name(cliff.parameter).capitalize()
        searched = f"{style(cliff.searched_from)} to {style(cliff.searched_to)}"
        rows.append([label, _POSITIONS[cliff.position], style(cliff.value), style(cliff.cliff_at), searched])
    note = "A cliff is a value at which the softest equilibrium jumps. Each input is moved alone."
    return table("Distance to the cliff", note, ["Input", "Position", "Now", "Cliff at", "Searched"], rows, prose=(1,))


def _over_the_cycle(view: View) -> Iterator[Block]:
    solved = view.by_cycle("equilibria").query("status == 'ok'")
    cliffs_ahead = view.by_cycle("cliff_distances").query("parameter == 'mean' and position == 'before_cliff'")
    rows = []
    for cycle, equilibria in solved.groupby("cycle", sort=False):
        cliffs = cliffs_ahead[cliffs_ahead["cycle"] == cycle]
        move_to_cliff = percent(cliffs["relative_move"].iloc[0], 0) if len(cliffs) else MISSING
        toughest_cost = percent(equilibria["bankruptcy_cost_share"].iloc[-1])
        rows.append([cycle_name(str(cycle)).capitalize(), str(len(equilibria)), toughest_cost, move_to_cliff])
    if len(rows) > 1:
        note = "Each bucket has its own default rates and, if the macro data give one, its own interest rate."
        yield table("Over the cycle", note, ["", "Equilibria", "Toughest cost", "Cash flow to cliff"], rows)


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
    return table("What was estimated, and what assumed", note, header, rows, wide=True, prose=(2, 3))
