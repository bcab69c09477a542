"""Reading a clean CSV, against pandas.

Each reader runs in processes of its own. In a shared one, the memory that either frees changes what the allocator
charges the other, and pandas' time swings by a factor of two.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.inputs import daily_actions, monthly_book, yearly_frame
from benchmarks.table import Line, slower

ROUNDS = 15
READERS = {
    "ours": ("from ratinglens import read_ratings as read", "found.table['grade']"),
    "pandas": ("from pandas import read_csv as read", "found['rating']"),
}
SCRIPT = """
import json, sys, time, warnings
{}
warnings.simplefilter("ignore")
seconds = []
for _ in range(6):
    start = time.perf_counter()
    found = read(sys.argv[1])
    seconds.append(time.perf_counter() - start)
print(json.dumps([seconds[0], min(seconds[1:]), {}.value_counts().to_dict()]))
"""


def _measure(rows):
    """For the first read of a process and for the best of five more: our seconds and pandas', in the round whose
    ratio is the median. A round's two processes follow each other, so the machine's drift falls out of it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ratings.csv")
        rows.to_csv(path, index=False)
        commands = [[sys.executable, "-c", SCRIPT.format(*reader), path] for reader in READERS.values()]
        rounds = [[json.loads(subprocess.check_output(command)) for command in commands] for _ in range(ROUNDS)]
    assert all(ours[2] == peer[2] for ours, peer in rounds)
    pairs = ([(ours[when], peer[when]) for ours, peer in rounds] for when in (0, 1))
    return [sorted(own, key=lambda pair: pair[0] / pair[1])[ROUNDS // 2] for own in pairs]


def reading():
    shuffled = yearly_frame(1_000_000)
    files = {
        "monthly export of six columns": monthly_book(1_000_000),
        "rating actions on any day": daily_actions(140_000)[["issuer", "date", "rating"]].head(1_000_000),
        "year-ends by issuer": shuffled.sort_values(["issuer", "date"]),
        "year-ends shuffled": shuffled,
    }
    for name, rows in files.items():
        for when, (ours, peer) in zip(("first read", "repeated"), _measure(rows), strict=True):
            yield slower(f"One-million-row CSV, {name}, {when}, against `pandas.read_csv`", ours, peer, 3)
    first, repeated = _measure(shuffled.assign(issuer=shuffled["issuer"] + " Holdings"))
    shown = f"{first[0] / first[1]:.1f}× first ({first[0]:.2f} s), {repeated[0] / repeated[1]:.1f}× repeated"
    yield Line("The slowest kind: shuffled, with 100,000 long names in place of ids", shown)
