"""The tables of the misreporting method."""

from ratinglens.tables.schema import (
    BY_INDUSTRY,
    BY_SEGMENT,
    CELL,
    STATUS,
    Table,
    boolean,
    integer,
    interval,
    number,
    text,
)

_GROUP = text("grade", "The true grade group.")
_LAG = integer("lag_months", "Months between the three ratings: 12, 24 or 36.")
_ERROR_RATES = (
    number(
        "rate",
        "The chance of being reported in another group, if every move that is soon undone is an error: the "
        "off-diagonal mass of the total error matrix. The closed form can make it negative, and `reason` then says so.",
    ),
    number("inflation", "The part of `rate` towards better groups. An honest rater has one too."),
    number("deflation", "The part towards worse groups: short dips, which real setbacks and late downgrades make too."),
    *interval(),
)
_SIZES = (
    integer("issuers", "Issuers reported in the group in the middle of a triple."),
    number("issuer_years", "Triples in the group, without their overlap."),
)
_RATES = (
    _GROUP,
    *_ERROR_RATES,
    number(
        "p_value", "Test against no error at all. An honest agency fails it too, so it is no evidence of misreporting."
    ),
    number("honest_rate", "What the estimator gives for an agency that makes no error and whose ratings move as much."),
    number("honest_persistence", "The yearly persistence of credit quality behind `honest_rate`."),
    number("excess_p_value", "One-sided test of `rate` against `honest_rate`, not adjusted."),
    *_SIZES,
    number("true_share", "The group's share of true grades (equation 5)."),
    number("reported_share", "Its share of reported grades."),
)
_PROBABILITY = (number("probability", "Sums to one over `to_grade`."), *interval())
_CONDITIONAL = "It assumes that every move that is soon undone is an error, so on error-free ratings it is too calm."

