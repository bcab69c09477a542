"""Which column identifies the issuer, and which issuers merely share a name."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted, listed, quoted
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.columns.layout import Layout, stacked
from ratinglens.reading.ratings.rows.conflicts import compare_parts
from ratinglens.reading.ratings.rows.history_keys import history_key, whole_histories
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values import cells
from ratinglens.reading.values.blanks import MARKS, WORDS, is_filler
from ratinglens.reading.values.column_names import COLUMN_WORDS, ISSUER_IDS, name_key, names_accounts

DIFFERING_ACCOUNTS = 0.1
"""If more of the comparisons between a customer's accounts than this find different grades, the accounts are rated."""
MERGED_SHARE = 0.2
"""A column is too coarse to be the issuer if it raises the share of rows in conflict on a day by this much."""


def issuer_headings(rows: Rows, agency: pd.Categorical) -> list[str]:
    """The column that identifies the issuer in each file. Files use the same kind of column where all have it."""
    ranked = [
        {name_key(heading): heading for heading in _best_first(layout, rows, agency, rows.file == index)}
        for index, layout in enumerate(rows.layouts)
    ]
    shared = [key for key in ranked[0] if all(key in headings for headings in ranked)]
    best = min(shared, key=lambda key: max(list(headings).index(key) for headings in ranked), default=None)
    return [next(iter(headings.values())) if best is None else headings[best] for headings in ranked]


def issuer_column(rows: Rows, headings: list[str]) -> pd.Categorical:
    """The cells under each file's heading, end to end."""
    return cells.stack([layout.issuers[heading] for layout, heading in zip(rows.layouts, headings, strict=True)])


def find_issuers(rows: Rows, agency: pd.Categorical, notes: Notes) -> pd.Categorical:
    """Each row's issuer. Namesakes get their id after their name."""
    headings = issuer_headings(rows, agency)
    headings = _accounts_that_differ(rows, agency, headings, notes) or headings
    as_written = issuer = issuer_column(rows, headings)
    if not all(name_key(heading) in ISSUER_IDS or names_accounts(heading) for heading in headings):
        issuer = _with_namesakes_apart(rows, agency, as_written, notes)
    # Naming the column would merge the namesakes, so that setting would not give the same reading.
    setting = "columns.issuer" if issuer is as_written else ""
    for layout, heading in zip(rows.layouts, headings, strict=True):
        if heading and not layout.is_external:
            notes.guesses.append(Guess(layout.name, "issuer column", heading, setting, heading))
    return issuer


def _accounts_that_differ(rows: Rows, agency: pd.Categorical, customers: list[str], notes: Notes) -> list[str] | None:
    """Each file's column of accounts, if a customer's accounts often have different grades at the same time."""
    accounts = [next(filter(names_accounts, layout.issuers), "") for layout in rows.layouts]
    if not all(accounts) or any(map(names_accounts, customers)):
        return None
    customer, account = issuer_column(rows, customers), issuer_column(rows, accounts)
    if (rows.ledger.kept & cells.is_blank(account)).any():
        return None
    used = next(whole_histories(agency, customer, rows.ledger.kept))
    history = history_key(agency.codes[used], customer.codes[used])
    compared = compare_parts(history, account.codes[used], rows.day[used], rows.rank[used])
    if compared.conflicts <= DIFFERING_ACCOUNTS * compared.made:
        return None
    found = f"one for each account, since those of one {quoted(customers[0])} differ in grade"
    notes.guesses.append(Guess(rows.place, "histories", found))
    return accounts


def place_columns(rows: Rows, issuer: pd.Categorical) -> list[list[str]]:
    """For each layout, the columns that could have named a sovereign, but only say where the issuer is."""
    found: list[list[str]] = []
    for index, layout in enumerate(rows.layouts):
        places = [heading for heading in layout.issuers if name_key(heading) in COLUMN_WORDS["issuer"]["places"]]
        if not places or layout.is_external or (len(places) == len(layout.issuers) and not layout.lacks):
            found.append([])
            continue
        in_file = rows.file == index
        issuers, kept = cells.distinct_count(issuer, in_file & rows.ledger.kept), rows.ledger.kept[in_file]
        found.append([name for name in places if cells.distinct_count(layout.issuers[name], kept) < 0.8 * issuers])
    return found


