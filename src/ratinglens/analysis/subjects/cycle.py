"""The business cycle: the years' buckets, and how the yearly measures move with the macro series."""

from ratinglens.analysis.declaration import Analysis, Frames, Joined, Scope, Stage, Subject
from ratinglens.analysis.segments import Book
from ratinglens.analysis.subjects.stability import migrations, yearly_measures
from ratinglens.cycle.buckets import BUCKETS
from ratinglens.stability.cycle_tests import cycle_tests
from ratinglens.stability.diagnostics import correlation_table, stationarity_table
from ratinglens.stability.regressions import regression_tables, yearly_data
from ratinglens.stability.shrinkage import quantile_table, shrinkage_table


def economy_tables(book: Book) -> Frames:
    """The cycle bucket and the macro series of each of the agency's years."""
    series = book.economy.series()
    in_sample = series[series.index.isin(book.timeline.years)]
    values = in_sample.rename_axis(index="year", columns="series").stack().dropna()
    return {"cycle": book.buckets, "annual_macro": values.rename("value").reset_index()}


def cycle_tables(book: Book) -> Frames:
    """The tests between buckets, and the regressions of the yearly measures on the macro series."""
    settings, options = book.settings, book.settings.stability
    years_by_bucket = {bucket: book.years_of(bucket) for bucket in BUCKETS}
    data, macro = yearly_data(book.shared(yearly_measures), book.economy.regressors, options.min_pairs)
    return {
        "cycle_tests": cycle_tests(book.shared(migrations), years_by_bucket, options.min_pairs),
        **regression_tables(data, macro, book.periods, options.vif_limit),
        "shrinkage": shrinkage_table(data, macro, settings.seed),
        "quantile_regressions": quantile_table(data, settings.seed, settings.draws),
        "stationarity": stationarity_table(data),
        "correlations": correlation_table(data),
    }


def warnings(joined: Joined) -> list[str]:
    """Say so if no year is in a bucket."""
    if any(book.buckets[["tercile", "phase"]].notna().any(axis=None) for book in joined.data.books.values()):
        return []
    if joined.data.macro is None:
        cause = "No macro data were given"
    else:
        cause = "The macro data have no GDP for enough of the sample's years"
    remedy = "Give real GDP with --macro, or mark a series as GDP under [macro.series]."
    return [f"{cause}, so there are no cycle buckets. {remedy}"]


# Every industry's charts need the buckets, so they must not be lost with a failed estimate.
ECONOMY = Analysis("economy", Scope.AGENCY, economy_tables, Stage("economy"))
REGRESSIONS = Analysis("regressions", Scope.INDUSTRY, cycle_tables)

SUBJECT = Subject(analyses=(ECONOMY, REGRESSIONS), warnings=warnings)
