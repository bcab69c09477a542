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
_RATES = (
    _GROUP,
    number("rate", "The chance of being reported in another group: the off-diagonal mass of the total error matrix."),
    number("inflation", "The part of `rate` towards better groups."),
    number("deflation", "The part towards worse groups."),
    *interval(),
    number(
        "p_value", "Test against no error at all. An honest agency fails it too, so it is no evidence of misreporting."
    ),
    number("honest_rate", "What the estimator gives for an agency that makes no error and whose ratings move as much."),
    number("honest_persistence", "The yearly persistence of credit quality behind `honest_rate`."),
    number("excess_p_value", "One-sided test of `rate` against `honest_rate`, not adjusted."),
    integer("issuers", "Issuers reported in the group in the middle of a triple."),
    number("issuer_years", "Triples in the group, without their overlap."),
    number("true_share", "The group's share of true grades (equation 5)."),
    number("reported_share", "Its share of reported grades."),
)
_PROBABILITY = (number("probability", "Sums to one over `to_grade`."), *interval())

TABLES = (
    Table(
        "misreporting",
        "One row for each true grade group.",
        (
            *BY_SEGMENT,
            *_RATES,
            number("adjusted_p_value", "`excess_p_value`, Holm-adjusted over all the agency's groups and segments."),
            boolean(
                "evidence", "Whether `adjusted_p_value` is below 5%. Nothing else supports a claim of misreporting."
            ),
            *STATUS,
        ),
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
        "true_grades", "From reported group to true group (equation 6).", (*BY_SEGMENT, *CELL, *_PROBABILITY, *STATUS)
    ),
    Table(
        "corrected_transitions",
        "Transitions between true groups over one lag (equation 7), among issuers that do not default.",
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
            number("corrected", "From true groups."),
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
            text("model", "`error model` or `Markov chain`."),
            text("against", "`saturated table` or `error model`."),
            number("deviance", "The likelihood-ratio statistic, without the overlap. The p-value does not rest on it."),
            number("p_value", "With the issuer as the unit."),
            *STATUS,
        ),
    ),
    Table(
        "misreporting_comparisons",
        "Boom against recession, and each industry against all other issuers.",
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
