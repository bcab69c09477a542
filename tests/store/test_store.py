"""The cache's bound, and renames onto files that are open."""

import os
import subprocess
import sys

import pytest

from ratinglens.store import folders
from ratinglens.store.cache import prune, using_cache
from ratinglens.store.claims import claims
from ratinglens.store.folders import Store

MEGABYTE = 1_000_000


def key(number):
    return f"{number:032x}"


def kept(store):
    return sorted(int(entry.name, 16) for entry in store.root.glob("cache/estimates/*"))


@pytest.fixture
def store(tmp_path):
    """Five entries of a megabyte, last used long ago in the order of their numbers."""
    store = Store(tmp_path)
    for number in range(5):
        store.put("estimates", key(number), lambda folder: (folder / "data").write_bytes(bytes(MEGABYTE)))
        os.utime(store.entry("estimates", key(number)), (number + 1e9, number + 1e9))
    return store


def test_the_entries_unused_for_longest_go_first_and_nothing_else_does(store):
    others = [store.runs / "2020-12-31-a" / key(0) / "report.html", store.root / "cache/notes/mine/file"]
    for path in others:
        path.parent.mkdir(parents=True)
        path.write_bytes(bytes(MEGABYTE))
    assert store.has("estimates", key(0))
    prune(store, 6 * MEGABYTE)
    assert kept(store) == [0, 1, 2, 3, 4]
    prune(store, 3.5 * MEGABYTE)
    assert kept(store) == [0, 3, 4]
    prune(store, 0)
    assert not kept(store) and all(path.exists() for path in others) and not list(store.root.glob("tmp/*/"))


def test_a_run_under_way_keeps_what_it_has_used_until_it_is_killed(store):
    program = f"""
import sys
from ratinglens.store.cache import using_cache
from ratinglens.store.folders import Store
store = Store(sys.argv[1])
with using_cache(store, 100):
    store.put("estimates", "{key(9)}", lambda folder: (folder / "data").touch())
    print(store.has("estimates", "{key(1)}"), flush=True)
    input()
"""
    with subprocess.Popen(
        [sys.executable, "-c", program, store.root], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline().strip() == b"True"
        with using_cache(store, 0):
            assert store.has("estimates", key(2))
        assert kept(store) == [1, 2, 9]
        run.kill()
    prune(store, 0)
    assert not kept(store) and not claims(store.root / "tmp")


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_rename_onto_an_open_file_is_tried_again(store, monkeypatch, refusals):
    """Linux allows such a rename, so the refusal that Windows gives is played here."""
    replace, attempts, target = os.replace, [], store.root / "history.parquet"

    def replace_as_on_windows(source, destination):
        attempts.append(source)
        if len(attempts) <= refusals:
            raise PermissionError(13, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", replace_as_on_windows)
    monkeypatch.setattr(folders, "RENAME_PAUSES", (0, 0, 0))
    target.write_text("old")
    with store.staging() as folder:
        (folder / "new").write_text("new")
        if refusals == 2:
            store.install(folder / "new", target)
        else:
            with pytest.raises(PermissionError, match=r"close any program that has it open.*history\.parquet"):
                store.install(folder / "new", target)
    assert target.read_text() == ("new" if refusals == 2 else "old")
