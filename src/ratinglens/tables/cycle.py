"""The tables of the business cycle, and of how the yearly measures relate to it."""

from ratinglens.tables.schema import AGENCY, BY_INDUSTRY, STATUS, YEAR, Table, boolean, integer, interval, number, text

_N = integer("n", "Years.")
_RESPONSE = text("response", "The measure explained. The accuracy ratio is dated by its cohort.")
_PERIOD = text("period", "`all`, or a sub-period such as `2010-2014`.")
_TERM = text("term", "The regressor.")
_TESTED = (
    number("p_value", "Two-sided, robust to serial correlation."),
    number("adjusted_p_value", "Holm-adjusted over this table's tests for the agency and industry."),
)

TABLES = (
    Table(
        "cycle",
        "The cycle bucket of each year.",
        (
            AGENCY,
            YEAR,
            number("gdp_growth", "Growth of annual real GDP."),
            number("gdp_gap", "Log GDP less its Hodrick-Prescott trend."),
            text("tercile", "`boom`, `normal` or `recession`."),
            text("phase", "`peak` or `trough`."),
        ),
    ),
    Table(
        "annual_macro",
        "The macro series as the regressions see them.",
        (AGENCY, YEAR, text("series", "The series."), number("value", "Its annual value.")),
    ),
    Table(
        "cycle_tests",
        "Whether migration differs between cycle buckets, with the year as the unit.",
        (
            *BY_INDUSTRY,
            text("bucket", "`recession` or `trough`."),
            text("against", "`boom` or `peak`."),
            text("measure", "`downgrade_rate`, `upgrade_rate`, `ratvol` or `default_rate`."),
            integer("years", "Years in the two buckets."),
            number("bucket_mean", "The mean over the first bucket's years."),
            number("against_mean", "The mean over the second's."),
            number("difference", "The first less the second."),
            *interval(),
            *_TESTED,
            *STATUS,
        ),
    ),
    Table(
        "regressions",
        "Least squares, one row a term.",
        (
            *BY_INDUSTRY,
            _PERIOD,
            text("model", "`on SERIES`, `all regressors`, `pruned` (where VIF removed any) or `trade-off`."),
            text("equation", "The thesis's equation, if it has one."),
            _RESPONSE,
            _TERM,
            number("coefficient", "In the series' own units."),
            number("standardised", "In standard deviations of both."),
            number("standard_error", "The largest of the AR(1), HC2 and classical errors."),
            *interval(),
            *_TESTED,
            _N,
            integer("residual_df", "Years less coefficients."),
            number("test_df", "The t distribution's degrees of freedom, after serial correlation."),
            number("persistence", "The errors' estimated autocorrelation."),
            number("r_squared", "R²."),
            number("adjusted_r_squared", "Adjusted R²."),
            *STATUS,
        ),
    ),
    Table(
        "variance_inflation",
        "Variance inflation factors (equation 4.25) and the pruning that they lead to.",
        (
            *BY_INDUSTRY,
            _PERIOD,
            _RESPONSE,
            text("regressor", "The regressor."),
            number("vif", "With all the regressors."),
            boolean("kept", "Whether it survives pruning."),
            number("vif_after", "Among those kept."),
        ),
    ),
    Table(
        "trade_off",
        "Accuracy against each measure of instability (equations 4.22 to 4.24).",
        (
            *BY_INDUSTRY,
            text("measure", "The measure of instability."),
            _N,
            number("slope", "Positive is a trade-off."),
            *interval(),
            number("p_value", "From `regressions`."),
            number("adjusted_p_value", "From `regressions`; the verdict rests on it."),
            text("verdict", "In words."),
            *STATUS,
        ),
    ),
    Table(
        "shrinkage",
        "Ridge, lasso and elastic net on standardised series.",
        (
            *BY_INDUSTRY,
            _RESPONSE,
            text("method", "`ridge`, `lasso` or `elastic net`."),
            _TERM,
            number("coefficient", "In standard deviations of both."),
            number("penalty", "Chosen by five-fold cross-validation; scikit-learn's `alpha` for `ElasticNet`."),
            number("lasso_share", "Its `l1_ratio`."),
            number(
                "relative_error",
                "Cross-validated squared error over that of the mean. Optimistic, as it chose the penalty.",
            ),
            _N,
            *STATUS,
        ),
    ),
    Table(
        "quantile_regressions",
        "Quartiles of each measure against the GDP gap.",
        (
            *BY_INDUSTRY,
            _RESPONSE,
            number("quantile", "0.25, 0.5 or 0.75."),
            number("intercept", "The intercept."),
            number("slope", "The slope; the interval is for it."),
            *interval(),
            _N,
            *STATUS,
        ),
    ),
    Table(
        "stationarity",
        "Unit-root and stationarity tests of each yearly series.",
        (
            *BY_INDUSTRY,
            text("series", "The series."),
            _N,
            number("adf", "The augmented Dickey-Fuller statistic."),
            number("adf_p_value", "Small speaks for stationarity."),
            number("kpss", "The KPSS statistic."),
            number("kpss_p_value", "Small speaks against it. Tabulated from 0.01 to 0.1 only."),
            *STATUS,
        ),
    ),
    Table(
        "correlations",
        "Correlations among the yearly measures and macro series.",
        (
            *BY_INDUSTRY,
            text("first", "One series."),
            text("second", "The other."),
            _N,
            number("correlation", "Pearson's."),
            *_TESTED,
            *STATUS,
        ),
    ),
)
