"""Print measurements as a Markdown table, and fail on a broken promise or a clear regression.

A `baseline` is the figure that was recorded for a line. How far a result may fall behind it is decided here alone.
"""

import sys
from dataclasses import dataclass

from scipy.stats import fisher_exact
from threadpoolctl import threadpool_limits

SLOWER = 1.5
"""The machine's speed varies by a tenth or more from one minute to the next, and a ratio has two such times."""
LARGER = 1.2
"""Peak memory varies far less."""
RARER = 0.01
"""The level at which a planted fault must be found less often than in the baseline."""


@dataclass(frozen=True)
class Line:
    what: str
    measured: str
    limit: str = ""
    holds: bool | None = None


def report(lines):
    """Exits with 1 if a line is past its limit."""
    print("| Measurement | Result | Limit | Holds |\n| --- | --- | --- | --- |")
    failed = False
    with threadpool_limits(1):
        for line in lines:
            verdict = "" if line.holds is None else "yes" if line.holds else "**no**"
            failed |= line.holds is not None and not line.holds
            print(f"| {line.what} | {line.measured} | {line.limit} | {verdict} |", flush=True)
    sys.exit(failed)


def faster(what, ours, peer, baseline):
    """How many times faster than the peer we are."""
    ratio, limit = peer / ours, baseline / SLOWER
    return Line(what, f"{ratio:,.1f}× faster ({ours:.3g} s, {peer:.3g} s)", f"at least {limit:.3g}×", ratio >= limit)


def slower(what, ours, peer, baseline):
    """How many times the peer's time we take."""
    ratio, limit = ours / peer, baseline * SLOWER
    return Line(what, f"{ratio:.2f}× the time ({ours:.3g} s, {peer:.3g} s)", f"at most {limit:.3g}×", ratio <= limit)


def memory(what, gigabytes, baseline):
    """A peak of memory."""
    limit = baseline * LARGER
    return Line(what, f"{gigabytes:.2f} GB", f"at most {limit:.2f} GB", gigabytes <= limit)


def found(what, share, runs, baseline):
    """The share of `runs` in which a planted fault was found. The baseline rests on as many runs."""
    now, then = round(share * runs), round(baseline * runs)
    chance = fisher_exact([[now, runs - now], [then, runs - then]], alternative="less").pvalue
    return Line(what, f"{share:.1%}", f"not clearly under {baseline:.0%}", chance > RARER)
