"""The tables of a projection. All but `scale_fit` are empty unless the settings name a scenario."""

from ratinglens.tables.schema import AGENCY, BY_INDUSTRY, CELL, STATUS, Table, boolean, integer, interval, number, text

_SCENARIO = text("scenario", "Its name. `long run` is the projection without any stress.")
_WITH_WEIGHTED = text("scenario", "Its name, `long run`, or `weighted` for the mean over a file's scenarios.")
_HORIZON = integer("horizon", "Years from the end of the data.")

TITLE = "Projection"
TABLES = (
    Table(
        "projection_basis",
        "What the stress of defaults rests on, and how much of it is borrowed from long-run experience.",
        (
            *BY_INDUSTRY,
            integer("years", "The years of defaults that were fitted."),
            integer("defaults", "Their number in those years."),
            boolean("has_downturn", "Whether they hold a recession, or a year with twice the median default rate."),
            text("long_run", "What sets the long-run PDs: `sample`, `stated PDs` or `given rate`."),
            number("default_rho", "The ρ of defaults that is used."),
            *interval(),
            number("book_rho", "The most likely ρ from the book's years alone."),
            number("prior_rho", "The long-run ρ that is borrowed. Null where `rho` is given."),
            number("book_share", "The share of the evidence on ρ that comes from the book. The rest is borrowed."),
            *STATUS,
            boolean("is_smooth", "Whether the long-run PDs are the book's rates, smoothed across the grades."),
            text("doubts", "The doubts about the data that the projection rests on, one a line."),
        ),
    ),
    Table(
        "projection_paths",
        "Each scenario as a path of the credit-cycle index, or the reason why it was not projected.",
        (
            *BY_INDUSTRY,
            _SCENARIO,
            number("weight", "From the scenario file."),
            _HORIZON,
            number("gdp_growth", "The year's growth, in a macro scenario."),
            number("z", "The mean of the year's Z, for moves between performing grades."),
            number("z_sd", "Its standard deviation: 0 where the scenario fixes Z, and 1 in the long run."),
            number("rho", "The ρ used for those moves."),
            number("default_z", "The mean of the year's Z for defaults."),
            number("default_z_sd", "Its standard deviation."),
            number("default_rho", "The ρ used for defaults."),
            *STATUS,
        ),
    ),
    Table(
        "projected_matrices",
        "Each year's own transition matrix. Default absorbs.",
        (*BY_INDUSTRY, _SCENARIO, _HORIZON, *CELL, number("probability", "Of the move within that year.")),
    ),
    Table(
        "projected_defaults",
        "Default probabilities by today's grade.",
        (
            *BY_INDUSTRY,
            _WITH_WEIGHTED,
            text("grade", "The grade today."),
            _HORIZON,
            number("cumulative", "The chance of default by the end of that year."),
            number("marginal", "The chance, seen from today, of default within that year."),
            *STATUS,
            *interval(),
            number("observed", "In the long run's rows: the share of the book's own cohorts that defaulted by then."),
            *interval("observed"),
            boolean("differs", "Whether `cumulative` is outside that interval, and one is a quarter above the other."),
        ),
    ),
    Table(
        "projected_book",
        "The share of today's performing book that defaults.",
        (
            *BY_INDUSTRY,
            _WITH_WEIGHTED,
            text(
                "basis",
                "`issuers`, or `exposure` where the file has one. Exposures stay as today's, and size changes no PD.",
            ),
            _HORIZON,
            number("cumulative", "The share that defaults by the end of that year."),
            *interval(),
            number("marginal", "The share that defaults within that year."),
        ),
    ),
    Table(
        "projected_mix",
        "Where today's performing issuers will be, with none entering or leaving. Horizon 0 is today.",
        (
            *BY_INDUSTRY,
            _WITH_WEIGHTED,
            _HORIZON,
            text("grade", "A grade, or default."),
            number("issuers", "The expected number."),
            number("share", "Of today's issuers."),
        ),
    ),
    Table(
        "scale_fit",
        "How the grades match their rows' PDs on the stated scale. It needs no scenario.",
        (
            AGENCY,
            text("date", "A year's end, or the end of the data."),
            integer("issuers", "Those with a performing grade and a PD of their own."),
            number("better_share", "Those whose grade is better than their PD's."),
            number("worse_share", "Those whose grade is worse."),
            number("mean_gap", "The mean number of grades by which they are all better."),
        ),
    ),
)
