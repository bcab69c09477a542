"""The tables of a projection. They are empty unless the settings name a scenario."""

from ratinglens.tables.schema import BY_INDUSTRY, CELL, STATUS, Table, integer, number, text

_SCENARIO = text("scenario", "Its name. `long run` has no scenario in it.")
_WITH_WEIGHTED = text("scenario", "Its name, `long run`, or `weighted` for the mean over a file's scenarios.")
_HORIZON = integer("horizon", "Years from the end of the data.")

TITLE = "Projection"
TABLES = (
    Table(
        "projection_paths",
        "Each scenario as a path of the credit-cycle index, or the reason why it was not projected.",
        (
            *BY_INDUSTRY,
            _SCENARIO,
            number("weight", "From the scenario file."),
            _HORIZON,
            number("gdp_growth", "The year's growth, in a macro scenario."),
            number("z", "The mean of the year's Z."),
            number("z_sd", "Its standard deviation: 0 where the scenario fixes Z, and 1 in the long run."),
            number("rho", "The ρ used."),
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
)
