"""The tables of migration, stability and accuracy."""

from ratinglens.tables.schema import (
    BY_INDUSTRY,
    BY_SEGMENT,
    CELL,
    STATUS,
    YEAR,
    Column,
    Table,
    integer,
    interval,
    number,
    text,
)


def _measured(**meanings: str) -> tuple[Column, ...]:
    return tuple(column for name, meaning in meanings.items() for column in (number(name, meaning), *interval(name)))


_GRADE = text("grade", "The grade.")
_COHORT = (
    integer("cohort", "Issuers that start the year outside default."),
    integer("defaults", "Those of them that default in it."),
)
_ESTIMATOR = text("estimator", "`cohort`, `duration` or `aalen-johansen`.")
_HORIZON = integer("horizon", "Years.")
_PROBABILITY = number("probability", "Sums to one over `to_grade`.")

TITLE = "Stability and accuracy"
TABLES = (
    Table(
        "transitions",
        "The one-year cohort matrix. A grade in which nobody started has no rows.",
        (
            *BY_SEGMENT,
            *CELL,
            integer("count", "Issuer-years."),
            _PROBABILITY,
            number("yearly_mean", "The equal-weight mean of the yearly matrices."),
            number("yearly_sd", "Their standard deviation."),
            *interval(),
        ),
    ),
    Table(
        "stability",
        "One row a year, from the end of the year before to its own end.",
        (
            *BY_INDUSTRY,
            YEAR,
            integer("pairs", "Issuers with a grade at both ends, default grades included."),
            integer("withdrawn", "Issuers with a grade at the start only, those that start in default included."),
            *_COHORT,
            *_measured(
                ratvol="Root mean square of the steps moved, over the pairs (equation 4.3).",
                ratvol_up="The part from upgrades (4.4).",
                ratvol_down="The part from downgrades (4.5).",
                large_change_rate="Large moves, among issuers that end the year outside default (4.6).",
                reversal_rate="Moves opposite to last year's, on the same base (4.7).",
                return_rate="Moves that exactly undo last year's, on the same base.",
                default_rate="`defaults` over `cohort`.",
                new_default_share=(
                    "The thesis's default rate: new defaults, entrants' too, over all the year's ratings."
                ),
                accuracy_ratio="2·AUC − 1 of starting grades against the year's defaults (4.8).",
            ),
        ),
    ),
    Table(
        "pooled_measures",
        "The measures with all of a segment's years added up.",
        (
            *BY_SEGMENT,
            integer("years", "Years."),
            integer("pairs", "Issuer-years with a grade at both ends."),
            integer("defaults", "Defaults."),
            *_measured(
                ratvol="Rating volatility.",
                keeps_grade="Of the pairs that start outside default, the share that ends in the same grade.",
                default_rate="The one-year default rate.",
                accuracy_ratio="The accuracy ratio.",
            ),
            integer("cohort", "Issuer-years that start outside default."),
            number("auc", "The area under the ROC curve, however few the defaults."),
            text("reason", "Why moves cannot be measured, or what to know about them."),
        ),
    ),
    Table(
        "turnover",
        "The size of the book at each year's end.",
        (
            *BY_INDUSTRY,
            YEAR,
            integer("issuers", "Issuers with a grade in force."),
            integer("entries", "Those that had none a year earlier."),
            integer("exits", "Issuers that had one a year earlier and have none now."),
            integer("new_defaults", "Issuers that entered default in the year."),
        ),
    ),
    Table(
        "grade_distribution",
        "The grades in force at each year's end.",
        (
            *BY_INDUSTRY,
            YEAR,
            _GRADE,
            integer("issuers", "Issuers in it."),
            number("share", "Their share."),
            integer("new_defaults", "For a default grade: the issuers that entered it in the year."),
        ),
    ),
    Table(
        "cap_curves",
        "Cumulative accuracy profiles, worst grade first. A null year is all years pooled.",
        (
            *BY_INDUSTRY,
            YEAR,
            _GRADE,
            *_COHORT,
            number("issuer_share", "The share of the cohort in this grade or a worse one."),
            number("default_share", "The share of the defaults."),
        ),
    ),
    Table(
        "horizon_matrices",
        "Matrices for each estimator and horizon, with default absorbing.",
        (*BY_INDUSTRY, _ESTIMATOR, _HORIZON, *CELL, _PROBABILITY, *interval()),
    ),
    Table(
        "generator",
        "The duration estimator's intensities. Rows sum to zero.",
        (
            *BY_INDUSTRY,
            *CELL,
            number("intensity", "Moves a year."),
            number("years_at_risk", "Time spent in the row's grade."),
            *interval(),
        ),
    ),
    Table(
        "default_curves",
        "Cumulative default probabilities.",
        (
            *BY_INDUSTRY,
            text("estimator", "`observed` (a life table), `cohort`, `duration` or `aalen-johansen`."),
            _GRADE,
            _HORIZON,
            number("probability", "The chance of a default within the horizon."),
            *interval(),
        ),
    ),
    Table(
        "momentum",
        "Whether last year's movers move the same way again more often than others of their grade and year.",
        (
            *BY_INDUSTRY,
            text("direction", "`down` or `up`."),
            integer("movers", "Issuer-years that follow a move that way."),
            integer("observed", "Those that moved that way again."),
            number("expected", "How many would without momentum."),
            number("odds_ratio", "Mantel-Haenszel; above one is momentum."),
            number("z", "The test statistic."),
            number("p_value", "Two-sided."),
            *STATUS,
        ),
    ),
    Table(
        "ecb_statistics",
        "The ECB's bandwidth and concentration statistics, over the performing grades.",
        (
            *BY_INDUSTRY,
            YEAR,
            *_measured(
                bandwidth_upper="Matrix-weighted bandwidth of downgrades.",
                bandwidth_lower="The same of upgrades.",
                herfindahl="Concentration at the year's start: 0 if even, 1 if all in one grade.",
            ),
            number("variation", "The coefficient of variation behind `herfindahl`."),
            number("concentration_p_value", "Small if concentration has risen since the first full year."),
            number("herfindahl_by_exposure", "The same index of the grades' shares of the exposure."),
        ),
    ),
    Table(
        "ecb_cell_tests",
        "The ECB's z-test of each cell against its neighbour towards the diagonal, where it is defined.",
        (
            *BY_INDUSTRY,
            YEAR,
            *CELL,
            number("z", "Negative if the outer cell is the fuller."),
            number("p_value", "Φ(z), not adjusted."),
        ),
    ),
    Table(
        "jeffreys_tests",
        "The Jeffreys test of each grade's PD, and of the whole book as grade `all`.",
        (
            *BY_INDUSTRY,
            YEAR,
            _GRADE,
            number("pd", "The mean of the PDs that were in force at the cohort's start."),
            *_COHORT,
            number("p_value", "Small if the PD is too low."),
            *STATUS,
        ),
    ),
)
