"""Watches and issuers' names on the timeline."""

import numpy as np
import pandas as pd
import pytest

from ratinglens.panel.events import build_timeline
from ratinglens.store.entries import load_timelines, save_timelines
from tests.books import actions, frame
from worlds.rows import read


def coded_rows(source):
    """The coded rows without any watch, and their scale."""
    history = read(source, kind="actions", row_order="oldest-first")
    return history._coded.drop(columns="watch", errors="ignore"), history._timelines["all"].scale


def test_a_change_of_watch_alone_makes_an_event_and_a_lapse_ends_the_watch():
    rows, scale = coded_rows(frame("a 2010-01-15 BB; a 2010-02-15 BB; a 2010-03-15 BB; a 2010-04-15 B"))
    assert build_timeline(rows, scale, "actions", 6, 12).watch.tolist() == [-1, -1, -1]
    timeline = build_timeline(rows.assign(watch=np.int8([-1, 2, 2, 0])), scale, "actions", 6, 12)
    assert timeline.watch.tolist() == [-1, 2, 0, -1]
    assert timeline.day.astype("datetime64[D]").astype(str).tolist() == [
        "2010-01-15",
        "2010-02-15",
        "2010-04-15",
        "2010-11-01",
    ]


@pytest.mark.parametrize(("kind", "max_age"), [("actions", None), ("actions", 9), ("quarterly", None)])
def test_watches_change_neither_the_order_of_issuers_nor_their_grades(kind, max_age):
    rows, scale = coded_rows(actions(0))
    watch = np.random.default_rng(0).integers(-1, 3, len(rows), dtype=np.int8)
    plain = build_timeline(rows, scale, kind, max_age, 12)
    watched = build_timeline(rows.assign(watch=watch), scale, kind, max_age, 12)
    assert len(watched.day) > len(plain.day)
    assert watched.names.tolist() == plain.names.tolist()
    months = (plain.first_month, 1, 96)
    assert (watched.in_force(*months, watched.grade) == plain.in_force(*months, plain.grade)).all()


def test_names_identify_issuers_across_agencies_in_a_subset_and_after_saving(tmp_path):
    first = frame("a 2010-01-15 AAA; b 2010-01-15 AA; c 2010-01-15 A; d 2010-01-15 BBB").assign(agency="X")
    second = frame("c 2010-01-15 BB; d 2010-01-15 B; e 2010-01-15 CCC").assign(agency="Y")
    history = read(pd.concat([first, second], ignore_index=True), kind="actions")
    save_timelines(history._timelines, tmp_path)
    timelines = load_timelines(tmp_path)

    def grade_by_name(timeline):
        names = history._coded["issuer"].cat.categories[timeline.names[timeline.issuer]]
        return {name: timeline.scale.grades[grade] for name, grade in zip(names, timeline.grade, strict=True)}

    assert grade_by_name(timelines["X"]) == {"a": "AAA", "b": "AA", "c": "A", "d": "BBB"}
    assert grade_by_name(timelines["Y"]) == {"c": "BB", "d": "B", "e": "CCC"}
    assert grade_by_name(timelines["X"].of_issuers(timelines["X"].grade % 2 == 1)) == {"b": "AA", "d": "BBB"}
