"""What a long call shows while it runs."""

import ratinglens as rl
from ratinglens.api import progress
from tests.books import actions


def test_a_study_counts_its_steps_once_it_is_long(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 3600)
    rl.analyse(actions(0, 20), draws=0)
    assert capsys.readouterr() == ("", "")

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    rl.analyse(actions(0, 20), draws=0)
    shown = capsys.readouterr()
    label, done, _, total, *_ = shown.err.splitlines()[-1].split()
    assert label == "Analysing:" and int(done) == int(total) > 1 and not shown.out
