"""The whole study in one call."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from ratinglens.api.arguments import suggests_keywords
from ratinglens.api.progress import with_progress
from ratinglens.data.account import refuse_if_too_bad
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.data.reconciliation import reconciliation_check
from ratinglens.errors import InputError
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.conclusion import Account, Conclusion, conclude
from ratinglens.pipeline.plausibility import check_plausibility
from ratinglens.pipeline.sources import input_records
from ratinglens.pipeline.work import plan_study, run_units
from ratinglens.reading.macro.steps import parse_macro
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.sources.fetching import Location, fetch, fetch_industries, fetch_ratings
from ratinglens.report.page import render_report
from ratinglens.report.words import simulated_mark
from ratinglens.settings.run import Settings, load_settings
from ratinglens.tables.display import Printable
from ratinglens.tables.manifest import InputRecord

Locations = Location | Sequence[Location]


class Report:
    """A study's report, which shows in a notebook. It is one page that needs no network.

    Attributes
    ----------
    html : str
        The page.
    """

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: str | os.PathLike) -> None:
        """Write the page to a file, to be opened in a browser.

        Parameters
        ----------
        path : str or path
            The file, such as "report.html". One that exists is replaced.
        """
        try:
            Path(path).write_text(self.html, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Check the folder.") from None

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and script cannot touch the notebook's.
        style = "width: 100%; height: 800px; border: 0"
        return f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return 'A report. Show it in a notebook, or write it with .save("report.html").'


class Study(Printable):
    """Everything that `analyse` found. It shows as its findings and warnings.

    Attributes
    ----------
    tables : dict of DataFrame
        Every table that a run publishes, by name, for each agency, industry and cycle bucket. The pooled industry and
        bucket are "all". The table `validation` holds only the checks that can warn.
    findings : DataFrame
        One row for each `agency` and `question`, with the `answer`, its `detail` and a `caveat`.
    actions : DataFrame
        The lines of the report's first page, worst first: the `agency`, the `urgency` (`doubt`, `act` or `watch`)
        and the `text`. They are those of a run's manifest, so they name no value of a detected segment.
    figures : DataFrame
        The headline figures, with one row an agency.
    warnings : list of str
        What to know about the data before trusting the numbers: bad rows, doubts in reading, implausible patterns and
        missing inputs.
    report : Report
        The report, which is made when it is first asked for.
    """

    def __init__(self, conclusion: Conclusion) -> None:
        summary = conclusion.summary
        self._conclusion = conclusion
        self.tables = {name: table.to_pandas() for name, table in conclusion.tables.items()}
        self.findings = pd.DataFrame(
            [{"agency": agency, **finding} for agency, findings in summary["findings"].items() for finding in findings]
        )
        self.actions = pd.DataFrame(
            [{"agency": agency, **line} for agency, lines in summary["actions"].items() for line in lines],
            columns=["agency", "urgency", "text"],
        )
        self.figures = pd.DataFrame([{"agency": agency, **values} for agency, values in summary["figures"].items()])
        self.warnings = list(summary["warnings"])

    @cached_property
    def report(self) -> Report:
        """The report. Leave it as a notebook cell's last value to show it, or call its `save`."""
        page, _ = render_report(self._conclusion.summary, self._conclusion.frames)
        return Report(page)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        summary = self._conclusion.summary
        title = f"Findings as of {summary['as_of']}{simulated_mark(summary)}"
        notes = [f"Warning: {warning}" for warning in self.warnings]
        notes.append("More in .findings, .actions, .figures, .tables and .report")
        return [(title, self.findings[["agency", "question", "answer"]]), *((note, pd.DataFrame()) for note in notes)]


def _as_list(locations: Locations | None, in_settings: Sequence[str]) -> Sequence[Location]:
    if locations is None:
        return in_settings
    return locations if isinstance(locations, list | tuple) else [locations]


def _already_read(role: str, rows: pd.DataFrame, settings: Settings, sections: Sequence[str]) -> list[InputRecord]:
    """The record of data that were read before the call. Settings that would have changed them are refused."""
    for section in sections:
        if getattr(settings, section).model_dump(exclude_defaults=True, exclude={"sources"}):
            raise InputError(
                f"analyse: the {role} were read already, so the settings under [{section}] cannot apply. "
                f"Give those to read_{role}, or give analyse the file itself."
            )
    digest = hashlib.sha256(pd.util.hash_pandas_object(rows, index=False).to_numpy()).hexdigest()
    return [InputRecord(role=role, source="a table read in Python", sha256=digest)]


def _refuse_look_ahead(role: str, last: pd.Timestamp, settings: Settings) -> None:
    if settings.as_of and last > pd.Timestamp(settings.as_of):
        raise InputError(
            f"analyse: the {role} were read already, and go past as_of ({settings.as_of}). Give as_of to read_{role}."
        )


