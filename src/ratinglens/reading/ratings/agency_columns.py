"""Tables with a column for each agency, such as `issuer,date,S&P,S&P outlook,Moody's`."""

import re
from dataclasses import replace

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.ratings.roles import is_grade, one_of
from ratinglens.reading.values.cells import counts
from ratinglens.reading.values.column_names import agency_in, loose_matches, matches, without_agency
from ratinglens.reading.values.labels import is_placeholder
from ratinglens.settings.inputs import Columns

_SIDE_RATING = re.compile(r"short|(?<![a-z])st(?![a-z])|prev|prior|(?<![a-z])old", re.I)
_OWN_ROLES = ("date", "outlook", "watch", "default_flag", "default_date", "end_date", "withdrawal_date")


def split_by_agency(place: str, header: Header, body: Body, chosen: Columns) -> dict[str, tuple[Header, Columns]]:
    """For each agency, the header with the others' names blank, and its own columns. Empty for any other table."""
    names = header.names
    if chosen.rating or chosen.agency or matches(names, "rating") or matches(names, "agency"):
        return {}
    owners, periods = [agency_in(name) for name in names], period_columns(names)
    if len(set(owners) - {None}) < 2 or not all(owners[i] for i in (*loose_matches(names, "rating"), *periods)):
        return {}
    bare = [without_agency(name) for name in names]
    # An id or a sector describes the issuer, whoever supplied it.
    shared = {*matches(bare, "issuer"), *loose_matches(bare, "issuer"), *matches(bare, "industry")}
    named = [i for i, name in enumerate(names) if owners[i] and i not in shared and not _SIDE_RATING.search(name)]
    graded = [index for index in named if _holds_grades(body, index)]
    agencies = [agency for agency in dict.fromkeys(owners[index] for index in graded) if agency]
    split = {}
    for agency in agencies if len(agencies) > 1 else ():
        own = [name if owner == agency else "" for name, owner in zip(bare, owners, strict=True)]
        found = {role: matches(own, role) or loose_matches(own, role) for role in _OWN_ROLES}
        found["rating"] = one_of(place, names, [i for i in graded if owners[i] == agency], "rating", exact=False)
        # A column of actions is hidden: one agency's withdrawal is not another's.
        seen = [
            name if (owner in (agency, None) or index in shared) and not re.search("action$", name, re.I) else ""
            for index, (name, owner) in enumerate(zip(names, owners, strict=True))
        ]
        columns = {role: names[indexes[0]] for role, indexes in found.items() if indexes}
        for role, name in chosen.model_dump(exclude_none=True).items():
            if name in seen or not agency_in(name):
                columns[role] = name
        split[agency] = replace(header, names=seen), Columns(**columns)
    return split


def _holds_grades(body: Body, index: int) -> bool:
    rows = {text: count for text, count in counts(body.column(index)).items() if not is_placeholder(text)}
    return 2 * sum(count for text, count in rows.items() if is_grade(text)) > sum(rows.values())
