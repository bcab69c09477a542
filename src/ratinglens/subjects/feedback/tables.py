"""The tables of the feedback equilibrium. Cash flows are in the scenario's own unit."""

from ratinglens.tables.schema import (
    BY_INDUSTRY,
    BY_SEGMENT,
    STATUS,
    Column,
    Table,
    boolean,
    integer,
    interval,
    number,
    text,
)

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
    boolean("observed", "Whether the book stands in it: it has the segment's default rate, or the nearest to it."),
    *STATUS,
)


def _range(of: str) -> tuple[Column, Column]:
    return (
        number(
            f"{of}_range_low",
            f"The lowest `{of}` over plausible cash flows and, unless the settings or the macro data give the interest "
            "rate, over rates of 2% and 10%.",
        ),
        number(f"{of}_range_high", "The highest. Null if it has no bound."),
    )


TITLE = "Feedback"
TABLES = (
    Table(
        "feedback",
        "The feedback in the equilibrium in which each segment stands. The model's figures hold only if its assumed "
        "inputs do. An upper limit is null where it has no bound.",
        (
            *BY_SEGMENT,
            integer("issuer_years", "Those that start outside default."),
            integer("defaults", "Those of them that default."),
            number("default_rate", "The ratio of the two."),
            *interval("default_rate"),
            text("terms", "How leverage was had: `calibrated`, `given` in the settings, or `assumed` under GBM."),
            number("implied_default_rate", "The yearly rate at which the model's survivors default. Null under GBM."),
            boolean("terms_fit", "False if that is outside the interval, and under half or over twice the rate."),
            number("default_boundary", "The observed equilibrium's. Null if no equilibrium has defaults."),
            number("speed", "The speed of mean reversion, a year."),
            text("speed_origin", "`estimated` or `assumed`; `scenario_inputs` says why."),
            number("mean", "The long-run cash flow."),
            number("volatility", "Of the cash flow, a year."),
            number("leverage", "The best grade's coupon over mean cash flow."),
            *interval("leverage"),
            number("step_up", "How far the worst grade's coupon exceeds the best's."),
            boolean("step_up_given", "Whether the settings state the debt's terms. If not, the step-up is assumed."),
            number("slope", "Of the two composed best responses. The equilibrium is stable if it is below one."),
            number("multiplier", "1/(1 − `slope`): how many times the ratings' response enlarges a small shock."),
            *interval("multiplier"),
            *_range("multiplier"),
            number("critical_step_up", "The step-up past which the book could not be stable. Null if there is none."),
            *interval("critical_step_up"),
            *_range("critical_step_up"),
            boolean("softer_equilibrium", "Whether a stable equilibrium has fewer defaults, yet some."),
            boolean("tougher_equilibrium", "Whether a stable equilibrium has more."),
            number("move_to_tougher", "The relative move in mean cash flow at which the boundary jumps up, if any."),
            number("move_to_softer", "That at which it jumps down."),
            *STATUS,
        ),
    ),
    Table(
        "grade_mix",
        "The book's mix of grades beside the model's, once survivors have settled in the observed equilibrium.",
        (
            *BY_SEGMENT,
            text("grade", "A performing grade, best first."),
            number("share", "Its share of the issuer-years."),
            integer("defaults", "The defaults from it."),
            number("model_share", "Its share in the model."),
        ),
    ),
    Table(
        "cliff_evidence",
        "How issuers leave the last grade above a rating trigger, against a control grade on each side. No model of "
        "the firm is used.",
        (
            *BY_INDUSTRY,
            text(
                "measure",
                "`downgrade_rate` (a year), or the share of downgrades that are of two notches or more "
                "(`multi_notch_share`), that another follows within 12 months (`downgraded_again`), or that end in "
                "default within 36 (`default_share`). A default counts as a downgrade.",
            ),
            text("grade", "The threshold grade."),
            text("better_control", "The control grade above it."),
            text("worse_control", "The one below."),
            number("base", "The threshold grade's issuer-years, or its downgrades that can be followed."),
            integer("events", "What the measure counts among them."),
            number("value", "`events` over `base`."),
            number("better_value", "The same for the better control."),
            number("worse_value", "The same for the worse."),
            number("ratio", "The threshold grade over the geometric mean of its controls, within years."),
            *interval(),
            number("p_value", "Against a ratio of one."),
            number("adjusted_p_value", "By Holm's method over the four measures."),
            boolean("evidence", "Whether that is below 5%, with fewer downgrades or with more of another measure."),
            integer("issuers_on_edge", "The issuers in the threshold grade when the data end."),
            number("share_on_edge", "Their share of those with a performing grade."),
            *STATUS,
        ),
    ),
    Table(
        "equilibria",
        "One row an equilibrium, softest first. A segment with a status has one row of nulls.",
        _EQUILIBRIUM,
    ),
    Table(
        "corrected_equilibria",
        "The same, from default rates corrected on the assumption that every reversal is an error.",
        _EQUILIBRIUM,
    ),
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
        "How far each parameter is from making the observed equilibrium jump, or the soft one if none is observed.",
        (
            *BY_SEGMENT,
            text("parameter", "`interest_rate`, `mean`, `volatility` or `step_up`."),
            number("value", "Its value in the scenario."),
            text("position", "`before_cliff`, `past_cliff`, or `no_cliff` within the range searched."),
            number("cliff_at", "Its value at the nearest jump up, or else at the nearest jump down."),
            number("move", "`cliff_at` less `value`."),
            number("relative_move", "The move over `value`."),
            number("boundary_before", "The default boundary on the scenario's side of the cliff."),
            number("boundary_after", "On the other side."),
            number("searched_from", "The lowest value tried."),
            number("searched_to", "The highest."),
            number("tougher_at", "Its value at the nearest jump up, if any."),
            number("softer_at", "Its value at the nearest jump down, if any."),
        ),
    ),
    Table(
        "cliff_map",
        "The regime over leverage and the coupon step-up.",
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