def _fillers(column: pd.Categorical) -> list[str]:
    texts = column.categories
    return list(filter(is_filler, texts[texts.isin(MARKS | WORDS) | texts.str.startswith("#")]))


def _best_first(layout: Layout, rows: Rows, agency: pd.Categorical, in_file: np.ndarray) -> list[str]:
    """A file's candidates: those that merge no issuers and are filled on every row, then by how many they fill."""
    if len(layout.issuers) == 1:
        return list(layout.issuers)
    kept = rows.ledger.kept[in_file]
    distinct = {heading: cells.distinct_count(column, kept) for heading, column in layout.issuers.items()}
    gaps = {heading: _gaps(heading, column, kept) for heading, column in layout.issuers.items()}
    row_numbers = _row_numbers(distinct, int(kept.sum()))
    rivals = [heading for heading in layout.issuers if heading not in row_numbers and not gaps[heading]]
    too_coarse = _coarser_places(distinct, rivals)
    if len({distinct[heading] for heading in rivals}) > 1:
        used = np.flatnonzero(in_file)[kept]
        shares = {
            heading: _contradicted_share(agency.codes[used], layout.issuers[heading].codes[kept], rows, used)
            for heading in rivals
        }
        too_coarse |= {heading for heading in rivals if shares[heading] > min(shares.values()) + MERGED_SHARE}
    return sorted(layout.issuers, key=lambda heading: (heading in row_numbers, heading in too_coarse, gaps[heading]))


def _row_numbers(distinct: dict[str, int], rows: int) -> set[str]:
    """A bare "id" that differs on every row, while the names repeat, numbers the rows and not the issuers."""
    bare = [heading for heading in distinct if re.search(COLUMN_WORDS["issuer"]["row_numbers"], name_key(heading))]
    return {heading for heading in bare if rows == distinct[heading] > min(distinct.values())}


def _coarser_places(distinct: dict[str, int], rivals: list[str]) -> set[str]:
    """The columns of countries that have fewer values than another candidate."""
    places = {heading for heading in distinct if name_key(heading) in COLUMN_WORDS["issuer"]["places"]}
    finest = max((distinct[heading] for heading in rivals if heading not in places), default=0)
    return {heading for heading in places if distinct[heading] < finest}


def _gaps(heading: str, column: pd.Categorical, kept: np.ndarray) -> int:
    """The rows that a candidate leaves empty. A name with a few gaps still beats a column that means something else."""
    if name_key(heading) in ISSUER_IDS:
        return int(cells.is_blank(cells.without_fillers(column))[kept].sum())
    gaps = int(column.isin(_fillers(column))[kept].sum())
    return gaps if gaps > 0.05 * kept.sum() else 0


def _contradicted_share(agency: np.ndarray, issuer: np.ndarray, rows: Rows, used: np.ndarray) -> float:
    """The share of the rows that would give their issuer a further, different grade on one day."""
    ratings = pd.DataFrame({"history": history_key(agency, issuer), "day": rows.day[used], "rank": rows.rank[used]})
    return ratings.drop_duplicates().duplicated(["history", "day"]).sum() / max(len(used), 1)


