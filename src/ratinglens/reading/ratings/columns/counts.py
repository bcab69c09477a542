"""Lines that each stand for a number of obligors: a column of counts or weights, or a table of counts by grade."""

import re
from dataclasses import replace

import numpy as np

from ratinglens.errors import InputError, quoted
from ratinglens.reading.ratings.columns.layout import Copies, Layout, read_numbers
from ratinglens.reading.ratings.columns.roles_by_cells import mostly
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import is_unfilled
from ratinglens.reading.values.blanks import says_no, says_yes
from ratinglens.reading.values.column_names import COLUMN_WORDS, loose_matches, matches, name_key
from ratinglens.reading.values.flags import flag_texts, read_flags
from ratinglens.reading.values.numbers import is_number
from ratinglens.settings.files import Limits
from ratinglens.settings.inputs import Columns, RatingsSettings

_WORDS = COLUMN_WORDS["counts"]
_IGNORE = 'If it is no count, set count = "" under [ratings.columns].'


def with_counts_named(table: Table, chosen: Columns) -> Columns:
    """The user's columns, and those that are named as a count of obligors and of their defaults."""
    if chosen.count == "":
        return chosen
    names = table.header.names

    def first(*roles: str) -> str | None:
        found = [index for role in roles for index in matches(names, role) if mostly(table.body, index, is_number)]
        return names[found[0]] if found else None

    defaults = first("defaults") if chosen.defaults is None else chosen.defaults
    if defaults and not chosen.defaults and _is_flag(table, names.index(defaults)):
        defaults = None
    count = chosen.count or (first("count", "population") if defaults else first("count"))
    if chosen.defaults and not count:
        raise InputError(f"{table.name}: defaults needs the count beside it. Name count under [ratings.columns].")
    if not count:
        return chosen
    named = {"count": count} | ({"defaults": defaults, "issuer": chosen.issuer or ""} if defaults else {})
    return chosen.model_copy(update=named)


def _is_flag(table: Table, index: int) -> bool:
    """Counts of few defaults are 0 or 1 too, but stand in a table with one line for each grade."""
    grades = matches(table.header.names, "rating")[:1]
    if any(len(table.body.column(at).categories) >= len(table.body.lines) for at in grades) and _has_counts(table):
        return False
    is_called_so = index in matches(table.header.names, "default_flag") + loose_matches(
        table.header.names, "default_flag"
    )
    return is_called_so and all(says_yes(text) or says_no(text) for text in cells.texts_of(table.body.column(index)))


def _has_counts(table: Table) -> bool:
    return bool(matches(table.header.names, "count") or matches(table.header.names, "population"))


def warnings_about_counts(table: Table, unused: list[int], chosen: Columns) -> list[str]:
    """A warning for each unused column that may hold counts."""
    names = table.header.names
    alike = [index for index in unused if re.search(_WORDS["look_alike"], name_key(names[index]))]
    alike += [index for index in matches(names, "count") if index in unused]
    return [
        f"{table.name}: the column {quoted(names[index])} may say how many obligors a row stands for, but is not "
        f"used, so each row counts once. To use it, name it with count under [ratings.columns]. {_IGNORE}"
        for index in dict.fromkeys(alike)
        if chosen.count is None and mostly(table.body, index, is_number)
    ]


def a_row_for_each_obligor(layout: Layout, settings: RatingsSettings, limits: Limits) -> Layout:
    """The layout with each line repeated by its count. A column of `defaults` becomes the rows' outcome."""
    count = _whole_numbers(layout, "count", settings)
    if count.sum() > limits.rows:
        raise InputError(
            f"{layout.name}: the counts add up to {count.sum():,.0f}, past the limit of {limits.rows:,} rows. Raise "
            f"limits.rows. {_IGNORE}"
        )
    is_weight = bool(re.search(_WORDS["weight"], name_key(layout.headings["count"][0])))
    if is_weight and "outcome" in layout.columns:
        _check_weights(layout, count, settings)
    count = count.astype(np.int64)
    rows = np.maximum(count, 1)
    line = np.repeat(np.arange(len(count)), rows)
    number = np.where(count[line] > 0, np.arange(len(line)) - (np.cumsum(rows) - rows)[line] + 1, 0)
    longer = layout.take(line)
    if "defaults" in layout.amounts:
        defaulted = number <= _defaults(layout, count, settings)[line]
        longer = longer.with_columns(
            outcome=cells.from_codes((defaulted & (number > 0)).astype(np.int8), flag_texts(settings.default_values))
        )
        longer = replace(longer, headings=layout.headings | {"outcome": layout.headings["defaults"]})
    issuers = longer.issuers
    if not layout.lacks:
        suffix = cells.from_codes(number, ["", "", *(f"({copy})" for copy in range(2, int(rows.max()) + 1))])
        issuers = {heading: cells.join([column, suffix], " ") for heading, column in issuers.items()}
    share = np.ones(len(line)) if is_weight else 1 / rows[line]
    return replace(longer, issuers=issuers, copies=Copies(number, share))


def _whole_numbers(layout: Layout, role: str, settings: RatingsSettings) -> np.ndarray:
    """An empty cell is zero, and so is a total, a note or a repeated header."""
    numbers, heading = read_numbers([layout], role, settings), layout.headings[role][0]
    texts = layout.amounts[role].cells_at(np.arange(len(numbers)))
    is_total = cells.lookup(layout.columns["rating"], lambda text: bool(re.match(_WORDS["total"], text, re.I)))
    is_skipped = is_total | cells.is_among(texts, [heading])
    if "outcome" not in layout.columns:  # Beside an outcome, an empty count would drop an obligor in silence.
        is_skipped |= is_unfilled(texts)
    elif layout.has_grades:
        is_skipped |= cells.is_blank(layout.columns["rating"]) & is_unfilled(texts)
    numbers[is_skipped] = 0
    if (is_faulty := numbers != np.round(numbers)).any():
        at = int(is_faulty.argmax())
        raise InputError(
            f"{layout.name}, line {layout.lines[at]}: {quoted(texts[at])} under {quoted(heading)} is no whole number "
            f"of obligors. Weights are read only as counts, since the tests need those. Give whole numbers. {_IGNORE}"
        )
    return numbers


def _check_weights(layout: Layout, weight: np.ndarray, settings: RatingsSettings) -> None:
    weighted = read_flags(layout.columns["outcome"], settings.default_values)[0] & (weight > 1)
    if weighted.any():
        at = int(weighted.argmax())
        raise InputError(
            f"{layout.name}, line {layout.lines[at]}: a default has the weight {weight[at]:g} under "
            f"{quoted(layout.headings['count'][0])}. Only survivors may be weighted, or the tests would rest on "
            f'defaults that were not seen. If these are true counts, call the column "count". {_IGNORE}'
        )


def _defaults(layout: Layout, count: np.ndarray, settings: RatingsSettings) -> np.ndarray:
    defaults = _whole_numbers(layout, "defaults", settings)
    if (defaults > count).any():
        at = int((defaults > count).argmax())
        raise InputError(
            f"{layout.name}, line {layout.lines[at]}: {defaults[at]:,.0f} defaults among {count[at]:,} obligors. "
            "Check count and defaults under [ratings.columns]."
        )
    return defaults
