"""The tables of weak spots, overrides and outdated ratings. Each obligor is taken as it stood at a cohort's start."""

from ratinglens.tables.schema import AGENCY, CELL, STATUS, Table, boolean, integer, interval, number, text

_SLICE = (
    text("slice", "Such as `business_unit = South, override = up` or `ltv > 90`, with the names in the file."),
    text("public_slice", "The same without the values of detected segments, for logs and messages."),
)
_COUNTS = (integer("issuer_years", "Members of the year-end cohorts."), integer("defaults", "Those that defaulted."))
_IMPLIED = number("implied", "The defaults that the whole book has at the same grades, or PDs, and in the same years.")
_RATIO = (
    number("odds_ratio", "Of default, against the other obligors in the same grades or PDs, years and findings."),
    *interval(),
    number("grades", "The grades by which that says they are rated too well. Null if the scale has too few."),
)
_STATED = (
    number("expected_by_pd", "The sum of the PDs in force, where there are any."),
    number("exposure", "The sum of the exposures of all those issuer-years."),
)
_LATEST = (
    integer("latest_issuers", "Performing obligors in the slice at the end of the data."),
    number("latest_exposure", "Their exposure."),
)
_P_VALUES = (
    number("adjusted_p_value", "One-sided, against sampling noise, and adjusted for all that was tested."),
    number("strict_p_value", "The same, against the slice's own bad years too. Null on a single year."),
)

_SPOT = (
    AGENCY,
    *_SLICE,
    *_COUNTS,
    _IMPLIED,
    number("expected", "Their defaults, were they like the obligors that are in no finding."),
    *_RATIO,
    *_STATED,
    *_LATEST,
    *_P_VALUES,
    text("verdict", "`watch` is beyond sampling noise. `act` is also beyond a run of bad years, and beyond its PDs."),
)

TITLE = "Weak spots"
TABLES = (
    Table(
        "weak_spots",
        "Slices that default more than their grades imply. Each cause has one row, and a sound book has none.",
        _SPOT,
    ),
    Table(
        "cautious_spots",
        "Slices that default less than their grades imply. The verdict is always `watch`, with no `strict_p_value`.",
        _SPOT,
    ),
    Table(
        "distress_signs",
        "Signs of distress, such as arrears or a workout unit, that default more than their grades imply. A column "
        "has one row at most.",
        (AGENCY, *_SLICE, *_COUNTS, _IMPLIED, *_STATED, *_LATEST),
    ),
    Table(
        "slices",
        "One row for each column and value. The first, `all`, is the whole book.",
        (
            AGENCY,
            text("column", "The model, a segment, `industry`, `size`, `override`, `age` or `override_reason`."),
            text("value", "Its value, or a band of a quantity, which includes its upper end."),
            boolean("private", "Whether the column is a detected segment, whose values may be people's names."),
            boolean("is_model", "Whether the column is that of the rating models."),
            boolean("leaks", "Whether the value gives the outcome away, and so was left out of the search."),
            *_COUNTS,
            number("expected", "What the grades imply, as `implied` in `weak_spots`."),
            number("detectable", "About the least odds ratio that the search would find four times in five."),
            *_STATED,
            number("upward_override_rate", "The share whose final grade is better than the model's."),
            number("downward_override_rate", "The share whose final grade is worse."),
            number("grades_lifted", "The mean size of the upward overrides."),
            number("grades_lowered", "The mean size of the downward ones."),
            number("outdated_share", "The share whose last review is older than `outdated_months`."),
            number("outdated_exposure_share", "The same by exposure."),
            *_LATEST,
            number("latest_upward_override_rate", "`upward_override_rate` among them."),
            number("latest_outdated_share", "`outdated_share` among them."),
            number("latest_outdated_exposure_share", "`outdated_exposure_share` among them."),
            boolean("lifts_often", "Whether ratings are lifted far more often here than elsewhere."),
            boolean("often_outdated", "Whether ratings are outdated far more often here than elsewhere."),
            *STATUS,
        ),
    ),
    Table(
        "override_tests",
        "Whether overridden obligors default like their final grade or like the model's: in the whole book (`all`), "
        "and in each slice that lifts often.",
        (
            AGENCY,
            *_SLICE,
            text("direction", "`up` or `down`. Only lifts are tested."),
            *_COUNTS,
            _IMPLIED,
            number("expected", "The defaults that their final grades, or PDs, have where there is no override."),
            number("expected_by_model_grade", "The same for the model's grades."),
            *_RATIO,
            *_P_VALUES,
            text("verdict", "`watch` or `act`, as in `weak_spots`. Null where no harm is shown."),
            number("final_auc", "On the rows `up`: how well the final grades of the whole slice rank its defaults."),
            number("model_auc", "The same for the model's grades."),
            number("auc_gain", "The first less the second."),
            *interval("auc_gain"),
            number("auc_gain_p_value", "Two-sided, by DeLong's test with groups or obligors as clusters."),
            *STATUS,
        ),
    ),
    Table(
        "override_matrix",
        "From the model's grade to the final grade, over all years.",
        (AGENCY, *CELL, integer("count", "Issuer-years."), number("probability", "Their share of the row.")),
    ),
)
