"""The tables of the feedback equilibrium. Cash flows are in the scenario's own unit."""

from ratinglens.tables.schema import BY_SEGMENT, STATUS, Column, Table, boolean, integer, number, text

_THRESHOLDS = Column("thresholds", "numbers", "The cash flow at which each grade gives way to the next, best first.")
_EQUILIBRIUM = (
    *BY_SEGMENT,
    text("kind", "`unique`, `soft`, `intermediate` or `tough`."),
    number("default_boundary", "The cash flow at which the firm defaults; 0 is never."),
    _THRESHOLDS,
    boolean("stable", "Whether best responses lead back to it."),
    number("bankruptcy_cost_share", "The present value of bankruptcy costs over assets."),
    number("equity", "Equation 4."),
    number("debt", "Equation 5."),
    number("bankruptcy_cost", "The present value of the assets lost in default."),
    number("assets", "Equation 2."),
    text("grade", "The firm's grade at its initial cash flow."),
    number("default_probability", "Its chance of default within the horizon."),
    boolean("immediate_default", "Whether the boundary is at or above the initial cash flow."),
    integer("welfare_rank", "1 is the best (Proposition 5)."),
    number("fee_annuity", "The present value of a fee of one a year, paid until default."),
    boolean("selected_by_fees", "Whether an agency that lives on such fees prefers it."),
    boolean("passes_stress_test", "Whether the firm survives the tough equilibrium."),
    *STATUS,
)

TABLES = (
    Table(
        "equilibria",
        "One row an equilibrium, softest first. A segment with a status has one row of nulls.",
        _EQUILIBRIUM,
    ),
    Table("corrected_equilibria", "The same, from default rates corrected for misreporting.", _EQUILIBRIUM),
    Table(
        "scenario_inputs",
        "Each input of a segment's scenario, and where it came from.",
        (
            *BY_SEGMENT,
            text("input", "Its name in the scenario file or the settings."),
            text("grade", "The grade, for inputs that have one a grade."),
            number("value", "Its value."),
            text("origin", "`estimated` or `assumed`."),
            text("note", "How."),
        ),
    ),
    Table(
        "cliff_distances",
        "How far each parameter is from a value at which the soft equilibrium jumps.",
        (
            *BY_SEGMENT,
            text("parameter", "`interest_rate`, `mean`, `volatility` or `step_up`."),
            number("value", "Its value in the scenario."),
            text("position", "`before_cliff`, `past_cliff`, or `no_cliff` within the range searched."),
            number("cliff_at", "Its value at the nearest cliff."),
            number("move", "`cliff_at` less `value`."),
            number("relative_move", "The move over `value`."),
            number("boundary_before", "The soft default boundary on the scenario's side of the cliff."),
            number("boundary_after", "On the other side."),
            number("searched_from", "The lowest value tried."),
            number("searched_to", "The highest."),
        ),
    ),
    Table(
        "cliff_map",
        "The regime over the two inputs that ratings cannot reveal.",
        (
            *BY_SEGMENT,
            number("leverage", "The best grade's coupon over mean cash flow."),
            number("step_up", "How far the worst grade's coupon exceeds the best's."),
            boolean("assumed", "True on the scenario's own point, which is in addition to the grid."),
            text("regime", "`one` equilibrium, `several`, or `immediate_default` even in the soft one."),
            integer("equilibria", "How many."),
            number("soft_boundary", "The soft default boundary."),
        ),
    ),
    Table(
        "best_responses",
        "Both best responses, for all years together. Equilibria are where `best_boundary` equals `boundary`.",
        (
            *BY_SEGMENT,
            number("boundary", "The default boundary that the agency expects."),
            _THRESHOLDS,
            number("best_boundary", "The firm's best boundary under those thresholds."),
        ),
    ),
)
