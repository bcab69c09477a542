"""The tables of lasting bias: industries and agencies compared, and the review list."""

from ratinglens.tables.schema import (
    AGENCY,
    BY_INDUSTRY,
    BY_SEGMENT,
    STATUS,
    YEAR,
    Column,
    Table,
    boolean,
    integer,
    interval,
    number,
    text,
)

_OTHER = text("other", "The agency that it is compared with.")
_EVENT = text("event", "`default` or `downgrade`.")
_ISSUERS = integer("issuers", "Issuers that both rate at the same time, outside default.")
_COMPARISONS = integer("comparisons", "Pairs of ratings: one for each such issuer and month end, or snapshot date.")
_MEAN_GAP = number("mean_gap", "Steps by which `agency` rates better than `other`, on average over the comparisons.")


def _tested(against: str, family: str) -> tuple[Column, Column]:
    return (
        number("p_value", f"Of the two-sided test against {against}."),
        number("adjusted_p_value", f"The same after Holm's adjustment over {family}."),
    )


def _against_the_rest(event: str) -> tuple[Column, ...]:
    return (
        *BY_INDUSTRY,
        integer("issuers", "Issuers in the industry."),
        integer("issuer_years", f"Their years at risk of a {event}."),
        integer("years", f"Years with a {event} in a grade that the industry shares with the rest."),
        integer("observed", f"The industry's {event}s."),
        number("expected", f"Its {event}s at all industries' rate in each grade and year."),
        number("odds_ratio", f"Its odds of a {event} over those of the rest, in the same grade and year."),
        *interval(),
        *_tested("a ratio of one", "the agency's industries"),
    )


TITLE = "Lasting bias"
TABLES = (
    Table(
        "industry_comparison",
        "Each industry's defaults against those of the agency's other industries. A book with none has the one "
        "row `all`, which says so.",
        (
            *_against_the_rest("default"),
            number(
                "steps", "The ratio in steps of the scale: positive if the industry is rated too well for the rest."
            ),
            *interval("steps"),
            *STATUS,
        ),
    ),
    Table(
        "industry_downgrades", "The same for downgrades, defaults included.", (*_against_the_rest("downgrade"), *STATUS)
    ),
    Table(
        "grade_meaning",
        "Each year's defaults and downgrades, against what its grades brought over all the years.",
        (
            *BY_INDUSTRY,
            _EVENT,
            YEAR,
            integer("observed", "Events in the year."),
            number("expected", "Events at each grade's rate over all the years."),
        ),
    ),
    Table(
        "grade_trend",
        "Whether the same grade has come to mean more risk, or less.",
        (
            *BY_INDUSTRY,
            _EVENT,
            integer("years", "Years with enough expected events to enter the fit."),
            number("yearly_factor", "The factor by which the rate in the same grade changes each year."),
            *interval(),
            *_tested("a factor of one", "the agency's rows for this event"),
            *STATUS,
        ),
    ),
    Table(
        "agency_comparison",
        "Each ordered pair of agencies, on the issuers that they share. A lone agency has one row, which says so.",
        (
            AGENCY,
            _OTHER,
            text(
                "basis", "The scale of the steps: `notch`, `letter` or `own`; `ranks` where they have none in common."
            ),
            integer("matched", "Issuers found at both agencies."),
            integer("matched_by_id", "Those of them found by an id. The others were found by name."),
            number("match_rate", "`matched` as a share of the issuers of `agency`."),
            _ISSUERS,
            _COMPARISONS,
            _MEAN_GAP,
            *interval(),
            *_tested("no gap", "the pairs of agencies"),
            number("lapsed_share", "The share of pairs of ratings left out, since one may have ended unseen."),
            number("fresh_share", "The share of comparisons in which both ratings are fresh."),
            number("fresh_gap", "The mean gap in those."),
            *interval("fresh_gap"),
            number("same_share", "The share of comparisons with the same grade."),
            number("one_step_share", "The share that differ by one step."),
            number("more_steps_share", "The share that differ by more."),
            number("better_share", "The share in which `agency` rates better."),
            number("worse_share", "The share in which it rates worse."),
            number("split_above_share", "The share in which only `agency` gives investment grade."),
            number("split_below_share", "The share in which only `other` does."),
            number("rank_correlation", "Spearman's correlation of the grades. It is given on the basis `ranks` too."),
            *STATUS,
        ),
    ),
    Table(
        "agency_gaps",
        "The mean gap in each industry, each cycle bucket and each year of `agency`, one of them at a time.",
        (*BY_SEGMENT, _OTHER, YEAR, _ISSUERS, _COMPARISONS, _MEAN_GAP, *interval(), *STATUS),
    ),
    Table(
        "agency_grades",
        "One agency's grade against the other's, one row a cell.",
        (
            AGENCY,
            _OTHER,
            text("grade", "The grade of `agency`, on the common scale if there is one."),
            text("other_grade", "The grade of `other`."),
            integer("count", "Comparisons."),
            number("share", "Their share of those with this `grade`."),
        ),
    ),
    Table(
        "agency_lead",
        "Who moves first.",
        (
            AGENCY,
            _OTHER,
            text("direction", "`downgrade`, `upgrade` or `all`."),
            integer("moves", "Moves by `agency` on the shared issuers, outside default."),
            integer("same_date", "Those that `other` made too, in the same month or snapshot."),
            integer("led", "Times that `other` moved the same way soon after `agency`."),
            integer("followed", "Times that `agency` moved the same way soon after `other`."),
            number("first_share", "`led` over the sum of both. Above one half, `agency` moves first."),
            *interval(),
            *_tested("one half", "the pairs of agencies, for this direction"),
            *STATUS,
        ),
    ),
    Table(
        "agency_accuracy",
        "How well each agency's grades rank the same defaults, a year ahead.",
        (
            AGENCY,
            _OTHER,
            integer("issuer_years", "Shared issuers at each year's end, added up."),
            integer("defaults", "Those that either agency put in default within twelve months."),
            number("accuracy_ratio", "Of `agency`."),
            number("other_accuracy_ratio", "Of `other`."),
            number("difference", "The first less the second."),
            *interval(),
            *_tested("no difference", "the pairs of agencies"),
            *STATUS,
        ),
    ),
    Table(
        "review_list",
        "Issuers to look at, one row a reason, by rank. It names them, and so is empty unless `review_list` is "
        "set under `[bias]`.",
        (
            *BY_INDUSTRY,
            text("issuer", "The issuer, as in the ratings."),
            text("name", "Its name, where the ratings give one."),
            text(
                "reason",
                "In order of rank: `far from another agency`, `defaulted from a high grade`, `long unreviewed`, "
                "`upgraded and soon cut` or `moved by many steps`.",
            ),
            Column("date", "date", "The day of the comparison, the move, the default or the last review."),
            text("grade", "The grade on that day. Beside another agency's, it is on their common scale."),
            text("earlier_grade", "The grade that it moved or defaulted from."),
            _OTHER,
            text("other_grade", "That agency's grade."),
            integer("steps", "Steps by which `grade` is better than the earlier or the other grade."),
            boolean("current", "Whether the reason still holds, or arose in the last year of the data."),
            number("exposure", "The issuer's latest exposure."),
            integer("rank", "From 1: current entries first, then by reason, exposure and steps."),
        ),
    ),
)
