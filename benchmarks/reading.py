"""Reading a clean CSV, against pandas.

Each reader runs in processes of its own. In a shared one, the memory that either frees changes what the allocator
charges the other, and pandas' time swings by a factor of two.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.inputs import monthly_book
from benchmarks.table import slower

ROUNDS = 7
READERS = {
    "ours": ("from ratinglens import read_ratings as read", "found.table['grade']"),
    "pandas": ("from pandas import read_csv as read", "found['rating']"),
}
SCRIPT = """
import json, sys, time, warnings
{}
warnings.simplefilter("ignore")
start = time.perf_counter()
found = read(sys.argv[1])
print(json.dumps([time.perf_counter() - start, {}.value_counts().to_dict()]))
"""


def _measure(rows):
    """Our seconds and pandas', in the round whose ratio is the median. A round's two processes follow each other, so
    the machine's drift falls out of it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ratings.csv")
        rows.to_csv(path, index=False)
        commands = [[sys.executable, "-c", SCRIPT.format(*reader), path] for reader in READERS.values()]
        rounds = [[json.loads(subprocess.check_output(command)) for command in commands] for _ in range(ROUNDS)]
    assert all(ours[1] == peer[1] for ours, peer in rounds)
    return sorted(((ours[0], peer[0]) for ours, peer in rounds), key=lambda pair: pair[0] / pair[1])[ROUNDS // 2]


def reading():
    ours, peer = _measure(monthly_book(1_000_000))
    what = "One-million-row CSV, a monthly export of six columns, against `pandas.read_csv`"
    yield slower(what, ours, peer, baseline=9.8)