def load_ratings(
    given: RatingHistory | Locations | None, settings: Settings
) -> tuple[RatingHistory, list[InputRecord]]:
    """The ratings that were given, or else those that the settings name, with the record of their sources."""
    if isinstance(given, RatingHistory):
        _refuse_look_ahead("ratings", pd.to_datetime(given._coded["date"].max(), unit="D"), settings)
        return given, _already_read("ratings", given._coded, settings, ("ratings", "scale", "industries"))
    sources = fetch_ratings(_as_list(given, settings.ratings.sources), settings.ratings, settings.limits)
    if not sources:
        raise InputError("ratings: give a path, a URL or a DataFrame, or name sources under [ratings] in the settings.")
    industries = fetch_industries(settings)
    records = input_records("ratings", sources) + input_records("industries", [industries] if industries else [])
    joined = fetch(settings.ratings.join, settings.limits)
    records += input_records("join", joined)
    history = parse_ratings(sources, industries, settings, joined=joined)
    refuse_if_too_bad(history._reading.rows_used, history.set_aside, settings.ratings.max_bad_share)
    return history, records


def load_macro(given: MacroData | Locations | None, settings: Settings) -> tuple[MacroData | None, list[InputRecord]]:
    """Likewise the macro data, which may be absent."""
    if isinstance(given, MacroData):
        _refuse_look_ahead("macro", given.table["date"].max(), settings)
        return given, _already_read("macro", given.table, settings, ("macro",))
    sources = fetch(_as_list(given, settings.macro.sources), settings.limits, settings.macro.query)
    if not sources:
        return None, []
    records = input_records("macro", sources)
    macro = parse_macro(sources, settings)
    refuse_if_too_bad(len(macro.table), macro.set_aside, settings.macro.max_bad_share)
    return macro, records


@suggests_keywords
def analyse(
    ratings: RatingHistory | Locations | None = None,
    macro: MacroData | Locations | None = None,
    *,
    settings: str | os.PathLike | Mapping[str, Any] | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Study:
    """Run the whole study: every analysis, for each agency, industry and cycle bucket.

    The tables, findings and report are those of `ratinglens run`. No server is started and nothing is written. The
    segments are computed one after the other, so a book with many industries takes minutes. After five seconds,
    the progress shows on standard error, unless the environment variable `TQDM_DISABLE` is 1. Your own expectations
    under `[validation]` are not run, since only the flow loads Great Expectations; a warning says so.

    Parameters
    ----------
    ratings : RatingHistory, str, path, DataFrame or list, optional
        What `read_ratings` returns, or anything that it reads. By default, the sources in the settings.
    macro : MacroData, str, path, DataFrame or list, optional
        What `read_macro` returns, or anything that it reads. By default, the sources in the settings, if any.
    settings : str, path or mapping, optional
        A settings file, or a mapping with its keys, such as `{"stability": {"large_change": 2}}`. The command
        `ratinglens init` writes them all. Settings on how to read are refused for data that have been read already.
    draws : int, optional
        How many resamples stand behind each interval: 0 for no intervals, or at least 19. By default, the settings'
        value, which is 199 unless they set it.
    seed : int, optional
        The seed of the resampling. By default, the settings' value, which is 0 unless they set it.

    Returns
    -------
    Study
        Its `.tables`, `.findings`, `.actions`, `.figures`, `.warnings` and `.report`.

    Examples
    --------
    >>> import ratinglens as rl
    >>> ratings = rl.example_ratings().drop(columns="industry")
    >>> study = rl.analyse(ratings, rl.example_macro(), draws=19)
    >>> study.findings["question"].iloc[0]
    'Are the ratings truthful?'
    >>> study.tables["segments"]["cycle"].tolist()
    ['all', 'boom', 'normal', 'recession', 'peak', 'trough']
    >>> study.report.save("report.html")
    """
    if not isinstance(settings, str | os.PathLike | Mapping | None):
        raise InputError("settings: give the path of a settings file, or a mapping with its keys.")
    loaded = load_settings(settings, draws=draws, seed=seed)
    history, of_ratings = load_ratings(ratings, loaded)
    macro_data, of_macro = load_macro(macro, loaded)
    if not history._reading.rows_used:
        raise InputError("ratings: no row can be used. Check the file, and that as_of is not before its first date.")
    data = StudyData.of(history, macro_data, loaded)
    checks = check_plausibility(history, macro_data, loaded.validation.expectations, loaded.ratings.breaks)
    checks = pd.concat([checks, pd.DataFrame([reconciliation_check(history.reconciliation)])], ignore_index=True)
    account = Account(of_ratings + of_macro, history._reading, history.set_aside, checks)
    results = run_units(with_progress(plan_study(data), "Analysing"), data)
    return Study(conclude(results, data, account))
