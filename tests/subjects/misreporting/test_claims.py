"""The report's sentences on inflation say what was tested, and what was not."""

from dataclasses import replace

import numpy as np
import pytest

import ratinglens as rl
from ratinglens.report.blocks import View
from ratinglens.report.chapter import NOT_ESTIMATED, Urgency
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import bank_extract
from ratinglens.simulation.raters import find_rater
from ratinglens.subjects.misreporting.chapter import CHAPTER
from ratinglens.subjects.misreporting.inflation_study import books, whole_book_tests
from tests.subjects.timelines import as_sample, with_break
from worlds import inflation_trials as study
from worlds.rows import read


def view_of(history):
    return View(rl.estimate_misreporting(history, draws=0).tables, "all", "all", 30)


@pytest.fixture(scope="module")
def book():
    return next(books(find_rater("buffer"), 1, 0))


def test_a_shift_of_the_whole_scale_does_not_make_the_test_look_keen():
    shares, found = np.array(list(study.found_after_shift("buffer", 8))).T
    assert shares.min() > 0.005 and found.mean() >= 0.75


def test_the_finding_names_the_upgrade_that_was_planted_and_those_that_go_unseen(book):
    finding = CHAPTER.finding(view_of(read(book.panel())))
    assert "issuers been upgraded into the next letter and cut back a year later" in finding["detail"]
    assert "too good from the start" in finding["caveat"] and "within its letter" in finding["caveat"]

    too_good_at_first = book.reported.copy()
    too_good_at_first[book.reported[:, 0] == 4, 0] = 3
    assert not whole_book_tests(replace(book, reported=too_good_at_first))["evidence"].any()


def test_a_master_scale_of_twenty_grades_gets_an_answer_for_a_band():
    view = view_of(study.read_bank(bank_extract(Bank(), 0, 12)))
    finding = CHAPTER.finding(view)
    assert finding["answer"] == "No evidence of inflation was found." and "letter" not in finding["caveat"]
    least = view["inflation_tests"].sort_values("detectable").iloc[0]
    band = f"{least['grade']} to R{int(least['grade'][1:]) + 4:02d}"
    assert f"{least['detectable']:.1%} of the issuers in {band} been upgraded by 5 grades" in finding["detail"]


def test_inflation_is_found_on_twenty_grades():
    rows = study.lifted(bank_extract(Bank(), 0, 12), share=0.05, by=5, seed=0)
    assert [action.urgency for action in CHAPTER.actions(view_of(study.read_bank(rows)))] == [Urgency.ACT]


def test_a_recalibration_is_no_evidence():
    assert not study.bank_tests(bank_extract(Bank(recalibration_year=2020), 0, 12))["evidence"].any()


def test_the_chapter_says_that_moves_across_a_break_are_left_out(book):
    history = read(book.panel())
    whole = view_of(history)
    broken = view_of(with_break(history, f"{book.growth.index[7]}-06-30"))
    assert broken["inflation_tests"]["upward_trips"].sum() < whole["inflation_tests"]["upward_trips"].sum()
    assert "left out" in CHAPTER.lead(broken) and "left out" not in CHAPTER.lead(whole)
    assert broken["misreporting"]["reason"].str.contains("left out").all()


def test_a_sample_is_told_why_it_has_no_test(book):
    view = view_of(as_sample(book.panel()))
    finding = CHAPTER.finding(view)
    assert finding["answer"] == NOT_ESTIMATED and "each issuer only once" in finding["detail"]
    assert "each issuer only once" in CHAPTER.lead(view) and not list(CHAPTER.blocks(view))
    assert view["misreporting"]["reason"].str.contains("only once").all()
