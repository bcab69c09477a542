"""The report's section on the feedback equilibrium."""

from collections.abc import Iterator

from ratinglens.inference.status import OK
from ratinglens.report import feedback_charts as charts
from ratinglens.report.blocks import Block, Cell, View, chart, sentence, table
from ratinglens.report.words import MISSING, cycle_name, general, name, percent

_POSITIONS = {"before_cliff": "before a cliff", "past_cliff": "past a cliff", "no_cliff": "none in range"}


def _equilibria(view: View) -> Block:
    rows = [
        [
            label,
            r.kind,
            "stable" if r.stable else "unstable",
            r.grade,
            general(r.default_boundary),
            percent(r.bankruptcy_cost_share),
        ]
        for label, found in (("As reported", view["equilibria"]), ("Corrected for error", view["corrected_equilibria"]))
        for r in found[found["status"] == OK].itertuples()
    ]
    note = (
        "The firm defaults when its cash flow falls to the boundary; 0 is never. Bankruptcy cost is a present "
        "value, as a share of assets."
    )
    if reason := view["equilibria"]["reason"].iloc[0]:
        note += f" {sentence(reason)}"
    header = ["Default rates", "Equilibrium", "Stability", "Firm's grade", "Boundary", "Bankruptcy cost"]
    return table("The equilibria", note, header, rows, wide=True, prose=(1, 2, 3))


def _distances(view: View) -> Iterator[Block]:
    rows = [
        [
            name(r.parameter).capitalize(),
            _POSITIONS[r.position],
            style(r.value),
            style(r.cliff_at),
            f"{style(r.searched_from)} to {style(r.searched_to)}",
        ]
        for r in view["cliff_distances"].itertuples()
        for style in [percent if r.parameter == "interest_rate" else general]
    ]
    note = "A cliff is a value at which the softest equilibrium jumps. Each input is moved alone."
    yield table("Distance to the cliff", note, ["Input", "Position", "Now", "Cliff at", "Searched"], rows, prose=(1,))
    rows = []
    for cycle, own in view.by_cycle("equilibria").query("status == 'ok'").groupby("cycle", sort=False):
        cliffs = view.by_cycle("cliff_distances").query("parameter == 'mean' and position == 'before_cliff'")
        cliffs = cliffs[cliffs["cycle"] == cycle]
        move = percent(cliffs["relative_move"].iloc[0], 0) if len(cliffs) else MISSING
        rows.append(
            [cycle_name(str(cycle)).capitalize(), str(len(own)), percent(own["bankruptcy_cost_share"].iloc[-1]), move]
        )
    if len(rows) > 1:
        note = "Each bucket has its own default rates and, if the macro data give one, its own interest rate."
        yield table("Over the cycle", note, ["", "Equilibria", "Toughest cost", "Cash flow to cliff"], rows)


def _inputs(view: View) -> Iterator[Block]:
    inputs = view["scenario_inputs"]
    cutoffs = inputs[inputs["input"] == "default_cutoff"].iloc[0]
    rows = [
        [name(r.input).capitalize(), general(r.value), Cell(r.origin, strong=r.origin == "estimated"), r.note]
        for r in inputs[inputs["grade"].isna()].itertuples()
    ]
    rows.insert(
        0,
        [
            "Default cutoffs",
            "by grade",
            Cell(cutoffs["origin"], strong=cutoffs["origin"] == "estimated"),
            cutoffs["note"],
        ],
    )
    note = "Set any of them under [equilibrium] in the settings. Each scenario is saved in the run's scenarios folder."
    yield table(
        "What was estimated, and what assumed", note, ["Input", "Value", "Origin", "How"], rows, wide=True, prose=(2, 3)
    )


def blocks(view: View) -> Iterator[Block]:
    found = view["equilibria"]
    if found.empty or found["status"].iloc[0] != OK:
        yield Block(
            "The equilibria",
            "They cannot be computed. " + sentence(found["reason"].iloc[0] if len(found) else "the task failed"),
            wide=True,
        )
        return
    note = (
        "Tougher thresholds raise coupons and hasten default, which justifies tougher thresholds. The curves "
        "meet at the equilibria."
    )
    yield chart("Best responses", note, charts.best_responses, view["best_responses"], found)
    note = (
        "The outcome for each pair of the two inputs that ratings cannot reveal: leverage, and how far the worst "
        "grade's coupon exceeds the best's. The star is the assumed pair."
    )
    yield chart("The cliff map", note, charts.cliff_map, view["cliff_map"])
    yield _equilibria(view)
    yield from _distances(view)
    yield from _inputs(view)
