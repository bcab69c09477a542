"""The tables of the scorecard."""

from ratinglens.tables.schema import BY_INDUSTRY, CELL, STATUS, YEAR, Column, Table, boolean, integer, number, text

_GRADE = text("grade", "The grade.")
_HORIZON = integer("years", "The horizon.")
_YEAR_OR_ALL = integer("year", "The year. Null is all the years together.")
_PERIOD = (
    Column("start", "date", "The pool is the performing ratings in force at the end of this day."),
    Column("end", "date", "The last day of the horizon."),
    _HORIZON,
)
_OUTCOME = (
    text("from_grade", "The grade at the start."),
    text("outcome", "`rated`, `default`, `paid off` or `withdrawn`."),
    text("to_grade", "The grade at the end, the scale's first default grade, `paid off` or `NR`."),
)
_SHARE = (
    integer("count", "Issuers with this outcome."),
    integer("issuers", "All that started in the row's grade, withdrawn ones included."),
    number("probability", "`count` over `issuers`."),
)
_COHORT = (
    integer("cohort", "Issuers with a performing grade at the start, withdrawn ones included."),
    integer("defaults", "Those of them that defaulted."),
)
_STEP = integer("step", "The credit quality step, from 1 to 6.")
_PD = number("pd", "The mean of the PDs that were in force at the cohort's start.")
_MODEL = text("model", "The rating model.")
_RANKED_BY = text("ranked_by", "`grade`, or the `score` or `PD` itself.")
_EXPECTED = (
    number("expected", "The defaults that the PDs in force expect."),
    number("observed_over_expected", "The defaults of the issuers with a PD, over `expected`."),
    number("observed_over_expected_by_exposure", "The same with each weighted by its exposure at the start."),
)
_LIGHT = (
    text("test", "The row's name."),
    text("title", "The test in words."),
    text("light", "`green`, `amber` or `red`."),
    number("value", "The result. The smallest of several p-values is multiplied by their number."),
    text("measure", "What `value` is."),
    text("worse", "`above` or `below`: the bad side of the thresholds."),
    number("amber_threshold", "Past this the light is amber."),
    number("red_threshold", "Past this it is red, unless it could be chance. Null if `value` cannot make it red."),
    text("sentence", "The finding in words."),
    text("area", "`data`, `discrimination`, `calibration`, `stability` or `truthfulness`."),
    _YEAR_OR_ALL,
    number("p_value", "For red, this must be below `red_level`."),
    text("source", "Who set the thresholds: a regulation, or `convention`."),
    boolean("watched", "Whether an alert names the row."),
    *STATUS,
    number("red_level", "The row's share of the chance allowed for any false red."),
    integer("latest_issuers", "Those with a performing grade at the end of the data, or all of a sample."),
    number("exposure", "Their exposure, if the file has any."),
    boolean("low_power", "Whether the light is green on data so few that it could miss a large fault."),
)

