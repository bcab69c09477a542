"""Read ratings and macro series."""

import datetime as dt
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from ratinglens.api.arguments import suggests_keywords, without_none
from ratinglens.data.account import refuse_if_too_bad
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import DataWarning, InputError
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.sources.fetching import Location, fetch, fetch_one, fetch_ratings
from ratinglens.settings.files import DateOrder
from ratinglens.settings.run import Settings

Names = str | Sequence[str]
DateOrigin = Literal["excel", "sas", "stata", "unix"]


def _locations(source: Location | Sequence[Location]) -> Sequence[Location]:
    locations = source if isinstance(source, list | tuple) else [source]
    if not locations:
        raise InputError("source: the list is empty. Give a path, a URL or a DataFrame.")
    return locations


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=4)


@suggests_keywords
def read_ratings(
    source: Location | Sequence[Location],
    *,
    query: str | None = None,
    scale: str | os.PathLike | Sequence[str] | Mapping[str, Any] | None = None,
    industries: Location | None = None,
    join: Location | Sequence[Location] = (),
    as_of: dt.date | str | None = None,
    columns: Mapping[str, Names] | None = None,
    agency: Names | None = None,
    rating_type: Names | None = None,
    defaults_from_pd: bool = True,
    category: Names | None = None,
    filter: Mapping[str, Names] | None = None,
    kind: Literal["actions", "monthly", "quarterly", "half-yearly", "yearly", "sample"] | None = None,
    first_of_month: Literal["previous period", "own period"] | None = None,
    year_end_month: int | None = None,
    max_age_months: int | None = None,
    row_order: Literal["oldest-first", "newest-first", "unordered"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    date_order: DateOrder | None = None,
    date_origin: DateOrigin | None = None,
    timezone: str | None = None,
    segments: Names | None = None,
    default_values: Names | None = None,
    default_days: int = 90,
    outcome_months: int | None = None,
    high_score: Literal["good", "bad"] = "good",
    decimal: Literal[".", ","] | None = None,
    pd_unit: Literal["fraction", "percent", "basis points"] | None = None,
    restate: bool = True,
    breaks: Sequence[dt.date | str] | None = None,
    max_bad_share: float = 0.05,
    limits: Mapping[str, float] | None = None,
    sources: Names | None = None,
) -> RatingHistory:
    """Read rating histories as they were exported or downloaded.

    What is left as None is found from the file, and listed in the result's `guesses`. Where two readings are both
    plausible and differ, the call raises InputError and names the keyword that decides. Bad rows are set aside with a
    DataWarning.

    Parameters
    ----------
    source : path, glob, URL or DataFrame, or a list of them
        The ratings. They need an issuer, a date and a rating, or as a validation sample a rating and an outcome.
    query : str, optional
        The SQL to run on each source that is a database: a SQLAlchemy URL, or `env:NAME` for one in the environment.
    scale : str, path, list of str or mapping, optional
        An agency scale's name (`notch` or `letter`), a scale file, your own grades with the best first, or the keys
        of the `[scale]` settings.
    industries : path, URL or DataFrame, optional
        A table of issuers and their industries, to join by id or by name.
    join : path, glob, URL or DataFrame, or a list of them
        Further sources whose columns are added by the issuer, such as a register of defaults or a file of exposures.
    as_of : date or str, optional
        Use no row that is dated later.
    columns : mapping, optional
        The column that plays each role, such as `{"issuer": "customer_no"}`. An empty name turns a role off.
    agency : str or list of str, optional
        The agency of all the sources, or of each in order.
    rating_type : str or list of str, optional
        Words that pick a rating type. A list makes one history of several, and the first that is in force is followed.
    defaults_from_pd : bool
        Whether Moody's probability of default ratings supply the defaults.
    category : str or list of str, optional
        The Rule 17g-7 categories to read, or `all`. Of several, only companies are read unless you ask.
    filter : mapping, optional
        Read only the rows that have one of these values in each of these columns, such as `{"country": ["NO", "SE"]}`.
    kind : str, optional
        `actions`, `sample`, or the frequency of snapshots: `monthly`, `quarterly`, `half-yearly` or `yearly`.
    first_of_month : str, optional
        Whose end a snapshot on the first day of a period shows: `previous period` or `own period`.
    year_end_month : int, optional
        The month that ends a year. By default it is that of yearly snapshots, or else December.
    max_age_months : int, optional
        The months after which a rating action lapses if it is not renewed.
    row_order : str, optional
        `oldest-first`, `newest-first` or `unordered`. It decides between rows of one issuer and day.
    sheet : str, optional
        The workbook's sheet.
    encoding : str, optional
        A text file's encoding, such as `cp1252`.
    separator : str, optional
        The character between a text file's fields.
    date_order : str, optional
        `dmy`, `mdy` or `ymd`, for dates such as 01/02/2020.
    date_origin : str, optional
        `excel`, `sas`, `stata` or `unix`, for dates that are counts of days.
    timezone : str, optional
        The zone, such as `Europe/Oslo`, whose calendar dates the timestamps that have a zone.
    segments : str or list of str, optional
        Further columns by which to slice the book. By default they are the unused texts, codes and dated numbers.
    default_values : str or list of str, optional
        The texts in a default flag or an outcome that mean default, such as `Charged Off`.
    default_days : int
        The days past due from which an obligor is in default, if `columns` names `days_past_due`.
    outcome_months : int, optional
        How far ahead the outcome looks. 12 confirms it, and any other number says that it cannot judge one-year PDs.
    high_score : str
        Whether a high score is `good` or `bad`.
    decimal : str, optional
        The decimal mark of PDs and exposures: a point or a comma.
    pd_unit : str, optional
        `fraction`, `percent` or `basis points`, for PDs that have no percent sign.
    restate : bool
        Whether the analyses restate the grades before a recalibration on the latest scale.
    breaks : list of date or str, optional
        The first days of grades that mean something new. By default they are those that the PDs or models show.
    max_bad_share : float
        The share of bad rows past which the file is refused.
    limits : mapping, optional
        The keys of the `[limits]` settings, such as `{"file_mb": 5000}`.
    sources : optional
        It has no effect, and is accepted so that a whole section of a settings file can be passed as keywords.

    Returns
    -------
    RatingHistory
        The cleaned ratings in `table`, with the account of every row.

    Examples
    --------
    >>> import pandas as pd
    >>> import ratinglens as rl
    >>> rows = pd.DataFrame({"issuer": "Alder", "date": [2018, 2019], "rating": ["Baa1", "Ba1"]})
    >>> history = rl.read_ratings(rows)
    >>> history.table["grade"].tolist()
    ['BBB+', 'BB+']
    """
    if isinstance(scale, str | os.PathLike):
        scale = {"name": os.fspath(scale)}
    elif scale is not None and not isinstance(scale, Mapping):
        scale = {"grades": list(scale)}
    options = without_none(columns=columns, agency=agency, rating_type=rating_type, defaults_from_pd=defaults_from_pd)
    options |= without_none(query=query, category=category, filter=filter, kind=kind, year_end_month=year_end_month)
    options |= without_none(max_age_months=max_age_months, row_order=row_order, sheet=sheet, encoding=encoding)
    options |= without_none(
        separator=separator, date_order=date_order, date_origin=date_origin, max_bad_share=max_bad_share
    )
    options |= without_none(timezone=timezone)
    options |= without_none(segments=segments, default_values=default_values, decimal=decimal, pd_unit=pd_unit)
    options |= without_none(restate=restate, breaks=breaks, first_of_month=first_of_month, high_score=high_score)
    options |= without_none(default_days=default_days, outcome_months=outcome_months)
    to_join = join if isinstance(join, list | tuple) else [join]
    options["join"] = ["DataFrame" if isinstance(one, pd.DataFrame) else str(one) for one in to_join]
    content = {"ratings": options, "scale": scale or {}, "as_of": as_of, "limits": limits or {}}
    settings = Settings.parse(content, "read_ratings")
    industry_table = None if industries is None else fetch_one(industries, settings.limits)
    joined = fetch(to_join, settings.limits)
    history = parse_ratings(
        fetch_ratings(_locations(source), settings.ratings, settings.limits), industry_table, settings, joined=joined
    )
    refuse_if_too_bad(history._reading.rows_used, history.set_aside, settings.ratings.max_bad_share)
    _warn(history.warnings)
    return history


@suggests_keywords
def read_macro(
    source: Location | Sequence[Location],
    *,
    query: str | None = None,
    as_of: dt.date | str | None = None,
    select: Names | None = None,
    series: Mapping[str, Mapping[str, Any]] | None = None,
    differences: Mapping[str, tuple[str, str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: DateOrder | None = None,
    date_origin: DateOrigin | None = None,
    timezone: str | None = None,
    max_bad_share: float = 0.05,
    limits: Mapping[str, float] | None = None,
    sources: Names | None = None,
) -> MacroData:
    """Read macro series as FRED, the World Bank, Eurostat and others publish them.

    Real GDP sets the business cycle, an interest rate serves the feedback model, and other series are regressors.
    What is left as None is found from the file, and listed in the result's `guesses`.

    Parameters
    ----------
    source : path, glob, URL or DataFrame, or a list of them
        The series. The least that a table needs is a column of dates and one of numbers.
    query : str, optional
        The SQL to run on each source that is a database: a SQLAlchemy URL, or `env:NAME` for one in the environment.
    as_of : date or str, optional
        Use no value that is dated later.
    select : str or list of str, optional
        The countries or series to take from a file that holds many, or `all`.
    series : mapping, optional
        What a series is, by its name, such as `{"output": {"role": "gdp", "unit": "level"}}`. The keys are those of
        the `[macro.series]` settings.
    differences : mapping, optional
        Regressors made as one series less another, such as `{"slope": ("DGS10", "DGS2")}`.
    sheet : str, optional
        The workbook's sheet.
    encoding : str, optional
        A text file's encoding, such as `cp1252`.
    separator : str, optional
        The character between a text file's fields.
    decimal : str, optional
        The decimal mark: a point or a comma.
    date_order : str, optional
        `dmy`, `mdy` or `ymd`, for dates such as 01/02/2020.
    date_origin : str, optional
        `excel`, `sas`, `stata` or `unix`, for dates that are counts of days.
    timezone : str, optional
        The zone, such as `Europe/Oslo`, whose calendar dates the timestamps that have a zone.
    max_bad_share : float
        The share of bad values past which the file is refused.
    limits : mapping, optional
        The keys of the `[limits]` settings, such as `{"file_mb": 5000}`.
    sources : optional
        It has no effect, and is accepted so that a whole section of a settings file can be passed as keywords.

    Returns
    -------
    MacroData
        The values in `table`, with the role and unit of each series.

    Examples
    --------
    >>> import pandas as pd
    >>> import ratinglens as rl
    >>> macro = rl.read_macro(pd.DataFrame({"year": [2018, 2019], "real GDP": [100.0, 102.5]}))
    >>> macro.table["value"].tolist()
    [100.0, 102.5]
    """
    options = without_none(select=select, series=series, differences=differences, decimal=decimal)
    options |= without_none(query=query, sheet=sheet, encoding=encoding, separator=separator)
    options |= without_none(date_order=date_order, date_origin=date_origin, max_bad_share=max_bad_share)
    options |= without_none(timezone=timezone)
    settings = Settings.parse({"macro": options, "as_of": as_of, "limits": limits or {}}, "read_macro")
    macro = parse_macro(fetch(_locations(source), settings.limits, query), settings)
    refuse_if_too_bad(len(macro.table), macro.set_aside, settings.macro.max_bad_share)
    _warn(macro.warnings)
    return macro
