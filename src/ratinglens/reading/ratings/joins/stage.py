"""Add the columns of further sources to the rows, by the issuer. No row is added."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import InputError, counted, quoted
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.panel.months import day_number
from ratinglens.panel.updates import latest_before
from ratinglens.reading.ratings.columns.layout import Layout, read_numbers
from ratinglens.reading.ratings.grades.default_dates import default_dates
from ratinglens.reading.ratings.grades.described import Described, count_gaps
from ratinglens.reading.ratings.grades.other_dates import gives_a_date
from ratinglens.reading.ratings.grades.segments import read_segments
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.reading.ratings.joins.matching import Match, match_issuers
from ratinglens.reading.ratings.joins.tables import joined_layout
from ratinglens.reading.ratings.rows.first_days import days_of_snapshots
from ratinglens.reading.ratings.rows.pds import RowFacts, read_pds
from ratinglens.reading.ratings.rows.stacked import dates_in, stack_rows
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.dates import NO_DAY, date_range
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Joined:
    """What the joined tables say beyond the rows. Each frame has the code of an `issuer`, or -1, and a `day`."""

    updates: tuple[pd.DataFrame, ...] = ()
    """For each column of a dated table, its values. They also hold between two rating actions."""
    register: pd.DataFrame | None = None
    """Every default that was listed."""
    exposures: pd.DataFrame | None = None
    """Every `exposure` that was listed, with whether it `is_repeated`."""


def join_tables(graded: GradedRows, tables: Sequence[Table], settings: Settings) -> tuple[GradedRows, Joined]:
    """The rows with each table's columns as they stood on the row's date. Tables with the same columns are stacked."""
    if not tables or not graded.rows.ledger.kept.any():
        return graded, Joined()
    alike: dict[frozenset[str], list[Table]] = {}
    for table in tables:
        alike.setdefault(frozenset(map(name_key, table.header.names)), []).append(table)
    joined = Joined()
    for same in alike.values():
        notes = Notes()
        layouts = [joined_layout(table, settings.ratings, has_siblings=len(same) > 1) for table in same]
        theirs = _rows_of(layouts, graded.rows, settings, notes)
        match = match_issuers(graded.rows, theirs)
        if "default_date" in theirs.columns:
            graded, joined = _with_register(graded, joined, theirs, match, settings.as_of)
        values = _values(theirs, settings.ratings, notes)
        graded, joined = _with_values(graded, joined, theirs, match, values)
        _report(theirs, match, list(values), notes)
        # No setting decides a guess for one file alone.
        notes = replace(notes, guesses=[replace(guess, key="") for guess in notes.guesses])
        graded = replace(graded, notes=graded.notes + notes)
    return graded, joined


def _rows_of(layouts: list[Layout], ratings: IdentifiedRows, settings: Settings, notes: Notes) -> IdentifiedRows:
    """The tables' rows. A date that cannot be read stops the reading, since its row may hold a default."""
    rows = stack_rows(layouts, settings.ratings, ratings.labels, notes)
    issuer = cells.stack([cells.join(list(layout.issuers.values()), " ") for layout in layouts])
    rows.ledger.set_aside(cells.is_among(issuer, ["", " ".join(layouts[0].issuers)]), Reason.NOT_DATA)
    for role in [role for role in ("date", "default_date") if role in layouts[0].headings]:
        if ratings.is_undated:
            raise InputError(
                f"{rows.place}: has dates, and the ratings have none to set beside them. Give them a date."
            )
        is_given = gives_a_date(rows.columns[role])
        if (faulty := rows.ledger.kept & is_given & (dates_in(rows, role) == NO_DAY)).any():
            at = int(faulty.argmax())
            raise InputError(
                f"{rows.ledger.place(at)}: {quoted(rows.columns[role][at])} is no date. Write it as 2019-12-31."
            )
        rows.ledger.set_aside(~is_given & (role == "date"), Reason.NOT_DATA)
    if settings.as_of and not rows.is_undated:
        rows.ledger.set_aside(rows.day > day_number(settings.as_of), Reason.AFTER_AS_OF)
    agency, places = cells.constant(POOLED, len(issuer)), [list[str]() for _ in layouts]
    rows = replace(
        rows, day=days_of_snapshots(rows, agency, issuer, settings.ratings.model_copy(update={"kind": None}), notes)
    )
    return IdentifiedRows(
        **vars(rows),
        agency=agency,
        issuer=issuer,
        strand=None,
        places=places,
        rating_classes=(),
        has_grades=False,
        notes=notes,
    )


def _values(theirs: IdentifiedRows, settings: RatingsSettings, notes: Notes) -> Described:
    """The columns to add, with an entry for each of the tables' rows."""
    roles = {role for layout in theirs.layouts for role in layout.headings}
    values: Described = {
        role: read_numbers(theirs.layouts, role, settings) for role in ("exposure", "score") if role in roles
    }
    if "pd" in roles:
        nobody = np.zeros(len(theirs.day), dtype=bool)
        values["pd"], _ = read_pds(
            theirs.layouts, RowFacts(theirs.ledger.kept, theirs.issuer, nobody, nobody), settings
        )
    for role, numbers in values.items():
        notes.warnings += count_gaps(theirs, role, np.flatnonzero(np.isnan(numbers) & theirs.ledger.kept))
    for role in ("model", "group", "override_reason", "industry"):
        if role in roles:
            values[role] = cells.one_spelling(cells.without_fillers(theirs.columns[role]), theirs.ledger.kept)
    return values | read_segments(theirs, settings.segments, notes)


def _every_row(theirs: IdentifiedRows, match: Match) -> pd.DataFrame:
    """The pairs, and the rows that match nothing with the issuer -1."""
    listed_rows = pd.DataFrame({"row": np.flatnonzero(theirs.ledger.kept)}).merge(match.pairs, how="left")
    return listed_rows.fillna(-1).astype(np.int64)


