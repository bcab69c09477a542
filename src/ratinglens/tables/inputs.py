"""The ingested tables, and those that account for the data."""

from ratinglens.tables.schema import AGENCY, BY_SEGMENT, STATUS, Column, Table, boolean, integer, number, text

RATINGS = Table(
    "ratings",
    "The cleaned history: one row for each agency, issuer and day.",
    (
        text("issuer", "The issuer's id or name, as text.", required=True),
        AGENCY,
        Column("date", "date", "The day from which the rating holds.", required=True),
        text("grade", "The grade in force at the end of that day, or `NR`.", required=True),
        text("outlook", "`positive`, `stable`, `negative` or `developing`."),
        text("industry", "The issuer's latest industry."),
        text("default_grade", "The default grade given on that day, even if a later row replaced it."),
        text("watch", "`positive`, `negative` or `developing` while on watch. It is then the outlook too."),
    ),
)
BANK_COLUMNS = (
    number("pd", "The one-year default probability that the row states, as a fraction."),
    number("exposure", "The exposure at default, summed over the obligor's facilities."),
    text("model", "The model that rated the obligor."),
    text("model_grade", "The grade before any override."),
    text("override_reason", "Why the final grade differs from the model's."),
    Column("rating_date", "date", "The day of the last review."),
    number("score", "The score, as the file gives it."),
    text("group", "The group of connected obligors."),
    boolean("outcome", "Whether the obligor defaults in the next 12 months. Null where that is not known."),
)
"""The cleaned history has those of these columns that the file has, and a column `segment:NAME` for each segment."""
MACRO = Table(
    "macro",
    "The macro series: one row for each series and date.",
    (
        text("series", "The series' name.", required=True),
        Column("date", "date", "The date of the value.", required=True),
        Column("value", "number", "The value, in the file's units.", required=True),
    ),
)
_INPUT = text("input", "`ratings` or `macro`.")
_REASON = text("reason", "Why the rows were not used.")

TITLE = "The data"
TABLES = (
    Table(
        "segments",
        "Every segment of the run, with its size.",
        (
            *BY_SEGMENT,
            integer("issuers", "Issuers with a grade in the segment's years."),
            integer("pairs", "Issuer-years with a grade at both ends."),
            integer("triples", "Triples of ratings."),
            text("horizon", "How far an outcome looks: `12 months`, `assumed` (12), `unconfirmed` or `other`."),
            boolean("is_sample", "Whether each issuer is seen only once, so that nothing is known of migration."),
            *STATUS,
        ),
    ),
    Table(
        "reconciliation",
        "What the file holds, beside what the yearly cohorts count. The other items add up to `in the file`.",
        (
            AGENCY,
            text("quantity", "`issuers`, `defaults`, or the latest `exposure`."),
            text("item", "`in the file`, `counted`, or a reason for the difference."),
            number("amount", "How many, or how much. It is negative where more is counted than the file holds."),
        ),
    ),
    Table(
        "row_account",
        "Rows read, by what became of them.",
        (
            _INPUT,
            text("outcome", "`used`, `left out` by design, or `bad`."),
            _REASON,
            integer("rows", "How many."),
            text("first_lines", "The first five."),
        ),
    ),
    Table(
        "set_aside",
        "Every row that was not used.",
        (
            _INPUT,
            text("source", "The file."),
            integer("line", "The line of a text file, or the row of a sheet or table, counted from 1."),
            _REASON,
            boolean("bad", "Whether it counts against `max_bad_share`."),
            text("value", "The value at fault."),
        ),
    ),
    Table(
        "guesses",
        "Each guess made in reading.",
        (
            _INPUT,
            text("source", "The file, agency or series."),
            text("subject", "What was guessed."),
            text("guess", "The guess."),
        ),
    ),
    Table(
        "validation",
        "The result of each expectation.",
        (
            text("suite", "The suite."),
            text("check", "What is expected."),
            text("expectation", "Its Great Expectations type."),
            text("outcome", "`passed`, `warning` or `failed`. From `analyse`, your own expectations are `not run`."),
            text("detail", "What was found."),
        ),
    ),
    Table(
        "restatements",
        "Each figure of a past year that differs from the previous run's.",
        (
            AGENCY,
            integer("year", "The year."),
            text("figure", "`issuers` at the year's end, `new_defaults`, `pairs` or `ratvol`."),
            text("grade", "The grade whose issuers are counted. Null for a figure of the whole book."),
            Column("before", "number", "The figure in the previous run."),
            Column("now", "number", "The figure in this run."),
        ),
    ),
)