TITLE = "Misreporting"
TABLES = (
    Table(
        "misreporting",
        "One row for each true grade group. `status` is that of the rates. The test for inflation does not need them: "
        "its four columns sum up the group's rows of `inflation_tests`, which have statuses of their own.",
        (
            *BY_SEGMENT,
            *_RATES,
            number("adjusted_p_value", "`excess_p_value`, Holm-adjusted over all the agency's groups and segments."),
            boolean(
                "excess_reversals",
                "Whether `adjusted_p_value` is below 5%. It is about stability: point-in-time ratings, real setbacks "
                "and unequal volatility all cause it.",
            ),
            number("inflation_p_value", "The smallest `p_value` of the group's tests for inflation, not adjusted."),
            number("inflation_adjusted_p_value", "The same, adjusted for all the agency's grades, lags and segments."),
            boolean(
                "evidence",
                "Whether `inflation_adjusted_p_value` is below 5%. Nothing else supports a claim of inflation.",
            ),
            number(
                "detectable",
                "The least share of a letter or band that gives `evidence` with 80% power, if it is upgraded into the "
                "next and cut back a year later. Null for the best grade, and where no share would.",
            ),
            *STATUS,
        ),
    ),
    Table(
        "inflation_tests",
        "One row for each lag and each letter (or grade of your own scale) but the best. It counts the round trips "
        "across the cut above that letter: moves that are undone one lag later.",
        (
            *BY_SEGMENT,
            text("grade", "The letter below the cut, whose issuers would be the inflated ones."),
            _LAG,
            integer("issuers", "Issuers reported in the letter in the middle of a triple."),
            number("upward_trips", "Round trips that go up first, without the overlap of triples."),
            number("downward_trips", "Those that go down first."),
            number("upward_share", "The upward trips' share of both."),
            number("honest_share", "The highest upward share that is put down to innocent causes."),
            number(
                "critical_share", "The upward share that chance allows beyond that, for the segment's first finding."
            ),
            number("p_value", "One-sided test of `upward_share` against `honest_share`, with the issuer as the unit."),
            number("adjusted_p_value", "Adjusted for all the agency's grades, lags and segments."),
            boolean("evidence", "Whether `adjusted_p_value` is below 5%."),
            number(
                "detectable",
                "The least share of the band that this test finds with 80% power, if it is upgraded across the cut "
                "and cut back within the lag. Null where no share would be found, and where the book has a surplus of "
                "upward trips of another form.",
            ),
            integer(
                "band_width",
                "The band is this many grades from `grade` down, and `detectable` lifts it by as many. It is 1, "
                "unless no lift of one grade would be found. It is then a quarter of the scale, and at most 5.",
            ),
            boolean(
                "short_dips",
                "Whether clearly more trips go down first than expected. That is no finding, since real "
                "setbacks and late downgrades cause it.",
            ),
            *STATUS,
        ),
    ),
    Table(
        "misreporting_by_letter",
        "The likelihood's error rates for each letter (or grade of your own scale) and lag. A longer lag counts longer "
        "spells as errors, and more real moves too.",
        (*BY_INDUSTRY, text("grade", "The true letter."), _LAG, *_ERROR_RATES, *_SIZES, *STATUS),
    ),
    Table(
        "error_matrices",
        "`total` runs from true to reported group, `misassessment` from true to perceived, and `misreporting` from "
        "perceived to reported.",
        (
            *BY_SEGMENT,
            text("matrix", "`total`, `misreporting` or `misassessment`."),
            *CELL,
            *_PROBABILITY,
            number("p_value", "For `total`: test of the cell, or on the diagonal of its row, against no error."),
            *STATUS,
        ),
    ),
    Table(
        "true_grades",
        "From reported group to true group (equation 6), if every move that is soon undone is an error.",
        (*BY_SEGMENT, *CELL, *_PROBABILITY, *STATUS),
    ),
    Table(
        "corrected_transitions",
        f"Transitions between true groups over one lag (equation 7), among issuers that do not default. {_CONDITIONAL}",
        (
            *BY_SEGMENT,
            *CELL,
            *_PROBABILITY,
            number("reported", "The same for reported groups, on the same triples."),
            *STATUS,
        ),
    ),
    Table(
        "corrected_volatility",
        "Rating volatility in steps between groups, on the triples.",
        (
            *BY_SEGMENT,
            text("measure", "`ratvol`, `ratvol_up` or `ratvol_down`."),
            number("reported", "From reported groups."),
            *interval("reported"),
            number("corrected", f"From true groups. {_CONDITIONAL}"),
            *interval("corrected"),
            *STATUS,
        ),
    ),
    Table(
        "assumption_checks",
        "Bootstrap checks behind the statuses. `distinct eigenvalues` binds the closed form only.",
        (
            *BY_SEGMENT,
            text("check", "The assumption."),
            text("grade", "The group, where the check is for one."),
            number("statistic", "The determinant, eigenvalue gap, diagonal margin, share or p-value."),
            *interval(),
            boolean("passed", "Whether it holds."),
            text("detail", "What was found, complex eigenvalues included."),
        ),
    ),
    Table(
        "fit_tests",
        "A small p-value rejects `model` in favour of `against`.",
        (
            *BY_SEGMENT,
            text(
                "model",
                "`error model`, `Markov chain`, `both parts`, `no mis-assessment` or `no misreporting`.",
            ),
            text("against", "`saturated table`, `error model` or `both parts`."),
            number("deviance", "The likelihood-ratio statistic, without the overlap."),
            number("p_value", "From `deviance` against `both parts`, and otherwise with the issuer as the unit."),
            *STATUS,
        ),
    ),
    Table(
        "misreporting_comparisons",
        "How often moves are reversed: the fastest third of years against the slowest, and each industry against the "
        "other industries. Honest ratings of unequal persistence differ too, which is no sign of error.",
        (
            *BY_INDUSTRY,
            text("comparison", "`boom - recession` or `industry - rest`."),
            _GROUP,
            text("measure", "`rate` or `inflation`."),
            number("difference", "The first less the second."),
            *interval(),
            number("p_value", "Two-sided."),
            number("adjusted_p_value", "Holm-adjusted over all the agency's comparisons."),
            *STATUS,
        ),
    ),
    Table(
        "misreporting_by_period",
        "Estimates for sub-periods, by the year of the middle rating.",
        (
            *BY_INDUSTRY,
            integer("first_year", "The period's first year."),
            integer("last_year", "Its last."),
            *_RATES,
            *STATUS,
        ),
    ),
    Table(
        "misreporting_along",
        "Kernel-weighted estimates along a yearly characteristic, for all industries together.",
        (
            *BY_INDUSTRY,
            text("characteristic", "The series."),
            number("point", "Its value at the kernel's centre."),
            number("bandwidth", "The kernel's standard deviation."),
            *_RATES,
            *STATUS,
        ),
    ),
)