def _with_register(
    graded: GradedRows, joined: Joined, theirs: IdentifiedRows, match: Match, as_of: dt.date | None
) -> tuple[GradedRows, Joined]:
    """Each default is given to every agency that had rated its issuer by then."""
    rows, (first, last) = graded.rows, date_range(as_of)
    register = _every_row(theirs, match)
    register["day"] = dates_in(theirs, "default_date")[register["row"]].astype(np.int64)
    is_known = register["day"].between(first, day_number(as_of) if as_of else last)
    register["id"] = np.where(register["issuer"] < 0, theirs.issuer.codes[register["row"]], -1)
    register = register[is_known].drop_duplicates(["issuer", "id", "day"])[["issuer", "day"]]

    row = np.flatnonzero(
        rows.ledger.kept & np.isin(np.arange(len(rows.issuer.categories)), register["issuer"])[rows.issuer.codes]
    )
    rated = pd.DataFrame({"agency": rows.agency.codes[row], "issuer": rows.issuer.codes[row], "day": rows.day[row]})
    rated = rated.astype(np.int64).assign(row=row).sort_values("day", kind="stable")
    of_agencies = register.merge(rated[["agency", "issuer"]].drop_duplicates()).sort_values("day")
    found = pd.merge_asof(of_agencies, rated, on="day", by=["agency", "issuer"]).dropna()
    dated = default_dates(found["row"].to_numpy(dtype=np.int64), found["day"].to_numpy(), is_registered=True)
    graded = replace(graded, default_dates=pd.concat([graded.default_dates, dated], ignore_index=True))
    return graded, replace(joined, register=pd.concat([joined.register, register], ignore_index=True))


def _with_values(
    graded: GradedRows, joined: Joined, theirs: IdentifiedRows, match: Match, values: Described
) -> tuple[GradedRows, Joined]:
    rows, described = graded.rows, dict(graded.described)
    is_external = np.array([layout.is_external for layout in rows.layouts])[rows.file]
    for name, column in values.items():
        if name in described or name in rows.columns:
            raise InputError(
                f"{theirs.place}: gives the {name.removeprefix(SEGMENT)}, which is known already. Remove that column "
                "from one of the files."
            )
        entries = _every_row(theirs, match)
        entries = entries.assign(day=theirs.day[entries["row"]], **{name: column[entries["row"].to_numpy()]})
        if name == "exposure":
            entries = _listed_exposures(entries, theirs, match)
            joined = replace(joined, exposures=entries)
            entries = entries.query("not is_repeated").groupby(["issuer", "day"], as_index=False)[name].sum()
        entries = entries[(entries["issuer"] >= 0) & entries[name].notna() & (entries[name] != "")]
        entries = entries.drop_duplicates(["issuer", "day"], keep="last").sort_values(["issuer", "day"])
        entries = entries[["issuer", "day", name]].reset_index(drop=True)
        at = latest_before(entries, rows.issuer.codes, rows.day)
        taken_values = _taken(entries[name], at if name == "industry" else np.where(is_external, -1, at))
        if name == "industry":
            rows = replace(
                rows, columns=rows.columns | {name: taken_values}, joined_headings={name: theirs.heading(name)}
            )
            continue
        described[name] = taken_values
        if not theirs.is_undated:
            joined = replace(joined, updates=(*joined.updates, entries))
    return replace(graded, rows=rows, described=described), joined


def _listed_exposures(entries: pd.DataFrame, theirs: IdentifiedRows, match: Match) -> pd.DataFrame:
    """As in the ratings, a facility that is listed twice counts once."""
    if match.pairs["row"].duplicated().any():
        raise InputError(
            f"{theirs.place}: each exposure is that of a {quoted(match.headings[0])}, of which several accounts are "
            f"followed. Give the exposures by account, or set issuer = {quoted(match.headings[0])} under "
            "[ratings.columns]."
        )
    row = entries["row"].to_numpy()
    facility = theirs.columns["instrument"].codes[row] if "instrument" in theirs.columns else 0
    is_repeated = entries.assign(id=theirs.issuer.codes[row], facility=facility).duplicated(
        ["id", "facility", "day", "exposure"]
    )
    return entries.assign(is_repeated=is_repeated).drop(columns="row").dropna()


def _taken(values: pd.Series, at: np.ndarray) -> np.ndarray | pd.Categorical:
    """The values at these positions. -1 gives NaN, or an empty text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return cells.take(cells.stack([values.array, cells.constant("", 1)]), at)
    return np.append(values.to_numpy(dtype=float), np.nan)[at]


def _report(theirs: IdentifiedRows, match: Match, names: list[str], notes: Notes) -> None:
    unmatched = theirs.ledger.kept
    total = int(unmatched.sum())
    unmatched[match.pairs["row"]] = False
    gives = ["default dates"] * ("default_date" in theirs.columns) + [name.removeprefix(SEGMENT) for name in names]
    if not gives:
        raise InputError(
            f"{theirs.place}: has nothing to join. Name its default_date or exposure under [ratings.columns], or list "
            "its columns with segments under [ratings]."
        )
    found = f"{', '.join(gives)}, on {' = '.join(match.headings)}; {total - unmatched.sum():,} of {total:,} rows match"
    notes.guesses.append(Guess(theirs.place, "joined", found))
    if unmatched.any():
        notes.warnings.append(
            f"{theirs.ledger.place(int(unmatched.argmax()))}: the issuer is not in the ratings in "
            f"{int(unmatched.sum()):,} of {counted(total, 'row')}, which match nothing and are not used."
        )