def _with_namesakes_apart(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, notes: Notes) -> pd.Categorical:
    """Rows of one name are two issuers if no id links them, and they overlap in time or differ in the same id."""
    headings = dict.fromkeys(
        heading
        for layout in rows.layouts
        for heading in layout.issuers
        if name_key(heading) in ISSUER_IDS and name_key(heading) != "id" and not names_accounts(heading)
    )
    if not headings:
        return issuer
    ids = [
        cells.without_fillers(stacked(rows.layouts, [layout.issuers.get(heading) for layout in rows.layouts]))
        for heading in headings
    ]
    first_id = cells.first_filled(ids)
    known = np.flatnonzero(rows.ledger.kept & ~cells.is_blank(first_id))
    name = history_key(agency.codes, issuer.codes)
    entity = _linked_by_ids(name[known], [column[known] for column in ids])
    table = pd.DataFrame({"name": name[known], "entity": entity, "day": rows.day[known], "row": known})
    for number, column in enumerate(ids):
        table[f"has {number}"] = ~cells.is_blank(column)[known]
    entities = table.groupby(["name", "entity"]).agg(
        first=("day", "min"),
        last=("day", "max"),
        row=("row", "first"),
        **{column: (column, "any") for column in table if column.startswith("has ")},
    )
    entities = entities.reset_index().sort_values(["name", "first"])
    by_name = entities.groupby("name")
    overlaps = entities["first"] <= by_name["last"].cummax().groupby(entities["name"]).shift()
    differs = (by_name[[column for column in entities if column.startswith("has ")]].transform("sum") > 1).any(axis=1)
    namesakes = entities[entities["name"].isin(entities.loc[overlaps | differs, "name"])]
    if namesakes.empty:
        return issuer

    suffixes = ["", *(f"({first_id[row]})" for row in namesakes["row"])]
    suffix_codes = np.zeros(len(issuer), dtype=np.int32)
    suffix_codes[known] = pd.Index(namesakes["entity"]).get_indexer(entity) + 1
    shared_names = counted(namesakes["name"].nunique(), "name")
    notes.guesses.append(
        Guess(rows.place, "namesakes", f"{len(namesakes):,} issuers share {shared_names}; their ids tell them apart")
    )
    return cells.join([issuer, cells.from_codes(suffix_codes, suffixes)], " ")


def _linked_by_ids(name: np.ndarray, ids: list[pd.Categorical]) -> np.ndarray:
    """A number for each row, shared by the rows of one name that a chain of equal ids connects."""
    row_nodes, id_nodes, size = [], [], len(name)
    for column in ids:
        filled = np.flatnonzero(~cells.is_blank(column))
        codes, distinct = pd.factorize(name[filled] * len(column.categories) + column.codes[filled])
        row_nodes.append(filled)
        id_nodes.append(size + codes)
        size += len(distinct)
    links = np.concatenate(row_nodes), np.concatenate(id_nodes)
    graph = coo_array((np.ones(len(links[0]), dtype=bool), links), shape=(size, size))
    return connected_components(graph, directed=False)[1][: len(name)]


def set_aside_unnamed(issuer: pd.Categorical, ledger: Ledger, notes: Notes) -> None:
    """Rows under a mark such as "#N/A" would all become one issuer. A word such as "NULL" only gets a warning."""
    fillers = _fillers(issuer)
    ledger.set_aside(cells.is_among(issuer, [text for text in fillers if text not in WORDS]), Reason.NO_ISSUER)
    doubtful = ledger.kept & cells.is_among(issuer, fillers)
    if doubtful.any():
        notes.warnings.append(
            f"{ledger.place(int(doubtful.argmax()))}: {listed(cells.counts(issuer, doubtful))} is read as an issuer's "
            f"name ({counted(int(doubtful.sum()), 'row')}). If it means that the issuer is unknown, empty those cells."
        )


def rows_as_issuers(rows: Rows, notes: Notes) -> pd.Categorical:
    """An issuer for each row of files that have no id or no date. It is named for its line."""
    names = []
    for number, layout in enumerate(rows.layouts, 1):
        lacking = " and no ".join(role for role in ("issuer", "date") if role in layout.lacks)
        if not layout.is_external and not layout.copies:
            notes.warnings.append(
                f"{layout.name} has no {lacking} column, so it is read as a validation sample: each row is an obligor "
                "of its own, and nothing is known of migration. If it has one, name it under [ratings.columns]."
            )
        if not layout.is_external:
            prefix = "line " if number == 1 else f"file {number}, line "
        line = pa.array(layout.lines).cast(pa.string())
        if layout.copies:
            line = pc.binary_join_element_wise(line, pa.array(layout.copies.number).cast(pa.string()), ", obligor ")
        names.append(pc.binary_join_element_wise(prefix, line, ""))
    encoded = pa.concat_arrays(names).dictionary_encode()
    return pd.Categorical.from_codes(encoded.indices.to_numpy(), pd.Index(encoded.dictionary.to_pandas(), dtype="str"))