TITLE = "The scorecard"
TABLES = (
    Table(
        "scorecard",
        "One row a test. A row that cannot be tested has no light.",
        (*BY_INDUSTRY, *_LIGHT),
    ),
    Table(
        "model_scorecard",
        "The same for each of several rating models. An issuer is in the model that rated it at the start.",
        (*BY_INDUSTRY, _MODEL, *_LIGHT),
    ),
    Table(
        "model_years",
        "Each rating model's size, defaults and ranking by year, and the moves between models.",
        (
            *BY_INDUSTRY,
            _MODEL,
            YEAR,
            *_COHORT,
            number("exposure", "The cohort's, at the start."),
            *_EXPECTED,
            number("auc", "The area under the ROC curve. It takes five defaults."),
            number("standard_error", "DeLong's."),
            integer("to_other_model", "Members that end the year with a performing grade from another model."),
            integer("from_other_model", "Members of other models that end it with one from this model."),
        ),
    ),
    Table(
        "static_pools",
        "What became of the pool of each year's end. A run gives it for each agency as a whole.",
        (*BY_INDUSTRY, *_PERIOD, *_OUTCOME, *_SHARE, *STATUS),
    ),
    Table(
        "pool_averages",
        "The year-end pools of each horizon added up, so that each weighs by its size.",
        (
            *BY_INDUSTRY,
            text("level", "`grade` (the scale in use), `letter`, or `category` (`investment` and `speculative`)."),
            _HORIZON,
            integer("pools", "The pools that the data follow through the horizon."),
            *_OUTCOME,
            *_SHARE,
            *STATUS,
        ),
    ),
    Table(
        "sec_exhibit_1",
        "Exhibit 1 of the SEC's Form NRSRO: the pools of the last 1, 3 and 10 calendar years. Every grade has a row.",
        (
            *BY_INDUSTRY,
            *_PERIOD,
            *CELL,
            *_SHARE,
            *STATUS,
            text("from_symbol", "`from_grade` in the agency's own symbols."),
            text("to_symbol", "Likewise for `to_grade`."),
        ),
    ),
    Table(
        "eu_default_rates",
        "Three-year default rates of half-yearly pools, beside the levels of Regulation (EU) 2016/1799.",
        (
            *BY_INDUSTRY,
            Column("start", "date", "The pool is the ratings with which this day opens."),
            _STEP,
            integer("issuers", "The pool's size."),
            integer("defaults", "Those that defaulted within three years."),
            integer("withdrawn", "Others that were withdrawn or paid off, even if they were rated again."),
            number("default_rate", "`defaults` over `issuers` less half of `withdrawn`, if the pool is large enough."),
            number("monitoring_level", "The regulation's. Step 6 has none."),
            number("trigger_level", "Likewise."),
            *STATUS,
        ),
    ),
    Table(
        "eu_long_run",
        "The long-run default rate of each step, beside the regulation's benchmarks.",
        (
            *BY_INDUSTRY,
            _STEP,
            integer("pools", "The pools in which the step is large enough."),
            integer("issuers", "Their sizes added up."),
            number("default_rate", "The mean of their three-year rates, weighted by size."),
            number("mid_value", "The benchmark."),
            number("upper_bound", "The highest rate that belongs to the step."),
            *STATUS,
        ),
    ),
    Table(
        "exits",
        "Ratings that ended without a default. A year and grade with none has no row.",
        (
            *BY_INDUSTRY,
            YEAR,
            text("grade", "The last grade."),
            integer("withdrawn", "Performing ratings that were withdrawn or lapsed, and are not known to be repaid."),
            integer("paid_off", "Withdrawn because the debt was repaid."),
        ),
    ),
    Table(
        "exit_tests",
        "Whether withdrawals from the worst grades may hide defaults. Repaid debt is no withdrawal here.",
        (
            *BY_INDUSTRY,
            _YEAR_OR_ALL,
            text("worst_from", "The best of the grades that count as the worst."),
            *_COHORT,
            integer("withdrawn", "Those that were withdrawn."),
            integer("doubtful_exits", "Those whose last grade before withdrawal was among the worst."),
            number("default_rate", "`defaults` over `cohort`."),
            number("default_rate_with_exits", "The same with `doubtful_exits` counted as defaults."),
            integer("worst_cohort", "Issuers that started in the worst grades."),
            integer("worst_defaults", "Those of them that defaulted."),
            integer("worst_withdrawn", "Those of them that were withdrawn."),
            number("worst_exit_rate", "`worst_withdrawn` over `worst_cohort`."),
            number("other_exit_rate", "The same in the other grades."),
            number("p_value", "Small if the worst grades have more withdrawals than is normal."),
            number("adjusted_p_value", "By Holm's method, over the book's rows."),
            *STATUS,
        ),
    ),
    Table(
        "discrimination",
        "The accuracy ratio of each year-end pool at one, three and five years.",
        (
            *BY_INDUSTRY,
            _HORIZON,
            integer("year", "The first year of the horizon. Null is all the pools together."),
            *_COHORT,
            number("accuracy_ratio", "2·AUC − 1."),
            number("standard_error", "DeLong's, widened where pools overlap."),
            number("outlook_gain", "Its rise when grades move a notch for an outlook and two for a watch."),
            *STATUS,
            _RANKED_BY,
            number("finer_auc", "Over one year: the AUC by the score or else the PD, if it is finer than the grades."),
        ),
    ),
    Table(
        "auc_tests",
        "The ECB's test of each year's area under the ROC curve (AUC) against the initial one.",
        (
            *BY_INDUSTRY,
            YEAR,
            integer("defaults", "The year's defaults."),
            number("auc", "The year's AUC."),
            number("standard_error", "DeLong's."),
            integer("initial_year", "Null if the settings give the initial AUC."),
            number("initial_auc", "The AUC to compare with."),
            number("p_value", "Small if the AUC has fallen. It takes the initial AUC as exact."),
            number("strict_p_value", "Small if it has fallen by more than `auc_fall`, allowing for error in both."),
            *STATUS,
            integer("recent_from", "On the last row alone: the first of the latest third of the years."),
            number("recent_auc", "The mean AUC of those years, weighted by their defaults."),
            integer("earlier_until", "The last of the earliest third. Null if the settings give the initial AUC."),
            number("earlier_auc", "The mean AUC of that third, or the initial AUC."),
            number("decay_p_value", "Small if `recent_auc` is below it, allowing for error in both."),
            number("strict_decay_p_value", "Small if it is below it by more than `auc_fall`."),
            _RANKED_BY,
            number("implied_auc", "The AUC that right PDs would give. It falls as the obligors become more alike."),
            number("net_p_value", "Where that fell by over `auc_fall`: small if the year's AUC fell by still more."),
            number("net_decay_p_value", "The same for `recent_auc`."),
            number("decay_standard_error", "That of `recent_auc` less `earlier_auc`."),
        ),
    ),
    Table(
        "grades_before_default",
        "The mean grade that defaulters held before they defaulted.",
        (
            *BY_INDUSTRY,
            integer("months_before", "0 is the day before."),
            integer("defaults", "The defaults whose issuer had a performing grade then."),
            number("mean_position", "Their mean place on the scale, where the best grade is 1."),
            text("grade", "The grade nearest to it."),
            *STATUS,
        ),
    ),
    Table(
        "neighbouring_grades",
        "Whether each grade and the next worse one in use differ in their one-year default rate.",
        (
            *BY_INDUSTRY,
            text("grade", "The better grade."),
            text("worse_grade", "The worse."),
            integer("defaults", "Those of both, in all years."),
            number("default_rate", "That of the better grade."),
            number("worse_default_rate", "That of the worse."),
            number("p_value", "Small if the worse grade defaults more often, as it should."),
            number("inversion_p_value", "Small if the better grade does."),
            number("adjusted_inversion_p_value", "By Holm's method, over the book's pairs."),
            *STATUS,
        ),
    ),
    Table(
        "calibration",
        "The binomial test with correlated defaults of each grade's PD, and of the whole book as grade `all`.",
        (
            *BY_INDUSTRY,
            _YEAR_OR_ALL,
            _GRADE,
            _PD,
            *_COHORT,
            number("default_rate", "`defaults` over `cohort`."),
            number("correlation", "The asset correlation assumed for the grade, or used for all the years together."),
            number("p_value", "Small if the PD is too low."),
            number("chi_square", "For a year's book: Hosmer and Lemeshow's statistic over its grades."),
            number("chi_square_p_value", "Small if PDs are too high or too low. It takes defaults as independent."),
            *STATUS,
            *_EXPECTED,
            number(
                "excess_p_value", "Small if independent defaults clearly pass `excess_defaults` times the expected."
            ),
            number(
                "design_effect", "The tests divide the counts by this, since groups default together. 1 without any."
            ),
        ),
    ),
    Table(
        "prudent_pds",
        "Pluto and Tasche's upper bounds on the PDs, for grades with few defaults.",
        (*BY_INDUSTRY, YEAR, _GRADE, _PD, *_COHORT, number("upper_bound", "At `prudent_confidence`.")),
    ),
    Table(
        "population_stability",
        "The population stability index (PSI) of the performing grades at each year's end.",
        (
            *BY_INDUSTRY,
            YEAR,
            integer("issuers", "Issuers with a performing grade."),
            number("psi", "Against the end of the year before."),
            number("p_value", "Small if the shift is more than chance."),
            integer("first_year", "The first year that ends with enough issuers."),
            number("psi_since_first", "Against the end of that year."),
            *STATUS,
        ),
    ),
    Table(
        "window_dressing",
        "Whether the grades are better at the ends of periods than just before and after.",
        (
            *BY_INDUSTRY,
            text("ends", "`year ends` or `other quarter ends`."),
            integer("months_apart", "The months between an end and the dates before and after it."),
            integer("dates", "The ends that were tested."),
            number("lifted_share", "The share of the issuers whose grade at an end is better than at both."),
            number("usual_share", "The same at other dates."),
            number("excess", "The least of net upgrades before, net downgrades after and net round trips, over usual."),
            number("standard_error", "The largest of the three's. Like `excess`, it is a share of the issuers."),
            number("p_value", "Small if all three are over `dressed_share`."),
            *STATUS,
        ),
    ),
    Table(
        "outlook_outcomes",
        "What followed each outlook and watch within a year. The five rates sum to one.",
        (
            *BY_INDUSTRY,
            text("grade", "The grade at the start, or `all`."),
            text("outlook", "Such as `negative` or `negative watch`, or `none`."),
            integer("issuers", "Issuer-years."),
            integer("defaults", "Those that ended in default."),
            number("upgrade_rate", "The share that ended in a better grade."),
            number("unchanged_rate", "In the same grade."),
            number("downgrade_rate", "In a worse performing grade."),
            number("default_rate", "In default."),
            number("withdrawal_rate", "Withdrawn or paid off."),
            *STATUS,
        ),
    ),
)
