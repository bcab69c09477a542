import os
import sys
from types import SimpleNamespace

import pytest
import typer.core

from ratinglens.cli import main, runs


def test_a_glob_reaches_the_reader_whole(tmp_path, monkeypatch):
    """Typer asks `os.name` whether it is on Windows, whose shells leave globs to the program."""
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).touch()
    given = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["ratinglens", "run", "--ratings", "*.csv"])
    monkeypatch.setattr(runs, "_prepare", lambda config, flags: sys.exit(given.append((config, flags["ratings"]))))
    with pytest.raises(SystemExit):
        main()
    assert given == [(None, ["*.csv"])]
