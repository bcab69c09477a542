"""Which of a table's series to take."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.macro.layout import MacroLayout
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.subjects import subject_of
from ratinglens.reading.values.cells import lookup
from ratinglens.reading.values.numbers import is_missing

_ROOM_FOR_CHOICES = 160
"""In characters. A name is shown whole, so that it can be copied."""


def select_series(layout: MacroLayout, select: Sequence[str], guesses: list[Guess]) -> list[int]:
    """Positions in `layout.series`. A table of many needs a choice, unless each is a different well-known thing."""
    with_values = np.unique(layout.cells.member[~lookup(layout.cells.value, is_missing)])
    offered = {int(index): layout.series[index] for index in with_values if layout.series[index].name}
    if not offered:
        raise InputError(f"{layout.grid.name}: no values under the header. Check the download.")
    if len(offered) == 1 or "all" in select:
        return list(offered)

    if chosen := [index for wanted in select for index in _matching(layout, offered, wanted)]:
        names = listed(offered[index].name for index in chosen)
        guesses.append(Guess(layout.grid.name, "selected", names, "select", list(select)))
        return chosen

    if usual := [index for index in layout.usual if index in offered]:
        taken = [offered[index].name for index in usual]
        guesses.append(Guess(layout.grid.name, "selected", listed(taken), "select", taken))
        return usual

    subjects = [subject_of(series.labels).name for series in offered.values()]
    if layout.named_by_user or (all(subjects) and len(set(subjects)) == len(subjects)):
        return list(offered)
    choices = list(offered.values())
    raise _choice_needed(layout, _none_chosen(choices, select), choices, offer_all=subjects.count("GDP") < 2)


def _matching(layout: MacroLayout, offered: dict[int, Series], wanted: str) -> list[int]:
    """The position of the one series that the user means, or none."""
    by_name = [index for index, series in offered.items() if series.name.casefold() == wanted.casefold()]
    matching = by_name or [index for index, series in offered.items() if answers_to(series, wanted)]
    if len(matching) > 1:
        cause = f"{len(matching)} series match {quoted(wanted)}."
        raise _choice_needed(layout, cause, [offered[index] for index in matching], offer_all=False)
    return matching


def _none_chosen(choices: list[Series], select: Sequence[str]) -> str:
    cause = f"holds {len(choices):,} series."
    if select:
        cause += f" None is {listed(select, 3)}."
        if near := get_close_matches(select[0], [series.name for series in choices], n=1):
            cause += f" Did you mean {quoted(near[0], _ROOM_FOR_CHOICES)}?"
    return cause


def answers_to(series: Series, wanted: str) -> bool:
    """Whether `wanted` is the series' name or one of its labels, or several labels between commas."""
    labels = {label.casefold() for label in (series.name, *series.labels)}
    # "Greece (GR)" answers to either half.
    labels |= {part.strip(" )") for label in labels for part in label.split("(")}
    parts = {part.strip().casefold() for part in wanted.split(",")}
    return wanted.casefold() in labels or parts <= labels


def _choice_needed(layout: MacroLayout, cause: str, choices: list[Series], offer_all: bool) -> InputError:
    """The error that shows the first few choices, with any GDP ahead of the rest."""
    names = [series.name for series in sorted(choices, key=lambda series: subject_of(series.labels).name != "GDP")]
    room_taken = np.cumsum([len(name) + len('"", ') for name in names])
    shown = max(int((room_taken <= _ROOM_FOR_CHOICES).sum()), 1)
    alternative = ', or take "all"' if offer_all else ""
    return InputError(
        f"{layout.grid.name}: {cause} Choose with --series NAME (select under [macro], or in read_macro){alternative}. "
        f"The choices: {listed(names, shown, 200)}."
    )
